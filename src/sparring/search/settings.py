"""How to search."""

from typing import Literal, NamedTuple

from pydantic import Field

from sparring.base.settings import Settings
from sparring.games import Game

MOST_SIMULATIONS = 100_000_000
PUCT, GUMBEL, UCT = range(3)


class SearchSettings(Settings):
    simulations: int = Field(32, ge=0, le=MOST_SIMULATIONS)
    """Simulations a move. More gives better targets but fewer games."""

    algorithm: Literal["puct", "gumbel", "uct"] = "puct"
    """puct is AlphaZero's rule; gumbel is sequential halving, made for few simulations; uct
    ignores the prior."""

    exploration: float = Field(1.5, ge=0, le=100)
    """The constant c of PUCT and UCT, for returns from -1 to 1. More spreads the visits."""

    first_play_penalty: float = Field(0.1, ge=0, le=2)
    """PUCT: how much worse than its parent an untried move is taken to be."""

    prior_scale: float = Field(0.7, gt=0, le=10)
    """Multiplies the network's logits. Below 1, it keeps search from merely echoing the policy."""

    noise_weight: float = Field(0.25, ge=0, le=1)
    """Share of the root's prior given to Dirichlet noise, in self-play only."""

    noise_concentration: float = Field(10.0, ge=0.01, le=1e6)
    """The sum of the Dirichlet parameters over the legal moves. Less is spikier."""

    noise_alpha: float = Field(0.0, ge=0, le=1e6)
    """If above 0, each move's Dirichlet parameter, in place of a share of noise_concentration."""

    candidates: int = Field(16, ge=1, le=100_000)
    """Gumbel: the moves that enter sequential halving (m in Danihelka et al. 2022)."""

    c_visit: float = Field(50.0, ge=0, le=1e6)
    """Gumbel and improved: values weigh (c_visit + most visits) * c_scale against the logits."""

    c_scale: float = Field(1.0, ge=0, le=1e3)
    """Gumbel and improved: see c_visit. More trusts the search and less the prior."""

    rescale: bool = False
    """Gumbel and improved: stretch each node's values to 0..1, in place of using return_span."""

    improved: bool = False
    """PUCT and UCT: report Gumbel's improved policy in place of the visits, of which a short search
    has too few. c_visit, c_scale and rescale then apply."""

    return_span: float = Field(0.0, ge=0, le=1e18)
    """How far apart good and bad returns are. Exploration is measured against it. 0 takes the
    game's bounds."""

    discount: float = Field(1.0, gt=0, le=1)
    """A later reward is worth this much less each move. Below 1 it teaches the quickest win and
    the slowest loss, but changes the meaning of a game with chance or with early rewards."""

    lookahead: bool = True
    """Try each move of a new node for an immediate win, before asking the network."""

    replies: bool = False
    """With lookahead, in a zero-sum game of two: try replies too. Search then never chooses a move
    that loses at once, and passes through forced ones."""

    transpositions: bool = False
    """Let all ways to a position share one node, with all that search has found there."""

    horizon: int = Field(0, ge=0, le=1_000_000)
    """muzero: the most moves in a row that search imagines. 0 allows the game's longest length."""


class Parameters(NamedTuple):
    """`SearchSettings`, with the game's bounds, for compiled code."""

    simulations: int
    algorithm: int
    exploration: float
    first_play_penalty: float
    prior_scale: float
    noise_weight: float
    candidates: int
    c_visit: float
    c_scale: float
    rescale: bool
    improved: bool
    discount: float
    lookahead: bool
    replies: bool

    hurries: bool
    """Whether the quicker of two equal proofs is better. A duel gets that from its discount."""

    opposed: bool
    """Whether there are two players, and what one gains the other is known to lose."""

    learned_model: bool
    """Whether a learned model takes the place of the rules."""

    span: float
    """A good return minus a bad one."""

    win: float
    loss: float
    """Rewards to come that cannot be bettered, or worsened. Infinite where that isn't known."""

    timed: bool = False
    """Whether a clock ends the search, so that `simulations` is only a bound."""


def parameters(settings: SearchSettings, game: Game, *, learned_model: bool = False) -> Parameters:
    searching, bounded = settings.simulations > 0, not game.early_rewards
    looks = settings.lookahead and searching and bounded and not learned_model
    opposed = game.players == 2 and game.zero_sum and not learned_model
    span = settings.return_span or float(game.max_return - game.min_return) or 1.0
    return Parameters(
        settings.simulations,
        {"puct": PUCT, "gumbel": GUMBEL, "uct": UCT}[settings.algorithm],
        settings.exploration * span / 2,
        settings.first_play_penalty * span / 2,
        settings.prior_scale if searching else 1.0,
        settings.noise_weight,
        settings.candidates,
        settings.c_visit,
        settings.c_scale,
        settings.rescale,
        settings.improved,
        settings.discount,
        looks,
        looks and settings.replies and opposed,
        not game.is_duel,
        opposed,
        learned_model,
        span,
        win=game.max_return - 1e-6 * span if bounded else float("inf"),
        loss=game.min_return + 1e-6 * span if bounded else float("-inf"),
    )
