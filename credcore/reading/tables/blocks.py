"""Find the tables on a sheet, among its titles, notes and side panels."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from credcore.engine import CredcoreError, Ints
from credcore.reading.cells import MISSING, NUMBER, TEXT, Column, unique_names
from credcore.reading.files.contents import Contents, Merge, Sheet
from credcore.reading.notation.headings import meaning
from credcore.reading.notation.periods import split_heading
from credcore.reading.notation.texts import counted
from credcore.reading.review import Review
from credcore.reading.tables.header_rows import find_headers
from credcore.reading.tables.heading_texts import headings
from credcore.reading.tables.table import Table

MAX_TABLES = 2_000


@dataclass(frozen=True, eq=False)
class _Box:
    """Where a table lies on its sheet."""

    columns: Ints
    top: int  # where the lines above its header begin
    header: list[int]  # rows; none if the figures start at once
    start: int  # of its figures
    end: int
    bottom: int  # where the lines under it end

    @property
    def first(self) -> int:
        """Its first row, whether of headings or of figures."""
        return min([*self.header, self.start])


def find_tables(contents: Contents, review: Review) -> list[Table]:
    """A file's tables as they stand. Hidden sheets count only if chosen, or if no other has any."""
    if frame := contents.frame:
        return [Table(frame.name, (contents.name,), frame.columns, frame.rows)]
    tables = [table for sheet in contents.sheets for table in _on_sheet(sheet)]
    tables = tables or [table for sheet in contents.load_hidden() for table in _on_sheet(sheet)]
    if not tables:
        raise CredcoreError(
            f"{contents.name} has no table of figures. It needs a row of headings and, under it, "
            "rows such as: fleet, year, loss, exposure."
        )
    return tables


def _on_sheet(sheet: Sheet) -> list[Table]:
    sheet = _without_line_numbers(sheet)
    grid = _Grid(sheet)
    boxes = grid.cut(0, len(sheet.codes), np.arange(sheet.codes.shape[1]))
    return [grid.table(box) for box in grid.rejoin(boxes)]


def _without_line_numbers(sheet: Sheet) -> Sheet:
    """A sheet that went through R or pandas has a number on every line, even on its headers."""
    rows, width = sheet.codes.shape
    if sheet.fields is None or min(rows, width) < 3 or sheet.texts(0)[0]:
        return sheet
    numbers = sheet.pool.numbers[0][sheet.codes[1:, 0]]
    if numbers[0] not in (0, 1) or not (np.diff(numbers) == 1).all():
        return sheet
    rest = replace(sheet, codes=sheet.codes[:, 1:], fields=sheet.fields - 1)
    kinds = sheet.pool.kinds[rest.codes]
    headers = find_headers(rest, 0, np.arange(width - 1), kinds)
    # Under a plain header, or with no words beside them, the numbers may name the risks.
    is_whole_sheet = bool(headers) and headers[-1][-1] > 0 and (kinds[1:] == TEXT).any()
    return rest if is_whole_sheet else sheet


class _Grid:
    """A sheet with the kind of each cell, which is cut into boxes and these into tables."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.kinds = np.empty_like(sheet.codes, np.int8)
        for codes, kinds in zip(sheet.codes.T, self.kinds.T, strict=True):
            kinds[:] = sheet.pool.kinds.take(codes)  # a column at a time stays in the cache

    def cut(self, top: int, bottom: int, columns: Ints) -> list[_Box]:
        """Cut at empty columns, then at header rows, and again inside each piece."""
        filled = columns[self.kinds[top:bottom, columns].any(axis=0)]
        boxes = []
        for strip in filter(len, np.split(filled, np.flatnonzero(np.diff(filled) > 1) + 1)):
            for box in self._bands(top, bottom, strip):
                used = self.kinds[box.first : box.end, strip].any(axis=0)
                narrower = not used.all() and (box.top, box.bottom) != (top, bottom)
                inner = self.cut(box.top, box.bottom, strip) if narrower else []
                boxes += inner or [replace(box, columns=strip[used])]
        return boxes

    def _bands(self, top: int, bottom: int, columns: Ints) -> list[_Box]:
        """A box for each header that has figures under it."""
        kinds = self.kinds[top:bottom, columns]
        headers = find_headers(self.sheet, top, columns, kinds)
        if len(headers) > MAX_TABLES:
            raise CredcoreError(
                f"{self.sheet.place} has over {MAX_TABLES:,} rows of headings. Keep only the first."
            )
        figures = (kinds >= MISSING).any(axis=1) & ((kinds > 0).sum(axis=1, dtype=np.int16) > 1)
        if not headers:
            rows = np.flatnonzero(figures) + top
            return [_Box(columns, top, [], rows[0], rows[-1] + 1, bottom)] if len(rows) else []
        figures |= (kinds == NUMBER).any(axis=1)
        boxes: list[_Box] = []
        for header, following in pairwise([*headers, [bottom - top]]):
            start = header[-1] + 1
            if len(rows := np.flatnonzero(figures[start : following[0]])):
                above, end = boxes[-1].end if boxes else top, top + start + rows[-1] + 1
                boxes.append(_Box(columns, above, [top + r for r in header], top + start, end, end))
        if boxes:
            boxes[-1] = replace(boxes[-1], bottom=bottom)
        return boxes

    def rejoin(self, boxes: list[_Box]) -> list[_Box]:
        """An empty column parts two tables only if each has its own column of names."""
        joined: list[_Box] = []
        for box in sorted(boxes, key=lambda box: (box.start, box.columns[0])):
            left = joined[-1] if joined else None
            if not (left and left.start == box.start and box.columns[0] in left.columns):
                beside = [b for b in boxes if b.start < box.end and box.start < b.end]
                joined.append(self._widened(box, [b for b in beside if b is not box]))
        return joined

    def _widened(self, box: _Box, beside: list[_Box]) -> _Box:
        """The box with the columns beyond a gap that fill its rows, up to the next table."""
        if len(box.columns) == self.kinds.shape[1]:
            return box
        body = self.kinds[box.start : box.end]
        own = body[:, box.columns].any(axis=1)
        fits = np.count_nonzero(body[own], axis=0) > 0.1 * own.sum()
        if box.header:
            fits &= self.kinds[box.header].any(axis=0)
        named = self._names_its_rows(box)
        fits[: box.columns[0]] &= not named
        for other in beside:
            elsewhere = other.header and other.start != box.start
            if elsewhere or (named and self._names_its_rows(other)) or self._twins(box, other):
                if other.columns[0] > box.columns[0]:
                    fits[other.columns[0] :] = False
                else:
                    fits[: other.columns[-1] + 1] = False
        return replace(box, columns=np.union1d(box.columns, np.flatnonzero(fits)))

    def _header(self, box: _Box) -> list[str]:
        return self.sheet.texts(box.header[-1], box.columns) if box.header else []

    def _names_its_rows(self, box: _Box) -> bool:
        first, texts = self.kinds[box.start : box.end, box.columns[0]], self._header(box)
        worded = (first == TEXT).sum() > (first == NUMBER).sum()
        return bool(texts) and bool(worded or not texts[0] or "risk" in map(meaning, texts))

    def _twins(self, box: _Box, other: _Box) -> bool:
        """Both start with one heading, such as 'Year', that is not itself a period."""
        corner = self._header(box)[:1]
        return bool(corner) and corner == self._header(other)[:1] and not split_heading(corner[0])

    def table(self, box: _Box) -> Table:
        """The box's columns under their headings, with the lines above and below it."""
        sheet = self.sheet
        names, unused = self._names(box) if box.header else ([""] * len(box.columns), [])
        columns = [
            Column(name, sheet.codes[box.start : box.end, position], sheet.pool)
            for name, position in zip(unique_names(names), box.columns, strict=True)
        ]
        # A title may begin in the empty columns to the left of its table.
        taken = np.flatnonzero(self.kinds[box.first : box.end, : box.columns[0]].any(axis=0))
        span = np.arange(taken.max(initial=-1) + 1, box.columns[-1] + 1)
        rows = np.r_[box.top : box.first, unused, box.end : box.bottom].astype(np.intp)
        rows = rows[self.kinds[rows][:, span].any(axis=1)][:1000]
        lines = {row: " ".join(filter(None, sheet.texts(row, span))) for row in rows.tolist()}
        return Table(
            sheet.name,
            (sheet.place,),
            columns,
            pd.RangeIndex(box.start + sheet.first_row, box.end + sheet.first_row),
            titles=tuple(lines[row] for row in reversed(lines) if row < box.start)[:4],
            outside=[(sheet.place, row + sheet.first_row, line) for row, line in lines.items()],
            separator=sheet.separator,
            formats=sheet.formats,
            headed=bool(box.header),
            merged=self._merged(box),
        )

    def _merged(self, box: _Box) -> list[Merge]:
        """The merges that start among the box's figures, counted from its first cell."""
        columns = box.columns.tolist()
        return [
            Merge(
                top - box.start,
                bottom - box.start,
                columns.index(left),
                bisect_left(columns, right),
            )
            for top, bottom, left, right in self.sheet.merged
            if box.start <= top < box.end and left in columns
        ]

    def _names(self, box: _Box) -> tuple[list[str], list[int]]:
        """The headings, and the rows of the header that add nothing to them."""
        near = range(max(box.top, box.first - 2), box.first)
        above = [self.sheet.texts(row, box.columns) for row in near]
        rows = {row: self.sheet.texts(row, box.columns) for row in box.header[-5:]}
        names = headings(list(rows.values()), above)
        unused = [
            row
            for row in box.header
            if len(rows) > 1 and headings([rows[r] for r in rows if r != row], above) == names
        ]
        return self._aligned(box, names), unused

    def _aligned(self, box: _Box, names: list[str]) -> list[str]:
        """In a text file, a row longer than its header has had its cells pushed along."""
        fields = self.sheet.fields
        if fields is None or box.columns[-1] < (width := fields[box.header].max()):
            return names
        body = self.kinds[box.start : box.end]
        over = body[:, box.columns[box.columns >= width]]
        always = over[body.any(axis=1)].any(axis=1).mean() > 0.9
        if always and width == box.columns[-1] and self.sheet.separator[0] in "\t ":
            return ["", *names[:-1]]  # R gives its row names no heading, and a paste can lose one
        pushed = (over == NUMBER).any(axis=1)
        if not pushed.any():
            return names
        first = box.start + int(pushed.argmax())
        raise CredcoreError(
            f"{self.sheet.place}, row {first + 1} has {counted(fields[first], 'cell')} under "
            f"{counted(width, 'heading')}. Put quotation marks around any name or number "
            "that holds the separator, or give every column a heading."
        )
