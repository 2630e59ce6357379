"""Kill runs of every method at seeded random moments, and check that each resumes. POSIX only.

python benchmarks/kills.py --kills 100

Each run is started, or resumed, in a fork of this process, which has compiled everything already.
Half of the kills are aimed at a save, and the rest at a step or at the start. A run that has had
its kills must end with the very weights and state of one that had none.
"""

import argparse
import collections
import os
import random
import signal
import sys
import tempfile
import time
import traceback
from pathlib import Path

import sparring
from sparring.methods.registry import method_names
from sparring.store.checkpoints import load_checkpoint
from sparring.store.metrics import read_metrics
from sparring.training import loop

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import every_method

STEPS, SAVE_EVERY, KILLS_A_RUN = 30, 3, 5

START, STEP, SAVE, SAVED = b"b", b"s", b"w", b"d"
"""What a fork tells as it goes."""


def go_on(name: str, run: Path) -> None:
    if (run / "run.json").exists():
        sparring.resume(run, threads=1)
    else:
        every_method.train(name, run, steps=STEPS)


def in_fork(name: str, run: Path, pipe: int) -> None:
    """Train, with a save every few steps in place of every 50 seconds."""
    take_step, save = loop.Loop._step, loop.Loop.save

    def told_step(self: loop.Loop) -> None:
        os.write(pipe, STEP)
        take_step(self)
        loop.CHECKPOINT_SECONDS = 0 if self.steps % SAVE_EVERY == 0 else 50

    def told_save(self: loop.Loop) -> None:
        os.write(pipe, SAVE)
        save(self)
        os.write(pipe, SAVED)

    loop.Loop._step, loop.Loop.save = told_step, told_save
    try:
        os.write(pipe, START)
        go_on(name, run)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)


def kill_once(name: str, run: Path, rng: random.Random) -> bytes:
    """Returns all that the fork told."""
    event, count, seconds = rng.choices(
        [(SAVE, 1, 0.003), (STEP, rng.randint(1, 5), 0.003), (START, 1, 0.1)], [5, 4, 1]
    )[0]
    count += event == SAVE and not (run / "run.json").exists() and rng.random() < 0.7
    reading, writing = os.pipe()
    if not (child := os.fork()):
        in_fork(name, run, writing)
    os.close(writing)
    with os.fdopen(reading, "rb", buffering=0) as pipe:
        told = b""
        while told.count(event) < count and (byte := pipe.read(1)):
            told += byte
        time.sleep(rng.uniform(0, seconds))
        os.kill(child, signal.SIGKILL)
        status = os.waitpid(child, 0)[1]
        assert os.WIFSIGNALED(status), f"{name} ended before it was killed"
        return told + pipe.read()


def saved_steps(run: Path) -> int:
    is_run = (run / "run.json").exists()
    return load_checkpoint(run, "weights", "state").progress.steps if is_run else 0


def try_run(name: str, folder: Path, kills: int, rng: random.Random) -> list[tuple[str, int]]:
    """For each kill: when it came, and how many steps were begun and lost."""
    whole, run, found = folder / "whole", folder / "killed", []
    folder.mkdir()
    go_on(name, whole)
    for _ in range(kills):
        before = saved_steps(run)
        told = kill_once(name, run, rng)
        lost = before + told.count(STEP) - saved_steps(run)
        assert 0 <= lost <= SAVE_EVERY, f"{name} lost {lost} steps"
        when = "in a save" if told.endswith(SAVE) else "in a step" if STEP in told else "starting"
        found.append((when, lost))
    go_on(name, run)
    assert not every_method.differences(whole, run), f"{name} ended with other weights"
    steps = [row["step"] for row in read_metrics(run)]
    assert steps == sorted({0, *steps, STEPS}), f"{name} has the rows {steps}"
    assert not list(run.glob("*/*.damaged-*")), f"{name} had a damaged checkpoint"
    load_checkpoint(run, "weights", shelf="best")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--methods", nargs="+", default=method_names())
    options, found = parser.parse_args(), []
    rng, names = random.Random(options.seed), options.methods
    loop.leave_report = lambda folder: None
    count = max(len(names), -(-options.kills // KILLS_A_RUN))
    with tempfile.TemporaryDirectory() as scratch:
        for n in range(count):
            kills = (options.kills + n) // count
            found += try_run(names[n % len(names)], Path(scratch, str(n)), kills, rng)
    moments = collections.Counter(when for when, _ in found)
    print(
        f"{len(found)} kills across {len(names)} methods: "
        f"{', '.join(f'{n} {when}' for when, n in moments.most_common())}. "
        f"Every run resumed to the same weights. With a save every {SAVE_EVERY} steps, "
        f"at most {max(lost for _, lost in found)} were lost."
    )


if __name__ == "__main__":
    main()
