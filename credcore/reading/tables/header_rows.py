"""Which rows of a sheet are headers, and the one heading that they give each column."""

import re
from itertools import accumulate, compress

import numpy as np

from credcore.reading.cells import BLANK, NUMBER, PERIOD, TEXT
from credcore.reading.files.contents import Sheet
from credcore.reading.notation.headings import MEASURES, is_qualifier, meaning
from credcore.reading.notation.periods import split_heading
from credcore.sums import Floats, Ints, Mask

Row = list[str]


def find_headers(sheet: Sheet, top: int, columns: Ints, kinds: np.ndarray) -> list[list[int]]:
    """The rows of each header, counted from `top`: words or periods that stand over numbers."""
    numeric = (kinds == NUMBER).any(axis=1)
    number_rows = np.flatnonzero(numeric)
    if not len(number_rows):
        return []

    def numbers(rows: Ints) -> Floats:
        codes = sheet.codes[top + rows][:, columns]
        return np.fmax(*(values[codes] for values in sheet.pool.numbers))

    # Cheap tests on all rows at once, so that the careful ones see only a few.
    after_break = ~np.append(False, numeric[:-1])
    possible = ~numeric | after_break
    first = numbers(number_rows[:1])
    if _could_count(first[:, 1:], len(columns))[0]:  # the same periods may head another block
        every = numbers(np.arange(len(kinds)))
        possible |= ((every == first) | np.isnan(first))[:, 1:].all(axis=1)
    rows = np.flatnonzero(possible[: number_rows[-1]])
    rows = rows[np.count_nonzero(kinds[rows], axis=1) > 1]
    values = numbers(rows)
    following = _first_figures_under(rows, kinds, number_rows)
    below = kinds[following] == NUMBER
    worded = np.isin(kinds[rows], (TEXT, PERIOD)) & below
    counting = _could_count(values, len(columns)) | (rows == number_rows[0])
    likely = np.where(numeric[rows], counting, worded.any(axis=1))

    headers: list[list[int]] = []
    last: list[Row] = []
    for at in np.flatnonzero(likely):
        row = int(rows[at])
        texts = sheet.texts(top + row, columns)
        fresh = bool(last) and not numeric[headers[-1][-1] + 1 : row].any()  # no figures since
        adjoins = fresh and row == headers[-1][-1] + 1
        if numeric[row]:
            is_header = _heads_periods(texts, values[at], last, fresh, bool(after_break[row]))
        else:
            under = sheet.texts(top + following[at], columns)
            words = [text for text, word in zip(texts, worded[at], strict=True) if word]
            covers = len(words) >= below[at].sum() / 2
            known = [bool(meaning(word) or split_heading(word)) for word in words]
            if texts in last:
                is_header = True
            elif not last:
                is_header = bool(after_break[row]) or covers
            elif _is_record(texts, under, below[at]):
                is_header = False
            elif adjoins:  # groups or units
                is_header = covers or kinds[row, 0] == BLANK
            elif after_break[row]:
                is_header = any(known) or (covers and len(set(words)) == len(words) > 1)
            else:
                is_header = covers and any(known) and len(set(words)) == len(words) > 1
        if is_header and adjoins:
            headers[-1].append(row)
            last.append(texts)
        elif is_header:
            headers.append([row])
            last = [texts]
    return headers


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


def _is_record(texts: Row, under: Row, figures: Mask) -> bool:
    """A row whose figures are all unreadable still has labels like those of the row under it."""
    labels = [pair for *pair, figure in zip(texts, under, figures, strict=True) if not figure]
    return any(
        own and (own == other or all(re.search(r"\d", text) for text in (own, other)))
        for own, other in labels
    )


def _could_count(values: Floats, most: int) -> Mask:
    """Rows whose numbers are all years, or lie as close together as 1, 2, 3 do."""
    low = np.fmin.reduce(values, axis=1, initial=np.nan)
    high = np.fmax.reduce(values, axis=1, initial=np.nan)
    return (high > low) & ((high - low < most) | ((low >= 1900) & (high <= 2100)))


def _heads_periods(
    texts: Row, numbers: Floats, last: list[Row], fresh: bool, after_break: bool
) -> bool:
    """Whether a row with numbers in it, such as 'Fleet 2019 2020', is a header."""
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
    counts = years or rising or (steps == -1).all()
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
    if years and (same or (after_break and len(found) > 2 and (np.abs(steps) == 1).all())):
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


def headings(rows: list[Row], above: list[Row]) -> Row:
    """One heading for each column. `above` are the lines just over the header."""

    def worth(position: int) -> tuple[int, int, int]:
        texts = [text for text in rows[position] if text]
        known = {text for text in texts if meaning(text) or split_heading(text)}
        return len(texts), len(known), -position

    main = max(range(len(rows)), key=worth)  # the others hold groups or units
    names, upper, lower = rows[main], rows[:main], rows[main + 1 :]
    repeated = {name for name in names if name and names.count(name) > 1}
    if repeated and not upper:
        upper = [texts for texts in above if sum(map(bool, texts)) > 1][-1:]
    groups = [list(accumulate(texts, _or_left)) for texts in upper]
    periods = [at for at, name in enumerate(names) if _is_period(name)]

    def heading(at: int, name: str) -> Row:
        over, under = [texts[at] for texts in upper], [texts[at] for texts in lower]
        if not name:
            return over + under
        if name not in repeated:
            under = list(filter(is_qualifier, under))
        if name in repeated or at in periods:
            # Periods that occur once are of one measure, whatever else stands over them.
            group = at if repeated else periods[0]
            return [*(texts[group] for texts in groups), name, *under]
        whole = [*filter(is_qualifier, over), name, *under]
        return whole if meaning(" ".join(whole)) != meaning(name) else [name]

    return [" ".join(filter(None, heading(at, name))) for at, name in enumerate(names)]


def _is_period(name: str) -> bool:
    return bool(split_heading(name)) and meaning(name) not in (*MEASURES, "risk")


def _or_left(left: str, text: str) -> str:
    """A merged cell has its text in its first column only."""
    return text or left
