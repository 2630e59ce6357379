"""Finding a node by its state, so that moves played in another order lead to the same one.

The tree is then a graph. It has no cycles, since only nodes with as many moves left are merged.
Visits are counted on edges, and each visit gives an edge its child's whole value as it is now. So a
child with several parents needs no special case, and tells each what the others have found.
"""

from sparring.base.arrays import Ints
from sparring.native import inline
from sparring.native.bits import mix, wrapping_sum
from sparring.search.mcts.tree import NONE, REWARD, Forest


@inline
def key_of(state: Ints) -> int:
    """A hash of a state. It is never zero."""
    key = 0
    for word in range(len(state)):
        key = wrapping_sum(key, mix(state[word] ^ mix(word + 1)))
    return key | 1


@inline
def clear_table(forest: Forest, slot: int) -> None:
    for place in range(forest.tables.shape[1]):
        forest.tables[slot, place] = NONE


@inline
def find(forest: Forest, slot: int, key: int, moves_left: int, like: int) -> int:
    """The place in a tree's table that holds such a node, or else the empty one where it belongs.

    Args:
        like: a node whose reward on the way in it must share, or `NONE`.
    """
    table = forest.tables[slot]
    place = mix(wrapping_sum(key, moves_left)) & len(table) - 1
    while table[place] != NONE:
        node = forest.nodes[table[place]]
        if node.key == key and node.moves_left == moves_left:
            same = True
            for seat in range(forest.vectors.shape[2] if like != NONE else 0):
                same &= (
                    forest.vectors[table[place], REWARD, seat] == forest.vectors[like, REWARD, seat]
                )
            if same:
                break
        place = place + 1 & len(table) - 1
    return place


@inline
def merge(forest: Forest, slot: int, index: int) -> int:
    """An earlier node that equals the new node `index`; or else that one, which is now listed."""
    node = forest.nodes[index]
    node.key = key_of(forest.states[index])
    place = find(forest, slot, node.key, node.moves_left, index)
    if forest.tables[slot, place] == NONE:
        forest.tables[slot, place] = index
    return forest.tables[slot, place]
