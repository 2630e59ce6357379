"""A run never goes backwards, and goes on as it began."""

import json
import shutil

import every_method
import numpy as np
import pytest
from support import command, refusal

import sparring
from sparring.methods.registry import method_names
from sparring.store.checkpoints import BEST, Checkpoint, load_checkpoint, save_checkpoint
from sparring.store.manifest import Fingerprint, read_manifest, write_manifest
from sparring.store.metrics import read_metrics
from sparring.store.provenance import fingerprint_of

LATEST = "checkpoints/000000300"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """Leduc poker, with checkpoints at steps 0 and 300, and a best one at 300."""
    run = sparring.train("leduc", steps=300, out=tmp_path_factory.mktemp("original")).run
    latest = load_checkpoint(run, "weights")
    progress = latest.progress.model_copy(update={"metrics_bytes": 0})
    save_checkpoint(run, Checkpoint(progress, latest.parts), shelf=BEST)
    return run


@pytest.fixture
def run(original, tmp_path):
    return shutil.copytree(original, tmp_path / "run")


def nash_conv(run):
    return sparring.evaluate(run).equilibrium.nash_conv


def spoil(path, harm):
    if harm == "remove":
        return shutil.rmtree(path) if path.is_dir() else path.unlink()
    data = path.read_bytes()
    altered = (
        data.replace(b'"steps": 3', b'"steps": 7') if "json" in path.name else data[:-1] + b"?"
    )
    return path.write_bytes(data[:100] if harm == "truncate" else altered)


def assert_goes_on(run, original):
    before, rows = nash_conv(original), read_metrics(original)
    assert nash_conv(run) == before < 0.01  # Uniform play has 4.7.
    for steps in (302, 304, 306):  # Enough saves to prune whatever is going to be.
        assert sparring.resume(run, steps=2).steps == steps
    assert nash_conv(run) < 1.05 * before
    assert read_metrics(run)[: len(rows)] == rows


@pytest.mark.parametrize("name", ["weights.safetensors", "state.safetensors", "checkpoint.json"])
@pytest.mark.parametrize("harm", ["truncate", "alter", "remove"])
def test_whichever_file_is_lost_the_trained_weights_stay(run, original, caplog, name, harm):
    spoil(run / LATEST / name, harm)
    if "weights" not in name:
        shutil.rmtree(run / BEST)
    assert_goes_on(run, original)
    assert "000000300" in caplog.text


@pytest.mark.parametrize("gone", ["checkpoints", LATEST])
def test_the_best_checkpoint_stands_in_for_an_older_one_or_none(run, original, gone):
    spoil(run / gone, "remove")
    assert_goes_on(run, original)


def test_weights_that_an_earlier_release_set_aside_are_found(run, original):
    spoil(run / BEST, "remove")
    spoil(run / LATEST / "state.safetensors", "remove")
    (run / LATEST).rename(run / f"{LATEST}.damaged-1")
    assert_goes_on(run, original)


def test_with_no_later_weights_it_falls_back_and_removes_nothing(run, caplog):
    spoil(run / BEST, "remove")
    spoil(run / LATEST / "weights.safetensors", "alter")
    assert [sparring.resume(run, steps=1).steps for _ in range(3)] == [1, 2, 3]
    assert "000000300 is damaged" in caplog.text
    assert len(list(run.glob(f"{LATEST}.damaged-1/*"))) == 3


def test_cfr_improves_on_a_strategy_that_has_lost_its_regrets(run, original):
    spoil(run / LATEST / "state.safetensors", "remove")
    sparring.resume(run, steps=300)
    assert nash_conv(run) < 0.7 * nash_conv(original)


@pytest.mark.parametrize("name", method_names())
def test_every_method_goes_on_from_its_weights_alone(tmp_path, name):
    def policy(agent):
        start = sparring.Positions.start(agent.game, 8)
        start.play_random(np.random.default_rng(0), 1)
        return agent.think(start, np.random.default_rng(0)).policy

    run, seen = every_method.train(name, tmp_path / "run", steps=4).run, []
    trained = policy(sparring.load_agent(f"{run}:sims=0"))
    spoil(run / "checkpoints/000000004/state.safetensors", "remove")
    status = sparring.resume(
        run, steps=2, threads=1, watch=lambda s: seen.append(policy(s.agent()))
    )
    assert status.steps == 6
    assert seen[0] == pytest.approx(trained, abs=1e-5)


def test_a_budget_is_finished_with_the_threads_that_came_with_it(tmp_path, monkeypatch):
    def threads_of(work, *args, **options):
        """Those that it trains with, until it is stopped after a step."""
        used.clear()
        with pytest.raises(ZeroDivisionError):
            work(*args, watch=lambda _: 1 / (not used), **options)
        return used[0]

    used = []
    monkeypatch.setattr("sparring.native.threads.available_cores", lambda: 7)
    monkeypatch.setattr("sparring.methods.cfr.Cfr.plan_play", lambda _, n: used.append(n) or ())
    assert threads_of(sparring.train, "kuhn", steps=50, threads=1, out=tmp_path) == 1
    assert threads_of(sparring.resume, tmp_path) == 1
    assert threads_of(sparring.resume, tmp_path, steps=50) == 7
    assert threads_of(sparring.resume, tmp_path, steps=50, threads=3) == 3
    assert threads_of(sparring.resume, tmp_path) == 3


PRIZES = """
import json
from pathlib import Path

from sparring import FINISHED, PythonGame


class Prizes(PythonGame):
    players, actions, longest, observation_shape = 1, 3, 2, (1,)
    min_return, max_return, zero_sum = 0, 9, False

    def __init__(self, table="~/prizes.json"):
        self.prizes = json.loads(Path(table).expanduser().read_text())

    def start(self):
        return ()

    def player(self, state):
        return FINISHED if len(state) == 2 else 0

    def legal(self, state):
        return [0, 1, 2]

    def step(self, state, action):
        return (*state, action), [self.prizes[state[0]][action] if state else 0]

    def observe(self, state, seat):
        return [state[0] + 1 if state else 0]
"""


@pytest.fixture
def prizes(tmp_path, monkeypatch):
    """A run of a game that lies in the user's home folder, and reads a data file there."""
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "prizes.py").write_text(PRIZES)
    (tmp_path / "prizes.json").write_text("[[1, 2, 3], [4, 5, 6], [7, 8, 9]]")
    return sparring.train(f"{tmp_path}/prizes.py", method="cfr", steps=2, out=tmp_path / "run").run


def test_rules_that_change_through_a_data_file_are_noticed(prizes, tmp_path, caplog):
    (tmp_path / "prizes.json").write_text("[[1,2,3],\n[4,5,6],\n[7,8,9.0]]")
    assert sparring.resume(prizes, steps=1).steps == 3
    (tmp_path / "prizes.json").write_text("[[1, 2, 3], [4, 5.5, 6], [7, 8, 9]]")
    assert "no longer plays as it did" in refusal("resume", prizes, "--steps", 1)
    assert "no longer plays as it did" in refusal("analyze", prizes)
    assert sparring.resume(prizes, steps=1, game=f"{tmp_path}/prizes.py").steps == 4
    assert "no longer plays as it did" in caplog.text
    assert command("analyze", prizes).status == 0


def test_a_run_with_no_fingerprint_gains_one_when_it_is_resumed(prizes):
    manifest = json.loads((prizes / "run.json").read_text())
    fingerprint = manifest["game"].pop("fingerprint")
    (prizes / "run.json").write_text(json.dumps(manifest))
    sparring.resume(prizes, steps=1)
    assert json.loads((prizes / "run.json").read_text())["game"]["fingerprint"] == fingerprint


def test_a_run_does_not_name_the_users_home_folder(prizes, tmp_path):
    assert str(tmp_path) not in (prizes / "run.json").read_text()
    assert str(tmp_path) not in sparring.report(prizes, tmp_path / "page.html").read_text()
    assert sparring.load_agent(prizes).game.source.path == tmp_path / "prizes.py"


@pytest.mark.parametrize("home", ["~", None])
def test_a_path_among_a_games_parameters_is_read_back_as_it_was_given(prizes, tmp_path, home):
    spec, run = f"{tmp_path}/prizes.py:table={home or tmp_path}/./prizes.json", tmp_path / "second"
    sparring.train(spec, method="cfr", steps=2, out=run)
    assert str(tmp_path) not in (run / "run.json").read_text()
    assert sparring.load_agent(run).game.spec == spec
    assert sparring.resume(run, steps=1, game=spec).steps == 3


def test_a_path_among_the_settings_is_hidden_too(prizes, tmp_path):
    settings = {"opponent": f"alphabeta:run={tmp_path}/other", "games": 3}
    write_manifest(prizes, read_manifest(prizes).model_copy(update={"settings": settings}))
    assert str(tmp_path) not in (prizes / "run.json").read_text()
    assert read_manifest(prizes).settings == settings


def test_a_users_own_copy_of_a_checkpoint_is_not_pruned(run):
    copy = shutil.copytree(run / LATEST, run / f"{LATEST}.old")
    sparring.resume(run, steps=1)
    assert len(list(copy.iterdir())) == 3


def test_fingerprints_never_change_since_runs_store_them():
    assert fingerprint_of(
        sparring.load_game("leduc"), Fingerprint(games=256, plies=1000, sha256="")
    ).sha256.startswith("dbf9effa69b33acf")
