"""MuZero's objective, on a model that is unrolled along a game: Unverzagt 2023, appendix A.2.

From an observed position the model imagines the next K moves that were played. Every position on
the way has a policy and a value to learn, and every move a reward and a next player.
"""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from sparring.learning.losses import Terms
from sparring.methods.alphazero.losses import value_loss
from sparring.methods.muzero.networks import ModelNetwork
from sparring.methods.muzero.settings import MuZeroSettings
from sparring.methods.muzero.targets import Unrolled


def unrolled_losses(network: ModelNetwork, game: Unrolled, settings: MuZeroSettings) -> Terms:
    """Eqs. 15 and 16, with a term for the reward and one for the player to move.

    The policy's loss is over all moves, legal or not: below the root, nothing else tells search
    which are legal.
    """
    observations, policy, values, playing, known = map(torch.from_numpy, game[:5])
    moves, rewards, next_player = map(torch.from_numpy, game[5:])
    path, effects = [network.represent(observations[0])], []
    for move in moves:
        state, *effect = network.step(halve_gradient(path[-1]), move)
        path.append(state)
        effects.append(effect)
    states, unit = torch.stack(path), network.value_unit
    logits, predicted_values = network.policy_and_value(states.flatten(0, 1))
    predicted_rewards, predicted_movers = map(torch.cat, zip(*effects, strict=True))

    of_policy = functional.cross_entropy(logits, policy.flatten(0, 1), reduction="none")
    of_value = value_loss(predicted_values / unit, values.flatten(0, 1) / unit)
    of_reward = value_loss(predicted_rewards / unit, rewards.flatten(0, 1) / unit)
    of_turn = functional.cross_entropy(predicted_movers, next_player.flatten(), reduction="none")
    terms = {
        "policy_loss": (1.0, over_steps(of_policy.view_as(known))),
        "value_loss": (settings.value_weight, over_steps(of_value.view_as(known) * known)),
        "reward_loss": (settings.reward_weight, (of_reward.view_as(moves) * known[:-1]).mean(0)),
        "turn_loss": (settings.turn_weight, (of_turn.view_as(moves) * playing[1:]).mean(0)),
    }
    if settings.consistency_weight:
        # One step of each game, in turn, has the mean of all at a fraction of the cost.
        games = np.arange(moves.shape[1])
        at = 1 + games % len(moves), games
        losses = consistency_loss(network, states[at], observations[at])
        terms["consistency_loss"] = settings.consistency_weight, losses * playing[at]
    return terms


def over_steps(losses: Tensor) -> Tensor:
    """Eq. 15, from [K + 1, B] to [B]: the observed position, plus the mean of the imagined ones."""
    return losses[0] + losses[1:].mean(dim=0)


def halve_gradient(states: Tensor) -> Tensor:
    """`states` unchanged, but with half the gradient, so that its sum over steps is bounded."""
    return torch.lerp(states.detach(), states, 0.5)


def consistency_loss(network: ModelNetwork, imagined: Tensor, observations: Tensor) -> Tensor:
    """Eq. 17: one minus the cosine between an imagined state and the one that it stands for.

    Args:
        imagined: [B, S]. Only these get gradients.
        observations: [B, observation size] of the positions that the game really reached.

    Returns:
        [B]
    """
    with torch.no_grad():
        target = _projected(network, network.represent(observations))
    prediction = network.predictor(_projected(network, imagined))
    return 1 - functional.cosine_similarity(prediction.float(), target.float())


def _projected(network: ModelNetwork, states: Tensor) -> Tensor:
    """The states' projections, centred over the batch: else all could agree by being equal."""
    projections = network.projector(states)
    return projections - projections.mean(dim=0)
