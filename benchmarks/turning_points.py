"""How often the play page names a true turning point in Connect-4, and how soon.

    pip install bitbully; python benchmarks/turning_points.py

A weak player loses to `pretrained`, and each game is reviewed on a page with nothing solved yet.
BitBully, a perfect solver, confirms a move if it was made in a won or drawn position, and loses.
"""

import argparse
import time

import bitbully
import numpy as np

import sparring
from sparring.web.play.app import create_app
from sparring.web.play.opponents import opponents_from
from sparring.web.play.room import Room


def lost_game(weak, strong, rng):
    """The weak player moves first, and so starts from a win. Its first two moves are random."""
    while True:
        game = sparring.Positions.start(weak.game)
        while not game.finished[0]:
            if game.lengths[0] in (0, 2):
                game.play_random(rng, 1)
            else:
                game.play((strong if game.players[0] else weak).think(game, rng).best)
        if game.returns[0, 0] < 0:
            return game.history(0)


def review(opponents, actions):
    """The turning point, and the seconds until the review is complete."""
    page = create_app(Room(opponents, 0, 0), "127.0.0.1").test_client()
    moves = " ".join(str(action + 1) for action in actions)
    key, began = page.post("/api/tables", json={"moves": moves}).json["key"], time.perf_counter()
    while (answer := page.get(f"/api/tables/{key}/review").json)["pending"]:
        pass
    return answer["turning"] and answer["turning"]["at"], time.perf_counter() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--games", type=int, default=20)
    parser.add_argument("--weak", default="rollouts:sims=100")
    parser.add_argument("--analyst", default="pretrained")
    args = parser.parse_args()
    names, rng = (args.weak, "pretrained", args.analyst), np.random.default_rng(0)
    weak, strong, analyst = (sparring.load_agent(name, "connect4", threads=1) for name in names)
    opponents, solver = opponents_from([analyst], [False]), bitbully.BitBully()
    review(opponents, [3, 3, 2, 2, 1, 1, 0])  # Compiles.

    def score(actions):
        """For the player to move."""
        return solver.mtdf(bitbully.Board(actions) if actions else bitbully.Board())

    confirmed, waits = 0, []
    for _ in range(args.games):
        actions = lost_game(weak, strong, rng)
        at, seconds = review(opponents, actions)
        is_true = bool(at and at % 2 and score(actions[: at - 1]) >= 0 and score(actions[:at]) > 0)
        confirmed += is_true
        waits.append(seconds)
        moves = "".join(str(action + 1) for action in actions)
        print(f"{moves:42} move {at}, {'confirmed' if is_true else 'WRONG'}, {seconds:.1f} s")
    print(f"{confirmed} of {args.games} confirmed. The longest review took {max(waits):.1f} s.")


if __name__ == "__main__":
    main()
