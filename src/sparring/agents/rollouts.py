"""The agent called `rollouts`."""

from typing import Annotated

from pydantic import Field

from sparring.agents.searching import SearchAgent
from sparring.base.errors import InputError
from sparring.games import Game
from sparring.search.playouts import random_playouts
from sparring.search.settings import MOST_SIMULATIONS, SearchSettings

EXPLORATION = 1.4
"""UCT's constant, for returns from -1 to 1. Elo ladders are made of this agent: keep it fixed."""

DISCOUNT = 0.999
"""Just enough to prefer the slowest loss. Without it, a search that proves its loss gives up."""


class RolloutsAgent(SearchAgent):
    """UCT (Kocsis and Szepesvári 2006), with one random game from each leaf. It learns nothing."""

    def __init__(
        self,
        game: Game,
        *,
        sims: Annotated[
            int, Field(ge=1, le=MOST_SIMULATIONS, description="Simulations a move.")
        ] = 1000,
        threads: int | None = None,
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
