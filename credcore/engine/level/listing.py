"""What single claims show: late reports, the trend in their size, and the reserves' adequacy.

A closed claim is at its final cost, and an open one costs what is paid plus a multiple of its
reserve. The trend and the multiple are those that make each risk's claims alike in size at every
age. Small claims settle fast and so fix the trend; larger ones then fix the multiple.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Ints, divide
from credcore.engine.experience.valuation import YEAR, days_of
from credcore.engine.level.estimates import JointFit, Pattern, band_middles

FEWEST_CLAIMS = 30
LARGE = 0.97  # the share of claims that are not large
# Sizes are compared within each of these multiples of a large claim, so none can rule the fit.
_LIMITS = np.array([1 / 12, 1 / 3, 1.0, 4.0])
_SETTLING = 1.2  # years: how fast the open part of a claim fades where no reserve is given
_MISFIT = 0.005  # of a mean size: no book follows the model more closely, however large
_FAR = 4.0  # times the usual move between exports, past which one day counts for no more
_TOLERATED = 3.0  # the χ² for each condition, up to which the claims count in full
_STEP = 0.01  # of the finite differences


def _largeness(amount: Floats, large: float) -> Floats:
    """From 0 for a small claim to 1 for a very large one."""
    return amount**2 / (amount**2 + large**2)


def under_one_excess(book: Portfolio) -> Ints:
    """By cell, a number shared by those of one risk and one excess, whose claims are comparable."""
    if book.excess is None:
        return book.risk
    excess, amounts = pd.factorize(np.nan_to_num(book.excess))
    return pd.factorize(book.risk * len(amounts) + excess)[0]


def _open_part(amount: Floats, age: Floats, paid: Floats) -> Floats:
    reserve = np.where(np.isnan(paid), amount * np.exp(-age / _SETTLING), amount - paid)
    return np.clip(reserve, 0, amount)


@dataclass(frozen=True, eq=False)
class Listing:
    """Claims on one valuation date. Times are in years."""

    risk: Ints  # with one number for each excess that it has had
    amount: Floats  # incurred, and never negative
    reserve: Floats  # the part of it that is still an estimate
    age: Floats  # of the accident
    delay: Floats | None = None  # from the accident to its report; NaN where not given
    has_reserves: bool = True
    paid_only: bool = False  # the amounts are payments, and hold no reserve

    @classmethod
    def of(cls, book: Portfolio, age: Floats, term: Floats, valued: float) -> Self:
        """From a book's claims and its cells' ages. A claim with no date is put mid-cover."""
        assert book.claims is not None
        cell, amount = book.claims.cell, np.maximum(book.claim_amounts, 0)
        details = pd.DataFrame() if book.claims.details is None else book.claims.details
        age, delay = (age - np.minimum(age, term) / 2)[cell], None
        if "date" in details:
            happened = days_of(details["date"])
            age = np.where(np.isnan(happened), age, np.maximum(valued - happened + 0.5, 0) / YEAR)
            if "reported" in details:
                delay = np.clip((days_of(details["reported"]) - happened) / YEAR, 0, age)
                dated = np.count_nonzero(~np.isnan(delay))
                delay = delay if dated >= max(FEWEST_CLAIMS, len(delay) / 2) else None
        paid = np.full(len(amount), np.nan)
        if "reserve" in details:
            paid = amount - np.nan_to_num(details["reserve"].to_numpy(float))
        reserve = _open_part(amount, age, paid)
        split = "reserve" in details
        paid_only = "paid" in details and not split
        return cls(under_one_excess(book)[cell], amount, reserve, age, delay, split, paid_only)

    def reported(self, weights: Floats, ages: Floats) -> Floats:
        """The share of `weights` that is reported by each age, from reverse-time hazards.

        They allow for the claims that the listing cannot hold yet.
        """
        assert self.delay is not None
        weights = np.where(np.isnan(self.delay), 0, weights)
        delay, age = ((np.nan_to_num(t) * YEAR + 0.01).astype(int) for t in (self.delay, self.age))
        days = max(age.max(), delay.max()) + 1
        events, leaving = np.bincount(delay, weights, days), np.bincount(age, weights, days)
        younger = np.cumsum(leaving) - leaving
        hazard = np.clip(divide(events, np.cumsum(events) - younger), 0, 1)
        # Few claims are old enough to show the longest delays, and one must not speak for all.
        hazard *= np.minimum(10 * (1 - divide(younger, weights.sum())), 1)
        shares = np.append(np.cumprod(1 - hazard[:0:-1])[::-1], 1)
        return np.maximum(np.interp(ages * YEAR - 0.5, np.arange(days), shares), 0.02)

    def late_reports(self, weights: Floats, ends: Floats) -> Pattern:
        """The factors for claims that are yet to be reported."""
        through = (np.arange(8)[:, np.newaxis] + 0.5) / 8
        ages = (ends - through * np.diff(ends, prepend=0)) / 12
        logs = -np.log(self.reported(weights, ages).mean(axis=0))
        # Sampling, and a tenth more for reporting that speeds up or slows down.
        variance = 10 / len(weights) + 0.1**2
        return Pattern(ends, np.exp(logs), variance * np.outer(logs, logs))

    @cached_property
    def large(self) -> float:
        """The size at which a claim is large, as the claims stand."""
        return float(np.quantile(self.amount, LARGE))

    def ultimate(self, values: Floats, large: float | None = None) -> Floats:
        """Each claim's final cost, under a `JointFit`'s values: the log multiple of a small
        claim's reserve, and what a very large claim adds to that.
        """
        size = _largeness(self.amount, large or self.large)
        return self.amount + self.reserve * np.expm1(values[1] + values[2] * size)

    def reserve_pattern(self, fit: JointFit, limits: Floats, ends: Floats) -> Pattern:
        """The factors that bring reported claims, each within its limit, to their final cost."""
        band = np.minimum(np.searchsorted(ends, 12 * self.age), len(ends) - 1)
        middles, seen = band_middles(ends), np.bincount(band, minlength=len(ends)) > 0

        def logs(values: Floats) -> Floats:
            before, after = (
                np.bincount(band, np.minimum(each, limits), len(ends))[seen]
                for each in (self.amount, self.ultimate(values))
            )
            typical = before.sum() / len(band)  # keeps a band of nil claims at 1
            return np.interp(middles, middles[seen], np.log((after + typical) / (before + typical)))

        found = logs(fit.values)
        slopes = [(logs(fit.values + step) - found) / _STEP for step in _STEP * np.eye(3)[1:]]
        return Pattern.of_fit(ends, np.exp(found), np.transpose(slopes), fit)


class _Sizes:
    """A listing's claims in today's money, within each of the limits, with the unreported."""

    def __init__(self, claims: Listing, latest: Listing, counts: Pattern | None) -> None:
        self.claims, self.large = claims, latest.large
        self.limits = latest.large * _LIMITS[:, np.newaxis]
        self.counted = np.ones(len(claims.age)) if counts is None else counts.known(claims.age)
        self.known = self.counted
        if latest.delay is not None:
            self.counted = latest.reported(np.ones(len(latest.age)), claims.age)
            within = np.minimum(latest.amount, self.limits)
            self.known = np.array([latest.reported(each, claims.age) for each in within])

    def __call__(self, values: Floats, years_on: float = 0.0) -> Floats:
        inflation = np.exp(values[0] * (self.claims.age + years_on))
        sizes = self.claims.ultimate(values, self.large) * inflation
        return np.minimum(sizes, self.limits) / self.known


class _AlikeAtEveryAge:
    """How the sizes go with age within risks, which under the right values they do not."""

    def __init__(self, claims: Listing, counts: Pattern | None) -> None:
        self.sizes, risk = _Sizes(claims, claims, counts), claims.risk
        ages = np.array([claims.age, np.exp(-claims.age / _SETTLING)])
        ages -= [divide(np.bincount(risk, each), np.bincount(risk))[risk] for each in ages]
        variances, axes = np.linalg.eigh(ages @ ages.T / len(risk))
        self.contrasts = (axes / np.sqrt(np.maximum(variances, 1e-6))).T @ ages

    def _relative(self, values: Floats) -> Floats:
        sizes = self.sizes(values) * self.sizes.counted
        return sizes / sizes.mean(axis=1, keepdims=True)

    def gaps(self, values: Floats) -> Floats:
        return (self.contrasts @ self._relative(values).T).ravel() / self.contrasts.shape[1]

    def covariance(self, values: Floats) -> Floats:
        return np.kron(np.eye(2), np.cov(self._relative(values))) / self.contrasts.shape[1]


def _a_year_apart(valued: Floats) -> tuple[float, float]:
    """The valuation that is nearest a year before the latest, and the latest."""
    dates = np.unique(valued)
    return dates[np.abs(dates[:-1] - (dates[-1] - YEAR)).argmin()], dates[-1]


class _EachClaimUnmoved:
    """How the final cost of each claim that is in two exports moved: on average, not at all.

    A move counts against the claim's size in the earlier export, so no limit on sizes is needed,
    and the largest claims show their own development. A new claim has no say.
    """

    def __init__(self, sides: list[Listing], large: float) -> None:
        self.sides, self.large, before = sides, large, sides[0].amount
        self.scale, size = before + large / 2, _largeness(before, large)
        self.classes = np.array([1 - size, size]) / (size.sum() + 1)

    @classmethod
    def of(cls, rows: pd.DataFrame, large: float) -> Self | None:
        """None unless references match most of the earlier export's claims."""
        valued, named = days_of(rows.valued), (rows.reference != "").to_numpy()
        pair = []
        for date in _a_year_apart(valued):
            part = rows[(valued == date) & named]
            age, amount = (
                (date - days_of(part.start) + 0.5) / YEAR,
                np.maximum(part.incurred.to_numpy(), 0),
            )
            part = part[["risk", "reference"]].assign(
                amount=amount, reserve=_open_part(amount, age, part.paid.to_numpy())
            )
            pair.append(part.groupby(["risk", "reference"], observed=True, sort=False).sum())
        before, after = pair[0].align(pair[1], join="inner")
        if len(before) < max(FEWEST_CLAIMS, len(pair[0]) / 2):
            return None
        nothing = np.zeros(len(before), np.intp)
        return cls(
            [
                Listing(nothing, s.amount.to_numpy(), s.reserve.to_numpy(), 0.0 * nothing)
                for s in (before, after)
            ],
            large,
        )

    def _moves(self, values: Floats) -> Floats:
        before, after = (side.ultimate(values, self.large) for side in self.sides)
        return np.asarray(self.classes * np.clip((after - before) / self.scale, -_FAR, _FAR))

    def gaps(self, values: Floats) -> Floats:
        return self._moves(values).sum(axis=1)

    def covariance(self, values: Floats) -> Floats:
        moves = self._moves(values)
        return moves @ moves.T


class _UnmovedBetweenExports:
    """How the same accidents' final cost moved between two exports: not at all, if it is right."""

    def __init__(self, rows: pd.DataFrame, latest: Listing, counts: Pattern | None) -> None:
        valued, happened = days_of(rows.valued), days_of(rows.start)
        first, last = _a_year_apart(valued)
        opens = max(happened[valued == date].min() for date in (first, last))
        amount, paid = np.maximum(rows.incurred.to_numpy(), 0), rows.paid.to_numpy()
        self.sides, self.days = [], int(max(first - opens, 0)) + 1
        for date in (first, last):
            use = (valued == date) & (happened <= first) & (happened >= opens)
            age, day = (date - happened[use] + 0.5) / YEAR, (happened[use] - opens).astype(int)
            claims = Listing(day, amount[use], _open_part(amount[use], age, paid[use]), age)
            self.sides.append((_Sizes(claims, latest, counts), (last - date) / YEAR))

    def _by_day(self, values: Floats) -> Floats:
        before, after = (
            np.array([np.bincount(side.claims.risk, row, self.days) for row in side(values, on)])
            for side, on in self.sides
        )
        moves = divide(after - before, (after + before).sum(axis=1, keepdims=True) / 2)
        far = _FAR * np.sqrt(np.mean(moves**2, axis=1, keepdims=True))
        return np.asarray(np.clip(moves, -far, far))

    def gaps(self, values: Floats) -> Floats:
        return self._by_day(values).sum(axis=1)

    def covariance(self, values: Floats) -> Floats:
        moves = self._by_day(values)
        return moves @ moves.T


_Condition = _AlikeAtEveryAge | _EachClaimUnmoved | _UnmovedBetweenExports


def _noise(covariance: Floats) -> Floats:
    return covariance + _MISFIT**2 * np.eye(len(covariance))


def _fitted(conditions: list[_Condition], prior: JointFit, dispersion: float) -> JointFit:
    values, held = prior.values, np.linalg.pinv(prior.covariance)
    for _ in range(3):  # Gauss-Newton steps; a fixed number keeps the result continuous
        information, pull = held.copy(), held @ (prior.values - values)
        for condition in conditions:
            gaps = condition.gaps(values)
            slopes = np.array([condition.gaps(values + step) - gaps for step in _STEP * np.eye(3)])
            slopes /= _STEP
            noise = dispersion * _noise(condition.covariance(values))
            weighted = np.linalg.solve(noise, slopes.T).T
            information += weighted @ slopes.T
            pull -= weighted @ gaps
        values = values + np.clip(np.linalg.solve(information, pull), [-0.2, -1, -1], [0.2, 1, 1])
    return JointFit(values, np.linalg.inv(information))


def fit_sizes(
    claims: Listing, prior: JointFit, counts: Pattern | None, exports: pd.DataFrame | None
) -> JointFit:
    """The trend in severity and the reserves' multiples, by the generalised method of moments.

    `counts` stands in for report dates, and `exports` holds the claims at several valuations.
    """
    conditions: list[_Condition] = [_AlikeAtEveryAge(claims, counts)]
    if exports is not None:
        matched = _EachClaimUnmoved.of(exports, claims.large)
        conditions.append(matched or _UnmovedBetweenExports(exports, claims, counts))
    found = _fitted(conditions, prior, 1.0)
    # Claims that no values make alike would drag the fit anywhere, so they count for less.
    gaps = [(each.gaps(found.values), each.covariance(found.values)) for each in conditions]
    misfit = sum(g @ np.linalg.solve(_noise(c), g) for g, c in gaps) / sum(len(g) for g, _ in gaps)
    return (
        found
        if misfit <= _TOLERATED
        else _fitted(conditions, prior, float(misfit / _TOLERATED) ** 2)
    )
