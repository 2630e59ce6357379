"""A run that is resumed with much more time grows, and all that it stored before still opens."""

import json
import logging

import numpy as np
import pytest

import sparring
from sparring import Positions, load_game
from sparring.store.manifest import read_manifest

GAME, SMALL = "hex:size=6", {"games": 16, "batch": 32}


@pytest.fixture
def resume_briefly(monkeypatch):
    def resume(run, core_minutes, steps=0):
        """As if on so many cores that a second gives `core_minutes`. Returns its first step."""
        monkeypatch.setattr("sparring.training.start.budgeted_cores", lambda *_: 60 * core_minutes)
        seen = []

        def stop(status):
            seen.append(status.steps)
            if len(seen) > steps:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            sparring.resume(run, minutes=1 / 60, threads=1, watch=stop)
        return seen[0]

    return resume


def policy_of(agent):
    positions, rng = Positions.start(load_game(GAME), 16), np.random.default_rng(0)
    positions.play_random(rng, 6)
    return sparring.load_agent(agent).think(positions, rng).policy


def network_of(run):
    return read_manifest(run).settings["network"]


def train(run, **settings):
    return sparring.train(GAME, steps=20, threads=1, out=run, settings=SMALL | settings).run


def test_a_deep_network_grows_into_one_that_plays_just_as_it_did(tmp_path, resume_briefly, caplog):
    run = train(tmp_path / "run", **{"network.kind": "deep"})
    before, blocks = policy_of(f"{run}:sims=0"), network_of(run)["blocks"]
    with caplog.at_level(logging.WARNING):
        assert resume_briefly(run, core_minutes=60) == 21
    assert "grows" in caplog.text
    assert network_of(run)["blocks"] > blocks
    assert read_manifest(run).settings["games"] == 16
    assert np.ptp(before[before > 0]) > 1e-3
    np.testing.assert_allclose(policy_of(f"{run}:sims=0"), before, atol=1e-5)


def test_the_weights_from_before_a_change_of_network_still_play(
    tmp_path, resume_briefly, monkeypatch
):
    monkeypatch.setattr("sparring.training.distillation.MOST_STEPS", 1)
    run = train(tmp_path / "run")
    before, points = policy_of(f"{run}:sims=0"), json.loads((run / "curve.json").read_text())
    assert network_of(run)["kind"] == "pattern"
    resume_briefly(run, core_minutes=2)
    assert network_of(run)["kind"] == "deep"
    assert policy_of(f"{run}:sims=0").shape == before.shape
    np.testing.assert_array_equal(policy_of(f"{run}:sims=0,checkpoint=20"), before)
    assert (run / "snapshots/000000020").exists()
    steps = {point["step"] for point in json.loads((run / "curve.json").read_text())}
    assert steps >= {point["step"] for point in points}


def test_connect4_grows_wider_unless_it_has_trained_for_long(tmp_path, resume_briefly, monkeypatch):
    monkeypatch.setattr("sparring.training.distillation.MOST_STEPS", 1)
    run = sparring.train("connect4", steps=20, threads=1, out=tmp_path, settings=SMALL).run
    for ratio, width in (1e6, 64), (4, 192):
        monkeypatch.setattr("sparring.training.growth.WORTH_STARTING_OVER", ratio)
        resume_briefly(run, core_minutes=60)
        assert network_of(run)["width"] == width


def test_a_run_that_lost_its_larger_network_goes_on_with_the_smaller(tmp_path, resume_briefly):
    run = train(tmp_path / "run", **{"network.kind": "deep"})
    small = network_of(run)
    resume_briefly(run, core_minutes=60)
    for weights in run.glob("*/000000021/weights.safetensors"):
        weights.unlink()
    assert sparring.resume(run, steps=2).steps == 22
    assert (network_of(run), read_manifest(run).outgrown) == (small, [])


@pytest.mark.parametrize(
    ("settings", "minutes"), [({"network.kind": "pattern"}, 600), ({"line": 3}, 600), ({}, 0.5)]
)
def test_a_chosen_network_stays_and_so_does_any_for_a_short_time(
    tmp_path, resume_briefly, settings, minutes
):
    run = train(tmp_path / "run", **settings)
    before = network_of(run)
    assert resume_briefly(run, minutes) == 20
    assert network_of(run) == before


def test_long_training_is_not_given_up_for_a_short_budget(tmp_path, resume_briefly, monkeypatch):
    monkeypatch.setattr("sparring.training.growth.WORTH_STARTING_OVER", 1e6)
    run = train(tmp_path / "run")
    resume_briefly(run, core_minutes=2)
    assert network_of(run)["kind"] == "pattern"


def test_a_child_keeps_the_kind_that_was_chosen_for_its_parent(tmp_path, resume_briefly):
    parent = train(tmp_path / "parent", **{"network.kind": "pattern"})
    child = sparring.train(GAME, steps=2, out=tmp_path / "child", init=parent, settings=SMALL).run
    resume_briefly(child, core_minutes=60)
    assert network_of(child)["kind"] == "pattern"


def test_damaged_settings_from_before_growing_get_one_message(tmp_path):
    file = train(tmp_path / "run") / "run.json"
    outgrown = [{"last_step": 3, "settings": {"games": "many"}}]
    file.write_text(json.dumps(json.loads(file.read_text()) | {"outgrown": outgrown}))
    with pytest.raises(sparring.InputError, match="do not fit together"):
        sparring.resume(file.parent, steps=1)
