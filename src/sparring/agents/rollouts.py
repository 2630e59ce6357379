"""The agents that learn nothing and rest on random play: `random` and `rollouts`."""

from typing import Any

import numpy as np

from sparring.agents.agent import Agent, Thoughts, draw_moves
from sparring.agents.searching import SearchAgent
from sparring.base.arrays import Floats, Ints
from sparring.base.errors import InputError
from sparring.games import FINISHED, Game, Positions
from sparring.games import rules as call
from sparring.games.rules import Rules, rules_of
from sparring.native import inline
from sparring.native.bits import draw
from sparring.nets.evaluators import CompiledEvaluator
from sparring.search.settings import MOST_SIMULATIONS, SearchSettings

USUAL_SIMULATIONS = 1000

EXPLORATION = 1.4
"""UCT's constant, for returns from -1 to 1. Ratings rest on this agent: keep it fixed."""

DISCOUNT = 0.999
"""Just enough to prefer the slowest loss. Without it, a search that proves its loss gives up."""


class RandomAgent(Agent):
    """Plays every legal move equally often."""

    needs = "observation"

    def __init__(self, game: Game) -> None:
        super().__init__(game, "random")

    def think(self, positions: Positions, rng: np.random.Generator) -> Thoughts:
        legal = positions.legal()[:, : self.game.actions]
        policy = legal / legal.sum(axis=1, keepdims=True)
        return Thoughts(policy, draw_moves(policy, rng))


class RolloutsAgent(SearchAgent):
    """UCT (Kocsis and Szepesvári 2006), with one random game from each leaf. It learns nothing."""

    needs = "state"

    def __init__(
        self, game: Game, *, sims: int = USUAL_SIMULATIONS, threads: int | None = None
    ) -> None:
        if not 1 <= sims <= MOST_SIMULATIONS:
            raise InputError(f"rollouts cannot have {sims} sims. Give 1 to {MOST_SIMULATIONS:,}.")
        if game.hidden_information:
            raise InputError(
                f"rollouts cannot play {game.spec}: the game hides information, and search would "
                "see it. Use random or a trained run."
            )
        settings = SearchSettings(
            simulations=sims,
            algorithm="uct",
            exploration=EXPLORATION,
            lookahead=False,
            discount=DISCOUNT if game.is_duel else 1.0,
        )
        super().__init__(game, f"rollouts:sims={sims}", random_playouts(game), settings, threads)


def random_playouts(game: Game) -> CompiledEvaluator:
    """Values a leaf by one uniformly random game from it. Its prior is uniform."""
    rules = rules_of(game)

    def scratch() -> tuple[Ints, Floats, Floats]:
        mask, rewards = np.empty(rules.width, np.float32), np.empty(rules.players, np.float32)
        return np.empty(rules.state_size, np.int64), mask, rewards

    return CompiledEvaluator(_play_out, scratch)


@inline
def _play_out(
    scratch: Any,
    rules: Rules,
    leaf: Ints,
    seat: int,
    moves_left: int,
    seed: Ints,
    logits: Floats,
    values: Floats,
) -> None:
    state, mask, rewards = scratch
    for word in range(rules.state_size):
        state[word] = leaf[word]
    for index in range(rules.actions):
        logits[index] = 0
    for later in range(rules.players):
        values[later] = 0
    for _ in range(moves_left):
        call.legal(rules, state, mask)
        action = draw(mask, seed, 0)
        if action < 0:
            break
        mover = call.step(rules, state, action, state, rewards)
        for other in range(rules.players):
            values[other - seat] += rewards[other]  # A negative index counts from the end.
        if mover == FINISHED:
            break
