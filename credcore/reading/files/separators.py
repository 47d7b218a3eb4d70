"""Which character parts the cells of a text file, whose bytes are UTF-8."""

import csv
import re
from collections import Counter

import numpy as np
import pyarrow as pa

from credcore.reading.cells import NUMBER, Pool

_CANDIDATES = ("\t", ";", "|", ",", "  ", " ")
_SELDOM_IN_TEXT = ("\t", ";", "|")
_SAMPLE_LINES, _SAMPLE_SIZE = 200, 200_000
_QUOTED_CELL = re.compile(r'"(?<![^\n\t;|,]")[^"]{0,200}"(?![^\n\t;|,])')


def guess_separator(data: bytes) -> str:
    """The one that sets most numbers free. Runs of spaces come last, as names hold spaces too."""
    head = _head(data)
    candidates = [mark for mark in _CANDIDATES if mark in head]
    if "\t" in head:
        candidates = [mark for mark in candidates if not mark.isspace() or mark == "\t"]
    if len(candidates) < 2:
        return candidates[0] if candidates else ","
    if candidates[0] == "," and _is_plain_csv(head):
        return ","
    samples = {mark: sample_rows(*with_one_character(head.encode(), mark)) for mark in candidates}
    cells = [[cell for row in rows if len(row) > 1 for cell in row] for rows in samples.values()]
    codes, pool = Pool.of(pa.array([cell for own in cells for cell in own], pa.string()))
    numeric = np.split(pool.kinds[codes] == NUMBER, np.cumsum(list(map(len, cells)))[:-1])
    scores = {
        mark: _score(mark, samples[mark], int(own.sum())) if len(own) else 0
        for mark, own in zip(candidates, numeric, strict=True)
    }
    enough = 0.3 * max(scores.values())
    sure = [mark for mark in candidates if mark in _SELDOM_IN_TEXT and scores[mark] >= enough]
    return max(sure or candidates, key=scores.__getitem__)


def _is_plain_csv(head: str) -> bool:
    """Headings without digits, and as many commas in every row: no need to parse any number."""
    header, *rows = head.strip().split("\n")
    commas = header.count(",")
    worded = commas > 2 and not re.search(r"\d|, ", header)
    return worded and all(row.count(",") == commas for row in rows)


def _score(separator: str, rows: list[list[str]], numbers: int) -> float:
    if separator[0] != " ":
        return numbers + 0.1
    if len(set(map(len, rows))) > 1:  # a split inside names leaves rows longer than the header
        return 0.3 * numbers
    return 0.6 * numbers + (0.01 if separator == "  " else 0)


def with_one_character(data: bytes, separator: str) -> tuple[bytes, str]:
    """The text with its cells parted by one plain character, and that character."""
    mark = separator.encode()
    if separator[0] == " ":
        data = re.sub(rb"(?m)^ +|(?<! ) +$", b"", data)
        return re.sub(rb'("[^"\n]*")|%b *' % mark, lambda found: found[1] or b"\t", data), "\t"
    if f'{separator} "' in beginning(data):  # a quote counts only at the start of a cell
        data = re.sub(rb'("[^"]*")| +(?=")', lambda found: found[1] or b"", data)
    if separator == '"' or not separator.isascii():
        return data.replace(mark, b"\t"), "\t"
    return data, separator


def sample_rows(data: bytes, mark: str) -> list[list[str]]:
    """The cells of the first lines that are not empty."""
    return [split_line(line, mark) for line in _head(data).split("\n") if line.strip()]


def usual_width(rows: list[list[str]]) -> int:
    """The number of cells that most rows have."""
    return Counter(map(len, rows)).most_common(1)[0][0]


def split_line(line: str, mark: str) -> list[str]:
    """The cells of one row, without their quotation marks."""
    try:
        return next(csv.reader([line], delimiter=mark), [])
    except csv.Error:
        return [line]


def beginning(data: bytes, size: int = _SAMPLE_SIZE) -> str:
    """The first characters, of which each has up to four bytes."""
    head = data[:size]
    return head.decode() if head.isascii() else data[: 4 * size].decode(errors="ignore")[:size]


def _head(data: bytes) -> str:
    """The first rows, each on one line even if a heading or a comment in it runs over several."""
    head = "\n".join(beginning(data).split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES])
    return _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", " "), head)
