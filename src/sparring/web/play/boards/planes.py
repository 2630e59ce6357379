"""Reads a board from a game's observation.

Nothing says what a game's planes mean, so a few random games tell: a value in a plane is a seat's
piece if only that seat's moves put it on the board, and it then mostly stays there.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Final

import numpy as np

from sparring.agents.agent import draw_moves
from sparring.base.arrays import Floats, Ints
from sparring.games import Game, Positions

GAMES, PLIES = 8, 160
"""Enough for pieces that come late, such as kings."""

MOST_VALUES: Final = 16
"""A plane with more different values holds amounts, and not pieces."""

BLANKS: Final = frozenset("._-·+ ")


@dataclass(frozen=True)
class Piece:
    plane: int
    value: float
    owner: int


@dataclass(frozen=True, eq=False)
class Samples:
    """N random moves."""

    before: Floats
    after: Floats
    """[N, planes, cells]"""

    movers: Ints
    actions: Ints

    names: list[str]
    """Each move's name by the state, if it has one."""

    pictures: list[str]
    """The text picture after each move."""


class Reader:
    """Reads what one seat observes."""

    def __init__(self, game: Game, viewer: int) -> None:
        self._game, self._viewer = game, viewer
        self._rows, self._columns = game.observation_shape[-2:]
        samples = self._sample()
        self._varied = np.flatnonzero(np.ptp(samples.after, axis=2).any(axis=0)).tolist()
        """The planes that differ from cell to cell."""

        self._pieces = [piece for plane in self._varied for piece in _pieces_in(samples, plane)]
        self._piece_marks = {
            piece: mark
            for seat in range(game.players)
            for piece, mark in _marks_of([p for p in self._pieces if p.owner == seat], samples)
        }
        self.is_pictured = self._fits_pictures(samples)
        self.clicks = self._infer_clicks(samples)
        """`cells` or `columns`, if the first actions are those."""

    def read(self, position: Positions) -> tuple[Ints, list[str]]:
        """Each cell's owner or -1, and its mark."""
        planes = self._planes(position)[0]
        owners, marks = np.full(planes.shape[1], -1), np.full(planes.shape[1], "", object)
        for piece in reversed(self._pieces):
            here = planes[piece.plane] == piece.value
            owners[here], marks[here] = piece.owner, self._piece_marks[piece]
        if self.is_pictured and (pictured := self._marks(position.picture(0, self._viewer))):
            return owners, ["" if mark in BLANKS else mark for mark in pictured]
        if not self._pieces:  # The values of a lone plane, or else the planes' letters.
            for plane in self._varied:
                for cell in np.flatnonzero(planes[plane]):
                    is_lone = len(self._varied) == 1
                    marks[cell] += f"{planes[plane, cell]:.3g}" if is_lone else chr(65 + plane % 26)
        return owners, [mark[:4] for mark in marks]

    def paths(self, position: Positions, actions: list[int]) -> dict[int, list[int]]:
        """For each action that takes just one of the mover's pieces along: from where, to where."""
        after = position[np.zeros(len(actions), np.int64)]
        after.play(actions)
        own = [piece for piece in self._pieces if piece.owner == position.players[0]]
        planes = self._planes(Positions.join([position, after]))
        held = np.zeros((len(planes), planes.shape[2]), np.bool_)
        for piece in own:
            held |= planes[:, piece.plane] == piece.value
        left, reached = held[0] & ~held[1:], held[1:] & ~held[0]
        is_plain = (left.sum(axis=1) == 1) & (reached.sum(axis=1) == 1)
        ends = np.stack([left.argmax(axis=1), reached.argmax(axis=1)], axis=1).tolist()
        return {actions[row]: ends[row] for row in np.flatnonzero(is_plain).tolist()}

    def _sample(self) -> Samples:
        games, rng = Positions.start(self._game, GAMES), np.random.default_rng(0)
        plies: list[tuple[Floats, Floats, Ints, Ints]] = []
        names, pictures = list[str | None](), []
        while len(games) and len(plies) < PLIES:
            before, movers = self._planes(games), games.players.copy()
            actions = draw_moves(games.legal(), rng)
            names += map(self._game.name_move, games.states.copy(), actions.tolist())
            games.play(actions)
            plies.append((before, self._planes(games), movers, actions))
            pictures += [games.picture(row, self._viewer) for row in range(len(games))]
            games = games[~games.finished]
        before, after, movers, actions = map(np.concatenate, zip(*plies, strict=True))
        return Samples(before, after, movers, actions, [name or "" for name in names], pictures)

    def _infer_clicks(self, samples: Samples) -> str | None:
        """Whether an action mostly changes the cell, or the column, of the same number."""
        cells = (samples.before != samples.after)[:, self._varied].any(axis=1)
        columns = cells.reshape(-1, self._rows, self._columns).any(axis=1)
        for name, changed in ("cells", cells), ("columns", columns):
            places = changed.shape[1]
            shown = (samples.movers >= 0) & (samples.actions < places) & changed.any(axis=1)
            hits = changed[shown, samples.actions[shown]]
            if 0 <= self._game.actions - places <= 2 and len(hits) and hits.mean() > 0.9:
                return name
        return None

    def _fits_pictures(self, samples: Samples) -> bool:
        """Whether the text picture has a mark for each cell, in the same order."""
        marks = [self._marks(picture) for picture in samples.pictures]
        if not all(marks):
            return False
        table = np.array(marks)
        found = (set(table[samples.after[:, p.plane] == p.value].tolist()) for p in self._pieces)
        return not any(BLANKS & marks for marks in found)

    def _marks(self, picture: str) -> list[str]:
        """The cells of a picture that has a line for each row, or else nothing."""
        for split in self._words, self._letters:
            rows = [row for row in map(split, picture.splitlines()) if len(row) == self._columns]
            if len(rows) == self._rows:
                return [mark for row in rows for mark in row]
        return []

    def _words(self, line: str) -> list[str]:
        words = line.split()
        marks = list(words[0]) if len(words) == 1 < self._columns else words
        return marks if all(len(mark) <= 4 for mark in marks) else []

    def _letters(self, line: str) -> list[str]:
        """Every other character, since a cell that is never used may be left blank."""
        spaced = line[: 2 * self._columns].ljust(2 * self._columns)
        return list(spaced[::2]) if spaced[1::2].isspace() and line.strip() else []

    def _planes(self, positions: Positions) -> Floats:
        seen = positions.observe(np.full(len(positions), self._viewer))
        return seen.reshape(len(positions), -1, self._rows * self._columns)


def _pieces_in(samples: Samples, plane: int) -> list[Piece]:
    before, after = samples.before[:, plane], samples.after[:, plane]
    values, pieces = np.unique(after[after != 0]).tolist(), []
    for value in values if len(values) <= MOST_VALUES else ():
        was, is_now = before == value, after == value
        makers = np.unique(samples.movers[(is_now & ~was).any(axis=1)])
        if len(makers) == 1 and makers[0] >= 0 and 2 * (was & is_now).sum() >= was.sum():
            pieces.append(Piece(plane, value, int(makers[0])))
    return pieces


def _marks_of(own: list[Piece], samples: Samples) -> Iterator[tuple[Piece, str]]:
    """For one seat's pieces: the capital that begins their moves, as in chess, or else a code."""
    initials = []
    for piece in own:
        was, is_now = (s[:, piece.plane] == piece.value for s in (samples.before, samples.after))
        made = Counter(samples.names[n][:1] for n in np.flatnonzero((is_now & ~was).any(axis=1)))
        initial = made.most_common(1)[0][0]
        initials.append(initial if initial.isupper() else " ")
    are_telling = len(set(initials)) == len(own) > 1
    for n, piece in enumerate(own):
        code = f"{piece.owner + 1}{chr(97 + n % 26) * (len(own) > 1)}"
        yield piece, initials[n] if are_telling else code
