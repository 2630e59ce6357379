"""The adversarial actor-critic that Gao, Müller and Hayward 2018 sketch in section 4.2."""

import numpy as np
import torch
from torch import Tensor, nn

from sparring.base.arrays import Floats
from sparring.games import Game
from sparring.learning.episodes.trajectories import Trajectories
from sparring.learning.method import Arrays, part_of, prefixed
from sparring.methods.policy_gradient.method import Heads, Player, PolicyGradient, Targets
from sparring.methods.policy_gradient.returns import best_reply, critic_returns
from sparring.methods.policy_gradient.settings import CriticDefaults, CriticSettings
from sparring.nets.network import CellNetwork, Network, zeroed
from sparring.nets.optimizer import Optimizer
from sparring.nets.settings import NetworkSettings


class WithActionValues(Network):
    """Any network, with a head for what each move adds to its value. The head starts at zero."""

    def __init__(self, game: Game, settings: NetworkSettings, body: Network) -> None:
        super().__init__(game, settings)
        self.body = body
        if isinstance(body, CellNetwork):  # One weight for all cells, as in its policy.
            inputs, outputs = body.width, 1
        else:
            with torch.no_grad():
                features = body.predict(torch.zeros(1, *self.observation_shape)).features
            inputs, outputs = features.shape[1], self.actions
        self.gains = zeroed(nn.Linear(inputs, outputs))

    def outputs(self, observations: Tensor) -> Tensor:
        return self.body.outputs(observations)

    def heads(self, observations: Tensor) -> Heads:
        boards = self._begin_pass(observations)
        if isinstance(self.body, CellNetwork):
            cells = self.body.cell_features(boards)
            outputs, gains = self.body.heads(cells)[0], self.gains(cells).squeeze(2)
            gains = nn.functional.pad(gains, (0, self.actions - gains.shape[1]))
        else:
            outputs, features = self.body.outputs_and_features(boards)
            gains = self.gains(features)
        logits, values, _ = self._split(outputs)
        action_values = values[:, :1].detach() + self.value_unit * gains.float()
        return Heads(logits, values[:, 0], action_values)

    def state(self) -> Arrays:
        """The head's weights, without the body's."""
        return {name: weight.cpu().numpy() for name, weight in self.gains.state_dict().items()}

    def set_state(self, state: Arrays) -> None:
        self.gains.load_state_dict({name: torch.tensor(array) for name, array in state.items()})


class AdversarialActorCritic(PolicyGradient[CriticSettings]):
    """Every move learns from the worst reply that its action values see. For a zero-sum pair.

    Their head learns the same returns. Play has no use for it, so it is not among the weights.
    """

    name = "adversarial-actor-critic"
    settings_type = CriticSettings
    defaults = CriticDefaults

    def __init__(self, game: Game, settings: CriticSettings, rng: np.random.Generator) -> None:
        super().__init__(game, settings, rng)
        self.critic = self.saved["gains"] = WithActionValues(game, settings.network, self.network)
        self.optimizer = Optimizer(self.critic, settings.optimizer)

    def heads(self, network: Network, observations: Floats) -> Heads:
        assert isinstance(network, WithActionValues)
        with self.optimizer.autocast():
            heads = network.heads(torch.from_numpy(observations))
        return heads._replace(logits=heads.logits / self.settings.temperature)

    @torch.no_grad()
    def estimate(self, steps: Trajectories, player: Player) -> Targets:
        settings, network, rows = self.settings, self.network, np.flatnonzero(steps.movers >= 0)
        softness = settings.softness * network.value_unit if settings.minimum == "soft" else 0
        worth = torch.empty(2, len(rows))
        for part in self.passes(len(rows)):
            logits, values, action_values = self.heads(self.critic, steps.observations[rows[part]])
            assert action_values is not None
            legal = torch.from_numpy(steps.legal[rows[part], : self.game.actions] > 0)
            worth[0, part] = values
            worth[1, part] = best_reply(action_values, logits, legal, softness)
        usual, feared = worth.clamp(network.lowest, network.highest).numpy()
        returns = critic_returns(steps, usual, feared, settings.trace)
        return Targets(rows, returns, returns, np.ones_like(returns))

    def playing_weights(self) -> Arrays:
        return prefixed(own=self.weights(), gains=self.critic.state())

    def set_playing_weights(self, weights: Arrays) -> None:
        self.set_weights(part_of(weights, "own"))
        self.critic.set_state(part_of(weights, "gains"))
