"""Train a game-playing agent by self-play on an ordinary CPU, and know exactly how good it is.

The names in `__all__` are the public API; the modules behind them may move. Each is imported on
first use, so that `import sparring` is quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sparring.agents import Agent, Thoughts
    from sparring.errors import InputError, SparringError
    from sparring.exact.markov import MarkovGame
    from sparring.exact.solving import solve
    from sparring.experiments.running import reproduce
    from sparring.exporting import export_onnx
    from sparring.flows import exact_flows
    from sparring.games import CHANCE, FINISHED, Game, Positions, PythonGame, Symmetry, load_game
    from sparring.games.catalogue import list_games
    from sparring.games.conformance import check_game
    from sparring.games.sequence import SequenceDesign
    from sparring.games.templates import new_game
    from sparring.inspection import analyze, evaluate, sample, write_samples
    from sparring.interop.gtp.serving import serve_gtp
    from sparring.interop.pettingzoo import pettingzoo_env
    from sparring.judge.ratings import rate
    from sparring.loading import load_agent
    from sparring.methods.catalogue import list_methods
    from sparring.methods.method import Method
    from sparring.methods.registry import register_method
    from sparring.records import Record, RecordFormat, read_records, write_records
    from sparring.runs.report.page import report
    from sparring.runs.status import Status
    from sparring.runs.training import resume, train
    from sparring.settings import Settings
    from sparring.terminal import play_in_terminal
    from sparring.tournament import arena
    from sparring.web.play.serving import play_in_browser

_EXPORTS = {
    "sparring.agents": ("Agent", "Thoughts"),
    "sparring.errors": ("InputError", "SparringError"),
    "sparring.exact.markov": ("MarkovGame",),
    "sparring.exact.solving": ("solve",),
    "sparring.experiments.running": ("reproduce",),
    "sparring.exporting": ("export_onnx",),
    "sparring.flows": ("exact_flows",),
    "sparring.games": ("CHANCE", "FINISHED", "Game", "Positions", "Symmetry", "load_game"),
    "sparring.games.catalogue": ("list_games",),
    "sparring.games.conformance": ("check_game",),
    "sparring.games.python_game": ("PythonGame",),
    "sparring.games.sequence": ("SequenceDesign",),
    "sparring.games.templates": ("new_game",),
    "sparring.inspection": ("analyze", "evaluate", "sample", "write_samples"),
    "sparring.interop.gtp.serving": ("serve_gtp",),
    "sparring.interop.pettingzoo": ("pettingzoo_env",),
    "sparring.judge.ratings": ("rate",),
    "sparring.loading": ("load_agent",),
    "sparring.methods.catalogue": ("list_methods",),
    "sparring.methods.method": ("Method",),
    "sparring.methods.registry": ("register_method",),
    "sparring.runs.report.page": ("report",),
    "sparring.records": ("Record", "RecordFormat", "read_records", "write_records"),
    "sparring.runs.status": ("Status",),
    "sparring.runs.training": ("resume", "train"),
    "sparring.settings": ("Settings",),
    "sparring.terminal": ("play_in_terminal",),
    "sparring.tournament": ("arena",),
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
