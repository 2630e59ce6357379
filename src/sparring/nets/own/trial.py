"""A user's network is tried before it is used, to find its faults and what it costs."""

import copy
import functools
import inspect
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn

from sparring.base.errors import InputError
from sparring.nets.device import one_torch_thread
from sparring.nets.own.network import blamed_on

BATCH = 3


class Sizes(NamedTuple):
    """The arguments that a user's class is built with."""

    observation_shape: tuple[int, ...]
    actions: int
    players: int


class Costs(NamedTuple):
    weights: int

    multiply_adds: int
    units: int
    """For one position. Units are the outputs of all its layers together."""


def built(module_class: type[nn.Module], sizes: Sizes) -> nn.Module:
    """A module with all its weights, in evaluation mode."""
    arguments = f"({', '.join(sizes._fields)}) = {tuple(sizes)}"
    with blamed_on(module_class, f"as it is made with the arguments {arguments}"):
        module = module_class(*sizes)
        module.eval()
    with torch.no_grad():
        _outputs(module, sizes, BATCH)  # A lazy layer makes its weights now.
    return module


@functools.cache
def tried(module_class: type[nn.Module], sizes: Sizes) -> Costs:
    """Refuse a class that could not play, learn or be copied."""
    with torch.random.fork_rng(devices=[]), one_torch_thread(), torch.enable_grad():
        module = built(module_class, sizes)
        with blamed_on(module_class, "as it is copied"):
            copy.deepcopy(module)
        costs = _play(module, sizes)
        module.train()
        logits, values, *_ = _outputs(module, sizes, BATCH)
        if not (logits.requires_grad and values.requires_grad):
            raise _fault(
                module,
                f"gives {'values' if logits.requires_grad else 'logits'} that no weight affects",
                "Compute both logits and values with layers that learn",
            )
        with blamed_on(module_class, "in the backward pass"):
            (logits.sum() + values.sum()).backward()
    return costs


def _play(module: nn.Module, sizes: Sizes) -> Costs:
    """Evaluate one position, as search may."""
    layers: list[tuple[int, int]] = []

    def note(layer: nn.Module, inputs: Any, output: Any) -> None:
        if isinstance(output, Tensor) and not any(layer.children()):
            weight = getattr(layer, "weight", None)  # A row of it makes each output.
            row = weight.shape[1:].numel() if isinstance(weight, Tensor) else 1
            layers.append((row * output.numel(), output.numel()))

    for layer in module.modules():
        layer.register_forward_hook(note)
    before = torch.get_rng_state()
    _outputs(module, sizes, 1)
    if not torch.equal(before, torch.get_rng_state()):
        raise _fault(
            module,
            "draws random numbers when it plays",
            "Use nn.Dropout, or give functional dropout training=self.training",
        )
    weights = sum(weight.numel() for weight in module.parameters())
    multiply_adds, units = map(sum, zip((0, sizes.actions), *layers, strict=True))
    return Costs(weights, max(weights, multiply_adds), units)


def _outputs(module: nn.Module, sizes: Sizes, batch: int) -> Any:
    """What it gives for some observations of zeros and ones, if that has the right form."""
    shape = (batch, *sizes.observation_shape)
    observations = torch.randint(2, shape, generator=torch.Generator().manual_seed(0)).float()
    seen = observations.clone()
    with blamed_on(type(module), f"on observations of shape {list(shape)}"):
        outputs = module(seen)
    if not torch.equal(seen, observations):
        raise _fault(module, "changes its observations", "Leave out in-place operations on them")
    parts = outputs if isinstance(outputs, tuple | list) else [outputs]
    if len(parts) not in (2, 3) or not all(isinstance(part, Tensor) for part in parts):
        kinds = ", ".join(type(part).__name__ for part in parts[:5])
        raise _fault(module, f"returns ({kinds})", "Return a pair of tensors: logits, values")
    wanted = [
        ("logits", sizes.actions, "one for each action"),
        ("values", sizes.players, "one for each player, the mover's first"),
        ("features", parts[-1].numel() // batch, "a row for each observation"),
    ]
    for part, (name, width, meaning) in zip(parts, wanted, strict=False):
        if part.shape != (batch, width):
            raise _fault(
                module,
                f"returns {name} of shape {list(part.shape)} for observations of {list(shape)}",
                f"Return the shape {[batch, width]}: {meaning}",
            )
        if part.dtype != torch.float32 or not part.isfinite().all():
            found = f"of {part.dtype}" if part.dtype != torch.float32 else "that are not finite"
            raise _fault(module, f"returns {name} {found}", "Return finite numbers in float32")
    return outputs


def _fault(module: nn.Module, fault: str, cure: str) -> InputError:
    code = getattr(inspect.unwrap(type(module).forward), "__code__", None)
    place = f'\n  File "{code.co_filename}", line {code.co_firstlineno}, in forward' if code else ""
    return InputError(f"The network {type(module).__name__} {fault}. {cure}.{place}")
