"""The rules of noisy sequence design: Jiralerspong et al. 2024, section 4.1."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field, InstanceOf

from sparring.base.arrays import Array, Floats, Ints
from sparring.base.errors import InputError
from sparring.base.specs import DataFile, join_spec
from sparring.games.builtin.sequence.reading import HIGHEST_SCORE
from sparring.games.builtin.sequence.scorers import ScoreFunction, Scorer
from sparring.games.builtin.sequence.symbols import decode
from sparring.games.builtin.sequence.tables import CHECKSUM, EXAMPLE, Table, kept_table, load_table
from sparring.games.design import DesignGame, Designs
from sparring.games.game import CHANCE, FINISHED
from sparring.games.positions import Positions

PLACED, CHOSEN, SYMBOLS = 0, 1, 2
"""The state: how many symbols have landed, the one in the air, and then those that have landed."""

NOTHING = -1


class SequenceDesign(DesignGame):
    """Build a high-scoring sequence, though each symbol may be replaced by a random one.

    The player chooses a symbol, and chance then says which one lands: with probability `noise` it
    draws from the whole alphabet. The return is the finished sequence's score.

    The symbols are also observed from the latest back, so that a motif looks alike anywhere.
    """

    name = "sequence"
    players = 1
    zero_sum = False
    min_return = 0.0
    observation_layout = (
        "A plane for each symbol, and one that marks the next place, in which a chosen symbol is "
        "shown until one lands. Row 0 runs from the first place on, and row 1 from the next back."
    )

    def __init__(
        self,
        table: Annotated[
            str | Path | InstanceOf[Table],
            DataFile(unless=f"(?i:{EXAMPLE})|{CHECKSUM}", restore=kept_table),
            Field(description="A CSV or TSV file: a sequence and its score a line."),
        ] = EXAMPLE,
        noise: Annotated[
            float, Field(ge=0, le=1, description="The chance that a symbol is drawn at random.")
        ] = 0.0,
        scorer: Annotated[
            str | ScoreFunction | None,
            DataFile(unless=""),
            Field(description="In place of a table: a Python file that defines score(sequence)."),
        ] = None,
        alphabet: Annotated[str, Field(description="With a scorer: the symbols.")] = "",
        length: Annotated[int, Field(description="With a scorer: symbols in a sequence.")] = 0,
        max_score: Annotated[
            float, Field(description="With a scorer: the most that it can give.")
        ] = 1.0,
    ) -> None:
        if not 0 <= noise <= 1:
            raise InputError(f"The noise cannot be {noise}. Give a probability, from 0 to 1.")
        self.scoring = _scoring(table, scorer, alphabet, length, max_score)
        self.alphabet, self.length = self.scoring.alphabet, self.scoring.length
        self.noise, self.score_of = float(noise), self.scoring.compiled()
        self.actions = self.outcomes = len(self.alphabet)
        self.longest, self.max_return = 2 * self.length, float(np.float32(self.scoring.highest))
        self.observation_shape = (self.actions + 1, 2, self.length)
        self.scores_are_quick, self.proxy = (
            bool(self.table),
            self.table.proxy if self.table else None,
        )
        if isinstance(self.scoring, Scorer):
            self.source = self.scoring.source

    def start(self) -> list[int]:
        return [0, NOTHING] + [NOTHING] * self.length

    def player(self, state: Ints) -> int:
        if state[PLACED] == self.length:
            return FINISHED
        return 0 if state[CHOSEN] == NOTHING else CHANCE

    def legal(self, state: Ints, mask: Floats) -> None:
        for symbol in range(self.actions):
            mask[symbol] = 1 if state[CHOSEN] == NOTHING else self.noise / self.actions
        if state[CHOSEN] != NOTHING:
            mask[state[CHOSEN]] += 1 - self.noise

    def step(self, state: Ints, action: int, rewards: Floats) -> None:
        if state[CHOSEN] == NOTHING:
            state[CHOSEN] = action
            return
        state[SYMBOLS + state[PLACED]], state[CHOSEN] = action, NOTHING
        state[PLACED] += 1
        if state[PLACED] == self.length:
            rewards[0] = self.score_of(state[SYMBOLS:])

    def observe(self, state: Ints, seat: int, out: Floats) -> None:
        placed, chosen = state[PLACED], state[CHOSEN]
        for place in range(min(placed + 1, self.length)):
            symbol = state[SYMBOLS + place] if place < placed else chosen
            back = min(placed, self.length - 1) - place
            if symbol != NOTHING:
                out[symbol, 0, place] = out[symbol, 1, back] = 1
            if place == placed:
                out[self.actions, 0, place] = out[self.actions, 1, back] = 1

    def move_names(self) -> list[str]:
        return list(self.alphabet)

    def outcome_names(self) -> list[str]:
        return list(self.alphabet)

    def picture(self, state: Ints) -> str:
        (landed,) = decode(state[None, SYMBOLS:].clip(0), self.alphabet)
        line = landed[: state[PLACED]].ljust(self.length, ".")
        chosen = state[CHOSEN]
        return line if chosen == NOTHING else f"{line}  chosen: {self.alphabet[chosen]}"

    def kept_data(self) -> Mapping[str, Array]:
        return self.table.arrays() if self.table and self.table.name != EXAMPLE else {}

    @property
    def table(self) -> Table | None:
        """None if a function gives the scores."""
        return self.scoring if isinstance(self.scoring, Table) else None

    @property
    def spec(self) -> str:
        if type(self) is not SequenceDesign:
            return super().spec
        options: dict[str, object] = {"table": self.scoring.name}
        if self.table is None:
            options = {"scorer": self.scoring.name, "alphabet": self.alphabet}
            options |= {"length": self.length, "max_score": float(self.scoring.highest)}
        return join_spec(self.name, options | {"noise": self.noise})

    def after(self, prefixes: Array) -> Positions:
        count, placed = prefixes.shape
        states = np.tile(np.array(self.start()), (count, 1))
        states[:, PLACED], states[:, SYMBOLS : SYMBOLS + placed] = placed, prefixes
        positions = Positions.from_states(self, states)
        positions.lengths[:], positions.moves[:, : 2 * placed] = 2 * placed, prefixes.repeat(2, 1)
        return positions

    def scores(self, sequences: Array) -> Floats:
        positions = self.after(sequences[:, :-1])
        positions.play(sequences[:, -1])
        return positions.play(sequences[:, -1])[:, 0]

    def designs(self, finished: Positions) -> Designs:
        chosen, landed = finished.moves[:, ::2], finished.moves[:, 1::2]
        texts = decode(landed, self.alphabet), decode(chosen, self.alphabet)
        return Designs(*texts, self.sources(landed))

    def sources(self, sequences: Array) -> list[str]:
        """What gives the score of each of `sequences` [B, length]."""
        if self.table is None:
            return ["function"] * len(sequences)
        return np.where(self.table.lists(sequences), "table", "proxy").tolist()


def _scoring(
    table: str | Path | Table,
    scorer: str | ScoreFunction | None,
    alphabet: str,
    length: int,
    highest: float,
) -> Table | Scorer:
    if scorer is None:
        if alphabet or length or highest != 1:
            raise InputError(
                "A table gives the alphabet, the length and max_score. Leave them out, or name a "
                "function with scorer=FILE.py."
            )
        return table if isinstance(table, Table) else load_table(os.fspath(table))
    if table != EXAMPLE:
        raise InputError("A table and a scorer are both given. Give one of them.")
    if not 1 / HIGHEST_SCORE <= highest <= HIGHEST_SCORE:
        raise InputError(f"max_score cannot be {highest:g}. Give 1e-15 to {HIGHEST_SCORE:g}.")
    return Scorer(scorer, alphabet, length, highest)
