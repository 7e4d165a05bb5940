"""Theories, and the questions that can be asked of them."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, lru_cache
from typing import Any

from . import _core
from .errors import Error, InputError
from .results import Completion, Explanation, Finding, Judgement, Report, Verification
from .term import Term

# The theories that one worker process keeps loaded, so that each task need not load its own.
_RESTORED_THEORIES = 16


def _settings(parameters: Mapping[str, object]) -> list[tuple[str, str]]:
    def text(value: object) -> str:
        return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)

    return [(name, text(value)) for name, value in parameters.items()]


def _names(names: str | Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _limits(
    timeout: float | None = None, memory: int | None = None, work: int | None = None
) -> tuple[float | None, int | None, int | None]:
    return timeout, memory, work


def _load(
    source: tuple[str, str | None],
    engine: str,
    parameters: dict[str, object],
    rules: str | None = None,
    without: str | Iterable[str] = (),
) -> _core.Theory:
    # A rule file may have a parameter that is called `limits`, and its value is never a mapping.
    limits = parameters.get("limits")
    if isinstance(limits, Mapping):
        del parameters["limits"]
    else:
        limits = {}
    settings = _settings(parameters)
    return _core.Theory.load(source, settings, rules, _names(without), engine, _limits(**limits))


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Searching a batch's new terms for cycles, which they cannot form, would double its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class Theory:
    """A bundled theory, a file, or a presentation such as "< a, b | a^2, b^3 >".

    Other keywords set parameters: `Theory("higman", arity=3)`. `rules` is the text of more rules,
    `without` names rules to leave out, and `engine` is "auto", "direct" or "egraph".
    `limits` is a dict of the keywords of `with_limits`, and also holds while the theory loads.
    A theory never changes, and threads may share it.
    """

    def __init__(
        self,
        name: str | os.PathLike[str],
        /,
        *,
        rules: str | None = None,
        without: str | Iterable[str] = (),
        engine: str = "auto",
        **parameters: object,
    ) -> None:
        self.name = os.fspath(name)
        self._inner = _load((self.name, None), engine, parameters, rules, without)

    @classmethod
    def from_text(cls, text: str, /, *, engine: str = "auto", **parameters: object) -> Theory:
        """The theory that a file with this text would hold."""
        name = "<rules>"
        return cls._of(name, _load((name, text), engine, parameters))

    @classmethod
    def _of(cls, name: str, inner: _core.Theory) -> Theory:
        theory = cls.__new__(cls)
        theory.name = name
        theory._inner = inner
        return theory

    def with_rules(self, text: str) -> Theory:
        """The theory with more rules."""
        return self._of(self.name, self._inner.with_rules(text))

    def with_limits(
        self, *, timeout: float | None = None, memory: int | None = None, work: int | None = None
    ) -> Theory:
        """The theory with other limits for each call: seconds (0 for none), bytes and work."""
        return self._of(self.name, self._inner.with_limits((timeout, memory, work)))

    @property
    def syntax(self) -> str:
        """The name of the notation."""
        return self._inner.syntax()

    @property
    def parameters(self) -> dict[str, str]:
        return dict(self._inner.parameters())

    @property
    def rule_names(self) -> list[str]:
        return self._inner.rule_names()

    @property
    def notes(self) -> list[str]:
        """What the command would note on loading it, such as a rule that never fires."""
        return self._inner.notes()

    @cached_property
    def rule_file(self) -> str:
        """The theory as a rule file that needs no other."""
        return self._inner.rule_file()

    def parse(self, text: str) -> Term:
        return Term(self, self._inner.parse(text))

    def term(self, term: Term | str) -> Term:
        """A term of this theory, from text or from a term of any theory with the same notation."""
        if not isinstance(term, Term):
            return self.parse(term)
        if term.theory is self:
            return term
        if term.theory.syntax != self.syntax:
            raise InputError(f"the term belongs to `{term.theory.name}`, not to `{self.name}`")
        try:
            return Term(self, self._inner.build(term._inner))
        except InputError:
            # The theories differ in their symbols or numbers, and only the text is common to both.
            return self.parse(str(term))

    def apply(self, name: str, *arguments: Term | str) -> Term:
        """An operator applied to terms, or with none a constant."""
        return Term(self, self._inner.apply(name, [self.term(term)._inner for term in arguments]))

    def from_sympy(self, expression: Any) -> Term:
        """A sympy expression as a term, for a theory with the infix notation."""
        from .conversion import from_sympy

        return from_sympy(self, expression)

    def normalize(self, term: Term | str) -> Term:
        """The canonical form."""
        operand = term if isinstance(term, str) else self.term(term)._inner
        return Term(self, self._inner.normalize(operand))

    def normalize_many(self, terms: Iterable[Term | str], *, jobs: int = 1) -> list[Term | Error]:
        """The canonical forms, in order, on `jobs` threads; 0 is one for each processor.

        A term that fails has its exception in its place, so that the others are not lost.
        """
        if isinstance(terms, str):
            raise TypeError("expected several terms; `normalize` takes one")
        operands = [term if isinstance(term, str) else self._operand(term) for term in terms]
        forms = self._inner.normalize_many(operands, jobs or os.cpu_count() or 1)
        with _collector_paused():
            return [form if isinstance(form, Error) else Term(self, form) for form in forms]

    def _operand(self, term: Term) -> _core.Term | str:
        """It leaves the faults of another theory's term to be found with the rest of a batch."""
        if not isinstance(term, Term):
            raise TypeError("expected a term or its text")
        is_namesake = term.theory is not self and term.theory.syntax == self.syntax
        return str(term) if is_namesake else term._inner

    def equal(self, a: Term | str, b: Term | str) -> Judgement:
        return Judgement(*_core.equal(self._inner, self.term(a)._inner, self.term(b)._inner))

    def explain(self, term: Term | str, goal: Term | str | None = None) -> Explanation:
        """The steps to the canonical form or to `goal`, or else why there are none."""
        end = None if goal is None else self.term(goal)._inner
        return Explanation(**_core.explain(self._inner, self.term(term)._inner, end))

    def verify(self, proof: Explanation | str | os.PathLike[str]) -> Verification:
        """Checks a result of `explain`, its JSON text, or the file at a `Path` that holds that."""
        if isinstance(proof, Explanation):
            if proof.json is None:
                raise InputError(f"there is no proof or countermodel to verify: {proof.reason}")
            proof = proof.json
        if isinstance(proof, str):
            return Verification(**_core.verify(self._inner, "<proof>", proof))
        return Verification(**_core.verify(self._inner, os.fspath(proof), None))

    def check(
        self,
        only: str | None = None,
        *,
        seed: int = 0,
        explain: bool = False,
        certificate: bool = False,
    ) -> Report:
        """Asks about "termination", "confluence" and, if the theory has a model, "soundness".

        `explain` and `certificate` fill in those fields of the findings.
        """
        found, warnings = _core.check(self._inner, only, seed, explain, certificate)
        findings = {}
        for fields in found:
            question = fields.pop("question")
            terms = [Term(self, term) for term in fields.pop("counterexample")]
            findings[question] = Finding(counterexample=terms, **fields)
        return Report(findings, warnings)

    def complete(
        self,
        *,
        ordering: str | None = None,
        precedence: str | Iterable[str] = (),
        certificate: bool = False,
    ) -> Completion:
        """Knuth-Bendix completion. The orderings are "shortlex", "recursive", "lpo" and "kbo"."""
        fields = _core.complete(self._inner, ordering, _names(precedence), certificate)
        return Completion(self._of(self.name, fields.pop("theory")), **fields)

    def count(self) -> int | float | None:
        """The number of elements of a group or monoid: `math.inf`, or None if it is not known."""
        return _core.count(self._inner)

    def __repr__(self) -> str:
        return f"Theory({self.name!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.name, self.rule_file, self._inner.engine(), self._inner.limits())


@lru_cache(_RESTORED_THEORIES)
def _restore(name: str, rule_file: str, engine: str, limits: tuple[float, int, int]) -> Theory:
    # The theory has loaded once, perhaps under higher limits than it has now.
    theory = Theory.from_text(
        rule_file, engine=engine, limits={"timeout": 0, "memory": sys.maxsize}
    )
    return Theory._of(name, theory._inner.with_limits(limits))
