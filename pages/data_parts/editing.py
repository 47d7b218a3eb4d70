"""Edit cells of the experience in place, with undo."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from credcore.desk.study.decisions import cell_edit
from credcore.engine import CredcoreError, Portfolio, capital, count
from credcore.reading.notation.numerals import typed_number
from pages.common import decisions, display, focus, state
from pages.common.text import plain

_MOST_CELLS = 1000


@dataclass
class _Grid:
    """A grid keeps its key, and so its place, for as long as it shows what was typed into it."""

    round: int = 0
    typed: dict[int, dict[str, str | None]] = field(default_factory=dict)  # and already applied
    edits: tuple[object, ...] = ()  # the study's, as this grid left them
    view: tuple[object, ...] = ()


def _shown(value: float) -> str:
    return "" if np.isnan(value) else f"{value:,.6f}".rstrip("0").rstrip(".")


def _figures(book: Portfolio, risk: str, period: str) -> dict[str, float] | None:
    cell, present = book.find_cell(risk, period)
    if not present:
        return None
    row = book.cells(slice(cell, cell + 1)).iloc[0]
    return {"loss": float(row.loss), "exposure": float(row.exposure)}


def _edit(risk: str, period: str, typed: dict[str, str | None]) -> None:
    """A cell that was emptied comes back as it was read, with its claims and its premium."""
    study = state.study()
    original, now = (_figures(book, risk, period) for book in (study.original, study.book))
    if not all(text and text.strip() for text in typed.values()):
        state.decide(cell_edit(risk, period, 0, 0))
        return
    new = (now or original or {"loss": 0.0}) | {n: typed_number(t or "") for n, t in typed.items()}
    if "exposure" not in new:
        raise CredcoreError("Give the cell an exposure first, and then its loss.")
    edit = cell_edit(risk, period, new["loss"], new["exposure"])
    if now is None and original:
        state.undo(edit.identity)
        now = _figures(state.study().book, risk, period)
    if now is None or any(_shown(now[name]) != _shown(new[name]) for name in new):
        state.decide(edit)


def _apply(key: str, cells: pd.DataFrame) -> None:
    grid: _Grid = st.session_state.editor
    for row, typed in st.session_state[key]["edited_rows"].items():
        before = grid.typed.get(int(row), {})
        if fresh := {n: text for n, text in typed.items() if before.get(n, ...) != text}:
            grid.typed[int(row)] = dict(typed)
            try:
                _edit(cells.risk[int(row)], cells.period[int(row)], fresh)
            except CredcoreError as error:
                state.tell(f"{error} The cell stays as it was.")
                grid.view = ()  # so that the grid is drawn anew, without the refused text
    grid.edits = state.study().edits


def render() -> None:
    """The Edit tab."""
    study = state.study()
    book, words = study.book, study.book.words
    whole = len(book.risks) * len(book.periods) <= _MOST_CELLS
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = focus.pick(book, f"All {words.risks}" if whole else book.risks[0])
        st.button(
            "Undo all",
            icon=":material/undo:",
            on_click=state.undo,
            args=tuple(edit.identity for edit in study.edits),
            disabled=not study.edits,
        )
    risks = np.arange(len(book.risks)) if whole and chosen is None else np.array([chosen or 0])
    span = slice(book.cells_of(risks[0]).start, book.cells_of(risks[-1]).stop)
    every = pd.MultiIndex.from_product(
        [book.risks[risks], pd.Index(book.periods)], names=["risk", "period"]
    )
    cells = book.cells(span).set_index(["risk", "period"]).reindex(every).reset_index()
    # A column of numbers would drop "45,000" without a word, so these are texts.
    cells[["loss", "exposure"]] = cells[["loss", "exposure"]].map(_shown)
    grid: _Grid = st.session_state.get("editor") or _Grid()
    view = (id(study.original), chosen)
    if (grid.view, grid.edits) != (
        view,
        study.edits,
    ) or f"editor_{grid.round}" not in st.session_state:
        grid = st.session_state.editor = _Grid(grid.round + 1, {}, study.edits, view)
    key, config = f"editor_{grid.round}", st.column_config
    columns: dict[str, Any] = {
        "risk": capital(words.risk),
        "period": capital(words.period),
        "loss": config.TextColumn("Total loss", alignment="right"),
        "exposure": config.TextColumn(capital(words.exposure), alignment="right"),
        "ratio": config.NumberColumn(
            capital(words.ratio), format=display.number_format(cells.ratio)
        ),
    }
    st.data_editor(
        cells,
        key=key,
        column_config=columns,
        disabled=["risk", "period", "ratio"],
        hide_index=True,
        on_change=_apply,
        args=(key, cells),
        placeholder="",
        alt="The experience, with losses and exposures that can be edited",
    )
    told = [f"{count(len(study.edits), 'edit')} so far."] if study.edits else []
    told.append(
        "Double-click a loss or an exposure to change it; emptying either removes the cell, and "
        "typing it again brings the cell back."
    )
    if book.claims is not None:
        told.append(
            "A new loss moves all the cell's listed claims in proportion, small ones too, and so "
            f"also its capped loss. To change one claim alone, open its {words.risk} on the "
            "Premiums page."
        )
    st.caption(plain(" ".join([*told, "Edits are kept in a saved study, not in the link."])))
    decisions.edits(lambda edit: chosen is None or edit.risk == book.risks[chosen])
    decisions.unmatched(most=50)
