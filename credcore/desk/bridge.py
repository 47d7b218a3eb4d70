"""What moved the technical price between two studies, for the book and for each risk.

The steps are taken in the order of `STEPS`, and each is priced with those before it in place, so
they add up. From "ageing" on, risks are priced as outsiders against the later book, so that those
steps hold only what happened to the risk itself. docs/keeping.md gives the method.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from credcore.desk import worklist
from credcore.desk.movements import Movements
from credcore.desk.study.study import Study
from credcore.engine import (
    CredcoreError,
    Floats,
    Mask,
    Portfolio,
    Quote,
    WhatIfs,
    count,
    divide,
    listed,
    money,
    percent,
    price_with,
    quote_newcomers,
)

STEPS = {
    "assumptions": "Assumptions and terms",
    "rest": "The rest of the book",
    "ageing": "Ageing",
    "exposure": "Exposure",
    "claims": "New claims",
    "reserves": "Reserve movements",
    "joined": "Joined or left",
}
_WITH_THE_DATA = ("next_exposure", "next_mix", "expiring_covers")
_FURTHER = 0.005  # of the technical price: less would not show in a whole percentage


@dataclass(frozen=True, eq=False)
class Bridge:
    """From one technical price to another. `bridge` gives one.

    Attributes
    ----------
    table : DataFrame
        By risk, as totals: its `name`; `before`, each of `STEPS`, and `after`, which is their sum;
        and `quote_before` and `quote_after`, which differ from those by an own price. `gap_before`
        and `gap_after` are an own price over technical, less 1, or NaN.
    """

    table: pd.DataFrame
    quote: Quote  # the later one

    @cached_property
    def steps(self) -> list[str]:
        """Those that move any risk."""
        return [name for name in STEPS if self.table[name].any()]

    def figures(self, risk: str | None = None) -> "pd.Series[float]":
        """`before`, the steps and `after`, for one risk or in all."""
        figures = self.table[["before", *self.steps, "after"]]
        return (figures if risk is None else figures.loc[[risk]]).sum()

    @cached_property
    def further(self) -> pd.DataFrame:
        """The rows whose own price is further from technical than it was, the furthest first."""
        table = self.table
        found = table[table.gap_after.abs() > table.gap_before.abs() + _FURTHER]
        return found.sort_values("gap_after", key=np.abs, ascending=False)

    def sentence(self) -> str:
        """The book's technical price, before and after."""
        before, after = (float(self.table[name].sum()) for name in ("before", "after"))
        old, new = (money(each, self.quote.currency) for each in (before, after))
        if not self.steps:
            return f"The technical price stays at {new}."
        share = percent(divide(after - before, abs(before)), 1, signed=True)
        return f"The technical price goes from {old} to {new} ({share})."

    def largest(self, most: int = 5) -> str:
        """The risks whose technical price moved most, in a sentence; empty if none did."""
        change = self.table.after - self.table.before
        moved = [
            f"{self.table.name[str(risk)]} ({'+' * bool(by > 0)}{money(by, self.quote.currency)})"
            for risk, by in change[change.abs().nlargest(most).index].items()
            if by
        ]
        return f"Moved most: {listed(moved, most)}." if moved and self.steps else ""

    def flags(self, most: int = 10) -> list[str]:
        """A sentence for each risk of `further`."""
        found = [
            f"{row['name']} ({risk}): the own price of "
            f"{money(row.quote_after, self.quote.currency)} is now "
            f"{percent(row.gap_after, 1, signed=True)} against technical, and was "
            f"{percent(row.gap_before, 1, signed=True)}.".replace(f"{risk} ({risk})", str(risk), 1)
            for risk, row in self.further.head(most).iterrows()
        ]
        rest = len(self.further) - most
        return found + ([f"And {count(rest, self.quote.words.risk)} more."] if rest > 0 else [])


def _under_later_assumptions(before: Study, after: Study) -> Study:
    """The earlier data, edits and next exposures, with all else as `after` has it."""
    assumed = after.assumptions
    if before.original is not after.original:  # then the date is a matter of ageing
        assumed = replace(assumed, valued=before.assumptions.valued)
    kept = [each for each in before.decisions if each.is_edit or each.kind in _WITH_THE_DATA]
    taken = [each for each in after.decisions if not (each.is_edit or each.kind in _WITH_THE_DATA)]
    middle = replace(before, options=after.options, assumptions=assumed, decisions=(*kept, *taken))
    middle = middle.reusing(before)
    for known in (after, before):  # own prices move no technical price
        what_ifs = replace(middle.what_ifs, own_prices=known.what_ifs.own_prices)
        is_same = (known.original, known.options) == (middle.original, middle.options)
        if is_same and (known.edits, known.what_ifs) == (middle.edits, what_ifs):
            return known
    return middle


def _as_outsiders(after: Study, book: Portfolio, what_ifs: WhatIfs) -> Quote:
    """If the later book's model cannot rate these, they are priced as a book of their own."""
    try:
        return quote_newcomers(after.quote, book, what_ifs)
    except CredcoreError:
        return price_with(book, after.options, what_ifs)


def bridge(before: Study, after: Study) -> Bridge:
    """Raises `CredcoreError` if either study cannot be priced."""
    first, last = before.quote, after.quote
    risks = last.risks.append(first.risks.difference(last.risks, sort=False))

    def by_risk(quote: Quote, values: Floats | Mask) -> Floats:
        return np.append(values, 0.0)[quote.risks.get_indexer(risks)]

    def technical(quote: Quote) -> Floats:
        return by_risk(quote, quote.technical_amount)

    # The price after each step. One that changes nothing, or cannot be priced, is left out.
    reached = {"before": technical(first)}
    middle = _under_later_assumptions(before, after)
    try:
        reached["assumptions"] = technical(middle.quote)
    except CredcoreError:
        middle = before
    if middle is not after:
        moves = Movements(middle, after)
        for step, book, what_ifs in moves.stages():
            with suppress(CredcoreError):
                priced = last if book is None else _as_outsiders(after, book, what_ifs)
                reached[step] = technical(priced)
    start, end = reached["before"], technical(last)
    reached[list(reached)[-1] if len(reached) > 1 else "rest"] = end

    stays = (by_risk(first, first.live) > 0) & (by_risk(last, last.live) > 0)
    changes = np.diff(np.array(list(reached.values())), axis=0) * stays
    changes[np.abs(changes) <= 1e-9 * np.maximum(np.abs(start), np.abs(end))] = 0  # rounding
    steps = dict.fromkeys(STEPS, 0.0) | dict(zip(list(reached)[1:], changes, strict=True))
    names = [pd.Series(worklist.names(q.weighted_experience), q.risks) for q in (last, first)]
    columns: dict[str, Any] = {
        "name": names[0].combine_first(names[1]).reindex(risks).to_numpy(),
        "before": start,
    }
    columns |= steps | {"joined": np.where(stays, 0.0, end - start), "after": end}
    for side, quote, price in (("before", first, start), ("after", last, end)):
        columns[f"quote_{side}"] = amount = by_risk(quote, quote.amount)
        own = risks.isin(list(quote.what_ifs.own_prices))
        columns[f"gap_{side}"] = np.where(
            own, divide(amount - price, np.abs(price), np.nan), np.nan
        )
    table = pd.DataFrame(columns, index=risks.rename("risk"))
    return Bridge(table[(table.before != 0) | (table.after != 0)], last)
