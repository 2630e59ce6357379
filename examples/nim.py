"""Nim: take any number of stones from one heap. Whoever takes the last stone wins."""

from sparring import FINISHED, PythonGame

HEAPS = (3, 4, 5)
MOVES = [(heap, count) for heap, size in enumerate(HEAPS) for count in range(1, size + 1)]


class Nim(PythonGame):
    actions = len(MOVES)
    longest = sum(HEAPS)

    def start(self):
        return HEAPS, 0  # The stones in each heap, and whose turn it is.

    def player(self, state):
        heaps, turn = state
        return turn if any(heaps) else FINISHED

    def legal(self, state):
        return [move for move, (heap, count) in enumerate(MOVES) if count <= state[0][heap]]

    def step(self, state, action):
        (heaps, turn), (heap, count) = state, MOVES[action]
        heaps = tuple(size - count * (at == heap) for at, size in enumerate(heaps))
        rewards = None if any(heaps) else [1, -1] if turn == 0 else [-1, 1]
        return (heaps, 1 - turn), rewards

    def observe(self, state, seat):
        return [count <= state[0][heap] for heap, count in MOVES]

    # The rest is optional, and for people.

    def move_names(self):
        return [f"{chr(97 + heap)}-{count}" for heap, count in MOVES]  # a-2 takes two from heap a.

    def picture(self, state):
        return "\n".join(f"{chr(97 + heap)}:{' o' * size}" for heap, size in enumerate(state[0]))
