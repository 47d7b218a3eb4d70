"""The book's curve of claims: what any excess, limit and covers leave for the insurer to pay.

Each claim gets back the excess that it bore, and the whole is trended, as an excess is not indexed.
Claims under a risk's own excess were never reported, so each small claim is weighted to stand for
those too. Large claims are too few to tell one level of the mix from another, so all share them.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from credcore.engine.assumptions.deal_terms import CoverTerms
from credcore.engine.assumptions.maturity import age_and_term
from credcore.engine.assumptions.renewal_terms import years_ahead
from credcore.engine.assumptions.what_ifs import WhatIfs
from credcore.engine.errors import CredcoreError
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Ints, divide
from credcore.engine.level.listing import FEWEST_CLAIMS, LARGE
from credcore.engine.pricing.adjusting import Prepared
from credcore.engine.pricing.covers.claims import CoveredClaims, full_listing, require_covers
from credcore.engine.pricing.covers.levels import MixLevels
from credcore.engine.wording import count, money

FEWEST_OVER_LIMIT = 5  # claims that must pass a limit for it to earn a credit
_HALF_WEIGHT = 300  # claims at which a level's own curve counts as much as the book's
_STEADYING = 5  # claims added to each comparison, so that a handful cannot stand for hundreds
_MOST_KEPT = 64


def excess_by_cell(book: Portfolio, otherwise: float = 0.0) -> Floats:
    """The excess in force. A blank is none, and a file that names no excess has `otherwise`."""
    given = book.excess
    return np.full(len(book.ratio), otherwise) if given is None else np.nan_to_num(given)


def truncation_weights(sizes: Floats, thresholds: Floats) -> Floats:
    """How many claims each stands for, when none is seen below its own threshold.

    It is the product-limit estimator for left-truncated data, built from the largest claim down: a
    claim is compared only with larger ones that could have been seen at its size.
    """
    order = np.argsort(-sizes, kind="stable")
    larger = np.arange(len(sizes))
    unseen_so_low = len(sizes) - np.searchsorted(np.sort(thresholds), sizes[order])
    steps = 1 / (larger - unseen_so_low + _STEADYING)
    weights = np.empty(len(sizes))
    weights[order] = _STEADYING * np.cumprod(1 + steps) * steps / (1 + steps)
    return weights


def _at_final_cost(prepared: Prepared, claims: CoveredClaims, cap: float) -> Floats:
    """What development adds to the claims within the cap goes to those with reserves.

    Otherwise quick, small claims would seem a larger part of the cost than they will be.
    """
    expected, listing = prepared.expected, full_listing(prepared.expected.record)
    if listing is None or listing.details is None or "reserve" not in listing.details:
        return claims.amount
    reserve = np.nan_to_num(listing.details["reserve"].to_numpy(float)[claims.rows])
    still_open = np.clip(divide(reserve, listing.amount[claims.rows]), 0, 1)
    within, known = np.minimum(claims.amount, cap), expected.maturity
    counted = expected.earned
    if (valuation := expected.record.valuation).count_pattern:
        counted = replace(valuation, pattern=valuation.count_pattern).maturity(
            *age_and_term(expected.record)
        )
    lacking = within @ (counted / known - 1)[claims.cell]
    uplift = np.clip(divide(lacking, still_open @ (claims.amount * (claims.amount < cap))), 0, 1)
    return claims.amount * (1 + uplift * still_open)


@dataclass(frozen=True, eq=False)
class CoverCurve:
    """A book's claims in next period's money."""

    claims: CoveredClaims
    level: Ints  # of each claim, as `MixLevels.of_rows` gives it
    levels: int
    cap: float  # where the large claims start
    _costs: dict[CoverTerms, Floats] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, prepared: Prepared, what_ifs: WhatIfs, levels: MixLevels) -> Self:
        """With `large_load`, what lies above its amount is scaled to the load's share."""
        record = prepared.expected.record
        require_covers(prepared.source, what_ifs.excess_on)
        trend = (1 + what_ifs.trend) ** years_ahead(record, prepared.terms)
        claims = CoveredClaims.of(record, excess_by_cell(record) * trend, what_ifs.excess_on)
        if not len(claims.rows):
            raise CredcoreError("The book has no losses from which to price another cover.")
        cap, load = what_ifs.large_load or (float(np.quantile(claims.amount, LARGE)), None)
        amount = _at_final_cost(prepared, claims, cap)
        if load is not None and full_listing(record):
            within = np.minimum(amount, cap)
            amount = within + (amount - within) * divide(
                load * within.sum(), (amount - within).sum()
            )
        level = np.full(len(amount), len(levels.labels))
        if (listing := full_listing(record)) and listing.row is not None and record.mix:
            level = np.append(levels.of_rows(record.mix), level[0])[listing.row[claims.rows]]
        return cls(replace(claims, amount=amount), level, len(levels.labels), cap)

    @cached_property
    def _weights(self) -> Floats:
        gross, weights = self.claims.split()[0], np.ones(len(self.level))
        weights[gross > 0] = truncation_weights(gross[gross > 0], self.claims.borne[gross > 0])
        return weights

    @cached_property
    def lowest_excess(self) -> float:
        """The lowest under which enough claims were reported to price it; infinite for none."""
        claims = self.claims
        borne = np.sort(excess_by_cell(claims.book)[claims.cell[claims.split()[0] > 0]])
        enough = full_listing(claims.book) is not None and len(borne) >= FEWEST_CLAIMS
        return float(borne[FEWEST_CLAIMS - 1]) if enough else np.inf

    def require(self, terms: CoverTerms, in_force: float) -> None:
        """Refuse terms that the data cannot price for a risk that has this excess now."""
        book = self.claims.book
        moved = terms.excess is not None and terms.excess != in_force
        if full_listing(book) is None and (moved or terms.limit is not None):
            raise CredcoreError(
                "An excess or a limit acts on each claim, and this book does not list them all. "
                "Load its claims listing to price one."
            )
        if moved and np.isinf(self.lowest_excess):
            raise CredcoreError(
                f"The book has under {FEWEST_CLAIMS} claims that bear the excess: too few to price "
                "another."
            )
        if terms.excess is not None and terms.excess < min(in_force, self.lowest_excess):
            raise CredcoreError(
                f"An excess of {money(terms.excess, book.currency)} cannot be priced: claims under "
                f"an excess are not reported, and {book.words.risks} with one so low have under "
                f"{FEWEST_CLAIMS} claims in all. The lowest that the data support is "
                f"{money(self.lowest_excess, book.currency)}."
            )
        if terms.without and not self.claims.under(CoverTerms(without=terms.without)).any():
            raise CredcoreError("That leaves out every cover.")
        if terms.excess is not None and terms.excess > in_force:
            left = np.count_nonzero(self.claims.under(terms))
            if left < FEWEST_OVER_LIMIT:
                raise CredcoreError(
                    f"An excess of {money(terms.excess, book.currency)} cannot be priced: the book "
                    f"has {count(left, 'claim')} above it, and it takes {FEWEST_OVER_LIMIT}."
                )

    def idle_limit(self, terms: CoverTerms) -> str | None:
        """Why the limit earns no credit, if it earns none."""
        if terms.limit is None:
            return None
        over = np.count_nonzero(self.claims.under(terms._replace(limit=None)) > terms.limit)
        if over >= FEWEST_OVER_LIMIT:
            return None
        return (
            f"The limit of {money(terms.limit, self.claims.book.currency)} earns no credit: the "
            f"book has {count(over, 'claim')} above it, and it takes {FEWEST_OVER_LIMIT} to price."
        )

    def _layers(self, terms: CoverTerms) -> tuple[Floats, float]:
        """The cost within the cap by level, the whole book's last, and the cost above it."""
        gross, rest = self.claims.split(terms.without)
        bearing = np.maximum(gross - (terms.excess or 0), 0)
        cost = np.minimum(bearing + rest, terms.limit or np.inf)
        cost_within = np.minimum(cost, self.cap)
        # The rest of a claim is reported whatever the excess, so it stands only for itself.
        weights = 1 + (self._weights - 1) * divide(bearing, bearing + rest)
        within = np.bincount(self.level, weights * cost_within, self.levels + 1)
        return np.append(within[:-1], within.sum()), float(weights @ (cost - cost_within))

    @cached_property
    def _ground_up(self) -> Floats:
        return self._layers(CoverTerms())[0]

    def cost(self, terms: CoverTerms) -> Floats:
        """By level, and last for the whole book: the cost under these terms. Only ratios count."""
        if (found := self._costs.get(terms)) is None:
            priced = terms._replace(limit=None) if self.idle_limit(terms) else terms
            within, above = self._layers(priced)
            kept, claims = (
                divide(within, self._ground_up),
                np.bincount(self.level, None, len(within)),
            )
            z = claims / (claims + _HALF_WEIGHT)
            found = z * kept + (1 - z) * kept[-1] + above / self._ground_up[-1]
            if len(self._costs) < _MOST_KEPT:
                self._costs[terms] = found
        return found
