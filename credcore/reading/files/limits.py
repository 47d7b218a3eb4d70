"""How large a file may be, and what to say when memory runs out all the same."""

from collections.abc import Callable
from contextvars import ContextVar

import numpy as np

from credcore.engine import CredcoreError

MAX_BYTES = 600_000_000  # of a file; of its parts unpacked; of its text with every repeat spelled
MAX_ROWS = 5_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 50_000_000
_ADVICE = "Save only the rows and columns that hold the experience."
# A server sets this. It is told a place and about how many bytes reading it takes, and may refuse.
CLAIM_MEMORY: ContextVar[Callable[[str, int], None] | None] = ContextVar("claim", default=None)
_MEMORY_PER_CELL, _MEMORY_PER_BYTE = 150, 10


class TooLarge(CredcoreError):
    """A file or a sheet is over a limit."""


def require_size(
    place: str, rows: int = 0, columns: int = 0, size: int = 0, *, cells: int = 0, text: int = 0
) -> None:
    """Refuse a table or a file that is over a limit.

    `size` is in bytes. So is `text`, which counts a text once for each cell that shows it,
    though the file may store it only once.
    """
    for amount, limit, unit in (
        (-(-size // 10**6), MAX_BYTES // 10**6, "MB of data"),
        (-(-text // 10**6), MAX_BYTES // 10**6, "MB of text, counting each cell that repeats one,"),
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (max(cells, rows * columns), MAX_CELLS, "cells"),
    ):
        if amount > limit:
            raise TooLarge(
                f"{place} is too large: it spans {amount:,} {unit} and the limit is {limit:,}. "
                + _ADVICE
            )
    if claim := CLAIM_MEMORY.get():
        spanned = max(cells, rows * columns)
        claim(place, max(_MEMORY_PER_CELL * spanned, _MEMORY_PER_BYTE * size, 2 * text))


def require_memory(size: int) -> None:
    """Raise MemoryError unless this many bytes can be had.

    For use before a library that would end the whole process instead. The bytes are never
    touched, so asking costs nothing.
    """
    np.empty(size, np.uint8)


def out_of_memory(place: str) -> CredcoreError:
    """The error to raise in place of a MemoryError."""
    return CredcoreError(f"There is not enough memory to read {place}. {_ADVICE}")
