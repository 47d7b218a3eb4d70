"""The quote of a risk that is new to the book, from typed rows or from its own files."""

import streamlit as st

from credcore.desk.study.study import Study
from credcore.engine import (
    LARGEST,
    CredcoreError,
    Portfolio,
    Quote,
    WhatIfs,
    count,
    listed,
    money,
    number,
    percent,
    quote_newcomers,
    sample_record,
    segment_members,
)
from credcore.reading import read
from credcore.reading.files.sources import File
from pages.common import display, state
from pages.common.text import plain
from pages.hosting import uploads
from pages.premiums_parts.one_risk import record_table

_FILES = "newcomer_files"


def _keep_files(files: list[File]) -> None:
    """An uploader forgets its files when its page is left, so they are kept beside it."""
    st.session_state.newcomer = files


def _record(study: Study) -> Portfolio:
    words, label = study.book.words, "Its files, as the broker sent them"
    shown = uploads.uploader(label, _FILES, accept_multiple_files=True, on_files=_keep_files)
    if files := st.session_state.get("newcomer"):
        if not shown:
            st.caption(plain(f"In use: {listed(file.name for file in files)}."))
            st.button("Clear", on_click=st.session_state.pop, args=("newcomer",))
        return state.remember("newcomer", files, lambda: read(files))
    text = st.text_area(
        plain(f"Or type over this sample: {words.period}, total loss, {words.exposure}"),
        sample_record(study.original),
        height=130,
        key=f"record_{state.book_key()}_{id(study.original)}",
        persist_state="session",
    )
    return read(text.encode(errors="replace"))


def _figures(study: Study, found: Quote) -> dict[str, tuple[str, str]]:
    words, level = study.book.words, study.intervals.level
    row, rating = found.table.iloc[0], found.fit.rating
    without = found.large_losses.on(rating.complement[0]) * found.scale[0]
    figures = {
        "Quote": (money(row.quote, found.currency), f"on {number(row.next_exposure)} units"),
        "Own mean": (number(row["mean"]), words.ratio),
        "Without a record": (number(without), words.ratio),
    }
    try:
        (low,), (high,), _ = found.cost_ranges.bounds(level)
    except CredcoreError:
        return figures
    span = f"{number(low)} to {number(high)}"
    return figures | {f"True cost, {percent(level)} range": (span, "before expenses")}


def render(study: Study) -> None:
    """The tab for a new risk."""
    quote, words, like = study.quote, study.book.words, 0
    left, right = st.columns([1, 3], gap="medium")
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
        if quote.trended_experience.valuation.applies:
            valued = st.date_input("Its losses were valued on", None, help="Empty: as the book's.")
        if "segments" in quote.fit.model.ALLOWS_FOR:
            members = state.remember(
                "segments",
                quote.weighted_experience,
                lambda: segment_members(quote.weighted_experience),
            )
            like = members[st.selectbox("Its segment", list(members))]
    try:
        with source:
            new = _record(study)
        if len(new.risks) != 1:
            held = f"{count(len(new.risks), words.risk)} ({listed(new.risks[:4], 3)})"
            raise CredcoreError(f"This record holds {held}. Give one at a time.")
        own = WhatIfs(next_exposure={} if coming is None else {new.risks[0]: coming}, valued=valued)
        found = quote_newcomers(quote, new, own, like=like)
    except CredcoreError as error:
        right.error(plain(error))
        return
    with right:
        earns = f"Its record earns {percent(found.fit.rating.z[0])} weight"
        st.header(
            plain(f"{earns}, so its premium is {number(found.steps.premium[0])}."), anchor=False
        )
        display.tiles(_figures(study, found))
        record_table(found.trace, 0)
        unchanged = "The book's parameters are not changed by this record."
        display.notes([unchanged, *found.notes])
