"""Outside engines as agents."""

import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from engine_support import best, forfeits, lines, log_fixture, pids  # noqa: F401
from support import command, refusal, wait_until

import sparring
from sparring.judge.arena.saved_arena import read_arena

RHINO = Path("/usr/games/gtp-rhino")
STAND_IN = Path(__file__).with_name("stand_in.py")
HEX = "hex:size=5"


def stand_in(log, fault="", options=""):
    return f"gtp:{options}" + shlex.join([sys.executable, "-S", str(STAND_IN), str(log), fault])


@pytest.mark.parametrize("quirk", ["", "crlf"])
def test_one_process_plays_a_whole_match(log, quirk):
    standings = sparring.arena([stand_in(log, quirk), "random"], HEX, games=6, threads=1)
    assert not forfeits(standings)
    assert len(pids(log)) == 1
    assert lines(log).count("clear_board") == 6
    assert lines(log)[-1] == "quit"


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("die", "status 139 before it answered 'genmove'. Its last message: 'Segmentation fault'"),
        ("orphan", "exited with status 139"),
        ("hang", "did not answer 'genmove' within 3 s"),
        ("flood", "has no end"),
        ("illegal", "played 'z99', which is not a legal move"),
        ("pass", "played 'pass'"),
        ("nonsense", "'hello', which is not GTP"),
        ("refuse", "refused 'genmove"),
        ("resign", "resigned"),
    ],
)
def test_a_fault_forfeits_one_game(log, fault, reason):
    engine = stand_in(log, fault, "timeout=3 " if fault == "hang" else "")
    standings = sparring.arena([engine, "random"], HEX, games=4, threads=1)
    (forfeit,), first = forfeits(standings), standings.record.games[0]
    assert reason in forfeit.reason
    assert (first.seats, forfeit.seat, first.returns) == ((0, 1), 0, (-1, 1))
    assert len(standings.record.games) == 4
    assert any(reason in note for note in standings.notes)


def test_an_engine_that_cannot_start_is_given_up_on(log):
    args = ("--game", HEX, "--games", 10, "--no-save", "--json")
    engine, other = command("arena", stand_in(log, "stillborn"), "random", *args).json["players"]
    assert (engine["forfeits"], engine["score"], other["score"]) == (10, 0, 1)
    assert len(pids(log)) == 3


def test_a_refused_size_is_the_reason(log):
    agent = sparring.load_agent(stand_in(log), "hex:size=14")
    with agent, pytest.raises(sparring.SparringError, match=r"boardsize 14.*less or equal 13"):
        best(agent, "-")


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_saves_the_games_and_leaves_no_process(log, tmp_path, stop):
    args = ["random", "random", stand_in(log, "hang"), "--game", HEX, "--games", "4"]
    # A test run in the background inherits "ignore Ctrl-C".
    start = (
        "import signal, sparring.cli; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "sparring.cli.main()"
    )
    with subprocess.Popen([sys.executable, "-c", start, "arena", *args], cwd=tmp_path) as process:
        wait_until(lambda: len(pids(log)) == 2)
        process.send_signal(stop)
    assert process.returncode == 128 + stop
    (saved,) = (tmp_path / "arenas").glob("*.jsonl")
    assert len(read_arena(saved)[0].games) == 4


def test_after_a_swap_the_engine_sees_the_mirror_image(log):
    with sparring.load_agent(stand_in(log, "swap"), f"{HEX},swap=true") as agent:
        assert best(agent, "a1") == "swap"
        assert best(agent, "a1 swap") == "a2"  # It says b1.
        assert best(agent, "b1 swap a1 c2") == "a3"  # It says c1.
    assert lines(log)[-6:-1] == [
        "clear_board",
        "play black b1",
        "play white a1",
        "play black b3",
        "genmove white",
    ]
    assert not any("swap-pieces" in line for line in lines(log))


def test_setup_commands_and_the_time_limit_are_sent(log, tmp_path):
    setup = tmp_path / "mohex.txt"
    setup.write_text("# Quick\r\nparam_mohex max_games 100\r\nshowboard\r\n", "utf-8-sig")
    engine = stand_in(log, options=f"setup={shlex.quote(str(setup))} ")
    assert not forfeits(sparring.arena([engine, "random"], HEX, games=2, move_seconds=1.5))
    assert lines(log)[3:6] == ["param_mohex max_games 100", "showboard", "time_settings 2 2 1"]
    assert lines(log)[6] == "param_mohex max_time 1.5"


@pytest.mark.parametrize(("before", "after"), [("seconds=5 ", ""), ("", ":seconds=5")])
def test_the_time_suits_both_edax_and_the_specification(log, before, after):
    """Edax reads only the main time. By the specification, `time_left` puts a move in overtime."""
    with sparring.load_agent(stand_in(log, "clock", before) + after, HEX) as agent:
        best(agent.limited(sims=10), "-")
    expected = ["time_settings 5 5 1", "clear_board", "time_left black 5 1", "genmove black"]
    assert lines(log)[3:7] == expected


def test_an_engine_with_no_clock_is_named_before_the_match(log, caplog):
    warnings = []
    sparring.arena(
        [engine := stand_in(log, "clockless"), "random"],
        HEX,
        games=2,
        move_seconds=1,
        progress=lambda *_: warnings.append(list(caplog.messages)),
    )
    assert warnings[0] == warnings[1]
    assert warnings[0][0].startswith(f"{engine} refuses every clock")


def test_a_pass_is_sent_to_an_engine_that_insists():
    strict = (
        "import sys; passed = False\n"
        "for line in sys.stdin:\n"
        "    passed |= 'pass' in line\n"
        "    print('= c1' if passed or 'genmove' not in line else '? not its turn')\n"
        "    print(flush=True)"
    )
    engine = "gtp:" + shlex.join([sys.executable, "-c", strict])
    with sparring.load_agent(engine, "othello") as agent:
        assert best(agent, "c4 c3 e6 b4 a4 a5 b2 a3 pass") == "c1"


def test_no_shell_sees_the_command(log, tmp_path):
    with sparring.load_agent(f"{stand_in(log)} ; touch {tmp_path}/made $(false)", HEX) as agent:
        assert best(agent, "-") == "a1"
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("agent", "game", "message"),
    [
        ("gtp:", HEX, "needs a command"),
        ("gtp:no-such-engine --quiet", HEX, "no program 'no-such-engine'"),
        (f"gtp:{shlex.quote(__file__)}", HEX, "Make it executable"),
        ("gtp:engine 'open", HEX, "Check its quoting"),
        ("gtp:timeout=0 engine", HEX, "timeout cannot be '0'"),
        ("gtp:seconds=0 engine", HEX, "seconds cannot be '0'"),
        ("gtp:seconds=1 engine:seconds=2", HEX, "'seconds' twice"),
        ("gtp:seconds=5 timeout=5 engine", HEX, "Raise the timeout"),
        ("pbrain:", "gomoku", "needs a command"),
        ("pbrain:engine", HEX, "Use gomoku"),
        ("gtp:timout=5 engine", HEX, "Did you mean 'timeout'"),
        ("gtp:setup=missing.txt engine", HEX, "no file missing.txt"),
        ("gtp:engine", "connect4", "Use hex, othello or gomoku"),
    ],
)
def test_bad_commands_are_refused(agent, game, message):
    assert message in refusal("arena", agent, "random", "--game", game, "--no-save")


@pytest.mark.parametrize("game", [f"{HEX},swap=true", "gomoku:size=9"])
def test_our_engine_plays_our_client(game):
    ours = [sys.executable, "-m", "sparring", "gtp", "rollouts:sims=2000", "--threads", "1"]
    engine = "gtp:timeout=600 " + shlex.join([*ours, "--game", game])
    swaps = "swap" in game
    standings = sparring.arena([engine, "random"], game, games=40 if swaps else 4, openings=1)
    assert not forfeits(standings)
    assert standings.ratings.players[0].score >= 0.9
    assert not swaps or any("swap" in played.moves for played in standings.record.games)


@pytest.mark.skipif(not RHINO.exists(), reason="GRhino is not installed")
def test_a_hundred_games_against_grhino():
    engine = f"gtp:{RHINO} --mid=1 --end=1 --win=1 --book=0"
    standings = sparring.arena([engine, "random"], "othello", games=100, threads=1)
    assert not forfeits(standings)
    passers = {
        game.seats[game.moves.index("pass") % 2]
        for game in standings.record.games
        if "pass" in game.moves
    }
    assert passers == {0, 1}
    assert standings.ratings.players[0].score > 0.7
