"""Train a game-playing agent by self-play on an ordinary CPU, and know exactly how good it is.

The names imported below are the public API; the modules behind them may move. Editors and type
checkers follow those imports. At run time they are only read, as a table, and each is carried out
on first use, so that `import sparring` is quick.
"""

import ast
import importlib
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sparring.agents import Agent as Agent
    from sparring.agents import Thoughts as Thoughts
    from sparring.api.balance import balance as balance
    from sparring.api.evaluation import evaluate as evaluate
    from sparring.api.flows import exact_flows as exact_flows
    from sparring.api.inspection import analyze as analyze
    from sparring.api.inspection import sample as sample
    from sparring.api.inspection import write_samples as write_samples
    from sparring.api.interop import export_onnx as export_onnx
    from sparring.api.interop import pettingzoo_env as pettingzoo_env
    from sparring.api.interop import serve as serve
    from sparring.api.interop import serve_gtp as serve_gtp
    from sparring.api.interop import serve_pbrain as serve_pbrain
    from sparring.api.player import Player as Player
    from sparring.api.terminal import play_in_terminal as play_in_terminal
    from sparring.api.tournament import arena as arena
    from sparring.base.errors import InputError as InputError
    from sparring.base.errors import SparringError as SparringError
    from sparring.base.settings import Settings as Settings
    from sparring.exact.markov import MarkovGame as MarkovGame
    from sparring.exact.solver.solver import solve as solve
    from sparring.experiments.comparing import compare as compare
    from sparring.experiments.running import reproduce as reproduce
    from sparring.games import CHANCE as CHANCE
    from sparring.games import FINISHED as FINISHED
    from sparring.games import Game as Game
    from sparring.games import Positions as Positions
    from sparring.games import PythonGame as PythonGame
    from sparring.games import Symmetry as Symmetry
    from sparring.games import load_game as load_game
    from sparring.games.builtin.sequence import SequenceDesign as SequenceDesign
    from sparring.games.conformance import check_game as check_game
    from sparring.games.registry import list_games as list_games
    from sparring.games.user.templates import new_game as new_game
    from sparring.judge.ratings.ratings import rate as rate
    from sparring.learning.method import Method as Method
    from sparring.methods.catalogue import list_methods as list_methods
    from sparring.methods.registry import register_method as register_method
    from sparring.records import Record as Record
    from sparring.records import RecordFormat as RecordFormat
    from sparring.records import read_records as read_records
    from sparring.records import write_records as write_records
    from sparring.reports.page import report as report
    from sparring.store.loading import load_agent as load_agent
    from sparring.store.own_networks import trust_network as trust_network
    from sparring.training.start import resume as resume
    from sparring.training.start import train as train
    from sparring.training.status import Status as Status
    from sparring.web.play.serving import play_in_browser as play_in_browser
else:
    _HOMES = {
        name.name: statement.module
        for statement in ast.walk(ast.parse(Path(__file__).read_bytes()))
        if isinstance(statement, ast.ImportFrom) and statement.module.startswith("sparring.")
        for name in statement.names
    }
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'sparring' has no attribute {name!r}")
        return getattr(importlib.import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return __all__
