"""How results appear: the headline, charts, tables, tabs and long work."""

import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import streamlit as st

from credcore.charts.style import Figure
from credcore.errors import CredcoreError
from credcore.intervals.bootstrap import Progress
from credcore.portfolio import Portfolio
from credcore.pricing.quoting import Quote
from credcore.pricing.words import story
from credcore.wording import capital, count, decimals
from pages.common import controls, state, what_ifs
from pages.common.text import plain

T = TypeVar("T")
_CHART = {"displayModeBar": False}


def headline(sentence: str, detail: str = "") -> None:
    st.title(plain(sentence), anchor=False)
    if detail:
        st.markdown(plain(detail))


def in_force() -> str:
    """The book, the model and the what-ifs in a line, which shows even with the sidebar shut."""
    study = state.study()
    edits = [count(len(study.edits), "edit")] * bool(study.edits)
    model = study.quote.fit.model.TITLE
    return " · ".join([study.name, *edits, model, *study.what_ifs.described(study.book)])


def lead(sentence: str, detail: str = "") -> None:
    """The top of a page about the book."""
    st.caption(plain(in_force()))
    headline(sentence, detail)


def chart(figure: Figure, alt: str, key: str) -> None:
    st.plotly_chart(figure, config=_CHART, alt=alt, key=f"chart_{key}")


def notes(texts: Iterable[str]) -> None:
    if lines := [f"- {plain(text)}" for text in texts]:
        st.markdown("\n".join(lines))


def metrics(figures: Mapping[str, tuple[str, str]]) -> None:
    """Each label's value, with a few words under it."""
    with st.container(horizontal=True):
        for label, (value, under) in figures.items():
            st.metric(
                plain(label), plain(value), plain(under), "off", delta_arrow="off", border=True
            )


def number_format(values: "pd.Series[Any]") -> str:
    """Enough decimals for three digits of the smaller values in a column."""
    sizes = np.abs(values.to_numpy(dtype=float)[:: 1 + len(values) // 1000])
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if not len(sizes) or (sizes % 1 == 0).all():
        return "%,.0f"
    size = np.sort(sizes)[len(sizes) // 5]
    return f"%,.{decimals(size)}f" if 1e-5 <= size < 1e12 else "%.2e"


def table(
    frame: pd.DataFrame,
    labels: Mapping[str, str],
    alt: str,
    *,
    shares: Mapping[str, str] | None = None,
    **more: Any,
) -> None:
    """The columns in `labels`. `shares` gives the format of those to show as percentages."""
    shares, shown = shares or {}, {name: frame[name] for name in labels if name in frame}
    config: dict[str, Any] = {}
    for name, values in shown.items():
        if name in shares:
            shown[name] = 100 * values
        if values.dtype.kind == "f":
            look = shares.get(name) or number_format(values)
            config[name] = st.column_config.NumberColumn(labels[name], format=look)
        else:
            config[name] = st.column_config.Column(labels[name])
    config |= more.pop("config", {})
    st.dataframe(
        pd.DataFrame(shown, copy=False),
        column_config=config,
        hide_index=True,
        alt=alt,
        placeholder="",
        lazy=True,
        **more,
    )


def tabs(contents: Mapping[str, Callable[[], object]], key: str) -> None:
    """Only the open tab is worked out."""
    for tab, draw in zip(
        st.tabs(list(contents), key=key, bind="query-params"), contents.values(), strict=True
    ):
        if tab.open:
            with tab:
                draw()


def pick_risk(book: Portfolio, placeholder: str) -> int | None:
    """The risk in focus, which holds across pages."""
    words, whole = book.words, state.study().original
    options = what_ifs.risk_options(whole)
    chosen = st.selectbox(
        plain(f"{capital(words.risk)} in focus"),
        options,
        index=None,
        key="focus",
        placeholder=placeholder,
        accept_new_options=len(options) < len(whole.risks),
        help="The largest are listed. Type the name of any other."
        if len(options) < len(whole.risks)
        else None,
        width=260,
        **controls.BOUND,
    )
    if chosen is not None and chosen not in book.risks:
        state.tell(f"No {words.risk} called {chosen} is being priced.")
    return None if chosen is None or chosen not in book.risks else book.position(chosen)


def featured(quote: Quote) -> int:
    """The risk in focus, or else the one that moves furthest from its own record.

    That one is taken from the baseline, so that it stays the same while a slider moves.
    """
    book = quote.book
    if (chosen := st.session_state.get("focus")) is not None and chosen in book.risks:
        return book.position(chosen)
    with suppress(CredcoreError):
        baseline = state.baseline()
        risk = state.remember("most moved", baseline, lambda: story.most_moved(baseline))
        return (
            risk if baseline.book.risks is book.risks else book.position(baseline.book.risks[risk])
        )
    return story.most_moved(quote)


def focus(quote: Quote) -> int:
    risk = featured(quote)
    pick_risk(quote.book, quote.book.risks[risk])
    return risk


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
