"""The controls that correct a guess: which column is which, and each decision."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from credcore.reading.notation.headings import meaning
from credcore.reading.review import NONE, SEVERAL, Decision, Review
from pages.common.text import plain
from pages.data_parts.upload_draft import Draft

_LABELS = {
    "risk": ("Risk", "Whose experience a row is: a fleet, a policy or a class."),
    "period": ("Period", "A year, quarter or date. With none, a risk's rows are its periods."),
    "exposure": ("Exposure", "Vehicles, payroll or premium. With none, all periods weigh alike."),
    "segment": ("Segments", "Groups of risks, the widest first."),
    "count": ("Claim count", None),
    "next_exposure": ("Next period's exposure", None),
    "expiring": ("Expiring rate", "Charged now, per unit of exposure, before expenses."),
    "plus": ("Plus (reserves)", "Added to the losses."),
    "less": ("Less (recoveries)", "Taken from the losses."),
    "charged": (
        "Premium charged",
        "The total for each row, which gives loss ratios and rate changes.",
    ),
    "manual": ("Manual rate", "A rate per unit in each row, to measure each risk against."),
    "factor": ("Rating factors", "Such as vehicle type. Their relativities are estimated."),
}
_KINDS = {"loss": "Totals", "ratio": "Per unit"}
_TITLES = {
    "sheet": "Sheet",
    "encoding": "Encoding",
    "layout": "Layout",
    "decimal": "Decimal mark",
    "dates": "Dates",
    "year_start": "First month of the year",
    "blank": "Blank losses",
    "repeats": "Repeated rows",
    "no_exposure": "Losses without exposure",
    "names": "Similar names",
    "totals": "Totals",
    "valuations": "Valuations",
}


def bound(name: str, value: object, changed: Callable[[Any], None]) -> dict[str, Any]:
    """Widget arguments. The draft is the only record, so no choice can outlive its file."""
    key = f"upload_{name}"
    st.session_state[key] = value
    return {"key": key, "on_change": lambda: changed(st.session_state[key])}


def _columns_of(role: str, review: Review) -> list[str]:
    names = review.named.get(role) or review.roles.get(role, ())
    return [name for name in names if name in review.columns]


def pick_column(role: str, draft: Draft, review: Review) -> None:
    """The control for one role. Clearing it says that there is no such column."""
    label, hint = _LABELS[role]
    names = _columns_of(role, review)
    settled = review.says_none(role) or bool(draft.outcome and draft.outcome.book)
    if role in SEVERAL:
        empty: str | list[str] = [] if role == "risk" else NONE
        st.multiselect(
            label,
            list(dict.fromkeys([*names, *review.factors]))
            if role == "factor" and settled
            else review.columns,
            help=hint,
            placeholder="None" if settled else "Not yet known",
            select_all=False,
            **bound(role, names, lambda chosen: draft.choose(role, chosen or empty)),
        )
    else:
        st.selectbox(
            label,
            list(dict.fromkeys([*review.columns, NONE])),
            index=None,
            format_func=lambda name: name if name in review.columns else "None",
            help=hint,
            placeholder="Choose a column",
            **bound(
                role,
                next(iter(names), NONE if settled else None),
                lambda name: draft.choose(role, name or NONE),
            ),
        )


def _pick_losses(draft: Draft, review: Review) -> None:
    kind = next((role for role in _KINDS if _columns_of(role, review)), None)
    name = _columns_of(kind, review)[0] if kind else None

    def column_changed(chosen: str | None) -> None:
        told = meaning(chosen or "")
        draft.choose(told if told in _KINDS else kind or "loss", chosen)

    st.selectbox(
        "Losses",
        review.columns,
        index=None,
        placeholder="Choose a column",
        help="Totals for the period, or losses per unit of exposure such as an average claim.",
        **bound("losses", name, column_changed),
    )
    st.segmented_control(
        "The losses are",
        list(_KINDS),
        format_func=_KINDS.__getitem__,
        required=True,
        disabled=name is None,
        label_visibility="collapsed",
        width="stretch",
        **bound("kind", kind, lambda chosen: draft.choose(chosen, name)),
    )


def main_columns(draft: Draft, review: Review) -> None:
    """The four columns that every book needs."""
    for place, role in zip(st.columns(4), ("risk", "period", "losses", "exposure"), strict=True):
        with place:
            if role == "losses":
                _pick_losses(draft, review)
            else:
                pick_column(role, draft, review)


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


def more_choices(draft: Draft, review: Review, first: Callable[[], None] | None) -> None:
    """The optional columns and the routine decisions, folded away after what `first` draws."""
    routine = {name: own for name, own in draft.decisions.items() if own.routine}
    if not (review.columns or routine or draft.choices):
        return
    with st.expander("More columns and options", icon=":material/tune:", type="compact"):
        if first:
            first()
        roles = (
            ("segment", "count", "next_exposure", "expiring", "manual") if review.columns else ()
        )
        controls = [partial(pick_column, role, draft, review) for role in roles]
        controls += [partial(decision_control, name, own, draft) for name, own in routine.items()]
        for start in range(0, len(controls), 4):
            for place, control in zip(st.columns(4), controls[start:], strict=False):
                with place:
                    control()
        st.button(
            "Undo my choices",
            key="upload_reset",
            icon=":material/undo:",
            type="tertiary",
            on_click=draft.reset,
            disabled=not (draft.choices or draft.own_terms),
        )
