"""What a seat knows of a position: as the tensors of Holeček 2024, section 3.2, and as text."""

from string import ascii_lowercase

import numpy as np

from sparring.base.arrays import Floats, Ints
from sparring.games.builtin.pursuit.layout import (
    CELLS,
    JUMPER,
    MOVES,
    NOBODY,
    PADDING,
    PASS,
    STEPS,
    TURN,
    TURNS,
    WALL,
    Layout,
)


def present_size(game: Layout) -> int:
    each_agent = game.rows + 1 + game.columns + 1 + len(STEPS) * (game.agents + 3)
    return 2 * game.players + 1 + game.team_size * each_agent + game.agents + 1


def past_size(game: Layout) -> int:
    return game.longest * (_move_size(game) + present_size(game))


def observe_present(game: Layout, state: Ints, seat: int, out: Floats) -> None:
    """Table 3.2. Each part is one-hot, and counts from the lowest value that it can have."""
    at = _one_hot(out, 0, seat, game.players)
    at = _one_hot(out, at, max(state[TURN], -1) + 1, game.players + 1)
    for agent in game.teams[seat]:
        row, column = divmod(state[CELLS + agent], game.columns)
        at = _one_hot(out, at, 0 if agent == NOBODY else row + 1, game.rows + 1)
        at = _one_hot(out, at, 0 if agent == NOBODY else column + 1, game.columns + 1)
    for agent in game.teams[seat]:
        for move in STEPS:
            other = PADDING if agent == NOBODY else game.found_by(state, agent, move)
            at = _one_hot(out, at, other - PADDING, game.agents + 3)
    _one_hot(out, at, state[JUMPER] + 1, game.agents + 1)


def observe_past(game: Layout, state: Ints, seat: int, out: Floats) -> None:
    """For each turn so far, my move and its agent, or that it was not mine; then what I saw."""
    past, sights = game.first.copy(), out[game.longest * _move_size(game) :]
    for turn in range(state[TURNS]):
        action, at = state[game.history + turn], turn * _move_size(game)
        if past[TURN] == seat:
            at = _one_hot(out, at, action % len(MOVES) + 1, len(MOVES) + 1)
            _one_hot(out, at, game.teams[seat, action // len(MOVES)], game.agents)
        else:
            out[at] = 1
        observe_present(game, past, seat, sights[turn * present_size(game) :])
        game.move(past, action)


def _move_size(game: Layout) -> int:
    return len(MOVES) + 1 + game.agents


def _one_hot(out: Floats, at: int, value: int, size: int) -> int:
    """Write a part of `size` entries. Returns where the next begins."""
    out[at + value] = 1
    return at + size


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
