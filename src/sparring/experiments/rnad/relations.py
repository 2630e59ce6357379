"""`reproduce rnad-relations`: section 5.5 of the R-NaD thesis."""

from sparring.experiments.rnad import thesis as rnad_thesis
from sparring.experiments.runner.experiment import Case, Experiment

FOR_TWO, FOR_MORE = ("kl", "rewards"), ("kl", "rewards", "mp", "delta")

VARIANTS = {
    "rps": FOR_TWO,
    "small": FOR_TWO,
    "small3": FOR_MORE,
    "medium": FOR_MORE,
    "many-goals": FOR_TWO,
    "large": FOR_MORE,
    "large-penalty": FOR_MORE,
}

SPEEDS = dict(zip(VARIANTS, ("600", "100", "100", "25", "6.25", "4", "4"), strict=True))
"""Table 5.2."""

EXPERIMENT = Experiment(
    question="Does R-NaD gain from knowing who is opposed to whom?",
    source=f"{rnad_thesis.SOURCE}, section 5.5 and Figures 5.10 to 5.30",
    cases=[Case(task, variant) for task, variants in VARIANTS.items() for variant in variants],
    measure=rnad_thesis.measure,
    minutes=20,
    published={
        **{(task, "Thousand steps an hour"): speed for task, speed in SPEEDS.items()},
        ("rps", "NashConv"): "alike after 1,000 steps",
        ("small", "NashConv"): "alike",
        ("small", "Player 1 against self"): "a draw",
        ("small3", "NashConv"): "about 0.1 for all; CFR has 0.02",
        ("small3", "Player 1 against self"): "a draw",
        ("small3", "Player 1 against random"): "kl is the best",
        ("small3", "Player 3 against random"): "kl is the worst",
        ("small3", "Player 3 against heuristic"): "kl is the worst",
        ("small3", "Player 1 against CFR"): "almost always a draw",
        ("medium", "Player 1 against self"): "wins with kl",
        ("medium", "Player 2 against self"): "loses with all",
        ("medium", "Player 3 against self"): "wins with all but kl",
        ("medium", "Player 1 against random"): "kl is the best",
        ("many-goals", "Player 2 against self"): "wins 60 to 70%",
        ("many-goals", "Player 2 against random"): "wins almost 100%",
        ("many-goals", "Player 1 against heuristic"): "wins about 20%",
        ("many-goals", "Player 2 against heuristic"): "wins almost 100%",
        ("large", "Player 1 against random"): "each player wins 30 to 40%",
        ("large", "Player 1 against heuristic"): "each player wins 10 to 20%",
        ("large-penalty", "Player 1 against self"): "mostly a draw, but for kl",
        ("large-penalty", "Player 1 against random"): "kl is the worst, and the least steady",
        ("large-penalty", "Player 5 against random"): "kl is the worst, and the least steady",
    },
    notes=f"{rnad_thesis.NOTES} In a zero-sum game for two, delta is the same as kl and mp is the "
    "same as rewards, so those are not run again.",
    logarithmic=["NashConv"],
)
