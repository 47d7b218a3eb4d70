"""The what-ifs' controls. Those that fit the book and the model show, and the rest are folded."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import streamlit as st

from credcore.desk.study.study import Study
from credcore.engine import MODELS, WHAT_IFS, Portfolio, WhatIfs, is_alone
from pages.common import controls, state
from pages.common.text import plain
from pages.sidebar import blend, excess, record
from pages.sidebar.views import Values, View, limits

OFF = "Off"
_CAPS = (1.25, 1.5, 1.75, 2, 2.5, 3, 4, 5, 7.5, 10, 20)
_SWINGS = (0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1)
# The what-ifs of each group of controls
_GROUPS = {
    "trend": ("trend",),
    "cap": ("cap", "claim_cap"),
    "decay": ("decay",),
    "swing": ("swing",),
    "margins": ("expenses", "profit"),
}
_STEPPED = ("cap", "swing")  # sliders whose leftmost position is OFF


def _position(what_ifs: WhatIfs, name: str) -> float | str | None:
    if (value := getattr(what_ifs, name)) is None:
        return OFF if name in _STEPPED else None
    return float(value)


def _values(study: Study) -> dict[str, Any]:
    assumed = study.assumptions
    values = {name: _position(assumed, name) for group in _GROUPS.values() for name in group}
    return values | {"rebalance": assumed.rebalances(study.original)}


def _read(study: Study, now: Values, moved: Collection[str]) -> Study:
    changes = {name: None if now[name] == OFF else now[name] for name in moved}
    if changes.get("rebalance") == WhatIfs().rebalances(study.original):
        changes["rebalance"] = None
    return study.with_what_ifs(**changes)


SLIDERS = View(_values, _read)
_VIEW: dict[str, Any] = {"on_change": SLIDERS.on_change}


def reset() -> None:
    """Put the sidebar's what-ifs back. Expenses and profit stay, as does all typed by risk."""
    study, neutral = state.study(), WhatIfs()
    names = {name for name, declared in WHAT_IFS.items() if declared.in_link}
    names -= set(_GROUPS["margins"])
    if is_alone(study.original):
        names -= {"collective", "k"}  # no what-ifs, with no book
    else:
        study = replace(study, options=replace(study.options, collective="credibility"))
    state.put(study.with_what_ifs(**{name: getattr(neutral, name) for name in names}))


def _slider(label: str, name: str, low: float, high: float, step: float, **more: Any) -> None:
    """From `low` to `high`, or as far within the what-if's limits as a link or a study goes."""
    off = getattr(WhatIfs(), name)
    controls.slider(label, name, low, high, off, step, limits=limits(name), **_VIEW, **more)


def _steps(
    label: str, name: str, values: tuple[float, ...], show: Callable[[float], str], tip: str
) -> float | None:
    return controls.steps(
        label, name, values, show, limits(name), default=OFF, falling=True, help=tip, **_VIEW
    )


def _trend(book: Portfolio) -> None:
    tip = plain(f"Brings every {book.words.period}'s losses to the level of the one being priced.")
    _slider("Trend a year", "trend", -0.1, 0.2, 0.005, format="percent", help=tip)


def _caps(book: Portfolio) -> None:
    """With a listing the cap is on claims, and the one on periods is folded beneath it."""
    period, place = book.words.period, st.container()
    returns = "What is cut off returns as a load on every premium."
    if book.claims is not None:
        with place:
            controls.number(
                "Cap each claim at",
                "claim_cap",
                *limits("claim_cap"),
                placeholder="No cap",
                step=1000.0,
                help=returns,
                **_VIEW,
            )
        place = place.expander(
            plain(f"Or cap whole {book.words.periods}"), controls.is_set("cap", OFF), type="compact"
        )
    with place:
        tip = f"A multiple of the overall mean. {returns}"
        _steps(plain(f"Cap each {period} at"), "cap", _CAPS, "{:.10g}×".format, tip)


def _decay(book: Portfolio) -> None:
    label = plain(f"Weight of older {book.words.periods} (decay)")
    tip = plain(f"Each {book.words.period} counts this much of the one after it.")
    _slider(label, "decay", 0.3, 1.0, 0.05, help=tip)


def _swing(book: Portfolio) -> None:
    tip = "How far a rate may move from the expiring one, or else from the collective."
    swing = _steps("Limit the swing", "swing", _SWINGS, lambda v: f"±{100 * v:.10g}%", tip)
    if swing is not None:
        label = plain(f"Other {book.words.risks} make up the total")
        st.checkbox(label, WhatIfs().rebalances(book), key="rebalance", **controls.BOUND, **_VIEW)


def _margins(book: Portfolio) -> None:
    for name, low, high in (("expenses", 0, 0.5), ("profit", -0.1, 0.3)):
        _slider(f"{name.capitalize()}, share of the quote", name, low, high, 0.01, format="percent")


def _sliders(book: Portfolio, model: str) -> None:
    groups: dict[str, Callable[[Portfolio], None]] = {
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
    for name in (name for name in groups if name not in folded):
        groups[name](book)
    neutral = WhatIfs()
    for title in dict.fromkeys(folded[name] for name in groups if name in folded):
        names = [name for name in groups if folded.get(name) == title]
        off = {key: _position(neutral, key) for name in names for key in _GROUPS[name]}
        if (fold := controls.drawer(plain(title), off)) is not None:
            with fold:
                for name in names:
                    groups[name](book)


def draw(study: Study) -> None:
    """The controls of every what-if that a link can carry."""
    book = study.original
    with st.container(horizontal=True, vertical_alignment="center"):
        st.header("What if", anchor=False)
        st.button("Reset", on_click=reset, type="tertiary", icon=":material/restart_alt:")
    _sliders(book, study.options.model)
    excess.draw(study)
    record.draw_maturity(book)
    record.draw_factors(book)
    record.draw_left_out(book)
    blend.draw(study)
