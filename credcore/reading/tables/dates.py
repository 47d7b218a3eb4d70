"""Texts to days, with day and month in the order that the file uses."""

import datetime
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from credcore.engine import CredcoreError, Floats, Ints, day_number
from credcore.reading.cells import BLANK, MISSING, Column
from credcore.reading.notation.periods import MONTH, MONTH_NAMES
from credcore.reading.notation.texts import fold, matches, quote
from credcore.reading.review import Review
from credcore.reading.tables.table import Table

Date = datetime.date | None
SECONDS_A_DAY = 86_400
_PLAIN = r"^(\d\d?[-/.]\d\d?[-/.][12]\d{3}|[12]\d{3}[-/.]\d\d?[-/.]\d\d?)$"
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


def _both_ways(text: str) -> tuple[Date, Date]:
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


def _day_numbers(year: Floats, month: Floats, day: Floats) -> Floats:
    first = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    start, following = (each.astype("datetime64[D]").astype(float) for each in (first, first + 1))
    real = (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - start) & (year >= 1)
    return np.where(real, start + day - 1, np.nan)


def _readings(texts: list[str]) -> Floats:
    """Day numbers with the day first and with the month first, in two rows; NaN for no date."""
    found = np.full((2, len(texts)), np.nan)
    array = pa.array(texts, pa.string())
    plain = matches(array, _PLAIN)
    if plain.any():  # as a listing has thousands of days, the usual spellings go all at once
        dashed = pc.replace_substring(pc.replace_substring(array.filter(plain), "/", "-"), ".", "-")
        parts = pc.list_flatten(pc.split_pattern(dashed, "-"))
        first, second, third = parts.cast(pa.float64()).to_numpy().reshape(-1, 3).T
        year_first = first > 99
        month = np.where(year_first, second, [second, first])
        day = np.where(year_first, third, [first, second])
        found[:, plain] = _day_numbers(np.where(year_first, first, third), month, day)
    for at in np.flatnonzero(~plain):
        found[:, at] = [day_number(date) if date else np.nan for date in _both_ways(texts[at])]
    return found


def evident_order(columns: Iterable[Column]) -> str | None:
    """The order that dates such as 31/03/2024 prove, if they all prove the same."""
    by_day, by_month = np.isfinite(_readings([*{t for c in columns for t in c.examples}]))
    day_first, month_first = (by_day & ~by_month).any(), (by_month & ~by_day).any()
    if day_first == month_first:
        return None
    return "day-first" if day_first else "month-first"


def day_of_month(days: Floats) -> Ints:
    """From 1."""
    dates = days.astype("datetime64[D]")
    return (dates - dates.astype("datetime64[M]")).astype(np.intp) + 1


def read_dates(texts: list[str], review: Review, *, exact: bool, ask: bool = True) -> Floats:
    """Day numbers; NaN for a text that is no date. With `exact`, more than the year matters."""
    by_day, by_month = _readings(texts)
    dated = np.isfinite(by_day)
    doubtful = dated & (by_day != by_month)
    if (dated != np.isfinite(by_month)).any() or not doubtful.any():
        return by_day if dated.sum() >= np.isfinite(by_month).sum() else by_month
    example = texts[int(doubtful.argmax())]
    days, months = (set(day_of_month(each[dated]).tolist()) for each in (by_day, by_month))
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
    if not (ask or settled) and not any(note.startswith(context[:13]) for note in review.notes):
        review.note(f"{context} Taken as {order} (dates={order}).")
    review.date_order = order if exact else review.date_order
    return by_day if order == "day-first" else by_month


def read_days(
    table: Table, column: Column, review: Review, *, required: Ints | None = None, ask: bool = False
) -> Floats:
    """A day number for each row; NaN for a blank. The `required` rows may hold nothing else."""
    codes, texts = column.labels
    days = read_dates(texts.to_pylist(), review, exact=True, ask=ask)[codes]
    if required is None:
        return days
    bad = np.isnan(days[required]) & ~np.isin(column.kinds[required], (BLANK, MISSING))
    if bad.any():
        row = int(required[bad.argmax()])
        raise CredcoreError(
            f"{table.where(row, column)}: {quote(column.text(row))} is not a date. Correct it."
        )
    return days


def month_end(day: float) -> float:
    """The last day of the month."""
    month = np.datetime64(int(day), "D").astype("datetime64[M]")
    return float((month + 1).astype("datetime64[D]").astype(int) - 1)


def as_datetimes(days: Floats) -> np.ndarray:
    """Day numbers as the dates of a table, with NaT for NaN."""
    return (SECONDS_A_DAY * days).astype("datetime64[s]")


def as_days(dates: pd.Series | pd.Index) -> Floats:
    """The dates of a table, none of them missing, as day numbers."""
    return dates.to_numpy().astype("datetime64[D]").astype(float)
