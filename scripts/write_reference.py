"""Write docs/reference.md from the commands and the settings: python scripts/write_reference.py"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import typer

from sparring.cli import build_app
from sparring.methods.registry import method_class, method_names

INTRODUCTION = """# Reference

Every [command](#commands) and every [setting](#settings). `python scripts/write_reference.py`
writes this page from the code."""

ON_SETTINGS = """## Settings

Change a setting with `--set NAME=VALUE` or in a `--config` file. The defaults depend on the game:
`sparring methods --game GAME` shows them. A setting is listed once, under all the methods that
share it."""

COMMON = 3
"""What this many commands take is explained once."""

Row = tuple[str, str]


def page() -> str:
    return "\n\n".join([INTRODUCTION, *commands(), *settings()]) + "\n"


def commands() -> Iterator[str]:
    found = typer.main.get_command(build_app()).commands
    rows = {name: [row_of(each) for each in command.params] for name, command in found.items()}
    uses = Counter(row for own in rows.values() for row in own)
    common = [row for row, count in uses.items() if count >= COMMON]
    yield "## Commands\n\nSeveral commands take these. Each command's `--help` has an example."
    yield table("Argument or option", common)
    for name, command in found.items():
        arguments = [each.metavar for each in command.params if is_argument(each)]
        yield f"### {' '.join(['sparring', name, *arguments])}"
        yield " ".join(command.help.partition("Example")[0].split())
        if own := [row for row in rows[name] if row not in common]:
            yield table("Argument or option", own)
        if shared := [row[0] for row in rows[name] if row in common]:
            yield f"Common: {', '.join(shared)}."


def is_argument(parameter: Any) -> bool:
    return parameter.param_type_name == "argument"


def row_of(parameter: Any) -> Row:
    flags = "" if is_argument(parameter) else ", ".join(parameter.opts)
    usage = f"{flags} {parameter.metavar or ''}".strip()
    meaning = " ".join(parameter.help.split())
    if str(parameter.default) not in ("None", "False", ""):
        meaning += f" [default: {parameter.default}]"
    return f"`{usage}`", meaning + " [required]" * bool(flags and parameter.required)


def settings() -> Iterator[str]:
    owners: dict[Row, list[str]] = defaultdict(list)
    built_in = [
        m for m in map(method_class, method_names()) if m.__module__.startswith("sparring.")
    ]
    for method in built_in:
        for setting in method.settings_type().describe():
            owners[setting.name, setting.meaning].append(method.name)
    tables: dict[tuple[str, ...], list[Row]] = defaultdict(list)
    for (name, meaning), methods in owners.items():
        tables[tuple(methods)].append((f"`{name}`", meaning))
    names = [method.name for method in built_in]
    without = [name for name in names if not any(name in methods for methods in tables)]
    yield f"{ON_SETTINGS} These have none: {', '.join(without)}."
    for methods in sorted(tables, key=lambda methods: place_of(methods, names)):
        others = [name for name in names if name not in methods]
        listed = ", ".join(min(methods, others, key=len))
        yield f"### All but {listed}" if len(others) < len(methods) else f"### {listed}"
        yield table("Setting", tables[methods])


def place_of(methods: tuple[str, ...], names: list[str]) -> tuple[int, int]:
    """The most widely shared come first."""
    return -len(methods), names.index(methods[0])


def table(subject: str, rows: Iterable[Row]) -> str:
    lines = [" | ".join(cell.replace("|", r"\|") for cell in row) for row in rows]
    return "\n".join([f"| {subject} | Meaning |", "|---|---|", *(f"| {line} |" for line in lines)])


if __name__ == "__main__":
    (Path(__file__).parents[1] / "docs/reference.md").write_text(page(), encoding="utf-8")
