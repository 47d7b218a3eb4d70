"""Ask before new data take the place of work that is not saved."""

import streamlit as st

from credcore.desk.study.study import Study
from pages.common import state, take_away
from pages.common.text import plain


@st.dialog("Replace your unsaved work?", dismissible=False)
def ask() -> None:
    """Offer to save the study in use, to keep it, or to open `session_state.replacement`."""
    session = st.session_state
    if "replacement" not in session:  # a second click
        st.rerun()
    old, new = state.shelved(state.OWN), session.replacement
    changes = "are not saved, and will be lost" if state.unsaved(state.OWN) else "are saved"
    st.markdown(plain(f"{new.name} takes the place of {old.name}. Your changes to it {changes}."))
    with st.container(horizontal=True):
        take_away.save_button(old, "Save them first", book_key=state.OWN, primary=True)
        if st.button("Replace"):
            opening = state.open_study if isinstance(new, Study) else state.continue_book
            opening(session.pop("replacement"), ask=False)
            st.rerun()
        if st.button("Cancel"):
            del session.replacement
            st.rerun()
