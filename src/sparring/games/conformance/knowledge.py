"""Whether observations and information keys say enough, and not too much.

States are never compared: two different rows may be one position, reached in two ways. Positions
count as different only where they behave differently.
"""

import numpy as np

from sparring.games.conformance.findings import Log
from sparring.games.conformance.ledger import Ledger, combine, digest
from sparring.games.conformance.plies import Move, Ply
from sparring.games.game import FINISHED, Game
from sparring.games.keys import keys_in_python


class Observations:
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

    def begin(self, ply: Ply) -> None:
        pass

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


class Keys:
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
