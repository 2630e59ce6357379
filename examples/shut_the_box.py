"""Shut the box, a dice game for one: chance, and rewards along the way.

Try: sparring solve examples/shut_the_box.py
"""

from dataclasses import dataclass
from itertools import combinations

from sparring import CHANCE, FINISHED, PythonGame

ROLLS = range(2, 13)


@dataclass(frozen=True)  # Frozen, so that the solver can tell when two states are the same.
class Box:
    tiles: frozenset[int]
    roll: int | None = None


class ShutTheBox(PythonGame):
    """Roll two dice, then shut open tiles that add up to the roll, and score that many points.

    The game ends when no tiles fit.
    """

    name = "shut-the-box"
    players = 1
    outcomes = len(ROLLS)
    zero_sum = False
    early_rewards = True
    min_return = 0

    def __init__(self, tiles: int = 9):
        self.tiles = range(1, tiles + 1)
        groups = (group for size in range(1, 5) for group in combinations(self.tiles, size))
        self.groups = [frozenset(group) for group in groups if sum(group) in ROLLS]
        self.actions = len(self.groups)
        self.longest = 2 * tiles  # Chance's moves count too.
        self.max_return = sum(self.tiles)

    def start(self):
        return Box(frozenset(self.tiles))

    def player(self, box):
        if box.roll is None:
            return CHANCE if box.tiles else FINISHED
        return 0 if self.legal(box) else FINISHED

    def legal(self, box):
        if box.roll is None:
            return {outcome: (6 - abs(roll - 7)) / 36 for outcome, roll in enumerate(ROLLS)}
        return [
            action
            for action, group in enumerate(self.groups)
            if group <= box.tiles and sum(group) == box.roll
        ]

    def step(self, box, action):
        if box.roll is None:
            return Box(box.tiles, ROLLS[action]), None
        return Box(box.tiles - self.groups[action]), [box.roll]

    def observe(self, box, seat):
        return [tile in box.tiles for tile in self.tiles] + [roll == box.roll for roll in ROLLS]

    def move_names(self):
        return ["shut" + "+".join(map(str, sorted(group))) for group in self.groups]

    def outcome_names(self):
        return [str(roll) for roll in ROLLS]

    def picture(self, box):
        tiles = " ".join(f"[{tile if tile in box.tiles else ' '}]" for tile in self.tiles)
        return tiles if box.roll is None else f"{tiles}\nRolled: {box.roll}"
