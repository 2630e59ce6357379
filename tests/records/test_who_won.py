"""`rate` and `records` name the same winner, in whichever way a program or a person wrote it."""

import random

import pytest
from record_samples import (
    BLACK,
    DRAWN,
    FIVE,
    GOMOKU,
    STANDARD,
    WHITE,
    WIPE_OUT,
    WITH_PASS,
    games_in,
    ggf,
    read,
    saved,
)

from sparring import InputError, rate, write_records
from sparring.judge.ratings.result_files import read_results

CHESS = "1. d4 Nf6 2. c4 e6"
SIX = ";B[ah];W[aa];B[bh];W[ca];B[ch];W[ea];B[eh];W[ga];B[fh];W[ia];B[dh]"


def against(tmp_path, content, player="Kim", opponent="Lee"):
    """A player's wins, draws and losses, as `rate` counts them."""
    results, _ = read_results([saved(tmp_path, content)])
    assert sorted(results.names) == sorted([player, opponent])
    return results.between(*map(results.names.index, (player, opponent)))[0].tolist()


def game(moves, result, *, first="Black", **more):
    """Kim is Black."""
    names = [("Black", "Kim"), ("White", "Lee")][:: 1 if first == "Black" else -1]
    tags = "".join(
        f'[{key} "{value}"]\n' for key, value in [*names, ("Result", result), *more.items()]
    )
    return f"{tags}\n{moves} {result}\n\n"


@pytest.mark.parametrize(
    "table",
    [
        "loser,winner,tie|Lee,Kim,no|Lee,Kim,|Kim,Lee,TRUE",
        "Date;Winner;Loser;Score|1 May;Kim;Lee;3-1|2 May;Kim;Lee;2:0|3 May;Lee;Kim;1-1",
        "first,second,loser,draw|Kim,Lee,Lee,0|Lee,Kim,Lee,0|Kim,Lee,,1",
        "black,white,winner|Lee,Kim,W|Lee,Kim,w|Kim,Lee,D",
        "white,black,winner|Lee,Kim,B|Kim,Lee,W|Kim,Lee,draw",
        "black,white,result|Lee,Kim,W+R|Kim,Lee,B+3.5|Kim,Lee,jigo",
        "black,white,result|Kim,Lee,W|Lee,Kim,L|Kim,Lee,D",
        "white_id,black_id,winner|Lee,Kim,black|Kim,Lee,White wins|Kim,Lee,draw",
        "black,white,white_score|Lee,Kim,1|Kim,Lee,0|Kim,Lee,0.5",
        "winner,model_b,model_a|model_a,Lee,Kim|model_b,Kim,Lee|tie (bothbad),Lee,Kim",
        "Engine A,Engine B,Winner|Kim,Lee,A|Lee,Kim,B|Lee,Kim,tie",
        "north,south,victor|Kim,Lee,north|Lee,Kim,south|Lee,Kim,tie",
        "model_a,model_b,winner_model_a,winner_model_b,winner_tie|Kim,Lee,1,0,0|Lee,Kim,0,1,0"
        "|Lee,Kim,0,0,1",
        "player1,player2,winner|Kim,Lee,1|Lee,Kim,2|Lee,Kim,0",
        "player_0,player_1,winner|Kim,Lee,0|Lee,Kim,1|Lee,Kim,-1",
        "home_team,home_score,away_score,away_team|Kim,3,1,Lee|Lee,0,2,Kim|Lee,0,0,Kim",
        "player,score,player,score|Kim,1,Lee,-1|Lee,24,Kim,40|Lee,32,Kim,32",
        "p1;p2;points 2;points 1|Kim;Lee;0;1|Lee;Kim;1;0|Lee;Kim;0,5;0,5|Lee;Kim;0;0|Lee;Kim;0;",
        "white,black,black_wins,white_wins,draws|Lee,Kim,2,0,1",
        "player,opponent,W,L,D|Lee,Kim,0,2,1",
        "first,second,result,day|Kim,Lee,1,Mon|Lee,Kim,0,Tue|Lee,Kim,0,5,Wed",
        "result,north,south|1,Kim,Lee|0,Lee,Kim|0.5,Lee,Kim",
        'first,second,result,note|Kim,Lee,1,"two|lines"|Lee,Kim,0,|Lee,Kim,=,',
        "player,opponent,player_score,opponent_score|Kim,Lee,3,1|Lee,Kim,0,2|Lee,Kim,1,1",
        "agent_0,agent_1,reward_0,reward_1|Kim,Lee,1,-1|Lee,Kim,-1,1|Lee,Kim,0,0",
        "home,away,result|Kim,Lee,H|Lee,Kim,A|Lee,Kim,D",
        "date,red,blue,result|May,Kim,Lee,Red wins|June,Lee,Kim,Kim won|July,Lee,Kim,stalemate",
        "player,opponent,won,draw|Kim,Lee,True,False|Lee,Kim,False,False|Lee,Kim,False,True",
        "player,opponent,colour,winner|Kim,Lee,white,white|Kim,Lee,black,black|Kim,Lee,black,draw",
        "Kim,Lee,1|first,second,result|Lee,KIM,0|Lee.,Kim,=",
    ],
)
def test_tables_of_any_layout(tmp_path, table):
    assert against(tmp_path, table.replace("|", "\n")) == [2, 1, 0]


@pytest.mark.parametrize("mark", [",", ".", " ", "'", "\N{NARROW NO-BREAK SPACE}"])
def test_counts_with_thousands(tmp_path, mark):
    table = f"first;second;wins;draws;losses\nKim;Lee;12{mark}000;7;1{mark}050"
    assert against(tmp_path, table) == [12_000, 7, 1050]


@pytest.mark.parametrize(
    "table", ["first,second,result,count\nKim,Lee,1-0,70", "Kim,1-0,Lee\nLee,0-1,Kim"]
)
def test_a_row_that_is_not_one_game_in_the_known_columns_is_refused(tmp_path, table):
    with pytest.raises(InputError, match="cannot read"):
        rate(saved(tmp_path, table))


def test_rows_that_are_alike_each_count_and_are_each_reported(tmp_path):
    rows = "".join(f"{day},Kim,Lee,{'1-0' if day % 3 else '*'}\n" for day in range(6))
    results, notes = read_results([saved(tmp_path, f"date,first,second,result\n{rows}")])
    assert results.counts.sum(axis=0).tolist() == [4, 0, 0]
    assert [note.split(", ")[1][:6] for note in notes] == ["line 2", "line 5"]


def test_a_copy_of_a_file_counts_once(tmp_path):
    for name in "ab":
        (tmp_path / name).write_text("Kim,Lee,1\nLee,Kim,1\n")
    results, notes = read_results([tmp_path / "a", tmp_path / "b"])
    assert results.games.tolist() == [2, 2]
    assert "copy" in notes[0]


def test_winners_and_losers_do_not_tell_who_moved_first(tmp_path):
    ratings = rate(saved(tmp_path, "winner,loser\n" + "Kim,Lee\n" * 30 + "Lee,Kim\n" * 10))
    assert ratings["Kim"].elo - ratings["Lee"].elo == pytest.approx(191, abs=15)


@pytest.mark.parametrize(
    "text",
    [
        "black,white,result\nKim,Lee,W\nLee,Kim,D",
        "first,second,winner\nKim,Lee,white",
        "player,opponent,colour,result\nKim,Lee,black,1-0",
        "first,second,winner\nKim,Lee,1\nKim,Lee,0",
        "first,second,winner\nKim,Lee,1\nKim,Lee,2\nKim,Lee,0",
        "white,black,moves,result\nKim,Lee,f5d6c3d3c4f4f6f3,1-0",
        game("", "1-0"),
        game("1. f5 d6 2. c3", "1-0", first="White"),
    ],
)
def test_two_readings_stop_the_reading(tmp_path, text):
    with pytest.raises(InputError, match=r"line \d.* for certain. It is a (win|draw).*, and a win"):
        rate(saved(tmp_path, text))
    if "f5" in text:
        with pytest.raises(InputError, match="for certain"):
            read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        (game(WIPE_OUT, "1-0") + game("1. f5 d6", "0-1"), [1, 0, 1]),
        (game(WIPE_OUT, "0-1") * 2 + game("1. f5 d6", "0-1"), [3, 0, 0]),
        (game(WIPE_OUT, "1-0", first="White") + game("1. f5 d6", "1-0", first="White"), [2, 0, 0]),
        (game(WIPE_OUT, "0-1", first="White") + game("1. f5 d6", "1-0", first="White"), [1, 0, 1]),
        (game(WIPE_OUT, "*") + game("1. f5 d6", "40-24", first="White"), [2, 0, 0]),
        (game(WIPE_OUT, "64-0") * 2 + game(WIPE_OUT, "0-64"), [2, 0, 0]),
        (f"black,white,moves,result\nKim,Lee,{WIPE_OUT},1\nKim,Lee,f5d6c3,0", [1, 0, 1]),
        ("first,second,moves,result\n" + f"Kim,Lee,{DRAWN},0\n" * 2 + "Kim,Lee,f5d6,0", [0, 3, 0]),
        (f"white,black,moves,result\nLee,Kim,{WIPE_OUT},0-1\nLee,Kim,f5d6,0-1", [2, 0, 0]),
        (f"first,second,moves,winner\nKim,Lee,{WIPE_OUT},0\nKim,Lee,f5d6,1", [1, 0, 1]),
        ("first,second,moves,result\nKim,Lee,f5,d6,0\nKim,Lee,f5,d6,c3,-1", [0, 1, 1]),
        (f"player,opponent,colour,moves\nKim,Lee,B,{WIPE_OUT}\nLee,Kim,W,{WIPE_OUT}", [2, 0, 0]),
        (f"first,second,moves\nKim,Lee,{WIPE_OUT}\nLee,Kim,{DRAWN}", [1, 1, 0]),
        ("(;GM[4]PB[Lee]PW[Kim]RE[W+R];B[hh])(;GM[2]PB[Lee]PW[Kim]RE[0];B[f5])", [1, 1, 0]),
        (ggf(WIPE_OUT).replace("ann", "Kim").replace("[bo]", "[Lee]"), [1, 0, 0]),
    ],
)
def test_the_boards_decide_and_show_what_the_other_results_mean(tmp_path, text, counts):
    assert against(tmp_path, text) == counts
    kims = [record.returns[record.players.index("Kim")] for record in read(tmp_path, text)]
    assert [kims.count(value) for value in (1, 0, -1)] == counts


@pytest.mark.parametrize(
    "text",
    [
        game(CHESS, "0-1", Termination="Black win by five connection"),
        game("", "0-1", Termination="Black win by time forfeit"),
        game("", "1-0", Termination="Kim won by resignation"),
        game("", "1-0", Site="edax"),
        game("", "B+"),
        game(CHESS, "0-1"),
        game("1. c4 c5 2. Nc3", "0-1", first="White"),
    ],
)
def test_pgn_whose_moves_cannot_be_replayed(tmp_path, text):
    assert against(tmp_path, text) == [1, 0, 0]


def test_chess_moves_that_look_like_cells_are_not_replayed(tmp_path):
    table = "white,black,moves,result\n" + "Kim,Lee,e2e4 d7d5 e4d5,1-0\n" * 60
    assert against(tmp_path, table) == [60, 0, 0]


def test_a_name_with_quotes_and_a_bracket(tmp_path):
    text = game(WIPE_OUT, "64-0").replace("Kim", r"x \"y\"] z")
    assert against(tmp_path, text, 'x "y"] z') == [1, 0, 0]


def test_zero_is_a_loss_among_ones(tmp_path):
    records = read(tmp_path, "moves,result\na1 b2,0\nc3,1", "hex")
    assert [record.returns for record in records] == [WHITE, BLACK]


def test_a_row_of_numbers_after_the_moves_is_no_pair_of_scores(tmp_path):
    assert games_in(read(tmp_path, "f5 d6 c3 d3 1 -1"))[0][2] is None
    assert games_in(read(tmp_path, "444444\t2 2 2 - 1 1 1", "connect4"))[0][2] is None


def test_edaxs_passes_and_unfinished_games(tmp_path):
    moves = WITH_PASS.replace("pass", "PA").split()
    nodes = "".join(f"{'BW'[n % 2]}[{move}];" for n, move in enumerate(moves))
    records = read(tmp_path, f"(;FF[4]GM[2]SZ[8]RE[Void]{nodes})")
    assert games_in(records) == [("othello", WITH_PASS, None)]
    write_records(records, tmp_path / "a.sgf")
    assert ";B[];W[d2]" in (tmp_path / "a.sgf").read_text()
    assert games_in(read(tmp_path, ggf("f5 d6", "RE[-127.000]"))) == [("othello", "f5 d6", None)]


def test_gogui_writes_a_komi_and_counts_rows_from_below(tmp_path):
    root = "(;FF[4]AP[gogui-twogtp:1.5.1]KM[6.5]"
    five = "".join(
        f";{'BW'[n % 2]}[{m[0]}{chr(96 + int(m[1:]))}]" for n, m in enumerate(FIVE.split())
    )
    assert games_in(read(tmp_path, f"{root}SZ[15]{five})", "gomoku")) == [(GOMOKU, FIVE, BLACK)]
    assert games_in(read(tmp_path, f"{root}SZ[8];B[fd];W[dc])", "othello"))[0][1] == "f5 d6"
    assert games_in(read(tmp_path, f"{root}SZ[11];B[ak];W[ca])", "hex"))[0][1] == "a1 c11"
    with pytest.raises(InputError, match="Go; if it is not, give --game"):
        read(tmp_path, f"{root}SZ[15]{five})")


@pytest.mark.parametrize(
    ("rule", "spec", "returns"),
    [("1", STANDARD, None), ("Exactly five", STANDARD, None), ("0", GOMOKU, BLACK)],
)
def test_a_stated_rule_of_gomoku_holds(tmp_path, rule, spec, returns):
    (record,) = read(tmp_path, f"(;GM[4]RU[{rule}]SZ[15]{SIX})")
    assert (record.game, record.returns) == (spec, returns)


@pytest.mark.parametrize("seed", range(25))
def test_the_order_of_columns_and_the_spelling_change_nothing(tmp_path, seed):
    rng = random.Random(seed)
    heading, *spellings = rng.choice(
        [
            ("result", "1-0", "½-½", "0-1"),
            ("outcome", "W", "D", "L"),
            ("score", "1.0", "0.5", "0.0"),
            ("winner", "{0}", "draw", "{1}"),
            ("winner", "Player 1", "tie", "Player 2"),
            ("result", "+1", "0", "-1"),
        ]
    )
    rows, counts = [["Player 1", "Player 2", heading, "round"]], [0, 0, 0]
    for outcome in [0, 1, 2, *rng.choices(range(3), k=8)]:
        players = rng.sample(["Kim", "Lee"], 2)
        rows.append([*players, spellings[outcome].format(*players), str(len(rows))])
        counts[outcome if players[0] == "Kim" else 2 - outcome] += 1
    order, separator = rng.sample(range(4), 4), rng.choice(",;\t|")
    text = "\n".join(separator.join(row[column] for column in order) for row in rows)
    assert against(tmp_path, text) == counts
