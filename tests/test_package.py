"""The package as a whole: its public names, its layers, its start-up and its wheel."""

import ast
import functools
import graphlib
import re
import subprocess
import sys
import zipfile

import pytest
from support import ROOT, command

import sparring
from sparring import cli

LAYERS = """
    base text native games records exact nets search agents interop judge learning methods store
    reports workers training api experiments web cli __main__
""".split()  # noqa: SIM905
"""Each imports only from itself and from those before it."""

SOURCE = ROOT / "src"
MODULES = {
    ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in SOURCE.rglob("*.py")
}


@functools.cache
def syntax(module):
    return ast.parse(MODULES[module].read_bytes())


def imported_by(node, *, for_types=True):
    """The modules of ours that any statement imports, at the top or inside a function."""
    if isinstance(node, ast.Import):
        yield from (name.name for name in node.names if name.name in MODULES)
    elif isinstance(node, ast.ImportFrom):
        assert not node.level, "A relative import would escape these tests."
        for name in node.names:
            yield from [m for m in (f"{node.module}.{name.name}", node.module) if m in MODULES][:1]
    elif for_types or not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imported_by(child, for_types=for_types)


def named_by(node):
    """The modules that strings name, as registries do: `sparring.methods.cfr:Cfr`."""
    texts = (part.value for part in ast.walk(node) if isinstance(part, ast.Constant))
    for text in texts:
        if isinstance(text, str) and (found := re.fullmatch(r"(sparring\.[\w.]+):[\w.]*", text)):
            assert found[1] in MODULES, text
            yield found[1]
        elif text in MODULES and text != "sparring":
            yield text


def dependencies():
    for module in sorted(MODULES.keys() - {"sparring"}):
        for other in {*imported_by(syntax(module)), *named_by(syntax(module))}:
            yield module, other


def layer(module):
    return LAYERS.index(module.split(".")[1]) if "." in module else len(LAYERS)


def test_every_public_name_loads_and_is_documented():
    manual = "".join(path.read_text() for path in (ROOT / "docs").rglob("*.md"))
    for name in sparring.__all__:
        assert getattr(sparring, name) is not None
        assert re.search(rf"`(sparring\.)?{name}\b", manual), name


def test_imports_run_one_way():
    assert [(one, other) for one, other in dependencies() if layer(other) > layer(one)] == []


def test_no_modules_import_each_other_even_by_way_of_others():
    imports = {module: set(imported_by(syntax(module), for_types=False)) for module in MODULES}
    order = list(graphlib.TopologicalSorter(imports).static_order())  # A cycle raises, by name.
    assert order.index("sparring.games.game") < order.index("sparring.training.loop")


def test_only_experiments_look_inside_a_method():
    doors = "sparring.methods.registry", "sparring.methods.catalogue"
    inside = [pair for pair in dependencies() if pair[1].startswith("sparring.methods.")]
    outsiders = [pair for pair in inside if pair[0].split(".")[1] not in ("methods", "experiments")]
    assert [(one, other) for one, other in outsiders if other not in doors] == []


def test_a_table_of_cfr_opens_and_plays_without_pytorch():
    code = f"""
import importlib, sys, sparring
for module in {[module for module in MODULES if module.startswith("sparring.store")]}:
    importlib.import_module(module)
sparring.arena([{str(ROOT / "tests/runs/format-1/cfr-plus")!r}, "pretrained"], games=4)
print(sparring.analyze("pretrained", "0 1", game="kuhn")[0].best, "torch" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "pass False\n"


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
