"""One risk's quote on one A4 page, for its broker.

Everything on it is that risk's own or an average of the book. The book's notes, the study's name
and the reason for an own price stay off it, as each can name another client. Every list has a
longest form, which is what keeps it to one page.
"""

import datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from credcore.errors import CredcoreError
from credcore.export import facts, printing
from credcore.pricing import record, steps
from credcore.pricing.quoting import Quote
from credcore.study.edits import ClaimEdit, Edit
from credcore.study.study import Study
from credcore.sums import divide
from credcore.valuation import date_of
from credcore.wording import capital, count, day, decimals, listed, money, name, number, percent

MOST_PERIODS, MOST_LEVELS, MOST_CLAIMS = 10, 5, 5
_ADDED = ("exposure", "claims", "paid", "reserves", "incurred", "charged")


class Step(NamedTuple):
    """A line of the way to the quote. Its bar runs between two shares of the chart's width."""

    label: str
    meaning: str
    move: str
    rate: str
    kind: str  # "level", "up" or "down"
    start: float
    end: float


def obstacle(study: Study, risk_label: str) -> str | None:
    """Why this risk has no quote sheet, or None if it has one."""
    quote, words = study.quote, study.book.words
    if risk_label not in quote.book.risks:
        if risk_label in study.book.risks:
            return f"{name(study.book, study.book.position(risk_label))} is left out of the study."
        return f"There is no {words.risk} called {risk_label!r}."
    risk = quote.book.position(risk_label)
    if quote.record.coming_exposure[risk] > 0:
        return None
    state = "has nothing to insure" if quote.live[risk] else "has lapsed"
    return f"{name(quote.book, risk)} {state}. To quote it, give its exposure next {words.period}."


def _figures(quote: Quote, risk: int) -> list[tuple[str, str, str]]:
    """The headline figures, each with a label and a line beneath."""
    book, amount, rate = quote.book, quote.amount[risk], quote.steps.quoted[risk]
    currency, charged = book.currency, quote.prepared.terms.expiring_premium
    size = f"for {number(quote.record.coming_exposure[risk], 4)} {book.words.exposure}"
    found = [("Quote", money(amount, currency), size)]
    if charged is not None and charged[risk] > 0:
        change = percent(amount / charged[risk] - 1, 1, signed=True)
        found.append(("Expiring premium", money(charged[risk], currency), f"{change} to the quote"))
    expiring = quote.expiring_rate[risk]
    if not expiring > 0:
        weight = ("Weight on its own record", percent(quote.fit.rating.z[risk]), "")
        return [*found, ("Quoted rate", money(rate, currency), ""), weight]
    return [
        *found,
        ("Quoted rate", money(rate, currency), f"expiring {money(expiring, currency)}"),
        ("Rate change", percent(rate / expiring - 1, 1, signed=True), "like for like"),
    ]


def _together(label: str, rows: pd.DataFrame) -> dict[str, Any]:
    """Several periods as one row."""
    row = {"period": label} | {c: rows[c].sum(min_count=1) for c in _ADDED if c in rows}
    row["adjusted"] = np.average(rows.adjusted, weights=rows.weight)
    if "charged" in rows:
        known = rows[rows.charged > 0]
        used = known.charged @ known.maturity
        row["loss_ratio"] = float(divide(known.incurred.sum(), used, np.nan))
    return row


def _record(quote: Quote, risk: int) -> printing.Table | None:
    """By period and in total, with the oldest periods of a long record in one row."""
    if not quote.book.lengths[risk]:
        return None
    rows, words = quote.prepared.trace.table(risk), quote.book.words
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
    return printing.table(pd.concat(parts).dropna(axis=1, how="all"), headings)


def _adjustments(quote: Quote) -> list[str]:
    what_ifs, expected, period = quote.applied, quote.prepared.expected, quote.book.words.period
    found = []
    if quote.record.valuation.applies or what_ifs.development:
        found.append("developed to its final cost")
    if what_ifs.trend:
        found.append(f"trended at {percent(what_ifs.trend, 1, signed=True)} a year")
    if what_ifs.claim_cap is not None:
        found.append(f"with each claim capped at {money(what_ifs.claim_cap, quote.book.currency)}")
    if what_ifs.cap is not None:
        found.append(f"with a cap on any one {period}")
    if expected.tariff.varies:
        found.append(f"at next {period}'s mix")
    return found


def _record_notes(study: Study, label: str) -> list[str]:
    """How to read the record, and wherever it differs from the one that the broker sent."""
    quote, words, what_ifs = study.quote, study.book.words, study.what_ifs
    notes = []
    if quote.record.valuation.applies:
        notes.append(f"Maturity is the share of a {words.period}'s final cost expected by now.")
        if quote.record.charged is not None:
            notes.append("The loss ratio allows for it.")
    if adjustments := _adjustments(quote):
        notes.append(f"As adjusted is the {words.ratio}, {listed(adjustments)}.")
    if what_ifs.decay != 1 and quote.applied.decay != 1:
        notes.append(f"Recent {words.periods} count for more.")
    book = study.book
    had = {book.periods[period] for period in book.period[book.cells_of(book.position(label))]}
    unused = [*what_ifs.without_periods, *(p for r, p in what_ifs.without_cells if r == label)]
    if unused := [period for period in dict.fromkeys(unused) if period in had]:
        notes.append(f"Not counted: {listed(unused, 4)}.")
    edits = [edit for edit in study.edits if edit.risk == label]
    if periods := dict.fromkeys(edit.period for edit in edits if isinstance(edit, Edit)):
        notes.append(f"We have amended the figures for {listed(periods, 4)}.")
    amounts = {(e.period, e.claim): e.amount for e in edits if isinstance(e, ClaimEdit)}
    if dropped := list(amounts.values()).count(None):
        notes.append(f"We have left out {count(dropped, 'claim')}.")
    if revised := len(amounts) - dropped:
        notes.append(f"We have re-reserved {count(revised, 'claim')}.")
    return notes


def _mix(quote: Quote, risk: int) -> printing.Table | None:
    """Only the levels that this risk has had or will have."""
    if (mix := record.mix_table(quote.prepared.expected, risk)) is None:
        return None
    mix = mix[(mix.past > 0) | (mix.next > 0)].sort_values(["next", "past"], ascending=False)
    if len(mix) > MOST_LEVELS:
        rest = mix.iloc[MOST_LEVELS - 1 :]
        others = {"level": f"{len(rest)} others", "past": rest.past.sum(), "next": rest.next.sum()}
        mix = pd.concat([mix.iloc[: MOST_LEVELS - 1], pd.DataFrame([others])])
    level, period = " / ".join(quote.record.factors), quote.book.words.period
    headings = {"level": capital(level), "past": "To date", "next": f"Next {period}"}
    return printing.table(mix, headings) if len(mix) else None


def _largest_claims(study: Study, label: str) -> printing.Table | None:
    book = study.quote.prepared.selected
    claims = record.claims_table(book, book.position(label))
    if claims is None or not len(claims := claims[claims.incurred > 0].head(MOST_CLAIMS)):
        return None
    revised = {
        (e.period, e.claim) for e in study.edits if isinstance(e, ClaimEdit) and e.risk == label
    }
    marked = [key in revised for key in zip(claims.period, claims.claim, strict=True)]
    if any(marked):
        status = claims["status"].astype(object) if "status" in claims else ""
        claims = claims.assign(status=np.where(marked, "Re-reserved", status))
    headings = {} if "date" in claims else {"period": capital(book.words.period)}
    shown = ("date", "reference", "cause", "status", "incurred")
    return printing.table(claims, headings | {c: facts.RECORD_HEADINGS[c] for c in shown})


def _steps(quote: Quote, risk: int) -> list[Step]:
    """The moves are those between the rounded rates, so that they add up as printed."""
    words, rating, moves = quote.book.words, quote.fit.rating, quote.steps.moves(risk)
    unit, own = quote.prepared.expected.unit, "record"
    if quote.book.lengths[risk]:
        kind = "line" if "slope" in rating.columns else "mean"
        own = f"{kind} of {number(rating.own[risk] * quote.scale[risk])}"
    meanings = {
        steps.COLLECTIVE: f"The book's average cost{f' for {unit}' if unit else ''}",
        steps.MIX: f"What it will insure next {words.period}",
        steps.SEGMENT: "The experience of its kind of business",
        steps.EXPERIENCE: f"Its own {own} earns {percent(rating.z[risk])} weight",
        steps.RECENT: f"Its latest {words.period} carries on in part",
        steps.LOAD: "Its share of all losses above the cap",
        steps.SWING: "Limits how far rates move at once",
        steps.OWN_PRICE: "The underwriter's judgement",
    }
    rates = np.cumsum(list(moves.values()))
    size = float(np.abs(rates).max())
    places = max(2, decimals(size, 4)) if size < 100_000 else 0
    rates = np.append(0.0, rates.round(places))
    at = divide(rates - rates.min(), np.ptp(rates))
    found = []
    for index, label in enumerate(moves, 1):
        change = rates[index] - rates[index - 1]
        kind, move = "down", printing.fixed(change, places)
        if label == steps.COLLECTIVE:
            kind, move = "level", ""
        elif change > 0:
            kind, move = "up", f"+{move}"
        rate, ends = printing.fixed(rates[index], places), sorted(at[index - 1 : index + 1])
        found.append(Step(label, meanings.get(label, ""), move, rate, kind, *ends))
    return [*found, Step("Quoted rate", "", "", found[-1].rate, "level", *sorted(at[[0, -1]]))]


def quote_sheet(study: Study, risk_label: str, today: datetime.date | None = None) -> bytes:
    """One risk's quote as an HTML file that needs nothing else and prints on one A4 page.

    It is dated `today`. A risk that has lapsed or is left out has no sheet: `obstacle` says so
    beforehand, and here it is a `CredcoreError`.
    """
    if reason := obstacle(study, risk_label):
        raise CredcoreError(reason)
    quote = study.quote
    book, risk, renews = quote.book, quote.book.position(risk_label), quote.prepared.terms.renews
    dates = facts.dates(quote, "Quoted on", today)
    if renews is not None:
        dates["Renews on"] = day(date_of(renews[risk]))
    named = book.clients is not None and book.clients[risk] not in ("", risk_label)
    return printing.render(
        "sheet.html",
        title="Renewal quote" if quote.expiring_rate[risk] > 0 or renews is not None else "Quote",
        client=name(book, risk),
        policy=f"{capital(book.words.risk)} {risk_label}" if named else "",
        dates=dates,
        figures=_figures(quote, risk),
        record=_record(quote, risk),
        record_notes=_record_notes(study, risk_label),
        mix=_mix(quote, risk),
        claims=_largest_claims(study, risk_label),
        steps=_steps(quote, risk),
        exposure=number(quote.record.coming_exposure[risk], 4),
        amount=money(quote.amount[risk], book.currency),
        currency=book.currency,
        words=book.words,
    )
