"""The deep network: its compiled code against plain PyTorch, and what it takes from a game."""

import copy

import numpy as np
import pytest
import torch
from scipy import ndimage

import sparring
from sparring import Positions, load_game
from sparring.native.threads import run_all
from sparring.nets.deep import lines, tower
from sparring.nets.deep.board import board_for
from sparring.nets.deep.inference import tower_weights
from sparring.nets.network import build_network
from sparring.nets.optimizer import orthogonalised
from sparring.nets.orientation import orientation_by_symmetry
from sparring.nets.settings import NetworkSettings
from sparring.search import Search, SearchSettings

CASES = [
    ("hex:size=5,swap=true", {"stakes": True}),
    ("connect4", {"width": 64, "hidden": 64}),
    ("othello", {"blocks": 1, "reach": 2}),
    ("gomoku:size=7", {"blocks": 1, "reach": 4}),
    ("tictactoe", {"blocks": 0}),
    ("draughts", {"blocks": 1, "move_cells": True}),
]


def random_network(spec, **changes):
    game = load_game(spec)
    settings = NetworkSettings(**{"kind": "deep", "width": 32, "blocks": 3} | changes)
    network, noise = build_network(game, settings), torch.Generator().manual_seed(1)
    for weight in network.parameters():
        weight.data += 0.05 * torch.randn(weight.shape, generator=noise)
    return game, settings, network


def some_positions(game, count=24):
    rng, positions = np.random.default_rng(0), Positions.start(game, count)
    positions.play_random(rng, rng.integers(0, game.longest // 2, count))
    return positions[~positions.finished]


@pytest.mark.parametrize(("spec", "changes"), CASES)
def test_compiled_outputs_and_gradients_are_those_of_autograd(spec, changes):
    game, _, compiled = random_network(spec, **changes)
    plain = copy.deepcopy(compiled)
    plain.make_portable()
    seen = torch.from_numpy(some_positions(game).observe())
    outputs = [torch.cat(network(seen), dim=1) for network in (compiled, plain)]
    torch.testing.assert_close(*outputs, atol=1e-4, rtol=1e-4)
    direction = torch.randn(outputs[0].shape, generator=torch.Generator().manual_seed(2))
    for output in outputs:
        (output * direction).sum().backward()
    for ours, theirs in zip(compiled.parameters(), plain.parameters(), strict=True):
        if ours.numel():
            # Rounding can put a unit on the other side of zero, or change which cell is highest.
            assert (ours.grad - theirs.grad).norm() < 3e-3 * theirs.grad.norm()


@pytest.mark.parametrize(("spec", "changes"), CASES)
def test_search_sees_what_pytorch_does(spec, changes):
    game, settings, network = random_network(spec, **changes)
    positions, rng = some_positions(game), np.random.default_rng(0)
    stored = settings.architecture.evaluator(game, settings, network.weights())
    found = Search(game, SearchSettings(simulations=0)).run(positions, stored, rng)
    with torch.no_grad():
        logits, values = network(torch.from_numpy(positions.observe()))
    policy = torch.where(torch.from_numpy(positions.legal() > 0), logits, -torch.inf).softmax(1)
    np.testing.assert_allclose(found.policy, policy, atol=1e-4)
    own = found.estimates[np.arange(len(positions)), positions.players]
    np.testing.assert_allclose(own, values[:, 0].clamp(-1, 1), atol=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_chains_are_scipys_connected_components(seed):
    game, _, network = random_network("hex:size=7")
    body = tower.Tower(*map(np.array, tower_weights(network.weights(), lines.all_lines(0))))
    work = tower.new_workspace(body, board_for(game, reach=0))
    colours = np.random.default_rng(seed).integers(0, 3, (7, 7))
    planes = np.float32([colours.ravel() == plane for plane in range(6)])
    tower.forward(body, work, planes, work.latest)
    hexagon, chains = [[0, 1, 1], [1, 1, 1], [1, 1, 0]], work.pools[:49]
    labels = sum(
        (ndimage.label(colours == c, hexagon)[0] * 3 + c) * (colours == c) for c in range(3)
    )
    assert np.array_equal(chains[:, None] == chains, labels.reshape(-1, 1) == labels.ravel())


@pytest.mark.parametrize("reach", [1, 4])
def test_a_cell_gets_what_the_line_network_makes_of_the_cells_in_line_with_it(reach):
    game, _, network = random_network("gomoku:size=7", reach=reach, blocks=0)
    weights, colours = network.weights(), np.random.default_rng(reach).integers(0, 3, (7, 7))
    body = tower.Tower(*map(np.array, tower_weights(weights, lines.all_lines(reach))))
    work = tower.new_workspace(body, board_for(game, reach))
    planes = np.float32([colours.ravel() == 1, colours.ravel() == 2])
    tower.forward(body, work, planes, work.latest)

    one_hot = np.pad(np.eye(3)[colours], [(reach, reach), (reach, reach), (0, 0)])
    (left, right), expected = weights["line_in"], planes.T @ weights["stem"]
    for cell, (row, column) in enumerate(np.ndindex(7, 7)):
        out = weights["line_out"].reshape(lines.UNITS, 3, -1)[:, colours[row, column]]
        for step in game.neighbour_steps():
            far = np.outer(step, np.arange(1, reach + 1))
            ahead, behind = (
                one_hot[reach + row + way * far[0], reach + column + way * far[1]].ravel()
                for way in (1, -1)
            )
            hidden = ahead @ left + behind @ right + 2 * weights["line_bias"][0]
            expected[cell] += hidden.clip(min=0) @ out
    np.testing.assert_allclose(work.latest.x[0], expected, atol=1e-4)


def test_both_colours_of_hex_look_alike_and_other_games_are_left_alone():
    game, _, network = random_network("hex:size=5")
    seen = some_positions(game).observe().reshape(-1, 6 * 25)
    mirror = game.symmetries()[1]
    with torch.no_grad():
        logits, values = network(torch.from_numpy(seen))
        turned = network(torch.from_numpy(seen[:, np.argsort(mirror.observation)]))
    torch.testing.assert_close((turned[0][:, mirror.actions], turned[1]), (logits, values))
    assert orientation_by_symmetry(load_game("othello")).marker == -1


def test_weights_of_other_shapes_never_reach_compiled_code():
    game, settings, network = random_network("connect4")
    with pytest.raises(ValueError, match="other shapes"):
        settings.architecture.evaluator(load_game("tictactoe"), settings, network.weights())
    assert not settings.architecture.fits_any_size(game)


def test_onnx_gives_the_same_outputs(tmp_path):
    runtime = pytest.importorskip("onnxruntime")
    settings = {"network.kind": "deep", "blocks": 2, "reach": 2, "games": 8, "batch": 8}
    run = sparring.train("hex:size=5", steps=4, out=tmp_path / "run", settings=settings).run
    sparring.export_onnx(run, tmp_path / "deep.onnx")
    agent = sparring.load_agent(f"{run}:sims=0")
    positions, session = (
        some_positions(agent.game),
        runtime.InferenceSession(tmp_path / "deep.onnx"),
    )
    logits = session.run(None, {session.get_inputs()[0].name: positions.observe()})[0]
    policy = np.exp(logits) * positions.legal()
    expected = agent.think(positions, np.random.default_rng(0)).policy
    np.testing.assert_allclose(policy / policy.sum(axis=1, keepdims=True), expected, atol=1e-5)


def test_muon_keeps_a_matrixs_directions_and_evens_out_their_sizes():
    matrices = torch.randn((3, 64, 32), generator=torch.Generator().manual_seed(0))
    left, _, right = torch.linalg.svd(matrices, full_matrices=False)
    in_their_basis = left.mT @ orthogonalised(matrices) @ right.mT
    torch.testing.assert_close(in_their_basis, torch.eye(32).expand(3, -1, -1), atol=0.35, rtol=0)


@pytest.mark.parametrize(("spec", "changes"), [*CASES, ("draughts", {"move_cells": True})])
def test_a_grown_network_gives_the_same_outputs_and_its_new_units_learn(spec, changes):
    game, old, small = random_network(spec, **changes)
    new = old.model_copy(update={"width": old.width + 32, "blocks": 5, "hidden": 96})
    large = build_network(game, new)
    large.set_weights(old.architecture.adapted(game, small.weights(), old, new))
    seen = torch.from_numpy(some_positions(game).observe())
    torch.testing.assert_close(large(seen), small(seen), atol=1e-4, rtol=1e-4)
    sum(output.square().sum() for output in large(seen)).backward()
    assert large.hidden.grad[old.width : new.width].any()
    assert all(block.any() for block in large.second.grad)


def test_idle_threads_share_a_batch_and_leave_its_gradient_as_it_was():
    game, _, network = random_network("gomoku:size=7", reach=2)
    seen = torch.from_numpy(some_positions(game, 70).observe())

    def gradient():
        return torch.autograd.grad(network(seen)[0].square().sum(), [network.mix, network.line_in])

    torch.testing.assert_close(run_all([gradient], 3)[0], gradient(), atol=1e-2, rtol=1e-3)


def test_passes_that_overlap_keep_their_own_activations_and_later_ones_use_the_room_again():
    game, _, network = random_network("hex:size=5")
    first, second = torch.from_numpy(some_positions(game).observe()).chunk(2)

    def gradient(*batches):
        losses = [network(batch)[0].square().sum() for batch in batches]
        return torch.autograd.grad(sum(losses), network.mix)[0]

    torch.testing.assert_close(gradient(first, second), gradient(first) + gradient(second))
    assert len(network._stash.spare) == 2
    assert not copy.deepcopy(network)._stash.spare
