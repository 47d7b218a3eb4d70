"""A rating factor's levels: a column's own values, or bands of its numbers."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
import pandas as pd

from credcore.engine.errors import CredcoreError
from credcore.engine.experience.listings import Mix
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Ints
from credcore.engine.wording import listed, number

MOST_LEVELS = 200
_BANDS, _FEW_VALUES = 5, 8
NOT_GIVEN = "(not given)"


@dataclass(frozen=True, eq=False)
class FactorLevels:
    """The levels of one factor. The last stands for a value that is missing or was never seen."""

    factor: str
    labels: tuple[str, ...]
    edges: Floats | None = None  # of a numeric factor: where each band after the first starts

    @classmethod
    def of(cls, book: Portfolio, factor: str) -> Self:
        """A factor's levels in this book. Numbers with many values go into bands of equal size."""
        available = {} if book.mix is None else book.mix.factors
        if factor not in available:
            offer = f"It has {listed(map(repr, available))}." if available else "It has none."
            raise CredcoreError(f"The book has no rating factor called {factor!r}. {offer}")
        column = available[factor]
        if isinstance(column, pd.Categorical):
            if len(column.categories) > MOST_LEVELS:
                raise CredcoreError(
                    f"{factor!r} has {len(column.categories):,} levels, and a rating factor may "
                    f"have {MOST_LEVELS}. Read it as a segment, for the hierarchical model."
                )
            return cls(factor, (*map(str, column.categories.tolist()), NOT_GIVEN))
        given = column[~np.isnan(column)]
        values = np.unique(given)
        if len(values) <= _FEW_VALUES:
            return cls(factor, (*(f"{value:.10g}" for value in values), NOT_GIVEN), values[1:])
        edges = np.unique(np.quantile(given, np.arange(1, _BANDS) / _BANDS, method="higher"))
        edges = edges[edges > values[0]] if edges[-1] > values[0] else values[1:2]
        ends = [number(edge, 4) for edge in edges]
        if len(set(ends)) < len(ends):
            ends = [repr(float(edge)) for edge in edges]
        inner = (f"{low} to under {high}" for low, high in pairwise(ends))
        return cls(factor, (f"under {ends[0]}", *inner, f"{ends[-1]} or more", NOT_GIVEN), edges)

    def codes(self, mix: Mix) -> Ints:
        """The level of each row, as a position in `labels`."""
        column, missing = mix.factors[self.factor], len(self.labels) - 1
        if isinstance(column, pd.Categorical):
            places = {label: place for place, label in enumerate(self.labels[:-1])}
            found = [places.get(str(level), missing) for level in column.categories.tolist()]
            return np.array([*found, missing]).take(column.codes)
        if self.edges is None:  # another file's numbers, where the book has text
            known = pd.Index(self.labels[:-1]).get_indexer(pd.Index([f"{v:.10g}" for v in column]))
            return np.where(known < 0, missing, known)
        return np.where(np.isnan(column), missing, np.searchsorted(self.edges, column, "right"))


def mix_labels(book: Portfolio, mix: Mix) -> pd.Index:
    """The levels of each row of `mix` under the rating factors of `book`, as "Van / North"."""
    levels = [FactorLevels.of(book, factor) for factor in book.factors]
    labels = pd.Index(levels[0].labels)[levels[0].codes(mix)]
    for each in levels[1:]:
        labels = labels + " / " + pd.Index(each.labels)[each.codes(mix)]
    return labels
