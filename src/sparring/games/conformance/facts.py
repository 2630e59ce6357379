"""Checks of what a game declares. They need no play, and come before compilation."""

import collections
import math
from collections.abc import Iterator, Sequence

import numpy as np

from sparring.base.errors import counted, quoted
from sparring.games.cells import cell_labels, declared_cells, home_edges
from sparring.games.conformance.findings import Finding
from sparring.games.game import Game, Symmetry
from sparring.games.hosting.blame import bad_picture, listed
from sparring.games.limits import is_state
from sparring.games.notation import SEPARATORS


def check_facts(game: Game) -> list[Finding]:
    """What is wrong with the declarations of a game that `load_game` has accepted."""
    picture: object = game.picture(np.array(game.start(), np.int64))
    if not isinstance(picture, str):
        raise bad_picture(picture)
    for declared in declared_cells, home_edges, cell_labels:
        declared(game)  # It raises for a bad answer.
    return [
        *_promises(game),
        *_names("move_names", listed(game, "move_names"), game.actions),
        *_names("outcome_names", listed(game, "outcome_names"), game.outcomes),
        *_relations(game),
        *_symmetries(game),
    ]


def _fact(message: str, cure: str) -> Finding:
    return Finding("facts", message, None, cure)


def _promises(game: Game) -> Iterator[Finding]:
    start = np.array(game.start())
    if not all(np.array_equal(start, game.start()) for _ in range(20)):
        yield Finding.of("not-repeatable", "start returns different states.")
    bounds = f"min_return is {game.min_return:g} and max_return is {game.max_return:g}"
    if game.min_return >= game.max_return:
        yield _fact(f"{bounds}.", "Make min_return the smaller one.")
    elif game.zero_sum and game.players == 1:
        yield _fact("A game for one is declared zero-sum.", "Set zero_sum = False.")
    elif game.zero_sum and not game.min_return < 0 < game.max_return:
        yield _fact(
            f"{bounds}, yet returns are to add up to zero.",
            "Give the loser a negative return, or set zero_sum = False.",
        )
    if game.hidden_information and type(game).information_key is Game.information_key:
        yield _fact(
            "The game hides information, but has no information_key.",
            "Add one that numbers all that a seat has seen and done.",
        )


def _names(method: str, names: Sequence[str], count: int) -> Iterator[Finding]:
    unreadable = [name for name in names if not _is_readable(name)]
    uses = collections.Counter(str(name).lower() for name in names)
    repeated = [name for name, used in uses.items() if used > 1]
    if len(names) != count:
        problem = f"gives {counted(len(names), 'name')} for {counted(count, 'move')}"
        cure = "Give one name for each, legal or not."
    elif unreadable:
        problem = f"gives {unreadable[0]!r:.60}, which cannot be typed as a move"
        cure = "Use strings with no space, comma, semicolon, quote or #; `-` alone is the start."
    elif repeated:
        problem = f"gives {quoted(repeated[0])} to several moves"
        cure = "Make the names differ in more than letter case."
    else:
        return
    yield Finding("move-names", f"{method} {problem}.", None, cure)


def _is_readable(name: object) -> bool:
    if not isinstance(name, str) or name in ("", "-") or not name.isprintable():
        return False
    return "#" not in name and not SEPARATORS.search(name)


def _relations(game: Game) -> Iterator[Finding]:
    table = np.array(game.relations(), object)
    is_square = table.shape == (game.players, game.players)
    if not (is_square and np.isin(table, (-1, 0, 1)).all() and (table.diagonal() == 1).all()):
        yield _fact(
            f"relations gives no {game.players} by {game.players} table of -1, 0 and 1.",
            "Give a row for each seat, with 1 for the seat itself.",
        )


def _symmetries(game: Game) -> Iterator[Finding]:
    sizes = {"observation": math.prod(game.observation_shape), "actions": game.actions}
    for number, symmetry in enumerate(listed(game, "symmetries")):
        if not isinstance(symmetry, Symmetry):
            message = f"symmetries()[{number}] is {symmetry!r:.60}, and no Symmetry."
            yield Finding("symmetry", message, None, "Give Symmetry(observation, actions).")
            return
        for part, size in sizes.items():
            order = np.asarray(getattr(symmetry, part))
            if order.dtype.kind not in "iu" or not np.array_equal(np.sort(order), np.arange(size)):
                message = f"symmetries()[{number}].{part} is no rearrangement of 0 to {size - 1}."
                yield Finding("symmetry", message, None, "Give a flat array that holds each once.")
                return
        start = symmetry.start
        if start is not None and not (is_state(start) and len(start) == len(game.start())):
            message = f"symmetries()[{number}].start is no state of this game."
            yield Finding("symmetry", message, None, "Give as many integers as start() does.")
            return
