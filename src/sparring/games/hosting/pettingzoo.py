"""PettingZoo's classic games: `pettingzoo:NAME(key=value,...)`."""

import ast
import copy
import importlib
import re
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sparring.base.arrays import Array
from sparring.base.errors import InputError, quoted, unknown
from sparring.base.extras import needing
from sparring.base.specs import split_options
from sparring.games.game import CHANCE, FINISHED, PythonGame

SEED_DIGITS, SEED_BASE = 3, 256
"""Card games shuffle by their own generator. Chance's first moves are the digits of its seed."""


class Classic(NamedTuple):
    """What PettingZoo does not declare about a game."""

    module: str
    longest: Callable[[Any], int]
    stake: Callable[[Any], float] = lambda env: 1
    """The most that a player can lose."""

    hidden: bool = False
    cards: bool = False


CLASSICS = {
    "tictactoe": Classic("tictactoe.tictactoe", lambda env: 9),
    "connect_four": Classic("connect_four.connect_four", lambda env: 42),
    "chess": Classic("chess.chess", lambda env: 12_000),  # It claims a draw after 50 quiet moves.
    "go": Classic("go.go", lambda env: 16 * env.action_space("black_0").n),
    "rps": Classic("rps.rps", lambda env: 2 * env.max_cycles, lambda env: env.max_cycles, True),
    "leduc_holdem": Classic(
        "rlcard_envs.leduc_holdem", lambda env: 8 * env.num_players, lambda env: 7, True, True
    ),
    "texas_holdem": Classic(
        "rlcard_envs.texas_holdem", lambda env: 24 * env.num_players, lambda env: 25, True, True
    ),
    "texas_holdem_no_limit": Classic(
        "rlcard_envs.texas_holdem_no_limit", lambda env: 100, lambda env: 100, True, True
    ),
}


class PettingZooGame(PythonGame):
    """A state is a copy of the environment or, before the shuffle, the seed's digits so far.

    Observed: PettingZoo's observation, with planes first, then a plane or an entry for each seat
    but the first, set for the observer's. Card games also show the legal moves, which tell how the
    betting stands.
    """

    def __init__(self, text: str) -> None:
        name, options = _parse(text)
        listed = ",".join(f"{key}={value}" for key, value in sorted(options.items()))
        self.name = f"pettingzoo:{name}" + f"({listed})" * bool(listed)
        classic, self._env = CLASSICS[name], _make(name, options)
        env, self._agents = self._env, self._env.possible_agents
        asked, installed = re.match(r"[\w/.]*[_-](v\d+)\b", text), env.metadata["name"]
        if asked and not installed.endswith(f"_{asked[1]}"):
            raise InputError(
                f"This PettingZoo has {installed}, and the rules of {asked[1]} may differ. Name "
                f"pettingzoo:{name} with no version, or install the PettingZoo that has yours."
            )
        self._is_go = name == "go"
        self.players, self.actions = len(self._agents), int(env.action_space(self._agents[0]).n)
        self.outcomes = SEED_BASE * classic.cards
        self.longest = int(classic.longest(env)) + SEED_DIGITS * classic.cards
        self.min_return = -classic.stake(env)
        self.max_return = classic.stake(env) * (self.players - 1)
        self.hidden_information, self.early_rewards = classic.hidden, name == "rps"
        self.observation_shape = self.observe(env, 0).shape

    def start(self) -> Any:
        return () if self.outcomes else self._env

    def player(self, state: Any) -> int:
        if isinstance(state, tuple):
            return CHANCE
        mover = state.agent_selection
        is_over = state.terminations[mover] or state.truncations[mover]
        return FINISHED if is_over else self._agents.index(mover)

    def legal(self, state: Any) -> list[int] | dict[int, float]:
        if isinstance(state, tuple):
            return dict.fromkeys(range(SEED_BASE), 1 / SEED_BASE)
        seen = state.observe(state.agent_selection)
        mask = seen["action_mask"] if isinstance(seen, dict) else np.ones(self.actions)
        return np.flatnonzero(mask).tolist()

    def step(self, state: Any, action: int) -> tuple[Any, list[float] | None]:
        if not isinstance(state, tuple):
            env = _copied(state)
            if self._is_go:
                _own_go_board(env)
            env.step(action)
            return env, [float(env.rewards[agent]) for agent in self._agents]
        if len(state) + 1 < SEED_DIGITS:
            return (*state, action), None
        env = _copied(self._env)
        env.reset(seed=int.from_bytes(bytes([*state, action])))
        return env, None

    def observe(self, state: Any, seat: int) -> Array:
        if isinstance(state, tuple):
            return np.zeros(self.observation_shape)
        seen = state.observe(self._agents[seat])
        if self.outcomes:
            mask = seen["action_mask"] * (seat == self.player(state))
            seen = np.concatenate([seen["observation"], mask])
        elif isinstance(seen, dict):
            seen = np.moveaxis(seen["observation"], -1, 0)
        else:  # One of a few choices, by its number.
            seen = np.arange(state.observation_space(self._agents[seat]).n) == seen
        seats = np.zeros((self.players, *seen.shape[1:]), np.float32)
        seats[seat] = 1
        return np.concatenate([seen, seats[1:]])

    def key(self, state: Any) -> None:
        """None: environments cannot be compared."""

    def picture(self, state: Any) -> str:
        """PettingZoo draws only in windows, so this shows what the mover observes."""
        seen = self.observe(state, max(0, self.player(state)))
        if seen.ndim == 1:
            return " ".join(f"{number:g}" for number in seen)
        if "chess" in self.name:
            return str(state.board)
        cells = np.where(seen[0], "X", np.where(seen[1], "O", "."))
        return "\n".join(" ".join(row) for row in cells)


def _copied(env: Any) -> Any:
    """A deep copy. Asked to copy themselves, most of these environments start afresh."""
    spaces = env.action_spaces, env.observation_spaces
    twin = object.__new__(type(env))
    vars(twin).update(copy.deepcopy(vars(env), {id(shared): shared for shared in spaces}))
    return twin


def _own_go_board(env: Any) -> None:
    """PettingZoo keeps the size of the board in a module, where the newest Go game has set it."""
    if importlib.import_module("pettingzoo.classic.go.go_base").N != env._N:
        env._overwrite_go_global_variables(env._N)


def _parse(text: str) -> tuple[str, dict[str, Any]]:
    """The name, without folder or version, and the arguments of `classic/go_v6(board_size=9)`."""
    found = re.fullmatch(r"(?:classic[/.])?([\w/.]*?)(?:[_-]v\d+)?\s*(?:\((.*)\)|:(.*))?", text)
    name = found[1].lower() if found else text
    if name == "hanabi":
        raise InputError(
            "pettingzoo:hanabi is not supported: it is OpenSpiel's game with the deals taken out. "
            "Use openspiel:hanabi."
        )
    if not found or name not in CLASSICS:
        cure = f"Only the classic, turn-based games are supported: {', '.join(CLASSICS)}."
        raise unknown("PettingZoo game", name, CLASSICS, cure)
    options = split_options(found[2] or found[3] or "", text)
    for key, value in options.items():
        if not re.fullmatch(r"-?(0|[1-9]\d{0,5})(\.\d+)?", value, re.ASCII):
            raise InputError(
                f"The {name} parameter {key} cannot be {quoted(value)}. Give a number."
            )
    return name, {key: ast.literal_eval(value) for key, value in options.items()}


def _make(name: str, options: dict[str, Any]) -> Any:
    with needing("pettingzoo[classic]>=1.28", "A PettingZoo game"):
        module = importlib.import_module(f"pettingzoo.classic.{CLASSICS[name].module}")
    try:
        with warnings.catch_warnings(action="ignore"):  # About the precision of its own spaces.
            env = module.raw_env(**options)
        env.reset(seed=0)
    except Exception as error:  # PettingZoo checks its arguments in many ways, or not at all.
        raise InputError(
            f"PettingZoo cannot make {name}: {str(error).rstrip('.')}. Correct its parameters."
        ) from None
    env.screen = None  # A surface to draw on, which would be copied at every move.
    return env
