"""The date on which losses were valued, and how much of them was on the books by then."""

import datetime
from dataclasses import dataclass

import numpy as np
import pandas as pd

from credcore.engine.experience.sums import Floats, divide

YEAR = 365.25  # days
# `Portfolio.valuations` has a row for each claim, or each cell, at each valuation that was read,
# the latest included, as the files gave it. No edit or what-if changes it.
VALUATION_COLUMNS = (
    "valued",  # the valuation date
    "risk",  # the label; "" in a triangle of the whole book
    "period",  # the label
    "reference",  # a claim's; "" for a cell, or where the listing has none
    "start",  # the first and last day on which the row's accidents could happen:
    "end",  # a claim's own date twice, or a cell's dates of cover
    "incurred",  # cumulative, as are the next two
    "paid",  # NaN where not given
    "claims",  # their number: 1 for a listed claim, NaN where not given
)
Bands = tuple[tuple[float, float], ...]  # (months, factor): for accidents up to that age
_EPOCH = datetime.date(1970, 1, 1)


def day_number(date: datetime.date) -> float:
    """The days from 1 January 1970 to `date`, which is how a portfolio holds its dates."""
    return float((date - _EPOCH).days)


def date_of(day: float) -> datetime.date:
    """The date that is `day` days after 1 January 1970."""
    return _EPOCH + datetime.timedelta(days=int(day))


def days_of(dates: pd.Series) -> Floats:
    """The `day_number` of each date in a column, or NaN."""
    days = dates.to_numpy().astype("datetime64[D]")
    return np.where(np.isnat(days), np.nan, days.astype(float))


@dataclass(frozen=True)
class Valuation:
    """When losses were valued and how they develop. With the defaults, every period is mature.

    Factors by age take weight from a young cell. Those by period multiply its losses instead.

    Attributes
    ----------
    date : date, optional
        The valuation date.
    ldf : tuple of float
        Development factors to ultimate at 12, 24, … months from a period's start.
    earned : bool
        Whether an unfinished period's exposure covers only the time up to the date.
    pattern, count_pattern : tuple of (months, factor)
        In place of `ldf`: factors to ultimate by the accident's age, for amounts and for counts.
    by_period : tuple of (label, factor)
        A factor on the losses of each period named.
    """

    date: datetime.date | None = None
    ldf: tuple[float, ...] = ()
    earned: bool = False
    pattern: Bands = ()
    count_pattern: Bands = ()
    by_period: tuple[tuple[str, float], ...] = ()

    @property
    def develops(self) -> bool:
        """Whether there are factors by age."""
        return bool(self.ldf or self.pattern)

    @property
    def is_typed(self) -> bool:
        """Whether the user has given factors in a form that takes the place of a pattern."""
        return bool(self.ldf or self.by_period)

    @property
    def applies(self) -> bool:
        """Whether any period could count as unfinished."""
        return self.date is not None or self.develops

    def maturity(self, age: Floats, term: Floats) -> Floats:
        """The share of the ultimate loss on the books, `age` years into a period of `term` years.

        It runs straight through (0, 0), (1, 1/f₁), (2, 1/f₂), … and is 1 a year after the last
        factor. A period that is not a year long earns its exposure over its own term.
        A pattern is summed over the cover that has run.
        """
        earned = np.clip(age / term, 0, 1)
        if self.pattern:
            months, factors = np.transpose([(0, 1), *self.pattern, (1e9, 1)])
            summed = np.cumsum(np.diff(months, prepend=0) / factors) / 12
            oldest, youngest = (np.interp(12 * a, months, summed) for a in (age, age - term))
            known = (oldest - youngest) / term
            return divide(known, earned) if self.earned else known
        shares = [*(1 / factor for factor in self.ldf), 1.0]
        # The factors are for a year's losses, which are on average half a year old at its end.
        equivalent = np.maximum(age, term) + (1 - term) / 2
        reported = np.interp(equivalent, np.arange(1, len(shares) + 1), shares)
        return divide(earned * reported, earned) if self.earned else earned * reported
