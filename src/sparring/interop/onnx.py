"""A network as an ONNX model that says in its metadata how to use it."""

import json
import logging
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import torch
from torch import Tensor, nn

from sparring.base.extras import needing
from sparring.games import Game, Positions
from sparring.interop.onnx_muzero import NOTES, InitialInference, Model, RecurrentInference
from sparring.nets.network import Network
from sparring.text.outputs import BLANK_SEAL

OPSET = 18

OUTPUTS = {
    "logits": "float32 [batch, moves]. The policy is their softmax over the legal moves.",
    "values": "float32 [batch, players]. Rewards still to come: the mover's, then the next seats'.",
}


def onnx_models(network: nn.Module, game: Game, method: str) -> list[bytes]:
    """The network's file and, if it is a learned model, that of its recurrent inference.

    `network` gives logits and maybe values, and cannot learn afterwards.
    """
    with needing("onnxscript>=0.6", "Writing ONNX"):
        import onnxscript  # noqa: F401
    for part in list(network.modules()):
        if isinstance(part, Network):
            part.make_portable()
    example = torch.from_numpy(Positions.start(game, 2).observe())  # One would fix the batch size.
    seen, about = {"observations": example}, _metadata(game, method)
    if not isinstance(network, Model):
        return [_file(network, seen, OUTPUTS, about)]
    imagined = {"states": torch.zeros(2, network.state_size), "moves": torch.zeros(2).long()}
    return [
        _file(InitialInference(network), seen, OUTPUTS | InitialInference.outputs, about),
        _file(
            RecurrentInference(network),
            imagined,
            OUTPUTS | RecurrentInference.outputs,
            about | NOTES,
        ),
    ]


def _file(
    module: nn.Module,
    examples: Mapping[str, Tensor],
    meanings: Mapping[str, str],
    about: Mapping[str, str],
) -> bytes:
    """`examples` are the inputs by name, and `meanings` begins with the outputs' names."""
    with torch.no_grad(), _quietly():
        outputs, batch = (
            list(meanings)[: len(module(*examples.values()))],
            torch.export.Dim("batch"),
        )
        program = torch.onnx.export(
            module.eval(),
            tuple(examples.values()),
            input_names=list(examples),
            output_names=outputs,
            dynamo=True,
            dynamic_shapes=tuple({0: batch} for _ in examples),
            opset_version=OPSET,
            verbose=False,
        )
    assert program is not None
    model = program.model_proto
    for entry in [model.graph, *model.graph.node, *model.graph.input, *model.graph.value_info]:
        del entry.metadata_props[:]  # PyTorch's notes hold the paths of this machine.
    for key, value in {**about, **{name: meanings[name] for name in outputs}}.items():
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
