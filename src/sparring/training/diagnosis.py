"""Telling that a run is not improving, and the likely reason."""

import math
from collections.abc import Mapping
from typing import Any

from sparring.base.errors import counted

FEW_GAMES = 300
FEW_STEPS = 50

SOLVED = 1e-6
"""A NashConv with no room to improve."""


def has_improved(first: Mapping[str, Any], latest: Mapping[str, Any]) -> bool:
    """Whether some grade has risen by more than luck explains, or is as good as can be shown."""
    if "held_out_policy_loss" in first and "held_out_policy_loss" in latest:
        then, now = first["held_out_policy_loss"], latest["held_out_policy_loss"]
        return now == then or now < 0.99 * then  # If equal, it has not been measured again.
    if "nash_conv" in first and "nash_conv" in latest:
        return latest["nash_conv"] <= max(first["nash_conv"] / 2, SOLVED)
    if "distance" in first and latest.get("distance", 1) <= max(first["distance"] / 2, 0.01):
        return True
    if "mean_score" in first and "mean_score" in latest:
        luck = math.hypot(first["mean_score_margin"], latest["mean_score_margin"])
        return latest["mean_score"] > 1.01 * first["mean_score"] + luck
    if "optimal" in first and "optimal" in latest:
        noise = 2 * math.sqrt(0.5 / max(latest["positions"], 1))
        fewer = latest["bad_decisions"] <= first["bad_decisions"] / 2
        if fewer or latest["optimal"] > first["optimal"] + noise:
            return True
    if "seat_returns" in first and "seat_returns" in latest:
        then, now = (grade["seat_returns"]["random"] for grade in (first, latest))
        if any(new["low"] > old["high"] for old, new in zip(then, now, strict=True)):
            return True
    if first.get("elo") is not None and latest.get("elo") is not None:
        unbeaten = latest["high"] is None
        return unbeaten or latest["elo"] - first["elo"] > math.hypot(
            _margin(first), _margin(latest)
        )
    return "optimal" not in first or "optimal" not in latest


def likely_cause(steps: int, games: int, figures: Mapping[str, float]) -> str:
    """Why a run has not improved, from its counts and its latest metrics."""
    if "policy_change" in figures:  # A method that walks the game's tree, and plays no games.
        cause = (
            f"it has had only {counted(steps, 'step')}. Train for longer"
            if steps < FEW_STEPS
            else "the policy circles the equilibrium. With forel, raise eta or lower learning_rate"
        )
    elif "passes" in figures:  # A method that learns from records.
        cause = (
            f"it has had only {counted(steps, 'step')}. Train for longer"
            if figures["passes"] < 1 and steps < FEW_STEPS
            else "the records are too few or their moves too random, or the run began from weights "
            "that knew them already. Give more games"
        )
    elif games < FEW_GAMES or steps < FEW_STEPS:
        cause = (
            f"it has had only {counted(steps, 'step')} and {counted(games, 'game')}. Train for "
            "longer; 'sparring check' tells whether the rules are slow"
        )
    elif figures.get("cut_off", 0) > 0.5:
        cause = (
            "most games are cut off at the game's longest length, with no result to learn from. "
            "Raise that length, or reward progress"
        )
    elif "period" in figures:  # R-NaD.
        cause = (
            "the policy circles the equilibrium, or the observation leaves out too much of the "
            "past. Raise eta or games, or lower learning_rate"
        )
    elif figures.get("undecided", 0) > 0.9:
        cause = (
            "nearly all games end level, so no move looks better than another. "
            "Raise opening_moves, or reward progress"
        )
    else:
        cause = (
            "the network cannot tell good moves from bad, or luck decides the game. See that the "
            "observation shows all that matters ('sparring check'), or lower learning_rate"
        )
    return f"The grade is no better than at the start. Likely cause: {cause}."


def _margin(rating: Mapping[str, Any]) -> float:
    """Half a rating's interval, of which one end may be open."""
    return max(
        abs(rating[end] - rating["elo"]) for end in ("low", "high") if rating[end] is not None
    )
