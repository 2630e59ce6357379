"""The `export` command."""

from pathlib import Path
from typing import Annotated

import typer

from sparring.cli.output import AgentArgument, GameOption, Json, Overwrite, print_json


def export_command(
    agent: AgentArgument,
    onnx: Annotated[Path, typer.Option(metavar="FILE", help="The ONNX file to write.")],
    game: GameOption = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Write an agent's network, for other programs.

    Example: sparring export runs/c4 --onnx c4.onnx
    """
    from sparring.api.exporting import export_onnx

    path = export_onnx(agent, onnx, game=game, overwrite=overwrite)
    if json:
        print_json({"onnx": str(path)})
    else:
        print(f"Network: {path}")
