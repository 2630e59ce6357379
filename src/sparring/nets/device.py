"""Where networks compute. Rules, search, buffers and losses always stay on the processor.

A `Network` takes and gives tensors on the processor, and so no method needs to know its device.
"""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar

import torch

from sparring.base.errors import InputError, quoted

CPU = torch.device("cpu")

_current = ContextVar("device", default=CPU)


def current_device() -> torch.device:
    """The one on which to build new networks."""
    return _current.get()


@contextlib.contextmanager
def on_device(name: str) -> Iterator[None]:
    """Build the block's networks on a device, named as in PyTorch: `cuda`, `cuda:1`, `mps`."""
    token = _current.set(_usable(name))
    try:
        yield
    finally:
        _current.reset(token)


def _usable(name: str) -> torch.device:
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
    return CPU if device.type == "cpu" else device
