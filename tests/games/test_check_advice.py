"""What `check` tells an author beyond faults: the profile, the notes, and cures for compiling."""

import pytest
from support import ROOT, command

from sparring import FINISHED, PythonGame, check_game


def dear_helper():
    return sum(range(5000))


class Bare(PythonGame):
    actions, longest = 2, 4

    def start(self):
        return ()

    def player(self, moves):
        return FINISHED if len(moves) == 4 else len(moves) % 2

    def legal(self, moves):
        return [0, 1]

    def step(self, moves, action):
        return (*moves, action), None

    def observe(self, moves, seat):
        return [*moves, *[-1] * (4 - len(moves))]


class Slow(Bare):
    def legal(self, moves):
        return [move for move in (0, 1) if dear_helper()]


def test_the_profile_names_the_users_dearest_functions():
    report = check_game(Slow(), quick=True)
    found = {one.function: one for one in report.profile}
    assert report.profile[0].function == "Slow.legal"
    assert found["dear_helper"].share > 0.5
    assert found["dear_helper"].calls_per_move == 2
    assert found["dear_helper"].line == dear_helper.__code__.co_firstlineno
    assert {one.file for one in report.profile} == {__file__}
    assert "dear_helper" in str(report)


def test_a_game_that_is_not_the_users_gets_neither_profile_nor_notes():
    report = command("check", "tictactoe", "--quick", "--json").json
    assert (report["profile"], report["notes"]) == ([], [])


def test_missing_names_picture_and_rules_are_noted_and_are_no_fault(tmp_path):
    source = (ROOT / "tests/games/test_check_advice.py").read_text()
    bare = source[source.index("class Bare") : source.index("class Slow")]
    (file := tmp_path / "bare.py").write_text(f"from sparring import *\n{bare}")
    notes = command("check", file, "--quick", "--json").json["notes"]
    for note, word in zip(notes, ("move_names", "picture", "docstring"), strict=True):
        assert word in note
    assert not check_game(ROOT / "examples/nim.py", quick=True).notes


COMPILED = """
import copy, random
import numpy as np
from sparring import Game

RAGGED, HOLES, MIXED = ((), (0, 1), (0, 1, 2)), [[1, None], [2, 3]], (1, 2.5)
TABLE, BAG, ROW, ARRAY = {{1: 2}}, {{1, 2}}, [1, 2, 3], np.arange(3)

class Mine(Game):
    actions, longest, observation_shape = 1, 1, (1,)
    table, ragged = {{1: 2}}, [[1], [1, 2]]
    def start(self): return [0, 0]
    def legal(self, state, mask): pass
    def step(self, state, action, rewards): pass
    def observe(self, state, seat, out): pass
    def player(self, state):
        if state[0]:
            {code}
        return 0
"""

CONSTRUCTS = [
    ("RAGGED[state[0]]", "ragged", "Pad the rows"),
    ("for row in RAGGED: pass", "ragged", "Pad the rows"),
    ("self.ragged[state[0]]", "ragged", "Pad the rows"),
    ("HOLES[state[0]]", "holds None", "-1 in place of None"),
    ("MIXED[state[0]]", "mixed types", "one type"),
    ("ROW[state[0]:]", "sliced", "NumPy array"),
    ("any(x for x in state)", "generator", "for loop"),
    ("TABLE[state[0]]", "`TABLE` is a dict", "indexed by the key"),
    ("self.table[state[0]]", "`table`", "an array of a dict"),
    ("state[0] in BAG", "`BAG` is a set", "a tuple"),
    ("ROW.append(1)", "constants", "in the state"),
    ("ARRAY[0] = 1", "constants", "in the state"),
    ("state[state[0] / 2]", "getitem", "//"),
    ("state[state[0] / 2] = 1", "setitem", "//"),
    ("state.count(1)", "no `count`", "for loop"),
    ("tuple(state)", "length", "Keep the array"),
    ("random.choice(ROW)", "random.choice", "CHANCE"),
    ("copy.deepcopy(state)", "`deepcopy`", "as a loop"),
    ("np.pad(state, 1)", "`numpy.pad`", "as a loop"),
    ("super().player(state)", "super()", "a name of its own"),
    ("first, *rest = state", "unpacked", "by index"),
    ("found = []", "empty list `found`", "np.zeros"),
    ("return [1]", "different types", "one type on every path"),
]


@pytest.mark.parametrize(("code", "fault", "cure"), CONSTRUCTS)
def test_a_compile_error_gives_the_cure_for_its_construct(code, fault, cure, tmp_path):
    (file := tmp_path / "mine.py").write_text(COMPILED.format(code=code))
    (finding,) = check_game(file).findings
    assert finding.kind == "compile"
    told, _, line = finding.message.partition("\n")
    assert fault in told.partition("does not compile")[2]
    # Of two returns that disagree, Numba may name either.
    assert line.endswith((code, "return 0") if code.startswith("return") else code)
    assert cure in finding.cure
