"""Play a whole game in your own program: an agent in the first seat, and random moves in the rest.

sparring train examples/nim.py --minutes 0.2 --out runs/nim
python examples/player.py runs/nim

It works for any game in plain Python.
"""

import random
import sys

import sparring


def play(player):
    """Returns the sum of each seat's rewards."""
    game = player.rules
    state, returns = game.start(), [0] * game.players
    while (seat := game.player(state)) != sparring.FINISHED:
        legal = game.legal(state)
        if seat == sparring.CHANCE:
            (action,) = random.choices(list(legal), weights=list(legal.values()))
        elif seat == 0:
            action = player.move(state)
        else:
            action = random.choice(list(legal))
        state, rewards = game.step(state, action)
        if rewards is not None:
            returns = [total + reward for total, reward in zip(returns, rewards, strict=True)]
    print(game.picture(state))
    return returns


if __name__ == "__main__":
    with sparring.Player(sys.argv[1], seconds=0.05) as player:
        print("Returns:", *play(player))
