"""Planning in several of a game's symmetries at once, which evens out some of a model's errors."""

from dataclasses import replace

import numpy as np

from sparring.base.arrays import Floats, Ints
from sparring.games import Game
from sparring.nets.evaluators import LearnedModel, Transition

MOST_VIEWS = 8
"""A square has eight symmetries. Each view costs as much as the model itself."""


def averaged_over_symmetries(model: LearnedModel, game: Game) -> LearnedModel:
    """A model whose state holds one of `model`'s for each of V views, and that averages them."""
    if not (others := game.symmetries()[: MOST_VIEWS - 1]):
        return model
    sources = np.array([np.argsort(view.observation) for view in others])
    sources = np.vstack([np.arange(sources.shape[1]), sources])
    actions = np.array([np.arange(game.actions), *(view.actions for view in others)], np.int64)
    views, seats = len(actions), np.eye(game.players, dtype=np.float32)

    def by_view(rows: Floats) -> Floats:
        """From [B * V, N] to [B, V, N]."""
        return rows.reshape(-1, views, rows.shape[1])

    def joined(states: Floats, logits: Floats, values: Floats) -> tuple[Floats, Floats, Floats]:
        logits = np.take_along_axis(by_view(logits), actions[None], axis=2).mean(axis=1)
        return states.reshape(len(logits), -1), logits, by_view(values).mean(axis=1)

    def initial_inference(observations: Floats) -> tuple[Floats, Floats, Floats]:
        return joined(
            *model.initial_inference(observations[:, sources].reshape(-1, sources.shape[1]))
        )

    def recurrent_inference(states: Floats, moves: Ints) -> Transition:
        step = model.recurrent_inference(
            states.reshape(-1, model.state_size), actions.T[moves].ravel()
        )
        rewards, votes = by_view(step.rewards), by_view(seats[step.next_player])
        return Transition(
            *joined(*step[:3]), rewards.mean(axis=1), votes.sum(axis=1).argmax(axis=1)
        )

    return replace(
        model,
        state_size=views * model.state_size,
        initial_inference=initial_inference,
        recurrent_inference=recurrent_inference,
    )
