"""A learning method of your own: REINFORCE with a linear policy, in NumPy.

The shared loop gives it budgets, grades, metrics, checkpoints and exact resuming.

    python examples/own_method.py
"""

import tempfile

import numpy as np

import sparring


class LinearSettings(sparring.Settings):
    games: int = 256
    """Games in one step."""

    rate: float = 0.5
    """The learning rate at the start. It falls to zero as the budget is spent."""


class LinearAgent(sparring.Agent):
    def __init__(self, game, matrix):
        super().__init__(game, "linear")
        self.matrix = matrix

    def think(self, positions, rng):
        logits = features(positions) @ self.matrix
        logits[positions.legal()[:, : self.game.actions] == 0] = -np.inf
        policy = np.exp(logits - logits.max(axis=1, keepdims=True))
        return sparring.Thoughts(policy / policy.sum(axis=1, keepdims=True), policy.argmax(axis=1))


def features(positions):
    """A one, each entry of the observation, and each product of two."""
    seen = np.c_[positions.observe().reshape(len(positions), -1), np.ones(len(positions))]
    return (seen[:, :, None] * seen[:, None, :]).reshape(len(seen), -1)


@sparring.register_method
class Linear(sparring.Method):
    """Makes each move likelier in proportion to its player's return."""

    name = "linear"
    settings_type = LinearSettings

    def __init__(self, game, settings, rng):
        super().__init__(game, settings, rng)
        self.matrix = np.zeros(((np.prod(game.observation_shape) + 1) ** 2, game.actions))
        self.gradient = np.zeros_like(self.matrix)

    def plan_play(self, threads):
        # Jobs run beside `learn`, so they get their own weights and random numbers.
        agent, rng = self.agent(threads), np.random.default_rng(self.rng.integers(2**63))
        return [lambda: self.play(agent, rng)]

    def play(self, agent, rng):
        games, self.decisions = sparring.Positions.start(self.game, self.settings.games), []
        games.play_random(rng, rng.integers(0, 4, len(games)))  # Varied openings.
        while len(rows := np.flatnonzero(~games.finished)):
            batch = games[rows]
            policy = agent.think(batch, rng).policy
            chosen = rng.multinomial(1, policy)
            self.decisions.append((rows, batch.players.copy(), features(batch), chosen - policy))
            batch.play(chosen.argmax(axis=1))
            batch.play_chance(rng)
            games.put(rows, batch)
        self.returns = games.returns

    def finish_play(self):
        self.games += self.settings.games
        self.gradient = sum(
            seen.T @ (self.returns[rows, seats, None] * surprise) / self.settings.games
            for rows, seats, seen, surprise in self.decisions
        )
        return {"first_seat_return": float(self.returns[:, 0].mean())}

    def learn(self, progress):
        self.matrix = self.matrix + self.settings.rate * (1 - progress) * self.gradient
        return {}

    def agent(self, threads):
        return LinearAgent(self.game, self.matrix)

    def weights(self):
        return {"matrix": self.matrix}

    def set_weights(self, weights):
        self.matrix = weights["matrix"]

    def state(self):
        return {"gradient": self.gradient}

    def set_state(self, state):
        self.gradient = state["gradient"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        status = sparring.train("tictactoe", method="linear", steps=300, out=folder)
        print(status.summary)
        print(
            "Against random:", sparring.arena([folder, "random"]).as_json()["players"][0]["score"]
        )
