import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import minimize

import credcore
from credcore import CredcoreError, fit
from credcore.engine.experience.sums import Sums
from credcore.engine.fitting import diagnostics
from credcore.engine.models import MODELS, estimators, fluctuation
from credcore.engine.models.constant import expected_estimates
from tests.books import NINE, ODD, PEERS, STATES, arrays, books, grid, simulated, with_gaps

NAN = np.nan
PEER_BOOKS = {"nine_fleets": NINE, "nine_fleets_with_gaps": with_gaps(), "hachemeister": STATES}


@pytest.mark.parametrize("name", PEER_BOOKS)
@pytest.mark.parametrize(
    ("case", "options", "digits"),
    [
        ("unbiased", {}, 1e-8),
        ("bichsel_straub", {"between": "bichsel-straub"}, 1e-8),
        ("reml", {"between": "reml"}, 5e-5),
        ("ar1_reml", {"model": "ar1"}, 5e-5),
    ],
)
def test_matches_r(name, case, options, digits):
    found, theirs = fit(PEER_BOOKS[name], **options), PEERS[name][case]
    for key in theirs.keys() - {"phi"}:
        ours = found.table[key].tolist() if key in ("z", "premium") else getattr(found, key)
        assert ours == approx(theirs[key], rel=digits), key


def per_unit(losses, weights):
    return grid(np.divide(losses, np.maximum(weights, 1)), weights)


LDA = per_unit([[0, 2, 2, 3], [0, 0, 1, 2]], [[1, 2, 2, 2], [0, 2, 3, 4]])
EMPLOYERS = per_unit(
    [[14, 21, 12, 18], [4, 0, 4, 6], [3, 0, 1, 6]], [[2, 3, 4, 3], [4, 2, 1, 2], [3, 3, 1, 3]]
)
UNBALANCED = grid([[3, 5, NAN, NAN, 4], [6, 8, 8, 14, 4], [NAN, 2, 0, 3, 6]], [[1], [2], [3]])


# Loss Data Analytics, chapter 9, and Goulet, Théorie de la crédibilité avec R.
@pytest.mark.parametrize(
    ("book", "options", "collective", "within", "between", "premiums"),
    [
        (grid([[0, 1, 0], [2, 1, 2]]), {}, 1, 1 / 3, 7 / 9, [5 / 12, 19 / 12]),
        (grid([[0, 1, 0], [2, 1, 2]]), {"within": "poisson"}, 1, 1, 5 / 9, [7 / 12, 17 / 12]),
        (grid([[3, 0, 0], [3, 0, 3]]), {}, 1.5, 3, -0.5, [1.5, 1.5]),
        (LDA, {"collective": "exposure"}, 0.625, 11 / 30, 0.1757, [0.9139, 0.3882]),
        (LDA, {}, 0.6579, 11 / 30, 0.1757, [0.9214, 0.3944]),
        (EMPLOYERS, {}, 2.6779, 6.571, 5.6153, [5.1735]),
        (UNBALANCED, {}, 4.9954, 18.9167, 7.7901, [4.4453, 7.4129, 3.1279]),
        (
            UNBALANCED,
            {"between": "bichsel-straub"},
            5.0084,
            18.9167,
            5.5653,
            [4.5357, 7.2411, 3.2485],
        ),
    ],
)
def test_textbook_cases(book, options, collective, within, between, premiums):
    found = fit(book, **options)
    ours = [
        found.collective,
        found.within,
        found.raw_between,
        *found.table.premium[: len(premiums)],
    ]
    assert ours == approx([collective, within, between, *premiums], rel=3e-4)


def test_textbook_count_table_with_one_row_per_policy():
    claims = np.repeat(range(6), [923, 682, 249, 70, 51, 25])
    found = fit(grid(np.c_[claims / 5], 5), within="poisson")
    ours = [
        found.within,
        found.between,
        found.k,
        found.z(),
        found.table.premium[claims == 3].iloc[0],
    ]
    assert ours == approx([0.1719, 0.0111, 15.49, 0.244, 0.2764], rel=3e-3)


def test_textbook_limited_fluctuation():
    standards = [np.ceil(fluctuation.full_standard(0.95, 0.05, v)) for v in (1, 2, 3, 4)]
    assert standards == [1537, 3074, 4610, 6147]
    assert fluctuation.square_root_rule(np.array([1000, 9999]), 6147) == approx(
        [0.4034, 1], abs=1e-4
    )


def test_within_estimators_by_their_definitions():
    x, w = arrays(book := with_gaps())
    total, n = np.nansum(w, 1, keepdims=True), np.isfinite(x).sum(1)
    squares = w * (x - np.nansum(w * x, 1, keepdims=True) / total) ** 2
    assert fit(book, within="per-risk").within == approx(np.mean(np.nansum(squares, 1) / (n - 1)))
    assert fit(book, within="per-period").within == approx(
        np.mean(np.nansum(squares / (1 - w / total), 1) / n)
    )


def f(u, x, w, within, known):
    u = u / u.sum()
    if known is not None:
        return u @ (x - known) ** 2 - within * (u / w).sum()
    return (u @ (x - u @ x) ** 2 - within * (u * (1 - u) / w).sum()) / (u @ (1 - u))


@given(books, st.sampled_from([None, 49.0]))
def test_between_estimators_solve_their_equations(book, known):
    fits = {
        name: fit(book, between=name, collective=known or "credibility")
        for name in estimators.BETWEEN
    }
    first = fits["unbiased"]
    data = first.table["mean"].to_numpy(), first.table.exposure.to_numpy(), first.within, known
    assert first.raw_between == approx(f(data[1], *data))
    assert (fits["bichsel-straub"].between > 0) == (first.between > 0)
    assert (fits["quadratic"].between > 0) == (f(data[1] ** 2, *data) > 0)
    for name, power in (("bichsel-straub", 1), ("quadratic", 2)):
        if fits[name].between:
            assert fits[name].between == approx(f(fits[name].rating.z ** power, *data))
    assert fits["two-step"].raw_between == approx(first.between and f(first.rating.z**2, *data))


@pytest.mark.parametrize("seed", range(5))  # some have their peak at a = 0
@pytest.mark.parametrize("known", [None, 48.0])
def test_reml_maximises_the_dense_likelihood(known, seed):
    book = simulated(seed, risks=8, gaps=0.3)
    same, ones = book.risk[:, None] == book.risk, np.ones(len(book.ratio))

    def deviance(roots):
        covariance = roots[0] ** 2 * same + np.diag(roots[1] ** 2 / book.exposure)
        inverse = np.linalg.inv(covariance)
        gap = book.ratio - (known or ones @ inverse @ book.ratio / inverse.sum())
        return (
            np.linalg.slogdet(covariance)[1]
            + gap @ inverse @ gap
            + (0 if known else np.log(inverse.sum()))
        )

    close = {"xatol": 1e-7, "fatol": 1e-12}
    best = minimize(deviance, [2, 5], method="Nelder-Mead", options=close).x ** 2
    found = fit(book, between="reml", collective=known or "credibility")
    assert [found.between, found.within] == approx(best, rel=1e-5, abs=1e-9)


@given(
    books,
    st.sampled_from([1e-9, 1e9]),
    st.sampled_from([1e-9, 1e9]),
    st.sampled_from(estimators.BETWEEN),
)
def test_order_labels_and_units_change_no_z(book, money, size, between):
    cells = book.cells().sample(frac=1, random_state=0)
    cells = cells.assign(
        risk="x" + cells.risk.str[::-1], loss=cells.loss * money, exposure=cells.exposure * size
    )
    other = credcore.read(cells, risk="risk", period="period", loss="loss", exposure="exposure")
    z = fit(other, between=between).table.z["x" + book.risks.str[::-1]]
    assert z.tolist() == approx(fit(book, between=between).table.z.tolist(), abs=1e-7)


def test_a_large_offset_costs_no_digits():
    ratio, exposure = arrays(NINE)
    assert fit(grid(ratio + 1e10, exposure)).between == approx(26195.97, rel=1e-6)


@given(books, st.sampled_from(estimators.BETWEEN))
def test_premiums_balance(book, between):
    table = fit(book, between=between).table
    assert table.exposure @ table.premium == approx(book.exposure @ book.ratio)


@given(st.integers(0, 999))
def test_equal_exposures_make_the_estimators_agree(seed):
    book = grid(arrays(simulated(seed, 8))[0], 3)
    found = [
        fit(book, between=name).between
        for name in ("unbiased", "bichsel-straub", "quadratic", "two-step")
    ]
    assert found == approx([found[0]] * 4)


@pytest.mark.parametrize("between", estimators.BETWEEN)
def test_a_batch_of_resamples_equals_single_fits(between):
    ratio, exposure = arrays(NINE)
    picks = np.random.default_rng(0).integers(9, size=(12, 9))
    counts = np.array([np.bincount(row, minlength=9) for row in picks], dtype=float)
    two_books = Sums.of(np.array([NINE.ratio, NINE.ratio**0.5]), NINE.exposure, NINE.lengths)
    batch = estimators.variances(two_books.resampled(counts), between=between)[1]
    singly = [
        [fit(grid(x[row], exposure[row]), between=between).raw_between for row in picks]
        for x in (ratio, ratio**0.5)
    ]
    assert batch == approx(np.array(singly), rel=1e-7)


def test_identical_risks_stay_two_rows():
    frame = pd.DataFrame({"fleet": list("aabbcc"), "year": [1, 2] * 3, "loss": [1, 3, 1, 3, 8, 9]})
    assert fit(credcore.read(frame)).table.index.tolist() == ["a", "b", "c"]


def test_edge_cases_have_the_stated_answers():
    unseen = fit(ODD["unseen and seen once"])
    assert unseen.table.loc["2", ["z", "premium"]].tolist() == [0, unseen.collective]
    assert unseen.within == approx((5 + 14 + 9) / 9)
    assert fit(ODD["no noise"]).table.z.tolist() == [1, 1, 1]
    assert fit(ODD["all zeros"]).table.premium.tolist() == [0] * 4
    assert fit(ODD["identical risks"]).k == np.inf
    assert fit(ODD["one risk"], collective=0).between == approx(9 - 14 / 3 / 4)
    with pytest.raises(CredcoreError, match="Only one risk"):
        fit(ODD["one risk"])
    with pytest.raises(CredcoreError, match="poisson"):
        fit(ODD["one row each"])


@pytest.mark.parametrize("name", ODD)
@pytest.mark.parametrize("model", MODELS)
def test_odd_books_get_an_answer_or_a_message(name, model):
    for between in MODELS[model].BETWEEN:
        for within in MODELS[model].WITHIN:
            try:
                found = fit(ODD[name], model=model, within=within, between=between)
            except CredcoreError as error:
                assert len(str(error)) > 30
            else:
                assert np.isfinite(found.table[["z", "premium"]]).all(axis=None)
                assert found.table.z.between(0, 1).all()


@pytest.mark.parametrize(
    "options",
    [
        {"model": "x"},
        {"between": "kremer"},
        {"collective": "mean"},
        {"collective": NAN},
        {"rho": 0.5},
        {"intercept": "origin"},
    ],
)
def test_a_wrong_option_is_named(options):
    with pytest.raises(CredcoreError, match=next(iter(options))):
        fit(NINE, **options)


@given(books)
def test_constant_factors_are_ordered(book):
    plain, weighted = (
        fit(book, model="constant", own_mean=mean).z() for mean in ("plain", "weighted")
    )
    assert plain <= weighted + 1e-12 <= fit(book).table.z.mean() + 2e-12


def test_constant_factor_without_exposures_uses_each_risks_variance():
    x = arrays(with_gaps())[0]
    between = fit(grid(x)).between
    noise = np.mean(np.nanvar(x, 1, ddof=1) / np.isfinite(x).sum(1))
    for exposure in (1, 2):
        assert fit(grid(x, exposure), model="constant").z() == approx(between / (between + noise))


def test_less_accuracy_buys_steadier_income():
    table = diagnostics.solidarity(NINE)[0]
    z = [0.952, 0.904, 0.693, 0.839, 0.868, 0.601, 0.856, 0.828, 0.576]
    assert table.income_variance.iloc[:2].tolist() == approx(
        [26196 * sum(z), 26196 * 9 * 0.735], rel=1e-3
    )
    assert table.squared_error.is_monotonic_increasing


def test_bias_under_wrong_weights_matches_simulation():
    rng, used = np.random.default_rng(0), NINE.exposure**2
    ratio = rng.normal(0, 1, (40_000, 9))[:, NINE.risk] + rng.normal(
        0, (30 / NINE.exposure) ** 0.5, (40_000, 90)
    )
    found = np.mean(estimators.variances(Sums.of(ratio, used, NINE.lengths)), axis=1)
    assert found == approx(expected_estimates(used, NINE.exposure, NINE.lengths, 30, 1), rel=0.02)


def test_the_iteration_and_the_root_plot_meet_at_the_estimate():
    target = PEERS["nine_fleets"]["bichsel_straub"]["between"]
    assert diagnostics.iteration(fit(NINE)).iloc[-1][["iterate", "z"]].tolist() == approx(
        [target] * 2, rel=1e-6
    )
    curves = diagnostics.root_curves(fit(NINE))
    assert np.interp(29168.15, curves.index, curves.z_squared) == approx(29168.15, rel=1e-4)


def test_poisson_on_money_is_flagged_in_every_model():
    for model in ("buhlmann-straub", "constant", "hierarchical"):
        assert "do not look like" in fit(STATES, model=model, within="poisson").notes[0]
    with pytest.raises(CredcoreError, match="needs the exposures"):
        fit(ODD["one row each"], model="buhlmann", within="poisson")
