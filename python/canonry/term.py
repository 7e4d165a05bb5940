"""Terms, with Python's operators."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from . import _core, formula

if TYPE_CHECKING:
    from .theory import Theory

# A term of up to so many operators is built at once, so that a fault is raised where it is made.
_PROMPT_OPERATORS = 16


def _binary(sign: str, *, reflected: bool = False) -> Callable[[Term, Operand], Term]:
    def operator(self: Term, other: Operand) -> Term:
        if not isinstance(other, Operand):
            return NotImplemented
        return self._operate(sign, *((other, self) if reflected else (self, other)))

    return operator


class Term:
    """A term of a theory, which it keeps alive.

    Operators build terms and apply no rule. Two terms are `==` if they are written alike in one
    notation, so compare normal forms, or ask `Theory.equal`.
    """

    __slots__ = ("_formula", "_operators", "theory")

    def __init__(self, theory: Theory, inner: formula.Expression, operators: int = 0) -> None:
        self.theory = theory
        self._formula = inner
        self._operators = operators

    @property
    def _inner(self) -> _core.Term:
        inner = self._formula
        if not isinstance(inner, _core.Term):
            inner = self._formula = self.theory._inner.build(inner)
        return inner

    @property
    def name(self) -> str:
        """The operator at the root, or the digits of a number."""
        return self._inner.name()

    @property
    def is_number(self) -> bool:
        return self._inner.is_number()

    @property
    def arguments(self) -> tuple[Term | str, ...]:
        """The arguments, or all members of an associative operator.

        A weight, or the exponent of a word, is no term and comes as its text.
        """
        parts = self._inner.arguments()
        return tuple(part if isinstance(part, str) else Term(self.theory, part) for part in parts)

    @property
    def status(self) -> str | None:
        """For a result of `normalize`: "normal", "saturated", "exhausted", "stopped" or
        "identities-skipped"."""
        return self._inner.status

    def normalize(self) -> Term:
        return self.theory.normalize(self)

    def subs(
        self, images: Mapping[Any, Operand | str] | None = None, /, **named: Operand | str
    ) -> Term:
        """The term with other terms or numbers in place of some of its names, all at once.

        The keys of `images` are names, as terms or as text. No rule is applied. The inverse of a
        generator or of an invertible name becomes the inverse of its image.
        """
        theory = self.theory

        def inner(value: Operand | str) -> _core.Term:
            if isinstance(value, int | Fraction):
                value = str(value).lower()
            return theory.term(value)._inner

        given = [*(images or {}).items(), *named.items()]
        pairs = [(inner(name), inner(image)) for name, image in given]
        return Term(theory, theory._inner.substitute(self._inner, pairs))

    def format(self, style: str) -> str:
        """The term as "text", "utf8" or "latex"."""
        return self.theory._inner.print(self._inner, style)

    def to_sympy(self) -> Any:
        """The same expression in sympy, for a theory with the infix notation."""
        from .conversion import to_sympy

        return to_sympy(self)

    def __str__(self) -> str:
        return self.format("text")

    def __repr__(self) -> str:
        return f"Term({str(self)!r})"

    def _repr_latex_(self) -> str:
        return f"${self.format('latex')}$"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Term):
            return NotImplemented
        return self.theory.syntax == other.theory.syntax and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (self.theory, self._inner.nodes(), self.status)

    def _operate(self, sign: str, *operands: Operand) -> Term:
        theory = self.theory
        arguments: list[formula.Argument] = []
        operators = 1
        for operand in operands:
            if isinstance(operand, Term):
                operators += operand._operators
                arguments.append(theory.term(operand)._formula)
            else:
                arguments.append(operand)
        result = formula.operate(theory.syntax, sign, arguments)
        if operators <= _PROMPT_OPERATORS:
            result = theory._inner.build(result)
        return Term(theory, result, min(operators, _PROMPT_OPERATORS))

    __add__ = _binary("+")
    __radd__ = _binary("+", reflected=True)
    __sub__ = _binary("-")
    __rsub__ = _binary("-", reflected=True)
    __mul__ = _binary("*")
    __rmul__ = _binary("*", reflected=True)
    __truediv__ = _binary("/")
    __rtruediv__ = _binary("/", reflected=True)
    __pow__ = _binary("**")
    __rpow__ = _binary("**", reflected=True)
    __mod__ = _binary("%")
    __and__ = _binary("&")
    __or__ = _binary("|")
    __xor__ = _binary("^")

    def __neg__(self) -> Term:
        return self._operate("neg", self)

    def __invert__(self) -> Term:
        return self._operate("~", self)


Operand = Term | int | Fraction


def _rebuild(theory: Theory, nodes: list[formula.Node], status: str | None) -> Term:
    return Term(theory, theory._inner.restore(nodes, status))


def _restore(theory: Theory, text: str) -> Term:
    """The pickles of earlier releases hold a term's text, and call this."""
    return theory.parse(text)
