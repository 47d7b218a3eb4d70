"""Downloads: the report, the workbook and the study itself. Each is built on its click."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from credcore.desk.study.study import Study
from credcore.output import workbook
from credcore.output.documents.report import MOST_ROWS, report
from pages.common import take_away
from pages.common.text import plain

FOLD = "handover"  # the key of its popover
_MOST_IN_WORKBOOK = 50_000  # risks: more would take the memory that other users need


def _card(about: str, limit: str | None) -> DeltaGenerator:
    row = st.container(horizontal=True, vertical_alignment="center")
    button, words = row.container(width=200), row.container(width="stretch", gap=None)
    words.markdown(about)
    if limit is not None:
        words.caption(plain(limit))
    return button


def _downloads(study: Study) -> None:
    book, focus = study.quote.weighted_experience, st.session_state.get("focus")
    risk = focus if focus in book.risks else None
    about = "The whole book in one HTML file, with charts, assumptions and notes. It prints on A4."
    some = f"It lists the largest {MOST_ROWS:,} {book.words.risks}, and totals them all."
    with _card(about, some if len(book.risks) > MOST_ROWS else None):
        take_away.download(
            "Download the report", lambda: report(study, risk), "premiums.html", primary=True
        )
    about = "Excel: a summary to print, and live formulas from the record to each quote."
    obstacle = workbook.obstacle(study, _MOST_IN_WORKBOOK)
    with _card(about, None if obstacle else workbook.untraced(study)):
        take_away.download(
            "Download the workbook", lambda: workbook.workbook(study), "premiums.xlsx", obstacle
        )
    about = "Data, edits and settings in one file. Open it on the Data page to carry on later."
    with _card(about, None):
        take_away.save_button(study)
    st.caption(
        plain(
            f"These three hold every {book.words.risk}'s figures. For a broker, open one "
            f"{book.words.risk} and download its terms. This page's address holds the settings "
            "and the filters, but never your figures."
        )
    )
    if (fold := st.expander("Show the Python", on_change="rerun", key="python")).open:
        with fold:
            take_away.show_python(study)


def render(study: Study) -> None:
    """A button that every tab has, with the downloads behind it."""
    with st.container(horizontal_alignment="right", key="handover_place"):
        fold = st.popover(
            "Hand over", icon=":material/download:", type="tertiary", key=FOLD, on_change="rerun"
        )
    if fold.open:
        with fold, st.container(width=620):
            _downloads(study)
