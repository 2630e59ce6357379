"""A user's own game file, from `new` to the compile cache."""

import hashlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import command, refusal

from sparring import Positions, check_game, load_game, new_game
from sparring.games.conformance.perft import perft


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def edited(old, new, *, compiled=False):
    """The template with one change, and the number of the line that it begins on."""
    path = new_game("mine", compiled=compiled)
    text = path.read_text()
    path.write_text(text.replace(old, new, 1))
    return path, text[: text.index(old)].count("\n") + 1


@pytest.mark.parametrize(("options", "path"), [([], "python"), (["--compiled"], "compiled")])
def test_a_new_game_works(options, path):
    assert command("new", "my-game", *options, "--json").json == {"file": "my-game.py"}
    report = command("check", "my-game.py", "--quick", "--perft", 2, "--json").json
    assert (report["ok"], report["path"], report["perft"]) == (True, path, [25, 600])
    assert report["steps_per_second"] > 0


def test_check_says_how_to_reach_the_fast_path():
    assert "--compiled" in command("check", new_game("mine"), "--quick").out


def test_both_templates_are_one_game():
    games = [load_game(new_game(f"mine{fast}", compiled=fast)) for fast in (False, True)]
    slow, fast = (Positions.start(game, 100) for game in games)
    for positions in (slow, fast):
        positions.play_random(np.random.default_rng(0), 25)
    assert np.array_equal(slow.returns, fast.returns)
    assert np.array_equal(slow.observe(), fast.observe())
    assert games[0].picture(slow.states[0]) == games[1].picture(fast.states[0])


def test_new_overwrites_nothing(tmp_path):
    (tmp_path / "mine.py").write_text("precious")
    assert "exists already" in refusal("new", "mine.py")
    assert (tmp_path / "mine.py").read_text() == "precious"


@pytest.mark.parametrize("name", ["", "2048", "my game", 'a"b', "nowhere/mine"])
def test_new_refuses_a_bad_name(name, tmp_path):
    refusal("new", name)
    assert not list(tmp_path.iterdir())


def test_a_game_knows_its_file_and_its_spec_loads_it_from_anywhere(tmp_path, monkeypatch):
    path = new_game("mine").resolve()
    game = load_game("mine.py:size=3,line=3")
    assert game.source.path == path
    assert game.source.sha256 == hashlib.sha256(path.read_bytes()).hexdigest()
    monkeypatch.chdir(tmp_path.parent)
    assert perft(game.spec, 2) == [9, 72]
    assert load_game("connect4").source is None


def test_a_default_that_cannot_be_typed_stays_out_of_the_spec():
    path, _ = edited("line: int = 4", "line: int = 4, heaps=(1, 2), log=None, cells='1,2', N=3")
    assert load_game(load_game(path).spec).spec.endswith("mine.py:size=5,line=4,N=3")


def test_one_of_several_games_is_chosen_by_its_class():
    path = new_game("mine")
    path.write_text(path.read_text() + "class A(Mine): name = 'a'\nclass B(Mine): name = 'b'\n")
    assert "several games: A, B" in refusal("check", path)
    assert load_game(load_game("mine.py:class=B").spec).name == "b"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("(PythonGame)", "", "defines no game"),
        ("def observe(", "def look(", "lacks observe. Write it."),
        ("self.longest =", "self.length =", "has no `longest`"),
        ("size: int = 5", "size: int", "missing 1 required"),
    ],
)
def test_an_incomplete_file_is_refused(old, new, message):
    assert message in refusal("check", edited(old, new)[0])


@pytest.mark.parametrize(
    ("compiled", "old", "new", "message"),
    [
        (False, "(self, state, seat)", "(self, state)", "Write `def observe(self, state, seat)`."),
        (False, "def start(self)", "def start()", "Write `def start(self)`."),
        (False, "    def picture(", "    move_names = []\n    def picture(", "move_names(self)`"),
        (False, "self.size,", "self.player = 0; self.size,", "`player` is 0"),
        (True, "(self, state, mask)", "(self, state)", "Write `def legal(self, state, mask)`."),
        (False, "PythonGame\n", "Game as PythonGame\n", "subclass PythonGame, not Game"),
        (True, ", Game\n", ", PythonGame as Game\n", "subclass Game, not PythonGame"),
    ],
)
def test_a_method_that_cannot_be_called_is_refused_on_loading(compiled, old, new, message):
    assert message in refusal("check", edited(old, new, compiled=compiled)[0])


@pytest.mark.parametrize(
    ("compiled", "old"),
    [
        (False, "return (EMPTY,) * self.actions, 0"),
        (False, '"""What the network sees.'),
        (False, "return state[1]"),
        (True, "return [EMPTY] * self.actions"),
    ],
)
def test_an_exception_at_the_first_state_is_a_finding(compiled, old):
    path, line = edited(old, f"1 / 0; {old}", compiled=compiled)
    finished = command("check", path, "--json")
    report = json.loads(finished.out)
    (finding,) = report["findings"]
    assert (finished.status, finding["kind"], finding["moves"]) == (1, "exception", [])
    assert report["path"] == ("compiled" if compiled else "python")
    assert f'mine.py", line {line}' in finding["message"]
    assert "sparring check" not in finished.out + finished.err


def test_a_games_prints_stay_out_of_json():
    path, _ = edited("return state[1]", "print('debug'); return state[1]")
    for args in (["check", path, "--quick"], ["sample", "random", "--game", path]):
        finished = command(*args, "--json")
        assert finished.json
        assert "debug" in finished.err


@pytest.mark.parametrize(
    ("args", "out"),
    [
        (["solve", "noisy.py", "--json"], '{"value": [1.0, -1.0]'),
        (["gtp", "random", "--game", "noisy.py"], "= 2\n\n"),
    ],
)
def test_nothing_gets_between_a_command_and_the_program_that_reads_it(args, out, tmp_path):
    noise = "import os\nprint('noise')\nos.write(1, b'noise')\n"
    game = "from sparring.games.builtin.hex import Hex\nclass Mine(Hex):\n"
    game += "    def __init__(self): super().__init__(size=3)\n"
    (tmp_path / "noisy.py").write_text(noise + game)
    line = [sys.executable, "-c", "import sparring.cli; sparring.cli.main()", *args]
    done = subprocess.run(line, input="protocol_version\n", capture_output=True, text=True)
    assert done.stdout.startswith(out), done.stderr
    assert (done.stdout.count("noise"), done.stderr.count("noise")) == (0, 2)


def test_a_name_without_its_ending_suggests_the_file():
    new_game("mine")
    assert "Did you mean the file mine.py?" in refusal("train", "mine")


def test_a_saved_arena_is_named_after_the_game(tmp_path):
    game = f"{new_game('mine')}:size=3,line=3"
    saved = command("arena", "random", "random", "--game", game, "--games", 2, "--json").json
    assert Path(saved["saved"]).name == "mine-size-3-line-3-1.jsonl"
    args = "arena", "random", "random", "--game", game, "--out", "mine.py/games/x"
    assert "mine.py is not a folder" in refusal(*args)


def test_the_hash_covers_imported_modules_wherever_the_folder_lies(tmp_path):
    path, _ = edited("EMPTY = -1", "from parts.a import EMPTY; __import__('hidden')")
    files = {"parts/a.py": "from .b import EMPTY", "parts/b.py": "EMPTY = -1", "hidden.py": ""}
    (tmp_path / "parts").mkdir()
    for name, text in {**files, "unused.py": ""}.items():
        (tmp_path / name).write_text(text)
    source = load_game(path).source
    assert {name for name, _ in source.files} == {"", *files}
    copy = shutil.copytree(tmp_path, tmp_path / "copy")
    assert load_game(copy / "mine.py").source.sha256 == source.sha256
    (tmp_path / "parts/b.py").write_text("EMPTY = -2")
    game = load_game(path)
    assert game.source.sha256 != source.sha256
    assert game.rules.start()[0][0] == -2


def test_a_missing_file_is_refused():
    assert "sparring new" in refusal("check", "absent.py")


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("EMPTY = -1", "EMPTY = (", "SyntaxError"),
        ("EMPTY = -1", "import nowhere", "ModuleNotFoundError"),
        ("EMPTY = -1", "raise SystemExit", "SystemExit"),
        ("self.size, self.line = size, line", "size.x", "AttributeError"),
    ],
)
def test_an_exception_on_loading_shows_only_the_users_line(old, new, error):
    path, line = edited(old, new)
    message = refusal("check", path)
    assert error in message
    assert f'mine.py", line {line}' in message
    assert message.count('File "') == 1


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("self.moves = 1", "Attributes are constants"),
        ("self.nothing(state)", "`nothing` is not defined"),
        ("nothing(state)", "`nothing` is not defined"),
        ("state[0.5]", "Numba has no getitem"),
        ("import math", "does not know this kind of statement"),
    ],
)
def test_a_typing_error_is_about_the_users_line(code, message):
    path, line = edited("return state[TURN]", f"{code}; return 0", compiled=True)
    finished = command("check", path)
    assert finished.status == 1
    assert message in finished.out
    assert f'mine.py", line {line}\n    {code}' in finished.out
    assert finished.out.count('File "') == 1


def test_a_wild_index_is_found_before_it_can_crash_compiled_code():
    path, line = edited("state[action] = mover", "state[action + 10**12] = mover", compiled=True)
    (finding,) = check_game(path).findings
    assert (finding.kind, len(finding.moves)) == ("overrun", 1)
    assert f'mine.py", line {line}, in step' in finding.message


def test_an_exception_in_compiled_rules_reaches_any_command():
    path, line = edited("state[STONES] += 1", "raise ValueError('not yet')", compiled=True)
    message = refusal("sample", "random", "--game", path, "--count", 1)
    assert f'ValueError: not yet\n  File "{path.resolve()}", line {line}, in step' in message


COUNTDOWN = """
import numpy as np
import prizes
from sparring import FINISHED, Game

BONUS = [[1, 0], [0, 0]]

def triangle(n):
    return n * (n + 1) // 2

class Countdown(Game):
    players, actions, longest, observation_shape = 1, 1, 1, (1,)
    zero_sum, max_return, label = False, 10_000, "big"
    def start(self): return [0]
    def player(self, state): return FINISHED if state[0] else 0
    def legal(self, state, mask): mask[:] = np.ones(1)
    def observe(self, state, seat, out): pass
    def step(self, state, action, rewards):
        state[0], rewards[0] = 1, self.prize(extra=BONUS[0][action]) + self.same(triangle(3))
    def prize(self, times=10, extra=0):
        return prizes.base() * times * (self.label == "big") + extra
    @staticmethod
    def same(number): return number
"""

PLAY = """
import sparring, sparring.native.compiling as compiling
positions = sparring.Positions.start(sparring.load_game("countdown.py"))
entries = compiling._entries.values()
assert len(entries) == 4
print(positions.play([0]).item(), all(entry.stats.cache_hits for entry in entries))
"""


def prize_in_a_new_process():
    """What the one move earns, and whether the rules came from the disk cache."""
    done = subprocess.run([sys.executable, "-Pc", PLAY], capture_output=True, text=True)
    return done.stdout.split() or done.stderr


def test_helpers_need_no_decorators_and_edits_are_never_missed(tmp_path):
    def prize():
        return Positions.start(load_game("countdown.py")).play([0]).item()

    (tmp_path / "countdown.py").write_text(COUNTDOWN)
    (tmp_path / "prizes.py").write_text("BASE = 2\ndef base(): return BASE")
    assert prize() == 27
    assert prize_in_a_new_process() == ["27.0", "True"]
    (tmp_path / "prizes.py").write_text("BASE = 3\ndef base(): return BASE")
    assert prize_in_a_new_process() == ["37.0", "False"]
    assert prize() == 37
    (tmp_path / "countdown.py").write_text(COUNTDOWN.replace("[[1, 0]", "[[2, 0]"))
    assert prize() == 38
    assert "prizes" not in sys.modules


def test_a_recursive_helper_works_in_a_second_process_too(tmp_path):
    recursive = COUNTDOWN.replace("n * (n + 1) // 2", "0 if n == 0 else n + triangle(n - 1)")
    (tmp_path / "countdown.py").write_text(recursive)
    (tmp_path / "prizes.py").write_text("def base(): return 2")
    assert Positions.start(load_game("countdown.py")).play([0]).item() == 27
    assert prize_in_a_new_process() == ["27.0", "False"]
