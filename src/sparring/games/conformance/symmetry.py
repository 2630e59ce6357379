"""Whether stepping and mirroring commute.

Each game has a twin, which begins at a symmetry's start and plays the image of every move. The
games of a batch take the symmetries in turn.
"""

from collections.abc import Sequence

import numpy as np

from sparring.base.arrays import Array, Bools, Floats, Ints
from sparring.games.conformance.findings import Breach, Log, first
from sparring.games.conformance.probe import Move, Ply, Probe, Watcher
from sparring.games.game import CHANCE, FINISHED, Game, Symmetry


class Twins(Watcher):
    """A twin's mover must see the image of what the game's mover sees, and fare the same."""

    def __init__(self, game: Game, symmetries: Sequence[Symmetry], probe: Probe, log: Log) -> None:
        self.game, self.probe, self.log = game, probe, log
        self._entries = np.array([symmetry.observation for symmetry in symmetries])
        self._actions = np.array([symmetry.actions for symmetry in symmetries], np.int64)
        starts = [game.start() if s.start is None else s.start for s in symmetries]
        self._starts = np.array(starts, np.int64)
        self._twins: Ply | None = None
        """None once a twin has strayed: its next move might not be legal."""

    def begin(self, ply: Ply) -> None:
        states = self._starts[self._symmetry(ply)]
        self._twins = self._compare(ply, states, self.probe.players(states))

    def follow(self, move: Move) -> None:
        if self._twins is None:
            return
        before, movers = self._twins, move.before.players
        images = self._actions[self._symmetry(before), np.where(movers >= 0, move.actions, 0)]
        actions = np.where(movers >= 0, images, move.actions)
        if not self._match_chance(move, before, actions):
            self._twins = None
            return
        states, rewards, players = self.probe.step(before.states, actions)
        after = self._compare(move.after, states, players)
        if after is not None:
            differs = ~_close(move.effects(), Move(before, actions, rewards, after).effects())
            if self._strays(move.after, differs, "gives other rewards or another next mover"):
                after = None
        self._twins = after[players != FINISHED] if after is not None else None

    def _symmetry(self, ply: Ply) -> Ints:
        return ply.games % len(self._starts)

    def _compare(self, ply: Ply, states: Ints, players: Ints) -> Ply | None:
        """The twins at `states`, if they are the images of `ply`."""
        differs = np.minimum(players, 0) != np.minimum(ply.players, 0)
        if self._strays(ply, differs | (players >= self.game.players), "has another kind of turn"):
            return None
        twins = Ply.look(self.probe, ply.length, ply.games, states, players)
        symmetry, deciding = self._symmetry(ply), ply.players >= 0
        seen = _undone(twins.seen_by(players), self._entries[symmetry])
        differs = deciding & ~_close(seen, ply.seen_by(ply.players))
        if self._strays(ply, differs, "is not observed as the image of this position"):
            return None
        legal = _undone(twins.masks, self._actions[symmetry])
        differs = deciding & ~_close(legal, ply.masks[:, : self.game.actions])
        return None if self._strays(ply, differs, "has other legal moves") else twins

    def _match_chance(self, move: Move, twins: Ply, actions: Ints) -> bool:
        """Put each twin's chance move into `actions`, and return whether all have one.

        A symmetry does not say what becomes of an outcome: a die is unchanged, but a new tile is
        mirrored. So look for one as likely, after which seats see the image. The same comes first.
        """
        pending = np.flatnonzero(move.before.players == CHANCE)
        for shift in range(self.game.outcomes):
            if not len(pending):
                break
            outcomes = (move.actions[pending] + shift) % self.game.outcomes
            chances = move.before.masks[pending, move.actions[pending]]
            likely = np.isclose(twins.masks[pending, outcomes], chances, atol=0)
            rows, outcomes = pending[likely], outcomes[likely]
            try:
                views = self.probe.observe(self.probe.step(twins.states[rows], outcomes)[0])
            except Breach as breach:
                breach.row = int(rows[breach.row])
                raise
            views = _undone(views, self._entries[self._symmetry(twins)[rows], None])
            # Sorted over the seats, which the symmetry may have exchanged.
            fits = _close(np.sort(views, axis=1), np.sort(move.after.views[rows], axis=1))
            actions[rows[fits]] = outcomes[fits]
            pending = np.setdiff1d(pending, rows[fits])
        unmatched = np.isin(np.arange(len(actions)), pending)
        return not self._strays(move.after, unmatched, "has no chance move to match the last one")

    def _strays(self, ply: Ply, wrong: Bools, how: str) -> bool:
        if (row := first(wrong)) is not None:
            message = f"Under symmetries()[{self._symmetry(ply)[row]}], the mirrored game {how}."
            self.log.add("symmetry", message, ply.games[row], ply.length)
        return row is not None


def _undone(images: Floats, order: Ints) -> Floats:
    return np.take_along_axis(images, order, axis=-1)


def _close(one: Array, other: Array) -> Bools:
    """[B] whether each row is the same in both, up to rounding."""
    same = one == other
    if not same.all():
        same = np.isclose(one, other, atol=1e-6, equal_nan=True)
    return same.all(axis=tuple(range(1, same.ndim)))
