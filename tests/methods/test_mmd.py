"""Magnetic mirror descent, with the memory and the values that it shares with R-NaD."""

import threading

import numpy as np
import pytest
import torch
from support import command, refusal

import sparring
from sparring import CHANCE, FINISHED, Positions, PythonGame
from sparring.games.recall import Recall, forgets, observe_with_past
from sparring.learning.method import training_step
from sparring.learning.regularised.losses import advantage_loss
from sparring.methods.mmd.method import Mmd
from sparring.store.metrics import read_metrics


class Glimpse(PythonGame):
    """Player 1 sees a card only while player 2 is to move, and must then name it."""

    hidden_information = True
    actions = outcomes = 3
    longest = 3

    def start(self):
        return ()

    def player(self, state):
        return (CHANCE, 1, 0, FINISHED)[len(state)]

    def legal(self, state):
        return range(3) if state else dict.fromkeys(range(3), 1 / 3)

    def step(self, state, action):
        rewards = ([1, -1] if action == state[0] else [-1, 1]) if len(state) == 2 else None
        return (*state, action), rewards

    def observe(self, state, seat):
        return [seat, *(seat == 0 and len(state) == 1 and state[0] == card for card in range(3))]


def train(game, out, steps, threads=1, init=None, **settings):
    settings = {"network.width": 32, "critic_width": 32, "games": 512} | settings
    options = {"steps": steps, "threads": threads, "out": out, "settings": settings, "init": init}
    return sparring.train(game, method="mmd", **options)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return train("kuhn", tmp_path_factory.mktemp("kuhn"), 250, threads=2).run


def test_it_learns_kuhn_poker_on_two_threads(run):
    first, *_, last = (row["grade"]["nash_conv"] for row in read_metrics(run) if "grade" in row)
    assert first > 0.9
    assert last < 0.06


@pytest.mark.parametrize(("moves", "value"), [("2 0 pass bet", 2), ("1 0 bet", 1), ("0 2 bet", -2)])
def test_values_are_each_seats_returns(run, moves, value):
    """The highest card calls a bet and wins 2. The lowest folds, and loses the ante."""
    assert sparring.analyze(run, moves)[0].value == pytest.approx([value, -value], abs=0.2)


def test_a_steady_temperature_gives_the_quantal_response_equilibrium(tmp_path):
    """The answer solves p = softmax(payoffs @ p / 0.2)."""
    train("rps", tmp_path, 200, temperature=0.2, final_temperature=0.2, games=2048)
    policy = [*sparring.analyze(tmp_path, "-")[0].policy.values()]
    assert policy == pytest.approx([0.4237, 0.3710, 0.2053], abs=0.015)


def test_with_power_1_the_gradient_is_that_of_the_papers_objective():
    torch.manual_seed(0)
    logits, q, earlier = torch.randn(4, 5, requires_grad=True), torch.randn(4, 5), torch.randn(4, 5)
    log_policy, log_earlier = logits.log_softmax(dim=1), earlier.log_softmax(dim=1)
    worth = q - 0.3 * (log_policy - np.log(1 / 5)) - 0.7 * (log_policy - log_earlier)
    (wanted,) = torch.autograd.grad(-(log_policy.exp() * worth).sum(), logits)
    loss = advantage_loss(logits, torch.ones(4, 5).bool(), worth.detach(), power=1, least=0)
    torch.testing.assert_close(torch.autograd.grad(loss.sum(), logits)[0], wanted)


def test_a_move_below_the_floor_may_rise_but_not_fall():
    logits = torch.tensor([[0.0, 0, -200, 9]] * 2, requires_grad=True)
    legal, q = (
        torch.tensor([[True] * 3 + [False]] * 2),
        torch.tensor([[0, 0, -1.0, 5], [0, 0, 1, 5]]),
    )
    advantage_loss(logits, legal, q, power=1, least=0.01).sum().backward()
    assert (-logits.grad).numpy() == pytest.approx(np.array([[0] * 4, [-0.005, -0.005, 0.01, 0]]))


def test_sizes_follow_the_budget():
    game = sparring.load_game("leduc")
    short, long = (Mmd.choose_settings(game, {}, seconds) for seconds in (60, 2400))
    assert short.games < long.games
    assert short.network.width < long.network.width
    assert short.final_temperature > long.final_temperature


def test_defaults_fit_what_the_user_has_set():
    game = sparring.load_game("leduc")
    chosen = Mmd.choose_settings(game, {"temperature": 0.001, "network.width": 256}, None)
    assert (chosen.final_temperature, chosen.optimizer.learning_rate) == (0.001, 0.003)


def test_rules_in_python_are_run_by_one_thread_at_a_time():
    inside, crowded = threading.Lock(), []

    class Jealous(Mmd):
        def collect(self, shard, actor):
            crowded.append(inside.locked())
            with inside:
                threading.Event().wait(0.05)
                return super().collect(shard, actor)

    game = sparring.load_game(Glimpse())
    settings = Mmd.choose_settings(game, {"games": 128}, None)
    training_step(Jealous(game, settings, np.random.default_rng(0)), 0.0, threads=2)
    assert crowded == [False, False]


def test_train_picks_it_for_a_large_game_and_closes_with_a_response(tmp_path):
    args = "liars-dice:players=3", "--steps", 2, "--set", "games=64", "--out", tmp_path, "--json"
    finished = command("train", *args)
    assert f"sparring eval {tmp_path} --seconds" in finished.err
    status = finished.json
    assert status["method"] == "mmd"
    assert (
        len(status["grade"]["response_gains"]) == len(status["grade"]["seat_returns"]["self"]) == 3
    )
    assert "NashConv at least" in status["summary"]


def test_only_a_game_that_forgets_gets_a_note_and_a_memory():
    for game, does in {Glimpse(): True, "kuhn": False}.items():
        loaded = sparring.load_game(game)
        report = sparring.check_game(loaded)
        assert report.ok
        assert ("memory" in str(report)) == does
        assert bool(Mmd.choose_settings(loaded, {}, None).memory) == does
    games = "pursuit:board=large", "leduc", "liars-dice:players=3", "pig"
    assert [forgets(sparring.load_game(game)) for game in games] == [True, False, False, False]


def test_a_past_holds_what_its_seat_saw_and_did():
    positions = Positions.from_actions(sparring.load_game(Glimpse()), [[2, 1], [2, 0], [2]])
    first, second, others = observe_with_past(positions, 2)[:, 4:].reshape(3, 3, 7)
    glimpse = [0, 0, 0, 1, 0, 0, 0]
    assert first.tolist() == second.tolist() == [glimpse, glimpse, [0] * 7]
    assert others.tolist() == [[1, 0, 0, 0, 0, 0, 0]] * 2 + [[0] * 7]


@pytest.mark.parametrize("marks_the_seat", [False, True])
def test_a_past_never_holds_the_movers_cards_that_observe_shows_to_all(marks_the_seat):
    class Careless(Glimpse):
        longest = 4

        def player(self, state):
            return (CHANCE, CHANCE, 0, 1, FINISHED)[len(state)]

        def legal(self, state):
            return super().legal(state[1:])

        def step(self, state, action):
            return (*state, action), [0, 0]

        def observe(self, state, seat):
            card = state[len(state) - 2] if len(state) in (2, 3) else -1
            return [*(card == n for n in range(3)), marks_the_seat and seat]

        def information_key(self, state, seat):
            return state[seat], *state[2:]

    lines = [[0, 1, 2], [2, 1, 2], [0, 0, 2]]
    seen = observe_with_past(Positions.from_actions(sparring.load_game(Careless()), lines), 2)
    assert seen[0].tolist() == seen[1].tolist() != seen[2].tolist()


def test_following_a_game_gives_the_pasts_that_replaying_it_does():
    games, rng = Positions.start(sparring.load_game("leduc"), 50), np.random.default_rng(0)
    recall = Recall(games, 3)
    games.play_chance(rng)
    while len(live := np.flatnonzero(~games.finished)):
        assert np.array_equal(recall.pasts(live), observe_with_past(games[live], 3)[:, 30:])
        games.play_random(rng, 1)


def test_with_memory_it_names_the_card_and_without_it_cannot(tmp_path):
    game = sparring.load_game(Glimpse())
    assert train(game, tmp_path / "with", 60, games=64).grade["returns"][0] > 0.9
    with pytest.raises(sparring.InputError, match="train with memory=0"):
        sparring.export_onnx(tmp_path / "with", tmp_path / "with.onnx", game=game)
    blind = train(game, tmp_path / "without", 5, games=64, memory=0)
    assert blind.grade["returns"][0] == pytest.approx(-1 / 3)

    # A run keeps what its network reads, and so does one that starts from it.
    child = train(game, tmp_path / "child", 1, games=64, init=blind.run)
    assert sparring.load_agent(child.run, game).memory == 0


def test_memory_is_refused_where_nothing_is_hidden(tmp_path):
    args = "tictactoe", "--method", "mmd", "--set", "memory=4", "--out", tmp_path / "run"
    assert "needs hidden information" in refusal("train", *args)
