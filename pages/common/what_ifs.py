"""The controls of the seven what-ifs."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from credcore.charts.style import largest
from credcore.errors import CredcoreError
from credcore.portfolio import LARGEST, Portfolio
from credcore.pricing.whatifs import WhatIfs
from credcore.pricing.words.checks import unusual_cells
from credcore.study.study import Study
from pages.common import controls, state
from pages.common.text import plain

OFF, _IN = "Off", " · "
MOST_OPTIONS = 150  # risks on offer; any other can be typed
_CAPS = (1.25, 1.5, 1.75, 2, 2.5, 3, 4, 5, 7.5, 10, 20)
_SWINGS = (0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1)


def values(what: WhatIfs, book: Portfolio) -> dict[str, Any]:
    """The value of each control that shows these what-ifs."""
    factors = " ".join(
        repr(float(what.development.get(period, 1))) for period in reversed(book.periods)
    )
    return {
        "without_risks": list(what.without_risks),
        "without_periods": list(what.without_periods),
        "without_cells": [_IN.join(cell) for cell in what.without_cells],
        "development": re.sub(r"((^| )1\.0)+$", "", factors),
        "cap": OFF if what.cap is None else what.cap,
        "swing": OFF if what.swing is None else what.swing,
        "claim_cap": what.claim_cap,
        "set_k": what.k,
        "set_z": what.z,
        "set_collective": what.collective,
    } | {name: float(getattr(what, name)) for name in ("trend", "decay", "expenses", "profit")}


def reset() -> None:
    st.session_state.update(values(WhatIfs(), state.study().original))
    state.change(what_ifs=WhatIfs())


def risk_options(book: Portfolio) -> list[str]:
    return state.remember(
        "risk options", book, lambda: book.risks[largest(book, MOST_OPTIONS)].tolist()
    )


def _development(text: str, book: Portfolio) -> Mapping[str, float]:
    parts = [part for part in re.split(r"[;\s]+|,\s+", text.strip()) if part]
    if len(parts) > len(book.periods):
        raise CredcoreError(f"There are more development factors than {book.words.periods}.")
    try:
        factors = [float(part.replace(",", ".")) for part in parts]
    except ValueError:
        raise CredcoreError(
            f"Write development factors with spaces between, as 1.3 1.1; got {text!r}."
        ) from None
    return {period: f for period, f in zip(reversed(book.periods), factors, strict=False) if f != 1}


def _several(label: str, key: str, options: Sequence[str], **more: Any) -> list[str]:
    more |= {"accept_new_options": True, "select_all": False, "placeholder": "None"}
    return st.multiselect(plain(label), options, key=key, **controls.BOUND | more)


def _leave_out(book: Portfolio) -> dict[str, Any]:
    words = book.words
    cells = state.remember(
        "unusual cells", book, lambda: [_IN.join(cell) for cell in unusual_cells(book, 40)]
    )
    tip = plain(f"The most unusual come first. Type any other as {words.risk}{_IN}{words.period}.")
    with st.expander("Leave out"):
        return {
            "without_risks": _several(
                words.risks.capitalize(), "without_risks", risk_options(book)
            ),
            "without_periods": _several(
                words.periods.capitalize(), "without_periods", book.periods[-MOST_OPTIONS:]
            ),
            "without_cells": [
                cell.rpartition(_IN)[::2]
                for cell in _several("Single cells", "without_cells", cells, help=tip)
            ],
        }


def _quick(book: Portfolio) -> dict[str, Any]:
    words, chosen = book.words, {}
    tip = plain(f"Brings every {words.period}'s losses to the level of the one being priced.")
    chosen["trend"] = controls.slider(
        "Trend a year", "trend", -0.1, 0.2, 0.0, 0.005, limits=(-0.9, 1), format="percent", help=tip
    )
    tip = plain(
        f"Caps each {words.period} at a multiple of the overall mean. What is cut off returns as "
        "a flat load."
    )
    chosen["cap"] = controls.steps(
        "Cap large losses",
        "cap",
        _CAPS,
        "{:.10g}×".format,
        (1, LARGEST),
        default=OFF,
        falling=True,
        help=tip,
    )
    if book.claims is not None:
        chosen["claim_cap"] = controls.number(
            "Cap each claim at",
            "claim_cap",
            1 / LARGEST,
            LARGEST,
            placeholder="No cap",
            step=1000.0,
        )
    tip = plain(f"Each {words.period} counts this much of the one after it.")
    chosen["decay"] = controls.slider(
        plain(f"Weight of older {words.periods} (decay)"),
        "decay",
        0.3,
        1.0,
        1.0,
        0.05,
        limits=(0.01, 1),
        help=tip,
    )
    tip = (
        "Against the expiring rate, or the collective where there is none. The rest is rebalanced."
    )
    chosen["swing"] = controls.steps(
        "Limit the swing",
        "swing",
        _SWINGS,
        lambda v: f"±{100 * v:.10g}%",
        (0, 10),
        default=OFF,
        falling=True,
        help=tip,
    )
    return chosen


def draw(study: Study) -> WhatIfs:
    book = study.original
    with st.container(horizontal=True, vertical_alignment="center"):
        st.header("What if", anchor=False)
        st.button("Reset", on_click=reset, type="tertiary", icon=":material/restart_alt:")
    chosen = _quick(book) | _leave_out(book)
    with st.expander("Develop"):
        label = plain(f"Factors, latest {book.words.period} first")
        factors = st.text_input(
            label, key="development", placeholder="1.3 1.1 1.02", **controls.BOUND
        )
    with st.expander("Override"):
        chosen["k"] = controls.number(
            "Exposure for half weight (k)", "set_k", 1 / LARGEST, LARGEST, step=1.0
        )
        chosen["z"] = controls.number("One Z for all", "set_z", 0, 1, step=0.05)
        chosen["collective"] = controls.number(
            "The collective", "set_collective", -LARGEST, LARGEST
        )
    with st.expander("Expenses and profit"):
        for name, low, high, least in (("expenses", 0, 0.5, 0), ("profit", -0.1, 0.3, -0.5)):
            label = f"{name.capitalize()}, share of the quote"
            chosen[name] = controls.slider(
                label, name, low, high, 0.0, 0.01, limits=(least, 0.95), format="percent"
            )
    terms: dict[str, Any] = {
        "next_exposure": study.what_ifs.next_exposure,
        "expiring": study.what_ifs.expiring,
    }
    what = WhatIfs(**chosen, **terms, development=_development(factors, book))
    what.require_labels(book)
    return what
