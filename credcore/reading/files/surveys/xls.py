"""Measure an xls workbook: a stream of records (MS-XLS) inside a compound file (MS-CFB)."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate, takewhile
from struct import Struct, unpack_from

import numpy as np

from credcore.reading.files.limits import require_memory
from credcore.reading.files.surveys.survey import Survey

_END, _PASSWORD, _CONTINUE, _SHEET, _SHARED_TEXTS = 0x0A, 0x2F, 0x3C, 0x85, 0xFC
_DIMENSIONS, _RUN_OF_NUMBERS, _SHARED_CELL = 0x200, 0xBD, 0xFD
_FORMAT, _STYLE = 0x41E, 0xE0
_CELLS = {0x06, 0xD6, 0x203, 0x204, 0x205, 0x27E, _RUN_OF_NUMBERS, _SHARED_CELL}
_CELL_START = Struct("<5H")  # the kind and size of a record, then a row, a column and a style
_TWO_BYTES, _HAS_PHONETICS, _HAS_FORMATS = 1, 4, 8  # the flags of a text
_SMALL_STREAM, _SMALL_SECTOR = 4096, 64


def survey_xls(data: bytes) -> Iterator[tuple[str, Survey]]:
    """The name and the size of every sheet. A workbook with a password gives none."""
    stream = _workbook_stream(data)
    records = list(_preamble(stream))
    kinds = [kind for kind, _ in records]
    if _PASSWORD in kinds:
        return
    text_sizes = []
    if _SHARED_TEXTS in kinds:
        (_, first), *later = records[kinds.index(_SHARED_TEXTS) :]
        continued = takewhile(lambda record: record[0] == _CONTINUE, later)
        text_sizes = _text_sizes([first, *(body for _, body in continued)])
    formats = _formats_by_style(records)
    for kind, body in records:
        if kind == _SHEET:
            name = body[8:].decode("utf-16-le" if body[7] == _TWO_BYTES else "latin-1", "replace")
            yield name, _survey(stream, unpack_from("<I", body)[0], text_sizes, formats)


def _formats_by_style(records: list[tuple[int, bytes]]) -> dict[int, str]:
    """The number formats that the workbook spells out, as it does any with a currency."""
    codes = {
        body[:2]: body[5:].decode("utf-16-le" if body[4] & _TWO_BYTES else "latin-1", "replace")
        for kind, body in records
        if kind == _FORMAT and len(body) > 5
    }
    used = (body[2:4] for kind, body in records if kind == _STYLE)
    return {style: codes[number] for style, number in enumerate(used) if number in codes}


def _survey(stream: bytes, at: int, text_sizes: list[int], formats: dict[int, str]) -> Survey:
    """This runs once for each cell, so it reads the stream in place and calls little."""
    rows = columns = values = text = 0
    styles = set()
    end = len(stream) - _CELL_START.size
    while at <= end:
        kind, size, row, column, style = _CELL_START.unpack_from(stream, at)
        if kind in _CELLS:
            if kind == _SHARED_CELL:
                (number,) = unpack_from("<I", stream, at + 10)
                text += text_sizes[number] if number < len(text_sizes) else 0
            elif kind == _RUN_OF_NUMBERS:
                column = max(column, *unpack_from("<H", stream, at + 2 + size))  # its last
                values += size // 6 - 2
            if row >= rows:
                rows = row + 1
            if column >= columns:
                columns = column + 1
            values += 1
            styles.add(style)
        elif kind == _DIMENSIONS and size == 14:  # the library reserves what this declares
            top, bottom, left, right = unpack_from("<IIHH", stream, at + 4)
            require_memory(40 * abs((bottom - top) * (right - left)))
        elif kind == _END:
            break
        at += 4 + size
    return Survey(
        rows, columns, values, text, formats={formats[s] for s in styles & formats.keys()}
    )


def _preamble(stream: bytes) -> Iterator[tuple[int, bytes]]:
    """The kind and the body of each record before the first sheet."""
    at = 0
    while at + 4 <= len(stream):
        kind, size = unpack_from("<HH", stream, at)
        if kind == _END:
            return
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _text_sizes(records: list[bytes]) -> list[int]:
    """The bytes of each shared text. One that runs on into the next record repeats its flags."""
    data, ends = b"".join(records), list(accumulate(map(len, records)))
    sizes, at = [], 8
    while at + 3 <= len(data):
        letters, flags = unpack_from("<HB", data, at)
        at, trailer = at + 3, 0
        if flags & _HAS_FORMATS:
            at, trailer = at + 2, 4 * unpack_from("<H", data, at)[0]
        if flags & _HAS_PHONETICS:
            at, trailer = at + 4, trailer + unpack_from("<I", data, at)[0]
        start = at
        while True:
            width, end = 2 if flags & _TWO_BYTES else 1, ends[bisect_left(ends, at)]
            here = min(letters, (end - at) // width)
            letters, at = letters - here, at + here * width
            if not letters or end == len(data):
                break
            flags, at = data[end], end + 1
        sizes.append(at - start)
        at += trailer
    return sizes


def _workbook_stream(data: bytes) -> bytes:
    """The records, gathered from the sectors of the compound file. Empty if it has none."""
    sector = 1 << unpack_from("<H", data, 30)[0]
    body = data[sector:]
    directory_at, _, _, small_links_at, _, index_at = unpack_from("<6i", data, 48)

    def numbers(raw: bytes) -> list[int]:
        return np.frombuffer(raw, "<i4", len(raw) // 4).tolist()

    # The header lists the first sectors of the table of links, and a chain lists the others.
    index = numbers(data[76:512])
    while index_at >= 0 and len(index) * sector < len(data):
        *more, index_at = numbers(body[index_at * sector : (index_at + 1) * sector])
        index += more
    links = numbers(b"".join(body[at * sector : (at + 1) * sector] for at in index if at >= 0))
    directory = _chain(body, sector, links, directory_at)
    streams = {
        directory[at : at + 64].decode("utf-16-le", "replace").split("\0")[0].lower(): at
        for at in reversed(range(0, len(directory), 128))
    }
    entry = streams.get("workbook", streams.get("book"))
    if entry is None:
        return b""
    start, size = unpack_from("<iI", directory, entry + 116)
    if size >= _SMALL_STREAM:
        return _chain(body, sector, links, start)[:size]
    small_body = _chain(body, sector, links, unpack_from("<i", directory, 116)[0])
    small_links = numbers(_chain(body, sector, links, small_links_at))
    return _chain(small_body, _SMALL_SECTOR, small_links, start)[:size]


def _chain(body: bytes, sector: int, links: Sequence[int], at: int) -> bytes:
    parts: list[bytes] = []
    while at >= 0:
        if len(parts) * sector > len(body):
            raise ValueError("The sectors run in a circle.")
        parts.append(body[at * sector : (at + 1) * sector])
        at = links[at]
    return b"".join(parts)
