"""Two games that a seat cannot tell apart must give it the same bytes, by every route."""

import itertools
import json
from collections import defaultdict

import numpy as np
import pytest
from web_support import Tab, server

import sparring
from sparring.games.notation import Notation


class Peeker(sparring.Agent):
    """An agent whose opinion is the mover's observation: the worst that an honest one can tell."""

    def think(self, positions, rng):
        seen = positions.observe().reshape(len(positions), -1)
        tell = seen @ np.sin(np.arange(seen.shape[1]))
        policy = positions.legal()[:, : self.game.actions]
        policy = policy * (2 + np.sin(tell[:, None] + np.arange(self.game.actions)))
        values = np.tile(tell[:, None], self.game.players)
        return sparring.Thoughts(policy / policy.sum(1, keepdims=True), policy.argmax(1), values)


def peeking(game):
    return server(None, Peeker(sparring.load_game(game), "peeker"))


def everything(client, moves, seat):
    """All that the page can learn of a game without playing on."""
    tab = Tab(client, moves=moves, seat=seat)
    steps = range(len(tab.moves) + 1)
    told = [tab.get(at=at).json for at in steps] + [tab.review(at=at) for at in steps]
    told += [tab.get(at=0, ahead=0).json, tab.refusal("move", move="nonsense")]
    told += [tab.refusal("undo"), tab.refusal("undo", at=0)]
    told += [tab.refusal("seats", seat=int(not seat), choices=tab.view["choices"])]
    return json.dumps(told).replace(tab.view["key"], "")


@pytest.mark.parametrize(
    ("game", "seat", "pattern", "secrets"),
    [
        ("kuhn", 0, "1 {}", "0 2"),
        ("kuhn", 0, "1 {} pass", "0 2"),
        ("kuhn", 1, "{} 1 bet pass", "0 2"),  # Nobody pays to see the winner's card.
        ("kuhn:players=3", 0, "3 2 {} bet bet pass", "0 1"),  # A folded card misses the showdown.
        ("leduc", 1, "{} 2 raise call 3 call", "0 1 4 5"),
        ("leduc", 0, "2 {} raise call 3 raise fold", "0 1 4 5"),
        ("liars-dice:dice=2", 1, "2 {} 3 3 1x4 2x3", "1 2 6"),
        ("rps", 1, "{}", "rock paper scissors"),
    ],
)
def test_a_hidden_card_or_choice_changes_nothing(game, seat, pattern, secrets):
    client = peeking(game)
    lines = [pattern.format(secret) for secret in secrets.split()]
    assert len({everything(client, line, seat) for line in lines}) == 1
    owner = 2 if "=3" in game else 1 - seat
    assert len({everything(client, line, owner) for line in lines}) == len(lines)


def test_a_showdown_shows_the_card():
    tab = Tab(server("kuhn"), moves="1 2 bet bet")
    assert [hand["card"] for hand in tab.view["board"]["hands"]] == ["Q♠", "K♠"]
    assert "# As Player 1 saw it: Q♠ K♠ bet bet\n" in tab.view["transcript"]


def test_pursuit_tells_only_what_the_seat_has_seen():
    game = sparring.load_game("pursuit:board=large")
    client, games = peeking(game), sparring.Positions.start(game, 60)
    games.play_random(np.random.default_rng(0), 5)
    alike = defaultdict(set)
    for row, names in enumerate(Notation(game).histories(games)):
        if not games.finished[row]:
            alike[game.information_key(games.states[row], 0)].add(" ".join(names))
    groups = [sorted(lines)[:2] for lines in alike.values() if len(lines) > 1][:4]
    assert len(groups) == 4
    told = [{everything(client, line, 0) for line in lines} for lines in groups]
    assert [len(texts) for texts in told] == [1] * 4
    assert len(set.union(*told)) == 4


class Whispers(sparring.PythonGame):
    """The second player may whisper up to three times, for a reward each, between two waits."""

    hidden_information = early_rewards = True
    actions, longest, min_return, max_return = 2, 6, -3, 3

    def start(self):
        return ()

    def player(self, state):
        return (0, 1, 0, sparring.FINISHED)[state.count(0)]

    def legal(self, state):
        return [0, 1] if state.count(0) == 1 and state.count(1) < 3 else [0]

    def step(self, state, action):
        return (*state, action), [-action, action]

    def observe(self, state, seat):
        return [state.count(0), seat * state.count(1)]

    def move_names(self):
        return ["wait", "whisper"]


def test_a_users_game_does_not_even_tell_how_often_the_others_moved():
    client = peeking(Whispers())
    lines = [f"wait {'whisper ' * count}wait" for count in range(4)]
    assert len({everything(client, line, 0) for line in lines}) == 1
    client, views = server(sparring.load_game(Whispers())), []
    for _ in range(10):
        views.append(Tab(client).do("move", move="wait") | {"key": ""})
    assert all(one == other for one, other in itertools.pairwise(views))
    assert views[0]["player"] == 0


@pytest.mark.parametrize("game", ["leduc", "pursuit", "rps", Whispers()])
def test_a_restart_keeps_what_is_hidden_and_the_seat(game):
    loaded = sparring.load_game(game)
    tab = Tab(server(loaded), seat=1)
    for _ in range(4):
        again = Tab(server(loaded, seed=1), resumes=tab.view["key"], seat=0).view
        own = {"key": "", "version": 0, "you": None}
        assert again | own == tab.view | own
        if not tab.view["result"]:
            tab.do("agent")


def test_a_failure_is_told_in_the_terminal_only(caplog):
    class Blurter(sparring.Agent):
        batched = False

        def think(self, positions, rng):
            raise sparring.InputError(f"No strategy after {positions.history(0)}.")

    tab = Tab(server(None, Blurter(sparring.load_game("kuhn"), "blurter")), moves="1 2 bet")
    assert tab.refusal("agent", 500).startswith("The game or the agent failed. The terminal")
    assert "No strategy after [1, 2, 1]." in caplog.text
