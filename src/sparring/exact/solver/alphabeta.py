"""Exact scores in zero-sum games of two players without chance, by a series of proofs."""

import math
from typing import Final

import numpy as np

from sparring.base.arrays import Array, Ints
from sparring.exact.solver.hints import Hints, hints_of
from sparring.exact.solver.limits import SLICE, Deadline, stuck
from sparring.exact.solver.proof import (
    BEGAN,
    MIRRORED,
    MOVER,
    NODES,
    ONLY,
    PAUSED,
    PLY,
    STUCK,
    TARGET,
    UNFIT,
    Search,
    prove,
)
from sparring.exact.solver.table import INFINITY, new_table
from sparring.games import Game, Positions
from sparring.games.game import WIN
from sparring.games.positions import Columns
from sparring.games.rules import Rules, rules_of, step
from sparring.native import inline, kernel

DEEPEST: Final = 4096
"""Plies. A longer line is left to the graph solver."""

ROW, ACTION, FLOOR, CEILING, AT_LEAST, AT_MOST = range(6)
"""A question: what is asked, and the bounds proved so far."""


class UnfitError(Exception):
    """Alpha-beta cannot solve this game: lines outrun it, or rewards are not whole numbers."""


class AlphaBetaSolver:
    """Answers questions about scores, and remembers its proofs. For one thread at a time."""

    def __init__(self, game: Game, megabytes: int) -> None:
        self.game, self._rules, self._hints = game, rules_of(game), hints_of(game)
        self.unit = _unit(game)
        symmetries, start = game.symmetries(), np.asarray(game.start())
        starts = [start if s.start is None else s.start for s in symmetries]
        self._starts = np.array([start, *starts], np.int64)
        depth = min(game.longest, DEEPEST) + 2
        self._search = Search(
            unit=self.unit,
            limit=_limit(game),
            table=new_table(megabytes),
            images=np.array([np.arange(game.actions), *(s.actions for s in symmetries)], np.int64),
            states=np.zeros((depth, *self._starts.shape), np.int64),
            frames=np.zeros((depth, BEGAN + 1), np.int64),
            moves=np.zeros((depth, game.actions), np.int64),
            successes=np.zeros((2, game.actions)),
            progress=np.zeros(ONLY + 1, np.int64),
            ranks=np.zeros(game.actions),
            bounds=np.zeros(2, np.int64),
            mask=np.zeros(game.width, np.float32),
            rewards=np.zeros(2, np.float32),
        )

    @staticmethod
    def fits(game: Game) -> bool:
        plain = game.players == 2 and game.zero_sum and not game.outcomes
        return plain and max(game.max_return, -game.min_return) * _unit(game) < INFINITY // 4

    @property
    def nodes(self) -> int:
        """Positions visited so far."""
        return int(self._search.progress[NODES])

    def scores(
        self,
        positions: Positions,
        rows: Ints,
        actions: Ints | int,
        deadline: Deadline,
        floor: Ints | int = -INFINITY,
        ceiling: Ints | int = INFINITY,
    ) -> Ints:
        """[N] the mover's score for each action in its row; `ANY_MOVE` asks for the best one's.

        Scores are clipped to `floor` and `ceiling`. The closer those are, the less is searched.
        """
        questions = np.empty((len(rows), AT_MOST + 1), np.int64)
        limit = self._search.limit
        for column, values in enumerate((rows, actions, floor, ceiling, -limit, limit)):
            questions[:, column] = values
        cursor = np.zeros(1, np.int64)
        self._search.progress[PLY] = 0
        remaining = self.game.longest - int(positions.lengths.min(initial=self.game.longest))
        search = self._search._replace(frames=self._search.frames[: remaining + 2])
        tools = self._rules, self._hints, search, self._starts
        while (status := _answer(*tools, positions.columns, questions, cursor)) == PAUSED:
            deadline.check()
        if status == UNFIT:
            raise UnfitError
        if status == STUCK:
            raise stuck(self.game)
        scores = questions[:, AT_LEAST].clip(floor, ceiling)
        is_exact = (floor < scores) & (scores < ceiling)
        if (positions.lengths[rows] + self.moves_left(scores) * is_exact > self.game.longest).any():
            raise UnfitError  # A win from the table, which comes too late from here.
        return scores

    def rewards(self, scores: Array) -> Array:
        """The rewards that scores stand for, without the bonus for speed."""
        return np.sign(scores) * np.ceil(np.abs(scores) / self.unit)

    def moves_left(self, scores: Ints) -> Ints:
        """The moves to the end of a won or lost game; zero where the scores do not tell."""
        return -np.abs(scores) % self.unit

    def usual_scores(self, scores: Ints, lengths: Ints) -> Ints:
        """Scores after `lengths` moves as the game's players write them: see `Game.usual_score`."""
        ends = (lengths + self.moves_left(scores)).tolist()
        return np.sign(scores) * np.array([self.game.usual_score(end) for end in ends], np.int64)

    def from_usual_scores(self, usual: Array, lengths: Ints) -> Ints:
        """The inverse of `usual_scores`, where turns alternate and the winner moves last."""
        scores = np.zeros(len(usual), np.int64)
        for length in range(1, self.game.longest + 1):
            left = length - lengths
            fits = (left > 0) & (usual == np.where(left % 2, 1, -1) * self.game.usual_score(length))
            scores = np.where(fits, np.where(left % 2, WIN - left, left - WIN), scores)
        return scores


def _unit(game: Game) -> int:
    return WIN if game.is_duel and game.quick_wins else 1


def _limit(game: Game) -> int:
    if game.early_rewards:  # Bounds on the whole return say nothing of a part of it.
        return INFINITY // 2
    return math.ceil(max(game.max_return, -game.min_return)) * _unit(game) - (_unit(game) > 1)


@kernel
def _answer(
    rules: Rules,
    hints: Hints,
    search: Search,
    starts: Ints,
    games: Columns,
    questions: Ints,
    cursor: Ints,
) -> int:
    """Work through the questions from `cursor[0]` on, for one slice. Returns 0 when done."""
    last_node = search.progress[NODES] + SLICE
    while cursor[0] < len(questions):
        question = questions[cursor[0]]
        low, high = question[AT_LEAST], question[AT_MOST]
        if max(low, question[FLOOR]) >= min(high, question[CEILING]):
            cursor[0] += 1
            continue
        target = _next_target(search.unit, low, high, question[FLOOR], question[CEILING])
        if search.progress[PLY] == 0:
            _set_root(rules, search, starts, games, question[ROW])
            search.frames[0, TARGET], search.progress[ONLY] = target, question[ACTION]
        bound = prove(rules, hints, search, last_node)
        if bound > INFINITY:
            return bound
        question[AT_LEAST if bound >= target else AT_MOST] = bound
        search.progress[PLY] = 0
    return 0


@inline
def _next_target(unit: int, low: int, high: int, floor: int, ceiling: int) -> int:
    """Where to split the scores from `low` to `high`.

    While the result is open, look for a quick win or a quick loss, twice as far off each time:
    such proofs are shallow. Then bisect.
    """
    if unit == WIN and -WIN < low <= 0 <= high < WIN:
        to_win = WIN - high if high > 0 and ceiling > 0 else INFINITY
        to_lose = WIN + low if low < 0 and floor < 0 else INFINITY
        if to_win <= to_lose:
            return max(WIN - 2 * to_win - 1 if to_win < DEEPEST else 1, floor + 1)
        return min(2 * to_lose + 1 - WIN if to_lose < DEEPEST else 0, ceiling)
    return (max(low, floor) + min(high, ceiling) + 1) >> 1


@inline
def _set_root(rules: Rules, search: Search, starts: Ints, games: Columns, row: int) -> None:
    """Put a position at the root. Its images come from replaying the images of its moves.

    Only in the first third of a game are a position and its image likely both to be met.
    """
    root, length = search.states[0], games.lengths[row]
    mirrored = rules.longest // 3 - length
    if mirrored > 0:
        for image in range(len(starts)):
            for word in range(rules.state_size):
                root[image, word] = starts[image, word]
            for ply in range(length):
                action = search.images[image, games.moves[row, ply]]
                if image == 0 or mirrored > 0:
                    step(rules, root[image], action, root[image], search.rewards)
            for word in range(rules.state_size):
                if root[0, word] != games.states[row, word]:  # It did not begin at the start.
                    mirrored = 0
    for word in range(rules.state_size):
        root[0, word] = games.states[row, word]
    search.frames[0, MOVER], search.progress[MIRRORED] = games.players[row], mirrored
