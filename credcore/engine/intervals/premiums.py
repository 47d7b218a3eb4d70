"""Where each risk's true cost lies: a gamma with the posterior's mean and a variance that follows
the risk's own level, or a normal where losses can be of either sign.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from credcore.engine.errors import CredcoreError
from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import (
    Floats,
    Ints,
    Mask,
    Sums,
    Values,
    divide,
    per_risk,
    sum_by_risk,
)
from credcore.engine.fitting.fit import Fit
from credcore.engine.intervals.joint import joint_posterior
from credcore.engine.intervals.methods import require_method
from credcore.engine.intervals.noise import is_skewed, noise_growth, unit_noise, widening
from credcore.engine.models.base import Rating, blend

# Under the flat prior alone, books whose â falls near 0 get ranges that are too narrow. The prior
# is leant away from there by Z to this power.
TILT = 0.3
_BAD_RECORD_POWER = 2.5  # set, as was TILT, on the synthetic designs of docs/ranges.md
_SHAPES = (0.1, 1e12)  # under the first, a gamma's upper quantiles fall as its variance grows
_KNOTS = 256  # shapes at which a gamma quantile is worked out, for a large book
_TOP_OF_RANGE = 0.95  # the quantile that the sign test counts periods above
_LEAST_SHARE_OVER = 0.25  # of the periods, that chance alone is taken to put above it
_UNLIKELY = 0.05  # that the sign test picks any risk of a book that follows the model


def _unit_gamma(shape: Floats, share: float) -> Floats:
    """The quantile of gammas with mean 1. Many are read off a curve through a few."""
    if shape.size <= 2 * _KNOTS:
        return np.asarray(scipy.special.gammaincinv(shape, share) / shape)
    cv = shape**-0.5
    knots = np.linspace(cv.min(), cv.max(), _KNOTS)
    return np.exp(np.interp(cv, knots, np.log(_unit_gamma(knots**-2, share))))


@dataclass(frozen=True, eq=False)
class TrueCost:
    """The distribution of each risk's true cost. The method is credcore's own: docs/ranges.md.

    Attributes
    ----------
    mean, variance : ndarray, shape (..., risks)
        Of the cost per unit. Axes before the risks are a batch of books.
    skewed : bool
        Whether it is a gamma wherever the mean is positive, and not a normal.
    unlike_book : ndarray of bool, shape (risks,), optional
        The risks for which it comes from their own record alone.
    """

    mean: Floats
    variance: Floats
    skewed: bool
    unlike_book: Mask | None = None

    @classmethod
    def of_points(
        cls, premium: Floats, error: Floats, z: Floats, collective: Values, growth: Values | None
    ) -> Self:
        """From ratings at equally likely parameters, which lie on the axis before the risks.

        `growth` is the book's `noise_growth`, or None where losses are not skewed.
        """
        mean, error, z = (values.mean(axis=-2) for values in (premium, error, z))
        if growth is not None:
            level = divide(mean, per_risk(collective), 1.0)
            level = np.where(level > 0, level, 1.0)
            # A bad record that earns little weight may be a bad risk or one large claim.
            power = np.where(level > 1, 1 + _BAD_RECORD_POWER * (1 - z) ** 2, 1.0)
            error = error * level ** (power * growth)
        return cls(mean, error + premium.var(axis=-2), growth is not None)

    @classmethod
    def of_sums(
        cls, sums: Sums, within: Values, between: Values, known: float | None, *, skewed: bool
    ) -> Self:
        """In the one-level model, at these equally likely values of s² and a."""
        mixed = blend(sums.widened(), within, between, "credibility" if known is None else known)
        collective = np.mean(mixed.collective, axis=-1) if known is None else known
        growth = noise_growth(sums) if skewed else None
        return cls.of_points(mixed.premium, mixed.error, mixed.z, collective, growth)

    def take(self, risks: Ints | slice) -> Self:
        """Only some of the risks."""
        return type(self)(self.mean[..., risks], self.variance[..., risks], self.skewed)

    def quantile(self, share: float) -> Floats:
        """The cost that each risk's lies under with this probability."""
        normal = self.mean + scipy.special.ndtri(share) * np.sqrt(self.variance)
        if not self.skewed:
            return np.asarray(normal)
        shape = np.clip(divide(self.mean**2, self.variance, np.inf), *_SHAPES)
        return np.where(self.mean > 0, self.mean * _unit_gamma(shape, share), normal)

    def range(self, alpha: float, premium: Floats, *, positive: bool) -> tuple[Floats, Floats]:
        """The range that leaves out `alpha` on each side, stretched to hold `premium`."""
        low, high = self.quantile(alpha), self.quantile(1 - alpha)
        if positive:
            low = np.maximum(low, 0)
        return np.minimum(low, premium), np.maximum(high, premium)


def _from_posterior(
    fit: Fit, book: Portfolio, rating: Rating, beside: Portfolio | None
) -> TrueCost:
    """The more risks, the less the parameters are in doubt, and the fewer points it takes."""
    whole = book if beside is None else beside
    joint, model, skewed = joint_posterior(fit, TILT), fit.model, is_skewed(whole)
    if model.ONE_LEVEL and beside is None:
        points = joint.points(int(np.clip(16_000 // len(book.risks), 3, 256)))
        known = None if isinstance(model.collective, str) else model.collective
        sums = model.sums(book)
        return TrueCost.of_sums(sums, points.within, points.between[0], known, skewed=skewed)
    models = joint.models(int(np.clip(100_000 // len(whole.ratio), 3, 64)))
    ratings = [(each if beside is None else each.pinned(beside)).rate(book) for each in models]
    premium, error, z = np.swapaxes([(r.premium, r.error, r.z) for r in ratings], 0, 1)
    growth = noise_growth(whole.sums) if skewed else None
    found = TrueCost.of_points(premium, error, z, rating.collective, growth)
    if rating.held is None:
        return found
    return replace(found, mean=np.where(rating.held, rating.premium, found.mean))


def _own_record_where_unlike_book(
    cost: TrueCost, book: Portfolio, *, drifts: bool = False
) -> TrueCost:
    """A risk that runs above its range period after period is unlike the book, whatever its size.

    A sign test finds it, and its own mean and scatter then stand in for the posterior. Where
    levels may drift, its latest period must be among those above.
    """
    over = book.ratio > cost.quantile(_TOP_OF_RANGE)[book.risk]
    times, sums = sum_by_risk(over.astype(float), book.lengths).astype(int), book.sums
    chance = np.ones(len(times))
    often = np.flatnonzero((2 * times > book.lengths) & (sums.squares > 0))
    if drifts:
        often = often[over[np.cumsum(book.lengths)[often] - 1]]
    usual = max(over.mean(), _LEAST_SHARE_OVER)
    chance[often] = scipy.special.bdtrc(times[often] - 1, book.lengths[often], usual)
    unlike = chance < _UNLIKELY / len(chance)
    own_variance = divide(sums.squares, (sums.periods - 1) * sums.exposure)
    return TrueCost(
        np.where(unlike, sums.mean, cost.mean),
        np.where(unlike, np.maximum(own_variance, cost.variance), cost.variance),
        cost.skewed,
        unlike,
    )


def true_cost(
    fit: Fit, book: Portfolio, rating: Rating, beside: Portfolio | None = None
) -> TrueCost:
    """For the risks of `book`, which has this `rating` and is the fit's own, perhaps faded.

    Or `book` holds newcomers, and `beside` is the fit's own.
    """
    within, freedom = unit_noise(fit, fit.book)  # it refuses a book that shows no noise
    if fit.model.given:
        noise, skewed = np.array([within * widening(freedom)]), is_skewed(book)
        return TrueCost.of_sums(book.sums, noise, noise / fit.k, fit.collective, skewed=skewed)
    if fit.model.POSTERIOR is None:  # such a model states its whole error itself
        cost = TrueCost(rating.premium, rating.error, is_skewed(book))
        if not fit.model.WEIGHS_FIGURES:
            return cost
        to_level = fit.model.cell_weights(book).to_level
        return _own_record_where_unlike_book(
            cost, replace(book, ratio=book.ratio * to_level), drifts=True
        )
    require_method(fit, "bayes")
    if fit.within == 0:
        raise CredcoreError("The model fits every period exactly, so no range can be vouched for.")
    cost = _from_posterior(fit, book, rating, beside)
    return cost if fit.model.FINDS_TREND else _own_record_where_unlike_book(cost, book)
