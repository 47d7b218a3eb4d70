"""Downloads: the report, the workbook and the study itself. Each is built on its click."""

from typing import Any

import streamlit as st

from credcore.export.report import report
from credcore.export.workbook import workbook
from credcore.study.study import Study
from pages.common.take_away import save_button, show_python


def render(study: Study) -> None:
    focus = st.session_state.get("focus")
    risk = focus if focus in study.quote.book.risks else None
    cards = {
        "Report": "One HTML file with charts, assumptions, data notes and premiums. It "
        "prints on A4.",
        "Workbook": "Excel, with Z, premiums and quotes as live formulas on the assumptions.",
        "Study": "Data, edits and settings in one file. Open it on the Data page to "
        "carry on later.",
    }
    slots = []
    for column, (title, about) in zip(st.columns(3), cards.items(), strict=True):
        card = column.container(border=True, height="stretch")
        card.header(title, anchor=False)
        card.markdown(about)
        card.space("stretch")
        slots.append(card)
    common: dict[str, Any] = {"on_click": "ignore", "icon": ":material/download:"}
    slots[0].download_button(
        "Download the report",
        lambda: report(study, risk),
        "premiums.html",
        "text/html",
        type="primary",
        **common,
    )
    slots[1].download_button(
        "Download the workbook", lambda: workbook(study), "premiums.xlsx", **common
    )
    with slots[2]:
        save_button(study)
    st.caption(
        "The address of this page holds the settings, so a link reproduces a view of an example. "
        "Uploads, edits, terms and a pinned baseline last only as long as this tab, unless you "
        "save the study."
    )
    if (fold := st.expander("Show the Python", on_change="rerun", key="python")).open:
        with fold:
            show_python(study)
