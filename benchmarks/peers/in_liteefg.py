"""LiteEFG's part in the figures."""

import contextlib
import io
import os
import tempfile

import pyspiel
from turns import Work, race_to


def cfr_plus(target: float) -> Work:
    # It prints banners, and writes to the home folder.
    with tempfile.TemporaryDirectory() as home, contextlib.redirect_stdout(io.StringIO()):
        os.environ.update(HOME=home, USERPROFILE=home)
        import LiteEFG
        from LiteEFG.baselines import CFRplus

        tree = LiteEFG.OpenSpielEnv(pyspiel.load_game("leduc_poker"), traverse_type="Enumerate")
        graph = CFRplus.graph()
        tree.set_graph(graph)
    strategy = graph.current_strategy()

    def iterate() -> None:
        graph.update_graph(tree)
        tree.update_strategy(strategy)

    return race_to(
        target, iterate, lambda: sum(tree.exploitability(strategy, "linear-avg-iterate"))
    )
