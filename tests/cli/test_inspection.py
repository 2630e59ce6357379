"""`analyze`, `eval`, `sample`, `play` and `methods`, and how agents are named."""

import io
import shutil

import pytest
from support import command, refusal, shared_data

import sparring
from sparring.games.notation import Notation
from sparring.methods.alphazero.settings import AlphaZeroSettings


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return sparring.train("tictactoe", steps=150, threads=1, out=tmp_path_factory.mktemp("t")).run


def test_analyze_gives_the_move_the_policy_and_each_players_value(run):
    seen = command("analyze", run, "--moves", "A1,b1 a2b2", "--json").json
    assert (seen["best"], seen["value"]) == ("a3", [1, -1])
    assert seen["policy"] == {"c1": 0, "c2": 0, "a3": 1, "b3": 0, "c3": 0}
    bare = command("analyze", f"{run}:sims=0", "--moves", "a1 b1 a2 b2 c3", "--json").json
    assert bare["best"] == "b3"
    assert bare["value"][1] > 0.5
    assert 0.5 < bare["policy"]["b3"] < 1
    assert "Best: a3" in command("analyze", run, "--moves", "a1 b1 a2 b2").out


def test_analyze_shows_the_best_few_moves_with_their_lines():
    asked = "analyze", "rollouts:sims=5000", "--game", "tictactoe", "--moves", "a1 b1 b2"
    seen = command(*asked, "--lines", 6, "--json").json
    assert [line["value"] for line in seen["lines"]] == [[1, -1]] * 6
    best, *others = seen["lines"]
    assert (best["move"], len(best["line"])) == (seen["best"], 4)  # Block, fork, block, win.
    assert best["move"] == "c3" not in [line["move"] for line in others]
    assert sum(line["visits"] for line in seen["lines"]) == 5000
    assert " ".join(best["line"]) in command(*asked).out
    assert sparring.analyze("random", game="tictactoe")[0].lines == []


def test_analyze_reads_a_file_with_a_line_for_each_position(run, tmp_path):
    file = tmp_path / "positions.txt"
    file.write_text("-\n# a comment\n\nb2\na1 b1 a2 b2 a3\n")
    start, reply, over = command("analyze", run, "--positions", file, "--json").json_lines
    assert (len(start["policy"]), len(reply["policy"])) == (9, 8)
    assert reply["best"] in {"a1", "a3", "c1", "c3"}
    assert (over["best"], over["policy"], over["value"]) == (None, {}, [1, -1])
    file.write_text("b2\n\na1 c3 a1\n")
    assert "line 3: Move 3: 'a1' is not legal" in refusal("analyze", run, "--positions", file)


def test_random_has_an_even_policy_and_no_value():
    seen = command("analyze", "random", "--game", "connect4", "--moves", "111111", "--json").json
    assert seen["policy"] == pytest.approx(dict.fromkeys("234567", 1 / 6))
    assert seen["value"] is None


def test_eval_grades_tictactoe_on_every_position(run):
    random = command("eval", "random", "--game", "tictactoe", "--json").json
    assert random["decisions"] == 3191
    assert random["bad_decisions"] == pytest.approx(1900, abs=100)  # Exactly 1,900 on average.
    trained = command("eval", f"{run}:sims=32", "--json").json
    assert trained["bad_decisions"] < 20
    assert trained["optimal"] + trained["inaccuracy"] + trained["blunder"] == pytest.approx(1)
    assert "of 3,191 where the choice matters" in command("eval", run).out


def test_eval_grades_on_a_solved_file():
    file = shared_data("hex/solved-7x7.tsv")
    grade = command("eval", "random", "--game", "hex:size=7", "--positions", file, "--json").json
    assert grade["positions"] == 286
    assert grade["optimal"] == pytest.approx(0.172, abs=0.07)


def test_eval_adds_a_rating_where_truth_covers_only_part():
    grade = command("eval", "random", "--game", "connect4", "--seconds", 1, "--json").json
    assert grade["optimal"] < 0.4
    assert abs(grade["elo"]) < 150


@pytest.mark.parametrize("game", ["othello", "pig:target=10,players=3"])
def test_sampled_games_replay_to_their_returns(game):
    games = command("sample", "random", "--game", game, "--count", 30, "--json").json_lines
    replayed = Notation(sparring.load_game(game)).positions([" ".join(g["moves"]) for g in games])
    assert len({tuple(g["moves"]) for g in games}) > 25
    assert replayed.finished.all()
    assert replayed.returns.tolist() == [g["returns"] for g in games]


def test_sample_draws_from_the_policy_and_follows_its_seed(run):
    bare = f"{run}:sims=0"
    first = [game.moves[0] for game in sparring.sample(bare, 3000)]
    for move, share in sparring.analyze(bare)[0].policy.items():
        assert first.count(move) / 3000 == pytest.approx(share, abs=0.04)
    outputs = [command("sample", bare, "--count", 5, "--seed", seed).out for seed in (1, 1, 2)]
    assert outputs[0] == outputs[1] != outputs[2]


def play(monkeypatch, typed, *args):
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    finished = command("play", *args, "--terminal", "--seed", 0)
    assert finished.status == 0
    return finished.out


def test_a_whole_game_in_the_terminal(run, monkeypatch):
    out = play(monkeypatch, "z9\nA2\nundo\nhint\n" + "a2\nb1\nc2\nb3\na1\nc1\na3\nc3\n" * 2, run)
    assert "'z9' is not legal there" in out
    assert "It would play" in out
    assert "You lose." in out
    assert "Moves: a2 " in out


def test_the_agent_can_move_first_and_the_person_can_leave(run, monkeypatch):
    out = play(monkeypatch, "", run, "--seat", 2)
    assert "Player 1 plays" in out
    assert "Left unfinished" in out
    assert "Chance plays" in play(monkeypatch, "roll\nquit\n", "random", "--game", "pig")


def test_a_folder_may_have_a_colon_or_an_agents_name(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, spec in [("12:30", "12:30"), ("a:b", "a:b:sims=0"), ("random", "./random")]:
        shutil.copytree(run, name)
        assert sparring.analyze(spec)[0].value is not None


@pytest.mark.parametrize(
    ("args", "words"),
    [
        ("analyze random", "Name one with --game"),
        ("analyze randon --game hex", "Did you mean 'random'"),
        ("analyze RUN:sim=3", "Did you mean 'sims'"),
        ("analyze RUN:sims=-1", "greater than or equal to 0"),
        ("analyze RUN:200", "key=value"),
        ("analyze RUN --game connect4", "trained on tictactoe, not connect4"),
        ("analyze RUN --moves a1,a1", "Move 2: 'a1' is not legal"),
        ("analyze RUN --moves a1 --positions x", "one of them"),
        ("eval RUN --seconds 0", "more than 0"),
        ("sample RUN --count 0", "1 or more"),
        ("play RUN --terminal --seat 3", "no seat 3"),
    ],
)
def test_bad_input(run, args, words):
    assert words in refusal(*(arg.replace("RUN", str(run)) for arg in args.split()))


def test_methods_explains_every_setting():
    (alphazero,) = [m for m in command("methods", "--json").json if m["name"] == "alphazero"]
    assert "connect4" in alphazero["fits"]
    assert [s["name"] for s in alphazero["settings"]] == list(AlphaZeroSettings().flat())
    assert all(len(setting["meaning"]) > 10 for setting in alphazero["settings"])
    assert "network.kind=pattern" in command("methods", "--game", "connect4").out


def test_reference_agents_by_name(run):
    def best(agent):
        return command(
            "analyze", agent, "--game", "tictactoe", "--moves", "b2 a1 c3", "--json"
        ).json

    assert best("perfect")["best"] in {"a3", "c1"}
    assert best("alphabeta:depth=9")["best"] in {"a3", "c1"}
    assert best("alphabeta:depth=1")["value"] == [0, 0]
    assert best(f"alphabeta:depth=1,run={run}")["value"] != [0, 0]
    assert len(sparring.arena(["random", f"alphabeta:run={run}"], games=2).record.games) == 2
