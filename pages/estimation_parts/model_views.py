"""The tabs that only some models, or some books, have."""

from collections.abc import Callable

import numpy as np
import streamlit as st

from credcore.desk import weights
from credcore.engine import (
    Adaptive,
    Ar1,
    Hierarchical,
    Interval,
    Quote,
    Trend,
    capital,
    compare_fluctuation,
    diagnostics,
    number,
    percent,
    risk_name,
)
from credcore.output.charts import adaptive, estimation, experience
from pages.common import controls, display, focus
from pages.common.text import plain

CHOICES = "What it learnt"


def _range(interval: Interval | None, parameter: str, show: Callable[[float], str]) -> str:
    if interval is None or parameter not in interval.parameters:
        return ""
    low, high = interval.parameters[parameter]
    return f" ({percent(interval.level)} interval {show(low)} to {show(high)})"


def _rho(quote: Quote, interval: Interval | None) -> str:
    if (rho := quote.fit.rho) is None:
        return ""
    source = "set to" if quote.fit.options.rho is not None else "estimated at"
    return (
        f"The correlation ρ from one {quote.words.period} to the next is {source} "
        f"{rho:.2f}{_range(interval, 'rho', '{:.2f}'.format)}. "
    )


def _correlation(quote: Quote, interval: Interval | None) -> None:
    fit, risk, words = quote.fit, focus.chosen(quote), quote.words
    assert isinstance(fit.model, Ar1)
    st.markdown(
        plain(
            f"{_rho(quote, interval)}For {risk_name(fit.book, risk)} the long-run premium is "
            f"{number(fit.rating.premium[risk])}, "
            f"and next {words.period}'s forecast {number(fit.rating.forecast[risk])}."
        )
    )
    left, right = st.columns(2)
    with left:
        display.chart(
            experience.history(fit, risk),
            "The record, the long-run premium and the forecast",
            "history",
        )
    with right:
        display.chart(
            experience.period_weights(fit, risk), f"The weight of each {words.period}", "weights"
        )
    if fit.model.path is not None:
        st.header("The path of Kremer's iteration", anchor=False)
        display.chart(
            estimation.kremer(fit.model.path), "The between variance at each step", "kremer"
        )


def _lines(quote: Quote, interval: Interval | None) -> None:
    fit, risk, words = quote.fit, focus.chosen(quote), quote.words
    columns = fit.rating.columns
    st.markdown(
        plain(
            f"{risk_name(fit.book, risk)} earns {percent(fit.rating.z[risk])} weight for its level "
            f"and {percent(columns['z_slope'][risk])} for its slope, and its credible line moves "
            f"by {number(columns['slope'][risk])} a {words.period}. A typical slope earns "
            f"{percent(np.median(columns['z_slope']))}{_range(interval, 'z slope', percent)}. "
            f"{_rho(quote, interval)}"
        )
    )
    display.chart(
        experience.history(fit, risk), "The own line, the book's and the credible one", "history"
    )


def _segments(quote: Quote, interval: Interval | None) -> None:
    fit = quote.fit
    assert isinstance(fit.model, Hierarchical)
    display.chart(
        estimation.segment_pull(fit),
        "Premiums from the book through its segments to each risk",
        "segments",
    )
    for level, (between, table) in diagnostics.segment_tables(fit).items():
        st.header(plain(f"By {level}"), anchor=False)
        st.caption(
            plain(
                f"Variance at this level: {number(between)}. Z for one of mean "
                f"size is {percent(diagnostics.z_at_mean_size(table))}"
                f"{_range(interval, f'z {level}', percent)}."
            )
        )
        labels = {
            "segment": capital(level),
            "exposure": "Exposure",
            "mean": "Credibility-weighted mean",
            "z": "Z",
            "premium": "Premium",
        }
        display.table(table, labels, f"Premiums by {level}", shares={"z": "%.0f%%"})


def _choices(quote: Quote, interval: Interval | None) -> None:
    model, book = quote.fit_before_overrides.model, quote.weighted_experience
    assert isinstance(model, Adaptive)
    left, right = st.columns([2, 3], gap="large")
    with left:
        st.header("The book's level", anchor=False)
        display.chart(adaptive.level(model.level, book), "The book's level over time", "level")
    with right:
        st.header(f"What a {plain(book.words.risk)} is judged on", anchor=False)
        labels = {"measure": "Measure", "weight": "Weight"}
        measures = weights.measures_table(quote)
        display.small_table(measures, labels, "The weight on each measure", shares=["weight"])
        st.caption(
            plain(
                "The better a measure predicted the past, the more it weighs. The Back-test "
                f"tab is the fair test of the result. Under drift old {book.words.periods} "
                f"count for less, so a {book.words.risk} needs more exposure than k to earn half "
                "weight."
            )
        )


def _fluctuation(quote: Quote) -> None:
    book = quote.fit_before_overrides.book
    with st.container(horizontal=True, gap="large"):
        chance = controls.slider(
            "Probability", "full_probability", 0.8, 0.99, 0.9, 0.01, format="percent"
        )
        margin = controls.slider(
            "Of being within", "full_margin", 0.01, 0.25, 0.05, 0.01, format="percent"
        )
        bases = {"frequency": "Frequency", "severity": "Severity", "premium": "Pure premium"}
        basis = controls.choice("Of the true", "full_basis", bases)
    claims, standard, z = compare_fluctuation(book, chance, margin, basis)
    st.markdown(
        f"The older rule gives full weight at **{standard:,.0f} claims**. Its median Z here is "
        f"{percent(np.median(z))}, against {percent(np.median(quote.fit.rating.z))}: it looks only "
        "at noise, not at how much the risks differ."
    )
    display.chart(
        estimation.fluctuation(quote.fit, claims, z),
        "Both factors against the number of claims",
        "fluctuation",
    )


def tabs(quote: Quote, interval: Interval | None) -> dict[str, Callable[[], None]]:
    """Each tab's label, and what draws it."""
    views = {
        Adaptive: (CHOICES, _choices),
        Ar1: ("Correlation", _correlation),
        Trend: ("Lines", _lines),
        Hierarchical: ("Segments", _segments),
    }
    found: dict[str, Callable[[], None]] = {}
    if kinds := [kind for kind in type(quote.fit.model).__mro__ if kind in views]:
        label, view = views[kinds[0]]
        found[label] = lambda: view(quote, interval)
    if quote.weighted_experience.counts is not None or quote.fit.options.within == "poisson":
        found["Limited fluctuation"] = lambda: _fluctuation(quote)
    return found
