"""A network as an ONNX model that says in its metadata how to use it."""

import json
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import torch
from torch import nn

from sparring.base.extras import needing
from sparring.games import Game, Positions
from sparring.nets.network import Network
from sparring.text.outputs import BLANK_SEAL

OPSET = 18

OUTPUTS = {
    "logits": "float32 [batch, moves]. The policy is their softmax over the legal moves.",
    "values": "float32 [batch, players]. Rewards still to come: the mover's, then the next seats'.",
}


def onnx_model(network: nn.Module, game: Game, method: str) -> bytes:
    """The model's file. `network` gives logits and maybe values, and cannot learn afterwards."""
    with needing("onnxscript>=0.6", "Writing ONNX"):
        import onnxscript  # noqa: F401
    for part in list(network.modules()):
        if isinstance(part, Network):
            part.make_portable()
    example = torch.from_numpy(Positions.start(game, 2).observe())  # One would fix the batch size.
    with torch.no_grad(), _quietly():
        outputs = list(OUTPUTS)[: len(network(example))]
        program = torch.onnx.export(
            network.eval(),
            (example,),
            input_names=["observations"],
            output_names=outputs,
            dynamo=True,
            dynamic_shapes=({0: torch.export.Dim("batch")},),
            opset_version=OPSET,
            verbose=False,
        )
    assert program is not None
    model = program.model_proto
    for entry in [model.graph, *model.graph.node, *model.graph.input, *model.graph.value_info]:
        del entry.metadata_props[:]  # PyTorch's notes hold the paths of this machine.
    for key, value in (_metadata(game, method) | {name: OUTPUTS[name] for name in outputs}).items():
        model.metadata_props.add(key=key, value=value)
    model.doc_string = BLANK_SEAL
    return model.SerializeToString()


def _metadata(game: Game, method: str) -> dict[str, str]:
    shape, file = list(game.observation_shape), game.source and game.source.path
    layout = game.observation_layout or "The entries are those of the game's observe."
    return {
        "game": game.spec.replace(str(file), file.name) if file else game.spec,
        "rules_version": str(game.version),
        "method": method,
        "players": str(game.players),
        "move_names": json.dumps(list(game.move_names())),
        "observation_shape": json.dumps(shape),
        "observations": f"float32 [batch, {str(shape)[1:]}, as the mover sees the game. {layout}",
    }


@contextmanager
def _quietly() -> Iterator[None]:
    """The exporter warns of its own affairs, such as that torchvision is absent."""
    logger = logging.getLogger("torch.onnx")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logger.setLevel(level)
