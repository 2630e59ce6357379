"""OpenSpiel's part in the figures."""

import random

import pyspiel
from turns import Work, race_to

GAMES = {"connect4": "connect_four", "othello": "othello", "hex": "hex(board_size=11)"}


def playouts(name: str) -> Work:
    """In C++. Only a search can start its playouts, and it does not count their moves."""
    game, rng, games = pyspiel.load_game(GAMES[name]), random.Random(0), 200

    def length() -> int:
        state = game.new_initial_state()
        while not state.is_terminal():
            state.apply_action(rng.choice(state.legal_actions()))
        return state.move_number()

    moves = games * sum(length() for _ in range(1000)) / 1000
    evaluator = pyspiel.RandomRolloutEvaluator(games, 0)
    search = pyspiel.MCTSBot(game, evaluator, 2, 1, 1000, False, 0, False)
    start = game.new_initial_state()
    return lambda: moves * search.mcts_search(start).explore_count


def cfr_plus(target: float) -> Work:
    game = pyspiel.load_game("leduc_poker")
    solver = pyspiel.CFRPlusSolver(game)
    iterate = solver.evaluate_and_update_policy
    return race_to(target, iterate, lambda: pyspiel.nash_conv(game, solver.average_policy()))
