"""A game's whole tree as flat arrays, and the exact answers that it gives."""

from sparring.exact.tree.building import Tree, game_tree
from sparring.exact.tree.nodes import NoTreeError

__all__ = ["NoTreeError", "Tree", "game_tree"]
