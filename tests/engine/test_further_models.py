from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import credcore
from credcore import CredcoreError, WhatIfs, fit
from credcore.desk.findings import review
from credcore.engine.models.ar1 import TimeSeries, kremer_path
from credcore.lab.design import Design, Layout
from tests.books import NINE, PEERS, STATES, arrays, books, grid, simulated, with_gaps


def dense(book, covariance, design):
    """Generalised least squares: the fixed effects, and V⁻¹ times the residuals."""
    inverse = np.linalg.inv(covariance)
    fixed = np.linalg.solve(design.T @ inverse @ design, design.T @ inverse @ book.ratio)
    return fixed, inverse @ (book.ratio - design @ fixed)


def ar1_errors(book, within, rho):
    lag, root = np.abs(book.period[:, None] - book.period), np.sqrt(book.exposure)
    return within * rho**lag * (book.risk[:, None] == book.risk) / np.outer(root, root)


@given(books)
def test_ar1_at_rho_zero_is_buhlmann_straub(book):
    ours, plain = fit(book, model="ar1", rho=0).table, fit(book, between="reml").table
    assert ours.premium.tolist() == approx(plain.premium.tolist()) == ours.forecast.tolist()


@given(books, st.sampled_from([-0.6, 0.3, 0.9]))
def test_ar1_equals_dense_least_squares(book, rho):
    found = fit(book, model="ar1", rho=rho)
    member = book.risk == np.c_[: len(book.risks)]
    covariance = found.between * (member.T @ member) + ar1_errors(book, found.within, rho)
    (mean,), scores = dense(book, covariance, np.ones((len(book.ratio), 1)))
    assert found.table.premium.to_numpy() == approx(mean + found.between * member @ scores)
    ahead = rho ** (len(book.periods) - book.period) / np.sqrt(
        book.exposure * book.coming_exposure[book.risk]
    )
    forecast = mean + member @ ((found.between + found.within * ahead) * scores)
    assert found.table.forecast.to_numpy() == approx(forecast)
    shares = TimeSeries.of(book).shares(rho)
    assert member @ (shares * book.ratio) == approx(found.table["mean"].to_numpy())


def test_ar1_equals_kremers_closed_form():
    x, rho = arrays(STATES)[0], 0.6
    found, size = fit(grid(x), model="ar1", rho=rho), 12 * (1 - rho) + 2 * rho
    phi = found.within * (1 - rho**2)
    assert found.table["mean"].to_numpy() == approx(
        (x[:, 0] + x[:, -1] + (1 - rho) * x[:, 1:-1].sum(1)) / size
    )
    assert found.z() == approx(found.between * size / (found.between * size + phi / (1 - rho)))


def test_ar1_recovers_the_truth():
    design = Design("normal", Layout.drawn(3000, 10, 0.5), 100, 25, 100, rho=0.5)
    found = fit(
        design.portfolio(design.simulate(1, np.random.default_rng(0)).ratio[0]), model="ar1"
    )
    assert [found.rho, found.within, found.between] == approx([0.5, 100, 25], rel=0.08)


def test_first_step_of_kremers_iteration_is_as_printed():
    x = arrays(NINE)[0]
    phi = x.var(1, ddof=1).mean()
    between = x.mean(1).var(ddof=1) - phi / 10
    premium = x.mean() + between / (between + phi / 10) * (x.mean(1) - x.mean())
    e = x - premium[:, None]
    rho = np.mean((e[:, 1:] * e[:, :-1]).sum(1) / (e[:, :-1] ** 2).sum(1))
    phi = ((e[:, 1:] - rho * e[:, :-1]) ** 2).sum() / (9 * 8)
    expected = [rho, phi, premium.var(ddof=1) - phi / (1 - rho**2) / 10, premium.mean()]
    assert kremer_path(TimeSeries.of(NINE))[1] == approx(expected)
    assert "collapsed" in fit(NINE, model="ar1", between="kremer").notes[0]


@pytest.mark.parametrize(("estimator", "theirs"), PEERS["hachemeister_hierarchical"].items())
def test_hierarchical_matches_actuar(estimator, theirs):
    found = fit(STATES, model="hierarchical", between=estimator.lower())
    assert found.table.premium.tolist() == approx(theirs["state_premium"], rel=1e-7)
    assert found.table.segment_premium[:2].tolist() == approx(theirs["cohort_premium"], rel=1e-7)
    ours = [found.collective, found.between, *found.model.above]
    assert ours == approx(
        [theirs[k] for k in ("collective", "between_states", "between_cohorts")], rel=1e-7
    )


def nested(spread=6.0):
    """Twelve regions, branches of the same names in each, and one region of a single risk."""
    rng, book = np.random.default_rng(1), simulated(2, risks=67, gaps=0.2)
    region, branch = np.arange(67) // 6, np.arange(67) % 2
    effect = rng.normal(0, spread, 12)[region] + rng.normal(0, 4, (12, 2))[region, branch]
    segments = {
        "region": pd.Categorical(region.astype(str)),
        "branch": pd.Categorical(branch.astype(str)),
    }
    return (
        replace(book, ratio=book.ratio + effect[book.risk], segments=segments),
        region,
        2 * region + branch,
    )


@pytest.mark.parametrize("estimator", ["buhlmann-gisler", "ohlsson", "iterative"])
@pytest.mark.parametrize("spread", [0, 6])
def test_three_levels_equal_dense_least_squares(estimator, spread):
    book, region, branch = nested(spread)
    found = fit(book, model="hierarchical", between=estimator)
    levels = zip(found.model.variances, (np.arange(67), branch, region), strict=True)
    shared = sum(variance * (node[:, None] == node) for variance, node in levels)
    covariance = shared[book.risk][:, book.risk] + np.diag(found.within / book.exposure)
    (mean,), scores = dense(book, covariance, np.ones((len(book.ratio), 1)))
    assert found.table.premium.to_numpy() == approx(mean + shared[:, book.risk] @ scores)
    assert found.table.exposure @ found.table.premium == approx(book.exposure @ book.ratio)


def test_one_segment_is_buhlmann_straub_and_none_is_refused():
    found = fit(replace(NINE, segments={"all": pd.Categorical(["x"] * 9)}), model="hierarchical")
    assert found.table.premium.tolist() == approx(PEERS["nine_fleets"]["unbiased"]["premium"])
    assert "cannot be measured" in found.notes[0]
    with pytest.raises(CredcoreError, match="segment column"):
        fit(NINE, model="hierarchical")


def test_a_level_with_no_variance_passes_its_parents_premium_down():
    rows = [[1, 5, 3], [5, 1, 3], [11, 15, 13], [15, 11, 13]]
    found = fit(grid(rows, segments={"s": pd.Categorical(list("aabb"))}), model="hierarchical")
    z = 1 - (4 / 6) / 50  # two segments of six cells, means 3 and 13, s² = 4
    assert found.table.premium.tolist() == approx([8 - 5 * z] * 2 + [8 + 5 * z] * 2)


def test_one_name_in_two_segments_is_two_risks():
    cells = STATES.cells().assign(
        area=lambda d: d.risk.isin(["1", "3"]).map({True: "n", False: "s"})
    )
    cells["risk"] = cells.risk.replace({"2": "1"})
    book = credcore.read(
        cells, risk="risk", period="period", ratio="ratio", exposure="exposure", segment="area"
    )
    theirs = PEERS["hachemeister_hierarchical"]["Buhlmann-Gisler"]["state_premium"]
    assert sorted(fit(book, model="hierarchical").table.premium) == approx(sorted(theirs))


@pytest.mark.parametrize("intercept", ["origin", "barycentre"])
def test_trend_matches_actuar(intercept):
    theirs = PEERS["hachemeister_trend"][f"intercept_at_{intercept}"]["premium_quarter_13"]
    assert fit(STATES, model="trend", intercept=intercept).table.premium.tolist() == approx(
        theirs, rel=1e-6
    )


def test_trend_with_ar1_errors_equals_dense_least_squares():
    book = with_gaps()
    found = fit(book, model="trend", intercept="origin", errors="ar1", rho=0.4)
    model, member = found.model, book.risk == np.c_[:9]
    sd = np.sqrt([model.between, model.slope_between])
    lines = np.outer(sd, sd) * [[1, model.correlation], [model.correlation, 1]]
    design, ahead = (
        np.c_[np.ones(len(book.ratio)), model.centre - 10 + book.period],
        np.array([1, model.centre]),
    )
    covariance = design @ lines @ design.T * (member.T @ member) + ar1_errors(
        book, found.within, 0.4
    )
    fixed, scores = dense(book, covariance, design)
    assert found.table.premium.to_numpy() == approx(
        ahead @ fixed + member @ (design @ lines @ ahead * scores)
    )


def test_a_short_recent_record_is_not_extrapolated_at_full_weight():
    ratio, exposure = arrays(STATES)
    ratio[0, :10], ratio[0, 10:], exposure[0, 10:] = np.nan, [1500, 2300], 300
    assert 1700 < fit(grid(ratio, exposure), model="trend").table.premium.iloc[0] < 2300


def test_a_trend_is_not_counted_twice():
    quote = credcore.price(STATES, WhatIfs(trend=0.1), model="trend")
    theirs = PEERS["hachemeister_trend"]["intercept_at_barycentre"]["premium_quarter_13"]
    assert quote.table.premium.tolist() == approx(theirs)
    assert "not applied" in quote.notes[-1]


def suggested(book, **options):
    return {finding.model for finding in review(fit(book, **options))} - {None}


def test_models_are_suggested_when_the_data_call_for_them():
    design = Design("normal", Layout.drawn(200, 8), 100, 25, 100, rho=0.4)
    assert suggested(design.portfolio(design.simulate(1, np.random.default_rng(0)).ratio[0])) == {
        "ar1"
    }
    assert "trend" in suggested(STATES) and "trend" not in suggested(STATES, model="trend")
    assert suggested(nested()[0]) == {"hierarchical"}


def test_plain_books_seldom_get_a_suggestion():
    segments = {"s": pd.Categorical((np.arange(30) % 4).astype(str))}
    alarms = sum(
        bool(suggested(replace(simulated(seed), segments=segments))) for seed in range(200)
    )
    assert alarms <= 24  # the three tests' levels add up to 7%
