"""`--init`: as strong a set-up as plain training, from a start that the run records."""

import json
import shutil

import numpy as np
import pytest
from support import refusal

import sparring
from sparring.reports.history import read_history, seeds_together
from sparring.store.manifest import read_manifest

GAME = "tictactoe"


@pytest.fixture(scope="module")
def taught(tmp_path_factory):
    """A run that has learned from the records of good play."""
    folder = tmp_path_factory.mktemp("taught")
    games = sparring.sample("pretrained:sims=0", 400, game=GAME, temperature=3)
    (folder / "games.jsonl").write_text("".join(json.dumps(vars(game)) + "\n" for game in games))
    options = {"steps": 10, "threads": 1, "settings": {"keep_best": False}}
    return sparring.train(GAME, records=folder / "games.jsonl", out=folder / "run", **options).run


def started(out, game=GAME, **options):
    """A run that is stopped before its first step."""
    with pytest.raises(ZeroDivisionError):
        sparring.train(game, steps=9, threads=1, out=out, watch=lambda _: 1 / 0, **options)
    return out


def thoughts(run):
    agent, rng = sparring.load_agent(f"{run}:sims=0"), np.random.default_rng(0)
    positions = sparring.Positions.start(agent.game, 300)
    positions.play_random(rng, rng.integers(5, size=300))
    return agent.think(positions, rng)


def test_a_start_from_records_has_plain_trainings_settings_and_its_parents_skill(taught, tmp_path):
    plain, child = started(tmp_path / "plain"), started(tmp_path / "child", init=taught)
    settings = read_manifest(child).settings
    assert settings == read_manifest(plain).settings
    assert settings["network"]["mirrored"] and settings["network"]["stakes"]
    wanted, fresh, found = map(thoughts, (taught, plain, child))
    for part in ("policy", "values"):
        errors = [
            abs(getattr(each, part) - getattr(wanted, part)).mean() for each in (fresh, found)
        ]
        assert errors[1] < errors[0] / 3, part


def test_what_the_user_chose_for_either_run_stays(taught, tmp_path):
    as_it_is = {"mirrored": False, "stakes": False}
    child = started(tmp_path / "child", init=taught, settings=as_it_is)
    grandchild = started(tmp_path / "grandchild", init=child)
    assert not read_manifest(grandchild).settings["network"]["mirrored"]
    assert np.array_equal(thoughts(grandchild).policy, thoughts(taught).policy)


def test_a_presets_network_is_given_up_only_by_name(tmp_path):
    first = started(tmp_path / "first", "hex:size=3")
    options = {"method": "pczero", "init": first}
    with pytest.raises(sparring.InputError, match=r"preset=paper has network\.kind=five-planes"):
        started(tmp_path / "no", "hex:size=3", settings={"preset": "paper"}, **options)
    settings = {"preset": "paper", "kind": "pattern"}
    child = started(tmp_path / "child", "hex:size=3", settings=settings, **options)
    assert np.array_equal(thoughts(child).policy, thoughts(first).policy)


def test_a_learned_model_is_taken_over_whole(tmp_path, caplog):
    first = started(tmp_path / "first", method="muzero", seed=1)
    child = started(tmp_path / "child", method="muzero", init=first)
    assert np.array_equal(thoughts(child).policy, thoughts(first).policy)
    assert "The rest is new" not in caplog.text


@pytest.mark.parametrize(
    ("method", "words"), [("muzero", "The rest is new"), ("dqn", "not its values")]
)
def test_what_starts_afresh_is_told(tmp_path, caplog, method, words):
    started(tmp_path / "child", method=method, init=started(tmp_path / "first"))
    assert words in caplog.text


@pytest.mark.parametrize("method", ["cfr", "eflownet"])
def test_weights_that_another_method_cannot_use_are_not_called_damaged(tmp_path, method):
    first = started(tmp_path / "first", method=method)
    message = refusal("train", GAME, "--init", first, "--out", tmp_path / "no")
    assert f"no use for the weights that {method} learned" in message


def test_runs_from_different_starts_are_not_taken_for_seeds_of_one(tmp_path):
    first, second = (sparring.train("kuhn", steps=n, out=tmp_path / str(n)).run for n in (1, 9))
    starts = None, first, second, shutil.copytree(first, tmp_path / "copy")
    runs = [started(tmp_path / f"r{n}", "kuhn", seed=n, init=at) for n, at in enumerate(starts)]
    groups = seeds_together([read_history(run) for run in runs])
    assert [[one.manifest.seed for one in group] for group in groups] == [[0], [1, 3], [2]]
    assert read_manifest(runs[1]).init.name == str(first)


def test_a_table_of_strategies_is_improved_and_not_forgotten(tmp_path):
    run = sparring.train("leduc", steps=3, init="pretrained", out=tmp_path).run
    assert sparring.evaluate(run).equilibrium.nash_conv < 0.01  # Three steps alone leave over 1.


def test_a_strangers_table_gets_only_the_room_that_its_files_justify(tmp_path):
    first = sparring.train(GAME, steps=12, threads=1, out=tmp_path / "first").run
    manifest = json.loads((first / "run.json").read_text())
    manifest["settings"]["network"]["patterns"] = 2**26
    (first / "run.json").write_text(json.dumps(manifest))
    child = started(tmp_path / "child", init=first)
    assert read_manifest(child).settings["network"]["patterns"] < 1.1e6
    assert np.array_equal(thoughts(child).policy, thoughts(first).policy)
    options = "--init", first, "--set", "patterns=5", "--out", tmp_path / "no"
    assert "network.patterns" in refusal("train", GAME, *options)
