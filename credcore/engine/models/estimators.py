"""Estimators of the within variance s² and the between variance a, after Dubey and Gisler.

All work on `Sums` with any batch axes. `lam` is λ = a / s² = 1 / k, and `known` is a known
collective mean or None.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from credcore.engine.experience.sums import Floats, Sums, Values, divide, per_risk
from credcore.engine.models.roots import falling_root


def pooled(sums: Sums) -> Values:
    """s² from the squares of all risks in `sums` together.

    Bühlmann and Straub (1970); (4) in Dubey and Gisler.
    """
    return divide(sums.total(sums.squares), sums.freedom)


def _mean_over_repeated(sums: Sums, values: Floats) -> Values:
    return divide(sums.total(values), sums.total(1.0 * (sums.periods > 1)))


def per_risk_mean(sums: Sums) -> Values:
    """s² as the plain mean of the own estimates of the risks in `sums`. See docs/methods.md."""
    return _mean_over_repeated(sums, divide(sums.squares, sums.periods - 1))


def per_period(sums: Sums) -> Values:
    """s² from each cell's square in `sums`, corrected for its leverage: Dubey and Gisler's (5)."""
    assert sums.leveraged_squares is not None
    return _mean_over_repeated(sums, sums.leveraged_squares / sums.periods)


def overall_mean(sums: Sums) -> Values:
    """The exposure-weighted mean loss per unit in `sums`. For Poisson counts it is also s²."""
    return sums.total(sums.exposure * sums.mean) / sums.total(sums.exposure)


WITHIN: dict[str, Callable[[Sums], Values]] = {
    "pooled": pooled,
    "per-risk": per_risk_mean,
    "per-period": per_period,
    "poisson": overall_mean,
}


class Scatter(NamedTuple):
    """How the risks' own means X vary under weights u.

    `weight` is Σ u, `mean` is Σ u X / Σ u or the known mean, and `squares` is Σ u (X − mean)².
    """

    weight: Values
    mean: Values
    squares: Values


def scatter(sums: Sums, weights: Floats, known: float | None = None) -> Scatter:
    """The scatter of the means in `sums` under `weights`, around their mean or a `known` one."""
    weight = sums.total(weights)
    if known is not None:
        return Scatter(weight, known, sums.total(weights * (sums.mean - known) ** 2))
    weighted = weights * sums.deviation
    first = sums.total(weighted)
    offset = divide(first, weight)
    squares = np.maximum(sums.total(weighted * sums.deviation) - offset * first, 0)
    return Scatter(weight, sums.centre + offset, squares)


def between_freedom(sums: Sums, known: float | None) -> Values:
    """The degrees of freedom between the J risks of `sums`: J − 1, or J with a `known` mean."""
    return sums.risks - (known is None)


def credibility_weights(sums: Sums, lam: Values) -> Floats:
    """w / (1 + `lam` w) for each exposure w in `sums`: in proportion to Z, even at a = 0."""
    return sums.exposure / (1 + per_risk(lam) * sums.exposure)


def moment_denominator(sums: Sums, weights: Floats, known: float | None = None) -> Values:
    """The multiple of a in the expected `scatter` of `sums` under `weights` and a `known` mean."""
    weight = sums.total(weights)
    return weight if known is not None else weight - divide(sums.total(weights**2), weight)


def moment_estimate(
    sums: Sums, weights: Floats, within: Values, known: float | None = None
) -> Values:
    """f(u), an unbiased estimate of a under any fixed weights u: Dubey and Gisler's (10) and (12).

    Parameters
    ----------
    sums : Sums, shape (..., risks)
        Of the risks with experience.
    weights : ndarray, shape (..., risks)
        u, on any scale.
    within : float or ndarray, shape (...)
        s².
    known : float, optional
        The collective mean, if it is not to be estimated.
    """
    weight, _, squares = scatter(sums, weights, known)
    share = weights / sums.exposure
    noise = sums.total(share)
    if known is None:
        noise = noise - divide(sums.total(share * weights), weight)
    return divide(squares - within * noise, moment_denominator(sums, weights, known))


def f_ratio(sums: Sums, lam: Values, within: Values, known: float | None = None) -> Values:
    """Wald's F: the mean square between the risks of `sums`, over `within`.

    The weights are `credibility_weights` at `lam`, so F falls as that grows. The squares are around
    the `known` mean, if there is one.
    """
    squares = scatter(sums, credibility_weights(sums, lam), known).squares
    return divide(squares, between_freedom(sums, known) * within, np.inf)


def _lambda_where_f_is_below_one(sums: Sums, within: Values, known: float | None) -> Values:
    """A λ above which F(λ) < 1, since every weight is below 1 / λ."""
    squares = scatter(sums, np.ones(sums.size), known).squares
    return 1.01 * divide(squares, between_freedom(sums, known) * within)


def invert_f(sums: Sums, target: Values, within: Values, known: float | None = None) -> Values:
    """The λ ≥ 0 at which the `f_ratio` of `sums`, `within` and `known` equals `target`.

    1 / F is solved for, being nearly a straight line.
    """

    def gap(lam: Values) -> Values:
        return 1 - divide(target, f_ratio(sums, lam, within, known), 2.0)

    return falling_root(gap, 0.0, _lambda_where_f_is_below_one(sums, within, known) / target)


def _lambda_grid(sums: Sums, step: float) -> Floats:
    """Values of λ, from 0 over the whole range in which the weights change."""
    first, last = 0.02 / sums.exposure.max(), 50 / sums.exposure.min()
    rungs = int(np.log(last / first) / np.log(step)) + 2
    return np.concatenate([[0.0], np.geomspace(first, last, min(rungs, 400))])


def _lambda_upper_bound(sums: Sums, within: Values, known: float | None) -> Values:
    """A λ above every root: no f(u) exceeds the squared range of the means."""
    means = sums.mean if known is None else np.append(sums.mean, known)
    return divide(2 * np.ptp(means) ** 2, within)


def unbiased(sums: Sums, within: Values, known: float | None = None) -> Values:
    """a from `sums` with the exposures as weights, given s² (`within`) and any `known` mean.

    It may be negative. Bühlmann and Straub (1970); (6) in Dubey and Gisler.
    """
    return moment_estimate(sums, sums.exposure, within, known)


def _unless_noiseless(sums: Sums, within: Values, known: float | None, estimate: Values) -> Values:
    """With s² = 0 every Z is 1, so all credibility weights are equal."""
    if np.all(within > 0):
        return estimate
    return np.where(within > 0, estimate, moment_estimate(sums, np.ones(sums.size), 0.0, known))


def bichsel_straub(sums: Sums, within: Values, known: float | None = None) -> Values:
    """a from `sums` with its own Zs as weights, given s² (`within`) and any `known` mean.

    Bichsel and Straub (1976); (7) in Dubey and Gisler. It is found as the root of F(λ) = 1.
    """
    return _unless_noiseless(sums, within, known, invert_f(sums, 1.0, within, known) * within)


def quadratic(sums: Sums, within: Values, known: float | None = None) -> Values:
    """a from `sums` with weights Z², given s² (`within`) and any `known` mean.

    It is the smallest positive root of a = f(u(a)), and 0 unless f(u(0)) > 0: Dubey and Gisler,
    sections 4.4 and 4.5.
    """

    def gap(lam: Values) -> Values:
        return (
            moment_estimate(sums, credibility_weights(sums, lam) ** 2, within, known) - lam * within
        )

    low, high = np.zeros_like(within), _lambda_upper_bound(sums, within, known)
    searching = np.asarray(within > 0)
    for rung in _lambda_grid(sums, 1.15):
        crossed = searching & (gap(rung) <= 0)
        high = np.where(crossed, rung, high)
        searching = searching & ~crossed
        low = np.where(searching, rung, low)
        if not searching.any():
            break
    return _unless_noiseless(sums, within, known, falling_root(gap, low, high) * within)


def two_step(sums: Sums, within: Values, known: float | None = None) -> Values:
    """a from `sums` with weights Z² at the unbiased estimate, given `within` and any `known` mean.

    It is one step towards `quadratic`, and 0 if the unbiased estimate is not positive.
    """
    first = np.maximum(unbiased(sums, within, known), 0)
    second = moment_estimate(
        sums, credibility_weights(sums, divide(first, within)) ** 2, within, known
    )
    return _unless_noiseless(sums, within, known, np.where(first > 0, second, 0.0))


def likelihood_terms(sums: Sums, lam: Values, known: float | None) -> tuple[Values, Values]:
    """The log determinant and the between-risk squares in the normal restricted likelihood.

    They are those of `sums` at λ = `lam`, around the `known` mean if there is one.
    """
    weight, _, squares = scatter(sums, credibility_weights(sums, lam), known)
    determinant = sums.total(np.log1p(per_risk(lam) * sums.exposure))
    return (determinant + np.log(weight) if known is None else determinant), squares


class Reml(NamedTuple):
    """The `within` and `between` variances of least `deviance`, −2 log L less a constant."""

    within: Values
    between: Values
    deviance: Values


def reml(sums: Sums, known: float | None = None) -> Reml:
    """s² and a from `sums` by restricted maximum likelihood, around any `known` mean.

    Patterson and Thompson (1971), for normal data, with s² profiled out.
    """
    residual = sums.total(sums.squares)
    freedom = sums.freedom + between_freedom(sums, known)

    def profile(lam: Values) -> tuple[Values, Values]:
        determinant, squares = likelihood_terms(sums, lam, known)
        within = (residual + squares) / freedom
        return within, determinant + freedom * np.log(np.maximum(within, np.finfo(float).tiny))

    def score(lam: Values) -> Values:
        weights = credibility_weights(sums, lam)
        _, mean, squares = scatter(sums, weights, known)
        second = scatter(sums, weights**2, known)
        about_mean = second.squares + second.weight * (second.mean - mean) ** 2
        return divide(freedom * about_mean, residual + squares) - moment_denominator(
            sums, weights, known
        )

    # Unequal exposures can give two peaks, so look along the ladder before closing in.
    rungs = _lambda_grid(sums, 2.0)
    best = np.argmin([profile(rung)[1] for rung in rungs], axis=0)
    top = np.maximum(_lambda_upper_bound(sums, pooled(sums), known), rungs[-1])
    high = np.where(best + 1 < len(rungs), rungs[np.minimum(best + 1, len(rungs) - 1)], top)
    lam = falling_root(score, rungs[np.maximum(best - 1, 0)], high)
    within, deviance = profile(lam)
    between = _unless_noiseless(sums, residual, known, lam * within)
    return Reml(np.where(residual > 0, within, 0.0), between, deviance)


_GIVEN_WITHIN = {
    "unbiased": unbiased,
    "bichsel-straub": bichsel_straub,
    "quadratic": quadratic,
    "two-step": two_step,
}
BETWEEN = (*_GIVEN_WITHIN, "reml")


def variances(
    sums: Sums, within: str = "pooled", between: str = "unbiased", known: float | None = None
) -> tuple[Values, Values]:
    """s² and a from `sums`, by the estimators that `within` and `between` name.

    Each has the batch's shape. `known` is the collective mean, if it is not to be estimated. A
    negative a is returned as it is.
    """
    if between == "reml":
        return reml(sums, known)[:2]
    noise = WITHIN[within](sums)
    return noise, _GIVEN_WITHIN[between](sums, noise, known)
