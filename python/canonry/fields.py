"""What each field knows beyond its rules. Every operation takes a term or its text."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from . import _core
from ._core import is_lyndon, lyndon_count, lyndon_factors
from .results import Picture
from .term import Term
from .theory import Theory

__all__ = [
    "AutomatonGroup",
    "HigmanAlgebra",
    "PolycyclicGroup",
    "Series",
    "Words",
    "is_lyndon",
    "least_rotation",
    "lyndon_count",
    "lyndon_factors",
]


@dataclass(frozen=True)
class _Field:
    theory: Theory

    def _term(self, term: Term | str) -> _core.Term:
        return self.theory.term(term)._inner

    def _text(self, term: Term | str) -> str:
        return str(self.theory.term(term))


class HigmanAlgebra(_Field):
    """The words of a theory with the notation `higman`."""

    def interval(self, word: Term | str) -> tuple[Fraction, Fraction]:
        """The part of the unit interval that a simple word stands for."""
        return _core.higman_interval(self.theory._inner, self._text(word))

    def expand(self, word: Term | str) -> list[Term]:
        """The children of a word."""
        children = _core.higman_expand(self.theory._inner, self._text(word))
        return [self.theory.parse(child) for child in children]

    def is_above(self, word: Term | str, below: Term | str) -> bool:
        return _core.higman_is_above(self.theory._inner, self._text(word), self._text(below))

    def is_simple(self, word: Term | str) -> bool:
        """Whether the standard form has no contraction."""
        return _core.higman_is_simple(self.theory._inner, self._text(word))


class Series(_Field):
    """What rational expressions denote. Weights come as text, as their semiring writes them."""

    def weight(self, expression: Term | str, word: str) -> str:
        return _core.series_weight(self.theory._inner, self._term(expression), word)

    def difference(self, a: Term | str, b: Term | str) -> str | None:
        """A word that only one of the two has, if there is one. The weights must be Boolean."""
        return _core.series_difference(self.theory._inner, self._term(a), self._term(b))

    def words(self, expression: Term | str, count: int = 10) -> list[tuple[str, str]]:
        """The first words that have a weight, each with it."""
        return _core.series_words(self.theory._inner, self._term(expression), count)


class PolycyclicGroup(_Field):
    """The group of a `polycyclic` rule file."""

    def exponents(self, word: Term | str) -> list[int]:
        return _core.pc_exponents(self.theory._inner, self._text(word))

    def order(self, word: Term | str) -> int:
        return _core.pc_order(self.theory._inner, self._text(word))

    def subgroup(self, generators: Iterable[Term | str]) -> list[Term]:
        """A generating sequence of the subgroup, with one member for each depth."""
        members = _core.pc_subgroup(self.theory._inner, list(map(self._text, generators)))
        return [self.theory.parse(member) for member in members]

    def contains(self, generators: Iterable[Term | str], word: Term | str) -> bool:
        """Whether the subgroup that they generate has the word."""
        texts = list(map(self._text, generators))
        return _core.pc_contains(self.theory._inner, texts, self._text(word))


class AutomatonGroup(_Field):
    """The group of an `automaton` rule file."""

    def is_trivial(self, word: Term | str) -> bool:
        return _core.automaton_is_trivial(self.theory._inner, self._term(word))

    def order(self, word: Term | str) -> int | float | None:
        """It may be `math.inf`, or None if the search ran out of work."""
        return _core.automaton_order(self.theory._inner, self._term(word))

    def sections(self, word: Term | str) -> list[Term]:
        sections = _core.automaton_sections(self.theory._inner, self._term(word))
        return [Term(self.theory, section) for section in sections]

    def act(self, word: Term | str, vertex: str) -> str:
        return _core.automaton_act(self.theory._inner, self._term(word), vertex)

    def tree(self, word: Term | str) -> Picture:
        """The tree of sections."""
        return Picture(*_core.automaton_tree(self.theory._inner, self._term(word)))

    def schreier(self, level: int) -> Picture:
        """The Schreier graph of the action on a level."""
        return Picture(*_core.automaton_schreier(self.theory._inner, level))


class Words(_Field):
    """The words of a theory with the notation `group`."""

    def cyclic_form(self, word: Term | str) -> Term:
        """What `rewrite normalize --cyclic` gives."""
        return Term(self.theory, _core.word_conjugacy_form(self.theory._inner, self._term(word)))

    def substitute(self, images: str, word: Term | str, times: int = 1) -> Term:
        """Applies a morphism such as "a -> ab, b -> a"."""
        image = _core.word_substitute(self.theory._inner, images, self._term(word), times)
        return Term(self.theory, image)


def least_rotation(word: str) -> str:
    start = _core.least_rotation(word)
    return word[start:] + word[:start]
