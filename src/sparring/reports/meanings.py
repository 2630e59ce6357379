"""What each grade means, and which way is better, for a reader who has not seen the manual."""

import re
from collections.abc import Iterable
from typing import NamedTuple


class Meaning(NamedTuple):
    term: str

    sign: str
    """A pattern that finds the term in a grade's summary."""

    better: str
    text: str


_MEANINGS = (
    Meaning(
        "Optimal",
        "optimal",
        "Higher",
        "The share of solved positions in which the agent plays a best move.",
    ),
    Meaning(
        "Blunders",
        "blunders",
        "Lower",
        "The share of solved positions in which it throws away a win or a draw.",
    ),
    Meaning(
        "Decisions bad",
        "decisions bad",
        "Lower",
        "Of the positions where the choice matters, those in which its move worsens the result.",
    ),
    Meaning(
        "Elo",
        "Elo",
        "Higher",
        "Strength from games played, with random play at 0. A lead of 200 means scoring 76%.",
    ),
    Meaning(
        "NashConv",
        "NashConv",
        "Lower",
        "What players who knew this strategy could gain a game by leaving it, summed over the "
        "seats. Exploitability is the mean. At an equilibrium both are 0. "
        "'At least' marks a lower bound, for a game that is too large to measure exactly.",
    ),
    Meaning(
        "Returns by seat",
        "returns by seat",
        "Higher",
        "The agent's mean return in each seat, with random players in the others.",
    ),
    Meaning("Mean score", "mean score", "Higher", "The agent's average result over many tries."),
    Meaning("Top 100", r"top \d", "Higher", "The mean score of the best sequences that it drew."),
    Meaning("Modes", r"\d modes?", "Higher", "How many good sequences it drew, all far apart."),
    Meaning(
        "Distance",
        "distance",
        "Lower",
        "How far its sequences' probabilities are from the exact policy's, from 0 to 1.",
    ),
    Meaning(
        "Held-out moves found",
        "held-out moves",
        "Higher",
        "How often its best move is the one played, in games that it did not learn from.",
    ),
    Meaning(
        "Value error",
        "value error",
        "Lower",
        "The mean squared error of its forecasts of those games' results.",
    ),
)


def meanings_in(summaries: Iterable[str]) -> list[Meaning]:
    text = "\n".join(summaries)
    return [meaning for meaning in _MEANINGS if re.search(meaning.sign, text)]
