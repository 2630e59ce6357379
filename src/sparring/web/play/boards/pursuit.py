"""Pursuit, as a seat sees it: the cells beside its agents, and where it last saw the others."""

from typing import Any

import numpy as np

from sparring.games import FINISHED
from sparring.games.builtin.grids import cell_names
from sparring.games.builtin.pursuit import Pursuit
from sparring.games.builtin.pursuit.game import agent_labels, in_sight
from sparring.games.builtin.pursuit.layout import CELLS, JUMPER, MOVES, NOBODY, TURNS
from sparring.web.play.boards.board import Board
from sparring.web.play.line import Line


class PursuitBoard(Board):
    """Once the game is over, its last position is shown whole."""

    kind = "pursuit"
    game: Pursuit
    turns_are_public = True

    def draw(self, line: Line, at: int, seat: int) -> dict[str, Any]:
        game, state, labels = self.game, line.steps[at].state, agent_labels(self.game)
        is_over = line.steps[at].player == FINISHED
        visible = range(game.rows * game.columns) if is_over else in_sight(game, state, seat)
        cells, memory = state[CELLS : game.tokens], state[game.last_seen : game.keys]
        seen = np.isin(cells, list(visible))
        known = np.where(seen, cells, memory.reshape(game.players, -1)[seat]).tolist()
        team = [agent for agent in game.teams[seat].tolist() if agent != NOBODY]
        catch = game.catch(state)
        return {
            "rows": game.rows,
            "columns": game.columns,
            "visible": sorted(visible),
            "turns": [int(state[TURNS]), game.longest],
            "penalty": game.penalty,
            "catch": catch and known[catch[0]],
            "agents": [
                {
                    "label": label,
                    "owner": int(game.owners[agent]),
                    "cell": known[agent],
                    "seen": bool(seen[agent]),
                    "tokens": int(state[game.tokens + agent]),
                    "jumped": bool(state[JUMPER] == agent),
                    "pursues": [
                        [labels[prey], game.prizes[agent, prey], game.prizes[prey, agent]]
                        for prey in np.flatnonzero(game.pursues[agent])
                    ],
                }
                for agent, label in enumerate(labels)
            ],
            "steps": [  # By action.
                {"to": int(target), "move": move}
                for agent in team
                for move, target in zip(MOVES, game.targets[known[agent]], strict=True)
            ],
        }

    def explain(self, line: Line, you: int | None) -> str:
        game, state = self.game, line.steps[-1].state
        if (catch := game.catch(state)) is None:
            if state[TURNS] == game.longest:
                return f"Nobody was caught in {game.longest} moves."
            return f"{self.called(int(state[TURNS]) % game.players, you)} had no move left."
        pursuer, prey = (self._agent(agent, you) for agent in catch)
        place = cell_names(game.rows, game.columns)[state[CELLS + catch[0]]]
        return f"{pursuer} caught {prey} on {place}."

    def _agent(self, agent: int, you: int | None) -> str:
        seat = int(self.game.owners[agent])
        if self.game.team_size == 1:
            return self.called(seat, you)
        return f"{self.called(seat, you, owning=True)} {agent_labels(self.game)[agent]}"
