"""Texts to days, with day and month in the order that the file uses."""

import datetime
import re
from collections.abc import Iterable

import numpy as np

from credcore.errors import CredcoreError
from credcore.reading.cells import BLANK, MISSING, Column
from credcore.reading.notation.periods import MONTH, MONTH_NAMES
from credcore.reading.notation.texts import fold, quote
from credcore.reading.review import Review
from credcore.reading.tables.table import Table
from credcore.sums import Floats, Mask
from credcore.valuation import day_number

Date = datetime.date | None
_FIGURES = re.compile(r"(\d{1,4})[-/. ](\d\d?)[-/. ](\d{1,4})")


def full_year(digits: str) -> int:
    """24 is 2024, and 98 is 1998."""
    year = int(digits)
    return year if len(digits) > 2 else year + (1900 if year >= 60 else 2000)


def month_number(word: str) -> int:
    """Of a month's name, from 1."""
    return next(i for i, names in enumerate(MONTH_NAMES, 1) if re.fullmatch(names, word))


def _date(year: int, month: int, day: int) -> Date:
    try:
        return datetime.date(year, month, day)
    except ValueError:
        return None


def both_ways(text: str) -> tuple[Date, Date]:
    """The date with the day first, and with the month first."""
    found = _FIGURES.fullmatch(text)
    if not found:
        text = fold(re.sub(r"[ T]\d\d?:\d\d.*$", "", text))
        # Of '01/04/2019 - 31/03/2020', the start will do.
        text = re.sub(r"^(\d+ \w+ \d+) (\D+ )?\d+ \w+ \d+$", r"\1", text)
        text = re.sub(r"(?<=\d) (st|nd|rd|th|er)\b| de\b|(?<=^\d{8}) 0+$", "", text)
        found = _FIGURES.fullmatch(text) or re.fullmatch(r"([12][90]\d\d)(\d\d)(\d\d)", text)
    date = None
    if found:
        first, second, third = found.groups()
        if len(first) == 4:
            date = _date(int(first), int(second), int(third))
        elif len(third) in (2, 4):
            year = full_year(third)
            return _date(year, int(second), int(first)), _date(year, int(first), int(second))
    elif found := re.fullmatch(rf"(?:(\d\d?) ({MONTH})|({MONTH}) (\d\d?)) (\d\d|\d{{4}})", text):
        month = month_number(found[2] or found[3])
        date = _date(full_year(found[5]), month, int(found[1] or found[4]))
    elif found := re.fullmatch(r"([3-5]\d{4})( \d+)?", text):  # a spreadsheet's day number
        date = datetime.date(1899, 12, 30) + datetime.timedelta(int(found[1]))
    return date, date


def evident_order(columns: Iterable[Column]) -> str | None:
    """The order that dates such as 31/03/2024 prove, if they all prove the same."""
    orders = set()
    for column in columns:
        for by_day, by_month in map(both_ways, set(column.examples)):
            if bool(by_day) != bool(by_month):
                orders.add("day-first" if by_day else "month-first")
    return orders.pop() if len(orders) == 1 else None


def read_dates(texts: list[str], review: Review, *, exact: bool, ask: bool = True) -> list[Date]:
    """None for a text that is no date. With `exact`, the day matters and not just the year."""
    pairs = list(map(both_ways, texts))
    by_day, by_month = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    if any(bool(one) != bool(other) for one, other in pairs) or by_day == by_month:
        return max(by_day, by_month, key=lambda dates: sum(map(bool, dates)))
    example = next(text for text, pair in zip(texts, pairs, strict=True) if pair[0] != pair[1])
    days, months = ({date.day for date in dates if date} for dates in (by_day, by_month))
    yearly = len(days) == len(months) == 1 and not exact
    default = review.date_order
    if default is None:
        # Cover tends to start on the first of a month.
        if months == {1} and (len(days) > 1 or "." not in example):
            default = "month-first"
        elif yearly or "." in example or days == {1} or not ask:
            default = "day-first"
    context = f"Dates such as {quote(example)} can be read in two ways."
    settled = bool(review.date_order)
    order = review.decide("dates", default, context, routine=yearly or settled or not ask)
    if not (ask or settled):
        review.note(f"{context} Taken as {order} (dates={order}).")
    review.date_order = order if exact else review.date_order
    return by_day if order == "day-first" else by_month


def read_days(
    table: Table, column: Column, rows: Mask, review: Review, *, ask: bool, strict: bool = True
) -> Floats:
    """A day number for each row; NaN for a blank. With `strict`, those in `rows` must be dates."""
    codes, texts = column.labels
    dates = read_dates(texts.to_pylist(), review, exact=True, ask=ask)
    days = np.array([day_number(date) if date else np.nan for date in dates])[codes]
    if strict and (bad := rows & np.isnan(days) & ~np.isin(column.kinds, (BLANK, MISSING))).any():
        row = int(bad.argmax())
        raise CredcoreError(
            f"{table.where(row, column)}: {quote(column.text(row))} is not a date. Correct it."
        )
    return days


def months_on(days: Floats, months: int) -> Floats:
    """The same day of the month, so many months later."""
    dates = days.astype("datetime64[D]")
    month = dates.astype("datetime64[M]")
    later = (month + months).astype("datetime64[D]") + (dates - month)
    return np.where(np.isnan(days), np.nan, later.astype(float))


def month_end(day: float) -> float:
    """The last day of the month."""
    month = np.datetime64(int(day), "D").astype("datetime64[M]")
    return float((month + 1).astype("datetime64[D]").astype(int) - 1)
