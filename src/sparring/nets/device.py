"""Where and how PyTorch computes: on which device, in which number format, on how many threads.

Rules, search and buffers always stay on the processor. A network's outputs stay on its device, and
draw there whatever they are combined with. So losses run on the device, and no method names it.
"""

import contextlib
import functools
import timeit
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import torch
from torch import Tensor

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


class DeviceTensor(Tensor):
    """A tensor on a GPU that mixes with those on the processor, and with which `numpy` works.

    An operation on one first moves its other tensors to the device, and gives such tensors again.
    Only a tensor that is written to stays where it is.
    """

    @classmethod
    def __torch_function__(
        cls,
        func: Callable[..., Any],
        types: Sequence[type],
        args: Sequence[Any] = (),
        kwargs: dict[str, Any] | None = None,
    ) -> Any:
        with torch._C.DisableTorchFunctionSubclass():  # As in `Tensor.__torch_function__`.
            if func is Tensor.numpy:
                return args[0].numpy(force=True)
            tensors: list[Tensor] = []
            _each_tensor(tensors.append, (args, kwargs))
            name = func.__name__
            writes = name == "__setitem__" or (name.endswith("_") and not name.endswith("__"))
            host = args[0] if writes else next(t for t in tensors if isinstance(t, cls))
            args, options = _each_tensor(lambda t: t.to(host.device), (args, kwargs or {}))
            return _each_tensor(mixable, func(*args, **options))


def mixable(tensor: Tensor) -> Tensor:
    """The tensor as a `DeviceTensor`, unless it is on the processor."""
    return tensor if tensor.is_cpu else tensor.as_subclass(DeviceTensor)


def _each_tensor(change: Callable[[Tensor], object], nested: Any) -> Any:
    if isinstance(nested, dict):
        return {key: _each_tensor(change, part) for key, part in nested.items()}
    if isinstance(nested, list | tuple):
        return type(nested)([_each_tensor(change, part) for part in nested])
    return change(nested) if isinstance(nested, Tensor) else nested


def computing_in(dtype: torch.dtype, device: torch.device) -> torch.autocast:
    """Mixed precision: within this, layers on `device` compute in `dtype`, if it is able to."""
    if dtype == torch.float32 or not torch.amp.is_autocast_available(device.type):
        return torch.autocast("cpu", enabled=False)
    return torch.autocast(device.type, dtype)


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
def fastest_precision(device: str = "cpu") -> str:
    """`bfloat16` if it is much faster here and agrees with `float32`; otherwise `float32`.

    Processors with bfloat16 instructions are some times faster with it and others some times
    slower, so noise in the timing does not change the answer. The clock is the wall's, since a
    thread's ticks only every 15.6 ms on Windows; the fastest try is one that nothing interrupted.
    A GPU is not timed: NVIDIA's have those instructions from compute capability 8.
    """
    if device != "cpu":
        is_nvidia = device.startswith("cuda") and torch.cuda.is_available()
        is_able = is_nvidia and torch.cuda.get_device_capability(device) >= (8, 0)
        return "bfloat16" if is_able else "float32"
    matrix = torch.randn(256, 256, generator=torch.Generator().manual_seed(0))
    short = matrix.bfloat16()

    def seconds(factor: Tensor) -> float:
        return min(timeit.repeat(lambda: factor @ factor, number=1, repeat=10))

    with one_torch_thread():
        exact = matrix @ matrix
        agrees = (exact - short @ short).norm() < 0.02 * exact.norm()
        return "bfloat16" if agrees and 1.4 * seconds(short) < seconds(matrix) else "float32"
