"""The estimates of R-NaD and MMD, against sums over whole game trees."""

import numpy as np
import pytest
import torch

from sparring import Positions, load_game
from sparring.exact.tree import game_tree
from sparring.exact.tree.building import expected_rewards
from sparring.learning.episodes.batches import Moves, ViewBatch, Views, play_batch
from sparring.learning.regularised import estimates
from sparring.methods.rnad import vtrace
from sparring.methods.rnad.losses import neurd_loss
from sparring.methods.rnad.vtrace import make_variant

ETA = 0.2


class Enumeration:
    """Every game of a tree as one batch, and the exact values of the transformed game."""

    def __init__(self, spec, variant, *, by_history):
        self.game = load_game(spec)
        self.tree = tree = game_tree(self.game)
        self.variant = make_variant(self.game, variant)
        self.deciding = np.flatnonzero(tree.sets >= 0)
        self.view_of = np.cumsum(tree.sets >= 0) - 1 if by_history else tree.sets
        examples = self.deciding if by_history else tree.examples
        self.sets, at = tree.sets[examples], tree.positions(examples)
        legal = at.legal()[:, : self.game.actions] > 0
        self.views = Views(examples, at.players, at.observe(), legal)

    def random_policy(self, rng):
        weights = rng.uniform(0.1, 1, (len(self.tree.examples), self.game.actions))[self.sets]
        weights *= self.views.legal
        return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)

    def kl_penalty(self, policy, regularisation):
        illegal = ~self.views.legal
        return ETA * np.log((policy + illegal) / (regularisation + illegal))

    def _edges(self, policy):
        """For the move into each node: its probability, and its reach."""
        nodes = self.tree.nodes
        probs, reach = nodes.probs.copy(), np.ones(len(nodes.probs))
        for node, parent in list(enumerate(nodes.parents))[1:]:
            if nodes.players[parent] >= 0:
                probs[node] = policy[self.view_of[parent], nodes.actions[node]]
            reach[node] = reach[parent] * probs[node]
        return probs, reach

    def exact(self, policy, kl_penalty):
        """[V] v and [V, A] Q, by the definition of the transformed reward."""
        nodes, (probs, reach) = self.tree.nodes, self._edges(policy)
        to_come, totals = np.zeros(nodes.rewards.shape), np.zeros(policy.shape)
        for node in range(len(probs) - 1, 0, -1):
            parent = nodes.parents[node]
            gain = self.variant.mix @ nodes.rewards[node] + to_come[node]
            if (mover := nodes.players[parent]) >= 0:
                at = self.view_of[parent], nodes.actions[node]
                gain -= self.variant.signs[:, mover] * kl_penalty[at]
                totals[at] += reach[parent] * gain[mover]
            to_come[parent] += probs[node] * gain
        q = totals / np.bincount(self.view_of[self.deciding], reach[self.deciding])[:, None]
        return (policy * q).sum(axis=1), q

    def estimated(self, monkeypatch, behaviour, policy, kl_penalty, values):
        """V-trace's v and Q."""
        payoff = self.variant.payoff(self.views.seats, policy, kl_penalty)
        batch = self.batch(monkeypatch, behaviour)
        found = vtrace.estimate(batch, policy, values.astype(np.float32), payoff)
        return estimates.Estimates(None, found.values[:, 0], found.action_values - kl_penalty)

    def batch(self, monkeypatch, behaviour):
        """Every game, each of which counts as often as `behaviour` plays it."""
        nodes, (probs, reach) = self.tree.nodes, self._edges(behaviour)
        rows, leaves = [], np.flatnonzero(nodes.players == -2)
        for game, node in enumerate(leaves):
            paid = 0
            while (parent := nodes.parents[node]) >= 0:
                paid = paid + nodes.rewards[node]
                if nodes.players[parent] >= 0:
                    view, action = int(self.view_of[parent]), int(nodes.actions[node])
                    rows.append((game, view, action, np.float32(probs[node]), paid, 0))
                    paid = 0
                node = parent
        moves = Moves(*map(np.array, zip(*reversed(rows), strict=True)))
        plain, often = estimates.others_reach, reach[leaves][moves.games]
        for module in (vtrace, estimates):
            monkeypatch.setattr(module, "others_reach", lambda *args: often * plain(*args))
        return ViewBatch(self.views, moves)


@pytest.mark.parametrize("on_policy", [True, False])
@pytest.mark.parametrize(
    ("spec", "variant"),
    [("leduc", "kl"), ("kuhn:players=3", "rewards"), ("pursuit:board=small3", "delta")],
)
def test_targets_match_enumeration(spec, variant, on_policy, monkeypatch):
    """On policy they do with any values. Off policy, the clipped trace needs exact ones."""
    games, rng = Enumeration(spec, variant, by_history=not on_policy), np.random.default_rng(0)
    policy = games.random_policy(rng)
    kl_penalty = games.kl_penalty(policy, games.random_policy(rng))
    v, q = games.exact(policy, kl_penalty)
    behaviour = policy if on_policy else games.random_policy(rng)
    values = rng.normal(size=len(v)) if on_policy else v
    found = games.estimated(monkeypatch, behaviour, policy, kl_penalty, values)
    assert found.values == pytest.approx(v, abs=1e-4)
    assert found.action_values[games.views.legal] == pytest.approx(q[games.views.legal], abs=1e-4)


@pytest.mark.parametrize(
    ("spec", "variant"), [("kuhn:players=3", "rewards"), ("pursuit:board=small3", "delta")]
)
def test_whole_traces_correct_any_critic(spec, variant, monkeypatch):
    games, rng = Enumeration(spec, variant, by_history=False), np.random.default_rng(0)
    policy = games.random_policy(rng)
    kl_penalty = games.kl_penalty(policy, games.random_policy(rng))
    batch, legal = games.batch(monkeypatch, policy), games.views.legal
    critic = rng.normal(size=(*policy.shape, 3)).astype(np.float32)
    payoff = games.variant.payoff(games.views.seats, policy, kl_penalty)
    found, _ = estimates.expected_sarsa(batch, policy, batch.moves.views, critic, payoff, 1.0)
    q = games.exact(policy, kl_penalty)[1]
    assert (found.action_values - kl_penalty)[legal] == pytest.approx(q[legal], abs=1e-4)

    # The values are the game's own, whatever the variant.
    own = expected_rewards(games.tree, games.tree.normalized(np.append(1, policy[legal])))
    after = (games.views.seats[:, None] + np.arange(3)) % 3
    assert found.values == pytest.approx(np.take_along_axis(own, after, axis=1), abs=1e-4)


def test_a_critic_that_has_met_its_targets_is_exact_in_spite_of_exploration(monkeypatch):
    games, rng = Enumeration("kuhn:players=3", "kl", by_history=True), np.random.default_rng(0)
    policy, behaviour = games.random_policy(rng), games.random_policy(rng)
    batch, critic = games.batch(monkeypatch, behaviour), np.zeros((*policy.shape, 3), np.float32)
    payoff, moves = games.variant.payoff(games.views.seats, policy, 0 * policy), batch.moves
    for _ in range(6):  # With no trace, each round makes it right one move further from the end.
        _, targets = estimates.expected_sarsa(batch, policy, moves.views, critic, payoff, 0.0)
        critic[moves.views, moves.actions] = targets
    found, targets = estimates.expected_sarsa(batch, policy, moves.views, critic, payoff, 0.7)
    assert found.action_values == pytest.approx(games.exact(policy, 0 * policy)[1], abs=1e-4)
    assert targets == pytest.approx(
        critic[moves.views, moves.actions], abs=1e-4
    )  # No luck is left.


def test_the_others_exploration_does_not_change_what_a_seat_believes(monkeypatch):
    games, rng = Enumeration("kuhn:players=3", "kl", by_history=False), np.random.default_rng(1)
    policy, behaviour = games.random_policy(rng), games.random_policy(rng)
    kl_penalty = games.kl_penalty(policy, games.random_policy(rng))
    v, q = games.exact(policy, kl_penalty)
    found = games.estimated(monkeypatch, behaviour, policy, kl_penalty, np.zeros_like(v))
    assert found.action_values == pytest.approx(q, abs=1e-4)


@pytest.mark.parametrize(
    ("regularisation", "fixed_point"),
    [([1 / 3] * 3, [0.4237, 0.3710, 0.2053]), ([0.4237, 0.3710, 0.2053], [0.4050, 0.3998, 0.1952])],
)
def test_no_move_has_an_advantage_at_a_fixed_point_of_rps(regularisation, fixed_point, monkeypatch):
    games, policy = Enumeration("rps", "kl", by_history=False), np.float32([fixed_point] * 2)
    kl_penalty = games.kl_penalty(policy, np.float32([regularisation] * 2))
    found = games.estimated(monkeypatch, policy, policy, kl_penalty, np.zeros(2))
    assert np.ptp(found.action_values, axis=1).max() < 1e-3
    assert np.ptp(found.action_values + kl_penalty, axis=1).min() > 1e-2


def test_the_variants_on_the_large_board():
    """Player 1 pursues 2 and flees 5, and is nothing to 3 and 4."""
    game, theta = load_game("pursuit:board=large"), np.array([1, -1, 0, 0, -1])
    opposed, own = [1, -1, -1, -1, -1], [1, 0, 0, 0, 0]
    for name, rows in {
        "kl": (own, opposed),
        "entropy": (own, opposed),
        "rewards": (theta, opposed),
        "mp": (theta, theta),
        "delta": (theta / 5, [1, -1, 1, 1, -1]),
    }.items():
        assert np.allclose([table[0] for table in make_variant(game, name)], rows), name


def test_without_relations_everyone_is_opposed():
    variant = make_variant(load_game("kuhn:players=3"), "mp")
    assert np.array_equal(variant, [2 * np.eye(3) - 1] * 2)


def test_neurd_centres_over_legal_moves_and_stops_at_the_limit():
    logits = torch.tensor([[1.0, 0, 1000], [3, -3, -1000], [3, -3, 0]], requires_grad=True)
    legal = torch.tensor([[True, True, False]] * 3)
    advantages = torch.tensor([[3.0, -1, 7], [1, -1, 7], [-1, 1, 7]])
    neurd_loss(logits, legal, advantages, limit=2, slope=1e9).sum().backward()
    assert (-logits.grad).tolist() == [[2, -2, 0], [0, 0, 0], [-1, 1, 0]]


def test_neurd_eases_off_near_the_limit():
    logits, legal = torch.tensor([[1.5, -1.5]], requires_grad=True), torch.tensor([[True, True]])
    neurd_loss(logits, legal, torch.tensor([[9.0, -9]]), limit=2, slope=0.5).sum().backward()
    assert (-logits.grad).tolist() == [[0.25, -0.25]]


def test_each_seat_weighs_the_same_and_the_power_leaves_beliefs_alone():
    views = Views(None, np.array([0, 0, 2]), None, None)
    batch = ViewBatch(views, Moves(None, np.repeat([0, 1, 2], [1, 9, 500]), *[None] * 4))
    for visits, power, weights in (
        ([1.0, 9, 500], 1, [0.1, 0.9, 1]),
        ([1.0, 9, 500], 0.5, [0.25, 0.75, 1]),
        ([0.25, 9, 500], 0, [0.2, 0.8, 1]),
    ):
        found = estimates.view_weights(batch, np.array(visits), power=power)
        assert found == pytest.approx(weights)


@pytest.mark.parametrize("spec", ["leduc", "pursuit:board=small3", "pig:target=10"])
def test_every_game_of_a_batch_replays_to_its_views_and_rewards(spec):
    game, rng = load_game(spec), np.random.default_rng(0)
    games = Positions.start(game, 200)

    def uniform(views):
        return views.legal / views.legal.sum(axis=1, keepdims=True, dtype=np.float32)

    views, moves = play_batch(games, uniform, lambda some: some.play_chance(rng), rng, onlookers=1)
    seen = np.column_stack([views.seats, views.observations, views.legal])
    assert len(np.unique(seen, axis=0)) == len(seen) < len(moves.views)
    assert moves.probs == pytest.approx(1 / views.legal.sum(axis=1)[moves.views])
    for row in range(0, len(games), 10):
        own, replay = np.flatnonzero(moves.games == row).tolist(), Positions.start(game)
        assert moves.rewards[own].sum(axis=0) == pytest.approx(games.returns[row], abs=1e-5)
        for action in games.history(row):
            if replay.players[0] >= 0:
                n = own.pop(0)
                assert (moves.actions[n], views.seats[moves.views[n]]) == (
                    action,
                    replay.players[0],
                )
                assert np.array_equal(views.observations[moves.views[n]], replay.observe().ravel())
                next_seat = (replay.players + 1) % game.players
                theirs, last = np.split(moves.unseen[n], [-game.width])
                assert np.array_equal(theirs, replay.observe(next_seat).ravel())
                assert np.flatnonzero(last).tolist() == replay.history(0)[-1:]
            replay.play([action])
        assert not own
