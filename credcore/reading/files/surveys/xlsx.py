"""Measure an xlsx workbook, whose cells point into one list of shared texts."""

import re
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np

from credcore.engine import Ints
from credcore.reading.files.limits import require_memory
from credcore.reading.files.surveys.survey import Survey, pieces

_OPEN = rb"<(?:\w+:)?"  # a tag may have a prefix
_ADDRESS = rb"""(?:[^>]*?\br\s*=\s*["']([A-Za-z]*)(\d+)["'])?"""
_FILLED_CELL = re.compile(_OPEN + rb"c\b" + _ADDRESS + rb"[^>]*(?<!/)>(?!</)")
_ROW_OR_CELL = re.compile(_OPEN + rb"(row|c)\b" + _ADDRESS + rb"([^>]*)>")
_FORMULA = _OPEN + rb"f\b[^>]*(?:/>|>[^<]*</(?:\w+:)?f>)"
_SHARED_CELL = re.compile(
    rb"""t\s*=\s*["']s["'][^>]*(?<!/)>\s*(?:%b\s*)?(?:%bv\b[^>]*>(\d{1,9})<)?""" % (_FORMULA, _OPEN)
)
_SHARED_TEXT = re.compile(_OPEN + rb"si\b")
_STYLE_OF_VALUE = re.compile(rb"""\ss\s*=\s*["'](\d+)["'][^>/]*>(?!</)""")
_MOST_STYLES = 20_000_000  # bytes; a longer list is not searched for a currency
_MARKUP = len("<si><t></t></si>")
# A formula that gives "" is marked as text and has an empty value: that is a result.
_NEVER_CALCULATED = re.compile(
    rb'<c (?:[^>]*>%b|(?![^>]*t="str")[^>]*>%b(?:<v ?/>|<v></v>))</c>' % (_FORMULA, _FORMULA)
)
_ZEROED = re.compile(rb'<c r="(\w+)"[^>]*>%b<v>0</v>' % _FORMULA)
_HIDDEN_ROW = re.compile(rb'<row r="(\d+)"[^>]* hidden="(?:1|true)"')


class XlsxSurveyor:
    """Measures one sheet at a time, as the library loads them."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.text_sizes = self._shared_text_sizes()
        require_memory(3 * int(self.text_sizes.sum()) + 100 * len(self.text_sizes))
        self.formats = self._formats_by_style()
        calculation = self._elements("workbook.xml", "calcPr")
        self.pending = any(own.get("fullCalcOnLoad") in ("1", "true") for own in calculation)
        targets = {
            link.get("Id"): link.get("Target", "")
            for link in self._elements("workbook.xml.rels", "Relationship")
        }
        self.targets = {
            sheet.get("name"): targets.get(value, "")
            for sheet in self._elements("workbook.xml", "sheet")
            for attribute, value in sheet.items()
            if attribute.endswith("}id")
        }

    def survey(self, sheet: str) -> Survey:
        """The size of the sheet with this name."""
        found, row, filtered = Survey(), 0, False
        for piece in pieces(self.archive, self._parts(self.targets[sheet])[0], b"row>"):
            cells = _FILLED_CELL.findall(piece)
            letters, numbers = {cell[0] for cell in cells}, {cell[1] for cell in cells}
            if b"" in letters or not cells:
                row = _count_places(piece, row, found)
            else:
                row = max(map(int, numbers))
                found.reach(row, max(map(_column_number, letters)))
            found.values += len(cells)
            if self.formats:
                styles = self.formats.keys() & set(_STYLE_OF_VALUE.findall(piece))
                found.formats |= {self.formats[style] for style in styles}
            found.text += self._shared_text_in(piece)
            found.without_result += piece.count(b't="e"')
            if b"<f" in piece:
                found.without_result += len(_NEVER_CALCULATED.findall(piece))
                found.formulas += len(re.findall(rb"<f[ >]", piece))
                found.zeroed += map(bytes.decode, _ZEROED.findall(piece) if self.pending else ())
            if b" hidden=" in piece:
                found.filtered += map(int, _HIDDEN_ROW.findall(piece))
            filtered |= b"filterMode=" in piece or b"<filterColumn" in piece
        return found if filtered else replace(found, filtered=[])

    def _parts(self, ending: str) -> list[str]:
        """Programs differ in the case, the slashes and the folder of a part's name."""
        ending = "/" + ending.lower().replace("\\", "/").lstrip("./")
        names = self.archive.namelist()
        return [name for name in names if f"/{name}".lower().replace("\\", "/").endswith(ending)]

    def _elements(self, part: str, tag: str) -> list[ElementTree.Element]:
        root = ElementTree.fromstring(self.archive.read(self._parts(part)[0]).lstrip())
        return root.findall(f".//{{*}}{tag}")

    def _formats_by_style(self) -> dict[bytes, str]:
        """The number formats that the workbook spells out, as it does any with a currency."""
        parts = self._parts("styles.xml")
        if not parts or self.archive.getinfo(parts[0]).file_size > _MOST_STYLES:
            return {}
        try:
            root = ElementTree.fromstring(self.archive.read(parts[0]).lstrip())
        except ElementTree.ParseError:  # the library may read the cells all the same
            return {}
        codes = {
            each.get("numFmtId"): each.get("formatCode", "")
            for each in root.iterfind("{*}numFmts/{*}numFmt")
        }
        return {
            b"%d" % style: code
            for style, each in enumerate(root.iterfind("{*}cellXfs/{*}xf"))
            if (code := codes.get(each.get("numFmtId")))
        }

    def _shared_text_sizes(self) -> Ints:
        starts, offset = [], 0
        for part in self._parts("sharedStrings.xml")[:1]:
            for piece in pieces(self.archive, part, b">"):
                tags = _SHARED_TEXT.finditer(piece)
                starts.append(offset + np.fromiter((tag.start() for tag in tags), np.int64))
                offset += len(piece)
        return np.maximum(np.diff(np.concatenate([*starts, [offset, offset]])) - _MARKUP, 0)

    def _shared_text_in(self, piece: bytes) -> int:
        # The library shows the first text in a cell whose number it cannot read.
        numbers = np.array([int(number or 0) for number in _SHARED_CELL.findall(piece)], np.intp)
        return int(self.text_sizes.take(numbers, mode="clip").sum())


def _count_places(piece: bytes, row: int, survey: Survey) -> int:
    """A row or cell with no address follows the one before it. Returns the last row."""
    column = 0
    for tag, letters, number, rest in _ROW_OR_CELL.findall(piece):
        if tag == b"row":
            row, column = int(number or row + 1), 0
            continue
        column = _column_number(letters) if letters else column + 1
        if not rest.endswith(b"/"):
            survey.reach(int(number or row), column)
    return row


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper()[:8]:
        number = 26 * number + letter - ord("A") + 1
    return number
