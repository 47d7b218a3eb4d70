"""Sheets of named columns, and how they are written to Excel.

A formula names its cells in braces: {z} is that column in the same row, {cells.loss} is the
`loss` column in the rows that the link `cells` gives, and {Record!loss} is a sheet's whole column,
as {!loss} is this sheet's. Where those rows do not exist the figure is written as a value, and NaN
leaves a cell empty.
"""

import io
import math
import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from credcore.engine import CredcoreError, Ints, decimals

_PLACEHOLDER = re.compile(r"\{(?:(\w*)([.!]))?(\w+)\}")
_SHADE, _BLUE = "#fff3d1", "#14618f"
SHARE, DATE, FACTOR = "0.0%", "d mmm yyyy", "0.0000"
# A change that rounds to nothing has no sign.
CHANGE = "[>=0.0005]+0.0%;[<=-0.0005]-0.0%;0.0%"
MONEY = "money"  # for an amount: with the book's currency, and digits to suit its size
LAST_ROW = 1_048_576
_A4, _PAGE_WIDTH = 9, 190  # Excel's code for the paper, and the letters that read well across it
_WIDEST, _LINE = 36, 15  # letters before a text wraps, and the points that a line takes
EXCEL_1970 = 25_569  # Excel's number for the day that a portfolio counts from


class Column(NamedTuple):
    """The engine's figures or texts, and the formula that gives them. An assumption has one."""

    label: str
    values: Any
    formula: Any = None  # one for all rows, or an array with one for each and "" for none
    shown_as: str | None = None  # a number format; by default four significant digits
    shaded: bool = False  # meant to be changed
    total: "Column | None" = None  # the one figure beneath it

    def summed(self, name: str) -> "Column":
        """With its sum beneath it. `name` is the one that it has on its sheet."""
        return self._replace(total=Column("", float(np.nansum(self.values)), f"SUM({{!{name}}})"))


class Link(NamedTuple):
    """For each row, a run of rows on another sheet; without `stop`, the one row `start`."""

    sheet: str
    start: Ints
    stop: Ints | None = None

    @classmethod
    def grouped(cls, sheet: str, owner: Ints, owners: int) -> "Link":
        """To rows that are sorted by their `owner`."""
        edges = np.searchsorted(owner, np.arange(owners + 1))
        return cls(sheet, edges[:-1], edges[1:])


@dataclass
class Sheet:
    """Columns by the names that formulas use, in the order in which they are shown."""

    name: str
    columns: dict[str, Column]
    links: dict[str, Link] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())).values)

    def letter(self, column: str) -> str:
        """Excel's name for a column."""
        return xl_col_to_name(list(self.columns).index(column))


def _width(texts: Column) -> int:
    return int(np.clip(max(map(len, texts.values)) + 2, 10, _WIDEST + 2))


class Writer:
    """Writes the sheets of one workbook. No text is ever taken for a formula or a link."""

    def __init__(self, sheets: Sequence[Sheet], currency: str = "") -> None:
        # Escaped letter by letter, as the sign comes from the user's file.
        self.sign = "".join(f"\\{each}" for each in currency + " " * currency[-1:].isalpha())
        self.sheets, self.target = {sheet.name: sheet for sheet in sheets}, io.BytesIO()
        self.file = xlsxwriter.Workbook(self.target, {"in_memory": True})

    def _page(self, name: str, headings: Sequence[tuple[str, int, str]]) -> Any:
        """Each heading comes with its column's width and alignment."""
        page = self.file.add_worksheet(name)
        look = {"bold": True, "font_color": "white", "bg_color": _BLUE, "text_wrap": True}
        for position, (heading, width, side) in enumerate(headings):
            head = self.file.add_format(look | {"valign": "top", "align": side})
            page.write_string(0, position, heading, head)
            texts = self.file.add_format({"align": side, "text_wrap": True})
            page.set_column(position, position, width, texts if side == "left" else None)
        page.freeze_panes(1, 1)
        page.repeat_rows(0)
        page.set_landscape()
        page.set_paper(_A4)
        page.set_margins(0.4, 0.4, 0.5, 0.7)
        page.set_footer("&L&A&RPage &P of &N")
        # A wide sheet runs over several pages, each with the first column, and does not shrink.
        across = math.ceil(sum(width for _, width, _ in headings) / _PAGE_WIDTH)
        page.fit_to_pages(across, 0)
        if across > 1:
            page.repeat_columns(0)
            page.print_across()
        return page

    def _format(self, column: Column, **look: Any) -> Any:
        code = column.shown_as
        if code in (None, MONEY) and not isinstance(column.values, str):
            values = np.atleast_1d(column.values)
            values = values[np.isfinite(values) & (values != 0)]
            digits = 3 if code == MONEY else 4
            places = decimals(float(np.median(np.abs(values))), digits) if len(values) else 0
            places = (
                0
                if (values == values.round()).all()
                else max(places, 2 * (code == MONEY and places > 0))
            )
            code = self.sign * (code == MONEY) + f"#,##0.{'0' * places}".rstrip(".")
        look["num_format"] = code or "General"
        return self.file.add_format(look | ({"bg_color": _SHADE} if column.shaded else {}))

    def _references(self, placeholder: re.Match[str], home: Sheet | None, size: int) -> list[Any]:
        """What one placeholder stands for in each row of `home`: None where there is nothing."""
        name, kind, column = placeholder.groups()
        if kind == "!":
            if (sheet := self.sheets.get(name) if name else home) is None:
                return [None] * size
            letter = sheet.letter(column)
            return [f"{name and f'{name}!'}${letter}$2:${letter}${len(sheet) + 1}"] * size
        assert home is not None
        if not kind:
            letter = home.letter(column)
            return [f"{letter}{row}" for row in range(2, size + 2)]
        link = home.links.get(name)
        if link is None or link.sheet not in self.sheets:
            return [None] * size
        letter = self.sheets[link.sheet].letter(column)
        if link.stop is None:
            return [f"{link.sheet}!{letter}{row + 2}" for row in link.start.tolist()]
        return [
            f"{link.sheet}!{letter}{start + 2}:{letter}{stop + 1}" if stop > start else None
            for start, stop in zip(link.start.tolist(), link.stop.tolist(), strict=True)
        ]

    def _formulas(self, formula: Any, home: Sheet | None, size: int = 1) -> list[str | None]:
        """A formula in Excel's terms, for each of `size` rows."""
        found: list[str | None] = [None] * size
        templates = np.broadcast_to("" if formula is None else formula, size)
        for template in {formula} if isinstance(formula, str) else set(templates.tolist()) - {""}:
            parts = [self._references(each, home, size) for each in _PLACEHOLDER.finditer(template)]
            blanks = "=" + _PLACEHOLDER.sub("{}", template)
            for row in np.flatnonzero(templates == template).tolist():
                references = [part[row] for part in parts]
                if None not in references:
                    found[row] = blanks.format(*references)
        return found

    def table(self, sheet: Sheet) -> None:
        """Write a sheet of columns."""
        columns = list(sheet.columns.values())
        if len(sheet) + 2 > LAST_ROW:  # XlsxWriter would drop the rest without a word
            raise CredcoreError(f"The {sheet.name} sheet would pass Excel's last row.")
        texts = [np.asarray(column.values).dtype.kind in "OU" for column in columns]
        headings = [
            (column.label, _width(column), "left") if text else (column.label, 14, "right")
            for column, text in zip(columns, texts, strict=True)
        ]
        page = self._page(sheet.name, headings)
        page.set_row(0, 48)
        lines: dict[int, int] = {}  # LibreOffice does not make room for a text that wraps
        for position, (column, text) in enumerate(zip(columns, texts, strict=True)):
            if text:
                for row, label in enumerate(column.values.tolist(), 1):
                    page.write_string(row, position, label)
                    if len(label) > _WIDEST:
                        lines[row] = max(len(textwrap.wrap(label, _WIDEST)), lines.get(row, 1))
                        page.set_row(row, _LINE * lines[row])
                continue
            look, formulas = self._format(column), self._formulas(column.formula, sheet, len(sheet))
            for row, value in enumerate(column.values.tolist()):
                if not math.isfinite(value):
                    if column.shaded:
                        page.write_blank(row + 1, position, None, look)
                elif formulas[row]:
                    page.write_formula(row + 1, position, formulas[row], look, value)
                else:
                    page.write_number(row + 1, position, value, look)
        if any(column.total is not None for column in columns):
            self._total_row(page, sheet)

    def _total_row(self, page: Any, sheet: Sheet) -> None:
        row, ruled = len(sheet) + 1, {"bold": True, "top": 1}
        page.write_row(
            row, 0, ["Total", *[None] * (len(sheet.columns) - 1)], self.file.add_format(ruled)
        )
        for position, column in enumerate(sheet.columns.values()):
            if column.total is not None and math.isfinite(column.total.values):
                look = self._format(column._replace(shaded=False), **ruled)
                (formula,) = self._formulas(column.total.formula, sheet)
                page.write_formula(row, position, formula, look, column.total.values)

    def assumptions(self, named: Mapping[str, Column]) -> None:
        """Write single figures, which formulas use by their names."""
        page = self._page(
            "Assumptions", [("Shaded cells can be changed", 70, "left"), ("Value", 18, "right")]
        )
        for row, (name, cell) in enumerate(named.items(), 1):
            page.write_string(row, 0, cell.label)
            if formula := self._formulas(cell.formula, None)[0]:
                page.write_formula(row, 1, formula, self._format(cell), cell.values)
            else:
                page.write(row, 1, cell.values, self._format(cell))
            self.file.define_name(name, f"=Assumptions!$B${row + 1}")

    def notes(self, rows: Sequence[tuple[str, str]]) -> None:
        """Write labelled texts."""
        page = self._page("Notes", [("About", 40, "left"), ("As exported", 110, "left")])
        wrapped = self.file.add_format({"text_wrap": True, "valign": "top"})
        for row, texts in enumerate(rows, 1):
            for position, text in enumerate(texts):
                page.write_string(row, position, text, wrapped)

    def finished(self) -> bytes:
        """The file."""
        self.file.close()
        return self.target.getvalue()
