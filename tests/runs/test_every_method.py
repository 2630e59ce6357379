"""What holds for every registered method: exact resuming, and refusal of what cannot fit."""

import os
import re
import signal
import subprocess
import sys

import every_method
import pytest
from support import ROOT

import sparring
from sparring.methods.registry import method_class, method_names
from sparring.store.checkpoints import load_checkpoint
from sparring.store.metrics import read_metrics

STEPS = 12

FORMS = [pytest.param(name, False, id=name) for name in method_names()]
FORMS.append(pytest.param("pczero", True, id="pczero-from-records"))


@pytest.mark.parametrize(("name", "records"), FORMS)
def test_interrupted_and_resumed_gives_the_same_weights(tmp_path, name, records):
    def interrupt(status):
        if status.steps == 7:
            os.kill(os.getpid(), signal.SIGTERM)

    whole, parts = tmp_path / "whole", tmp_path / "parts"
    straight = every_method.train(name, whole, records=records, steps=STEPS)
    with pytest.raises(KeyboardInterrupt):
        every_method.train(name, parts, records=records, steps=STEPS, watch=interrupt)
    assert load_checkpoint(parts).progress.steps == 7
    assert every_method.differences(whole, parts)
    resumed = sparring.resume(parts := parts.rename(tmp_path / "moved"), threads=1)
    assert (resumed.steps, resumed.games) == (STEPS, straight.games)
    assert every_method.differences(whole, parts) == []
    steps = [row["step"] for row in read_metrics(parts)]
    assert steps == sorted({0, *steps, STEPS})
    assert sparring.load_agent(f"{parts}:checkpoint=best").game.spec == resumed.game


SIZES = "buffer", "games", "batch", "network.width"


def largest(settings, name):
    *groups, last = name.split(".")
    for group in groups:
        settings = getattr(settings, group)
    return next(
        limit.le for limit in type(settings).model_fields[last].metadata if hasattr(limit, "le")
    )


@pytest.mark.parametrize("name", method_names())
def test_a_setting_that_cannot_fit_is_refused_with_the_estimate(tmp_path, monkeypatch, name):
    monkeypatch.setattr("sparring.base.machine.memory_quota", lambda: 3e7)
    settings = method_class(name).settings_type()
    for size in set(SIZES) & settings.flat().keys():
        changes = {"network.kind": "mlp", size: largest(settings, size)}
        with pytest.raises(sparring.InputError) as refused:
            every_method.train(name, tmp_path / "run", steps=1, settings=changes)
        assert re.search(r"would take [\d,.]+ GB of memory.* Lower ", str(refused.value)), size
        assert not (tmp_path / "run").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="it forks after importing PyTorch")
def test_killed_runs_resume_to_the_same_weights():
    args = ROOT / "benchmarks/kills.py", "--kills", "8", "--methods", "cfr-plus", "rnad"
    finished = subprocess.run([sys.executable, *args], capture_output=True, text=True, check=False)
    assert finished.stdout.startswith("8 kills across 2 methods"), finished.stderr
