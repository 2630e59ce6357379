"""The Gomocup protocol, both ways."""

import io
import shlex
import sys
from pathlib import Path

import pytest
from engine_support import best, forfeits, lines, log_fixture, pids  # noqa: F401
from support import command, refusal

import sparring
from sparring.agents.rollouts import RandomAgent
from sparring.interop.clock import Clock

STAND_IN = Path(__file__).with_name("pbrain_stand_in.py")
GOMOKU = "gomoku:size=9"


def stand_in(log, fault="", options=""):
    return f"pbrain:{options}" + shlex.join([sys.executable, "-S", str(STAND_IN), str(log), fault])


@pytest.mark.parametrize(("quirk", "processes"), [("", 1), ("old", 4)])
def test_a_match_is_played_with_or_without_restart(log, quirk, processes):
    standings = sparring.arena([stand_in(log, quirk), "random"], GOMOKU, games=4, openings=4)
    assert not forfeits(standings)
    assert (len(pids(log)), lines(log).count("BOARD"), lines(log)[-1]) == (processes, 4, "END")


def test_an_engine_that_misses_a_turn_is_given_the_whole_board(log):
    with sparring.load_agent(stand_in(log, "deaf"), GOMOKU) as agent:
        assert (best(agent, "-"), best(agent, "a1 b1")) == ("a1", "c1")
    assert lines(log)[-6:] == ["BOARD", "0,0,1", "1,0,2", "DONE", "moving", "END"]


def test_the_engine_gets_the_rule_the_setup_the_time_and_the_stones(log, tmp_path):
    (setup := tmp_path / "rapfi.txt").write_text("# Quick\nINFO max_node 30000\n")
    engine = stand_in(log, options=f"seconds=0.25 setup={shlex.quote(str(setup))} ")
    with sparring.load_agent(engine, f"{GOMOKU},rule=standard") as agent:
        assert best(agent, "a1 c5 d2") == "b1"
        assert best(agent, "a1 c5 d2 b1 c1") == "d1"
    assert {"START 9", "INFO rule 1"} <= set(lines(log))
    assert lines(log)[-11:] == [
        *("INFO max_node 30000", "INFO timeout_turn 250"),
        *("BOARD", "0,0,2", "2,4,1", "3,1,2", "DONE", "moving", "TURN 2,0", "moving", "END"),
    ]


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("die", "status 1 before it answered 'BEGIN'. Its last message: 'Segmentation fault'"),
        ("chatter", "did not answer 'BEGIN' within 2 s"),
        ("illegal", "played '9,0', which is not a legal move"),
        ("nonsense", "'h8', which is not the Gomocup protocol"),
        ("refuse", "refused 'BEGIN': 'ERROR Unknown rule id'"),
    ],
)
def test_a_fault_forfeits_one_game(log, fault, reason):
    engine = stand_in(log, fault, "timeout=2 " if fault == "chatter" else "")
    standings = sparring.arena([engine, "random"], GOMOKU, games=2, openings=0)
    (forfeit,) = forfeits(standings)
    assert reason in forfeit.reason
    assert (standings.record.games[0].returns, len(pids(log))) == ((-1, 1), 2)


def test_a_refused_size_is_the_reason(log):
    agent = sparring.load_agent(stand_in(log), "gomoku:size=20")
    with agent, pytest.raises(sparring.SparringError, match=r"START 20.*Unsupported board size"):
        best(agent, "-")


def talk(*commands, agent="random", game=GOMOKU):
    replies = io.StringIO()
    sent = "\r\n".join(commands).split("\n")
    sparring.serve_pbrain(agent, game, commands=sent, replies=replies, threads=1)
    return replies.getvalue().splitlines()


def board(own, others):
    stones = [f"{cell},1" for cell in own.split()] + [f"{cell},2" for cell in others.split()]
    return ["BOARD", *stones, "DONE"]


@pytest.mark.parametrize("others", ["0,2 8,8", "0,2 8,8 8,6 6,8", "0,2 8,8 8,6 6,8 0,8 4,7"])
def test_our_engine_completes_its_own_five(others):
    session = ["START 9", *board("1,2 2,2 3,2 4,2", others), "TURN 0,0"]
    assert talk(*session, agent="rollouts:sims=500") == ["OK", "5,2", "ERROR The game is over."]


def test_the_manager_chooses_the_rule():
    six = board("0,0 1,0 2,0 3,0 4,0 5,0", "0,8 2,8 4,8 6,8 8,8 8,6")
    over, move = talk(*six, "INFO rule 1", *six)
    assert over == "ERROR The game is over."
    assert len(move) == len("1,1")


def test_what_the_agent_cannot_play_is_refused_when_a_reply_is_due():
    fixed = RandomAgent(sparring.load_game(GOMOKU))
    session = ["START 20", "RECTSTART 9,10", "START 9", "INFO rule 4", "BEGIN", "INFO rule 1"]
    session += ["BEGIN", "INFO rule 0", "BOARD", "1,1,3", "DONE", "TURN 9,0"]
    replies = talk(*session, agent=fixed, game=None)
    assert [reply.split()[0] for reply in replies] == ["ERROR"] * 2 + ["OK"] + ["ERROR"] * 4
    assert "rule 4" in replies[3]
    assert "rule=standard" in replies[4]


def test_a_refused_move_may_be_sent_again():
    refused, move = talk("INFO rule 4", "TURN 4,4", "INFO rule 0", "TURN 4,4")
    assert (refused[:5], len(move)) == ("ERROR", len("1,1"))


def test_the_other_commands():
    session = ["ABOUT", "INFO folder C:\\a b", "", "SWAP2BOARD", "7,7", "DONE", "YXSHOWINFO"]
    about, *unknown = talk(*session, "END", "ABOUT")
    assert about.startswith('name="Sparring", version="')
    assert [reply.split()[0] for reply in unknown] == ["UNKNOWN"] * 2
    session = ["TURN 4,4", "TURN 4,4", "TAKEBACK 4,4", "TAKEBACK 4,4", "TURN 4,4", "RESTART"]
    kinds = [reply.split()[0] for reply in talk(*session, "TURN 4,4")]
    assert [kind if kind.isalpha() else "move" for kind in kinds] == (
        ["move", "ERROR", "OK", "ERROR", "move", "OK", "move"]
    )


@pytest.mark.parametrize(
    ("info", "seconds"),
    [
        (["timeout_match 0", "time_left 2147483647"], None),
        (["timeout_turn 5000", "timeout_match 0", "time_left 2147483647"], 4.5),
        (["timeout_turn 100"], 0.08),
        (["timeout_turn 0"], 0.001),
        (["timeout_turn 30000", "timeout_match 180000", "time_left 34200"], 0.9),
        (["timeout_turn 30000", "time_left -5"], 0.001),
    ],
)
def test_a_move_gets_less_than_either_clock_allows(monkeypatch, info, seconds):
    class Timed(RandomAgent):
        def limited(self, *, sims=None, seconds=None):
            limits.append(seconds)
            return self

    limits = [None]
    monkeypatch.setattr("time.perf_counter", lambda: 0.0)
    talk(*(f"INFO {line}" for line in info), "BEGIN", agent=Timed(sparring.load_game(GOMOKU)))
    assert limits[-1] == pytest.approx(seconds)


@pytest.mark.parametrize(("megabytes", "trees"), [(0, 1024), (70, 16), (500, 125), (9000, 1024)])
def test_the_trees_keep_to_the_memory_that_is_allowed(megabytes, trees):
    agent = sparring.load_agent("rollouts:sims=10", GOMOKU)
    talk("INFO max_memory 1", "BEGIN", f"INFO max_memory {megabytes << 20}", "BEGIN", agent=agent)
    assert agent.search.memory == trees << 20


@pytest.mark.parametrize("match", [2, 10, 180])
@pytest.mark.parametrize("every_move_is_hard", [False, True])
def test_the_match_time_lasts_to_a_full_board(match, every_move_is_hard):
    clock, left = Clock(), match
    for empty in range(400, 0, -2):
        clock.set_left(left)
        left -= 1.05 * clock.allowance(empty)[every_move_is_hard] + 0.003
    assert 0 < left < match / 4


def test_the_command_plays_our_client():
    ours = [sys.executable, "-m", "sparring", "pbrain", "rollouts:sims=2000", "--threads", "1"]
    engine = "pbrain:timeout=600 seconds=0.05 " + shlex.join([*ours, "--game", GOMOKU])
    shown = command("arena", engine, "random", "--game", GOMOKU, "--games", 2, "--no-save")
    assert "forfeit" not in shown.err
    assert "Seconds a move" in shown.out
    assert "Use gomoku" in refusal("pbrain", "random", "--game", "hex")
