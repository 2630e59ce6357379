"""Agents by name: a run folder such as `runs/c4:sims=200`, or one of the built-in ones."""

import contextlib
import inspect
import os
import pkgutil
import re
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field

from sparring.agents import Agent
from sparring.agents.searching import SearchAgent
from sparring.base.errors import InputError, unknown
from sparring.base.specs import (
    PRETRAINED,
    checked_options,
    is_pretrained,
    split_folder_spec,
    split_options,
)
from sparring.games import Game, game_names, load_game
from sparring.native.threads import thread_count
from sparring.search.settings import MOST_SIMULATIONS

if TYPE_CHECKING:
    from sparring.store.stored import StoredRun

_NAMED = {
    "random": "sparring.agents.rollouts:RandomAgent",
    "rollouts": "sparring.agents.rollouts:RolloutsAgent",
    "alphabeta": "sparring.store.loading:_alphabeta",
    "perfect": "sparring.agents.perfect:PerfectAgent",
    "heuristic": "sparring.agents.heuristics:heuristic_agent",
    "gtp": "sparring.interop.gtp.client:GtpAgent",
}
"""Each takes the game, and then its options. A folder of the same name is written `./random`."""

AgentLike = Agent | str | os.PathLike[str]

Opener = Callable[[Path, Game | None, bool], "StoredRun"]
"""From a folder, a game, and whether the best checkpoint is meant."""

_opener = ContextVar[Opener | None]("opener", default=None)


@contextlib.contextmanager
def opening_runs_with(opener: Opener) -> Iterator[None]:
    """For agents that a run's settings name: `opener` decides what their folders stand for."""
    token = _opener.set(opener)
    try:
        yield
    finally:
        _opener.reset(token)


def load_agent(
    spec: AgentLike, game: Game | str | None = None, *, threads: int | None = None
) -> Agent:
    """The agent that `NAME[:key=value,...]` names. An `Agent` passes through.

    Args:
        spec: a run folder (`runs/c4:sims=200`; `sims=0` is the bare network), or a built-in agent.
        game: needed where the agent does not know its game.
    """
    return load_agents([spec], game, threads=threads)[0]


def load_agents(
    specs: Sequence[AgentLike], game: Game | str | None = None, *, threads: int | None = None
) -> list[Agent]:
    """Agents of one game, which those that know it tell the others."""
    threads, loaded = thread_count(threads), None if game is None else load_game(game)
    agents: dict[int, Agent] = {}
    for n, spec in sorted(enumerate(specs), key=lambda pair: _needs_game(pair[1])):
        known = loaded or next((agent.game for agent in agents.values()), None)
        if isinstance(spec, Agent):
            agents[n] = spec
        elif _is_named(spec):
            agents[n] = _named_agent(str(spec), known, threads)
        else:
            agents[n] = _trained_agent(spec, known if is_pretrained(spec) else loaded, threads)
        _refuse_other_game(agents[n], loaded, next(iter(agents.values())))
    return [agents[n] for n in range(len(specs))]


def _refuse_other_game(agent: Agent, game: Game | None, first: Agent) -> None:
    if agent.game.spec != (game or first.game).spec:
        other = f"the game is {game.spec}" if game else f"{first.name} plays {first.game.spec}"
        raise InputError(f"{agent.name} plays {agent.game.spec}, but {other}. Use one game.")


def _is_named(spec: AgentLike) -> bool:
    return isinstance(spec, str) and spec.partition(":")[0].strip().lower() in _NAMED


def _needs_game(spec: AgentLike) -> bool:
    if run := re.match(r"\s*alphabeta\s*:(?:.*,)?\s*run\s*=([^,]*)", str(spec), re.I):
        return is_pretrained(run[1])
    return _is_named(spec) or is_pretrained(spec)


def _named_agent(spec: str, game: Game | None, threads: int) -> Agent:
    name, _, rest = spec.partition(":")
    name = name.strip().lower()
    if game is None and _needs_game(spec):
        raise InputError(f"{name} can play many games. Name one with --game.")
    factory: Any = pkgutil.resolve_name(_NAMED[name])
    if name == "gtp":  # What follows is a command line, not options.
        return factory(game, rest)
    options = checked_options(factory, split_options(rest, spec), name)
    if "threads" in inspect.signature(factory).parameters:
        options["threads"] = options["threads"] or threads
    return factory(game, **options)


def _alphabeta(game: Game, depth: int = 3, run: str | None = None) -> Agent:
    """`run` names a run folder whose value network judges the leaves."""
    from sparring.agents.alphabeta import AlphaBetaAgent

    if run is None:
        return AlphaBetaAgent(game, depth)
    trained = _trained_agent(run, game, threads=1)
    if not isinstance(trained, SearchAgent):
        raise InputError(f"{run} has no value network for alphabeta. Name another run.")
    agent = AlphaBetaAgent(trained.game, depth, trained.evaluator)
    agent.name, agent.revision = f"{agent.name},run={run}", trained.revision
    return agent


def _trained_agent(spec: str | os.PathLike[str], game: Game | None, threads: int) -> Agent:
    run, name, options = load_run(spec, game), os.fspath(spec), _options_of(spec)
    agent = run.agent(name, options["sims"], threads)
    if options["noise"] is None:
        return agent
    if not isinstance(agent, SearchAgent):
        raise InputError(f"{name} plays without search. Leave out noise.")
    return agent.with_noise(options["noise"])


def load_run(spec: str | os.PathLike[str], game: Game | None) -> "StoredRun":
    """The run that an agent's name stands for, at the checkpoint that it names."""
    if _is_named(spec):
        raise InputError(f"{spec} is not a trained agent. Name a run folder, or {PRETRAINED}.")
    if not _opener.get():
        refuse_unknown(spec)
    best = _options_of(spec)["checkpoint"] == "best"
    # Only now, because they import PyTorch.
    from sparring.store.pretrained import PretrainedRun
    from sparring.store.stored import StoredRun

    if is_pretrained(spec):
        return PretrainedRun(game)
    folder = split_folder_spec(os.fspath(spec))[0]
    if opener := _opener.get():
        return opener(folder, game, best)
    return StoredRun(folder, game, any_board=True, best=best)


def _options_of(spec: str | os.PathLike[str]) -> dict[str, Any]:
    name = os.fspath(spec)
    rest = name.partition(":")[2] if is_pretrained(spec) else split_folder_spec(name)[1]
    return checked_options(_run_options, split_options(rest.lower(), name), "run")


def _run_options(
    sims: Annotated[int | None, Field(ge=0, le=MOST_SIMULATIONS)] = None,
    checkpoint: Literal["latest", "best"] = "latest",
    noise: bool | None = None,
) -> None:
    """What may follow a run folder."""


def refuse_unknown(spec: str | os.PathLike[str]) -> None:
    """A word that names no folder is more likely a misspelt agent."""
    name, known = os.fspath(spec), [PRETRAINED, *_NAMED]
    is_path = os.path.lexists(split_folder_spec(name)[0]) or re.search(r"[/\\]", name)
    if not (is_path or is_pretrained(spec)):
        cure = f"Name a run folder, or one of: {', '.join(known)}."
        if name.partition(":")[0].strip().lower() in game_names():
            raise InputError(f"{name} is a game, not an agent. {cure} Then add --game {name}.")
        raise unknown("agent", name.partition(":")[0], known, cure)
