"""One risk's story and terms, and the quote of a risk that is new to the book."""

from dataclasses import replace
from typing import Any

import streamlit as st

from credcore.charts import experience, premiums
from credcore.errors import CredcoreError
from credcore.portfolio import LARGEST, Portfolio
from credcore.pricing.newcomer import quote_newcomer, sample_record, segment_members
from credcore.pricing.quoting import Quote
from credcore.pricing.words import story
from credcore.reading.pasted import read_record
from credcore.study.study import Study
from credcore.wording import number, percent
from pages.common import display, state
from pages.common.text import plain


def _set_term(term: str, risk: str, key: str) -> None:
    what = state.study().what_ifs
    values: Any = {name: value for name, value in getattr(what, term).items() if name != risk}
    if st.session_state[key] is not None:
        values[risk] = st.session_state[key]
    state.change(what_ifs=replace(what, **{term: values}))


def _terms(study: Study, risk: int) -> None:
    book, name = study.quote.book, study.quote.book.risks[risk]
    anchor = study.quote.anchor[risk]
    terms = {
        "next_exposure": (
            f"Next {book.words.period}'s exposure",
            number(book.coming_exposure[risk]),
        ),
        "expiring": (
            "Expiring rate, before expenses",
            "None" if anchor == study.quote.collective else number(anchor),
        ),
    }
    for term, (label, current) in terms.items():
        st.session_state[term] = getattr(study.what_ifs, term).get(name)
        st.number_input(
            plain(label),
            0.0,
            LARGEST,
            None,
            1.0,
            "%.10g",
            key=term,
            placeholder=current,
            on_change=_set_term,
            args=(term, name, term),
            width=220,
        )


def render(study: Study) -> None:
    quote = study.quote
    with st.container(horizontal=True):
        risk = display.focus(quote)
        _terms(study, risk)
    try:
        told = story.sentences(quote, risk, study.intervals.level)
    except CredcoreError:
        told = story.sentences(quote, risk)
    st.container(border=True).markdown(plain(" ".join(told)))
    left, right = st.columns(2)
    with left:
        display.chart(
            premiums.waterfall(quote, risk),
            "The steps from the collective to the quoted rate",
            "waterfall",
        )
    with right:
        display.chart(
            experience.history(quote.fit, risk),
            "The record over time beside the premium",
            "history",
        )


def newcomer(quote: Quote) -> None:
    words, like = quote.book.words, 0
    left, right = st.columns([2, 3], gap="large")
    with left:
        label = plain(f"Its record: {words.period}, total loss, {words.exposure}")
        original = state.study().original
        key = f"record_{state.book_key()}_{id(original)}"
        text = st.text_area(
            label, sample_record(original), height=150, key=key, persist_state="session"
        )
        st.caption("These rows are a sample. Type over them, or paste cells from a spreadsheet.")
        coming = st.number_input(
            plain(f"Next {words.period}'s exposure"),
            0.0,
            LARGEST,
            None,
            1.0,
            "%.10g",
            placeholder="The latest one",
        )
        if quote.fit.options.model == "hierarchical":
            members = state.remember(
                "segment members", quote.book, lambda: segment_members(quote.book)
            )
            like = members[st.selectbox("Its segment", list(members))]
    with right:
        try:
            _, losses, exposures = read_record(text)
            new = Portfolio.from_grid((losses / exposures)[None], exposures[None])
            found = quote_newcomer(quote, new, next_exposure=coming, like=like)
        except CredcoreError as error:
            st.error(plain(error))
            return
        st.header(
            plain(
                f"Its record earns {percent(found.z)} weight, so its premium is "
                f"{number(found.premium)}."
            ),
            anchor=False,
        )
        display.metrics(
            {
                "Own mean": (number(found.mean), words.ratio),
                "Without a record": (number(found.benchmark), words.ratio),
                "Quote": (number(found.quote), f"{words.exposure}: {number(found.exposure)}"),
            }
        )
        display.notes(["The book's parameters are not changed by this record.", *found.notes])
