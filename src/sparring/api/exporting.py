"""Taking a trained agent's network to another program."""

import os
from pathlib import Path

from sparring.base.errors import InputError
from sparring.base.paths import expanded
from sparring.games import Game, load_game
from sparring.games.user.sources import inputs_of
from sparring.interop.onnx import OUTPUTS, onnx_model, require_onnx
from sparring.methods.muzero.networks import ModelNetwork
from sparring.store.loading import Loader
from sparring.text.outputs import is_ours, refuse_unwritable, write_sealed


def export_onnx(
    agent: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    game: Game | str | None = None,
    overwrite: bool = False,
) -> Path:
    """Write the network of a run, or of `pretrained`, as an ONNX file, and return its path.

    Args:
        overwrite: whether `out` may replace a file other than an unchanged export.
    """
    run = Loader().run(agent, None if game is None else load_game(game))
    if (network := run.network(run.weights())) is None:
        raise InputError(
            f"{os.fspath(agent)} was made by {run.method.name}, which has no network to export. "
            "Train with a method that has one, such as alphazero or rnad."
        )
    if isinstance(network, ModelNetwork):
        raise InputError(
            f"{os.fspath(agent)} was made by {run.method.name}, whose learned model is three "
            "networks and cannot be exported. To get one network, train with alphazero."
        )
    path = expanded(out)
    overwrite = overwrite or is_ours(path, OUTPUTS["logits"])
    refuse_unwritable(path, overwrite=overwrite, inputs=[game, *inputs_of(run.game)])
    require_onnx()
    model = onnx_model(network, run.game, run.method.name)
    write_sealed(path, model, overwrite=overwrite)
    return path
