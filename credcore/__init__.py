"""Actuarial credibility, with intervals that say how sure each number is."""

from credcore.errors import CredcoreError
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
from credcore.version import __version__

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
