"""The package as a whole: its public names, its layers, its start-up and its wheel."""

import re
import subprocess
import sys
import zipfile

import pytest
from support import ROOT, command

import sparring
from sparring import cli

LAYERS = ["native", "games", "records", "exact", "nets", "search", "agents", "judge", "learning"]
LAYERS += ["methods", "training", "experiments", "web", "cli"]


def test_every_public_name_loads_and_is_documented():
    manual = "".join(path.read_text() for path in (ROOT / "docs").glob("*.md"))
    for name in sparring.__all__:
        assert getattr(sparring, name) is not None
        assert re.search(rf"`(sparring\.)?{name}\b", manual), name
    assert {name for names in sparring._EXPORTS.values() for name in names} == {*sparring.__all__}


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    above = "|".join(LAYERS[LAYERS.index(layer) + 1 :]) or "-"
    for path in (ROOT / "src/sparring" / layer).rglob("*.py"):
        assert not re.findall(rf"(?:from|import) sparring\.(?:{above})\b", path.read_text()), path


def test_help_imports_nothing_heavy():
    code = "import sys, sparring.cli; sparring.cli.run(['--help']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "train" in loaded
    assert not {"torch", "numba", "numpy", "scipy"} & set(loaded)


@pytest.mark.parametrize("name", [c.__name__.removesuffix("_command") for c in cli.COMMANDS])
def test_each_commands_help_has_an_example(name):
    assert f"sparring {name}" in command(name, "--help").out.partition("Example")[2]


def test_the_wheel_holds_every_source_and_data_file(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    source = ROOT / "src"
    files = [p for p in source.rglob("*") if p.is_file() and "__pycache__" not in p.parts]
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {p.relative_to(source).as_posix() for p in files} <= set(wheel.namelist())
