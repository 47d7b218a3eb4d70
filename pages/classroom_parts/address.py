"""The solver's problem, held in the session and written to the address.

The fields are not bound to the address by Streamlit: they change with the kind, an example must be
written out in full, and `years` and `seen` also name the lessons' sliders.
"""

from dataclasses import dataclass

import streamlit as st
from streamlit.errors import StreamlitAPIException

from credcore.engine import listed
from credcore.teaching.problems.catalogue import KINDS, SHORTCUTS, form, in_use, spelt_out, texts_of
from pages.common import state

_CLEARED = "cleared"  # in the address of a blank form, as a kind alone opens its example


@dataclass
class Draft:
    """A problem's texts as they are now, and as they were before any slider moved them."""

    texts: dict[str, str]
    typed: dict[str, str]

    @classmethod
    def of(cls, texts: dict[str, str]) -> "Draft":
        """As just typed."""
        return cls(texts, dict(texts))


def draft(kind: str) -> Draft:
    """The kind's problem, which starts as its first example."""
    drafts = st.session_state.setdefault("problem_drafts", {})
    return drafts.setdefault(kind, Draft.of(texts_of(next(iter(KINDS[kind].examples.values())))))


def load(kind: str, texts: dict[str, str]) -> None:
    """Replace the kind's problem."""
    st.session_state.setdefault("problem_drafts", {})[kind] = Draft.of(texts)


def _problem_in(query: dict[str, str]) -> dict[str, str]:
    if (kind := query.get("problem", "")) not in (*KINDS, *SHORTCUTS):
        return {}
    keys = ["problem", _CLEARED, *(given.key for given in form(*spelt_out(kind, query)))]
    return {key: query[key] for key in keys if key in query}


def _in_address() -> dict[str, str]:
    return _problem_in(st.query_params.to_dict())


def _open(query: dict[str, str]) -> None:
    st.session_state.problem_address = dict(query)
    kind, texts = spelt_out(query.pop("problem"), query)
    st.session_state.problem_kind = kind
    if texts:
        load(kind, texts)


def take_link() -> bool:
    """Load the problem in the address that opened the session. False if it has none."""
    link = st.session_state.link
    if not (query := _problem_in(link)):
        if (kind := link.pop("problem", None)) is not None:
            state.tell(f"The link's problem={kind[:40]} is not a kind of problem, and is ignored.")
        return False
    for key in query:
        del link[key]
    # The sidebar has taken its settings from the link by now.
    if unknown := [key[:40] for key in link if key not in ("classroom_tab", "notation")]:
        state.tell(f"This problem has no given called {listed(unknown, 5)}. That is ignored.")
    _open(query)
    return True


def follow_history() -> None:
    """Load the problem that the browser's Back or Forward button has brought."""
    session, query = st.session_state, _in_address()
    if query and query != session.get("problem_address") and not session.problem_address_behind:
        _open(query)


def edited() -> None:
    """Say that the page has changed the problem, so that the address is behind and not ahead."""
    st.session_state.problem_address_behind = True


@st.fragment(run_every=0.3)
def _run_again() -> None:
    if st.session_state.pop("problem_address_waits", False):
        st.rerun()
    st.session_state.problem_address_waits = True


def _write(query: dict[str, str]) -> None:
    try:
        if query != _in_address():
            st.query_params.from_dict(query)  # which leaves bound controls alone
    except StreamlitAPIException:
        # A lesson's slider holds one of the names until a run has ended without it.
        st.session_state.problem_address_waits = False
        _run_again()
        return
    st.session_state.update(problem_address=query, problem_address_behind=False)


def show(kind: str) -> None:
    """Write the problem to the address, unless the user has just gone Back from it."""
    if st.session_state.get("problem_address_behind"):
        _write({"problem": kind} | (in_use(kind, draft(kind).texts) or {_CLEARED: "1"}))


def clear() -> None:
    """Take the problem out of the address, for another tab, unless Back has put it there."""
    if (query := _in_address()) == st.session_state.get("problem_address"):
        _write({})
        if query and not _in_address():
            st.rerun()  # or a lesson's slider would start at the problem's `years` or `seen`
