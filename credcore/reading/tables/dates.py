"""Texts to days, with day and month in the order that the file uses."""

import datetime
import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from credcore.engine import CredcoreError, Floats, Ints, day_number
from credcore.reading.cells import BLANK, MISSING, Column
from credcore.reading.notation.periods import MONTH, MONTH_NAMES
from credcore.reading.notation.texts import fold, quote
from credcore.reading.review import Review
from credcore.reading.tables.hints import is_date
from credcore.reading.tables.table import Table

SECONDS_A_DAY = 86_400
_FIGURES = re.compile(r"(\d{1,4})[-/. ](\d\d?)[-/. ](\d{1,4})")


def full_year(digits: str) -> int:
    """24 is 2024, and 98 is 1998."""
    year = int(digits)
    return year if len(digits) > 2 else year + (1900 if year >= 60 else 2000)


def month_number(word: str) -> int:
    """Of a month's name, from 1."""
    return next(i for i, names in enumerate(MONTH_NAMES, 1) if re.fullmatch(names, word))


def _date(year: int, month: int, day: int) -> float:
    try:
        return day_number(datetime.date(year, month, day))
    except ValueError:
        return np.nan


def _both_ways(text: str) -> tuple[float, float]:
    """The day number with the day first, and with the month first; NaN for no date."""
    found = _FIGURES.fullmatch(text)
    if not found:
        text = fold(re.sub(r"[ T]\d\d?:\d\d.*$", "", text))
        # Of '01/04/2019 - 31/03/2020', the start will do.
        text = re.sub(r"^(\d+ \w+ \d+) (\D+ )?\d+ \w+ \d+$", r"\1", text)
        text = re.sub(r"(?<=\d) (st|nd|rd|th|er)\b| de\b|(?<=^\d{8}) 0+$", "", text)
        found = _FIGURES.fullmatch(text) or re.fullmatch(r"([12][90]\d\d)(\d\d)(\d\d)", text)
    date = np.nan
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
        date = _date(1899, 12, 30) + int(found[1])
    return date, date


def _readings(texts: list[str]) -> Floats:
    """Day numbers with the day first and with the month first, in two rows; NaN for no date."""
    return np.array(list(map(_both_ways, texts)), float).reshape(-1, 2).T


def evident_order(columns: Iterable[Column]) -> str | None:
    """The order that dates such as 31/03/2024 prove, if they all prove the same."""
    by_day, by_month = np.isfinite(_readings([*{t for c in columns for t in c.examples}]))
    day_first, month_first = (by_day & ~by_month).any(), (by_month & ~by_day).any()
    if day_first == month_first:
        return None
    return "day-first" if day_first else "month-first"


def in_one_order(tables: list[Table], review: Review) -> list[Table]:
    """Where some tables prove the day first and others the month, with their dates as ISO."""
    orders = [evident_order(filter(is_date, own.columns)) for own in tables if len(tables) > 1]
    if len({*orders} - {None}) < 2:
        return tables

    def rewritten(column: Column, order: str | None) -> Column:
        if order is None or not is_date(column):
            return column
        texts = column.labels.texts.to_pylist()
        days = _readings(texts)[int(order == "month-first")]
        iso = np.where(np.isnan(days), texts, days.astype("datetime64[D]").astype(str))
        return Column.of(column.name, iso.tolist(), column.labels.codes)

    day, month = (tables[orders.index(own)].place() for own in ("day-first", "month-first"))
    review.note(f"Dates have the day first in {day}, and the month first in {month}.")
    return [
        replace(table, columns=[rewritten(column, order) for column in table.columns])
        for table, order in zip(tables, orders, strict=True)
    ]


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
