"""Measure an ods workbook, where one cell can stand for many rows and columns of the same."""

import html
import re
import zipfile

from credcore.reading.files.contents import Merge
from credcore.reading.files.surveys.survey import Survey, pieces

_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(?=[\s/>])")
_NAME = re.compile(rb"""table:name\s*=\s*(["'])(.*?)\1""")
_REPEATED = re.compile(rb"""-repeated\s*=\s*["']\+?(\d+)""")
_SPANNED = re.compile(rb"""number-(rows|columns)-spanned\s*=\s*["'](\d+)""")
_SPACES = re.compile(rb"""text:c\s*=\s*["']\+?(\d+)""")  # a run of this many
_CURRENCY = re.compile(rb"""office:currency\s*=\s*["']([A-Z]{3})""")
_TEXT = re.compile(rb"""(?:string-value|formula)\s*=\s*(?:"[^"]*|'[^']*)|>[^<]+""")


def survey_ods(archive: zipfile.ZipFile) -> list[tuple[str, Survey]]:
    """The name and the size of every sheet."""
    sheets: list[tuple[str, Survey]] = []
    sheet = Survey()
    row = column = height = 0  # the last ones passed, and how often this row is repeated
    for piece in pieces(archive, "content.xml", b"</table:table-row>"):
        _, *split = _TAG.split(piece)
        for tag, rest in zip(split[::2], split[1::2], strict=True):
            repeated = _REPEATED.search(rest)
            times = int(repeated[1]) if repeated else 1
            if tag == b"table":
                name = _NAME.search(rest)
                sheet, row = Survey(), 0
                sheets.append((html.unescape(name[2].decode()) if name else "", sheet))
            elif tag == b"table-row":
                row, column, height = row + times, 0, times
            else:
                column += times
                if b"value" in rest or b"formula" in rest:
                    sheet.reach(row, column)
                    _add_cells(sheet, rest, height * times)
                    if currency := _CURRENCY.search(rest):
                        sheet.formats.add(f"[${currency[1].decode()}]")
                    if b"-spanned" in rest:
                        sheet.merged.append(_merge(rest, row - height, column - times))
    return sheets


def _add_cells(sheet: Survey, xml: bytes, copies: int) -> None:
    size = sum(map(len, _TEXT.findall(xml))) + sum(map(int, _SPACES.findall(xml)))
    sheet.values += copies
    sheet.text += copies * size


def _merge(xml: bytes, top: int, left: int) -> Merge:
    spans = dict(_SPANNED.findall(xml))
    return Merge(top, top + int(spans.get(b"rows", 1)), left, left + int(spans.get(b"columns", 1)))
