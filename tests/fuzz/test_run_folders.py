"""Run folders that are damaged by accident, or on purpose and with checksums to match."""

import itertools
import json
import shutil

import numpy as np
import pydantic
import pytest
from fuzzing import damaged_bytes, damaged_json, fuzz
from support import ROOT

import sparring
from sparring.reports.history import read_history
from sparring.store.checkpoints import Checkpoint, Progress, load_checkpoint, save_checkpoint

RUNS = sorted(path.parent for path in (ROOT / "tests/runs").glob("format-*/*/run.json"))


@pytest.fixture(autouse=True)
def quickly(monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: None)
    monkeypatch.setattr("sparring.training.grading.choose_judges", lambda *_, **__: [])


def any_file(run, rng):
    path = rng.choice(sorted(path for path in run.rglob("*") if path.is_file()))
    path.write_bytes(
        damaged_bytes(path.read_text() if "json" in path.suffix else path.read_bytes(), rng)
    )
    return path.name


def manifest(run, rng):
    damaged, how = damaged_json(json.loads((run / "run.json").read_text()), rng)
    (run / "run.json").write_text(json.dumps(damaged))
    return how


def progress(run, rng):
    whole = load_checkpoint(run, "weights", "state")
    while True:
        damaged, how = damaged_json(whole.progress.model_dump(mode="json"), rng)
        try:
            checkpoint = Checkpoint(Progress.model_validate(damaged), whole.parts)
            save_checkpoint(run, checkpoint)
            return how
        except (pydantic.ValidationError, OSError, ValueError):
            continue


def arrays(run, rng):
    whole = load_checkpoint(run, "weights", "state")
    part = whole.parts[rng.choice(["weights", "state", "state"])]
    small = [name for name in sorted(part) if part[name].dtype.kind != "f"]
    array = part.pop(name := rng.choice(rng.choice([sorted(part), small or sorted(part)])))
    extreme = rng.choice([-1, 0, 1, 100, 2**31 - 1, 2**62, -(2**62), 1e30, np.nan])
    with np.errstate(all="ignore"):
        ways = {
            "gone": None,
            f"all {extreme}": np.full(array.shape, extreme).astype(array.dtype),
            "retyped": array.astype(rng.choice([bool, np.int8, np.int64, np.float16, np.float64])),
            "short": array.ravel()[:1] if array.ndim == 0 else array[: len(array) // 2],
            "long": np.concatenate([np.atleast_1d(array)] * 2),
            "flat": array.ravel()[: rng.choice([0, 1, array.size])],
            "scalar": np.zeros((), array.dtype),
        }
    if (damaged := ways[how := rng.choice([*ways, *[f"all {extreme}"] * 3])]) is not None:
        part[name] = damaged
    save_checkpoint(run, whole)
    return f"{name} {how}"


def open_and_resume(run):
    read_history(run)
    agent = sparring.load_agent(run, threads=1).limited(sims=2)
    list(sparring.sample(agent, 1))
    sparring.resume(run, steps=2, threads=1)


@pytest.mark.parametrize("damage", [any_file, manifest, progress, arrays])
def test_a_damaged_run_opens_and_resumes_or_is_refused(tmp_path, damage):
    def case(rng):
        shutil.rmtree(run, ignore_errors=True)
        shutil.copytree(original := rng.choice(RUNS), run)
        return f"{original.name}: {damage(run, rng)}", lambda: open_and_resume(run)

    run = tmp_path / "run"
    assert fuzz(case, 15) == {"read", "refused"} or damage is progress


@pytest.mark.slow
@pytest.mark.parametrize("original", RUNS, ids=lambda path: path.name)
def test_no_stored_counter_breaks_a_run(tmp_path, original):
    whole, run = load_checkpoint(original, "weights", "state"), tmp_path / "run"
    state = whole.parts["state"]
    counters = [name for name in sorted(state) if state[name].dtype.kind == "i"]
    cases = itertools.cycle(itertools.product(counters, [-5, 2**63 - 1]))

    def case(_):
        shutil.rmtree(run, ignore_errors=True)
        shutil.copytree(original, run)
        name, value = next(cases)
        changed = {name: np.full(state[name].shape, value).astype(state[name].dtype)}
        save_checkpoint(run, Checkpoint(whole.progress, whole.parts | {"state": state | changed}))
        return f"{name} = {value}", lambda: sparring.resume(run, steps=3, threads=1)

    assert fuzz(case, 2 * len(counters))
