import numpy as np
import pytest
from toys import PICKS, Gamble, ManyDice, Picks, Shuffle, picks_value

from sparring import InputError, Positions, load_game
from sparring.exact.solver.solver import solve
from sparring.games import FINISHED, Game
from sparring.games.notation import Notation
from sparring.learning.games import random_openings
from sparring.nets.evaluators import BatchEvaluator
from sparring.search import Search, SearchSettings
from sparring.search.mcts.tree import Room

ALGORITHMS = pytest.mark.parametrize("algorithm", ["puct", "gumbel", "uct"])


def constant(game, logits=0.0, seen=None):
    def evaluate(observations):
        if seen is not None:
            seen.append(observations.copy())
        count = len(observations)
        return np.zeros((count, game.actions)) + logits, np.zeros((count, game.players))

    return BatchEvaluator(evaluate)


def search(positions, evaluator=None, *, explore=False, threads=1, seed=0, **settings):
    game = positions.game
    return Search(game, SearchSettings(**settings)).run(
        positions,
        evaluator or constant(game),
        np.random.default_rng(seed),
        explore=explore,
        threads=threads,
    )


def after(game, *lines):
    return Notation(load_game(game)).positions(lines)


@ALGORITHMS
def test_takes_a_win_and_blocks_a_loss(algorithm):
    found = search(after("connect4", "121212", "12121"), algorithm=algorithm)
    assert found.best.tolist() == [0, 0]
    assert found.proven.tolist() == [True, False]
    assert found.exact[0].tolist() == [1, -1]
    assert found.policy[:, 0].tolist() == [1, 1]


@pytest.mark.parametrize("replies", [False, True])
def test_proves_tictactoe_a_draw_and_a_bad_reply_a_loss(replies):
    found = search(after("tictactoe", "b2 a1", "b2 b1"), simulations=20_000, replies=replies)
    assert found.proven.all()
    assert found.exact.tolist() == [[0, 0], [1, -1]]


@ALGORITHMS
def test_replies_find_the_block_in_one_simulation_and_name_a_move_when_all_lose(algorithm):
    positions = after("connect4", "72727", "44553")
    found = search(positions, algorithm=algorithm, simulations=1, replies=True)
    assert found.policy[0].tolist() == [0, 0, 0, 0, 0, 0, 1]
    found = search(positions, algorithm=algorithm, simulations=7, replies=True, discount=0.9)
    assert found.values[1] == pytest.approx([0.9, -0.9])
    assert found.policy[1].sum() == pytest.approx(1)


@pytest.mark.parametrize("four", [[1, 2, 3, 4], [220, 221, 222, 223]])
def test_replies_find_the_block_among_hundreds_of_moves(four):
    """The first case's block is the first legal move, and the second's is the last."""
    line = [four[0], 5 if four[0] == 1 else 219, four[1], 100, four[2], 130, four[3]]
    found = search(Positions.from_actions(load_game("gomoku"), [line]), simulations=1, replies=True)
    assert np.flatnonzero(found.policy[0]).tolist() == [0 if four[0] == 1 else 224]


class Cornered(Game):
    """The first player gives up at once, or plays on and loses to the reply."""

    name, actions, longest, observation_shape = "cornered", 2, 2, (1,)

    def start(self):
        return [0]

    def player(self, state):
        return FINISHED if state[0] == 2 else state[0]

    def legal(self, state, mask):
        mask[0] = mask[1] = 1

    def step(self, state, action, rewards):
        state[0] += 2 if state[0] == 0 and action == 0 else 1
        if state[0] == 2:
            rewards[0], rewards[1] = -1, 1

    def observe(self, state, seat, out):
        out[0] = state[0]


def test_replies_do_not_take_a_move_that_loses_on_the_spot_for_a_safe_one():
    found = search(Positions.start(Cornered(), 1), simulations=8, replies=True, discount=0.9)
    assert found.best.tolist() == [1]
    assert found.values[0] == pytest.approx([-0.9, 0.9])


def test_a_search_that_outgrows_its_tree_leaves_nothing_past_the_end_of_a_line():
    game, rng = load_game("connect4"), np.random.default_rng(0)
    cramped = Search(game, SearchSettings(simulations=8, replies=True))
    cramped._room = lambda moves: Room(9, moves)
    positions = random_openings(game, 3000, 30, rng)
    found, jobs = cramped.plan(positions, constant(game), rng, explore=False, threads=1, line=9)
    for job in jobs:
        job()
    assert cramped._short._stretch > 1
    assert not found.line[np.arange(9) >= found.line_lengths[:, None]].any()


@pytest.mark.parametrize("algorithm", ["puct", "gumbel"])
def test_what_replies_prove_is_what_the_solver_finds(algorithm):
    game, rng = load_game("connect4"), np.random.default_rng(0)
    positions = random_openings(game, 150, 30, rng, fewest=24)
    plain, found = (
        search(positions, algorithm=algorithm, simulations=40, replies=r) for r in (False, True)
    )
    assert found.proven.sum() > plain.proven.sum()
    assert np.isfinite(found.values).all()
    notation = Notation(game)
    for row, moves in enumerate(notation.histories(positions)):
        if found.proven[row]:
            assert found.exact[row].tolist() == solve(game, " ".join(moves)).value


def test_the_network_is_not_asked_about_a_forced_move():
    def stones_seen(replies):
        game, seen, third = load_game("connect4"), [], np.eye(7)[0] * 20
        search(
            after("connect4", "1212"), constant(game, third, seen), simulations=1, replies=replies
        )
        return [int(board.reshape(4, -1)[:2].sum()) for board in seen]

    assert stones_seen(False) == [4, 5]
    assert stones_seen(True) == [4, 6]


def test_puct_can_report_the_improved_policy():
    def evaluate(observations):
        """Whoever is to move is worth 0.1 less for each of the other's stones in the middle."""
        values = -0.1 * observations.reshape(-1, 4, 6, 7)[:, 1, :, 3].sum(1)
        return np.zeros((len(values), 7)), np.stack([values, -values], 1)

    settings = {"simulations": 7, "exploration": 100, "c_visit": 19, "c_scale": 1}
    found = search(after("connect4", "-"), BatchEvaluator(evaluate), improved=True, **settings)
    weights = np.exp([0, 0, 0, (19 + 1) * 0.1 / 2, 0, 0, 0])
    assert found.visits[0].tolist() == [1] * 7
    assert found.policy[0] == pytest.approx(weights / weights.sum())


def test_with_a_discount_the_quicker_win_is_chosen():
    moves = "4455"  # 3 or 6 wins in three moves; others may win later.
    found = search(after("connect4", moves), simulations=3000, discount=0.98)
    best = {str(column + 1) for column in np.flatnonzero(found.policy[0])}
    assert best <= {"3", "6"}
    assert found.values[0] == pytest.approx([0.98**2, -(0.98**2)])


@pytest.mark.parametrize("algorithm", ["puct", "uct"])
def test_rewards_along_the_way_go_to_the_seat_that_earned_them(algorithm):
    found = search(Positions.start(Picks()), simulations=2000, algorithm=algorithm, exploration=50)
    assert found.proven[0]
    assert found.exact[0].tolist() == list(picks_value(0, 0))


@ALGORITHMS
def test_exact_leaf_values_give_the_exact_value_after_one_move(algorithm):
    def evaluate(observations):
        values = [np.roll(picks_value(*row), -row[1]) for row in observations.astype(int).tolist()]
        return np.zeros((len(values), 2)), np.array(values)

    states = [[taken, seat] for taken in range(len(PICKS) - 1) for seat in range(3)]
    found = search(
        Positions.from_states(Picks(), np.array(states)),
        BatchEvaluator(evaluate),
        simulations=2,
        algorithm=algorithm,
        exploration=100,
    )
    for row, (taken, seat) in enumerate(states):
        assert found.values[row, seat] == picks_value(taken, seat)[seat]


@ALGORITHMS
def test_chance_is_averaged_by_its_probabilities(algorithm):
    found = search(Positions.start(Gamble()), simulations=64, algorithm=algorithm)
    assert found.best[0] == 1
    assert found.exact[0, 0] == pytest.approx(0.4)


@pytest.mark.parametrize("simulations", [1, 32, 200])
def test_long_chains_of_chance_do_not_cut_a_search_short(simulations):
    found = search(Positions.start(load_game(ManyDice()), 3), simulations=simulations)
    assert found.visits.sum(axis=1).tolist() == [simulations] * 3


def test_repeated_turns_find_the_solvers_moves():
    game = load_game("dots-and-boxes:rows=2,cols=2")
    positions = Positions.start(game, 20)
    positions.play_random(np.random.default_rng(0), 6)
    found, notation = search(positions, simulations=5000), Notation(game)
    for row, moves in enumerate(notation.histories(positions)):
        truth = solve(game, " ".join(moves))
        assert found.exact[row].tolist() == truth.value
        assert notation.name(0, found.best[row]) in truth.best


@ALGORITHMS
def test_a_game_that_repeats_ends_at_its_longest_length(algorithm):
    found = search(Positions.start(Shuffle()), simulations=2000, algorithm=algorithm)
    assert found.values.tolist() == [[0, 0]]


def test_the_network_never_sees_a_finished_game():
    game, seen = load_game("tictactoe"), []
    positions = random_openings(game, 50, 7, np.random.default_rng(0))
    search(positions, constant(game, seen=seen), simulations=100, lookahead=False)
    boards = np.concatenate(seen).reshape(-1, *game.observation_shape)[:, :2]
    diagonals = [boards.diagonal(0, 2, 3), boards[..., ::-1].diagonal(0, 2, 3)]
    lines = [boards.sum(2), boards.sum(3), *(diagonal.sum(2) for diagonal in diagonals)]
    assert len(boards) > 1000
    assert max(line.max() for line in lines) == 2
    assert boards.sum((1, 2, 3)).max() == 8


@ALGORITHMS
@pytest.mark.parametrize("simulations", [0, 1, 2, 32])
@pytest.mark.parametrize("explore", [False, True])
def test_only_legal_moves_get_weight_whatever_the_logits(algorithm, simulations, explore):
    game = load_game("tictactoe")
    positions = random_openings(game, 300, 8, np.random.default_rng(1))
    legal = positions.legal() > 0
    assert (legal.sum(1) == 1).any()

    def evaluate(observations):
        taken = observations.reshape(len(observations), -1, 9)[:, :2].sum(1)
        return 2000 * taken - 1000, np.zeros((len(taken), 2))

    found = search(
        positions,
        BatchEvaluator(evaluate),
        explore=explore,
        algorithm=algorithm,
        simulations=simulations,
    )
    assert found.policy.sum(1) == pytest.approx(1, abs=1e-5)
    assert not found.policy[~legal].any()
    assert not found.visits[~legal].any()
    assert legal[np.arange(300), found.best].all()
    assert np.isfinite(found.values).all()


@ALGORITHMS
def test_threads_do_not_change_the_answer(algorithm):
    positions = random_openings(load_game("connect4"), 64, 20, np.random.default_rng(2))
    one, two = (search(positions, algorithm=algorithm, threads=n) for n in (1, 2))
    assert (one.visits == two.visits).all()


def test_noise_is_for_self_play_only():
    start = Positions.start(load_game("connect4"), 16)
    assert len(np.unique(search(start).visits, axis=0)) == 1
    assert len(np.unique(search(start, explore=True).visits, axis=0)) > 8


def test_refuses_a_finished_game():
    with pytest.raises(InputError, match="player to move"):
        search(after("connect4", "1212121"))
