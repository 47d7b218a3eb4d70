"""Period labels to times in years: years, policy years, quarters, months and dates."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from credcore.engine import CredcoreError, Floats
from credcore.reading.notation.periods import (
    HALF,
    HALVES,
    MONTH,
    MONTHS,
    QUARTER,
    QUARTERS,
    WEEKS,
    YEAR,
)
from credcore.reading.notation.texts import fold, matches, quote
from credcore.reading.review import Review
from credcore.reading.tables.dates import day_of_month, full_year, month_number, read_dates

_UNREADABLE = r":|^\d{5}\b"  # a date with a time, or a day number


@dataclass(frozen=True)
class Timeline:
    """Period labels with their times, in years."""

    labels: list[str]
    times: Floats
    span: float  # the length of a period in years; 0 for dates
    known: bool = True  # False where the labels tell neither order nor spacing
    days: Floats | None = None  # the day numbers of dates


def read_periods(
    texts: list[str],
    heading: str,
    where: Callable[[int], str],
    review: Review,
    *,
    exact: bool = False,
) -> Timeline:
    """`texts` come in order of first appearance. With `exact`, the day of a date matters."""
    dates = read_dates(texts, review, exact=exact)
    dated = np.isfinite(dates)
    if dated.all():
        return _date_line(texts, dates)
    words = [fold(_plain(text)) for text in texts]
    heading = fold(heading)
    if part := _numbered_part(words, heading):
        review.note(f"Periods such as {quote(texts[0])} are read as a year and its {part}.")
        heading = f"{heading} {part}"
    best = dates
    for form, span in _FORMS:
        times = np.array([form(text, heading) for text in words], dtype=float)
        if not np.isnan(times).any():
            if span is None:
                times, span = _plain_times(texts, times, heading)
            return Timeline([re.sub(r"^(\d+)[.,]0+$", r"\1", t) for t in texts], times, span)
        best = max(best, times, key=lambda found: np.isfinite(found).sum())
    if np.isfinite(best).mean() >= 0.5:
        odd, usual = int(np.isnan(best).argmax()), int(np.isfinite(best).argmax())
        kind = "date" if dated[usual] else "period"
        raise CredcoreError(
            f"{where(odd)}: {quote(texts[odd])} is not a {kind} like {quote(texts[usual])}. "
            "Write it as the others are written, or delete the row."
        )
    return Timeline(texts, np.arange(1.0, len(texts) + 1), 1, known=len(texts) == 1)


def _plain(text: str) -> str:
    text = re.sub(r"[ T]\d\d?:\d\d.*$", "", text)
    text = re.sub(r"^([12])[,. '](\d{3})(?:[.,]0+)?$", r"\1\2", text)  # a year formatted as a sum
    if re.fullmatch(r"\d(\.\d+)?[eE]\+?0?\d", text):
        text = f"{float(text):.10g}"
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", text)


def _numbered_part(words: list[str], heading: str) -> str | None:
    """What the last figure of 20231 or 2023-1 counts, if it never gets as far as months do."""
    found = [re.fullmatch(rf"({YEAR}) ?(0?[1-4])", text) for text in words]
    if not all(found) or re.search(f"{QUARTERS}|{MONTHS}|{HALVES}|{WEEKS}", heading):
        return None
    years, parts = ({int(match[at]) for match in found if match} for at in (1, 2))
    if len(years) > 1 and parts == {1, 2}:
        return "half"
    five_figures = all(len(text) == 5 for text in words)
    return "quarter" if five_figures or (len(years) > 1 and {1, 4} <= parts) else None


def _date_line(texts: list[str], days: Floats) -> Timeline:
    dates = days.astype("datetime64[D]")
    within_month = (30 if (day_of_month(days + 1) == 1).all() else day_of_month(days) - 1) / 31
    years, months = np.divmod(dates.astype("datetime64[M]").astype(int), 12)
    labels = texts.copy()
    for at in np.flatnonzero(matches(pa.array(texts, pa.string()), _UNREADABLE)):
        labels[at] = str(dates[at])
    return Timeline(labels, 1970 + years + (months + within_month) / 12, 0, days=days)


def _policy_year(text: str, heading: str) -> float | None:
    found = re.fullmatch(r"\D*(\d\d|\d{4}) (?:to )?(\d\d|\d{4})\D*", text)
    if found and (int(found[2]) - int(found[1])) % 100 == 1 and len(found[1]) >= len(found[2]):
        return full_year(found[1])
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
                return full_year(found["year"]) + (int(found["part"]) - 1) / parts
        return None

    return read


def _named_month(text: str, heading: str) -> float | None:
    found = re.fullmatch(rf"(?:(\d{{4}}|\d\d) )?({MONTH})(?: (?:de )?(\d{{4}}|\d\d))?", text)
    if not found:
        return None
    year = found[1] or found[3]
    return (full_year(year) if year else 0) + (month_number(found[2]) - 1) / 12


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
