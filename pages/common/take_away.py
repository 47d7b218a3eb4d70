"""Downloads, and the Python behind a study, to take away from any page."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from credcore.desk.study import saving
from credcore.desk.study.study import Study
from credcore.examples import EXAMPLES
from credcore.output.documents import script
from pages.common import state
from pages.common.text import plain

_TYPES = {
    "csv": "text/csv",
    "html": "text/html",
    "json": "application/json",
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def download(
    label: str,
    build: Callable[[], bytes],
    file_name: str,
    obstacle: str | None = None,
    *,
    icon: str = "download",
    primary: bool = False,
    key: str | None = None,
) -> None:
    """A button that builds its file on the click.

    An error raised then reaches only the server's log, so whatever can be known beforehand comes
    as `obstacle`, and stands beside a disabled button.
    """
    st.download_button(
        label,
        build,
        file_name,
        _TYPES[file_name.rpartition(".")[2]],
        key=key,
        on_click="ignore",  # a rerun could drop `build` before the browser has asked for it
        icon=f":material/{icon}:",
        type="primary" if primary else "secondary",
        disabled=obstacle is not None,
    )
    if obstacle is not None:
        st.caption(plain(obstacle))


def save_button(
    study: Study,
    label: str = "Save the study",
    *,
    book_key: str | None = None,
    primary: bool = False,
) -> None:
    """Download a book's study, by default the open one's. It counts as saved once it is built."""
    key, saved = book_key or state.book_key(), st.session_state.saved
    downloads = st.session_state.setdefault("downloads", Counter())

    def build() -> bytes:  # in another thread, which has no session
        content = saving.save(study)
        saved[key] = replace(study)
        downloads[key] += 1
        return content

    name = f"save_study_{book_key or 'open'}_{primary}"  # a dialog's can stand over the page's
    download(label, build, saving.file_name(study), icon="save", primary=primary, key=name)


def show_python(study: Study) -> None:
    """The lines that give the study's figures."""
    example = state.book_key() if state.book_key() in EXAMPLES else None
    st.code(script.python(study, example), language="python")
