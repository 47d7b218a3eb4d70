"""DataFrames and Parquet files, whose columns come named and typed."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from credcore.errors import CredcoreError
from credcore.reading.cells import Column, Pool, unique_names
from credcore.reading.files.contents import Frame
from credcore.reading.files.limits import require_size
from credcore.reading.files.workbooks import pool_values
from credcore.reading.notation.texts import encode_runs, tidy


def read_parquet(name: str, data: bytes) -> Frame:
    """The columns of a Parquet file, with its rows numbered from 1."""
    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        about = file.metadata
        size = sum(about.row_group(g).total_byte_size for g in range(about.num_row_groups))
        require_size(name, about.num_rows, about.num_columns, size)
        arrow = file.read()
        kept = [c for c in arrow.column_names if not c.startswith("__index_level_")]
        frame = arrow.to_pandas(ignore_metadata=True)
    except CredcoreError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise CredcoreError(f"{name} is a damaged Parquet file. Export it again.") from error
    # pandas saves a nameless index as a column: text names the risks, numbers only count rows.
    kept += [c for c in frame if c not in kept and frame[c].dtype.kind not in "iu"]
    found = read_frame(frame[kept], Path(name).stem, name)
    return replace(found, rows=pd.RangeIndex(1, len(frame) + 1))


def read_frame(frame: pd.DataFrame, name: str, place: str) -> Frame:
    """The columns of a DataFrame, after those levels of its index that name something."""
    require_size(place, *frame.shape)
    if frame.empty:
        raise CredcoreError(f"{place} is empty.")
    index = frame.index
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    levels = [
        level
        for level in levels
        if (level.name is not None or level.dtype.kind not in "iu" or index.nlevels > 1)
        and level.name not in frame.columns
    ]
    headings = [*(level.name for level in levels), *frame.columns]
    series = [*map(pd.Series, levels), *(values for _, values in frame.items())]
    names = unique_names([_heading(heading) for heading in headings])
    return Frame(name, list(map(_column, names, series)), index)


def _heading(heading: object) -> str:
    parts = np.empty(len(heading) if isinstance(heading, tuple) else 1, object)
    parts[:] = heading if isinstance(heading, tuple) else [heading]
    if len(parts) == 1 and isinstance(heading, str):
        return "" if heading.startswith("Unnamed: ") else " ".join(heading.split())
    return " ".join(Column("", *pool_values(parts)).texts(slice(None))).strip()


def _column(name: str, values: pd.Series) -> Column:
    dtype = values.dtype
    if dtype.kind in "iu" and not values.hasnans:
        return Column(name, values.to_numpy())
    if dtype.kind in "iuf":
        return Column(name, values.to_numpy(float, na_value=np.nan))
    if dtype.kind == "M" or isinstance(dtype, pd.CategoricalDtype | pd.PeriodDtype):
        timed = pd.api.types.is_datetime64_any_dtype(dtype) and not isinstance(dtype, pd.ArrowDtype)
        codes, distinct = pd.factorize(
            values.dt.normalize() if timed else values, use_na_sentinel=False
        )
        column = _column(name, pd.Series(distinct.to_numpy(object), dtype=object))
        return replace(column, data=column.data[codes])
    if pd.api.types.infer_dtype(values) != "string":
        return Column(name, *pool_values(values.to_numpy(object)))
    texts = pa.array(values, from_pandas=True)
    codes, found = encode_runs(texts.fill_null("") if texts.null_count else texts)
    tidied = tidy(found)
    return Column(name, codes, Pool(tidied), distinct=tidied.equals(found))
