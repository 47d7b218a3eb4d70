"""Wald's exact interval for λ = a / s², and its heavy-tail repair."""

from typing import NamedTuple

import numpy as np
import scipy

from credcore.engine.experience.sums import Sums, Values, per_risk
from credcore.engine.models.estimators import WITHIN, between_freedom, f_ratio, invert_f

KNOWN_FREEDOM = 1e8  # degrees of freedom of a within variance that is as good as known


class LambdaBounds(NamedTuple):
    """An interval for λ, for each book of a batch."""

    low: Values  # bounds on λ
    high: Values
    inflation: Values  # c; infinite where one risk carries all the evidence


def inflation(sums: Sums, within: str, known: float | None) -> tuple[Values, Values]:
    """What to divide the degrees of freedom by, for the lower and for the upper bound.

    c = max(1, V / V₀) says how much more log F moves between risks than normal data allow. A book
    that happens to lack its largest claims understates both s² and V, which would put the lower
    bound too high. Its smaller claims still show in the jackknife of s² alone, so the excess
    variance of that sets a floor, of at most 2, under the lower bound's c.
    """
    freedom = between_freedom(sums, known)
    lam = invert_f(sums, 1.0, WITHIN[within](sums), known)
    if np.all(freedom < 2):  # nothing is left to compare once a risk is out
        return np.ones_like(lam), np.ones_like(lam)
    rest = sums.left_out()
    noise = WITHIN[within](rest)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = f_ratio(rest, per_risk(lam) if lam.ndim else lam, noise, known)
        # J − 2 where the jackknife has J − 1: it overstates variances in a small book.
        whole, own = (max(sums.size - 2, 1) * np.log(v).var(axis=-1) for v in (ratio, noise))
    normal_own = 2 / _within_freedom(sums, within)
    normal = 2 / freedom + normal_own
    upper = np.where(np.isfinite(whole), np.maximum(1, whole / normal), np.inf)
    floor = np.fmin(2, 1 + (own - normal_own) / normal) if within == "pooled" else 1
    return np.maximum(upper, floor), upper


def _within_freedom(sums: Sums, within: str) -> Values:
    return KNOWN_FREEDOM if within == "poisson" else sums.freedom


def wald_bounds(
    sums: Sums, alpha: float, *, robust: bool, within: str = "pooled", known: float | None = None
) -> LambdaBounds:
    """Wald's bounds on λ = a / s²: where `f_ratio` meets the quantiles of its F distribution.

    Parameters
    ----------
    sums : Sums, shape (..., risks)
        Of the risks with experience. The bounds have the batch's shape.
    alpha : float
        The probability left out on each side.
    robust : bool
        Whether to allow for heavy tails, by credcore's own method: see docs/methods.md.
    within, known : str, and float or None
        The estimator of s², and the collective mean if it is not to be estimated.
    """
    noise = WITHIN[within](sums)
    lower, upper = inflation(sums, within, known) if robust else [np.ones_like(noise)] * 2
    usable = np.isfinite(upper) & (noise > 0)

    def bound(scale: Values, share: float, otherwise: float) -> Values:
        scale = np.where(usable, scale, 1)
        target = scipy.special.fdtri(
            between_freedom(sums, known) / scale, _within_freedom(sums, within) / scale, share
        )
        lam = invert_f(sums, np.clip(target, 1e-100, 1e100), noise, known)
        return np.where(usable, lam, otherwise)

    return LambdaBounds(bound(lower, 1 - alpha, 0), bound(upper, alpha, np.inf), lower)
