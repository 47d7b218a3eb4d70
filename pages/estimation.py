"""Estimation: the parameters, and how far they depend on the way they are estimated."""

from collections.abc import Callable

import streamlit as st

from credcore.desk import story
from credcore.desk.study.level import opens_recommended
from credcore.engine import (
    MODELS,
    CredcoreError,
    Fit,
    Interval,
    Options,
    Quote,
    capital,
    diagnostics,
    number,
    percent,
    risk_name,
)
from credcore.output.charts import estimation as charts
from credcore.teaching.worked import solution
from pages import sidebar
from pages.common import display, focus, navigation, results, state
from pages.common.text import plain
from pages.estimation_parts import backtesting, level, model_views, relativities, solidarity
from pages.premiums_parts import prompts


def _parameters(quote: Quote, interval: Interval | None) -> None:
    fit, words = quote.fit_before_overrides, quote.words
    span = (
        "no interval"
        if interval is None
        else f"{percent(interval.level)}: {results.span(interval)}"
    )
    unit = quote.base_level
    per = f"{words.ratio}, for {unit}" if unit else words.ratio
    overridden = story.about_collective(quote)
    half_weight = {"Half weight at (k)": (number(fit.k), words.exposure)}
    figures = {
        "Z for a mean exposure": (results.beside(quote.estimated_z(), interval), span),
        f"{'Estimated collective' if overridden else 'Collective'} (m)": (
            number(fit.collective),
            per,
        ),
    }
    if quote.what_ifs.overrides_z and not fit.model.given:
        figures = {"Estimated Z": figures.pop("Z for a mean exposure")} | figures
        figures = {"Z in use": (percent(quote.used_z), "for a mean exposure")} | figures
        used = "not in use" if quote.what_ifs.k is None else f"{number(quote.what_ifs.k)} in use"
        half_weight = {"Estimated k": (number(fit.k), used)}
    if not fit.model.given:
        noise = f"{capital(words.period)}-to-{words.period} noise (s²)"
        figures[noise] = (number(fit.within), "within variance")
        figures["Real differences (a)"] = (number(fit.raw_between), "between variance")
    display.metrics(figures | half_weight)
    if overridden:
        st.caption(plain(overridden))


def _curve(quote: Quote, interval: Interval | None) -> None:
    fit, words = quote.fit_before_overrides, quote.words
    if fit.between == 0 and fit.within > 0:
        st.info(
            results.why_zero(fit)
            + " "
            + plain(
                f"Try more {words.risks} or {words.periods}, a cap on large losses, a k of your "
                "own under Collective and Z, or the Bayesian answer on the Intervals page."
            )
        )
    display.chart(
        charts.z_curve(quote.fit, interval, estimated=fit if quote.what_ifs.overrides_z else None),
        f"Z rises with exposure; each dot is a {words.risk}",
        "curve",
    )
    findings = results.findings(quote, suggest=True)
    elsewhere = {fit.model.account, *(finding.text for finding in findings)}
    cautions = [note for note in quote.cautions if note not in elsewhere]
    display.notes([*cautions, *results.interval_notes([interval] if interval else [])])
    if findings:
        st.header("Worth a look", anchor=False)
    for finding in findings:
        with st.container(horizontal=True, vertical_alignment="center", border=True, wrap=False):
            st.markdown(plain(finding.text), width="stretch")
            if finding.model:
                options = Options(model=finding.model, collective=fit.options.collective)
                st.button(
                    f"Try: {MODELS[finding.model].TITLE}",
                    on_click=sidebar.set_options,
                    args=(options,),
                )


def _estimators(fit: Fit) -> None:
    with st.spinner("Fitting with every estimator"):
        table = state.remember("side by side", fit, lambda: diagnostics.side_by_side(fit))
    low, high = percent(table.z.min(), 1), percent(table.z.max(), 1)
    move = percent(max(table.largest_rise.max(), -table.largest_fall.min()), 1)
    st.markdown(
        f"Every estimator gives Z = **{low}**."
        if low == high
        else f"Depending on the estimator, Z runs from **{low}** to **{high}**. No premium moves "
        f"by more than {move}."
    )
    display.chart(
        charts.estimators(table), "Z under each estimator, the chosen ones in blue", "estimators"
    )
    labels = {
        "estimates": "Estimates",
        "estimator": "Estimator",
        "within": "Noise (s²)",
        "between": "Differences (a)",
        "k": "k",
        "z": "Z",
        "largest_fall": "Largest fall in a premium",
        "largest_rise": "Largest rise",
    }
    shares = {"z": "%.1f%%", "largest_fall": "%+.1f%%", "largest_rise": "%+.1f%%"}
    display.table(table.reset_index(), labels, "Every estimator side by side", shares=shares)


def _stability(fit: Fit) -> None:
    path, curves = state.remember(
        "stability", fit, lambda: (diagnostics.iteration(fit), diagnostics.root_curves(fit))
    )
    left, right = st.columns(2)
    with left:
        st.header("The iteration", anchor=False)
        display.chart(
            charts.iteration(path),
            "The between variance at each step of the iteration",
            "iteration",
        )
        st.caption(
            "If the two dotted companions stay close together, the estimate hardly depends on "
            "the weights."
        )
    with right:
        st.header("Its roots", anchor=False)
        display.chart(
            charts.roots(curves, fit.between),
            "The estimate that each trial value leads to",
            "roots",
        )
        st.caption(
            "Bichsel-Straub is where the Z curve meets the diagonal; quadratic, where Z² "
            "first meets it."
        )


def _formulas(quote: Quote) -> None:
    risk, fit = focus.chosen(quote), quote.fit_before_overrides
    st.caption(
        plain(
            f"{risk_name(fit.book, risk)} is j = {risk + 1}. These are the figures before fading, "
            "overrides and loads."
        )
    )
    results.steps(solution(fit, risk=risk))


def _about_z(quote: Quote) -> Interval | None:
    """The top of the page, for every tab but the level's."""
    fit, top = quote.fit_before_overrides, st.container()
    try:
        interval, trouble = None if fit.model.given else results.chosen_interval(), ""
    except CredcoreError as error:
        interval, trouble = None, str(error)
    with top:
        display.lead(story.about_z(quote), fit.model.account or trouble)
        prompts.about_level(state.study())
        _parameters(quote, interval)
    return interval


def _tabs(quote: Quote, interval: Interval | None) -> dict[str, Callable[[], None]]:
    fit = quote.fit_before_overrides
    tabs = {"Z and exposure": lambda: _curve(quote, interval)} | model_views.tabs(quote, interval)
    if quote.trended_experience.factors:
        tabs["Relativities"] = lambda: relativities.render(quote)
    if model_views.CHOICES in tabs:  # its own view comes first, and it has one estimator
        tabs = {model_views.CHOICES: tabs[model_views.CHOICES]} | tabs
    else:
        tabs["Estimators"] = lambda: _estimators(fit)
    if fit.model.ONE_LEVEL and fit.within > 0:
        tabs["Stability"] = lambda: _stability(fit)
    tabs["Back-test"] = lambda: backtesting.render(state.study())
    tabs["Solidarity"] = lambda: solidarity.render(state.study())
    return tabs | {"Formulas": lambda: _formulas(quote)}


def render() -> None:
    """Draw the page."""
    study = state.study()
    quote, top = study.quote, st.container()
    if quote.fit_before_overrides.model.given:  # nothing was estimated
        _about_z(quote)
        display.chart(charts.z_curve(quote.fit, None), "Z rises with exposure", "curve")
        return
    labels = list(_tabs(quote, None))
    labels.insert(0 if opens_recommended(study.original) else 1, level.TAB)  # a textbook is about Z
    label, tab = display.open_tab(labels, "estimation_tab")
    if label == level.TAB:
        with top:
            level.lead(study)
            prompts.about_level(study, missing=False)
        with tab:
            level.render(study)
        return
    with top:
        interval = _about_z(quote)
    with tab:
        _tabs(quote, interval)[label]()


if __name__ == "__main__":  # Streamlit runs a page alone when its address is the first request
    navigation.run()
