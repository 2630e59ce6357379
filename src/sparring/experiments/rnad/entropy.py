"""`reproduce rnad-entropy`: section 5.4 of the R-NaD thesis."""

from sparring.experiments.rnad import thesis as rnad_thesis
from sparring.experiments.runner.experiment import Case, Experiment

EXPERIMENT = Experiment(
    question="Can annealed entropy take the place of R-NaD's regularisation policy?",
    source=f"{rnad_thesis.SOURCE}, section 5.4 and Figures 5.6 to 5.9",
    cases=[Case(task, variant) for task in ("rps", "small") for variant in ("kl", "entropy")],
    measure=rnad_thesis.measure,
    minutes=6,
    published={
        ("rps", "Thousand steps an hour"): "600",
        ("rps", "NashConv"): "entropy is much worse, and diverges after 100 steps",
        ("small", "Thousand steps an hour"): "100",
        ("small", "NashConv"): "entropy swings between 0 and 1 after 1,000 steps",
        ("small", "Player 1 against self"): "alike for both; kl nears a draw",
    },
    notes=rnad_thesis.NOTES,
    logarithmic=["NashConv"],
)
