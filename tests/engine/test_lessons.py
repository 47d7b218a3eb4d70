import re
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from credcore.output.charts.lessons import SCENES
from credcore.teaching import conjugate
from credcore.teaching.lessons import LESSONS

LIKELIHOODS = {
    "Poisson-gamma": lambda x, t: stats.poisson.logpmf(x, t),
    "Exponential-gamma": lambda x, t: stats.expon.logpdf(x, scale=1 / t),
    "Gamma-gamma": lambda x, t: stats.gamma.logpdf(x, 3, scale=1 / t),
    "Normal-normal": lambda x, t: stats.norm.logpdf(x, t, 50),
    "Bernoulli-beta": lambda x, t: stats.bernoulli.logpmf(x, t),
    "Binomial-beta": lambda x, t: stats.binom.logpmf(x, 3, t),
    "Geometric-beta": lambda x, t: stats.geom.logpmf(x + 1, t),
    "Negative binomial-beta": lambda x, t: stats.nbinom.logpmf(x, 3, t),
    "Pareto-gamma": lambda x, t: stats.pareto.logpdf(np.exp(x), t),
}


@pytest.mark.parametrize("name", conjugate.PAIRS)
def test_the_credibility_premium_is_the_posterior_mean(name):
    pair = conjugate.PAIRS[name]
    seen = pair.draw(np.random.default_rng(0), 1.4 * pair.mean, 7)
    found = conjugate.update(name, 6, seen)
    a, b = found.prior
    prior = {
        "gamma": stats.gamma(a, scale=1 / b),
        "beta": stats.beta(a, b),
        "normal": stats.norm(a, b**0.5),
    }[pair.family]
    theta = np.linspace(*prior.ppf([1e-12, 1 - 1e-12]), 20_000)
    weights = prior.pdf(theta) * np.exp(LIKELIHOODS[name](np.c_[seen], theta).sum(0))
    assert np.average(pair.cost(theta), weights=prior.pdf(theta)) == approx(pair.mean, rel=1e-4)
    assert np.average(pair.cost(theta), weights=weights) == approx(found.mean, rel=1e-4)
    cost, density = conjugate.density(name, found.posterior)
    assert np.trapezoid(cost * density, cost) == approx(found.mean, rel=0.005)


def scene(name, **moved):
    return SCENES[name](True, **{s.key: s.default for s in LESSONS[name].sliders} | moved)


def corners(name):
    ends = ([(s.key, s.low), (s.key, s.high)] for s in LESSONS[name].sliders)
    return [dict(corner) for corner in product(*ends)]


def numbers(sentence):
    """As a student reads them: rounded."""
    return [float(n.replace(",", "")) for n in re.findall(r"\d[\d,]*(?:\.\d+)?", sentence)]


def a_blend_beats_both(sliders):
    shown = scene("blend", **sliders)
    weight, error = numbers(shown.after)
    assert 0 < weight < 100 and error < min(numbers(shown.before))


def z_rises_but_less_and_stays_under_one(sliders):
    shown = scene("z", **sliders)
    now, later = numbers(shown.before)[-1], numbers(shown.after)[-1]
    assert 0 < now < later < min(2 * now, 100)


@pytest.mark.parametrize("sliders", corners("blend"), ids=str)
def test_the_first_two_takeaways_hold_as_printed_at_the_corners(sliders):
    a_blend_beats_both(sliders)
    z_rises_but_less_and_stays_under_one(sliders)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(1, 20), st.integers(1, 20), st.integers(2, 30))
def test_the_first_two_takeaways_hold_as_printed_in_between(noise, differences, years):
    sliders = {"noise": 5 * noise, "differences": 5 * differences, "years": years}
    a_blend_beats_both(sliders)
    z_rises_but_less_and_stays_under_one(sliders)


@pytest.mark.parametrize("pair", conjugate.PAIRS)
def test_the_bayes_lesson_adds_up_at_the_corners(pair):
    for sliders in corners("bayes"):
        shown, n, k = scene("bayes", pair=pair, **sliders), sliders["seen"], sliders["strength"]
        if not n:
            assert numbers(shown.after) == numbers(shown.before)
            continue
        mean, z, own, rest, prior = numbers(shown.after)
        assert mean == approx((z * own + rest * prior) / 100, rel=0.01)
        assert pair == "Pareto-gamma" or z == approx(100 * n / (n + k), abs=0.05)


@pytest.mark.parametrize("pair", conjugate.PAIRS)
def test_every_pair_opens_with_the_posterior_moved_towards_the_truth(pair):
    mean, *_, prior = numbers(scene("bayes", pair=pair).after)
    assert mean > 1.05 * prior


def test_a_tail_index_is_never_called_a_premium():
    shown = scene("bayes", pair="Pareto-gamma")
    words = shown.before + shown.after + " ".join(s.name for s in shown.figure.layout.shapes)
    assert "tail index" in words and not re.search("premium|collective", words)


@pytest.mark.parametrize("sliders", corners("zero"), ids=str)
def test_a_z_of_zero_is_seen_or_said_to_be_possible_at_the_corners(sliders):
    shown, fleets, years = scene("zero", **sliders), sliders["fleets"], sliders["years"]
    ratio = 2500 / (2500 + years * sliders["differences"] ** 2)
    expected = 1000 * stats.f.cdf(ratio, fleets - 1, fleets * (years - 1))
    assert 0 < numbers(shown.before)[0] < 100
    if "it can happen" in shown.after:
        assert expected < 5
    else:
        assert 0 < numbers(shown.after)[0] == approx(expected, abs=4 * expected**0.5)


@pytest.mark.parametrize("sliders", corners("bootstrap"), ids=str)
def test_the_bootstrap_lesson_asks_charts_and_answers_about_z(sliders):
    shown = scene("bootstrap", **sliders)
    assert " Z " in LESSONS["bootstrap"].question and "Z" in shown.figure.layout.xaxis.title.text
    ours, (_, lowest, highest, *middle) = numbers(shown.before)[0], numbers(shown.after)
    assert ours - lowest > 3 * (highest - ours) > 0
    if sliders["draws"] == 1:  # the smallest of B resamples marks the share 1 / (B + 1)
        assert middle == [{50: 3, 99: 199}[sliders["confidence"]], sliders["confidence"]]
    else:
        assert middle[1] < middle[2]


@pytest.mark.parametrize("unlike", [0.1, 3.0])
def test_trimming_starts_cheap_and_says_when_it_no_longer_is(unlike):
    after = {trim: scene("solidarity", trim=trim, unlike=unlike).after for trim in (0, 5, 100)}
    assert not numbers(after[0]) and numbers(after[5])[2] < numbers(after[5])[1]
    _, narrowing, cost = numbers(after[100])
    assert ("overtaken" in after[100]) == (cost > narrowing) == (unlike == 3)
    curve = scene("solidarity", unlike=unlike).figure.data[-2].y ** 2
    assert curve[100] - curve[0] == approx(4 * (curve[50] - curve[0]))
