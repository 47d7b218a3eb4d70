"""The quotes against a baseline, and against other ways to blend."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from credcore.desk import comparing, story, worklist
from credcore.desk.bridge import bridge
from credcore.desk.study.study import Study
from credcore.engine import MODELS, CredcoreError, capital, count
from credcore.output.charts import premiums as charts
from pages.common import controls, display, focus, state
from pages.common.text import plain
from pages.keeping import history, moved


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


def _baseline(study: Study) -> None:
    base, pinned = study.compared_with, " (pinned)" if study.baseline else ""
    settings = ", ".join(base.what_ifs.described(study.book)) or "no what-ifs"
    data = f"with {count(len(base.edits), 'edit')}" if base.edits else "as read"
    with st.container(horizontal=True, vertical_alignment="center"):
        said = f"the data {data}, {MODELS[base.options.model].TITLE}, {settings}"
        st.markdown(f"**Baseline{pinned}:** {plain(said)}.", width="stretch")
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


def _against(study: Study) -> None:
    _baseline(study)
    try:
        if (moves := _against_baseline(study)) is None:
            st.info(
                "Nothing differs from the baseline yet. Move a what-if or edit a claim. To compare "
                "another model, or other expenses and profit, first pin this scenario."
            )
            return
        base = state.compared_with()
        steps = state.remember("bridge", (base, study), lambda: bridge(base, study))
    except CredcoreError as error:
        st.info(plain(f"The baseline cannot be priced, so pin a scenario that can. {error}"))
        return
    quote, words = study.quote, study.book.words
    moves = moves.set_axis(worklist.names(quote.weighted_experience).rename("risk"))[quote.live]
    said = [] if worth_showing(study) is not None else [story.comparison(moves, words)]
    if study.what_ifs.own_prices or base.what_ifs.own_prices:
        said.append(steps.sentence())  # own prices set it apart from the quotes
    if said:
        st.markdown(plain(" ".join(said)))
    moved.draw(steps, "moved")
    if not moves.change.fillna(0).any():
        return
    st.header("The quotes", anchor=False)
    alt = "The largest changes in the quotes against the baseline"
    display.chart(charts.changes(moves, words.risk), alt, "changes")
    if len(moves) > charts.MOST_RISKS:
        ends = count(charts.MOST_RISKS // 2, words.risk)
        st.caption(plain(f"The chart shows the {ends} at each end. The table has them all."))
    labels = {
        "risk": capital(words.risk),
        "baseline_rate": "Baseline quoted rate",
        "rate": "Quoted rate now",
        "baseline_quote": "Baseline quote",
        "quote": "Quote now",
        "change": "Change in the quote",
    }
    alt = "Rates and quotes against the baseline"
    display.table(moves.reset_index(), labels, alt, shares={"change": "%+.1f%%"})


def _history(study: Study) -> None:
    with st.container(horizontal=True):
        risk = focus.pick(study.original, "The whole book")
    history.render(None if risk is None else study.original.risks[risk])


def changes(study: Study) -> None:
    """The Changes tab."""
    views: dict[str, Callable[[Study], None]] = {}
    if state.book_key() == state.OWN and state.keeper().last_update:
        views["Since the last update"] = lambda _: moved.since_last_update("moved")
    views |= {"Against the baseline": _against, "History": _history}
    chosen = controls.choice(
        "Show",
        "changes",
        {name: name for name in views},
        widget=st.segmented_control,
        label_visibility="collapsed",
    )
    views[chosen](study)
