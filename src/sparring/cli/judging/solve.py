"""The `solve` command."""

from typing import Annotated

import typer

from sparring.cli.output import GameArgument, Json, print_json, print_table


def solve_command(
    game: GameArgument,
    moves: Annotated[
        str,
        typer.Option("--moves", metavar="MOVES", help="The moves so far.", show_default=False),
    ] = "",
    seconds: Annotated[
        float, typer.Option(metavar="S", help="Give up after this long, compiling aside.")
    ] = 60,
    json: Json = False,
) -> None:
    """Find a position's exact value and best moves.

    A position that is too hard is reported as not solved, with exit status 1.

    Example: sparring solve connect4 --moves 4455443
    """
    from sparring.exact.solver.solving import solve

    solution = solve(game, moves, seconds=seconds)
    if json:
        print_json(solution.as_json())
        return
    rows = [
        (seat, f"{value:z.6g}", f"{score:.4%}")
        for seat, (value, score) in enumerate(zip(solution.value, solution.score, strict=True), 1)
    ]
    print_table([("Player", "Value", "Score"), *rows], right=(0, 1, 2))
    print()
    if isinstance(solution.to_move, int):
        print(f"Best for player {solution.to_move + 1}: {' '.join(solution.best)}")
    else:
        print("Chance moves next." if solution.to_move else "The game is over.")
    if solution.moves_left:
        print(f"Moves to the end: {solution.moves_left}")
    if solution.concept == "max-n":
        print(
            "These are max-n values: each player takes what is best for that player, and the first "
            "of equal moves.\nOther equilibria may exist, and no player is guaranteed this much."
        )
