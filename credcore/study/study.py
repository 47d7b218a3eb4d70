"""A study: data, edits and settings, which give the same figures whenever they are opened."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from credcore.errors import CredcoreError, require_between, require_choice
from credcore.intervals.methods import METHODS
from credcore.intervals.uncertainty import Interval, tail
from credcore.models.base import Options
from credcore.portfolio import Portfolio
from credcore.pricing.quoting import Quote, quote
from credcore.pricing.whatifs import Edit, WhatIfs, edited

LARGEST_SEED = 2**53 - 1  # what a browser can hold exactly


class Scenario(NamedTuple):
    options: Options
    what_ifs: WhatIfs


@dataclass(frozen=True)
class IntervalSettings:
    method: str | None = None  # None: the model's default
    level: float = 0.9
    resamples: int = 1999
    seed: int = 1

    def __post_init__(self) -> None:
        if self.method is not None:
            require_choice("The interval", self.method, METHODS)
        tail(self.level)
        require_between("resamples", self.resamples, 99, 100_000)
        require_between("seed", self.seed, 0, LARGEST_SEED)
        if not isinstance(self.seed, int) or not isinstance(self.resamples, int):
            raise CredcoreError("The seed and the number of resamples must be whole numbers.")


@dataclass(frozen=True)
class Study:
    name: str
    original: Portfolio
    edits: tuple[Edit, ...] = ()
    options: Options = field(default_factory=Options)
    what_ifs: WhatIfs = field(default_factory=WhatIfs)
    intervals: IntervalSettings = IntervalSettings()
    baseline: Scenario | None = None  # None: the same model with no what-ifs

    @cached_property
    def book(self) -> Portfolio:
        """The data with its edits."""
        return edited(self.original, self.edits)

    @cached_property
    def quote(self) -> Quote:
        return quote(self.book, self.options, self.what_ifs)

    def reusing(self, earlier: "Study | None") -> "Study":
        """This study, spared whatever work on `earlier` still holds."""
        if earlier is None or (earlier.original, earlier.edits) != (self.original, self.edits):
            return self
        if earlier == self:
            return earlier
        done = vars(self)
        done["book"] = earlier.book
        if "quote" in vars(earlier) and earlier.options == self.options:
            if earlier.what_ifs == self.what_ifs:
                done["quote"] = earlier.quote
            elif earlier.what_ifs.before_fitting() == self.what_ifs.before_fitting():
                done["quote"] = Quote(earlier.quote.prepared, self.what_ifs)
        return self

    @property
    def compared_with(self) -> Scenario:
        return self.baseline or Scenario(self.options, WhatIfs())

    def z_interval(self) -> Interval:
        """For a risk of mean exposure, by the study's method."""
        chosen = self.intervals
        return self.quote.z_interval(
            chosen.method, level=chosen.level, rng=chosen.seed, resamples=chosen.resamples
        )

    def table(self) -> pd.DataFrame:
        """The premium table, with ranges wherever the model gives them."""
        try:
            return pd.concat([self.quote.table, self.quote.ranges(self.intervals.level)], axis=1)
        except CredcoreError:
            return self.quote.table
