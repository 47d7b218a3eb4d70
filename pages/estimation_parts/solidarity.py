"""What other ways to blend would do for accuracy, solidarity and a steady income."""

import streamlit as st

from credcore.desk import story
from credcore.desk.study.study import Study
from credcore.engine import diagnostics, number, percent
from credcore.output.charts import premiums as charts
from pages.common import display, state
from pages.common.text import plain


def render(study: Study) -> None:
    """The Solidarity tab."""
    quote = study.quote
    book = quote.fit_before_overrides.book
    table, premiums = state.remember("solidarity", book, lambda: diagnostics.solidarity(book))
    st.markdown(plain(story.trade_off(table)))
    display.chart(
        charts.three_ways(quote, premiums), "Premiums under the three ways to blend", "three"
    )
    labels = {
        "index": "Premium",
        "mean_z": "Mean Z",
        "squared_error": "Accuracy: total squared error",
        "premium_spread": "Solidarity: spread of premiums",
        "income_variance": "Steadiness: variance of income",
    }
    display.table(
        table.reset_index(), labels, "The three premiums compared", shares={"mean_z": "%.1f%%"}
    )
    within, _, z = diagnostics.blind_expectations(book)
    st.caption(
        "Lower is better in the last three columns, all judged with the Bühlmann-Straub "
        "parameters. Ignoring exposures does not bias the between variance, but should turn the "
        f"within variance into {number(within)}, and so Z into {percent(z, 1)}."
    )
