"""The rows that hold experience, each with its risk and period."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
import pandas as pd

from credcore.engine import Floats, Ints, Mask
from credcore.reading.notation.texts import quote


@dataclass(frozen=True)
class Records:
    """The rows that hold experience. A figure is NaN where its row does not give it."""

    risks: pd.Index
    periods: list[str]
    row: Ints  # in the ledger
    table: Ints  # 0 for the table of the losses
    risk: Ints
    period: Ints
    value: Floats
    exposure: Floats | None
    count: Floats | None
    blank: Mask  # the loss is left blank, as against marked not available
    is_ratio: bool
    listing: bool  # the table of the losses lists single claims
    numbered_claims: bool

    @property
    def several_tables(self) -> bool:
        """Whether the losses and the exposures lie in tables of their own."""
        return bool(self.table[-1])

    def take(self, rows: Mask) -> Self:
        """Only some records."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        for name, array in values.items():
            values[name] = array[rows] if isinstance(array, np.ndarray) else array
        return replace(self, **values)

    def describe(self, risk: int, period: int) -> str:
        """A cell, for a message."""
        return f"{quote(self.risks[risk])} in period {quote(self.periods[period])}"
