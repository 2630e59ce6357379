"""An agent that plays a network's policy, with no search."""

import numpy as np
import torch

from sparring.agents.agent import Agent, Thoughts
from sparring.games import Game, Positions
from sparring.games.recall import observe_with_past
from sparring.nets.device import one_torch_thread
from sparring.nets.network import Network


class PolicyAgent(Agent):
    """It sees only what the mover does, and has seen: its observations and its legal moves."""

    def __init__(
        self,
        game: Game,
        name: str,
        network: Network,
        threshold: float = 0.0,
        memory: int = 0,
        *,
        has_values: bool = False,
    ) -> None:
        """
        Args:
            threshold: moves less likely than this are dropped, but for the likeliest.
            memory: the moments of the mover's past that the network reads.
            has_values: whether the network's values are in the game's own returns.
        """
        super().__init__(game, name)
        self.network: torch.nn.Module = network.frozen()
        self.threshold, self.memory = threshold, memory
        self.needs = "moves" if memory else "observation"
        self._bounds = (network.lowest, network.highest) if has_values else None

    def think(self, positions: Positions, rng: np.random.Generator) -> Thoughts:
        legal = torch.from_numpy(positions.legal()[:, : self.game.actions] > 0)
        observations = torch.from_numpy(observe_with_past(positions, self.memory))
        with one_torch_thread(), torch.inference_mode():
            logits, values = self.network(observations)
            policy = torch.where(legal, logits, -torch.inf).softmax(dim=1).numpy()
        policy *= policy >= np.minimum(self.threshold, policy.max(axis=1, keepdims=True))
        policy /= policy.sum(axis=1, keepdims=True)
        if self._bounds is None:
            return Thoughts(policy, policy.argmax(axis=1))
        after = (np.arange(self.game.players) - positions.players[:, None]) % self.game.players
        by_seat = np.take_along_axis(values.numpy(), after, axis=1).clip(*self._bounds)
        return Thoughts(policy, policy.argmax(axis=1), by_seat)
