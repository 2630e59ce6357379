"""What `serve` speaks: a line of JSON for each line of JSON."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np

from sparring.agents import Agent
from sparring.api.player import Opinion, Player
from sparring.base.errors import InputError, SparringError, quoted, unknown
from sparring.interop.engine import Engine

KEYS = "moves", "observation", "legal", "player"

FORMS = 'Send {"moves": [...]}, or {"observation": [...], "legal": [...]}, on one line.'

LONGEST_LINE = 2**25
"""Characters. The largest observation that a game may have fits."""


class JsonEngine(Engine):
    def __init__(
        self, agent: Agent, load: Callable[[str], Agent], rng: np.random.Generator
    ) -> None:
        super().__init__(agent, load, rng)
        self._player = Player(agent, seed=rng)

    def answer(self, line: str) -> str:
        if not (line := line.lstrip("\ufeff").strip()):
            return ""
        try:
            return _reply(self._player.think(**_request(line))) + "\n"
        except SparringError as error:
            return json.dumps({"error": str(error)}) + "\n"


def _reply(opinion: Opinion) -> str:
    try:
        return json.dumps(vars(opinion), allow_nan=False)
    except ValueError:
        raise InputError(
            "The network's answer is not finite. Send an observation that the game can give."
        ) from None


def _request(line: str) -> dict[str, Any]:
    if len(line) > LONGEST_LINE:
        raise InputError(f"A line may have at most {LONGEST_LINE:,} characters. {FORMS}")
    try:
        request = json.loads(line)
    except (ValueError, RecursionError) as error:
        reason = f": {error}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"Cannot read {quoted(line)} as JSON{reason}. {FORMS}") from None
    if not isinstance(request, dict):
        raise InputError(f"{quoted(line)} is no JSON object. {FORMS}")
    for key in request:
        if key not in KEYS:
            raise unknown("key", key, KEYS, FORMS)
    given = {key for key in KEYS[:3] if request.get(key) is not None}
    if given not in ({"moves"}, {"observation", "legal"}):
        raise InputError(f"{quoted(line)} is not one position. {FORMS}")
    return request
