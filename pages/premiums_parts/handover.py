"""Downloads: the report, the workbook and the study itself. Each is built on its click."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from credcore.desk.study.study import Study
from credcore.output import workbook
from credcore.output.documents.report import MOST_ROWS, report
from pages.common import take_away
from pages.common.text import plain
from pages.hosting.desks import KEPT_HOURS

_MOST_IN_WORKBOOK = 50_000  # risks: more would take the memory that other users need


def _card(column: DeltaGenerator, title: str, about: str, limit: str | None) -> DeltaGenerator:
    card = column.container(border=True, height="stretch")
    card.header(title, anchor=False)
    card.markdown(about)
    if limit is not None:
        card.caption(plain(limit))
    card.space("stretch")
    return card


def render(study: Study) -> None:
    """The tab with a card for each download."""
    book, focus = study.quote.weighted_experience, st.session_state.get("focus")
    risk = focus if focus in book.risks else None
    left, middle, right = st.columns(3)
    about = "The whole book in one HTML file, with charts, assumptions and notes. It prints on A4."
    some = f"It lists the largest {MOST_ROWS:,} {book.words.risks}, and totals them all."
    with _card(left, "Report", about, some if len(book.risks) > MOST_ROWS else None):
        take_away.download(
            "Download the report", lambda: report(study, risk), "premiums.html", primary=True
        )
    about = "Excel, with live formulas from the record through Z to each quote."
    obstacle = workbook.obstacle(study, _MOST_IN_WORKBOOK)
    with _card(middle, "Workbook", about, None if obstacle else workbook.untraced(study)):
        take_away.download(
            "Download the workbook", lambda: workbook.workbook(study), "premiums.xlsx", obstacle
        )
    about = "Data, edits and settings in one file. Open it on the Data page to carry on later."
    with _card(right, "Study", about, None):
        take_away.save_button(study)
    st.caption(
        plain(
            f"These three hold every {book.words.risk}'s figures. For a broker, open one "
            f"{book.words.risk} and download its quote sheet. Your work survives a reload of this "
            f"tab, and {KEPT_HOURS} hours without a connection: save the study to keep it longer. "
            "This page's address holds the settings, but never your data."
        )
    )
    if (fold := st.expander("Show the Python", on_change="rerun", key="python")).open:
        with fold:
            take_away.show_python(study)
