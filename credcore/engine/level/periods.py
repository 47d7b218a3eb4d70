"""Trend from totals by period: the same risks are compared with themselves, period by period."""

from typing import NamedTuple, Self

import numpy as np

from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Ints, divide
from credcore.engine.level.estimates import JointFit

_PERIODS = 60  # the latest that are used
_ROUNDS = 12
_FAR = 4.0  # standard deviations, past which a cell counts for no more
_LOWEST = 0.05  # of the mean, so that a period without losses has a log
# Development that nothing in the files shows is a shortfall of young accidents, which fades in
# about so many years: quickly for late reports, slowly for reserves.
_FADES = np.array([0.15, 0.8])
# Standard deviations of a shock that lasts one period, and of one that stays. A few periods
# cannot say which holds, so the fit is averaged over all of them by their likelihood.
_SIZES = 0.01 * 2.0 ** np.arange(7)
_SHOCK, _WALK = np.concatenate([[_SIZES, 0 * _SIZES], [_SIZES / 2, _SIZES]], axis=1)
_BELIEF = np.append(_SIZES**-0.5, _SIZES**-0.5 / 2)


class PeriodIndex(NamedTuple):
    """What the book's average risk would have had per unit in each period."""

    periods: Ints
    rates: Floats
    variances: Floats  # of their logs
    weights: Floats  # by cell: its share of its period

    @classmethod
    def of(
        cls,
        book: Portfolio,
        totals: Floats,
        units: Floats,
        *,
        counted: bool,
        alike: Ints | None = None,
    ) -> Self:
        """From each cell's total, by Poisson regression with a level for each risk and period.

        A change in who is insured therefore moves no rate, and nor does one huge cell.
        `alike` numbers the cells that share a level, where those are not all of a risk's.
        """
        risk, period, size = book.risk if alike is None else alike, book.period, len(book.periods)
        if (repeated := np.bincount(risk)[risk] > 1).any():
            units = units * repeated
        totals = np.maximum(totals, 0) * (units > 0)
        limited, index, noise = totals, np.ones(size), float(counted)
        cells = np.count_nonzero(units)
        freedom = cells + 1 - sum(np.count_nonzero(np.bincount(by, units)) for by in (risk, period))
        for done in range(_ROUNDS):
            own = divide(np.bincount(risk, limited), np.bincount(risk, units * index[period]))
            base = units * own[risk]
            expected = np.bincount(period, base, size)
            index = divide(np.bincount(period, limited, size), expected)
            if done % 3 == 2 and freedom > 0:
                mean = base * index[period]
                roots = 4 * np.sum((np.sqrt(limited) - np.sqrt(mean)) ** 2) / freedom
                limited = np.minimum(totals, (np.sqrt(mean) + _FAR / 2 * np.sqrt(roots)) ** 2)
                noise = max(divide((limited - mean) ** 2, mean).sum() / freedom, counted)
        periods = np.flatnonzero(expected > 0)[-_PERIODS:]
        weights, expected = divide(base, expected[period]), expected[periods]
        # Half a claim on each side steadies a thin period.
        seen = (index[periods] * expected + noise / 2) / (expected + noise / 2)
        rates = np.maximum(seen, _LOWEST) * divide(totals.sum(), units.sum())
        return cls(periods, rates, noise / (expected + noise / 2), weights)

    def averaged(self, book: Portfolio, values: Floats) -> Floats:
        """A figure of the cells, for each period."""
        return np.bincount(book.period, self.weights * values)[self.periods].astype(float)


def shortfalls(age: Floats, term: Floats) -> Floats:
    """Cells × 2: the quick and the slow shortfall, averaged over the cover that has run."""
    oldest, youngest = (np.maximum(a, 0)[:, np.newaxis] for a in (age, age - term))
    return np.asarray(
        divide(_FADES * (np.exp(-youngest / _FADES) - np.exp(-oldest / _FADES)), oldest - youngest)
    )


def fit_periods(index: PeriodIndex, terms: Floats, prior: JointFit) -> JointFit:
    """Bayesian regression of the log rates on `terms`: periods × (time, two shortfalls)."""
    if len(index.periods) < 2:
        return prior
    # Differences from the first period, which the unknown level drops out of.
    design, seen = (terms - terms[0])[1:] * [1, -1, -1], np.log(index.rates[1:] / index.rates[0])
    shock, walk = (each[:, np.newaxis, np.newaxis] ** 2 for each in (_SHOCK, _WALK))
    elapsed = np.minimum.outer(design[:, 0], design[:, 0])
    noise = np.diag(index.variances[1:]) + index.variances[0]
    shared = design @ prior.covariance
    total = noise + shock * (np.eye(len(seen)) + 1) + walk * elapsed + shared @ design.T
    surprise, inverse = seen - design @ prior.values, np.linalg.inv(total)
    fit = -(np.linalg.slogdet(total)[1] + surprise @ inverse @ surprise) / 2
    weights = _BELIEF * np.exp(fit - fit.max())
    weights /= weights.sum()
    moves = shared.T @ inverse @ surprise
    apart = moves - weights @ moves
    covariance = prior.covariance - shared.T @ np.tensordot(weights, inverse, 1) @ shared
    return JointFit(prior.values + weights @ moves, covariance + (weights * apart.T) @ apart)
