"""What an agent thinks of positions, and the games that it plays against itself."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sparring.agents import Agent
from sparring.agents.agent import draw_moves
from sparring.base.arrays import Floats
from sparring.games import Positions
from sparring.games.builtin.sequence import SequenceDesign
from sparring.games.builtin.sequence.symbols import decode
from sparring.games.notation import Notation
from sparring.games.positions import NO_MOVE
from sparring.judge.imagination import imagined_values, model_of

BATCH = 512


@dataclass(frozen=True)
class Analysis:
    """An agent's view of one position. Where chance moves, or nobody, it has no move to give."""

    moves: list[str]
    """Those that lead to the position."""

    player: int
    """The seat to move, from 0; or `CHANCE`; or `FINISHED`."""

    best: str | None

    policy: dict[str, float]
    """A probability for each legal move."""

    value: list[float] | None
    """The return that it expects for each seat, if it has an opinion."""


@dataclass(frozen=True)
class ImaginedAnalysis(Analysis):
    imagined: list[list[list[float]]]
    """`imagined[t][k]` is the return that a learned model expects for each seat, if it observes the
    position after t of the `moves` and imagines the next k."""


@dataclass(frozen=True)
class PlayedGame:
    moves: list[str]
    """Chance's are among them."""

    returns: list[float]


@dataclass(frozen=True)
class Design(PlayedGame):
    """A played game of `sequence`."""

    sequence: str
    """The symbols that landed."""

    chosen: str
    """Those that the agent asked for."""

    source: str
    """Of the score: `table`, `proxy` or `function`."""


def analyze_positions(
    agent: Agent, positions: Positions, rng: np.random.Generator
) -> Iterator[Analysis]:
    notation = Notation(agent.game)
    for first in range(0, len(positions), BATCH):
        batch = positions[first : first + BATCH]
        deciding = batch.players >= 0
        thoughts = agent.think(batch[deciding], rng) if deciding.any() else None
        legal, places = batch.legal() > 0, deciding.cumsum() - 1
        for row, moves in enumerate(notation.histories(batch)):
            player, so_far = int(batch.players[row]), batch.returns[row]
            if thoughts is None or not deciding[row]:
                value = _rounded(so_far) if batch.finished[row] else None
                yield Analysis(moves, player, None, {}, value)
                continue
            at, actions = places[row], np.flatnonzero(legal[row])
            names = [notation.name(player, action) for action in actions.tolist()]
            yield Analysis(
                moves,
                player,
                best=notation.name(player, int(thoughts.best[at])),
                policy=dict(zip(names, _rounded(thoughts.policy[at, actions]), strict=True)),
                value=None if thoughts.values is None else _rounded(so_far + thoughts.values[at]),
            )


def imagine_positions(
    agent: Agent, positions: Positions, rng: np.random.Generator
) -> Iterator[ImaginedAnalysis]:
    model = model_of(agent)
    for row, analysis in enumerate(analyze_positions(agent, positions, rng)):
        lines = imagined_values(model, agent.game, positions.history(row))
        yield ImaginedAnalysis(**vars(analysis), imagined=[list(map(_rounded, v)) for v in lines])


def sample_games(
    agent: Agent, count: int, rng: np.random.Generator, temperature: float = 1.0
) -> Iterator[PlayedGame]:
    """`drawn_games`, in the words of their game."""
    game, notation = agent.game, Notation(agent.game)
    for games in drawn_games(agent, count, rng, temperature):
        histories, returns = notation.histories(games), map(_rounded, games.returns)
        if isinstance(game, SequenceDesign):
            landed, chosen = (decode(games.moves[:, at::2], game.alphabet) for at in (1, 0))
            sources = game.sources(games.moves[:, 1::2])
            yield from map(Design, histories, returns, landed, chosen, sources)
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


def _rounded(numbers: Floats) -> list[float]:
    """Single precision, without the false digits of a double."""
    return [float(f"{number:.7g}") + 0.0 for number in numbers.tolist()]
