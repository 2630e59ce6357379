"""Every parser of ours, on damaged input."""

import contextlib
import functools
import gzip
import io
import json
import re
import zipfile

import numpy as np
import pytest
from fuzzing import damaged_bytes, damaged_json, damaged_text, fuzz
from record_samples import EACH_FORMAT, FIVE, HEX, WITH_PASS
from support import ROOT

import sparring
from sparring.agents.agent import ForfeitError
from sparring.base.specs import join_spec, split_spec
from sparring.games.builtin.sequence.reading import read_scores
from sparring.games.hosting import pettingzoo
from sparring.games.notation import Notation
from sparring.games.position_files import read_positions
from sparring.interop import controller, outside, process
from sparring.judge.arena import journal as arena_journal
from sparring.judge.grades.solved_files import read_solved
from sparring.judge.ratings.ratings import rate
from sparring.methods.registry import method_class, method_names
from sparring.text.files import read_config
from sparring.web.play.boards import Board
from sparring.web.play.transcripts import read_transcript

BOTH = {"read", "refused"}

game_named = functools.cache(sparring.load_game)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.fsync", lambda _: None)


def on_text(samples, read, rounds):
    def case(rng):
        text = damaged_text(rng.choice(samples), rng)
        return text, lambda: read(text)

    return fuzz(case, rounds)


def on_files(path, samples, read, rounds):
    def case(rng):
        path.write_bytes(data := damaged_bytes(rng.choice(samples), rng))
        return data, lambda: read(path)

    return fuzz(case, rounds)


def test_game_names():
    names = ["hex:size=5,swap=true", "gomoku:size=9,rule=standard", "pig:target=20", "othello"]
    names += ["kuhn:players=3", "dots-and-boxes:rows=2,columns=2", "rps:payoffs=[1 -1;(2 3) 1]"]
    names += ["sequence:table=example,noise=0.5", "pursuit:board=small3,recall=true", "a.py:n=1"]
    names += ["sequence:scorer=a.py:f,alphabet=AB,length=3,max_score=2", "connect4", "leduc"]
    assert on_text(names, sparring.load_game, 200) == BOTH
    assert on_text(["classic/go_v5(board_size=9,komi=7.5)"], pettingzoo._parse, 100) == BOTH


@pytest.mark.parametrize("name", ["a\0.py", "~nobody-at-all/a.py", "rps:payoffs=~\0"])
def test_names_that_no_file_can_have(name):
    with pytest.raises(sparring.InputError, match="file"):
        sparring.load_game(name)


def test_digits_of_other_scripts_are_no_parameter():
    with pytest.raises(sparring.InputError, match="Give a number"):
        pettingzoo._parse("go(komi=7.٣)")


def test_agent_names():
    names = ["random", "rollouts:sims=10,threads=1", "alphabeta:depth=2,run=a/b", "heuristic"]
    names += ["perfect:seconds=1", "~/a/b:sims=0,checkpoint=best", "a:sims=5", "alphabeta:depth=3"]
    assert on_text(names, lambda n: sparring.load_agent(n, game_named("tictactoe")), 200) == BOTH


def test_an_engines_command_line():
    """No program is found, and so none is started."""
    lines = ["timeout=5 setup=a.txt './no such engine' --level=\"1 2\""]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", ".")
        load = functools.partial(outside.OutsideAgent, game_named(HEX), "gtp")
        assert on_text(lines, load, 100) == {"refused"}


def test_settings(tmp_path):
    kinds = {method_class(name).settings_type: name for name in method_names()}

    def case(rng):
        kind = method_class(rng.choice(list(kinds.values())))
        name, value = rng.choice(list(kind.settings_type().flat().items()) or [("a", 1)])
        text = damaged_text(join_spec("", {name: value}), rng)
        return text, lambda: kind.settings_type().changed(split_spec(text)[1])

    assert fuzz(case, 300) == BOTH
    toml = 'lambda = 2\nlater = inf\n[search]\nalgorithm = "gumbel"\nsimulations = 16 # Few.\n'
    base = method_class("pczero").settings_type()
    assert on_files(tmp_path / "a", [toml], lambda p: base.changed(read_config(p)), 200) == BOTH


@pytest.mark.parametrize(
    ("game", "moves"),
    [
        ("connect4", "4453 12,7"),
        ("othello", WITH_PASS),
        ("hex:size=11,swap=true", "a10 swap k11b2"),
        ("gomoku", FIVE),
        ("kuhn", "0 2 pass bet"),
        ("pig:target=10", "roll 4 roll 1"),
        ("sequence:noise=0.3", "AACG T,T"),
    ],
)
def test_moves_and_files_of_positions(tmp_path, game, moves):
    notation = Notation(game_named(game))
    assert on_text([moves], lambda text: notation.positions([text]), 60) == BOTH
    pasted, board = [moves, f"# Seat: Player 2\n1. {moves}"], Board(notation.game)
    assert on_text(pasted, lambda text: read_transcript(board, text), 30)
    lines = [f"# Two.\n-\n{moves}  # One.\n", f'moves,score\n"{moves}",1\n']
    assert on_files(tmp_path / "a", lines, lambda path: read_positions(notation, path), 40) == BOTH


@pytest.mark.parametrize(
    ("game", "table"),
    [
        ("connect4", "527 -3 1 -2 0 2 2 -2\n444444 1 0 2 - 2 0 1\n"),
        ("tictactoe", "moves\twinning_moves\na1 b1\tb2 a3\na1 c3\ta3 c1\n"),
        ("tictactoe", "moves;score\na1 b1;1\nb2;0\n"),
        (
            "othello",
            "--XXXXX--OOOXX-O-OOOXXOX-OXOXOXXOXXXOXXX--XOXOXX-XXXOOO--OOOOO-- X; "
            "G8:+18; H1:+12; H7:+6; A2:+6; A3:+4; B1:-4; A4:-22; G2:-24;\n",
        ),
    ],
)
def test_solved_positions(tmp_path, game, table):
    def read(path):
        return read_solved(game_named(game), path)

    assert on_files(tmp_path / "a.obf"[: 5 if game == "othello" else 1], [table], read, 60) == BOTH


def zipped(data):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("a.sgf"), data, zipfile.ZIP_DEFLATED)
    return file.getvalue()


RECORDS = EACH_FORMAT | {
    "sample": '{"moves": ["f5", "d6"], "returns": [1, -1]}\n' * 2,
    "csv": f"id,moves,result\n1,{WITH_PASS},1\n2,f5d6,-1\n",
    "gz": gzip.compress(EACH_FORMAT["sgf"].encode(), mtime=0),
    "zip": zipped(EACH_FORMAT["sgf"]),
}


@pytest.mark.parametrize("name", RECORDS)
def test_records(tmp_path, name):
    """The game is named: a damaged size would otherwise have another board compiled."""
    game = {"psq": "gomoku:rule=standard", "rif": "gomoku:rule=standard"}.get(name, "othello")
    game = game_named(HEX if name in ("sgf", "gz", "zip") else game)

    def read(path):
        records = sparring.read_records(path, game)
        return list(records), records.summary()

    path = tmp_path / (f"a.{name}" if name in ("gz", "zip", "csv") else "a")
    assert on_files(path, [RECORDS[name]], read, 80)


def test_results(tmp_path):
    tables = ["first,second,result\nAnn,Bob,1-0\nBob,Ann,0.5\nCy,Ann,0\n", "A B 1\nB A -1\nA B 0\n"]
    tables += ["white;black;wins;draws;losses\nA;B;10;2;3\nB;C;4;0;4\n", EACH_FORMAT["saved"]]
    tables += ['[White "A"]\n[Black "B"]\n[Result "1-0"]\n1. e4 {a} 1-0\n\n' * 2]
    assert on_files(tmp_path / "a", tables, rate, 200) == BOTH


def test_tables_of_games(tmp_path):
    path = tmp_path / "a.toml"
    board = ROOT / "src/sparring/games/builtin/pursuit/boards/many-goals.toml"
    load = sparring.load_game
    assert on_files(path, [board.read_text()], lambda p: load(f"pursuit:board={p}"), 100) == BOTH
    assert on_text([load(f"pursuit:board={board}").spec], load, 50) == BOTH
    payoffs = [",stay,go\nstay,(-1 -1),(-3 0)\ngo,(0 -3),(-2 -2)\n", "1;-0,5\n-1;2\n"]
    assert on_files(tmp_path / "a", payoffs, lambda p: load(f"rps:payoffs={p}"), 150) == BOTH
    scores = ["sequence,score\nAA,0.5\nAC,1\nCA,0\nCC,2.5\n", "# A note.\nAC\t1,5\nCA\t2\n"]
    assert on_files(tmp_path / "a", scores, read_scores, 150) == BOTH


def test_commands_to_our_engine():
    talk = "1 clear_board\nkomi 0.5\ntime_settings 60 10 5\ntime_left b 30 2\nplay b d3\n"
    talk += "2 genmove w\nundo\nshowboard\nknown_command undo\nfinal_score\nboardsize 8\nquit\n"
    agent = sparring.load_agent("random", game_named("othello"))

    def serve(text):
        sparring.serve_gtp(agent, commands=text.split("\n"), replies=(replies := io.StringIO()))
        assert all(reply[0] in "=?" for reply in replies.getvalue().split("\n\n")[:-1])

    assert on_text([talk], serve, 150) == {"read"}


def test_commands_to_our_gomocup_engine():
    talk = "START 5\nINFO rule 0\nINFO time_left 900\nBEGIN\nTURN 1,2\nTAKEBACK 1,2\nRESTART\n"
    talk += "BOARD\n0,0,1\n4,4,2\nDONE\nABOUT\nRECTSTART 5,5\nEND\n"
    agent = sparring.load_agent("random", game_named("gomoku:size=5"))

    def serve(text):
        sparring.serve_pbrain(agent, commands=text.split("\n"), replies=(replies := io.StringIO()))
        for reply in replies.getvalue().split("\n")[:-1]:
            assert re.fullmatch("OK|[0-4],[0-4]|(ERROR |UNKNOWN |name=).*", reply)

    assert on_text([talk], serve, 150) == {"read"}


@pytest.mark.parametrize(
    ("protocol", "game", "replies"),
    [("gtp", "othello", "= d3\n\n" * 8), ("pbrain", "gomoku:size=5", "OK\nMESSAGE a\n1,2\n" * 3)],
)
def test_replies_of_an_outside_engine(tmp_path, monkeypatch, protocol, game, replies):
    class Scripted(process.EngineProcess):
        """It has said all that it will."""

        def __init__(self, _, line_end):
            self._input, self._output = io.BytesIO(), process._Inbox(io.BytesIO(said), line_end)
            self._output.reader.join()
            self.kill = self.close = lambda: None

        def _death(self, asked):
            return ForfeitError("The engine has ended.")

    def move(path):
        nonlocal said
        said = path.read_bytes()
        agent = outside.OutsideAgent(game_named(game), protocol, "anything")
        agent.think(sparring.Positions.start(agent.game), np.random.default_rng(0))

    said = b""
    monkeypatch.setattr(controller, "EngineProcess", Scripted)
    monkeypatch.setattr(outside, "_program", str)
    assert on_files(tmp_path / "a", [replies], move, 150) == BOTH


def test_the_note_of_an_unfinished_arena(tmp_path, monkeypatch):
    def play(**options):
        return sparring.arena(["random"] * 2, game_named("kuhn"), games=2, out=out, **options)

    def stop(*_):
        raise KeyboardInterrupt

    out, note = tmp_path / "a", arena_journal.note_beside(tmp_path / "a")
    with monkeypatch.context() as patch, contextlib.suppress(KeyboardInterrupt):
        patch.setattr(arena_journal, "SNAPSHOT_SECONDS", 0)
        patch.setattr(arena_journal.Journal, "_save_if_due", stop)
        play()
    games, unfinished = out.read_bytes(), json.loads(note.read_text())
    assert unfinished["batch"]

    def case(rng):
        damaged, how = damaged_json(unfinished, rng)
        out.write_bytes(games)
        note.write_text(json.dumps(damaged))
        return how, play

    assert fuzz(case, 60) == BOTH
