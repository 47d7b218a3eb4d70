"""The quotes against a baseline, and against other ways to blend."""

import pandas as pd
import streamlit as st

from credcore.desk import comparing, story, worklist
from credcore.desk.study.study import Study
from credcore.engine import MODELS, CredcoreError, capital, count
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
