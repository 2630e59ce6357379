"""Compiled rules, run as plain Python first. Only there is a bad index caught, with its line."""

import time

import numpy as np

from sparring.games.conformance.findings import Finding
from sparring.games.game import FINISHED, Game
from sparring.games.hosting.blame import describe
from sparring.games.notation import Notation


def rehearse(game: Game, rng: np.random.Generator, seconds: float) -> list[Finding]:
    """The bad index with the shortest line in up to 200 random games, if there is any."""
    findings, deadline, longest = list[Finding](), time.thread_time() + seconds, game.longest
    for _ in range(200):
        if time.thread_time() > deadline:
            break
        moves: list[str] = []
        try:
            with np.errstate(all="ignore"):
                _play(game, rng, moves, longest, deadline)
        except Exception as error:
            if not (isinstance(error, IndexError) and "out of" in str(error)):
                break  # Another check's business, or a way in which Python differs from Numba.
            findings = [Finding.of("overrun", describe(error), tuple(moves))]
            longest = len(moves) - 1
    return findings


def _play(
    game: Game, rng: np.random.Generator, moves: list[str], longest: int, deadline: float
) -> None:
    state, notation = np.array(game.start(), np.int64), Notation(game)
    while len(moves) <= longest and time.thread_time() < deadline:
        mover, mask = game.player(state), np.zeros(game.width, np.float32)
        for seat in range(game.players):
            game.observe(state, seat, np.zeros(game.observation_shape, np.float32))
        if mover == FINISHED or len(moves) == longest:
            return
        game.legal(state, mask)
        named = game.actions if mover >= 0 else game.outcomes
        action = int(rng.choice(np.flatnonzero(mask[:named] > 0)))
        moves.append(notation.name(mover, action))
        game.step(state, action, np.zeros(game.players, np.float32))
