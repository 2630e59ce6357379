"""A small Hex engine that talks like MoHex, and shares no code with Sparring.

    python stand_in.py LOG [FAULT]

It appends its process id and each command to LOG, and plays the first empty cell. With `swap` it
swaps when allowed, with `clock` it knows `time_settings`, and with `clockless` no limit at all. Any
other FAULT strikes once, at the first `genmove` that LOG has seen.
"""

import os
import subprocess
import sys
import time
from pathlib import Path

log, fault = Path(sys.argv[1]), "".join(sys.argv[2:])
size, stones, may_swap = 13, {}, False


def record(text):
    with log.open("a") as file:
        print(text, file=file)


def reply(text):
    sys.stdout.buffer.write(
        f"{text}\n\n".replace("\n", "\r\n" if fault == "crlf" else "\n").encode()
    )
    sys.stdout.flush()


def cells():
    return [f"{chr(97 + column)}{row + 1}" for row in range(size) for column in range(size)]


def misbehave():
    if fault in ("hang", "orphan"):
        child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
        record(f"pid {child.pid}")
        if fault == "hang":
            time.sleep(600)
    if fault in ("die", "orphan"):
        print("Segmentation fault", file=sys.stderr)
        sys.exit(139)
    while fault == "flood":
        print("= " + "x" * 10_000)
    answers = {
        "illegal": "= z99",
        "pass": "= pass",
        "nonsense": "hello",
        "refuse": "? no",
        "resign": "= resign",
    }
    return answers.get(fault)


def genmove(colour):
    print("thinking " * 10_000, file=sys.stderr)  # More than a pipe holds.
    if log.read_text().count("genmove") == 1 and (answer := misbehave()):
        return answer
    if fault == "swap" and may_swap and len(stones) == 1:
        return "= swap-pieces"
    cell = next(cell for cell in cells() if cell not in stones)
    stones[cell] = colour
    return f"= {cell.upper()}"


record(f"pid {os.getpid()}")
if fault == "stillborn":
    sys.exit(3)
for line in sys.stdin:
    record(line.strip())
    match line.lower().split():
        case ["protocol_version"]:
            reply("= 2")
        case ["boardsize", width, *_] if int(width) > 13:
            reply(f"? argument 1 ({width}) must be less or equal 13")
        case ["boardsize", width, *_]:
            size, stones = int(width), {}
            reply("= ")
        case ["clear_board"]:
            stones = {}
            reply("= ")
        case ["showboard"]:
            reply("= \n \n  1eeabea3eedde471\n  a  b  c")
        case ["param_game", "allow_swap", value]:
            may_swap = value == "1"
            reply("= ")
        case ["time_settings" | "time_left", *_] if fault == "clock":
            reply("= ")
        case ["param_mohex", _, _] if fault != "clockless":
            reply("= ")
        case ["play", colour, cell] if cell in stones or cell not in cells():
            reply(
                f"? illegal move:  {colour} {cell} ({'occupied' if cell in stones else 'invalid'})"
            )
        case ["play", colour, cell]:
            stones[cell] = colour
            reply("= ")
        case ["genmove", colour]:
            reply(genmove(colour))
        case ["quit"]:
            reply("= ")
            break
        case [name, *_]:
            reply(f"? unknown command: {name}")
