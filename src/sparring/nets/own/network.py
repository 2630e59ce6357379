"""A user's `nn.Module` as a `Network`."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import torch
from torch import Tensor, nn

from sparring.base.arrays import Floats
from sparring.base.errors import InputError, SparringError
from sparring.games import Game
from sparring.games.hosting.blame import describe
from sparring.nets.device import computing_in
from sparring.nets.evaluators import BatchEvaluator, Evaluator
from sparring.nets.network import Network
from sparring.nets.settings import NetworkSettings


class OwnNetwork(Network):
    """The module gives logits, values in `value_unit`s and, if it likes, features."""

    passes: Tensor
    """Counts the passes in training, from a random start. It seeds each one's dropout and is saved
    with the weights, so a resumed run draws what an unbroken one would."""

    def __init__(self, game: Game, settings: NetworkSettings, module: nn.Module) -> None:
        super().__init__(game, settings)
        self.module = module
        self.register_buffer("passes", torch.randint(2**62, ()))
        for part in module.modules():
            for name, weight in list(part.named_parameters(recurse=False)):
                if not weight.requires_grad:  # As a buffer, it escapes weight decay too.
                    delattr(part, name)
                    part.register_buffer(name, weight.data)

    def outputs_and_features(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        if observations.shape[0] == 0:  # Few modules expect that.
            blank = observations.new_zeros(1, *self.observation_shape)
            outputs, features = self.outputs_and_features(blank)
            return outputs[:0], features[:0]
        with blamed_on(type(self.module)), self._seeded():
            if self.training and len(observations) == 1:  # It has no statistics to normalise by.
                self.module.eval()
            logits, values, *features = self.module(observations)
            return torch.cat([logits, values], dim=1), features[0] if features else values

    @contextlib.contextmanager
    def _seeded(self) -> Iterator[None]:
        with torch.random.fork_rng(devices=[]) if self.training else contextlib.nullcontext():
            if self.training:
                torch.default_generator.manual_seed(int(self.passes.add_(1)))
            yield

    def evaluator(self, dtype: torch.dtype = torch.float32) -> Evaluator:
        """In mixed precision, as it learns: its code may count on weights in float32."""
        exact, device = super().evaluator(), self.device
        assert isinstance(exact, BatchEvaluator)

        def evaluate(observations: Floats) -> tuple[Floats, Floats]:
            with computing_in(dtype, device):
                return exact.evaluate(observations)

        return exact if dtype == torch.float32 else replace(exact, evaluate=evaluate)


@contextlib.contextmanager
def blamed_on(module_class: type, doing: str = "") -> Iterator[None]:
    """Tell of an exception in a user's network by its author's lines."""
    try:
        yield
    except (SparringError, MemoryError):
        raise
    except Exception as error:
        what = " ".join(filter(None, [f"The network {module_class.__name__} fails", doing]))
        raise InputError(f"{what}. {describe(error)}\nCorrect that.") from None
