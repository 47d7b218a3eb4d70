"""The solver against closed forms, SciPy's own integration and direct iteration."""

import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

from credcore import fit
from credcore.engine.errors import CredcoreError
from credcore.teaching.problems import catalogue
from credcore.teaching.problems.catalogue import KINDS, texts_of
from tests.books import NINE


def answers(kind, query):
    found = catalogue.solve(kind, texts_of(query)).answers
    return {name: answer.value for name, answer in found.items()}


@settings(max_examples=8)
@given(st.floats(0.2, 1e4), st.floats(1e-3, 1e5), st.integers(0, 10**6), st.floats(0.1, 1e6))
def test_quadrature_finds_any_poisson_gamma_posterior(shape, rate, claims, exposure):
    texts = {"prior": "gamma-rate", "prior_shape": shape, "prior_rate": rate, "mean": "θ"}
    texts |= {"total": claims, "exposure": exposure}
    found = catalogue.solve("bayes-prior", {key: str(each) for key, each in texts.items()}).answers
    assert found["Bayesian premium"].value == approx((shape + claims) / (rate + exposure), rel=1e-6)
    assert found["k"].value == approx(rate, rel=1e-6)


BETA, GAMMA = "prior_a=3.5&prior_b=4", "prior_shape=3.5&prior_rate=4"
SAME_MODEL = {
    "poisson-gamma": (GAMMA, "prior=gamma-rate&mean=θ"),
    "bernoulli-beta": (BETA, "prior=beta&family=bernoulli&chance=θ"),
    "binomial-beta": (BETA, "prior=beta&family=binomial&trials=3&chance=θ"),
    "geometric-beta": (BETA, "prior=beta&family=geometric&scale=(1-θ)/θ"),
    "negative-binomial-beta": (BETA, "prior=beta&family=negative-binomial&shape=3&scale=1/θ-1"),
    "exponential-gamma": (GAMMA, "prior=gamma-rate&family=exponential&mean=1/θ"),
    "gamma-gamma": (GAMMA, "prior=gamma-rate&family=gamma-rate&shape=3&rate=θ"),
    "normal-normal": (
        "prior_mean=-2&prior_variance=4",
        "prior=normal&family=normal&mean=θ&variance=3",
    ),
}


@pytest.mark.parametrize("pair", SAME_MODEL)
def test_a_pair_agrees_with_its_integrals_and_with_buhlmann(pair):
    prior, model = SAME_MODEL[pair]
    shared = f"{prior}&total=2,1,4&exposure=3,2,5&next=7"
    closed = answers("conjugate", f"family={pair}&known=3&{shared}")
    summed = answers("bayes-prior", f"{model}&{shared}")
    assert {name: summed[name] for name in closed} == approx(closed, rel=1e-6)
    assert summed["Bühlmann total"] == approx(closed["Bayesian total"], rel=1e-6)


@pytest.mark.parametrize(
    ("kind", "query", "name", "expected"),
    [
        # The posterior is in proportion to θ^-4 above 600, where the likelihood jumps.
        ("bayes-prior", "prior=power&power=-2&from=500&family=uniform&low=0&high=θ"
         "&total=400, 600&above=550", "Chance above 550", 1 - 550 * 3 / (4 * 600)),
        ("bayes-prior", "prior=power&power=3&from=0.6&to=0.8&family=bernoulli&chance=q&total=1,0"
         "&theta_above=0.7", "Chance of θ above 0.7",
         ((0.8**5 - 0.7**5) / 5 - (0.8**6 - 0.7**6) / 6)
         / ((0.8**5 - 0.6**5) / 5 - (0.8**6 - 0.6**6) / 6)),
        # EPV = 200 E[θ³] = 500, and VHM = 100 (E[θ⁴] − E[θ²]²) = 2000/9.
        ("prior", "prior=power&power=-6&from=1&mean=θ&size=exponential&size_mean=10θ", "k", 2.25),
        # The posterior is in proportion to θ(1 − 3θ) up to 1/3, with mean 1/6.
        ("bayes-prior", "prior=uniform&prior_low=0&prior_high=1/3&family=table&outcomes=0,1,2"
         "&chances=2θ, θ, 1-3θ&total=1,2", "Bayesian premium", 2 - 5 / 6),
        ("bayes-prior", "prior=power&power=-1&mean=θ&total=3,4", "Bayesian premium", 3.5),
        ("bayes-prior", "prior=beta&prior_a=.5&prior_b=.5&family=bernoulli&chance=θ&total=1,1",
         "Bayesian premium", 2.5 / 3),
        ("bayes-prior", "prior=formula&density=θ e^(-2θ)&mean=θ&total=3",
         "Bayesian premium", 5 / 3),
        ("bayes-prior", "prior=normal&prior_mean=1e6&prior_variance=1&family=normal&mean=θ"
         "&variance=1&total=1000002", "Z", 0.5),
        ("bayes-classes", "shares=1,1&family=pareto&shapes=1&scales=1,3&total=5&above=8",
         "Chance above 8", (1 / 36 / 9 + 3 / 64 * 3 / 11) / (1 / 36 + 3 / 64)),
        ("bayes-classes", "shares=1,1&means=1,3&size=exponential&size_means=1,3&sizes=1,3",
         "Posterior of class 1", 1 / (1 + math.exp(-3 - 4 / 3 + 1 + 4))),
        # θ is uniform from 499.9 to 500.2, a sliver of its prior.
        ("bayes-prior", "prior=uniform&prior_low=0&prior_high=1000&family=uniform&low=θ"
         "&high=θ%2B1&total=500.2, 500.9&theta_above=500.1", "Chance of θ above 500.1", 1 / 3),
        ("conjugate", "family=pareto-gamma&prior_shape=3&prior_rate=2&known=10&total=20,40",
         "Tail index", 5 / (2 + math.log(8))),
        ("structure", "mean=5&variance=10&vhm=2&exposure=4", "Z", 0.5),
        ("classes", "shares=1/3,2/3&means=4&variances=1&total=9", "Premium", 4),
        ("standard", "basis=severity&size=lognormal&size_mu=5&size_sigma=1&quantile=1.645"
         "&tolerance=.05", "Standard", (math.e - 1) * 32.9**2),
        ("standard", "counts=negative-binomial&count_shape=3&count_scale=.2&size=table"
         "&size_outcomes=1,10,100&size_chances=.4,.4,.2&quantile=2&tolerance=.1",
         "Standard in exposure", 400 * (1.2 + 2040.4 / 24.4**2 - 1) / 0.6),
        ("standard", "full=1082.217&tolerance=0.05", "Probability", 0.9),
        ("standard", "full=1082.217&p=0.9", "Tolerance", 0.05),
        ("standard", "full=400&claims=100&own=8&manual=4&next=10", "Total", 60),
        # Mean 1 and variance 3: a + (1 + 1 + a) = 3.
        ("counts", "policies=.75,0,0,0,.25&family=geometric", "VHM", 0.5),
    ],
)  # fmt: skip
def test_closed_forms(kind, query, name, expected):
    assert answers(kind, query)[name] == approx(expected, rel=2e-6)


def test_summary_figures_give_what_the_full_table_does():
    sums = NINE.sums
    texts = {"means": sums.mean, "exposure": sums.exposure, "variances": sums.squares / 9}
    typed = {key: ", ".join(map(str, values)) for key, values in texts.items()}
    found = catalogue.solve("summary", typed | {"periods": "10"}).answers
    premiums = [found[f"Premium of risk {j}"].value for j in range(1, 10)]
    assert premiums == approx(fit(NINE, collective="exposure").rating.premium)
    assert found["VHM"].value == approx(26195.97)


def test_relativities_of_a_scale_that_sends_every_claim_to_the_top():
    def share(risk, level):  # the class is set by the years since the last claim
        free = math.exp(-0.1 * risk)
        return free**3 if level == 1 else (1 - free) * free ** (4 - level)

    def mean(power, level):
        density = stats.gamma(1.5, scale=1 / 1.5).pdf
        return integrate.quad(lambda t: t**power * share(t, level) * density(t), 0, 60)[0]

    found = answers("bonus-malus", "classes=4&free=-1&claim=3&frequency=0.1&shape=1.5")
    for level in (1, 4):
        assert found[f"Share of class {level}"] == approx(mean(0, level))
        assert found[f"Relativity of class {level}"] == approx(mean(1, level) / mean(0, level))


@settings(max_examples=15)
@given(st.integers(2, 30), st.integers(1, 5), st.floats(0.02, 1), st.floats(0.1, 20))
def test_a_scale_is_balanced_and_its_relativities_rise(size, penalty, frequency, shape):
    query = f"classes={size}&free=-1&claim={penalty}&frequency={frequency}&shape={shape}"
    found = answers("bonus-malus", query)
    shares, relativities = (
        np.array([found[f"{name} of class {j + 1}"] for j in range(size)])
        for name in ("Share", "Relativity")
    )
    assert [shares.sum(), np.nansum(shares * relativities)] == approx([1, 1])
    assert relativities[0] < 1 < relativities[-1] or shares[-1] < 1e-9


def test_rules_and_a_few_years_from_the_start():
    query = "rules=2,1; 3,1; 3,2,1&drivers=chances&chances=.8,.15&after=2&premiums=500,400,300"
    found = answers("bonus-malus", query)
    assert [found[f"Class {j} after 2 years"] for j in (1, 2, 3)] == approx([0.2, 0.16, 0.64])
    matrix = np.array([[0.2, 0.8, 0], [0.2, 0, 0.8], [0.05, 0.15, 0.8]])
    long_run = np.linalg.matrix_power(matrix, 200)[0] @ [500, 400, 300]
    assert found["Mean premium in the long run"] == approx(long_run)


def test_bayes_bends_where_buhlmann_is_straight():
    texts = texts_of("shares=.35,.4,.25&means=.1,.2,.6&total=1,0,1,1,0")
    series = {each.name: each for each in catalogue.solve("bayes-classes", texts).plot.series}
    line, curve = series["Bühlmann premium"], series["Bayesian premium"]
    assert np.diff(line.y, 2) == approx(0) and line.y[-1] > 0.6 > curve.y[-1]
    assert curve.y[0] == approx(0.45850, abs=5e-6)


@pytest.mark.parametrize(
    ("kind", "query", "words"),
    [
        ("prior", "prior=power&power=-3&from=1&mean=θ", "VHM is infinite"),
        ("prior", "prior=power&power=-1&from=1&mean=θ", "cannot be scaled"),
        ("prior", "prior=normal&prior_mean=1&prior_variance=1&mean=θ", "impossible at θ = -"),
        ("bayes-prior", "prior=power&power=-2&from=1&mean=θ", "premium is infinite"),
        ("bayes-prior", "prior=gamma&prior_shape=.01&prior_scale=1&mean=θ&total=0", "too steep"),
        ("bayes-classes", "shares=1,1&means=1,2&total=1.5", "cannot happen"),
        ("classes", "shares=1,1,1&means=1,2&variances=1", "2 numbers for 3 classes"),
        ("structure", "mean=1&epv=1&vhm=1&total=1,2,3&exposure=3", "1 number for 3 observations"),
        ("conjugate", "family=bernoulli-beta&prior_a=1&prior_b=1&total=2", "more claims than"),
        ("standard", "p=95&tolerance=0.05", "Probability p: .* such as 90%"),
        ("manual", "rows=1,2", "Manual rate: "),
        ("bonus-malus", "rules=1,1; 2,2&drivers=poisson&frequency=.1", "where a driver starts"),
        ("bonus-malus", "classes=1e9&free=1&claim=1", "from 1 to 30"),
    ],
)
def test_what_has_no_answer_says_why(kind, query, words):
    with pytest.raises(CredcoreError, match=words):
        answers(kind, query)


ODD = [
    "",
    "0",
    "-1",
    "1e18",
    "1e-18",
    "1/0",
    "θ",
    "1,2",
    "0,0,0",
    "1;2",
    ";",
    "-",
    "9^9^9",
    "$\\x{",
]


@settings(max_examples=80)
@given(st.data())
def test_odd_givens_are_solved_or_refused(data):
    kind = data.draw(st.sampled_from(list(KINDS)))
    texts = texts_of(data.draw(st.sampled_from(list(KINDS[kind].examples.values()))))
    for _ in range(data.draw(st.integers(1, 3))):
        field = data.draw(st.sampled_from(KINDS[kind].form(texts)))
        texts[field.key] = data.draw(st.sampled_from(list(field.choices or ODD)))
        texts = {each.key: each.start for each in KINDS[kind].form(texts) if field.choices} | texts
    try:
        found = catalogue.solve(kind, texts)
    except CredcoreError:
        return
    assert "none" not in found.headline
    for line in (line for step in found.steps for line in step.lines):
        assert line.count("{") == line.count("}") and "$" not in line
        assert not re.search(r"10\^\{-?\d+\}\^", line)  # KaTeX refuses a double superscript
