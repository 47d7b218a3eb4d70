"""The labels, assumptions and notes that the pages, the workbook and the report share."""

import datetime
from functools import partial

from credcore.desk.findings import review
from credcore.desk.story import benchmark_name
from credcore.desk.study.study import Study
from credcore.engine import (
    INTERVAL_METHODS,
    CredcoreError,
    Quote,
    capital,
    count,
    day,
    load_described,
    missing_assumptions,
    number,
    percent,
    with_client,
)
from credcore.version import __version__

HEADINGS = {
    "client": "Client",
    "exposure": "Exposure",
    "recorded_exposure": "Recorded exposure",
    "mean": "Own mean",
    "own_line": "Own line, next period",
    "z": "Z",
    "premium": "Premium",
    "forecast": "Next period's forecast",
    "segment_premium": "Segment premium",
    "slope": "Slope",
    "z_slope": "Z of slope",
    "low": "Low",
    "high": "High",
    "verdict": "Clearly",
    "against_collective": "Vs collective",
    "change": "Vs baseline",
    "standard_error": "Std error",
    "next_exposure": "Next exposure",
    "quote": "Quote",
    "quote_low": "Quote low",
    "quote_high": "Quote high",
    "next_low": "Next losses low",
    "next_high": "Next losses high",
    "exceeds": "Chance over quote",
    "benchmark": "Benchmark",
    "modifier": "Modifier",
    "cost": "Expected cost",
    "lapsed": "Lapsed",
    "renews": "Renews",
    "expiring_premium": "Expiring premium",
    "expiring_rate": "Expiring rate",
    "quoted_rate": "Quoted rate",
    "rate_change": "Rate change",
    "past_loss_ratio": "Past loss ratio",
    "expiring_loss_ratio": "Loss ratio at expiring",
    "quoted_loss_ratio": "Loss ratio at quote",
    "status": "Status",
    "technical": "Technical",
    "price": "Quoted or agreed",
    "at_stake": "At stake",
    "own_price_reason": "Reason for own price",
}
# Of the tables in `pricing.record`
RECORD_HEADINGS = {
    "claims": "Claims",
    "frequency": "Frequency",
    "paid": "Paid",
    "reserves": "Reserves",
    "reserve": "Reserve",
    "incurred": "Incurred",
    "trend": "Trend",
    "maturity": "Maturity",
    "relativity": "Relativity",
    "cut": "Cut by caps",
    "weight": "Weight",
    "adjusted": "As adjusted",
    "charged": "Premium charged",
    "loss_ratio": "Loss ratio",
    "reference": "Reference",
    "date": "Date",
    "reported": "Reported",
    "cause": "Cause",
    "status": "Status",
    "edit": "Our edit",
}
PART_HEADINGS = {"part": "Part", "incurred": "Amount", "share": "Of total"}
# The columns that are shown as percentages, and those of them that take a sign
CHANGES = ("against_collective", "change", "rate_change")
SHARES: tuple[str, ...] = (*CHANGES, "z", "z_slope", "exceeds", "maturity", "loss_ratio", "share")
SHARES += ("past_loss_ratio", "expiring_loss_ratio", "quoted_loss_ratio")


def headings(quote: Quote) -> dict[str, str]:
    """`HEADINGS`, with the names that this quote's model and what-ifs call for."""
    found = HEADINGS | {
        "risk": capital(quote.words.risk),
        "against_collective": f"Vs {benchmark_name(quote)}",
    }
    if quote.expected.applies:
        found["exposure"] = "Exposure that counts"
    elif quote.weighted_experience.decay != 1:
        found["exposure"] = "Faded exposure"
    if quote.fit.rating.persistence is not None:
        found |= {"premium": "Long-run premium", "forecast": "Forecast"}
    return found


def valued_on(quote: Quote) -> datetime.date | None:
    """The date that maturity is measured to, if there is one."""
    record = quote.trended_experience
    return (record.valuation.date or record.proposed.date) if record.valuation.applies else None


def dates(quote: Quote, label: str, today: datetime.date | None) -> dict[str, str]:
    """A document's own date, under `label`, and the valuation date."""
    found = {label: today or datetime.date.today(), "Losses valued on": valued_on(quote)}
    return {name: day(date) for name, date in found.items() if date is not None}


def _valuation(quote: Quote) -> str:
    valuation, date = quote.trended_experience.valuation, valued_on(quote)
    parts = [day(date) if date else f"at the end of {quote.weighted_experience.periods[-1]}"]
    if valuation.ldf:
        factors = ", ".join(f"{factor:g}" for factor in valuation.ldf)
        parts.append(f"factors to ultimate {factors}, from 12 months on")
    if valuation.pattern:
        bands = ", ".join(f"{factor:.3f} to {months:g}" for months, factor in valuation.pattern)
        parts.append(f"factors to ultimate by the accident's age, {bands} months")
    return "; ".join([*parts, f"exposure as {'earned' if valuation.earned else 'written'}"])


def _levels(quote: Quote) -> dict[str, str]:
    """The collective, and what the caps put on top of it."""
    options, unit = quote.fit.options, quote.base_level
    basis = "manual rate" if options.known is not None else f"{options.collective}-weighted"
    if quote.what_ifs.collective is not None:
        basis = "set by hand"
    of = f" for {unit}" if unit else ""
    found = {"Collective": f"{number(quote.fit.collective)}{of} ({basis})"}
    if quote.load:
        found["Large-loss load"] = load_described(quote)
        found["Benchmark"] = f"{number(quote.collective)}{of} (the collective with that load)"
    return found


def _structure(study: Study) -> dict[str, str]:
    """The variances, k and Z."""
    quote, level, fit = study.quote, study.intervals.level, study.quote.fit
    by_hand = " (set by hand)" if quote.what_ifs.k is not None else ""
    half = {"Exposure for half weight (k)": number(fit.k, 4) + by_hand}
    if fit.model.given:  # nothing was estimated
        return half
    within, between = (
        number(each, 4)
        for each in (quote.fit_before_overrides.within, quote.fit_before_overrides.between)
    )
    found = {
        "Noise (within variance, s²)": f"{within} ({fit.options.within})",
        "Real differences (between variance, a)": f"{between} ({fit.options.between})",
    } | half
    if fit.rho is not None:
        found["Correlation between periods (ρ)"] = number(fit.rho)
    try:
        interval = study.z_interval()
    except CredcoreError as error:
        return found | {"Interval for Z": str(error)}
    return found | {
        "Estimated Z for a mean exposure": f"{percent(quote.estimated_z())}; {percent(level)} "
        f"interval {percent(interval.low)} to {percent(interval.high)} "
        f"({INTERVAL_METHODS[interval.method]})"
    }


def assumptions(study: Study, *, statistics: bool = True) -> dict[str, str]:
    """What the figures rest on, by label. `statistics` adds the variances, k, Z and the seed."""
    quote, book = study.quote, study.quote.weighted_experience
    size = (
        f"{count(len(book.risks), book.words.risk)}, {count(len(book.periods), book.words.period)}"
    )
    found = {"Data": f"{study.name}: {size}"}
    if book.currency:
        found["Currency"] = book.currency
    if quote.trended_experience.valuation.applies:
        found["Valuation"] = _valuation(quote)
    found |= {"Model": quote.fit.model.described(quote.fit.options)} | _levels(quote)
    found |= _structure(study) if statistics else {}
    found["What-ifs"] = "; ".join(quote.applied_what_ifs.described(study.book)) or "none"
    found |= {"Seed": str(study.intervals.seed)} if statistics else {}
    return found | {"Version": f"credcore {__version__}"}


def changes(study: Study) -> list[str]:
    """Each way in which the data that is priced differs from the file."""
    what_ifs, words = study.what_ifs, study.book.words
    who = partial(with_client, study.original)
    listings = {
        f"Left out, {words.risks}": [*map(who, what_ifs.without_risks)],
        f"Left out, {words.periods}": what_ifs.without_periods,
        "Left out, cells": [f"{who(risk)} in {period}" for risk, period in what_ifs.without_cells],
        "Development factors": [f"{f:g} for {p}" for p, f in what_ifs.development.items()],
        "Next exposure set": [f"{e:g} for {who(r)}" for r, e in what_ifs.next_exposure.items()],
        "Next mix set": [*map(who, what_ifs.next_mix)],
        "Expiring rate set": [f"{rate:g} for {who(r)}" for r, rate in what_ifs.expiring.items()],
    }
    return [
        *(edit.described(study.original) for edit in study.edits),
        *(f"{label}: {', '.join(items)}." for label, items in listings.items() if items),
    ]


def notes(study: Study) -> list[str]:
    """What a reader of the premiums should know about the file, the fit and the ranges."""
    quote = study.quote
    findings = [] if quote.fit.model.given else review(quote.fit_before_overrides, quote.what_ifs)
    on_ranges = quote.cost_ranges.notes(study.intervals.level)
    return list(dict.fromkeys([*quote.notes, *(each.text for each in findings), *on_ranges]))


def level_cautions(quote: Quote) -> list[str]:
    """For the top of a document: that the level is off, and what the data could not support."""
    return [*filter(None, [quote.level_warning]), *missing_assumptions(quote)]
