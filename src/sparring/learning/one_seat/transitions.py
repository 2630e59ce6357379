"""The probabilities of the surroundings' moves, learned from those that were seen."""

from typing import Literal

import torch
from pydantic import Field
from torch import Tensor

from sparring.base.settings import Settings
from sparring.games import Game
from sparring.learning.one_seat.networks import network_for
from sparring.nets.network import Network
from sparring.nets.settings import NetworkSettings

MODEL = "model"


class TransitionSettings(Settings):
    transitions: Literal["known", "learned"] = "known"
    """Whether the probabilities of chance's and an opponent's moves are given, or a network learns
    them from the moves that it sees. Which moves are possible is always given."""

    model_width: int = Field(64, ge=8, le=4096)
    """Units in a layer of the network that learns transitions."""


def make_model(game: Game, settings: TransitionSettings, seed: int) -> dict[str, Network]:
    """The network that learns transitions, if one is wanted."""
    if settings.transitions == "known":
        return {}
    small = NetworkSettings(kind="mlp", width=settings.model_width, blocks=1)
    return {MODEL: network_for(game, small, seed, wide=True)}


def transition_loss(log_probs: Tensor, moves: Tensor) -> Tensor:
    """[B] cross-entropy, from the model's `log_probs` [B, width] and the `moves` [B] it saw."""
    return -at(log_probs, moves)


def log_softmax_over(logits: Tensor, possible: Tensor) -> Tensor:
    """[B, W] log probabilities, with -inf where `possible` [B, W] is not positive."""
    return torch.where(possible > 0, logits, -torch.inf).log_softmax(dim=1)


def at(by_move: Tensor, moves: Tensor) -> Tensor:
    """[B] from `by_move` [B, W], at `moves` [B]."""
    return by_move.gather(1, moves[:, None])[:, 0]
