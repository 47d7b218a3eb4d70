"""The less usual ways in which exams put a problem, against sums done directly."""

import itertools
import math

import pytest
from pytest import approx
from scipy import special, stats

from credcore.engine.errors import CredcoreError
from credcore.teaching.notation import figure, tex
from credcore.teaching.problems.arithmetic import Formula
from credcore.teaching.problems.catalogue import solve, texts_of


def solved(kind, query):
    return solve(kind, texts_of(query))


def first_of(*likelihoods):
    return likelihoods[0] / sum(likelihoods)


def by_listing(mean, chances, total):
    """The chance of a Poisson total of claims of 1 and 2, from every sequence of claims."""
    return sum(
        stats.poisson.pmf(n, mean) * math.prod(chances[size - 1] for size in sizes)
        for n in range(total + 1)
        for sizes in itertools.product((1, 2), repeat=n)
        if sum(sizes) == total
    )


def bessel(count, size, x):
    """The density of a Poisson total of exponential claims."""
    root = math.sqrt(count * x / size)
    return math.exp(-count - x / size) * root / x * special.i1(2 * root)


FIRST = "Posterior of class 1"
JOINT = "family=table&outcomes=0,1,2&chances=.4,.1,.1;.1,.1,.2&total=10&exposure=10"


@pytest.mark.parametrize(
    ("kind", "query", "name", "expected"),
    [
        ("bayes-classes", "shares=1,1&family=bernoulli&chances=1/6,1/2&size=table"
         "&size_outcomes=2,14&size_chances=5/6,1/6;1/2,1/2&total=14,0",
         FIRST, first_of(1 / 36 * 5 / 6, 1 / 4 * 1 / 2)),
        ("bayes-classes", "shares=1,1&means=1,3&size=table&size_outcomes=1,2"
         "&size_chances=.8,.2;.5,.5&total=5&exposure=2",
         FIRST, first_of(by_listing(2, (0.8, 0.2), 5), by_listing(6, (0.5, 0.5), 5))),
        ("bayes-classes", "shares=1,1&means=1,3&size=exponential&size_means=10,4&total=25,0",
         FIRST, first_of(bessel(1, 10, 25) * math.exp(-1), bessel(3, 4, 25) * math.exp(-3))),
        # One year with a claim and one without: the posterior is beta(2, 2).
        ("bayes-prior", "prior=uniform&prior_low=0&prior_high=1&family=bernoulli&chance=θ"
         "&size=pareto&size_shape=3&size_scale=20&total=7,0", "Bayesian premium", 5),
        ("bayes-classes", "shares=3,1&means=.1,.6&total=0&at_least=1",
         FIRST, first_of(3 * (math.exp(-0.1) - math.exp(-0.2)), math.exp(-0.6) - math.exp(-1.2))),
        # A claim at its limit adds to the gamma's rate, and not to its shape.
        ("bayes-prior", "prior=gamma-rate&prior_shape=3&prior_rate=100&family=exponential"
         "&mean=1/θ&total=50&at_least=300", "Bayesian premium", 450 / 3),
        # Of the claims, the classes have 20, 21 and 16 parts in 57.
        ("classes", "shares=.5,.3,.2&family=bernoulli&chances=.4,.7,.8&size=gamma"
         "&size_shapes=4,3,2&size_scales=100&basis=severity&total=450&exposure=3",
         "Severity", 247.385438),
        ("classes", JOINT, "Z", 10 / (10 + 0.625 / 0.135)),
        ("classes", f"{JOINT}&shares=3:2", "Collective", 0.8),
        ("conjugate", "prior_mean=.15&prior_variance=.0075&total=4&exposure=3",
         "Bayesian premium", 7 / 23),
        ("conjugate", "family=bernoulli-beta&prior_mean=.4&prior_variance=.04&total=1,1",
         "Bayesian premium", 4 / 7),
        ("standard", "basis=exposure&quantile=1.645&tolerance=.05&size=moments&size_mean=500"
         "&size_variance=3000^2&exposure=10000", "Z", 100 / (32.9 * 6)),
        ("standard", "base=2000&base_tolerance=.03&tolerance=.05&size=uniform&size_low=0"
         "&size_high=9", "Standard", 960),
        ("standard", "base=1000&cv=2", "Standard", 5000),
    ],
)  # fmt: skip
def test_answers(kind, query, name, expected):
    assert solved(kind, query).answers[name].value == approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("kind", "query", "words"),
    [
        ("bayes-classes", "shares=1,1&means=90,200&size=exponential&size_means=1&total=99", "each"),
        ("bayes-classes", "shares=1,1&means=1,2&size=exponential&size_means=1&total=2e4", "each"),
        ("bayes-classes", "shares=1,1&means=1,2&size=beta&size_as=1&size_bs=1&total=2", "each"),
        ("classes", f"{JOINT}&shares=1,1", "other shares"),
        ("standard", "base=1000&p=.9&tolerance=.05", "leave this"),
        ("conjugate", "prior_shape=2&prior_mean=1&prior_variance=1", "leave this"),
        ("conjugate", "family=bernoulli-beta&prior_mean=.5&prior_variance=.3", "below mean"),
    ],
)
def test_what_would_be_wrong_is_refused(kind, query, words):
    with pytest.raises(CredcoreError, match=words):
        solved(kind, query)


def test_a_bounded_observation_has_no_buhlmann_premium():
    found = solved("bayes-classes", "shares=3,1&means=.1,.6&total=0&at_least=1")
    assert "Z" not in found.answers and "exact observations" in found.notes[0]


def test_bayes_is_said_to_match_buhlmann_only_when_it_does():
    record = "family=bernoulli&chance=θ&total=1,0"
    near = solved("bayes-prior", f"prior=power&power=3&from=.6&to=.8&{record}")
    exact = solved("bayes-prior", f"prior=beta&prior_a=300&prior_b=200&{record}")
    assert "exactly" not in near.plot.caption and "exactly" in exact.plot.caption


@pytest.mark.parametrize(
    ("typed", "latex"),
    [
        ("e^(-t/5)+1", r"e^{-\theta /5} + 1"),
        ("e^-t/2", r"\frac{e^{-\theta }}{2}"),
        ("(2^t^2)*3", r"2^{\theta ^{2}}\cdot 3"),
        ("(2^t)^2 - (1 - t)", r"\left(2^{\theta }\right)^{2} - \left(1 - \theta \right)"),
    ],
)
def test_powers_are_raised_as_they_are_read(typed, latex):
    assert Formula(typed, "θ").latex() == latex


def test_the_steps_round_a_half_as_the_answer_does():
    assert tex(702.625) == figure(702.625) == "702.63"


def test_the_steps_show_what_a_student_would_write():
    def lines(kind, query):
        return [line for step in solved(kind, query).steps for line in step.lines]

    scale = lines("bonus-malus", "classes=3&free=1&claim=-1&drivers=chances&chances=.8,.2")
    assert r"\pi_2 = 0.8\,\pi_1 + 0.2\,\pi_3" in scale
    assert r"\beta = 1 / 0.1 = 10" in lines("conjugate", "prior_shape=3&prior_scale=.1")
    beta = lines("prior", "prior=beta&prior_a=2&prior_b=2&mean=θ")
    assert any(r"6\,\theta^{2}\,(1 - \theta)\,d\theta" in each for each in beta)


def test_a_negative_estimate_is_explained():
    found = solved("table", "rows=1,9,5;4,6,5.5")
    assert found.answers["VHM"].value < 0 and "taken as 0" in found.notes[0]
