"""Text files and pasted cells to a sheet: find the separator, then split."""

import csv
import io
import re
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.csv

from credcore.errors import CredcoreError
from credcore.reading.cells import NUMBER, Pool
from credcore.reading.files.contents import Sheet
from credcore.reading.files.decoding import decode
from credcore.reading.files.limits import require_size
from credcore.reading.notation.texts import anywhere, encode, matches, tidy
from credcore.reading.review import Review

_NOT_A_TABLE = re.compile(r"""[\x01-\x08\x0e-\x19]|\A\s*(<[?!a-zA-Z]+\W|%PDF|[{\[]\s*["{\[])""")
_SAMPLE_LINES = 200


def read_text(data: bytes, name: str, place: str, review: Review) -> Sheet:
    """The one sheet that a text file holds. `place` is what messages call it."""
    text = decode(data, place, review).lstrip("\ufeff").replace("\0", "").rstrip("\x1a")
    if _NOT_A_TABLE.search(text[:2000]):
        raise CredcoreError(
            f"{place} is not a table in a format that can be read. "
            "Save it as CSV, xlsx, xls, ods or Parquet."
        )
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if re.search("---|===", text[:2000]):  # the rules of a table drawn in text
        text = re.sub(r"(?m)^(?=.*(---|===))[-=:|+ ]+$", "", text)
    require_size(place, rows=text.count("\n"))
    if declared := re.match(r'"?sep=(.)"?[^\w\n]*\n', text, re.IGNORECASE):
        text, separator = text[declared.end() :], declared[1]  # Excel does not number this line
    else:
        separator = _separator(text)
    text = _with_one_separator(text, separator)
    return _split(text, name, place, separator)


def _sample_rows(text: str, separator: str) -> list[list[str]]:
    lines = text[:200_000].split("\n")[:_SAMPLE_LINES]
    return [_fields(line, separator) for line in lines if line.strip()]


def _fields(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator), [])
    except csv.Error:
        return [line]


def _separator(text: str) -> str:
    """The one that sets most numbers free. Runs of spaces come last, as names hold spaces too."""
    head = text[:200_000]

    def score(separator: str) -> float:
        rows = _sample_rows(_with_one_separator(head, separator), _character(separator))
        cells = [cell for row in rows if len(row) > 1 for cell in row]
        if not cells or (separator[0] == " " and "\t" in head):
            return 0
        codes, pool = Pool.of(pa.array(cells, pa.string()))
        numbers = (pool.kinds[codes] == NUMBER).sum()
        if separator[0] != " ":
            return numbers + 0.1
        # A split inside names leaves rows longer than the header.
        even = Counter(map(len, rows)).most_common(1)[0][1] == len(rows)
        if not even:
            return 0.3 * numbers
        return 0.6 * numbers + (0.01 if separator == "  " else 0)

    candidates = [mark for mark in ("\t", ";", "|", ",", "  ", " ") if mark in head]
    scores = {mark: score(mark) for mark in candidates}
    marks = [
        mark for mark in candidates if mark in "\t;|" and scores[mark] >= 0.3 * max(scores.values())
    ]
    return max(marks or candidates, key=scores.__getitem__, default=",")


def _character(separator: str) -> str:
    return "\t" if separator[0] == " " or not separator.isascii() or separator == '"' else separator


def _with_one_separator(text: str, separator: str) -> str:
    if separator[0] == " ":
        text = re.sub(r"(?m)^ +|(?<! ) +$", "", text)
        return re.sub(rf'("[^"\n]*")|{separator} *', lambda found: found[1] or "\t", text)
    if f'{separator} "' in text[:200_000]:  # a quote counts only at the start of a field
        text = re.sub(r'("[^"]*")| +(?=")', lambda found: found[1] or "", text)
    return text.replace(separator, _character(separator))


def _split(text: str, name: str, place: str, separator: str) -> Sheet:
    mark = _character(separator)
    widths = Counter(map(len, _sample_rows(text, mark)))
    if not widths:
        raise CredcoreError(f"{place} is empty.")
    width = widths.most_common(1)[0][0]
    require_size(place, text.count("\n"), width)
    ragged: dict[int, list[str]] = {}

    def keep(row: pyarrow.csv.InvalidRow) -> str:
        ragged[row.number - 1] = _fields(row.text, mark)
        return "skip"

    names = [str(position) for position in range(width)]
    data = (text if text.endswith("\n") else text + "\n").encode(errors="replace")
    table = pyarrow.csv.read_csv(
        io.BytesIO(data),
        # One thread, or the rows that go to `keep` have no number.
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
        pyarrow.csv.ParseOptions(
            delimiter=mark,
            ignore_empty_lines=False,
            newlines_in_values=True,
            invalid_row_handler=keep,
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
    )
    fields = np.full(len(table) + len(ragged), width)
    fields[list(ragged)] = [len(row) for row in ragged.values()]
    require_size(place, len(fields), int(fields.max()))
    regular = np.ones(len(fields), bool)
    regular[list(ragged)] = False
    codes = np.zeros((len(fields), max(width, fields.max())), np.int32, order="F")
    pools = [pa.array([""])]

    def pooled(cells: pa.ChunkedArray) -> np.ndarray:
        own, texts = encode(cells)
        pools.append(texts)
        return own + sum(map(len, pools[:-1]))

    for position, column in enumerate(table.columns):
        codes[regular, position] = pooled(column)
    present = ~regular[:, np.newaxis] & (np.arange(codes.shape[1]) < fields[:, np.newaxis])
    codes[present] = pooled(
        pa.array([cell for row in ragged.values() for cell in row], pa.string())
    )
    texts = pa.concat_arrays(pools)
    _require_closed_quotes(texts, codes, mark, place)
    return Sheet(name, place, codes, Pool(tidy(texts)), separator=separator, fields=fields)


def _require_closed_quotes(texts: pa.Array, codes: np.ndarray, mark: str, place: str) -> None:
    """A stray quotation mark makes one cell of all the rows up to the next one."""
    if anywhere(texts, r"\n"):
        swallowed = matches(texts, rf"\x{ord(mark):02x}[-\d.,]*\d(\x{ord(mark):02x}.*)?\n")
        if swallowed.any():
            row = int(swallowed[codes].any(axis=1).argmax()) + 1
            raise CredcoreError(
                f'{place}, row {row}: a quotation mark (") is opened and not closed. Remove it.'
            )
