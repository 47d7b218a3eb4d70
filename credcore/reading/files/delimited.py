"""Text files and pasted cells to a sheet."""

import codecs
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from credcore.engine import CredcoreError, Ints
from credcore.reading.cells import Pool
from credcore.reading.files.contents import Sheet
from credcore.reading.files.decoding import as_utf8
from credcore.reading.files.limits import require_size
from credcore.reading.files.quoting import (
    BARE_MISSING,
    quotes_its_texts,
    require_closed_quotes,
    require_whole_cells,
)
from credcore.reading.files.separators import (
    beginning,
    guess_separator,
    sample_rows,
    split_line,
    usual_width,
    with_one_character,
)
from credcore.reading.notation.texts import anywhere, encode, tidy
from credcore.reading.review import Review

_NOT_A_TABLE = re.compile(r"""[\x01-\x08\x0e-\x19]|\A\s*(<[?!a-zA-Z]+\W|[{\[]\s*["{\[])""")
_DECLARED = re.compile(r'"?sep=(.)"?[^\w\n]*\n', re.IGNORECASE)
_BLOCK = 2**21  # bytes that a thread parses at a time
_ROWS_FOR_THREADS = 50_000
Ragged = dict[int, list[str]]  # the cells of each row that is shorter or longer than usual


def read_text(data: bytes, name: str, place: str, review: Review) -> Sheet:
    """The one sheet that a text file holds. `place` is what messages call it."""
    data = _plain_lines(as_utf8(data, place, review), place)
    if declared := _DECLARED.match(beginning(data)):
        data, separator = data.partition(b"\n")[2], declared[1]  # Excel does not number this line
    else:
        separator = guess_separator(data)
    data, mark = with_one_character(data, separator)
    quoted = b'"' in data
    columns, ragged = _split(data, mark, place, quoted=quoted)
    fields = np.full(len(columns[0]) + len(ragged), len(columns))
    fields[list(ragged)] = [len(row) for row in ragged.values()]
    require_size(place, len(fields), int(fields.max()))
    codes, texts = _pooled(columns, ragged, fields)
    if quoted and anywhere(texts, r"\n"):
        require_closed_quotes(data, mark, place)
    short_rows = {row: cells for row, cells in ragged.items() if len(cells) == len(columns) - 1}
    require_whole_cells(short_rows, mark, place)
    return Sheet(name, place, codes, Pool(tidy(texts)), separator=separator, fields=fields)


def _plain_lines(data: bytes, place: str) -> bytes:
    """The text with each line ended by one line feed, and without what only draws the table."""
    if marks := re.match(b"(?:%b)+" % codecs.BOM_UTF8, data):
        data = data[marks.end() :]
    data = data.rstrip(b"\x1a")
    if b"\0" in data:
        data = data.replace(b"\0", b"")
    if _NOT_A_TABLE.search(beginning(data, 2000)):
        raise CredcoreError(
            f"{place} is not a table in a format that can be read. "
            "Save it as CSV, xlsx, xls, ods or Parquet."
        )
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if re.search(b"---|===", data[:8000] + data[-8000:]):  # under the headings, or over a total
        data = re.sub(rb"(?m)^(?=.*(---|===))[-=:|+ ]+$", b"", data)
    return data if data.endswith(b"\n") else data + b"\n"


def _split(
    data: bytes, mark: str, place: str, *, quoted: bool
) -> tuple[list[pa.ChunkedArray], Ragged]:
    """The columns of the rows that have the usual number of cells, and the other rows."""
    sample = sample_rows(data, mark)
    if not sample:
        raise CredcoreError(f"{place} is empty.")
    width = usual_width(sample)
    require_size(place, data.count(b"\n"), width)
    columns, ragged = _parse(data, mark, width, missing=[], quoted=quoted)
    if quoted:
        unsure = [
            at
            for at, cells in enumerate(columns)
            if pc.any(pc.is_in(cells, pa.array(BARE_MISSING))).as_py()
            and quotes_its_texts(cells, data, mark)
        ]
        if unsure:  # only the parser knows which NA stood in quotation marks, and is a name
            again, _ = _parse(data, mark, width, missing=BARE_MISSING, quoted=True)
            for at in unsure:
                columns[at] = again[at].fill_null("")
    return columns, ragged


def _parse(
    data: bytes, mark: str, width: int, missing: list[str], *, quoted: bool
) -> tuple[list[pa.ChunkedArray], Ragged]:
    names = [str(position) for position in range(width)]
    ragged: Ragged = {}

    def keep(row: pyarrow.csv.InvalidRow) -> str:
        ragged[row.number - 1] = split_line(row.text, mark)
        return "skip"

    def columns(*, threads: bool) -> list[pa.ChunkedArray]:
        block = _BLOCK if threads else len(data) + 1
        return pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=threads, block_size=block),
            pyarrow.csv.ParseOptions(
                delimiter=mark,
                ignore_empty_lines=False,
                newlines_in_values=not threads,
                invalid_row_handler=None if threads else keep,
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                check_utf8=False,
                null_values=missing,
                strings_can_be_null=bool(missing),
                quoted_strings_can_be_null=False,
            ),
        ).columns

    # Threads can neither number a ragged row nor tell a quoted line break from the end of a row.
    if len(data) > _BLOCK and not quoted:
        with suppress(pa.ArrowInvalid):
            return columns(threads=True), ragged
    return columns(threads=False), ragged


def _pooled(
    columns: list[pa.ChunkedArray], ragged: Ragged, fields: Ints
) -> tuple[np.ndarray, pa.StringArray]:
    """The grid of positions, and the texts that they point to. The first text is a blank."""
    codes = np.zeros((len(fields), max(len(columns), fields.max())), np.int32, order="F")
    parts, size = [pa.array([""])], 1
    regular = np.delete(np.arange(len(fields)), list(ragged)) if ragged else slice(None)
    with ThreadPoolExecutor(2) as threads:
        each = threads.map if len(fields) > _ROWS_FOR_THREADS else map
        for position, (own, texts) in enumerate(each(_encoded, columns)):
            own += size
            codes[regular, position] = own
            parts += texts.chunks if isinstance(texts, pa.ChunkedArray) else [texts]
            size += len(texts)
    for row, cells in ragged.items():
        codes[row, : len(cells)] = range(size, size + len(cells))
        size += len(cells)
    parts.append(pa.array([cell for cells in ragged.values() for cell in cells], pa.string()))
    return codes, pa.concat_arrays(parts)


def _encoded(column: pa.ChunkedArray) -> tuple[Ints, pa.StringArray | pa.ChunkedArray]:
    """Claim numbers and amounts seldom repeat, and then pooling them would only cost time."""
    start = column[:5000]
    if len(column) <= len(start) or len(start.unique()) < 0.7 * len(start):
        return encode(column)
    return np.arange(len(column)), column
