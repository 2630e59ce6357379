"""What grades and samples need of a game that is played for the sequence that it builds."""

from abc import abstractmethod
from typing import NamedTuple, Protocol

from sparring.base.arrays import Array, Floats
from sparring.games.game import Game
from sparring.games.positions import Positions


class Designs(NamedTuple):
    """What some finished games have built."""

    sequences: list[str]

    chosen: list[str]
    """The symbols that the player asked for, before noise replaced any."""

    sources: list[str]
    """What gave each score: `table`, `proxy` or `function`."""


class ScoreProxy(Protocol):
    """A model that guesses scores. As text or as a dictionary, it says how good it is."""

    def as_dict(self) -> dict[str, float]: ...


class DesignGame(Game):
    """One player chooses `length` symbols, each replaced with probability `noise`."""

    designs_sequences = True

    length: int
    noise: float

    scores_are_quick: bool
    """Whether scoring every sequence needs no time limit."""

    proxy: ScoreProxy | None

    @abstractmethod
    def after(self, prefixes: Array) -> Positions:
        """The positions in which `prefixes` [B, up to length] have landed, each as chosen."""

    @abstractmethod
    def scores(self, sequences: Array) -> Floats:
        """[B] for `sequences` [B, length]."""

    @abstractmethod
    def designs(self, finished: Positions) -> Designs: ...
