"""What each study shows: a sentence from its numbers, then its charts."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd
import streamlit as st

from credcore.charts import lab as charts
from credcore.charts.style import TITLES, Figure
from credcore.lab import summaries, trials
from credcore.wording import number, percent
from pages.common import display
from pages.lab_parts.lab_setup import Setup


class View(NamedTuple):
    sentence: str
    figures: dict[str, Figure]  # by their text alternative
    caption: str
    table: Callable[[], None] | None = None

    def draw(self) -> None:
        for index, (column, (alt, figure)) in enumerate(
            zip(st.columns(len(self.figures)), self.figures.items(), strict=True)
        ):
            with column:
                display.chart(figure, alt, f"lab_{index}")
        st.caption(self.caption)
        if self.table is not None:
            self.table()


def coverage(runs: pd.DataFrame, setup: Setup) -> View:
    table = summaries.coverage(runs, setup.design, setup.plan)
    level, names = percent(1 - 2 * setup.plan.alphas[0]), table.method.map(TITLES)
    worst = int(table.coverage.argmin())
    sentence = (
        f"Intervals that promise {level} cover from {percent(table.coverage[worst])} "
        f"({table.method[worst]}) to {percent(table.coverage.max())} of the time."
    )
    if len(table) == 1:
        sentence = (
            f"The {table.method[0]} interval promises {level} and covers "
            f"{percent(table.coverage[0], 1)} of the time."
        )
    if setup.own_z is not None:
        best, design = summaries.trusted(table), setup.design
        data = (
            "normal data"
            if design.generator == "normal"
            else f"a tail weight of {design.claim_cv:g}"
        )
        sentence = (
            f"On books like yours with {data}, none of these intervals keeps its {level} promise."
        )
        if best is not None:
            sentence = (
                f"On books like yours with {data}, {best.method} is the narrowest interval that "
                f"keeps its {level} promise: it covers {percent(best.coverage)}."
            )
    labels = {
        "name": "Method",
        "coverage": "Covers",
        "coverage_band": "±",
        "lower_miss": "Lower miss",
        "upper_miss": "Upper miss",
        "width": "Mean width",
        "width_band": "± ",
    }
    shares = dict.fromkeys(("coverage", "coverage_band", "lower_miss", "upper_miss"), "%.1f%%")
    return View(
        sentence,
        {"How often each interval misses the true Z, on either side": charts.coverage(table)},
        f"The true Z is {percent(setup.design.z, 1)}. ✱ marks a miss rate that departs from the "
        "promise by more than simulation noise.",
        lambda: display.table(
            table.assign(name=names), labels, "Coverage and width of each method", shares=shares
        ),
    )


def bounds(runs: pd.DataFrame, setup: Setup) -> View:
    method, (low, high) = setup.plan.methods[0], runs.z.quantile([0.25, 0.75])
    at = low if setup.own_z is None else setup.own_z
    ends = summaries.bounds_at(runs, setup.plan, [at, high])
    spans = [
        f"{percent(row[f'{method} low'])} to {percent(row[f'{method} high'])}"
        for _, row in ends.iterrows()
    ]
    sentence = f"At ẑ = {percent(at)} the {method} interval typically runs from {spans[0]}"
    sentence += (
        f"; at {percent(high)}, from {spans[1]}."
        if setup.own_z is None
        else ", in books like yours."
    )
    figure = charts.bounds(runs, setup.design, setup.plan, setup.own_z)
    return View(
        sentence,
        {"Each method's bounds against the estimate": figure},
        "Each dot is one bound of one simulated book; the lines are quartic regressions. An "
        "interval misses where both of its lines lie on one side of the true Z.",
    )


def sampling(runs: pd.DataFrame, setup: Setup) -> View:
    design, exact = setup.design, summaries.exact_cdf(setup.design, 0.0)
    caption = f"Median {runs.z.median():.3f}, 97.5% point {runs.z.quantile(0.975):.3f}."
    if exact is not None:
        caption += (
            f" Exactly: P(ẑ = 0) = {exact:.3f}, median "
            f"{summaries.exact_quantile(design, 0.5):.3f}, 97.5% point "
            f"{summaries.exact_quantile(design, 0.975):.3f}."
        )
    sentence = (
        f"The true Z is {percent(design.z)}, and the estimate is exactly 0 in "
        f"{percent((runs.z == 0).mean(), 1)} of books."
    )
    return View(
        sentence,
        {"The sampling distribution of the estimate": charts.sampling(runs, design)},
        caption,
    )


def ladder(runs: pd.DataFrame, setup: Setup) -> View:
    row = summaries.coverage(runs, setup.design, setup.plan).iloc[0]
    sentence = (
        f"{round(row.coverage * len(runs)):,} of {len(runs):,} intervals cover the true Z; the "
        f"promise is {percent(1 - 2 * row.alpha)}."
    )
    return View(
        sentence,
        {"One interval for each simulated book": charts.ladder(runs, setup.design, setup.plan)},
        "Each stroke is one book's interval, up to the first hundred.",
    )


def errors(runs: pd.DataFrame, setup: Setup) -> View:
    factors, premiums = (
        summaries.factor_errors(runs, setup.design),
        summaries.by_contender(runs, "error"),
    )
    labels = {"own": "Own mean", "classical": "Classical", "bayes": "Bayesian"}
    figures = {
        "Squared error of Z": charts.contenders(factors, labels, "Squared error of Z"),
        "Squared error of premiums": charts.contenders(
            premiums, labels, "Squared error of premiums, summed"
        ),
    }
    sentence = (
        f"The Bayesian Z has {percent(factors.value['bayes'] / factors.value['classical'])} of "
        "the classical one's squared error, and its premiums "
        f"{percent(premiums.value['bayes'] / premiums.value['classical'])}."
    )
    return View(
        sentence,
        figures,
        "Gau's prior suits very small books. Raise the number of risks to see it fail.",
    )


def efficiency(runs: pd.DataFrame, setup: Setup) -> View:
    table = summaries.efficiency(runs, setup.design)
    figure = charts.contenders(table, {name: name for name in table.index}, "N × variance of â")
    sentence = (
        f"The {table.value.idxmin()} estimator varies least here: {number(table.value.min())} "
        f"against {number(table.value.max())} for {table.value.idxmax()}."
    )
    return View(
        sentence,
        {"The variance of each estimator": figure},
        "The book has 6N risks, each seen once. The paper's two cases are k = 5 and k = 1.",
    )


def weights(runs: pd.DataFrame, setup: Setup) -> View:
    table, labels = (
        summaries.weight_costs(runs, setup.design),
        {"true": "True weights", "square root": "Square roots", "ignored": "Ignored"},
    )
    figures = {
        "Squared error under each weighting": charts.contenders(
            table, labels, "Squared error of a premium"
        ),
        "The exposure-blind estimate as the book grows": charts.growth(
            summaries.growth(runs, setup.design)
        ),
    }
    columns = {
        "index": "Weights",
        "within": "Mean ŝ²",
        "within_theory": "In theory",
        "between": "Mean â",
        "between_theory": "In theory ",
    }
    extra = table.value / table.value["true"] - 1
    sentence = (
        f"Ignoring exposures adds {percent(extra['ignored'])} to the squared error; mistaking "
        f"them for their square roots adds {percent(extra['square root'])}."
    )
    return View(
        sentence,
        figures,
        "With exposures ignored, ẑ tends to the best constant factor.",
        lambda: display.table(
            table.rename(labels).reset_index(), columns, "Bias under wrong weights"
        ),
    )


def autocorrelation(runs: pd.DataFrame, setup: Setup) -> View:
    labels = {"reml": "REML", "kremer": "Kremer's iteration", "buhlmann-straub": "Ignoring ρ"}
    table, truth = summaries.by_contender(runs, "error"), trials.correlated_z(setup.design)
    figures = {
        "Each estimator's Z": charts.factor_spread(
            runs, {f"{n} z": label for n, label in labels.items()}, truth
        ),
        "Squared error of each estimator's premiums": charts.contenders(
            table, labels, "Squared error of a long-run premium"
        ),
    }
    sentence = (
        f"The true Z is {percent(truth)}. REML finds {percent(runs['reml z'].mean())}; Kremer's "
        f"iteration finds {percent(runs['kremer z'].mean())}, with "
        f"{number(table.value['kremer'] / table.value['reml'], 2)} times the squared error."
    )
    return View(
        sentence,
        figures,
        f"Mean estimate of ρ: {runs['reml rho'].mean():.2f} by REML, "
        f"{runs['kremer rho'].mean():.2f} by the iteration.",
    )


VIEWS = {
    view.__name__: view
    for view in (coverage, bounds, sampling, ladder, errors, efficiency, weights, autocorrelation)
}
