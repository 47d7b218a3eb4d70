"""Limit how far each rate moves, and make up the total from the others where that can be done."""

from typing import NamedTuple

import numpy as np

from credcore.engine.experience.sums import Floats, Mask, divide
from credcore.engine.models.roots import falling_root


class Limited(NamedTuple):
    """Rates after a swing limit."""

    rates: Floats
    rebalance: float = 0.0  # the share by which the free rates moved before the limit
    shortfall: float = 0.0  # of the total, as a share of it
    free: Mask | None = None  # the rates that rebalancing may move


def limit_swing(
    rates: Floats,
    anchor: Floats,
    swing: float,
    weights: Floats,
    *,
    renewed: Mask,
    rebalance: bool | float,
) -> Limited:
    """Keep rates within ±swing of their anchors; a rate with no anchor is left alone.

    A `renewed` risk is anchored to its own expiring rate, and stays at its limit once past it.
    The others move, all by one share, only if that keeps the weighted total. A number as
    `rebalance` is that share, already found on the book that these risks are new to.
    """
    anchored = ~np.isnan(anchor)
    low = np.where(anchored, anchor - swing * np.abs(anchor), rates)
    high = np.where(anchored, anchor + swing * np.abs(anchor), rates)
    inside = (rates >= low) & (rates <= high)
    free = anchored & (inside | ~renewed)
    if inside.all() and isinstance(rebalance, bool):
        return Limited(rates, free=free)
    size, total = np.where(free, np.abs(rates), 0.0), weights @ rates

    def moved(share: float) -> Floats:
        return np.clip(rates + share * size, low, high)

    def shortfall(share: float) -> float:
        gap = float(divide(total - weights @ moved(share), abs(total)))
        return gap if abs(gap) > 1e-9 else 0.0

    if not isinstance(rebalance, bool):
        return Limited(moved(rebalance), rebalance, free=free)
    share = 0.0
    if rebalance:
        reach = divide(np.maximum(high - rates, rates - low), size).max()
        share = float(falling_root(lambda share: total - weights @ moved(share), -reach, reach))
        if shortfall(share):
            share = 0.0
    return Limited(moved(share), share, shortfall(share), free)
