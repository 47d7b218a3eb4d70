"""What each study shows: a sentence from its numbers, then its charts."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd
import streamlit as st

from credcore.engine import listed, number, percent
from credcore.lab import summaries
from credcore.output.charts import lab as charts
from credcore.output.charts.style import TITLES, Figure
from pages.common import display
from pages.lab_parts.lab_setup import Setup


class View(NamedTuple):
    """A study's headline, and what stands under it."""

    sentence: str
    figures: dict[str, Figure]  # by their text alternative
    caption: str
    table: Callable[[], None] | None = None
    explanation: str = ""  # in Markdown, above the charts

    def draw(self) -> None:
        """All but the headline."""
        if self.explanation:
            st.markdown(self.explanation)
        for index, (column, (alt, figure)) in enumerate(
            zip(st.columns(len(self.figures)), self.figures.items(), strict=True)
        ):
            with column:
                display.chart(figure, alt, f"lab_{index}")
        st.caption(self.caption)
        if self.table is not None:
            self.table()


_WHY_COMPOUND_FAILS = (
    "**Why the compound bootstrap fails:** a risk's mean already holds its noise. Redrawing its "
    "periods adds that noise again, which looks like real differences, while the repeated periods "
    "make s² look smaller. Both push Z up. More periods shrink the error; more risks do not."
)
_COVERAGE_COLUMNS = {
    "name": "Method",
    "coverage": "Covers",
    "coverage_band": "±",
    "upper_miss": charts.SIDES["upper"],
    "lower_miss": charts.SIDES["lower"],
    "width": "Mean width",
    "width_band": "± ",
}
_ESTIMATORS = {"unbiased": "Unbiased", "bichsel-straub": "Bichsel-Straub", "quadratic": "Quadratic"}


def _named(method: str) -> str:
    """In quotes, as most titles hold a comma."""
    return f"“{TITLES[method]}”"


def _promise(setup: Setup) -> str:
    return percent(1 - 2 * setup.plan.alphas[0])


def _misses(table: pd.DataFrame, setup: Setup, sentence: str = "") -> View:
    """The chart and table of `summaries.coverage`; by default under the range of coverage."""
    worst, best = table.iloc[int(table.coverage.argmin())], table.coverage.max()
    if not sentence and len(table) == 1:
        sentence = (
            f"{_named(worst.method)} promises {_promise(setup)} and covers {percent(best, 1)} of "
            "the time."
        )
    elif not sentence:
        sentence = (
            f"Intervals that promise {_promise(setup)} cover from {percent(worst.coverage)} "
            f"({TITLES[worst.method]}) to {percent(best)} of the time."
        )
    shares = dict.fromkeys(("coverage", "coverage_band", "lower_miss", "upper_miss"), "%.1f%%")
    named = table.assign(name=table.method.map(TITLES))
    return View(
        sentence,
        {"How often each interval misses the true Z, on either side": charts.coverage(table)},
        f"The true Z is {percent(setup.design.z, 1)}. ✱ marks a side that misses more often than "
        "promised, by more than simulation noise.",
        lambda: display.table(
            named, _COVERAGE_COLUMNS, "Coverage and width of each method", shares=shares
        ),
        _WHY_COMPOUND_FAILS if "compound" in setup.plan.methods else "",
    )


def coverage(runs: pd.DataFrame, setup: Setup) -> View:
    """How often each interval misses."""
    return _misses(summaries.coverage(runs, setup.design, setup.plan), setup)


def compound(runs: pd.DataFrame, setup: Setup) -> View:
    """`coverage`, led by how far the compound bootstrap is off."""
    table = summaries.coverage(runs, setup.design, setup.plan)
    if "compound" not in setup.plan.methods:
        return _misses(table, setup)
    above = table.lower_miss[setup.plan.methods.index("compound")]
    sentence = (
        f"The compound bootstrap counts the noise twice. Its {_promise(setup)} interval lies above "
        f"the true Z in {percent(above)} of books."
    )
    return _misses(table, setup, sentence)


def mine(runs: pd.DataFrame, setup: Setup) -> View:
    """`coverage`, led by the interval to trust for the open book."""
    table, design = summaries.coverage(runs, setup.design, setup.plan), setup.design
    for_z = table[table.method != "premium"]
    if for_z.empty:
        return _misses(table, setup)
    data = f"a tail weight of {design.claim_cv:g}"
    if design.generator == "normal":
        data = "normal data"
    verdict = f"none of these intervals for Z keeps its {_promise(setup)} promise on both sides"
    if (best := summaries.trusted(for_z)) is not None:
        verdict = (
            f"{_named(best.method)} is the narrowest interval that keeps its {_promise(setup)} "
            f"promise on both sides: it covers {percent(best.coverage)}"
        )
    return _misses(table, setup, f"On books like yours with {data}, {verdict}.")


def bounds(runs: pd.DataFrame, setup: Setup) -> View:
    """The typical bounds at each ẑ."""
    method, (low, high) = setup.plan.methods[0], runs.z.quantile([0.25, 0.75])
    at = low if setup.own_z is None else setup.own_z
    ends = summaries.bounds_at(runs, setup.plan, [at, high])
    spans = [
        f"{percent(row[f'{method} low'])} to {percent(row[f'{method} high'])}"
        for _, row in ends.iterrows()
    ]
    sentence = (
        f"At ẑ = {percent(at)}, the {_promise(setup)} interval by {_named(method)} typically runs "
        f"from {spans[0]}"
    )
    sentence += (
        f"; at {percent(high)}, from {spans[1]}."
        if setup.own_z is None
        else ", in books like yours."
    )
    figure = charts.bounds(runs, setup.design, setup.plan, setup.own_z)
    return View(
        sentence,
        {"Each method's bounds against the estimate": figure},
        "The lines are quartic regressions, and an interval misses where both lie on one side of "
        "the true Z. Once the run ends, each dot is one bound of one simulated book.",
    )


def sampling(runs: pd.DataFrame, setup: Setup) -> View:
    """The distribution of ẑ."""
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
    """One method's interval, book by book."""
    row = summaries.coverage(runs, setup.design, setup.plan).iloc[0]
    sentence = (
        f"{round(row.coverage * len(runs)):,} of {len(runs):,} intervals by {_named(row.method)} "
        f"cover the true Z; the promise is {_promise(setup)}."
    )
    return View(
        sentence,
        {"One interval for each simulated book": charts.ladder(runs, setup.design, setup.plan)},
        "Each stroke is one book's interval, up to the first hundred.",
    )


def errors(runs: pd.DataFrame, setup: Setup) -> View:
    """Bühlmann's errors beside the Bayesian ones."""
    factors, premiums = (
        summaries.factor_errors(runs, setup.design),
        summaries.by_contender(runs, "error"),
    )
    labels = {"own": "Own mean", "buhlmann": "Bühlmann", "bayes": "Bayesian"}
    figures = {
        "Squared error of Z": charts.contenders(factors, labels, "Squared error of Z"),
        "Squared error of premiums": charts.contenders(
            premiums, labels, "Squared error of premiums, summed"
        ),
    }
    sentence = (
        f"The Bayesian Z has {percent(factors.value['bayes'] / factors.value['buhlmann'])} of "
        "the squared error of Bühlmann's, and its premiums "
        f"{percent(premiums.value['bayes'] / premiums.value['buhlmann'])}."
    )
    return View(
        sentence,
        figures,
        "Gau's prior suits very small books. Raise the number of risks to see it fail.",
    )


def efficiency(runs: pd.DataFrame, setup: Setup) -> View:
    """The variances of three estimators of a."""
    table = summaries.efficiency(runs, setup.design)
    figure = charts.contenders(table, _ESTIMATORS, "N × variance of â")
    least = [_ESTIMATORS[name] for name in summaries.steadiest(runs)]
    low, high = number(table.value.min()), number(table.value.max())
    against = f"{low} against {high} for {_ESTIMATORS[str(table.value.idxmax())]}"
    if len(least) == len(table):
        sentence = f"No estimator clearly varies least here: all are near {low}."
    elif len(least) > 1:
        sentence = f"{listed(least)} vary least here, with no clear gap between them: {against}."
    else:
        sentence = f"The {least[0]} estimator varies least here: {against}."
    return View(
        sentence,
        {"The variance of each estimator": figure},
        "The book has 6N risks, each seen once. The paper's two cases are k = 5 and k = 1.",
    )


def weights(runs: pd.DataFrame, setup: Setup) -> View:
    """What wrong weights cost."""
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
    """Three ways to treat correlated years."""
    labels = {"reml": "REML", "kremer": "Kremer's iteration", "buhlmann-straub": "Ignoring ρ"}
    table, truth = summaries.by_contender(runs, "error"), setup.design.z
    figures = {
        "Each estimator's Z": charts.factor_spread(
            runs, {f"{n} z": label for n, label in labels.items()}, truth
        ),
        "Squared error of each estimator's premiums": charts.contenders(
            table, labels, "Squared error of a long-run premium"
        ),
    }
    sentence = (
        f"The true Z is {percent(truth)}. REML finds {percent(runs['reml z'].mean())}, and "
        f"ignoring ρ gives {percent(runs['buhlmann-straub z'].mean())}. Kremer's iteration, which "
        f"shrinks again in every round, ends at {percent(runs['kremer z'].mean())}."
    )
    return View(
        sentence,
        figures,
        f"The true ρ is {setup.design.rho:.2f}. Its mean estimate is "
        f"{runs['reml rho'].mean():.2f} by REML and "
        f"{runs['kremer rho'].mean():.2f} by the iteration. Kremer's iteration is run as "
        "published: each round takes the variance of premiums that are already shrunk, so it "
        "shrinks them again, and its Z usually falls to 0.",
    )


VIEWS = {
    view.__name__: view
    for view in (
        coverage,
        compound,
        mine,
        bounds,
        sampling,
        ladder,
        errors,
        efficiency,
        weights,
        autocorrelation,
    )
}
