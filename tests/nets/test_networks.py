from dataclasses import replace

import numpy as np
import pytest
import torch
from toys import Picks

from sparring import InputError, SparringError, load_game
from sparring.games.builtin.connect4 import Connect4
from sparring.learning.games import random_openings
from sparring.methods.alphazero.losses import factored_value_loss
from sparring.nets.kinds import KINDS as KINDS_BY_NAME
from sparring.nets.kinds import SHAPING
from sparring.nets.network import Network, build_network, factored_values
from sparring.nets.optimizer import Optimizer, rate_factor
from sparring.nets.pattern.learning import DAMPING, MEMORY
from sparring.nets.settings import NetworkSettings, OptimizerSettings
from sparring.search import Search, SearchSettings

KINDS = pytest.mark.parametrize("kind", ["pattern", "resnet", "mlp"])


class Unfair(Connect4):
    zero_sum = False


def fitted(spec, updates, count=64, **changes):
    """A network fitted to random targets on random positions, with its losses."""
    game, rng = load_game(spec), np.random.default_rng(0)
    settings = NetworkSettings(**{"width": 32, "blocks": 1} | changes)
    network, positions = build_network(game, settings), random_openings(game, count, 20, rng)
    positions = positions[positions.lengths > 5]
    observations = torch.from_numpy(positions.observe())
    moves = torch.from_numpy(rng.integers(0, game.actions, len(positions)))
    targets = torch.from_numpy(rng.uniform(-1, 1, len(positions))).float()
    optimizer, losses = Optimizer(network, OptimizerSettings(learning_rate=0.01)), []
    for _ in range(updates):
        logits, values = network(observations)
        loss = torch.nn.functional.cross_entropy(logits, moves)
        loss = loss + (values[:, 0] - targets).square().mean()
        optimizer.step(loss, 0.0)
        losses.append(loss.item())
    return network, settings, positions, losses


@KINDS
def test_each_network_can_fit_a_few_positions(kind):
    *_, losses = fitted("connect4", 150, kind=kind)
    assert losses[0] > 1.5
    assert losses[-1] < 0.2


@pytest.mark.parametrize(
    ("spec", "changes"),
    [
        ("connect4", {"kind": "pattern"}),
        ("hex:size=7", {"kind": "pattern", "width": 64, "hidden": 64}),
        ("hex:size=7", {"kind": "pattern", "shared": True}),
        ("hex:size=7", {"kind": "pattern", "patterns": 300}),
        ("connect4", {"kind": "pattern", "width": 64, "mirrored": True, "stakes": True}),
        ("othello", {"kind": "pattern", "mirrored": True}),
        ("hex:size=7", {"kind": "resnet"}),
        ("connect4", {"kind": "resnet", "width": 40, "blocks": 2, "value_span": 3}),
        ("connect4", {"kind": "resnet", "width": 72, "blocks": 0}),
        ("connect4", {"kind": "mlp"}),
    ],
)
def test_search_gets_the_same_answers_as_pytorch(spec, changes):
    network, _, trained_on, _ = fitted(spec, 30, **changes)
    game, rng = trained_on.game, np.random.default_rng(1)
    # Near neighbours take the pattern network's incremental path; others meet unknown patterns.
    neighbours = trained_on[[0] * 200]
    neighbours.play_random(rng, rng.integers(0, 3, 200))
    batches = [trained_on, neighbours[~neighbours.finished], random_openings(game, 50, 30, rng)]
    positions = type(trained_on).join(batches)

    found = Search(game, SearchSettings(simulations=0)).run(positions, network.evaluator(), rng)
    with torch.no_grad():
        logits, values = network(torch.from_numpy(positions.observe()))
    policy = logits.masked_fill(torch.from_numpy(positions.legal() == 0), -1e9).softmax(1)
    assert policy.max() > 0.3
    assert found.policy == pytest.approx(policy.numpy(), abs=1e-4)
    own = found.values[np.arange(len(positions)), positions.players]
    assert own == pytest.approx(values[:, 0].clamp(-1, 1).numpy(), abs=1e-4)


def test_the_compiled_resnet_takes_negative_inputs_and_values_that_do_not_cancel():
    class Signed(Unfair):
        def observe(self, state, seat, out):
            for cell in range(42):
                out[0, cell // 7, cell % 7] = (state[0] >> cell & 1) - 0.5

    game, rng = Signed(), np.random.default_rng(0)
    network = build_network(game, NetworkSettings(kind="resnet", width=8, value_centre=0.25))
    with torch.no_grad():
        for weight in network.parameters():
            weight.copy_(torch.from_numpy(rng.normal(0, 0.1, weight.shape)))
        positions = random_openings(game, 20, 20, rng)
        values = network(torch.from_numpy(positions.observe()))[1].numpy()
    found = Search(game, SearchSettings(simulations=0)).run(positions, network.evaluator(), rng)
    by_seat = np.where(positions.players[:, None] == 0, values, values[:, ::-1])
    assert found.estimates == pytest.approx(by_seat, abs=1e-5)


@pytest.mark.parametrize(
    ("spec", "mirrored"), [("connect4", False), ("hex:size=7", False), ("othello", True)]
)
def test_the_tables_take_the_step_that_autograd_would(spec, mirrored):
    network, _, positions, _ = fitted(spec, 25, kind="pattern", mirrored=mirrored)
    table, observations = network.tables.table, torch.from_numpy(positions.observe())
    before, squares = table.vectors[: table.used].copy(), table.squares[: table.used].copy()

    def loss():
        logits, values = network(observations)
        return logits.double().sin().sum() + values.double().square().sum()

    (loss() / len(positions)).backward()
    uses = np.bincount(network._looked_up[0][0].ravel(), minlength=table.used)
    repeats = np.maximum(1, uses / len(positions))
    network.update_tables(0.5)
    stepped = table.vectors[: table.used].copy()
    gradient = (before - stepped) * np.sqrt(table.squares[: table.used, None] + DAMPING) / 0.5
    gradient *= repeats[:, None]
    assert table.squares[: table.used] - MEMORY * squares == pytest.approx(
        (gradient**2).mean(1), rel=1e-2, abs=1e-4
    )
    direction = gradient / np.linalg.norm(gradient)
    ends = []
    for sign in (1, -1):
        table.vectors[: table.used] = before + sign * 3e-3 * direction
        with torch.no_grad():
            ends.append(loss().item())
    assert (ends[0] - ends[1]) / 6e-3 == pytest.approx(np.linalg.norm(gradient), rel=0.03)


@KINDS
def test_weights_carry_the_whole_network(kind):
    network, settings, positions, _ = fitted("connect4", 5, kind=kind)
    copy, observations = build_network(positions.game, settings, seed=9), positions.observe()
    copy.set_weights(network.weights())
    with torch.no_grad():
        outputs = [each(torch.from_numpy(observations)) for each in (network, copy)]
    assert all(map(torch.equal, *outputs))


def test_connect4_has_its_69_lines_and_38_windows():
    def count(**changes):
        settings = NetworkSettings(kind="pattern", **changes)
        return len(build_network(load_game("connect4"), settings).tables.groups.places)

    assert count(window_height=0) == count(window_height=0, mirrored=True) == 69
    assert count(line=0) == count(line=0, mirrored=True) == 5 * 4 + 3 * 6


def test_pattern_keys_never_change():
    """Saved networks hold them."""
    network = build_network(load_game("tictactoe"), NetworkSettings(kind="pattern", width=32))
    network(torch.arange(18.0).reshape(1, -1) % 2)
    assert network.weights()["table.keys"][:4].tolist() == [0, 873529228, -1282350481, -1742328937]


@pytest.mark.parametrize(
    ("spec", "changes", "turns"),
    [
        ("connect4", {"line": 0, "window_width": 2}, 2),
        ("othello", {"line": 0, "window_width": 3, "window_height": 2}, 8),
    ],
)
def test_a_mirrored_board_has_the_same_sums_in_another_order(spec, changes, turns):
    game = load_game(spec)
    settings = NetworkSettings(kind="pattern", width=32, mirrored=True, **changes)
    network, rng = build_network(game, settings), np.random.default_rng(0)
    board = random_openings(game, 1, 30, rng, fewest=20).observe().reshape(1, -1)
    boards = np.concatenate(
        [board, *(board[:, np.argsort(s.observation)] for s in game.symmetries())]
    )
    network._sum_patterns(boards)
    rows = network._looked_up[0][0]
    # A group that is its own image shows two patterns, which are not tied.
    salts = network.tables.groups.salts
    tied = sorted(set(rows[0, (salts == salts[:, None]).sum(axis=1) == turns]))
    assert len(boards) == turns
    assert len(tied) > 0.5 * len(set(rows[0]))
    network.tables.table.vectors[tied] = rng.normal(size=(len(tied), 32))
    sums = network._sum_patterns(boards)[0].detach().numpy()[:, : network.tables.summed]
    assert np.abs(sums[1:] - sums[0]).max(axis=1).min() > 1
    assert np.sort(sums) == pytest.approx(np.tile(np.sort(sums[0]), (turns, 1)), abs=1e-4)


class Lopsided(Connect4):
    def symmetries(self):
        return []


class Unsigned(Connect4):
    def symmetries(self):
        return [replace(s, observation=np.uint64(s.observation)) for s in super().symmetries()]


@pytest.mark.parametrize("later", [Lopsided, Unsigned])
def test_mirrored_weights_keep_their_meaning_when_the_games_symmetries_change(later):
    network, settings, positions, _ = fitted("connect4", 10, kind="pattern", mirrored=True)
    loaded, seen = build_network(later(), settings), torch.from_numpy(positions.observe())
    loaded.set_weights(network.weights())
    with torch.no_grad():
        assert torch.equal(loaded(seen)[0], network(seen)[0])
    for turns in (np.zeros((2, 42), np.int64), network.weights()["turns"][::-1], np.arange(42)):
        with pytest.raises(ValueError, match="symmetries"):
            loaded.set_weights(network.weights() | {"turns": turns})


def test_stakes_are_float32_whatever_the_precision_of_training():
    network, _, positions, _ = fitted("connect4", 1, kind="pattern", stakes=True)
    with torch.autocast("cpu", torch.bfloat16):
        said = network.predict(torch.from_numpy(positions.observe()))
    assert said.logits.dtype == said.values.dtype == said.value_parts.dtype == torch.float32


@pytest.mark.parametrize("targets", [[0.02], [-0.05, 0.0], [0.07, -0.6, 0.3]])
def test_stakes_do_not_shrink_small_values(targets):
    parts, targets = torch.zeros(1, 3, requires_grad=True), torch.tensor(targets)
    optimizer = torch.optim.LBFGS([parts], max_iter=100, line_search_fn="strong_wolfe")

    def loss():
        optimizer.zero_grad()
        (mean := factored_value_loss(parts.expand(len(targets), 3), targets).mean()).backward()
        return mean

    optimizer.step(loss)
    assert factored_values(parts)[0, 0].item() == pytest.approx(targets.mean().item(), abs=1e-3)


def test_stakes_learn_the_mean_of_their_targets_and_how_soon_a_win_comes():
    targets = torch.tensor([0.9, 0.7, 0.8, -0.4])
    parts = torch.zeros(1, 3, requires_grad=True)
    for _ in range(300):
        (gradient,) = torch.autograd.grad(
            factored_value_loss(parts.expand(4, 3), targets).mean(), parts
        )
        parts = (parts - 2 * gradient).detach().requires_grad_()
    assert parts.sigmoid()[0].tolist() == pytest.approx([0.75, 0.8, 0.4], abs=1e-3)
    assert factored_values(parts)[0].tolist() == pytest.approx([0.5, -0.5], abs=1e-3)


def test_the_rate_holds_and_then_falls():
    shares = [rate_factor(progress, 0.1) for progress in (0, 1 / 3, 2 / 3, 1)]
    assert shares == pytest.approx([1, 1, 0.55, 0.1])


def test_a_loss_that_is_not_finite_stops_before_the_weights_change():
    network = build_network(Picks(), NetworkSettings())
    with pytest.raises(SparringError, match="loss became nan"):
        Optimizer(network, OptimizerSettings()).step(network(torch.ones(1, 2))[1].sum() / 0, 0)
    assert all(np.isfinite(weight).all() for weight in network.weights().values())


@pytest.mark.parametrize(
    ("game", "changes", "cure"),
    [
        (Picks(), {"kind": "resnet"}, "network.kind=mlp"),
        ("connect4", {"kind": "pattern", "width": 40}, "multiple of 32"),
        ("connect4", {"kind": "pattern", "width": 32, "window_height": 3}, "window_height"),
        (Unfair(), {"kind": "pattern", "width": 32, "stakes": True}, "zero-sum"),
        ("connect4", {"kind": "resnet", "width": 4096, "blocks": 64}, "Lower network.width"),
    ],
)
def test_a_network_that_cannot_be_built_is_refused(game, changes, cure):
    with pytest.raises(InputError, match=cure):
        build_network(load_game(game), NetworkSettings(**changes))


def test_a_shared_pattern_moves_the_sum_no_further_on_a_larger_board():
    def change(size):
        game = load_game(f"gomoku:size={size}")
        network = build_network(game, NetworkSettings(kind="pattern", width=32, shared=True))
        empty = torch.zeros(1, *game.observation_shape)
        sums, _ = network._sum_patterns(empty.flatten(1).numpy())
        (1000 * sums.sum()).backward()
        network.update_tables(0.01)
        return network._sum_patterns(empty.flatten(1).numpy())[0].mean().item()

    assert change(15) == pytest.approx(change(5), rel=0.01)
    assert change(5) < -0.01


class Normalised(Network):
    """Its answers would depend on the batch and on luck, if it were left in training mode."""

    def __init__(self, game, settings):
        super().__init__(game, settings)
        layers = torch.nn.Linear(168, 16), torch.nn.BatchNorm1d(16), torch.nn.Dropout()
        self.layers = torch.nn.Sequential(torch.nn.Flatten(), *layers, torch.nn.Linear(16, 9))

    def outputs(self, observations):
        return self.layers(observations)


def test_a_pass_is_in_training_mode_only_if_gradients_can_reach_the_weights():
    game = load_game("connect4")
    network = Normalised(game, NetworkSettings(kind="five-planes"))
    seen = torch.from_numpy(random_openings(game, 8, 20, np.random.default_rng(0)).observe())
    for _ in range(2):
        assert not torch.equal(network(seen)[0], network(seen)[0])
        assert network.layers[2].running_mean.any()
        with torch.no_grad():
            alone = network(seen[:1])[0].numpy()
            assert network(seen)[0][:1].numpy() == pytest.approx(alone, abs=1e-5)
        assert network.frozen()(seen)[0][:1].numpy() == pytest.approx(alone, abs=1e-5)
        assert network.evaluator().evaluate(seen.numpy())[0][:1] == pytest.approx(alone, abs=1e-5)


@pytest.mark.parametrize("kind", KINDS_BY_NAME)
def test_a_kind_reads_just_the_settings_that_it_declares(kind):
    game, base = load_game("hex:size=5"), NetworkSettings(kind=kind, width=32, blocks=1)
    others = {"width": 64, "blocks": 2, "hidden": 64, "line": 3, "patterns": 9, "window_width": 2}
    others |= {"window_height": 1, "shared": True, "mirrored": True, "stakes": True}
    others |= {"reach": 2, "levels": 4}
    unseen = {"move_cells", "count_unit"}  # Hex has no pieces that move, and a unit has no shape.
    seen = torch.from_numpy(random_openings(game, 8, 9, np.random.default_rng(0)).observe())

    def shapes(settings):
        (network := build_network(game, settings))(seen)
        return {name: array.shape for name, array in network.weights().items()}

    usual = shapes(base)
    read = {name for name in others if shapes(base.changed({name: others[name]})) != usual}
    assert {*others, *unseen} == {*SHAPING}
    assert read == set(base.architecture.reads) - unseen


@pytest.mark.parametrize("changes", [{"kind": "pattern", "stakes": True}, {"kind": "resnet"}])
def test_stored_arrays_evaluate_as_their_network_does(changes):
    network, settings, positions, _ = fitted("connect4", 5, **changes)
    game, weights, load = positions.game, network.weights(), settings.architecture.evaluator
    search, rng = Search(game, SearchSettings(simulations=0)), np.random.default_rng(0)
    evaluators = network.evaluator(), load(game, settings, weights)
    first, second = (search.run(positions, evaluator, rng) for evaluator in evaluators)
    assert np.array_equal(first.policy, second.policy)
    assert np.array_equal(first.values, second.values)
    with pytest.raises((ValueError, RuntimeError)):
        load(game, settings, weights | {"head.weight": weights["head.weight"][:-1]})
