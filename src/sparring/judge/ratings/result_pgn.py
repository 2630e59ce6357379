"""Results from PGN. Only the players and the result are read; the moves may be of any game."""

import re

from sparring.base.errors import quoted
from sparring.judge.ratings.results import DRAW, LOSS, WIN
from sparring.judge.ratings.tally import Tally, outcome_of
from sparring.text.pgn import pgn_games


def read_pgn(text: str, tally: Tally) -> None:
    """Count each game, with White as the first player."""
    for game in pgn_games(text, tally.leave_out):
        white, black = game.tags.get("white"), game.tags.get("black")
        result = game.tags.get("result") or game.ending or "*"
        outcome = outcome_of(result)
        discs = re.fullmatch(r"(\d{1,3})-(\d{1,3})", result)
        if white is None or black is None:
            tally.leave_out(game.line, "no White tag or no Black tag")
        elif result in ("*", "?"):
            tally.leave_out(game.line, "the game is unfinished")
        elif outcome is not None:
            if game.ending and outcome_of(game.ending) not in (outcome, None):
                tally.leave_out(
                    game.line, f"the tag says {quoted(result)}, the moves {game.ending}"
                )
            else:
                tally.add(game.line, white, black, outcome)
        elif discs and game.names_black_first and int(discs[1]) + int(discs[2]) > 2:  # Othello.
            lead = int(discs[1]) - int(discs[2])
            tally.add(game.line, black, white, WIN if lead > 0 else LOSS if lead < 0 else DRAW)
        else:
            tally.leave_out(game.line, f"the result {quoted(result)} is not 1-0, 0-1 or 1/2-1/2")
