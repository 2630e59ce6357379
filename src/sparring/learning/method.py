"""What a learning method gives the one training loop, and how that loop takes a step."""

import functools
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Protocol, TypeVar

import numpy as np

from sparring.agents import Agent
from sparring.base.arrays import Array
from sparring.base.errors import InputError
from sparring.base.machine import Allocation, require_memory
from sparring.base.settings import Settings
from sparring.games import Game
from sparring.judge.grades.grade import Grade
from sparring.learning.defaults.resolver import Defaults, Layer, Resolved
from sparring.native.threads import run_all
from sparring.nets.settings import NetworkSettings

if TYPE_CHECKING:
    from torch import nn

S = TypeVar("S", bound=Settings)

Arrays = Mapping[str, Array]

FEW_STEPS, FEW_GAMES = 50, 300
"""With fewer than these, a run has hardly begun."""


class Method(ABC, Generic[S]):
    """How to make experience, and how to learn from it.

    A step, as `training_step` takes it, calls `plan_play`, runs those jobs and `learn` side by side
    on its threads, and then calls `finish_play`. With one thread, `learn` runs before the jobs.

    With `--workers`, or several cores for a game in plain Python, three calls take the place of
    `plan_play`: `plan_shares`, `play_share` in each worker's own copy of the method, and
    `take_shares`. A worker keeps nothing from one share to the next, so losing it loses nothing.
    """

    name: ClassVar[str]

    settings_type: ClassVar[type[Settings]] = Settings

    defaults: ClassVar[type[Defaults[Any]]] = Defaults
    """How the settings are adapted to a game, and which of them can be without effect."""

    searches: ClassVar[bool] = False
    """Whether the trained agent searches, unless told not to."""

    grows: ClassVar[bool] = False
    """Whether `resume` may give it a larger network. Its weights must be those of that alone."""

    games: int = 0
    """Games finished so far. The method counts them; the loop saves and restores the count."""

    learns_after_play: ClassVar[bool] = False
    """If True, `learn` runs after `finish_play`, and may use all of `threads`. It is for a method
    that must learn from the games of the same step, or that has no games to play meanwhile."""

    threads: int = 1
    """With `learns_after_play`: how many `learn` may use. The loop sets it."""

    no_workers: ClassVar[str | None] = "it does not define plan_shares"
    """Why the method cannot use workers, or None if it can."""

    stalest: ClassVar[int] = 0
    """How many steps old the weights that workers play with may be."""

    graded_on: str = ""
    """What `own_grade` measures on, if the method has one."""

    def __init__(self, game: Game, settings: S, rng: np.random.Generator) -> None:
        """`rng` must be the only source of randomness; the loop saves and restores it."""
        self.game, self.settings, self.rng = game, settings, rng
        self.out_of_time: Callable[[], bool] = lambda: False
        """Set by the loop. A `learn` that can take long should return early once it is true."""

    @classmethod
    def misfit(cls, game: Game) -> str | None:
        """Why the method cannot learn this game, or None if it can."""
        return None

    @classmethod
    def for_records(cls) -> "type[Method[Any]] | None":
        """The method in the form that learns from `--records`, if it has one.

        That is an `OfflineLearner` with the same name, settings and weights.
        """
        return None

    @classmethod
    def choose_settings(
        cls, game: Game, changes: Mapping[str, object], core_seconds: float | None
    ) -> S:
        """The defaults for a game, with the user's changes, and nothing left to choose.

        Args:
            core_seconds: the budget times the threads. It is None for a budget in steps, and the
                choice must then not depend on the machine's speed.
        """
        return cls.defaults(cls.settings_type(), game, core_seconds).resolve(changes).settings

    @classmethod
    def require_room(cls, game: Game, settings: S) -> None:
        """Refuse too large a setting. The loop asks before it makes the method."""
        for allocation in cls.allocations(game, settings):
            require_memory(*allocation)

    @classmethod
    def allocations(cls, game: Game, settings: S) -> Iterator[Allocation]:
        """All the memory whose size follows from the settings: networks, buffers, a step.

        Their sum is what keeps a stranger's run from taking the whole machine.
        """
        if isinstance(network := getattr(settings, "network", None), NetworkSettings):
            yield from network.allocations(game)

    def move_to(self, device: str) -> None:
        """Called with `--device` before any step, for a method that has networks to move."""

    def take_opponents(self, load: Callable[[str, Game], Agent]) -> None:
        """Load the agents that the settings name. The run keeps a copy of any that is trained."""

    @abstractmethod
    def plan_play(self, threads: int) -> Sequence[Callable[[], object]]:
        """Jobs that make this step's experience. They must not use `rng`, since `learn` may."""

    def plan_shares(self, count: int) -> Sequence[Any]:
        """This step's play in up to `count` shares, each with its own seed. They are pickled."""
        raise NotImplementedError

    def play_share(self, share: Any) -> Any:
        """In a worker: the experience that a share and the playing weights give."""
        raise NotImplementedError

    def take_shares(self, played: Sequence[Any]) -> None:
        """After `learn`: leave what the shares gave, in their order, for `finish_play`."""
        raise NotImplementedError

    def playing_weights(self) -> Arrays:
        """What `play_share` needs of all that is learned."""
        return self.weights()

    def set_playing_weights(self, weights: Arrays) -> None:
        """In a worker. The arrays are read-only."""
        self.set_weights(weights)

    @abstractmethod
    def finish_play(self) -> Mapping[str, float]:
        """Store what the jobs made. Returns metrics to log, such as the length of games."""

    @abstractmethod
    def learn(self, progress: float) -> Mapping[str, float]:
        """Learn from what is stored, with `progress` of the budget spent. Returns the losses."""

    @abstractmethod
    def weights(self) -> Arrays:
        """All that the trained agent needs. A number that is not finite ends the run."""

    @abstractmethod
    def set_weights(self, weights: Arrays) -> None: ...

    def state(self) -> Arrays:
        """All else that resuming needs: optimiser, buffer, games in progress, counters."""
        return {}

    def set_state(self, state: Arrays) -> None: ...

    def warm_start(self, steps: int) -> None:
        """Called in place of `set_state` where weights come alone: by `--init`, or after a loss.

        It fills in whatever keeps the first steps from undoing the `steps` that trained them.
        """

    @abstractmethod
    def agent(self, threads: int) -> Agent:
        """The agent as it is now, for grading during the run."""

    def own_grade(self) -> Grade:
        """A grade that only the method can give. It is asked for if `graded_on` is set."""
        raise NotImplementedError

    def has_hardly_begun(self, steps: int, metrics: Mapping[str, float]) -> bool:
        """Whether a run is still too short to learn much. `metrics` has the latest mean of each."""
        return steps < FEW_STEPS or self.games < FEW_GAMES

    def advice(self, metrics: Mapping[str, float]) -> str:
        """Why a run that is long enough has not improved: words to follow "Likely cause:"."""
        if metrics.get("cut_off", 0) > 0.5:
            return (
                "most games are cut off at the game's longest length, with no result to learn "
                "from. Raise that length, or reward progress"
            )
        if metrics.get("undecided", 0) > 0.9:
            varies = "opening_moves" in self.settings.flat()
            return "nearly all games end level, so no move looks better than another. " + (
                "Raise opening_moves, or reward progress" if varies else "Reward progress"
            )
        return (
            "the network cannot tell good moves from bad, or luck decides the game. See that the "
            "observation shows all that matters ('sparring check'), or try another learning_rate"
        )

    @classmethod
    def load_agent(
        cls, game: Game, settings: S, weights: Arrays, *, name: str, sims: int | None, threads: int
    ) -> Agent:
        """The trained agent, searching with `sims` simulations or as the method thinks best."""
        cls.refuse_search(sims)
        method = cls(game, settings, np.random.default_rng(0))
        method.set_weights(weights)
        agent = method.agent(threads)
        agent.name = name
        return agent

    @classmethod
    def refuse_search(cls, sims: int | None) -> None:
        if sims:
            raise InputError(f"{cls.name} plays without search. Leave out sims and seconds.")

    @classmethod
    def load_network(cls, game: Game, settings: S, weights: Arrays) -> "nn.Module | None":
        """The bare agent as a module to export, if it is one.

        From observations it gives a tuple: the policy's logits and, if it has them, values as a
        `Network` has.
        """
        return None


class Players(Protocol):
    """Where a step's games are played: in the method's own threads, or on workers."""

    def plan_play(self, threads: int) -> Sequence[Callable[[], object]]: ...

    def finish_play(self) -> Mapping[str, float]: ...


def training_step(
    method: Method[Any],
    progress: float,
    threads: int = 1,
    players: Players | None = None,
    timer: Callable[[str], AbstractContextManager[object]] = nullcontext,
) -> tuple[Mapping[str, float], Mapping[str, float]]:
    """Learn and play once, with `progress` of the budget spent. Returns the metrics of each.

    Args:
        players: workers that play in place of the method's own threads.
        timer: is entered around each piece of work, as "playing" or "learning".
    """

    def timed(activity: str, work: Callable[[], Any]) -> Any:
        with timer(activity):
            return work()

    players = players or method
    learn = functools.partial(timed, "learning", lambda: method.learn(progress))
    with timer("playing"):
        jobs = [functools.partial(timed, "playing", job) for job in players.plan_play(threads)]
    if method.learns_after_play:
        method.threads = threads
        run_all(jobs, threads)
        played = timed("playing", players.finish_play)
        return learn(), played
    learned, *_ = run_all([learn, *jobs], threads)
    return learned, timed("playing", players.finish_play)


def mean_metrics(updates: Iterable[Mapping[str, float]]) -> dict[str, float]:
    """The mean of each metric over some updates. Nothing if there were none."""
    rows = list(updates)
    return {name: sum(row[name] for row in rows) / len(rows) for name in (rows[0] if rows else ())}


def resolve_settings(
    method: type[Method[Any]],
    game: Game,
    changes: Mapping[str, object],
    core_seconds: float | None,
    device: str = "cpu",
    inherited: Mapping[str, object] | None = None,
) -> Resolved[Any]:
    """`choose_settings` for any device and with `--init`, saying where each value came from."""
    base = method.settings_type()
    if inspect.getattr_static(method, "choose_settings") is vars(Method)["choose_settings"]:
        return method.defaults(base, game, core_seconds, device).resolve(changes, inherited)
    # A user's method with a `choose_settings` of its own shows only the outcome.
    chosen = method.choose_settings(game, {**(inherited or {}), **changes}, core_seconds)
    layers = [
        Layer("base", usual := base.flat()),
        Layer("shape", {k: v for k, v in chosen.flat().items() if v != usual.get(k)}),
        Layer("init", inherited or {}),
        Layer("user", base.by_full_name(changes)),
    ]
    return Resolved(chosen, {name: layer for layer in layers for name in layer.values}, {})


def prefixed(**parts: Arrays) -> dict[str, Array]:
    """Several groups of arrays as one, each name after its group's: `buffer.values`."""
    return {f"{prefix}.{name}": a for prefix, part in parts.items() for name, a in part.items()}


def part_of(arrays: Arrays, prefix: str) -> dict[str, Array]:
    """The inverse of `prefixed`, for one group."""
    start = f"{prefix}."
    return {name.removeprefix(start): a for name, a in arrays.items() if name.startswith(start)}
