"""What is known of a sheet before it is loaded."""

import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field

from credcore.reading.files.contents import Merge

# Measured, with room: what the library takes for a place in the rectangle, and for a value.
_BYTES_PER_PLACE, _BYTES_PER_VALUE = 40, 120


@dataclass
class Survey:
    """The size of one sheet."""

    rows: int = 0  # from A1 to the last cell that holds something
    columns: int = 0
    values: int = 0  # cells that hold something
    text: int = 0  # bytes, with a text counted once for each cell that shows it
    without_result: int = 0  # errors, and formulas that were never calculated
    formulas: int = 0
    zeroed: list[str] = field(default_factory=list)  # formulas saved as 0, to be worked out later
    filtered: list[int] = field(default_factory=list)  # rows that a filter hides
    merged: list[Merge] = field(default_factory=list)  # where the library does not tell them
    formats: set[str] = field(default_factory=set)  # that cells use, and that may name a currency

    def reach(self, row: int, column: int) -> None:
        """Take in the cell at this place, counted from 1."""
        self.rows, self.columns = max(self.rows, row), max(self.columns, column)

    @property
    def cells(self) -> int:
        """The places in the rectangle, empty ones too."""
        return self.rows * self.columns

    @property
    def memory(self) -> int:
        """The bytes that loading takes. The text is held twice, in Rust and in Python."""
        return _BYTES_PER_PLACE * self.cells + _BYTES_PER_VALUE * self.values + 2 * self.text


def pieces(archive: zipfile.ZipFile, part: str, tag_end: bytes) -> Iterator[bytes]:
    """An XML part a few megabytes at a time, cut only after `tag_end`."""
    held: list[bytes] = []
    with archive.open(part) as stream:
        while block := stream.read(2_000_000):
            whole, cut, rest = block.rpartition(tag_end)
            if cut:
                yield b"".join([*held, whole, cut])
                held = []
            held.append(rest)
    yield b"".join(held)
