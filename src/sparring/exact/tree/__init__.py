"""A game's whole tree as flat arrays, and the exact answers that it gives.

| File | Does |
|---|---|
| `nodes` | lists every history of a game, or refuses if there are too many |
| `building` | groups the histories into information sets; expected returns and best responses |
| `sequences` | the sequence form, and the passes over it from which the rest is made |
"""

from sparring.exact.tree.building import Tree, game_tree
from sparring.exact.tree.nodes import NoTreeError

__all__ = ["NoTreeError", "Tree", "game_tree"]
