"""Time to strength: Sparring and the JAX peer learn Connect-4, one after the other.

Both get all cores, and their bare networks are graded on the boards that ship with Sparring.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import peers_environment
from figures import PEERS, Figure
from matplotlib.figure import Figure as Plot
from turns import BenchError

import sparring
from sparring.exact.test_sets.finding import solved_set
from sparring.exact.test_sets.solved import SolvedSet
from sparring.judge.grades.quality import grade_moves

OUR_MINUTES = 1.5, 5
"""The second budget is tried only if the first falls short."""

GRADES = 60

Curve = list[tuple[float, float]]
"""Seconds, and the share of optimal moves."""


def run(minutes: float, seed: int, out: Path) -> Figure:
    """The figure is the seconds that each takes to the peer's last grade."""
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise BenchError(f"Cannot make {out}: {error.strerror}. Choose another --out.") from None
    boards = solved_set(sparring.load_game("connect4"), seconds=1)
    with tempfile.TemporaryDirectory() as folder:
        theirs = _peer(boards, minutes, seed, Path(folder, "boards.json"))
        for budget in OUR_MINUTES:
            ours = _ours(boards, min(minutes, budget), seed, Path(folder, f"run-{budget}"))
            if max(optimal for _, optimal in ours) >= theirs[-1][1]:
                break
    curves = {"Sparring": ours, "AlphaZero on pgx and mctx": theirs}
    (out / "learning.json").write_text(json.dumps(curves))
    _plot(curves).savefig(out / "learning.png", dpi=150)
    peer, grade = theirs[-1]
    print(f"The peer ended at {grade:.1%}. The curves are in {out}.", file=sys.stderr)
    if not (reached := [seconds for seconds, optimal in ours if optimal >= grade]):
        raise BenchError(f"Sparring did not get there; it ended at {ours[-1][1]:.1%}.")
    return Figure("learning", reached[0], peer, peer / reached[0], "s", PEERS["in_jax"])


def _peer(boards: SolvedSet, minutes: float, seed: int, file: Path) -> Curve:
    file.write_text(json.dumps([boards.positions.history(row) for row in range(len(boards))]))
    program, curve = Path(__file__).with_name("jax_learner.py"), []
    command = [peers_environment.PYTHON, program, file, str(60 * minutes), str(seed)]
    environment = os.environ | {"JAX_PLATFORMS": "cpu"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as child:
        for said in map(json.loads, child.stdout):
            optimal = boards.verdicts(np.array(said["moves"])).optimal.mean()
            curve.append((said["seconds"], float(optimal)))
            print(f"Peer, {said['seconds']:.0f} s: {optimal:.1%}", file=sys.stderr)
    if child.returncode:
        raise BenchError("The peer's training failed; its reason is above.")
    return curve


def _ours(boards: SolvedSet, minutes: float, seed: int, out: Path) -> Curve:
    """These grades, and the run's own, count in its time."""
    curve: Curve = []

    def watch(status: sparring.Status) -> None:
        if status.steps and status.progress * GRADES >= len(curve) + 1:
            moves = grade_moves(status.agent(), boards, np.random.default_rng(0))
            curve.append((status.seconds, moves.optimal))

    sparring.train("connect4", minutes=minutes, seed=seed, out=out, watch=watch)
    return curve


def _plot(curves: dict[str, Curve]) -> Plot:
    plot = Plot(figsize=(7, 4), layout="constrained")
    axes = plot.subplots()
    for (name, curve), style in zip(curves.items(), ("-", "--"), strict=True):
        seconds, optimal = np.transpose(curve)
        axes.semilogx(seconds.clip(1), 100 * optimal, style, label=name)
    axes.set(xlabel="Seconds of training", ylabel="Optimal moves with no search, %")
    axes.grid(alpha=0.3)
    axes.legend()
    return plot
