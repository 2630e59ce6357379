"""Make a run the `pretrained` agent of its game: python scripts/pack_pretrained.py RUN COMMAND

COMMAND is the one that made the run. Every version of the weights stays in git, so replace an agent
only with a clearly better one, and then update docs/start/pretrained.md.
"""

import argparse
import json
import shutil
from pathlib import Path

import safetensors.numpy

import sparring
from sparring.store.stored import PACKED_WEIGHTS, PRETRAINED_FOLDER, StoredRun

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("run", type=Path)
parser.add_argument("command")
parser.add_argument("--patterns", type=int, default=120_000, help="the most patterns to keep")
arguments = parser.parse_args()

run = StoredRun(arguments.run)
folder = PRETRAINED_FOLDER / run.game.name
folder.mkdir(parents=True, exist_ok=True)
shutil.copyfile(run.folder / "run.json", folder / "run.json")
weights = run.weights()
if network := getattr(run.settings, "network", None):
    weights = network.architecture.pack(weights, arguments.patterns)
(folder / PACKED_WEIGHTS).write_bytes(safetensors.numpy.save(dict(weights)))

grade = sparring.evaluate("pretrained", game=run.game, seconds=5).as_dict()
about = {"command": arguments.command, "patterns": arguments.patterns, "grade": grade}
(folder / "about.json").write_text(json.dumps(about, indent=2) + "\n")
print(folder, f"{(folder / PACKED_WEIGHTS).stat().st_size:,} bytes", grade)
