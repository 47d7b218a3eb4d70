"""One risk's claims, their causes and the parts of its loss, and the editing of a single claim."""

from typing import Any

import pandas as pd
import streamlit as st

from credcore.desk import record
from credcore.desk.study.decisions import CLAIM, claim_edit
from credcore.desk.study.study import Study
from credcore.engine import LARGEST, capital, causes_table, money
from credcore.output.documents import facts
from pages.common import decisions, display, state
from pages.common.text import plain

_SHOWN, _OFFERED = 6, 300
_DETAILS = ("cause", "status", "paid", "reserve", "incurred", "edit")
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


def _labels(study: Study, table: pd.DataFrame, *names: str) -> dict[str, str]:
    headings = facts.RECORD_HEADINGS | {"period": capital(study.book.words.period)}
    return {name: headings[name] for name in names if name in table}


def _largest(study: Study, table: pd.DataFrame) -> None:
    st.header("Largest claims", anchor=False)
    when = "date" if "date" in table else "period"
    labels = _labels(study, table, "reference", when, *_DETAILS)
    display.small_table(record.leading(table, _SHOWN), labels, "The largest claims")


def _shares(causes: pd.DataFrame | None, parts: pd.DataFrame | None) -> None:
    if causes is not None:
        st.header("Causes", anchor=False)
        labels = {"cause": "Cause", "claims": "Claims", "share": "Of cost"}
        display.small_table(causes, labels, "Claims by cause", shares=("share",))
    if parts is not None:
        st.header("Parts of the loss", anchor=False)
        alt = "The parts of the loss"
        display.small_table(parts, facts.PART_HEADINGS, alt, shares=("share",), totalled=True)


def _all(study: Study, table: pd.DataFrame) -> None:
    labels = _labels(study, table, "reference", "period", "date", "reported", *_DETAILS)
    dates = {
        name: st.column_config.DateColumn(labels[name], format="D MMM YYYY")
        for name in labels.keys() & {"date", "reported"}
    }
    display.table(table, labels, "All the claims, largest first", config=dates)


def render(study: Study, risk: str) -> None:
    """Whichever of these the data hold."""
    table, parts = state.remember(
        "claims",
        (study.book, risk),
        lambda: (record.claims(study, risk), record.parts(study, risk)),
    )
    if table is None or table.empty:
        if parts is not None:
            with st.columns(2, gap="medium")[0]:
                _shares(None, parts)
        return
    causes = causes_table(table, _SHOWN)
    if causes is None and parts is None:
        _largest(study, table)
    else:
        left, right = st.columns([2, 1], gap="medium")
        with left:
            _largest(study, table)
        with right:
            _shares(causes, parts)
    if (
        fold := st.expander(
            f"All its claims ({len(table):,})", on_change="rerun", key="fold_claims"
        )
    ).open:
        with fold:
            _all(study, table)
    fold = st.expander("Re-reserve a claim, or leave it out", on_change="rerun", key="fold_claim")
    if fold.open:
        with fold:
            _editor(study, risk, table)
    decisions.edits(lambda edit: (edit.kind, edit.risk) == (CLAIM, risk))
    if capped := record.capped_edit(study, risk):
        st.info(plain(capped))
