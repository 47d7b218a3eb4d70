"""The controls that correct a guess: which column is which, and each decision."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from credcore.engine import number
from credcore.reading.overview import UNUSED, ColumnView, changes_for
from credcore.reading.review import OPTIONS, Decision
from pages.common.text import plain
from pages.data_parts.upload_draft import Draft, Outcome

_ROLES = {
    UNUSED: "Not used",
    "risk": "Risk",
    "period": "Period",
    "loss": "Loss, as a total",
    "plus": "Added to the loss",
    "less": "Taken off the loss",
    "ratio": "Loss per unit",
    "exposure": "Exposure",
    "exposure+": "Exposure of one type",
    "count": "Number of claims",
    "charged": "Premium charged, as a total",
    "factor": "Rating factor",
    "segment": "Segment",
    "excess": "Excess in force",
    "claim": "Claim's reference",
    "valuation": "Valuation date or age",
    "next_exposure": "Next period's exposure",
    "expiring": "Expiring rate, per unit",
    "manual": "Manual rate, per unit",
    "risk+": "Risk, with another column",
    "period+": "Period, with another column",
}
# Roles that only the reader gives
_DESCRIBED = {
    "date": "Date",
    "detail": "Kept, to be shown",
    "level": "Matched to the mix",
    "part": "A part of the loss",
}
_WIDTHS = (3, 4, 2, 3)
_MOST_COLUMNS = 40  # at a time
_MOST_VALUES = 50  # of a column whose rows can be chosen
_TITLES = {
    "sheet": "Sheet",
    "encoding": "Encoding",
    "layout": "Layout",
    "decimal": "Decimal mark",
    "dates": "Dates",
    "year_start": "First month of the year",
    "blank": "Blank losses",
    "repeats": "Repeated rows",
    "claim_rows": "Rows of one claim",
    "part_terms": "Rows for part of a period",
    "no_exposure": "Losses without exposure",
    "names": "Similar names",
    "totals": "Totals",
    "copies": "Exact copies",
    "overlap": "Overlapping periods",
    "headings": "Other headings",
    "hidden": "Rows hidden by a filter",
    "scale": "Unit of the losses",
    "valuations": "Valuations",
}


def bound(name: str, value: object, changed: Callable[[Any], None]) -> dict[str, Any]:
    """Widget arguments. The draft is the only record, so no choice can outlive its file."""
    key = f"upload_{name}"
    st.session_state[key] = value
    return {"key": key, "on_change": lambda: changed(st.session_state[key])}


def figure(value: float) -> str:
    """As it would stand in the file, to the cent."""
    if abs(value) >= 10:
        return f"{value:,.2f}".removesuffix(".00")
    text = number(value, 4)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def columns(draft: Draft, outcome: Outcome) -> None:
    """Each column of the files, with a few values, its total and its role."""
    shown = outcome.columns
    if len(shown) > _MOST_COLUMNS:
        sought = st.text_input("Find a column", key="upload_sought", width=380).casefold()
        shown = [own for own in shown if sought in own.name.casefold()]
        shown = sorted(shown, key=lambda own: own.role == UNUSED)[:_MOST_COLUMNS]
    for place in dict.fromkeys(own.place for own in shown):
        with st.container(gap="xxsmall"):
            titles = (plain(place), "First values", "Total of all rows", "Read as")
            for at, (cell, title) in enumerate(zip(st.columns(_WIDTHS), titles, strict=True)):
                cell.caption(title, text_alignment="right" if at == 2 else "left")
            for column in (own for own in shown if own.place == place):
                _column(column, draft, outcome)


def _column(column: ColumnView, draft: Draft, outcome: Outcome) -> None:
    if column.role == UNUSED and outcome.book and column.name in outcome.book.parts:
        column = column._replace(role="part")
    name, values, total, role = st.columns(_WIDTHS, vertical_alignment="center")
    name.markdown(plain(column.name) if column.role == UNUSED else f"**{plain(column.name)}**")
    values.caption(plain(" · ".join(text[:24] for text in column.examples) or "(empty)"))
    if column.total is not None:
        total.markdown(plain(figure(column.total)), text_alignment="right")
    options = {key: _DESCRIBED[key] for key in _DESCRIBED.keys() & {column.role}} | _ROLES
    role.selectbox(
        f"Role of {plain(column.name)}",
        list(options),
        format_func=(_DESCRIBED | _ROLES).__getitem__,
        label_visibility="collapsed",
        **bound(
            f"role_{column.name}",
            column.role,
            lambda new: draft.answer(changes_for(column.name, new, outcome.review)),
        ),
    )


def _only(draft: Draft, outcome: Outcome) -> None:
    """Choose the rows to read by the values of one column."""
    only, tables = draft.choices.get("only", {}), outcome.review.tables
    held = {c.name: c for table in tables for c in table.columns if len({*c.examples}) > 1}
    few = [name for name, column in held.items() if len({*column.examples}) <= _MOST_VALUES]
    left, right = st.columns(2)
    name = left.selectbox(
        "Read only some rows, by",
        few,
        index=next((at for at, own in enumerate(few) if own in only), None),
        key="upload_only_by",
        placeholder="A column, such as the cover or the line",
    )
    if name in held:
        chosen = only.get(name, [])
        levels = [text for text in held[name].labels.texts.to_pylist()[:1000] if text]
        right.multiselect(
            "With these values",
            levels,
            placeholder="All",
            **bound(
                "only",
                [text for text in levels if text in ([chosen] if type(chosen) is str else chosen)],
                lambda values: draft.answer({"only": {name: values or None}}),
            ),
        )


def decision_control(name: str, decision: Decision, draft: Draft) -> None:
    """A question with its answers, or a plain list where there is little doubt."""
    value = draft.choices.get(name, decision.value)
    options = decision.options
    binding = bound(name, value if value in list(options) else None, partial(draft.choose, name))

    def words(option: str) -> str:
        text = options.get(option, option)
        return text if text == option else text[:1].upper() + text[1:]

    if decision.routine:
        st.selectbox(_TITLES[name], list(options), index=None, format_func=words, **binding)
        return
    label = f"**{_TITLES[name]}.** {plain(decision.context)}"
    if len(options) > 4:
        st.selectbox(label, list(options), index=None, format_func=words, width=560, **binding)
    else:
        shown = {option: plain(words(option)) for option in options}
        st.radio(label, list(options), None, shown.__getitem__, horizontal=True, **binding)


def more_choices(draft: Draft, outcome: Outcome, first: Callable[[], None] | None) -> None:
    """The routine decisions and the choice of rows, folded away after what `first` draws."""
    routine = {name: own for name, own in draft.decisions.items() if own.routine}
    if outcome.book and "scale" not in draft.decisions:
        routine["scale"] = Decision("", OPTIONS["scale"] or {}, "1", routine=True)
    if not (outcome.columns or routine or "rescale" in draft.choices):
        return
    with st.expander("More options", icon=":material/tune:", type="compact"):
        if first:
            first()
        _only(draft, outcome)
        st.text_input(
            "Rescale the rows that are in another unit or currency",
            placeholder="Incurred*0.077 where Currency=SEK",
            **bound(
                "rescale",
                draft.choices.get("rescale", ""),
                lambda rules: draft.choose("rescale", rules or None),
            ),
        )
        controls = [partial(decision_control, name, own, draft) for name, own in routine.items()]
        for start in range(0, len(controls), 4):
            for place, control in zip(st.columns(4), controls[start:], strict=False):
                with place:
                    control()
