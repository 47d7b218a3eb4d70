"""DataFrames, whose columns come named and typed."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from credcore.engine import CredcoreError
from credcore.reading.cells import Column, Pool, unique_names
from credcore.reading.files.contents import Frame
from credcore.reading.files.limits import require_size
from credcore.reading.files.values import pool_values
from credcore.reading.notation.texts import encode, tidy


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
        if dtype.kind == "M" and not isinstance(dtype, pd.ArrowDtype):
            values = values.dt.tz_localize(None).dt.normalize()  # some zones skip a midnight
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
        column = _column(name, pd.Series(distinct.to_numpy(object), dtype=object))
        return replace(column, data=column.data[codes])
    if pd.api.types.infer_dtype(values) != "string":
        return Column(name, *pool_values(values.to_numpy(object)))
    texts = pa.array(values, from_pandas=True)
    codes, found = encode(texts.fill_null(""))
    tidied = tidy(found)
    return Column(name, codes, Pool(tidied), distinct=tidied.equals(found))
