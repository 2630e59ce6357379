"""How agents are named, `NAME[:key=value,...]`, and the built-in agents by name.

Any name that is not listed here is that of a run folder, which `store.loading` opens.
"""

import inspect
import os
import pkgutil
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field

from sparring.agents.agent import Agent
from sparring.agents.rollouts import USUAL_SIMULATIONS, RolloutsAgent
from sparring.agents.searching import SearchAgent
from sparring.base.errors import InputError, unknown
from sparring.base.specs import (
    PRETRAINED,
    checked_options,
    is_pretrained,
    split_folder_spec,
    split_options,
)
from sparring.games import Game, game_names
from sparring.search.settings import MOST_SIMULATIONS

_BUILT_IN = {
    "random": "sparring.agents.rollouts:RandomAgent",
    "rollouts": "sparring.agents.specs:_rollouts",
    "alphabeta": "sparring.agents.specs:_alphabeta",
    "perfect": "sparring.agents.perfect:PerfectAgent",
    "heuristic": "sparring.agents.heuristics:heuristic_agent",
}
"""Each takes the game, and then its options. A folder of the same name is written `./random`."""

ENGINES = ("gtp", "pbrain")
"""Outside engines, by protocol. What follows such a name is a command line, and not options."""

LONGEST_MOVE = 86_400
"""Seconds."""

Seconds = Annotated[float | None, Field(gt=0, le=LONGEST_MOVE, description="Seconds a move.")]

AgentName = str | os.PathLike[str]


@dataclass(frozen=True)
class RunOptions:
    """What may follow the name of a run folder, as in `runs/c4:sims=200`."""

    sims: Annotated[int | None, Field(ge=0, le=MOST_SIMULATIONS)] = None
    seconds: Seconds = None
    checkpoint: Literal["latest", "best"] | int = "latest"
    noise: bool | None = None

    def __post_init__(self) -> None:
        refuse_both_limits(self.sims, self.seconds)


def refuse_both_limits(sims: int | None, seconds: float | None) -> None:
    if sims is not None and seconds is not None:
        raise InputError("A move is limited by simulations or by time, not both. Give one.")


def run_options(spec: AgentName) -> RunOptions:
    name = os.fspath(spec)
    rest = name.partition(":")[2] if is_pretrained(spec) else split_folder_spec(name)[1]
    return RunOptions(**checked_options(RunOptions, split_options(rest.lower(), name), "run"))


def built_in_name(spec: object) -> str | None:
    """The built-in agent or the one of `ENGINES` that a spec names; None for a trained agent."""
    name = spec.partition(":")[0].strip().lower() if isinstance(spec, str) else None
    return name if name in (*_BUILT_IN, *ENGINES) else None


def needs_game(spec: object) -> bool:
    """Whether the name leaves open which game the agent plays."""
    if run := re.match(r"\s*alphabeta\s*:(?:.*,)?\s*run\s*=([^,]*)", str(spec), re.I):
        return is_pretrained(run[1])
    return built_in_name(spec) is not None or is_pretrained(spec)


def built_in_agent(
    name: str, spec: str, game: Game | None, threads: int, load_trained: Callable[[str], Agent]
) -> Agent:
    """The built-in agent `name`, with the options in `spec`. An option may name a trained agent."""
    factory: Any = pkgutil.resolve_name(_BUILT_IN[name])
    options = checked_options(factory, split_options(spec.partition(":")[2], spec), name)
    parameters = inspect.signature(factory).parameters
    if "threads" in parameters:
        options["threads"] = options["threads"] or threads
    if "load_trained" in parameters:
        options["load_trained"] = load_trained
    return factory(game, **options)


def _rollouts(
    game: Game,
    sims: Annotated[int | None, Field(ge=1, le=MOST_SIMULATIONS)] = None,
    seconds: Seconds = None,
    threads: int | None = None,
) -> Agent:
    refuse_both_limits(sims, seconds)
    agent = RolloutsAgent(game, sims=sims or USUAL_SIMULATIONS, threads=threads)
    return agent.limited(seconds=seconds)


def _alphabeta(
    game: Game, load_trained: Callable[[str], Agent], depth: int = 3, run: str | None = None
) -> Agent:
    """`run` names a run folder whose value network judges the leaves."""
    from sparring.agents.alphabeta import AlphaBetaAgent

    if run is None:
        return AlphaBetaAgent(game, depth)
    trained = load_trained(run)
    if not isinstance(trained, SearchAgent):
        raise InputError(f"{run} has no value network for alphabeta. Name another run.")
    agent = AlphaBetaAgent(trained.game, depth, trained.evaluator)
    agent.name, agent.revision = f"{agent.name},run={run}", trained.revision
    return agent


def refuse_unknown(spec: AgentName) -> None:
    """A word that names no folder is more likely a misspelt agent than a missing run."""
    name, known = os.fspath(spec), [PRETRAINED, *_BUILT_IN, *ENGINES]
    if not (os.path.lexists(split_folder_spec(name)[0]) or re.search(r"[/\\]", name)):
        cure = f"Name a run folder, or one of: {', '.join(known)}."
        if name.partition(":")[0].strip().lower() in game_names():
            raise InputError(f"{name} is a game, not an agent. {cure} Then add --game {name}.")
        raise unknown("agent", name.partition(":")[0], known, cure)
