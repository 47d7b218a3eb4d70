"""Quote a risk from outside the book, against the book's own parameters."""

import datetime
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from credcore.engine.assumptions.expected import Expected
from credcore.engine.assumptions.maturity import FIRST_CALENDAR_YEAR
from credcore.engine.assumptions.renewal_terms import RenewalTerms, apply_renewal_terms
from credcore.engine.assumptions.what_ifs import WhatIfs
from credcore.engine.errors import CredcoreError
from credcore.engine.experience.listings import Claims
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats
from credcore.engine.fitting.extrapolation import rate_with_floor
from credcore.engine.models.adaptive import Adaptive
from credcore.engine.pricing import adjusting
from credcore.engine.pricing.overrides import posterior_mean_z, with_z
from credcore.engine.pricing.quoting import Quote
from credcore.engine.pricing.ranges.costs import CostRanges
from credcore.engine.pricing.trace import Trace
from credcore.engine.wording import count, listed


@dataclass(frozen=True, eq=False)
class Newcomer:
    """A new risk's figures, per unit of its own exposure but for `quote`."""

    trace: Trace
    mean: float
    z: float
    benchmark: float  # what it would cost with no record
    premium: float  # for the priced period, with the large-loss load
    exposure: float
    quote: float
    notes: tuple[str, ...]
    ranges: CostRanges  # of the book with the newcomer as its last risk

    def range(self, level: float) -> tuple[float, float]:
        """Where its true cost lies."""
        (low,), (high,), _ = self.ranges.bounds(level, slice(-1, None))
        scale = self.trace.expected.scale[0]
        return float(low * scale), float(high * scale)


def _times(book: Portfolio, new: Portfolio, notes: list[str]) -> Floats:
    """Where the newcomer's periods fall in the book's time."""
    if set(new.periods) <= set(book.periods):
        return book.times[[book.periods.index(period) for period in new.periods]]
    steps = (new.times - book.times[-1]) / book.step
    if min(new.times[0], book.times[0]) >= FIRST_CALENDAR_YEAR and steps[-1] < 1:
        if abs(new.step / book.step - 1) > 0.25 and len(new.periods) > 1:
            raise CredcoreError(f"The record's {book.words.periods} are not as long as the book's.")
        return book.times[-1] + book.step * np.floor(steps + 1e-6)
    notes.append(
        f"Its latest {book.words.period}, {new.periods[-1]}, is set beside the book's latest, "
        f"{book.periods[-1]}."
    )
    return book.times[-1] - book.step * (new.ages - new.ages[-1])


def _joined(book: Portfolio, new: Portfolio, times: Floats, like: int) -> Portfolio:
    """The book with one more risk, in the segments of the risk at `like`."""
    size, claims, counts = len(book.risks), None, None
    nearest = np.abs(times[:, np.newaxis] - book.times).argmin(axis=1)
    times = np.where(
        np.abs(book.times[nearest] - times) < book.step / 2, book.times[nearest], times
    )
    every = np.union1d(book.times, times)
    labels = dict(zip(times, new.periods, strict=True))
    labels |= dict(zip(book.times, book.periods, strict=True))
    if book.claims is not None and new.claims is not None:
        cell = np.append(book.claims.cell, new.claims.cell + len(book.ratio))
        claims = Claims(cell, np.append(book.claims.amount, new.claims.amount))
    if book.counts is not None and new.counts is not None:
        counts = np.append(book.counts, new.counts)
    segments = {n: column[np.append(np.arange(size), like)] for n, column in book.segments.items()}
    return Portfolio(
        risks=book.risks.append(pd.Index([""])),
        periods=tuple(labels[time] for time in every),
        times=every,
        risk=np.append(book.risk, new.risk + size),
        period=np.searchsorted(every, np.append(book.times[book.period], times[new.period])),
        ratio=np.append(book.ratio, new.ratio),
        exposure=np.append(book.exposure, new.exposure),
        segments=segments,
        claims=claims,
        counts=counts,
        next_exposure=np.append(book.coming_exposure, new.coming_exposure),
        next_time=book.priced_time,
        words=book.words,
    )


def _adjusted(quote: Quote, new: Portfolio, own: WhatIfs, times: Floats, notes: list[str]) -> Trace:
    """The record left out, developed, trended and capped as the book's own is."""
    book, applied = quote.trended_experience, quote.applied_what_ifs
    beside = dict(zip(book.times, book.periods, strict=True))
    as_book = {label: beside.get(time, "") for label, time in zip(new.periods, times, strict=True)}
    own = replace(
        own,
        without_periods=[p for p, theirs in as_book.items() if theirs in applied.without_periods],
        development={p: applied.development.get(theirs, 1.0) for p, theirs in as_book.items()},
        trend=applied.trend,
    )
    if new.starts is None and new.times[0] < FIRST_CALENDAR_YEAR:
        new = replace(new, times=times)
    has = () if new.mix is None else new.mix.factors
    if missing := [factor for factor in book.factors if factor not in has]:
        notes.append(f"The record has no {listed(missing)}, so it takes the book's average mix.")
    new = replace(
        new,
        valuation=book.valuation,
        next_time=new.times[-1] + book.priced_time - times[-1],
        factors=(),
        mix=None if missing else new.mix,
        claims=new.claims and replace(new.claims, row=None),
        words=book.words,
    )
    new, terms = adjusting.leave_out(*apply_renewal_terms(new, own), own)
    expected = Expected.of(adjusting.apply_trend(new, terms, own), like=quote.expected)
    capped = adjusting.apply_caps(expected.book, applied.claim_cap, quote.period_cap)
    return Trace(new, expected, capped)


def _without_claim_cap(quote: Quote) -> Quote:
    """A record that cannot be capped would pay for its own large claims, and the load on top."""
    what_ifs, prepared = quote.what_ifs.without("claim_cap"), quote.prepared
    options = quote.fit_before_overrides.options
    return Quote(adjusting.prepare(prepared.selected, options, what_ifs, prepared), what_ifs)


def quote_newcomer(
    quote: Quote,
    new: Portfolio,
    *,
    next_exposure: float | None = None,
    valued: datetime.date | None = None,
    like: int = 0,
) -> Newcomer:
    """Price a book of one risk, valued on the book's date unless `valued` is given."""
    notes: list[str] = []
    if quote.applied_what_ifs.claim_cap is not None and new.claims is None:
        quote = _without_claim_cap(quote)
        notes.append("Its single claims are not known, so it is priced with no cap on claims.")
    book, applied = quote.weighted_experience, quote.applied_what_ifs
    if len(new.risks) != 1:
        raise CredcoreError(
            f"This record holds {count(len(new.risks), book.words.risk)} "
            f"({listed(new.risks[:4], 3)}). Give one at a time."
        )
    coming = {} if next_exposure is None else {new.risks[0]: next_exposure}
    times = _times(book, new, notes)
    trace = _adjusted(quote, new, WhatIfs(next_exposure=coming, valued=valued), times, notes)
    capped = _joined(quote.fit_before_overrides.book, trace.capped, times, like)
    joined = capped.faded(applied.decay)
    rating = rate_with_floor(quote.fit.model.pinned(book), joined)
    if applied.z is not None or applied.posterior is not None:
        z = np.full(len(joined.risks), applied.z)
        if applied.posterior is not None:
            z = posterior_mean_z(quote.fit_before_overrides, applied.posterior, rating.weight)
        complement = np.full(len(z), quote.fit.rating.complement[like])
        rating = with_z(replace(rating, complement=complement), z)
    if isinstance(model := quote.fit.model, Adaptive) and not model.choice.measure.fits(joined):
        measure = model.choice_for(joined).measure.described(book.words, book.currency)
        notes.append(f"It lacks the claims data that the book has, so it is judged on {measure}.")
    if applied.swing is not None:
        notes.append("The swing limit is for renewals, and is not applied.")
    uncapped = Expected.of(_joined(quote.uncapped_experience, trace.expected.book, times, like))
    estimated = quote.fit_before_overrides.model.pinned(book)
    fit = replace(
        quote.fit_before_overrides, book=capped, rating=estimated.rate(capped), expected=uncapped
    )
    prepared = replace(
        quote.prepared, terms=RenewalTerms(), selected=uncapped.record, expected=uncapped, fit=fit
    )
    scale, exposure = trace.expected.scale[0], trace.expected.record.coming_exposure[0]
    premium = float(quote.large_losses.on(rating.forecast[-1]) * scale)
    return Newcomer(
        trace=trace,
        mean=float(rating.own[-1] * scale),
        z=float(rating.z[-1]),
        benchmark=float(quote.large_losses.on(rating.complement[-1]) * scale),
        premium=premium,
        exposure=float(exposure),
        quote=float(premium * quote.markup * exposure),
        notes=tuple(notes),
        ranges=CostRanges(prepared, joined, rate_with_floor(estimated, joined), quote.large_losses),
    )


def sample_record(book: Portfolio) -> str:
    """Rows to type over: three periods of a smallish risk that is worse than the book."""
    exposure = float(np.median(book.exposure[:: 1 + len(book.exposure) // 1000]))
    losses = (float(book.sums.centre) * exposure * multiple for multiple in (1.1, 1.9, 1.2))
    rows = zip(book.periods[-3:], losses, strict=False)
    return "Period\tLosses\tExposure\n" + "\n".join(
        f"{period}\t{float(f'{loss:.3g}'):.12g}\t{float(f'{exposure:.2g}'):.12g}"
        for period, loss in rows
    )


def segment_members(book: Portfolio) -> dict[str, int]:
    """One risk from each of the narrowest segments, by the segment's full name."""
    first = pd.DataFrame(book.segments).drop_duplicates()
    return {" / ".join(names): risk for risk, *names in first.itertuples()}
