"""Three questions about a premium, as the five values of a box plot for each risk."""

import numpy as np

from credcore.engine.experience.sums import Floats, Ints, divide
from credcore.engine.intervals.uncertainty import Interval, tail_probability, z_at
from credcore.engine.pricing.quoting import Quote


def _shares(alpha: float) -> Floats:
    return np.array([alpha, max(alpha, 0.25), 0.5, min(1 - alpha, 0.75), 1 - alpha])


def true_cost_boxes(quote: Quote, risks: Ints, level: float) -> Floats:
    """Box plots of the true cost per unit under `quote`, shape (5, risks), the lowest value first.

    `risks` are positions. The whiskers are the premium table's range at this `level`.
    """
    cost, alpha = quote.cost_ranges.true_cost.take(risks), tail_probability(level)
    low, high, _ = quote.cost_ranges.bounds(level, risks)
    inner = [
        np.clip(cost.quantile(share) * quote.covered_scale[risks], low, high)
        for share in _shares(alpha)[1:-1]
    ]
    return np.array([low, *inner, high])


def next_loss_boxes(quote: Quote, risks: Ints, level: float) -> Floats:
    """Box plots of next period's losses per unit under `quote`, shape (5, risks).

    `risks` are the positions of some that have exposure then. The whiskers span this `level`.
    """
    totals = [
        quote.loss_ranges.quantile(share, risks) for share in _shares(tail_probability(level))
    ]
    return np.asarray(totals / quote.trended_experience.coming_exposure[risks])


def z_doubt_boxes(quote: Quote, risks: Ints, interval: Interval, weight: float) -> Floats:
    """Box plots of how far doubt about Z alone moves the premiums of `quote`, shape (5, risks).

    They show Z X + (1 − Z) m for the positions `risks`, over the distribution behind `interval`,
    which is for an exposure of `weight`: figures 4 and 5 of Gau, Gangopadhyay and Han (2008). Each
    value is loaded and held to the swing limit, as the premium is.
    """
    assert interval.distribution is not None
    rating = quote.fit.rating
    z = np.quantile(np.clip(interval.distribution, 0, 1), _shares(tail_probability(interval.level)))
    risk_z = z_at(np.c_[divide(z, (1 - z) * weight, np.inf)], rating.weight[risks])
    gap = (rating.own - rating.complement)[risks]
    rates = quote.large_losses.on(rating.premium[risks] + (risk_z - rating.z[risks]) * gap)
    return np.sort(quote.limited.applied(rates * quote.covered_scale[risks], risks), axis=0)
