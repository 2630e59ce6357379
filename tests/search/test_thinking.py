"""Long searches: transpositions, waves, pruning, clocks, and trees that are kept."""

import signal
import threading
import time

import numpy as np
import pytest
from toys import Gamble, Picks, picks_value

import sparring
from sparring import Positions, load_game
from sparring.exact.solver.solver import solve
from sparring.games import FINISHED, Game
from sparring.games.notation import Notation
from sparring.learning.games import random_openings
from sparring.nets.evaluators import BatchEvaluator, shared
from sparring.search import Search, SearchSettings, Time

CONNECT4 = load_game("connect4")


class Flat:
    """A network that knows nothing, unless it is given logits. It notes its batches."""

    def __init__(self, game, logits=0.0):
        self.game, self.logits, self.batches = game, logits, []
        self.evaluator = BatchEvaluator(self.evaluate)

    def evaluate(self, observations):
        self.batches.append(observations.copy())
        count, game = len(observations), self.game
        return np.zeros((count, game.actions)) + self.logits, np.zeros((count, game.players))


def searcher(game, **settings):
    return Search(game, SearchSettings(**{"transpositions": True} | settings))


def run(search, positions, network=None, **options):
    evaluator = (network or Flat(positions.game)).evaluator
    return search.run(positions, evaluator, np.random.default_rng(0), **options)


@pytest.mark.parametrize("threads", [1, 3])
def test_no_position_is_evaluated_twice(threads):
    game = load_game("tictactoe")
    network = Flat(game)
    found = run(searcher(game, simulations=30_000), Positions.start(game), network, threads=threads)
    seen = np.concatenate(network.batches)
    assert len(np.unique(seen, axis=0)) == len(seen)
    assert (found.proven[0], found.exact[0].tolist()) == (True, [0, 0])


def test_waves_give_a_network_hundreds_of_positions_and_a_seed_repeats_them():
    network, search = Flat(CONNECT4), searcher(CONNECT4, simulations=12_000, replies=True)
    one, two = (run(search, Positions.start(CONNECT4), network, threads=2) for _ in range(2))
    assert max(map(len, network.batches)) > 200
    assert one.visits.sum() == 12_000
    assert (one.visits == two.visits).all()


def test_waves_handle_chance_and_rewards_along_the_way():
    gamble = run(searcher(Gamble(), simulations=2000), Positions.start(Gamble()), threads=2)
    assert gamble.exact[0, 0] == pytest.approx(0.4)
    search = searcher(Picks(), simulations=2000, exploration=50)
    assert run(search, Positions.start(Picks()), threads=2).exact[0].tolist() == [
        *picks_value(0, 0)
    ]


def test_an_evaluator_that_fails_stops_every_thread():
    class Failing(Flat):
        def evaluate(self, observations):
            if len(self.batches) > 20:
                raise RuntimeError("out of memory")
            return super().evaluate(observations)

    search = searcher(CONNECT4, simulations=10**7)
    with pytest.raises(RuntimeError, match="out of memory"):
        run(search, Positions.start(CONNECT4), Failing(CONNECT4), threads=3)


@pytest.mark.parametrize(("threads", "merges"), [(1, True), (2, True), (2, False)])
def test_a_tree_that_is_pruned_again_and_again_proves_only_what_is_true(threads, merges):
    positions = random_openings(CONNECT4, 12, 28, np.random.default_rng(threads), fewest=24)
    search = searcher(CONNECT4, simulations=3000, lookahead=False, transpositions=merges)
    search.memory, proofs = 100_000, 0  # About 300 nodes.
    for row, moves in enumerate(Notation(CONNECT4).histories(positions)):
        found = run(search, positions[row], threads=threads)
        assert found.visits.sum() == 3000
        if found.proven[0]:
            proofs += 1
            assert found.exact[0].tolist() == solve(CONNECT4, " ".join(moves)).value
    assert proofs >= 6


def test_among_many_moves_the_likeliest_are_tried_first_and_all_in_the_end():
    game = load_game("gomoku")
    logits = np.random.default_rng(0).permutation(225) / 200
    few = run(
        searcher(game, simulations=5, exploration=100), Positions.start(game), Flat(game, logits)
    )
    assert set(np.flatnonzero(few.visits[0])) == set(np.argsort(-logits)[:5])
    many = run(searcher(game, simulations=900, exploration=100), Positions.start(game))
    assert (many.visits == 4).all()


@pytest.mark.parametrize("games", [1, 3])
@pytest.mark.parametrize("history", [True, False])
def test_a_timed_search_goes_on_from_the_tree_of_the_last_move(games, history):
    def seen(positions):
        return positions if history else Positions.from_states(CONNECT4, positions.states)

    positions = Positions.from_actions(CONNECT4, [[column, 0] for column in range(games)])
    search, network = searcher(CONNECT4), Flat(CONNECT4, np.eye(7)[6] * 4)
    searcher(CONNECT4).prepare(positions[0], network.evaluator, 1)
    first = run(search, seen(positions), network, limit=Time(0.2), variations=1)
    network.batches.clear()
    positions.play(first.variations[:, 0, 0])
    positions.play(first.variations[:, 0, 1])
    second = run(search, seen(positions), network, limit=Time(0.2))
    assert (second.visits.sum(axis=1) > 0).all()
    asked = {row.tobytes() for row in np.concatenate(network.batches)}
    assert not asked & {row.tobytes() for row in positions.observe()}


class Corridor(Game):
    """Wait or walk on. The way out is four steps away."""

    name = "corridor"
    players, actions, longest, zero_sum = 1, 2, 6, False
    observation_shape = (1,)

    def start(self):
        return [0]

    def player(self, state):
        return FINISHED if state[0] == 4 else 0

    def legal(self, state, mask):
        mask[0] = mask[1] = 1

    def step(self, state, action, rewards):
        state[0] += action
        rewards[0] = state[0] == 4

    def observe(self, state, seat, out):
        out[0] = state[0]


def test_a_new_game_takes_no_proof_from_one_that_ran_out_of_moves():
    game = Corridor()
    search, late = searcher(game), Positions.from_actions(game, [[0] * 4])
    found = [run(search, one, limit=Time(60)) for one in (late, Positions.start(game))]
    assert [(one.proven[0], one.exact[0, 0]) for one in found] == [(True, 0), (True, 1)]


def test_the_threads_do_not_change_what_rollouts_finds():
    def policy(threads, count):
        agent = sparring.load_agent("rollouts:sims=3000", "connect4", threads=threads)
        return agent.think(Positions.start(CONNECT4, count), np.random.default_rng(0)).policy[0]

    assert policy(1, 1).tolist() == policy(2, 1).tolist() == policy(1, 2).tolist()


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_ends_a_long_search(threads):
    agent = sparring.load_agent("pretrained:sims=100000000", "connect4", threads=threads)
    agent.prepare()
    main, began = threading.main_thread().ident, time.perf_counter()
    threading.Timer(0.1, signal.pthread_kill, (main, signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        agent.think(Positions.start(CONNECT4), np.random.default_rng(0))
    assert time.perf_counter() - began < 3


@pytest.mark.parametrize("threads", [1, 2])
def test_a_move_takes_most_of_its_time_and_no_more(threads):
    agent = sparring.load_agent("pretrained:seconds=0.1", "connect4", threads=threads)
    start, rng, times = Positions.start(CONNECT4), np.random.default_rng(0), []
    for _ in range(3):
        began = time.perf_counter()
        agent.think(start, rng)
        times.append(time.perf_counter() - began)
    assert 0.09 < min(times) < 0.12
    assert times[0] < 0.3


def test_on_a_game_clock_a_hard_move_takes_longer_than_an_easy_one():
    def seconds(moves):
        search, began = searcher(CONNECT4, replies=True), time.perf_counter()
        run(search, Notation(CONNECT4).positions([moves]), limit=Time(0.2, 0.6))
        return time.perf_counter() - began

    seconds("12121")
    assert seconds("12121") < 0.2 < seconds("-")


def test_threads_that_share_an_evaluator_fill_one_batch():
    sizes, answers, go_on = [], {}, threading.Event()

    def evaluate(observations):
        sizes.append(len(observations))
        go_on.wait()
        return observations, -observations

    def ask(number):
        answers[number] = evaluator.evaluate(np.full((number, 1), number))

    evaluator = shared(BatchEvaluator(evaluate))
    threads = [threading.Thread(target=ask, args=(number,)) for number in range(1, 6)]
    for thread in threads:
        thread.start()
    time.sleep(0.1)
    go_on.set()
    for thread in threads:
        thread.join()
    assert sum(sizes) == 15
    assert len(sizes) <= 2
    for number, (logits, values) in answers.items():
        assert logits.tolist() == (-values).tolist() == [[number]] * number
