"""How long the play page's server takes to answer a move, at the default strength.

    python benchmarks/play_response.py pretrained connect4 othello

A random player takes the first seat. The clock runs from sending its move to receiving the agent's.
"""

import argparse
import json
import random
import statistics
import time
import urllib.request

from sparring.web.play.serving import serving

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def ask(url, body=None):
    data = None if body is None else json.dumps(body).encode()
    request = urllib.request.Request(url, data, {"Content-Type": "application/json"})
    with DIRECT.open(request) as response:
        return json.load(response)


def waits_in_one_game(url, rng):
    view, began = ask(f"{url}api/tables", {}), None
    table = f"{url}api/tables/{view['key']}"
    while view["result"] is None:
        if view["player"] == view["seat"]:
            move, began = rng.choice(view["legal"])["name"], time.perf_counter()
            view = ask(f"{table}/move", {"version": view["version"], "move": move})
        else:
            began = began or time.perf_counter()
            view = ask(f"{table}/agent", {"version": view["version"]})
            yield time.perf_counter() - began
            began = None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("agent")
    parser.add_argument("games", nargs="+")
    parser.add_argument("--moves", type=int, default=100, help="at least so many for each game")
    args = parser.parse_args()
    for game in args.games:
        with serving([args.agent], game, seed=0, threads=1) as url:
            waits, rng = [], random.Random(0)
            while len(waits) < args.moves:
                waits += waits_in_one_game(url, rng)
            choice = ask(f"{url}api/tables", {})["choices"][-1]
            level = ask(f"{url}api/room")["opponents"][choice]["level"]
        median, slowest = 1000 * statistics.median(waits), 1000 * max(waits)
        print(f"{game}, {level}: {len(waits)} moves, median {median:.0f} ms, most {slowest:.0f} ms")


if __name__ == "__main__":
    main()
