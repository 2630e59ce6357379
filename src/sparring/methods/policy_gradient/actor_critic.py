"""The adversarial actor-critic that section 4.2 sketches."""

import numpy as np
import torch
from torch import Tensor

from sparring.learning.episodes.trajectories import Trajectories
from sparring.learning.method import Arrays, part_of, prefixed
from sparring.methods.policy_gradient.critic import Heads, WithActionValues
from sparring.methods.policy_gradient.method import PolicyGradient, Targets, Worker
from sparring.methods.policy_gradient.returns import Outlook, best_reply, critic_returns
from sparring.methods.policy_gradient.settings import CriticSettings
from sparring.nets.network import Network


class AdversarialActorCritic(PolicyGradient[CriticSettings]):
    """Every move learns from the worst reply that its action values see. For a zero-sum pair.

    Their head learns the same returns. Play has no use for it, so it is not among the weights.
    """

    name = "adversarial-actor-critic"
    settings_type = CriticSettings

    def with_heads(self, network: Network) -> Network:
        self.critic = WithActionValues(self.game, self.settings.network, network)
        return self.critic

    def heads(self, network: Network, observations: Tensor) -> Heads:
        assert isinstance(network, WithActionValues)
        return network.heads(observations)

    @torch.no_grad()
    def estimate(self, steps: Trajectories, worker: Worker) -> Targets:
        settings, network, rows = self.settings, self.network, np.flatnonzero(steps.movers >= 0)
        softness = settings.softness * network.value_unit if settings.minimum == "soft" else 0
        worth = torch.empty(2, len(rows))
        for part in self.parts(len(rows)):
            logits, values, action_values = self.ask(worker, steps.observations[rows[part]])
            assert action_values is not None
            legal = torch.from_numpy(steps.legal[rows[part], : self.game.actions] > 0)
            worth[0, part], worth[1, part] = (
                values,
                best_reply(action_values, logits, legal, softness),
            )
        outlook = Outlook(*worth.clamp(network.lowest, network.highest).numpy())
        returns = critic_returns(steps, outlook, settings.trace)
        return Targets(rows, returns, returns, np.ones_like(returns))

    def playing_weights(self) -> Arrays:
        return prefixed(own=self.weights(), gains=self._gains())

    def set_playing_weights(self, weights: Arrays) -> None:
        self.set_weights(part_of(weights, "own"))
        self._set_gains(part_of(weights, "gains"))

    def state(self) -> Arrays:
        return {**super().state(), **prefixed(gains=self._gains())}

    def set_state(self, state: Arrays) -> None:
        super().set_state(state)
        self._set_gains(part_of(state, "gains"))

    def _gains(self) -> Arrays:
        return {
            name: weight.cpu().numpy() for name, weight in self.critic.gains.state_dict().items()
        }

    def _set_gains(self, gains: Arrays) -> None:
        self.critic.gains.load_state_dict({name: torch.tensor(a) for name, a in gains.items()})
