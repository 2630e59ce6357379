"""The part of pgx and mctx in the figures."""

import functools
import itertools
from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax_parts import Array, Evaluate, Games, State, new_weights, resnet
from turns import Work


def playouts(name: str) -> Work:
    games, plies = Games(name, 1024), 64

    def advance(now: State, key: Array) -> State:
        def move(ply: Array, now: State) -> State:
            return games.play(now, games.random_moves(now, jax.random.fold_in(key, ply)))

        return jax.lax.fori_loop(0, plies, move, now)

    return _repeated(advance, games.start, games.count * plies)


def search(sims: int, batch: int, opening: int) -> Work:
    def constant(_: Array) -> tuple[Array, Array]:
        return jnp.zeros((batch, 7)), jnp.zeros(batch)

    return _searched_moves(constant, sims, batch, opening, batch * sims)


def self_play(sims: int, batch: int, opening: int) -> Work:
    network = functools.partial(resnet, new_weights(jax.random.key(0), blocks=3, width=32))
    return _searched_moves(network, sims, batch, opening, batch)


def _searched_moves(evaluate: Evaluate, sims: int, batch: int, opening: int, units: int) -> Work:
    games = Games("connect4", batch)

    def advance(now: State, key: Array) -> State:
        return games.play(now, games.search(now, evaluate, sims, key).action)

    return _repeated(advance, games.openings(jax.random.key(0), opening), units)


def _repeated(advance: Callable[[State, Array], State], now: State, units: int) -> Work:
    compiled, seeds = jax.jit(advance), itertools.count()

    def work() -> int:
        nonlocal now
        now = jax.block_until_ready(compiled(now, jax.random.key(next(seeds))))
        return units

    return work
