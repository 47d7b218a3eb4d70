"""One risk's rate taken apart: the weight on each period, and frequency beside severity."""

import streamlit as st

from credcore.desk import weights as parts
from credcore.engine import Quote, capital, count, number, percent, possessive, risk_name
from credcore.output.charts import adaptive as charts
from pages.common import display, state
from pages.common.text import plain


def weights(quote: Quote, risk: int) -> None:
    """Draws nothing under another model, or for a risk with no record."""
    book, words, model = quote.weighted_experience, quote.words, quote.fit.model
    if not model.WEIGHS_FIGURES or not book.lengths[risk]:
        return
    table = parts.weights_table(quote, risk)
    left, right = st.columns(2)
    with left:
        alt = f"The weight on each {words.period} and on the benchmark"
        display.chart(charts.weights(table.dropna(subset="weight"), words), alt, "period_weights")
    with right:
        labels = {
            "period": capital(words.period),
            "recorded": "As recorded",
            "figure": "As adjusted",
            "weight": "Weight",
            "part": "Adds",
        }
        display.small_table(table.reset_index(), labels, alt, shares=["weight"])
    st.caption(
        plain(
            f"These add up to {possessive(risk_name(book, risk))} expected cost of "
            f"{number(quote.steps.cost[risk])}. {parts.figures_explained(quote, risk)}"
        )
    )


def frequency_and_severity(quote: Quote, risk: int) -> None:
    """Under any model. Draws nothing without claim counts, or for a risk with no record."""
    book = quote.weighted_experience
    if book.counts is None or not book.lengths[risk]:
        return
    table = state.remember(
        "frequency and severity",
        quote.fit_before_overrides,
        lambda: parts.frequency_and_severity(quote),
    )
    if table is None:
        return
    row = table.iloc[risk]
    st.markdown(
        plain(
            f"On {count(row.claims, 'claim')}, {possessive(risk_name(book, risk))} frequency earns "
            f"{percent(row.z_frequency)} weight and its average claim {percent(row.z_severity)}."
        )
    )
    titles = {
        "frequency": "Claim frequency",
        "severity": "Average claim",
    }
    for column, (part, title) in zip(st.columns(2), titles.items(), strict=True):
        with column:
            display.chart(charts.blend(row, part, title), f"Own, credible and book {part}", part)
    st.caption("Each is blended apart, before any cap. They explain the record and set no premium.")
