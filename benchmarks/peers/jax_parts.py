"""What the JAX peer is made of: batches of pgx games, a network, and mctx's Gumbel search."""

import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import mctx
import pgx

Array, State = jax.Array, pgx.State
Weights = dict[str, tuple[Array, Array]]
Evaluate = Callable[[Array], tuple[Array, Array]]
"""From observations to logits, and the mover's values."""

GAMES = {"connect4": "connect_four", "othello": "othello", "hex": "hex"}


def where(rows: Array, these: Any, others: Any) -> Any:
    """Two batches as one."""
    return jax.tree.map(lambda a, b: jax.vmap(jnp.where)(rows, a, b), these, others)


class Games:
    """A batch of games, of which each starts again as it ends."""

    def __init__(self, name: str, count: int) -> None:
        rules = pgx.make(GAMES[name])
        self.step, self.count = jax.vmap(rules.step), count
        self.start = jax.vmap(rules.init)(jax.random.split(jax.random.key(0), count))

    def play(self, games: State, moves: Array) -> State:
        after = self.step(games, moves)
        return where(after.terminated, self.start, after)

    def random_moves(self, games: State, key: Array) -> Array:
        """With one random number a game, which is JAX's fastest way."""
        counts = jnp.cumsum(games.legal_action_mask, axis=1)
        drawn = jax.random.uniform(key, (self.count, 1)) * counts[:, -1:]
        return jnp.sum(counts <= drawn, axis=1)

    def openings(self, key: Array, most: int) -> State:
        """After up to `most` random moves."""
        lengths = jax.random.randint(key, (self.count,), 0, most + 1)

        def extend(ply: Array, games: State) -> State:
            after = self.step(games, self.random_moves(games, jax.random.fold_in(key, ply)))
            return where((ply < lengths) & ~after.terminated, after, games)

        return jax.lax.fori_loop(0, most, extend, self.start)

    def search(self, games: State, evaluate: Evaluate, sims: int, key: Array) -> mctx.PolicyOutput:
        def grow(_weights: None, _key: Array, moves: Array, parents: State) -> tuple[Any, State]:
            leaves = self.step(parents, moves)
            logits, values = evaluate(leaves.observation)
            return mctx.RecurrentFnOutput(
                reward=leaves.rewards[jnp.arange(self.count), parents.current_player],
                discount=jnp.where(leaves.terminated, 0.0, -1.0),
                prior_logits=jnp.where(leaves.legal_action_mask, logits, -1e9),
                value=jnp.where(leaves.terminated, 0.0, values),
            ), leaves

        logits, values = evaluate(games.observation)
        root = mctx.RootFnOutput(prior_logits=logits, value=values, embedding=games)
        return mctx.gumbel_muzero_policy(None, key, root, grow, sims, ~games.legal_action_mask)


def new_weights(key: Array, blocks: int, width: int) -> Weights:
    """A ResNet for Connect-4, with no normalisation to slow it. Each block starts near identity."""
    shapes = {"stem": (3, 3, 2, width), "squeeze": (width, 4), "hidden": (42 * 4, 32)}
    shapes |= {f"{n}{half}": (3, 3, width, width) for n in range(blocks) for half in "ab"}
    shapes |= {"head": (32, 8)}
    weights = {}
    for n, (name, shape) in enumerate(shapes.items()):
        scale = math.sqrt(2 / math.prod(shape[:-1])) * (0.1 if name[-1] in "bd" else 1)
        drawn = jax.random.normal(jax.random.fold_in(key, n), shape)
        weights[name] = scale * drawn, jnp.zeros(shape[-1])
    return weights


def resnet(weights: Weights, observations: Array) -> tuple[Array, Array]:
    def layer(name: str, inputs: Array) -> Array:
        weight, bias = weights[name]
        if weight.ndim == 2:
            return inputs @ weight + bias
        layout = "NHWC", "HWIO", "NHWC"
        return bias + jax.lax.conv_general_dilated(
            inputs, weight, (1, 1), "SAME", dimension_numbers=layout
        )

    cells = jax.nn.relu(layer("stem", observations.astype(jnp.float32)))
    for n in range((len(weights) - 4) // 2):
        cells = jax.nn.relu(cells + layer(f"{n}b", jax.nn.relu(layer(f"{n}a", cells))))
    squeezed = layer("squeeze", cells).reshape(len(cells), -1)
    outputs = layer("head", jax.nn.relu(layer("hidden", squeezed)))
    return outputs[:, :7], jnp.tanh(outputs[:, 7])
