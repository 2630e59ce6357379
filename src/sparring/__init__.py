"""Train a game-playing agent by self-play on an ordinary CPU, and know exactly how good it is.

The names in `__all__` are the public API; the modules behind them may move. Each is imported on
first use, so that `import sparring` is quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sparring.agents import Agent, Thoughts
    from sparring.api.flows import exact_flows
    from sparring.api.inspection import analyze, evaluate, sample, write_samples
    from sparring.api.interop import export_onnx, pettingzoo_env, serve_gtp
    from sparring.api.terminal import play_in_terminal
    from sparring.api.tournament import arena
    from sparring.base.errors import InputError, SparringError
    from sparring.base.settings import Settings
    from sparring.exact.markov import MarkovGame
    from sparring.exact.solver.solver import solve
    from sparring.experiments.running import reproduce
    from sparring.games import CHANCE, FINISHED, Game, Positions, PythonGame, Symmetry, load_game
    from sparring.games.builtin.sequence import SequenceDesign
    from sparring.games.conformance import check_game
    from sparring.games.registry import list_games
    from sparring.games.user.templates import new_game
    from sparring.judge.ratings.ratings import rate
    from sparring.learning.method import Method
    from sparring.methods.catalogue import list_methods
    from sparring.methods.registry import register_method
    from sparring.records import Record, RecordFormat, read_records, write_records
    from sparring.reports.page import report
    from sparring.store.loading import load_agent
    from sparring.training.start import resume, train
    from sparring.training.status import Status
    from sparring.web.play.serving import play_in_browser

_EXPORTS = {
    "sparring.agents": ("Agent", "Thoughts"),
    "sparring.base.errors": ("InputError", "SparringError"),
    "sparring.exact.markov": ("MarkovGame",),
    "sparring.exact.solver.solver": ("solve",),
    "sparring.experiments.running": ("reproduce",),
    "sparring.api.interop": ("export_onnx", "pettingzoo_env", "serve_gtp"),
    "sparring.api.flows": ("exact_flows",),
    "sparring.games": ("CHANCE", "FINISHED", "Game", "Positions", "Symmetry", "load_game"),
    "sparring.games.registry": ("list_games",),
    "sparring.games.conformance": ("check_game",),
    "sparring.games.game": ("PythonGame",),
    "sparring.games.builtin.sequence": ("SequenceDesign",),
    "sparring.games.user.templates": ("new_game",),
    "sparring.api.inspection": ("analyze", "evaluate", "sample", "write_samples"),
    "sparring.judge.ratings.ratings": ("rate",),
    "sparring.store.loading": ("load_agent",),
    "sparring.methods.catalogue": ("list_methods",),
    "sparring.learning.method": ("Method",),
    "sparring.methods.registry": ("register_method",),
    "sparring.reports.page": ("report",),
    "sparring.records": ("Record", "RecordFormat", "read_records", "write_records"),
    "sparring.training.status": ("Status",),
    "sparring.training.start": ("resume", "train"),
    "sparring.base.settings": ("Settings",),
    "sparring.api.terminal": ("play_in_terminal",),
    "sparring.api.tournament": ("arena",),
    "sparring.web.play.serving": ("play_in_browser",),
}

__all__ = [
    "CHANCE",
    "FINISHED",
    "Agent",
    "Game",
    "InputError",
    "MarkovGame",
    "Method",
    "Positions",
    "PythonGame",
    "Record",
    "RecordFormat",
    "SequenceDesign",
    "Settings",
    "SparringError",
    "Status",
    "Symmetry",
    "Thoughts",
    "analyze",
    "arena",
    "check_game",
    "evaluate",
    "exact_flows",
    "export_onnx",
    "list_games",
    "list_methods",
    "load_agent",
    "load_game",
    "new_game",
    "pettingzoo_env",
    "play_in_browser",
    "play_in_terminal",
    "rate",
    "read_records",
    "register_method",
    "report",
    "reproduce",
    "resume",
    "sample",
    "serve_gtp",
    "solve",
    "train",
    "write_records",
    "write_samples",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _EXPORTS.items():
            if name in names:
                return getattr(importlib.import_module(module), name)
        raise AttributeError(f"module 'sparring' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
