"""What goes into the search of a batch of positions, and what comes out."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sparring.base.arrays import Bools, Floats, Ints
from sparring.base.errors import InputError
from sparring.games import Game, Positions
from sparring.native.bits import new_seeds
from sparring.nets.evaluators import Evaluator, LearnedModel
from sparring.search.mcts.cache import EvaluationCache, no_entries
from sparring.search.mcts.tree import NONE, SearchBuffers
from sparring.search.settings import SearchSettings

LONGEST_VARIATION = 24


class Observed(NamedTuple):
    """B positions as their movers know them, which is all that a learned model needs."""

    observations: Floats
    """[B, observation size]"""

    legal: Bools
    """[B, A]"""

    players: Ints
    """[B]"""


@dataclass(frozen=True, eq=False)
class SearchResult:
    policy: Floats
    """[B, A] the visit distribution, Gumbel's improved policy, or the proven best moves."""

    best: Ints
    """[B] the move that search chooses. With Gumbel noise, that choice is already a sample."""

    values: Floats
    """[B, P] discounted rewards to come after that move, by seat."""

    estimates: Floats
    """[B, P] the evaluator's own value, by seat; where `proven`, the search's."""

    exact: Floats
    """[B, P] where `proven`, the rewards to come under best play, without discount."""

    proven: Bools
    """[B]"""

    visits: Ints
    """[B, A]"""

    line: Floats
    """[B, decisions asked for, P] what the root is worth by each decision on the most visited
    line, the root first: the rewards on the way there, plus the evaluator's own value there."""

    line_lengths: Ints
    """[B] how many decisions of `line` the tree holds."""

    variations: Ints
    """[B, variations asked for, moves] `best`, and then the most visited other moves, each followed
    by the play that search expects. -1 fills the rest."""

    variation_values: Floats
    """[B, variations asked for, P] like `values`, or like `exact` for a proven move."""


def new_batch(
    game: Game,
    settings: SearchSettings,
    positions: Positions | Observed,
    evaluator: Evaluator,
    rng: np.random.Generator,
    *,
    line: int = 0,
    variations: int = 0,
    cache: EvaluationCache | None = None,
) -> tuple[SearchResult, SearchBuffers]:
    """An empty result, and the buffers through which compiled code fills it."""
    if (positions.players < 0).any():
        raise InputError("Search needs a player to move. Leave out chance and finished games.")
    count, actions, players = len(positions.players), game.actions, game.players
    result = SearchResult(
        policy=np.zeros((count, actions), np.float32),
        best=np.zeros(count, np.int64),
        values=np.zeros((count, players), np.float32),
        estimates=np.zeros((count, players), np.float32),
        exact=np.zeros((count, players), np.float32),
        proven=np.zeros(count, np.bool_),
        visits=np.zeros((count, actions), np.int64),
        line=np.zeros((count, min(line, settings.simulations + 1), players), np.float32),
        line_lengths=np.zeros(count, np.int64),
        variations=np.full((count, min(variations, actions), LONGEST_VARIATION), NONE),
        variation_values=np.zeros((count, min(variations, actions), players), np.float32),
    )
    dirichlet, gumbel = np.zeros((2, count, actions), np.float32)
    if isinstance(evaluator, LearnedModel):
        roots, cache = _observed_roots(game, settings.horizon or game.longest, positions), None
    else:
        roots = _roots(positions)
    cached = cache.begin_step() if cache else no_entries(count)
    if len(cached[0]) != count:
        raise ValueError(f"The cache is for {len(cached[0])} games, and not {count}.")
    seeds = new_seeds(rng, count)
    return result, SearchBuffers(*roots, seeds, dirichlet, gumbel, *cached, **vars(result))


def _roots(positions: Positions | Observed) -> tuple[Ints, Ints, Floats, Bools, Ints]:
    """The first fields of a `SearchBuffers`."""
    if isinstance(positions, Observed):
        raise TypeError("Only a learned model can search without the game's states.")
    game, unseen = positions.game, np.empty((len(positions), 0), np.float32)
    legal = positions.legal()[:, : game.actions] > 0
    return positions.states, game.longest - positions.lengths, unseen, legal, positions.players


def _observed_roots(
    game: Game, horizon: int, positions: Positions | Observed
) -> tuple[Ints, Ints, Floats, Bools, Ints]:
    """`_roots`, for a learned model."""
    if game.outcomes:
        raise TypeError("A learned model cannot stand in for a game with chance.")
    count = len(positions.players)
    if isinstance(positions, Positions):
        seen = positions.observe().reshape(count, math.prod(game.observation_shape))
        positions = Observed(seen, positions.legal()[:, : game.actions] > 0, positions.players)
    return np.empty((count, 0), np.int64), np.full(count, horizon, np.int64), *positions
