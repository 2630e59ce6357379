"""Exact values in any game of perfect information whose positions fit in memory.

A depth-first walk stores each position once, and groups those that can lead back to each other
(Tarjan's strongly connected components). A group is complete only after all that it leads to, so it
can be valued on the spot: a lone position by one backup, a group with cycles by value iteration.

A game is also over after `Game.longest` moves. Where that can change a value, a second graph is
solved, in which each state ends with the number of moves that remain.
"""

import functools
from typing import Final

import numpy as np

from sparring.base.arrays import Array, Bools, Ints
from sparring.exact.solver.backups import END, NEVER, TIE, Graph, back_up, count_down, read_moves
from sparring.exact.solver.limits import SLICE, Deadline, NotSolvedError, stuck
from sparring.exact.solver.table import hashes
from sparring.games import FINISHED, Game, Positions
from sparring.games.rules import Rules, legal, player, rules_of, step
from sparring.native import inline, kernel

PRECISION: Final = 1e-12
"""Value iteration ends when a sweep changes no value by more than this."""

MOST_SWEEPS: Final = 100_000

SMALL: Final = 2**20
"""Positions times moves. Up to this size, moves are counted even where best play needs few."""

DONE, PAUSED, FULL, STUCK, UNSETTLED = range(5)

NODES, EDGES, ROOT, DEPTH, WAITING, GROUP, SWEEPS, COUNTING = range(8)
"""The progress: the sizes of the graph, the root in hand, the heights of the two stacks, and where
on `waiting` the group being valued begins (or -1), its sweeps so far, and whether they are over."""

UNSEEN, SOLVED = 0, 2**31 - 1
"""`Graph.heights` of a node that is not waiting."""


class GraphSolver:
    """Solves positions together with all that can follow them, and keeps what it has solved."""

    def __init__(self, game: Game, megabytes: int, *, counting: bool = False) -> None:
        self.game, self._rules, self._megabytes = game, rules_of(game), megabytes
        self._counting = counting
        self._graph = self._empty_graph()

    @functools.cached_property
    def _counted(self) -> "GraphSolver":
        return GraphSolver(self.game, self._megabytes, counting=True)

    def solve(self, positions: Positions, deadline: Deadline) -> tuple[Array, Ints, Array, Bools]:
        """Values [B, P], moves left [B], the mover's value of each move [B, A], best moves [B, A].

        Values are the rewards still to come.
        """
        roots = self._solve(positions, deadline)
        moves = np.full((len(roots), self.game.actions), np.nan)
        best = np.zeros(moves.shape, np.bool_)
        timed = self.game.is_duel and self.game.quick_wins
        graph, needed = self._graph, np.zeros(len(roots), np.int64)
        read_moves(graph, roots, timed, moves, best, needed)
        answers = graph.values[roots], graph.distances[roots].astype(np.int64) * timed, moves, best
        doubtful = positions.lengths + needed > self.game.longest
        if graph.progress[NODES] * self.game.longest <= SMALL:
            doubtful |= bool(self.game.outcomes or self.game.early_rewards)
        if not self._counting and len(rows := np.flatnonzero(doubtful)):
            counted = self._counted.solve(positions[rows], deadline)
            differs = (abs(counted[0] - answers[0][rows]) > TIE).any(axis=1)
            differs |= (abs(counted[2] - moves[rows]) > TIE).any(axis=1)
            for answer, exact in zip(answers, counted, strict=True):
                answer[rows[differs]] = exact[differs]
        return answers

    def explore(self, positions: Positions, deadline: Deadline) -> tuple[Graph, Ints]:
        """The graph of all that can follow unfinished positions, and the node of each."""
        roots, graph = self._solve(positions, deadline), self._graph
        nodes, edges = graph.progress[[NODES, EDGES]]
        used = {name: getattr(graph, name)[:nodes] for name in ("states", "movers", "spans")}
        for name in ("targets", "actions", "chances", "rewards"):
            used[name] = getattr(graph, name)[:edges]
        return graph._replace(**used), roots

    def _solve(self, positions: Positions, deadline: Deadline) -> Ints:
        roots, was_empty = np.empty(len(positions), np.int64), not self._graph.progress[NODES]
        states = positions.states
        if self._counting:
            states = np.column_stack([states, self.game.longest - positions.lengths])
        status = self._walk(states, roots, deadline)
        if status == FULL:
            self._graph = self._empty_graph()
            if not was_empty:
                return self._solve(positions, deadline)
            raise NotSolvedError(
                f"The position was not solved: more can follow it than fits in {self._megabytes:,} "
                "MB. Choose a position nearer the end, or a smaller game."
            )
        if status == UNSETTLED:
            raise NotSolvedError(
                "The position was not solved: play can go round for ever, and the values do not "
                "settle. Put a move count in the state, and end the game by it."
            )
        if status == STUCK:
            raise stuck(self.game)
        return roots

    def _walk(self, states: Ints, roots: Ints, deadline: Deadline) -> int:
        graph = self._graph
        graph.heights[graph.waiting[: graph.progress[WAITING]]] = UNSEEN  # Left by a broken walk.
        graph.progress[[ROOT, DEPTH, WAITING, GROUP]] = 0, 0, 0, -1
        while (status := _walk(self._rules, graph, states, roots)) == PAUSED:
            deadline.check()
        return status

    def _empty_graph(self) -> Graph:
        """Half the memory for nodes and half for edges. Pages cost nothing until they are used."""
        size = self._rules.state_size + self._counting
        players, half = self.game.players, self._megabytes * 2**19
        nodes, edges = half // (8 * size + 8 * players + 53), half // (12 + 4 * players)
        return Graph(
            states=np.zeros((nodes + 1, size), np.int64),
            movers=np.zeros(nodes, np.int32),
            spans=np.zeros((nodes, 2), np.int32),
            values=np.zeros((nodes, players)),
            distances=np.zeros(nodes, np.int32),
            loops=np.zeros(nodes, np.bool_),
            targets=np.zeros(edges, np.int32),
            actions=np.zeros(edges, np.int32),
            chances=np.zeros(edges, np.float32),
            rewards=np.zeros((edges, players), np.float32),
            slots=np.zeros(1 << (2 * nodes).bit_length(), np.int32),
            heights=np.zeros(nodes, np.int32),
            waiting=np.zeros(nodes, np.int32),
            path=np.zeros((nodes, 3), np.int32),
            progress=np.zeros(COUNTING + 1, np.int64),
            mask=np.zeros(self.game.width, np.float32),
        )


@kernel
def _walk(rules: Rules, graph: Graph, states: Ints, roots: Ints) -> int:
    """Go on for one slice, solving each of `states` in turn and noting its node in `roots`."""
    progress, path, work = graph.progress, graph.path, 0
    while work < 10 * SLICE:
        work += 1
        if progress[GROUP] >= 0:
            work += progress[WAITING] - progress[GROUP]
            if not _sweep(graph):
                return UNSETTLED
            continue
        if progress[NODES] + rules.width >= len(graph.movers):
            return FULL
        if progress[DEPTH] == 0:
            if progress[ROOT] == len(states):
                return DONE
            for word in range(states.shape[1]):
                graph.states[progress[NODES], word] = states[progress[ROOT], word]
            target = roots[progress[ROOT]] = _find(graph, player(rules, states[progress[ROOT]]))
            progress[ROOT] += 1
        else:
            top = progress[DEPTH] - 1
            node, edge, lowest = path[top, 0], path[top, 1], path[top, 2]
            if edge == graph.spans[node, 1]:
                progress[DEPTH] = top
                if lowest == graph.heights[node]:  # Nothing from here leads further back.
                    progress[GROUP], progress[SWEEPS], progress[COUNTING] = lowest - 1, 0, False
                else:
                    path[top - 1, 2] = min(path[top - 1, 2], lowest)
                continue
            target, path[top, 1] = graph.targets[edge], edge + 1
            if target != END and UNSEEN < graph.heights[target] < SOLVED:
                path[top, 2], graph.loops[target] = min(lowest, graph.heights[target]), True
        if target != END and graph.heights[target] == UNSEEN:
            work += rules.width
            status = _enter(rules, graph, target)
            if status != DONE:
                return status
    return PAUSED


@inline
def _find(graph: Graph, mover: int) -> int:
    """The node of the state in the first free row of `graph.states`, added if it is new."""
    fresh = graph.progress[NODES]
    slot = hashes(graph.states[fresh])[0]
    while True:
        slot = slot + 1 & len(graph.slots) - 1
        node = graph.slots[slot] - 1
        if node < 0:
            graph.slots[slot], graph.movers[fresh] = fresh + 1, mover
            graph.progress[NODES] += 1
            return fresh
        differences = 0
        for word in range(graph.states.shape[1]):
            differences |= graph.states[node, word] ^ graph.states[fresh, word]
        if not differences:
            return node


@kernel
def _enter(rules: Rules, graph: Graph, node: int) -> int:
    """Put a node on both stacks, and give it its edges unless it has them."""
    progress, state = graph.progress, graph.states[node]
    if graph.spans[node, 1] == 0:
        first = edge = progress[EDGES]
        if first + rules.width > len(graph.targets):
            return FULL
        legal(rules, state, graph.mask)
        for action in range(rules.width):
            if graph.mask[action] > 0:
                after = graph.states[progress[NODES]]
                mover = step(rules, state, action, after, graph.rewards[edge])
                if len(state) > rules.state_size:  # Moves are counted.
                    after[-1] = state[-1] - 1
                    mover = mover if after[-1] > 0 else FINISHED
                graph.targets[edge] = END if mover == FINISHED else _find(graph, mover)
                graph.actions[edge], graph.chances[edge] = action, graph.mask[action]
                edge += 1
        if edge == first:
            return STUCK
        graph.spans[node, 0], graph.spans[node, 1], progress[EDGES] = first, edge, edge
    for seat in range(rules.players):
        graph.values[node, seat] = 0
    graph.waiting[progress[WAITING]], graph.distances[node] = node, NEVER
    progress[WAITING] += 1
    frame, graph.heights[node] = graph.path[progress[DEPTH]], progress[WAITING]
    frame[0], frame[1], frame[2] = node, graph.spans[node, 0], progress[WAITING]
    progress[DEPTH] += 1
    return DONE


@kernel
def _sweep(graph: Graph) -> bool:
    """One pass over the group: for values until they settle, then for distances until they do.

    Returns False if the group has no answer.
    """
    progress = graph.progress
    first, last = progress[GROUP], progress[WAITING] - 1
    loops, change = graph.loops[graph.waiting[first]] or last > first, 0.0
    for at in range(last, first - 1, -1):
        node = graph.waiting[at]
        change = max(
            change, count_down(graph, node) if progress[COUNTING] else back_up(graph, node)
        )
    if loops and change > PRECISION:
        progress[SWEEPS] += 1
        return progress[SWEEPS] < MOST_SWEEPS
    if not progress[COUNTING]:
        progress[COUNTING] = True
        return True
    for at in range(first, last + 1):
        if graph.distances[graph.waiting[at]] == NEVER:  # A value that best play never collects.
            return False
    for at in range(first, last + 1):
        graph.heights[graph.waiting[at]], graph.loops[graph.waiting[at]] = SOLVED, loops
    progress[WAITING], progress[GROUP] = first, -1
    return True
