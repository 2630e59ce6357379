"""Fingerprints, calls by address and bit tricks."""

import enum
import runpy
import sys
import types
from collections import namedtuple

import numpy as np
import pytest
from numba import types as kinds

from sparring.native import call, entry, inline, kernel
from sparring.native.bits import count_bits, draw, lowest_bit, pick, shift_down
from sparring.native.fingerprint import fingerprint


@pytest.fixture(autouse=True)
def cache_beside_the_source(monkeypatch):
    monkeypatch.setattr("numba.core.config.CACHE_DIR", "")


def function(source, **scope):
    return eval(source, {"__name__": "mine", **scope})


def module(**contents):
    made = types.ModuleType("theirs")
    vars(made).update(contents)
    return made


@pytest.mark.parametrize(
    "make",
    [
        lambda n: function(f"lambda: {n}"),
        lambda n: function(f"lambda x={n}: x"),
        lambda n: function("lambda: N", N=n),
        lambda n: function("lambda: N[0]", N=np.array([n])),
        lambda n: function("lambda: f()", f=inline(function("lambda: N", N=n))),
        lambda n: function("lambda: m.f()", m=module(f=function("lambda: m.N", m=module(N=n)))),
        lambda n: function("lambda: Piece.KING", Piece=enum.IntEnum("Piece", {"KING": n})),
        lambda n: lambda: n,
    ],
    ids=["code", "default", "global", "array", "helper", "module", "enum", "closure"],
)
def test_a_fingerprint_changes_with_all_that_a_function_uses(make):
    assert fingerprint(make(1)) == fingerprint(make(1)) != fingerprint(make(2))


def test_a_fingerprint_ignores_what_a_function_does_not_use():
    assert fingerprint(function("lambda: 0", N=1)) == fingerprint(function("lambda: 0", N=2))


def halve(words, index):
    if words[index] % 2:
        raise ValueError("odd")
    words[index] //= 2
    return words[index]


@kernel
def halve_all(address, words):
    total = 0
    for index in range(len(words)):
        total += call(address, (words, index))
    return total


def test_an_entry_is_called_by_address_and_its_exception_ends_the_caller():
    halving, words = entry(halve, kinds.CPointer(kinds.int64), kinds.int64), np.array([4, 6, 8])
    assert halve_all(halving, words) == 9
    with pytest.raises(ValueError, match="odd"):
        halve_all(halving, words)
    assert words.tolist() == [1, 3, 4]


def test_a_cache_that_names_a_moved_class_is_replaced(tmp_path, monkeypatch):
    (source := tmp_path / "adding.py").write_text("def add(pair):\n    return pair.a + pair.b\n")
    for home in ("old_home", "new_home"):
        pair = namedtuple("Pair", "a b", module=home)
        with monkeypatch.context() as patch:
            patch.setitem(sys.modules, home, module(Pair=pair))
            assert kernel(runpy.run_path(str(source))["add"])(pair(1, 2)) == 3
    assert b"new_home" in next(tmp_path.rglob("*.nbc")).read_bytes()


@kernel
def bit_facts(word):
    return count_bits(word), lowest_bit(word), shift_down(word, 60)


@pytest.mark.parametrize(("word", "facts"), [(12, (2, 2, 0)), (-(2**63), (1, 63, 8))])
def test_bits_treat_a_word_as_unsigned(word, facts):
    assert bit_facts(word) == facts


def test_pick_never_takes_a_weight_of_zero():
    weights = np.array([0, 1, 0, 3, 0], np.float32)
    assert [pick(weights, fraction) for fraction in (0.0, 0.24, 0.26, 1.0)] == [1, 1, 3, 3]
    assert pick(weights * 0, 0.5) == -1


@pytest.mark.parametrize("weights", [[1, 0, 1, 1], [0.7, 0, 0.1, 0.2], [0] * 60 + [0.25, 0.75]])
def test_draw_follows_the_weights(weights):
    weights, seeds = np.array(weights, np.float32), np.array([1])
    drawn = np.bincount([draw(weights, seeds, 0) for _ in range(20_000)], minlength=len(weights))
    assert drawn / 20_000 == pytest.approx(weights / weights.sum(), abs=0.015)
    assert not drawn[weights == 0].any()
    assert draw(weights * 0, seeds, 0) == -1


@pytest.mark.parametrize(
    "damage", [lambda data: data[:30], lambda data: data[:200] + bytes(1024) + data[1224:]]
)
def test_a_damaged_cache_is_compiled_afresh(tmp_path, damage):
    source = tmp_path / "doubling.py"
    source.write_text("def double(n):\n    return 2 * n\n")

    def compiled():
        return kernel(runpy.run_path(str(source))["double"])

    assert compiled()(2) == 4
    (cached,) = tmp_path.rglob("*.nbc")
    cached.write_bytes(damage(cached.read_bytes()))
    afresh = compiled()
    assert afresh(3) == 6
    assert not afresh.stats.cache_hits
    again = compiled()
    assert again(4) == 8
    assert again.stats.cache_hits
