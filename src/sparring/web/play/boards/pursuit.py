"""Pursuit, as a seat sees it: the cells beside its agents, and where it last saw the others."""

from typing import Any

import numpy as np

from sparring.games.builtin.pursuit import Pursuit
from sparring.games.builtin.pursuit.layout import CELLS, JUMPER, MOVES, NOBODY, TURNS
from sparring.games.builtin.pursuit.views import agent_labels, in_sight
from sparring.web.play.boards.board import Board
from sparring.web.play.line import Line


class PursuitBoard(Board):
    kind = "pursuit"
    game: Pursuit
    turns_are_public = True

    def draw(self, line: Line, at: int, seat: int) -> dict[str, Any]:
        game, state = self.game, line.steps[at].state
        visible, labels = in_sight(game, state, seat), agent_labels(game)
        cells, memory = state[CELLS : game.tokens], state[game.last_seen : game.keys]
        seen = np.isin(cells, list(visible))
        known = np.where(seen, cells, memory.reshape(game.players, -1)[seat]).tolist()
        team = [agent for agent in game.teams[seat].tolist() if agent != NOBODY]
        return {
            "rows": game.rows,
            "columns": game.columns,
            "visible": sorted(visible),
            "turns": [int(state[TURNS]), game.longest],
            "agents": [
                {
                    "label": label,
                    "owner": int(game.owners[agent]),
                    "cell": known[agent],
                    "seen": bool(seen[agent]),
                    "tokens": int(state[game.tokens + agent]),
                    "jumped": bool(state[JUMPER] == agent),
                    "pursues": [labels[prey] for prey in np.flatnonzero(game.pursues[agent])],
                }
                for agent, label in enumerate(labels)
            ],
            "steps": [  # By action.
                {"from": known[agent], "to": int(target), "move": move}
                for agent in team
                for move, target in zip(MOVES, game.targets[known[agent]], strict=True)
            ],
        }
