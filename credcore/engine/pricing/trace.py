"""One risk's record as an underwriter reads it: by period, by level of its mix, and by claim."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from credcore.engine.assumptions.expected import Expected
from credcore.engine.assumptions.factor_levels import FactorLevels, mix_labels
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Ints, divide, first_rows


@dataclass(frozen=True, eq=False)
class Trace:
    """The same cells at each stage from the file to the model.

    Attributes
    ----------
    selected : Portfolio
        As recorded, perhaps with cells that have not started yet.
    expected : Expected
        Developed and trended, with their maturity and mix.
    capped : Portfolio
        On expected units and capped, as the model sees them.
    """

    selected: Portfolio
    expected: Expected
    capped: Portfolio

    @property
    def recorded(self) -> Floats:
        """The loss of each cell of `expected.record`, before development and trend."""
        selected, record = self.selected, self.expected.record
        losses = selected.ratio * selected.exposure
        if len(losses) == len(record.ratio):
            return losses
        width = len(record.periods)
        keys, wanted = (book.risk * width + book.period for book in (selected, record))
        return losses[np.searchsorted(keys, wanted)]

    def table(self, risk: int | None = None) -> pd.DataFrame:
        """By period, for one risk or for all. A column that the book cannot fill is left out.

        `adjusted` is the loss per unit after trend, maturity and caps, at next period's mix.
        Weighted by `weight`, it averages to the own mean.
        """
        expected, record = self.expected, self.expected.record
        cells = slice(None) if risk is None else record.cells_of(risk)
        exposure, loss = record.exposure[cells], self.recorded[cells]
        levelled, maturity = record.ratio[cells] * exposure, expected.maturity[cells]
        weight, capped = self.capped.exposure[cells], self.capped.ratio[cells]
        columns = {
            "risk": record.risks[record.risk[cells]],
            "period": pd.Index(record.periods)[record.period[cells]],
            "exposure": exposure,
        }
        if record.counts is not None:
            columns["claims"] = record.counts[cells]
            columns["frequency"] = record.counts[cells] / (exposure * expected.earned[cells])
        for name in ("paid", "reserves"):
            if (values := getattr(record, name)) is not None:
                columns[name] = values[cells]
        columns |= {
            "incurred": loss,
            "trend": divide(levelled, loss, np.nan),
            "maturity": maturity,
            "relativity": expected.relativity[cells],
            "cut": (expected.book.ratio[cells] - capped) * weight,
            "weight": weight,
            "adjusted": capped * expected.scale[record.risk[cells]],
        }
        if record.charged is not None:
            columns["charged"] = charged = record.charged[cells]
            columns["loss_ratio"] = divide(loss, charged * maturity, np.nan)
        return pd.DataFrame(columns)


def mix_table(expected: Expected, risk: int) -> pd.DataFrame | None:
    """By level: the past and next exposure of the risk at position `risk`, and the relativity.

    `expected` is its book's. A level that it never had is listed too, so that it can be added. None
    without rating factors.
    """
    record = expected.record
    mix, coming = record.mix, record.coming_mix
    if not record.factors or mix is None or coming is None:
        return None
    next_rows = coming.take(np.flatnonzero(coming.cell == risk))
    own = record.risk[mix.cell] == risk
    rows = mix if len(record.factors) == 1 else mix.take(np.flatnonzero(own))
    # A book has many rows of few levels, so only the first row of each level is named.
    only = FactorLevels.of(record, record.factors[0])
    level = pd.factorize(only.codes(rows) if rows is mix else mix_labels(record, rows))[0]
    labels = mix_labels(record, rows.take(first_rows(level, level.max(initial=-1) + 1)))
    past = np.where(record.risk[rows.cell] == risk, rows.exposure, 0.0)
    shares = divide(next_rows.exposure, next_rows.exposure.sum()) * record.coming_exposure[risk]
    ahead = labels.get_indexer(mix_labels(record, next_rows))
    columns = {
        "level": labels,
        "past": np.bincount(level, past),
        "relativity": np.bincount(level, expected.tariff.of_rows(rows)) / np.bincount(level),
        "next": np.bincount(ahead + 1, shares, len(labels) + 1)[1:],
    }
    return pd.DataFrame(columns)


def claims_table(book: Portfolio, risk: int) -> pd.DataFrame | None:
    """The listed claims of the risk at position `risk` in `book`, largest first; or None.

    `claim` is each one's place within its period.
    """
    if (claims := book.claims) is None:
        return None
    cells = book.cells_of(risk)
    own: Ints = np.flatnonzero((claims.cell >= cells.start) & (claims.cell < cells.stop))
    own = own[np.argsort(claims.cell[own], stable=True)]
    cell, amounts = claims.cell[own], book.claim_amounts[own]
    order = np.lexsort((own, -amounts))
    columns: dict[str, Any] = {
        "period": pd.Index(book.periods)[book.period[cell[order]]],
        "claim": (np.arange(len(own)) - np.searchsorted(cell, cell))[order],
        "incurred": amounts[order],
    }
    if claims.details is not None:
        columns |= {str(name): each.array[own[order]] for name, each in claims.details.items()}
    return pd.DataFrame(columns, copy=False)


def causes_table(claims: pd.DataFrame, most: int) -> pd.DataFrame | None:
    """The `claims` of `claims_table` and their cost by cause, costliest first, in `most` rows."""
    if "cause" not in claims:
        return None
    amounts = claims.incurred.to_numpy()
    cause, causes = pd.factorize(claims.cause.array[amounts != 0])
    names = np.array(causes, dtype=object)
    counts, costs = (
        np.bincount(cause + 1, each, len(names) + 1)[1:] for each in (None, amounts[amounts != 0])
    )
    order = np.lexsort((names, -costs))
    names, counts, costs = names[order], counts[order], costs[order]
    if len(names) > most:
        names = np.append(names[: most - 1], f"{len(names) - most + 1} other causes")
        counts, costs = (np.add.reduceat(each, np.arange(most)) for each in (counts, costs))
    columns = {"cause": names, "claims": counts, "incurred": costs}
    return pd.DataFrame(columns | {"share": divide(costs, costs.sum())})
