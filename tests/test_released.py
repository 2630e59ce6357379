"""Every name that a release has had still works.

`released.json` lists them. Before a release, `python tests/test_released.py` adds the new ones.
Of a class, only the members that the manual or an example shows are promised. A class that is not
public itself is listed by the way to it, as `sparring.evaluate().moves`, so its own name is free.
"""

import ast
import dis
import functools
import inspect
import json
import re
import typing
from collections import Counter
from pathlib import Path

import typer

import sparring
from sparring import cli
from sparring.methods.registry import method_class, method_names

FILE = Path(__file__).with_name("released.json")
ROOT = Path(sparring.__file__).parents[2]
UNPROMISED = "architecture.md", "reading-alphazero.md", "reference.md"
"""Pages that show the insides, or that are generated."""


def names():
    for name, command in typer.main.get_command(cli.build_app()).commands.items():
        flags = [flag for option in command.params for flag in option.opts if flag.startswith("-")]
        yield f"sparring {name}", flags
    for name in sparring.__all__:
        if inspect.isfunction(public := getattr(sparring, name)):
            yield f"sparring.{name}", list(inspect.signature(public).parameters)
    yield "sparring", sparring.__all__
    for name in method_names():
        full = list(method_class(name).settings_type().flat())
        # A new setting must not make another's short name ambiguous.
        short = Counter(setting.rpartition(".")[2] for setting in full)
        yield f"--method {name}", [*full, *(word for word, uses in short.items() if uses == 1)]


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("sparring.")


def classes_in(hint):
    if inspect.isclass(hint) and is_ours(hint):
        yield hint
    for argument in typing.get_args(hint):
        yield from classes_in(argument)


@functools.cache
def names_in(module):
    """Its globals, with those that it imports for the type checker alone."""
    found = dict(vars(module))
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            exec("\n".join(map(ast.unparse, node.body)), found)
    return found


def resolved(hint, owner):
    return eval(hint, names_in(inspect.getmodule(owner))) if isinstance(hint, str) else hint


def returned_by(function):
    function = getattr(function, "fget", None) or getattr(function, "func", function)
    return resolved(getattr(function, "__annotations__", {}).get("return"), function)


def members_of(cls):
    """Each public attribute, field, property and method, with the type that it gives if known."""
    found = {}
    for base in filter(is_ours, reversed(cls.__mro__)):
        if inspect.isfunction(init := vars(base).get("__init__")):
            found |= {i.argval: None for i in dis.Bytecode(init) if i.opname == "STORE_ATTR"}
        found |= {name: returned_by(getattr(base, name, None)) for name in vars(base)}
        found |= {name: resolved(h, base) for name, h in inspect.get_annotations(base).items()}
    return {name: hint for name, hint in found.items() if not name.startswith("_")}


def members(is_promised=lambda name: True):
    """Those of the public classes, and of the objects that public functions take and return."""
    public = {f"sparring.{name}": getattr(sparring, name) for name in sparring.__all__}
    classes = set(filter(inspect.isclass, public.values()))

    def of_objects(path, hint, seen=classes):
        for cls in set(classes_in(hint)) - seen:
            for name, inner in members_of(cls).items():
                member = getattr(cls, name, None)
                if is_promised(name) and not inspect.ismethod(member):  # No class methods.
                    yield path, [name]
                    if not inspect.isfunction(member):
                        yield from of_objects(f"{path}.{name}", inner, seen | {cls})

    for path, thing in public.items():
        if inspect.isfunction(thing):
            yield from of_objects(f"{path}()", returned_by(thing))
        for name in filter(is_promised, members_of(thing) if inspect.isclass(thing) else ()):
            yield path, [name]
            if inspect.isfunction(method := getattr(thing, name, None)) or inspect.ismethod(method):
                yield from of_objects(f"{path}.{name}()", returned_by(method))
                for key, parameter in inspect.signature(method).parameters.items():
                    if key != "self" and is_promised(key):
                        yield f"{path}.{name}(...)", [key]
                        hint = resolved(parameter.annotation, method)
                        yield from of_objects(f"{path}.{name}({key})", hint)


def shown_words():
    """The words in the manual's code, and in the examples."""
    pages = [p for p in ROOT.glob("docs/**/*.md") if p.name not in UNPROMISED]
    code = [path.read_text() for path in ROOT.glob("examples/*.py")]
    for page in [ROOT / "README.md", *pages]:
        code += re.findall(r"```.*?```|`[^`]+`", page.read_text(), re.DOTALL)
    return set(re.findall(r"\w+", " ".join(code)))


def gathered(*listings):
    every = {}
    for listing in listings:
        for owner, words in listing:
            every.setdefault(owner, set()).update(words)
    return every


def released():
    return {owner: set(words.split()) for owner, words in json.loads(FILE.read_text()).items()}


def test_no_released_name_is_gone():
    now = gathered(names(), members())
    gone = {owner: words - now.get(owner, set()) for owner, words in released().items()}
    assert not {owner: words for owner, words in gone.items() if words}


if __name__ == "__main__":
    every = gathered(released().items(), names(), members(shown_words().__contains__))
    lines = {owner: " ".join(sorted(words)) for owner, words in sorted(every.items()) if words}
    FILE.write_text(json.dumps(lines, indent=0) + "\n")
