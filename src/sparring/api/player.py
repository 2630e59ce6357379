"""An agent inside another program."""

import contextlib
import gc
import weakref
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Final, Self

import numpy as np
from numpy.typing import ArrayLike

from sparring.agents.agent import choose_moves
from sparring.agents.perfect import PerfectAgent
from sparring.agents.specs import LONGEST_MOVE, refuse_both_limits
from sparring.base.errors import InputError
from sparring.games import CHANCE, Game, Positions, PythonGame, load_game
from sparring.games.notation import Moves, Notation
from sparring.interop.situations import (
    Situation,
    at_observation,
    at_state,
    blaming_state,
    own_rules,
)
from sparring.judge.analysis import rounded
from sparring.search.settings import MOST_SIMULATIONS
from sparring.store.loading import AgentLike, borrowed_agent

_NO_STATE: Final = object()
"""`None` may be a game's state."""


@dataclass(frozen=True)
class Opinion:
    """An `Analysis`, of a position whose moves need not be known."""

    best: str | None
    policy: dict[str, float]
    value: list[float] | None
    player: int


class Player:
    """An agent that is loaded and ready, and answers one position at a time.

    Use it in a `with` block if it may hold a process open. One thread may use it at a time.
    """

    def __init__(
        self,
        agent: AgentLike,
        game: Game | PythonGame | str | None = None,
        *,
        seconds: float | None = None,
        sims: int | None = None,
        seed: int | np.random.Generator | None = None,
        threads: int | None = None,
    ) -> None:
        """
        Args:
            seconds, sims: how much to search for a move, if the agent searches.
            seed: by default a new one, so that nobody can foresee the moves that are drawn.
        """
        _refuse_bad_limits(sims, seconds)
        with contextlib.ExitStack() as opened:
            named = load_game(game) if isinstance(game, PythonGame) else game
            loaded = opened.enter_context(borrowed_agent(agent, named, threads))
            self.agent, self.game = loaded.limited(sims=sims, seconds=seconds), loaded.game
            self._notation, self._rng = Notation(self.game), np.random.default_rng(seed)
            self._line: list[str | int] = []
            self._position = Positions.start(self.game)
            """The latest moves that were given, and where they lead."""
            self._warm_up()
            if "seconds=" in self.agent.name:
                gc.freeze()  # A search of all that is loaded for garbage would take a move's time.
                opened.callback(gc.unfreeze)
            self._close = weakref.finalize(self, opened.pop_all().close)

    @property
    def rules(self) -> Any:
        """The game as its author wrote it, with `start`, `step` and the rest."""
        return own_rules(self.game)

    def move(
        self,
        state: Any = _NO_STATE,
        *,
        moves: Moves | None = None,
        observation: ArrayLike | None = None,
        legal: Iterable[Any] | None = None,
    ) -> int:
        """The number of the action to play, in a position that is given in one of three ways.

        Where information is hidden, it uses only what the mover sees, and draws from its policy.

        Args:
            state: the game's own state, of the kind that its `start` gives.
            moves: all the moves so far, as a text or as a list of names and actions' numbers.
            observation, legal: what the mover sees, and its legal moves. The network answers alone.
        """
        agent, position = self._situation(state, moves, observation, legal, 0)
        if position.players[0] == CHANCE:
            raise InputError("Chance moves next, and no player. Play its outcome first.")
        if position.finished[0]:
            raise InputError("The game is over, so there is no move to make.")
        with self._blaming(state):
            return int(choose_moves(agent, position, self._rng)[0])

    def think(
        self,
        state: Any = _NO_STATE,
        *,
        moves: Moves | None = None,
        observation: ArrayLike | None = None,
        legal: Iterable[Any] | None = None,
        player: int | None = None,
    ) -> Opinion:
        """What `analyze` would say of a position that is given as for `move`.

        Rewards so far are in the value only if `moves` are given.

        Args:
            player: with an observation, the seat to move. Without it the mover counts as seat 0.
        """
        if player is not None and observation is None:
            raise InputError("The player to move is given only with an observation. Leave it out.")
        seat = 0 if player is None else player
        agent, position = self._situation(state, moves, observation, legal, seat)
        mover, so_far = int(position.players[0]), position.returns[0]
        if mover < 0:
            is_known = position.finished[0] and position.lengths[0]
            return Opinion(None, {}, rounded(so_far) if is_known else None, mover)
        with self._blaming(state):
            thoughts = agent.think(position, self._rng)
            if observation is None:
                is_ours = position.game is self.game
                names = (self._notation if is_ours else Notation(position.game)).legal_names(
                    position
                )
            else:
                names = {a: self._notation.name(mover, a) for a in position.legal()[0].nonzero()[0]}
        policy = dict(zip(names.values(), rounded(thoughts.policy[0, [*names]]), strict=True))
        value = None if thoughts.values is None else rounded(so_far + thoughts.values[0])
        return Opinion(names[int(thoughts.best[0])], policy, value, mover)

    def close(self) -> None:
        self._close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _situation(
        self, state: Any, moves: Moves | None, observation: Any, legal: Any, seat: int
    ) -> Situation:
        ways = (state is not _NO_STATE) + (moves is not None) + (observation is not None)
        if ways != 1 or (observation is None) != (legal is None):
            raise InputError(
                "Give the position in one way: a state, moves, or observation and legal."
            )
        if observation is not None:
            return at_observation(self.agent, self._notation, observation, legal, seat)
        if self.game.spec.startswith("openspiel:") and hasattr(state, "history"):
            return self._at_openspiel(state)
        if moves is not None:
            return self.agent, self._after(moves)
        return at_state(self.agent, state)

    def _at_openspiel(self, state: Any) -> Situation:
        """Its `State` knows its moves. But if it was set up, as from a FEN, they lead elsewhere."""
        own = self.rules.state_of(state)
        if self.agent.needs == "moves":
            position = self._after([action for action in state.history() if action >= 0])
            if self.game.picture(position.states[0]) == str(state):
                return self.agent, position
        return at_state(self.agent, own)

    def _after(self, moves: Moves) -> Positions:
        """Reading a long game would take much of a move's time, so only what is new is read."""
        line = moves.split() if isinstance(moves, str) else moves
        if not isinstance(line, list):
            return self._notation.after(line)
        position = self._continued(line) or self._notation.after(line)
        self._line, self._position = list(line), position
        return position

    def _continued(self, line: list[str | int]) -> Positions | None:
        known, position = len(self._line), self._position[0]
        if not known or line[:known] != self._line:
            return None
        try:
            for move in line[known:]:
                self._notation.play(move, position)
        except InputError:  # Read as a whole, it may yet be legal: a forced pass can be left out.
            return None
        return position

    def _blaming(self, state: Any) -> contextlib.AbstractContextManager[None]:
        return contextlib.nullcontext() if state is _NO_STATE else blaming_state(self.game, state)

    def _warm_up(self) -> None:
        """Ask in each way once, so that the first real move has nothing to compile or import."""
        self.agent.prepare()
        start = Positions.start(self.game)
        start.play_chance(np.random.default_rng(0))
        if start.finished[0] or not self.agent.batched or isinstance(self.agent, PerfectAgent):
            return
        usual = self.agent, self._rng
        self.agent, self._rng = self.agent.limited(sims=1), np.random.default_rng(0)
        self.think(moves=self._notation.histories(start)[0])
        self._notation.after([*start.history(0), int(start.legal()[0].argmax())])
        if self.agent.needs != "moves":
            self.think(self.rules.start())
        if self.agent.needs == "observation":
            self.think(observation=start.observe()[0], legal=start.legal()[0].nonzero()[0])
        self.agent, self._rng = usual


def _refuse_bad_limits(sims: Any, seconds: Any) -> None:
    refuse_both_limits(sims, seconds)
    if not (sims is None or (isinstance(sims, Integral) and 0 <= int(sims) <= MOST_SIMULATIONS)):
        raise InputError(
            f"A move cannot have {sims!r:.60} simulations. Give 0 to {MOST_SIMULATIONS:,}."
        )
    if not (seconds is None or (isinstance(seconds, Real) and 0 < float(seconds) <= LONGEST_MOVE)):
        raise InputError(
            f"A move cannot take {seconds!r:.60} seconds. Give above 0, up to {LONGEST_MOVE:,}."
        )
