"""A study: data, edits and settings, which give the same figures whenever they are opened."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, cast

import pandas as pd

from credcore.desk.study.edits import ClaimEdit, Edit, edited
from credcore.engine import (
    INTERVAL_METHODS,
    CredcoreError,
    Interval,
    Options,
    Portfolio,
    Quote,
    WhatIfs,
    price_with,
    require_between,
    require_choice,
    tail_probability,
)

LARGEST_SEED = 2**53 - 1  # what a browser can hold exactly


class Scenario(NamedTuple):
    """A model and what-ifs, without the data."""

    options: Options
    what_ifs: WhatIfs


@dataclass(frozen=True)
class IntervalSettings:
    """How intervals are worked out."""

    method: str | None = None  # None: the model's default
    level: float = 0.9
    resamples: int = 1999
    seed: int = 1

    def __post_init__(self) -> None:
        if self.method is not None:
            require_choice("The interval", self.method, INTERVAL_METHODS)
        tail_probability(self.level)
        require_between("resamples", self.resamples, 99, 100_000)
        require_between("seed", self.seed, 0, LARGEST_SEED)
        if not isinstance(self.seed, int) or not isinstance(self.resamples, int):
            raise CredcoreError("The seed and the number of resamples must be whole numbers.")


@dataclass(frozen=True)
class Study:
    """What a user works on and saves. `credcore.open_study` gives one.

    `book` is the data with its edits, and `quote` the premiums under the saved settings.
    """

    name: str
    original: Portfolio
    edits: tuple[Edit | ClaimEdit, ...] = ()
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
        """The premiums under the study's model and what-ifs."""
        if (earlier := vars(self).pop("_earlier_quote", None)) is not None:
            return cast(Quote, earlier).repriced(self.what_ifs)
        return price_with(self.book, self.options, self.what_ifs)

    def reusing(self, earlier: "Study | None") -> "Study":
        """This study, spared whatever work on `earlier` still holds."""
        if earlier is None or (earlier.original, earlier.edits) != (self.original, self.edits):
            return self
        if earlier == self:
            return earlier
        vars(self)["book"] = earlier.book
        if "quote" in vars(earlier) and earlier.options == self.options:
            vars(self)["_earlier_quote"] = earlier.quote
        return self

    @property
    def compared_with(self) -> Scenario:
        """The pinned baseline, or else the same model with no what-ifs."""
        return self.baseline or Scenario(self.options, WhatIfs())

    def z_interval(self) -> Interval:
        """For a risk of mean exposure, by the study's method."""
        chosen = self.intervals
        return self.quote.z_interval(
            chosen.method, level=chosen.level, rng=chosen.seed, resamples=chosen.resamples
        )

    def table(self) -> pd.DataFrame:
        """The premium table, with each of the two ranges wherever the book can give it."""
        quote, level, parts = self.quote, self.intervals.level, [self.quote.table]
        with suppress(CredcoreError):
            parts.append(quote.ranges(level))
        with suppress(CredcoreError):
            parts.append(quote.next_losses(level)[["low", "high"]].add_prefix("next_"))
        return pd.concat(parts, axis=1)
