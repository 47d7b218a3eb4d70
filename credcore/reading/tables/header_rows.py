"""Which rows of a sheet are headers: words or periods that stand over numbers."""

import re
from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np

from credcore.engine import Floats, Ints, Mask
from credcore.reading.cells import BLANK, NUMBER, PERIOD, TEXT
from credcore.reading.files.contents import Sheet
from credcore.reading.notation.headings import MEASURES, meaning
from credcore.reading.notation.periods import split_heading
from credcore.reading.tables.heading_texts import Row


class _Candidate(NamedTuple):
    """A row that may be a header."""

    row: int
    texts: Row
    numbers: Floats  # NaN where a cell holds none
    after_break: bool  # the row above it has no number
    under: Row  # the next row of figures
    over_figure: Mask  # which of its cells stand over a number in that row
    words: Row  # the texts among those cells


def find_headers(sheet: Sheet, top: int, columns: Ints, kinds: np.ndarray) -> list[list[int]]:
    """The rows of each header, counted from `top`. `kinds` are those of the cells searched."""
    has_number = (kinds == NUMBER).any(axis=1)
    headers: list[list[int]] = []
    last: list[Row] = []  # the texts of the latest header
    for candidate in _candidates(sheet, top, columns, kinds, has_number):
        row = candidate.row
        fresh = bool(last) and not has_number[headers[-1][-1] + 1 : row].any()  # no figures since
        adjoins = fresh and row == headers[-1][-1] + 1
        if has_number[row]:
            is_header = _heads_periods(candidate, last, fresh=fresh)
        else:
            is_header = _heads_figures(candidate, last, adjoins=adjoins)
        if is_header and adjoins:
            headers[-1].append(row)
            last.append(candidate.texts)
        elif is_header:
            headers.append([row])
            last = [candidate.texts]
    return headers


def _candidates(
    sheet: Sheet, top: int, columns: Ints, kinds: np.ndarray, has_number: Mask
) -> Iterator[_Candidate]:
    """Cheap tests on all rows at once, so that the careful ones see only a few."""
    number_rows = np.flatnonzero(has_number)
    if not len(number_rows):
        return

    def numbers(rows: Ints) -> Floats:
        codes = sheet.codes[top + rows][:, columns]
        return np.fmax(*(values[codes] for values in sheet.pool.numbers))

    after_break = ~np.append(False, has_number[:-1])
    possible = ~has_number | after_break
    first = numbers(number_rows[:1])
    if _could_count(first[:, 1:], len(columns))[0]:  # the same periods may head another block
        every = numbers(np.arange(len(kinds)))
        possible |= ((every == first) | np.isnan(first))[:, 1:].all(axis=1)
    rows = np.flatnonzero(possible[: number_rows[-1]])
    rows = rows[np.count_nonzero(kinds[rows], axis=1) > 1]
    values = numbers(rows)
    following = _first_figures_under(rows, kinds, number_rows)
    over_figure = kinds[following] == NUMBER
    worded = np.isin(kinds[rows], (TEXT, PERIOD)) & over_figure
    counting = _could_count(values, len(columns)) | (rows == number_rows[0])
    for at in np.flatnonzero(np.where(has_number[rows], counting, worded.any(axis=1))):
        row = int(rows[at])
        texts, under = (sheet.texts(top + own, columns) for own in (row, following[at]))
        words = list(compress(texts, worded[at]))
        yield _Candidate(row, texts, values[at], after_break[row], under, over_figure[at], words)


def _first_figures_under(rows: Ints, kinds: np.ndarray, number_rows: Ints) -> Ints:
    """The next row with a number, unless that is only the row's own number, with no heading."""
    following = number_rows[np.searchsorted(number_rows, rows, side="right")]
    numbers = kinds[following] == NUMBER
    unsure = (numbers.sum(axis=1) == 1) & (numbers & (kinds[rows] == BLANK)).any(axis=1)
    if unsure.any():
        fuller = np.flatnonzero((kinds == NUMBER).sum(axis=1) > 1)
        unsure &= rows < fuller.max(initial=-1)
        following[unsure] = fuller[np.searchsorted(fuller, rows[unsure], side="right")]
    return following


def _heads_figures(candidate: _Candidate, last: list[Row], *, adjoins: bool) -> bool:
    """Whether a row without numbers is a header. `adjoins` says that the last is just above."""
    words = candidate.words
    covers = len(words) >= np.count_nonzero(candidate.over_figure) / 2
    if candidate.texts in last:
        return True
    if not last:
        return bool(candidate.after_break or covers)
    if _is_record(candidate):
        return False
    if adjoins:  # groups or units
        return bool(covers or not candidate.texts[0])
    known = any(meaning(word) or split_heading(word) for word in words)
    full = bool(covers) and len(set(words)) == len(words) > 1
    return (known or full) if candidate.after_break else (known and full)


def _is_record(candidate: _Candidate) -> bool:
    """A row whose figures are all unreadable still has labels like those of the row under it."""
    labels = compress(zip(candidate.texts, candidate.under, strict=True), ~candidate.over_figure)
    return any(
        own and (own == other or all(re.search(r"\d", text) for text in (own, other)))
        for own, other in labels
    )


def _could_count(values: Floats, most: int) -> Mask:
    """Rows whose numbers are all years, run like 12, 24, 36, or lie as close as 1, 2, 3 do."""
    low = np.fmin.reduce(values, axis=1, initial=np.nan)
    high = np.fmax.reduce(values, axis=1, initial=np.nan)
    ages = (low == 12) & (high == 12 * np.isfinite(values).sum(axis=1))
    return (high > low) & (ages | (high - low < most) | ((low >= 1900) & (high <= 2100)))


def _heads_periods(candidate: _Candidate, last: list[Row], *, fresh: bool) -> bool:
    """Whether a row with numbers in it, such as 'Fleet 2019 2020', is a header.

    `fresh` says that no figures have come since the last header.
    """
    texts, numbers, after_break = candidate.texts, candidate.numbers, candidate.after_break
    figures = np.isfinite(numbers)
    found = numbers[figures]
    if len(found) < 2 or (found % 1).any():
        return False
    if fresh:
        over = [text for text, figure in zip(last[-1], figures, strict=True) if figure]
        if all(over) and len(set(over)) > len(over) / 2:
            return False  # the first row under a full header
    steps = np.diff(found)
    years = found.min() >= 1900 and found.max() <= 2100
    again = (steps < 0) & (found[1:] == found[0])  # 1, 2, 3, 1, 2, 3
    rising = ((steps == 1) | (steps == 2) | again).all() and (steps == 1).mean() >= 0.5
    ages = len(found) > 2 and found[0] in (3, 6, 12) and (steps == found[0]).all()  # in months
    counts = years or ages or rising or (steps == -1).all()
    labels = texts[: figures.argmax()]
    corner = next(filter(None, labels), "")
    if not last:
        return bool(counts or (meaning(corner) == "period" and not split_heading(corner)))
    if not counts or texts in last:
        return bool(counts)
    if fresh and (np.ptp(found) < len(found) if years else again.any() and found[0] == 1):
        return True  # under the names of the measures, whatever the corner says
    # Further down, 0, 1, 2 may well be claims, so it takes more than counting to be a header.
    same = any(row[1:] == texts[1:] for row in last)
    consecutive = len(found) > 2 and (ages or (np.abs(steps) == 1).all())
    if (years or ages) and (same or (after_break and consecutive)):
        return True
    if not (labels and (same or after_break)):
        return False
    # Columns of workings beside a block may differ from those beside the last.
    same_periods = list(compress(texts, figures)) == list(compress(last[-1], figures))
    if same_periods and after_break and (len(found) > 3 or (labels[-1] and labels[-1] in last[-1])):
        return True
    if not corner:
        return fresh or any(sum(map(str.isdigit, row)) > 1 for row in last)
    # 'Fleet' or 'Number of cars' heads a block, but not 'Fleet 3' or 'Acme Cars'.
    phrase = meaning(corner) in MEASURES and re.match(r"(?i)(total|number|no|average)\b", corner)
    word = meaning(corner) and " " not in corner and not split_heading(corner)
    second_line = last[-1][0] and not texts[0]  # of one risk
    return bool(phrase or word or corner in last[-1]) and not (second_line and not fresh)
