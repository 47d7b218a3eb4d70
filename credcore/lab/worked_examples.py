"""The published figures that need no simulation."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import brentq

from credcore.engine import (
    Posterior,
    Sums,
    Values,
    WhatIfs,
    diagnostics,
    estimators,
    fit,
    full_standard,
    gau_prior,
    one_level_likelihood,
    price,
    z_interval,
)
from credcore.examples import example

Figures = Iterator[tuple[str, float, Values, Values]]  # name, published, computed, tolerance

# Gau, Gangopadhyay and Han's table 6: ẑ, and the posterior mean under their prior and the adjusted.
_TABLE_6 = {
    3: (0.74, 0.71, 0.59),
    6: (0.69, 0.66, 0.58),
    7: (0.84, 0.81, 0.79),
    12: (0.67, 0.65, 0.55),
    15: (0.73, 0.70, 0.64),
    18: (0.82, 0.77, 0.76),
    20: (0.81, 0.77, 0.75),
    28: (0.69, 0.66, 0.58),
    29: (0.77, 0.73, 0.69),
    42: (0.80, 0.75, 0.72),
    44: (0.78, 0.75, 0.71),
}
# ẑ and the mean are both rounded to 0.01, and the mean was sampled: trials 42 and 44 print the
# same one, where the exact means are 0.02 apart.
_TABLE_6_TOLERANCE = 0.025


def _each(label: str, published: str, computed: Values, tolerance: float) -> Figures:
    for risk, (theirs, ours) in enumerate(zip(published.split(), computed, strict=True), 1):
        yield f"{label} {risk}", float(theirs), ours, tolerance


def nine_fleets() -> Figures:
    """Dannenburg's Bühlmann-Straub example."""
    found = fit(book := example("nine-fleets"), collective="exposure")
    yield "overall mean (printed as 489.83)", 439.83, found.collective, 0.005
    yield "s²", 695107.00, found.within, 0.005
    yield "a", 26195.97, found.between, 0.005
    yield from _each(
        "Z, fleet", ".952 .904 .693 .839 .868 .601 .856 .828 .576", found.rating.z, 0.0005
    )
    yield from _each(
        "premium, fleet", "506 203 343 373 626 282 441 495 644", found.rating.premium, 0.5
    )
    yield (
        "total squared error",
        49322.9,
        diagnostics.solidarity(book)[0].squared_error.iloc[0],
        0.05,
    )
    yield "a, quadratic", 29168.15, fit(book, between="quadratic").between, 0.005


def exposure_blind() -> Figures:
    """The same fleets with exposures ignored, and with one factor for all."""
    blind = fit(book := example("nine-fleets"), model="buhlmann")
    yield "m", 422.21, blind.collective, 0.005
    yield "s²", 112784.24, blind.within, 0.005
    yield "a", 18203.19, blind.between, 0.005
    yield "Z", 0.617, blind.z(), 0.0005
    yield from _each(
        "premium, fleet", "476 272 321 411 551 300 442 461 566", blind.rating.premium, 0.5
    )
    within, between, _ = diagnostics.blind_expectations(book)
    yield "E[s²*] (printed as 97373.54)", 94373.54, within, 0.005
    yield "E[a*]", 26195.97, between, 0.005
    yield "constant factor", 0.735, fit(book, model="constant").z(), 0.0005
    yield "on weighted means", 0.768, fit(book, model="constant", own_mean="weighted").z(), 0.0005
    yield (
        "its total squared error",
        62441,
        diagnostics.solidarity(book)[0].squared_error.iloc[1],
        0.5,
    )


def several_roots() -> Figures:
    """Dubey and Gisler's two risks, whose quadratic equation has three roots."""
    sums = Sums(np.array([10.0, 1]), np.sqrt([0.807018, 47.087719]), np.zeros(2), np.ones(2))

    def gap(between: float) -> float:
        weights = estimators.credibility_weights(sums, between / 10) ** 2
        return float(estimators.moment_estimate(sums, weights, 10.0, 0.0)) - between

    yield (
        "the root chosen (printed as 0)",
        1,
        estimators.quadratic(sums, np.array(10.0), 0.0),
        0.0001,
    )
    yield "second root", 2, brentq(gap, 1.5, 3), 0.0001
    yield "third root", 4.4474, brentq(gap, 3, 6), 0.0001


def five_policyholders() -> Figures:
    """Gau, Gangopadhyay and Han's example, and its premiums by their equation (20)."""
    found = fit(example("five-policyholders"))
    yield "â", -199.8, found.raw_between, 0.05
    yield "classical Z", 0, found.z(), 0
    posterior = z_interval(found, "bayes-gau", level=0.95)
    assert posterior.distribution is not None
    ours = posterior.estimate, posterior.low, np.median(posterior.distribution), posterior.high
    # The paper sampled, and from data that it prints rounded.
    for label, theirs, value in zip(
        ("mean", "2.5%", "median", "97.5%"), (0.2985, 0.0511, 0.2879, 0.6026), ours, strict=True
    ):
        yield f"posterior {label} of Z", theirs, value, 0.005
    premiums = price(found.book, WhatIfs(posterior="bayes-gau")).table.premium
    # The doubt about Z, times the 26 by which a mean differs at most, and the data's rounding.
    yield from _each("premium, policyholder", "195.35 203.17 195.87 207.41 195.85", premiums, 0.25)


def _posterior_mean(z: float, *, adjusted: bool) -> float:
    """Of Z in a 5 × 5 book whose estimate is `z`. Nothing else about the book matters."""
    fives, pattern = np.full(5, 5.0), np.arange(5.0)
    means = pattern / pattern.std(ddof=1) / np.sqrt(5 * (1 - z))  # for s² = 1
    sums = Sums(exposure=fives, mean=means, squares=fives - 1, periods=fives)
    prior = gau_prior(sums, adjusted=adjusted)
    return float(Posterior(one_level_likelihood(sums, sums.centre), prior).mean_z(5.0))


def adjusted_prior() -> Figures:
    """Gau, Gangopadhyay and Han's table 6."""
    for trial, (z, plain, adjusted) in _TABLE_6.items():
        label = f"trial {trial}, ẑ = {z:.2f}"
        yield f"{label}, Gau's prior", plain, _posterior_mean(z, adjusted=False), _TABLE_6_TOLERANCE
        ours = _posterior_mean(z, adjusted=True)
        if trial == 3:
            yield f"{label}, adjusted (misprinted as {adjusted})", 0.663, ours, 0.0005
        else:
            yield f"{label}, adjusted", adjusted, ours, _TABLE_6_TOLERANCE


def limited_fluctuation() -> Figures:
    """The textbook standard for full credibility."""
    yield "claims for full credibility, 90% and 5%", 1082, full_standard(0.9, 0.05), 0.5
