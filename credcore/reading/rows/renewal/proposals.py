"""The valuation date and the development factors that the files suggest."""

from dataclasses import replace

import numpy as np
import pandas as pd

from credcore.engine import (
    FIRST_CALENDAR_YEAR,
    YEAR,
    Mask,
    Portfolio,
    Valuation,
    cover_dates,
    date_of,
    divide,
    implied_ldf,
)
from credcore.reading.notation.renewal_headings import says
from credcore.reading.review import Review
from credcore.reading.roles.assigning import Roles
from credcore.reading.tables.dates import as_days, month_end
from credcore.reading.tables.exports import stated_day

_SILENCE = 5  # with this many claims due and none listed, the listing has stopped


def implied_factors(table: pd.DataFrame, book: Portfolio, review: Review) -> tuple[float, ...]:
    """Factors to ultimate from a table of valuations; none if it does not tell them."""
    if ldf := implied_ldf(replace(book, valuations=table)):
        review.note(
            "The valuations imply development factors to ultimate of "
            f"{', '.join(f'{factor:.4g}' for factor in ldf)}, with no tail beyond the oldest. "
            "The recommended level estimates its own pattern from the same valuations."
        )
    return ldf


def proposed(book: Portfolio, roles: Roles, review: Review) -> Valuation:
    """What the file suggests: a date that it states, or that at which its experience stops."""
    day, table = None, book.valuations
    if book.times[0] >= FIRST_CALENDAR_YEAR and table is not None:
        day = float(as_days(table["valued"]).max())
    elif book.times[0] >= FIRST_CALENDAR_YEAR:
        stated = [stated_day(found.table, review) for found in roles.particulars]
        day = max(filter(None, stated), default=None) or _last_claim(book) or _last_renewal(book)
    earned = says("".join(review.roles.get("exposure", ())), "earned")
    if day is not None and not earned:
        earned = _looks_earned(book, day)
    ldf = () if table is None else implied_factors(table, book, review)
    return Valuation(None if day is None else date_of(day), ldf, earned)


def _last_claim(book: Portfolio) -> float | None:
    details = book.claims.details if book.claims else None
    if details is None or "date" not in details:
        return None
    days = as_days(details["date"].dropna())
    if not len(days):
        return None
    day, ends = month_end(days.max()), cover_dates(book).ends
    if book.starts is None and days.max() > np.nanmax(ends):
        return None  # the years do not start when their labels do
    left = np.clip(np.nan_to_num(ends - day), 0, YEAR) @ book.exposure
    latest = book.exposure[book.last_cell[book.lengths > 0]].sum()
    due = (days > day - YEAR).sum() * left / (YEAR * latest)
    return day if due >= _SILENCE else None


def _last_renewal(book: Portfolio) -> float | None:
    """Where risks renew all year round, the file stops between the last renewal and the next."""
    if book.starts is None or book.ends is None:
        return None
    latest = float(np.nanmax(book.starts))
    last = book.last_cell[book.lengths > 0]
    waiting: Mask = (book.period[last] < book.period.max()) & (book.ends[last] >= latest)
    if waiting.sum() >= 2 and book.ends[last][waiting].min() - latest <= 100:
        return float(book.ends[last][waiting].min())
    # Or all have renewed, and those that did so last have had little time for losses.
    young, old = book.starts > latest - YEAR / 2, book.ends < latest
    if len(np.unique(book.starts[young])) < 3 or young.sum() < 5:
        return None
    losses, size = book.ratio * book.exposure, len(book.risks)
    usual = divide(*(np.bincount(book.risk, own * old, size) for own in (losses, book.exposure)))
    expected = book.exposure[young] @ usual[book.risk[young]]
    return month_end(latest) if losses[young].sum() < 0.4 * expected else None


def _looks_earned(book: Portfolio, day: float) -> bool:
    """Whether the exposure of unfinished periods falls short of the last by the time to run."""
    starts, ends = cover_dates(book)
    share = np.clip((day - starts + 1) / (ends - starts + 1), 0, 1)
    young = np.flatnonzero((share[1:] < 0.8) & (share[1:] > 0) & (np.diff(book.risk) == 0)) + 1
    if not len(young):
        return False
    now, before = book.exposure[young].sum(), book.exposure[young - 1]
    return bool(abs(now - before @ share[young]) < abs(now - before.sum()) / 2)
