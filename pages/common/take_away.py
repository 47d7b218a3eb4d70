"""The study and the Python behind it, to take away from any page."""

import streamlit as st

from credcore.examples import EXAMPLES
from credcore.export import script
from credcore.study import saving
from credcore.study.study import Study
from pages.common import state


def save_button(study: Study) -> None:
    st.download_button(
        "Save the study",
        lambda: saving.save(study),
        "study.json",
        "application/json",
        on_click="ignore",
        icon=":material/save:",
    )


def show_python(study: Study) -> None:
    example = state.book_key() if state.book_key() in EXAMPLES else None
    st.code(script.python(study, example), language="python")
