"""The settings `lookahead` and `replies`: what the rules say of a new node, a move or two ahead."""

from sparring.games import FINISHED
from sparring.games import rules as game
from sparring.games.rules import Rules
from sparring.native import inline
from sparring.search.mcts.tree import EXACT, FEW_MOVES, NONE, VALUE, WON, Forest
from sparring.search.settings import Parameters


@inline
def look_for_wins(rules: Rules, forest: Forest, index: int, search: Parameters) -> None:
    """Prove a node in which some move wins at once."""
    node, rewards, after = forest.nodes[index], forest.spare_rewards, forest.spare_states[0]
    for at in range(node.first, node.last):
        edge = forest.edges[at]
        mover = game.step(rules, forest.states[index], edge.action, after, rewards)
        if mover == FINISHED and rewards[node.player] >= search.win:
            node.proven, node.distance = True, 1
            edge.proof, edge.q = WON, rewards[node.player]
            for seat in range(rules.players):
                forest.vectors[index, VALUE, seat] = rewards[seat]
                forest.vectors[index, EXACT, seat] = rewards[seat]


@inline
def drop_blunders(rules: Rules, forest: Forest, index: int, search: Parameters) -> None:
    """Take away the moves that lose, or let the other player win at once.

    If all do, the node is proven lost; a root then keeps them, since it must name one. Only a
    forced move is worth the search: once two are safe, the rest stay untested, except at a root
    with few moves.

    A threat refutes nearly every move, so the last winning reply is tried first: at the start, the
    first move itself, which may have blocked one. Among many moves, no other reply is tried once
    a move is safe. So the work grows with the number of moves, and not with its square.
    """
    node, kept = forest.nodes[index], forest.nodes[index].first
    few, suspect = node.last - node.first <= FEW_MOVES, forest.edges[node.first].action
    for at in range(node.first, node.last):
        action, safe, reply = forest.edges[at].action, kept - node.first, NONE
        if safe < 2 or (few and node.is_root):
            reply = _refutation(rules, forest, index, action, search, suspect, few or safe == 0)
        if reply == NONE:
            forest.edges[kept].action = action
            kept += 1
        else:
            suspect = reply
    if kept > node.first:
        node.last = kept
    elif not node.is_root:
        node.proven, node.distance = True, 2
        for seat in range(rules.players):
            forest.vectors[index, VALUE, seat] = search.discount * forest.spare_rewards[seat]
            forest.vectors[index, EXACT, seat] = forest.spare_rewards[seat]


@inline
def is_forced(forest: Forest, index: int, search: Parameters) -> bool:
    """Whether a simulation passes through a node, and judges the position after its one move."""
    node = forest.nodes[index]
    return search.replies and node.last - node.first == 1 and not node.is_root


@inline
def _refutation(
    rules: Rules,
    forest: Forest,
    index: int,
    action: int,
    search: Parameters,
    suspect: int,
    thorough: bool,
) -> int:
    """A reply to `action` that wins at once, or `NONE`. Unless `thorough`, only `suspect` is tried.

    An action that loses by itself counts as refuted by `suspect`. Either way,
    `forest.spare_rewards` is left holding the rewards of the move that ends the game.
    """
    seat, rewards = forest.nodes[index].player, forest.spare_rewards
    after, reply_made = forest.spare_states[0], forest.spare_states[1]
    mover = game.step(rules, forest.states[index], action, after, rewards)
    if mover != 1 - seat:
        return suspect if mover == FINISHED and rewards[seat] <= search.loss else NONE
    game.legal(rules, after, forest.scores)
    reply = suspect
    for _ in range(rules.actions if thorough else 1):
        if forest.scores[reply] > 0:
            mover = game.step(rules, after, reply, reply_made, rewards)
            if mover == FINISHED and rewards[seat] <= search.loss:
                return reply
        reply = reply + 1 if reply + 1 < rules.actions else 0
    return NONE
