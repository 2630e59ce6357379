"""How PyTorch uses this processor: which number format, and how many threads."""

import contextlib
import functools
import timeit
from collections.abc import Iterator
from time import thread_time

import torch

from sparring.nets.device import CPU, current_device


@contextlib.contextmanager
def one_torch_thread() -> Iterator[None]:
    """Keep PyTorch from starting threads: ours each run a whole batch, which scales better."""
    before = torch.get_num_threads()
    if before == 1:  # Setting it clears PyTorch's caches.
        yield
        return
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(before)


def fastest_precision() -> str:
    """On a GPU it is always `float32`."""
    return _fastest_on_processor() if current_device() == CPU else "float32"


@functools.cache
def _fastest_on_processor() -> str:
    """`bfloat16` if it is much faster here and agrees with `float32`; otherwise `float32`.

    Processors with bfloat16 instructions are some times faster with it and others some times
    slower, so noise in the timing does not change the answer.
    """
    matrix = torch.randn(256, 256, generator=torch.Generator().manual_seed(0))
    short = matrix.bfloat16()

    def seconds(factor: torch.Tensor) -> float:
        return min(timeit.repeat(lambda: factor @ factor, timer=thread_time, number=2, repeat=5))

    with one_torch_thread():
        exact = matrix @ matrix
        agrees = (exact - short @ short).norm() < 0.02 * exact.norm()
        return "bfloat16" if agrees and 1.4 * seconds(short) < seconds(matrix) else "float32"
