"""The README and the manual, against the code."""

import ast
import io
import re
import runpy
import shlex

import pytest
import typer
from support import ROOT, command

from sparring import cli
from sparring.methods.registry import method_names

PATHS = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/**/*.md"))]
PAGES = {path: path.read_text(encoding="utf-8") for path in PATHS}
INDEX = ROOT / "docs/README.md"
REFERENCE = ROOT / "docs/reference.md"
MANUAL = "\n".join(text for page, text in PAGES.items() if page != REFERENCE)
COMMANDS = typer.main.get_command(cli.build_app()).commands

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def command_lines(text):
    blocks = "".join(re.findall(r"```(?:sh|console)\n(.*?)```", text, re.DOTALL))
    lines = re.findall(r"^(?:\$ )?(?:scripts/)?sparring (.*)", blocks.replace("\\\n", ""), re.M)
    return [shlex.split(re.split(r" [|<>] ", line)[0], comments=True) for line in lines]


def prose(text):
    return re.sub(r"```.*?```", "", text, flags=re.DOTALL)


def anchors(text):
    headings = re.findall(r"^#+ (.*)", prose(text), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_the_readmes_commands_work_at_a_tiny_size(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tiny = {"train": "--steps 2 --set games=16", "arena": "--games 2", "play": "--terminal"}
    lines = command_lines(PAGES[ROOT / "README.md"])
    assert {"play", "train", "new", "check", "arena"} <= {line[0] for line in lines}
    for line in lines:
        monkeypatch.setattr("sys.stdin", io.StringIO("quit\n"))
        short = re.sub(r"--minutes \S+", "", shlex.join(line)).replace("sims=100", "sims=4")
        finished = command(*shlex.split(f"{short} {tiny.get(line[0], '')}"))
        assert finished.status == 0, (line, finished.err)


@each_page
def test_its_command_lines_parse(page):
    for name, *arguments in command_lines(PAGES[page]):
        known = {flag for option in COMMANDS[name].params for flag in option.opts}
        assert {word for word in arguments if word.startswith("--")} <= known | {"--help"}


@each_page
def test_its_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose(PAGES[page])):
        target = (page.parent / file).resolve() if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(PAGES[target]), f"{file}#{anchor}"


@each_page
def test_the_names_that_it_links_into_the_source_are_defined_there(page):
    for name, file in re.findall(r"\[`([\w.]+)`\]\(([^)]*\.py)\)", prose(PAGES[page])):
        scope = ast.parse((page.parent / file).read_text(encoding="utf-8"))
        for part in name.split("."):
            defined = {getattr(node, "name", None): node for node in scope.body}
            assert part in defined, f"{name} is not in {file}"
            scope = defined[part]


@each_page
def test_the_paths_that_it_names_exist(page):
    folders = "src|tests|scripts|benchmarks|examples"
    paths = re.findall(rf"(?<![\w/.])(?:{folders})/[\w./-]*\w", PAGES[page])
    assert not [path for path in paths if not (ROOT / path).exists()]


def test_each_method_page_links_to_its_loss():
    pages = [page for page in PAGES if page.parent.name == "methods"]
    assert pages
    assert not [page.name for page in pages if "](../../src/sparring/methods/" not in PAGES[page]]


def test_the_index_lists_every_page():
    listed = {INDEX.parent / file for file in re.findall(r"\]\(([^.].*?\.md)\)", PAGES[INDEX])}
    assert listed == set(ROOT.glob("docs/**/*.md")) - {INDEX}


def test_every_option_is_in_the_manual():
    flags = {flag for each in COMMANDS.values() for option in each.params for flag in option.opts}
    assert not [f for f in flags if f.startswith("--") and not re.search(rf"{f}(?![\w-])", MANUAL)]


def test_the_guide_names_every_method():
    guide = PAGES[ROOT / "docs/start/choosing-a-method.md"]
    assert not [name for name in method_names() if f"`{name}`" not in guide]


def test_the_reference_is_up_to_date():
    page = runpy.run_path(str(ROOT / "scripts/write_reference.py"))["page"]()
    assert PAGES[REFERENCE] == page, "Regenerate it: python scripts/write_reference.py"
