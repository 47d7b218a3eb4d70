"""Where next period's losses may fall, for each risk and for the book."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Ints, Mask, divide, sum_by_risk
from credcore.engine.intervals.noise import is_skewed, unit_noise, widening
from credcore.engine.intervals.uncertainty import tail_probability
from credcore.engine.models.base import holds_counts
from credcore.engine.pricing.ranges.costs import CostRanges
from credcore.engine.pricing.ranges.outcomes import Compound, Misses
from credcore.engine.pricing.ranges.past import PastForecasts, one_step_forecasts

_FEWEST_MISSES, _FEWEST_LOSSES = 50, 10  # for ranges to come from the book's own past
_FEW_CLAIMS = 2  # a period: a risk that expects fewer often has none
_LEAST_SHARE = 0.5  # of the compound distribution's low end, under which no range starts
ALL = slice(None)


class TotalRange(NamedTuple):
    """A range for the book's losses, and the chance that they exceed its quotes."""

    low: float
    high: float
    exceeds: float


class _Learnt(NamedTuple):
    """All that takes the whole book to work out."""

    skewed: bool
    whole: bool  # the losses are numbers of claims
    claims_per_loss: float
    misses: Misses | None  # None where they are too few
    total_misses: Floats  # of each past period, as a share of its size
    total_sizes: Floats


@dataclass(frozen=True, eq=False)
class LossRanges:
    """Next period's losses: uncapped, fully developed, and as totals, not per unit.

    They scatter as the book's own did around their forecasts. A book with too short a past, and
    a risk with no record, get a compound distribution with the model's variance. No swing limit,
    override or own price moves them.
    """

    costs: CostRanges

    def _learn(self) -> _Learnt:
        costs, book = self.costs, self.costs.prepared.uncapped
        past = one_step_forecasts(costs.prepared, costs.book.decay, costs.load)
        skewed, losses = is_skewed(book), book.ratio * book.exposure
        whole = holds_counts(book) and np.allclose(losses, np.rint(losses), rtol=1e-3, atol=0)
        misses, claims = _misses(past, skewed), _claims_per_loss(book)
        if skewed and misses is not None and not claims:
            claims = _claims_from_empty_cells(past)
        return _Learnt(skewed, whole, claims, misses, *_totals(past))

    @cached_property
    def _learnt(self) -> _Learnt:
        costs = self.costs.of_book
        return costs.prepared.remember(("past misses", costs.book.decay), LossRanges(costs)._learn)

    @property
    def from_past(self) -> bool:
        """Whether the ranges come from the book's own past misses."""
        return self._learnt.misses is not None

    @cached_property
    def _rate(self) -> Floats:
        return np.asarray(self.costs.load.on(self.costs.rating.forecast))

    @cached_property
    def _variances(self) -> tuple[Floats, Floats]:
        """By risk: the noise of one unit, and the squared error of its rate."""
        costs, fit = self.costs, self.costs.of_book.prepared.fit
        within, freedom = unit_noise(fit, costs.of_book.prepared.uncapped)
        error = (
            costs.rating.error
            if fit.options.between == "kremer"
            else costs.cost_at_known_level.variance
        )
        level = np.ones(len(error))
        if self._learnt.skewed:
            level = np.maximum(divide(self._rate, costs.load.on(costs.rating.collective), 1.0), 0)
        return within * widening(freedom) * level, error

    def _own_variance(self, risks: Ints | slice, units: Floats) -> Floats:
        noise, error = self._variances
        return units * (noise[risks] + units * error[risks])

    @cached_property
    def _level_doubt(self) -> float:
        """The relative variance of the level that all risks share.

        It is what past totals missed by beyond the risks' own variances, and at least what so few
        totals cannot rule out.
        """
        if self.costs.basis is not None:
            return LossRanges(self.costs.basis)._level_doubt
        misses, units = self._learnt.total_misses, self.costs.prepared.uncapped.coming_exposure
        if self.costs.prepared.fit.model.given or not len(misses):
            return 0.0
        size, sizes = np.abs(self._rate) @ units, self._learnt.total_sizes
        own = divide(self._own_variance(ALL, units).sum(), size**2)
        # A smaller or unfinished period misses by more through chance alone.
        beyond = np.average(misses**2 - own * size / sizes, weights=sizes)
        periods = len(misses) + 1
        return float(max(beyond * widening(periods), own / periods))

    def _compound(self, mean: Floats, own_variance: Floats) -> Compound:
        shared = self._level_doubt + self.costs.level_error**2
        variance, learnt = own_variance + shared * mean**2, self._learnt
        return Compound(mean, variance, learnt.skewed, mean * learnt.claims_per_loss)

    def _each(self, risks: Ints, units: Floats) -> Compound:
        return self._compound(self._rate[risks] * units, self._own_variance(risks, units))

    def _stretch(self, risks: Ints, units: Floats) -> Floats:
        """How much wider than past misses the next are: those were made at a known level."""
        shared = (self.costs.level_error * self._rate[risks] * units) ** 2
        if not shared.any():
            return np.ones(len(risks))
        return np.sqrt(1 + divide(shared, self._own_variance(risks, units)))

    def _chosen(self, risks: Ints | slice, units: Floats | None) -> tuple[Ints, Floats, Mask]:
        """The risks' positions and units, and which of them need the compound distribution."""
        book = self.costs.prepared.uncapped
        positions = np.arange(len(book.risks))[risks]
        units = self.costs.coming_units[positions] if units is None else units
        return positions, units, (book.lengths[positions] == 0) | (not self.from_past)

    def quantile(
        self, share: float, risks: Ints | slice = ALL, units: Floats | None = None
    ) -> Floats:
        """The loss that each risk stays within with this probability."""
        learnt, (risks, units, modelled) = self._learnt, self._chosen(risks, units)
        forecast = self._rate[risks] * units
        loss: Floats = np.zeros_like(forecast)
        if learnt.misses is not None:
            loss = learnt.misses.quantile(share, forecast, _size(forecast, units, learnt.skewed))
            loss = loss + (self._stretch(risks, units) - 1) * (loss - forecast)
            if share < 0.5 and learnt.claims_per_loss:
                # Small cells with no claim are no guide to a risk that has many every period.
                loss = np.maximum(loss, _LEAST_SHARE * self._each(risks, units).quantile(share))
        if modelled.any():
            loss[modelled] = self._each(risks[modelled], units[modelled]).quantile(share)
        if self.costs.book.never_negative:
            loss = np.maximum(loss, 0)
        return np.where(units > 0, np.rint(loss) if learnt.whole else loss, 0.0)

    def bounds(
        self, level: float, risks: Ints | slice = ALL, units: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The ends of each risk's range, on `units` expected units or else next period's."""
        alpha = tail_probability(level)
        return self.quantile(alpha, risks, units), self.quantile(1 - alpha, risks, units)

    def _tiny(self, forecast: Floats) -> Mask:
        """The risks that often have no claim, and whose nearest misses are of far larger ones."""
        learnt = self._learnt
        if learnt.misses is None or not learnt.skewed:
            return np.zeros(len(forecast), dtype=bool)
        claims, nearest = forecast * learnt.claims_per_loss, learnt.misses.sizes[0]
        return (claims > 0) & (claims < _FEW_CLAIMS) & (forecast < nearest / 2)

    def exceeds(self, amounts: Floats, risks: Ints | slice = ALL) -> Floats:
        """The chance that each of these risks' losses exceed its amount."""
        learnt, (risks, units, modelled) = self._learnt, self._chosen(risks, None)
        forecast = self._rate[risks] * units
        chance: Floats = np.zeros_like(forecast)
        if learnt.whole:
            amounts = np.floor(amounts) + 0.5
        if learnt.misses is not None:
            nearer = amounts + (1 / self._stretch(risks, units) - 1) * (amounts - forecast)
            chance = learnt.misses.exceeds(nearer, forecast, _size(forecast, units, learnt.skewed))
        if modelled.any():
            compound = self._each(risks[modelled], units[modelled])
            chance[modelled] = compound.exceeds(amounts[modelled])
        if (tiny := self._tiny(forecast)).any():
            # Some tiny risks have losses in every period, so each one's record says how far to go.
            poisson = self._each(risks[tiny], units[tiny]).exceeds(amounts[tiny])
            book = self.costs.prepared.uncapped
            empty = divide(sum_by_risk((book.ratio <= 0).astype(float), book.lengths), book.lengths)
            too_high = np.maximum(chance[tiny] - poisson, 0)
            chance[tiny] = chance[tiny] - empty[risks[tiny]] * too_high
        return chance

    def total(self, level: float, live: Mask, amount: float) -> TotalRange:
        """For the `live` risks together, against quotes that add up to `amount`."""
        alpha, (risks, units, _) = tail_probability(level), self._chosen(np.flatnonzero(live), None)
        total = self._compound(self._rate[risks] @ units, self._own_variance(risks, units).sum())
        ends = np.array([total.quantile(alpha), total.quantile(1 - alpha)])
        if self._learnt.whole:
            ends, amount = np.rint(ends), np.floor(amount) + 0.5
        return TotalRange(float(ends[0]), float(ends[1]), float(total.exceeds(amount)))


def _size(forecast: Floats, units: Floats, skewed: bool) -> Floats:
    return np.maximum(forecast, 0) if skewed else units


def _misses(past: PastForecasts, skewed: bool) -> Misses | None:
    loss, forecast = past.loss[past.recent], past.forecast[past.recent]
    size = _size(forecast, past.units[past.recent], skewed)
    losses = np.count_nonzero(loss > 0 if skewed else loss)
    if len(size) < _FEWEST_MISSES or losses < _FEWEST_LOSSES or not size.any():
        return None
    return Misses.of(loss, forecast, size, past.period[past.recent], skewed=skewed)


def _claims_per_loss(book: Portfolio) -> float:
    """1 over the mean claim, or 0 where claims are not counted."""
    losses = book.ratio * book.exposure
    if book.counts is not None:
        return float(divide(np.nansum(book.counts), losses[~np.isnan(book.counts)].sum()))
    if book.claims is None or book.unlisted is not None:
        return 0.0
    return float(divide(len(book.claims.cell), losses.sum()))


def _claims_from_empty_cells(past: PastForecasts) -> float:
    """1 over the mean claim at which Poisson claims would leave as many cells with no loss."""
    forecast = past.forecast[past.forecast > 0]
    empty = np.count_nonzero(past.loss[past.forecast > 0] <= 0)
    if not 0 < empty < len(forecast):
        return 0.0
    claims = 0.0
    for _ in range(50):  # Newton's method, which rises to the root as the curve is convex
        none = np.exp(-claims * forecast)
        if (surplus := none.sum() - empty) < 1e-3 * empty:
            break
        claims += surplus / (none @ forecast)
    return float(claims)


def _totals(past: PastForecasts) -> tuple[Floats, Floats]:
    miss = np.bincount(past.period, past.loss - past.forecast)
    size = np.bincount(past.period, np.abs(past.forecast)).astype(float)
    return miss[size > 0] / size[size > 0], size[size > 0]
