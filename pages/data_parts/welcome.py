"""The first screen: what credcore is for, and three ways in."""

import streamlit as st

from pages.common import navigation, state

_RENEWAL = "motor-renewal"


def draw(upload_tab: str) -> None:
    """For someone who came by the bare address and has opened no book of their own."""
    if not st.session_state.is_new_here or state.LOADED.keys() & st.session_state.shelf:
        return
    with st.container(key="welcome", gap="xsmall"):
        st.markdown(
            "**credcore sets each client's premium from its own claims and everyone else's.**  \n"
            "The longer and steadier its record, the more that record counts. Below is an example."
        )
        with st.container(horizontal=True, gap="xsmall"):
            st.button(
                "Price my book",
                icon=":material/upload_file:",
                on_click=st.session_state.update,
                kwargs={"data_tab": upload_tab, "is_new_here": False},
            )
            if st.button("See a renewal", icon=":material/local_shipping:"):
                st.session_state.arriving = _RENEWAL
                st.switch_page(navigation.page("premiums"))
            if st.button("Learn or teach", icon=":material/school:"):
                st.switch_page(navigation.page("classroom"))
