"""Result files are read as people save them, and whatever is left out is named."""

import json

import pytest
from support import command, refusal, shared_data

from sparring.base.errors import InputError
from sparring.judge.arena.saved_arena import SavedArena, read_arena, write_arena
from sparring.judge.ratings.ratings import rate
from sparring.judge.ratings.result_files import read_results
from sparring.records.arena_file import ArenaGame, Forfeit


@pytest.fixture
def save(tmp_path):
    def write(text, name="results.txt", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


def tallies(path):
    """{(first, second): [wins, draws, losses]}, and the notes."""
    results, notes = read_results([path])
    found = {}
    for (first, second), counts in zip(results.pairs, results.counts, strict=True):
        pair = results.names[first], results.names[second]
        found[pair] = found.get(pair, 0) + counts
    return {pair: counts.tolist() for pair, counts in found.items()}, notes


THREE_GAMES = {("Ann", "Bob"): [1, 1, 0], ("Bob", "Ann"): [0, 0, 1]}


@pytest.mark.parametrize(
    "text",
    [
        "Ann,Bob,1-0\nAnn,Bob,1/2-1/2\nBob,Ann,0-1",
        "\ufefffirst,second,result\r\nAnn,Bob,1\r\n\r\n,,\r\nAnn,Bob,0.5\r\nBob,Ann,0\r\n",
        "Ann;Bob;1,0\nAnn;Bob;0,50\nBob;Ann;0,0\n",
        "Ann,Bob,1E+00\nAnn,Bob,5E-01\nBob,Ann,\N{FULLWIDTH DIGIT ZERO}\n",
        "Ann,Bob,1\nAnn,Bob,0,5\nBob,Ann,0\n",
        "Ann\tBob\tWIN\t\nAnn\tBob\tDraw\t\nBob\tAnn\tloss\t\n",
        "Ann  Bob 1:0\nAnn  Bob ½-½\nBob  Ann 0\N{EN DASH}1\n",
        '"Ann" , "Bob" , "1 - 0"\n"Ann" , "Bob" , "="\n"Bob" , "Ann" , "0 - 1"\n',
        ",Ann,Bob,1\n,Ann,Bob,0.5\n,Bob,Ann,0\n",
        "Round,Result,Player 2,Player 1\n1,1,Bob,Ann\n2,.5,Bob,Ann\n3,0,Ann,Bob\n",
        "White,Black,Winner\nAnn,Bob,white\nAnn,Bob,draw\nWhite,Black,Winner\nBob,Ann,Ann\n",
        "first,second,first_wins,draws,second_wins\nAnn,Bob,1,1,0\nBob,Ann,0,0,1\n",
    ],
)
def test_tables_as_people_save_them(save, text):
    assert tallies(save(text)) == (THREE_GAMES, [])


def test_utf16_and_commas_in_names(save):
    path = save("Öz, A;Ng, B;0,5\n", encoding="utf-16")
    assert tallies(path) == ({("Öz, A", "Ng, B"): [0, 1, 0]}, [])


@pytest.mark.parametrize(
    ("text", "line", "note"),
    [
        ("Club night\np1,p2,score\nAnn,Bob,1\nAnn,Bob,.5\nBob,Ann,0", 1, "title"),
        ("Weiß;Schwarz;Ergebnis\nAnn;Bob;1\nAnn;Bob;0,5\nBob;Ann;0", 1, "header"),
        ("Ann,Bob,1\nAnn,Bob,.5\n\nAnn,Bob\nBob,Ann,0", 4, "no result"),
        ("Ann,Bob,1\nAnn,Bob,.5\n# Ann,Bob,1\nBob,Ann,0", 3, "comment"),
        ("Ann,Bob,1\nAnn,Bob,.5\nBob,Ann,0\nTotal,,1.5", 4, "lacks a player"),
        ("Ann,Bob,1\nAnn,Ann,1\nAnn,Bob,.5\nBob,Ann,0", 2, "plays itself"),
        ("Ann,Bob,1\nANN,Bob,.5\nBob,ANN,0", 2, "'ANN' is taken to be 'Ann'"),
        ("Ann,Bob,1\nAnn,Bob,0\nBob,Ann,-1", 3, "0 is read as a draw"),
        ("black,white,result\nAnn,Bob,1\nAnn,Bob,.5\nBob,Ann,0", 1, "move first"),
    ],
)
def test_what_a_table_leaves_out_or_assumes_is_named(save, text, line, note):
    found, (only,) = tallies(save(text))
    assert found == THREE_GAMES
    assert f"line {line}:" in only
    assert note in only


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A,B,1\nA,B,0\nA,B,2\n", "line 3: cannot read 'A,B,2'"),
        ("A,B,1\nA,B,banana\n", "line 2: cannot read"),
        ("A;B;1;0;1\n", "line 1: cannot read"),
        ("first,second,winner\nA,B,0\n", "line 2: cannot read"),
        ("first,second,wins,draws,losses\nA,B,1,-2,0\n", "line 2: cannot read"),
        ("A,B,0\nA,B,0.5\nA,B,-1\n", "line 1: cannot read '0' for certain"),
        ('A,B,1\nA,B,1,"note\nA,B,0\n', "line 2: a quotation mark"),
        ("", "no finished game"),
        ("first,second,result\n", "no finished game"),
        ("\0\1\2", "not a text file"),
        ('{"players": []}', "arena's heading"),
        ('{"format": "sparring-arena", "version": 2}', "Upgrade"),
    ],
)
def test_unreadable_files_are_refused(save, text, message):
    assert message in refusal("rate", save(text))


def pgn(white, black, result, moves=None):
    moves = f"1. e4 {result}" if moves is None else moves
    return f'[White "{white}"]\n[Black "{black}"]\n[Result "{result}"]\n\n{moves}\n\n'


def test_pgn_comments_variations_and_bare_tags(save):
    text = (
        "% exported\n"
        + pgn("Ann", "Bob", "1-0", '1. e4 {0-1 in\n[White "Tal"]\n[%clk 1]} (1. d4) ; 0-1 {\n1-0')
        + pgn("Ann", "Bob", "1/2-1/2", "")
        + '[white "Bob"] [black "Ann"]\n1. e4 0-1'
    )
    assert tallies(save(text)) == (THREE_GAMES, [])


def test_pgn_escapes_and_othello_scores(save):
    text = pgn(r"The \"Rock\"", "B [2]", "1-0") + '[Black "X"]\n[White "O"]\n[Result "34-30"]\n'
    assert tallies(save(text)) == ({('The "Rock"', "B [2]"): [1, 0, 0], ("X", "O"): [1, 0, 0]}, [])


@pytest.mark.parametrize(
    ("game", "note"),
    [
        (pgn("A", "B", "*"), "unfinished"),
        (pgn("A", "B", "2-0"), "'2-0'"),
        (pgn("A", "?", "1-0"), "no name"),
        (pgn("A", "B", "1-0", "1. e4 0-1"), "the tag says"),
        ('[White "A"]\n[Result "1-0"]\n1-0\n', "is missing"),
        ('[White "A\n', "not a tag"),
        ("1. d4 0-1\n", "no game"),
    ],
)
def test_a_pgn_game_that_is_left_out_is_named(save, game, note):
    finished = command("rate", save(pgn("A", "B", "1-0") + game + pgn("B", "A", "1-0")), "--json")
    assert [player["games"] for player in finished.json["players"]] == [2, 2]
    assert "line 7: left out" in finished.err
    assert note in finished.json["notes"][0]


def test_an_engines_real_match_history():
    results, (note,) = read_results([shared_data("elo/goldfish/match-history.pgn")])
    assert results.counts.sum(axis=0).tolist() == [176, 609, 132]
    assert "unfinished" in note


GAMES = [
    ArenaGame(seats=(1, 0), moves=("a1", "b2"), opening=1, returns=(1, -1)),
    ArenaGame(seats=(0, 1), moves=(), returns=(-1, 1), forfeit=Forfeit(seat=0, reason="hung")),
]


def arena_file(path, game="hex", players=("Ann", "Bob")):
    write_arena(path, SavedArena(game, players, GAMES))
    return path


def test_a_saved_arena_reads_back(tmp_path):
    path = arena_file(tmp_path / "arena.jsonl")
    assert [json.loads(line) for line in path.read_text().splitlines()[:2]] == [
        {"format": "sparring-arena", "version": 1, "game": "hex", "players": ["Ann", "Bob"]},
        {"seats": [1, 0], "moves": ["a1", "b2"], "opening": 1, "returns": [1, -1]},
    ]
    arena, notes = read_arena(path)
    assert (arena, notes) == (SavedArena("hex", ("Ann", "Bob"), GAMES), [])
    assert rate(path).players == rate(arena.results()).players
    assert [(p.name, p.score) for p in rate(path).players] == [("Ann", 0), ("Bob", 1)]
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    "line",
    [
        '{"seats": [0, 1], "mov',
        '{"seats": [0, 2], "moves": [], "returns": [1, -1]}',
        '{"seats": [0, 1], "moves": [], "returns": [1]}',
        '{"seats": [0, 1], "moves": [], "returns": [1, NaN]}',
        '{"seats": [0, 1, 0], "moves": [], "returns": [1, 0, 0]}',
        pytest.param("[" * 5000, id="deep"),
    ],
)
def test_a_broken_line_of_an_arena_is_named(tmp_path, line):
    path = arena_file(tmp_path / "arena.jsonl")
    path.write_text(path.read_text() + line)
    arena, (note,) = read_arena(path)
    assert arena.games == GAMES
    assert "line 4: left out" in note


def test_repeats_are_known_across_arenas(tmp_path):
    one, other = arena_file(tmp_path / "one"), arena_file(tmp_path / "other")
    other.write_text(other.read_text() + "\n")  # A mere copy would be counted once.
    both = rate([one, other])
    assert (both.repeats, both["Ann"].games) == (2, 4)
    assert both["Ann"].high == pytest.approx(rate(one)["Ann"].high)


def test_files_of_each_kind_are_merged_in_order(tmp_path, save):
    table, games = save("Cy,Bob,1\n", "a.csv"), save(pgn("Di", "Cy", "0-1"), "b.pgn")
    arena = arena_file(tmp_path / "arena", players=("Bob", "Bob", "Ed"))
    ratings = rate([table, arena, games, table])
    played = [(player.name, player.games) for player in ratings.players]
    assert played == [("Cy", 2), ("Bob", 3), ("Bob (2)", 2), ("Di", 1)]
    assert "named twice" in ratings.notes[0]
    assert "'Ed' has no game" in ratings.notes[1]


def test_arenas_that_do_not_belong_together_are_refused(tmp_path, save):
    one, other = arena_file(tmp_path / "one"), arena_file(tmp_path / "other", game="pig")
    assert "different games" in refusal("rate", one, other)
    assert "line 4: a second arena" in refusal("rate", save(one.read_text() * 2))


def test_an_arena_that_cannot_be_written(tmp_path):
    with pytest.raises(InputError, match="Cannot write"):
        arena_file(tmp_path / "missing" / "arena.jsonl")
