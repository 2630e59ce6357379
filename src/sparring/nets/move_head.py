"""`move_scores.py` and `orientation.py` in PyTorch, for networks that have cells."""

import torch
from torch import Tensor, nn

from sparring.base.arrays import Ints
from sparring.games import Game
from sparring.nets.move_scores import ARRIVING, KEY, LEAVING, QUERY, READOUTS, VARIANT, terms_of
from sparring.nets.orientation import Orientation


def oriented(orientation: Orientation, observations: Tensor) -> tuple[Tensor, Tensor]:
    """The observations, flat and as the network is to see them, and [B] which were turned."""
    flat, (marker, sources, _) = observations.flatten(1), orientation
    if marker < 0:
        return flat, torch.zeros_like(flat[:, 0], dtype=torch.bool)
    turned = flat[:, marker] > 0
    return torch.where(turned[:, None], flat[:, torch.from_numpy(sources)], flat), turned


class MoveHead(nn.Module):
    terms: Tensor

    def __init__(self, game: Game, width: int, sources: Ints) -> None:
        super().__init__()
        self.register_buffer("terms", torch.from_numpy(terms_of(game, sources)))
        # The first policy is even. If queries and keys were both zero, neither would learn.
        self.readout = nn.Parameter(torch.zeros(width, READOUTS))
        nn.init.normal_(self.readout[:, KEY:], std=0.25 * width**-0.5)
        self.bias = nn.Parameter(torch.zeros(game.actions))

    def forward(self, x: Tensor, turned: Tensor) -> Tensor:
        """Logits [B, A], from the cells' features [B, cells, C] and [B] which are turned."""
        readouts = x @ self.readout
        readouts = torch.cat([readouts, readouts.mean(dim=1, keepdim=True)], dim=1)
        pairs = readouts[:, :, QUERY:KEY] @ readouts[:, :, KEY:].transpose(1, 2)
        origins, targets, directions, variants = self.terms.long().unbind(dim=2)
        logits: Tensor = self.bias
        for table, rows, columns in (
            (readouts, origins, LEAVING + directions),
            (readouts, targets, ARRIVING + directions),
            (readouts, targets, VARIANT + variants),
            (pairs, origins, targets),
        ):
            places = (rows * table.shape[2] + columns)[turned.long()]
            logits = logits + table.flatten(1).gather(1, places)
        return logits
