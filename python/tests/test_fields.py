from fractions import Fraction

import pytest
from canonry import InputError, Theory, fields


def texts(terms):
    return list(map(str, terms))


def test_higman():
    algebra = fields.HigmanAlgebra(Theory("higman"))
    assert algebra.interval("x a2 a1 a2") == (Fraction(5, 8), Fraction(3, 4))
    assert texts(algebra.expand("x")) == ["x1 a1", "x1 a2"]
    assert algebra.is_above("x a2", "x a2 a1") and not algebra.is_simple("x a2 x a1 L")
    with pytest.raises(InputError):
        fields.HigmanAlgebra(Theory("ring")).interval("x")


def test_series():
    series = fields.Series(Theory("vcsn/linear", weights="z"))
    assert series.weight("ab:ab", "aabb") == "4"
    languages = fields.Series(Theory("vcsn/linear"))
    assert languages.difference("(a+b)*", "a*b*") == "ba"
    assert languages.difference("a*a", "aa*") is None
    assert series.words("(a+aa)*", 3)[2] == ("aa", "2")


def test_polycyclic():
    group = fields.PolycyclicGroup(Theory("pc/s4"))
    assert group.exponents("d*c*b*a") == [1, 2, 1, 1]
    assert group.order("b") == 3
    assert texts(group.subgroup(["a*b^2*d", "c*d"])) == ["a*b^2*d", "c*d"]
    assert group.contains(["c", "d"], "d*c") and not group.contains(["c", "d"], "a")


def test_automaton():
    hanoi = fields.AutomatonGroup(Theory("hanoi"))
    assert hanoi.is_trivial("aa") and not hanoi.is_trivial("ab")
    assert texts(hanoi.sections("abcab")) == ["b*a", "1", "a*c*b"]
    assert hanoi.act("ab", "1321") == "2121"
    assert hanoi.schreier(2)._repr_svg_().startswith("<svg")
    assert fields.AutomatonGroup(Theory("grigorchuk")).order("ab") == 16


def test_words():
    assert fields.lyndon_factors("banana") == ["b", "an", "an", "a"]
    assert fields.is_lyndon("aab") and fields.least_rotation("baa") == "aab"
    assert [fields.lyndon_count(2, length) for length in range(1, 6)] == [2, 1, 2, 3, 6]
    words = fields.Words(Theory("free-group"))
    assert str(words.cyclic_form("c*b*a^-1*b*c^-1")) == "a^-1*b^2"
    assert str(words.substitute("a -> ab, b -> a", "a", 3)) == "a*b*a^2*b"
