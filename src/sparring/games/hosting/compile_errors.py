"""Numba's long complaints about a game's rules, told as one sentence, one line and one cure."""

import os
import re
from typing import NamedTuple

from sparring.games.game import Game
from sparring.games.hosting.blame import GameError, is_users, place


class Construct(NamedTuple):
    """Python that people write, and that does not compile."""

    complaint: str
    """A pattern for the start of Numba's message. `fault` may use its groups."""

    fault: str
    cure: str


_NO_MATCH = r"No implementation of function .* found for signature:\s+>>> "
_UNEVEN = rf"(?:{_NO_MATCH}getitem\(|Invalid use of getiter with parameters \()"
_UNUSABLE = r"(?:Untyped global name|Unknown attribute) '(\w+)'"
_ROW = r"(?:Uni)?Tuple\("

_IN_THE_STATE = "Keep all that changes in the state. For scratch space, make an array: np.zeros(n)."

CONSTRUCTS = [
    Construct(
        rf"{_UNEVEN}{_ROW}.*\bnone\b",
        "A tuple or list that holds None can be neither looped over nor indexed by a variable",
        "Write -1 in place of None.",
    ),
    Construct(
        rf"{_NO_MATCH}getitem\({_ROW}.*slice",
        "A tuple or list cannot be sliced by a variable",
        "Make it a NumPy array, or loop over a range of indices.",
    ),
    Construct(
        rf"{_NO_MATCH}(getitem\(.*, float\d+\)$|setitem\(array\([^)]*\), float.*)",
        r"Numba has no \1",
        "Index with an integer: divide with // and not /, or use int().",
    ),
    Construct(
        rf"{_UNEVEN}(?:UniTuple\()*Tuple\(.*Tuple\(",
        "A ragged tuple or list, whose rows differ in length or in type, can be neither looped "
        "over nor indexed by a variable",
        "Pad the rows to one length with -1, in a NumPy array, and skip the -1s.",
    ),
    Construct(
        rf"{_UNEVEN}(?:UniTuple\()*Tuple\(",
        "A tuple or list of mixed types can be neither looped over nor indexed by a variable",
        "Give its entries one type, as in (1.0, 2.5), or make a tuple for each type.",
    ),
    Construct(
        r"The use of yield in a closure|Use of unsupported opcode \(GET_YIELD_FROM_ITER\)",
        "A generator, such as `any(x for x in xs)` or `yield from`, cannot be compiled",
        "Write a for loop in its place, with an early return for `any` or `all`.",
    ),
    Construct(
        rf"{_NO_MATCH}setitem\((?:readonly|{_ROW})"
        rf"|Unknown attribute '(?:append|extend|insert|pop|remove|sort)' of type {_ROW}",
        "Tuples, and the lists and arrays in globals and attributes, are constants here",
        _IN_THE_STATE,
    ),
    Construct(
        r"Cannot resolve setattr: \(Module",
        "Attributes are constants in compiled code",
        _IN_THE_STATE,
    ),
    Construct(
        r"Use of unsupported opcode \(STORE_GLOBAL\)",
        "Globals are constants in compiled code",
        _IN_THE_STATE,
    ),
    Construct(
        rf"{_UNUSABLE}: Cannot determine Numba type of <class '[\w.]*[dD]ict'>",
        r"`\1` is a dict, which compiled code cannot read",
        "Make it a NumPy array, built outside the rules and indexed by the key, with -1 where "
        "there is no entry.",
    ),
    Construct(
        rf"{_UNUSABLE}: Cannot determine Numba type of <class 'frozenset'>"
        r"|The use of a reflected set.* variable '(\w+)'",
        r"`\1\2` is a set, which compiled code cannot read",
        "Make it a tuple, which `in` also searches.",
    ),
    Construct(
        r"Untyped global name 'super'",
        "super() cannot be compiled",
        "Move the shared code to a method with a name of its own, and call that.",
    ),
    Construct(
        rf"{_UNUSABLE} of type Module\(<module 'random'",
        r"random.\1 cannot be compiled",
        "Draw no random numbers: return CHANCE from player, and let step apply the outcome.",
    ),
    Construct(
        rf"{_UNUSABLE} of type Module\(<module '(?!self')([\w.]+)'"
        r"|Use of unsupported NumPy function '(\S+)'",
        r"`\1\3` is not defined, or is a library function that Numba cannot use",
        "Write it out as a loop. What does not depend on the state can be worked out in __init__.",
    ),
    Construct(
        rf"{_UNUSABLE}(?::| of type Module)",
        r"`\1` is not defined, or is something that Numba cannot use",
        "Check the name. A global or an attribute must be a number, a string, a function, a tuple "
        "or a NumPy array: make an array of a dict, and a tuple of an object's fields.",
    ),
    Construct(
        r"Unknown attribute '(count|index|append|extend|insert|pop|remove)' of type array",
        r"The state is a NumPy array of fixed size, which has no `\1`",
        "Write a for loop over its entries. For a pile, keep its height in one of them.",
    ),
    Construct(
        rf"{_NO_MATCH}tuple\(",
        "A tuple's length must be known as the code is compiled",
        "Keep the array, or write the tuple out: (state[0], state[1]).",
    ),
    Construct(
        r"Can't unify return type from the following types: (.*)",
        r"A function returns values of different types: \1",
        "Return one type on every path: -1 in place of None, and tuples of one length.",
    ),
    Construct(
        r"Cannot unify (.*) for '",
        r"A variable takes values of different types: \1",
        "Give it one type on every path, or use two variables.",
    ),
    Construct(
        r"Cannot infer the type of variable '(\w+)', have imprecise type: list",
        r"Nothing shows what the empty list `\1` will hold",
        "Append to it in the same function, or use an array: np.zeros(n, np.int64).",
    ),
    Construct(
        r"Use of unsupported opcode \(UNPACK_EX\)|\*args in function call should be a tuple",
        "An array cannot be unpacked with *",
        "Take its entries by index, or slice it.",
    ),
    Construct(
        r"Use of unsupported opcode \((IMPORT_NAME)\)",
        r"Numba does not know this kind of statement (\1)",
        "Import at the top of the file.",
    ),
    Construct(
        r"No conversion from (.+) to int64",
        r"player must return an integer, and not \1",
        "Return a seat, CHANCE or FINISHED on every path.",
    ),
    Construct(
        r"Cannot bind .* to signature '(.*)' due to \"TypeError: (.*)\"",
        r"The call of \1 fails: \2",
        "Give it the arguments that its definition names.",
    ),
    Construct(
        r"Use of unsupported opcode \((\w+)\)",
        r"Numba does not know this kind of statement (\1)",
        "Write it with plain loops, conditions and assignments.",
    ),
    Construct(
        rf"{_NO_MATCH}(.*)",
        r"Numba has no \1",
        "Call it with other types of argument, or write it out as a loop.",
    ),
]
"""The first that matches counts."""

_USUAL_CURE = "Use only numbers, tuples and NumPy arrays there, and keep what changes in the state."


def uncompilable(game: Game, error: Exception) -> GameError:
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    places = re.findall(r'File "([^"]+)", line (\d+)|(?:at|Raised from) (.+?\.py) \((\d+)\)', text)
    lines = [(os.path.abspath(a or c), int(b or d)) for a, b, c, d in places]  # noqa: PTH100
    where = next((place(*line) for line in lines if is_users(line[0])), "")
    fault, cure = _explained(text)
    cure += " Or subclass PythonGame, which takes any Python."
    return GameError("compile", f"{game.spec} does not compile. {fault}.{where}", cure)


def _explained(text: str) -> tuple[str, str]:
    text = re.sub(r"(?m)^(Failed in |- Resolution failure ).*\n", "", text).strip()
    text = re.sub(r"_[0-9a-f]{16}\b", "", text)  # The fingerprints in our copies' names.
    for construct in CONSTRUCTS:
        if found := re.match(construct.complaint, text, re.MULTILINE):
            return found.expand(construct.fault), construct.cure
    return text.partition("\n")[0].rstrip(".:"), _USUAL_CURE
