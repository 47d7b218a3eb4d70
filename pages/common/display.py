"""How results appear: the headline, charts, tables, tabs and long work."""

import re
import time
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from html import escape
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import streamlit as st
from numpy.typing import ArrayLike
from streamlit.delta_generator import DeltaGenerator

from credcore.desk.study.level import is_as_recommended
from credcore.engine import (
    Options,
    Progress,
    checked_options,
    count,
    day,
    decimals,
    listed,
    number,
    percent,
)
from credcore.output.charts.style import Figure
from pages.common import state
from pages.common.text import plain

T = TypeVar("T")
_CHART = {"displayModeBar": False}
_ALIGNED = dict.fromkeys("fiu", ' class="figure"') | {"M": ' class="date"'}  # by kind of column


def headline(sentence: str, detail: str = "") -> None:
    """A page's answer in one sentence, and a line of detail."""
    st.title(plain(sentence), anchor=False)
    if detail:
        st.markdown(plain(detail))


def in_force() -> str:
    """The book, the model and the what-ifs in a line, which shows even with the sidebar shut."""
    study = state.study()
    edits = [count(len(study.edits), "edit")] if study.edits else []
    edits += [f"{count(len(study.unmatched), 'decision')} not applied"] if study.unmatched else []
    options = study.options
    model, usual = [study.quote.fit.model.TITLE], checked_options(Options(model=options.model))
    default = (None, usual.between, usual.within)
    if others := [each for each in (options.between, options.within) if each not in default]:
        model.append(f"estimated by {listed(map(str, others))}")
    if options.known is not None:
        model.append(f"manual rate {number(options.known)}")
    elif options.collective != usual.collective:
        model.append(f"{options.collective}-weighted collective")
    if study.assumptions.sources:
        model.append(f"level {'as' if is_as_recommended(study) else 'not as'} recommended")
    return " · ".join(
        [study.name, *edits, *model, *study.quote.applied_what_ifs.described(study.book)]
    )


def lead(sentence: str, detail: str = "") -> None:
    """The top of a page about the book."""
    st.caption(plain(in_force()))
    headline(sentence, detail)


def chart(figure: Figure, alt: str, key: str, **more: Any) -> None:
    """A figure, with the text that a screen reader gives for it."""
    st.plotly_chart(figure, config=_CHART, alt=alt, key=f"chart_{key}", **more)


def clickable_chart(figure: Figure, alt: str, key: str, on_click: Callable[[Any], None]) -> None:
    """A figure in which a click on a point calls `on_click` with that point's `customdata`."""

    def clicked() -> None:
        for point in st.session_state[f"chart_{key}"].selection.points[:1]:
            if "customdata" in point:
                on_click(point["customdata"])

    chart(figure, alt, key, on_select=clicked, selection_mode="points")


def notes(texts: Iterable[str]) -> None:
    """A list of plain texts."""
    if lines := [f"- {plain(text)}" for text in texts]:
        st.markdown("\n".join(lines))


def metrics(figures: Mapping[str, tuple[str, str]]) -> None:
    """Each label's value, with a few words under it."""
    with st.container(horizontal=True):
        for label, (value, under) in figures.items():
            st.metric(
                plain(label), plain(value), plain(under), "off", delta_arrow="off", border=True
            )


def tiles(figures: Mapping[str, tuple[str, str]]) -> None:
    """As `metrics`, in half the height."""
    items = (
        f"<div><dt>{escape(label)}</dt><dd><b>{escape(value)}</b> <small>{escape(beside)}</small>"
        "</dd></div>"
        for label, (value, beside) in figures.items()
    )
    st.html(f'<dl class="tiles">{"".join(items)}</dl>')


def _cells(values: "pd.Series[Any]", share: bool) -> list[str]:
    if values.dtype.kind == "M":
        return ["" if pd.isna(date) else day(date) for date in values]
    if values.dtype.kind not in "fiu":
        return ["" if pd.isna(text) else str(text) for text in values]
    look = number_format(values).removeprefix("%")
    return [
        "" if np.isnan(value) else percent(value) if share else format(value + 0.0, look)
        for value in values
    ]


def small_table(
    frame: pd.DataFrame,
    labels: Mapping[str, str],
    alt: str,
    *,
    shares: Collection[str] = (),
    totalled: bool = False,
) -> None:
    """A few rows of the columns in `labels`, as plain HTML. `shares` show as percentages."""
    head, columns = "", []
    for name, label in labels.items():
        values = frame[name]
        look = _ALIGNED.get(values.dtype.kind, "")
        head += f'<th scope="col"{look}>{escape(label)}</th>'
        columns.append([f"<td{look}>{escape(c)}</td>" for c in _cells(values, name in shares)])
    rows = [f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True)]
    total = f"<tfoot>{rows.pop()}</tfoot>" if totalled else ""
    st.html(
        f'<div class="small-table" tabindex="0" role="group" aria-label="{escape(alt)}"><table>'
        f"<thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody>{total}</table></div>"
    )


def number_format(values: ArrayLike) -> str:
    """Enough decimals for three digits of the smaller values in a column."""
    sizes = np.asarray(values, dtype=float)
    sizes = np.abs(sizes[:: 1 + len(sizes) // 1000])
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if not len(sizes) or (sizes % 1 == 0).all():
        return "%,.0f"
    size = np.sort(sizes)[len(sizes) // 5]
    return f"%,.{decimals(size)}f" if 1e-5 <= size < 1e12 else "%.2e"


def _without_minus_zero(values: Any, look: str) -> Any:
    """What the format would show as -0 becomes 0."""
    if (places := re.search(r"\.(\d+)f", look)) is None:
        return values
    numbers = np.asarray(values)
    return np.where((numbers <= 0) & (numbers > -0.5 * 10.0 ** -int(places[1])), 0.0, numbers)


def table(
    frame: pd.DataFrame | Mapping[str, Any],
    labels: Mapping[str, str],
    alt: str,
    *,
    shares: Mapping[str, str] | None = None,
    widths: Mapping[str, int | None] | None = None,
    **more: Any,
) -> None:
    """The columns in `labels`. `shares` gives the format of those to show as percentages."""
    shares, shown = shares or {}, {name: frame[name] for name in labels if name in frame}
    config: dict[str, Any] = {}
    for name, values in shown.items():
        if name in shares:
            shown[name] = 100 * values
        width = (widths or {}).get(name)
        if pd.api.types.is_float_dtype(values):
            look = shares.get(name) or number_format(values)
            shown[name] = _without_minus_zero(shown[name], look)
            config[name] = st.column_config.NumberColumn(labels[name], format=look, width=width)
        else:
            config[name] = st.column_config.Column(labels[name], width=width)
    config |= more.pop("config", {})
    more.setdefault("lazy", True)
    st.dataframe(
        pd.DataFrame(shown, copy=False),
        column_config=config,
        hide_index=True,
        alt=alt,
        placeholder="",
        **more,
    )


def open_tab(
    labels: Sequence[str], key: str, default: str | None = None
) -> tuple[str, DeltaGenerator]:
    """Draw the tabs, and give the label and the container of the open one."""
    drawn = st.tabs(list(labels), default=default, key=key, bind="query-params")
    return next((label, tab) for label, tab in zip(labels, drawn, strict=True) if tab.open)


def tabs(
    contents: Mapping[str, Callable[[], object]], key: str, default: str | None = None
) -> None:
    """Only the open tab is worked out."""
    label, tab = open_tab(list(contents), key, default)
    with tab:
        contents[label]()


def waiting(label: str) -> AbstractContextManager[Any]:
    """A spinner, for books large enough to need one."""
    return st.spinner(label) if len(state.study().book.ratio) > 20_000 else nullcontext()


def slow(name: str, inputs: object, label: str, compute: Callable[[Progress], T]) -> T | None:
    """Remembered work that shows progress once it takes a while. None if the user stopped it."""
    stopped = st.session_state.memo.setdefault("stopped", ({}, None))[0]
    slot, start = st.empty(), time.monotonic()
    shown: list[Any] = []  # the bar, once there is one
    if name in stopped and stopped[name] == inputs:
        with slot.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"{label}: stopped.")
            st.button("Start again", on_click=stopped.pop, args=(name,), key=f"again_{name}")
        return None

    def progress(share: float) -> None:
        if time.monotonic() - start < 0.3:
            return
        if not shown:
            with slot.container(horizontal=True, vertical_alignment="center"):
                shown.append(st.progress(0.0))
                st.button(
                    "Stop", on_click=stopped.update, args=({name: inputs},), key=f"stop_{name}"
                )
        shown[0].progress(share, label)

    result = state.remember(name, inputs, lambda: compute(progress))
    slot.empty()
    return result
