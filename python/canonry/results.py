"""What the questions give, and how a notebook shows it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING

from .errors import Error

if TYPE_CHECKING:
    from .term import Term
    from .theory import Theory

_COLOURS = {"YES": "#1a7f37", "NO": "#cf222e", "MAYBE": "#9a6700"}
_ARROWS = {"  ": "", " =": "=", "=>": r"\Rightarrow", "<=": r"\Leftarrow"}
_STEP = re.compile(r"(  | =|=>|<=) (.*?)(?:    by (.*))?")
# Notebooks align the cells of a table to the right.
_CELL = '<td style="text-align: left; vertical-align: top">'


@dataclass(frozen=True)
class Judgement:
    """`verdict` is "equal", "different" or "unknown". As a truth value, "unknown" raises."""

    verdict: str
    reason: str

    def __bool__(self) -> bool:
        if self.verdict == "unknown":
            raise Error(f"it is not known whether the terms are equal: {self.reason}")
        return self.verdict == "equal"

    def __str__(self) -> str:
        return self.verdict


@dataclass(frozen=True, repr=False)
class Explanation(Judgement):
    """The steps of a proof, or a countermodel. `Theory.verify` checks it, or its `json`."""

    lines: list[str] = field(hash=False)
    latex_lines: list[str] = field(hash=False)
    json: str | None

    def __repr__(self) -> str:
        heading = [f"{self.verdict}: {self.reason}"] if self.reason else []
        return "\n".join(heading + self.lines)

    __str__ = __repr__

    def _repr_latex_(self) -> str | None:
        if self.reason or not self.latex_lines:
            return None
        rows = r" \\ ".join(map(_latex_row, self.latex_lines))
        return rf"$$\begin{{aligned}} {rows} \end{{aligned}}$$"


def _latex_row(line: str) -> str:
    if step := _STEP.fullmatch(line):
        arrow, term, rule = step.groups()
        # A name comes escaped for a formula, where a hyphen would be a minus.
        name = (rule or "").replace("-", r"\text{-}")
        return rf"{_ARROWS[arrow]}\; & {term}" + (rf" && \mathrm{{by\ {name}}}" if name else "")
    lemma, _, equation = line.partition(": ")
    return rf"& \textbf{{{lemma}: }} {equation}" if line else "&"


@dataclass(frozen=True)
class Verification:
    """Whether a proof or a countermodel is `valid`, which is also its truth value.

    `claim` is "equal" or "different", said of `start` and `end`. If it is not valid, `reason` says
    why, and `step` is the step at fault.
    """

    valid: bool
    claim: str
    start: str
    end: str
    step: int | None
    reason: str | None

    def __bool__(self) -> bool:
        return self.valid


@dataclass(frozen=True)
class Finding:
    """`verdict` is "YES", "NO" or "MAYBE". A counterexample is a term, and then its forms.

    On request, `explanation` has the whole proof for a person, and `certificate` has it for CeTA.
    If there is no certificate, `uncertified` says why. `origins` has the file and line of each
    rule that a "NO" is due to.
    """

    verdict: str
    reason: str
    details: list[str] = field(hash=False)
    counterexample: list[Term] = field(hash=False)
    suggestion: str | None
    explanation: list[str] = field(default_factory=list, hash=False, repr=False)
    certificate: str | None = field(default=None, repr=False)
    uncertified: str | None = field(default=None, repr=False)
    origins: list[str] = field(default_factory=list, hash=False, repr=False)


@dataclass(frozen=True, repr=False)
class Report:
    """The finding of each question, as `report["confluence"]`.

    `warnings` come from the lints, and from examples that fail.
    """

    findings: dict[str, Finding] = field(hash=False)
    warnings: list[str] = field(hash=False)

    def __getitem__(self, question: str) -> Finding:
        return self.findings[question]

    def __repr__(self) -> str:
        lines = [f"warning: {warning}" for warning in self.warnings]
        for question, finding in self.findings.items():
            lines.append(f"{question:13}{finding.verdict:7}{finding.reason}")
            lines.extend(f"    {detail}" for detail in _lines(finding))
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        rows = [("warning", "", _verbatim([warning])) for warning in self.warnings]
        for question, finding in self.findings.items():
            verdict = f'<b style="color: {_COLOURS[finding.verdict]}">{finding.verdict}</b>'
            rows.append((question, verdict, escape(finding.reason) + _verbatim(_lines(finding))))
        cells = ("".join(f"{_CELL}{cell}</td>" for cell in row) for row in rows)
        body = "".join(f"<tr>{row}</tr>" for row in cells)
        # The variables of a rule would pass for the bounds of a formula.
        return f'<table class="tex2jax_ignore mathjax_ignore">{body}</table>'


def _lines(finding: Finding) -> list[str]:
    return finding.explanation or finding.details


def _verbatim(lines: list[str]) -> str:
    text = escape("\n".join(lines))
    return f'<pre style="font-family: monospace">{text}</pre>' if lines else ""


@dataclass(frozen=True)
class Completion:
    """The rules of `theory` follow from the old ones, even if they are not convergent.

    `certificate` and `uncertified` are as for a `Finding`.
    """

    theory: Theory
    is_convergent: bool
    summary: str
    certificate: str | None = field(default=None, repr=False)
    uncertified: str | None = field(default=None, repr=False)


@dataclass(frozen=True, repr=False)
class Picture:
    svg: str
    dot: str

    def _repr_svg_(self) -> str:
        return self.svg
