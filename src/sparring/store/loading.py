"""Agents by name: a run folder such as `runs/c4:sims=200`, or one of the built-in ones."""

import contextlib
import functools
import os
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from sparring.agents import Agent, specs
from sparring.agents.searching import SearchAgent
from sparring.agents.specs import AgentName
from sparring.agents.translated import TranslatedAgent, same_rules
from sparring.base.errors import InputError
from sparring.base.specs import PRETRAINED, is_pretrained, split_folder_spec
from sparring.games import Game, load_game
from sparring.learning.search_play.settings import PLAY_SIMULATIONS
from sparring.native.threads import thread_count
from sparring.store.checkpoints import save_checkpoint
from sparring.store.manifest import OPPONENTS, write_manifest
from sparring.store.stored import PretrainedRun, StoredRun

AgentLike = Agent | AgentName


def load_agent(
    spec: AgentLike, game: Game | str | None = None, *, threads: int | None = None
) -> Agent:
    """The agent that `NAME[:key=value,...]` names. An `Agent` passes through.

    Args:
        spec: a run folder (`runs/c4:sims=200`; `sims=0` is the bare network), or a built-in agent.
        game: needed where the agent does not know its game.
    """
    return load_agents([spec], game, threads=threads)[0]


def borrowed_agent(
    spec: AgentLike, game: Game | str | None, threads: int | None = None
) -> AbstractContextManager[Agent]:
    """`load_agent` for a `with` block, after which the caller's own agent stays open."""
    agent = load_agent(spec, game, threads=threads)
    return nullcontext(agent) if agent is spec else agent


def load_agents(
    names: Sequence[AgentLike], game: Game | str | None = None, *, threads: int | None = None
) -> list[Agent]:
    """Agents of one game, which those that know it tell the others."""
    return Loader().agents(names, game, threads)


class Loader:
    """Loads agents, and reads each run folder that they name just once.

    It can copy the weights that it has read. A second loader, made on those copies and asked for
    the same names in the same order, gives the same agents, and opens none of the named folders.
    That is how a run keeps its opponents, and how workers get their agents.
    """

    def __init__(self, copies_in: Path | None = None) -> None:
        self._copies_in = copies_in
        self._runs: dict[tuple[Path, str | int], StoredRun] = {}

    def agents(
        self,
        names: Sequence[AgentLike],
        game: Game | str | None,
        threads: int | None,
        *,
        translate: bool = False,
    ) -> list[Agent]:
        """With `translate`, an agent's own game may differ in what its players observe."""
        threads, named = thread_count(threads), None if game is None else load_game(game)
        agents: dict[int, Agent] = {}
        for n, name in sorted(enumerate(names), key=lambda pair: specs.needs_game(pair[1])):
            told = next((agent.game for agent in agents.values() if specs.needs_game(name)), None)
            load = self._agent_of_like_game if translate else self._agent
            agent = agents[n] = load(name, named or told, threads)
            is_first = len(agents) == 1
            if is_first and isinstance(game, str) and named and named.spec == agent.game.spec:
                named = agent.game  # A name leaves open how it is observed: see `Game.arranged`.
            host = named or next(iter(agents.values())).game
            is_twin = agent.game.spec == host.spec and agent.game.arranged != host.arranged
            may_differ = translate and agent.game.spec != host.spec
            if is_twin or (may_differ and same_rules(agent.game, host)):
                agents[n] = TranslatedAgent(agent, host)
            _refuse_other_game(agents[n], named, next(iter(agents.values())))
        return [agents[n] for n in range(len(names))]

    def opponent(self, name: str, game: Game) -> Agent:
        """An agent that a method's settings name."""
        try:
            return self.agents([name], game, threads=1)[0]
        except InputError as error:
            raise InputError(f"Cannot load the opponent. {error}") from None

    def run(self, name: AgentName, game: Game | None) -> StoredRun:
        """The run that an agent's name stands for, at the checkpoint that it names."""
        if specs.built_in_name(name):
            raise InputError(f"{name} is not a trained agent. Name a run folder, or {PRETRAINED}.")
        if not (self._copies_in or is_pretrained(name)):
            specs.refuse_unknown(name)
        which = specs.run_options(name).checkpoint
        if is_pretrained(name):
            return PretrainedRun(game)
        folder = split_folder_spec(os.fspath(name))[0]
        if (folder, which) not in self._runs:
            self._runs[folder, which] = (
                StoredRun(self._next_copy(self._copies_in, folder), game, any_board=True)
                if self._copies_in
                else StoredRun(folder, game, any_board=True, checkpoint=which)
            )
        return self._runs[folder, which]

    @property
    def opened(self) -> list[StoredRun]:
        return list(self._runs.values())

    def copy_to(self, folder: Path) -> None:
        """Write `opponents/N` for the N-th run that was opened."""
        for number, run in enumerate(self.opened, start=1):
            (copy := folder / OPPONENTS / str(number)).mkdir(parents=True)
            write_manifest(copy, run.manifest)
            save_checkpoint(copy, run.checkpoint)

    def _next_copy(self, holder: Path, original: Path) -> Path:
        copy = holder / OPPONENTS / str(len(self._runs) + 1)
        if copy.parent.is_symlink() or copy.is_symlink() or not copy.is_dir():
            raise InputError(
                f"{holder} has no copy of it, and Sparring reads nothing outside a run. "
                f"Copy the run {original.name} to {copy}."
            )
        return copy

    def _agent(self, spec: AgentLike, game: Game | None, threads: int) -> Agent:
        if isinstance(spec, Agent):
            return spec
        if not (name := specs.built_in_name(spec)):
            return self._trained_agent(spec, game, threads)
        if game is None and specs.needs_game(spec):
            raise InputError(f"{name} can play many games. Name one with --game.")
        if name in specs.ENGINES and game:
            from sparring.interop.outside import OutsideAgent

            return OutsideAgent(game, name, str(spec).partition(":")[2])
        trained = functools.partial(self._trained_agent, game=game, threads=1)
        return specs.built_in_agent(name, str(spec), game, threads, trained)

    def _agent_of_like_game(self, spec: AgentLike, game: Game | None, threads: int) -> Agent:
        """A run that does not fit `game` gets its own, if that has the same rules."""
        try:
            return self._agent(spec, game, threads)
        except InputError:
            with contextlib.suppress(InputError):
                if game and not specs.needs_game(spec):
                    agent = self._agent(spec, None, threads)
                    if same_rules(agent.game, game):
                        return agent
            raise

    def _trained_agent(self, name: AgentName, game: Game | None, threads: int) -> Agent:
        run, options = self.run(name, game), specs.run_options(name)
        sims = PLAY_SIMULATIONS if options.seconds else options.sims  # Some search only if asked.
        agent = run.agent(os.fspath(name), sims, threads).limited(seconds=options.seconds)
        if options.noise is None:
            return agent
        if not isinstance(agent, SearchAgent):
            raise InputError(f"{agent.name} plays without search. Leave out noise.")
        return agent.with_noise(options.noise)


def _refuse_other_game(agent: Agent, game: Game | None, first: Agent) -> None:
    if agent.game.spec != (game or first.game).spec:
        other = f"the game is {game.spec}" if game else f"{first.name} plays {first.game.spec}"
        raise InputError(f"{agent.name} plays {agent.game.spec}, but {other}. Use one game.")
