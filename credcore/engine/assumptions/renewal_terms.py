"""The terms of the renewal: who is still insured, from when, for what exposure and at what price.

They are worked out on the whole record, so that leaving a period out does not change them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from credcore.engine.assumptions.factor_levels import mix_labels
from credcore.engine.assumptions.maturity import cover_dates, written_exposure
from credcore.engine.assumptions.what_ifs import WhatIfs
from credcore.engine.errors import CredcoreError
from credcore.engine.experience.dates import months_later
from credcore.engine.experience.listings import Mix
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Mask
from credcore.engine.experience.valuation import YEAR, day_number

_ODD_TERM = 0.1  # months differ in length by less


@dataclass(frozen=True, eq=False)
class RenewalTerms:
    """By risk. Each is None where the file does not have what it takes."""

    lapsed: Mask | None = None
    renews: Floats | None = None  # the first day of the period being priced
    expiring_premium: Floats | None = None  # charged for the whole of the latest period
    expiring_rate: Floats | None = None  # the same, per unit of exposure
    odd_term: Mask | None = None  # the latest term is not a period long
    expiring_mix: Mix | None = None  # that it was charged for, with risks in place of cells

    def only(self, stays: Mask) -> Self:
        """The terms of the risks marked in `stays`."""
        mix = self.expiring_mix and self.expiring_mix.of_risks(stays)
        arrays = {n: a[stays] for n, a in vars(self).items() if isinstance(a, np.ndarray)}
        return replace(self, expiring_mix=mix, **arrays)


def _by_risk(book: Portfolio, given: Floats | None, changes: Mapping[str, float]) -> Floats:
    values = np.full(len(book.risks), np.nan) if given is None else given.copy()
    if changes:
        values[book.positions(list(changes))] = list(changes.values())
    return values


def _valued(book: Portfolio) -> float:
    date = book.valuation.date or book.proposed.date
    return np.inf if date is None else day_number(date)


def _renewal_dates(book: Portfolio, joins: Portfolio | None) -> tuple[Floats, Mask]:
    """When each risk renews, and whether that day has passed with no renewal in the file."""
    dates, seen = cover_dates(book), book.lengths > 0
    valued, whole = _valued(book), joins or book
    # Renewals after the file's latest inception are the ones to be priced, even if overdue.
    # A newcomer's record cannot show a renewal after its own valuation date.
    today = min(float(cover_dates(whole).starts.max()), _valued(whole), valued)
    due = np.where(seen, dates.ends[book.last_cell] + 1, today)
    cut_short = due - dates.starts[book.last_cell] < (1 - _ODD_TERM) * book.step * YEAR
    # A short term that ends with a full one is a late start, and any other a cancellation.
    late_start = np.isin(due, due[~cut_short & (due > today)]) & (due >= np.median(due))
    cancelled = cut_short & ~late_start & (due <= valued) & (due < due.max())
    missed = (due <= today) | (cancelled & (joins is None))
    # A lapsed risk's rate is for its first anniversary still to come.
    months = max(1, round(12 * book.step))
    periods = np.where(missed, np.maximum(today - due, 0) // (months * YEAR / 12) + 1, 0)
    return months_later(due, periods * months), missed


def _odd_terms(book: Portfolio, written: Floats) -> tuple[Mask, Floats]:
    """The risks whose latest term is short or long, and what brings its exposure to a full one.

    That is 1 where the period before shows the exposure to be a head count, not time on cover.
    """
    dates, last = cover_dates(book), book.last_cell
    share = (dates.ends - dates.starts + 1) / (book.step * YEAR)
    odd = (book.lengths > 0) & (np.abs(share[last] - 1) > _ODD_TERM)
    before = np.where(book.lengths > 1, (book.exposure / share)[last - 1], np.nan)
    head_count = np.abs(np.log(written / before)) < np.abs(np.log(written / share[last] / before))
    return odd, np.where(odd & ~head_count, 1 / share[last], 1.0)


def _with_mix(
    book: Portfolio, wanted: Mapping[str, Mapping[str, float]], joins: Portfolio | None
) -> Mix | None:
    """Next period's rows: a level that a risk never had is copied from the book's latest."""
    coming, mix = book.coming_mix, book.mix
    if coming is None or mix is None or not book.factors:
        return coming
    risk, period = book.risk[mix.cell], book.period[mix.cell]
    if joins is not None and (theirs := joins.mix) is not None:
        mix = replace(mix, loss=None).joined(theirs)
        risk = np.append(risk, np.full(len(theirs.cell), -1))
        period = np.append(period, joins.period[theirs.cell])
    labels, changed = mix_labels(joins or book, mix), book.positions(list(wanted))
    rows, owners, exposures = [], [], []
    for position, exposure_by_level in zip(changed, wanted.values(), strict=True):
        for label, exposure in exposure_by_level.items():
            if not len(alike := np.flatnonzero(labels == label)):
                raise CredcoreError(f"The book's mix has no level called {label!r}.")
            own = alike[risk[alike] == position]
            choices = own if len(own) else alike
            rows.append(choices[period[choices].argmax()])
            owners.append(position)
            exposures.append(exposure)
    added = replace(
        mix.take(np.array(rows, dtype=np.intp)),
        cell=np.array(owners, dtype=np.intp),
        exposure=np.array(exposures, dtype=float),
    )
    return coming.take(np.flatnonzero(~np.isin(coming.cell, changed))).joined(added)


def apply_renewal_terms(
    book: Portfolio, what_ifs: WhatIfs, joins: Portfolio | None = None
) -> tuple[Portfolio, RenewalTerms]:
    """`book` with its valuation, rating factors and next period from `what_ifs`; and its terms.

    Newcomers take today's date and the levels of the mix from the book in `joins`, and never lapse.
    """
    valuation = what_ifs.valuation(book.valuation)
    factors = book.factors if what_ifs.factors is None else tuple(what_ifs.factors)
    if (valuation, factors) != (book.valuation, book.factors):
        book = replace(book, valuation=valuation, factors=factors)
    if what_ifs.expiring:
        book = replace(book, expiring=_by_risk(book, book.expiring, what_ifs.expiring))
    totals = {risk: sum(mix.values()) for risk, mix in what_ifs.next_mix.items()}
    chosen = {**what_ifs.next_exposure, **totals}
    renewal = book.starts is not None or book.charged is not None
    if not (renewal or chosen or valuation.earned):
        return book, RenewalTerms()
    given, seen = _by_risk(book, book.next_exposure, chosen), book.lengths > 0
    written = written_exposure(book)[book.last_cell]
    latest, terms = np.where(seen, written * book.closing, 0.0), RenewalTerms()
    if renewal:
        renews, missed = None, ~seen | (book.period[book.last_cell] < book.period.max())
        odd = None
        to_full_term: Floats = np.ones(len(seen))
        if book.starts is not None:
            renews, missed = _renewal_dates(book, joins)
            odd, to_full_term = _odd_terms(book, written)
            to_full_term = np.where(book.closing == 1, to_full_term, 1.0)  # a head count already
        lapsed = np.where(np.isnan(given), missed & (joins is None), given == 0)
        latest = np.where(lapsed, 0.0, latest * to_full_term)
        terms = RenewalTerms(lapsed, renews, odd_term=None if odd is None else odd & ~lapsed)
        if book.charged is not None:
            rate = (book.charged / book.exposure)[book.last_cell]
            # A risk that comes back after a lapse has no premium that is about to expire.
            rate = np.where(seen & ~lapsed & ~missed & (rate > 0), rate, np.nan)
            mix = book.mix_of(book.last_cell[seen])
            terms = replace(
                terms, expiring_premium=rate * written, expiring_rate=rate, expiring_mix=mix
            )
    next_mix = _with_mix(book, what_ifs.next_mix, joins) if what_ifs.next_mix else book.coming_mix
    coming = np.where(np.isnan(given), latest, given)
    return replace(book, next_exposure=coming, next_mix=next_mix), terms


def leave_out(
    book: Portfolio, terms: RenewalTerms, what_ifs: WhatIfs
) -> tuple[Portfolio, RenewalTerms]:
    """`book` and its renewal `terms`, less the periods, cells and risks that `what_ifs` names."""
    if what_ifs.without_periods or what_ifs.without_cells:
        keep = ~np.isin(book.period, [book.period_position(p) for p in what_ifs.without_periods])
        cells = (book.find_cell(*cell) for cell in what_ifs.without_cells)
        keep[[index for index, present in cells if present]] = False
        book = book.with_next_period().select(keep)
    if what_ifs.without_risks:
        stays = np.ones(len(book.risks), dtype=bool)
        stays[book.positions(what_ifs.without_risks)] = False
        book, terms = book.only(stays), terms.only(stays)
    return book, terms


def years_ahead(book: Portfolio, terms: RenewalTerms) -> Floats:
    """The years from each cell of `book` to its risk's next period, shape (cells,).

    They go by the risk's own renewal date, where the renewal `terms` have one.
    """
    if terms.renews is None:
        return (book.priced_time - book.times)[book.period]
    return np.rint(12 * (terms.renews[book.risk] - cover_dates(book).starts) / YEAR) / 12
