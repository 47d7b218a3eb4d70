"""One risk's quote on one A4 page, for its broker.

Everything on it is that risk's own or an average of the book. The book's notes, the study's name
and the reason for an own price stay off it, as each can name another client. Every list has a
longest form, which is what keeps it to one page.
"""

import datetime
from typing import NamedTuple

import numpy as np

from credcore.desk.study.study import Study
from credcore.engine import (
    CredcoreError,
    Quote,
    capital,
    date_of,
    day,
    decimals,
    divide,
    money,
    number,
    percent,
    risk_name,
    steps,
)
from credcore.output.documents import facts, printing, sheet_tables


class SheetLine(NamedTuple):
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
    if risk_label not in quote.risks:
        if risk_label in study.book.risks:
            return (
                f"{risk_name(study.book, study.book.position(risk_label))} is left out of the "
                "study."
            )
        return f"There is no {words.risk} called {risk_label!r}."
    risk = quote.position(risk_label)
    if quote.trended_experience.coming_exposure[risk] > 0:
        return None
    state = "has nothing to insure" if quote.live[risk] else "has lapsed"
    return f"{quote.risk_name(risk)} {state}. To quote it, give its exposure next {words.period}."


def _exposure(quote: Quote, risk: int) -> str:
    """Next period's, with its unit, and exactly enough to check the quote by."""
    size, unit = float(quote.trended_experience.coming_exposure[risk]), quote.words.exposure
    figure = f"{round(size, decimals(size, 6)):,.15g}"
    return f"{figure} {unit}" if unit.endswith("s") else f"{figure} of {unit}"


def _figures(quote: Quote, risk: int) -> list[tuple[str, str, str]]:
    """The headline figures, each with a label and a line beneath."""
    book, amount, rate = quote.weighted_experience, quote.amount[risk], quote.steps.quoted[risk]
    currency, charged = book.currency, quote.terms.expiring_premium
    size = f"for {_exposure(quote, risk)}"
    found = [("Quote", money(amount, currency), size)]
    if charged is not None and charged[risk] > 0:
        change = percent(amount / charged[risk] - 1, 1, signed=True)
        found.append(("Expiring premium", money(charged[risk], currency), f"the quote is {change}"))
    expiring = quote.expiring_rate[risk]
    if not expiring > 0:
        weight = ("Weight on its own record", percent(quote.fit.rating.z[risk]), "")
        return [*found, ("Quoted rate", money(rate, currency), ""), weight]
    return [
        *found,
        ("Quoted rate", money(rate, currency), f"expiring {money(expiring, currency)}"),
        ("Rate change", percent(rate / expiring - 1, 1, signed=True), "like for like"),
    ]


def _steps(quote: Quote, risk: int) -> list[SheetLine]:
    """The moves are those between the rounded rates, so that they add up as printed."""
    words, rating, moves = quote.words, quote.fit.rating, quote.steps.moves(risk)
    unit, own = quote.base_level, "record"
    if quote.weighted_experience.lengths[risk]:
        kind = "line" if "slope" in rating.columns else "mean"
        own = f"{kind} of {number(rating.own[risk] * quote.scale[risk])}"
    meanings = {
        steps.COLLECTIVE: f"The book's average cost{f' for {unit}' if unit else ''}",
        steps.MIX: f"What it will insure next {words.period}",
        steps.SEGMENT: "The experience of its kind of business",
        steps.EXPERIENCE: f"Its own {own} earns {percent(rating.z[risk])} weight",
        steps.RECENT: f"Its latest {words.period} carries on in part",
        steps.LOAD: "Its share of all losses above the cap",
        steps.COVER: "Against the excess and cover of its record",
        steps.SWING: "Limits how far rates move at once",
        steps.OWN_PRICE: "The underwriter's judgement",
    }
    rates = np.cumsum(list(moves.values()))
    size = float(np.abs(rates).max())
    places = max(2, decimals(size, 5)) if size < 100_000 else 0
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
        found.append(SheetLine(label, meanings.get(label, ""), move, rate, kind, *ends))
    return [*found, SheetLine("Quoted rate", "", "", found[-1].rate, "level", *sorted(at[[0, -1]]))]


def quote_sheet(study: Study, risk_label: str, today: datetime.date | None = None) -> bytes:
    """One risk's quote as an HTML file that needs nothing else and prints on one A4 page.

    It is dated `today`. A risk that has lapsed or is left out has no sheet: `obstacle` says so
    beforehand, and here it is a `CredcoreError`.
    """
    if reason := obstacle(study, risk_label):
        raise CredcoreError(reason)
    quote = study.quote
    book, risk, renews = (
        quote.weighted_experience,
        quote.position(risk_label),
        quote.terms.renews,
    )
    dates = facts.dates(quote, "Quoted on", today)
    if renews is not None:
        dates["Renews on"] = day(date_of(renews[risk]))
    named = book.clients is not None and book.clients[risk] not in ("", risk_label)
    return printing.render(
        "sheet.html",
        title="Renewal quote" if quote.expiring_rate[risk] > 0 or renews is not None else "Quote",
        client=risk_name(book, risk),
        unnamed=len(study.book.risks) == 1 and book.clients is None,
        policy=f"{capital(book.words.risk)} {risk_label}" if named else "",
        dates=dates,
        figures=_figures(quote, risk),
        record=sheet_tables.by_period(quote, risk),
        record_notes=sheet_tables.record_notes(study, risk_label),
        mix=sheet_tables.by_level(quote, risk),
        claims=sheet_tables.largest_claims(study, risk_label),
        steps=_steps(quote, risk),
        exposure=_exposure(quote, risk),
        amount=money(quote.amount[risk], book.currency),
        currency=book.currency,
        words=book.words,
    )
