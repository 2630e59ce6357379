"""Where and how PyTorch computes: on which device, in which number format, on how many threads.

Rules, search, buffers and losses always stay on the processor. A `Network` takes and gives tensors
there, and so no method needs to know its device.
"""

import contextlib
import functools
import timeit
from collections.abc import Iterator

import torch

from sparring.base.errors import InputError, quoted

CPU = torch.device("cpu")


def usable_device(name: str) -> str:
    """PyTorch's own spelling of a device, such as `cuda:1`, once it has been seen to compute."""
    try:
        device = torch.device(name.strip().lower())
    except (RuntimeError, ValueError):
        raise InputError(
            f"Unknown device {quoted(name)}. Give cpu, or a GPU as PyTorch names it: cuda, cuda:1, "
            "mps or xpu."
        ) from None
    try:
        torch.ones(1, device=device).add(1).cpu()
    except Exception as error:  # Each back end fails in its own way.
        reason = str(error).strip().partition("\n")[0].partition(". ")[0][:200].rstrip(".")
        raise InputError(
            f"PyTorch {torch.__version__} cannot compute on {device}: {reason}. Install a build of "
            "PyTorch for that device, or leave out --device."
        ) from None
    return "cpu" if device.type == "cpu" else str(device)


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


@functools.cache
def fastest_precision() -> str:
    """`bfloat16` if it is much faster here and agrees with `float32`; otherwise `float32`.

    Processors with bfloat16 instructions are some times faster with it and others some times
    slower, so noise in the timing does not change the answer. The clock is the wall's, since a
    thread's ticks only every 15.6 ms on Windows; the fastest try is one that nothing interrupted.
    """
    matrix = torch.randn(256, 256, generator=torch.Generator().manual_seed(0))
    short = matrix.bfloat16()

    def seconds(factor: torch.Tensor) -> float:
        return min(timeit.repeat(lambda: factor @ factor, number=1, repeat=10))

    with one_torch_thread():
        exact = matrix @ matrix
        agrees = (exact - short @ short).norm() < 0.02 * exact.norm()
        return "bfloat16" if agrees and 1.4 * seconds(short) < seconds(matrix) else "float32"
