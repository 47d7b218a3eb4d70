"""Paths, bytes and data frames to tables. A file's format is told by its content, not its name."""

import io
import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from credcore.errors import CredcoreError
from credcore.reading.blocks import find_tables
from credcore.reading.cells import Column, Pool, Table, require_size, unique_names
from credcore.reading.delimited import read_text
from credcore.reading.review import Review
from credcore.reading.texts import encode_runs, tidy
from credcore.reading.workbooks import SIGNATURES, pool_values, read_workbook


class File(NamedTuple):
    name: str
    data: bytes


Source = str | os.PathLike[str] | bytes | File | pd.DataFrame


def load(source: Source, review: Review) -> list[Table]:
    if isinstance(source, pd.DataFrame):
        return [_frame_table(source, "table", "The table")]
    name, data = _contents(source)
    require_size(name, size=len(data))
    if data.startswith(b"PAR1"):
        return [_parquet_table(name, data)]
    if data.startswith(SIGNATURES):
        sheets = read_workbook(data, name, review)
    else:
        sheets = [read_text(data, Path(name).stem, name, review)]
    wanted = review.chosen.get("sheet")
    shown = [sheet for sheet in sheets if not sheet.hidden or sheet.name == wanted]
    tables = [table for sheet in shown for table in find_tables(sheet)]
    tables = tables or [table for sheet in sheets for table in find_tables(sheet)]
    if not tables:
        raise CredcoreError(
            f"{name} has no table of figures. It needs a row of headings and, under it, rows "
            "such as: fleet, year, loss, exposure."
        )
    return tables


def _contents(source: object) -> File:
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
    except FileNotFoundError:
        raise CredcoreError(f"There is no file {path}. Check the name and the folder.") from None
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise CredcoreError(f"{str(path)[:200]} cannot be opened: {cause}.") from None


def _parquet_table(name: str, data: bytes) -> Table:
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
    table = _frame_table(frame[kept], Path(name).stem, name)
    return replace(table, rows=pd.RangeIndex(1, len(frame) + 1))


def _frame_table(frame: pd.DataFrame, name: str, place: str) -> Table:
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
    return Table(name, (place,), list(map(_column, names, series)), index)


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
