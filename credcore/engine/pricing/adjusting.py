"""The what-ifs that change the experience, in order, and the fit to what they leave."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, cast

import numpy as np

from credcore.engine.assumptions.declarations import Stage
from credcore.engine.assumptions.expected import Expected
from credcore.engine.assumptions.maturity import development_factors
from credcore.engine.assumptions.renewal_terms import (
    RenewalTerms,
    apply_renewal_terms,
    leave_out,
    years_ahead,
)
from credcore.engine.assumptions.what_ifs import WhatIfs
from credcore.engine.errors import CredcoreError
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.fitting.extrapolation import rate_with_floor
from credcore.engine.fitting.fit import Fit, fit_expected
from credcore.engine.models import MODELS, estimators
from credcore.engine.models.base import Options
from credcore.engine.models.buhlmann import BuhlmannStraub
from credcore.engine.models.options import checked_options, options_for_book
from credcore.engine.pricing.covers.claims import full_listing
from credcore.engine.pricing.trace import Trace

Result = TypeVar("Result")
_REMEMBERED = 8  # results kept with one fit


@dataclass(frozen=True, eq=False)
class Prepared:
    """A book at each stage up to its fit. The later what-ifs touch none of this."""

    source: Portfolio  # the three arguments of `prepare`
    options: Options
    what_ifs: WhatIfs
    terms: RenewalTerms
    selected: Portfolio  # after leaving out
    expected: Expected  # its `record` is developed and trended, and its `book` is on expected units
    ceiling: float  # the ratio at which a period is capped
    fit: Fit  # its `book` is capped
    _results: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def remember(self, key: Hashable, work: Callable[[], Result]) -> Result:
        """The result of `work`, kept under `key` for every quote that shares this fit."""
        found = self._results.pop(key, None)
        if found is None:
            found = work()
        self._results[key] = found  # the one last used goes last
        if len(self._results) > _REMEMBERED:
            self._results.pop(next(iter(self._results)), None)
        return cast(Result, found)

    def under(self, what_ifs: WhatIfs) -> "Prepared":
        """This book under other `what_ifs`, keeping every stage that they leave as it is."""
        changed = self.what_ifs.first_change(what_ifs)
        given = any(
            getattr(self.what_ifs, n) != getattr(what_ifs, n) for n in ("k", "collective", "spread")
        )
        refit = given and (self.fit.model.given or is_alone(self.fit.book))
        if changed is None or (changed > Stage.PERIOD_CAP and not refit):
            return self
        same_expected = changed > Stage.TARIFF
        return prepare(self.source, self.options, what_ifs, self if same_expected else None)

    @property
    def uncapped(self) -> Portfolio:
        """The cells of `fit.book` before the caps."""
        return self.expected.book

    @property
    def trace(self) -> Trace:
        """The cells at each stage, side by side."""
        return Trace(self.selected, self.expected, self.fit.book)


def for_model(what_ifs: WhatIfs, options: Options) -> WhatIfs:
    """`what_ifs` without those that the model of `options` finds for itself."""
    replaced = MODELS[checked_options(options).model].REPLACES
    return what_ifs.without(*replaced) if replaced else what_ifs


def apply_trend(book: Portfolio, terms: RenewalTerms, what_ifs: WhatIfs) -> Portfolio:
    """`book` with its losses developed by period, and trended at the yearly rate in `what_ifs`.

    Each is carried to its risk's next period, by the renewal `terms`.
    """
    if not book.valuation.by_period and not what_ifs.trend:
        return book
    with np.errstate(over="ignore"):
        trend = np.minimum((1 + what_ifs.trend) ** years_ahead(book, terms), 1e100)
    return book.scaled(trend * development_factors(book))


def period_ceiling(book: Portfolio, what_ifs: WhatIfs) -> float:
    """The ratio at which a period is capped."""
    if what_ifs.cap is None:
        return math.inf
    mean = float(book.ratio @ book.exposure / book.exposure.sum())
    if mean < 0:
        raise CredcoreError("A cap is a multiple of the overall mean, which is negative here.")
    return what_ifs.cap * mean


def apply_caps(book: Portfolio, claim_cap: float | None, ceiling: float) -> Portfolio:
    """Cap each claim at `claim_cap`, and then each period's ratio at `ceiling`."""
    if claim_cap is not None:
        book = book.claims_capped(claim_cap)
    return book if ceiling == math.inf else replace(book, ratio=np.minimum(book.ratio, ceiling))


def is_alone(book: Portfolio) -> bool:
    """Whether just one risk of `book` has experience, so that the collective and k are needed."""
    return bool(np.count_nonzero(book.lengths) == 1)


def _fit(book: Portfolio, options: Options, expected: Expected, what_ifs: WhatIfs) -> Fit:
    rate = options.known if what_ifs.collective is None else what_ifs.collective
    if what_ifs.k is None or rate is None:
        return fit_expected(book, options, expected)
    stand_in: tuple[str, ...] = ()
    if not is_alone(book):
        title = MODELS[checked_options(options).model].TITLE
        try:
            return fit_expected(book, options, expected)
        except CredcoreError:
            stand_in = (
                f"This book cannot give the parameters of the model ({title}), so it is priced "
                "by Bühlmann-Straub with the collective and k that you gave.",
            )
    # Z needs only k. The risk's own noise, where it can be measured, serves its range.
    within = float(estimators.pooled(book.sums.observed())) or what_ifs.k
    if options.within == "poisson":
        within = rate
    model = BuhlmannStraub(
        within=within,
        between=within / what_ifs.k,
        collective=rate,
        given=True,
        spread=what_ifs.spread,
        notes=stand_in,
    )
    options = checked_options(Options(within=options.within, collective=rate))
    return Fit(book, options, model, rate_with_floor(model, book), expected)


def prepare(
    book: Portfolio,
    options: Options,
    what_ifs: WhatIfs,
    earlier: Prepared | None = None,
    *,
    basis: Prepared | None = None,
) -> Prepared:
    """Apply the renewal terms, leave out, develop and trend, find expected losses, cap, and fit.

    `earlier` must be of the same book and differ only after `Stage.TARIFF`: its expected losses
    are then not worked out again. With a `basis` nothing is estimated: `book` holds risks from
    outside that book, and takes its relativities, its cap on periods and its model.
    """
    arguments = (book, options, what_ifs)
    if earlier is None:
        joins = None if basis is None else basis.selected
        book, terms = leave_out(*apply_renewal_terms(book, what_ifs, joins), what_ifs)
        record = apply_trend(book, terms, for_model(what_ifs, options))
        like = None if basis is None else basis.expected
        claim_cap = for_model(what_ifs, options_for_book(options, record)[0]).claim_cap
        expected = Expected.of(record, what_ifs.relativities, claim_cap=claim_cap, like=like)
    else:
        terms, book, expected = earlier.terms, earlier.selected, earlier.expected
    in_use = options_for_book(options, expected.book)[0] if basis is None else basis.fit.options
    what_ifs = for_model(what_ifs, in_use)
    highest = period_ceiling(expected.book, what_ifs) if basis is None else basis.ceiling
    capped = apply_caps(expected.book, what_ifs.claim_cap, highest)
    if basis is None:
        fitted = _fit(capped, options, expected, what_ifs)
    else:
        if full_listing(capped) is None and full_listing(basis.fit.book) is not None:
            capped = replace(capped, claims=None)  # its large claims alone are not like the book's
        model = basis.fit.model.pinned(basis.fit.book.faded(what_ifs.decay))
        fitted = Fit(capped, in_use, model, rate_with_floor(model, capped), expected)
    return Prepared(*arguments, terms, book, expected, highest, fitted)
