"""The speed figures: who does what work."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import peers_environment
from turns import Contestant, rates

BATCH, OPENING, NASH_CONV = 256, 19, 0.002

PEERS = {"in_jax": "pgx, mctx", "in_openspiel": "OpenSpiel", "in_liteefg": "LiteEFG"}


class Figure(NamedTuple):
    figure: str
    ours: float
    peer: float

    ratio: float
    """Above 1, we are ahead."""

    unit: str
    peer_name: str


class Job(NamedTuple):
    unit: str
    function: str
    arguments: tuple[object, ...]

    peers: Callable[[], list[str]]
    """Their modules. The fastest counts."""

    only_ours: tuple[object, ...] = ()
    """More arguments."""


def _jax() -> list[str]:
    return ["in_jax"]


def _solvers() -> list[str]:
    return ["in_liteefg" if peers_environment.has_liteefg() else "in_openspiel"]


JOBS = {
    **{
        f"playouts-{game}": Job("moves/s", "playouts", (game,), lambda: ["in_jax", "in_openspiel"])
        for game in ("connect4", "othello", "hex")
    },
    **{f"search-{n}": Job("simulations/s", "search", (n, BATCH, OPENING), _jax) for n in (32, 200)},
    "selfplay-same-net": Job("positions/s", "self_play", (32, BATCH, OPENING), _jax, ("resnet",)),
    "selfplay-default": Job("positions/s", "self_play", (32, BATCH, OPENING), _jax, ("default",)),
    "cfr-leduc": Job("s", "cfr_plus", (NASH_CONV,), _solvers),
}


def measure(name: str, seconds: float) -> Figure:
    job, python = JOBS[name], peers_environment.PYTHON
    modules = job.peers()
    us = Contestant(
        Path(sys.executable), f"in_sparring.{job.function}", job.arguments + job.only_ours
    )
    others = [Contestant(python, f"{module}.{job.function}", job.arguments) for module in modules]
    ours, *theirs = rates([us, *others], seconds)
    peer, module = max(zip(theirs, modules, strict=True))
    shown = (1 / ours, 1 / peer) if job.unit == "s" else (ours, peer)
    return Figure(name, *shown, ours / peer, job.unit, PEERS[module])
