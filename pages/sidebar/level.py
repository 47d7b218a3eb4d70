"""The parts of the level that are estimated from the data, and a view of the market's trend."""

from collections.abc import Callable, Collection
from typing import Any

import streamlit as st

from credcore.desk.study import level
from credcore.desk.study.study import Study
from credcore.engine import PARTS, capital, is_alone
from pages.common import controls, state
from pages.sidebar.views import Values, View, limits


def in_percent(rate: float | None) -> float | None:
    """A rate as it is typed."""
    return None if rate is None else round(100 * rate, 10)


def as_rate(typed: float | None) -> float | None:
    """The reverse of `in_percent`."""
    return None if typed is None else round(typed / 100, 12)


def _values(study: Study) -> dict[str, Any]:
    market = in_percent(study.assumptions.market_trend)
    return {"estimated": level.standing(study), "market": market}


def _read(study: Study, now: Values, moved: Collection[str]) -> Study:
    before, wanted = set(level.standing(study)), set(now["estimated"])
    if "market" in moved:
        study = study.with_what_ifs(market_trend=as_rate(now["market"]))
    if off := before - wanted:
        study = level.switch_off(study, *off)
    return level.use(study, *wanted - before) if wanted - before else study


PARTS_ON = View(_values, _read)


def apply(change: Callable[..., Study], *arguments: object) -> None:
    """Put the study in use through a function of `credcore.desk.study.level`, in a callback."""
    state.attempt(lambda: state.put(change(state.study(), *arguments)))


def draw(study: Study) -> None:
    """A switch for each part. A textbook book has them folded away."""
    if is_alone(study.original):
        return
    view: dict[str, Any] = controls.BOUND | {"on_change": PARTS_ON.on_change}
    opening = list(PARTS) if state.opening(state.book_key()).what_ifs.sources else []
    label, in_view = "Estimated from the data", level.opens_recommended(study.original)
    place = st.container() if in_view else controls.drawer(label, {"estimated": [], "market": None})
    if place is None:
        return
    with place:
        st.pills(
            label,
            list(PARTS),
            selection_mode="multi",
            default=opening,
            format_func=capital,
            key="estimated",
            help="Each is in force while it is lit. Estimation shows what it rests on.",
            label_visibility="visible" if in_view else "collapsed",
            **view,
        )
        if controls.is_set("market") or "market" in st.query_params:
            low, high = (100 * end for end in limits("market_trend"))
            controls.number(
                "Market trend blended in, % a year",
                "market",
                low,
                high,
                step=0.5,
                placeholder="None",
                on_change=PARTS_ON.on_change,
            )
