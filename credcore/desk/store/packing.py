"""A book's data as bytes: the saved study's `data`, with its arrays and long tables in binary."""

import json
import struct
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from credcore.desk.study.migrations import DATA_STEPS
from credcore.desk.study.opening import book_from
from credcore.desk.study.saving import VERSION, data_of
from credcore.engine import Portfolio

# The format version of the saved study; the size of the JSON, and with the arrays after it; and the
# packed sizes of those two together and of the claims' details. The valuations come last.
_HEAD = struct.Struct("<5Q")
_ARRAY = "$array"  # in the JSON: an array's type, its length, and where it starts


def _with_tables(
    book: Portfolio, details: pd.DataFrame | None, valuations: pd.DataFrame | None
) -> Portfolio:
    claims = book.claims and replace(book.claims, details=details)
    return replace(book, claims=claims, valuations=valuations)


def _as_arrow(frame: pd.DataFrame | None) -> bytes:
    if frame is None:
        return b""
    table = pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)
    table, sink = table.replace_schema_metadata().combine_chunks(), pa.BufferOutputStream()
    options = pa.ipc.IpcWriteOptions(compression="zstd", use_threads=False)
    with pa.ipc.new_stream(sink, table.schema, options=options) as writer:
        writer.write_table(table)
    return sink.getvalue().to_pybytes()


def _from_arrow(packed: memoryview) -> pd.DataFrame | None:
    return pa.ipc.open_stream(packed).read_pandas(use_threads=False) if len(packed) else None


def pack(book: Portfolio) -> bytes:
    """Raises `ValueError` for data that `unpack` would refuse."""
    arrays = bytearray()

    def set_aside(value: Any) -> Any:
        if not isinstance(value, np.ndarray) or value.dtype.kind not in "fi":
            return value.tolist()
        place = {_ARRAY: [value.dtype.str, len(value), len(arrays)]}
        arrays.extend(value.tobytes())
        return place

    data = data_of(_with_tables(book, None, None))
    text = json.dumps(data, default=set_aside, separators=(",", ":")).encode()
    _book(VERSION, len(text), content := text + arrays)
    main = pa.compress(content, "zstd", asbytes=True)
    details = _as_arrow(book.claims.details if book.claims else None)
    head = _HEAD.pack(VERSION, len(text), len(content), len(main), len(details))
    return b"".join((head, main, details, _as_arrow(book.valuations)))


def _book(version: int, start: int, content: bytes) -> Portfolio:
    """With every check that a saved study's data get. The arrays begin at `start`."""

    def fetch(found: dict[str, Any]) -> Any:
        if _ARRAY not in found:
            return found
        kind, length, offset = found[_ARRAY]
        return np.frombuffer(content, kind, length, start + offset)

    data = json.loads(content[:start], object_hook=fetch)
    for older in range(version, VERSION):
        DATA_STEPS[older](data)
    return book_from(data)


def unpack(packed: bytes) -> Portfolio:
    """The reverse of `pack`."""
    version, start, size, main, details = _HEAD.unpack_from(packed)
    rest = memoryview(packed)[_HEAD.size :]
    book = _book(version, start, pa.decompress(rest[:main], size, "zstd", asbytes=True))
    tables = rest[main : main + details], rest[main + details :]
    return _with_tables(book, *map(_from_arrow, tables))
