"""Workbooks to sheets, after a check that they will fit in memory."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd
import pyarrow as pa
from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from credcore.errors import CredcoreError
from credcore.reading.cells import Pool
from credcore.reading.files.contents import Sheet
from credcore.reading.files.limits import require_size
from credcore.reading.notation.texts import counted, quote, spell, tidy
from credcore.reading.review import Review

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SPELLED_OUT = {bool, np.bool, list, dict, set, np.ndarray}  # True would be pooled with 1
_NUMBERS = (float, Real, Decimal)
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c [^>]*?\br=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""")
_NO_RESULT = re.compile(rb't="e"|</f><v ?/>|</f><v></v>|</f></c>')
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)([ />][^<]*)")


def read_workbook(data: bytes, place: str, review: Review) -> list[Sheet]:
    """Every worksheet that has a cell, hidden ones too."""
    try:
        if data.startswith(b"PK"):
            _inspect(data, place, review)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets, cells = [], 0
        for about in workbook.sheets_metadata:
            if about.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet = workbook.get_sheet_by_name(about.name)
            cells += sheet.height * sheet.width
            require_size(place, cells // max(1, sheet.width), sheet.width)
            if sheet.start:
                hidden = about.visible != SheetVisibleEnum.Visible
                sheets.append(_sheet(sheet, f"{place}, sheet {quote(about.name)}", hidden))
        return sheets
    except (CredcoreError, KeyboardInterrupt, SystemExit):
        raise
    except PasswordError:
        raise CredcoreError(f"{place} has a password. Save a copy without one.") from None
    except BaseException as error:  # a panic in the library's Rust is not an Exception
        raise CredcoreError(
            f"{place} is damaged or is not a workbook. Open it and save it again as xlsx or CSV."
        ) from error


def _sheet(sheet: CalamineSheet, place: str, hidden: bool) -> Sheet:
    grid = np.array(sheet.to_python(), dtype=object)
    codes, pool = pool_values(grid.ravel())
    first_row = sheet.start[0] + 1 if sheet.start else 1
    return Sheet(sheet.name, place, codes.reshape(grid.shape), pool, first_row, hidden=hidden)


def pool_values(values: np.ndarray) -> tuple[np.ndarray, Pool]:
    """Python objects of any type. Numbers keep their exact value, and dates become ISO text."""
    if not set(map(type, values)).isdisjoint(_SPELLED_OUT):
        values = np.array([str(v) if type(v) in _SPELLED_OUT else v for v in values], object)
    codes, distinct = pd.factorize(values)
    numeric = np.array([isinstance(v, _NUMBERS) for v in distinct], bool)
    numbers = distinct[numeric].astype(float)
    texts = [_text(value) for value in distinct[~numeric]]
    order = np.concatenate([np.flatnonzero(numeric), np.flatnonzero(~numeric), [len(distinct)]])
    stored = np.concatenate(
        [np.where(np.isinf(numbers), np.nan, numbers), np.full(len(texts) + 1, np.nan)]
    )
    spelled = pa.concat_arrays([spell(numbers), tidy(pa.array([*texts, ""], pa.string()))])
    return np.argsort(order)[codes], Pool(spelled, stored)  # a missing value has code -1


def _text(value: object) -> str:
    if isinstance(value, datetime.date):
        return f"{value.year:04}-{value.month:02}-{value.day:02}"
    return str(value).encode(errors="replace").decode()


def _inspect(data: bytes, place: str, review: Review) -> None:
    """The library fills the whole rectangle around a sheet's cells, so measure that first."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        require_size(place, size=sum(member.file_size for member in members))
        if "xl/workbook.bin" in archive.namelist():
            raise CredcoreError(f"{place} is a binary workbook (xlsb). Save it as xlsx.")
        without_result = 0
        for member in members:
            if member.filename == "content.xml":
                _measure_ods(_pieces(archive, member), place)
            elif member.filename.lower().endswith(".xml"):
                rows = columns = 0
                for piece in _pieces(archive, member):
                    if cells := _FILLED_CELL.findall(piece):
                        letters, numbers = map(set, zip(*cells, strict=True))
                        rows = max(rows, *map(int, numbers))
                        columns = max(columns, *map(_column_number, letters))
                        require_size(place, rows, columns)
                        without_result += len(_NO_RESULT.findall(piece))
    if without_result:
        review.note(
            f"{place} has {counted(without_result, 'cell')} with an error or a formula that was "
            "never calculated. Such a cell is read as blank."
        )


def _pieces(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """The member's XML a few megabytes at a time, never cut inside a tag."""
    rest = b""
    with archive.open(member) as stream:
        while block := stream.read(4_000_000):
            piece, bracket, tail = (rest + block).rpartition(b"<")
            rest = (bracket + tail)[:10_000]
            yield piece
    yield rest


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _measure_ods(pieces: Iterator[bytes], place: str) -> None:
    row = column = widest = 0
    for piece in pieces:
        for tag, attributes in _ODS_TAG.findall(piece):
            repeated = re.search(rb'-repeated=["\'](\d+)', attributes)
            times = int(repeated[1]) if repeated else 1
            if tag == b"table":
                row = widest = 0
            elif tag == b"table-row":
                row, column = row + times, 0
            else:
                column += times
                if b"value" in attributes:
                    widest = max(widest, column)
                    require_size(place, row, widest)
