"""Terms, with Python's operators."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from . import _core

if TYPE_CHECKING:
    from .theory import Theory

# How each notation writes what a Python operator means. The operands come bracketed.
_SPELLINGS = {
    "infix": {
        **{sign: f"{{}} {sign} {{}}" for sign in "+-*/%&|"},
        "^": "{} xor {}",
        "**": "{}^{}",
        "neg": "-{}",
        "~": "!{}",
    },
    "group": {"*": "{}*{}", "/": "{}/{}", "**": "{}^{}", "~": "{}^-1"},
    "vcsn": {"+": "{}+{}", "|": "{}+{}", "*": "{}{}", "&": "{}&{}", "~": "{}{{c}}"},
    "regex": {"+": "{}|{}", "|": "{}|{}", "*": "{}{}"},
}


def _binary(sign: str, *, reflected: bool = False) -> Callable[[Term, Operand], Term]:
    def operator(self: Term, other: Operand) -> Term:
        if not isinstance(other, Term | int | Fraction):
            return NotImplemented
        return self._operate(sign, *((other, self) if reflected else (self, other)))

    return operator


class Term:
    """A term of a theory, which it keeps alive.

    Operators build terms and apply no rule. Two terms are `==` if they are written alike in one
    notation, so compare normal forms, or ask `Theory.equal`.
    """

    __slots__ = ("_inner", "theory")

    def __init__(self, theory: Theory, inner: _core.Term) -> None:
        self.theory = theory
        self._inner = inner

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
        return _restore, (self.theory, str(self))

    def _operate(self, sign: str, *operands: Operand) -> Term:
        theory = self.theory
        if theory.syntax in ("vcsn", "regex") and not all(isinstance(x, Term) for x in operands):
            return self._scale(sign, *operands)
        spelling = _SPELLINGS.get(theory.syntax, {}).get(sign)
        if spelling is None:
            raise TypeError(f"the notation {theory.syntax} has no operator for {sign}")
        # The exponent of a word takes no brackets.
        is_power = theory.syntax == "group" and sign == "**"
        texts = [
            f"({theory.term(x)})" if isinstance(x, Term) else str(x) if is_power else f"({x})"
            for x in operands
        ]
        return theory.parse(spelling.format(*texts))

    def _scale(self, sign: str, left: Operand, right: Operand) -> Term:
        """A rational expression with a number: a repetition, or a weight."""
        if sign == "**" and isinstance(right, int):
            return self.theory.parse(f"({left}){{{right}}}")
        if sign == "*" and self.theory.syntax == "vcsn":
            return self.theory.parse(f"({left})<{right}>" if left is self else f"<{left}>({right})")
        raise TypeError(f"the notation {self.theory.syntax} has no {sign} with a number")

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


def _restore(theory: Theory, text: str) -> Term:
    return theory.parse(text)
