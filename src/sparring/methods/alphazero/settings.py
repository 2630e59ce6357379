"""AlphaZero's settings, and those of Silver et al. 2018 as a preset."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from sparring.games.boards import smaller_boards
from sparring.learning.defaults.resolver import Need, Values
from sparring.learning.search_play.settings import SelfPlayDefaults, SelfPlaySettings
from sparring.nets.kinds import board_of

PAPER: Values = {
    "search.algorithm": "puct",
    "search.simulations": 800,
    "search.exploration": 2.5,  # Their 1.25 is for values from 0 to 1, and ours are from -1 to 1.
    "search.first_play_penalty": 1,
    "search.prior_scale": 1,
    "search.noise_weight": 0.25,
    "search.noise_concentration": 10,
    "search.improved": False,
    "search.discount": 1,
    "search.lookahead": False,
    "search.replies": False,
    "tempered_moves": 30,
    "opening_temperature": 1,
    "final_temperature": 1,
    "opening_moves": 0,
    "random_moves": 0,
    "exploring_moves": 0,
    "search_share": 0,
    "averaging": 0,
    "cached_steps": 0,
    "search_precision": "float32",
    "symmetries": False,
    "window": 1,
    "small_boards": 0,
    "value_weight": 1,
    "network.stakes": False,
    "optimizer.weight_decay": 1e-4,
}
"""The values of the pseudocode that was published with the paper. These departures remain:

- The ResNet has its usual size here. Theirs has 19 blocks of 256 channels, and batch normalisation.
- The optimiser is AdamW. Theirs is SGD with momentum 0.9, at a rate from 0.2 down to 0.0002.
- The batch and the buffer are sized to the run. Theirs hold 4,096 positions and a million games:
  with a processor's few games, that batch would leave only a handful of updates a minute.
- The number of moves that a game draws from the visits has a mean of 30. Theirs is exactly 30.
- An untried move is worth its parent's value less 1. Theirs is always a loss.
- PUCT's constant is fixed, where theirs grows by 3% over a search, and it multiplies sqrt(N + 1).
- The noise's parameter is 10 over the number of legal moves. Theirs is set for each game, in
  inverse proportion to its usual number: 0.3, 0.15 and 0.03.
- Search backs up proofs from finished games, and a position is learned from before its game ends,
  with search's value as its target until then.
"""


class AlphaZeroSettings(SelfPlaySettings):
    preset: Literal["none", "paper"] = "none"
    """paper makes the search, self-play and loss of Silver et al. 2018 the defaults."""

    small_boards: float = Field(0.0, ge=0, le=0.9)
    """This fraction of the budget goes first to the game's smaller boards."""


class AlphaZeroDefaults(SelfPlayDefaults[AlphaZeroSettings]):
    tuned_as = (*SelfPlayDefaults.tuned_as, "alphazero-alone")

    def needs(self) -> Iterator[Need]:
        yield from super().needs()
        boards = self.network.architecture.fits_any_size(self.game) and smaller_boards(self.game)
        yield Need("small_boards", boards, "network.kind=deep, and a game with smaller boards")

    def preset(self) -> Values:
        return PAPER | ({"network.kind": "resnet"} if board_of(self.game) else {})
