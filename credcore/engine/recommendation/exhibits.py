"""The tables that show the level: period by period, and from the burning cost to the price."""

import numpy as np
import pandas as pd

from credcore.engine.assumptions.maturity import development_factors
from credcore.engine.experience.sums import Floats, divide
from credcore.engine.level.estimates import NINETY, Estimate
from credcore.engine.level.evidence import Evidence
from credcore.engine.level.periods import PeriodIndex
from credcore.engine.models.base import holds_counts
from credcore.engine.pricing.quoting import Quote
from credcore.engine.wording import money, percent


def by_period(evidence: Evidence, trends: dict[str, Estimate]) -> pd.DataFrame:
    """As `Recommendation.by_period` describes it."""
    record, (age, term) = evidence.record, evidence.ages
    ratio = record.ratio
    if evidence.curve is not None:
        trended = record.scaled(evidence.to_next)
        ratio = trended.claims_capped(evidence.curve.cap).ratio / evidence.to_next

    def series(totals: Floats, units: Floats, *, counted: bool) -> tuple[pd.Series, pd.Series]:
        index = PeriodIndex.of(record, totals, units, counted=counted)
        return pd.Series(index.rates, index.periods), pd.Series(index.variances, index.periods)

    found = {"cost": series(ratio * record.exposure, evidence.units, counted=holds_counts(record))}
    if evidence.counts is not None:
        pattern = evidence.count_development.pattern
        known = evidence.earned if pattern is None else evidence.maturity(pattern)
        found["frequency"] = series(evidence.counts, record.exposure * known, counted=True)
        (cost, noise), (frequency, chance) = found.values()
        found["severity"] = (cost / frequency, (noise - chance).clip(lower=noise / 4))
    weights = pd.Series(np.bincount(record.period, evidence.units))
    middle = record.times[record.period] + np.minimum(age, term) / 2
    times = np.bincount(record.period, evidence.units * middle) / weights
    columns: dict[str, pd.Series] = {}
    for name, (rates, variances) in found.items():
        spread = np.exp(NINETY * np.sqrt(variances))
        columns |= {name: rates, f"{name}_low": rates / spread, f"{name}_high": rates * spread}
        if name in trends:
            line = ((1 + trends[name].value) ** (times - times.max()))[rates.index]
            columns[f"{name}_trend"] = line * (rates * weights).sum() / (line * weights).sum()
    table = pd.DataFrame(columns)
    return table.set_axis(pd.Index(record.periods, name="period")[table.index])


def bridge(quote: Quote, errors: dict[str, float]) -> pd.DataFrame:
    """As `Recommendation.bridge` describes it. A step that changes nothing has no row."""
    record, expected, words = quote.trended_experience, quote.expected, quote.words
    what_ifs, period = quote.applied_what_ifs, quote.words.period
    raw, trended = quote.trace.recorded.sum(), record.ratio @ record.exposure
    developed, units = (
        quote.trace.recorded @ development_factors(record),
        record.exposure @ expected.maturity,
    )
    capped = quote.fit_before_overrides.book
    within = capped.ratio @ capped.exposure
    loaded = quote.large_losses.on(within / capped.exposure.sum()) * capped.exposure.sum()
    coming = np.where(quote.live, record.coming_exposure, 0.0)
    cap = "each claim" if what_ifs.claim_cap else f"each {period}"
    if what_ifs.claim_cap and not what_ifs.cap:
        cap += f" at {money(what_ifs.claim_cap, quote.currency, 3)}"
    level = f" and at {quote.fit.model.level_described}" if quote.fit.model.FINDS_TREND else ""
    steps = {
        "Burning cost": (raw / record.exposure.sum(), "", ""),
        "Cover not yet run": (
            raw / (record.exposure @ expected.earned),
            "",
            "Counting only the cover that has run",
        ),
        "Development": (
            developed / units,
            "development",
            "Allowing for late reports and changes in reserves",
        ),
        "Trend": (trended / units, "trend", f"Bringing the losses to next {period}'s level"),
        "Cap": (within / units, "", f"Capping {cap}"),
        "Large-loss load": (loaded / units, "large claims", "The load for what the cap cuts off"),
        f"Next {period}'s {words.risks}": (
            float(divide(quote.steps.cost @ coming, coming.sum(), loaded / units)),
            "",
            f"Rating the {words.risks} that renew, at their own records and mix{level},",
        ),
    }
    rows: list[tuple[str, float, float, float, str]] = []
    before, variance = 0.0, 0.0
    for step, (total, part, subject) in steps.items():
        if rows and np.isclose(total, before, rtol=1e-9, atol=0):
            continue
        variance += errors.get(part, 0.0) ** 2
        move = percent(abs(divide(total, before) - 1), 1)
        sentence = f"{subject} {'adds' if total > before else 'takes off'} {move}."
        if not rows:
            sentence = f"The losses as they stand come to {money(total, quote.currency, 3)} a unit."
        rows.append((step, total - before, total, np.sqrt(variance), sentence))
        before = total
    sentence = (
        f"Next {period} should cost {money(before, quote.currency, 3)} a unit, before expenses."
    )
    rows.append(("Expected cost", 0.0, before, errors["level"], sentence))
    table = pd.DataFrame(rows, columns=["step", "change", "total", "error", "sentence"])
    # The parts' errors offset each other, so no step is given more doubt than the whole.
    spread = np.exp(NINETY * table.pop("error").clip(upper=errors["level"]))
    table = table.assign(low=table.total / spread, high=table.total * spread).set_index("step")
    return table[["change", "total", "low", "high", "sentence"]]
