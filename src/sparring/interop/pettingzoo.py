"""Any of our games as a PettingZoo environment."""

from typing import Any

import numpy as np
from gymnasium import spaces
from pettingzoo import AECEnv

from sparring.base.errors import InputError
from sparring.games import FINISHED, Game, Positions, PythonGame, load_game


class PettingZooEnv(AECEnv):  # type: ignore[misc]
    """A game in PettingZoo's turn-based (AEC) interface. Chance moves by itself.

    Agents are `player_0`, `player_1`, ... An observation is a dict of `observation` and
    `action_mask`. An illegal action raises an `InputError`.
    """

    def __init__(self, game: str | Game | PythonGame, render_mode: str | None) -> None:
        super().__init__()
        if render_mode not in (None, "ansi", "human"):
            raise InputError(f"There is no render_mode {render_mode!r}. Use 'ansi' or 'human'.")
        self.game, self.render_mode = load_game(game), render_mode
        self.metadata = {
            "name": self.game.name,
            "render_modes": ["ansi", "human"],
            "is_parallelizable": False,
        }
        self.possible_agents = [f"player_{seat}" for seat in range(self.game.players)]
        self.action_spaces = {a: spaces.Discrete(self.game.actions) for a in self.possible_agents}
        self.observation_spaces = {a: _observation_space(self.game) for a in self.possible_agents}
        self._rng = np.random.default_rng()

    def observation_space(self, agent: str) -> Any:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Any:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        if seed is not None:
            self._rng = np.random.default_rng(seed)
        self.agents = self.possible_agents[:]
        self.rewards = dict.fromkeys(self.agents, 0.0)
        self._cumulative_rewards = dict.fromkeys(self.agents, 0.0)
        self.truncations = dict.fromkeys(self.agents, False)
        self.infos: dict[str, Any] = {agent: {} for agent in self.agents}
        self._position = Positions.start(self.game)
        self._unpaid = self._position.play_chance(self._rng)[0]
        """PettingZoo has no rewards before the first move, so these are added to its own."""
        self._pass_turn()

    def step(self, action: int | None) -> None:
        if self.terminations[self.agent_selection]:
            self._was_dead_step(action)
            return
        if action is None or not 0 <= action < self.game.actions:
            raise InputError(f"There is no action {action}. Choose one that action_mask marks.")
        rewards = self._position.play([action])[0] + self._position.play_chance(self._rng)[0]
        self.rewards = dict(zip(self.agents, (rewards + self._unpaid).tolist(), strict=True))
        self._unpaid[:] = 0
        self._cumulative_rewards[self.agent_selection] = 0.0
        self._accumulate_rewards()
        self._pass_turn()

    def observe(self, agent: str) -> dict[str, Any]:
        seat, position = self.possible_agents.index(agent), self._position
        legal = (position.legal()[0, : self.game.actions] > 0) & (position.players[0] == seat)
        observation = position.observe(np.array([seat]))[0]
        return {"observation": observation, "action_mask": legal.astype(np.int8)}

    def render(self) -> str | None:
        picture = self.game.picture(self._position.states[0])
        if self.render_mode != "human":
            return picture
        print(picture)
        return None

    def close(self) -> None:
        """There is nothing to release."""

    def _pass_turn(self) -> None:
        mover = self._position.players[0]
        self.terminations = dict.fromkeys(self.agents, bool(mover == FINISHED))
        self.agent_selection = self.agents[max(mover, 0)]
        if self.render_mode == "human":
            self.render()


def _observation_space(game: Game) -> Any:
    largest = np.finfo(np.float32).max
    observation = spaces.Box(-largest, largest, tuple(game.observation_shape), np.float32)
    mask = spaces.Box(0, 1, (game.actions,), np.int8)
    return spaces.Dict({"observation": observation, "action_mask": mask})
