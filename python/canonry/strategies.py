"""Random terms of a theory for Hypothesis, and properties to test on them.

    def test_my_rules_are_confluent():
        Property.CONFLUENCE.assert_holds(Theory("mine.rules"))

The terms come from the generator of `rewrite check`, which favours those in which two left sides
overlap.
"""

from __future__ import annotations

from enum import Enum
from typing import Any

from hypothesis import HealthCheck, Phase, given, reject, settings
from hypothesis import strategies as st

from . import _core
from .term import Term
from .theory import Theory

__all__ = ["Property", "terms"]

# As many as the library's properties test with proptest.
_EXAMPLES = 256


@st.composite
def terms(draw: st.DrawFn, theory: Theory) -> Term:
    """The terms of a theory. Hypothesis makes the generator's choices, and shrinks those."""

    def choose(bound: int) -> int:
        return draw(st.integers(0, bound - 1))

    return Term(theory, _core.draw_term(theory._inner, choose))


class Property(Enum):
    """Something that should hold of every term of a theory."""

    CONFLUENCE = "confluence"
    """The order in which rules are applied to a term does not change its normal form."""
    IDEMPOTENCE = "idempotence"
    """Normalizing a canonical form changes nothing."""
    PRINTING = "printing"
    """The texts of a term and of its canonical form read back with the same canonical form."""

    def check(self, term: Term) -> None:
        """Tests one term, within `@given`. A term that stays undecided is discarded.

        The `AssertionError` is about the smallest failing term that was found from this one.
        """
        report = self._test(term)["report"]
        if report is not None:
            raise AssertionError(report)

    def assert_holds(self, theory: Theory, *, examples: int = _EXAMPLES) -> None:
        """Tests so many terms, the same in each run, and fails with the smallest that it finds.

        Random terms can miss the one overlap that matters, so for confluence it then also fails on
        a "NO" from `Theory.check`.
        """

        # Our shrinking knows the structure of terms, and gets further than that of the choices.
        @settings(
            max_examples=examples,
            derandomize=True,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=[HealthCheck.too_slow],
        )
        @given(terms(theory).map(self._smallest_failure))
        def holds(term: Term | None) -> None:
            if term is not None:
                self.check(term)

        holds()
        if self is Property.CONFLUENCE:
            finding = theory.check(self.value)[self.value]
            if finding.verdict == "NO":
                raise AssertionError("\n    ".join([finding.reason, *finding.details]))

    def _smallest_failure(self, term: Term) -> Term | None:
        smallest = self._test(term)["smallest"]
        return None if smallest is None else Term(term.theory, smallest)

    def _test(self, term: Term) -> dict[str, Any]:
        tested = _core.test_property(term.theory._inner, self.value, term._inner)
        if not tested["is_decided"]:
            reject()
        return tested
