"""AlphaZero for Connect-4 on pgx and mctx: `jax_learner.py BOARDS.json SECONDS SEED`

Now and then it prints a JSON line with its bare network's move on each board. Compiling and those
moves are outside its time. It gets what helps Sparring on a CPU: a small network, few simulations,
random openings, mirrored boards, a discount, and values from the search where a game is unfinished.
"""

import functools
import json
import sys
import time
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax_parts import Array, Games, State, Weights, new_weights, resnet, where

BLOCKS, WIDTH, SIMULATIONS = 2, 32, 16
GAMES, PLIES, OPENING = 256, 8, 24
"""A round is so many moves in so many games, which start with up to so many random moves."""

BUFFER, BATCH, REUSE, RATE, DECAY = 100_000, 256, 4, 0.003, 0.01
DISCOUNT, SEARCH_SHARE = 0.98, 0.2
REPORTS = 60

games = Games("connect4", GAMES)
optimizer = optax.chain(optax.scale_by_adam(), optax.add_decayed_weights(DECAY))


@jax.jit
def play_round(weights: Weights, now: State, key: Array) -> tuple[State, tuple[Array, ...]]:
    """Returns the games, and what each move saw and is to teach."""

    def move(now: State, key: Array) -> tuple[State, tuple[Array, ...]]:
        searching, opening = jax.random.split(key)
        found = games.search(now, functools.partial(resnet, weights), SIMULATIONS, searching)
        rows, after = jnp.arange(GAMES), games.step(now, found.action)
        value = found.search_tree.summary().qvalues[rows, found.action]
        ending = after.terminated, after.rewards[rows, now.current_player]
        seen = now.observation, now.legal_action_mask, found.action_weights, value, *ending
        return where(after.terminated, games.openings(opening, OPENING), after), seen

    def back_up(later: Array, step: tuple[Array, ...]) -> tuple[Array, Array]:
        value, ended, reward = step
        mixed = SEARCH_SHARE * value - (1 - SEARCH_SHARE) * DISCOUNT * later
        return (jnp.where(ended, reward, mixed),) * 2

    now, (*seen, values, ended, rewards) = jax.lax.scan(move, now, jax.random.split(key, PLIES))
    _, targets = jax.lax.scan(back_up, -values[-1], (values, ended, rewards), reverse=True)
    return now, tuple(part.reshape(-1, *part.shape[2:]) for part in (*seen, targets))


@jax.jit
def update(weights: Weights, moments: optax.OptState, batch: list[Array], rate: float):
    boards, legal, policies, targets = batch
    mirrored = jnp.arange(BATCH) % 2 == 0
    flipped = boards[:, :, ::-1], legal[:, ::-1], policies[:, ::-1]
    boards, legal, policies = where(mirrored, flipped, (boards, legal, policies))

    def loss(weights: Weights) -> Array:
        logits, values = resnet(weights, boards)
        entropy = optax.softmax_cross_entropy(jnp.where(legal, logits, -1e9), policies)
        return jnp.mean(entropy + (values - targets) ** 2)

    steps, moments = optimizer.update(jax.grad(loss)(weights), moments, weights)
    return jax.tree.map(lambda weight, step: weight - rate * step, weights, steps), moments


def set_up(lines: list[list[int]]) -> State:
    boards = Games("connect4", len(lines))
    now, step = boards.start, jax.jit(boards.step)
    for ply in range(max(map(len, lines))):
        moves = jnp.array([line[ply] if ply < len(line) else -1 for line in lines])
        now = where(moves >= 0, step(now, moves.clip(0)), now)
    return now


def main(lines: list[list[int]], budget: float, seed: int) -> None:
    boards, key, rng = set_up(lines), jax.random.key(seed), np.random.default_rng(seed)
    weights, now = new_weights(key, BLOCKS, WIDTH), games.openings(key, OPENING)
    moments, buffer, rounds, seconds, reported = optimizer.init(weights), [], 0, 0.0, -budget
    while seconds < budget:
        began, rounds = time.perf_counter(), rounds + 1
        now, fresh = play_round(weights, now, jax.random.fold_in(key, rounds))
        buffer = [
            np.concatenate([old[-BUFFER:], new])
            for old, new in zip(buffer or [part[:0] for part in fresh], fresh, strict=True)
        ]
        for rows in rng.integers(len(buffer[0]), size=(REUSE * GAMES * PLIES // BATCH, BATCH)):
            rate = RATE * (1 - 0.95 * seconds / budget)
            weights, moments = update(weights, moments, [part[rows] for part in buffer], rate)
        jax.block_until_ready(weights)
        seconds += (time.perf_counter() - began) * (rounds > 1)  # The first round compiles.
        if seconds >= min(budget, reported + budget / REPORTS):
            logits, reported = resnet(weights, boards.observation)[0], seconds
            moves = jnp.where(boards.legal_action_mask, logits, -jnp.inf).argmax(axis=1)
            print(json.dumps({"seconds": seconds, "moves": moves.tolist()}), flush=True)


if __name__ == "__main__":
    main(json.loads(Path(sys.argv[1]).read_text()), float(sys.argv[2]), int(sys.argv[3]))
