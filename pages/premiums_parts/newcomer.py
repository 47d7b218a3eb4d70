"""The quote of a risk that is new to the book, from typed rows or from its own files."""

import streamlit as st

from credcore.errors import CredcoreError
from credcore.portfolio import LARGEST, Portfolio
from credcore.pricing.desk.newcomer import Newcomer, quote_newcomer, sample_record, segment_members
from credcore.reading import read
from credcore.reading.files.sources import File
from credcore.study.study import Study
from credcore.wording import money, number, percent
from pages.common import display, state
from pages.common.text import plain
from pages.premiums_parts.one_risk import record_table


def _record(study: Study) -> Portfolio:
    words = study.book.words
    files = st.file_uploader(
        "Its files, as the broker sent them", accept_multiple_files=True, key="newcomer_files"
    )
    if files:
        return state.remember(
            "newcomer",
            [file.file_id for file in files],
            lambda: read([File(file.name, file.getvalue()) for file in files]),
        )
    text = st.text_area(
        plain(f"Or type over this sample: {words.period}, total loss, {words.exposure}"),
        sample_record(study.original),
        height=130,
        key=f"record_{state.book_key()}_{id(study.original)}",
        persist_state="session",
    )
    return read(text.encode(errors="replace"))


def _figures(study: Study, found: Newcomer) -> dict[str, tuple[str, str]]:
    words, level = study.book.words, study.intervals.level
    figures = {
        "Quote": (money(found.quote, study.book.currency), f"on {number(found.exposure)} units"),
        "Own mean": (number(found.mean), words.ratio),
        "Without a record": (number(found.benchmark), words.ratio),
    }
    try:
        low, high = found.range(level)
    except CredcoreError:
        return figures
    span = f"{number(low)} to {number(high)}"
    return figures | {f"True cost, {percent(level)} range": (span, "before expenses")}


def render(study: Study) -> None:
    """The tab for a new risk."""
    quote, words, like = study.quote, study.book.words, 0
    left, right = st.columns([1, 2], gap="large")
    with left:
        source = st.container()
        coming = st.number_input(
            plain(f"Next {words.period}'s exposure"),
            0.0,
            LARGEST,
            None,
            1.0,
            "%.10g",
            placeholder="The latest one",
        )
        valued = None
        if quote.record.valuation.applies:
            valued = st.date_input("Its losses were valued on", None, help="Empty: as the book's.")
        if quote.fit.options.model == "hierarchical":
            members = state.remember("segments", quote.book, lambda: segment_members(quote.book))
            like = members[st.selectbox("Its segment", list(members))]
    try:
        with source:
            new = _record(study)
        found = quote_newcomer(quote, new, next_exposure=coming, valued=valued, like=like)
    except CredcoreError as error:
        right.error(plain(error))
        return
    with right:
        earns = f"Its record earns {percent(found.z)} weight"
        st.header(plain(f"{earns}, so its premium is {number(found.premium)}."), anchor=False)
        display.tiles(_figures(study, found))
        record_table(found.trace, 0)
        unchanged = "The book's parameters are not changed by this record."
        display.notes([unchanged, *found.notes, *new.notes])
