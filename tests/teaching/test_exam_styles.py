"""Formulas, independent priors, posteriors, unknowns and scales, against closed forms."""

from math import comb, exp, log, sqrt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from credcore.engine.errors import CredcoreError
from credcore.teaching.problems.catalogue import solve, texts_of


def solved(query):
    texts = texts_of(f"problem={query.replace('+', '%2B')}")
    return solve(texts["problem"], texts)


def working(query):
    return " ".join(line for step in solved(query).steps for line in step.lines)


def long_run(*rows):
    return np.linalg.matrix_power(np.array(rows), 500)[0]


TRIANGLE = "prior=formula&density=4θ^3&to=1&family=formula&likelihood=2x/θ²&highest=θ&total=0.1"
GAMMA = "prior_shape=3&prior_rate=2&total=1, 4"  # with Poisson counts, gamma(8, 4) afterwards
OF_GAMMA = {
    "Mode": 7 / 4,
    "Median": stats.gamma(8, scale=1 / 4).median(),
    "Interval from": stats.chi2(16).ppf(0.05) / 8,
    "Interval to": stats.chi2(16).ppf(0.95) / 8,
    "Predictive variance": 8 * 0.75 * 1.75,  # negative binomial, with r = 8 and β = 3/4
    "Chance of exactly 2": comb(9, 2) * (4 / 7) ** 8 * (3 / 7) ** 2,
}
ASKED = "next=3&credible=0.9&exactly=2"
INVERSE = "conjugate&family=exponential-gamma&prior_shape=4&total=800, 2200, 1500"
TWO_PRIORS = (
    "prior=gamma-rate&prior_shape=2&prior_rate=4&mean=λ&size=exponential&size_mean=θ"
    "&size_prior=inverse-gamma&size_prior_shape=4&size_prior_scale=3000&exposure=3&sizes=800, 2200"
)
SCALE = "bonus-malus&free=1&claim=-1&discounts=0, .25, .4&full_premium=500"
LOSS = "size=exponential&size_mean=1000"
UP = [0.2 * exp(-d / 1000) for d in (200, 275, 75)]  # 125 + 75, 200 + 75, and 75
FREE = [exp(-0.3 * exp(-d / 1000)) for d in (100, 200, 300)]
CASES = {
    # The posterior is 2θ / 0.99 from 0.1 to 1, and μ(θ) = 2θ/3, σ²(θ) = θ²/18.
    f"bayes-prior&{TRIANGLE}&describe=yes&above=.05": {
        "Bayesian premium": 4 / 9 * 0.999 / 0.99, "EPV": 1 / 27, "VHM": 4 / 9 * (2 / 3 - 0.64),
        "Mode": 1, "Median": sqrt(0.505), "Chance above 0.05": 1 - 0.0025 * 2 * log(10) / 0.99,
        "Predictive variance": 0.9999 / 4 / 0.99 - (4 / 9 * 0.999 / 0.99) ** 2},
    "bayes-prior&prior=inverse-gamma&prior_shape=4&prior_scale=3000&family=formula"
    "&likelihood=xe^(-x/t)/t^2&total=900": {"Bayesian premium": 2 * 3900 / 5, "k": 1.5},
    "bayes-prior&prior=normal&prior_mean=50&prior_variance=4&family=formula&lowest=-inf"
    "&likelihood=exp(-(x-θ)^2/2)/sqrt(2pi)&total=55": {"Bayesian premium": 54, "EPV": 1},
    "bayes-prior&prior=beta&prior_a=4&prior_b=2&family=count-formula&likelihood=θ(1-θ)^x&total=3"
    "&exactly=0": {"Bayesian premium": 5 / 4, "Chance of exactly 0": 1 / 2, "k": 3},
    "bayes-prior&prior=values&thetas=1, 2&shares=1, 1&family=formula&likelihood=θ/(x+θ)^2"
    "&total=5&above=8": {"Chance above 8": (1 / 36 / 9 + 2 / 49 / 5) / (1 / 36 + 2 / 49)},
    # E[λ] = 1/2, E[λ²] = 3/8, E[θ] = 1,000 and E[θ²] = 1.5e6; then gamma(4, 7), and (6, 6000).
    f"bayes-prior&{TWO_PRIORS}&describe=yes&exactly=0": {
        "EPV": 1.5e6, "VHM": 3 / 8 * 1.5e6 - 500**2, "Bayesian premium": 4 / 7 * 1200,
        "Sizes: Mode": 6000 / 7, "Counts: Mode": 3 / 7, "Chance of exactly 0": (7 / 8) ** 4,
        "Predictive variance": (8 / 7 + 20 / 49) * 1.8e6 - (4800 / 7) ** 2},
    f"conjugate&{GAMMA}&{ASKED}": OF_GAMMA,
    f"bayes-prior&prior=gamma-rate&mean=θ&{GAMMA}&{ASKED}": OF_GAMMA,
    f"{INVERSE}&prior=inverse-gamma&prior_scale=3000&describe=yes": {
        "Bayesian premium": 1250, "Mode": 7500 / 8, "Predictive variance": 1250**2 * 7 / 5},
    f"{INVERSE}&prior_scale=3000": {"Bayesian premium": 1250},
    f"{INVERSE}&prior_scale=1/3000": {"Bayesian premium": 1250},
    "conjugate&family=exponential-gamma&prior=inverse-gamma&prior_mean=1000&prior_variance=5e5"
    "&total=800, 2200, 1500": {"Bayesian premium": 1250},
    # Pareto with shape 3 from 600, whose mode is at its jump.
    "bayes-prior&prior=power&power=-2&from=500&family=uniform&low=0&high=θ&total=400, 600"
    "&describe=yes": {"Mode": 600, "Median": 600 * 2 ** (1 / 3),
        "Interval to": 600 * 40 ** (1 / 3)},
    # Afterwards the classes have chances 1/4 and 3/4.
    "bayes-classes&shares=1, 1&family=bernoulli&chances=.2, .6&total=1&describe=yes&exactly=1": {
        "Mode": 0.6, "Interval from": 0.2, "Predictive variance": 0.25, "Chance of exactly 1": 0.5},
    "structure&mean=240&epv=90000&vhm=?&exposure=300&stated=Z = 0.75": {"Unknown": 900},
    "structure&mean=10&epv=8&vhm=2&total=?&exposure=4&stated=premium=-5": {"Unknown": -80},
    "conjugate&prior_shape=4&prior_rate=50&total=1, ?&stated=premium = 0.15": {"Unknown": 2.8},
    "bayes-classes&shares=?, 1-?&family=bernoulli&chances=.2, .6&total=1"
    "&stated=premium = 0.3": {"Unknown": 0.9},
    "standard&full=1000&claims=?&stated=z=0.4": {"Unknown": 160},
    "summary&risks=4&periods=?&variances=1.4&between_squares=3.3&stated=Z=.82": {"Unknown": 7},
    f"{SCALE}&drivers=chances&chances=.8": {
        "Mean premium in the long run": (500 + 4 * 375 + 16 * 300) / 21},
    f"{SCALE}&drivers=chances&chances=.8&claiming=worthwhile&{LOSS}": {
        "Threshold of class 1": 200, "Threshold of class 2": 275, "Threshold of class 3": 75,
        "Share of class 3": long_run(
            [UP[0], 1 - UP[0], 0], [UP[1], 0, 1 - UP[1]], [0, UP[2], 1 - UP[2]])[2]},
    f"{SCALE}&drivers=chances&chances=.8&claiming=worthwhile&horizon=1&{LOSS}": {
        "Threshold of class 1": 125, "Threshold of class 2": 200},
    "bonus-malus&rules=2,1; 3,1; 3,1&drivers=poisson&frequency=.3&claiming=threshold"
    f"&threshold=100, 200, 300&{LOSS}": {"Share of class 1": long_run(
        [1 - FREE[0], FREE[0], 0], [1 - FREE[1], 0, FREE[1]], [1 - FREE[2], 0, FREE[2]])[0]},
    # The rows 730, 800, 650, 700 and 655, 650, 625, 750.
    "summary&periods=4&means=720, 670&within_squares=11800, 9050": {"EPV": 3475, "VHM": 381.25},
    "summary&periods=4&means=720, 670&raw_squares=2085400, 1804650": {"Z of risk 1": 0.305},
}  # fmt: skip


@pytest.mark.parametrize("query", CASES)
def test_answers(query):
    found = solved(query).answers
    assert {name: found[name].value for name in CASES[query]} == approx(CASES[query], rel=2e-5)


def test_independent_classes_are_the_same_as_their_pairs_listed():
    record = "size=exponential&exposure=2&sizes=3, 9"
    apart = solved(
        f"bayes-classes&shares=1, 3&means=1, 2&size_shares=2, 1&size_means=4, 7&{record}"
    )
    paired = solved(f"bayes-classes&shares=2,1,6,3&means=1,1,2,2&size_means=4,7,4,7&{record}")
    for name in ("EPV", "VHM", "Bayesian premium"):
        assert apart.answers[name].value == approx(paired.answers[name].value)


@settings(max_examples=6)
@given(st.floats(0.5, 200), st.floats(0.01, 1e4), st.integers(0, 500))
def test_any_gamma_posterior_has_its_quantiles(shape, rate, claims):
    found = solved(f"conjugate&prior_shape={shape}&prior_rate={rate}&total={claims}&describe=yes")
    ends = [found.answers[name].value for name in ("Interval from", "Median", "Interval to")]
    assert stats.gamma(shape + claims, scale=1 / (rate + 1)).cdf(ends) == approx(
        [0.025, 0.5, 0.975], abs=1e-6
    )


def test_both_values_of_an_unknown_are_given():
    # The VHM is (? − 10)² / 4, and must be 1/4.
    found = solved("classes&shares=1, 1&means=10, ?&variances=1&exposure=4&stated=Z=0.5")
    assert found.answers["Unknown"].value == approx(9) and "also be 11" in found.notes[0]


@pytest.mark.parametrize(
    ("query", "words"),
    [
        (f"prior&{TRIANGLE.replace('2x', 'x')}", "total is 0.5, not 1"),
        (f"prior&{TRIANGLE.replace('2x/θ²', 'open(x)')}", "not a formula in x and θ"),
        ("prior&prior=formula&density=e^-2θ&mean=θ", "two ways"),
        ("prior&prior=formula&density=exp(-θ)&mean=λθ", "two unknown letters"),
        ("prior&prior=values&thetas=1,2&shares=1,1&family=formula&likelihood=2θ²/(x+θ)^3",
         "EPV is inf"),
        (f"bayes-prior&{TWO_PRIORS.replace('sizes=800, ', 'total=')}", "size of each claim"),
        (f"{INVERSE}&prior_rate=3000&exactly=1", "these are amounts"),
        ("structure&mean=1&epv=1&vhm=?&exposure=3", "such as Z = 0.8"),
        ("structure&mean=1&epv=1&vhm=?&exposure=3&stated=Z=1.5", "no value"),
        ("structure&mean=?&epv=1&vhm=1&exposure=3&stated=Z=0.75", "many values"),
        ("structure&mean=1&epv=1&vhm=?&exposure=3&stated=y=1", "Collective, EPV"),
        ("structure&mean=1&vhm=?&exposure=3&stated=Z=.5", "EPV.*fill this in"),
    ],
)  # fmt: skip
def test_what_has_no_answer_says_why(query, words):
    with pytest.raises(CredcoreError, match=words):
        solved(query)


def test_the_steps_give_the_integrand_and_the_posterior():
    steps = working("bayes-prior&prior=power&power=-2&from=1&to=5&mean=θ&total=1, 1")
    assert r"= \theta^{2}\,e^{-2\theta}" in steps  # the likelihood
    assert r"\int_{1}^{5} 1.25\,e^{-2\theta}\,d\theta" in steps
    assert rf"{2 / (exp(-2) - exp(-10)):.3f}\,e^{{-2\theta}}" in steps
    assert r"2.0202\,\theta, \quad 0.1 < \theta < 1" in working(f"bayes-prior&{TRIANGLE}")
    named = working(f"bayes-prior&prior=gamma-rate&mean=θ&{GAMMA}")
    assert r"gamma, with shape } 8 \text{ and rate } 4" in named


def test_each_type_of_driver_has_its_own_chain():
    steps = solved("bonus-malus&rules=1,2; 1,2&drivers=classes&shares=3:1&means=.1, .5").steps
    for step, mean in zip(steps, (0.1, 0.5), strict=False):
        assert rf"\pi = ({exp(-mean):.5f}" in step.lines[-1]
