"""A network as an ONNX model that says how to use it: in its metadata, and in a JSON file."""

import io
import json
import logging
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stderr
from typing import Any

import torch
from torch import Tensor, nn

from sparring.base.errors import InputError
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


def exported_files(network: nn.Module, game: Game, method: str) -> list[bytes]:
    """The network's file; if it is a learned model, that of its recurrent inference; and the JSON.

    `network` gives logits and maybe values, and cannot learn afterwards. The JSON repeats the
    metadata, which ONNX Runtime does not show in a browser.
    """
    about = _metadata(game, method)
    models = _models(network, game, about)
    texts = {entry.key: entry.value for model in models for entry in model.metadata_props}
    layout = json.dumps(texts | about | {"seal": BLANK_SEAL}, indent=2) + "\n"
    return [*(model.SerializeToString() for model in models), layout.encode()]


def _models(network: nn.Module, game: Game, about: dict[str, Any]) -> list[Any]:
    with needing("onnxscript>=0.6", "Writing ONNX"):
        import onnxscript  # noqa: F401
    for part in list(network.modules()):
        if isinstance(part, Network):
            part.make_portable()
    example = torch.from_numpy(Positions.start(game, 2).observe())  # One would fix the batch size.
    seen = {"observations": example}
    if not isinstance(network, Model):
        return [_model(network, seen, OUTPUTS, about)]
    imagined = {"states": torch.zeros(2, network.state_size), "moves": torch.zeros(2).long()}
    return [
        _model(InitialInference(network), seen, OUTPUTS | InitialInference.outputs, about),
        _model(
            RecurrentInference(network),
            imagined,
            OUTPUTS | RecurrentInference.outputs,
            about | NOTES,
        ),
    ]


def _model(
    module: nn.Module,
    examples: Mapping[str, Tensor],
    meanings: Mapping[str, str],
    about: Mapping[str, Any],
) -> Any:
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
    if not model.graph.input[0].type.tensor_type.shape.dim[0].dim_param:
        raise InputError(
            "The network would be exported for one size of batch only. In its forward, write "
            "x.shape[0] in place of len(x)."
        )
    for entry in [model.graph, *model.graph.node, *model.graph.input, *model.graph.value_info]:
        del entry.metadata_props[:]  # PyTorch's notes hold the paths of this machine.
    for key, value in {**about, **{name: meanings[name] for name in outputs}}.items():
        model.metadata_props.add(
            key=key, value=value if isinstance(value, str) else json.dumps(value)
        )
    model.doc_string = BLANK_SEAL
    return model


def _metadata(game: Game, method: str) -> dict[str, Any]:
    shape, file = list(map(int, game.observation_shape)), game.source and game.source.path
    layout = game.observation_layout or "The entries are those of the game's observe."
    return {
        "game": game.spec.replace(str(file), file.name) if file else game.spec,
        "rules_version": int(game.version),
        "method": method,
        "players": int(game.players),
        "move_names": list(game.move_names()),
        "observation_shape": shape,
        "observations": f"float32 [batch, {str(shape)[1:]}, as the mover sees the game. {layout}",
    }


@contextmanager
def _quietly() -> Iterator[None]:
    """The exporter warns of its own affairs, such as that torchvision is absent.

    If it fails on a user's network, it tells pages. One message is kept: the cause, and their line.
    """
    level = logging.root.manager.disable
    logging.disable(logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stderr(io.StringIO()):
            yield
    except torch.onnx.OnnxExporterError as error:
        cause: BaseException = error
        while cause.__cause__:
            cause = cause.__cause__
        gist = str(cause).partition("\n")[0][:200]
        places = "".join(re.findall(r'\n  File "[^"]+", line \d+, in \w+\n.*', str(cause))[-1:])
        raise InputError(
            f"The network cannot be written as ONNX. {gist}{places}\nUse only standard tensor "
            "operations, and no `if` that depends on a tensor's numbers."
        ) from None
    finally:
        logging.disable(level)
