"""Tables of scores as people save them, and the proxy for what they leave out."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import refusal

from sparring import load_game
from sparring.base.errors import InputError
from sparring.games.builtin.sequence import proxy, reading
from sparring.games.builtin.sequence.symbols import decode, encode, every_sequence

CLEAN = {"AA": 0.5, "AC": 1.25, "CA": 0.0, "CC": 1500.0}


def read(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "table.csv").write_bytes(text.encode(encoding))
    sequences, scores = reading.read_scores(path)
    return dict(zip(sequences, scores.tolist(), strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "AA,0.5\nAC,1.25\nCA,0\nCC,1500",
        "\ufeffSequence\tScore\r\ncc\t1.5E3\r\n\r\naa\t.5\r\nac\t1.25\r\n\t\r\nca\t0\r\n",
        "Binding, plate 3\n\nSequenz;Wert\nAA;0,5\nAC;1,25\nCA;0\nCC;1.500,0\n;\n",
        'sep=,\nsite,affinity\n"AA","0,5"\n"AC","1,25"\n"CA","0"\n"CC","1500"\n',
        "Table of sequence scores\nsequence score\nAA  0.5\nAC  1.25\nCA  0\nCC  1500\n",
        "Plate,7\nid,Score,sd,sequence\n1,0.5,9,AA\n2,1.25,9,AC\n3,0,9,CA\n4,1500,9,CC\n",
        ",kmer,y\n0,AA,0.5\n1,AC,1.25\n2,CA,0\n3,CC,1500\n",
        '"seq"\t"score"\n"1"\t"AA"\t0.5\n"2"\t"AC"\t1.25\n"3"\t"CA"\t0\n"4"\t"CC"\t1500\n',
        "| seq | score |\n|---|---:|\n| AA | 50% |\n| AC | 1.25 |\n| CA | 0 |\n| CC | 1,500.0 |\n",
        "seq,score\n,(a.u.)\nAA,0.5\nAC,1.25\nseq,score\nCA,0\nCC,1500\nTotal,1501.75\nSee notes\n",
        "AA,0.5\nAC,1.25\nsequence,score\nCA,0 # none\nCC,1500\n",
        "2024,Trial\n0.5,AA\n1.25,AC\n0,CA\n1500,CC",
    ],
)
def test_a_table_reads_the_same_however_it_is_saved(tmp_path, text):
    assert read(tmp_path, text) == CLEAN
    assert read(tmp_path, text.lstrip("\ufeff"), "utf-16") == CLEAN


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sequence,score\nAA,1\nACA,2\nCC,3", "line 3 has 'ACA', of length 3"),
        ("ACA,1\nAC,2\nCC,3", "line 1 has 'ACA', of length 3"),
        ("AA,1\nAC,2\n\nGTT,3", "line 4 has 'GTT', of length 3"),
        ("sequence,score\nAC,1\nGT,high", "line 3 has 'high' for a score"),
        ("AA,abc\nAC,1\nCA,2\nCC,3", "line 1 has 'abc' for a score"),
        ("AA,1\nAC,2\nGT,", "line 3 has '' for a score"),
        ("AA,1\nAC,nan\nCC,3", "line 2 has 'nan' for a score"),
        ("AA,1\nAC,1e999\nCC,3", "on line 2"),
        ("AA,1\nAC,\u22120.25\nCC,-2", "line 2 has the negative score .* add 2 to each"),
        ("AA,0\nAC,0", "the highest score is '0'"),
        ("AA;1,500\nAC;2", "line 1 has the score 1,500, which can be read in two ways"),
        ("AA;0,5\nAC;1.500", "line 2 has the score 1.500, which can be read in two ways"),
        ("AA,0,5\nAC,1,25", "decimal comma in quotes"),
        ("sequence,score\nAA,0,5\nAC,1,25", "decimal comma in quotes"),
        ("AA,1\nAC,1,25\nCC,3", "line 2 has .* no number"),
        ("AA,0.3,0.1\nAC,0.2,0.7", "not clear which holds the scores"),
        ("AA,1\nA-,2\nCC,3", "line 2 has 'A-' for a sequence"),
        ("sequence,score\n0011,1\n101,2\n1111,3", "dropped leading zeros"),
        ("sequence,score\n", "no score"),
        ("\n\n", "empty"),
        (f"{'A' * 257},1\n{'C' * 257},2", "the limit is 256"),
    ],
)
def test_a_bad_table_is_refused_by_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_too_many_lines_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MOST_LINES", 3)
    with pytest.raises(InputError, match="4 lines; the limit is 3"):
        read(tmp_path, "A,1\n" * 4)


def test_repeats_are_averaged_with_a_notice(tmp_path, caplog):
    assert read(tmp_path, "AA,1\nAC,5\naa,2\nAA,6") == {"AA": 3, "AC": 5}
    assert "1 repeated sequence are averaged, such as AA on lines 1 and 3" in caplog.text


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    data=st.data(),
    alphabet=st.sampled_from(["ACGT", "01", "ACDEFGHIKLMNPQRSTVWY*"]),
    length=st.integers(2, 9),
    separator=st.sampled_from(",;\t"),
    header=st.booleans(),
)
def test_any_table_reads_back(tmp_path_factory, data, alphabet, length, separator, header):
    sequences = st.text(alphabet, min_size=length, max_size=length)
    scores = st.floats(2**-20, 2**20, width=32)
    table = data.draw(st.dictionaries(sequences, scores, min_size=2, max_size=9))
    rows = [("sequence", "score")] * header + [*table.items()]
    text = "\n".join(f"{sequence}{separator}{score}" for sequence, score in rows)
    assert read(tmp_path_factory.mktemp("table"), text) == table
    assert decode(encode([*table], alphabet), alphabet) == [*table]


def test_equal_tables_are_one_game(tmp_path):
    texts = {"a.csv": "A,1\nC,0.5", "b.tsv": "seq\tscore\nc\t0,5\na\t1", "c.csv": "A,1\nC,0.25"}
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    first, same, other = (load_game(f"sequence:table={tmp_path / name}") for name in texts)
    assert load_game(first.spec).spec == first.spec == same.spec != other.spec


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("table=", "The table is missing"),
        ("table=nowhere.csv", "There is no file nowhere.csv"),
        ("table=sha256-0123456789abcdef", "stands for the table that a run keeps"),
        ("noise=1.5", "less than or equal to 1"),
        ("length=5", "A table gives the alphabet"),
        ("scorer=f.py", "needs an alphabet and a length"),
        ("scorer=f.py,table=t.csv", "both given"),
        ("scorer=f.py,alphabet=AaC,length=3", "repeats a symbol"),
        ("scorer=f.txt,alphabet=AC,length=3", "is no Python file"),
    ],
)
def test_bad_parameters_are_refused(options, message):
    assert message in refusal("solve", f"sequence:{options}")


def test_the_proxys_error_is_true_of_sequences_that_it_never_saw(monkeypatch):
    monkeypatch.setattr(proxy, "UPDATES", 600)
    rng, everything = np.random.default_rng(0), every_sequence(4, 6)
    effects = rng.random((6, 4))[np.arange(6), everything].sum(axis=1)
    truth = (effects + 2 * (everything[:, 1] == everything[:, 4])).astype(np.float32)
    listed, unseen = np.split(rng.permutation(len(truth)), [1000])
    fitted = proxy.fit_proxy(everything[listed], truth[listed], 4)
    guesses = [proxy.guess(fitted.weights, row) for row in everything[unseen].astype(np.int64)]
    error = np.sqrt(np.mean((guesses - truth[unseen]) ** 2))
    assert error < 0.15 * truth.std()  # A linear fit is left with 0.87, the pair's part.
    assert fitted.error == pytest.approx(error, rel=0.5)
    assert fitted.spread == pytest.approx(truth.std(), rel=0.2)

    noise = proxy.fit_proxy(everything[listed], rng.random(1000, np.float32), 4)
    assert "no guide" in str(noise)
