"""A small Gomoku engine that talks like Rapfi, and shares no code with Sparring.

    python pbrain_stand_in.py LOG [FAULT]

It appends its process id and each command to LOG, and plays the first empty cell, row by row. With
`old` it has no RESTART, ends lines with CR, and only suggests its moves. With `deaf` it misses the
first TURN's first word. Any other FAULT strikes once, at the first move that LOG has seen.
"""

import os
import sys
import time
from pathlib import Path

log, fault = Path(sys.argv[1]), "".join(sys.argv[2:])
size, stones = 0, set()


def record(text):
    with log.open("a") as file:
        print(text, file=file)


def reply(text):
    print(text, end="\r" if fault == "old" else "\r\n", flush=True)


def misbehave():
    if fault == "die":
        sys.exit("Segmentation fault")
    while fault == "chatter":
        reply("MESSAGE Still thinking")
        time.sleep(0.01)
    answers = {"illegal": f"{size},0", "nonsense": "h8", "refuse": "ERROR Unknown rule id"}
    return answers.get(fault)


def move():
    record("moving")
    reply("MESSAGE Depth 2-3 | Eval -22 | Time 0ms | F6 F5")
    reply("DEBUG " + "7,7 " * 5000)
    if log.read_text().count("moving") == 1 and (answer := misbehave()):
        return reply(answer)
    cells = (f"{x},{y}" for y in range(size) for x in range(size))
    cell = next(cell for cell in cells if cell not in stones)
    if fault != "old":
        stones.add(cell)
    return reply(f"SUGGEST {cell}" if fault == "old" else cell)


record(f"pid {os.getpid()}")
reply("MESSAGE Load config from config.toml")
for line in sys.stdin:
    record(line.strip())
    match line.split():
        case ["START", side] if int(side) > 15:
            reply("ERROR Unsupported board size!")
        case ["START", side]:
            size = int(side)
            reply("OK")
        case ["RESTART"] if fault != "old":
            stones.clear()
            reply("OK")
        case ["INFO", _, _] | ["BOARD"]:
            pass
        case ["BEGIN"] | ["DONE"]:
            move()
        case ["TURN", cell] if fault == "deaf" and stones and "missed" not in log.read_text():
            record("missed")
            reply(f"ERROR Unknown command: {cell}")
        case ["TURN", cell]:
            stones.add(cell)
            move()
        case ["PLAY", cell]:
            stones.add(cell)
            reply(cell)
        case [stone] if stone.count(",") == 2:
            stones.add(stone[:-2])
        case ["END"]:
            break
        case _:
            reply("UNKNOWN command")
