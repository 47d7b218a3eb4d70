"""The doubts about a reading, and a button for each answer with the totals that it gives."""

import hashlib

import streamlit as st

from credcore.engine import count, money
from pages.common.text import plain
from pages.data_parts.upload_draft import Draft, Outcome

_MOST_LISTED = 5


def doubts(draft: Draft, outcome: Outcome) -> None:
    """One at a time, as an answer often settles those that follow."""
    first, *others = outcome.reading.doubts
    stake = ""
    if first.stake and outcome.book:
        stake = f" **At stake: {plain(money(first.stake, outcome.book.currency))}.**"
    st.warning(plain(first.cause) + stake, icon=":material/help:")
    with st.spinner("Trying the answers…"):
        answers = outcome.answers
    # A second click must not fall on the answer to the next doubt.
    mark = hashlib.sha256(first.cause.encode(errors="replace")).hexdigest()[:8]
    for position, (words, totals, changes) in enumerate(answers):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button(
                plain(words),
                key=f"upload_answer_{mark}_{position}",
                on_click=draft.answer,
                args=(changes,),
                width=380,
            )
            st.caption(plain(f"Gives {totals}." if "question" not in totals else "Asks once more."))
    if not answers:
        st.caption("Give the columns their roles below, or correct the file.")
    if others:
        with st.expander(f"{count(len(others), 'more doubt')} after this one", type="compact"):
            st.markdown("\n".join(f"- {plain(own.cause)}" for own in others[:_MOST_LISTED]))
