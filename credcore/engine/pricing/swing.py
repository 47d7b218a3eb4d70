"""Limit how far each rate moves, and make up the total from the others where that can be done."""

from typing import NamedTuple

import numpy as np

from credcore.engine.experience.sums import Floats, Ints, Mask, divide
from credcore.engine.models.roots import falling_root


class LimitedRates(NamedTuple):
    """Rates after a swing limit."""

    rates: Floats
    rebalance: float = 0.0  # the share by which the free rates moved before the limit
    shortfall: float = 0.0  # of the total, as a share of it
    free: Mask | None = None  # the rates that rebalancing may move
    limits: tuple[Floats, Floats] | None = None  # infinite for a rate with no anchor

    def applied(self, rates: Floats, risks: Ints) -> Floats:
        """Other rates for these risks, on the last axis, moved and limited as their own were."""
        if self.free is None or self.limits is None:
            return rates
        moved = rates + self.rebalance * self.free[risks] * np.abs(rates)
        return np.clip(moved, *(limit[risks] for limit in self.limits))


def limit_swing(
    rates: Floats,
    anchor: Floats,
    swing: float,
    weights: Floats,
    *,
    renewed: Mask,
    own_rates: Floats,
    own_shares: Floats,
    rebalance: bool | float,
) -> LimitedRates:
    """Keep rates within ±swing of their anchors; a rate with no anchor is left alone.

    A `renewed` risk is anchored to its own expiring rate, and stays at its limit once past it.
    One with an own price counts in the total at `own_rates`, or at `own_shares` of its limited
    rate; both are NaN for the rest. Those move, all by one share, only if that keeps the weighted
    total. A number as `rebalance` is that share, found on the book that these risks are new to.
    """
    anchored = ~np.isnan(anchor)
    room = np.where(anchored, swing * np.abs(anchor), np.inf)
    low, high = limits = (np.nan_to_num(anchor) - room, np.nan_to_num(anchor) + room)
    own_rates = np.where(np.isnan(own_shares), own_rates, own_shares * np.clip(rates, low, high))
    priced = ~np.isnan(own_rates)
    inside = (rates >= low) & (rates <= high)
    free = anchored & ~priced & (inside | ~renewed)
    size, total = np.where(free, np.abs(rates), 0.0), weights @ rates

    def moved(share: float) -> Floats:
        return np.clip(rates + share * size, low, high)

    def gap(share: float) -> float:
        return float(total - weights @ np.where(priced, own_rates, moved(share)))

    def shortfall(share: float) -> float:
        part = float(divide(gap(share), abs(total)))
        return part if abs(part) > 1e-9 else 0.0

    if not isinstance(rebalance, bool):
        return LimitedRates(moved(rebalance), rebalance, 0.0, free, limits)
    share = 0.0
    if rebalance and shortfall(0.0):
        reach = divide(np.maximum(high - rates, rates - low), size).max()
        share = float(falling_root(gap, -reach, reach))
        if shortfall(share):
            share = 0.0
    return LimitedRates(moved(share), share, shortfall(share), free, limits)
