"""Finding a game's balance: by self-play, and exactly where the solver reaches."""

import contextlib
import logging
import math
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sparring.agents.agent import Agent, Thoughts, draw_moves
from sparring.agents.perfect import PerfectAgent
from sparring.agents.searching import SearchAgent
from sparring.base.arrays import Array, Bools, Doubles, Ints
from sparring.base.errors import counted
from sparring.exact.solver.limits import Deadline, NotSolvedError
from sparring.exact.solver.solver import Solver
from sparring.games import CHANCE, Game, Positions
from sparring.games.notation import Notation
from sparring.judge.arena.matches import SLICE, play_move, play_out
from sparring.judge.arena.openings import OPENING_SHARE, sample_games
from sparring.judge.arena.pairings import BATCH
from sparring.judge.balance.findings import OUTCOMES, Balance, Level, Opening
from sparring.judge.intervals import Estimate, Mean, mean_return, score_interval

MOST_OPENINGS = 400
"""If chance makes more than this, first moves are listed without the chance moves before them."""

FEWEST_GAMES = 24
"""From each opening."""

FIRST_BATCH = 4
"""Games. They tell how slow the agent and the rules are."""

SOLVER_SECONDS = 2.0
"""To try for perfect play beside another agent's."""

MOST_POSITIONS = 50_000
"""That perfect play may reach after any one number of moves, if it is to be followed exactly."""

log = logging.getLogger("sparring")


def measure_balance(
    agent: Agent,
    games: int,
    seed: int,
    progress: Callable[[int, int], None] | None = None,
    seconds: float = math.inf,
) -> Balance:
    """Play `games` from the start and as many again from the openings, at each level of search.

    Args:
        seconds: play fewer if they would take longer, though one at least from each opening.
    """
    game, rng = agent.game, np.random.default_rng(seed)
    listed, notes = _first_decisions(game), list[str]()
    solving = agent.seconds if isinstance(agent, PerfectAgent) else SOLVER_SECONDS
    exact = _exact_level(listed, solving) if listed else None
    if exact and isinstance(agent, PerfectAgent):
        return Balance(game, exact, (), exact, ())

    trials = _listed_trials(listed, games) if listed else _dealt_trials(game, games, rng)
    starts = Positions.join([Positions.start(game), trials.openings])
    rows = np.append(np.zeros(games, int), 1 + trials.played)
    order, fewest = _fair_order(games, trials.kinds)
    early, agents = _moves_to_draw(agent, rng), _by_search(agent)
    plays, played = [_SelfPlay(player, early) for player in agents], 0
    limit = f", or as often as fits in {seconds:g} seconds" if seconds < math.inf else ""
    who = f"Each of {', '.join(a.name for a in agents)}" if agents[1:] else agent.name
    log.warning(f"{who} plays itself {len(rows):,} times{limit}.")
    for part in _batches(order, fewest, BATCH if game.compiled else SLICE, seconds):
        for number, play in enumerate(plays, 1):
            play.extend(starts[rows[part]], rows[part] == 0, rng)
            if progress:
                progress(len(plays) * played + number * len(part), len(plays) * len(rows))
        played += len(part)

    levels = [play.level(trials, order[:played] - games) for play in plays]
    own, courses = levels[agents.index(agent)], len(plays[agents.index(agent)].courses)
    from_start = own.games or 0
    if played < len(rows):
        if progress:
            progress(len(plays) * played, len(plays) * played)
        notes.append(
            f"There was time for only {from_start:,} games from the start, and "
            f"{played - from_start:,} from the first moves. Give --games {games} to play them all."
        )
    notes += [
        f"{play.agent.name} forfeited {counted(play.forfeits, 'game')}, counted as lost."
        for play in plays
        if play.forfeits
    ]
    if courses < from_start / 10 and not game.hidden_information:
        notes.append(
            f"Its {from_start:,} games from the start took only {counted(courses, 'course')}, "
            "so the seats' figures rest on few lines of play. Read the first moves too."
        )
    return Balance(game, own, tuple(levels) if levels[1:] else (), exact, tuple(notes))


def _fair_order(games: int, kinds: Ints) -> tuple[Ints, int]:
    """An order of play that may be cut short anywhere, with every kind of game in proportion.

    The `games` from the start are numbered first, and the trials of these `kinds` after them.
    Also returns how many it takes to have two from the start, and one of each kind.
    """
    places = np.zeros(len(kinds))
    for kind in np.unique(kinds):
        alike = kinds == kind
        places[alike] = np.arange(alike.sum()) / alike.sum()
    places = np.append(np.arange(-1, games - 1) / games, places)
    return np.argsort(places, kind="stable"), int((places <= 0).sum())


def _batches(order: Ints, fewest: int, largest: int, seconds: float) -> Iterator[Ints]:
    """Ever larger parts of `order`, as far as the pace of the last one says will fit the time.

    The first is not on the clock, since it may have to wait for compiling.
    """
    deadline, done, size = math.inf, 0, FIRST_BATCH
    while size > 0 and len(part := order[done : done + size]):
        began = time.perf_counter()
        yield part
        done, now = done + len(part), time.perf_counter()
        deadline = min(deadline, now + seconds)
        affordable = len(part) * (deadline - now) / max(now - began, 1e-9)
        size = int(min(2 * size, largest, max(affordable, fewest - done)))


class _SelfPlay:
    """One agent's games against itself so far."""

    def __init__(self, agent: Agent, early: int) -> None:
        self.agent, self._explorer = agent, _Exploring(agent, early)
        self._returns, self._lengths = list[Array](), list[Ints]()
        self.forfeits = 0
        self.courses: set[bytes] = set()
        """The different games from the start."""

    def extend(self, games: Positions, from_start: Bools, rng: np.random.Generator) -> None:
        seats = np.zeros((len(games), games.game.players), np.int64)
        self.forfeits += len(play_out([self._explorer], seats, games, rng))
        self._returns.append(games.returns)
        self._lengths.append(games.lengths)
        self.courses |= {moves.tobytes() for moves in games.moves[from_start]}

    def level(self, trials: "_Trials", numbers: Ints) -> Level:
        """`numbers` says which of the trials each game was. It is negative for the others."""
        returns, lengths, tried = np.vstack(self._returns), np.hstack(self._lengths), numbers >= 0
        first_seat, openings = returns[tried, 0], []
        for moves, picture, pool in trials.table:
            own = first_seat[pool[numbers[tried]]]
            openings.append(Opening(moves, mean_return(self.agent.game, own, len(own)), picture))
        level = _sampled_level(self.agent, returns[~tried], lengths[~tried])
        return replace(level, openings=tuple(openings))


def _first_decisions(game: Game) -> Positions | None:
    """Every way to play up to and including the first decision, unless chance makes too many."""
    waiting, found = Positions.start(game), list[Positions]()
    while len(waiting):
        rows, actions = waiting.legal().nonzero()
        if waiting.lengths.any() and len(rows) + sum(map(len, found)) > MOST_OPENINGS:
            return None
        after, by_chance = waiting[rows], waiting.players[rows] == CHANCE
        after.play(actions)
        found.append(after[~by_chance | after.finished])
        waiting = after[by_chance & ~after.finished]
    return Positions.join(found)


class _Trials(NamedTuple):
    """The G games that try the first moves."""

    openings: Positions

    played: Ints
    """[G] the opening of each game."""

    kinds: Ints
    """[G] the same for games that try the same moves."""

    table: list[tuple[tuple[str, ...], str, Bools]]
    """For each row of the table of first moves: its moves, its picture, and [G] its games."""


def _listed_trials(openings: Positions, games: int) -> _Trials:
    """Each opening equally often. First moves that are mirror images pool their games."""
    game, classes = openings.game, np.arange(len(openings))
    played = classes.repeat(max(FEWEST_GAMES, games // len(openings)))
    if not game.outcomes:
        moves = openings.moves[:, 0]
        images = [np.asarray(s.actions)[moves] for s in game.symmetries() if s.start is None]
        classes = np.min([moves, *images], axis=0)
    table = [
        (*row, classes[played] == own) for row, own in zip(_named(openings), classes, strict=True)
    ]
    return _Trials(openings, played, played, table)


def _dealt_trials(game: Game, games: int, rng: np.random.Generator) -> _Trials:
    """A deal of its own for each game, and then a random first move."""
    openings = Positions.start(game, max(games, FEWEST_GAMES * min(game.actions, MOST_OPENINGS)))
    openings.play_chance(rng)
    openings = openings[~openings.finished]
    openings.play(actions := draw_moves(openings.legal(), rng))
    tried, firsts = np.unique(actions, return_index=True)
    rows = zip(_named(openings[firsts]), tried, strict=True)
    table = [(moves[-1:], picture, actions == action) for (moves, picture), action in rows]
    return _Trials(openings, np.arange(len(openings)), actions, table)


def _moves_to_draw(agent: Agent, rng: np.random.Generator) -> int:
    """How many moves an agent must draw from its policy: none, if its games vary by themselves."""
    game, trials = agent.game, Positions.start(agent.game, 8)
    if game.outcomes or game.hidden_information:
        return 0
    early = max(2, int(OPENING_SHARE * sample_games(game).lengths.mean()))
    for _ in range(early):
        play_move([agent], np.zeros((len(trials), game.players), np.int64), trials, rng)
    return 0 if len(np.unique(trials.moves, axis=0)) > 2 else early


class _Exploring(Agent):
    """Draws each game's first `early` moves from the agent's policy, and then plays its best."""

    def __init__(self, agent: Agent, early: int) -> None:
        super().__init__(agent.game, agent.name)
        self._agent, self._early, self.batched = agent, early, agent.batched

    def think(self, positions: Positions, rng: np.random.Generator) -> Thoughts:
        thoughts = self._agent.think(positions, rng)
        drawn = draw_moves(thoughts.policy, rng)
        return replace(
            thoughts, best=np.where(positions.lengths < self._early, drawn, thoughts.best)
        )


def _by_search(agent: Agent) -> list[Agent]:
    """The agent, and two copies whose search differs fourfold: less, unless it has little."""
    sims = agent.search.settings.simulations if isinstance(agent, SearchAgent) else 0
    if not sims:
        return [agent]
    least = sims // 16 if sims >= 256 else sims // 4 if sims >= 16 else sims
    counts = [sims if 0.7 < n / sims <= 1 else n for n in (least, 4 * least, 16 * least)]
    return [agent if count == sims else agent.limited(sims=count) for count in counts]


def _outcomes(returns: Array) -> Doubles:
    """[G, P, 3] whether each seat won, drew or lost each game."""
    top = returns == returns.max(axis=1, keepdims=True)
    alone = top.sum(axis=1, keepdims=True) == 1
    return np.stack([top & alone, top & ~alone, ~top], axis=2).astype(np.float64)


def _sampled_level(agent: Agent, returns: Array, lengths: Ints) -> Level:
    games = len(returns)

    def rate(count: float) -> Estimate:
        return Estimate(count / games, *score_interval(count, 0, games - count))

    length = Mean.of(lengths)
    mean, margin = length.mean, length.margin()
    return Level(
        agent.name,
        games,
        seats=tuple(mean_return(agent.game, seat, games) for seat in returns.T),
        outcomes=tuple(
            dict(zip(OUTCOMES, map(rate, seat), strict=True))
            for seat in _outcomes(returns).sum(axis=0).tolist()
        ),
        length=Estimate(mean, max(0.0, mean - margin), mean + margin),
        lengths={moves: n / games for moves, n in sorted(Counter(lengths.tolist()).items())},
    )


def _exact_level(openings: Positions, seconds: float) -> Level | None:
    """Perfect play, or None if the solver does not reach it in time."""
    game = openings.game
    if game.hidden_information:
        return None
    solver = Solver(game)
    solver.compile()
    with contextlib.suppress(NotSolvedError):
        deadline = Deadline(seconds)
        ends = list(_perfect_games(solver, deadline))
        worths, live = openings.returns[:, 0].astype(np.float64), ~openings.finished
        worths[live] += solver.answers(openings[live], deadline).values[:, 0]
        returns, lengths, probs = map(np.concatenate, zip(*ends, strict=True))
        return Level(
            "perfect",
            None,
            seats=tuple(map(_exactly, probs @ returns)),
            outcomes=tuple(
                dict(zip(OUTCOMES, map(_exactly, seat), strict=True))
                for seat in np.tensordot(probs, _outcomes(returns), 1)
            ),
            length=_exactly(probs @ lengths),
            lengths={n: p for n, p in enumerate(np.bincount(lengths, probs).tolist()) if p},
            openings=tuple(
                Opening(moves, _exactly(worth), picture)
                for (moves, picture), worth in zip(_named(openings), worths, strict=True)
            ),
        )
    return None


def _perfect_games(solver: Solver, deadline: Deadline) -> Iterator[tuple[Array, Ints, Doubles]]:
    """The returns, lengths and probabilities of the games that end on each move.

    All positions that chance can lead to are followed at once, and equal ones are merged. Of
    several best moves, the first is played.
    """
    positions, probs = Positions.start(solver.game), np.ones(1)
    while probs.sum() > 1e-11:
        deadline.check()
        moves, deciding = positions.legal().astype(np.float64), positions.players != CHANCE
        best = solver.answers(positions[deciding], deadline).best.argmax(axis=1)
        moves[deciding] = np.arange(moves.shape[1]) == best[:, None]
        rows, actions = moves.nonzero()
        if len(rows) > MOST_POSITIONS:
            raise NotSolvedError("Perfect play reaches too many positions to follow.")
        probs = probs[rows] * moves[rows, actions] / moves.sum(axis=1)[rows]
        positions = positions[rows]
        positions.play(actions)
        over = positions.finished
        yield positions.returns[over], positions.lengths[over], probs[over]
        keys = np.hstack([positions.states, positions.returns.view(np.int32)])[~over]
        _, firsts, which = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        positions = positions[np.flatnonzero(~over)[firsts]]
        probs = np.bincount(which.ravel(), probs[~over]).astype(np.float64)


def _exactly(value: float) -> Estimate:
    return Estimate(*[round(float(value), 7) + 0.0] * 3)


def _named(openings: Positions) -> list[tuple[tuple[str, ...], str]]:
    """The names of each one's moves, and its picture."""
    lines = Notation(openings.game).histories(openings)
    return [(tuple(moves), openings.picture(row, 0)) for row, moves in enumerate(lines)]
