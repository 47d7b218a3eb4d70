import numpy as np
import pandas as pd
import pytest
from pytest import approx

from credcore import CredcoreError, fit, z_interval
from credcore.engine.intervals.methods import INTERVAL_METHODS
from credcore.lab import running, summaries, trials
from credcore.lab.design import GENERATORS, Design, Layout, like
from credcore.lab.reproduce import counts_design
from credcore.lab.trials import Plan
from credcore.output.charts import lab as charts
from tests.books import FIVE, NINE


@pytest.mark.parametrize("generator", GENERATORS)
def test_generators_have_the_moments_asked_for(generator):
    within = 2 if generator == "poisson-gamma" else 3
    design = Design(generator, layout := Layout.drawn(50, 4, 0.5), 2, 0.5, within, claim_cv=0.8)
    books = design.simulate(2000, np.random.default_rng(0))
    noise = (books.ratio - books.cost[:, layout.risk]) ** 2 * layout.exposure
    assert [books.ratio.mean(), books.cost.var(), noise.mean()] == approx(
        [2, 0.5, within], rel=0.02
    )


@pytest.mark.parametrize("method", INTERVAL_METHODS)
def test_the_lab_gives_the_intervals_of_the_pages(method):
    design = like(fit(NINE), 1, "gamma")[0]
    books = design.simulate(3, np.random.default_rng(0))
    found = trials.intervals(design, books, Plan(methods=(method,)), np.random.default_rng(5))
    single = z_interval(fit(design.portfolio(books.ratio[2])), method, rng=5)
    assert [found[f"{method} 0.05 {end}"][2] for end in ("low", "high")] == approx(
        [single.low, single.high], abs=1e-3
    )


def test_a_stopped_and_resumed_run_ends_the_same():
    arguments = trials.intervals, counts_design(20, 5), Plan(runs=90, methods=("bc", "robust"))
    first = next(running.blocks(*arguments))
    resumed = running.gathered([first, *running.blocks(*arguments, len(first["z"]))])
    assert resumed.equals(running.run(*arguments)) and len(resumed) == 90


def test_the_compound_bootstrap_sits_too_high():
    design, plan = (
        counts_design(50, 5),
        Plan(runs=100, methods=("compound", "percentile"), resamples=199),
    )
    table = summaries.coverage(running.run(trials.intervals, design, plan), design, plan)
    assert table.lower_miss[0] > 0.4 > 0.1 > table.lower_miss[1]
    assert table.lower_too_often[0] and table.lower_published[1] == 0.028


def test_studentized_tails_miss_about_as_often_as_promised():
    design, plan = counts_design(50, 20), Plan(runs=1500, methods=("studentized",), resamples=499)
    row = summaries.coverage(running.run(trials.intervals, design, plan), design, plan).iloc[0]
    assert [row.lower_miss, row.upper_miss] == approx([0.06, 0.06], abs=0.025)


def test_a_run_too_large_is_refused_with_a_size_that_does():
    design, plan = counts_design(1000, 10), Plan(runs=50_000, methods=("bca",))
    with pytest.raises(CredcoreError, match="runs would do") as refusal:
        running.require_feasible(trials.intervals, design, plan)
    runs = int(str(refusal.value).split("Up to ")[1].split()[0].replace(",", ""))
    running.require_feasible(trials.intervals, design, Plan(runs=runs, methods=("bca",)))


def test_my_portfolio_keeps_exposures_and_parameters():
    design, own, _ = like(fit(NINE), 3, "lognormal")
    assert design.z == approx(own) == approx(1510 / 9 / (1510 / 9 + 695107 / 26195.97))
    design, own, note = like(fit(FIVE), None, "lognormal")
    assert own == 0 < design.z and "posterior median" in note


def missing(design, **methods):
    """The coverage table of 1,000 books, from each method's misses below and above, and width."""
    runs = {}
    for method, (below, above, width) in methods.items():
        shift = np.repeat([-1, 1, 0], [below, above, 1000 - below - above])
        runs[f"{method} 0.05 low"] = design.z + shift - width / 2
        runs[f"{method} 0.05 high"] = design.z + shift + width / 2
    return summaries.coverage(pd.DataFrame(runs), design, Plan(methods=tuple(methods)))


def test_a_promise_is_kept_only_by_a_method_with_no_starred_side():
    table = missing(counts_design(50, 5), bayes=(16, 84, 0.2), robust=(20, 45, 0.3))
    assert table.coverage[0] == approx(0.9) and summaries.trusted(table).method == "robust"
    assert summaries.trusted(table[:1]) is None
    texts = [list(bars.text) for bars in charts.coverage(table).data if bars.type == "bar"]
    assert texts == [["1.6%", "2.0%"], ["8.4% ✱", "4.5%"]]


def test_intervals_above_the_truth_are_drawn_on_the_side_so_named():
    figure = charts.coverage(missing(counts_design(50, 5), robust=(10, 70, 0.3)))
    assert {bars.name: bars.x[0] for bars in figure.data} == approx(
        {"Below the truth": -0.01, "Above the truth": 0.07}
    )
    assert figure.layout.xaxis.title.text.endswith("Above the truth →")


def test_the_bound_regression_is_light_and_steady_while_its_run_goes_on():
    design, plan = counts_design(20, 5), Plan(runs=300, methods=("normal",), resamples=199)
    runs = running.run(trials.intervals, design, plan)
    first, early, later, last = (charts.bounds(runs[:n], design, plan) for n in (1, 130, 250, 300))
    assert [trace.mode for trace in first.data] == ["lines"]
    assert np.isfinite(early.data[0].y).sum() == 120 and early.to_json() == later.to_json()
    assert [trace.mode for trace in last.data] == ["markers", "lines"]


def test_more_periods_mend_the_compound_bootstrap_and_more_risks_do_not():
    def excess(risks, periods):
        design = counts_design(risks, periods)
        plan = Plan(runs=30, methods=("compound",), alphas=(0.5,), resamples=49)
        return running.run(trials.intervals, design, plan)["compound 0.5 low"].mean() - design.z

    # Resampled periods leave s² (n − 1) / n within, and add that over n between.
    assert excess(400, 5) == approx(1 - 0.8 / (1.5 + 0.8) - 5 / 15, abs=0.02)
    assert excess(50, 30) < 0.07


def test_a_seed_gives_the_same_books_and_bounds_whatever_else_is_asked():
    def runs(count, *methods):
        plan = Plan(runs=count, methods=methods, resamples=999)
        return running.run(trials.intervals, counts_design(60, 5), plan)

    alone, compound = runs(130, "bc"), runs(70, "compound")
    together = runs(70, "premium", "compound", "bc")
    for some in (alone[:70], compound):
        assert together[some.columns].to_numpy() == approx(some.to_numpy(), abs=1e-5)


def test_the_true_z_allows_for_correlated_years():
    design = Design("normal", Layout.drawn(30, 10), 40, 25, 100, rho=0.4)
    inverse = np.linalg.inv(0.4 ** np.abs(np.subtract.outer(range(10), range(10))))
    z = inverse.sum() / (inverse.sum() + 4)  # generalised least squares: 55%
    assert (
        design.z == approx(z)
        and f"true Z is {z:.3f}" in running.typical_book(design, Plan())[1].notes[0]
    )


def test_the_book_that_opens_is_the_run_that_it_names_and_a_middling_one():
    design, plan = Design("poisson-gamma", Layout.drawn(50, 5), 1, 0.2, 1), Plan(runs=100)
    name, book = running.typical_book(design, plan)
    z = running.run(trials.intervals, design, plan).z
    assert fit(book).z() == approx(z[int(name.split()[-1]) - 1]) == sorted(z)[50]


def test_a_book_of_single_years_opens_with_its_truth_intact():
    design = Design("normal", Layout.one_in_six(6000, 8), 9, 1, 5)
    found = fit(running.typical_book(design, Plan())[1])
    assert [found.within, found.between] == approx([5, 1], rel=0.15)
    assert found.weight() == approx(13 / 6)


@pytest.mark.parametrize("options", [{"model": "buhlmann"}, {"between": "bichsel-straub"}])
def test_my_portfolio_takes_the_model_in_use(options):
    design, own, _ = like(found := fit(NINE, **options), None, "lognormal")
    assert design.z == approx(own) == approx(found.z()) != approx(fit(NINE).z(), abs=1e-3)


@pytest.mark.parametrize(("large", "steadiest"), [(1, [*trials.EFFICIENCY]), (8, ["quadratic"])])
def test_a_tie_between_estimators_has_no_winner(large, steadiest):
    design = Design("normal", Layout.one_in_six(600, large), 9, 1, 5)
    assert summaries.steadiest(running.run(trials.efficiency, design, Plan())) == steadiest
