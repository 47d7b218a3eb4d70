"""How one risk's price was reached and what was decided, for our own file.

It shows the book's rates, the loads and the reason for an own price, so no broker should see it.
"""

import datetime
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from credcore.desk import record, story
from credcore.desk.deals.deal import Deal
from credcore.desk.rounding import written
from credcore.desk.study.study import Study
from credcore.engine import (
    CoverTerms,
    CredcoreError,
    Quote,
    capital,
    date_of,
    day,
    decimals,
    divide,
    mix_table,
    money,
    number,
    percent,
    risk_name,
    steps,
)
from credcore.output.documents import facts, printing

MOST_CLAIMS = 5


class StepLine(NamedTuple):
    """A line of the way to the quote. Its bar runs between two shares of the chart's width."""

    label: str
    meaning: str
    move: str
    rate: str
    kind: str  # "level", "up" or "down"
    start: float
    end: float


def obstacle(study: Study, risk_label: str) -> str | None:
    """Why this risk has no quote to write up, or None if it has one."""
    study = study.holding(risk_label)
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
    figure, unit = written(story.quote_line(quote, risk).exposure), quote.words.exposure
    return f"{figure} {unit}" if unit.endswith("s") else f"{figure} of {unit}"


def _figures(deal: Deal) -> list[tuple[str, str, str]]:
    """The headline figures, each with a label and a line beneath."""
    quote, risk, amount = deal.quote, deal.position, deal.premium
    currency, charged, rate = quote.currency, quote.terms.expiring_premium, quote.steps.quoted[risk]
    found = [("Quote", money(amount, currency), f"for {_exposure(quote, risk)}")]
    if (technical := quote.technical_amount[risk]) > 0:
        beneath = f"the quote is {percent(amount / technical)} of it"
        found.append(("Technical", money(technical, currency), beneath))
    if charged is not None and charged[risk] > 0:
        change = percent(amount / charged[risk] - 1, 1, signed=True)
        found.append(("Expiring premium", money(charged[risk], currency), f"the quote is {change}"))
    if (expiring := quote.expiring_rate[risk]) > 0:
        found.append(("Rate change", percent(rate / expiring - 1, 1, signed=True), "like for like"))
    if rate > 0:
        found.append(("Loss ratio", percent(quote.steps.cost[risk] / rate), "expected"))
    return found


def _decided(deal: Deal) -> list[str]:
    """Where the deal stands, the reason for an own price, and how sure the cost is."""
    quote, outcome, told = deal.quote, deal.outcome, []
    if outcome is not None:
        price, technical = (money(a, quote.currency) for a in (outcome.price, outcome.technical))
        when = day(datetime.date.fromisoformat(outcome.on))
        told.append(
            f"{capital(outcome.status)} on {when} at {price}, against a technical price then of "
            f"{technical}."
        )
    if (own := quote.what_ifs.own_prices.get(deal.label)) is not None:
        told.append(f"The reason for our own price: {own[1].rstrip('.') or 'none was given'}.")
    with suppress(CredcoreError):  # a book too small for ranges
        told.append(story.verdict(quote, deal.position, deal.whole.intervals.level))
    return told


def _options(deal: Deal) -> printing.Table | None:
    """Unless there is only one, with nothing said of its cover."""
    if len(deal.options) == 1 and deal.chosen.cover == CoverTerms():
        return None
    headings = {
        "name": "Option",
        "described": "Cover",
        "exposure": "Exposure",
        "technical": "Technical",
        "premium": "Quote",
        "own_claims": "Its own claims",
    }
    rows = pd.DataFrame([{name: getattr(each, name) for name in headings} for each in deal.options])
    rows["name"] = [each.name + " (chosen)" * each.chosen for each in deal.options]
    rows["described"] = [". ".join(filter(None, (o.described, o.obstacle))) for o in deal.options]
    return printing.table(rows.dropna(axis=1, how="all"), headings)


def _by_period(quote: Quote, risk: int) -> printing.Table | None:
    if not quote.weighted_experience.lengths[risk]:
        return None
    rows, words = record.by_period(quote.trace, risk, quote), quote.words
    shown = ["claims", "paid", "reserves", "incurred", "maturity", "charged", "loss_ratio"]
    if (rows.maturity.dropna() == 1).all():
        shown.remove("maturity")
    headings = {"period": capital(words.period), "exposure": capital(words.exposure)}
    headings |= {column: facts.RECORD_HEADINGS[column] for column in shown}
    headings["adjusted"] = "As adjusted" if record.adjustments(quote) else capital(words.ratio)
    return printing.table(rows.dropna(axis=1, how="all"), headings | {"share": "Weight"})


def _by_level(quote: Quote, risk: int) -> printing.Table | None:
    """Only the levels that this risk has had or will have."""
    mix = mix_table(quote.expected, risk)
    if mix is None or (mix := mix[(mix.past > 0) | (mix.next > 0)]).empty:
        return None
    level, period = " / ".join(quote.trended_experience.factors), quote.words.period
    headings = {"level": capital(level), "past": "To date", "next": f"Next {period}"}
    return printing.table(mix, headings | {"relativity": "Relativity"})


def _claims(study: Study, label: str) -> printing.Table | None:
    """As listed, before any trend or cap."""
    if (claims := record.claims(study, label)) is None or claims.empty:
        return None
    headings = {} if "date" in claims else {"period": capital(study.book.words.period)}
    shown = ("date", "reference", "cause", "status", "incurred", "edit")
    headings |= {name: facts.RECORD_HEADINGS[name] for name in shown}
    return printing.table(record.leading(claims, MOST_CLAIMS), headings)


def _steps(quote: Quote, risk: int) -> list[StepLine]:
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
    line = story.quote_line(quote, risk, places)
    places = -int(line.rate.as_tuple().exponent)
    rates = np.append(0.0, rates.round(places))
    rates[-1] = line.rate  # which multiplies out to the quote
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
        found.append(StepLine(label, meanings.get(label, ""), move, rate, kind, *ends))
    return [*found, StepLine("Quoted rate", "", "", found[-1].rate, "level", *sorted(at[[0, -1]]))]


def file_note(study: Study, label: str, today: datetime.date | None = None) -> bytes:
    """A risk's or a prospect's note, dated `today`, as an HTML file that prints on A4.

    One that has lapsed or is left out has none: `obstacle` says so beforehand, and here it is a
    `CredcoreError`.
    """
    if reason := obstacle(study, label):
        raise CredcoreError(reason)
    deal, held = Deal(study, label), study.holding(label)
    quote, risk, book = deal.quote, deal.position, deal.quote.weighted_experience
    dates = facts.dates(quote, "Written on", today)
    if quote.terms.renews is not None:
        dates["Renews on"] = day(date_of(quote.terms.renews[risk]))
    named = book.clients is not None and book.clients[risk] not in ("", label)
    policy = "Prospect" if deal.is_prospect else f"{capital(book.words.risk)} {label}" * named
    parts, warnings = record.parts(held, label), facts.level_cautions(study.quote)
    notes = dict.fromkeys([*study.quote.cautions, *quote.cautions, *deal.chosen.notes])
    return printing.render(
        "file_note.html",
        client=risk_name(book, risk),
        unnamed=len(study.book.risks) == 1 and book.clients is None and not deal.is_prospect,
        policy=policy,
        dates=dates | {"Status": capital(deal.status)},
        figures=_figures(deal),
        warnings=warnings,
        decided=_decided(deal),
        options=_options(deal),
        steps=_steps(quote, risk),
        exposure=_exposure(quote, risk),
        amount=money(deal.premium, book.currency),
        record=_by_period(quote, risk),
        record_notes=record.notes(held, label),
        mix=_by_level(quote, risk),
        parts=None if parts is None else printing.table(parts, facts.PART_HEADINGS),
        claims=_claims(held, label),
        assumptions=facts.assumptions(study, statistics=not study.quote.fit.model.WEIGHS_FIGURES),
        notes=[note for note in notes if note not in warnings],
        currency=book.currency,
        words=book.words,
    )
