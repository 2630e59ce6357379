"""Games in plain Python, behind the compiled interface."""

import collections
import functools
import signal
from dataclasses import dataclass, field

import numpy as np
import pytest

from sparring import CHANCE, FINISHED, InputError, Positions, PythonGame, check_game, load_game
from sparring.exact.solver.limits import NotSolvedError
from sparring.exact.solver.solver import solve
from sparring.games.conformance.perft import perft
from sparring.games.hosting import histories
from sparring.games.positions import _play_random
from sparring.games.rules import rules_of
from sparring.learning.method import training_step
from sparring.methods.alphazero.method import AlphaZero
from sparring.native.bits import new_seeds
from sparring.native.threads import run_all

LINES = [(0, 1, 2), (3, 4, 5), (6, 7, 8), (0, 3, 6), (1, 4, 7), (2, 5, 8), (0, 4, 8), (2, 4, 6)]


@dataclass
class Board:
    owners: dict = field(default_factory=dict)
    turn: int = 0


class Noughts(PythonGame):
    actions = longest = 9

    def start(self):
        return Board()

    def player(self, board):
        return board.turn

    def legal(self, board):
        return (cell for cell in range(9) if cell not in board.owners)

    def step(self, board, action):
        owners = board.owners | {action: board.turn}
        if any(all(owners.get(cell) == board.turn for cell in line) for line in LINES):
            return Board(owners, FINISHED), np.array([1, -1]) * (1 - 2 * board.turn)
        return Board(owners, 1 - board.turn if len(owners) < 9 else FINISHED), None

    def observe(self, board, seat):
        owners = np.array([board.owners.get(cell, -1) for cell in range(9)]).reshape(3, 3)
        return [owners == seat, owners == 1 - seat]


class KeyedNoughts(Noughts):
    def key(self, board):
        return frozenset(board.owners.items())


def random_games(game, count=50):
    positions = Positions.start(game, count)
    positions.play_random(np.random.default_rng(0), np.arange(count) % 10)
    return positions


@pytest.mark.parametrize("kind", [Noughts, KeyedNoughts])
@pytest.mark.parametrize("budget", [histories.BUDGET, 100])
def test_it_plays_as_the_compiled_game_does_however_small_the_cache(kind, budget, monkeypatch):
    monkeypatch.setattr(histories, "BUDGET", budget)
    monkeypatch.setattr(histories, "MOST_KEYS", budget // 16)
    game = load_game(kind())
    ours, theirs = random_games(game), random_games(load_game("tictactoe"))
    assert np.array_equal(ours.moves, theirs.moves)
    assert np.array_equal(ours.returns, theirs.returns)
    assert np.array_equal(ours.legal(), theirs.legal())
    assert np.array_equal(ours.observe(), theirs.observe())
    assert perft(game, 4) == [9, 72, 504, 3024]
    assert len(game._states) <= budget // histories.OVERHEAD


def test_rows_mean_the_same_to_a_game_that_has_never_seen_them():
    played = random_games(load_game(KeyedNoughts()))
    resumed = Positions.from_states(load_game(KeyedNoughts()), played.states)
    assert np.array_equal(resumed.players, played.players)
    assert np.array_equal(resumed.observe(), played.observe())


@pytest.mark.parametrize(("kind", "merged"), [(Noughts, False), (KeyedNoughts, True)])
def test_a_key_gives_transpositions_one_row(kind, merged):
    one, other = Positions.from_actions(load_game(kind()), [[0, 4, 8], [8, 4, 0]]).states
    assert np.array_equal(one, other) == merged


@pytest.mark.parametrize(("kind", "advised"), [(Noughts, True), (KeyedNoughts, False)])
def test_check_points_out_a_missing_key(kind, advised):
    report = check_game(kind(), quick=True)
    assert report.ok
    assert ("Write `key" in str(report)) == advised


class Vast(PythonGame):
    """Forty moves, all different and all of no use: too many to solve."""

    actions, longest = 9, 40

    def start(self):
        return []

    def player(self, state):
        return FINISHED if len(state) == 40 else len(state) % 2

    def legal(self, state):
        return range(9)

    def step(self, state, action):
        return [*state, action], None

    def observe(self, state, seat):
        return [len(state)]


class KeyedVast(Vast):
    def key(self, state):
        return tuple(state)


@pytest.mark.parametrize(("kind", "advised"), [(Vast, True), (KeyedVast, False)])
def test_the_solver_points_out_a_missing_key(kind, advised):
    with pytest.raises(NotSolvedError) as caught:
        solve(load_game(kind()), seconds=0.01)
    assert ("Write `key" in str(caught.value)) == advised


def test_the_quicker_rules_that_merge_nothing_play_the_same_games(monkeypatch):
    monkeypatch.setattr(histories, "MOST_OFFERS", 8)
    game = load_game(KeyedNoughts())
    merged, quick = random_games(game), Positions.start(game, 50)
    seeds = new_seeds(np.random.default_rng(0), 50)
    _play_random(rules_of(game, merging=False), quick.columns, np.arange(50) % 10, seeds)
    assert np.array_equal(quick.returns, merged.returns)
    assert np.array_equal(quick.observe(), merged.observe())


def test_its_methods_can_be_called_like_any_games():
    game = load_game(Noughts())
    state, mask, seen = game.start(), np.zeros(9, np.float32), np.zeros((2, 3, 3), np.float32)
    game.step(state, 4, np.zeros(2, np.float32))
    game.legal(state, mask)
    game.observe(state, 1, seen)
    assert (game.player(state), mask.sum(), mask[4], seen[1, 1, 1]) == (1, 8, 0, 1)
    assert game.picture(state) == "Board(owners={4: 0}, turn=1)"


class Lottery(PythonGame):
    """Chance draws one of many numbers, which only seat 0 sees. Then each seat moves."""

    actions, outcomes, longest, hidden_information = 2, 1000, 3, True

    def start(self):
        return ()

    def player(self, moves):
        return (CHANCE, 0, 1, FINISHED)[len(moves)]

    def legal(self, moves):
        return range(2) if moves else dict.fromkeys(range(1000), 0.001)

    def step(self, moves, action):
        return (*moves, action), None

    def observe(self, moves, seat):
        return [moves[0] if len(moves) == 1 and seat == 0 else -1]


def test_the_default_information_key_recalls_all_that_a_seat_saw_and_did_and_no_more():
    game = load_game(Lottery())
    states = Positions.from_actions(game, [[999, 0], [743, 0], [999, 1], [999]]).states
    assert len({game.information_key(state, 0) for state in states}) == 4
    assert len({game.information_key(state, 1) for state in states}) == 1


class FirstHeads(PythonGame):
    """Take turns to toss a coin; the first to throw heads wins. A state is (tosser, mover)."""

    actions, outcomes, longest = 1, 2, 100

    def start(self):
        return 0, 0

    def player(self, state):
        return state[1]

    def legal(self, state):
        return {0: 0.5, 1: 0.5} if state[1] == CHANCE else [0]

    def step(self, state, action):
        tosser, mover = state
        if mover != CHANCE:
            return (tosser, CHANCE), None
        if action:
            return (tosser, FINISHED), [1 - 2 * tosser, 2 * tosser - 1]
        return (1 - tosser, 1 - tosser), None

    def observe(self, state, seat):
        return [state[0] == seat]


def test_the_solver_finds_a_cycle():
    game = load_game(FirstHeads())
    assert np.array_equal(Positions.from_actions(game, [[0, 0, 0, 0]]).states[0], game.start())
    assert solve(game).value == pytest.approx([1 / 3, -1 / 3])  # v = 1/2 - v/2


class Faulty(Noughts):
    def step(self, board, action):
        return {}["missing"] if len(board.owners) == 2 else super().step(board, action)


@pytest.mark.parametrize("threads", [1, 2])
def test_an_exception_shows_the_users_line_from_any_thread(threads, capfd):
    with pytest.raises(InputError) as caught:
        run_all([functools.partial(random_games, load_game(Faulty()))] * 2, threads)
    message = str(caught.value)
    assert message.startswith("KeyError: 'missing'")
    assert 'return {}["missing"] if' in message
    assert message.count('File "') == 1
    assert not capfd.readouterr().err


def test_ctrl_c_in_the_rules_stops_compiled_code():
    class Interrupted(Noughts):
        def legal(self, board):
            signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            random_games(load_game(Interrupted()))
    finally:
        signal.signal(signal.SIGINT, previous)


class Counted(Vast):
    def __init__(self):
        self.calls = collections.Counter()

    def legal(self, state):
        self.calls["legal", *state] += 1
        return super().legal(state)

    def step(self, state, action):
        self.calls["step", *state, action] += 1
        return super().step(state, action)


def self_play(rules, steps):
    game, changes = load_game(rules), {"games": 4, "opening_moves": 0, "simulations": 16}
    method = AlphaZero(
        game, AlphaZero.choose_settings(game, changes, None), np.random.default_rng(0)
    )
    game.forget()
    rules.calls.clear()
    for _ in range(steps):
        training_step(method, 0)
    return rules.calls


def test_self_play_asks_no_question_twice_but_for_the_move_that_it_plays():
    calls = self_play(Counted(), 30)
    assert {count for (rule, *_), count in calls.items() if rule == "legal"} == {1}
    assert calls.total() - len(calls) <= 4 * 30


def test_search_never_pushes_the_games_own_positions_out_of_the_cache(monkeypatch):
    monkeypatch.setattr(histories, "BUDGET", 2000)  # Two searches' states, or ten moves'.
    calls = self_play(Counted(), 39)
    assert max(count for (_, *moves), count in calls.items() if len(moves) == 5) <= 4
