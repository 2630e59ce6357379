"""Random games, with the checks that need only one game at a time.

The games of a batch move in step, so the first to show a fault is among the shortest that do.
"""

import time
from collections.abc import Sequence

import numpy as np

from sparring.base.arrays import Array, Floats, Ints
from sparring.games.conformance.findings import Breach, Log, first
from sparring.games.conformance.probe import Move, Ply, Probe, Watcher
from sparring.games.game import CHANCE, FINISHED, Game

TOLERANCE = 1e-4
"""The rounding error allowed in a sum, as a share of its scale."""


class RandomPlay:
    """Plays batches of games and shows every move to the watchers."""

    def __init__(self, game: Game, probe: Probe, log: Log, watchers: Sequence[Watcher]) -> None:
        self.game, self.probe, self.log, self.watchers = game, probe, log, watchers
        self.begun = self.finished = self.steps = 0

    def play(self, count: int, rng: np.random.Generator, deadline: float) -> None:
        """Play `count` games, until a `Breach` or until this thread's CPU time is `deadline`."""
        games, length = self.begun + np.arange(count), 0
        self.begun += count
        states = np.tile(np.asarray(self.game.start(), np.int64), (count, 1))
        returns = np.zeros((count, self.game.players))
        try:
            ply = self._look(length, games, states, self.probe.players(states))
            for watcher in self.watchers:
                watcher.begin(ply)
            while len(games) and time.thread_time() < deadline:
                length, actions = length + 1, _draw(ply.masks, rng)
                self.log.record(games, ply.players, actions)
                states, rewards, players = self.probe.step(ply.states, actions)
                self.probe.players(states)
                move = Move(ply, actions, rewards, self._look(length, games, states, players))
                returns += rewards
                self._check_rewards(move, returns)
                for watcher in self.watchers:
                    watcher.follow(move)
                going = players != FINISHED
                self.steps += len(games)
                self.finished += int((~going).sum())
                ply, games, returns = move.after[going], games[going], returns[going]
        except Breach as breach:
            self.log.add(breach.kind, str(breach), games[breach.row], length)

    def _look(self, length: int, games: Ints, states: Ints, players: Ints) -> Ply:
        self._check_players(length, players)
        ply = Ply.look(self.probe, length, games, states, players)
        self._check_masks(ply)
        if (row := first(~np.isfinite(ply.views))) is not None:
            seat = first(~np.isfinite(ply.views[row]))
            message = f"Seat {seat}'s observation holds NaN or infinity."
            self.log.add("bad-observation", message, games[row], length)
        return ply

    def _check_players(self, length: int, players: Ints) -> None:
        game = self.game
        if (row := first((players < FINISHED) | (players >= game.players))) is not None:
            message = f"player returns {players[row]}, but `players` is {game.players}."
            raise Breach("bad-seat", message, row)
        if not game.outcomes and (row := first(players == CHANCE)) is not None:
            raise Breach("bad-seat", "player returns CHANCE, but `outcomes` is 0.", row)
        if length == 0 and players[0] == FINISHED:
            raise Breach("bad-seat", "player returns FINISHED before the first move.")
        if length == game.longest and (row := first(players != FINISHED)) is not None:
            raise Breach("too-long", f"The game goes on, though `longest` is {length:,}.", row)

    def _check_masks(self, ply: Ply) -> None:
        masks, deciding, rolling = ply.masks, ply.players >= 0, ply.players == CHANCE
        wrong = (masks != 0) & ((masks != 1) | (np.arange(self.game.width) >= self.game.actions))
        if (row := first(wrong & deciding[:, None])) is not None:
            action = wrong[row].argmax()
            message = (
                f"legal sets mask[{action}] to {masks[row, action]:g} for a player, "
                f"whose actions are 0 to {self.game.actions - 1}."
            )
            raise Breach("bad-mask", message, row)
        if (row := first(deciding & ~masks.any(axis=1))) is not None:
            message = f"The game is not over, yet seat {ply.players[row]} has no legal move."
            raise Breach("no-legal-move", message, row)
        if (row := first(rolling & ~(masks >= 0).all(axis=1))) is not None:
            raise Breach("chance", f"One of chance's probabilities is {masks[row].min():g}.", row)
        if (row := first(rolling & masks[:, self.game.outcomes :].any(axis=1))) is not None:
            outcome = np.flatnonzero(masks[row])[-1]
            message = f"legal gives the outcome {outcome}, but `outcomes` is {self.game.outcomes}."
            raise Breach("chance", message, row)
        totals = masks.sum(axis=1, dtype=np.float64)
        if (row := first(rolling & (abs(totals - 1) > TOLERANCE))) is not None:
            raise Breach("chance", f"Chance's probabilities add up to {totals[row]:.6g}.", row)

    def _check_rewards(self, move: Move, returns: Array) -> None:
        game, ply = self.game, move.after
        if (row := first(~np.isfinite(move.rewards))) is not None:
            raise Breach("bad-reward", f"The rewards are {_listed(move.rewards[row])}.", row)
        over = ply.players == FINISHED
        slack = TOLERANCE * max(abs(game.min_return), abs(game.max_return))
        early = ~over & move.rewards.any(axis=1) & (not game.early_rewards)
        outside = (returns < game.min_return - slack) | (returns > game.max_return + slack)
        unbalanced = (abs(returns.sum(axis=1)) > slack) & game.zero_sum
        bounds = f"{game.min_return:g} to {game.max_return:g}"
        for kind, wrong, complaint in (
            ("early-reward", early, "before the end, but early_rewards is False"),
            ("out-of-bounds", over & outside.any(axis=1), f"at the end, outside {bounds}"),
            ("not-zero-sum", over & unbalanced, "at the end, but zero_sum is True"),
        ):
            if (row := first(wrong)) is not None:
                message = f"The returns are {_listed(returns[row])} {complaint}."
                self.log.add(kind, message, ply.games[row], ply.length)


def _draw(masks: Floats, rng: np.random.Generator) -> Ints:
    """[B] a move from each row, in proportion to its weight."""
    cumulative = masks.cumsum(axis=1, dtype=np.float64)
    return (cumulative <= rng.random((len(masks), 1)) * cumulative[:, -1:]).sum(axis=1)


def _listed(numbers: Array) -> str:
    return f"[{', '.join(f'{number:g}' for number in numbers)}]"
