"""A user's own game file, from `new` to the compile cache."""

import hashlib
import subprocess
import sys

import numpy as np
import pytest
from support import command, refusal

from sparring import Positions, check_game, load_game, new_game
from sparring.games.perft import perft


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
        ("def observe(", "def look(", "lacks observe"),
        ("self.longest =", "self.length =", "has no `longest`"),
        ("size: int = 5", "size: int", "missing 1 required"),
    ],
)
def test_an_incomplete_file_is_refused(old, new, message):
    assert message in refusal("check", edited(old, new)[0])


def test_a_missing_file_is_refused():
    assert "sparring new" in refusal("check", "absent.py")


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("EMPTY = -1", "EMPTY = (", "SyntaxError"),
        ("EMPTY = -1", "import nowhere", "ModuleNotFoundError"),
        ("EMPTY = -1", "raise SystemExit", "SystemExit"),
        ("self.size, self.line = size, line", "size.x", "AttributeError"),
        ("return (EMPTY,) * self.actions, 0", "return 1 / 0", "ZeroDivisionError"),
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
import sparring, sparring.games.rules as rules
positions = sparring.Positions.start(sparring.load_game("countdown.py"))
(entries,) = rules._compiled.values()
print(positions.play([0]).item(), all(entry.owner.stats.cache_hits for entry in entries))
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
