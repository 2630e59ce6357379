"""What an agent thinks of positions, and the games that it plays."""

import io
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from sparring.base.errors import InputError
from sparring.base.paths import expanded
from sparring.games import Game
from sparring.games.notation import Moves, Notation
from sparring.games.position_files import read_positions
from sparring.games.user.sources import inputs_of
from sparring.judge.analysis import (
    MOST_LINES,
    Analysis,
    PlayedGame,
    analyze_positions,
    imagine_positions,
    sample_games,
)
from sparring.judge.sample_files import format_for, write_games
from sparring.store.loading import AgentLike, borrowed_agent
from sparring.text.outputs import refuse_unwritable, writing


def analyze(
    agent: AgentLike,
    moves: Moves | None = None,
    *,
    positions: str | Path | None = None,
    imagine: bool = False,
    lines: int = 3,
    game: Game | str | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> list[Analysis]:
    """What an agent thinks, with no noise, after `moves` or at each line of a `positions` file.

    With neither, it looks at the start.

    Args:
        imagine: add `imagined`, the values that a learned model expects along those moves.
        lines: how many of its best moves an agent that searches is to give in `lines`.
    """
    if not 0 <= lines <= MOST_LINES:
        raise InputError(f"Cannot show {lines} lines. Give 0 to {MOST_LINES:,}.")
    if moves is not None and positions is not None:
        raise InputError("Moves and a positions file are both given. Give one of them.")
    with borrowed_agent(agent, game, threads) as player:
        notation = Notation(player.game)
        if positions is None:
            batch = notation.after([] if moves is None else moves)
        else:
            batch = read_positions(notation, positions)
        look = imagine_positions if imagine else analyze_positions
        return list(look(player, batch, np.random.default_rng(seed), lines))


def sample(
    agent: AgentLike,
    count: int = 1,
    *,
    game: Game | str | None = None,
    temperature: float = 1.0,
    seed: int = 0,
    threads: int | None = None,
) -> Iterator[PlayedGame]:
    """Games in which every seat draws its moves from the agent's policy, as they are played.

    Args:
        temperature: below 1, the policy is sharpened; 0 plays its best move.
    """
    if not 0 <= temperature <= 1e6:
        raise InputError(f"The temperature cannot be {temperature:g}. Give 0 to 1,000,000.")
    if count < 1:
        raise InputError(f"Cannot play {count} games. Give a count of 1 or more.")
    borrowed = borrowed_agent(agent, game, threads)  # Now, so that bad input is refused now.

    def games() -> Iterator[PlayedGame]:
        with borrowed as player:
            yield from sample_games(player, count, np.random.default_rng(seed), temperature)

    return games()


def write_samples(
    agent: AgentLike,
    count: int = 1,
    *,
    to: str | Path | None = None,
    format: str | None = None,
    overwrite: bool = False,
    game: Game | str | None = None,
    temperature: float = 1.0,
    seed: int = 0,
    threads: int | None = None,
) -> None:
    """Write what `sample` gives to a file, whole or not at all, or else to standard output.

    Args:
        format: `csv`, or `fasta` for a sequence game; by default what the file's name shows.
        overwrite: whether `to` may replace a file.
    """
    path = None if to is None else expanded(to)
    with borrowed_agent(agent, game, threads) as player:
        kind = format_for(player.game, path, format)
        played = sample(player, count, temperature=temperature, seed=seed)
        if path is None:
            write_games(sys.stdout, player.game, played, kind)
            return
        refuse_unwritable(path, overwrite=overwrite, inputs=[agent, game, *inputs_of(player.game)])
        with writing(path, overwrite=overwrite) as file:
            text = io.TextIOWrapper(file, "utf-8", newline="", write_through=True)
            write_games(text, player.game, played, kind)
            text.detach()
