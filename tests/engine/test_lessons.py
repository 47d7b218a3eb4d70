import numpy as np
import pytest
from pytest import approx
from scipy import stats

from credcore.teaching import conjugate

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
        "normal": stats.norm(a, b**-0.5),
    }[pair.family]
    theta = np.linspace(*prior.ppf([1e-12, 1 - 1e-12]), 20_000)
    weights = prior.pdf(theta) * np.exp(LIKELIHOODS[name](np.c_[seen], theta).sum(0))
    assert np.average(pair.cost(theta), weights=prior.pdf(theta)) == approx(pair.mean, rel=1e-4)
    assert np.average(pair.cost(theta), weights=weights) == approx(found.premium, rel=1e-4)
    cost, density = conjugate.density(name, found.posterior)
    assert np.trapezoid(cost * density, cost) == approx(found.premium, rel=0.005)
