"""Starting a run, and going on with one."""

import functools
import importlib.metadata
import json
import logging
import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sparring.base.errors import InputError
from sparring.base.machine import gigabytes, total_memory
from sparring.base.paths import expanded
from sparring.base.settings import Settings, flatten
from sparring.games import Game, load_game
from sparring.games.conformance import require_sound
from sparring.learning.method import Method, resolve_settings
from sparring.learning.offline.method import OfflineLearner
from sparring.methods.registry import choose_method
from sparring.native.threads import thread_count
from sparring.nets.device import usable_device
from sparring.store import checkpoints, provenance
from sparring.store.files import explained_write_errors
from sparring.store.folder import becoming_a_run, new_folder, refuse_used, sole_writer
from sparring.store.loading import Loader
from sparring.store.manifest import PENDING, Manifest, read_manifest, write_manifest
from sparring.store.own_networks import own_network, remember_network, with_network_chosen
from sparring.store.recorded_games import Source, gather_games, load_games, save_games
from sparring.store.stored import StoredRun
from sparring.text.files import read_config
from sparring.training import growth
from sparring.training.budget import Budget, budget_of, running_clock
from sparring.training.grading import solving_seconds_for
from sparring.training.interrupts import stop_requests
from sparring.training.loop import Loop, Watcher
from sparring.training.parents import Parent
from sparring.training.status import Status
from sparring.workers.actors import refuse_workers
from sparring.workers.cluster import cluster_of
from sparring.workers.cores import budgeted_cores, players_for

DEFAULT_BUDGET = Budget("seconds", 300.0)

UNASKED_BYTES, GROWTH = 10**9, 8
"""A run from elsewhere may take this much, and so many times the size of its checkpoint."""

log = logging.getLogger("sparring")


def train(
    game: Game | str,
    *,
    method: str | None = None,
    minutes: float | None = None,
    steps: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    workers: int | None = None,
    ray_address: str | None = None,
    out: str | Path | None = None,
    config: str | Path | None = None,
    settings: Mapping[str, object] | None = None,
    init: str | Path | None = None,
    records: Source | None = None,
    device: str = "cpu",
    watch: Watcher | None = None,
) -> Status:
    """Train an agent by self-play or from records, for five minutes unless told otherwise.

    Ctrl-C saves the run, and then raises `KeyboardInterrupt`.

    Args:
        method: by default, the best that fits the game.
        minutes: wall time for the whole run, grading included and compiling not.
        steps: with one thread, the same seed and steps always give the same weights.
        workers: processes that play on Ray, while this one learns.
        ray_address: `HOST:PORT` of a cluster to put them on; by default, a local Ray is started.
        out: a new or empty folder; by default one under `runs`.
        config: a TOML file of settings.
        settings: such as `{"search.simulations": 64}`. They override `config`. A class of
            `nn.Module` may be the `network.kind`.
        init: a run whose weights to start from.
        records: games to learn from, in place of self-play: paths as `read_records` takes them,
            games that it has read, or the folder of another run.
        device: where the network computes, as PyTorch names it. The agent runs on any machine.
        watch: called with the run's status before each step, and at the end.
    """
    budget, count = budget_of(minutes, steps) or DEFAULT_BUDGET, thread_count(threads)
    if not 0 <= seed < 2**63:
        raise InputError(f"The seed cannot be {seed}. Give a whole number from 0 to 2**63 - 1.")
    if out is not None:  # Before the game is loaded, which may compile it.
        refuse_used(expanded(out))
    game, device = load_game(game), usable_device(device)
    changes = (read_config(config) if config is not None else {}) | flatten(settings or {})
    kind = _method(game, method, offline=records is not None, settings=changes)
    refuse_workers(kind, cluster := cluster_of(workers, ray_address))
    _refuse_game_parameters(game, kind, changes)
    if parent := Parent(init, game, kind) if init is not None else None:
        game = parent.run.game  # It may have to observe as the parent did.
    changes = with_network_chosen(kind.settings_type(), changes)
    kind.settings_type().changed(changes)  # To refuse a bad setting before any work.

    seconds = budget.total if budget.unit == "seconds" else None
    with running_clock() as clock:
        require_sound(game)
        core_seconds = seconds and seconds * (workers or budgeted_cores(game, count))
        resolve = functools.partial(resolve_settings, kind, game, changes, core_seconds, device)
        resolved = parent.child_settings(resolve) if parent else resolve()
        chosen = resolved.settings
        learner = _build(kind, game, chosen, seed, device, opponents := Loader())
        if parent:  # Before the records: it may know the held-out games, and would stay the best.
            parent.hand_over(learner, (seconds or math.inf) / 3)
        prepared = clock()
    if records is not None and isinstance(learner, OfflineLearner):
        games, notes = gather_games(records, game)
        learner.take_records(games)
        notes.append(str(learner.dataset))
        log.warning("\n".join(notes))

    kept = parent.chosen() if parent else ()
    manifest = Manifest(
        sparring=importlib.metadata.version("sparring"),
        game=provenance.record_of(game),
        method=kind.name,
        seed=seed,
        settings=chosen.model_dump(mode="json"),
        network_sha256=own.sha256 if (own := own_network(chosen)) else None,
        chosen=sorted({*kind.settings_type().by_full_name(changes), *kept}),
        init=parent.note() if parent else None,
        threads=threads,
    )
    start = checkpoints.Progress(
        budget=budget,
        seconds=min(prepared, (seconds or 0) / 2),  # Preparing counts, but leaves time to train.
        solving_seconds=solving_seconds_for(seconds or 0),
    )
    with (
        # First, so that a failure leaves no folder.
        players_for(learner, opponents, cluster, count, device) as players,
        sole_writer(folder := new_folder(game) if out is None else expanded(out)),
        stop_requests() as stop,
    ):
        with becoming_a_run(folder):
            provenance.keep_game_data(folder, game)
            opponents.copy_to(folder)
            if records is not None:
                manifest = manifest.model_copy(update={"records": save_games(folder, games, notes)})
            write_manifest(folder, manifest, PENDING)
            provenance.remember_trained(game)
            remember_network(manifest, own)
            loop = Loop(folder, learner, start, count, resolved.choices())
            loop.save()
        return loop.run(stop, watch, players)


def resume(
    run: str | Path,
    *,
    minutes: float | None = None,
    steps: int | None = None,
    threads: int | None = None,
    workers: int | None = None,
    ray_address: str | None = None,
    game: Game | str | None = None,
    device: str = "cpu",
    trust: bool = False,
    watch: Watcher | None = None,
) -> Status:
    """Train a run for `minutes` or `steps` more, or else to the end of its budget.

    It goes on from the newest weights that are whole. If their state is lost, the buffer and the
    optimiser start afresh. With enough `minutes` for a larger network, the run grows into that.

    Args:
        threads: to finish a budget, the default is the number that was given with that budget.
        game: the run's game, if that is a file which has moved or changed, or a class of your own.
        trust: let a run from elsewhere take far more memory than its files hold.
    """
    more, folder = budget_of(minutes, steps), expanded(run)
    thread_count(threads)  # To refuse a bad number before any work.
    cluster, device = cluster_of(workers, ray_address), usable_device(device)
    read_manifest(folder)  # Before the lock, which would leave a file in a folder that is no run.
    with sole_writer(folder):
        stored = StoredRun(folder, game)
        require_sound(stored.game)  # Its file, or a module that it imports, may have been edited.
        checkpoint = checkpoints.checkpoint_to_resume(folder)
        stored.network(checkpoint.parts["weights"])
        start, size = checkpoint.progress, math.inf if trust else checkpoint.size
        if more:
            start = start.model_copy(update={"budget": more.after(start.steps, start.seconds)})
        elif threads is None:
            threads = stored.manifest.threads
        manifest, opponents, larger = stored.manifest, Loader(copies_in=folder), None
        kind = _method(stored.game, manifest.method, offline=manifest.records is not None)
        if more and more.unit == "seconds":
            cores = workers or budgeted_cores(stored.game, thread_count(threads))
            larger = growth.larger_settings(stored, start.seconds, more.total * cores, device)
        with stored.restoring():
            _require_room(kind, stored.game, stored.settings, size)
            learner = _build(kind, stored.game, larger or stored.settings, 0, device, opponents)
            if more and larger:  # That counts as a step, so that each step has but one network.
                with running_clock(start.seconds) as clock:
                    growth.hand_over(stored, checkpoint.parts["weights"], learner, more.total)
                manifest = manifest.grown(start.steps, larger.model_dump(mode="json"))
                start = start.model_copy(update={"steps": start.steps + 1, "seconds": clock()})
            else:
                _restore(learner, stored, checkpoint)
            learner.rng.bit_generator.state = start.random_state or learner.rng.bit_generator.state
            learner.games = start.games
        last_step = checkpoint.progress.steps
        del checkpoint
        with explained_write_errors(folder):
            checkpoints.set_aside_later_checkpoints(folder, last_step)
            now = {"game": provenance.record_of(stored.game, manifest.game.fingerprint)}
            manifest = manifest.model_copy(update=now | {"threads": threads})
            if manifest != read_manifest(folder):
                write_manifest(folder, manifest)
            provenance.remember_trained(stored.game)
            loop = Loop(folder, learner, start, thread_count(threads))
        with (
            players_for(learner, opponents, cluster, loop.threads, device) as players,
            stop_requests() as stop,
        ):
            if more:  # Or a crash would forget the new budget.
                loop.save()
            return loop.run(stop, watch, players)


def _restore(learner: Method[Any], stored: StoredRun, checkpoint: checkpoints.Checkpoint) -> None:
    if stored.manifest.records and isinstance(learner, OfflineLearner):
        learner.take_records(load_games(stored.folder, stored.manifest.records))
    learner.set_weights(checkpoint.parts["weights"])
    if "state" in checkpoint.parts:
        learner.set_state(checkpoint.parts["state"])
    else:
        learner.warm_start(checkpoint.progress.steps)
    checkpoints.finite_weights(learner.weights())  # Some methods make them from the state.


def refuse_untrainable(
    game: Game,
    *,
    method: str | None,
    settings: Mapping[str, object],
    minutes: float | None,
    threads: int,
) -> Settings:
    """Raise now what `train` would for these options. Returns the settings that it would use."""
    kind = _method(game, method, offline=False, settings=settings)
    _refuse_game_parameters(game, kind, settings)
    kind.settings_type().changed(settings := with_network_chosen(kind.settings_type(), settings))
    require_sound(game)
    core_seconds = minutes and 60 * minutes * budgeted_cores(game, threads)
    chosen: Settings = resolve_settings(kind, game, settings, core_seconds).settings
    _build(kind, game, chosen, 0, "cpu", Loader())
    return chosen


def _method(
    game: Game, name: str | None, *, offline: bool, settings: Iterable[str] = ()
) -> type[Method[Any]]:
    """The method, in its form for self-play or for records."""
    if offline and name is None:
        name = "supervised" if game.hidden_information else "pczero"
    kind = choose_method(game, name, settings)
    if not offline and issubclass(kind, OfflineLearner):
        raise InputError(f"{kind.name} learns from games. Name their files with --records.")
    if (chosen := kind.for_records() if offline else kind) is None:
        raise InputError(
            f"{kind.name} does not learn from records. Train supervised or pczero on them, and "
            f"start {kind.name} from that run with --init."
        )
    return chosen


def _refuse_game_parameters(game: Game, kind: type[Method[Any]], keys: Iterable[str]) -> None:
    settings = {part for name in kind.settings_type().flat() for part in name.split(".")}
    for key in keys:
        if key not in settings and re.search(f"[:,]{re.escape(key)}=", game.spec):
            raise InputError(
                f"{key} is a parameter of the game, not a setting of {kind.name}. "
                f"Write it after the game's name, as in {game.name}:{key}=VALUE."
            )


def _build(
    kind: type[Method[Any]],
    game: Game,
    settings: Settings,
    seed: int,
    device: str,
    opponents: Loader,
) -> Method[Any]:
    _require_room(kind, game, settings)
    method = kind(game, settings, np.random.default_rng(seed))
    method.move_to(device)
    method.take_opponents(opponents.opponent)
    return method


def _require_room(
    kind: type[Method[Any]], game: Game, settings: Settings, stored_bytes: float = math.inf
) -> None:
    """Refuse more memory than the machine has, or than the user has chosen.

    Args:
        stored_bytes: the size of the checkpoint, unless the user vouches for the settings.
    """
    choice = json.dumps([kind.name, game.spec, settings.flat()], default=str)
    kind.require_room(game, settings)
    needed = sum(allocation.size for allocation in kind.allocations(game, settings))
    if needed > total_memory():
        raise InputError(
            f"These settings would take at least {gigabytes(needed)} of memory in all, and this "
            f"machine has {gigabytes(total_memory())}. Lower the buffer, the batch or "
            "network.width."
        )
    if needed > UNASKED_BYTES + GROWTH * stored_bytes and provenance.read_mark(choice) is None:
        raise InputError(
            f"The run's settings would take at least {gigabytes(needed)} of memory, far more than "
            "its files hold, and it was not trained with them on this machine. If you trust its "
            "run.json, resume with --trust."
        )
    if needed > UNASKED_BYTES:
        provenance.leave_mark(choice)
