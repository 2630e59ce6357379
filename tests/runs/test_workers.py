"""What workers are sent and what they give back, with a stand-in for Ray. See also test_ray.py."""

import itertools
import pickle
import shutil
import subprocess
import sys

import numpy as np
import pytest
from support import ROOT, command, refusal
from worker_support import pool_in_process

import sparring
from sparring.games import Positions
from sparring.learning.games import split_games
from sparring.methods.registry import method_class, method_names
from sparring.store.checkpoints import load_checkpoint
from sparring.store.metrics import read_metrics
from sparring.workers import actors, matches
from sparring.workers.payloads import GamePayload

pytest.importorskip("ray")

PLAYING = [name for name in method_names() if not method_class(name).no_workers]


@pytest.fixture(autouse=True)
def without_ray(monkeypatch):
    for module in (actors, matches):
        monkeypatch.setattr(module, "pool_of", pool_in_process)


def train(game, out, steps, method=None, workers=2, watch=None, **settings):
    options = {"steps": steps, "threads": 1, "workers": workers, "watch": watch}
    return sparring.train(game, method=method, out=out, settings=settings, **options)


def stored(run):
    return load_checkpoint(run, "weights", "state").parts


def test_only_methods_that_play_no_games_refuse_workers(tmp_path):
    assert {*method_names()} - {*PLAYING} == {"cfr", "cfr-plus", "forel", "supervised"}
    message = refusal("train", "kuhn", "--workers", 2, "--out", tmp_path / "run")
    assert "cfr-plus cannot use workers" in message
    assert not (tmp_path / "run").exists()


def plain(value):
    """For `assert_equal`, which does not look inside a dataclass."""
    return vars(value) if hasattr(value, "__dataclass_fields__") else value


@pytest.mark.parametrize("name", PLAYING)
def test_a_worker_plays_a_share_as_the_learner_would(name, tmp_path, monkeypatch):
    """So nothing that is learned and that play depends on is missing from what is sent."""
    kind, compared = method_class(name), []

    def give(self, threads, plan=actors.Actors.plan_play):
        method, pool = self._method, self._pool
        planned = method.plan_shares(2)
        with monkeypatch.context() as patch:
            patch.setattr(method, "plan_shares", lambda count: planned)
            plan(self, threads)
        for share, answer in zip(planned, pool._answers, strict=True):
            np.testing.assert_equal(plain(pickle.loads(answer)[0]), plain(method.play_share(share)))
            compared.append(share)
        return ()

    monkeypatch.setattr(actors.Actors, "plan_play", give)
    fits = kind.misfit(sparring.load_game("tictactoe")) is None
    game = "tictactoe" if fits else f"sequence:table={table(tmp_path)}"
    known = kind.settings_type().flat().keys() - ({"updates"} if kind.searches else set())
    small = {"games": 9, "batch": 8, "updates": 2, "optimizer.learning_rate": 0.03}
    small |= {"pool_every": 2} if name == "reinforce-a" else {}
    status = train(game, tmp_path / "run", 5, name, **{k: small[k] for k in small if k in known})
    assert len(compared) == 10
    assert status.games == 45 or (kind.searches and 0 < status.games < 45)


def table(folder):
    rows = (f"{''.join(s)},{1 + s.count('A')}\n" for s in itertools.product("AC", repeat=3))
    (folder / "scores.csv").write_text("sequence,score\n" + "".join(rows))
    return folder / "scores.csv"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("game", "method", "steps", "figure", "bar", "settings"),
    [
        ("tictactoe", "aflownet", 30, "blunder", 0.1, {"games": 128, "batch": 64, "width": 64}),
        ("tictactoe", "reinforce-v", 120, "blunder", 0.1, {}),
        ("kuhn", "rnad", 300, "nash_conv", 0.3, {"games": 512, "width": 32}),
    ],
)
def test_the_other_families_learn_from_workers(
    game, method, steps, figure, bar, settings, tmp_path
):
    grade = train(game, tmp_path, steps, method, workers=3, **settings).grade
    assert read_metrics(tmp_path)[0]["grade"][figure] > 2 * bar
    assert grade[figure] < bar


def test_self_play_learns_from_workers(tmp_path):
    grade = train("tictactoe", tmp_path, 30, workers=3, games=128).grade
    assert read_metrics(tmp_path)[0]["grade"]["blunder"] > 0.25
    assert grade["blunder"] < 0.12


def test_idle_workers_are_told_of_once(tmp_path, caplog):
    train("tictactoe", tmp_path, 3, workers=3, games=2)
    assert caplog.text.count("work for only 2 of 3 workers") == 1


def test_shares_hold_each_game_once():
    rng = np.random.default_rng(0)
    for games, count in rng.integers(1, 40, (200, 2)).tolist():
        shares = split_games(games, count, rng)
        assert [row for s in shares for row in range(games)[s.rows]] == [*range(games)]
        assert {share.games for share in shares} <= {games // count, -(-games // count)} - {0}
        assert len({share.seed for share in shares}) == min(games, count)


@pytest.mark.parametrize(("method", "ages"), [("alphazero", range(8)), ("reinforce-v", [0])])
def test_staleness_is_bounded_and_logged(method, ages, tmp_path, monkeypatch):
    logged = []
    monkeypatch.setattr(actors, "BYTES_A_STEP", 1)  # As if the weights were huge.
    monkeypatch.setattr("sparring.store.metrics.Metrics.collect", lambda _, row: logged.append(row))
    train("tictactoe", tmp_path, 16, method, games=8)
    assert [row["staleness"] for row in logged] == [*ages] * (16 // len(ages))


@pytest.mark.parametrize(("method", "own"), [("pczero", {"path": "searched"}), ("rnad", {})])
def test_a_run_on_workers_resumes_to_the_same_weights_or_without_them(method, own, tmp_path):
    def stop(status):
        if status.steps == 5:
            raise KeyboardInterrupt

    settings = {"games": 16, **own}
    whole = train("tictactoe", tmp_path / "whole", 12, method, **settings).run
    with pytest.raises(KeyboardInterrupt):
        train("tictactoe", parts := tmp_path / "parts", 12, method, watch=stop, **settings)
    assert command("resume", parts, "--workers", 2, "--threads", 1).status == 0
    np.testing.assert_equal(stored(whole), stored(parts))
    last = read_metrics(parts)[-1]
    assert (last["workers"], last["staleness"]) == (2, 0)
    assert last["worker_seconds"] > 0
    assert command("resume", parts, "--steps", 1, "--json").json["steps"] == 13


@pytest.fixture
def nim(tmp_path):
    """A game file that imports its heaps from a package beside it."""
    folder = tmp_path / "my games"
    (folder / "parts").mkdir(parents=True)
    (folder / "parts/heaps.py").write_text("HEAPS = (1, 2, 4)\n")
    source = (ROOT / "examples/nim.py").read_text()
    (folder / "nim.py").write_text(source.replace("HEAPS = (3, 4, 5)", "from parts.heaps import *"))
    return folder / "nim.py"


def sent(parcel):
    return pickle.loads(pickle.dumps(parcel))


def test_an_arena_plays_where_neither_its_game_file_nor_its_runs_are(nim, tmp_path, monkeypatch):
    def elsewhere(*arguments):
        for folder in (nim.parent, first, second):
            shutil.rmtree(folder)
        return pool_in_process(*arguments)

    first, second = (train(nim, tmp_path / n, s, games=8).run for n, s in (("a", 1), ("08:30", 9)))
    agents = [second, f"{first}:checkpoint=best,sims=0", f"alphabeta:run={first},depth=1"]
    here = sparring.arena(agents, games=8, workers=1)
    monkeypatch.setattr(matches, "pool_of", elsewhere)
    assert sparring.arena(agents, games=8, workers=1).record == here.record
    assert not first.exists()


def test_a_worker_plays_the_rules_that_were_loaded_whatever_the_file_holds_now(nim):
    game = sparring.load_game(nim)
    parcel = GamePayload.of(game)
    (nim.parent / "parts/heaps.py").write_text("HEAPS = (1, 1)\n")
    assert sent(parcel).open().actions == 7
    with pytest.raises(sparring.InputError, match="has changed since it was loaded"):
        GamePayload.of(game)


def test_a_table_of_scores_is_sent_with_its_game(tmp_path):
    file = table(tmp_path)
    parcel = GamePayload.of(sparring.load_game(f"sequence:table={file},noise=0"))
    file.unlink()
    games = Positions.start(sent(parcel).open(), 200)
    games.play_random(np.random.default_rng(0), 3)
    assert len(np.unique(games.returns)) == 4


def test_an_opponents_run_is_sent_too(tmp_path, monkeypatch):
    opponent = train("tictactoe", tmp_path / "opponent", 1, games=8).run

    def elsewhere(*arguments):
        opponent.rename(tmp_path / "moved")
        return pool_in_process(*arguments)

    monkeypatch.setattr(actors, "pool_of", elsewhere)
    settings = {"games": 8, "batch": 8, "opponent": f"{opponent}:sims=0"}
    assert train("tictactoe", tmp_path / "run", 2, "eflownet", **settings).games == 16
    monkeypatch.setattr(actors, "pool_of", pool_in_process)
    assert sparring.resume(tmp_path / "run", steps=1, workers=2).games == 24


def test_an_arena_on_workers_has_the_same_seats_and_openings():
    agents = ["rollouts:sims=1", "random", "perfect"]
    alone, shared = (
        sparring.arena(agents, "tictactoe", games=50, openings=1, sims=200, workers=workers)
        for workers in (None, 3)
    )
    outlines = [[(g.seats, g.moves[0]) for g in s.record.games] for s in (alone, shared)]
    assert outlines[0] == outlines[1]
    assert shared.record.players == alone.record.players
    assert shared.scores[0][2].mean > 0.3 > shared.scores[1][2].mean  # Not one simulation, but 200.


def test_an_arena_that_was_stopped_goes_on_with_workers(tmp_path):
    def stop(played, total):
        raise KeyboardInterrupt

    def arena(name, **options):
        agents = ["random", "random"]
        return sparring.arena(agents, "kuhn", games=80, workers=2, out=tmp_path / name, **options)

    with pytest.raises(KeyboardInterrupt):
        arena("parts", progress=stop)
    counts = []
    parts = arena("parts", progress=lambda played, total: counts.append(played))
    assert counts == [40, 60, 80]
    assert parts.record.games == arena("whole").record.games


def test_a_loaded_agent_is_refused():
    with pytest.raises(sparring.InputError, match="by its name"):
        sparring.arena([sparring.load_agent("random", "kuhn"), "random"], workers=1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--workers", 0], "Give 1 to 1,024"),
        (["--ray-address", "127.0.0.1:1"], "needs --workers"),
        *(
            (["--workers", 1, "--ray-address", address], "Give HOST:PORT")
            for address in ("auto", "", "ray://127.0.0.1:10001", "127.0.0.1:99999", "[::1")
        ),
    ],
)
def test_bad_options_are_refused(options, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert words in refusal("train", "tictactoe", *options)
    assert words in refusal("arena", "random", "random", "--game", "tictactoe", *options)
    assert not any(tmp_path.iterdir())


def test_without_the_package_the_message_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "ray", None)
    assert "pip install 'ray" in refusal("train", "tictactoe", "--workers", 1)


def test_ray_is_not_imported_without_workers(tmp_path):
    code = """if True:
        import sys, sparring, sparring.training.loop
        sparring.training.loop.leave_report = lambda folder: None
        run = sparring.train("kuhn", steps=1, out=sys.argv[1]).run
        sparring.arena([run, "random"], games=2)
        sys.exit("ray" in sys.modules)
    """
    subprocess.run([sys.executable, "-c", code, tmp_path], check=True)
