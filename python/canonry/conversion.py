"""Infix terms to sympy's expressions and back. Only this module needs sympy."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy

from .errors import InputError
from .term import Term
from .theory import Theory

_OPERATORS = {
    "+": sympy.Add,
    "*": sympy.Mul,
    "^": sympy.Pow,
    "%": sympy.Mod,
    "&": sympy.And,
    "|": sympy.Or,
    "xor": sympy.Xor,
    "->": sympy.Implies,
    "==": sympy.Eq,
    "!=": sympy.Ne,
    "<": sympy.Lt,
    "<=": sympy.Le,
    ">": sympy.Gt,
    ">=": sympy.Ge,
}
_SIGNS = {operator: sign for sign, operator in _OPERATORS.items()}
_CONSTANTS = {"true": sympy.true, "false": sympy.false}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **_OPERATORS,
    **{name: getattr(sympy, name) for name in ("sin", "cos", "tan", "exp", "log")},
    "-": lambda a, b=None: -a if b is None else a - b,
    "/": lambda a, b: a / b,
    "!": sympy.Not,
    "<->": sympy.Equivalent,
}


def _require_infix(theory: Theory) -> None:
    if theory.syntax != "infix":
        raise InputError(f"`{theory.name}` does not have the infix notation", "Unsupported")


def to_sympy(term: Term) -> Any:
    theory = term.theory
    _require_infix(theory)
    # sympy would reorder a product that the theory keeps in order.
    commutative = theory.normalize("`p?`*`q?`") == theory.normalize("`q?`*`p?`")

    def has_product(part: Term | str) -> bool:
        return isinstance(part, Term) and (
            part.name == "*" or any(map(has_product, part.arguments))
        )

    assumptions = {"commutative": False} if not commutative and has_product(term) else {}
    invertible = theory.parameters.get("invertible", "").replace(",", " ").split()
    inverses = {f"{name}^-1": name for name in invertible}

    def convert(part: Term | str) -> Any:
        part = theory.term(part)
        name = part.name
        arguments = [convert(argument) for argument in part.arguments]
        if arguments:
            return (_FUNCTIONS.get(name) or sympy.Function(name))(*arguments)
        if part.is_number or name.isdecimal():
            return sympy.Rational(name)
        if name in inverses:
            return sympy.Symbol(inverses[name], **assumptions) ** -1
        return _CONSTANTS[name] if name in _CONSTANTS else sympy.Symbol(name, **assumptions)

    return convert(term)


def from_sympy(theory: Theory, expression: Any) -> Term:
    _require_infix(theory)
    return theory.parse(_text(sympy.sympify(expression, strict=True)))


def _text(expression: Any) -> str:
    if expression.is_Rational or expression in (sympy.true, sympy.false):
        return str(expression).lower()
    if expression.is_Symbol and not expression.is_Dummy:
        return _quoted(expression.name)
    arguments = [f"({_text(argument)})" for argument in expression.args]
    if expression.func in _SIGNS:
        return f" {_SIGNS[expression.func]} ".join(arguments)
    if expression.func is sympy.Not:
        return f"!{arguments[0]}"
    if expression.func is sympy.Equivalent and len(arguments) == 2:
        return " <-> ".join(arguments)
    if isinstance(expression, sympy.Function):
        return f"{_quoted(expression.func.__name__)}({', '.join(arguments)})"
    raise InputError(f"sympy's `{expression}` has no counterpart among terms", "Unsupported")


def _quoted(name: str) -> str:
    if "`" in name:
        raise InputError(f"the name {name} has a backquote", "Unsupported")
    return f"`{name}`"
