"""Find the tables on a sheet, among its titles, notes and side panels."""

from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np
import pandas as pd

from credcore.errors import CredcoreError
from credcore.reading.cells import (
    BLANK,
    MISSING,
    NUMBER,
    PERIOD,
    TEXT,
    Column,
    Sheet,
    Table,
    unique_names,
)
from credcore.reading.headings import MEASURES, is_qualifier, meaning
from credcore.reading.periods import split_heading
from credcore.reading.texts import counted
from credcore.sums import Ints, Mask

_MOST_TABLES = 5_000
_KEYS = ("risk", "segment")


@dataclass(frozen=True)
class _Box:
    columns: Ints
    top: int  # where the lines above its header begin
    header: list[int]  # rows; none if the figures start at once
    start: int
    end: int
    bottom: int  # where the lines under it end


def find_tables(sheet: Sheet) -> list[Table]:
    grid = _Grid(sheet)
    boxes = grid.cut(0, len(sheet.codes), np.arange(sheet.codes.shape[1]))
    return [grid.table(box) for box in grid.rejoin(boxes)]


class _Grid:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.kinds = sheet.pool.kinds[sheet.codes]

    def cut(self, top: int, bottom: int, columns: Ints) -> list[_Box]:
        """Cut at empty columns, then at header rows, and again inside each piece."""
        filled = columns[self.kinds[top:bottom, columns].any(axis=0)]
        boxes = []
        for strip in np.split(filled, np.flatnonzero(np.diff(filled) > 1) + 1):
            for box in self._bands(top, bottom, strip) if len(strip) else ():
                first = min([*box.header, box.start])
                inner = []
                if not self.kinds[first : box.end, strip].any(axis=0).all():
                    if (box.top, box.bottom) != (top, bottom):
                        inner = self.cut(box.top, box.bottom, strip)
                    box = replace(
                        box, columns=strip[self.kinds[first : box.end, strip].any(axis=0)]
                    )
                boxes += inner or [box]
        return boxes

    def _bands(self, top: int, bottom: int, columns: Ints) -> list[_Box]:
        kinds = self.kinds[top:bottom, columns]
        numeric = (kinds == NUMBER).any(axis=1)
        headers = self._headers(top, kinds, numeric, columns)
        if len(headers) > _MOST_TABLES:
            raise CredcoreError(
                f"{self.sheet.place} has over {_MOST_TABLES:,} rows of headings. Keep only the first."
            )
        figures = (kinds >= MISSING).any(axis=1) & (np.count_nonzero(kinds, axis=1) > 1)
        if not headers:
            rows = np.flatnonzero(figures) + top
            return [_Box(columns, top, [], rows[0], rows[-1] + 1, bottom)] if len(rows) else []
        boxes, above = [], top
        for header, following in pairwise([*headers, [bottom - top]]):
            start = header[-1] + 1
            rows = np.flatnonzero(figures[start : following[0]] | numeric[start : following[0]])
            if following is not None and len(rows):
                end = top + start + rows[-1] + 1
                last = following[0] == bottom - top
                boxes.append(
                    _Box(
                        columns,
                        above,
                        [top + row for row in header],
                        top + start,
                        end,
                        bottom if last else end,
                    )
                )
                above = end
        return boxes

    def _headers(
        self, top: int, kinds: np.ndarray, numeric: Mask, columns: Ints
    ) -> list[list[int]]:
        """The rows of each header: words or periods that stand over numbers."""
        number_rows = np.flatnonzero(numeric)
        if len(number_rows) == 0:
            return []
        after_break = ~np.append(False, numeric[:-1])
        rows = np.flatnonzero((~numeric | after_break)[: number_rows[-1]])
        rows = rows[np.count_nonzero(kinds[rows], axis=1) > 1]
        below = kinds[number_rows[np.searchsorted(number_rows, rows, side="right")]] == NUMBER
        values = np.fmax(
            *(part[self.sheet.codes[top + rows][:, columns]] for part in self.sheet.pool.numbers)
        )
        named = np.isin(kinds[rows], (TEXT, PERIOD))
        # Cheap tests on all rows at once, so that the careful ones below see only a few.
        likely = np.where(
            numeric[rows],
            _could_count(values) | (rows == number_rows[0]),
            (named & below).any(axis=1),
        )
        headers: list[list[int]] = []
        for row, numbers, under in zip(rows[likely], values[likely], below[likely], strict=True):
            texts = self.sheet.texts(top + row, columns)
            last = [self.sheet.texts(top + r, columns) for r in headers[-1]] if headers else []
            # No figures have come since the last header row, so this one may belong with it.
            fresh = bool(headers) and not numeric[headers[-1][-1] + 1 : row].any()
            if numeric[row]:
                is_header = _heads_periods(texts, numbers, last, fresh)
            else:
                words = [
                    t
                    for t, kind, u in zip(texts, kinds[row], under, strict=True)
                    if u and kind in (TEXT, PERIOD)
                ]
                known = any(meaning(word) or split_heading(word) for word in words)
                apart = after_break[row] and len(set(words)) == len(words) > under.sum() / 2
                is_header = not headers or texts in last or known or apart
                if fresh and not is_header:  # units, unless the row has a name
                    is_header = row == headers[-1][-1] + 1 and not texts[0]
                if (
                    (fresh or not after_break[row])
                    and texts not in last
                    and _is_record(kinds[row], under)
                ):
                    is_header = False
            if is_header and fresh and row == headers[-1][-1] + 1:
                headers[-1].append(row)
            elif is_header:
                headers.append([row])
        return headers

    def rejoin(self, boxes: list[_Box]) -> list[_Box]:
        """An empty column splits two tables only if each has its own column of names."""
        joined: list[_Box] = []
        for box in sorted(boxes, key=lambda box: (box.start, box.columns[0])):
            if not any(box.start == b.start and box.columns[0] in b.columns for b in joined[-3:]):
                joined.append(
                    self._widened(
                        box,
                        [
                            b
                            for b in boxes
                            if b.start < box.end and box.start < b.end and b is not box
                        ],
                    )
                )
        return joined

    def _widened(self, box: _Box, beside: list[_Box]) -> _Box:
        if len(box.columns) == self.kinds.shape[1]:
            return box
        body = self.kinds[box.start : box.end]
        own = body[:, box.columns].any(axis=1)
        fits = np.count_nonzero(body[own], axis=0) > 0.1 * own.sum()
        if box.header:
            fits &= self.kinds[box.header].any(axis=0)
        keyed = self._keyed(box, box)
        fits[: box.columns[0]] &= not keyed
        for other in beside:
            apart = other.start != box.start and bool(other.header)
            if apart or (keyed and self._keyed(other, box)):
                if other.columns[0] > box.columns[0]:
                    fits[other.columns[0] :] = False
                else:
                    fits[: other.columns[-1] + 1] = False
        return replace(box, columns=np.union1d(box.columns, np.flatnonzero(fits)))

    def _keyed(self, box: _Box, left: _Box) -> bool:
        """Whether it names its own rows."""
        first = self.kinds[box.start : box.end, box.columns[0]]
        if (first == TEXT).sum() > (first == NUMBER).sum() or not box.header:
            return bool(box.header)
        texts = self.sheet.texts(box.header[-1], box.columns)
        if not texts[0] or any(meaning(text) in _KEYS for text in texts):
            return True
        is_period = meaning(texts[0]) == "period" and not split_heading(texts[0])
        return is_period and (
            box is left or texts[0] in self.sheet.texts(box.header[-1], left.columns)
        )

    def table(self, box: _Box) -> Table:
        sheet = self.sheet
        above = [*range(box.top, min([*box.header, box.start]))]
        names = self._names(box, above)
        columns = [
            Column(name, sheet.codes[box.start : box.end, position], sheet.pool)
            for name, position in zip(unique_names(names), box.columns, strict=True)
        ]
        rows = np.r_[box.top : box.top + len(above), box.end : box.bottom]
        rows = rows[self.kinds[rows][:, box.columns].any(axis=1)]
        lines = {row: " ".join(filter(None, sheet.texts(row, box.columns))) for row in rows[:1000]}
        return Table(
            sheet.name,
            (sheet.place,),
            columns,
            pd.RangeIndex(box.start + sheet.first_row, box.end + sheet.first_row),
            titles=tuple(lines[row] for row in reversed(above) if row in lines)[:4],
            outside=[(sheet.place, row + sheet.first_row, line) for row, line in lines.items()],
            separator=sheet.separator,
            headed=bool(box.header),
        )

    def _names(self, box: _Box, above: list[int]) -> list[str]:
        """One heading for each column, from a header of one row or several."""
        if not box.header:
            return [""] * len(box.columns)
        rows = [self.sheet.texts(row, box.columns) for row in box.header]
        main = max(range(len(rows)), key=lambda i: (_worth(rows[i]), -i))
        names = self._aligned(box, rows[main], box.header[main])
        own = [name for name in names if name]
        repeated = {name for name in own if own.count(name) > 1}
        upper = rows[:main]
        if repeated and not upper:  # the groups may be named a little higher up
            near = (self.sheet.texts(row, box.columns) for row in above[-2:])
            upper = [texts for texts in near if sum(map(bool, texts)) > 1][-1:]
        merged = [list(accumulate(texts, lambda left, text: text or left)) for texts in upper]

        def heading(i: int, name: str) -> str:
            over, under = [texts[i] for texts in upper], [texts[i] for texts in rows[main + 1 :]]
            if not name:
                return " ".join(over + under).strip()
            if name in repeated or (
                meaning(name) not in (*MEASURES, *_KEYS) and split_heading(name)
            ):
                groups = [texts[i] for texts in merged]
                return " ".join(
                    [
                        *groups,
                        name,
                        *(under if name in repeated or is_qualifier("".join(under)) else []),
                    ]
                ).strip()
            return " ".join([*filter(is_qualifier, over), name, *filter(is_qualifier, under)])

        return [heading(i, name) for i, name in enumerate(names)]

    def _aligned(self, box: _Box, names: list[str], row: int) -> list[str]:
        """In a text file, a row longer than its header has had its cells pushed along."""
        fields = self.sheet.fields
        if fields is None or box.columns[-1] < fields[row]:
            return names
        body = self.kinds[box.start : box.end]
        over = body[:, box.columns[box.columns >= fields[row]]].any(axis=1)
        tabs = self.sheet.separator[0] in "\t "
        if tabs and fields[row] == box.columns[-1] and over[body.any(axis=1)].mean() > 0.9:
            return ["", *names[:-1]]  # R gives its row names no heading, and a paste can lose one
        pushed = over & (body[:, fields[row] :] == NUMBER).any(axis=1)
        if not pushed.any():
            return names
        first = box.start + int(pushed.argmax())
        raise CredcoreError(
            f"{self.sheet.place}, row {first + 1} has {counted(fields[first], 'cell')} under "
            f"{counted(fields[row], 'heading')}. Put quotation marks around any name or number "
            "that holds the separator, or give every column a heading."
        )


def _worth(texts: list[str]) -> int:
    """How much a row looks like the main one of a header, not a row of groups or of units."""
    known = {text for text in texts if meaning(text) or split_heading(text)}
    return 2 * sum(map(bool, texts)) + len(set(texts) - {""}) + len(known)


def _is_record(kinds: np.ndarray, numbers_below: Mask) -> bool:
    """A row of the table that happens to hold no number: most of its figures are blank."""
    said = np.isin(kinds[numbers_below], (TEXT, PERIOD)).sum()
    return bool(kinds[0] != BLANK and said < numbers_below.sum() / 2)


def _could_count(values: np.ndarray) -> Mask:
    """Rows whose numbers are all years, or lie as close together as 1, 2, 3 do."""
    low, high = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
    close = high - low < np.isfinite(values).sum(axis=1)
    return (high > low) & (close | ((low >= 1900) & (high <= 2100)))


def _heads_periods(
    texts: list[str], numbers: np.ndarray, last: list[list[str]], fresh: bool
) -> bool:
    """Whether a row with numbers in it, such as 'Fleet 2019 2020', is a header."""
    figures = np.isfinite(numbers)
    found = numbers[figures]
    years = (found == found.round()) & (found >= 1900) & (found <= 2100)
    steps = np.abs(np.diff(found))
    counts = len(found) > 1 and (
        years.all()
        or (
            (found % 1 == 0).all()
            and (steps == 1).mean() >= 0.5
            and _could_count(found[np.newaxis])[0]
        )
    )
    over = [text for text, figure in zip(last[-1], figures, strict=True) if figure] if last else []
    if fresh and all(over) and len(set(over)) > len(over) / 2:
        return False  # the first row under a full header
    corner = "" if figures[0] else texts[0]
    heading = (
        bool(meaning(corner)) and not any(c.isdigit() for c in corner) and len(corner.split()) < 4
    )
    if not last:
        return bool(
            counts
            or (
                heading
                and len(found) > 1
                and (np.diff(found) > 0).all()
                and meaning(corner) == "period"
            )
        )
    same = any(texts[1:] == row[1:] for row in last)
    unnamed = not texts[0] and not any(
        t for t, f in zip(texts[: figures.argmax()], figures, strict=False)
    )
    return bool(
        counts
        and (same or heading or unnamed or (years.all() and (steps == 1).all() and len(found) > 2))
    )
