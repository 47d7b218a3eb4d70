"""Actuarial credibility, with intervals that say how sure each number is.

Start with `read` or `example`, then `fit` or `price`.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from credcore.errors import CredcoreError
from credcore.version import __version__

if TYPE_CHECKING:
    from credcore.examples import example
    from credcore.fitting.fit import Fit, fit
    from credcore.intervals import premium_intervals, z_interval
    from credcore.intervals.posterior import Prior
    from credcore.intervals.uncertainty import Interval
    from credcore.portfolio import Portfolio
    from credcore.pricing import price
    from credcore.pricing.quoting import Quote
    from credcore.pricing.whatifs import WhatIfs
    from credcore.reading import read
    from credcore.study.opening import open_study

__all__ = [
    "CredcoreError",
    "Fit",
    "Interval",
    "Portfolio",
    "Prior",
    "Quote",
    "WhatIfs",
    "__version__",
    "example",
    "fit",
    "open_study",
    "premium_intervals",
    "price",
    "read",
    "z_interval",
]

# Each is imported on its first use, so that `credcore --help` does not wait for pandas.
_HOMES = {
    "example": "examples",
    "Fit": "fitting.fit",
    "fit": "fitting.fit",
    "premium_intervals": "intervals",
    "z_interval": "intervals",
    "Prior": "intervals.posterior",
    "Interval": "intervals.uncertainty",
    "Portfolio": "portfolio",
    "price": "pricing",
    "Quote": "pricing.quoting",
    "WhatIfs": "pricing.whatifs",
    "read": "reading",
    "open_study": "study.opening",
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
