"""One risk's record as its page and its file note show it, with what we have changed marked."""

from typing import Any

import numpy as np
import pandas as pd

from credcore.desk import weights
from credcore.desk.study.decisions import CELL, CLAIM, claim_place
from credcore.desk.study.study import Study
from credcore.engine import (
    Quote,
    Trace,
    claims_table,
    count,
    cover_in,
    divide,
    listed,
    money,
    number,
    percent,
)

_ADDED = ("exposure", "claims", "paid", "reserves", "incurred", "cut", "charged", "share")
_TRIFLE = 0.01  # of the benchmark
_FAR_ABOVE = 1.25


def _total(rows: pd.DataFrame, mean: float) -> dict[str, Any]:
    column = {str(name): values.to_numpy() for name, values in rows.items()}
    added = (name for name in _ADDED if name in column and not np.isnan(column[name]).all())
    total = {"period": "Total", "adjusted": mean} | {n: np.nansum(column[n]) for n in added}
    if "claims" in total:
        known = ~np.isnan(column["claims"])
        total["frequency"] = float(divide(total["claims"], column["earned"][known].sum(), np.nan))
    if "charged" in total:
        known = column["charged"] > 0
        used = column["charged"][known] @ column["maturity"][known]
        total["loss_ratio"] = float(divide(column["incurred"][known].sum(), used, np.nan))
    return total


def by_period(trace: Trace, risk: int, quote: Quote | None = None) -> pd.DataFrame:
    """`Trace.table` and then its total. With `quote`, the figures are as its model weighs them."""
    rows, cells = trace.table(risk), trace.capped.cells_of(risk)
    rows["earned"] = rows.exposure * trace.expected.earned[cells]
    mean = float(divide(rows.adjusted @ rows.weight, rows.weight.sum(), np.nan))
    if quote is not None:
        mean = quote.fit.columns["mean"][risk]
        if quote.fit.model.WEIGHS_FIGURES:
            share, figure, _ = (each[cells] for each in weights.cell_weights(quote))
            # A period with no losses can bear a speck of the book's load, which is shown as none.
            speck = (rows.incurred == 0) & (np.abs(figure) < _TRIFLE * quote.steps.complement[risk])
            rows = rows.assign(adjusted=np.where(speck, 0.0, figure), share=share)
    total = _total(rows, mean)
    return pd.DataFrame(
        {
            n: np.append(c.to_numpy(), total.get(str(n), np.nan))
            for n, c in rows.items()
            if n != "risk"
        }
    )


def unlisted_large_losses(quote: Quote, risk: int) -> str | None:
    """A warning for a prospect that lists no loss, and is priced on far less than its record."""
    listing = quote.recorded_experience.claims
    if quote.basis is None or (listing is not None and len(listing.amount)):
        return None
    in_full = by_period(quote.trace, risk).adjusted.iloc[-1]
    own = quote.fit.columns["mean"][risk]
    if not in_full > _FAR_ABOVE * (own + quote.steps.loaded[risk] - quote.steps.forecast[risk]):
        return None
    return (
        f"Taken in full, its record costs {number(in_full)} a unit, but it is priced on an own "
        f"mean of {number(own)}. No large losses are listed, so its worst {quote.words.periods} "
        "are put down to bad luck. Ask for them: if there were none, this price may be too low."
    )


def claims(study: Study, label: str) -> pd.DataFrame | None:
    """`claims_table`, and where we have edited any of them, an `edit` that says how."""
    book, original = study.book, study.original
    table = claims_table(book, book.position(label))
    edits = [edit for edit in study.edits if (edit.kind, edit.risk) == (CLAIM, label)]
    if table is None or not edits:
        return table
    as_read = claims_table(original, original.position(label))
    assert as_read is not None
    before = dict(
        zip(zip(as_read.period, as_read.claim, strict=True), as_read.incurred, strict=True)
    )
    told = {
        place: ("Left out, was " if edit.value["amount"] is None else "Re-reserved from ")
        + money(before[place], book.currency)
        for edit in edits
        if (place := claim_place(edit, original)) is not None
    }
    return table.assign(
        edit=[told.get(key, "") for key in zip(table.period, table.claim, strict=True)]
    )


def leading(table: pd.DataFrame, most: int) -> pd.DataFrame:
    """From `claims`: the largest `most`, and as many more of those that we have edited."""
    if "edit" not in table:
        return table.head(most)
    rest = table.iloc[most:]
    return pd.concat([table.head(most), rest[rest.edit != ""].head(most)])


def parts(study: Study, label: str) -> pd.DataFrame | None:
    """The columns that make up the risk's losses in the file: `incurred` and `share` by `part`.

    The dearest cover leads, paid first. Then come our edits, and the record's total. None if the
    loss came in one column.
    """
    book = study.original
    if len(book.parts) < 2:
        return None
    cells = book.cells_of(book.position(label))
    found = {name: float(np.nansum(each[cells])) for name, each in book.parts.items()}
    covers: dict[str, list[str]] = {}
    for name in sorted(found, key=lambda name: "paid" not in name.casefold()):
        covers.setdefault(cover_in(name), []).append(name)
    by_size = sorted(covers.values(), key=lambda names: -sum(found[name] for name in names))
    found = {name: found[name] for names in by_size for name in names}
    read, edited = (
        float(each.ratio[own] @ each.exposure[own])
        for each in (book, study.book)
        for own in [each.cells_of(each.position(label))]
    )
    rest = {"Not split": read - sum(found.values()), "Our edits": edited - read}
    found |= {name: amount for name, amount in rest.items() if abs(amount) > 1e-6 * abs(read)}
    sums = np.array([*found.values(), sum(found.values())])
    shares = divide(sums, sums[-1], np.nan)
    return pd.DataFrame({"part": [*found, "Total"], "incurred": sums, "share": shares})


def adjustments(quote: Quote) -> list[str]:
    """What lies between a period's incurred and its figure as adjusted."""
    what_ifs, expected, period = quote.applied_what_ifs, quote.expected, quote.words.period
    found = []
    if quote.trended_experience.valuation.applies or what_ifs.development:
        found.append("developed to its final cost")
    if what_ifs.trend:
        found.append(f"trended at {percent(what_ifs.trend, 1, signed=True)} a year")
    if what_ifs.claim_cap is not None:
        found.append(f"with each claim capped at {money(what_ifs.claim_cap, quote.currency)}")
    if what_ifs.cap is not None:
        found.append(f"with a cap on any one {period}")
    if basis := quote.fit.model.judged_on(quote.weighted_experience):
        found.append(f"going by {basis}")
    if quote.fit.model.WEIGHS_FIGURES:
        found.append(f"at {quote.fit.model.level_described}")
    if expected.tariff.varies:
        found.append(f"at next {period}'s mix")
    return found


def notes(study: Study, label: str) -> list[str]:
    """Where the record differs from the one that the broker sent, and then how to read it."""
    quote, words, notes = study.quote, study.book.words, _departures(study, label)
    if quote.trended_experience.valuation.applies:
        notes.append(f"Maturity is the share of each {words.period}'s final cost expected by now.")
        if quote.trended_experience.charged is not None:
            notes.append("The loss ratio allows for it.")
    if made := adjustments(quote):
        notes.append(f"As adjusted is the {words.ratio}, {listed(made)}.")
    if quote.applied_what_ifs.decay != 1:
        notes.append(f"Recent {words.periods} count for more.")
    return notes


def capped_edit(study: Study, label: str) -> str | None:
    """Why a re-reserve of this risk moves its quote so little, if the cap is why."""
    cap, edits = study.quote.applied_what_ifs.claim_cap, study.edits
    amounts = [
        each.value["amount"] or 0 for each in edits if (each.kind, each.risk) == (CLAIM, label)
    ]
    if cap is None or max(amounts, default=0) <= cap:
        return None
    return (
        f"A claim counts in its own {study.book.words.risk}'s price only up to the cap of "
        f"{money(cap, study.book.currency)}, so a change above that moves the quote little or not "
        "at all."
    )


def _departures(study: Study, label: str) -> list[str]:
    book, what_ifs, notes = study.book, study.what_ifs, []
    had = {book.periods[period] for period in book.period[book.cells_of(book.position(label))]}
    unused = [*what_ifs.without_periods, *(p for r, p in what_ifs.without_cells if r == label)]
    if unused := [period for period in dict.fromkeys(unused) if period in had]:
        notes.append(f"Not counted: {listed(unused, 4)}.")
    edits = [edit for edit in study.edits if edit.risk == label]
    if periods := [edit.key[1] for edit in edits if edit.kind == CELL]:
        notes.append(f"We have amended the figures for {listed(periods, 4)}.")
    amounts = [edit.value["amount"] for edit in edits if edit.kind == CLAIM]
    if dropped := amounts.count(None):
        notes.append(f"We have left out {count(dropped, 'claim')}.")
    if revised := len(amounts) - dropped:
        notes.append(f"We have re-reserved {count(revised, 'claim')}.")
        notes += filter(None, [capped_edit(study, label)])
    if idle := sum(decision.risk == label for decision, _ in study.unmatched):
        notes.append(f"Not applied, for want of a match: {count(idle, 'earlier amendment')}.")
    return notes
