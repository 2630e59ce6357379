"""How good, and how varied, the sequences are that an agent designs."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from sparring.agents import Agent
from sparring.base.arrays import Array
from sparring.base.errors import InputError, counted
from sparring.exact.designs import all_scores, exact_results, results_of, reward_shares
from sparring.games.builtin.sequence import SequenceDesign
from sparring.games.builtin.sequence.proxy import Proxy
from sparring.games.builtin.sequence.symbols import decode
from sparring.judge.analysis import drawn_games
from sparring.judge.intervals import Mean

SAMPLES, TOP = 2048, 100
"""As in Jiralerspong et al. 2024, section 4.1."""

MODE_SHARE = 0.9
"""Of the highest score: the least that a mode has, unless the user says."""


@dataclass(frozen=True)
class DesignQuestions:
    """What a user may choose about a grade. None is the default."""

    mode_threshold: float | None = None
    mode_radius: int | None = None
    reward_exponent: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            least = int(name == "mode_radius")
            if value is not None and not least <= value <= 1e18:
                raise InputError(f"{name} cannot be {value}. Give a number from {least} up.")


@dataclass(frozen=True)
class Distances:
    """Total variation, from 0 to 1, between the agent's results and others. Nothing is sampled."""

    distance: float
    """From those of the exact EFlowNet policy."""

    distance_from_rewards: float
    """From shares in proportion to the rewards. It is the same where there is no noise."""

    exact_mean_score: float
    """Of that exact policy."""

    reward_exponent: float


@dataclass(frozen=True)
class DesignGrade:
    mean_score: float

    margin: float
    """Half its 95% interval; zero where every sequence was counted."""

    top_100: float
    """The mean score of the best samples, repeats included."""

    distinct: int

    modes: int
    mode_threshold: float
    mode_radius: int

    distances: Distances | None
    proxy: Proxy | None

    def as_dict(self) -> dict[str, Any]:
        distances = asdict(self.distances) if self.distances else {}
        asked = {"samples": SAMPLES, "reward_exponent": distances.pop("reward_exponent", None)}
        return {
            "mean_score": self.mean_score,
            "mean_score_margin": self.margin,
            "top_100": self.top_100,
            "distinct": self.distinct,
            "modes": self.modes,
            **distances,
            "graded_with": asked | {"threshold": self.mode_threshold, "radius": self.mode_radius},
            **({"proxy": self.proxy.as_dict()} if self.proxy else {}),
        }

    def summary(self) -> str:
        parts = [f"mean score {self.mean_score:#.4g}", f"top {TOP} {self.top_100:#.4g}"]
        parts.append(counted(self.modes, "mode"))
        if known := self.distances:
            parts[0] += f" (exact policy {known.exact_mean_score:#.4g})"
            parts.append(f"distance {known.distance:.3f}")
        return ", ".join(parts)


class DesignJudge:
    def __init__(self, game: SequenceDesign, seconds: float, asked: DesignQuestions) -> None:
        """`seconds` is the most that a Python function may take to score every sequence."""
        self.game, self._exponent = game, asked.reward_exponent
        usual = float(f"{MODE_SHARE * game.max_return:.6g}")
        self.threshold = usual if asked.mode_threshold is None else asked.mode_threshold
        self.radius = asked.mode_radius or math.ceil(game.length / 4)
        self.scores = all_scores(game, seconds)
        self.description = f"{SAMPLES:,} samples"
        if self.scores is not None:
            self.description += f" and all {len(self.scores):,} sequences"

    def grade(
        self, agent: Agent, rng: np.random.Generator, temperature: float = 1.0
    ) -> DesignGrade:
        """Distances need an exponent: the one asked for, or else the agent's `reward_exponent`."""
        batches = list(drawn_games(agent, SAMPLES, rng, temperature))
        scores = np.concatenate([games.returns[:, 0] for games in batches])
        landed = np.concatenate([games.moves[:, 1::2] for games in batches])
        sequences, sampled = decode(landed, self.game.alphabet), Mean.of(scores)
        mean, margin, distances = sampled.mean, sampled.margin(), None
        exponent = self._exponent
        exponent = getattr(agent, "reward_exponent", None) if exponent is None else exponent
        if self.scores is not None and exponent is not None and temperature == 1:
            own = results_of(self.game, lambda positions: agent.think(positions, rng).policy)
            exact = exact_results(self.game, self.scores, exponent)
            others = exact, reward_shares(self.scores, exponent)
            apart = [float(abs(own - other).sum() / 2) for other in others]
            distances = Distances(apart[0], apart[1], float(exact @ self.scores), exponent)
            mean, margin = float(own @ self.scores), 0.0
        return DesignGrade(
            mean,
            margin,
            top_100=float(np.sort(scores)[-TOP:].mean(dtype=np.float64)),
            distinct=len(set(sequences)),
            modes=len(modes_among(sequences, scores, self.threshold, self.radius)),
            mode_threshold=self.threshold,
            mode_radius=self.radius,
            distances=distances,
            proxy=self.game.table.proxy if self.game.table else None,
        )


def modes_among(sequences: list[str], scores: Array, threshold: float, radius: int) -> list[str]:
    """Sphere exclusion. Best first, keep each that scores `threshold` or more, and is `radius` or
    more edits from all that are kept."""
    kept: list[str] = []
    good = {s: score for s, score in zip(sequences, scores, strict=True) if score >= threshold}
    for sequence in sorted(good, key=lambda s: (-good[s], s)):
        cutoff = min(radius - 1, len(sequence))
        if not process.extractOne(sequence, kept, scorer=Levenshtein.distance, score_cutoff=cutoff):
            kept.append(sequence)
    return kept
