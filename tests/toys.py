"""Tiny games whose answers can be worked out by hand."""

import functools

from sparring.games import CHANCE, FINISHED, Game, PythonGame

PICKS = (4, 1, 7, 3, 2, 9, 6)


class Picks(Game):
    """Take one or two numbers from the front of a row, and score them. A 7 earns another turn."""

    name = "picks"
    actions, longest = 2, len(PICKS)
    observation_shape = (2,)
    min_return, max_return = 0, sum(PICKS)
    zero_sum, early_rewards = False, True
    players, row = 3, PICKS

    def start(self):
        return [0, 0]

    def player(self, state):
        return FINISHED if state[0] == len(self.row) else state[1]

    def legal(self, state, mask):
        mask[0] = 1
        mask[1] = state[0] + 2 <= len(self.row)

    def step(self, state, action, rewards):
        for _ in range(action + 1):
            rewards[state[1]] += self.row[state[0]]
            state[0] += 1
        if self.row[state[0] - 1] != 7:
            state[1] = (state[1] + 1) % self.players

    def observe(self, state, seat, out):
        out[0], out[1] = state[0], seat


@functools.cache
def picks_value(taken, seat):
    """Max-n by plain recursion: the rewards to come, by seat."""
    options = []
    for end in range(taken + 1, min(taken + 2, len(PICKS)) + 1):
        later = list(picks_value(end, seat if PICKS[end - 1] == 7 else (seat + 1) % 3))
        later[seat] += sum(PICKS[taken:end])
        options.append(tuple(later))
    return max(options, key=lambda value: value[seat], default=(0, 0, 0))


class Gamble(Game):
    """Take a sure 0.3, or bet: 1 with probability 0.7, and otherwise -1. The bet is worth 0.4."""

    name = "gamble"
    players, actions, outcomes, longest = 1, 2, 2, 2
    observation_shape = (1,)
    zero_sum = False

    def start(self):
        return [0]

    def player(self, state):
        return state[0]

    def legal(self, state, mask):
        mask[0], mask[1] = (0.7, 0.3) if state[0] == CHANCE else (1.0, 1.0)

    def step(self, state, action, rewards):
        if state[0] == CHANCE:
            rewards[0], state[0] = 1 - 2 * action, FINISHED
        elif action == 0:
            rewards[0], state[0] = 0.3, FINISHED
        else:
            state[0] = CHANCE

    def observe(self, state, seat, out):
        out[0] = 1


class Shuffle(Game):
    """Two players flip a switch for ever."""

    name = "shuffle"
    actions, longest = 2, 6
    observation_shape = (1,)

    def start(self):
        return [0]

    def player(self, state):
        return state[0]

    def legal(self, state, mask):
        mask[0] = mask[1] = 1

    def step(self, state, action, rewards):
        state[0] = 1 - state[0]

    def observe(self, state, seat, out):
        out[0] = seat


class ManyDice(PythonGame):
    """Twenty rolls of a die follow each choice, and nothing comes of them."""

    players, actions, outcomes, longest = 1, 2, 6, 63
    zero_sum = False

    def start(self):
        return 0

    def player(self, state):
        return FINISHED if state == self.longest else CHANCE if state % 21 else 0

    def legal(self, state):
        return dict.fromkeys(range(6), 1 / 6) if state % 21 else [0, 1]

    def step(self, state, action):
        return state + 1, None

    def observe(self, state, seat):
        return [state]


class Code(PythonGame):
    """Guess four digits, for a point each and a bonus."""

    players, actions, longest, zero_sum = 1, 3, 4, False
    min_return, max_return, bonus = 0, 4, 0

    def start(self):
        return ()

    def player(self, state):
        return FINISHED if len(state) == 4 else 0

    def legal(self, state):
        return [0, 1, 2]

    def step(self, state, action):
        state = (*state, action == (2, 0, 1, 2)[len(state)])
        return state, [self.bonus + sum(state)] if len(state) == 4 else None

    def observe(self, state, seat):
        return [len(state) == n for n in range(4)] + [sum(state) == n for n in range(4)]


class Quiz(Game):
    """Each answers 12 questions with four choices. More right answers win.

    Chance makes one idle move first, so that matches impose no openings.
    """

    name, actions, outcomes, longest, observation_shape = "quiz", 4, 1, 25, (2,)
    by_margin = False

    def start(self):
        return [-1, 0]

    def player(self, state):
        return FINISHED if state[0] == 24 else state[0] % 2 if state[0] >= 0 else CHANCE

    def legal(self, state, mask):
        mask[: 4 if state[0] >= 0 else 1] = 1

    def step(self, state, action, rewards):
        state[1] += (action == 0 and state[0] >= 0) * (1 - 2 * (state[0] % 2))
        state[0] += 1
        if state[0] == 24:
            rewards[0] = state[1] if self.by_margin else (state[1] > 0) - (state[1] < 0)
            rewards[1] = -rewards[0]

    def observe(self, state, seat, out):
        out[0], out[1] = state[0], state[1] * (1 - 2 * seat)
