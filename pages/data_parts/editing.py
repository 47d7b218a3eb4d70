"""Edit cells of the experience in place, with undo."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from credcore.desk.study.decisions import cell_edit
from credcore.engine import CredcoreError, capital, count
from pages.common import decisions, display, focus, state
from pages.common.text import plain

_MOST_CELLS = 1000


def _apply(key: str, cells: pd.DataFrame) -> None:
    edits = []
    for row, changed in st.session_state[key]["edited_rows"].items():
        cell = cells.iloc[int(row)].fillna(0).to_dict() | changed
        if cell["loss"] is None or cell["exposure"] is None:
            cell |= {"loss": 0, "exposure": 0}
        elif cell["exposure"] == 0 and "exposure" not in changed:
            state.tell("Give the cell an exposure first, and then its loss.")
            continue
        try:
            loss, exposure = float(cell["loss"]), float(cell["exposure"])
            edits.append(cell_edit(cell["risk"], cell["period"], loss, exposure))
        except CredcoreError as error:
            state.tell(f"{error} The cell stays as it was.")
    state.decide(*edits)
    st.session_state.editor_round = st.session_state.get("editor_round", 0) + 1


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
    number, key = (
        st.column_config.NumberColumn,
        f"editor_{st.session_state.get('editor_round', 0)}_{id(book)}_{chosen}",
    )
    columns: dict[str, Any] = {
        "risk": capital(words.risk),
        "period": capital(words.period),
        "loss": number("Total loss", format="localized", step=None),
        "exposure": number(capital(words.exposure), min_value=0, format="localized"),
        "ratio": number(capital(words.ratio), format=display.number_format(cells.ratio)),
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
        "Double-click a loss or an exposure to change it; emptying either removes the cell."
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
