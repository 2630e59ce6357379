import math

import numpy as np
import pytest
import torch
from toys import Code, Picks, picks_value

from sparring import InputError, Positions, load_game
from sparring.exact.test_sets.finding import solved_set
from sparring.games import game_names
from sparring.judge.grades.quality import grade_moves
from sparring.learning.method import training_step
from sparring.learning.search_play.experience import BatchIndex, Samples
from sparring.methods.alphazero.losses import (
    alphazero_loss,
    factored_value_loss,
    policy_loss,
    value_loss,
)
from sparring.methods.alphazero.method import AlphaZero
from sparring.methods.alphazero.self_play import revise_value_targets
from sparring.nets.network import Prediction


def learner(game, **changes):
    game = load_game(game)
    return AlphaZero(game, AlphaZero.choose_settings(game, changes, None), np.random.default_rng(0))


def run(method, steps):
    for step in range(steps):
        training_step(method, step / steps)
    return method


def test_policy_loss_ignores_illegal_logits():
    logits, legal = torch.tensor([[0.0, 0.0, 1000.0]]), torch.tensor([[True, True, False]])
    loss = policy_loss(logits, legal, torch.tensor([[1.0, 0.0, 0.0]]))
    assert loss.item() == pytest.approx(math.log(2))


@pytest.mark.parametrize(
    ("error", "loss", "slope"),
    [(0.5, 0.25, 1), (-2, 4, -4), (3, 8, 4), (-10, 36, -4)],  # e^2 up to 2, and then 4 |e| - 4.
)
def test_the_value_loss_is_a_square_and_past_the_span_a_line(error, loss, slope):
    values = torch.tensor([[float(error)]], requires_grad=True)
    (found := value_loss(values, torch.zeros(1, 1))).backward()
    assert (found.item(), values.grad.item()) == pytest.approx((loss, slope))


@pytest.mark.parametrize(
    ("z", "loss"),
    [
        (1.0, 0.32229),  # -ln(0.8) / 2 - 2 ln(0.9)  =  0.11157 + 0.21072
        (-0.5, 2.47870),  # -ln(0.2) / 2 - (ln(0.25) + ln(0.75))  =  0.80472 + 1.67398
        (0.0, 2.93855),  # Half a win and half a loss, each of 0.1: 0.45815 + 2.08286 + 0.39754
    ],
)
def test_the_factored_value_loss(z, loss):
    """With a probability of winning of 0.8, a gain of 0.9 and a cost of 0.25."""
    parts = torch.tensor([[0.8, 0.9, 0.25]]).logit()
    assert factored_value_loss(parts, torch.tensor([z])).item() == pytest.approx(loss, abs=1e-4)


def test_the_whole_objective_in_units_of_the_game_and_without_a_result():
    """Two positions alike, in a game whose returns are 10 and -10. The second has no result."""
    pi, z = np.float32([[0.25, 0.75]] * 2), np.float32([[10, -10]] * 2)
    targets = Samples(None, np.ones((2, 2), bool), pi, z, None, valued=np.array([True, False]))
    logits, values = torch.tensor([[0.2, 0.8]] * 2).log(), torch.tensor([[5.0, -5.0]] * 2)

    def terms(parts):
        found = alphazero_loss(Prediction(logits, values, None, parts), targets, 10, weight=3)
        return {name: [weight, *each.tolist()] for name, (weight, each) in found.items()}

    policy = pytest.approx([1, 0.56972, 0.56972], abs=1e-4)  # -(ln(0.2) + 3 ln(0.8)) / 4
    assert terms(None) == {"policy_loss": policy, "value_loss": [3, 0.25, 0]}
    assert terms(torch.zeros(2, 3)) == {
        "policy_loss": policy,
        "value_loss": [0, 0.25, 0],
        "stakes_loss": pytest.approx([3, 2.5 * math.log(2), 0]),
    }


@pytest.mark.parametrize(
    ("share", "discount", "settled", "targets"),
    [
        (0.0, 1.0, False, [1, 1, 1]),
        (0.5, 1.0, False, [0.4, 0.6, 0.8]),  # 0.8 = (0.6 + 1) / 2, 0.6 = (0.4 + 0.8) / 2
        (0.0, 0.5, False, [0.25, 0.5, 1]),
        (0.5, 1.0, True, [0.3, 0.4, 0.8]),
    ],
)
def test_value_targets_of_a_game_that_wraps_round_the_buffer(share, discount, settled, targets):
    rows = [3, 0, 1]
    values, rewards = np.zeros((2, 4, 1, 1), np.float32)
    values[rows, 0, 0], values[2], rewards[1] = [0.2, 0.4, 0.6], 9, 1
    flags = np.array([[settled], [False], [False], [False]])
    revise_value_targets(values, rewards, flags, 1, np.array([0]), np.array([3]), share, discount)
    assert values[rows, 0, 0] == pytest.approx(targets)
    assert values[2] == 9


def test_a_new_game_inherits_nothing_from_the_one_it_replaces():
    method = run(learner(Picks(), games=16, search_share=0, random_moves=0, opening_moves=3), 30)
    buffer, unfinished = method.buffer, method.self_play.decisions
    assert method.games > 100
    for column in range(16):
        for row in range(30 - unfinished[column]):
            # The numbers still in the row are all that anyone can still score.
            taken = int(buffer.observations[row, column, 0])
            assert buffer.values[row, column].sum() == sum(Picks.row[taken:])


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"algorithm": "gumbel", "simulations": 16},
        {"kind": "mlp"},
        {"kind": "resnet", "blocks": 1},
    ],
    ids=str,
)
def test_learns_tictactoe(changes):
    method = learner("tictactoe", games=128, **changes)
    solved = solved_set(method.game, seconds=30)

    def bad_decisions():
        return grade_moves(method.agent(1), solved, np.random.default_rng(0)).bad_decisions

    assert bad_decisions() > 1200, "untrained play passes"
    run(method, 200)
    assert bad_decisions() < 300


def test_learns_three_players_values_with_repeated_turns_and_early_rewards():
    method, rng = learner(Picks(), games=64, temperature=0), np.random.default_rng(0)
    start, truth = Positions.start(method.game), picks_value(0, 0)
    assert np.abs(method.agent(1).think(start, rng).values[0] - truth).max() > 5
    run(method, 300)
    assert method.agent(1).think(start, rng).values[0] == pytest.approx(truth, abs=1.5)


@pytest.mark.parametrize(("bonus", "bounds"), [(0, (0, 4)), (0, (0, 1000)), (500, (500, 504))])
def test_learns_whatever_bounds_a_game_declares(bonus, bounds):
    game, rng = Code(), np.random.default_rng(0)
    game.bonus, (game.min_return, game.max_return) = bonus, bounds
    agent = run(learner(game, games=16, batch=32), 100).agent(1)
    position = Positions.start(agent.game)
    assert agent.think(position, rng).values[0, 0] == pytest.approx(bonus + 4, abs=0.5)
    for _ in range(4):
        position.play(agent.think(position, rng).best)
    assert position.returns[0, 0] == bonus + 4


def test_defaults_fit_large_and_fine_grained_observations():
    class Counted(Code):
        size = 8

        def observe(self, state, seat):
            return np.full((2, self.size, self.size), 300 + len(state))

    small = AlphaZero.choose_settings(load_game(Counted()), {}, 600)
    assert (small.network.kind, small.optimizer.precision) == ("deep", "float32")
    Counted.size = 700
    large = AlphaZero.choose_settings(load_game(Counted()), {}, 600)
    assert 8 * large.games <= large.buffer <= 10**9 / (4 * 2 * 700**2)
    with pytest.raises(InputError, match="memory"):
        AlphaZero.require_room(load_game(Counted()), large.changed({"buffer": 10**7}))


def test_learned_values_of_pig_are_pigs():
    """The first player wins Pig to 10 with probability 0.7094, by value iteration."""
    method, rng = learner("pig:target=10"), np.random.default_rng(0)
    start = Positions.start(method.game)
    assert abs(method.agent(1).think(start, rng).values[0, 0]) < 0.1
    run(method, 150)
    assert method.agent(1).think(start, rng).values[0, 0] == pytest.approx(0.4188, abs=0.08)


@pytest.mark.parametrize("name", [n for n in game_names() if not load_game(n).hidden_information])
def test_every_game_trains_with_its_defaults(name):
    method = learner(name, games=8, batch=8)
    before = {key: array.copy() for key, array in method.weights().items()}
    after = run(method, 3).weights()
    assert all(np.isfinite(array).all() for array in after.values())
    assert any(not np.array_equal(before[key], after[key]) for key in before)


@pytest.mark.parametrize("game", ["connect4", "gomoku", "pig"])
def test_the_papers_preset_undoes_all_tuning(game):
    """The values are those of the pseudocode of Silver et al. 2018."""
    paper = AlphaZero.choose_settings(load_game(game), {"preset": "paper"}, 600)
    search = paper.search
    assert (search.algorithm, search.simulations, search.noise_weight) == ("puct", 800, 0.25)
    assert (paper.tempered_moves, paper.optimizer.weight_decay) == (30, 1e-4)
    assert not any([search.improved, search.lookahead, paper.symmetries, paper.network.stakes])
    assert not any([paper.opening_moves, paper.random_moves, paper.exploring_moves])
    assert paper.network.kind == ("mlp" if game == "pig" else "resnet")


def test_with_the_papers_preset_the_targets_are_the_visits_and_the_result():
    method = run(learner("tictactoe", preset="paper", games=8, simulations=20, batch=16), 9)
    buffer = method.buffer
    opening = buffer.samples(BatchIndex(np.arange(8), np.zeros(8, np.int64)))
    assert opening.policy * 20 == pytest.approx(np.round(opening.policy * 20), abs=1e-3)
    for column, last in enumerate(buffer.ended.argmax(axis=0)):
        assert (buffer.values[: last + 1, column] == buffer.rewards[last, column]).all()
