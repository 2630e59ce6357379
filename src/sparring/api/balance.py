"""Whether a game is fair, for its designer."""

import contextlib
import math
from collections.abc import Callable
from pathlib import Path

from sparring.agents import Agent
from sparring.base.errors import InputError, SparringError
from sparring.games import Game
from sparring.games.user.sources import inputs_of
from sparring.judge.balance.findings import Balance
from sparring.judge.balance.measuring import measure_balance
from sparring.reports.balance import render
from sparring.reports.layout import PageFile
from sparring.store.loading import AgentLike, load_agent

MOST_GAMES = 1_000_000

USUAL_GAMES, USUAL_SECONDS = 400, 60.0
"""Unless a number is given, so many games are played, or as many as fit in so many seconds."""


class UnwrittenError(SparringError):
    """A balance was measured, but its page could not be written."""

    def __init__(self, cause: str, found: Balance) -> None:
        super().__init__(cause)
        self.balance = found


def balance(
    agent: AgentLike,
    game: Game | str | None = None,
    *,
    games: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Balance:
    """What each seat and each first move is worth when an agent plays itself.

    An agent that searches is measured at three amounts of search. Perfect play is added, exactly,
    where the solver reaches it.

    Args:
        games: from the start. About as many again are shared among the first moves. By
            default 400, or fewer if all the games would take over a minute.
        out: where to write a page with pictures.
        overwrite: whether `out` may replace a file other than an unchanged page of Sparring's.
        progress: called after each batch with the games played and the games in all.
    """
    games, seconds = (USUAL_GAMES, USUAL_SECONDS) if games is None else (games, math.inf)
    if not 2 <= games <= MOST_GAMES:
        raise InputError(f"Cannot judge a balance by {games} games. Give 2 to {MOST_GAMES:,}.")
    player = load_agent(agent, game, threads=threads)
    with contextlib.nullcontext() if isinstance(agent, Agent) else player:
        if player.game.players < 2:
            raise InputError(
                f"{player.game.spec} has one player, and so no seats to balance. "
                "Grade the agent with 'sparring eval'."
            )
        inputs = [player.name, game, *inputs_of(player.game)]
        page = None if out is None else PageFile(out, overwrite=overwrite, inputs=inputs)
        found = measure_balance(player, games, seed, progress, seconds)
    if page:
        try:
            page.write(render(found))
        except SparringError as error:
            raise UnwrittenError(str(error), found) from None
    return found
