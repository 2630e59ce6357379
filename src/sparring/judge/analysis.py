"""What an agent thinks of positions, and the games that it plays against itself."""

from collections import ChainMap
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypedDict

import numpy as np

from sparring.agents import Agent
from sparring.agents.agent import Line, draw_moves
from sparring.agents.searching import SearchAgent
from sparring.base.arrays import Floats, Ints
from sparring.base.errors import InputError
from sparring.games import Game, Positions
from sparring.games.design import DesignGame
from sparring.games.notation import Notation
from sparring.games.positions import NO_MOVE
from sparring.nets.evaluators import LearnedModel

BATCH = 512

DEALS, MOST_FIRST_MOVES = 64, 16
"""For `first_moves`: how many of chance's openings to average over, and how many moves to give."""

PAST_THE_END = 2
"""Moves that are imagined after a game is over, where the value should stay as it is."""

LONGEST_LINE = 500

MOST_LINES = 1000


class Variation(TypedDict):
    """A move that search has looked into."""

    move: str

    value: list[float]
    """The return that it expects for each seat after that move."""

    visits: int

    line: list[str]
    """That move, and the play that it expects after it, as far as chance."""


@dataclass(frozen=True)
class Analysis:
    """An agent's view of one position. Where chance moves, or nobody, it has no move to give."""

    moves: list[str]
    """The moves that lead to the position."""

    player: int
    """The seat to move, from 0; or `CHANCE`; or `FINISHED`."""

    best: str | None

    policy: dict[str, float]
    """A probability for each legal move."""

    value: list[float] | None
    """The return that it expects for each seat, if it has an opinion."""

    lines: list[Variation] = field(default_factory=list, kw_only=True)
    """If it searches: its best few moves, `best` first."""


@dataclass(frozen=True)
class ImaginedAnalysis(Analysis):
    imagined: list[list[list[float]]]
    """`imagined[t][k]` is the return that a learned model expects for each seat, if it observes the
    position after t of the `moves` and imagines the next k."""


@dataclass(frozen=True)
class PlayedGame:
    moves: list[str]
    """All the moves, those of chance included."""

    returns: list[float]


@dataclass(frozen=True)
class Design(PlayedGame):
    """A played game that has built a sequence."""

    sequence: str
    """The symbols that landed."""

    chosen: str
    """The symbols that the agent asked for."""

    source: str
    """What gave the score: `table`, `proxy` or `function`."""


def analyze_positions(
    agent: Agent, positions: Positions, rng: np.random.Generator, lines: int = 0
) -> Iterator[Analysis]:
    notation = Notation(agent.game)
    for first in range(0, len(positions), BATCH):
        batch = positions[first : first + BATCH]
        deciding = batch.players >= 0
        thoughts = agent.study(batch[deciding], rng, lines) if deciding.any() else None
        places = deciding.cumsum() - 1
        for row, moves in enumerate(notation.histories(batch)):
            player, so_far = int(batch.players[row]), batch.returns[row]
            if thoughts is None or not deciding[row]:
                value = rounded(so_far) if batch.finished[row] else None
                yield Analysis(moves, player, None, {}, value)
                continue
            at, names = places[row], notation.legal_names(batch[row])
            yield Analysis(
                moves,
                player,
                best=names[int(thoughts.best[at])],
                policy=dict(
                    zip(names.values(), rounded(thoughts.policy[at, [*names]]), strict=True)
                ),
                value=None if thoughts.values is None else rounded(so_far + thoughts.values[at]),
                lines=[
                    _variation(line, notation, batch[row])
                    for line in (thoughts.lines[at] if thoughts.lines else ())
                ],
            )


def _variation(line: Line, notation: Notation, position: Positions) -> Variation:
    """Where a move's name depends on the position, the line is played out on `position`."""
    value, names = rounded(position.returns[0] + line.values), []
    for action in line.moves:
        if notation.by_state:
            names.append(notation.legal_names(position)[action])
            position.play([action])
        else:
            names.append(notation.name(0, action))
    return Variation(move=names[0], value=value, visits=line.visits, line=names)


def imagine_positions(
    agent: Agent, positions: Positions, rng: np.random.Generator, lines: int = 0
) -> Iterator[ImaginedAnalysis]:
    if not (isinstance(agent, SearchAgent) and isinstance(model := agent.evaluator, LearnedModel)):
        raise InputError(
            f"{agent.name} has no learned model to imagine with. Name a muzero run, or leave out "
            "--imagine."
        )
    for row, analysis in enumerate(analyze_positions(agent, positions, rng, lines)):
        values = imagined_values(model, agent.game, positions.history(row))
        yield ImaginedAnalysis(**vars(analysis), imagined=[list(map(rounded, v)) for v in values])


def imagined_values(model: LearnedModel, game: Game, line: list[int]) -> list[Floats]:
    """The return that each seat is expected to have, by a model that sees one position only.

    This is Eq. 6 and Figure 6 of Unverzagt (2023).

    Returns:
        For each unfinished position on the line, [1 + moves that follow, P]: the value when it is
        observed, and after each imagined move. Who moves, and for what reward, is imagined too.
    """
    if len(line) > LONGEST_LINE:
        raise InputError(f"Cannot imagine {len(line):,} moves. Give at most {LONGEST_LINE}.")
    starts = Positions.from_actions(game, [line[:length] for length in range(len(line) + 1)])
    moves = np.array(line + line[-1:] * PAST_THE_END if starts.finished[-1] else line, np.int64)
    starts = starts[~starts.finished]
    movers, earned = starts.players, starts.returns
    with model.scope():
        states, _, values = model.initial_inference(starts.observe().reshape(len(starts), -1))
        steps = [earned + _by_seat(values, movers)]
        for step in range(len(moves)):
            following = moves.take(np.arange(len(starts)) + step, mode="clip")
            states, _, values, rewards, next_player = model.recurrent_inference(states, following)
            earned, movers = (
                earned + _by_seat(rewards, movers),
                (movers + next_player) % game.players,
            )
            steps.append(earned + _by_seat(values, movers))
    table = np.stack(steps, axis=1)
    return [row[: len(moves) + 1 - start] for start, row in enumerate(table)]


def _by_seat(relative: Floats, movers: Ints) -> Floats:
    players = relative.shape[1]
    return np.take_along_axis(relative, (np.arange(players) - movers[:, None]) % players, axis=1)


def first_moves(agent: Agent) -> dict[str, float]:
    """The probabilities of the agent's likeliest moves at the game's first decision, by name."""
    game, rng = agent.game, np.random.default_rng(0)
    starts = Positions.start(game, DEALS if game.outcomes else 1)
    starts.play_chance(rng)
    if starts.finished.all():
        return {}
    starts, notation = starts[~starts.finished], Notation(game)
    policy = agent.think(starts, rng).policy.mean(0)
    names = ChainMap(*(notation.legal_names(starts[row]) for row in range(len(starts))))
    likeliest = np.argsort(-policy, kind="stable")[:MOST_FIRST_MOVES].tolist()
    return {names[move]: round(float(policy[move]), 4) for move in likeliest if policy[move] > 0}


def sample_games(
    agent: Agent, count: int, rng: np.random.Generator, temperature: float = 1.0
) -> Iterator[PlayedGame]:
    """`drawn_games`, in the words of their game."""
    game, notation = agent.game, Notation(agent.game)
    for games in drawn_games(agent, count, rng, temperature):
        histories, returns = notation.histories(games), map(rounded, games.returns)
        if isinstance(game, DesignGame):
            yield from map(Design, histories, returns, *game.designs(games))
        else:
            yield from map(PlayedGame, histories, returns)


def drawn_games(
    agent: Agent, count: int, rng: np.random.Generator, temperature: float = 1.0
) -> Iterator[Positions]:
    """Batches of games in which every seat draws its moves from the agent's policy.

    Args:
        temperature: the policy is raised to the power of its inverse. 0 plays the best move.
    """
    for first in range(0, count, BATCH):
        games = Positions.start(agent.game, min(BATCH, count - first))
        games.play_chance(rng)
        while (going := ~games.finished).any():
            thoughts = agent.think(games[going], rng)
            actions, policy = np.full(len(games), NO_MOVE), thoughts.policy
            if temperature not in (0, 1):
                policy = (policy / policy.max(axis=1, keepdims=True)) ** min(1 / temperature, 1e30)
            actions[going] = draw_moves(policy, rng) if temperature else thoughts.best
            games.play(actions)
            games.play_chance(rng)
        yield games


def rounded(numbers: Floats) -> list[float]:
    """Single precision, without the false digits of a double."""
    return [float(f"{number:.7g}") + 0.0 for number in numbers.tolist()]
