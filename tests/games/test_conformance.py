"""One small broken game for each thing that the check can find."""

import itertools
import random

import numpy as np
import pytest
from support import command

from sparring import CHANCE, FINISHED, Game, InputError, PythonGame, Symmetry, check_game, load_game
from sparring.games import Positions, game_names
from sparring.games.builtin.in_a_row import TicTacToe
from sparring.games.conformance import require_sound
from sparring.games.conformance.findings import CURES


class Race(PythonGame):
    """Add 1 or 2 to a total; whoever reaches 6 wins. A state is [total, turn]."""

    actions, longest = 2, 6

    def start(self):
        return [0, 0]

    def player(self, state):
        return FINISHED if state[0] >= 6 else state[1]

    def legal(self, state):
        return [0, 1]

    def step(self, state, action):
        total = state[0] + action + 1
        return [total, 1 - state[1]], self.prize(state[1]) if total >= 6 else None

    def prize(self, winner):
        return [1 - 2 * winner, 2 * winner - 1]

    def observe(self, state, seat):
        return [state[0]]

    def move_names(self):
        return ["one", "two"]


class Guess(PythonGame):
    """Seat 0 is dealt a card and signals; seat 1 guesses it twice. A state is the moves."""

    actions, outcomes, longest, hidden_information = 2, 2, 4, True

    def start(self):
        return ()

    def player(self, moves):
        return (CHANCE, 0, 1, 1, FINISHED)[len(moves)]

    def legal(self, moves):
        return [0, 1] if moves else {0: 0.5, 1: 0.5}

    def step(self, moves, action):
        found = 1 if moves and action == moves[0] else -1
        return (*moves, action), [-found, found] if len(moves) == 3 else None

    def known(self, moves, seat):
        return moves[seat:]

    def observe(self, moves, seat):
        return [*self.known(moves, seat), -1, -1, -1, -1][:4]

    def information_key(self, moves, seat):
        return self.known(moves, seat)


def broken(base, **changes):
    return type("Broken", (base,), changes)()


def step_in_place(self, state, action):
    state[:], rewards = Race.step(self, state, action)
    return state, rewards


def observe_and_scribble(self, state, seat):
    state.append(0)
    return [state[0]]


def step_with_a_die(self, state, action):
    return Race.step(self, state, random.randrange(2))


counter = itertools.count()

CASES = [
    ("alters-input", broken(Race, step=step_in_place), 1),
    ("alters-input", broken(Race, observe=observe_and_scribble), 0),
    ("not-repeatable", broken(Race, step=step_with_a_die), 1),
    ("not-repeatable", broken(Race, start=lambda self: [-next(counter), 0]), 0),
    ("wrong-key", broken(Race, key=lambda self, state: state[0]), 2),
    ("unhashable-key", broken(Race, key=lambda self, state: (state,)), 0),
    ("bad-mask", broken(Race, legal=lambda self, state: [True, False]), 0),
    ("bad-mask", broken(Race, legal=lambda self, state: [1, 1]), 0),
    ("no-legal-move", broken(Race, legal=lambda self, state: [0, 1] * (state[0] != 4)), 2),
    ("bad-mask", broken(Race, legal=lambda self, state: [0, 2]), 0),
    ("bad-mask", broken(Race, legal=lambda self, state: [-1]), 0),
    ("bad-mask", broken(Race, legal=lambda self, state: ["one"]), 0),
    ("bad-seat", broken(Race, player=lambda self, state: state[0]), 1),
    ("bad-answer", broken(Race, step=lambda self, state, action: [state[0] + 1, 1]), 1),
    ("bad-reward", broken(Race, prize=lambda self, winner: [1]), 3),
    ("bad-reward", broken(Race, prize=lambda self, winner: {0: 1, 1: -1}), 3),
    ("bad-reward", broken(Race, prize=lambda self, winner: [np.nan, 0]), 3),
    ("exception", broken(Race, prize=lambda self, winner: 1 / 0), 3),
    ("chance", broken(Guess, legal=lambda self, moves: [0] if moves else {0: 0.5, 1: 0.4}), 0),
    ("chance", broken(Guess, legal=lambda self, moves: [0, 1]), 0),
    ("out-of-bounds", broken(Race, prize=lambda self, winner: [2, -2]), 3),
    ("not-zero-sum", broken(Race, prize=lambda self, winner: [1, 0]), 3),
    ("early-reward", broken(Guess, step=lambda self, moves, a: ((*moves, a), [0.1, -0.1])), 1),
    ("too-long", broken(Race, longest=4), 4),
    ("observation-shape", broken(Race, observe=lambda self, state, seat: [1] + [0] * state[0]), 1),
    ("bad-observation", broken(Race, observe=lambda self, state, seat: [state[0], np.inf]), 0),
    ("observation-ambiguous", broken(Race, observe=lambda self, state, seat: [state[0] // 4]), 2),
    ("observation-leaks", broken(Guess, observe=lambda self, m, seat: [*m, 9, 9, 9, 9][:4]), 2),
    ("key-forgets", broken(Guess, known=lambda self, m, seat: (len(m), *m[seat:][:1])), 3),
    ("key-leaks", broken(Guess, information_key=lambda self, moves, seat: moves), 0),
    ("symmetry", broken(Race, symmetries=lambda self: [Symmetry([0], [1, 0])]), 1),
]


@pytest.mark.parametrize(("kind", "game", "length"), CASES, ids=[case[0] for case in CASES])
def test_a_fault_is_found_with_its_shortest_line_and_a_cure(kind, game, length):
    findings = {finding.kind: finding for finding in check_game(game, quick=True).findings}
    assert len(findings[kind].moves) == length
    assert findings[kind].cure == CURES[kind]


@pytest.mark.parametrize(
    ("game", "words"),
    [
        (broken(Race, observe=lambda self, state, seat: [state[0] or None]), "None is no number"),
        (broken(Race, observe=lambda self, state, seat: None), "observe returns None"),
        (broken(Race, picture=lambda self, state: None), "picture returns None"),
        (broken(TicTacToe, picture=lambda self, state: None), "picture returns None"),
        (broken(Race, move_names=lambda self: None), "move_names returns None"),
        (broken(Race, symmetries=lambda self: [([0], [1, 0])]), "no Symmetry"),
        (broken(Race, player=lambda self, state: state[0]), "raise `players`"),
        (broken(Race, prize=lambda self, winner: [1, 0, -1]), "raise `players`"),
        (broken(Guess, legal=lambda self, moves: {1: 0.5, 2: 0.5}), "the outcome 2,"),
        (broken(Guess, actions=3, legal=lambda self, moves: {1: 0.5, 2: 0.5}), "the outcome 2,"),
    ],
)
def test_a_finding_names_the_true_mistake(game, words):
    (finding,) = check_game(game, quick=True).findings
    assert words in str(finding)


@pytest.mark.parametrize("game", [Race(), Guess(), broken(Guess, information_key=lambda *_: None)])
def test_the_unbroken_games_pass(game):
    assert check_game(game, quick=True).findings == ()


class Sloppy(Game):
    """Three moves and a draw, compiled, with each fault that only compiled rules can have."""

    actions, longest, observation_shape = 2, 3, (1,)

    def __init__(self, fault):
        self.fault = fault

    def start(self):
        return [0, self.fault]

    def player(self, state):
        return FINISHED if state[0] == 3 else 0

    def legal(self, state, mask):
        mask[0] = 0.5 if state[1] == 1 else 1
        if state[1] == 2:
            mask[2] = 1
        if state[1] == 3:
            state[0] = 2

    def step(self, state, action, rewards):
        if state[1] == 4:
            raise NotImplementedError
        state[0] += 1 + (state[1] == 5) * random.randrange(2)

    def observe(self, state, seat, out):
        out[int(state[1] == 6)] = state[0] + 1


KINDS = ["bad-mask", "overrun", "alters-input", "exception", "not-repeatable", "observation-shape"]


@pytest.mark.parametrize(("fault", "kinds"), [(0, []), *enumerate(([kind] for kind in KINDS), 1)])
def test_faults_of_compiled_rules(fault, kinds):
    assert [finding.kind for finding in check_game(Sloppy(fault), quick=True).findings] == kinds


def test_a_board_that_is_mirrored_without_its_moves():
    def symmetries(self):
        return [Symmetry(TicTacToe.symmetries(self)[3].observation, np.arange(9))]

    (finding,) = check_game(broken(TicTacToe, symmetries=symmetries), quick=True).findings
    assert (finding.kind, len(finding.moves)) == ("symmetry", 1)


def test_a_cycle_is_found_and_never_hangs_play():
    game = load_game(broken(Race, step=lambda self, state, action: (state, None)))
    assert [finding.kind for finding in check_game(game, quick=True).findings] == ["too-long"]
    positions = Positions.start(game)
    positions.play_random(np.random.default_rng(0), 1000)
    assert (positions.finished[0], positions.lengths[0]) == (True, 6)


@pytest.mark.parametrize(
    ("changes", "kind"),
    [
        ({"move_names": lambda self: ["one"]}, "move-names"),
        ({"move_names": lambda self: ["add one", "two"]}, "move-names"),
        ({"move_names": lambda self: ["a", "A"]}, "move-names"),
        ({"move_names": lambda self: {}[0]}, "exception"),
        ({"picture": lambda self, state: {}[0]}, "exception"),
        ({"min_return": 0}, "facts"),
        ({"symmetries": lambda self: [Symmetry([0], [0, 0])]}, "symmetry"),
    ],
)
def test_faults_that_need_no_play(changes, kind):
    (finding,) = check_game(broken(Race, **changes), quick=True).findings
    assert (finding.kind, finding.moves) == (kind, None)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"actions": 10**9}, "1,000,000,000 actions, and the limit is 32,000"),
        ({"longest": 10**12}, "moves in its longest game"),
        ({"observation_shape": (10**5, 10**5)}, "numbers in an observation"),
        ({"actions": 2.0}, "cannot have `actions` 2.0"),
    ],
)
def test_unusable_facts_are_refused_on_loading(changes, message):
    with pytest.raises(InputError, match=message):
        load_game(broken(Race, **changes))


@pytest.mark.parametrize("start", [[0] * 70_000, {"board": []}, [0.5]])
def test_an_unusable_row_is_refused_on_loading(start):
    with pytest.raises(InputError, match=r"integers in a state|which is no state"):
        load_game(broken(TicTacToe, start=lambda self: start))


def test_training_is_refused_with_the_first_finding():
    require_sound(load_game(Race()))
    with pytest.raises(InputError, match=r"(?s)out-of-bounds: .*Moves: .*Cure: .*sparring check"):
        require_sound(load_game(broken(Race, max_return=0.5)))


def test_a_game_that_outruns_its_length_is_trained_with_a_notice(caplog):
    require_sound(load_game(broken(Race, longest=2)))
    assert "too-long" in caplog.text


@pytest.mark.parametrize("spec", [*game_names(), "hex:size=5,swap=true"])
def test_every_built_in_game_passes(spec):
    finished = command("check", spec, "--quick")
    assert finished.status == 0, finished.out
    assert "steps a second" in finished.out
