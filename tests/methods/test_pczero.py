"""Path consistency: the windows, the losses, the search's line, and the paper's network."""

from types import SimpleNamespace

import numpy as np
import pytest
import torch
from toys import Gamble, Picks, picks_value

from sparring import InputError, Positions, load_game
from sparring.games.notation import Notation
from sparring.learning.method import training_step
from sparring.learning.search_play.experience import BatchIndex
from sparring.learning.search_play.replay import ReplayBuffer, Row
from sparring.methods.alphazero.method import AlphaZero
from sparring.methods.pczero.losses import (
    draw_offsets,
    feature_consistency,
    value_consistency,
    window_means,
)
from sparring.methods.pczero.method import PCZero
from sparring.methods.pczero.search_path import SearchPathMeans
from sparring.methods.pczero.settings import ENDLESS, PCZeroSettings
from sparring.nets.evaluators import BatchEvaluator
from sparring.nets.network import Network, build_network
from sparring.nets.settings import NetworkSettings
from sparring.search import Search, SearchResult, SearchSettings

VALUES = np.array([0.1, 0.3, -0.2, 0.5, 0.9, 1], np.float32)
"""The first player's, along one game."""


QUICK = {"lambda": 2, "width": 32, "blocks": 1, "simulations": 8, "learning_rate": 0.01}


def trained(game, steps, kind=PCZero, **changes):
    game = load_game(game)
    method = kind(game, kind.choose_settings(game, changes, None), np.random.default_rng(0))
    for step in range(steps):
        training_step(method, step / steps)
    return method


def same(first, second):
    return all(np.array_equal(first[name], second[name]) for name in first.keys() | second.keys())


class Echo(Network):
    """The mover's value is the first number of the observation, and its one feature."""

    def outputs(self, observations):
        own = observations.flatten(1)[:, :1]
        return torch.cat([own.expand(-1, self.actions), own, -own], dim=1)


def row_of(seen, mover, joined, rewards):
    board, legal = np.full((1, 18), seen, np.float32), np.ones((1, 9), bool)
    return Row(board, legal, np.zeros((1, 9)), mover, 0, False, False, joined, [-1, 1], rewards)


def path_of(values, movers, rewards=None, discount=1.0, joined=None, room=None):
    """A buffer with one column, whose observations give `Echo` those values."""
    game, count = load_game("tictactoe"), len(values)
    buffer = ReplayBuffer(game, room or count, 1, discount)
    for n, (value, mover) in enumerate(zip(values, movers, strict=True)):
        reward = 0 if rewards is None else rewards[n]
        seen, goes_on = value * (1 - 2 * mover), joined is None or joined[n]
        buffer.add(row_of(seen, mover, goes_on, [reward, -reward]))
    return buffer


def means_of(buffer, seed=0, **changes):
    """What is said of each position, and its window's means, with values for the first player."""
    network, count = Echo(buffer.game, NetworkSettings()), buffer.filled_rows
    picks = BatchIndex((buffer.steps + np.arange(-count, 0)) % count, np.zeros(count, np.int64))
    samples, settings = buffer.samples(picks), PCZeroSettings().changed({"draws": 20} | changes)
    said = network.predict(torch.from_numpy(samples.observations))
    rng = np.random.default_rng(seed)
    values, features = window_means(network, buffer, picks, samples, said, settings, rng)
    means = SimpleNamespace(values=values, features=features)
    return said, means, values.numpy()[np.arange(count), samples.movers]


@pytest.mark.parametrize("movers", [[0] * 6, [0, 1, 0, 1, 0, 1], [1, 1, 0, 1, 0, 0]])
def test_the_window_has_the_values_worked_out_by_hand_whoever_moves(movers):
    said, means, first_players = means_of(path_of(VALUES, movers), l=2, k=2)
    assert first_players == pytest.approx([0.0667, 0.175, 0.32, 0.5, 0.55, 0.8], abs=5e-5)
    assert value_consistency(said.values, means.values).mean() == pytest.approx(0.074939, abs=1e-6)


def test_an_empty_window_costs_nothing():
    said, means, _ = means_of(path_of(VALUES, [0, 1] * 3), l=0, k=0, beta=1)
    assert not value_consistency(said.values, means.values).any()
    assert not feature_consistency(said.features, means.features).any()


def test_a_window_stops_at_a_games_end_and_at_both_ends_of_the_ring():
    joined = [True, True, True, False, True, True]
    *_, means = means_of(path_of(VALUES, [0] * 6, joined=joined, room=5), l="inf", k="inf")
    assert means == pytest.approx([0.2, 0.2, 0.2, 0.95, 0.95])


def test_a_padded_window_ends_in_the_last_target():
    *_, means = means_of(path_of(VALUES, [0, 1] * 3), l=0, k=2, ends="padded")
    assert means[3:] == pytest.approx([2.4 / 3, (1.9 - 1) / 3, (1 - 2) / 3])


def test_true_values_are_consistent_despite_rewards_and_discount():
    rewards, values = [0.25, -0.5, 0, 0.125, 0.5, 0.25], [0.0]
    for reward in reversed(rewards):
        values.insert(0, reward + 0.9 * values[0])
    path = values[:-1], [0, 0, 1, 0, 1, 1], rewards
    assert means_of(path_of(*path, discount=0.9))[2] == pytest.approx(values[:-1], abs=1e-6)
    assert means_of(path_of(*path))[2] != pytest.approx(values[:-1], abs=0.01)


def test_features_are_compared_only_where_they_speak_for_one_seat():
    _, means, _ = means_of(path_of(VALUES, [0, 1] * 3), l=2, k=2, beta=1)
    # Position 2 has -0.2. Of the four others, 0.1 and 0.9 have the same mover.
    assert means.features[2, 0] == pytest.approx(-0.2 + (0.3 + 1.1) / 5)
    assert feature_consistency(torch.ones(1, 4), torch.zeros(1, 4)).item() == 1


@pytest.mark.parametrize("draws", [1, 2, 3, 7])
def test_a_sample_of_the_window_weighs_each_position_rightly_on_average(draws):
    count, rng = 40_000, np.random.default_rng(0)
    weights = np.zeros(9)
    for _, offsets, weight in draw_offsets(np.full(count, 2), np.full(count, 3), draws, rng):
        np.add.at(weights, offsets + 4, weight / count)
    assert weights == pytest.approx(np.array([0, 0, 1, 1, 0, 1, 1, 1, 0]) / 6, abs=0.006)


@pytest.mark.parametrize("game", ["tictactoe", "pig:target=10"])
def test_without_consistency_the_weights_are_alphazeros_exactly(game):
    small = {"games": 16, "batch": 64, "buffer": 80, "width": 32, "window": 1}
    alphazero = trained(game, 8, AlphaZero, **small).weights()
    for path in ("played", "searched"):
        off = {"lambda": 0, "beta": 0, "path": path}
        assert same(alphazero, trained(game, 8, **off, **small).weights())
        for name in ("lambda", "beta"):
            assert not same(alphazero, trained(game, 8, **off | {name: 1}, **small).weights())


def test_self_play_marks_where_paths_end():
    buffer = trained(Picks(), 30, games=8, random_moves=0, opening_moves=0).buffer
    taken, joined = buffer.observations[:30, :, 0], buffer.joined[:29]
    assert (joined == (taken[1:] > taken[:-1])).all()
    assert not trained(Picks(), 5, games=8, random_moves=1).buffer.joined.any()


@pytest.mark.parametrize("path", ["played", "searched"])
def test_learns_true_values_with_three_players_repeated_turns_and_early_rewards(path):
    method = trained(Picks(), 150, games=32, batch=64, path=path, **QUICK)
    found = method.agent(1).think(Positions.start(method.game), np.random.default_rng(0))
    assert min(picks_value(0, 0)) > 4  # An untrained network says 0.
    assert found.values[0] == pytest.approx(picks_value(0, 0), abs=1.5)


@pytest.mark.parametrize("path", ["played", "searched"])
def test_values_of_a_game_of_chance_stay_near_the_truth(path):
    """The first player wins Pig to 10 with probability 0.7094, by value iteration."""
    method = trained("pig:target=10", 100, games=128, path=path, **QUICK)
    found = method.agent(1).think(Positions.start(method.game), np.random.default_rng(0))
    assert found.values[0, 0] == pytest.approx(0.4188, abs=0.1)


def line_of(game, evaluate, simulations, line):
    search, rng = Search(game, SearchSettings(simulations=simulations)), np.random.default_rng(0)
    found, jobs = search.plan(
        Positions.start(game), BatchEvaluator(evaluate), rng, explore=False, threads=1, line=line
    )
    for job in jobs:
        job()
    return found.line[0, : found.line_lengths[0]]


def test_the_line_has_the_rewards_on_the_way_and_the_networks_own_values():
    def always_one(observations):  # It takes one number at a time, and values all at 1.
        count = len(observations)
        return np.tile(np.float32([50, 0]), (count, 1)), np.ones((count, 3), np.float32)

    # The first three numbers are 4, 1 and 7.
    truth = [[1, 1, 1], [5, 1, 1], [5, 2, 1], [5, 2, 8]]
    assert line_of(Picks(), always_one, 3, line=ENDLESS).tolist() == truth
    assert line_of(Picks(), always_one, 3, line=2).tolist() == truth[:2]


def test_a_proven_root_is_its_own_line():
    def nothing(observations):
        return np.zeros((len(observations), 2), np.float32), np.zeros((len(observations), 1))

    assert line_of(Gamble(), nothing, 50, line=5).ravel() == pytest.approx([0.4])


def test_the_scouted_mean_joins_played_values_to_the_line():
    buffer = ReplayBuffer(load_game("tictactoe"), 6, 1)
    scouted = SearchPathMeans(buffer, PCZeroSettings(earlier=2), bounds=(-1, 1))
    for n, value in enumerate(VALUES):
        buffer.add(row_of(0, 0, joined=n != 3, rewards=0.1 * (n == 4)))
        line = np.float32([[[value, 0], [0.6, 0], [0, 0]]])
        scouted.add(SearchResult(*[None] * 7, line, np.array([2]), None, None))
    means = scouted.at(BatchIndex(np.arange(6), np.zeros(6, int)), np.zeros(6, int))[:, 0]
    assert means == pytest.approx([0.7 / 2, 1 / 3, 0.8 / 4, 1.2 / 4, 1.5 / 2, (0.8 + 1.6) / 3])


def five_planes(spec):
    return build_network(load_game(spec), NetworkSettings(kind="five-planes", width=8, blocks=1))


def test_the_five_planes_of_hex_have_colours_and_a_border():
    seen = Notation(load_game("hex:size=3")).positions(["a1 c2 b3"]).observe()
    black, white, empty, blacks_turn, whites_turn = five_planes("hex:size=3").planes(
        torch.from_numpy(seen)
    )[0]
    drawn = ["".join(".XO"[int(cell)] for cell in row) for row in black + 2 * white]
    assert drawn == ["XXXXX", "OX..O", "O..OO", "O.X.O", "XXXXX"]
    assert (empty.sum(), blacks_turn.sum(), whites_turn.sum()) == (6, 0, 25)


def test_the_papers_value_head_speaks_for_black_and_ignores_its_batch():
    network = five_planes("tictactoe")
    torch.nn.init.constant_(network.value.bias, 0.5)
    torch.nn.init.normal_(network.policy.weight)
    seen = torch.from_numpy(Notation(load_game("tictactoe")).positions(["-", "a1"]).observe())
    with torch.no_grad():
        logits, values = network(seen)
        assert network(seen[1:])[0] == pytest.approx(logits[1:], abs=1e-5)
    assert values[:, 0].tolist() == pytest.approx([np.tanh(0.5), -np.tanh(0.5)])
    with pytest.raises(InputError, match="resnet"):
        five_planes("dots-and-boxes")


def test_the_preset_is_the_papers_and_gives_way_to_the_user():
    game = load_game("hex:size=13")
    chosen = PCZero.choose_settings(game, {"preset": "paper", "k": "inf"}, None)
    assert (chosen.network.kind, chosen.network.blocks) == ("five-planes", 3)
    assert (chosen.value_consistency, chosen.earlier, chosen.later) == (3, 5, ENDLESS)
    assert (chosen.tempered_moves, chosen.search.simulations) == (pytest.approx(6.76), 400)
    update = chosen.optimizer
    assert (update.rule, update.learning_rate, update.weight_decay) == ("momentum", 0.01, 1e-5)
    small = {"network.width": 8, "simulations": 8, "games": 4, "batch": 8}
    weights = trained("tictactoe", 4, preset="paper", **small).weights()
    assert weights["value.weight"].any() or weights["policy.weight"].any()


@pytest.mark.parametrize("kind", [PCZero, PCZero.for_records()])
def test_the_presets_agent_searches_as_in_equation_7(kind):
    game = load_game("hex:size=5")
    search = kind.choose_settings(game, {"preset": "paper"}, None).playing_search(game, 50)
    assert (search.exploration, search.prior_scale, search.lookahead) == (1.5, 1, False)


def test_played_by_alphazero_it_learns_from_alphazeros_very_games_and_resumes():
    small = {"network.kind": "mlp", "width": 16, "games": 8, "batch": 16, "simulations": 4}
    small |= {"path": "played", "precision": "float32"}
    plain = trained("tictactoe", 12, **small, value_consistency=0)
    led = trained("tictactoe", 12, **small, played_by="alphazero")
    assert same(led.buffer.state(), plain.buffer.state())
    assert same(led.playing_weights(), plain.weights())
    assert not same(led.weights(), plain.weights())
    assert not same(trained("tictactoe", 12, **small).buffer.state(), plain.buffer.state())

    again = trained("tictactoe", 0, **small, played_by="alphazero")
    again.set_weights(led.weights())
    again.set_state(led.state())
    again.rng.bit_generator.state = led.rng.bit_generator.state
    for method in (led, again):
        training_step(method, 0.5)
    assert same(again.state(), led.state())


def test_on_a_large_board_the_searched_line_goes_past_the_roots_children():
    method = trained("hex:size=9", 0, games=16, **{"network.kind": "mlp"})
    assert method.settings.search.algorithm == "gumbel"
    found = method.collect(method.split(1)[0], method.snapshot())
    assert found.line_lengths.min() > 2


def test_only_the_opening_is_tempered():
    def first_moves(**changes):
        quiet = {"random_moves": 0, "opening_moves": 0, "noise_weight": 0, "games": 64}
        moves = trained("tictactoe", 1, **quiet, **changes).self_play.positions.moves[:, 0]
        return np.bincount(moves).max()

    assert first_moves() == first_moves(tempered_moves=0.01) == 64
    assert first_moves(tempered_moves=100) < 32


def test_a_setting_of_the_other_mode_is_refused():
    game = load_game("tictactoe")
    with pytest.raises(InputError, match="held_out would have no effect: it needs --records"):
        PCZero.choose_settings(game, {"held_out": 0.1}, None)
    with pytest.raises(InputError, match="path would have no effect: it needs self-play"):
        PCZero.for_records().choose_settings(game, {"path": "searched"}, None)
