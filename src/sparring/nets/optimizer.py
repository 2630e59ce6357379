"""One optimiser for any network, with a learning rate that follows the budget."""

import math
import threading
from collections.abc import Mapping, Sequence

import torch
from torch import Tensor
from torch.optim.adamw import adamw

from sparring.base.arrays import Array, stored_count
from sparring.base.errors import NotFiniteError
from sparring.nets.device import computing_in
from sparring.nets.network import Network, SparseNetwork
from sparring.nets.settings import OptimizerSettings
from sparring.nets.soap import Side, soap_direction

WARM_UP_UPDATES = 20

SIDES = "row_gram", "row_basis", "column_gram", "column_basis"
"""What SOAP keeps of a matrix, beside its moments."""


def rate_factor(progress: float, final: float) -> float:
    """The schedule: the full rate for the first third of the budget, then a line to `final`."""
    return final + (1 - final) * min(1.0, max(0.0, 1.5 * (1 - progress)))


def stairs_factor(progress: float, final: float) -> float:
    """The full rate, then the root of `final`, then `final`, each for a third of the budget."""
    return math.pow(final, min(2, int(3 * progress)) / 2)


def orthogonalised(matrices: Tensor) -> Tensor:
    """[..., M, N] with every singular value near 1, by five steps of Newton-Schulz iteration."""
    if matrices.shape[-2] > matrices.shape[-1]:
        return orthogonalised(matrices.mT).mT
    x = matrices / (matrices.norm(dim=(-2, -1), keepdim=True) + 1e-12)
    for _ in range(5):
        gram = x @ x.mT
        x = 3.4445 * x + (-4.775 * gram + 2.0315 * gram @ gram) @ x
    return x


def _is_matrix(weight: Tensor) -> bool:
    """Whether it is a hidden layer's matrix, or a stack of them."""
    return weight.ndim > 1 and min(weight.shape[-2:]) >= 32


class Optimizer:
    """AdamW, Muon or SOAP for dense weights, and the network's own rule for its tables."""

    def __init__(self, network: Network, settings: OptimizerSettings) -> None:
        self.network, self.settings = network, settings
        self.dtype = torch.bfloat16 if settings.precision == "bfloat16" else torch.float32
        self.updates = 0
        self._stepping = threading.Lock()
        self._moments = {
            f"{moment}.{name}": torch.zeros_like(parameter)
            for moment in ("mean", "square")
            for name, parameter in network.named_parameters()
        }
        for name, weight in network.named_parameters():
            if settings.rule == "soap" and weight.ndim == 2:
                sides = [*Side.of(weight.shape[0]), *Side.of(weight.shape[1])]
                self._moments |= {f"{p}.{name}": t for p, t in zip(SIDES, sides, strict=True)}

    def move_to(self, device: str) -> None:
        """Move the network, and each weight's moments with it."""
        self.network.move_to(device)
        weights = dict(self.network.named_parameters())
        for key, moment in self._moments.items():
            self._moments[key] = moment.to(weights[key.partition(".")[2]].device)

    def autocast(self) -> torch.autocast:
        """Within this, networks compute in the precision of training."""
        return computing_in(self.dtype, self.network.device)

    def step(self, loss: Tensor, progress: float, replica: Network | None = None) -> None:
        """Lower `loss`, given the fraction of the budget that is spent.

        Args:
            replica: the `Network.replica` that `loss` came from, if any. Threads may each step with
                their own. They do not wait for each other's gradients (Hogwild).
        """
        self.add_gradient(loss)
        self.descend(progress, [replica or self.network])

    def add_gradient(self, loss: Tensor) -> None:
        """The first half of `step`, for a loss that comes in parts."""
        if not math.isfinite(loss.item()):
            raise NotFiniteError(f"The loss became {loss.item()} after {self.updates} updates.")
        loss.backward()

    def descend(self, progress: float, replicas: Sequence[Network]) -> None:
        """The second half: one update, by the sum of the gradients that `replicas` hold."""
        weights = list(replicas[0].parameters())
        for replica in replicas[1:]:
            for weight, other in zip(weights, replica.parameters(), strict=True):
                if other.grad is not None:
                    weight.grad = other.grad if weight.grad is None else weight.grad + other.grad
                other.grad = None
        with self._stepping:
            self.updates += 1
            schedule = stairs_factor if self.settings.schedule == "stairs" else rate_factor
            factor = schedule(progress, self.settings.final_rate)
            if self.settings.rule == "sgd":
                self._update_sgd(weights, factor * self.settings.learning_rate)
            elif self.settings.rule in ("adam", "momentum"):
                self._update_with_l2(weights, factor * self.settings.learning_rate)
            else:
                factor *= min(1.0, self.updates / WARM_UP_UPDATES)
                self._update_adamw(weights, factor * self.settings.learning_rate)
        for replica in replicas:
            for part in replica.modules():
                if isinstance(part, SparseNetwork):
                    part.update_tables(factor * self.settings.pattern_rate)

    def _update_sgd(self, weights: list[torch.nn.Parameter], rate: float) -> None:
        for weight in weights:
            if weight.grad is not None:
                weight.data.sub_(weight.grad, alpha=rate)
            weight.grad = None

    def _update_with_l2(self, weights: list[torch.nn.Parameter], rate: float) -> None:
        """`torch.optim.Adam` or `SGD`, both of which add the decay to the gradient."""
        settings, moments = self.settings, list(self._moments.values())
        for weight, mean, square in zip(weights, moments, moments[len(weights) :], strict=False):
            if weight.grad is None:
                continue
            gradient, weight.grad = weight.grad.add_(weight.data, alpha=settings.weight_decay), None
            if settings.rule == "momentum":
                weight.data.sub_(mean.mul_(settings.momentum).add_(gradient), alpha=rate)
                continue
            mean.lerp_(gradient, 1 - settings.momentum)
            square.lerp_(gradient.square(), 0.001)
            size = (square / (1 - 0.999**self.updates)).sqrt_().add_(1e-8)
            weight.data.addcdiv_(mean, size, value=-rate / (1 - settings.momentum**self.updates))

    def _update_adamw(self, weights: list[torch.nn.Parameter], rate: float) -> None:
        # The functional form: `torch.optim.AdamW` imports the compiler, which takes seconds.
        gradients = [torch.zeros_like(w) if w.grad is None else w.grad for w in weights]
        moments = list(self._moments.values())
        rows = list(zip(weights, gradients, moments, moments[len(weights) :], strict=False))
        if self.settings.rule == "muon":
            for weight, gradient, mean, _ in (row for row in rows if _is_matrix(row[0])):
                self._update_muon(weight.data, gradient, mean, rate)
            rows = [row for row in rows if not _is_matrix(row[0])]
        if self.settings.rule == "soap":
            for key, (weight, gradient, *_) in zip(self._moments, rows, strict=False):
                if weight.ndim == 2:
                    self._update_soap(key.partition(".")[2], weight.data, gradient, rate)
            rows = [row for row in rows if row[0].ndim != 2]
        others, gradients, means, squares = map(list, zip(*rows, strict=True))
        with torch.no_grad():
            adamw(
                [weight.data for weight in others],
                gradients,
                means,
                squares,
                [],
                [torch.tensor(self.updates - 1.0).to(weight.device) for weight in others],
                fused=weights[0].device.type in ("cpu", "cuda"),
                amsgrad=False,
                beta1=self.settings.momentum,
                beta2=0.99,
                lr=rate,
                weight_decay=self.settings.weight_decay,
                eps=1e-8,
                maximize=False,
            )
        for weight in weights:
            weight.grad = None

    def _update_muon(self, weight: Tensor, gradient: Tensor, mean: Tensor, rate: float) -> None:
        """Muon (Jordan et al. 2024): Nesterov momentum, made orthogonal and as large as AdamW's."""
        mean.lerp_(gradient, 1 - self.settings.momentum)
        direction = orthogonalised(gradient.lerp(mean, self.settings.momentum))
        weight.mul_(1 - rate * self.settings.weight_decay)
        weight.sub_(direction, alpha=0.2 * rate * math.sqrt(max(weight.shape[-2:])))

    def _update_soap(self, name: str, weight: Tensor, gradient: Tensor, rate: float) -> None:
        mean, square, *sides = (self._moments[f"{p}.{name}"] for p in ("mean", "square", *SIDES))
        mean.lerp_(gradient, 1 - self.settings.momentum)
        rows, columns = Side(*sides[:2]), Side(*sides[2:])
        weight.mul_(1 - rate * self.settings.weight_decay)
        weight.sub_(soap_direction(gradient, mean, square, rows, columns, self.updates), alpha=rate)

    def state(self) -> dict[str, Array]:
        moments = {name: moment.cpu().numpy() for name, moment in self._moments.items()}
        return {"updates": torch.tensor(self.updates).numpy(), **moments}

    def set_state(self, state: Mapping[str, Array]) -> None:
        self.updates = stored_count(state["updates"])
        for name, moment in self._moments.items():
            moment.copy_(torch.tensor(state[name]))
