"""An integral over θ as a weighted sum, so that a density is treated as classes are."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from credcore.engine import Floats, Values

# Clenshaw-Curtis on [0, 1], with nine points and with every other one. A rule that includes the
# ends of a panel cannot miss a sharp peak or a jump that lies just inside it.
_POINTS = (1 - np.cos(np.arange(9) * np.pi / 8)) / 2
_FINE = np.linalg.solve(np.vander(_POINTS, increasing=True).T, 1 / np.arange(1, 10))
_COARSE = np.linalg.solve(np.vander(_POINTS[::2], increasing=True).T, 1 / np.arange(1, 6))
_NEAREST, _FURTHEST = 1e-100, 1e60
_MOST_PANELS, _MOST_HALVINGS = 400, 45
_NEGLIGIBLE = 1e-6
PANEL = len(_POINTS)
UNLIKELY = 1e-12  # the weight of a θ at which a model may be undefined

Stretch = Callable[[Floats], tuple[Floats, Floats]]


class Nodes(NamedTuple):
    """Values of θ with weights that add up to 1, and the log of what they were divided by.

    `rims` is the weight, for a step of 1 in log θ, at the points where an integral was cut off.
    """

    theta: Floats
    weights: Floats
    log_total: float = 0.0
    rims: Values = 0.0

    def expected(self, values: Values) -> float:
        """The mean of `values`; infinite if the integral has not settled where it was cut off."""
        counted = self.weights > np.where(np.isnan(values), UNLIKELY, 0)
        sizes = np.where(counted, np.abs(values), 0.0)
        if np.sum(self.rims * sizes) > _NEGLIGIBLE * (self.weights @ sizes):
            return np.inf
        return float(self.weights @ np.where(counted, values, 0.0))

    @property
    def proper(self) -> bool:
        """Whether the total is finite and above 0."""
        return bool(np.isfinite(self.log_total) and np.isfinite(self.expected(1.0)))


def weighted(theta: Floats, log_weights: Floats, log_rims: Values = -np.inf) -> Nodes:
    """Points from weights in any proportion, given as logs."""
    top = log_weights.max()
    if not np.isfinite(top):
        return Nodes(theta, np.zeros_like(theta), -np.inf)
    weights = np.exp(log_weights - top)
    total = weights.sum()
    return Nodes(theta, weights / total, top + np.log(total), np.exp(log_rims - top) / total)


def peak(height: Callable[[Floats], Floats], low: Floats, high: Floats, rounds: int) -> Floats:
    """Where each column of `height` is greatest between `low` and `high`, ten times closer a round.

    It needs no slope, so the peak may be at a jump or an end.
    """
    for _ in range(rounds):
        points = np.linspace(low, high, 21)
        heights = height(points)
        places = np.where(np.isnan(heights), -np.inf, heights).argmax(axis=0)
        best, step = low + places * (high - low) / 20, (high - low) / 20
        low, high = np.maximum(low, best - step), np.minimum(high, best + step)
    return best


def _stretch(low: float, high: float) -> tuple[Stretch, Floats]:
    """θ and log dθ/du for a u that makes power laws fall exponentially, and the ends of u."""

    def nearest(end: float, width: float = 1.0) -> float:
        return np.log(max(_NEAREST, min(1e-15 * abs(end) / width, 1e-3)))

    far = np.log(_FURTHEST)
    if np.isinf(low) and np.isinf(high):
        return lambda u: (np.sinh(u), np.log(np.cosh(u))), np.array([-far, far])
    if np.isinf(high) or np.isinf(low):
        end, sign = (low, 1) if np.isinf(high) else (high, -1)
        return lambda u: (end + sign * np.exp(u), u), np.array([nearest(end), far])
    width = high - low

    def logistic(u: Floats) -> tuple[Floats, Floats]:
        gap = width / (1 + np.exp(np.abs(u)))
        return np.where(u < 0, low + gap, high - gap), np.log(gap * (1 - gap / width))

    return logistic, np.array([nearest(low, width), -nearest(high, width)])


def _located(stretch: Stretch, ends: Floats, theta: Floats) -> Floats:
    """The u of each θ, by bisection; an end, for one beyond the limits."""
    smallest, largest = ends[np.argsort(stretch(ends)[0])]
    below, above = np.full_like(theta, smallest), np.full_like(theta, largest)
    for _ in range(60):
        middle = (below + above) / 2
        short = stretch(middle)[0] < theta
        below, above = np.where(short, middle, below), np.where(short, above, middle)
    return below


def integrate(
    log_density: Callable[[Floats], Floats],
    low: float,
    high: float,
    tolerance: float = 1e-9,
    hints: Values = (),
) -> Nodes:
    """Points for a density known up to a constant, halving each panel until two rules agree.

    Either limit may be infinite. Where `log_density` is NaN the density is taken as 0.
    `hints` are values of θ to look at if it is 0 at every point of the first pass.
    """
    stretch, ends = _stretch(low, high)

    def sample(starts: Floats, widths: Floats) -> tuple[Floats, Floats]:
        theta, log_slope = stretch(starts[:, np.newaxis] + widths[:, np.newaxis] * _POINTS)
        logs = log_density(theta.ravel()).reshape(theta.shape) + log_slope
        return theta, np.where(logs < np.inf, logs, -np.inf)

    edges = 2 * np.sinh(np.linspace(np.arcsinh(ends[0] / 2), np.arcsinh(ends[1] / 2), 81))
    starts, widths = edges[:-1], np.diff(edges)
    theta, logs = sample(starts, widths)
    if logs.max() == -np.inf and len(hints):
        edges = np.union1d(edges, _located(stretch, ends, np.asarray(hints, dtype=float)))
        starts, widths = edges[:-1], np.diff(edges)
        theta, logs = sample(starts, widths)
    for _ in range(_MOST_HALVINGS):
        if logs.max() == -np.inf or len(starts) > _MOST_PANELS:
            break
        heights = np.exp(logs - logs.max())
        areas = widths * (heights @ _FINE)
        rough = abs(areas - widths * (heights[:, ::2] @ _COARSE)) > tolerance * areas.sum()
        if not rough.any():
            break
        half = widths[rough] / 2
        halves = np.r_[starts[rough], starts[rough] + half], np.r_[half, half]
        starts, widths, theta, logs = (
            np.concatenate([old[~rough], new])
            for old, new in zip(
                (starts, widths, theta, logs), (*halves, *sample(*halves)), strict=True
            )
        )
    rims = np.full_like(logs, -np.inf)
    for rim in ((starts.argmin(), 0), (starts.argmax(), -1)):
        rims[rim] = logs[rim]
    return weighted(theta.ravel(), (logs + np.log(np.outer(widths, _FINE))).ravel(), rims.ravel())
