"""A tiny run of any registered method, so that a new one is tested just by being there."""

import functools
import json

import numpy as np

import sparring
from sparring.learning.offline.method import OfflineLearner
from sparring.learning.tabular import TabularMethod
from sparring.methods.registry import method_class
from sparring.store.checkpoints import load_checkpoint

GAMES = "tictactoe", "sequence:noise=0.3", "kuhn"

TINY = {"games": 16, "batch": 8, "buffer": 100, "updates": 2, "reuse": 1, "checked": 32}
TINY |= {"search.simulations": 4, "network.width": 32, "network.hidden": 32}
TINY |= {"target_every": 5, "target_period": 5, "period": 4, "periods": 3}
TINY |= {"pool": 2, "pool_every": 2, "reanalyse": 0.5}
"""Small enough for every buffer to wrap, and every period to end, within ten steps."""


def game_for(name):
    kind = method_class(name)
    if issubclass(kind, TabularMethod) or name in ("mmd", "rnad"):
        return "kuhn"
    return next(game for game in GAMES if kind.misfit(_loaded(game)) is None)


def train(name, out, *, settings=None, game=None, records=False, **options):
    kind, game = method_class(name), game or game_for(name)
    known = kind.settings_type().flat().keys()
    if records or issubclass(kind, OfflineLearner):
        options["records"] = _random_games(game, out.with_name(f"{out.name}.jsonl"))
        known -= {"games", "buffer", "reuse", "search.simulations"}
    elif kind.for_records():
        known -= {"updates", "checked"}
    if name != "reinforce-a":
        known -= {"pool", "pool_every"}
    settings = {key: value for key, value in TINY.items() if key in known} | (settings or {})
    options = {"threads": 1, "seed": 3} | options
    return sparring.train(_loaded(game), method=name, out=out, settings=settings, **options)


def differences(first, second):
    """The names of the arrays in which two runs' latest checkpoints differ."""
    one, other = (load_checkpoint(run, "weights", "state").parts for run in (first, second))
    return [
        f"{part}.{name}"
        for part in one
        for name in one[part].keys() | other[part].keys()
        if not np.array_equal(one[part].get(name), other[part].get(name))
    ]


_loaded = functools.cache(sparring.load_game)


def _random_games(game, path):
    played = sparring.sample("random", 40, game=_loaded(game), seed=0)
    path.write_text("".join(json.dumps(vars(each)) + "\n" for each in played))
    return path
