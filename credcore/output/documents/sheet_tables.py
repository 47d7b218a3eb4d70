"""The record, mix and claims of the quote sheet, each cut to the rows that its page can hold."""

from typing import Any

import numpy as np
import pandas as pd

from credcore.desk import weights
from credcore.desk.study.decisions import CELL, CLAIM, claim_place
from credcore.desk.study.study import Study
from credcore.engine import (
    Quote,
    capital,
    claims_table,
    count,
    divide,
    listed,
    mix_table,
    money,
    percent,
)
from credcore.output.documents import facts, printing

MOST_PERIODS, MOST_LEVELS, MOST_CLAIMS = 10, 5, 5
_ADDED = ("exposure", "claims", "paid", "reserves", "incurred", "charged", "share")


def _together(label: str, rows: pd.DataFrame) -> dict[str, Any]:
    """Several periods as one row."""
    row = {"period": label} | {c: rows[c].sum(min_count=1) for c in _ADDED if c in rows}
    row["adjusted"] = float(divide(rows.adjusted @ rows.weight, rows.weight.sum(), np.nan))
    if "charged" in rows:
        known = rows[rows.charged > 0]
        used = known.charged @ known.maturity
        row["loss_ratio"] = float(divide(known.incurred.sum(), used, np.nan))
    return row


def by_period(quote: Quote, risk: int) -> printing.Table | None:
    """By period and in total, with the oldest periods of a long record in one row."""
    if not quote.weighted_experience.lengths[risk]:
        return None
    rows, words = quote.trace.table(risk), quote.words
    if quote.fit.model.WEIGHS_FIGURES:
        share, figure, _ = (
            each[quote.weighted_experience.cells_of(risk)] for each in weights.cell_weights(quote)
        )
        rows = rows.assign(adjusted=figure, weight=share, share=share)
    total = _together("Total", rows) | {"adjusted": quote.fit.columns["mean"][risk]}
    parts = [rows, pd.DataFrame([total])]
    if len(rows) > MOST_PERIODS:
        early, late = rows.iloc[: 1 - MOST_PERIODS], rows.iloc[1 - MOST_PERIODS :]
        parts[:1] = [pd.DataFrame([_together(f"Before {late.period.iloc[0]}", early)]), late]
    shown = ["claims", "paid", "reserves", "incurred", "maturity", "charged", "loss_ratio"]
    if (rows.maturity == 1).all():
        shown.remove("maturity")
    headings = {"period": capital(words.period), "exposure": capital(words.exposure)}
    headings |= {column: facts.RECORD_HEADINGS[column] for column in shown}
    headings["adjusted"] = "As adjusted" if _adjustments(quote) else capital(words.ratio)
    headings["share"] = "Weight"
    return printing.table(pd.concat(parts).dropna(axis=1, how="all"), headings)


def _adjustments(quote: Quote) -> list[str]:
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
    if basis := quote.fit.model.judged_on(quote.words):
        found.append(f"going by {basis}")
    if quote.fit.model.WEIGHS_FIGURES:
        found.append(f"at {quote.fit.model.level_described}")
    if expected.tariff.varies:
        found.append(f"at next {period}'s mix")
    return found


def record_notes(study: Study, label: str) -> list[str]:
    """Where the record differs from the one that the broker sent, and then how to read it."""
    quote, words, notes = study.quote, study.book.words, _departures(study, label)
    if quote.trended_experience.valuation.applies:
        notes.append(f"Maturity is the share of each {words.period}'s final cost expected by now.")
        if quote.trended_experience.charged is not None:
            notes.append("The loss ratio allows for it.")
    if adjustments := _adjustments(quote):
        notes.append(f"As adjusted is the {words.ratio}, {listed(adjustments)}.")
    if quote.applied_what_ifs.decay != 1:
        notes.append(f"Recent {words.periods} count for more.")
    return notes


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
    if idle := sum(decision.risk == label for decision, _ in study.unmatched):
        notes.append(f"Not applied, for want of a match: {count(idle, 'earlier amendment')}.")
    return notes


def by_level(quote: Quote, risk: int) -> printing.Table | None:
    """Only the levels that this risk has had or will have."""
    if (mix := mix_table(quote.expected, risk)) is None:
        return None
    mix = mix[(mix.past > 0) | (mix.next > 0)].sort_values(["next", "past"], ascending=False)
    if len(mix) > MOST_LEVELS:
        rest = mix.iloc[MOST_LEVELS - 1 :]
        others = {"level": f"{len(rest)} others", "past": rest.past.sum(), "next": rest.next.sum()}
        mix = pd.concat([mix.iloc[: MOST_LEVELS - 1], pd.DataFrame([others])])
    level, period = " / ".join(quote.trended_experience.factors), quote.words.period
    headings = {"level": capital(level), "past": "To date", "next": f"Next {period}"}
    return printing.table(mix, headings) if len(mix) else None


def largest_claims(study: Study, label: str) -> printing.Table | None:
    """As listed, before any trend or cap. One that was re-reserved says so."""
    book = study.quote.recorded_experience
    claims = claims_table(book, book.position(label))
    if claims is None or not len(claims := claims[claims.incurred > 0].head(MOST_CLAIMS)):
        return None
    revised = {
        claim_place(e, study.original) for e in study.edits if (e.kind, e.risk) == (CLAIM, label)
    }
    marked = [key in revised for key in zip(claims.period, claims.claim, strict=True)]
    if any(marked):
        status = claims["status"].astype(object) if "status" in claims else ""
        claims = claims.assign(status=np.where(marked, "Re-reserved", status))
    headings = {} if "date" in claims else {"period": capital(book.words.period)}
    shown = ("date", "reference", "cause", "status", "incurred")
    return printing.table(claims, headings | {c: facts.RECORD_HEADINGS[c] for c in shown})
