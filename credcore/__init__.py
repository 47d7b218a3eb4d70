"""Actuarial credibility, with intervals that say how sure each number is.

Start with `read` or `example`, then `fit`, `price` or `recommend`.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from credcore.desk.study.opening import open_study
    from credcore.desk.study.updating import update
    from credcore.engine import (
        CredcoreError,
        Fit,
        Interval,
        Portfolio,
        Prior,
        Quote,
        Recommendation,
        WhatIfs,
        fit,
        premium_intervals,
        price,
        recommend,
        z_interval,
    )
    from credcore.examples import example
    from credcore.reading import read
    from credcore.version import __version__

__all__ = [
    "CredcoreError",
    "Fit",
    "Interval",
    "Portfolio",
    "Prior",
    "Quote",
    "Recommendation",
    "WhatIfs",
    "__version__",
    "example",
    "fit",
    "open_study",
    "premium_intervals",
    "price",
    "read",
    "recommend",
    "update",
    "z_interval",
]

# Each is imported on its first use, so that `credcore --help` does not wait for pandas.
_HOMES = dict.fromkeys(__all__, "engine") | {
    "__version__": "version",
    "example": "examples",
    "read": "reading",
    "open_study": "desk.study.opening",
    "update": "desk.study.updating",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _HOMES:
            return getattr(import_module(f"credcore.{_HOMES[name]}"), name)
        if not name.startswith("_") and name.isidentifier() and find_spec(f"credcore.{name}"):
            return import_module(f"credcore.{name}")
        raise AttributeError(f"module 'credcore' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
