"""Play a whole game of Connect-4 with an exported network, ONNX Runtime and NumPy alone.

sparring export pretrained --game connect4 --onnx c4.onnx
python examples/onnx_player.py c4.onnx
"""

import json
import sys

import numpy as np
import onnxruntime

ROWS, COLUMNS = 6, 7


def observe(board, mover):
    """The planes that the file's metadata describes. A cell is 0 or 1 for a seat, or else -1."""
    empty = board < 0
    landing = empty & np.vstack([~empty[1:], np.ones(COLUMNS, bool)])
    planes = [board == mover, board == 1 - mover, landing, np.full(board.shape, mover)]
    return np.array([planes], np.float32)


def has_four(stones):
    padded = np.pad(stones, 3)
    return any(
        np.all([np.roll(padded, (n * down, n * across), (0, 1)) for n in range(4)], axis=0).any()
        for down, across in ((0, 1), (1, 0), (1, 1), (1, -1))
    )


def play(session, rng):
    """The network moves first, against random moves. Returns the moves' names and the result."""
    names = json.loads(session.get_modelmeta().custom_metadata_map["move_names"])
    board, moves = np.full((ROWS, COLUMNS), -1), []
    for ply in range(ROWS * COLUMNS):
        mover, legal = ply % 2, board[0] < 0
        if mover == 0:
            (logits,) = session.run(["logits"], {"observations": observe(board, mover)})
            column = np.where(legal, logits[0], -np.inf).argmax()
        else:
            column = rng.choice(np.flatnonzero(legal))
        board[np.count_nonzero(board[:, column] < 0) - 1, column] = mover
        moves.append(names[column])
        if has_four(board == mover):
            return moves, ("The network wins.", "Random play wins.")[mover]
    return moves, "A draw."


if __name__ == "__main__":
    moves, result = play(onnxruntime.InferenceSession(sys.argv[1]), np.random.default_rng(0))
    print(*moves)
    print(result)
