"""The work list's filters and order. They live in the address, and so outlast a reload."""

import streamlit as st

_KEYS = ("side", "status", "month", "segment", "search", "order")
ALL = "All"


def keep_in_address() -> None:
    """On every page, as Streamlit's own binding drops a control that is not drawn."""
    session = st.session_state
    for key in _KEYS:
        if (linked := session.link.pop(key, None)) is not None:
            session[key] = linked
        if (value := session.get(key)) in (None, "", ALL):
            if key in st.query_params:
                del st.query_params[key]
        elif st.query_params.get(key) != value:
            st.query_params[key] = value
