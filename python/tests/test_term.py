import gc
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from pathlib import Path

import canonry
import pytest
import sympy
from canonry import InputError, Theory

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.r[ue]*"))


def test_operators():
    x, y = map(Theory("ring").parse, "xy")
    assert str(((x + y) ** 2 - y * x).normalize()) == "x^2 + x*y + y^2"
    assert (-x / 2 + Fraction(1, 2) * x + 1 - (1 - y)).normalize() == y
    a, b = map(Theory("free-group").parse, "ab")
    assert (a**b * ~b * a**-1 / ~b).normalize() == Theory("free-group").parse("1")
    a, b = map(Theory("vcsn/linear", weights="z").parse, "ab")
    assert str((2 * a + a + b**2).normalize()) == "<3>a+bb"
    a, b = map(Theory("regex").parse, "ab")
    assert str((a * b | a).normalize()) == "ab?"
    p, q = map(Theory("boolean").parse, "pq")
    assert str((p & q | ~p | (q ^ p)).normalize()) == "true"
    with pytest.raises(TypeError):
        -Theory("higman").parse("x")


def test_terms_are_taken_apart_and_built():
    ring = Theory("ring")
    term = ring.parse("f(x) + (y + 2)")
    assert [part.name for part in term.arguments] == ["f", "y", "2"]
    assert ring.apply(term.name, *term.arguments).normalize() == term.normalize()
    assert Theory("free-group").parse("a^5").arguments[1] == "5"
    assert len({ring.normalize("x + y"), ring.normalize("y + x"), ring.parse("x")}) == 2


def test_a_term_of_another_notation_is_refused():
    word = Theory("higman").parse("x")
    ring = Theory("ring")
    for call in ring.normalize, ring.explain, ring.parse("x").__add__:
        with pytest.raises(InputError, match="belongs to"):
            call(word)
    with pytest.raises(InputError):
        ring._inner.normalize(word._inner)


def test_a_term_outlives_its_theory():
    term = Theory("higman").parse("x a1 x a2 L")
    gc.collect()
    assert term.normalize()._repr_latex_() == "$x_{1}$"


@pytest.mark.parametrize("name", [*canonry.bundled(), *EXAMPLES], ids=str)
def test_theories_pickle(name):
    theory = Theory(name).with_limits(timeout=7)
    copy = pickle.loads(pickle.dumps(theory))
    assert (copy.name, copy.rule_file) == (theory.name, theory.rule_file)
    assert copy._inner.limits() == theory._inner.limits()


def test_parameters_outlast_pickling_and_added_rules():
    theory = Theory("algebra", central="q")
    for copy in pickle.loads(pickle.dumps(theory)), theory.with_rules("rule r: c*q => q*c"):
        assert copy.check("soundness")["soundness"].verdict != "NO"
        assert copy.normalize("a*q") == copy.normalize("q*a")
        assert copy.normalize("a*b") != copy.normalize("b*a")


def test_processes_share_a_batch():
    theory = Theory("higman", arity=3)
    terms = [theory.parse("x a1 x a2 x a3 L" + " a3" * n) for n in range(4)]
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert list(pool.map(theory.normalize, terms)) == theory.normalize_many(terms)
        assert pool.submit(theory.normalize, "x L").exception().column == 3


def test_sympy():
    ring = Theory("ring")
    x, y = sympy.symbols("x y")
    for expression in (x - y / 3) ** 4, sympy.sin(x) * (1 - sympy.Symbol("and")):
        assert ring.from_sympy(expression).normalize().to_sympy() == sympy.expand(expression)
    assert Theory("algebra").parse("x*y - y*x").to_sympy() != 0
    assert Theory("boolean").from_sympy(x & ~y).to_sympy() == x & ~y
    with pytest.raises(InputError, match="no counterpart"):
        ring.from_sympy(x + 0.5)
