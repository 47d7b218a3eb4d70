"""The claims experience form. What is typed is kept while the user is on another tab or page."""

import datetime
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from credcore.desk.deals import form as forms
from credcore.desk.deals.form import Form
from credcore.desk.deals.outcomes import risk_columns
from credcore.desk.study.study import Study
from credcore.engine import LARGEST, capital, money
from pages.common import state
from pages.common.text import plain

_KEPT = "prospect_form"
_MOST_LEVELS, _MOST_COLUMNS = 12, 4
_AMOUNT: dict[str, Any] = {"step": 1.0, "format": "%.10g", "width": 170}
_DATES = (datetime.date(1950, 1, 1), datetime.date(2200, 1, 1))


def start(form: Form | None) -> None:
    """Fill the form, or with None clear it, in a callback."""
    st.session_state[_KEPT] = form and {"of": state.book_key(), "first": form, "latest": form}
    st.session_state.prospect_turn = st.session_state.get("prospect_turn", 0) + 1


def key(name: str) -> str:
    """A control's key. `start` gives every control a new one, and so its first value."""
    return f"prospect_{name}_{st.session_state.get('prospect_turn', 0)}"


def date(label: str, name: str, value: datetime.date | None, **more: Any) -> datetime.date | None:
    """A date that may be left empty."""
    return st.date_input(label, value, *_DATES, key(name), format="DD/MM/YYYY", width=170, **more)


def mix_inputs(study: Study, mix: Mapping[str, float], name: str, **more: Any) -> dict[str, float]:
    """Next period's exposure by the book's levels."""
    levels, typed = study.quote.next_terms.levels.labels.tolist(), {}
    st.markdown(plain(f"Next {study.book.words.period}'s {study.book.words.exposure}, by type"))
    with st.container(horizontal=True):
        for index, level in enumerate(levels):
            if index < _MOST_LEVELS or level in mix:
                typed[level] = st.number_input(
                    plain(level), 0.0, LARGEST, mix.get(level), key=key(f"{name}_{index}"),
                    placeholder="0", **_AMOUNT | more,
                )  # fmt: skip
    return {level: exposure for level, exposure in typed.items() if exposure}


def column_inputs(study: Study, given: Mapping[str, str], name: str, **more: Any) -> dict[str, str]:
    """What describes a risk in this book, such as its broker."""
    book, typed = study.original, {}
    columns = state.remember("risk columns", book, lambda: risk_columns(book))
    factors = study.quote.trended_experience.factors
    for index, column in enumerate(
        [each for each in columns if each not in factors][:_MOST_COLUMNS]
    ):
        known = [str(each) for each in columns[column].categories[:150]]
        known = list(dict.fromkeys([*known, *filter(None, [given.get(column)])]))
        typed[column] = st.selectbox(
            plain(column),
            known,
            known.index(given[column]) if column in given else None,
            key=key(f"{name}_{index}"),
            placeholder="Not given",
            accept_new_options=True,
            width=190,
            **more,
        )
    return {column: text for column, text in typed.items() if text}


def _grid(table: pd.DataFrame, labels: Mapping[str, str], name: str, alt: str) -> pd.DataFrame:
    """All text, as a column of numbers drops a pasted "£31,000" without a word."""
    config = {
        column: st.column_config.TextColumn(label, alignment="right")
        for column, label in labels.items()
    }
    texts = table.map(lambda c: c if isinstance(c, str) else f"{c:,.12g}", na_action="ignore")
    typed = st.data_editor(
        texts.astype("str").reset_index(drop=True),
        column_config=config,
        hide_index=True,
        num_rows="dynamic",
        key=key(name),
        placeholder="",
        alt=alt,
    )
    return typed.mask(typed.map(lambda cell: not str(cell).strip()))


def _large_losses(study: Study, first: Form) -> pd.DataFrame | None:
    """Asked for only where the book caps its claims, as they matter only then."""
    if (cap := study.quote.applied_what_ifs.claim_cap) is None and first.large is None:
        return None
    over = f" over {money(cap / 1.5, study.book.currency, 1)}" if cap else ""
    st.markdown(plain(f"Large losses{over}, which the record includes"))
    listed = forms.no_large_losses() if first.large is None else first.large
    labels = {"period": capital(study.book.words.period), "incurred": "Incurred"}
    large = _grid(listed, labels, "large", "The large losses")
    none = st.checkbox("It has had none", first.large is not None and listed.empty, key("none"))
    return large if none or large.incurred.notna().any() else None


def draw(study: Study) -> Form:
    """The form, and what it holds now."""
    session, words = st.session_state, study.book.words
    if not (kept := session.get(_KEPT)) or kept["of"] != state.book_key():
        start(forms.blank_form(study))
    elif key("name") not in session:  # the controls have been off the page, and forget
        kept["first"] = kept["latest"]
    first: Form = session[_KEPT]["first"]
    typed: dict[str, Any] = {}
    with st.container(horizontal=True):
        typed["name"] = st.text_input("Name", first.name, 100, key("name"), width=260)
        if forms.goes_by_years(study.original):
            starts = first.starts or forms.blank_form(study).starts
            typed["starts"] = date("New cover starts", "starts", starts) or starts
            typed["valued"] = date("Losses valued on", "valued", first.valued)
        if study.original.excess is not None:
            typed["excess"] = st.number_input(
                "Excess in those years", 0.0, LARGEST, first.excess, key=key("excess"), **_AMOUNT
            )
        typed["columns"] = column_inputs(study, first.columns, "column")
    left, right = st.columns([5, 2], gap="medium")
    with left:
        dated = "starts" in typed
        st.markdown(
            plain(f"Its record, by {'the year in which cover started' if dated else words.period}")
        )
        labels = {"period": capital(words.period), "exposure": capital(words.exposure)}
        labels |= {"claims": "Claims", "paid": "Paid", "outstanding": "Outstanding"}
        typed["years"] = _grid(first.years, labels, "years", "The claims experience")
    with right:
        typed["large"] = _large_losses(study, first)
    if study.quote.trended_experience.factors:
        typed["mix"] = mix_inputs(study, first.mix, "level")
    else:
        typed["next_exposure"] = st.number_input(
            plain(f"Next {words.period}'s {words.exposure}"), 0.0, LARGEST, first.next_exposure,
            key=key("next"), placeholder="The latest", **_AMOUNT,
        )  # fmt: skip
    session[_KEPT]["latest"] = form = replace(first, **typed)
    return form
