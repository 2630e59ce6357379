"""Learning from records: what is learned from, what is held out, and the run that results."""

import os
import shutil
import signal

import numpy as np
import pytest
from support import command, refusal, shared_data
from toys import Picks

import sparring
from sparring import Positions, load_game
from sparring.agents.agent import draw_moves
from sparring.cli.learning.records import spread_paths
from sparring.learning.method import training_step
from sparring.learning.offline.dataset import split
from sparring.learning.offline.method import grade_network, sample_of
from sparring.learning.offline.recorded import RecordedGames, distinct_games
from sparring.learning.search_play.experience import BatchIndex
from sparring.learning.search_play.settings import OfflineSettings
from sparring.methods.pczero.method import OfflinePCZero
from sparring.methods.supervised import Supervised
from sparring.records import GameRecords, read_records, write_records
from sparring.records.collection import Details
from sparring.store.checkpoints import load_checkpoint
from sparring.store.manifest import read_manifest
from sparring.store.metrics import read_metrics

SMALL = {"batch": 64, "updates": 4}


def records_of(positions, openings=0, results=True):
    game, count = positions.game, len(positions)
    played = np.arange(game.longest) < positions.lengths[:, None]
    replayed, movers = Positions.start(game, count), []
    for moves in np.where(played, positions.moves, -1).T[: positions.lengths.max()]:
        movers.append(replayed.players.copy())
        replayed.play(moves)
    details = np.empty(count, object)
    details.fill(Details())
    return GameRecords(
        game,
        positions.moves[played],
        np.array(movers, np.int8).T[played[:, : len(movers)]],
        positions.lengths,
        np.where(np.reshape(results, (-1, 1)), positions.returns, np.float32("nan")),
        positions.finished,
        np.zeros(count, np.int64) + openings,
        details,
    )


def random_games(game, count, seed=0):
    positions = Positions.start(load_game(game), count)
    positions.play_random(np.random.default_rng(seed), positions.game.longest)
    return positions


def everything(games):
    return BatchIndex(np.arange(len(games)), np.zeros(len(games), np.int64))


def learner(records, steps, kind=Supervised, threads=1, **changes):
    settings = kind.choose_settings(records.game, SMALL | changes, None)
    method = kind(records.game, settings, np.random.default_rng(0))
    method.take_records(distinct_games(records))
    for step in range(steps):
        training_step(method, step / steps, threads)
    return method


@pytest.fixture(scope="module")
def expert():
    """Tic-tac-toe games of perfect play, after two random moves."""
    game, rng = load_game("tictactoe"), np.random.default_rng(0)
    positions, agent = Positions.start(game, 600), sparring.load_agent("perfect", game)
    positions.play_random(rng, 2)
    while len(live := np.flatnonzero(~positions.finished)):
        moves = np.full(len(positions), -1)
        moves[live] = draw_moves(agent.think(positions[live], rng).policy, rng)
        positions.play(moves)
    return records_of(positions, openings=2)


@pytest.fixture
def files(expert, tmp_path):
    paths = [tmp_path / "first.txt", tmp_path / "second.txt"]
    for path, part in zip(paths, (expert[:300], expert[300:]), strict=True):
        write_records(part, path)
    return paths


@pytest.mark.parametrize("game", ["tictactoe", "pig:target=10", Picks()], ids=str)
def test_each_sample_is_the_position_the_move_and_the_rewards_to_come(game):
    played = random_games(game, 12)
    stored = distinct_games(records_of(played, openings=1))
    games = RecordedGames(played.game, stored, slice(0, len(stored["lengths"])))
    samples, lines = games.samples(everything(games)), np.cumsum(stored["lengths"])[:-1]
    row = 0
    for line, returns in zip(np.split(stored["actions"], lines), stored["returns"], strict=True):
        first, position = row, Positions.start(played.game)
        for number, action in enumerate(line):
            if number >= 1 and (mover := position.players[0]) >= 0:
                assert (samples.observations[row] == position.observe().ravel()).all()
                assert (samples.legal[row] == position.legal()[0, : played.game.actions]).all()
                assert samples.policy[row].nonzero() == ([action],)
                assert (samples.values[row] == np.roll(returns - position.returns[0], -mover)).all()
                row += 1
            position.play([action])
        path = everything(games).at(slice(first, row))
        before, after = games.reach(path, 1000, 1000)
        assert before.tolist() == after.tolist()[::-1] == list(range(row - first))
        back = games.neighbours(path, -before)
        assert (back.observations == samples.observations[first:row][:1]).all()
        to_come = [np.roll(samples.values[n], samples.movers[n]) for n in range(first, row)]
        assert (back.rewards + to_come == to_come[:1]).all() if to_come else True
    assert row == len(games) > 0


def test_a_symmetry_turns_board_and_move_together(expert):
    games = split(expert.game, distinct_games(expert), OfflineSettings()).learned
    picks = BatchIndex(np.arange(200) % len(games), np.arange(200) % 8)
    samples = games.samples(picks)
    stones = samples.observations.reshape(200, 2, 9)
    assert (samples.legal == (stones.sum(axis=1) == 0)).all()
    going = games.reach(picks, 0, 1)[1]
    after = games.neighbours(picks, going).observations.reshape(200, 2, 9)
    assert (after[:, 1] == stones[:, 0] + samples.policy)[going == 1].all()


def test_repeats_and_mirror_images_go_and_the_copy_with_a_result_stays():
    game = load_game("tictactoe")
    lines = [[0, 3, 1, 4, 2], [0, 3, 1, 4, 2], [2, 5, 1, 4, 0], [0, 4, 1, 3, 2], []]
    records = records_of(Positions.from_actions(game, lines), results=[0, 0, 1, 1, 1])
    stored = distinct_games(records)
    assert sorted(stored["actions"].reshape(2, 5).tolist()) == [lines[3], lines[2]]
    assert stored["returns"].tolist() == [[1, -1]] * 2


def test_a_fifth_is_held_out_by_game_whatever_the_order():
    records = records_of(random_games("pig:target=10", 200))
    stored, reordered = distinct_games(records), distinct_games(records[::-1])
    assert all(np.array_equal(stored[name], reordered[name]) for name in stored)
    learned, held_out = split(records.game, stored, OfflineSettings())
    count = len(records)
    assert (held_out.games, learned.games) == (round(count / 5), count - round(count / 5))
    assert len(learned) + len(held_out) == (records.movers >= 0).sum()


def test_a_mixed_strategy_is_learned_from_how_often_each_line_was_played():
    """Kuhn poker has 30 lines, so without their repeats any mixture would look alike."""
    game, rng = load_game("kuhn"), np.random.default_rng(0)
    played = Positions.start(game, 2000)
    played.play_chance(rng)
    dealt = played[np.arange(30)]
    played.play((rng.random(2000) < 0.1).astype(np.int64))
    played.play_random(rng, game.longest)
    policy = learner(records_of(played), 60, batch=256).agent(1).think(dealt, rng).policy
    assert policy[:, 1] == pytest.approx(0.1, abs=0.04)


def test_games_with_no_result_teach_the_policy_only():
    records = records_of(random_games("tictactoe", 50), results=False)
    method = learner(records, 3, OfflinePCZero, beta=1, **{"network.kind": "mlp"})
    head = method.weights()["head.weight"]
    assert head[:9].any()
    assert not head[9:].any()
    assert method.own_grade().value_error is None


@pytest.mark.parametrize(("kind", "threads"), [(Supervised, 1), (OfflinePCZero, 2)])
def test_it_learns_the_experts_moves_and_results(expert, kind, threads):
    untrained = learner(expert, 0, kind).own_grade()
    method = learner(expert, 40, kind, threads)
    # The expert draws among equal moves, so about 60% is all that there is to find.
    assert untrained.accuracy < 0.42 < 0.53 < method.own_grade().accuracy
    assert method.own_grade().value_error < untrained.value_error / 3
    assert method.optimizer.updates == 40 * SMALL["updates"]


def test_without_consistency_pczero_is_supervised_exactly(expert):
    plain = learner(expert, 3).weights()
    off, on = (learner(expert, 3, OfflinePCZero, **{"lambda": n}).weights() for n in (0, 1))
    assert all(np.array_equal(plain[name], off[name]) for name in plain)
    assert not np.array_equal(plain["head.weight"], on["head.weight"])


def test_the_best_weights_are_kept_and_resuming_changes_nothing(tmp_path):
    """Random moves can only be learned by heart, so the held-out loss soon rises."""
    records = records_of(random_games("tictactoe", 30))
    settings = SMALL | {"beta": 1, "value_weight": 0.1, "pattern_rate": 0.3}
    options = {"records": records, "steps": 15, "threads": 1, "settings": settings}
    whole = sparring.train("tictactoe", out=tmp_path / "whole", **options)
    assert "kept from step" in whole.summary

    def interrupt(status):
        if status.steps in (1, 12):
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        sparring.train("tictactoe", out=tmp_path / "parts", watch=interrupt, **options)
    moved = (tmp_path / "parts").rename(tmp_path / "moved")
    with pytest.raises(KeyboardInterrupt):
        sparring.resume(moved, threads=1, watch=lambda s: s.steps > 1 and interrupt(s))
    resumed = sparring.resume(moved, threads=1)
    assert (resumed.grade, resumed.games) == (whole.grade, whole.games)
    first, second = (load_checkpoint(run, "weights", "state").parts for run in (whole.run, moved))
    for part, arrays in first.items():
        assert all(np.array_equal(a, second[part][name]) for name, a in arrays.items())

    method = learner(records, 0, OfflinePCZero)
    method.set_weights(first["weights"])
    assert method.own_grade().policy_loss == whole.grade["held_out_policy_loss"]


def test_the_command_tells_what_it_skips_and_its_run_needs_no_files(files, tmp_path, caplog):
    run = tmp_path / "run"
    with files[1].open("a") as file:
        file.write("a1 a1 b2\n")
    options = "--method", "supervised", "--steps", 2, "--set", "batch=32", "--out", run, "--json"
    done = command("train", "tictactoe", "--records", *files, *options)
    for words in (
        "Read 600 games",
        "Skipped 1 game",
        "second.txt, line",
        "repeated",
        "holding out",
    ):
        assert words in caplog.text
        assert words in "\n".join(read_manifest(run).records.summary)
    assert "of held-out moves found, value error" in done.err
    assert 0 < done.json["grade"]["held_out_accuracy"] <= 1
    assert "held_out_value_error" in read_metrics(run)[0]["grade"]

    for path in files:
        path.unlink()
    assert command("resume", run, "--steps", 1, "--json").json["steps"] == 3
    assert "Train that run again" in refusal(
        "train", "tictactoe", "--method", "rnad", "--init", run
    )
    assert "Leave out --init" in refusal("train", "tictactoe", "--method", "cfr", "--init", run)

    (run / "records.safetensors").write_bytes(b"")
    assert "has lost its games" in refusal("resume", run, "--steps", 1)
    assert command("analyze", run, "--json").status == 0


def test_pczero_learns_from_another_runs_games(tmp_path):
    source = tmp_path / "alphazero"
    sparring.train("tictactoe", steps=40, threads=1, out=source, settings={"games": 30})
    status = sparring.train(
        "tictactoe", records=source, steps=20, threads=1, out=tmp_path / "pc", settings=SMALL
    )
    assert status.method == "pczero"
    assert "240 held-out positions" in status.graded_on
    first = read_metrics(status.run)[0]["grade"]
    assert status.grade["held_out_policy_loss"] < 0.9 * first["held_out_policy_loss"]
    assert read_metrics(status.run)[-1]["consistency_loss"] > 0
    assert "Give it alone" in refusal("train", "tictactoe", "--records", source, source)
    assert "tictactoe" in refusal("train", "connect4", "--records", source)
    shutil.rmtree(source)
    assert sparring.resume(status.run, steps=1).steps == 21


def test_what_cannot_work_is_refused_before_a_folder_is_made(files, tmp_path):
    def refused(*args):
        return refusal("train", "tictactoe", "--out", tmp_path / "run", *args)

    assert "with --records" in refused("--method", "supervised")
    assert "--init" in refused("--method", "alphazero", "--records", files[0])
    assert "missing.txt" in refused("--records", tmp_path / "missing.txt")
    assert "imposed" in refused("--records", files[0], "--set", "imposed_moves=9")
    (one := tmp_path / "one.txt").write_text("a1 b1 a2 b2 a3\n")
    assert "held_out=0" in refused("--records", one)
    assert not (tmp_path / "run").exists()
    alone = command(
        "train",
        "tictactoe",
        "--records",
        one,
        "--set",
        "held_out=0",
        "--steps",
        1,
        "--out",
        tmp_path / "run",
    )
    assert alone.status == 0


def test_stored_games_are_checked_against_the_rules():
    records = records_of(random_games("tictactoe", 5))
    stored = distinct_games(records)
    stored["actions"][1] = stored["actions"][0]
    with pytest.raises(ValueError, match="not legal"):
        RecordedGames(records.game, stored, slice(0, 5))


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("g --records a b --seed 1", "g --records a --records b --seed 1"),
        ("g --records a --records b c", "g --records a --records b --records c"),
        ("g --records=a b", "g --records=a --records b"),
        ("--records a -- g", "--records a -- g"),
    ],
)
def test_several_paths_follow_one_flag(typed, meant):
    assert spread_paths(typed.split()) == meant.split()


def test_a_few_seconds_on_wthor_find_many_moves_of_an_unseen_year():
    years = shared_data("othello/wthor")
    learned, unseen = (read_records(years / f"WTH_{y}.wtb", "othello").games for y in (1989, 1985))
    method = learner(learned, 0, OfflinePCZero)
    games = split(unseen.game, distinct_games(unseen), OfflineSettings(held_out=0)).learned
    picks = sample_of(games, 4000)
    assert grade_network(method.network, games, picks).accuracy < 0.25
    method = learner(learned, 25, OfflinePCZero, batch=512)
    assert grade_network(method.network, games, picks).accuracy > 0.36
