"""The quotes against a baseline, and against other ways to blend."""

import pandas as pd
import streamlit as st

from credcore.desk import comparing, story, worklist
from credcore.desk.study.study import Study
from credcore.engine import MODELS, CredcoreError, capital, count, diagnostics, number, percent
from credcore.output.charts import premiums as charts
from pages.common import display, state
from pages.common.text import plain


def _against_baseline(study: Study) -> pd.DataFrame | None:
    if study.compared_with.prices_as(study):
        return None
    baseline, quote = state.baseline(), study.quote
    return state.remember("moves", (quote, baseline), lambda: comparing.changes(quote, baseline))


def worth_showing(study: Study) -> pd.DataFrame | None:
    """The changes, to show beside the premiums. A renewal has its own yardstick, until a pin."""
    if study.baseline is None and (worklist.is_renewal(study.quote) or study.quote.fit.model.given):
        return None
    try:
        return _against_baseline(study)
    except CredcoreError:
        return None


def changes(study: Study) -> None:
    """The Changes tab."""
    options, what_ifs = study.compared_with.options, study.compared_with.what_ifs
    pinned = " (pinned)" if study.baseline else ""
    with st.container(horizontal=True, vertical_alignment="center"):
        settings = ", ".join(what_ifs.described(study.book)) or "no what-ifs"
        st.markdown(
            f"**Baseline{pinned}:** {plain(f'{MODELS[options.model].TITLE}, {settings}')}.",
            width="stretch",
        )
        st.button(
            "Pin the current scenario",
            icon=":material/push_pin:",
            on_click=lambda: state.put(state.study().pinned()),
            disabled=study.pinned() == study,
        )
        st.button(
            "Unpin",
            on_click=state.change,
            kwargs={"baseline": None, "baseline_edits": ()},
            disabled=not study.baseline,
        )
    try:
        moves = _against_baseline(study)
    except CredcoreError as error:
        st.info(plain(f"The baseline cannot be priced, so pin a scenario that can. {error}"))
        return
    if moves is None:
        st.info(
            "Nothing differs from the baseline yet. Move a what-if, or pin this scenario and "
            "change the model."
        )
        return
    words = study.book.words
    moves = moves.set_axis(worklist.names(study.quote.weighted_experience).rename("risk"))[
        study.quote.live
    ]
    if worth_showing(study) is None:
        st.markdown(plain(story.comparison(moves, words)))
    display.chart(
        charts.changes(moves, words.risk),
        "The largest changes in rate against the baseline",
        "changes",
    )
    if len(moves) > charts.MOST_RISKS:
        ends = count(charts.MOST_RISKS // 2, words.risk)
        st.caption(plain(f"The chart shows the {ends} at each end. The table has them all."))
    labels = {
        "risk": capital(words.risk),
        "baseline_rate": "Baseline quoted rate",
        "rate": "Quoted rate now",
        "change": "Change",
        "baseline_quote": "Baseline quote",
        "quote": "Quote now",
    }
    display.table(
        moves.reset_index(),
        labels,
        "Rates and quotes against the baseline",
        shares={"change": "%+.1f%%"},
    )


def solidarity(study: Study) -> None:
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
