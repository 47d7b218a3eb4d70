"""The levels of a book's mix, such as its vehicle types, by name."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from credcore.engine.assumptions.expected import Expected
from credcore.engine.assumptions.factor_levels import mix_labels
from credcore.engine.experience.listings import Mix
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Ints, first_rows


@dataclass(frozen=True, eq=False)
class MixLevels:
    """Those in use under the book's rating factors, the largest first; none without factors."""

    book: Portfolio
    labels: pd.Index
    example: Ints  # a row of the book's mix for each
    relativity: Floats  # of each, and last of a level that the book lacks

    @classmethod
    def of(cls, expected: Expected) -> Self:
        """From a book's record and tariff."""
        book, mix = expected.record, expected.record.mix
        if mix is None or not book.factors:
            return cls(book, pd.Index([], dtype="str"), np.array([], np.intp), np.ones(1))
        level, labels = pd.factorize(mix_labels(book, mix))
        exposure = np.bincount(level, mix.exposure)
        relativity = np.bincount(level, mix.exposure * expected.tariff.of_rows(mix)) / exposure
        order = np.argsort(-exposure, kind="stable")
        example = first_rows(level, len(labels))[order]
        return cls(book, labels[order], example, np.append(relativity[order], expected.typical))

    def positions(self, labels: pd.Index) -> Ints:
        """In `labels`, or one past the last for a level that the book lacks."""
        return self.labels.get_indexer(labels) % (len(self.labels) + 1)

    def of_rows(self, mix: Mix) -> Ints:
        """The `positions` of the rows of this book's mix, or of a newcomer's."""
        if not len(self.labels):
            return np.zeros(len(mix.cell), np.intp)
        return self.positions(mix_labels(self.book, mix))
