"""The peak memory of a run of `sparring train`, on Linux or macOS.

Example: python benchmarks/memory.py connect4 --minutes 30 --seed 1
"""

import json
import resource
import subprocess
import sys

command = [sys.executable, "-m", "sparring", "train", *sys.argv[1:], "--json"]
run = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(
    f"{run['steps']:,} steps and {run['games']:,} games in {run['seconds']:.0f} s, of which "
    f"{usage.ru_utime + usage.ru_stime:.0f} s on a processor. Peak memory: {peak / 1e6:,.0f} MB."
)
