"""An agent that plays a network's policy, with no search."""

import numpy as np
import torch

from sparring.agents.agent import Agent, Thoughts
from sparring.games import Game, Positions
from sparring.nets.device import one_torch_thread
from sparring.nets.network import Network


class PolicyAgent(Agent):
    """It sees only the mover's observation and legal moves, and gives no values."""

    def __init__(self, game: Game, name: str, network: Network, threshold: float = 0.0) -> None:
        """Moves less likely than `threshold` are dropped, but for the likeliest."""
        super().__init__(game, name)
        self.network: torch.nn.Module = network.frozen()
        self.threshold = threshold

    def think(self, positions: Positions, rng: np.random.Generator) -> Thoughts:
        legal = torch.from_numpy(positions.legal()[:, : self.game.actions] > 0)
        with one_torch_thread(), torch.inference_mode():
            logits, _ = self.network(torch.from_numpy(positions.observe()))
            policy = torch.where(legal, logits, -torch.inf).softmax(dim=1).numpy()
        policy *= policy >= np.minimum(self.threshold, policy.max(axis=1, keepdims=True))
        return Thoughts(policy / policy.sum(axis=1, keepdims=True), policy.argmax(axis=1))
