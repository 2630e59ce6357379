"""A learned model as the two modules that are exported: Unverzagt 2023, Eqs. 7 and 8."""

from typing import ClassVar, Protocol, runtime_checkable

from torch import Tensor, nn

NOTES = {
    "states": "float32 [batch, state size]. Hidden states, from either file of the model.",
    "moves": "int64 [batch]. The move to imagine in each, as an index into move_names.",
}
"""The inputs of the recurrent inference."""


@runtime_checkable
class Model(Protocol):
    """MuZero's representation, dynamics and prediction."""

    state_size: int

    def represent(self, observations: Tensor) -> Tensor: ...

    def step(self, states: Tensor, moves: Tensor) -> tuple[Tensor, Tensor, Tensor]: ...

    def policy_and_value(self, states: Tensor) -> tuple[Tensor, Tensor]: ...


class InitialInference(nn.Module):
    """From observations: the logits and the values, as of any network, and then `outputs`."""

    outputs: ClassVar = {"states": "float32 [batch, state size]. For the recurrent inference."}

    def __init__(self, model: Model) -> None:
        super().__init__()
        self.model = model

    def forward(self, observations: Tensor) -> tuple[Tensor, ...]:
        states = self.model.represent(observations)
        return *self.model.policy_and_value(states), states


class RecurrentInference(nn.Module):
    """From hidden states and moves: the logits and the values after them, and then `outputs`."""

    outputs: ClassVar = {
        "next_states": "float32 [batch, state size]. The hidden states after the moves.",
        "rewards": "float32 [batch, players]. Of the move: its player's, then the next seats'.",
        "next_player": "int64 [batch]. Who moves next, in seats after the player who moved.",
    }

    def __init__(self, model: Model) -> None:
        super().__init__()
        self.model = model

    def forward(self, states: Tensor, moves: Tensor) -> tuple[Tensor, ...]:
        after, rewards, next_player = self.model.step(states, moves)
        return *self.model.policy_and_value(after), after, rewards, next_player.argmax(dim=1)
