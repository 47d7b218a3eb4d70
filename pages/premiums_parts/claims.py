"""One risk's largest claims and their causes, and the editing of a single claim."""

from typing import Any

import pandas as pd
import streamlit as st

from credcore.desk.study.decisions import CLAIM, claim_edit
from credcore.desk.study.study import Study
from credcore.engine import LARGEST, capital, causes_table, claims_table, money
from credcore.output.documents import facts
from pages.common import decisions, display, state

_SHOWN, _OFFERED = 6, 300
_AMOUNT, _CHOSEN, _REMARK = "claim_amount", "claim_chosen", "claim_remark"
_JUST_MADE = "claim_just_re_reserved"


def _apply(risk: str, claim: Any, *, leave_out: bool) -> None:
    session, place = st.session_state, (risk, claim.period, int(claim.claim))
    amount = None if leave_out else session[_AMOUNT]
    if amount is None and not leave_out:
        if session.get(_JUST_MADE) != (place, state.study().decisions):  # not a double click
            session[_REMARK] = "Type the claim's new incurred amount first."
        return
    if amount is not None and amount < getattr(claim, "paid", amount):
        session[_REMARK] = "That is less than has been paid, so the rest is a recovery."
    state.decide(claim_edit(state.study().original, *place, amount))
    session[_JUST_MADE] = None if leave_out else (place, state.study().decisions)
    # With no risk in focus the page shows the most moved, which the edit may change.
    session.update({_AMOUNT: None, "focus": risk, _CHOSEN: place})


def _editor(study: Study, risk: str, table: pd.DataFrame) -> None:
    # The list starts afresh when an amount changes, and should stay on the claim just edited.
    edited = st.session_state.get(_CHOSEN)
    keys = [(risk, *each) for each in zip(table.period, table.claim, strict=True)]
    rows = [row for row, key in enumerate(keys) if row < _OFFERED or key == edited]
    offered = {(risk, row.period, row.claim): row for row in table.iloc[rows].itertuples()}

    def described(key: tuple[str, Any, Any]) -> str:
        claim: Any = offered[key]
        amount = money(claim.incurred, study.book.currency)
        reference = getattr(claim, "reference", "") or f"{claim.period}, no. {claim.claim + 1}"
        return f"{reference}: {amount}"

    first = list(offered).index(edited) if edited in offered else 0
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.selectbox("Claim", list(offered), first, described, width=230)
        st.number_input(
            "New incurred: paid plus reserve",
            0.0,
            LARGEST,
            None,
            1000.0,
            "%.10g",
            key=_AMOUNT,
            width=240,
        )
        for label, leave_out in (("Re-reserve", False), ("Leave it out", True)):
            st.button(
                label,
                on_click=_apply,
                args=(risk, offered[chosen]),
                kwargs={"leave_out": leave_out},
            )
    if remark := st.session_state.pop(_REMARK, None):
        st.warning(remark, icon=":material/info:")


def render(study: Study, risk: str) -> None:
    """Nothing for a risk without listed claims."""
    book = study.book
    table = state.remember("claims", (book, risk), lambda: claims_table(book, book.position(risk)))
    if table is None or table.empty:
        return
    causes = causes_table(table, _SHOWN)
    left, right = (st.container(), None) if causes is None else st.columns([2, 1], gap="medium")
    with left:
        st.header("Largest claims", anchor=False)
        names = ("reference", "date", "cause", "status", "paid", "reserve", "incurred")
        labels = {name: facts.RECORD_HEADINGS[name] for name in names if name in table}
        if "date" not in table:
            labels = {"period": capital(book.words.period)} | labels
        display.small_table(table.head(_SHOWN), labels, "The largest claims")
    if right is not None and causes is not None:
        with right:
            st.header("Causes", anchor=False)
            labels = {"cause": "Cause", "claims": "Claims", "share": "Of cost"}
            display.small_table(causes, labels, "Claims by cause", shares=("share",))
    fold = st.expander("Re-reserve a claim, or leave it out", on_change="rerun", key="fold_claim")
    if fold.open:
        with fold:
            _editor(study, risk, table)
    decisions.edits(lambda edit: (edit.kind, edit.risk) == (CLAIM, risk))
