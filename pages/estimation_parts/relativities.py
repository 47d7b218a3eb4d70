"""The rating factors' relativities, how sure they are, and the user's own in their place."""

import pandas as pd
import streamlit as st

from credcore.engine import Quote, percent
from credcore.output.charts import estimation as charts
from pages.common import display, state
from pages.common.text import plain


def _typed(key: str, table: pd.DataFrame) -> None:
    for row, changed in st.session_state[key]["edited_rows"].items():
        factor, level = table.factor.iloc[int(row)], table.level.iloc[int(row)]
        typed = dict(state.study().what_ifs.relativities.get(factor, {})) | {
            level: changed.get("typed")
        }
        kept = {name: value for name, value in typed.items() if value is not None}
        state.set_entry("relativities", factor, kept or None)
    st.session_state.relativities_round = st.session_state.get("relativities_round", 0) + 1


def render(quote: Quote) -> None:
    """The tab, for a book that is rated by at least one factor."""
    expected, level = quote.expected, state.study().intervals.level
    found, words = expected.tariff.relativities, quote.words
    assert found is not None
    table = state.remember("relativities", (found, level), lambda: found.table(level))
    key = f"relativities_{st.session_state.get('relativities_round', 0)}_{id(found)}"
    number = st.column_config.NumberColumn
    for note in expected.warnings:
        st.warning(plain(note), icon=":material/warning:")
    left, right = st.columns([2, 3], gap="medium")
    with left:
        alt = f"Each level's relativity, with its {percent(level)} interval"
        display.chart(charts.relativities(table), alt, "relativities")
    right.data_editor(
        table.assign(weight=100 * table.weight),
        key=key,
        column_config={
            "factor": "Factor",
            "level": "Level",
            "exposure": number("Exposure", format=display.number_format(table.exposure)),
            "relativity": number("Relativity", format="%.3f"),
            "low": number("Low", format="%.2f"),
            "high": number("High", format="%.2f"),
            "weight": number("Own weight", format="%.0f%%"),
            "typed": number("Your own", min_value=1e-6, step=None),
        },
        disabled=table.columns.drop("typed").tolist(),
        hide_index=True,
        on_change=_typed,
        args=(key, table),
        placeholder="",
        alt="The relativities, with a column for your own",
    )
    st.caption(
        plain(
            f"What a unit of each level costs against one of {expected.unit}, with a "
            f"{percent(level)} interval. They are estimated together with the {words.risks}' own "
            f"modifiers, so a bad {words.risk} does not pass for a bad level. A level with few "
            "losses gets less than full weight, and is held near the average. Double-click under "
            "Your own to type a relativity, and empty the cell to go back."
        )
    )
