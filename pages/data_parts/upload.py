"""Upload or paste, check how it was read, and only then put it to use."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import pandas as pd
import streamlit as st

from credcore.desk.study.study import Study
from credcore.engine import CredcoreError, Portfolio, capital, count, money
from credcore.reading.files.sources import File
from credcore.reading.rows.ledger import MOST_LISTED
from pages.common.text import plain
from pages.data_parts.upload_choices import columns, decision_control, figure, more_choices
from pages.data_parts.upload_doubts import doubts
from pages.data_parts.upload_draft import PREVIEW_ROWS, Draft, Outcome
from pages.data_parts.upload_renewal import is_renewal, renewal_controls
from pages.hosting import uploads

_DRAFT, _PASTED = "upload_draft", "pasted"
_TYPES = ["csv", "tsv", "txt", "xlsx", "xlsm", "xls", "ods", "parquet", "json", "pdf"]
_SIDES: tuple[Literal["left", "right"], ...] = ("left", "left", "right", "right", "right")
_TABLE_HEIGHT = 248
_UNCHANGED = "The data in use stays as it is."


def upload_panel(
    on_confirm: Callable[[Study], None], on_study: Callable[[bytes, str], None]
) -> None:
    """`on_confirm` gets the new study, and `on_study` a saved one's bytes and name."""
    draft = _source()
    if draft is None:
        return
    files = list(draft.files.values())
    for file in files:
        if reason := uploads.refusal(file.data):
            st.error(plain(f"{file.name}: {reason}"), icon=":material/error:")
            return
    studies = [file for file in files if file.name.lower().endswith(".json")]
    with st.container(border=True):
        if studies and len(files) > 1:
            st.error("A saved study holds its own data. Remove it, or the other files.")
        elif studies:
            use = partial(on_study, studies[0].data, draft.name)
            _headline("A saved study", "It brings its own data and settings.", use)
        else:
            _check(draft, on_confirm)


def has_files() -> bool:
    """Whether the panel is about to show a reading."""
    given = st.session_state
    held = (draft := given.get(_DRAFT)) and (draft.held or "upload_files" not in given)
    return bool(held or given.get("upload_files") or given.get("upload_pasted", "").strip())


def forget_draft() -> None:
    """Let go of the files, once they are in use."""
    st.session_state.pop(_DRAFT, None)


def _source() -> Draft | None:
    """The uploader forgets its files on leaving the page, so the draft holds on to them."""
    draft: Draft | None = st.session_state.get(_DRAFT)
    if draft and "upload_files" not in st.session_state:
        draft.held = draft.files.keys() - {_PASTED}
    given = uploads.uploader(
        "A spreadsheet of experience, or claims listings with their exposure table",
        type=_TYPES,
        accept_multiple_files=True,
        key="upload_files",
        help="Long or wide, with titles, totals and local number formats left as they are. "
        "A .json file is a saved study. From a PDF, copy the table and paste it below.",
    )
    files = {file.file_id: File(file.name, file.getvalue()) for file in given}
    names = {file.name for file in files.values()}
    held = {k: f for k, f in (draft.files if draft else {}).items() if draft and k in draft.held}
    held = {key: file for key, file in held.items() if file.name not in names}
    with st.container(horizontal=True):
        for key, file in held.items():
            assert draft
            st.button(
                plain(file.name),
                key=f"upload_remove_{key}",
                icon=":material/close:",
                help="Given earlier. Click to remove it.",
                on_click=draft.held.discard,
                args=(key,),
            )
    if not (files := held | files) and (pasted := _paste_box()).strip():
        files = {_PASTED: File("Pasted cells", pasted.encode(errors="replace"))}
    if not files:
        forget_draft()
        return None
    same = draft and draft.files.keys() == files.keys()
    if not (draft and same and draft.files.get(_PASTED) == files.get(_PASTED)):
        draft = st.session_state[_DRAFT] = Draft(files, set(held))
    return draft


def _paste_box() -> str:
    with st.container(horizontal=True, vertical_alignment="top"):
        with st.expander("Or paste cells", icon=":material/content_paste:"):
            pasted = st.text_area(
                "Cells copied from a spreadsheet or a PDF, with their headings",
                key="upload_pasted",
                height=150,
                placeholder="Fleet\tYear\tIncurred\tVehicles\nAcme\t2024\t23,760\t44",
                persist_state="session",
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


def _check(draft: Draft, on_confirm: Callable[[Study], None]) -> None:
    outcome = draft.outcome
    if outcome is None:
        with st.spinner("Reading…"):
            outcome = draft.read()
    with st.container(gap="xsmall"):
        if outcome.reading.doubts:
            doubts(draft, outcome)
    with st.container():
        if outcome.book:
            _ready(draft, outcome, outcome.book, on_confirm)
        elif outcome.reading.doubts:
            _headline("One question first", _UNCHANGED, None)
        else:
            _headline("Not read yet", _UNCHANGED, None)
            st.error(plain(outcome.reading.error), icon=":material/error:")
    with st.container(horizontal=True):
        if draft.choices or draft.own_terms:
            undo = partial(st.button, icon=":material/undo:", type="tertiary")
            undo("Undo my last choice", "upload_undo", on_click=draft.undo)
            undo("Undo all my choices", "upload_reset", on_click=draft.reset)
    with st.container():
        for name, decision in draft.decisions.items():
            if not decision.routine and decision.value is not None:
                decision_control(name, decision, draft)
    renewal = partial(renewal_controls, draft) if outcome.columns else None
    with st.container():
        if renewal and is_renewal(draft, outcome):
            renewal()
            renewal = None
    with st.container():
        columns(draft, outcome)
    more_choices(draft, outcome, renewal)
    if draft.upload.tables:
        _evidence(draft, outcome)


def _ready(
    draft: Draft, outcome: Outcome, book: Portfolio, on_confirm: Callable[[Study], None]
) -> None:
    title = f"{count(len(book.risks), book.words.risk)} over "
    title += count(len(book.periods), book.words.period)
    try:
        book, effects = draft.valued(book)
    except CredcoreError as error:
        _headline(title, _UNCHANGED, None)
        st.error(plain(error), icon=":material/error:")
        return
    losses = f"Losses are {outcome.review.loss_formula()}"
    if "loss" in outcome.review.roles:
        losses += f", {money(outcome.reading.losses, book.currency)} in all"
    detail = " ".join([f"{losses}.", *(effects if book.valuation.applies else [])])
    if outcome.reading.doubts:
        _headline(title, plain(f"{losses}. Answer the question above to go on."), None)
        return
    _headline(title, plain(detail), lambda: on_confirm(draft.study(book)))
    for warning in [] if book.valuation.applies else effects:
        st.warning(plain(warning), icon=":material/warning:")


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
    cells[["loss", "exposure", "ratio"]] = cells[["loss", "exposure", "ratio"]].map(figure)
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
        balance.map(figure),
        column_config={
            str(name): st.column_config.TextColumn(alignment="right") for name in balance
        },
        alt="Rows, losses and exposure in the file, used and left out",
    )
    sums.caption("Check these against your own totals.")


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
