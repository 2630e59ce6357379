"""The `report` command."""

from pathlib import Path
from typing import Annotated

import typer

from sparring.cli.output import Json, Overwrite, print_json


def report_command(
    runs: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Run folders, or folders that hold some.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The page.")] = Path("report.html"),
    tensorboard: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write the metrics for TensorBoard.")
    ] = None,
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Write one HTML file that shows and compares runs.

    Example: sparring report runs/c4 runs/c4-resnet --out c4.html
    """
    from sparring.reports.page import report

    path = report(runs, out, tensorboard=tensorboard, overwrite=overwrite)
    if json:
        print_json({"report": str(path)})
    else:
        print(f"Report: {path}")
