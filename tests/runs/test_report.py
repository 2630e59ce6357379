"""The HTML report, and the figures that the loop logs for it."""

import json
import re
import shutil
from html.parser import HTMLParser

import numpy as np
import pytest
from support import ROOT, command, refusal

import sparring
from sparring.judge.analysis import first_moves
from sparring.reports.charts import band_of
from sparring.reports.history import Point, find_runs, grade_measures, read_history, seeds_together
from sparring.store.metrics import read_metrics


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.source, self.tags, self.links, self.text = path.read_text(), set(), [], ""
        self.feed(self.source)
        self.headings = re.findall(r"<h2>(.*?)</h2>", self.source)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def train(out, seed=0, **settings):
    settings = {"games": 32, "simulations": 4} | settings
    return sparring.train("tictactoe", steps=20, seed=seed, threads=1, out=out, settings=settings)


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    train(folder / "a0", 0), train(folder / "a1", 1), train(folder / "b", reuse=3)
    return folder


@pytest.mark.reports
def test_a_run_ends_with_a_report_that_puts_strength_first(tmp_path):
    status = train(tmp_path / "run")
    page = Page(status.run / "report.html")
    later = ["Runs", "Losses", "Games", "First moves", "Where the time went", "Settings"]
    assert page.headings == ["Strength", *later]
    assert f"run: {status.grade['optimal']:.1%}" in page.text
    assert all(link.startswith("data:") for link in page.links)
    assert str(tmp_path) not in page.source


def test_the_time_of_a_run_on_one_thread_is_accounted_for(runs):
    history = read_history(runs / "b")
    assert history.time.keys() >= {"grading", "learning", "playing"}
    assert 0.5 < sum(history.time.values()) / history.progress.seconds < 1.1


def test_seeds_are_one_line_and_only_differing_settings_are_compared(runs, tmp_path):
    out = tmp_path / "new" / "all.html"
    assert command("report", runs, runs / "b", "--out", out, "--json").json == {"report": str(out)}
    page = Page(out)
    assert "3 runs" in page.text
    assert "a0 and 1 more: " in page.text
    differing = page.source.partition("Settings that differ")[2].partition("<details>")[0]
    assert re.findall(r'<th scope="row">(.*?)</th>', differing) == ["reuse"]


def test_one_seed_twice_is_not_two_seeds(runs):
    histories = [read_history(runs / name) for name in ("a0", "a1", "a0", "b")]
    assert [len(group) for group in seeds_together(histories)] == [2, 1, 1]


def test_runs_on_different_records_are_not_seeds_of_one_setting(tmp_path):
    for seed, moves in enumerate(["a1 b2 c3", "b2 a1 c1", "a1 b2 c3"]):
        (file := tmp_path / f"{seed}.txt").write_text(moves)
        options = {"settings": {"held_out": 0, "updates": 1}, "out": tmp_path / str(seed)}
        sparring.train("tictactoe", records=file, steps=1, seed=seed, threads=1, **options)
    groups = seeds_together([read_history(tmp_path / name) for name in "012"])
    assert [[run.manifest.seed for run in group] for group in groups] == [[0, 2], [1]]


def test_a_band_spans_the_seeds_that_got_so_far():
    long = [Point(0, 0, 0, 0), Point(100, 10, 10, 10)]
    band = band_of([long, [Point(0, 2, 2, 2), Point(50, 2, 2, 2)]])
    at = [np.interp([0, 40, 100], band.seconds, ends) for ends in band[1:]]
    np.testing.assert_allclose(at, [[1, 3, 10], [0, 2, 10], [2, 4, 10]], atol=1e-9)


def test_each_kind_of_grade_keeps_its_interval():
    seats = {"random": [{"mean": 1, "low": 0, "high": 2}]}
    grade = {"optimal": 0.8, "intervals": {"optimal": [0.7, 0.9]}, "positions": 9}
    grade |= {"elo": 5, "low": 1, "high": None, "nash_conv": 0.5, "seat_returns": seats}
    assert list(grade_measures(grade)) == [
        ("optimal", 0.8, 0.7, 0.9),
        ("elo", 5, 1, 5),
        ("nash_conv", 0.5, 0.5, 0.5),
        ("seat_1_against_random", 1, 0, 2),
    ]


def test_a_design_run_has_its_margin_as_a_band_and_no_chart_that_means_nothing(tmp_path):
    grade = {"mean_score": 0.5, "mean_score_margin": 0.25, "exact_mean_score": 0.8}
    assert list(grade_measures(grade)) == [("mean_score", 0.5, 0.25, 0.75)]
    settings = {"games": 8, "updates": 1, "logit_scale": 1 / 3}
    run = sparring.train("sequence", steps=1, threads=1, out=tmp_path, settings=settings).run
    page = Page(sparring.report(run, tmp_path / "page.html"))
    assert "Game length" in page.text
    assert "end level" not in page.text
    assert "<td>0.333333</td>" in page.source


def test_first_moves_are_averaged_over_the_deals():
    assert first_moves(sparring.load_agent("random", "kuhn")) == {"pass": 0.5, "bet": 0.5}
    shares = first_moves(sparring.load_agent("random", "othello"))
    assert shares == dict.fromkeys(["d3", "c4", "f5", "e6"], 0.25)


def test_a_strangers_names_stay_text_and_odd_figures_are_left_out(runs, tmp_path):
    name = "<script>$x^$ {{ 7 * 7 }}"
    run = shutil.copytree(runs / "b", tmp_path / name)
    manifest = json.loads((run / "run.json").read_text())
    manifest["game"]["spec"] = manifest["method"] = manifest["settings"][name] = name
    (run / "run.json").write_text(json.dumps(manifest))
    odd = [None, "x", [], {"a": []}, 10**400, float("nan"), True]
    keys = ["seconds", "grade", "time", "first_moves", "value_loss"]
    rows = [{"seconds": 1} | {key: value} for key in keys for value in odd]
    rows += [{"seconds": 2, f"{name}_loss": 1, "first_moves": {name: 1}, "time": {name: 1}}]
    with (run / "metrics.jsonl").open("a") as file:
        file.write("".join(json.dumps(row) + "\n" for row in rows) + '{"half a ro')
    page = Page(sparring.report([run, runs / "a0"], tmp_path / "out.html"))
    assert "script" not in page.tags
    assert page.text.count(name) > 5


def test_a_run_without_first_moves_or_times_has_a_report(tmp_path):
    page = Page(sparring.report(ROOT / "tests/runs/format-1/mlp", tmp_path / "old.html"))
    assert page.headings[0] == "Strength"
    assert "Where the time went" not in page.headings


def test_the_opponents_that_a_run_keeps_are_not_runs():
    stored = ROOT / "tests/runs/format-1"
    assert list(stored.glob("*/opponents/*/run.json"))
    assert not [run for run in find_runs([stored]) if "opponents" in run.relative_to(stored).parts]


def test_bad_input_is_named_and_nothing_is_lost(runs, tmp_path):
    assert "does not exist" in refusal("report", tmp_path / "absent")
    assert "not a run folder" in refusal("report", tmp_path)
    assert "is a folder" in refusal("report", runs / "b", "--out", tmp_path)
    assert "part of a run" in refusal("report", runs / "b", "--out", runs / "b/run.json")
    run = shutil.copytree(runs / "b", tmp_path / "damaged")
    (run / "metrics.jsonl").write_text("{}\nnonsense\n")
    assert "Line 2" in refusal("report", run)


def test_tensorboard_reads_our_figures_once_however_often_they_are_written(runs, tmp_path):
    events = pytest.importorskip("tensorboard.backend.event_processing.event_accumulator")
    for _ in range(2):
        sparring.report(runs / "b", tmp_path / "b.html", tensorboard=tmp_path / "events")
    read = events.EventAccumulator(str(tmp_path / "events/b")).Reload().Scalars("strength/optimal")
    graded = [row for row in read_metrics(runs / "b") if "grade" in row]
    assert [event.step for event in read] == [row["step"] for row in graded]
    assert read[-1].value == pytest.approx(graded[-1]["grade"]["optimal"])
