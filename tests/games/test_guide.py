"""The guide to moving pieces, as a reader would follow it."""

import json
import re
import runpy
import shlex
from io import StringIO

import numpy as np
import pytest
from support import ROOT, command

from sparring import Positions, check_game, load_game
from sparring.games.notation import Notation

GUIDE = (ROOT / "docs/guides/moving-pieces.md").read_text()
*RULES, PROGRAM = re.findall(r"```python\n(.*?)```", GUIDE, re.DOTALL)
CONTINUED = "class Pawns(PythonGame):\n    # ...\n"


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "pawns.py").write_text("".join(RULES).replace(CONTINUED, ""))
    return path


def test_the_first_part_is_a_whole_game(file):
    file.write_text(RULES[0])
    assert check_game(file, quick=True).findings == ()


def test_it_plays_as_openspiels_breakthrough(file):
    rules = pytest.importorskip("pyspiel").load_game("breakthrough(rows=6,columns=6)")
    notation, rng = Notation(load_game(file)), np.random.default_rng(0)
    position, state = Positions.start(notation.game), rules.new_initial_state()

    def as_ours(name):
        """There, the first player sits at the top."""
        return (
            f"{name[0]}{7 - int(name[1])}{'x' if '*' in name else '-'}{name[2]}{7 - int(name[3])}"
        )

    while not state.is_terminal():
        theirs = {as_ours(state.action_to_string(move)): move for move in state.legal_actions()}
        assert set(notation.legal_names(position).values()) == set(theirs)
        state.apply_action(theirs[name := rng.choice([*theirs])])
        position.play([notation.action(name, position)])
    assert position.returns[0].tolist() == state.returns()


@pytest.mark.parametrize(
    ("old", "new", "kind", "message"),
    [
        ("return MOVES", "return [(a[::-1], b[::-1]) for a, b in MOVES]", "move-cells", "Seat"),
        ("return planes", "return np.rot90(planes, 2 * seat, (1, 2))", "move-cells", "Seat 1"),
        ("else None\n\n    def cell", "else nothing\n\n    def cell", "exception", "in name_move"),
    ],
)
def test_the_check_finds_a_mistake_in_it(file, old, new, kind, message):
    file.write_text(file.read_text().replace(old, new))
    (finding,) = check_game(file, quick=True).findings
    assert finding.kind == kind
    assert message in finding.message


def test_its_commands_and_its_program_work_at_a_tiny_size(file, monkeypatch):
    monkeypatch.chdir(file.parent)
    tiny = {
        "check": "check --quick",
        "--minutes 5": "--steps 2 --set games=4 --set network.kind=mlp",
        "rollouts --games 100": "random --games 2 --sims 2",
        "play": "play --terminal",
    }
    for given, line in re.findall(r"^(?:echo '(.*)' \| )?sparring (.*)", GUIDE, re.MULTILINE):
        for long, short in tiny.items():
            line = line.replace(long, short)
        monkeypatch.setattr("sys.stdin", StringIO(f"{given or 'quit'}\n"))
        finished = command(*shlex.split(line))
        assert finished.status == 0, (line, finished.err)
    assert "b3xc4" in json.loads(finished.out)["policy"]
    (file.parent / "program.py").write_text(PROGRAM.replace("seconds=0.1", "sims=2"))
    assert runpy.run_path("program.py")["rewards"] in ([1, -1], [-1, 1])
