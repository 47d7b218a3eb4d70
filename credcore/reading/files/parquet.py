"""Parquet files, read a column at a time so that their expanded size can be checked."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow.parquet import ParquetFile

from credcore.engine import CredcoreError
from credcore.reading.files.contents import Frame
from credcore.reading.files.frames import read_frame
from credcore.reading.files.limits import require_size
from credcore.reading.notation.texts import quote
from credcore.reading.review import Review

_BATCH_ROWS = 1_000  # of texts that no dictionary holds


def read_parquet(data: bytes, name: str, review: Review) -> Frame:
    """The columns of a Parquet file, with its rows numbered from 1."""
    try:
        columns = _columns(data, name)
    except (CredcoreError, MemoryError):  # Arrow's MemoryError is an ArrowException too
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise CredcoreError(f"{name} is a damaged Parquet file. Export it again.") from error
    series, schema = [], ParquetFile(pa.BufferReader(data)).schema_arrow
    for heading, values in columns:
        # pandas saves a nameless index as a column: text names the risks, numbers only count rows.
        if heading.startswith("__index_level_") and pa.types.is_integer(values.type):
            continue
        try:
            series.append(_series(values, schema[schema.names.index(heading)]))
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError, ValueError, OverflowError):
            review.note(f"{name}: the values in column {quote(heading)} cannot be read.")
    frame = pd.concat(series, axis=1) if series else pd.DataFrame()
    with suppress(ValueError, TypeError, KeyError):  # pandas saves a range only as its ends
        for index in (schema.pandas_metadata or {}).get("index_columns", ()):
            if isinstance(index, dict) and index["name"] is not None:
                ends = range(index["start"], index["stop"], index["step"])
                frame.index = pd.Index(ends, name=index["name"])
    return replace(read_frame(frame, Path(name).stem, name), rows=pd.RangeIndex(1, len(frame) + 1))


def _series(values: pa.ChunkedArray, field: pa.Field) -> pd.Series:
    """Arrow knows pandas's periods only once pandas has saved some; till then, as numbers."""
    about = field.metadata or {}
    if about.get(b"ARROW:extension:name") != b"pandas.period":
        return _without_zone(values).to_pandas().rename(field.name)
    ordinals = values.fill_null(pd.NaT.value).to_numpy()
    freq = json.loads(about[b"ARROW:extension:metadata"])["freq"]
    return pd.Series(pd.PeriodIndex.from_ordinals(ordinals, freq=freq), name=field.name)


def _columns(data: bytes, name: str) -> list[tuple[str, pa.ChunkedArray]]:
    """Those with one value in each cell: lists and records cannot play a role."""
    file = ParquetFile(pa.BufferReader(data))
    about = file.metadata
    groups = [about.row_group(number) for number in range(about.num_row_groups)]
    rows = max(about.num_rows, sum(group.num_rows for group in groups))
    require_size(name, rows, about.num_columns, sum(group.total_byte_size for group in groups))
    flat = {field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)}
    leaves = {at: leaf for at, leaf in enumerate(file.schema) if leaf.path in flat}
    text = rows * sum(max(0, leaf.length) for leaf in leaves.values())  # of fixed width
    require_size(name, text=text)
    columns = []
    for at, leaf in leaves.items():
        is_text = leaf.physical_type == "BYTE_ARRAY"
        encodings = {encoding for group in groups for encoding in group.column(at).encodings}
        # Arrow can keep texts in a dictionary, where a repeat costs nothing, unless they are
        # stored as differences. Those are read in small batches, and counted as they come.
        pooled = is_text and not any(encoding.startswith("DELTA") for encoding in encodings)
        reader = ParquetFile(
            pa.BufferReader(data), metadata=about, read_dictionary=[at] if pooled else None
        ).reader
        size = _BATCH_ROWS if is_text and not pooled else max(1, rows)
        chunks = []
        for batch in reader.iter_batches(size, range(len(groups)), [at], use_threads=False):
            chunks.append(batch.column(0))
            if is_text:
                text += _text_size(chunks[-1])
                require_size(name, text=text)
        if chunks:
            columns.append((leaf.path, pa.chunked_array(chunks)))
    return columns


def _text_size(texts: pa.Array) -> int:
    if not pa.types.is_dictionary(texts.type):
        return texts.nbytes
    return pc.sum(pc.binary_length(texts.dictionary).take(texts.indices)).as_py() or 0


def _without_zone(values: pa.ChunkedArray) -> pa.ChunkedArray:
    """Times as the local clock showed them, or in UTC if the zone is unknown here."""
    if not (pa.types.is_timestamp(values.type) and values.type.tz):
        return values
    try:
        return pc.local_timestamp(values)
    except pa.ArrowInvalid:
        return values.cast(pa.timestamp(values.type.unit))
