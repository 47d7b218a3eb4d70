"""Development: when each cell was on cover, and how much of its loss is known by now."""

import datetime
from typing import NamedTuple

import numpy as np

from credcore.engine.errors import CredcoreError
from credcore.engine.experience.dates import first_day, term_end
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, divide
from credcore.engine.experience.valuation import YEAR, date_of, day_number
from credcore.engine.models import estimators
from credcore.engine.wording import count, day, percent

FIRST_CALENDAR_YEAR = 1000  # times below it only number the periods
_IMMATURE_SHARE = 0.8  # of earlier losses: a latest period under it may be unfinished
_ONE_SIDED_95 = 1.65  # standard errors


class CoverDates(NamedTuple):
    """The first and the last day of each cell, as day numbers."""

    starts: Floats
    ends: Floats


def cover_dates(book: Portfolio) -> CoverDates:
    """The first and last day of cover of each cell of `book`, in days since 1970.

    They come from the file's own dates, and from the periods' labels where it has none.
    """
    starts = book.starts
    if starts is None or np.isnan(starts).any():
        labelled = first_day(book.times)[book.period]
        starts = labelled if starts is None else np.where(np.isnan(starts), labelled, starts)
    if book.ends is not None and not np.isnan(book.ends).any():
        return CoverDates(starts, book.ends)
    months = 12 * book.step
    usual = term_end(starts, months) if months > 0.9 else starts + book.step * YEAR - 1
    if book.ends is None:
        return CoverDates(starts, usual)
    return CoverDates(starts, np.where(np.isnan(book.ends), usual, book.ends))


def valuation_day(book: Portfolio, dates: CoverDates | None = None) -> float:
    """Factors alone take the losses as valued when the file suggests, or at its very end."""
    date, words = book.valuation.date or book.proposed.date, book.words
    dates = dates or cover_dates(book)
    if date is None:
        return float(dates.ends.max())
    if book.starts is None and book.times[0] < FIRST_CALENDAR_YEAR:
        raise CredcoreError(
            f"A valuation date needs {words.periods} with dates, and '{book.periods[-1]}' is only "
            "a label. Leave the date out: development factors alone take the losses as valued "
            f"at the end of the latest {words.period}."
        )
    valued, opening = day_number(date), f"The valuation date, {day(date)}, lies before"
    if (early := (dates.starts > valued) & (book.ratio != 0)).any():
        cell = int(np.where(early, dates.starts, -np.inf).argmax())
        raise CredcoreError(
            f"{opening} losses in the data: {book.place(cell)} only starts on "
            f"{day(date_of(dates.starts[cell]))}. Give the date on which the file was made."
        )
    details = None if book.claims is None else book.claims.details
    if details is not None and "date" in details:
        later = details["date"].to_numpy() >= np.datetime64(date) + np.timedelta64(1, "D")
        if later.any():
            latest = details["date"].max()
            raise CredcoreError(
                f"{opening} a claim of {day(latest.date())}. Give the date on which the file "
                "was made."
            )
    return valued


def age_and_term(book: Portfolio) -> tuple[Floats, Floats]:
    """The years from the start of each cell of `book` to the valuation date, and to its end."""
    dates = cover_dates(book)
    term = (dates.ends - dates.starts + 1) / YEAR
    age = (valuation_day(book, dates) - dates.starts + 1) / YEAR
    whole_year = np.abs(term - 1) < 0.01
    if book.valuation.date is None and book.proposed.date is None:
        age = np.rint(12 * age) / 12  # or a year of 365 days would fall just short
    return age, np.where(whole_year, 1.0, term)


def cell_maturity(book: Portfolio) -> Floats:
    """The share of its ultimate loss that each cell of `book` should show, shape (cells,)."""
    if not book.valuation.applies:
        return np.ones(len(book.ratio))
    return book.valuation.maturity(*age_and_term(book))


def development_factors(book: Portfolio) -> Floats:
    """The development factor that was typed for each cell's period in `book`, shape (cells,)."""
    factors = np.ones(len(book.periods))
    for period, factor in book.valuation.by_period:
        factors[book.period_position(period)] = factor
    return factors[book.period]


def written_exposure(book: Portfolio) -> Floats:
    """Each cell's exposure over its whole term, also where the file has only the earned part."""
    if not (book.valuation.applies and book.valuation.earned):
        return book.exposure
    age, term = age_and_term(book)
    return divide(book.exposure, np.clip(age / term, 0, 1), book.exposure)


def _looks_immature(book: Portfolio) -> float | None:
    """The latest period's losses over what the same risks had before, if that is oddly low."""
    latest = book.period == book.period.max()
    earlier = ~latest
    if len(book.periods) < 3 or not earlier.any():
        return None
    size, loss = len(book.risks), book.ratio * book.exposure
    weight = np.bincount(book.risk, book.exposure * earlier, size)
    before = divide(np.bincount(book.risk, loss * earlier, size), weight)
    compared = np.flatnonzero(latest & (weight > 0)[book.risk])
    risks, exposure = book.risk[compared], book.exposure[compared]
    if (expected := exposure @ before[risks]) <= 0:
        return None
    share = float(loss[compared].sum() / expected)
    within = estimators.pooled(book.sums.observed())
    noise = np.sqrt(within * (exposure + exposure**2 / weight[risks]).sum()) / expected
    levels = divide(np.bincount(book.period, loss), np.bincount(book.period, book.exposure), np.inf)
    bound = min(_IMMATURE_SHARE, 1 - _ONE_SIDED_95 * noise)
    return share if share < bound and levels[-1] == levels.min() else None


def immaturity_warning(book: Portfolio) -> str | None:
    """A warning if the latest period of `book` seems unfinished and is taken as final, or None."""
    words, valuation = book.words, book.valuation
    if valuation.date is not None or (valuation.applies and book.proposed.date is not None):
        return None
    needed = (
        "a valuation date" if valuation.develops else "a valuation date and development factors"
    )
    if book.starts is None and book.times[0] < FIRST_CALENDAR_YEAR:
        needed = "development factors"
    remedy = f"{needed}, or the premiums will be too low."
    date, when = datetime.date.today(), "today it is"
    if book.proposed.date is not None:
        date = book.proposed.date
        when = f"on {day(date)}, the file's latest date, it was"
    if book.starts is not None and (running := cover_dates(book).ends > day_number(date)).any():
        risks = count(len(np.unique(book.risk[running])), words.risk)
        return (
            f"The latest {words.period} is unfinished: {when} still running for {risks}. "
            f"Give {remedy}"
        )
    if not valuation.applies and (share := _looks_immature(book)) is not None:
        return (
            f"The latest {words.period} looks immature: its losses are {percent(share)} of what "
            f"the same {words.risks} had before. If it is unfinished or undeveloped, give {remedy}"
        )
    return None


def maturity_notes(book: Portfolio) -> list[str]:
    """What was done about the unfinished periods of `book`, and a warning if that is too little."""
    done = _applied_notes(book) if book.valuation.applies else []
    return done if (warned := immaturity_warning(book)) is None else [*done, warned]


def _applied_notes(book: Portfolio) -> list[str]:
    valuation, words = book.valuation, book.words
    date = valuation.date or book.proposed.date
    when = f"at the end of the latest {words.period}" if date is None else f"on {day(date)}"
    latest = book.period == book.period.max()
    share = np.average(cell_maturity(book)[latest], weights=book.exposure[latest])
    found = [
        f"Losses are valued {when}, when about {percent(share)} of the latest {words.period}'s "
        f"should be known. Each {words.period} weighs only as much as is known of it."
    ]
    if valuation.pattern:
        return found
    if not valuation.ldf:
        if valuation.by_period:
            return found
        found.append("With no development factors, reported claims are taken at their final cost.")
    elif min(valuation.ldf) < 1:
        found.append(
            "A development factor below 1 says that losses will fall as they settle. For shares "
            "developed so far, give 1 divided by each."
        )
    elif (np.diff(valuation.ldf) > 0).any():
        found.append("The development factors rise with age. Give the one for 12 months first.")
    if valuation.ldf and any(factor != 1 for _, factor in valuation.by_period):
        found.append(
            "Losses are developed twice: by the valuation's factors, and by the factors for each "
            f"{words.period}. Clear one of the two."
        )
    return found
