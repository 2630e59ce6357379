"""What each board is given to draw, against positions worked out by hand."""

import pytest
from support import ROOT
from web_support import Tab, server

import sparring
from sparring.games.descriptions import rules_text

FIRST_PASS = "d3 c3 b3 b2 f5 a3 a1 c1"
"""Othello: Black has no move after these."""


def board(game, moves, **body):
    return Tab(server(game), moves=moves, **body).view["board"]


def test_connect4_marks_the_last_disc_and_the_four():
    drawn = board("connect4", "1 1 2 2 4 4 3")
    assert (drawn["last"], drawn["winning"]) == (37, [35, 36, 37, 38])
    assert drawn["owners"][28:] == [1, 1, -1, 1, -1, -1, -1, 0, 0, 0, 0, -1, -1, -1]


def test_othello_tells_the_disc_from_those_it_flips_and_offers_a_pass():
    drawn = board("othello", "f5")
    assert (drawn["last"], drawn["flipped"]) == (37, [36])
    tab = Tab(server("othello"), moves=FIRST_PASS)
    assert [move["name"] for move in tab.view["legal"]] == ["pass"]
    assert tab.do("move", move="pass")["board"]["last"] is None


def test_hex_mirrors_a_swapped_stone_and_marks_the_chain():
    client = server("hex:size=3,swap=true")
    for first, cell in ("b1", 3), ("b2", 4):
        drawn = Tab(client, moves=f"{first} swap").view["board"]
        assert (drawn["last"], drawn["owners"][cell], sum(drawn["owners"])) == (cell, 1, -7)
    assert Tab(client, moves="a1 c1 a2 c2 a3").view["board"]["winning"] == [0, 3, 6]


def test_a_box_goes_to_whoever_closes_it():
    boxes = board("dots-and-boxes", "a1b1 a1a2 a2b2 b1b2")["boxes"]
    assert boxes == [{"row": 0, "column": 0, "owner": 1}]


def test_pig_shows_the_dice_of_the_latest_turn():
    def shown(moves):
        drawn = board("pig:target=10", moves)
        return [drawn[key] for key in ("thrower", "dice", "held", "scores", "total")]

    assert shown("roll 3 roll 4") == [0, [3, 4], None, [0, 0], 7]
    assert shown("roll 3 roll 4 hold") == [0, [3, 4], 7, [7, 0], 0]
    assert shown("roll 3 hold roll 5 roll 1") == [1, [5, 1], None, [3, 0], 0]


def test_leduc_speaks_poker():
    drawn = board("leduc", "5 0 call raise call 2 raise", seat=1)
    assert drawn["hands"] == [
        {"dealt": True, "card": None, "stake": 7, "said": "Bet 4"},
        {"dealt": True, "card": "J♠", "stake": 3, "said": None},
    ]
    assert (drawn["public"], drawn["labels"]) == (["Q♠"], ["Fold", "Call 4", "Raise 4"])


def test_poker_moves_are_listed_and_typed_as_their_buttons_call_them():
    tab = Tab(server("kuhn"), moves="0 1 pass bet")
    assert [move["word"] for move in tab.view["legal"]] == ["fold", "call"]
    said = [(move["name"], move["word"]) for move in tab.do("move", move="Fold")["moves"]]
    assert said[1:] == [(None, None), ("pass", "check"), ("bet", "bet"), ("pass", "fold")]


def test_the_payoffs_are_the_seats_own():
    drawn = board("rps", "paper", seat=1)
    assert drawn["payoffs"] == [["0", "-1", "2"], ["1", "0", "-2"], ["-2", "2", "0"]]


@pytest.mark.parametrize("compiled", [False, True])
def test_the_templates_get_a_grid_to_click_on(tmp_path, compiled):
    drawn = board(str(sparring.new_game(tmp_path / "mine", compiled=compiled)), "b1 a2", seat=1)
    assert (drawn["paths"]["2"], drawn["across"], drawn["changed"]) == ([2], [*"abcde"], [5])
    assert drawn["owners"][:6] == [-1, 0, -1, -1, -1, 1]
    assert drawn["marks"][:6] == ["", "X", "", "", "", "O"]


class Stacks(sparring.PythonGame):
    """Drop a stone on one of three stacks. It has one signed plane, and no picture."""

    actions, longest = 3, 6

    def start(self):
        return ()

    def player(self, state):
        return len(state) % 2 if len(state) < 6 else sparring.FINISHED

    def legal(self, state):
        return [column for column in range(3) if state.count(column) < 2]

    def step(self, state, action):
        return (*state, action), None

    def observe(self, state, seat):
        plane = [[0] * 3, [0] * 3]
        for turn, column in enumerate(state):
            plane[1 - state[:turn].count(column)][column] = 1 if turn % 2 == seat else -1
        return plane


def test_a_grid_is_read_from_any_planes_and_a_game_with_none_gets_its_picture():
    drawn = board(sparring.load_game(Stacks()), "2 2 0")
    assert (drawn["by_column"], drawn["owners"]) == (True, [-1, -1, 1, 0, -1, 0])
    client = server(str(ROOT / "examples/nim.py"))
    about = client.get("/api/room").json
    assert (about["kind"], about["spec"].partition(":")[0]) == ("text", "nim.py")


def test_planes_that_are_no_board_give_way_to_the_games_own_picture():
    class Table(Stacks):
        def observe(self, state, seat):
            return [[len(state), 0, 0, 0], [seat, sum(state), 0, 0]]

    class Pictured(Table):
        def picture(self, state):
            return f"Stones on the stacks {state}"

    kinds = [
        server(sparring.load_game(g())).get("/api/room").json["kind"] for g in (Table, Pictured)
    ]
    assert kinds == ["grid", "text"]


def test_draughts_is_turned_to_the_seat_and_numbered():
    client = server("draughts")
    black, white = (Tab(client, moves="11-15 22-18", seat=seat).view for seat in (0, 1))
    assert (black["board"]["labels"][-2], white["board"]["labels"][1]) == ("1", "1")
    for view in black, white:
        drawn, (move,) = view["board"], view["legal"]
        assert set(drawn["owners"][-16:]) == {-1, view["seat"]}
        path = drawn["paths"][str(move["action"])]
        assert (move["name"], [drawn["labels"][cell] for cell in path]) == ("15x22", ["15", "22"])


@pytest.mark.slow
def test_chess_has_its_letters_its_paths_and_white_at_the_bottom():
    pytest.importorskip("pyspiel", reason="OpenSpiel is not installed")
    view = Tab(server("openspiel:chess"), seat=1).view
    drawn, actions = view["board"], {move["name"]: move["action"] for move in view["legal"]}
    assert (drawn["marks"][-8:], drawn["owners"][-8:]) == ([*"RNBQKBNR"], [1] * 8)
    assert (drawn["across"], drawn["down"]) == ([*"abcdefgh"], [*"87654321"])
    assert drawn["paths"][str(actions["Nf3"])] == [62, 45]


@pytest.mark.parametrize(
    ("game", "moves", "winners", "why"),
    [
        ("kuhn", "2 1 bet bet", [0], "Your K♠ is higher than Player 2's Q♠."),
        ("kuhn", "2 1 pass bet pass", [1], "You folded."),
        ("kuhn:players=3", "0 1 2 bet pass pass", [0], "Player 2 and Player 3 folded."),
        (
            "leduc",
            "0 1 call call 4 call call",
            [],
            "Your J♠ and Player 2's J♥ rank alike, and share the pot.",
        ),
        (
            "leduc",
            "4 0 call call 1 call call",
            [1],
            "Player 2's J♠ makes a pair with the J♥, which beats your K♠.",
        ),
    ],
)
def test_a_hand_of_poker_is_explained(game, moves, winners, why):
    result = Tab(server(game), moves=moves).view["result"]
    assert (result["winners"], result["why"]) == (winners, why)


def test_the_rules_are_the_docstring_without_what_agents_observe():
    class Undescribed(Stacks):
        pass

    assert rules_text(sparring.load_game(Undescribed())) == [Stacks.__doc__]
    assert rules_text(sparring.load_game(ROOT / "examples/nim.py"))[0].startswith("Nim")
    assert [text.split()[0] for text in rules_text(sparring.load_game("pig"))] == ["Roll", "The"]
