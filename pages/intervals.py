"""Intervals: how sure Z and the premiums are."""

import pandas as pd
import streamlit as st

from credcore.engine import (
    BOOTSTRAP_METHODS,
    INTERVAL_METHODS,
    CredcoreError,
    Interval,
    Quote,
    applicable_methods,
    default_method,
    interval_obstacle,
    number,
    percent,
    recommend_interval,
)
from credcore.output.charts import intervals as charts
from pages.common import controls, display, focus, navigation, results, state
from pages.common.text import plain
from pages.intervals_parts import priors, ranges
from pages.lab_parts import lab_setup
from pages.premiums_parts import prompts

_BOOTSTRAPS = ("percentile", "bc", "bca", "normal", "studentized")
_PARAMETERS = {
    "collective": "Collective (m)",
    "within": "Noise (s²)",
    "between": "Differences (a)",
    "k": "k",
    "rho": "ρ",
}


def _all(quote: Quote, risk: str | None, shown: str, best: str, reason: str) -> None:
    """Every method side by side. `shown` is the headline's, and `best` the recommended one."""
    weight, methods = (
        quote.fit.weight(risk),
        applicable_methods(quote.fit_before_overrides, INTERVAL_METHODS),
    )
    if set(methods) & set(BOOTSTRAP_METHODS) and not results.resample(weight):
        methods = [method for method in methods if method not in BOOTSTRAP_METHODS]
    found = {method: results.interval(method, weight) for method in methods}
    display.chart(
        charts.together(found, quote.estimated_z(risk), best),
        "Every interval for Z on one axis",
        "together",
    )
    st.markdown(f"**Why {best}?** {plain(reason)}")
    if quote.fit.model.ONE_LEVEL and quote.fit_before_overrides.within > 0:
        with st.container(horizontal=True):
            links = {
                "bounds": "Regression of each method's bounds on ẑ",
                "mine": "Which interval can be trusted for this book?",
            }
            for study, label in links.items():
                if st.button(label, icon=":material/science:"):
                    lab_setup.prepare(study, state.study().intervals.level, shown)
                    st.switch_page(navigation.page("lab"))
    rows = [
        {"method": INTERVAL_METHODS[method], "z": results.span(each)}
        | {
            key: " to ".join(map(number, each.parameters[key]))
            for key in _PARAMETERS
            if key in each.parameters
        }
        for method, each in found.items()
    ]
    display.table(
        pd.DataFrame(rows),
        {"method": "Method", "z": "Z"} | _PARAMETERS,
        "Intervals for Z and the parameters",
    )
    barred: dict[str, list[str]] = {}
    for method in INTERVAL_METHODS:
        if why := interval_obstacle(quote.fit_before_overrides, method):
            barred.setdefault(why, []).append(method)
    display.notes(
        [
            *results.interval_notes(found.values()),
            *quote.cost_ranges.broken_assumptions,
            *(f"{results.method_names(m)}: no interval. {why}" for why, m in barred.items()),
        ]
    )


def _why_below_zero(quote: Quote, found: Interval, share: float) -> str:
    risks = quote.words.risks
    return plain(
        f"In {percent(share)} of the resamples the {risks} differ less than noise alone would make "
        "them, so the formula gives a negative Z, which is then taken as 0. A resample can only "
        f"repeat these {risks}, and the interval of {results.span(found)} says little. Prior and "
        "posterior shows which values of Z remain plausible."
    )


def _bootstrap(quote: Quote, risk: str | None) -> None:
    if not (methods := applicable_methods(quote.fit_before_overrides, _BOOTSTRAPS)):
        st.info(
            plain(
                f"No bootstrap here. {interval_obstacle(quote.fit_before_overrides, 'percentile')}"
            )
        )
        return
    method = controls.choice(
        "Bounds", "bounds", {m: m for m in methods}, widget=st.segmented_control
    )
    weight, settings = quote.fit.weight(risk), state.study().intervals
    if not results.resample(weight):
        return
    if (found := results.interval(method, weight)).distribution is not None:
        if (below := (found.distribution < 0).mean()) > 0.5:
            st.markdown(_why_below_zero(quote, found, below))
        display.chart(charts.replicates(found), "The bootstrap distribution of Z", "replicates")
        st.caption(
            plain(
                f"{settings.resamples:,} resamples of whole {quote.words.risks}, seed "
                f"{settings.seed}, each refitted with the {quote.fit.options.between} estimator. "
                f"{percent(below, 1)} fall below 0."
            )
        )
    display.notes(results.interval_notes([found]))


def _sentence(quote: Quote, risk: int | None, found: Interval) -> str:
    who = f"a {quote.words.risk} of mean exposure" if risk is None else quote.risk_name(risk)
    z = quote.estimated_z(None if risk is None else quote.risks[risk])
    return (
        f"For {who}, Z is {results.beside(z, found)}, and we are {percent(found.level)} sure that "
        f"it lies from {results.span(found)}."
    )


def _ranges_only(quote: Quote, level: float, why: str) -> None:
    """The page where Z has no interval."""
    risk = focus.featured(quote)
    try:
        low, high, _ = quote.cost_ranges.bounds(level, slice(risk, risk + 1))
    except CredcoreError as error:
        raise CredcoreError(f"There is no interval for this fit. {error}") from None
    display.lead(
        f"We are {percent(level)} sure that the true cost of {quote.risk_name(risk)} lies from "
        f"{number(low[0])} to {number(high[0])}.",
        f"That is per unit, before expenses. {why}",
    )
    prompts.about_level(state.study())
    focus.chosen(quote)
    ranges.render(quote, level, with_verdict=False)


def render() -> None:
    """Z's interval as a sentence, then the methods, the posterior and the ranges by risk."""
    study = state.study()
    quote, fit, top = study.quote, study.quote.fit_before_overrides, st.container()
    plain_methods = applicable_methods(fit, ("robust", "bayes", "exact"))
    if fit.model.given or not plain_methods:
        why = interval_obstacle(fit, "bayes" if fit.model.given else default_method(fit))
        _ranges_only(quote, study.intervals.level, why or "")
        return
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        position = focus.pick(quote.weighted_experience, "One of mean exposure")
        detail = st.container(width="stretch")
    risk = None if position is None else quote.risks[position]
    weight = quote.fit.weight(risk)
    found = {method: results.interval(method, weight) for method in plain_methods[:2]}
    best, reason = recommend_interval(fit, found)
    method = study.intervals.method or best
    if why := interval_obstacle(fit, method):
        detail.warning(
            plain(f"The {method} interval does not apply, so this is the {best} one. {why}")
        )
    if why or (method in BOOTSTRAP_METHODS and not results.resample(weight)):
        method = best
    with top:
        display.lead(_sentence(quote, position, results.interval(method, weight)))
        prompts.about_level(study)
    if fit.between == 0 and fit.within > 0 and "bayes" in found:
        detail.markdown(
            f"{results.why_zero(fit)} **The Bayesian answer is Z = "
            f"{percent(found['bayes'].estimate)}**{priors.gau_aside(quote, weight)}."
        )
    else:
        detail.caption(
            f"{INTERVAL_METHODS[method]} interval, seed {study.intervals.seed}. Level, method, "
            "resamples and seed are in the sidebar."
        )
    tabs = {
        "All intervals": lambda: _all(quote, risk, method, best, reason),
        "Bootstrap": lambda: _bootstrap(quote, risk),
        "Prior and posterior": lambda: priors.render(quote, weight),
        "Premiums": lambda: ranges.render(quote, study.intervals.level),
    }
    display.tabs(tabs, "intervals_tab")


if __name__ == "__main__":  # Streamlit runs a page alone when its address is the first request
    navigation.run()
