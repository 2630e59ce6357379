"""Measure Sparring beside OpenSpiel, pgx, mctx and LiteEFG, in turns on the same work."""

import argparse
import json
import sys
from pathlib import Path

import figures
import peers_environment
from turns import BenchError


def positive(text: str) -> float:
    if not 0 < (number := float(text)) < 1e6:
        raise ValueError
    return number


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="FIGURE", help=f"default: {', '.join(figures.JOBS)}")
    add("--json", action="store_true", help="a line a figure: figure, ours, peer, ratio")
    add("--seconds", type=positive, default=3, help="of CPU time for each contestant (3)")
    add("--learning", action="store_true", help="in place of those: race to strength in Connect-4")
    add("--minutes", type=positive, default=30, help="of training for the peer in that race (30)")
    add("--seed", type=int, default=0, help="for both in that race (0)")
    add("--out", type=Path, default=Path("runs/bench"), help="for its curves (runs/bench)")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in figures.JOBS]:
        parser.error(f"There is no figure {unknown[0]}. Choose from: {', '.join(figures.JOBS)}.")
    try:
        peers_environment.prepare()
        if options.learning:
            import race

            show(race.run(options.minutes, options.seed, options.out), options.json)
        else:
            for name in options.names or figures.JOBS:
                show(figures.measure(name, options.seconds), options.json)
    except BenchError as error:
        print(error, file=sys.stderr)
        return 1
    return 0


def show(found: figures.Figure, as_json: bool) -> None:
    ours, peer = (f"{n:,.0f}" if n >= 100 else f"{n:.3g}" for n in (found.ours, found.peer))
    line = f"{found.figure:<18} ours {ours:>10}  peer {peer:>9} {found.unit:<13} "
    line += f"ratio {found.ratio:>5.1f}  {found.peer_name}"
    print(json.dumps(found._asdict()) if as_json else line, flush=True)


sys.exit(main())
