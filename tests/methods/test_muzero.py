import math

import numpy as np
import pytest
import torch
from toys import Code, Picks, picks_value

from sparring import Positions, load_game
from sparring.games import game_names
from sparring.learning.method import training_step
from sparring.learning.search_play.experience import from_mover
from sparring.learning.search_play.replay import ReplayBuffer
from sparring.methods.muzero import losses
from sparring.methods.muzero.method import MuZero
from sparring.methods.muzero.targets import unroll
from sparring.search import Observed, Search


def learner(game, **changes):
    game = load_game(game)
    return MuZero(game, MuZero.choose_settings(game, changes, None), np.random.default_rng(0))


def run(method, steps, learn=True):
    method.out_of_time = lambda: not learn
    for step in range(steps):
        training_step(method, step / steps)
    return method


def returns_of_planning(method):
    game, rng = method.game, np.random.default_rng(0)
    agent = MuZero.load_agent(game, method.settings, method.weights(), name="", sims=20, threads=1)
    position = Positions.start(game)
    while not position.finished[0]:
        position.play(agent.think(position, rng).best)
    return tuple(position.returns[0])


@pytest.mark.parametrize("name", ["tictactoe", "dots-and-boxes:rows=2,cols=2"])
def test_an_unrolled_game_replays_by_the_rules_under_every_symmetry(name):
    """The buffer has wrapped round, and holds games that are over and games that are not."""
    method = run(learner(name, games=8, buffer=8 * 15, opening_moves=0), 40, learn=False)
    game, buffer, rng = method.game, method.buffer, np.random.default_rng(1)
    known, games = {}, Positions.start(game)
    while len(games):  # Every position, by what its mover sees.
        fresh = {seen.tobytes(): n for n, seen in enumerate(games.observe())}
        known |= {key: games.history(n) for key, n in fresh.items()}
        games = games[np.array(list(fresh.values()))]
        rows, moves = np.nonzero(games.legal())
        games = games[rows]
        games.play(moves)
        games = games[~games.finished]

    picks = buffer.sample(300, 15, rng)
    it = unroll(buffer, picks, 4, rng)
    games = Positions.from_actions(game, [known[seen.tobytes()] for seen in it.observations[0]])
    ages = (buffer.steps - 1 - picks.places // 8) % 15
    for k in range(5):
        playing, over = it.playing[k], it.known[k] & ~it.playing[k]
        assert (playing == (~games.finished & (k <= ages))).all()
        assert (over == games.finished).all()
        assert (
            it.observations[k, playing]
            == games[playing].observe().reshape(-1, it.observations.shape[2])
        ).all()
        assert it.policy[k].sum(axis=1) == pytest.approx(1.0 * playing, abs=1e-3)
        assert not it.policy[k, playing][games[playing].legal() == 0].any()
        assert not it.values[k, over].any()
        if k < 4:
            movers = games.players.copy()
            rewards = games.play(np.where(playing, it.moves[k], -1))
            assert (it.rewards[k] == from_mover(rewards, movers)).all()
            assert ((movers + it.next_player[k]) % 2 == games.players)[it.playing[k + 1]].all()
    assert len(set(it.moves[3, ~it.playing[3]])) == game.actions
    assert it.rewards.any()
    assert not it.known.all()


def test_imagined_steps_weigh_as_much_together_as_the_observed_one():
    assert losses.over_steps(torch.tensor([[1.0], [2.0], [6.0]])).item() == 1 + (2 + 6) / 2


def test_the_gradient_into_the_dynamics_is_halved():
    states = torch.tensor([3.0], requires_grad=True)
    (halved := losses.halve_gradient(states)).backward()
    assert (halved.item(), states.grad.item()) == (3, 0.5)


def test_a_model_that_says_nothing_has_the_losses_of_chance():
    method = run(learner("tictactoe", games=32, unroll=2), 12, learn=False)
    network, rng = method.network, np.random.default_rng(0)
    for layer in (network.prediction[-1], network.to_reward_and_turn, network.move_rewards):
        for weight in layer.parameters():
            weight.data.zero_()
    it = unroll(method.buffer, method.buffer.sample(200, 12, rng), 2, rng)
    terms = losses.unrolled_losses(network, it, method.settings)
    found = {name: each.detach().numpy() for name, (_, each) in terms.items()}
    weights = np.array([1, 0.5, 0.5])
    assert found["policy_loss"] == pytest.approx(math.log(9) * weights @ it.playing, abs=1e-3)
    assert found["value_loss"] == pytest.approx(weights @ it.values[..., 0] ** 2, abs=1e-5)
    assert found["reward_loss"] == pytest.approx((it.rewards[..., 0] ** 2).mean(axis=0))
    assert found["turn_loss"] == pytest.approx(math.log(2) * it.playing[1:].mean(axis=0))


def test_consistency_pulls_only_the_imagined_state_toward_the_observed_one():
    network = learner("tictactoe", kind="mlp", projection=0).network
    games = Positions.from_actions(load_game("tictactoe"), [[n] for n in range(9)])
    seen = torch.from_numpy(games.observe())
    states = network.represent(seen).detach()
    assert losses.consistency_loss(network, states, seen).abs().max() < 1e-5
    opposite = (-states).requires_grad_()
    (loss := losses.consistency_loss(network, opposite, seen).mean()).backward()
    assert loss.item() == pytest.approx(2)
    assert opposite.grad is not None
    assert all(weight.grad is None for weight in network.parameters())


def test_learns_the_rewards_and_turns_of_three_players_one_of_whom_moves_twice():
    method = learner(Picks(), games=32)
    start = Positions.start(method.game)
    assert returns_of_planning(method) != picks_value(0, 0)
    assert returns_of_planning(run(method, 200)) == picks_value(0, 0)
    model = method.network.evaluator()
    states, said = model.initial_inference(start.observe())[0], []
    for move in (1, 0, 0):  # 4 and 1; the 7, which earns another turn; 3.
        states, _, _, rewards, turns = model.recurrent_inference(states, np.array([move]))
        said.append([*rewards[0], turns[0]])
    assert np.array(said)[:, :3] == pytest.approx(np.outer([5, 7, 3], [1, 0, 0]), abs=1)
    assert np.array(said)[:, 3].tolist() == [1, 0, 1]


def test_learns_a_game_of_one_player_in_plain_python():
    method = learner(Code(), games=32)
    assert returns_of_planning(method) < (4,)
    assert returns_of_planning(run(method, 120)) == (4,)


def test_search_over_all_symmetries_is_symmetric_and_leaves_the_bare_policy_alone():
    method, rng = learner("tictactoe", kind="mlp"), np.random.default_rng(0)
    game, line = method.game, np.array([0, 1, 5])
    views = np.array([np.arange(9), *(view.actions for view in game.symmetries())])
    positions = Positions.from_actions(game, views[:, line].tolist())

    def policies(sims, symmetries):
        settings = method.settings.changed({"play_symmetries": symmetries})
        agent = MuZero.load_agent(game, settings, method.weights(), name="", sims=sims, threads=1)
        return np.take_along_axis(agent.think(positions, rng).policy, views, axis=1)

    assert np.ptp(policies(20, True), axis=0).max() < 1e-4
    assert np.ptp(policies(20, False), axis=0).max() > 0.01
    assert (policies(0, True) == policies(0, False)).all()


def test_reanalysis_renews_the_targets_and_keeps_results_from_before_an_exploring_move():
    method = run(learner("tictactoe", games=16, noise_weight=0, algorithm="puct"), 12, learn=False)
    buffer, settings, rng = method.buffer, method.settings, np.random.default_rng(0)
    before = ReplayBuffer(method.game, settings.buffer, 16)
    before.set_state(buffer.state())
    method.network.prediction[-1].reset_parameters()
    model, places = method.network.evaluator(), np.arange(8 * 16)
    method.reanalysis.renew(places, model, rng)

    now = buffer.samples(buffer.symmetries.draw(places, rng, symmetries=False))
    roots = Observed(now.observations, now.legal, now.movers)
    found = Search(method.game, settings.search).run(roots, model, rng)
    assert now.policy == pytest.approx(found.policy, abs=1e-4)
    assert (buffer.policy[:8] != before.policy[:8]).any()
    for row, column in np.ndindex(8, 16):
        later = 0 if buffer.ended[row, column] else 0.98 * before.values[row + 1, column]
        target = (found.values[16 * row + column] + buffer.rewards[row, column] + later) / 2
        if buffer.settled[row, column]:
            target = found.estimates[16 * row + column]
        assert buffer.values[row, column] == pytest.approx(target, abs=1e-5)
    for name in ("policy", "values"):
        assert (getattr(buffer, name)[8:12] == getattr(before, name)[8:12]).all()


def test_reanalysis_tells_random_moves_from_exploring_ones_also_after_resuming():
    """Before an exploring move the target is the network's value, and otherwise search's."""
    changes = {"games": 16, "noise_weight": 0, "algorithm": "puct", "reanalyse": 1}
    changes |= {"random_moves": 1, "exploring_moves": 4}
    first, method = learner("tictactoe", **changes), learner("tictactoe", **changes)
    exploring = (np.arange(4)[:, None] < first.self_play.switches).ravel()
    assert 0 < exploring.mean() < 1
    state = run(first, 4, learn=False).state()
    buffer, rng, places = method.buffer, np.random.default_rng(0), np.arange(4 * 16)

    def renewed(state):
        method.set_state(state)
        method.reanalysis.renew(places, method.snapshot(), rng)
        return buffer.values[:4].reshape(-1, 2)

    values = renewed(state)
    now = buffer.samples(buffer.symmetries.draw(places, rng, symmetries=False))
    roots = Observed(now.observations, now.legal, now.movers)
    found = Search(method.game, method.settings.search).run(roots, method.snapshot(), rng)
    assert np.abs(found.values - found.estimates)[~exploring].max() > 0.01
    wanted = np.where(exploring[:, None], found.estimates, found.values)
    assert values == pytest.approx(wanted, abs=1e-5)
    del state["reanalysis.random"]  # As in a checkpoint of format 1.
    assert renewed(state) == pytest.approx(found.estimates, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        *((name, {}) for name in game_names() if not MuZero.misfit(load_game(name))),
        ("connect4", {"kind": "resnet", "precision": "bfloat16"}),
        (
            "tictactoe",
            {"preset": "paper", "kind": "mlp", "algorithm": "puct", "unroll": 1, "state": 9},
        ),
    ],
    ids=str,
)
def test_every_game_that_fits_trains(name, changes):
    method = learner(name, games=8, batch=8, **changes)
    before = {key: array.copy() for key, array in method.weights().items()}
    after = run(method, 3).weights()
    assert all(np.isfinite(array).all() for array in after.values())
    assert not np.array_equal(before["to_state.weight"], after["to_state.weight"])


def test_the_preset_is_the_papers_table_2():
    it = MuZero.choose_settings(load_game("tictactoe"), {"preset": "paper"}, None)
    search = it.search
    assert (search.simulations, search.candidates, search.c_visit, search.c_scale) == (20, 4, 20, 1)
    assert (search.noise_alpha, search.noise_weight, it.exploring_temperature) == (1.2, 0.25, 5)
    assert (it.unroll, it.value_weight, it.consistency_weight, it.exploring_moves) == (5, 1, 2, 9)
    assert 8 * it.games * it.reuse / it.batch == pytest.approx(40)
    assert (it.network.kind, it.network.blocks, it.network.width) == ("resnet", 6, 256)
    update = it.optimizer
    assert (update.rule, update.learning_rate, update.weight_decay) == ("adam", 1e-4, 1e-4)
