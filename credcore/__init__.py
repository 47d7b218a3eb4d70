"""Actuarial credibility, with intervals that say how sure each number is."""

from credcore.errors import CredcoreError
from credcore.examples import example
from credcore.intervals import premium_intervals, z_interval
from credcore.intervals.posterior import Prior
from credcore.intervals.uncertainty import Interval
from credcore.models import Fit, fit
from credcore.portfolio import Portfolio
from credcore.pricing import price
from credcore.pricing.quoting import Quote
from credcore.pricing.whatifs import WhatIfs
from credcore.reading import read

__version__ = "1.0.0"
__all__ = [
    "CredcoreError",
    "Fit",
    "Interval",
    "Portfolio",
    "Prior",
    "Quote",
    "WhatIfs",
    "example",
    "fit",
    "premium_intervals",
    "price",
    "read",
    "z_interval",
]
