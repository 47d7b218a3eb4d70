"""Warnings on a quote's level: that its own data point to another, or lack what it needs."""

import math
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from credcore.engine.assumptions.declarations import Stage
from credcore.engine.assumptions.maturity import development_factors
from credcore.engine.assumptions.sources import MISSING, estimated, source_notes
from credcore.engine.assumptions.what_ifs import WhatIfs
from credcore.engine.errors import CredcoreError
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import divide
from credcore.engine.level.estimates import NINETY
from credcore.engine.level.evidence import Evidence, proposed_valuation
from credcore.engine.models.adaptive import Adaptive
from credcore.engine.models.adaptive.level import LEAST_MODIFIER, BookLevel
from credcore.engine.pricing.rates import Rates
from credcore.engine.wording import listed, percent

_MATERIAL = 0.05  # the least gap in the level that earns the warning
_MOST_ROWS = 50_000  # cells or claims: a larger book is judged on a sample of its risks


class _Indication(NamedTuple):
    what_ifs: WhatIfs  # that it holds for
    multiple: float  # next period's cost over the raw burning cost
    error: float
    reasons: list[str]


# One indication a book, which no slider changes, and which goes when the book does.
_INDICATIONS: WeakKeyDictionary[Portfolio, _Indication] = WeakKeyDictionary()


def _latest_level(evidence: Evidence) -> tuple[float, float]:
    """The level that the adaptive model would follow to, over the average; and its error."""
    record = evidence.record
    losses = record.ratio * record.exposure * evidence.to_next
    book = replace(record, ratio=losses / evidence.units, exposure=evidence.units)
    mean, size = book.sums.centre, book.sums.exposure
    # Each risk's own level, held in by one average cell
    modifiers = 1 + size * (book.sums.mean / mean - 1) / (size + book.exposure.mean())
    level = BookLevel.of(book, np.maximum(modifiers, LEAST_MODIFIER), follow=True)
    past = np.average(level.of_cells(book), weights=book.exposure)
    return float(level.coming / past), math.sqrt(level.error)


def _indicate(book: Portfolio, what_ifs: WhatIfs) -> _Indication:
    evidence = Evidence.of(book, replace(what_ifs, **proposed_valuation(book, what_ifs)))
    record = evidence.record
    rows = max(len(record.ratio), len(record.claims.cell) if record.claims else 0)
    if (stride := math.ceil(rows / _MOST_ROWS)) > 1 and len(record.risks) > 100 * stride:
        stays = np.arange(len(record.risks)) % stride == 0
        ahead = evidence.ahead[stays[record.risk]]
        evidence = replace(evidence, record=(record := record.only(stays)), ahead=ahead)
    reasons = []
    if abs(trend := evidence.trend.value) >= 0.005:
        reasons.append(f"a trend of {percent(trend, 1, signed=True)} a year")
    if (known := evidence.units.sum() / record.exposure.sum()) < 0.99:
        reasons.append(f"only {percent(known)} of the record's losses known so far")
    if evidence.curve is not None and evidence.curve.load.value >= 0.005:
        reasons.append(f"a load of {percent(evidence.curve.load.value)} for large claims")
    cost, error = evidence.cost, evidence.errors["level"]
    if not evidence.sets_level and cost > 0 and Adaptive.obstacle(record) is None:
        moved, doubt = _latest_level(evidence)
        cost, error = cost * moved, math.hypot(error, doubt)
        if abs(moved - 1) >= 0.01:
            side = "above" if moved > 1 else "below"
            reasons.append(f"a latest level {percent(abs(moved - 1))} {side} the past average")
    raw = np.average(record.ratio / development_factors(record), weights=record.exposure)
    return _Indication(what_ifs, float(divide(cost, raw)), error, reasons)


def level_warning(quote: Rates) -> str | None:
    """If the level is off by more than 5% and by more than the estimate's standard error.

    A collective that the user has set, and a recommendation as it was made, are not questioned.
    """
    what_ifs, fit, book = quote.what_ifs, quote.fit_before_overrides, quote.prepared.source
    typed = what_ifs.ldf or what_ifs.development  # since the estimates were made, perhaps
    as_made = "trend" in what_ifs.sources and len(estimated(what_ifs)) == len(what_ifs.sources)
    by_hand = fit.model.given or fit.options.known is not None or what_ifs.collective is not None
    if quote.basis is not None or by_hand or (as_made and not typed):
        return None
    own = what_ifs.at_stages(Stage.RECORD, Stage.RECORD).without(
        "trend", "pattern", "count_pattern", "factors", "next_exposure", "next_mix", "expiring"
    )
    own = replace(own, market_trend=what_ifs.market_trend)
    if (found := _INDICATIONS.get(book)) is None or found.what_ifs != own:
        try:
            found = _INDICATIONS[book] = _indicate(book, own)
        except CredcoreError:  # the file's own date does not suit it, so it suggests no level
            return None
    record, priced = quote.trended_experience, quote.large_losses.on(fit.rating.premium)
    level = priced @ fit.book.sums.exposure / (record.exposure @ quote.expected.maturity)
    wanted = found.multiple * quote.trace.recorded.sum() / record.exposure.sum()
    if min(level, wanted) <= 0 or not found.reasons:
        return None
    gap = level / wanted - 1
    if abs(gap) <= _MATERIAL or abs(math.log1p(gap)) <= found.error:
        return None
    ends = sorted(
        (level / wanted * math.exp(side * NINETY * found.error) - 1) * np.sign(gap)
        for side in (-1, 1)
    )
    return (
        f"The data say that these premiums are about {percent(abs(gap))} too "
        f"{'high' if gap > 0 else 'low'} (90% range {percent(ends[0])} to {percent(ends[1])}). "
        f"They show {listed(found.reasons)}. The recommended settings allow for that."
    )


def missing_assumptions(quote: Rates) -> list[str]:
    """A sentence on each estimate behind `quote` for which the data lack something."""
    notes = source_notes(quote.applied_what_ifs, quote.trended_experience.valuation)
    return [note for note in notes if MISSING in note]
