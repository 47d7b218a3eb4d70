"""Add a prospect, from its files or from a claims experience form, and list those that are kept."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from credcore.desk.deals import form as forms
from credcore.desk.deals import outcomes, prospects
from credcore.desk.deals.deal import Deal
from credcore.desk.study.study import Study
from credcore.engine import (
    CredcoreError,
    Portfolio,
    Valuation,
    capital,
    count,
    listed,
    missing_factors,
    money,
    percent,
    unknown_levels,
    with_mix,
)
from credcore.reading.files.sources import File
from pages.common import deals, display, state
from pages.common.text import plain
from pages.data_parts.upload_choices import columns
from pages.data_parts.upload_doubts import doubts
from pages.data_parts.upload_draft import Draft
from pages.hosting import uploads
from pages.premiums_parts import newcomer_form, one_risk
from pages.premiums_parts.newcomer_form import key

_DRAFT, _SOURCE, _PLACE = "prospect_draft", "prospect_source", "prospect"
_FORM, _FILES = "Type its experience", "Load its files"
_KEPT: dict[str, Any] = {"persist_state": "session"}
_MOST_LISTED = 30


def _take_files(files: list[File]) -> None:
    """An uploader forgets its files when its page is left, so they are kept beside it."""
    st.session_state[_DRAFT] = draft = Draft({f.name: f for f in files}) if files else None
    if draft is not None:
        draft.history = [prospects.reading_of(state.study(), draft.upload).choices]


def _read() -> Portfolio | None:
    """The files' record, once every doubt about it is answered."""
    label = "Its files, as the broker sent them"
    shown = uploads.uploader(label, key("files"), accept_multiple_files=True, on_files=_take_files)
    if (draft := st.session_state.get(_DRAFT)) is None:
        return None
    if not shown:
        st.button(plain(draft.name), on_click=_take_files, args=([],), icon=":material/close:")
    outcome = draft.outcome or draft.read()
    if outcome.reading.doubts:
        doubts(draft, outcome)
    elif outcome.book is None:
        st.error(plain(outcome.reading.error), icon=":material/error:")
    with st.expander("How its columns are read", outcome.book is None):
        columns(draft, outcome)
    return None if outcome.reading.doubts else outcome.book


def _rated(study: Study, record: Portfolio) -> Portfolio | None:
    """With each level that the book lacks as one that it has; None until all are answered."""
    mix, answered = study.quote.trended_experience.mix, True
    for factor, levels in unknown_levels(study.quote, record).items():
        assert mix is not None
        known, alike = pd.Categorical(mix.factors[factor]).categories.tolist(), {}
        for level in levels[:_MOST_LISTED]:
            question = plain(f"The book has no {factor} called {level}. Which is it most like?")
            name = key(f"like_{factor}_{level}")
            alike[level] = st.selectbox(question, known, None, key=name, width=480, **_KEPT)
        answered &= None not in alike.values()
        record = prospects.rated_as(record, factor, alike) if answered else record
    return record if answered else None


def _from_files(study: Study) -> Portfolio | None:
    if (record := _read()) is None:
        return None
    record, alone = prospects.matched(study, record), len(record.risks) == 1
    with st.container(horizontal=True):
        if alone:
            own = record.risks[0]
            name = st.text_input("Name", "", 100, key("label"), placeholder=own, width=260, **_KEPT)
            record = prospects.named(record, name.strip() or own)
            lacking = {c: str(v[0]) for c, v in outcomes.risk_columns(record).items()}
            typed = newcomer_form.column_inputs(study, lacking, "about", **_KEPT)
            segments: dict[str, Any] = {
                column: pd.Categorical([text]) for column, text in typed.items()
            }
            record = replace(record, segments=record.segments | segments)
        if study.quote.trended_experience.valuation.applies or record.starts is not None:
            tip = "Empty: on the same day as the book's."
            if date := newcomer_form.date("Losses valued on", "dated", None, help=tip, **_KEPT):
                record = replace(record, valuation=Valuation(date, earned=record.proposed.earned))
    if alone and missing_factors(study.quote, record):
        return with_mix(study.quote, record, newcomer_form.mix_inputs(study, {}, "kind", **_KEPT))
    return _rated(study, record)


def _from_form(study: Study) -> Portfolio | None:
    form = newcomer_form.draw(study)
    if form.years[list(forms.FIGURES)].isna().all(axis=None):
        st.caption("Type or paste the figures, and the price appears here.")
        return None
    return forms.record_of(study, form)


def _add(record: Portfolio) -> None:
    label = prospects.label_for(state.study(), record.risks[0])
    deals.act(_PLACE, prospects.add_prospects, record)
    if label in state.study().prospect_studies:
        newcomer_form.start(None)
        _take_files([])
        one_risk.open_risk(state.study(), label)


def _preview(study: Study, record: Portfolio) -> None:
    """The price as it would be, and the button that keeps it."""
    labels = [prospects.label_for(study, label) for label in record.risks[record.lengths > 0]]
    tried, words = prospects.add_prospects(study, record), study.book.words
    priced = [Deal(tried, label) for label in labels]
    quote, total = priced[0].quote, money(sum(each.premium for each in priced), study.book.currency)
    told = f"{count(len(labels), words.risk)} ({listed(labels, 3)}) would be quoted {total}."
    if len(labels) == 1:
        weight = percent(quote.fit.rating.z[0])
        told = f"Its record earns {weight} weight, and it would be quoted {total}."
    replaces = np.isin(labels, list(study.prospect_studies)).any()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.header(plain(told), anchor=False)
        title = "Replace the prospect of that name" if replaces else "Keep as a prospect"
        st.button(title, key("add"), on_click=_add, args=(record,), type="primary")
    if len(labels) == 1:
        one_risk.warn_of_unlisted(quote, 0)
        one_risk.record_table(quote.trace, 0, quote)
        display.notes(quote.notes)


def _edit(label: str) -> None:
    newcomer_form.start(forms.form_of(state.study(), label))
    st.session_state[_SOURCE] = _FORM


def _kept(study: Study) -> None:
    st.header("Prospects", anchor=False)
    for label in list(study.prospect_studies)[::-1][:_MOST_LISTED]:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button(
                plain(label),
                f"open_{label}",
                on_click=one_risk.open_risk,
                args=(study, label),
                width=260,
            )
            try:
                deal = Deal(study, label)
                premium = money(deal.premium, deal.quote.currency)
                told = f"{capital(deal.status)}. Today's quote is {premium}."
            except CredcoreError as error:
                told = str(error)
            st.markdown(plain(told), width="stretch")
            if forms.was_typed(study.holding(label).original):
                st.button("Edit its form", f"edit_{label}", on_click=_edit, args=(label,))
            with st.popover("Remove", key=f"ask_remove_{label}"):
                st.button(
                    "Remove it, with its options and outcome",
                    f"remove_{label}",
                    on_click=deals.act,
                    args=(_PLACE, prospects.remove_prospect, label),
                )


def render(study: Study) -> None:
    """The tab for a new risk."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.session_state.setdefault(_SOURCE, _FORM)
        source = st.segmented_control(
            "Its record",
            (_FORM, _FILES),
            required=True,
            key=_SOURCE,
            label_visibility="collapsed",
            **_KEPT,
        )
        st.caption(
            "A prospect is priced with the book and kept with it, and changes no other price."
        )
    try:
        if (record := _from_files(study) if source == _FILES else _from_form(study)) is not None:
            _preview(study, record)
    except CredcoreError as error:
        st.error(plain(error), icon=":material/error:")
    deals.refusal(_PLACE)
    if study.prospects:
        _kept(study)
