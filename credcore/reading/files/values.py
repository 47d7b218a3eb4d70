"""Python objects, as workbooks and data frames hold them, to a pool of cells."""

import datetime
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd
import pyarrow as pa

from credcore.engine import Ints
from credcore.reading.cells import Pool
from credcore.reading.notation.texts import spell, tidy

_SPELLED_OUT = {bool, np.bool, list, dict, set, np.ndarray}  # True would be pooled with 1
_NUMBERS = (float, Real, Decimal)


def pool_values(values: np.ndarray) -> tuple[Ints, Pool]:
    """Each value's position in a new pool. Numbers stay exact, and dates become ISO text."""
    if not set(map(type, values)).isdisjoint(_SPELLED_OUT):
        values = np.array([str(v) if type(v) in _SPELLED_OUT else v for v in values], object)
    codes, distinct = pd.factorize(values)
    numeric = np.array([isinstance(value, _NUMBERS) for value in distinct], bool)
    numbers = distinct[numeric].astype(float)
    texts = [_text(value) for value in distinct[~numeric]]
    # The pool holds the numbers, the texts and last a blank, for a missing value's code of -1.
    order = np.concatenate([np.flatnonzero(numeric), np.flatnonzero(~numeric), [len(distinct)]])
    stored = np.concatenate(
        [np.where(np.isinf(numbers), np.nan, numbers), np.full(len(texts) + 1, np.nan)]
    )
    spelled = pa.concat_arrays([spell(numbers), tidy(pa.array([*texts, ""], pa.string()))])
    return np.argsort(order)[codes], Pool(spelled, stored)


def _text(value: object) -> str:
    if isinstance(value, datetime.date):
        return f"{value.year:04}-{value.month:02}-{value.day:02}"
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return str(value).encode(errors="replace").decode()
