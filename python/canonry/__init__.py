"""Canonical forms, confluence checks and completion, for theories given by rule files.

>>> import canonry
>>> print(canonry.Theory("higman").normalize("x a1 x a2 L"))
x1
"""

from . import fields
from ._core import bundled
from .errors import Error, InputError, LimitError
from .notebook import load_ipython_extension
from .results import Completion, Explanation, Finding, Judgement, Picture, Report, Verification
from .term import Term
from .theory import Theory

__all__ = [
    "Completion",
    "Error",
    "Explanation",
    "Finding",
    "InputError",
    "Judgement",
    "LimitError",
    "Picture",
    "Report",
    "Term",
    "Theory",
    "Verification",
    "bundled",
    "fields",
    "load_ipython_extension",
]
