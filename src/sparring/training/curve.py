"""A run's strength curve: snapshots of its weights in one league, with all their games in one fit.

Only a few snapshots are kept to play on, spread over the scale. The games of the others still
count, so every point of the curve sharpens as the run goes on.
"""

import json
import logging
import math
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
import pydantic

from sparring.base.errors import InputError
from sparring.base.settings import Settings
from sparring.judge.grades.league import PLACING_ROUNDS, League, Rating
from sparring.judge.grades.members import Member, Style
from sparring.judge.grades.strengths import Tally
from sparring.judge.intervals import Estimate
from sparring.learning.method import Method
from sparring.nets.settings import NetworkSettings
from sparring.store.checkpoints import (
    CURVE,
    SNAPSHOTS,
    Checkpoint,
    load_snapshot,
    save_snapshots,
)
from sparring.store.files import brief, read_plain_file, replace_file
from sparring.store.manifest import read_manifest
from sparring.store.stored import MISFITS, StoredRun, sized_to

FEWEST_KEPT, MOST_KEPT, KEPT_BYTES = 3, 12, 2**28
"""As many snapshots are kept as have this many bytes of weights, within those bounds."""

MOST_MEMBERS = 150
"""Past this, as after very many resumes, the retired member with the fewest games is forgotten."""

SIMULATIONS, DEAREST_EVALUATION = 4, 2e-5
"""Snapshots search a little if an evaluation takes at most so many seconds. A quick, shallow
network leans on search: in Gomoku, its bare policy can weaken while the agent grows stronger."""

LATELY = 2 / 3
"""A run's trend is its gain since this fraction of its steps, or since no less than half that."""

LATEST_WEIGHT, RIVAL_WEIGHT = 40, 4
"""In the last turn, so many other ratings count as much as the latest's, and as a gap to it."""

GAMES_FILE, LARGEST_FILE = "games.json", 2**22

log = logging.getLogger("sparring")

_Number = Annotated[int, pydantic.Field(ge=0, lt=2 * MOST_MEMBERS)]


class _Stored(pydantic.BaseModel, allow_inf_nan=False):
    """What `GAMES_FILE` holds."""

    members: list[tuple[str, _Number, pydantic.NonNegativeInt | None]]
    """The name and parent of each, and its step if it is a snapshot."""

    tallies: list[tuple[_Number, _Number, Tally]]

    @pydantic.model_validator(mode="after")
    def _hangs_together(self) -> Self:
        count = len(self.members)
        has_parents = all(parent < max(1, n) for n, (_, parent, _) in enumerate(self.members))
        are_games = all(
            first < second < count
            and 0 <= t.s <= t.w
            and min(t.rounds, t.w, t.ww) > 1e-9
            and max(map(abs, t)) < 1e30
            for first, second, t in self.tallies
        )
        if not (0 < count <= 2 * MOST_MEMBERS and has_parents and are_games):
            raise ValueError("its games do not fit its players")
        return self


def simulations_for(method: Method[Any], settings: Settings) -> int:
    """A move's simulations in the curve's games. They are the same on every machine."""
    network = getattr(settings, "network", None)
    if not (method.searches and method.game.compiled and isinstance(network, NetworkSettings)):
        return 0
    is_quick = network.architecture.seconds(method.game, network) <= DEAREST_EVALUATION
    return SIMULATIONS if is_quick else 0


def member_of(name: str, parent: int, step: int | None) -> Member:
    """From what `GAMES_FILE` holds of it."""
    if step is None:
        style = Style.REFERENCE if name.startswith("rollouts") else Style.BLURRED
    else:
        style = Style.UNTRAINED if name == "step 0" else Style.RATED
    return Member(name, parent, style=style)


class Curve:
    def __init__(
        self, run: Path, method: Method[Any], league: League, threads: int, steps: int
    ) -> None:
        """Take up what the run has saved of its curve, as far as step `steps`."""
        self._run, self._method, self.league, self._threads = run, method, league, threads
        manifest, first = read_manifest(run), method.settings
        self._outgrown, self._has_parent = manifest.outgrown, manifest.init is not None
        if self._outgrown:
            first = method.settings_type.model_validate(self._outgrown[0].settings)
        self.simulations = simulations_for(method, first)
        """They stay as they were at first, so that old and new games can be fitted together."""
        self._steps: dict[Member, int] = {}
        """The members that are snapshots, oldest first."""
        self._kept: dict[int, Checkpoint] = {}
        """By step, the snapshots that still play."""
        if (path := run / SNAPSHOTS / GAMES_FILE).exists():
            try:
                self._restore(
                    _Stored.model_validate_json(read_plain_file(path, LARGEST_FILE)), steps
                )
            except (OSError, pydantic.ValidationError) as error:
                log.warning(f"{path} is damaged: {brief(error)}. The strength curve starts afresh.")

    def _restore(self, stored: _Stored, steps: int) -> None:
        league = self.league
        league.tallies = {(first, second): tally for first, second, tally in stored.tallies}
        for name, parent, step in stored.members[1:]:
            league.members.append(member := member_of(name, parent, step))
            if step is not None:
                self._steps[member] = step
        league.changed()
        for member, step in list(self._steps.items()):
            if step > steps:  # The run has fallen back to earlier weights.
                self._forget(member)
                continue
            try:
                self._wake(member, load_snapshot(self._run, step))
            except (InputError, *MISFITS):
                continue  # It has retired, or is damaged. Its games count all the same.

    @property
    def numbers(self) -> dict[int, int]:
        """By step, each snapshot's number in the league."""
        return {step: self.league.members.index(member) for member, step in self._steps.items()}

    def add(self, snapshot: Checkpoint) -> None:
        """Enter weights that nothing will change, and that are no older than the last."""
        league, step, numbers = self.league, snapshot.progress.steps, self.numbers
        if step not in numbers:
            parent = max(numbers.values(), default=0)
            name = "its parent" if self._has_parent and not step else f"step {step}"
            league.enter(member := member_of(name, parent, step))
            self._steps[member] = step
        if step not in self._kept:
            self._wake(league.members[self.numbers[step]], snapshot)
        room = min(MOST_KEPT, max(FEWEST_KEPT, KEPT_BYTES // max(1, snapshot.size)))
        while len(self._kept) > room:
            spare = self._most_spare()
            league.retire(self.numbers[spare])
            del self._kept[spare]
        while len(league.members) > MOST_MEMBERS:
            retired = [
                pair
                for pair in zip(league.rounds(), league.members, strict=True)
                if not pair[1].agent
            ]
            self._forget(min(retired, key=lambda pair: pair[0])[1])

    def play(
        self, seconds: float, dearest: float, rng: np.random.Generator, *, is_last: bool
    ) -> Rating:
        """Sharpen the curve, and return the latest snapshot's rating.

        The last turn is for that rating. Most of its doubt is in the climb from `random`, which
        all points share. A little goes on the gaps that decide the trend and the best weights.
        """
        numbers, values = self.numbers, self.league.strengths.values
        *_, latest = kept = [numbers[step] for step in sorted(self._kept)]
        wanted = [(number, 0) for number in kept]
        if is_last:
            rivals = max(kept, key=values.item), numbers.get(self._baseline(LATELY), latest)
            wanted += [(latest, 0)] * LATEST_WEIGHT + [(latest, n) for n in rivals] * RIVAL_WEIGHT
        self.league.play(wanted, seconds, dearest, rng)
        return self.league.rating(latest)

    def gain_since(self, fraction: float) -> tuple[int, Estimate] | None:
        """A step up to that fraction of the steps, and the Elo gained since."""
        numbers, step = self.numbers, self._baseline(fraction)
        if step < 0 or self.league.rounds()[latest := numbers[max(numbers)]] < PLACING_ROUNDS:
            return None
        return step, self.league.strengths.gap(latest, numbers[step])

    def best(self) -> Checkpoint | None:
        """The latest snapshot, unless an earlier one is stronger by more than luck explains."""
        if not self._kept:
            return None
        rating = self.league.rating(self.numbers[step := self._best_step()])
        words = {"grade": rating.as_dict(), "summary": rating.summary()}
        return Checkpoint(
            self._kept[step].progress.model_copy(update=words), self._kept[step].parts
        )

    def points(self) -> list[dict[str, Any]]:
        """The latest fit, for each snapshot that has played."""
        ratings = {step: self.league.rating(n).as_dict() for step, n in self.numbers.items()}
        return [
            {"step": step} | {key: rating[key] for key in ("elo", "low", "high")}
            for step, rating in sorted(ratings.items())
            if rating["games"]
        ]

    def save(self) -> None:
        league = self.league
        stored = _Stored(
            members=[(m.name, m.parent, self._steps.get(m)) for m in league.members],
            tallies=[(*pair, tally) for pair, tally in league.tallies.items()],
        )
        save_snapshots(self._run, self._kept)
        replace_file(self._run / SNAPSHOTS / GAMES_FILE, stored.model_dump_json().encode())
        replace_file(self._run / CURVE, (json.dumps(self.points(), indent=1) + "\n").encode())

    def _wake(self, member: Member, snapshot: Checkpoint) -> None:
        method, weights, step = self._method, snapshot.parts["weights"], self._steps[member]
        if self._outgrown and step <= self._outgrown[-1].last_step:  # It has another network.
            stored = StoredRun(self._run, method.game, checkpoint=step)
            member.agent = stored.agent(member.name, self.simulations, self._threads)
        else:
            member.agent = method.load_agent(
                method.game,
                sized_to(method.settings, weights),
                weights,
                name=member.name,
                sims=self.simulations,
                threads=self._threads,
            )
        self._kept[step] = snapshot

    def _forget(self, member: Member) -> None:
        self._steps.pop(member, None)
        self.league.forget(self.league.members.index(member))

    def _baseline(self, fraction: float) -> int:
        """The last placed snapshot up to that fraction of the steps, or -1 if there is none.

        One that still plays is better known, and is taken if it is at least half as far on.
        """
        numbers, rounds = self.numbers, self.league.rounds()
        latest = max(numbers, default=0)
        placed = [step for step, number in numbers.items() if rounds[number] >= PLACING_ROUNDS]
        earlier = [step for step in placed if step <= fraction * latest and step < latest]
        playing = [step for step in earlier if step in self._kept and step >= fraction * latest / 2]
        return max(playing or earlier, default=-1)

    def _best_step(self) -> int:
        numbers, latest, gap = self.numbers, max(self._kept), self.league.strengths.gap
        leads = {step: gap(numbers[step], numbers[latest]) for step in self._kept}
        stronger = [step for step, lead in leads.items() if lead.low > 0]
        return max(stronger, key=lambda step: leads[step].mean, default=latest)

    def _most_spare(self) -> int:
        """The snapshot whose neighbours on the scale are closest; never the best.

        The latest has only just joined, so its place is unknown and it is left out.
        """
        numbers, values = self.numbers, self.league.strengths.values
        ranked = sorted(sorted(self._kept)[:-1], key=lambda step: values[numbers[step]])
        heights = [0, *(values[numbers[step]] for step in ranked), math.inf]
        spans = {step: abs(heights[n + 2] - heights[n]) for n, step in enumerate(ranked)}
        return min(spans.keys() - {self._best_step()}, key=spans.__getitem__)
