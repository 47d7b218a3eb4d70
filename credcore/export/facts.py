"""The labels, assumptions and notes that the pages, the workbook and the report share."""

import datetime

from credcore.errors import CredcoreError
from credcore.intervals.methods import METHODS
from credcore.pricing.quoting import Quote
from credcore.pricing.words.findings import review
from credcore.pricing.words.story import benchmark_name
from credcore.study import edits
from credcore.study.study import Study
from credcore.version import __version__
from credcore.wording import capital, count, number, percent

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
    "cause": "Cause",
    "status": "Status",
}
# The columns that are shown as percentages, and those of them that take a sign
CHANGES = ("against_collective", "change", "rate_change")
SHARES: tuple[str, ...] = (*CHANGES, "z", "z_slope", "exceeds", "maturity", "loss_ratio")
SHARES += ("past_loss_ratio", "expiring_loss_ratio", "quoted_loss_ratio")


def headings(quote: Quote) -> dict[str, str]:
    """`HEADINGS`, with the names that this quote's model and what-ifs call for."""
    found = HEADINGS | {
        "risk": capital(quote.book.words.risk),
        "against_collective": f"Vs {benchmark_name(quote)}",
    }
    if quote.prepared.expected.applies:
        found["exposure"] = "Exposure that counts"
    elif quote.book.decay != 1:
        found["exposure"] = "Faded exposure"
    if quote.fit.rating.persistence is not None:
        found |= {"premium": "Long-run premium", "forecast": "Forecast"}
    return found


def valued_on(quote: Quote) -> datetime.date | None:
    """The date that maturity is measured to, if there is one."""
    record = quote.record
    return (record.valuation.date or record.proposed.date) if record.valuation.applies else None


def assumptions(study: Study) -> dict[str, str]:
    quote, settings = study.quote, study.intervals
    fit, book, options = quote.fit, quote.book, quote.fit.options
    model = [fit.model.TITLE]
    if options.model == "trend":
        model += [f"intercept at the {options.intercept}", f"{options.errors} errors"]
    elif options.model == "constant":
        model.append(f"on {options.own_mean} means")
    basis = "manual rate" if options.known is not None else f"{options.collective}-weighted"
    found = {
        "Data": f"{study.name}: {count(len(book.risks), book.words.risk)}, "
        f"{count(len(book.periods), book.words.period)}",
        "Model": ", ".join(model),
        "Collective": f"{number(fit.collective, 4)} "
        f"({basis if study.what_ifs.collective is None else 'set by hand'})",
        "Noise (within variance, s²)": f"{number(fit.within, 4)} ({options.within})",
        "Real differences (between variance, a)": f"{number(fit.between, 4)} ({options.between})",
        "Exposure for half weight (k)": number(fit.k, 4),
    }
    if fit.rho is not None:
        found["Correlation between periods (ρ)"] = number(fit.rho)
    try:
        interval = study.z_interval()
        found["Estimated Z for a mean exposure"] = (
            f"{percent(quote.estimated_z())}; {percent(settings.level)} interval "
            f"{percent(interval.low)} to {percent(interval.high)} ({METHODS[interval.method]})"
        )
    except CredcoreError as error:
        found["Interval for Z"] = str(error)
    found["What-ifs"] = "; ".join(study.what_ifs.described(book)) or "none"
    return found | {"Seed": str(settings.seed), "Version": f"credcore {__version__}"}


def notes(study: Study) -> list[str]:
    """Everything that a reader of the premiums should know, the changes to the data included."""
    what, words = study.what_ifs, study.book.words
    changed = [edits.described(edit, study.original) for edit in study.edits]
    listings = {
        f"Left out, {words.risks}": what.without_risks,
        f"Left out, {words.periods}": what.without_periods,
        "Left out, cells": [f"{risk} in {period}" for risk, period in what.without_cells],
        "Development factors": [f"{f:g} for {period}" for period, f in what.development.items()],
    }
    changed += [f"{label}: {', '.join(items)}." for label, items in listings.items() if items]
    findings = review(study.quote.estimated, study.quote.what_ifs)
    return [*study.quote.notes, *changed, *(each.text for each in findings)]
