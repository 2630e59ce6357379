"""What the methods of Jiralerspong et al. 2024 share under `preset=paper`."""

from sparring.games import Game
from sparring.learning.defaults.resolver import Values
from sparring.learning.defaults.sizing import SHORT_GAME, profile
from sparring.nets.kinds import board_of

ADAM: Values = {"optimizer.rule": "adam", "optimizer.final_rate": 1, "optimizer.weight_decay": 0}

TICTACTOE: Values = {"games": 10_240, "batch": 512, "updates": 500, "buffer": 10_240}
CONNECT4: Values = {"games": 10_240, "batch": 1024, "updates": 250, "buffer": 250_000}


def table_2(game: Game, kind: str) -> Values:
    """Appendix D: tic-tac-toe's column for a short game, and Connect-4's for a long one.

    Our ResNet has plain ReLUs, and one head for whoever moves. Theirs has leaky ones, and a head
    for each side.

    Args:
        kind: of the network. Only a ResNet takes the paper's size.
    """
    is_short = profile(game).decisions <= SHORT_GAME
    size = {"network.width": 128, "network.blocks": 10 if is_short else 15}
    return {
        **(TICTACTOE if is_short else CONNECT4),
        **ADAM,
        "optimizer.learning_rate": 1e-3,
        "network.kind": "resnet" if board_of(game) else "mlp",
        **(size if kind == "resnet" else {}),
        "opening_moves": 0,
    }


def design_task(kind: str) -> Values:
    """Section 4.1, which takes the defaults of the code of Pan et al. 2023.

    Half of each of their batches is from a fixed set of sequences. Random moves stand in for that
    here, so `exploration` stays. Their perceptron has two hidden layers, and ours three.
    """
    return {
        "games": 16,
        "batch": 32,
        "updates": 1,
        **ADAM,
        "optimizer.learning_rate": 1e-4,
        "network.kind": "mlp",
        **({"network.width": 2048, "network.blocks": 1} if kind == "mlp" else {}),
        "logit_scale": 1,
    }
