"""Methods by name."""

import importlib.metadata
import inspect
import pkgutil
from collections.abc import Iterable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from sparring.agents import Agent
from sparring.agents.searching import SearchAgent
from sparring.base.errors import InputError, unknown
from sparring.base.settings import Settings
from sparring.games import Game
from sparring.learning.method import Arrays, Method

_BUILT_IN = {
    "alphazero": "sparring.methods.alphazero.curriculum:AlphaZeroWithCurriculum",
    "cfr-plus": "sparring.methods.cfr:CfrPlus",
    "mmd": "sparring.methods.mmd.method:Mmd",
    "rnad": "sparring.methods.rnad.method:Rnad",
    "cfr": "sparring.methods.cfr:Cfr",
    "forel": "sparring.methods.forel:Forel",
    "aflownet": "sparring.methods.aflownet.method:AFlowNet",
    "eflownet": "sparring.methods.eflownet.method:EFlowNet",
    "gflownet": "sparring.methods.gflownet.method:GFlowNet",
    "stochastic-gflownet": "sparring.methods.gflownet.method:StochasticGFlowNet",
    "sac": "sparring.methods.sac.method:Sac",
    "dqn": "sparring.methods.dqn.method:Dqn",
    "soft-dqn": "sparring.methods.dqn.method:SoftDqn",
    "pczero": "sparring.methods.pczero.method:PCZero",
    "muzero": "sparring.methods.muzero.method:MuZero",
    "supervised": "sparring.methods.supervised:Supervised",
    "reinforce-v": "sparring.methods.policy_gradient.estimators:ReinforceV",
    "reinforce-a": "sparring.methods.policy_gradient.estimators:ReinforceA",
    "reinforce-b": "sparring.methods.policy_gradient.estimators:ReinforceB",
    "amcpg-a": "sparring.methods.policy_gradient.estimators:AmcpgA",
    "amcpg-b": "sparring.methods.policy_gradient.estimators:AmcpgB",
    "adversarial-actor-critic": (
        "sparring.methods.policy_gradient.actor_critic:AdversarialActorCritic"
    ),
}
"""In order of preference: `train` takes the first that fits the game."""

_RESPONSE = "sparring.methods.mmd.response:learn_response"
_SEARCH_PLAYERS = {
    "alphazero": "sparring.methods.alphazero.settings:AlphaZeroSettings",
    "pczero": "sparring.methods.pczero.settings:PCZeroSettings",
    "supervised": "sparring.learning.search_play.settings:OfflineSettings",
    "adversarial-actor-critic": "sparring.methods.policy_gradient.settings:CriticSettings",
} | dict.fromkeys(
    ("reinforce-v", "reinforce-a", "reinforce-b", "amcpg-a", "amcpg-b"),
    "sparring.methods.policy_gradient.settings:EstimatorSettings",
)
"""The settings of the methods whose trained agent is just a search over the network."""

ENTRY_POINTS = "sparring.methods"
"""The group in which other packages register method classes."""

_in_this_program: dict[str, type[Method[Any]]] = {}

M = TypeVar("M", bound=type[Method[Any]])


def register_method(method: M) -> M:
    """Let this program train and load a method of its own. It works as a class decorator."""
    if method.name.lower() in _BUILT_IN:
        raise InputError(f"{method.name} is a built-in method. Give yours another name.")
    _in_this_program[method.name.lower()] = method
    return method


def method_names() -> list[str]:
    return list(_installed() | _in_this_program)


def method_class(name: str) -> type[Method[Any]]:
    key = name.strip().lower()
    if key in _in_this_program:
        return _in_this_program[key]
    if key in _BUILT_IN:
        return pkgutil.resolve_name(_BUILT_IN[key])
    if key not in (places := _installed()):
        raise unknown("method", name, method_names())
    try:
        method = pkgutil.resolve_name(places[key])
        if not (inspect.isclass(method) and issubclass(method, Method) and method.name == key):
            raise TypeError(f"it is no subclass of Method with the name {key}")
    except Exception as error:
        raise InputError(
            f"Cannot load the method {key} from {places[key]}: {error}. "
            "Update or remove the package that registers it."
        ) from None
    return method


class SearchPlayer(NamedTuple):
    """What a `Method` has for opening a run, without the code that trains and so needs PyTorch."""

    settings_type: type[Settings]

    def load_agent(
        self,
        game: Game,
        settings: Any,
        weights: Arrays,
        *,
        name: str,
        sims: int | None,
        threads: int,
    ) -> Agent:
        evaluator = settings.network.architecture.evaluator(game, settings.network, weights)
        return SearchAgent(game, name, evaluator, settings.playing_search(game, sims), threads)


def method_player(name: str) -> SearchPlayer | type[Method[Any]]:
    """The lightest thing that can read the method's settings and load its agent."""
    place = _SEARCH_PLAYERS.get(name)
    return SearchPlayer(pkgutil.resolve_name(place)) if place else method_class(name)


def choose_method(game: Game, name: str | None, settings: Iterable[str] = ()) -> type[Method[Any]]:
    """The named method if it fits the game; with no name, the best built-in one that does.

    Args:
        settings: the names of those that a user has set. One of R-NaD's own prefers it to MMD.
    """
    if name is None and game.designs_sequences:
        name = "eflownet"  # A designer wants many good sequences, and not the one best.
    if name is not None and method_class(name).misfit(game) is None:
        return method_class(name)
    fitting = (other for other in _BUILT_IN if method_class(other).misfit(game) is None)
    if name is None and (best := next(fitting, None)):
        return method_class("rnad" if best == "mmd" and _asks_for_rnad(settings) else best)
    method, others = method_class(name or next(iter(_BUILT_IN))), ", ".join(fitting)
    cure = f"Use one of: {others}." if others else "No built-in method fits it."
    raise InputError(f"{method.name} cannot learn {game.spec}: {method.misfit(game)}. {cure}")


def _asks_for_rnad(settings: Iterable[str]) -> bool:
    own, others = (method_class(name).settings_type.model_fields for name in ("rnad", "mmd"))
    names = {name.strip().lower().replace("-", "_") for name in settings}
    return not names.isdisjoint(own.keys() - others.keys())


def learn_response(agent: Agent, seconds: float, rng: np.random.Generator) -> Agent:
    """An agent that has learned to exploit `agent`, by the method that suits any game: MMD."""
    return pkgutil.resolve_name(_RESPONSE)(agent, seconds, rng)


def _installed() -> dict[str, str]:
    points = importlib.metadata.entry_points(group=ENTRY_POINTS)
    others = {point.name.lower(): f"{point.module}:{point.attr}" for point in points}
    return _BUILT_IN | {name: others[name] for name in sorted(others.keys() - _BUILT_IN.keys())}
