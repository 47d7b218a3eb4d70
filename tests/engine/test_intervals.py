import numpy as np
import pytest
from hypothesis import given
from pytest import approx
from scipy import stats

from credcore import CredcoreError, Prior, fit, premium_intervals, z_interval
from credcore.engine.intervals import bootstrap, gibbs, posterior
from credcore.engine.intervals.methods import INTERVAL_METHODS
from credcore.engine.models.base import Options
from credcore.lab import running, summaries, trials
from credcore.lab.design import Design, Layout
from tests.books import FIVE, NINE, ODD, STATES, arrays, books, grid, simulated


def ends(interval):
    return [interval.low, interval.high]


def test_exact_is_the_closed_form_on_balanced_data():
    x = arrays(simulated(1, 12, between=30))[0]
    ratio = stats.f_oneway(*x).statistic
    assert ends(z_interval(fit(grid(x)), "exact")) == approx(
        1 - stats.f.ppf([0.95, 0.05], 11, 48) / ratio
    )


def test_exact_with_a_manual_rate_keeps_every_degree_of_freedom():
    x = arrays(simulated(1, 12, between=30))[0]
    ratio = 5 * np.mean((x.mean(1) - 48) ** 2) / x.var(1, ddof=1).mean()
    found = z_interval(fit(grid(x), collective=48), "exact")
    assert ends(found) == approx(1 - stats.f.ppf([0.95, 0.05], 12, 48) / ratio)
    assert "manual rate" in found.notes[0]


def test_robust_follows_its_definition_on_balanced_data():
    x = np.random.default_rng(4).lognormal(np.arange(20)[:, None] / 8, 0.8, (20, 6))
    rest = [np.delete(x, j, 0) for j in range(20)]
    whole = 18 * np.var(np.log([stats.f_oneway(*r).statistic for r in rest]))
    own = 18 * np.var(np.log([r.var(1, ddof=1).mean() for r in rest]))
    normal = 2 / 19 + 2 / 100
    upper = max(1, whole / normal)
    lower = max(upper, min(2, 1 + (own - 2 / 100) / normal))
    quantiles = stats.f.ppf(
        [0.95, 0.05], 19 / np.array([lower, upper]), 100 / np.array([lower, upper])
    )
    assert lower > 1
    assert ends(z_interval(fit(grid(x)))) == approx(
        np.maximum(0, 1 - quantiles / stats.f_oneway(*x).statistic)
    )


@given(books)
def test_robust_holds_exact_and_a_higher_level_holds_a_lower(book):
    found = fit(book)
    exact, robust, wider = (
        z_interval(found, "exact"),
        z_interval(found),
        z_interval(found, level=0.99),
    )
    assert np.all(
        np.diff([wider.low, robust.low, exact.low, exact.high, robust.high, wider.high]) >= -1e-9
    )


@pytest.mark.parametrize("method", ["percentile", "bca"])
def test_bootstrap_agrees_with_scipy(method):
    x, w = arrays(book := simulated(5, 60, between=20))
    total = w.sum(1)
    means = (w * x).sum(1) / total

    def statistic(weight, mean, squares, axis):
        whole, risks = weight.sum(-1), weight.shape[-1]
        within = squares.sum(-1) / (4 * risks)
        spread = (weight * mean**2).sum(-1) - (weight * mean).sum(-1) ** 2 / whole
        between = (spread - (risks - 1) * within) / (whole - (weight**2).sum(-1) / whole)
        return between / (between + within / total.mean())

    data = (total, means, (w * (x - means[:, None]) ** 2).sum(1))
    theirs = stats.bootstrap(
        data, statistic, paired=True, n_resamples=9999, confidence_level=0.9, method=method, rng=1
    )
    ours = z_interval(fit(book), method, rng=1, resamples=9999)
    assert ends(ours) == approx(list(theirs.confidence_interval), abs=0.002)


def test_normal_and_bc_follow_the_paper():
    found = fit(simulated(5, 60, between=20))
    normal, bc = (z_interval(found, method, rng=2) for method in ("normal", "bc"))
    z, tails = normal.distribution, stats.norm.ppf([0.05, 0.95])
    assert ends(normal) == approx(found.z() + tails * z.std(ddof=1))
    shares = stats.norm.cdf(2 * stats.norm.ppf(np.mean(z <= found.z())) + tails)
    assert ends(bc) == approx(np.quantile(z, shares), abs=0.002)


def test_influence_error_agrees_with_the_jackknife():
    sums = simulated(1, 800, gaps=0.3).sums
    jackknife = np.sqrt(799 * bootstrap.log_ratio(sums.left_out())[0].var())
    assert bootstrap.log_ratio(sums)[1] == approx(jackknife, rel=0.03)


def test_replicates_stay_untruncated_and_never_pass_the_pole():
    equal = z_interval(fit(FIVE), "percentile", rng=0)
    picks = np.random.default_rng(0).integers(5, size=(1999, 5))[:20]
    papers = [1 - 1 / stats.f_oneway(*arrays(FIVE)[0][row]).statistic for row in picks]
    assert equal.distribution[:20] == approx(papers)
    assert "held no differing" in equal.notes[0]
    sums = simulated(0, 6, between=0.01).sums
    found = bootstrap.bootstrap_z(
        sums, Options(), sums.exposure.mean(), resamples=1999, rng=np.random.default_rng(0)
    ).replicates
    assert (found.between * sums.exposure.mean() + found.within < 0).any()
    assert (np.sign(found.z) == np.sign(found.between)).all()


def test_the_bootstrap_refits_the_chosen_estimator():
    ratio, exposure = arrays(NINE)
    row = np.random.default_rng(3).integers(9, size=9)
    options = {"between": "quadratic", "within": "per-period"}
    first = fit(grid(ratio[row], exposure[row]), **options)
    found = z_interval(fit(NINE, **options), "bca", rng=3)
    assert found.distribution[0] == approx(1510 / 9 / (1510 / 9 + first.k))
    assert found.parameters.keys() == {"collective", "within", "between", "k"}


def test_gaus_posterior_matches_the_quadrature_of_the_rounded_table():
    found = z_interval(fit(FIVE), "bayes-gau", level=0.95)
    ours = [found.estimate, found.low, np.median(found.distribution), found.high]
    assert ours == approx([0.3008, 0.0538, 0.2910, 0.6029], abs=2e-4)
    assert "very small books" in found.notes[0]


def brute_force(book, log_prior, free_mean):
    """The posterior on a plain grid over (√a, log s²), and each risk's conditional normal."""
    sums = book.sums
    scale = np.sqrt(sums.mean.var())
    between = (scale * np.linspace(0.005, 12, 1200))[:, None, None] ** 2
    within = sums.squares.sum() / sums.freedom * np.exp(np.linspace(-1.5, 1.8, 160))[:, None]
    precision = 1 / (between + within / sums.exposure)
    whole = precision.sum(-1, keepdims=True)
    mean = (precision * sums.mean).sum(-1, keepdims=True) / whole if free_mean else sums.centre
    log = (np.log(precision) - precision * (sums.mean - mean) ** 2).sum(
        -1, keepdims=True
    ) - free_mean * np.log(whole)
    log = (log - sums.freedom * np.log(within) - sums.squares.sum() / within) / 2 + log_prior(
        between, within
    )
    mass, z = np.exp(log - log.max()), between * precision
    cost = stats.norm(
        z * sums.mean + (1 - z) * mean, np.sqrt(between * (1 - z) + (1 - z) ** 2 / whole)
    )
    return mass / mass.sum(), between / (between + within / sums.exposure.mean()), cost


def test_flat_posterior_matches_brute_force():
    mass, z, _ = brute_force(NINE, lambda a, s: 0, True)
    found = z_interval(fit(NINE), "bayes")
    assert [mass[z < end].sum() for end in ends(found)] == approx([0.05, 0.95], abs=0.001)
    assert found.estimate == approx((mass * z).sum(), abs=5e-4)


@pytest.mark.parametrize("shape", [0.6, 4])
def test_own_prior_matches_brute_force(shape):
    def log_prior(a, s):
        return (
            stats.gamma.logpdf(a, shape, scale=20_000 / shape)
            + stats.gamma.logpdf(s, 3, scale=2e5)
            + np.log(a**0.5 * s)
        )

    mass, z, _ = brute_force(NINE, log_prior, False)
    found = z_interval(fit(NINE), "bayes", prior=Prior(20_000, shape, 6e5, 3))
    assert [mass[z < end].sum() for end in ends(found)] == approx([0.05, 0.95], abs=0.002)


def test_premium_ranges_have_the_moments_of_the_brute_force_posterior():
    mass, _, cost = brute_force(NINE, lambda a, s: 0.3 * np.log(a / (a + s * 9 / 1510)), True)
    mean, square = ((mass * cost.moment(power)).sum((0, 1)) for power in (1, 2))
    ratio, exposure = arrays(NINE)
    found = premium_intervals(fit(grid(ratio - 400, exposure)))  # of either sign, so normal
    reach = 1.64485 * np.sqrt(square - mean**2)
    assert found.low.to_numpy() + 400 == approx(mean - reach, rel=0.003)
    assert found.high.to_numpy() + 400 == approx(mean + reach, rel=0.003)


def test_the_grid_follows_a_narrow_posterior():
    found = fit(simulated(1, 20_000))
    interval, exact = z_interval(found, "bayes"), z_interval(found, "exact")
    assert interval.estimate == approx(fit(found.book, between="reml").z(), abs=5e-4)
    assert np.ptp(ends(interval)) == approx(np.ptp(ends(exact)), rel=0.15)
    width = premium_intervals(found).eval("high - low").to_numpy()
    assert width == approx(2 * 1.645 * np.sqrt(found.between * (1 - found.rating.z)), rel=0.03)


@pytest.mark.parametrize(("book", "adjusted"), [(FIVE, False), (NINE, True)])
def test_gibbs_agrees_with_the_quadrature(book, adjusted):
    found, prior = fit(book), posterior.gau_prior(book.sums, adjusted=adjusted)
    chains = gibbs.gibbs_sample(
        book.sums, prior, found.weight(), np.random.default_rng(1), draws=500
    )
    error = chains.z.std() / chains.effective_size**0.5
    assert chains.z.mean() == approx(
        z_interval(found, "bayes", prior=prior).estimate, abs=3.5 * error
    )
    assert chains.r_hat < 1.02


def test_chain_diagnostics_on_known_series():
    noise = np.random.default_rng(0).normal(size=(4, 4001))
    assert gibbs.Chains(noise[:, 1:] + noise[:, :-1]).effective_size == approx(8000, rel=0.1)
    assert gibbs.Chains(noise + np.c_[:4]).r_hat > 1.3


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"collective": 10},
        {"model": "constant"},
        {"model": "buhlmann"},
        {"model": "ar1"},
        {"model": "trend"},
    ],
)
@pytest.mark.parametrize("book", [NINE, FIVE])
def test_a_range_never_contradicts_its_premium(book, options):
    found = fit(book, **options)
    ranges = premium_intervals(found)
    assert (
        found.table.premium.between(ranges.low, ranges.high).all()
        and (ranges.high > ranges.low).all()
    )


@pytest.mark.parametrize("name", ODD)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"between": "reml"},
        {"within": "poisson"},
        {"collective": 2},
        {"model": "ar1"},
        {"model": "trend"},
    ],
)
def test_odd_books_get_an_interval_or_a_reason(name, options):
    for method in (*INTERVAL_METHODS, None):
        try:
            found = fit(ODD[name], **options)
            if method is None:
                assert np.isfinite(premium_intervals(found)).all(axis=None)
                continue
            interval = z_interval(found, method, rng=0, resamples=99)
        except CredcoreError as error:
            assert len(str(error)) > 30
        else:
            assert 0 <= interval.low <= interval.high <= 1
            assert interval.high > interval.low or interval.notes
            assert not np.isnan(list(interval.parameters.values())).any()


@pytest.mark.parametrize(
    ("book", "options", "method", "offered"),
    [
        (ODD["one row each"], {"within": "poisson"}, "exact", "robust"),
        (NINE, {"collective": 400}, "bayes-gau", "robust"),
        (NINE, {"between": "quadratic"}, "studentized", "robust"),
        (ODD["two risks"], {}, "bca", "robust"),
        (STATES, {"model": "hierarchical"}, "robust", "bayes"),
    ],
)
def test_a_method_that_does_not_apply_offers_one_that_does(book, options, method, offered):
    with pytest.raises(CredcoreError, match=f"Use {offered}"):
        z_interval(found := fit(book, **options), method)
    assert z_interval(found, offered).high > 0


def test_the_interval_of_a_larger_risk_lies_higher_and_a_seed_repeats():
    assert z_interval(fit(NINE), risk="1").low > z_interval(fit(NINE), risk="9").low
    assert ends(z_interval(fit(NINE), "bc", rng=7)) == ends(z_interval(fit(NINE), "bc", rng=7))


def test_default_intervals_cover():
    design = Design("lognormal", Layout.of_book(NINE), 440, 26196, 695107, claim_cv=2)
    plan = trials.Plan(runs=1000, methods=("robust", "premium"))
    z, premium = summaries.coverage(
        running.run(trials.intervals, design, plan), design, plan
    ).coverage
    assert 0.87 <= z <= 0.95 and 0.87 <= premium <= 0.93


def test_estimators_that_stop_at_zero_still_resample_untruncated():
    plain, iterated = (
        z_interval(fit(FIVE, between=b), "normal", rng=0) for b in ("unbiased", "bichsel-straub")
    )
    assert iterated.distribution == approx(plain.distribution)  # equal exposures
