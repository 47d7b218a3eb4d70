"""How large a file may be."""

from credcore.errors import CredcoreError

MAX_BYTES = 600_000_000  # of a file, and of a workbook once unpacked
MAX_ROWS = 5_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 50_000_000


def require_size(place: str, rows: int = 0, columns: int = 0, size: int = 0) -> None:
    """Refuse a table or a file that is over a limit."""
    for amount, limit, unit in (
        (size // 10**6, MAX_BYTES // 10**6, "MB of data"),
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if amount > limit:
            raise CredcoreError(
                f"{place} is too large: it spans {amount:,} {unit} and the limit is {limit:,}. "
                "Save only the rows and columns that hold the experience."
            )
