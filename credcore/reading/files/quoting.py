"""What the quotation marks of a text file give away: swallowed rows, and missing names."""

import re
from collections import Counter
from collections.abc import Iterator

import pyarrow as pa

from credcore.engine import CredcoreError
from credcore.reading.files.separators import beginning, sample_rows

# As R, pandas and databases write a missing value: bare, where a real text would be quoted.
BARE_MISSING = ["NA", "<NA>", "NaN", "nan", "NULL", "\\N"]
_FIGURE = re.compile(r"""\W{0,4}\d[\d.,'/: -]*[^\w"]{0,4}""")


def quotes_its_texts(cells: pa.ChunkedArray, data: bytes, mark: str) -> bool:
    """Whether the file puts this column's cells in quotation marks even where it need not."""
    head = beginning(data)
    plain = [
        cell
        for cell in cells[:50].unique().to_pylist()[1:]  # the first is its heading
        if cell not in ("", *BARE_MISSING) and not re.search(f'["\n{re.escape(mark)}]', cell)
    ]
    return sum(f'"{cell}"' in head for cell in plain) > len(plain) / 2


def require_closed_quotes(data: bytes, mark: str, place: str) -> None:
    """Refuse a stray quotation mark, which makes one cell of all the rows up to the next.

    A comment may rightly run over several lines. The difference is that no more than one of
    its lines, with what stands beside it, has figures where the table's rows have them.
    """
    text, columns = data.decode(), _columns_of_figures(data, mark)
    edge = re.escape(mark)
    whole_cell = re.compile(rf'(?<![^{edge}])"[^"]*"(?![^{edge}])')

    def is_record(line: str) -> bool:
        cells = whole_cell.sub(lambda found: found[0][1:-1].replace(mark, ""), line).split(mark)
        given = [cells[at].strip() for at in columns if at < len(cells)]
        figures = sum(bool(_FIGURE.fullmatch(cell)) for cell in given)
        return figures > len(columns) / 2

    for row, cell in _cells_with_line_breaks(text, mark):
        if mark not in cell[0] and text.startswith((mark, "\n"), cell.end()):
            continue  # closed where a cell ends, and with no other cell inside
        start, end = text.rfind("\n", 0, cell.start()) + 1, text.find("\n", cell.end())
        lines = text[start : end if end >= 0 else None].split("\n", 100)[:100]
        never_closed = not cell["closing"] and mark in cell[0]
        if sum(map(is_record, lines)) >= (1 if never_closed else 2):
            raise _unclosed(place, row)


def require_whole_cells(short_rows: dict[int, list[str]], mark: str, place: str) -> None:
    """Refuse a row that lacks a cell because a quotation mark ran on into the next quoted one."""
    for position, cells in short_rows.items():
        if len(cells) > 1 and any(mark in cell and cell.count('"') % 2 for cell in cells):
            raise _unclosed(place, position + 1)


def _unclosed(place: str, row: int) -> CredcoreError:
    return CredcoreError(
        f'{place}, row {row}: a quotation mark (") is opened and not closed. Close or remove it.'
    )


def _columns_of_figures(data: bytes, mark: str) -> list[int]:
    rows = sample_rows(data, mark)
    counts = Counter(
        at for row in rows for at, cell in enumerate(row) if _FIGURE.fullmatch(cell.strip())
    )
    most = max(counts.values(), default=0)
    return [at for at, count in counts.items() if count > most / 2]


def _cells_with_line_breaks(text: str, mark: str) -> Iterator[tuple[int, re.Match[str]]]:
    """Each with its row, as a spreadsheet would number it."""
    quoted = rf'"(?<![^\n{re.escape(mark)}]")[^"]*+(?:""[^"]*+)*+(?P<closing>"?)'
    row, passed = 1, 0
    for cell in re.finditer(quoted, text):
        if "\n" in cell[0]:
            row += text.count("\n", passed, cell.start())
            passed = cell.end()
            yield row, cell
