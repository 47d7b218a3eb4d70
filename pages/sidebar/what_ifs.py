"""The what-ifs' controls. Those that fit the book and the model show, and the rest are folded."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from credcore.desk.study.study import Study
from credcore.engine import LARGEST, MODELS, CredcoreError, Portfolio, WhatIfs, is_alone
from pages.common import controls, state
from pages.common.text import plain
from pages.sidebar import blend, record

OFF = "Off"
_CAPS = (1.25, 1.5, 1.75, 2, 2.5, 3, 4, 5, 7.5, 10, 20)
_SWINGS = (0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1)
# The controls of each group that may be folded, and their values when they change nothing
_OFF: dict[str, dict[str, Any]] = {
    "trend": {"trend": 0.0},
    "cap": {"cap": OFF, "claim_cap": None},
    "decay": {"decay": 1.0},
    "margins": {"expenses": 0.0, "profit": 0.0},
}


def values(what_ifs: WhatIfs, book: Portfolio, collective: str | float) -> dict[str, Any]:
    """The value of each control that shows these what-ifs."""
    sliders = {n: float(getattr(what_ifs, n)) for n in ("trend", "decay", "expenses", "profit")}
    return {
        **record.values(what_ifs, book),
        **blend.values(what_ifs, collective),
        **sliders,
        "cap": OFF if what_ifs.cap is None else what_ifs.cap,
        "swing": OFF if what_ifs.swing is None else what_ifs.swing,
        "claim_cap": what_ifs.claim_cap,
        "rebalance": what_ifs.rebalances(book),
    }


def reset() -> None:
    """Put the sidebar's what-ifs back. What was typed for single risks and levels stays."""
    book = state.study().original
    neutral = values(WhatIfs(), book, "credibility")
    needed = ("set_collective", "set_k") if is_alone(book) else ()  # no what-ifs, with no book
    st.session_state.update({key: value for key, value in neutral.items() if key not in needed})


def set_for(name: str, label: str, value: object) -> None:
    """Set, or with None clear, one entry of a what-if that is kept by risk or by factor."""
    what_ifs = state.study().what_ifs
    entries: Any = {key: each for key, each in getattr(what_ifs, name).items() if key != label}
    if value is not None:
        entries[label] = value
    try:
        state.change(what_ifs=replace(what_ifs, **{name: entries}))
    except CredcoreError as error:
        state.tell(str(error))


def _trend(book: Portfolio) -> dict[str, Any]:
    tip = plain(f"Brings every {book.words.period}'s losses to the level of the one being priced.")
    trend = controls.slider(
        "Trend a year", "trend", -0.1, 0.2, 0.0, 0.005, limits=(-0.9, 1), format="percent", help=tip
    )
    return {"trend": trend}


def _caps(book: Portfolio) -> dict[str, Any]:
    """With a listing the cap is on claims, and the one on periods is folded beneath it."""
    period, chosen, place = book.words.period, {}, st.container()
    returns = "What is cut off returns as a load on every premium."
    if book.claims is not None:
        with place:
            chosen["claim_cap"] = controls.number(
                "Cap each claim at",
                "claim_cap",
                1 / LARGEST,
                LARGEST,
                placeholder="No cap",
                step=1000.0,
                help=returns,
            )
        place = place.expander(
            plain(f"Or cap whole {book.words.periods}"), controls.is_set("cap", OFF), type="compact"
        )
    with place:
        chosen["cap"] = controls.steps(
            plain(f"Cap each {period} at"),
            "cap",
            _CAPS,
            "{:.10g}×".format,
            (1, LARGEST),
            default=OFF,
            falling=True,
            help=f"A multiple of the overall mean. {returns}",
        )
    return chosen


def _decay(book: Portfolio) -> dict[str, Any]:
    label = plain(f"Weight of older {book.words.periods} (decay)")
    tip = plain(f"Each {book.words.period} counts this much of the one after it.")
    decay = controls.slider(label, "decay", 0.3, 1.0, 1.0, 0.05, limits=(0.01, 1), help=tip)
    return {"decay": decay}


def _swing(book: Portfolio) -> dict[str, Any]:
    swing = controls.steps(
        "Limit the swing",
        "swing",
        _SWINGS,
        lambda v: f"±{100 * v:.10g}%",
        (0, 10),
        default=OFF,
        falling=True,
        help="How far a rate may move from the expiring one, or else from the collective.",
    )
    usual = WhatIfs().rebalances(book)
    rebalance = st.session_state.get("rebalance", usual)
    if swing is not None:
        label = plain(f"Other {book.words.risks} make up the total")
        rebalance = st.checkbox(label, usual, key="rebalance", **controls.BOUND)
    return {"swing": swing, "rebalance": None if rebalance == usual else rebalance}


def _margins(book: Portfolio) -> dict[str, Any]:
    return {
        name: controls.slider(
            f"{name.capitalize()}, share of the quote",
            name,
            low,
            high,
            0.0,
            0.01,
            limits=(least, 0.95),
            format="percent",
        )
        for name, low, high, least in (("expenses", 0, 0.5, 0), ("profit", -0.1, 0.3, -0.5))
    }


def _sliders(book: Portfolio, model: str) -> dict[str, Any]:
    groups: dict[str, Callable[[Portfolio], dict[str, Any]]] = {
        "trend": _trend,
        "cap": _caps,
        "decay": _decay,
        "swing": _swing,
        "margins": _margins,
    }
    folded = {"margins": "Expenses and profit"}
    if book.charged is not None:  # a renewal is first about what the client pays
        groups = {"margins": _margins, "swing": _swing} | groups
        folded = {"decay": f"Fade older {book.words.periods}"}
    folded |= dict.fromkeys(MODELS[model].REPLACES, "Set by the model, so not applied")
    chosen: dict[str, Any] = {}
    for name in (name for name in groups if name not in folded):
        chosen |= groups[name](book)
    for title in dict.fromkeys(folded[name] for name in groups if name in folded):
        names = [name for name in groups if folded.get(name) == title]
        off = {key: value for name in names for key, value in _OFF[name].items()}
        if (fold := controls.drawer(plain(title), off)) is None:
            chosen |= {key: None if value == OFF else value for key, value in off.items()}
            continue
        with fold:
            for name in names:
                chosen |= groups[name](book)
    return chosen


def draw(study: Study, model: str) -> tuple[WhatIfs, str | float]:
    """The what-ifs as the controls have them, and the fit's `collective` option."""
    book = study.original
    with st.container(horizontal=True, vertical_alignment="center"):
        st.header("What if", anchor=False)
        st.button("Reset", on_click=reset, type="tertiary", icon=":material/restart_alt:")
    chosen = _sliders(book, model)
    typed = record.draw_maturity(book)
    chosen |= {"factors": record.draw_factors(book)} | record.draw_left_out(book)
    collective, overrides = blend.draw(book.words)
    try:
        what_ifs = replace(study.what_ifs, **chosen, **overrides, **record.maturity(typed, book))
        what_ifs.require_labels(book)
    except CredcoreError as error:
        state.tell(f"{error} The what-ifs stay as they were.")
        what_ifs = study.what_ifs
    return what_ifs, collective
