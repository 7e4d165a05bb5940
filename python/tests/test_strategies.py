import re

import pytest
from canonry import Term, Theory, bundled
from canonry.strategies import Property, terms
from hypothesis import given, settings
from hypothesis.errors import FailedHealthCheck

SEEDED = settings(database=None, deadline=None, derandomize=True)
PLANTED = [
    ("higman", "rule: $w a1 a2 => $w"),
    ("higman", "rule: $u $v L a1 => $v"),
    ("involution", "rule: a*b => c"),
    ("free-group", "rule: a*b => b"),
    ("boolean", "rule: p & q => r"),
]


def nodes(term):
    return 1 + sum(nodes(part) for part in term.arguments if isinstance(part, Term))


def fork_of(theory, error):
    return theory.parse(re.match("(.*) has two normal forms", str(error))[1])


@pytest.mark.parametrize("property", Property)
def test_higman_has_all_the_properties(property):
    property.assert_holds(Theory("higman"))


@pytest.mark.parametrize(("name", "rule"), PLANTED)
def test_a_planted_fork_fails_with_a_few_nodes(name, rule):
    theory = Theory(name, rules=rule)
    with pytest.raises(AssertionError) as failure:
        Property.CONFLUENCE.assert_holds(theory)
    fork = fork_of(theory, failure.value)
    assert nodes(fork) <= 6
    assert repr(fork) in "".join(failure.value.__notes__)


def test_a_property_within_given_reports_the_smallest_fork():
    theory = Theory("higman", rules=PLANTED[0][1])

    @SEEDED
    @given(terms(theory))
    def confluent(term):
        Property.CONFLUENCE.check(term)

    with pytest.raises(AssertionError) as failure:
        confluent()
    assert nodes(fork_of(theory, failure.value)) <= 6


def test_a_fork_that_random_terms_miss_is_found():
    theory = Theory.from_text("rule for i in 1..500: f(c[i], d) => d\nrule: f(c77, $x) => g($x)")
    with pytest.raises(AssertionError, match=r"f\(c77, d\) has two normal forms"):
        Property.CONFLUENCE.assert_holds(theory, examples=5)


def test_undecided_terms_do_not_pass():
    with pytest.raises(FailedHealthCheck):
        Property.IDEMPOTENCE.assert_holds(Theory.from_text("syntax higman\nrule: x => x a1"))


def test_hypothesis_shrinks_terms_for_a_claim_of_ones_own():
    tried = []

    @SEEDED
    @given(terms(Theory("higman")))
    def has_no_pair(term):
        tried.append(str(term))
        assert "L" not in str(term)

    with pytest.raises(AssertionError):
        has_no_pair()
    assert len(tried[-1].split()) <= 4


@pytest.mark.parametrize("name", bundled())
def test_every_theory_has_terms(name):
    theory = Theory(name)
    seen = set()

    @settings(SEEDED, max_examples=20)
    @given(terms(theory))
    def collect(term):
        seen.add(theory.parse(str(term)))

    collect()
    assert len(seen) > 3
