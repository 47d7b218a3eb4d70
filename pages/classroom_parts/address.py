"""The solver's problem, held in the session and written to the address.

The fields are not bound to the address by Streamlit: they change with the kind, an example must be
written out in full, and `years` and `seen` also name the lessons' sliders.
"""

from dataclasses import dataclass

import streamlit as st
from streamlit.errors import StreamlitAPIException

from credcore.teaching.problems.catalogue import KINDS, in_use, texts_of
from credcore.wording import listed
from pages.common import state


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
    """Put a problem in the solver."""
    st.session_state.setdefault("problem_drafts", {})[kind] = Draft.of(texts)
    st.session_state.problem_kind = kind


def take_link() -> bool:
    """Load the problem in the address that opened the session. False if there is none."""
    link = st.session_state.link
    if (kind := link.pop("problem", None)) is None:
        return False
    if kind not in KINDS:
        state.tell(f"The link's problem={kind[:40]} is not a kind of problem, and is ignored.")
        return True
    st.session_state.problem_kind = kind
    if texts := {
        each.key: link.pop(each.key) for each in KINDS[kind].form(link) if each.key in link
    }:
        load(kind, texts)
    st.session_state.problem_address = ["problem", *texts]
    # What the sidebar and the other tabs understand has been taken, or belongs to them.
    theirs = ("classroom_tab", "notation", "lesson", "pair", "exercise", "worked", "focus", "embed")
    if unknown := [key[:40] for key in link if not key.startswith(theirs)]:
        state.tell(f"This problem has no given called {listed(unknown, 5)}. That is ignored.")
    return True


@st.fragment(run_every=0.3)
def _run_again() -> None:
    if st.session_state.pop("problem_address_waits", False):
        st.rerun()
    st.session_state.problem_address_waits = True


def _write(query: dict[str, str]) -> None:
    written = st.session_state.get("problem_address", [])
    if set(written) == set(query) and all(st.query_params.get(k) == v for k, v in query.items()):
        return
    try:
        for key in written:
            if key not in query and key in st.query_params:
                del st.query_params[key]
        if query:
            st.query_params.update(query)
    except StreamlitAPIException:
        # A lesson's slider holds one of the names until a run has ended without it.
        st.session_state.problem_address_waits = False
        _run_again()
        return
    st.session_state.problem_address = list(query)


def show(kind: str) -> None:
    """Write the problem to the address."""
    _write({"problem": kind} | in_use(kind, draft(kind).texts))


def clear() -> None:
    """Take the problem out of the address, for another tab."""
    _write({})
