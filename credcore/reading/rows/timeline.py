"""Period labels to times in years: years, policy years, quarters, months and dates."""

import calendar
import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from credcore.errors import CredcoreError
from credcore.reading.notation.periods import (
    HALF,
    HALVES,
    MONTH,
    MONTH_NAMES,
    MONTHS,
    QUARTER,
    QUARTERS,
    WEEKS,
    YEAR,
)
from credcore.reading.notation.texts import fold, quote
from credcore.reading.review import Review
from credcore.sums import Floats

DAY = 1 / 372  # every month counts as 31 days, so that months lie exactly 1/12 apart


@dataclass(frozen=True)
class Timeline:
    """Period labels with their times, in years."""

    labels: list[str]
    times: Floats
    span: float  # the length of a period in years; 0 for dates
    known: bool = True  # False where the labels tell neither order nor spacing


def read_periods(
    texts: list[str],
    heading: str,
    where: Callable[[int], str],
    review: Review,
    *,
    exact: bool = False,
) -> Timeline:
    """`texts` come in order of first appearance. With `exact`, the day of a date matters."""
    words = [fold(_plain(text)) for text in texts]
    heading = fold(heading)
    dates = _dates(texts, words, heading, review, exact)
    if all(dates):
        return _date_line(texts, [date for date in dates if date])
    best = np.array([1.0 if date else np.nan for date in dates])
    for form, span in _FORMS:
        times = np.array([form(text, heading) for text in words], dtype=float)
        if not np.isnan(times).any():
            if span is None:
                times, span = _plain_times(texts, times, heading)
            return Timeline([re.sub(r"^(\d+)[.,]0+$", r"\1", t) for t in texts], times, span)
        best = max(best, times, key=lambda found: np.isfinite(found).sum())
    if np.isfinite(best).mean() >= 0.5:
        odd, usual = int(np.isnan(best).argmax()), int(np.isfinite(best).argmax())
        raise CredcoreError(
            f"{where(odd)}: {quote(texts[odd])} is not a period like {quote(texts[usual])}. "
            "Write it as the others are written, or delete the row."
        )
    return Timeline(texts, np.arange(1.0, len(texts) + 1), 1, known=len(texts) == 1)


def _plain(text: str) -> str:
    text = re.sub(r"[ T]\d\d?:\d\d.*$", "", text)
    text = re.sub(r"^([12])[,. '](\d{3})(?:[.,]0+)?$", r"\1\2", text)  # a year formatted as a sum
    if re.fullmatch(r"\d(\.\d+)?[eE]\+?0?\d", text):
        text = f"{float(text):.10g}"
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", text)


def _full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (1900 if year >= 60 else 2000)


def _month(word: str) -> int:
    return next(i for i, names in enumerate(MONTH_NAMES, 1) if re.fullmatch(names, word))


def _date(year: int, month: int, day: int) -> datetime.date | None:
    try:
        return datetime.date(year, month, day)
    except ValueError:
        return None


def _dates(
    texts: list[str], words: list[str], heading: str, review: Review, exact: bool
) -> list[datetime.date | None]:
    def read(text: str, day_first: bool) -> datetime.date | None:
        text = re.sub(r"(?<=\d) (st|nd|rd|th|er)\b| de\b", "", text)
        if found := re.fullmatch(r"(\d{4}) (\d\d?) (\d\d?)|([12][90]\d\d)(\d\d)(\d\d)", text):
            return _date(*map(int, filter(None, found.groups())))
        if found := re.fullmatch(r"(\d\d?) (\d\d?) (\d\d|\d{4})", text):
            day, month = (found[1], found[2]) if day_first else (found[2], found[1])
            return _date(_full_year(found[3]), int(month), int(day))
        if found := re.fullmatch(rf"(?:(\d\d?) ({MONTH})|({MONTH}) (\d\d?)) (\d\d|\d{{4}})", text):
            number = _month(found[2] or found[3])
            return _date(_full_year(found[5]), number, int(found[1] or found[4]))
        if found := re.fullmatch(r"([3-5]\d{4})( \d+)?", text):  # a spreadsheet's day number
            return datetime.date(1899, 12, 30) + datetime.timedelta(int(found[1]))
        return None

    # Of '01/04/2019 - 31/03/2020', the start will do.
    words = [re.sub(r"^(\d+ \w+ \d+) (\D+ )?\d+ \w+ \d+$", r"\1", text) for text in words]
    by_day, by_month = ([read(text, first) for text in words] for first in (True, False))
    if by_day == by_month or not (all(by_day) and all(by_month)):
        return max(by_day, by_month, key=lambda dates: sum(map(bool, dates)))
    example = next(t for t, a, b in zip(texts, by_day, by_month, strict=True) if a != b)
    days, months = ({date.day for date in dates if date} for dates in (by_day, by_month))
    yearly = len(days) == len(months) == 1 and not exact
    default = None
    if yearly or "." in example or (days == {1} and len(months) > 1):
        default = "day-first"
    elif months == {1} and len(days) > 1:
        default = "month-first"
    context = f"Dates such as {quote(example)} can be read in two ways."
    order = review.decide("dates", default, context, routine=yearly)
    return by_day if order == "day-first" else by_month


def _date_line(texts: list[str], dates: list[datetime.date]) -> Timeline:
    ends = all(d.day == calendar.monthrange(d.year, d.month)[1] for d in dates)
    times = [d.year + (d.month - 1) / 12 + (30 if ends else d.day - 1) * DAY for d in dates]
    labels = [
        date.isoformat() if re.search(r":|^\d{5}\b", text) else text
        for text, date in zip(texts, dates, strict=True)
    ]
    return Timeline(labels, np.array(times), 0)


def _policy_year(text: str, heading: str) -> float | None:
    found = re.fullmatch(r"\D*(\d\d|\d{4}) (?:to )?(\d\d|\d{4})\D*", text)
    if found and (int(found[2]) - int(found[1])) % 100 == 1 and len(found[1]) >= len(found[2]):
        return _full_year(found[1])
    return None


def _part_of_year(marker: str, parts: int, name: str) -> Callable[[str, str], float | None]:
    """2019 Q1, Q1 2019 or 1Q19; under a heading that names the part, 2019-1 or 20191 too."""
    year, part = r"(?P<year>\d{4}|\d\d)", r"(?P<part>\d\d?)"
    marked = (f"{year} {marker} {part}", f"{marker} {part} {year}", f"{part} {marker} {year}",
              f"(?P<year>{YEAR}) {part} {marker}")  # fmt: skip
    bare = (f"(?P<year>{YEAR}) ?{part}", f"{part} (?P<year>{YEAR})")

    def read(text: str, heading: str) -> float | None:
        for pattern in marked + (bare if re.search(name, heading) else ()):
            found = re.fullmatch(rf"(?:[a-z]y )?{pattern}", text)
            if found and 1 <= int(found["part"]) <= parts:
                return _full_year(found["year"]) + (int(found["part"]) - 1) / parts
        return None

    return read


def _named_month(text: str, heading: str) -> float | None:
    found = re.fullmatch(rf"(?:(\d{{4}}|\d\d) )?({MONTH})(?: (?:de )?(\d{{4}}|\d\d))?", text)
    if not found:
        return None
    year = found[1] or found[3]
    return (_full_year(year) if year else 0) + (_month(found[2]) - 1) / 12


def _one_number(text: str, heading: str) -> float | None:
    found = re.fullmatch(r"\D*(\d{1,15})\D*", text) or re.fullmatch(
        rf"({YEAR}) (?:[a-z]+ )*\d\d? [a-z]+", text
    )
    return float(found[1]) if found else None


def _fraction(text: str, heading: str) -> float | None:
    return float(text.replace(" ", ".")) if re.fullmatch(r"\d{1,9}( \d+)?", text) else None


_FORMS: tuple[tuple[Callable[[str, str], float | None], float | None], ...] = (
    (_policy_year, 1),
    (_part_of_year(QUARTER, 4, QUARTERS), 1 / 4),
    (_part_of_year(HALF, 2, HALVES), 1 / 2),
    (_part_of_year("w", 53, WEEKS), 1 / 53),
    (_named_month, 1 / 12),
    (_part_of_year("m", 12, ""), 1 / 12),
    (_one_number, None),
    (_fraction, None),
)


def _plain_times(texts: list[str], numbers: Floats, heading: str) -> tuple[Floats, float]:
    """Plain numbers count years, unless the heading or the labels name a shorter period."""
    numbers = np.where(
        [bool(re.search(r"^([a-zA-Z] ?)?[-−] ?\d", t)) for t in texts], -numbers, numbers
    )
    for name, parts in ((QUARTERS, 4), (MONTHS, 12), (HALVES, 2), (WEEKS, 52)):
        if re.search(name, f"{heading} {fold(texts[0])}") and numbers.max() < 1900:
            return numbers / parts, 1 / parts
    old = numbers >= 60
    if numbers.max() == 99 and numbers.min() == 0 and not (~old & (numbers > 45)).any():
        numbers = numbers + np.where(old, 1900, 2000)  # 98, 99, 00, 01
    return numbers, 1
