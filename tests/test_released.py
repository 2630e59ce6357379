"""Every name that a release has had still works.

`released.json` lists them. Before a release, `python tests/test_released.py` adds the new ones.
"""

import inspect
import json
from collections import Counter
from pathlib import Path

import typer

import sparring
from sparring import cli
from sparring.methods.registry import method_class, method_names

FILE = Path(__file__).with_name("released.json")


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


def released():
    return {owner: set(words.split()) for owner, words in json.loads(FILE.read_text()).items()}


def test_no_released_name_is_gone():
    now = dict(names())
    gone = {owner: words - set(now.get(owner, ())) for owner, words in released().items()}
    assert not {owner: words for owner, words in gone.items() if words}


if __name__ == "__main__":
    every = released()
    for owner, words in names():
        every.setdefault(owner, set()).update(words)
    lines = {owner: " ".join(sorted(words)) for owner, words in sorted(every.items())}
    FILE.write_text(json.dumps(lines, indent=0) + "\n")
