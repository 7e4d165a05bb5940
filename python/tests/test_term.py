import gc
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from pathlib import Path

import canonry
import pytest
import sympy
from canonry import InputError, LimitError, Theory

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


@pytest.mark.parametrize(
    ("rules", "formula", "text"),
    [
        ("import ring", "-a * Fraction(-1, 2) - b**-3 % 2", "-a*(-1/2) - b^(-3) % 2"),
        ("syntax infix", "a + -2 * Fraction(1, 3)", "a + (-2/3)"),
        ("syntax infix\nnumbers mod 3", "(a + 4) ** 4", "(a + 1)^4"),
        ("import boolean", "~a & True | (a ^ b)", "!a & true | (a xor b)"),
        ("generators a b", "(a * b) ** -2 / b * a**b * 1", "(a*b)^-2/b*a^b*1"),
        ("monoid a b\ninverse a b", "~a * ~(a * b)", "b*(a*b)^-1"),
        ("import vcsn/none\nparam weights = q", "2 * a * b * 3 & ~b", "((<2>a)b)<3>&b{c}"),
        ("import vcsn/none", "sum([a**3, b**0, a | b])", "a{3}+b{0}+(a+b)"),
        ("import regex", "(a | b) ** 2 * a", "(a|b){2}a"),
    ],
)
def test_operators_build_what_the_notation_reads(rules, formula, text):
    theory = Theory.from_text(rules)
    a, b = map(theory.parse, "ab")
    assert eval(formula, {"a": a, "b": b, "Fraction": Fraction}) == theory.parse(text)


def test_operators_do_not_depend_on_how_terms_are_written():
    theory = Theory.from_text("syntax infix\nop +/2 infixl 95\nop xor/2 infix 40")
    x, y = map(theory.parse, "xy")
    assert (x * y + x).arguments == (x * y, x)
    pattern = Theory("regex")
    assert pattern.equal(pattern.parse("") * pattern.parse(" "), " ")


def test_a_fault_is_raised_by_its_operator():
    with pytest.raises(InputError, match="no inverse"):
        ~Theory.from_text("monoid a").parse("a")
    with pytest.raises(TypeError, match="with the number 2"):
        2 * Theory("regex").parse("a")
    with pytest.raises(LimitError):
        Theory("regex").parse("a") ** 10**12


def test_long_chains_of_operators():
    ring = Theory("ring")
    names = [ring.parse(f"x{index % 7}") for index in range(70_000)]
    total = sum(names)
    assert len(total.arguments) == 70_001
    assert total.normalize() == sum(10_000 * name for name in names[:7]).normalize()
    nested = names[0]
    for _ in range(20_000):
        nested = names[1] - nested
    assert pickle.loads(pickle.dumps(nested)).normalize() == names[0]
    for _ in range(100):
        nested += nested
    with pytest.raises(LimitError):
        str(nested)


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


def test_a_term_is_checked_by_the_theory_that_takes_it():
    with pytest.raises(InputError, match="no inverse"):
        Theory.from_text("monoid a").normalize(Theory.from_text("generators a").parse("a^-2"))
    half = Theory("ring").normalize("1/2")
    assert str(Theory.from_text("syntax infix\nnumbers mod 7").normalize(half)) == "4"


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


def parts(term):
    return term if isinstance(term, str) else (term.name, *map(parts, term.arguments))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("ring", "(x + y)^2 - z/2"),
        ("algebra", "(x - y)^2"),
        ("boolean", "p -> q"),
        ("free-group", "(a*b^-2)^3"),
        ("higman", "x a1 x a1 L"),
        ("vcsn/linear", "<1>(a+b)*c{2}"),
        ("regex", r"[a-f]+|\d.é"),
    ],
)
def test_a_term_pickles_as_itself(name, text):
    theory = Theory(name)
    for term in theory.parse(text), theory.normalize(text):
        copy = pickle.loads(pickle.dumps(term))
        assert (copy, copy.status, parts(copy)) == (term, term.status, parts(term))
        assert parts(theory.term(copy)) == parts(term)


def test_the_pickles_of_the_last_release_load():
    stored = Path(__file__).parents[2] / "tests" / "stored" / "term-v1.pickle"
    assert str(pickle.loads(stored.read_bytes()).normalize()) == "f(b)"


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
    assert Theory("ring", invertible="x").normalize("(x + y)/x^2").to_sympy() == 1 / x + y / x**2
    assert Theory("algebra").parse("x*y - y*x").to_sympy() != 0
    assert Theory("boolean").from_sympy(x & ~y).to_sympy() == x & ~y
    with pytest.raises(InputError, match="no counterpart"):
        ring.from_sympy(x + 0.5)


def test_subs():
    ring = Theory("ring", invertible="q")
    x, y = ring.parse("x"), ring.parse("y")
    assert str((x**2 - y).subs({x: y, "y": x + 1})) == "y^2 - (x + 1)"
    assert str(ring.normalize("x/q").subs(x=Fraction(-1, 3), q=2).normalize()) == "-1/6"
    assert str(Theory("free-group").parse("a^-1*c").subs(a="b*c").normalize()) == "c^-1*b^-1*c"
    assert str(Theory("boolean").parse("p & q").subs(p=True).normalize()) == "q"
    with pytest.raises(InputError, match="nothing can be put for `x \\+ y`"):
        x.subs({x + y: 1})
