"""Follow the regularised leader with exact values: the dynamics that R-NaD approximates.

    log pi(a) += learning_rate * Q(a),  and then pi is normalised

Q is for rewards less eta * log(pi / regularisation policy). It is from Perolat et al. 2021, "From
Poincaré Recurrence to Convergence in Imperfect Information Games", as told by Holeček 2024,
"Leveraging Reward Regularization in Imperfect Information Games", sections 2.2.3, 2.2.4 and 4.1.
"""

from collections.abc import Iterator, Mapping

import numpy as np
from pydantic import Field

from sparring.base.arrays import Doubles, stored_count
from sparring.base.errors import InputError
from sparring.base.settings import Settings
from sparring.exact.tree.sequences import back_up, collect
from sparring.games import Game
from sparring.learning.defaults.resolver import Defaults, Need
from sparring.learning.method import Arrays
from sparring.learning.tabular import TabularMethod


class ForelSettings(Settings):
    eta: float = Field(0.2, ge=0, le=1000)
    """The weight of the reward transformation, which pulls the policy toward the regularisation
    policy. With 0 there is none, and the policy circles the equilibrium for ever."""

    period: int = Field(250, ge=1, le=10**12)
    """Steps after which the policy becomes the regularisation policy. It needs a few times
    1 / (eta * learning_rate) steps to settle."""

    learning_rate: float = Field(0.1, gt=0, le=1000)
    """The step in time. Lower it if the returns are large and the policy does not settle."""


TINY = 1e-300


class ForelDefaults(Defaults[ForelSettings]):
    def needs(self) -> Iterator[Need]:
        yield Need("period", self.settings.eta, "eta above 0")


class Forel(TabularMethod[ForelSettings]):
    """Follow the regularised leader: the latest policy converges. For games whose tree fits.

    The policy is the softmax of each move's summed values. Seats are updated in turn, which keeps
    the orbits of the dynamics closed where updating all at once would make them spiral out.
    """

    name = "forel"
    settings_type = ForelSettings
    defaults = ForelDefaults

    def __init__(self, game: Game, settings: ForelSettings, rng: np.random.Generator) -> None:
        if settings.eta * settings.learning_rate > 1:
            raise InputError("eta times learning_rate is over 1, so steps overshoot. Lower either.")
        super().__init__(game, settings, rng)
        tree = self.tree
        chosen = np.flatnonzero(tree.moves)  # The nodes that a seat's move leads to.
        self._moves = tree.moves[chosen]
        self._movers = tree.nodes.players[tree.nodes.parents[chosen]]
        self._after, self._chances = tree.sequences[chosen], tree.chances[chosen]
        self.start_from(tree.uniform())

    def start_from(self, policy: Doubles) -> None:
        self.log_policy = np.log(np.maximum(policy, TINY))
        self.log_anchor = self.log_policy.copy()
        """The log probabilities of the regularisation policy."""
        self.iterations = 0

    def advice(self, metrics: Mapping[str, float]) -> str:
        return "the policy circles the equilibrium. Raise eta, or lower learning_rate"

    def learn(self, progress: float) -> Mapping[str, float]:
        before = self.strategy()
        for seat in range(self.game.players):
            logits = self.log_policy + self.settings.learning_rate * self._action_values(seat)
            logits -= self.tree.at_each_set(np.maximum, logits)
            self.log_policy = logits - np.log(self.tree.at_each_set(np.add, np.exp(logits)))
        self.iterations += 1
        if self.iterations % self.settings.period == 0:
            self.log_anchor = self.log_policy.copy()
        return {"policy_change": float(abs(self.strategy() - before).mean())}

    def _action_values(self, seat: int) -> Doubles:
        """[S] Q in the transformed game at the seat's own moves, and zero at the others'.

        Each move costs its player eta * log(policy / anchor), and pays every other seat as much.
        """
        form, policy, is_own = self.tree.form, self.strategy(), self._movers == seat
        plan, (values, reach) = self.tree.plan(policy), np.zeros((2, len(policy)))
        kl_penalty = self.settings.eta * (self.log_policy - self.log_anchor)[self._moves]
        collect(form.paid_after, form.payments[seat], seat, plan, values)
        bonuses = np.where(is_own, -kl_penalty, kl_penalty)
        collect(self._after, self._chances * bonuses, seat, plan, values)
        back_up(form, seat, policy, values)
        collect(self._after, self._chances * is_own, seat, plan, reach)
        return np.divide(values, reach, out=np.zeros_like(values), where=reach > TINY)

    def strategy(self) -> Doubles:
        return np.exp(self.log_policy)

    def state(self) -> Arrays:
        return {
            "log_policy": self.log_policy,
            "log_anchor": self.log_anchor,
            "iterations": np.array([self.iterations]),
        }

    def set_state(self, state: Arrays) -> None:
        self.log_policy[:], self.log_anchor[:] = state["log_policy"], state["log_anchor"]
        self.iterations = stored_count(state["iterations"])
