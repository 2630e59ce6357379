"""The Hex network: its planes on drawn boards, and its three forms against each other."""

import numpy as np
import pytest
import torch

from sparring import InputError, Positions, load_game
from sparring.agents.searching import SearchAgent
from sparring.games.builtin.grids import cell_names
from sparring.methods.supervised import Supervised
from sparring.nets.network import build_network
from sparring.nets.papers.bridge_planes import PLANES, bridge_planes, make_rows, write_planes
from sparring.nets.settings import NetworkSettings
from sparring.search import SearchSettings

BOARD = """
    . . . . . . .
     . . . . . . .
      . . X O . . .
       . . . X . . .
        . . . . . O .
         . . . . X . .
          . . . . . O .
"""


def planes_of(picture, white=False):
    cells = np.array([row.split() for row in picture.strip().splitlines()])
    observation = np.zeros((1, 6, *cells.shape), np.float32)
    observation[0, :2] = [cells == stone for stone in ("OX" if white else "XO")]
    observation[0, 4 + white] = 1
    return bridge_planes(torch.from_numpy(observation))[0].numpy().transpose(2, 0, 1)


def marked(plane):
    """The cells of the board itself."""
    size = len(plane) - 2
    return set(np.array(cell_names(size, size))[plane[1:-1, 1:-1].ravel() > 0].tolist())


def test_stones_border_and_turn():
    black, white, empty, turn = planes_of(BOARD)[:4]
    assert (marked(black), marked(white)) == ({"c3", "d4", "e6"}, {"d3", "f5", "f7"})
    assert black[[0, -1]].all()
    assert white[1:-1, [0, -1]].all()
    assert (black + white + empty == 1).all()
    assert not turn.any()
    assert planes_of(BOARD, white=True)[3].all()


@pytest.mark.parametrize(
    ("picture", "ends", "save", "connect"),
    [
        (". . . . .\n . . . . .\n . X . . .\n . . X . .\n . . . . .", "b3 c4", "", ""),
        (". . . . .\n . . . . .\n . X O . .\n . . X . .\n . . O . .", "", "b4 b5", ""),
        (". . . . .\n . . . . .\n . X O . .\n . O X . .\n . O O . .", "", "", ""),
        (". . . . .\n . . . . .\n . X . X .\n . . . . .\n . . . . .", "", "", "c3"),
    ],
)
def test_black_and_whites_patterns_on_drawn_boards(picture, ends, save, connect):
    """A stone on the second row also has the edge's stones for a bridge, and to connect to."""
    turned = "\n".join(map(" ".join, zip(*map(str.split, picture.splitlines()), strict=True)))
    turned = turned.translate(str.maketrans("XO", "OX"))
    for colour, drawn in enumerate((picture, turned)):
        for waits in (0, 1):
            planes = planes_of(drawn, white=bool(colour ^ waits))
            planes = planes.transpose(0, 2, 1) if colour else planes
            assert marked(planes[4 + colour]) == set(ends.split())
            assert marked(planes[(6, 9)[waits]]) == set(save.split())
            found = marked(planes[(7, 11)[waits]])
            assert {cell for cell in found if cell[1] not in "15"} == set(connect.split())


def test_the_border_counts_in_patterns():
    planes = planes_of(". . . . .\n . . X . .\n . . . . .\n . . . . .\n . . . . .")
    assert marked(planes[4]) == {"c2"}
    assert planes[4, 0, 4] == 1  # The bridge's other end, above d1.
    assert marked(planes[7]) == {"c1", "d1"}


def test_cells_that_form_a_bridge():
    second_rows, second_columns = (
        {"a2", "b2", "c2", "d2", "e2", "f2", "b6", "c6", "d6", "e6", "f6", "g6"},
        {"b1", "b2", "b3", "b4", "b5", "b6", "f2", "f3", "f4", "f5", "f6", "f7"},
    )
    rows = [["."] * 7 for _ in range(7)]
    rows[3][3] = "X"
    alone = "\n".join(map(" ".join, rows))
    around_d4 = {"e5", "c6", "b5", "c3", "e2", "f3"}
    for white, (of_black, of_white) in enumerate([(8, 10), (10, 8)]):
        planes = planes_of(alone, bool(white))
        assert marked(planes[of_black]) == second_rows | around_d4
        assert marked(planes[of_white]) == second_columns
    rows[3][4] = "O"  # e4 is a carrier of the bridges to e5 and f3.
    assert around_d4 - marked(planes_of("\n".join(map(" ".join, rows)))[8]) == {"e5", "f3"}


def random_positions(game, count=200):
    rng, positions = np.random.default_rng(0), Positions.start(game, count)
    positions.play_random(rng, rng.integers(game.longest, size=count))
    return positions[~positions.finished]


@pytest.mark.parametrize("size", [3, 8, 19])
def test_compiled_planes_are_the_exported_ones(size):
    observations = np.zeros((100, 6, size, size), np.float32)
    cells = np.random.default_rng(size).integers(4, size=(100, size, size))
    observations[:, 0], observations[:, 1], observations[::2, 5] = cells == 0, cells == 1, 1
    planes = np.empty((size + 2, size + 2, PLANES), np.float32)
    in_pytorch = bridge_planes(torch.from_numpy(observations))
    for seen, wanted in zip(observations, in_pytorch, strict=True):
        write_planes(seen.ravel(), make_rows(size), planes)
        assert np.array_equal(planes, wanted)


@pytest.mark.parametrize(("width", "blocks"), [(32, 2), (8, 0), (40, 1)])
def test_compiled_play_is_pytorchs(width, blocks):
    game = load_game("hex:size=5,swap=true")
    network = build_network(game, NetworkSettings(kind="bridges", width=width, blocks=blocks))
    for weight in (network.cell_logit.weight, network.head.weight, network.head.bias):
        weight.data.normal_(0, 0.3, generator=torch.Generator().manual_seed(0))
    positions = random_positions(game)
    thoughts = SearchAgent(
        game, "net", network.evaluator(), SearchSettings(simulations=0), 1
    ).think(positions, np.random.default_rng(0))
    with torch.no_grad():
        logits, values = network(torch.from_numpy(positions.observe()))
    policy = torch.where(torch.from_numpy(positions.legal() > 0), logits, -torch.inf).softmax(dim=1)
    assert policy[:, -1].max() > 0
    np.testing.assert_allclose(thoughts.policy, policy, atol=1e-5)
    mine = thoughts.values[np.arange(len(positions)), positions.players]
    np.testing.assert_allclose(mine, values[:, 0].clamp(-1, 1), atol=1e-5)


def test_the_papers_preset_has_six_layers_of_128_and_no_weight_depends_on_the_board():
    small, large = load_game("hex:size=5,swap=true"), load_game("hex:size=15")
    settings = Supervised.choose_settings(small, {"kind": "bridges-paper"}, None).network
    network = build_network(large, settings)
    network.set_weights(build_network(small, settings).weights())
    shapes = [tuple(layer.weight.shape) for layer in network.layers]
    assert shapes == [(128, 12, 3, 3)] + 5 * [(128, 128, 3, 3)]
    assert network(torch.zeros(1, *large.observation_shape))[0].shape == (1, 225)
    with pytest.raises(InputError, match="plays hex, and not tictactoe"):
        build_network(load_game("tictactoe"), settings)
