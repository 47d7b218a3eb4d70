"""Upload or paste, check how it was read, and only then put it to use."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal

import pandas as pd
import streamlit as st

from credcore.engine import CredcoreError, Portfolio, capital, count, money, number
from credcore.reading.files.sources import File
from credcore.reading.review import WARNING, Question, Review
from credcore.reading.rows.ledger import MOST_LISTED
from pages.common.text import plain
from pages.data_parts.upload_choices import decision_control, main_columns, more_choices
from pages.data_parts.upload_draft import PREVIEW_ROWS, Draft, Outcome
from pages.data_parts.upload_renewal import is_renewal, renewal_controls
from pages.hosting import uploads

_DRAFT = "upload_draft"
_TYPES = ["csv", "tsv", "txt", "xlsx", "xlsm", "xls", "ods", "parquet", "json"]
_SIDES: tuple[Literal["left", "right"], ...] = ("left", "left", "right", "right", "right")
_TABLE_HEIGHT = 248
_UNCHANGED = "The data in use stays as it is."


def upload_panel(
    on_confirm: Callable[[Portfolio, str], None], on_study: Callable[[bytes, str], None]
) -> None:
    """`on_confirm` gets the portfolio and `on_study` a saved study's bytes, each with its name."""
    draft = _source()
    if draft is None:
        return
    for file in draft.files:
        if reason := uploads.refusal(file.data):
            st.error(plain(f"{file.name}: {reason}"), icon=":material/error:")
            return
    studies = [file for file in draft.files if file.name.lower().endswith(".json")]
    with st.container(border=True):
        if studies and len(draft.files) > 1:
            st.error("Give one saved study, or only data files. Remove the others.")
        elif studies:
            use = partial(on_study, studies[0].data, draft.name)
            _headline("A saved study", "It brings its own data and settings.", use)
        else:
            _check(draft, on_confirm)


def _source() -> Draft | None:
    files = uploads.uploader(
        "A spreadsheet of experience, or a claims listing with its exposure table",
        type=_TYPES,
        accept_multiple_files=True,
        key="upload_files",
        goes_with=_DRAFT,
        help="Long or wide, with titles, totals and local number formats left as they are. "
        "Add last year's listing, or a triangle, to show how losses develop. "
        "A .json file is a saved study. Nothing is written to disk.",
    )
    pasted = "" if files else _paste_box()
    identity = tuple(file.file_id for file in files) or (pasted,)
    if not files and not pasted.strip():
        st.session_state.pop(_DRAFT, None)
        return None
    if _DRAFT not in st.session_state or st.session_state[_DRAFT].identity != identity:
        contents = [File(file.name, file.getvalue()) for file in files]
        pasted_file = File("Pasted cells", pasted.encode(errors="replace"))
        st.session_state[_DRAFT] = Draft(identity, contents or [pasted_file])
    return st.session_state[_DRAFT]


def _paste_box() -> str:
    with st.container(horizontal=True, vertical_alignment="top"):
        with st.expander("Or paste cells", icon=":material/content_paste:"):
            pasted = st.text_area(
                "Cells copied from a spreadsheet, with their headings",
                key="upload_pasted",
                height=150,
                placeholder="Fleet\tYear\tIncurred\tVehicles\nAcme\t2024\t23,760\t44",
                persist_state="page",
            )
        st.download_button(
            "Template",
            _template,
            "credcore_template.csv",
            "text/csv",
            key="upload_template",
            icon=":material/download:",
            on_click="ignore",
            help="A small synthetic file to fill in. The last four columns are optional.",
        )
    return pasted


def _template() -> str:
    return (
        "fleet,year,incurred,vehicles,segment,claim_count,next_year_vehicles,expiring_rate\n"
        "Fleet A,2022,23800,44,Haulage,9,,\n"
        "Fleet A,2023,25700,50,Haulage,11,,\n"
        "Fleet A,2024,32300,56,Haulage,12,58,560\n"
        "Fleet B,2022,2000,20,Vans,1,,\n"
        "Fleet B,2023,0,20,Vans,0,,\n"
        "Fleet B,2024,3900,24,Vans,2,24,310\n"
        "Fleet C,2023,2400,6,Vans,1,,\n"
        "Fleet C,2024,10400,10,Vans,3,12,450\n"
    )


def _check(draft: Draft, on_confirm: Callable[[Portfolio, str], None]) -> None:
    outcome = draft.outcome
    if outcome is None:
        with st.spinner("Reading…"):
            outcome = draft.read()
    review = outcome.review
    with st.container():
        if outcome.book:
            _ready(draft, outcome.book, review, on_confirm)
        elif isinstance(outcome.error, Question):
            _headline("One question first", _UNCHANGED, None)
            _ask(draft, outcome.error, review)
        else:
            _headline("Not read yet", _UNCHANGED, None)
            st.error(plain(outcome.error), icon=":material/error:")
    with st.container():
        for name, decision in draft.decisions.items():
            if not decision.routine:
                with st.container(border=decision.value is None):
                    if decision.value is None and getattr(outcome.error, "answers", None):
                        decision = replace(decision, context="Or treat them in one of these ways.")
                    decision_control(name, decision, draft)
    with st.container():
        if review.columns:
            main_columns(draft, review)
    renewal = partial(renewal_controls, draft, review) if review.columns else None
    with st.container():
        if renewal and is_renewal(draft, outcome):
            renewal()
            renewal = None
    more_choices(draft, review, renewal)
    if draft.upload.tables:
        _evidence(draft, outcome)


def _ready(
    draft: Draft, book: Portfolio, review: Review, on_confirm: Callable[[Portfolio, str], None]
) -> None:
    title = f"{count(len(book.risks), book.words.risk)} over "
    title += count(len(book.periods), book.words.period)
    try:
        book, effects = draft.valued(book)
    except CredcoreError as error:
        _headline(title, _UNCHANGED, None)
        st.error(plain(error), icon=":material/error:")
        return
    losses = f"Losses are {review.loss_formula()}"
    if "loss" in review.roles:
        losses += f", {money(draft.total_loss, book.currency)} in all"
    detail = " ".join([f"{losses}.", *(effects if book.valuation.applies else [])])
    _headline(title, plain(detail), partial(on_confirm, book, draft.name))
    warnings = [note.removeprefix(WARNING) for note in review.warnings]
    for warning in warnings + ([] if book.valuation.applies else effects):
        st.warning(plain(warning), icon=":material/warning:")


def _ask(draft: Draft, question: Question, review: Review) -> None:
    """A question about columns, with a button for each reading. A decision has its own control."""
    waiting = [decision for decision in review.decisions.values() if not decision.value]
    if question.answers or not waiting:
        st.info(plain(waiting[0].context if waiting else question), icon=":material/help:")
    with st.container(horizontal=True):
        for position, (reading, choices) in enumerate(question.answers.items()):
            st.button(
                plain(reading),
                key=f"upload_answer_{position}",
                on_click=draft.answer,
                args=(choices,),
            )


def _headline(title: str, detail: str, use: Callable[[], None] | None) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container(gap=None):
            st.markdown(f"#### {plain(title)}", anchors=False)
            st.caption(detail)
        pressed = st.button(
            "Use this data",
            key="upload_confirm",
            type="primary",
            icon=":material/check:",
            disabled=use is None,
        )
    if pressed and use:
        try:
            use()
        except CredcoreError as error:
            st.error(plain(error), icon=":material/error:")


def _evidence(draft: Draft, outcome: Outcome) -> None:
    book, left_out = outcome.book, outcome.left_out
    tabs: dict[str, Callable[[], None]] = {}
    if book and outcome.balance is not None:
        tabs["As read"] = partial(_as_read, book, outcome.balance)
    tabs["In the file"] = partial(_as_saved, draft)
    if left_out is not None and len(left_out):
        tabs["Left out"] = partial(_left_out, left_out)
    if book and book.notes:
        tabs["Notes"] = partial(_notes, book)
    # A new key opens the first tab, so that an answered question leads to the sums.
    key = "upload_sums" if book else "upload_cells"
    for tab, draw in zip(st.tabs(list(tabs), key=key), tabs.values(), strict=True):
        with tab:
            draw()


def _as_read(book: Portfolio, balance: pd.DataFrame) -> None:
    preview, sums = st.columns([3, 2])
    cells = book.cells(slice(PREVIEW_ROWS))
    words = book.words
    labels = (words.risk, words.period, "total loss", words.exposure, words.ratio)
    cells[["loss", "exposure", "ratio"]] = cells[["loss", "exposure", "ratio"]].map(_figure)
    config = {
        str(name): st.column_config.TextColumn(capital(label), alignment=side)
        for name, label, side in zip(cells, labels, _SIDES, strict=True)
    }
    preview.dataframe(
        cells,
        hide_index=True,
        column_config=config,
        height=min(_TABLE_HEIGHT, 35 * len(cells) + 38),
        alt="The first rows of experience, as they were read",
    )
    sums.dataframe(
        balance.map(_figure),
        column_config={
            str(name): st.column_config.TextColumn(alignment="right") for name in balance
        },
        alt="Rows, losses and exposure in the file, used and left out",
    )
    sums.caption("Check these against your own totals.")


def _figure(value: float) -> str:
    """As it would stand in the file, to the cent."""
    text = f"{value:,.2f}" if abs(value) >= 10 else number(value, 4)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def _as_saved(draft: Draft) -> None:
    for place, frame in draft.as_saved():
        st.caption(plain(place))
        height = min(_TABLE_HEIGHT, 35 * len(frame) + 38)
        st.dataframe(frame, height=height, alt="The first rows of a table in the file")


def _left_out(rows: pd.DataFrame) -> None:
    height = min(_TABLE_HEIGHT, 35 * len(rows) + 38)
    st.dataframe(rows, hide_index=True, height=height, alt="The rows left out, and why")
    if len(rows) >= MOST_LISTED:
        st.caption(f"The first {MOST_LISTED:,} are listed. The notes count them all.")


def _notes(book: Portfolio) -> None:
    st.markdown("\n".join(f"- {plain(note)}" for note in book.notes))
