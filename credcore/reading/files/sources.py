"""Paths, bytes and data frames to cells. A file's format is told by its content, not its name."""

import os
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from credcore.engine import CredcoreError
from credcore.reading.files.contents import Contents
from credcore.reading.files.delimited import read_text
from credcore.reading.files.frames import read_frame
from credcore.reading.files.limits import out_of_memory, require_size
from credcore.reading.review import Review

_PARQUET = b"PAR1"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx and ods; xls


class File(NamedTuple):
    """An upload: bytes with the name that messages should call them by."""

    name: str
    data: bytes


Source = str | os.PathLike[str] | bytes | File | pd.DataFrame


def load(source: Source, review: Review) -> Contents:
    """Open one source, and split it into cells."""
    if isinstance(source, pd.DataFrame):
        return Contents("The table", frame=read_frame(source, "table", "The table"))
    name, data = _opened(source)
    require_size(name, size=len(data))
    try:
        return _contents(data, name, review)
    except MemoryError:
        raise out_of_memory(name) from None


def _contents(data: bytes, name: str, review: Review) -> Contents:
    # A format's library is imported when it is needed, so that a CSV file does not wait for it.
    if data.startswith(_PARQUET):
        from credcore.reading.files.parquet import read_parquet

        return Contents(name, frame=read_parquet(data, name, review))
    if data[:100].lstrip().startswith(b"%PDF"):
        raise CredcoreError(
            f"{name} is a PDF, which holds no cells. Select its table in your PDF reader, copy it "
            'with its headings, and paste it under "Or paste cells" on the Data page, or into a '
            "spreadsheet. Then check the totals. If it is a scan, ask for the spreadsheet."
        )
    if data.startswith(_WORKBOOKS):
        from credcore.reading.files.workbooks import read_workbook

        return read_workbook(data, name, review)
    return Contents(name, [read_text(data, Path(name).stem, name, review)])


def _opened(source: object) -> File:
    if isinstance(source, File):
        return source
    if isinstance(source, bytes | bytearray):
        return File("The file", bytes(source))
    if not isinstance(source, str | os.PathLike):
        raise CredcoreError(
            f"The data must be a path, bytes or a DataFrame; got {type(source).__name__}."
        )
    path = Path(source)
    try:
        path = path.expanduser()
        require_size(path.name, size=path.stat().st_size)
        return File(path.name, path.read_bytes())
    except CredcoreError:
        raise
    except MemoryError:
        raise out_of_memory(path.name) from None
    except FileNotFoundError:
        raise CredcoreError(f"There is no file {path}. Check the name and the folder.") from None
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise CredcoreError(f"{str(path)[:200]} cannot be opened: {cause}.") from None
