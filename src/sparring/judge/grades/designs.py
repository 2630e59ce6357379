"""How good, and how varied, the sequences are that an agent designs."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from sparring.agents import Agent
from sparring.base.arrays import Array
from sparring.base.errors import InputError, counted
from sparring.exact.designs import all_scores, exact_results, results_of, reward_shares
from sparring.games.design import DesignGame, ScoreProxy
from sparring.judge.analysis import drawn_games
from sparring.judge.grades.grade import Grade, number_in
from sparring.judge.intervals import Mean

SAMPLES, TOP = 2048, 100
"""As in Jiralerspong et al. 2024, section 4.1."""

MODE_FRACTION = 0.9
"""A mode has at least this fraction of the highest score, unless the user says otherwise."""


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
    """From the results of the exact EFlowNet policy."""

    distance_from_rewards: float
    """From probabilities in proportion to the rewards. With no noise, it equals `distance`."""

    exact_mean_score: float
    """The mean score of the exact EFlowNet policy."""

    reward_exponent: float


@dataclass(frozen=True)
class DesignGrade(Grade):
    """Its merit is the distance from the exact policy where that is known, or else the score."""

    measure = "mean_score"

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
    proxy: ScoreProxy | None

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

    def merit_in(self, stored: Mapping[str, Any]) -> float:
        return -number_in(stored, "distance") if self.distances else super().merit_in(stored)

    def luck(self) -> float:
        return self.margin

    def improved_on(self, earlier: float) -> bool:
        """A distance must fall by a tenth, and a score rise by a hundredth more than luck."""
        least = 0.1 if self.distances else 0.01
        return super().improved_on(earlier + least * abs(earlier))

    def is_perfect(self) -> bool:
        return self.distances is not None and self.distances.distance <= 0.01


class DesignJudge:
    def __init__(self, game: DesignGame, seconds: float, asked: DesignQuestions) -> None:
        """`seconds` is the most that a Python function may take to score every sequence."""
        self.game, self._exponent = game, asked.reward_exponent
        usual = float(f"{MODE_FRACTION * game.max_return:.6g}")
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
        sequences = [one for games in batches for one in self.game.designs(games).sequences]
        sampled = Mean.of(scores)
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
            proxy=self.game.proxy,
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
