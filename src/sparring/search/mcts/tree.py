"""Search trees as flat arrays. Nodes and edges are numbered across the whole forest."""

from typing import Any, NamedTuple, Self

import numpy as np

from sparring.base.arrays import Array, Bools, Floats, Ints
from sparring.games.rules import Rules
from sparring.native import inline

NONE = -1

FEW_MOVES = 32
"""Up to this many, it costs little to look at every move of a node."""

FEWEST_NODES = 16

TREE = np.dtype(
    [
        ("root", np.int64),  # Its first node.
        ("free_node", np.int64),
        ("end_node", np.int64),
        ("first_edge", np.int64),
        ("free_edge", np.int64),
        ("end_edge", np.int64),
        ("simulations", np.int64),  # Those begun so far.
        ("outgrown", np.int64),  # Whether any search in it has run out of room.
        ("row", np.int64),  # Which position of the batch is searched, or NONE.
    ]
)

NODE = np.dtype(
    [
        ("key", np.int64),  # Its state's hash, if the tree has a table.
        ("first", np.int32),  # Its edges are first, ..., last - 1: one for each legal move.
        ("active", np.int32),  # Those from here on are untried, and not yet next in line.
        ("last", np.int32),
        ("is_root", np.int32),
        ("player", np.int32),
        ("moves_left", np.int32),  # Until the game's longest length cuts it off.
        ("visits", np.int32),  # The sum over its edges.
        ("proven", np.int32),  # Whether its EXACT values are known.
        ("distance", np.int32),  # Once proven: the moves to the end of the game, by its proof.
        ("owner", np.int32),  # The walk that has made it and is not done with it, or NONE.
    ]
)

OPEN, LOST, SETTLED, WON = range(4)
"""An edge's proof. For the mover, it is the worst result possible, one in between, or the best."""

EDGE = np.dtype(
    [
        ("action", np.int32),
        ("child", np.int32),
        ("visits", np.int32),
        ("waiting", np.int16),  # The walks that have gone down it and not yet come back.
        ("proof", np.int16),
        ("prior", np.float32),  # At a chance node, the outcome's probability.
        ("logit", np.float32),  # The prior's logarithm, up to a constant.
        ("q", np.float32),  # Once visited: reward + discount * the child's VALUE, for the mover.
    ]
)

REWARD, ESTIMATE, VALUE, EXACT = range(4)
"""A node's vectors, with an entry a seat: the reward on the way in; the evaluator's value; the
search's value; and, once proven, the rewards to come without discount."""

IDLE, DESCENDING, ARRIVED, AT_LEAF, BLOCKED = range(5)
"""A walk's stage. It has ARRIVED at a new node, and is AT_LEAF if that needs the evaluator. It is
BLOCKED by another walk's node, or by a full tree."""

WALK = np.dtype([("tree", np.int64), ("stage", np.int64), ("node", np.int64), ("depth", np.int64)])
"""A simulation under way."""

STEP = np.dtype([("node", np.int32), ("edge", np.int32)])


class Forest(NamedTuple):
    trees: Any
    nodes: Any
    edges: Any

    states: Ints
    """[nodes, state size]"""

    vectors: Floats
    """[nodes, 4, P]"""

    tables: Array
    """[trees, slots] each tree's nodes by their states. Without transpositions it has no slots."""

    walks: Any
    trails: Any
    """[W] and [depth, W]: each walk, and its steps from the root."""

    schedules: Ints
    """[trees, simulations] Gumbel: each simulation goes to a root move with this many visits."""

    halted: Bools
    """[1] any thread may set it, and no further simulation begins."""

    scores: Floats
    spare_states: Ints
    spare_rewards: Floats
    """[width], [2, state size] and [P] scratch space."""

    def for_another_thread(self) -> Self:
        scratch = "scores", "spare_states", "spare_rewards"
        return self._replace(**{name: getattr(self, name).copy() for name in scratch})


class Room(NamedTuple):
    """How large a tree may grow."""

    nodes: int

    moves: int
    """Edges for a node, on average."""

    @classmethod
    def within(cls, size: float, rules: Rules, moves: int, hidden: int = 0) -> Self:
        """As many nodes as fit in `size` bytes."""
        return cls(max(FEWEST_NODES, int(size / cls(1, moves).bytes(rules, hidden))), moves)

    @classmethod
    def used_by(cls, forest: Forest) -> Self:
        """What a forest of one tree holds."""
        nodes, edges = int(forest.trees["free_node"][0]), int(forest.trees["free_edge"][0])
        return cls(nodes, edges // nodes + 1)

    def bytes(self, rules: Rules, hidden: int = 0) -> int:
        """With `hidden` numbers in each state of a learned model, and four slots of a table."""
        numbers = 2 * rules.state_size + 4 * rules.players + hidden + 4
        return self.nodes * (NODE.itemsize + EDGE.itemsize * self.moves + 4 * numbers)


def new_forest(
    rules: Rules,
    count: int,
    room: Room,
    *,
    depth: int,
    walks: int = 1,
    schedule: int = 0,
    transpositions: bool = False,
) -> Forest:
    """`count` trees, each with so many `walks`, of at most `depth` moves."""
    nodes, edges = room.nodes, room.nodes * room.moves + rules.width
    trees, walking = np.zeros(count, TREE), np.zeros(count * walks, WALK)
    roots, first_edges = nodes * np.arange(count), edges * np.arange(count)
    trees["root"], trees["end_node"] = roots, roots + nodes
    trees["first_edge"], trees["end_edge"] = first_edges, first_edges + edges
    trees["row"], walking["tree"] = NONE, np.arange(count * walks) // walks
    return Forest(
        trees,
        np.empty(count * nodes, NODE),
        np.empty(count * edges, EDGE),
        np.empty((count * nodes, rules.state_size), np.int64),
        np.empty((count * nodes, 4, rules.players), np.float32),
        np.empty((count, 2 << nodes.bit_length() if transpositions else 0), np.int32),
        walking,
        np.empty((min(depth, nodes) + 1, len(walking)), STEP),
        np.empty((count, schedule), np.int64),
        np.zeros(1, np.bool_),
        np.empty(rules.width, np.float32),
        np.empty((2, rules.state_size), np.int64),
        np.empty(rules.players, np.float32),
    )


class SearchBuffers(NamedTuple):
    """What goes into and comes out of a search, for B positions."""

    states: Ints
    moves_left: Ints

    observations: Floats
    """[B, observation size] for a learned model; otherwise it has no columns."""

    legal: Bools
    """[B, A]"""

    players: Ints
    seeds: Ints

    dirichlet: Floats
    """[B, A] noise for the root's prior, summing to one over legal moves; or zeros."""

    gumbel: Floats
    """[B, A] noise for the root's logits; or zeros."""

    cached_keys: Ints
    cached_answers: Floats
    next_entries: Ints
    """[B, entries], [B, entries, A + P] and [B], of an `EvaluationCache`. Or it has no entries."""

    policy: Floats
    best: Ints
    values: Floats
    estimates: Floats
    exact: Floats
    proven: Any
    visits: Ints
    line: Floats
    line_lengths: Ints
    variations: Ints
    variation_values: Floats
    """See `SearchResult`."""

    def rows(self, first: int, end: int) -> Self:
        columns: list[Any] = [column[first:end] for column in self]
        return type(self)(*columns)


class Noise(NamedTuple):
    """All that a simulation reads of a `SearchBuffers`. A call copies each field that it passes."""

    seeds: Ints
    dirichlet: Floats
    gumbel: Floats


@inline
def noise_of(batch: SearchBuffers) -> Noise:
    return Noise(batch.seeds, batch.dirichlet, batch.gumbel)
