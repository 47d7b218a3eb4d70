"""The what-ifs' controls. Those that fit the book and the model show, and the rest are folded."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import streamlit as st

from credcore.desk.study import level
from credcore.desk.study.study import Study
from credcore.engine import MODELS, WHAT_IFS, Portfolio, WhatIfs, estimated, is_alone, money
from pages.common import controls, state
from pages.common.text import plain
from pages.sidebar import blend, excess, record
from pages.sidebar.views import Values, View, limits

OFF = "Off"
_RETURNS = "What is cut off returns as a load on every premium."
_CAPS = (1.25, 1.5, 1.75, 2, 2.5, 3, 4, 5, 7.5, 10, 20)
_SWINGS = (0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1)
# The what-ifs of each group of controls
_GROUPS = {
    "trend": ("trend",),
    "claim_cap": ("claim_cap",),
    "cap": ("cap",),
    "decay": ("decay",),
    "swing": ("swing",),
    "margins": ("expenses", "profit"),
}
_STEPPED = ("cap", "swing")  # sliders whose leftmost position is OFF


def _position(what_ifs: WhatIfs, name: str) -> float | str | None:
    """An estimate is shown rounded, or as an empty box. It is priced as it is until it is moved."""
    if (value := getattr(what_ifs, name)) is None:
        return OFF if name in _STEPPED else None
    if name in what_ifs.sources and name in estimated(what_ifs):
        return round(value, 3) if name == "trend" else None
    return float(value)


def _values(study: Study) -> dict[str, Any]:
    assumed = study.assumptions
    values = {name: _position(assumed, name) for group in _GROUPS.values() for name in group}
    return values | {"rebalance": assumed.rebalances(study.original)}


def _read(study: Study, now: Values, moved: Collection[str]) -> Study:
    changes = {name: None if now[name] == OFF else now[name] for name in moved}
    if changes.get("rebalance") == WhatIfs().rebalances(study.original):
        changes["rebalance"] = None
    if changes.get("claim_cap", OFF) is None and "large claims" in level.standing(study):
        return level.use(study.with_what_ifs(**changes), "large claims")
    return study.with_what_ifs(**changes)


SLIDERS = View(_values, _read)
_VIEW: dict[str, Any] = {"on_change": SLIDERS.on_change}


def _resets_to_recommendation(study: Study) -> bool:
    key = state.book_key()
    return bool((study.assumptions if key in state.LOADED else state.opening(key).what_ifs).sources)


def reset() -> None:
    """Put the sidebar's what-ifs back. Expenses and profit stay, as does all typed by risk."""
    study, start = state.study(), state.opening(state.book_key()).what_ifs
    names = {name for name, declared in WHAT_IFS.items() if declared.in_link}
    names = names - {*_GROUPS["margins"]} | {*level.ESTIMATES, "market_trend", "sources"}
    if is_alone(study.original):
        names -= {"collective", "k"}  # no what-ifs, with no book
    else:
        study = replace(study, options=replace(study.options, collective="credibility"))
    cleared = study.with_what_ifs(**{name: getattr(start, name) for name in names})
    if _resets_to_recommendation(study):
        state.attempt(lambda: state.put(level.recommended(cleared, choose_model=False)))
    else:
        state.put(cleared)


def _default(name: str) -> Any:
    """What the address leaves out: an estimate that stands, or else what the book opens with."""
    assumed = state.study().assumptions
    if name in level.ESTIMATES:
        return _position(assumed if name in estimated(assumed) else WhatIfs(), name)
    return _position(state.opening(state.book_key()).what_ifs, name)


def _slider(label: str, name: str, low: float, high: float, step: float, **more: Any) -> None:
    """From `low` to `high`, or as far within the what-if's limits as a link or a study goes."""
    controls.slider(
        label, name, low, high, _default(name), step, limits=limits(name), **_VIEW, **more
    )


def _steps(
    label: str, name: str, values: tuple[float, ...], show: Callable[[float], str], tip: str
) -> float | None:
    return controls.steps(
        label, name, values, show, limits(name), default=OFF, falling=True, help=tip, **_VIEW
    )


def _trend(book: Portfolio) -> None:
    tip = plain(f"Brings every {book.words.period}'s losses to the level of the one being priced.")
    _slider("Trend a year", "trend", -0.1, 0.2, 0.005, format="percent", help=tip)


def _claim_cap(book: Portfolio) -> None:
    assumed, empty = state.study().assumptions, "No cap"
    if assumed.claim_cap and "claim_cap" in estimated(assumed):
        empty = f"As estimated: {money(assumed.claim_cap, book.currency)}"
    more: dict[str, Any] = {"placeholder": empty, "step": 1000.0, "help": _RETURNS}
    low, high = limits("claim_cap")
    controls.number("Cap each claim at", "claim_cap", low, high, **more, **_VIEW)


def _period_cap(book: Portfolio) -> None:
    label, tip = f"Cap each {book.words.period} at", f"A multiple of the overall mean. {_RETURNS}"
    _steps(plain(label), "cap", _CAPS, "{:.10g}×".format, tip)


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
        "claim_cap": _claim_cap,
        "cap": _period_cap,
        "decay": _decay,
        "swing": _swing,
        "margins": _margins,
    }
    folded = {"margins": "Expenses and profit"}
    if book.charged is not None:  # a renewal is first about what the client pays
        groups = {"margins": _margins, "swing": _swing} | groups
        folded = {"decay": f"Fade older {book.words.periods}"}
    if book.claims is None:
        del groups["claim_cap"]
    else:
        folded["cap"] = f"Cap whole {book.words.periods}"
    folded |= dict.fromkeys(MODELS[model].REPLACES, "Set by the model, so not applied")
    for name in (name for name in groups if name not in folded):
        groups[name](book)
    for title in dict.fromkeys(folded[name] for name in groups if name in folded):
        names = [name for name in groups if folded.get(name) == title]
        off = {key: _default(key) for name in names for key in _GROUPS[name]}
        if (fold := controls.drawer(plain(title), off)) is not None:
            with fold:
                for name in names:
                    groups[name](book)


def draw(study: Study) -> None:
    """The controls of every what-if that a link can carry."""
    book = study.original
    with st.container(horizontal=True, vertical_alignment="center"):
        st.header("What if", anchor=False)
        back = "the recommendation" if _resets_to_recommendation(study) else "how the book opens"
        st.button(
            "Reset",
            help=f"Back to {back}.",
            on_click=reset,
            type="tertiary",
            icon=":material/restart_alt:",
        )
    _sliders(book, study.options.model)
    excess.draw(study)
    record.draw_maturity(book)
    record.draw_factors(book)
    record.draw_left_out(book)
    blend.draw(study)
