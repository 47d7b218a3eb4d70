"""One excess for the whole book next period, and the covers that bear it."""

from collections.abc import Collection

import streamlit as st

from credcore.desk.deals.options import excess_steps
from credcore.desk.study.study import Study
from credcore.engine import Portfolio, cover_names
from pages.common import controls, deals, state
from pages.common.text import plain
from pages.sidebar.views import Values, View, limits

_AS_NOW = "As now"
ASK = "To price another excess, first say which covers bear it. Often that is own damage alone."


def _values(study: Study) -> Values:
    excess = study.assumptions.next_excess
    return {"next_excess": _AS_NOW if excess is None else float(excess)}


def _read(study: Study, now: Values, _: Collection[str]) -> Study:
    excess = None if now["next_excess"] == _AS_NOW else now["next_excess"]
    changed = study.with_what_ifs(next_excess=excess)
    if excess is not None:
        changed.quote.amount  # noqa: B018 (one that the data cannot price is refused here)
    return changed


EXCESS = View(_values, _read)


def steps(book: Portfolio) -> list[float]:
    """The positions of a slider for the excess."""
    return state.remember("excess steps", book, lambda: excess_steps(book))


def names(book: Portfolio) -> list[str]:
    """The causes and the parts of the loss."""
    return state.remember("cover names", book, lambda: cover_names(book))


def is_unsaid(study: Study) -> bool:
    """Whether the book has several covers, and nobody has said which bear the excess."""
    return not study.assumptions.excess_on and len(names(study.original)) > 1


def _bear(covers: list[str]) -> None:
    changed = state.study().with_what_ifs(excess_on=covers)
    changed.quote.amount  # noqa: B018 (refused here if an excess in force then has no price)
    state.put(changed)


def borne_by(study: Study, key: str, **more: object) -> None:
    """The choice of the covers that bear the excess, which holds for the whole book."""
    if len(known := names(study.original)) > 1:
        spelt = {name.casefold(): name for name in known}
        chosen = [spelt.get(name.casefold(), name) for name in study.assumptions.excess_on]
        deals.view(
            st.multiselect,
            "The excess applies to",
            key,
            chosen,
            lambda covers: state.attempt(lambda: _bear(covers)),
            options=list(dict.fromkeys([*known, *chosen])),
            placeholder="Choose the covers, or all",
            select_all=True,
            help=plain(f"For all {study.book.words.risks}. Your team has it at once."),
            **more,
        )


def draw(study: Study) -> None:
    """For a book that lists its claims."""
    book = study.original
    if not (positions := steps(book)) and not controls.is_set("next_excess", _AS_NOW):
        return
    if (fold := controls.drawer("Excess", {"next_excess": _AS_NOW})) is None:
        return
    with fold:
        borne_by(study, "excess_on")
        if is_unsaid(study):
            st.caption(ASK)
            if not controls.is_set("next_excess", _AS_NOW):  # as by a link
                return
        controls.steps(
            plain(f"Every {book.words.risk}'s excess next {book.words.period}"),
            "next_excess",
            positions or [0.0],
            lambda amount: f"{amount:,.10g}",
            limits("next_excess"),
            default=_AS_NOW,
            help=plain(f"An excess that you set for one {book.words.risk} comes first."),
            on_change=EXCESS.on_change,
        )
