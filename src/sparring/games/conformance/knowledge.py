"""Whether observations and information keys say enough, and not too much.

States are never compared: two different rows may be one position, reached in two ways. Positions
count as different only where they behave differently.
"""

import numpy as np

from sparring.base.arrays import Array, Bools, Floats, Ints
from sparring.games.conformance.findings import Log, show
from sparring.games.conformance.probe import Move, Ply, Watcher
from sparring.games.game import FINISHED, Game
from sparring.games.keys import keys_in_python
from sparring.native import kernel
from sparring.native.bits import mix, wrapping_sum


class Observations(Watcher):
    """What the mover sees must settle its legal moves and, if nothing is hidden, their effects."""

    def __init__(self, game: Game, log: Log) -> None:
        self.game, self.log = game, log
        same = "The mover sees the same here as after {}, but "
        self.legal = Ledger("observation-ambiguous", same + "has other legal moves.")
        self.effects = Ledger(
            "observation-ambiguous",
            "The last move here and that of {} are the same, and their movers saw the same, but "
            "the rewards, the next mover or the next observation differ.",
        )

    def follow(self, move: Move) -> None:
        before, after, movers = move.before, move.after, move.before.players
        seen = digest(before.seen_by(movers))
        if not self.game.deducible:
            self.legal.note(before, movers >= 0, seen, digest(before.masks))
        # A cap on a game's length is a safety net, and observations need not count down to it.
        if not self.game.hidden_information and after.length < self.game.longest:
            seen_next = digest(after.seen_by(movers)) * (after.players != FINISHED)
            effects = combine(digest(move.effects()), seen_next)
            self.effects.note(after, movers >= 0, combine(seen, move.actions), effects)

    def conclude(self) -> None:
        self.legal.report(self.log)
        self.effects.report(self.log)


class Keys(Watcher):
    """A mover's information key must hold all that it has seen and done, and nothing else."""

    def __init__(self, game: Game, log: Log) -> None:
        self.game, self.log = game, log
        same = "The mover has the same key here as after {}, but "
        self.recall = Ledger("key-forgets", same + "its own earlier keys or moves differ.")
        self.legal = Ledger("key-forgets", same + "other legal moves.")
        self.shown = Ledger("observation-leaks", same + "another observation.")
        self.secret = Ledger(
            "key-leaks",
            "The mover has seen and done the same here as after {}, but has another key.",
        )
        self.history = Ledger(
            "key-leaks",
            "The game is declared to hide information, but the mover's key always tells every "
            "move so far, chance's too. If players can work them out, set deducible = True.",
        )

    def begin(self, ply: Ply) -> None:
        # Running digests, a row a game: each seat's keys and moves, each seat's observations and
        # moves, and everybody's moves.
        self._decided = np.zeros((len(ply.games), self.game.players), np.int64)
        self._seen = np.zeros_like(self._decided)
        self._played = np.zeros(len(ply.games), np.int64)

    def follow(self, move: Move) -> None:
        ply, movers = move.before, move.before.players
        rows, deciding = np.arange(len(movers)), movers >= 0
        seats = np.maximum(movers, 0)
        keys = combine(keys_in_python(self.game, ply.states, movers), movers)
        views = digest(ply.views)
        is_mover, masks = movers[:, None] == np.arange(self.game.players), digest(ply.masks)
        offered = is_mover * masks[:, None] * self.game.deducible
        seen = combine(self._seen, views, movers[:, None], offered)
        self.recall.note(ply, deciding, keys, self._decided[rows, seats])
        self.legal.note(ply, deciding, keys, masks)
        self.shown.note(ply, deciding, keys, views[rows, seats])
        self.secret.note(ply, deciding, seen[rows, seats], keys)
        self.history.note(ply, deciding, keys, self._played)

        actions, going = move.actions[:, None], move.after.players != FINISHED
        decided = combine(self._decided, keys[:, None], actions)
        self._decided = np.where(is_mover, decided, self._decided)[going]
        self._seen = np.where(is_mover, combine(seen, actions), seen)[going]
        self._played = combine(self._played, movers + 3, move.actions)[going]

    def conclude(self) -> None:
        for ledger in (self.recall, self.legal, self.shown, self.secret):
            ledger.report(self.log)
        # A secret that is in both the key and the observation passes the tests above.
        if not self.game.deducible and self.history.is_exhaustive() and not self.history.conflict():
            self.log.add(self.history.kind, self.history.message, game=0, length=0)


class Ledger:
    """A test of the form "wherever this is the same, that must be too", across all games played.

    It notes the hashes of a premise and a consequence at each position.
    """

    def __init__(self, kind: str, message: str) -> None:
        """`message` has a `{}` for the moves that lead to the other of two positions."""
        self.kind, self.message = kind, message
        self._entries = [np.zeros((4, 0), np.int64)]

    def note(self, ply: Ply, rows: Bools, premises: Ints, consequences: Ints) -> None:
        lengths = np.full(len(rows), ply.length)
        self._entries.append(np.stack([premises, consequences, ply.games, lengths])[:, rows])

    def report(self, log: Log) -> None:
        """Log the shortest two positions that have one premise and different consequences."""
        if pair := self.conflict():
            other, (game, length) = pair
            log.add(self.kind, self.message.format(f"`{show(log.moves(*other))}`"), game, length)

    def conflict(self) -> list[tuple[int, int]]:
        """(game, length) of two such positions, the shorter first; or nothing."""
        entries = np.concatenate(self._entries, axis=1)
        premises, consequences, games, lengths = entries[:, np.argsort(entries[3], kind="stable")]
        _, earliest, groups = np.unique(premises, return_index=True, return_inverse=True)
        differing = np.flatnonzero(consequences != consequences[earliest][groups])
        rows = (earliest[groups[differing[0]]], differing[0]) if len(differing) else ()
        return [(int(games[row]), int(lengths[row])) for row in rows]

    def is_exhaustive(self) -> bool:
        """Whether play has stopped meeting new premises: it met every one more than once."""
        _, counts = np.unique(np.concatenate(self._entries, axis=1)[0], return_counts=True)
        return len(counts) > 0 and bool(counts.min() > 1)


def digest(numbers: Floats) -> Ints:
    """A 64-bit hash along the last axis."""
    return _hashed(numbers + np.float32(0))  # Adding zero turns -0.0 into 0.0.


def combine(*columns: Ints) -> Ints:
    """A hash of several arrays of integers, which are broadcast against each other."""
    return _hashed(np.stack(np.broadcast_arrays(*columns), axis=-1))


def _hashed(values: Array) -> Ints:
    words = np.ascontiguousarray(values).view(np.int32)
    hashes = np.zeros(words.shape[:-1], np.int64)
    _hash_rows(words.reshape(-1, words.shape[-1]), hashes.reshape(-1))
    return hashes


@kernel
def _hash_rows(rows: Array, hashes: Ints) -> None:
    for row in range(len(rows)):
        for column in range(rows.shape[1]):
            if rows[row, column]:  # Most of an observation is zeros.
                term = mix((column << 32) + rows[row, column])
                hashes[row] = wrapping_sum(hashes[row], term)
