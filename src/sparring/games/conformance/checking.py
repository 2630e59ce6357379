"""The check from start to end: facts, compilation, random play and speed."""

import logging
import shlex
import time
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from sparring.base.errors import InputError, SparringError, counted
from sparring.games.boards import neighbour_steps, smaller_boards
from sparring.games.conformance.dry_runs import check_indices, check_purity
from sparring.games.conformance.facts import check_facts
from sparring.games.conformance.findings import Finding, Log
from sparring.games.conformance.knowledge import Keys, Observations, digest
from sparring.games.conformance.notes import notes_for_people
from sparring.games.conformance.pieces import check_pieces
from sparring.games.conformance.playing import RandomPlay
from sparring.games.conformance.probe import Probe, Watcher
from sparring.games.conformance.profiling import FunctionTime, profile_lines, profile_rules
from sparring.games.conformance.symmetry import Twins
from sparring.games.game import Game, PythonGame
from sparring.games.hosting.blame import GameError, StartError, blaming
from sparring.games.hosting.hosted import Hosted, key_advice
from sparring.games.notation import Notation
from sparring.games.positions import Positions
from sparring.games.recall import memory_advice
from sparring.games.registry import load_game
from sparring.games.rules import Rules, rules_of


class Effort(NamedTuple):
    """How much to play. Times are seconds of this thread's CPU, compilation apart."""

    games: int
    enough: float
    """No batch begins after this."""

    most: float
    """Games still going after this are left unfinished."""

    timing: float
    """The least time over which speed is measured."""

    profiling: float
    """For a user's rules in plain Python."""


FULL = Effort(games=4096, enough=2.0, most=30.0, timing=0.1, profiling=0.3)
QUICK = Effort(games=256, enough=0.1, most=0.3, timing=0.005, profiling=0.03)
UNSEEN = QUICK._replace(profiling=0.0)
"""For a check of which only the findings are read."""

PATHS = {
    "compiled": "Path: compiled, the fast one.",
    "python": (
        "Path: plain Python. Compiled rules are many times faster. To get there, subclass Game and "
        "keep the state in a row of integers; 'sparring new NAME --compiled' writes an example."
    ),
}


@dataclass(frozen=True)
class Report:
    """What the check found, and how hard it looked."""

    game: str

    path: str
    """How the rules run: `compiled` or `python`."""

    findings: tuple[Finding, ...]

    games: int = 0
    """Random games played to the end."""

    steps: int = 0
    """Moves checked."""

    steps_per_second: float | None = None
    """The speed of random play on one core, legal moves included. None if there are findings."""

    notes: tuple[str, ...] = ()
    """Advice on what is no fault."""

    profile: tuple[FunctionTime, ...] = ()
    """For a user's rules in plain Python, with no findings: their dearest functions."""

    @property
    def ok(self) -> bool:
        return not self.findings

    def as_json(self) -> dict[str, Any]:
        return {"ok": self.ok, **asdict(self)}

    def __str__(self) -> str:
        played = f"{counted(self.steps, 'random move')} and {counted(self.games, 'finished game')}"
        if self.ok:
            speed = f"Speed: {self.steps_per_second:,.0f} steps a second on one core."
            lines = [f"{self.game}: no faults in {played}.", speed]
            lines += [*profile_lines(self.profile), PATHS[self.path]]
            return "\n".join(lines + [f"Note: {note}" for note in self.notes])
        count = counted(len(self.findings), "fault")
        title = f"{self.game}: {count} in {played}." if self.steps else f"{self.game}: {count}."
        return "\n\n".join([title, *map(str, self.findings)])


def check_game(game: str | Game | PythonGame, *, quick: bool = False, seed: int = 0) -> Report:
    """Look for ways in which a game breaks the interface, by random play.

    Args:
        quick: stop within about a third of a second, compilation apart.

    Raises:
        InputError: if the game cannot be loaded, or is larger than the limits.
    """
    return _loaded_and_checked(game, QUICK if quick else FULL, seed)


def _loaded_and_checked(game: str | Game | PythonGame, effort: Effort, seed: int) -> Report:
    try:
        game = load_game(game)
    except StartError as error:
        name = game.name if isinstance(game, Game | PythonGame) else str(game)
        path = "compiled" if error.compiled else "python"
        return Report(name, path, (Finding.of_error(error, ()),))
    try:
        with blaming():
            report = _check(game, effort, np.random.default_rng(seed))
            notes = memory_advice(game) if report.ok and effort is FULL else []
            return replace(report, notes=(*report.notes, *notes))
    except GameError as error:
        return _report(game, [Finding.of_error(error)])


def require_sound(game: Game) -> None:
    """Run the quick check, and raise an `InputError` with its first finding.

    Faults that only weaken the agent get a notice instead: `longest` ends a game that would go on,
    and an ambiguous observation may leave out nothing that matters much.
    """
    for finding in _loaded_and_checked(game, UNSEEN, seed=0).findings:
        if finding.kind in ("too-long", "observation-ambiguous"):
            logging.getLogger("sparring").warning(f"Going on in spite of this: {finding}")
        else:
            raise InputError(
                f"{game.spec} fails its check. {finding}\n"
                f"To see every fault, run: sparring check {shlex.quote(game.spec)}"
            )


def _check(game: Game, effort: Effort, rng: np.random.Generator) -> Report:
    if findings := check_facts(game):
        return _report(game, findings)
    neighbour_steps(game)  # It raises for a bad answer, as the next does.
    smaller = smaller_boards(game)
    (timed,) = rng.spawn(1)  # How much these draw depends on the clock, and must not shift `rng`.
    seconds = effort.enough / 2
    if isinstance(game, Hosted) and (findings := check_purity(game, timed, seconds)):
        return _report(game, findings)
    rules, log = rules_of(game), Log(game)
    is_users_compiled = game.compiled and game.source is not None
    if effort is FULL and is_users_compiled and (findings := check_indices(game, timed, seconds)):
        return _report(game, findings)
    play = _play(game, rules, log, effort, rng)
    findings = sorted(log.findings.values(), key=lambda finding: len(finding.moves or ()))
    findings = findings or check_pieces(game, rng)
    if smaller and not findings and _is_users(game):
        findings = _on_smaller_board(smaller[-1], rng)
    speed = None if findings else _speed(game, effort.timing, rng)
    if isinstance(speed, Finding):
        findings, speed = [speed], None
    report = _report(game, findings, play.finished, play.steps, speed)
    if report.ok and effort.profiling and isinstance(game, Hosted) and _is_users(game):
        return replace(report, profile=profile_rules(game.rules, effort.profiling, timed))
    return report


def _is_users(game: Game) -> bool:
    rules = game.rules if isinstance(game, Hosted) else game
    return not type(rules).__module__.startswith("sparring.games.")


def _on_smaller_board(board: Game, rng: np.random.Generator) -> list[Finding]:
    """Training plays there too, and on that board's own smaller ones."""
    where = f"On the smaller board {tuple(board.observation_shape)}: "
    findings = _check(board, UNSEEN, rng).findings
    return [replace(finding, message=where + finding.message) for finding in findings]


def _report(game: Game, findings: list[Finding], *effort: Any) -> Report:
    path = "compiled" if game.compiled else "python"
    report = Report(game.spec, path, tuple(findings), *effort)
    for_people = notes_for_people(game) if _is_users(game) else ()
    return replace(report, notes=(*key_advice(game), *for_people))


def _play(
    game: Game, rules: Rules, log: Log, effort: Effort, rng: np.random.Generator
) -> RandomPlay:
    probe = Probe(game)
    watchers: list[Watcher] = [Observations(game, log)]
    if game.hidden_information:
        watchers.append(Keys(game, log))
    if symmetries := list(game.symmetries()):
        watchers.append(Twins(game, symmetries, probe, log))
    play = RandomPlay(game, probe, log, watchers)

    # Compile before the clock starts.
    probe.legal(np.zeros((0, rules.state_size), np.int64), np.zeros(0, np.bool_))
    digest(np.zeros((1, 1), np.float32))

    # Small batches first, so that a slow game finishes some; later, as many as stay in the cache.
    row = rules.players * rules.observation_size + rules.width + rules.state_size
    largest = min(1024, max(8, 2**18 // row))
    count, began = 8, time.thread_time()
    while play.begun < effort.games and time.thread_time() < began + effort.enough:
        play.play(min(count, effort.games - play.begun), rng, deadline=began + effort.most)
        count = min(8 * count, largest)
    for watcher in watchers:
        watcher.conclude()
    return play


def _speed(game: Game, seconds: float, rng: np.random.Generator) -> float | Finding:
    """Steps a second. This plays many more games than the check, and may yet get stuck in one."""
    Positions.start(game, 0).play_random(rng, 0)  # Compile first.
    count, steps, spent = 1, 0, 0.0
    while spent < seconds:
        positions, began = Positions.start(game, count), time.thread_time()
        try:
            positions.play_random(rng, game.longest)
        except GameError:
            raise
        except SparringError:
            (moves,) = Notation(game).histories(positions[positions.finished.argmin()])
            message = "The game is not over, yet there is no legal move."
            return Finding.of("no-legal-move", message, tuple(moves))
        spent += time.thread_time() - began
        steps += int(positions.lengths.sum())
        count = min(2 * count, max(1, 2**18 // (game.longest + positions.states.shape[1])))
    return steps / spent
