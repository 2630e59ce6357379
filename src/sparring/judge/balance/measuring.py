"""Finding a game's balance: by self-play, and exactly where the solver reaches."""

import contextlib
import logging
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

SOLVER_SECONDS = 2.0
"""To try for perfect play beside another agent's."""

MOST_POSITIONS = 50_000
"""That perfect play may reach after any one number of moves, if it is to be followed exactly."""

log = logging.getLogger("sparring")


def measure_balance(
    agent: Agent, games: int, seed: int, progress: Callable[[int, int], None] | None = None
) -> Balance:
    """Play `games` from the start and as many again from the openings, at each level of search."""
    game, rng = agent.game, np.random.default_rng(seed)
    listed, notes = _first_decisions(game), list[str]()
    seconds = agent.seconds if isinstance(agent, PerfectAgent) else SOLVER_SECONDS
    exact = _exact_level(listed, seconds) if listed else None
    if exact and isinstance(agent, PerfectAgent):
        return Balance(game, exact, (), exact, ())

    trials = _listed_trials(listed, games) if listed else _dealt_trials(game, games, rng)
    starts, levels = Positions.join([Positions.start(game), trials.openings]), []
    rows = np.append(np.zeros(games, int), 1 + trials.played)
    early, agents = _moves_to_draw(agent, rng), _by_search(agent)
    size = BATCH if game.compiled else SLICE
    for number, player in enumerate(agents):
        log.warning(f"{player.name} plays itself {len(rows):,} times.")
        returns, lengths, courses, forfeits = [], [], set[bytes](), 0
        explorer = _Exploring(player, early)
        for first in range(0, len(rows), size):
            batch = starts[rows[first : first + size]]
            seats = np.zeros((len(batch), game.players), np.int64)
            forfeits += len(play_out([explorer], seats, batch, rng))
            returns.append(batch.returns)
            lengths.append(batch.lengths)
            courses |= {moves.tobytes() for moves in batch.moves[: max(0, games - first)]}
            if progress:
                progress(number * len(rows) + first + len(batch), len(agents) * len(rows))
        got = np.vstack(returns)
        openings = tuple(
            Opening(moves, mean_return(game, got[games:, 0][pool], pool.sum()), picture)
            for moves, picture, pool in trials.table
        )
        level = _sampled_level(player, got[:games], np.hstack(lengths)[:games])
        levels.append(replace(level, openings=openings))
        if forfeits:
            notes.append(f"{player.name} forfeited {counted(forfeits, 'game')}, counted as lost.")
        if player is agent and len(courses) < games / 10 and not game.hidden_information:
            notes.append(
                f"Its {games:,} games from the start took only {counted(len(courses), 'course')}, "
                "so the seats' figures rest on few lines of play. Read the first moves too."
            )
    own = levels[agents.index(agent)]
    return Balance(game, own, tuple(levels) if levels[1:] else (), exact, tuple(notes))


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
    return _Trials(openings, played, table)


def _dealt_trials(game: Game, games: int, rng: np.random.Generator) -> _Trials:
    """A deal of its own for each game, and then a random first move."""
    openings = Positions.start(game, max(games, FEWEST_GAMES * min(game.actions, MOST_OPENINGS)))
    openings.play_chance(rng)
    openings = openings[~openings.finished]
    openings.play(actions := draw_moves(openings.legal(), rng))
    tried, firsts = np.unique(actions, return_index=True)
    rows = zip(_named(openings[firsts]), tried, strict=True)
    table = [(moves[-1:], picture, actions == action) for (moves, picture), action in rows]
    return _Trials(openings, np.arange(len(openings)), table)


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
    return Level(
        agent.name,
        games,
        seats=tuple(mean_return(agent.game, seat, games) for seat in returns.T),
        outcomes=tuple(
            dict(zip(OUTCOMES, map(rate, seat), strict=True))
            for seat in _outcomes(returns).sum(axis=0).tolist()
        ),
        length=Estimate(length.mean, length.mean - length.margin(), length.mean + length.margin()),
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
