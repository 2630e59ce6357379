"""What each move was worth, and which one decided the game."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final, Literal, NamedTuple

from sparring.exact.solver.backups import TIE
from sparring.games import Game
from sparring.web.play.line import Line, Move
from sparring.web.play.review.analyst import Analyst, Opinion
from sparring.web.play.review.referee import Referee

CLEAR: Final = 0.2
"""For returns from -1 to 1: an estimate further from zero is taken for a win or a loss."""

SLIP: Final = 0.12
"""On the same scale: a move that costs less by the estimates may only seem to cost anything."""

RARE: Final = 0.1
"""With hidden information: a move is doubted below this share of the likeliest one's chance."""


class Outlook(NamedTuple):
    """What a position holds for one seat."""

    value: float

    standing: int
    """1 if it is won, -1 if it is lost, and else 0."""


@dataclass(frozen=True)
class Verdict:
    word: Literal["optimal", "sound", "inaccuracy", "blunder"]
    """A blunder gives up a win or a draw. Only the solver calls a move optimal."""

    is_exact: bool

    before: Outlook | None = None
    after: Outlook | None = None
    """For the mover, if the move was a mistake and has values."""

    @property
    def cost(self) -> float:
        return self.before.value - self.after.value if self.before and self.after else 0.0


class Judge:
    """Reads what the analyst and the referee have found out about one game."""

    def __init__(self, line: Line, analyst: Analyst, referee: Referee) -> None:
        self.line, self.analyst, self.referee = line, analyst, referee
        game, steps = line.game, range(len(line.steps))
        largest = max(abs(analyst.value(line, at, 0) or 0) for at in steps)
        self._unit = min((game.max_return - game.min_return) / 2, max(1.0, largest))
        """A game's bounds may be far beyond any return that it gives."""

    def verdict(self, at: int) -> Verdict | None:
        """On the move that led to a step."""
        if at == 0 or (move := self.line.move_to(at)).player < 0:
            return None
        had, has = (self.referee.solutions.get(step) for step in self.line.steps[at - 1 : at + 1])
        if had and move.action in had.best:
            return Verdict("optimal", True)
        before, after = self.outlook(at - 1, move.player), self.outlook(at, move.player)
        if had and has and before and after:
            return _mistake(before, after, is_exact=True)
        if (opinion := self.analyst.opinions.get(self.line.steps[at - 1])) is None:
            return None
        if self.line.game.hidden_information:
            return _by_policy(move, opinion)
        if move.action == opinion.best and not had:
            return Verdict("sound", False)
        # The agent's values are compared only with each other, since the solver's are far bolder.
        was, is_now = (self.analyst.value(self.line, n, move.player) for n in (at - 1, at))
        if was is None or is_now is None or before is None or after is None:
            return None
        if was - is_now < SLIP * self._unit:
            return Verdict("inaccuracy" if had else "sound", False)
        return _mistake(before._replace(value=was), after._replace(value=is_now), is_exact=False)

    def outlook(self, at: int, seat: int) -> Outlook | None:
        """By the solver if it has an answer, and else by the agent."""
        solution = self.referee.solutions.get(self.line.steps[at])
        value = (
            float(solution.values[seat]) if solution else self.analyst.value(self.line, at, seat)
        )
        margin = TIE if solution else CLEAR * self._unit
        return None if value is None else Outlook(value, (value > margin) - (value < -margin))

    def turning_point(self, verdicts: Sequence[Verdict | None], seat: int) -> int | None:
        """The step after the worst move of `seat` or, if it is beating one other, of that one."""
        outlook, game = self.outlook(-1, seat), self.line.game
        is_ahead = game.players == 2 and outlook is not None and outlook.standing > 0
        theirs = _worst_move(self.line, verdicts, 1 - seat) if is_ahead and game.zero_sum else None
        return theirs or _worst_move(self.line, verdicts, seat)


def _worst_move(line: Line, verdicts: Sequence[Verdict | None], seat: int) -> int | None:
    """The step after the blunder from which `seat` never recovered, or else its dearest move."""
    mistakes = {at: found for at, found in enumerate(verdicts) if found and found.cost > TIE}
    decisive, sunk_to = None, 1
    for at, verdict in mistakes.items():
        if verdict.word != "blunder" or not verdict.after or not line.game.is_duel:
            continue
        if line.move_to(at).player != seat:
            decisive, sunk_to = None, 1
        elif verdict.is_exact or verdict.after.standing < sunk_to:  # Else the estimates wavered.
            decisive, sunk_to = at, verdict.after.standing
    own = [at for at in mistakes if line.move_to(at).player == seat]
    telling = (at for at in own if not _was_lost(line.game, mistakes[at]))
    return decisive or max(telling, key=lambda at: mistakes[at].cost, default=None)


def _mistake(before: Outlook, after: Outlook, *, is_exact: bool) -> Verdict:
    fell = after.standing < before.standing
    return Verdict("blunder" if fell else "inaccuracy", is_exact, before, after)


def _was_lost(game: Game, verdict: Verdict) -> bool:
    return game.is_duel and verdict.before is not None and verdict.before.standing < 0


def _by_policy(move: Move, opinion: Opinion) -> Verdict:
    """Values after the move would mix its worth with the luck of what was hidden."""
    is_usual = opinion.policy.get(move.action, 0) >= RARE * max(opinion.policy.values())
    return Verdict("sound" if is_usual else "inaccuracy", False)
