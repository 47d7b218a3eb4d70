"""Workbooks to sheets, each after a check that it will fit in memory."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

import numpy as np
from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from credcore.engine import CredcoreError
from credcore.reading.cells import Pool
from credcore.reading.files.contents import Contents, Merge, Sheet
from credcore.reading.files.limits import TooLarge, out_of_memory, require_memory, require_size
from credcore.reading.files.surveys.ods import survey_ods
from credcore.reading.files.surveys.survey import Survey
from credcore.reading.files.surveys.xls import survey_xls
from credcore.reading.files.surveys.xlsx import XlsxSurveyor
from credcore.reading.files.values import pool_values
from credcore.reading.notation.texts import counted, listed, quote
from credcore.reading.review import Review

_BATCH_CELLS = 500_000  # held as Python objects at one time
_SMALLEST_TABLE = 9  # cells: a row of headings and two risks in two periods


def read_workbook(data: bytes, name: str, review: Review) -> Contents:
    """The sheets that are shown or chosen. The hidden ones are loaded only if asked for."""
    with _plain_errors(name):
        workbook = _Workbook(data, name, review)
    shown, hidden = [], []
    for about in workbook.library.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        if about.visible == SheetVisibleEnum.Visible or about.name == review.chosen.get("sheet"):
            shown.append(about.name)
        else:
            hidden.append(about.name)
    return Contents(name, workbook.sheets(shown), load_hidden=lambda: workbook.sheets(hidden))


@contextmanager
def _plain_errors(name: str) -> Iterator[None]:
    try:
        yield
    except (CredcoreError, KeyboardInterrupt, SystemExit):
        raise
    except MemoryError:
        raise out_of_memory(name) from None
    except PasswordError:
        raise CredcoreError(f"{name} has a password. Save a copy without one.") from None
    except BaseException as error:  # a panic in the library's Rust is not an Exception
        raise CredcoreError(
            f"{name} is damaged or is not a workbook. Open it and save it again as xlsx or CSV."
        ) from error


class _Workbook:
    """An open workbook, which keeps count of what its sheets take together."""

    def __init__(self, data: bytes, name: str, review: Review) -> None:
        self.name, self.review = name, review
        self.cells = self.text = 0
        # The library loads an xlsx sheet when asked, but all of an xls or ods on opening.
        self.xlsx: XlsxSurveyor | None = None
        self.surveys: dict[str, Survey] = {}
        if not data.startswith(b"PK"):
            self._admit_all(survey_xls(data))
        elif "content.xml" in (archive := self._unpacked(data)).namelist():
            self._admit_all(survey_ods(archive))
        else:
            self.xlsx = XlsxSurveyor(archive)
        self.library = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def sheets(self, names: list[str]) -> list[Sheet]:
        """Those that have a cell. One that is too large is passed over if it cannot matter."""
        chosen, found = self.review.chosen.get("sheet"), []
        for name in sorted(names, key=lambda name: name != chosen):
            try:
                with _plain_errors(self.name):
                    found += self._load(name)
            except TooLarge:
                few = name in self.surveys and self.surveys[name].values < _SMALLEST_TABLE
                if name == chosen or len(names) == 1 or not (few or chosen in names):
                    raise
                self.review.note(
                    f"{self._place(name)} reaches too far to be read, and is left out."
                )
        return sorted(found, key=lambda sheet: names.index(sheet.name))

    def _place(self, sheet: str) -> str:
        return f"{self.name}, sheet {quote(sheet)}"

    def _unpacked(self, data: bytes) -> zipfile.ZipFile:
        archive = zipfile.ZipFile(io.BytesIO(data))
        require_size(self.name, size=sum(part.file_size for part in archive.infolist()))
        if "xl/workbook.bin" in archive.namelist():
            raise CredcoreError(f"{self.name} is a binary workbook (xlsb). Save it as xlsx.")
        return archive

    def _admit_all(self, surveys: Iterable[tuple[str, Survey]]) -> None:
        memory = 0
        for name, survey in surveys:
            self._admit(name, survey)
            memory += survey.memory
        require_memory(2 * memory)  # these formats keep a rectangle of formulas too

    def _admit(self, name: str, survey: Survey) -> None:
        place, self.surveys[name] = self._place(name), survey
        require_size(place, text=survey.text)
        try:
            require_size(place, rows=survey.rows, cells=survey.cells)
        except TooLarge as error:
            raise TooLarge(
                f"{error} Its cells reach to row {survey.rows:,} and column "
                f"{_column_letters(survey.columns)}: look there for a stray one."
            ) from None
        require_size(self.name, cells=self.cells + survey.cells, text=self.text + survey.text)
        self.cells, self.text = self.cells + survey.cells, self.text + survey.text

    def _load(self, name: str) -> list[Sheet]:
        if self.xlsx:
            self._admit(name, self.xlsx.survey(name))
            require_memory(self.surveys[name].memory)
        place, survey = self._place(name), self.surveys.get(name, Survey())
        sheet = self.library.get_sheet_by_name(name)
        if not sheet.start:
            return []
        codes, pool = _pooled(sheet)
        require_size(place, columns=int(pool.kinds[codes].any(axis=0).sum()))
        if survey.without_result:
            self.review.note(
                f"{place} has {counted(survey.without_result, 'cell')} with an error or a "
                "formula that was never calculated. Such a cell is read as blank."
            )
        if survey.zeroed and len(survey.zeroed) == survey.formulas:
            self.review.warn(
                "formulas",
                f"{place}: the formulas in {listed(survey.zeroed)} were never calculated, and hold "
                "0. Open the file in a spreadsheet program, and save it again.",
            )
        if hidden := [row - 1 - sheet.start[0] for row in survey.filtered]:
            context = f"{place}: a filter hides {counted(len(hidden), 'row')}."
            if "hidden" not in self.review.chosen:
                shown = {"Read only the rows that are shown": {"hidden": "skip"}}
                self.review.warn("hidden", f"{context} They are read all the same.", shown)
            elif self.review.decide("hidden", None, context) == "skip":
                codes[np.isin(np.arange(len(codes)), hidden)] = 0
        merged = survey.merged or [
            Merge(top, bottom + 1, left, right + 1)
            for (top, left), (bottom, right) in sheet.merged_cell_ranges or ()
        ]
        top, left = sheet.start
        merged = [merge.counted_from(top, left) for merge in merged]
        formats = frozenset(survey.formats)
        return [Sheet(name, place, codes, pool, first_row=top + 1, merged=merged, formats=formats)]


def _pooled(sheet: CalamineSheet) -> tuple[np.ndarray, Pool]:
    """The rectangle around the sheet's cells, as positions in a pool."""
    codes = np.zeros((sheet.height, sheet.width), np.int32)
    pools = [pool_values(np.array([], object))[1]]  # a blank, for the empty rows
    empty_above = sheet.start[0] if sheet.start else 0
    rows = enumerate(islice(sheet.iter_rows(), empty_above, None))
    filled = ((number, row) for number, row in rows if row.count("") < len(row))
    while batch := dict(islice(filled, _BATCH_CELLS // sheet.width + 1)):
        own, pool = pool_values(np.array(list(batch.values()), object).ravel())
        taken = sum(len(earlier.texts) for earlier in pools)
        codes[list(batch)] = own.reshape(len(batch), -1) + taken
        pools.append(pool)
    return codes, Pool.join(pools)


def _column_letters(number: int) -> str:
    letters = ""
    while number:
        number, letter = divmod(number - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return letters
