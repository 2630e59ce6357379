"""Bit tricks on signed 64-bit words, and a small random generator, for compiled code."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import types
from numba.extending import intrinsic

from sparring.base.arrays import Ints
from sparring.native.compiling import inline

GUESSES = 12


def _count_bits(typing_context: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, _, args: builder.ctpop(args[0])


count_bits: Callable[[int], int] = intrinsic(_count_bits)
"""The number of ones in a word."""


@inline
def wrapping_sum(first: int, second: int) -> int:
    """For a sum that overflows by design. Numba lets the optimiser assume that `+` never does."""
    return np.int64(np.uint64(first) + np.uint64(second))  # type: ignore[return-value]


@inline
def lowest_bit(word: int) -> int:
    """The index of the lowest one in a word that is not zero."""
    return count_bits(wrapping_sum(word & -word, -1))


@inline
def shift_down(word: int, places: int) -> int:
    """`word >> places`, filling with zeros and not with the sign."""
    return np.int64(np.uint64(word) >> np.uint64(places))  # type: ignore[return-value]


@inline
def mix(word: int) -> int:
    """Scramble a word, one to one: the finaliser of SplitMix64."""
    word = (word ^ shift_down(word, 30)) * -0x40A7B892E31B1A47
    word = (word ^ shift_down(word, 27)) * -0x6B2FB644ECCEEE15
    return word ^ shift_down(word, 31)


@inline
def uniform(seeds: Ints, index: int) -> float:
    """The next number in [0, 1) from the SplitMix64 stream whose state is `seeds[index]`."""
    seeds[index] = wrapping_sum(seeds[index], -0x61C8864680B583EB)
    return shift_down(mix(seeds[index]), 11) * 2.0**-53


@inline
def pick(weights: Any, fraction: float) -> int:
    """The index at `fraction` of the way through `weights`; never one of weight zero, else -1."""
    total = np.float32(0)
    for index in range(len(weights)):
        total += weights[index]
    left, chosen = fraction * total, -1
    for index in range(len(weights)):
        if weights[index] > 0:
            chosen = index
            left -= weights[index]
            if left < 0:
                break
    return chosen


@inline
def draw(weights: Any, seeds: Ints, index: int) -> int:
    """`pick` at random, among weights of at most 1. Where most are 1, guessing finds one sooner."""
    for _ in range(GUESSES):
        guess = uniform(seeds, index) * len(weights)
        if guess - int(guess) < weights[int(guess)]:
            return int(guess)
    return pick(weights, uniform(seeds, index))


def new_seeds(rng: np.random.Generator, count: int) -> Ints:
    """States for `count` independent streams."""
    return rng.integers(-(2**63), 2**63, size=count, dtype=np.int64)
