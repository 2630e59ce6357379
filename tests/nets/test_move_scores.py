"""Moves that are scored from their cells, on a board that is seen from the mover's side."""

import numpy as np
import pytest
import torch

import sparring
from sparring import InputError, Positions, load_game
from sparring.learning.method import resolve_settings
from sparring.methods.alphazero.method import AlphaZero
from sparring.nets.move_scores import terms_of
from sparring.nets.network import build_network
from sparring.nets.orientation import orientation_by_edges
from sparring.nets.settings import NetworkSettings
from sparring.search import Search, SearchSettings

GAME = load_game("draughts")


def settings_of(kind):
    return NetworkSettings(kind=kind, width=32, blocks=1, move_cells=True)


def random_network(kind):
    network, noise = build_network(GAME, settings_of(kind)), torch.Generator().manual_seed(1)
    for weight in network.parameters():
        weight.data += 0.05 * torch.randn(weight.shape, generator=noise)
    return network


def some_positions():
    rng, positions = np.random.default_rng(0), Positions.start(GAME, 16)
    positions.play_random(rng, rng.integers(0, 40, 16))
    return positions[~positions.finished]


def declaring(**methods):
    """Draughts with other declarations, but the rules that are compiled already."""
    game = load_game("draughts")
    vars(game).update({name: lambda answer=answer: answer for name, answer in methods.items()})
    return game


def test_the_resnet_searches_with_what_pytorch_gives():
    network, positions = random_network("resnet"), some_positions()
    search = Search(GAME, SearchSettings(simulations=0))
    found = search.run(positions, network.evaluator(), np.random.default_rng(0))
    with torch.no_grad():
        logits = network(torch.from_numpy(positions.observe()))[0]
    policy = torch.where(torch.from_numpy(positions.legal() > 0), logits, -torch.inf).softmax(1)
    np.testing.assert_allclose(found.policy, policy, atol=1e-4)


def test_white_sees_and_scores_its_steps_as_black_does_on_the_board_turned():
    network, positions = random_network("deep"), some_positions()
    seen = positions[positions.players == 0].observe()
    turned = seen[:, :, ::-1, ::-1].copy()
    turned[:, 4] = 1
    with torch.no_grad():
        network.moves.bias.zero_()
        network.stem[4] = 0
        (black, value), (white, same) = (network(torch.from_numpy(x)) for x in (seen, turned))
    names = GAME.move_names()
    steps = [name for name in names if "-" in name]
    images = ["-".join(str(33 - int(square)) for square in step.split("-")) for step in steps]
    torch.testing.assert_close(
        black[:, [*map(names.index, steps)]], white[:, [*map(names.index, images)]]
    )
    torch.testing.assert_close(value, same)


@pytest.mark.parametrize(
    ("edges", "turn"),
    [
        (("top", "bottom"), lambda board: board[::-1, ::-1]),
        ((), lambda board: board[::-1, ::-1]),
        (("top", "left"), np.transpose),
        (("top", "top"), lambda board: board),
    ],
)
def test_the_second_players_edge_is_turned_to_the_firsts(edges, turn):
    sources = orientation_by_edges(declaring(home_edges=edges)).sources
    assert sources[:64].tolist() == turn(np.arange(64).reshape(8, 8)).ravel().tolist()


def test_drops_passes_and_promotions_each_get_terms_of_their_own():
    moves = [((1, 0), (0, 1))] * 2 + [(None, (0, 1)), ((0, 1), None), None, None]
    game = declaring(move_cells=moves + [None] * (GAME.actions - len(moves)))
    upright, turned = terms_of(game, np.arange(64)[::-1])[:, : len(moves)].tolist()
    assert upright == [[8, 1, 2, 0], [8, 1, 2, 1], [64, 1, 4, 0], [1, 64, 4, 0]] + [
        [64, 64, 4, variant] for variant in (0, 1)
    ]
    assert turned[:3] == [[55, 62, 6, 0], [55, 62, 6, 1], [64, 62, 4, 0]]


def test_an_action_costs_one_weight():
    weights = sum(weight.numel() for weight in random_network("deep").parameters())
    assert weights < 10_000 + GAME.actions


def test_stored_cells_off_the_board_never_reach_compiled_code():
    weights, settings = random_network("deep").weights(), settings_of("deep")
    weights["moves.terms"][1, 5, 0] = -1
    with pytest.raises(ValueError, match="off the board"):
        settings.architecture.evaluator(GAME, settings, weights)


def test_it_is_the_default_only_where_pieces_move():
    def chosen(spec, **changes):
        changes = {"network.kind": "deep"} | changes
        return resolve_settings(AlphaZero, load_game(spec), changes, None).settings.network

    assert chosen("draughts").move_cells
    assert not chosen("connect4").move_cells
    with pytest.raises(InputError, match="a game that defines move_cells"):
        chosen("connect4", move_cells=True)


def test_a_run_learns_keeps_its_cells_and_exports_them(tmp_path):
    runtime = pytest.importorskip("onnxruntime")
    settings = {"network.kind": "deep", "blocks": 1, "games": 4, "batch": 16, "simulations": 2}
    run = sparring.train(GAME, steps=8, out=tmp_path / "run", settings=settings).run
    sparring.export_onnx(run, tmp_path / "deep.onnx")
    positions, session = some_positions(), runtime.InferenceSession(tmp_path / "deep.onnx")
    logits = session.run(None, {session.get_inputs()[0].name: positions.observe()})[0]
    policy = np.exp(logits) * positions.legal()
    assert logits.std() > 0
    agent = sparring.load_agent(f"{run}:sims=0", declaring(move_cells=[None] * GAME.actions))
    expected = agent.think(positions, np.random.default_rng(0)).policy
    np.testing.assert_allclose(policy / policy.sum(axis=1, keepdims=True), expected, atol=1e-5)
