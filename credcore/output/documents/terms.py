"""One risk's terms, as a PDF for its broker.

Only what is gathered here reaches the file: the letterhead, the options' premiums, the client's
own record as it was sent to us, and `desk.reasons`.
"""

import datetime
import re
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from credcore.desk.deals.deal import Deal
from credcore.desk.letterhead import Letterhead
from credcore.desk.reasons import reasons
from credcore.desk.rounding import Line, multiplied_out, rounded, written
from credcore.desk.study.decisions import PARTICULARS, Decision
from credcore.desk.study.earlier_years import AVERAGE_CLAIM
from credcore.desk.study.study import Study
from credcore.engine import (
    CredcoreError,
    Portfolio,
    Quote,
    capital,
    claims_table,
    cover_dates,
    date_of,
    day,
    day_number,
    missing_assumptions,
    term_end,
)
from credcore.output.documents import facts, file_note, pdf, printing
from credcore.output.documents.printing import Table

MOST_CLAIMS = 5
_MONTHS = {"month": 1, "quarter": 3, "half-year": 6}  # of cover, by the file's word; otherwise 12
_HEADS_OF_DAMAGE = {
    "OD": "own damage",
    "AD": "accidental damage",
    "TP": "third party",
    "TPD": "third-party damage",
    "TPPD": "third-party property damage",
    "TPI": "third-party injury",
    "TPBI": "third-party bodily injury",
}


class Particulars(NamedTuple):
    """What may differ from one set of terms to the next. An empty one comes from the study."""

    client: str = ""
    starts: datetime.date | None = None  # the first day of cover; by default the renewal date
    until: datetime.date | None = None  # the last day on which the terms hold
    remarks: str = ""


def particulars(study: Study, label: str) -> Particulars:
    """Those that the study keeps for a risk."""
    made = (each.value for each in study.decisions if each.identity == (PARTICULARS, label))
    kept: dict[str, Any] = next(made, {})
    starts, until = (
        datetime.date.fromisoformat(kept[n]) if n in kept else None for n in ("starts", "until")
    )
    return Particulars(kept.get("client", ""), starts, until, kept.get("remarks", ""))


def with_particulars(study: Study, label: str, **changes: Any) -> Study:
    """With these fields of a risk's `Particulars` changed."""
    given = particulars(study, label)._replace(**changes)._asdict()
    if kept := {name: str(value) for name, value in given.items() if value}:
        return study.decide(Decision(PARTICULARS, (label,), kept))
    return study.undo((PARTICULARS, label))


def obstacle(study: Study, label: str) -> str | None:
    """Why this risk can have no terms, or None. A missing font shows only when they are set."""
    if reason := file_note.obstacle(study, label):
        return reason
    if not study.letterhead.insurer.strip():
        return "The terms need the insurer's name. Give it once, in the letterhead."
    if not any(option.premium > 0 for option in Deal(study, label).options):
        return "There is no premium above 0 to offer."
    return None


def completed(study: Study, label: str, given: Particulars, today: datetime.date) -> Particulars:
    """With the study's own name and dates where none are given."""
    quote = study.holding(label).quote
    risk, renews = quote.position(label), quote.terms.renews
    starts = given.starts or (None if renews is None else date_of(renews[risk]))
    until = today + datetime.timedelta(study.letterhead.days)
    if starts is not None and today <= starts <= until:  # an offer ends before its cover begins
        until = max(today, starts - datetime.timedelta(1))
    client = given.client.strip() or quote.risk_name(risk)
    return Particulars(client, starts, given.until or until, given.remarks)


def _spelt_out(cover: str) -> str:
    """With the file's usual abbreviations in words, such as "own damage (OD)"."""
    pattern = rf"\b({'|'.join(_HEADS_OF_DAMAGE)})\b(?=$|[;,]| and )"
    return re.sub(pattern, lambda found: f"{_HEADS_OF_DAMAGE[found[0]]} ({found[0]})", cover)


def _period(starts: datetime.date | None, period: str) -> str:
    months = _MONTHS.get(period, 12)
    if starts is None:
        return f"{months} month{'s' * (months > 1)}, start to be agreed"
    (ends,) = term_end(np.array([day_number(starts)], dtype=float), months)
    return f"{day(starts)} to {day(date_of(ends))}"


def _lines(rates: pd.DataFrame, premium: float) -> dict[str, Line]:
    rates = rates[rates.exposure > 0]
    lines = multiplied_out(rates.exposure.tolist(), rates.rate.tolist(), float(premium), places=2)
    return dict(zip(rates.level, lines, strict=True))


def _rates(quote: Quote, lines: dict[str, Line]) -> Table:
    currency, level = quote.currency, " / ".join(quote.trended_experience.factors)
    places = max(0, *(-int(line.exposure.as_tuple().exponent) for line in lines.values()))
    cells = [(name or "All", *line) for name, line in lines.items()]
    rows: list[tuple[str, ...]] = [
        (name, written(rounded(size, places)), written(rate, currency), written(amount, currency))
        for name, size, rate, amount in cells
    ]
    if len(rows) > 1:
        size, _, amount = (sum(each, Decimal()) for each in zip(*lines.values(), strict=True))
        rows.append(("Total", written(rounded(size, places)), "", written(amount, currency)))
    headings = [capital(level), capital(quote.words.exposure), "Rate", "Premium"]
    return Table(headings, ["text", "number", "number", "number"], rows)


def _amounts(lines: dict[str, Line], letterhead: Letterhead, currency: str) -> list[str]:
    """The premium, and with tax also that and the total, to the penny."""
    premium = sum((line.amount for line in lines.values()), Decimal())
    if not letterhead.tax:
        return [written(premium, currency)]
    places = max(2, -int(premium.as_tuple().exponent))
    tax = rounded(premium * rounded(letterhead.tax, 10), places)
    return [written(rounded(each, places), currency) for each in (premium, tax, premium + tax)]


def _options(deal: Deal, letterhead: Letterhead) -> dict[str, Any]:
    """Those that have a price, the chosen one first."""
    options = sorted((o for o in deal.options if o.premium > 0), key=lambda o: not o.chosen)
    lines = [_lines(option.rates, option.premium) for option in options]
    several, currency = len(options) > 1, deal.quote.currency
    sent = deal.whole.holding(deal.label).original
    texts = {"Option": [option.name for option in options]} if several else {}
    texts["Cover"] = [_spelt_out(option.described) for option in options]
    headings = ["Premium"]
    if letterhead.tax:
        share = written(rounded(100 * letterhead.tax, 6).normalize())
        headings += [f"{letterhead.tax_name.strip() or 'Tax'} at {share}%", "Total to pay"]
    rows = [
        (*words, *_amounts(each, letterhead, currency))
        for each, *words in zip(lines, *texts.values(), strict=True)
    ]
    kinds = ["text"] * len(texts) + ["number"] * len(headings)
    return {
        "offer_title": "Options" if several else "Premium",
        "offer": Table([*texts, *headings], kinds, rows)._asdict(),
        "rates": [
            (option.name if several else "", _rates(deal.quote, each)._asdict())
            for option, each in zip(options, lines, strict=True)
        ],
        "about_rates": f"Each premium is the rate times the {deal.quote.words.exposure}, rounded."
        + (" Rates are before tax." if letterhead.tax else ""),
        "reasons_title": f"How we priced {options[0].name}" if several else "How we priced it",
        "reasons": reasons(deal.quote, deal.position, sent) if options[0].chosen else [],
    }


def _years(book: Portfolio, cells: slice, valued: datetime.date | None) -> list[str]:
    """The periods as a broker writes them, such as 2024/25, with a running one marked."""
    labels = [book.periods[each] for each in book.period[cells]]
    if book.starts is None:
        return labels
    found = []
    for label, *days in zip(labels, *(each[cells] for each in cover_dates(book)), strict=True):
        starts, ends = map(date_of, days)
        spans = round(book.step) == 1 and ends.year > starts.year
        name = f"{starts.year}/{ends:%y}" if spans else label
        found.append(name + f" (part {book.words.period})" * bool(valued and ends > valued))
    return found


def _record(book: Portfolio, risk: int, valued: datetime.date | None) -> dict[str, Any] | None:
    cells = book.cells_of(risk)
    columns = {
        "exposure": book.exposure,
        "claims": book.counts,
        "paid": book.paid,
        "reserves": book.reserves,
        "incurred": book.ratio * book.exposure,
    }
    rows = pd.DataFrame({name: each[cells] for name, each in columns.items() if each is not None})
    if rows.empty:
        return None
    rows.loc[len(rows)] = rows.sum(min_count=len(rows))
    rows["period"] = [*_years(book, cells, valued), "Total"]
    headings = {"period": capital(book.words.period), "exposure": capital(book.words.exposure)}
    headings |= {name: facts.RECORD_HEADINGS[name] for name in list(columns)[1:]}
    return printing.table(rows.dropna(axis=1, how="all"), headings)._asdict()


def _largest_claims(book: Portfolio, risk: int) -> dict[str, Any] | None:
    claims = claims_table(book, risk)
    if claims is not None and "reference" in claims:
        claims = claims[claims.reference != AVERAGE_CLAIM]
    if claims is None or (claims := claims[claims.incurred > 0].head(MOST_CLAIMS)).empty:
        return None
    headings = {} if "date" in claims else {"period": capital(book.words.period)}
    shown = ("date", "reference", "status", "cause", "incurred")
    return printing.table(claims, headings | {c: facts.RECORD_HEADINGS[c] for c in shown})._asdict()


def _lacking(quote: Quote) -> str:
    """What the data could not support, without the advice that is meant for the underwriter."""
    said = [note.partition("missing")[0] + "missing." for note in missing_assumptions(quote)]
    return " ".join(["On the data behind this price:", *said]) if said else ""


def _paragraphs(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines() if line.strip()]


def broker_terms(
    study: Study, label: str, given: Particulars | None = None, today: datetime.date | None = None
) -> bytes:
    """The terms for a risk or a prospect, dated `today`, as a PDF on A4."""
    if reason := obstacle(study, label):
        raise CredcoreError(reason)
    today, letterhead, deal = today or datetime.date.today(), study.letterhead, Deal(study, label)
    given = given or particulars(study, label)
    client, starts, until, remarks = completed(study, label, given, today)
    assert until is not None
    if until < today:
        raise CredcoreError(f"The terms cannot hold until {day(until)}, which has passed.")
    quote, sent = deal.quote, study.holding(label).original
    risk, valued = sent.position(label), facts.valued_on(quote) or sent.proposed.date
    about = {"Reference": label} if label != client and not deal.is_prospect else {}
    about |= {"Period of cover": _period(starts, sent.words.period), "Offered on": day(today)}
    renewal = not deal.is_prospect and (
        quote.terms.renews is not None or quote.expiring_rate[deal.position] > 0
    )
    content = {
        "insurer": letterhead.insurer.strip(),
        "address": "\n".join(_paragraphs(letterhead.address)),
        "title": "Renewal terms" if renewal else "Terms",
        "client": client,
        "facts": [*about.items(), ("Open until", day(until))],
        "remarks": _paragraphs(remarks),
        "record_title": "Claims record"
        + (f" at {day(valued)}" if valued else "")
        + (f", in {sent.currency}" if sent.currency else ""),
        "record": _record(sent, risk, valued),
        "claims": _largest_claims(sent, risk),
        "lacking": _lacking(study.quote),
        "wording": _paragraphs(letterhead.wording),
    }
    return pdf.typeset("terms.typ", content | _options(deal, letterhead))
