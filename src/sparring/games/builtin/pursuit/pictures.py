"""A position as text: all of it, or what one seat knows."""

from string import ascii_lowercase

import numpy as np

from sparring.base.arrays import Ints
from sparring.games.builtin.pursuit.layout import CELLS, JUMPER, PASS, STEPS, TURNS, WALL, Layout


def draw(game: Layout, state: Ints, seat: int | None) -> str:
    """The grid, with `?` where `seat` cannot see, and then a line for each agent."""
    labels, cells = agent_labels(game), state[CELLS : game.tokens]
    visible = set(range(game.rows * game.columns)) if seat is None else in_sight(game, state, seat)
    grid = np.full(game.rows * game.columns, "?", object)
    for cell in visible:
        grid[cell] = "+".join(labels[agent] for agent in np.flatnonzero(cells == cell)) or "."
    rows = [["", *range(game.columns)]]
    rows += [[number, *row] for number, row in enumerate(grid.reshape(game.rows, game.columns))]
    lines = [" ".join(f"{entry:>2}" for entry in row) for row in rows]
    for agent, label in enumerate(labels):
        notes = [f"tokens {state[game.tokens + agent]}"]
        if prey := [labels[other] for other in np.flatnonzero(game.pursues[agent])]:
            notes.append(f"pursues {' '.join(prey)}")
        if state[JUMPER] == agent:
            notes.append("has just jumped")
        if seat is not None and cells[agent] not in visible:
            row, column = divmod(state[game.last_seen + seat * game.agents + agent], game.columns)
            notes.append(f"last seen in row {row}, column {column}")
        lines.append(f"{label}: {', '.join(notes)}")
    return "\n".join([*lines, f"Moves made: {state[TURNS]} of {game.longest}."])


def in_sight(game: Layout, state: Ints, seat: int) -> set[int]:
    """The cells of a seat's agents, and those beside them."""
    own = state[CELLS : game.tokens][game.owners == seat]
    return set(game.targets[own][:, (PASS, *STEPS)].ravel().tolist()) - {WALL}


def agent_labels(game: Layout) -> list[str]:
    """Each agent's player and, where there are teams, the letter by which its moves begin."""
    return [
        f"{seat + 1}{ascii_lowercase[agent - game.teams[seat, 0]] * (game.team_size > 1)}"
        for agent, seat in enumerate(game.owners)
    ]
