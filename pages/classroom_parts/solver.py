"""The solver: type a problem's givens, and get the answer, a chart and every step."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from credcore.engine import CredcoreError
from credcore.output.charts import problems as charts
from credcore.teaching.problems.catalogue import KINDS, form, in_use, solve, texts_of
from credcore.teaching.problems.givens import Given, Reading
from credcore.teaching.problems.kind import Solution
from credcore.teaching.problems.sliders import Slider, sliders
from pages.classroom_parts import address, worked
from pages.common import display, results
from pages.common.text import plain

_SHORT_CHOICE = 20  # letters that show in half a row


def _typed(kind: str, key: str, widget: str) -> None:
    address.edited()
    draft = address.draft(kind)
    before = {given.key: given for given in form(kind, draft.texts)}
    draft.texts[key] = draft.typed[key] = st.session_state[widget]
    if key in before and before[key].choices:
        for given in form(kind, draft.texts):
            # What was typed stays while its field means the same.
            old = before.get(given.key)
            same = old and (old.label == given.label or (given.shape == "list" and not given.start))
            if not (same or given.choices):
                draft.texts[given.key] = draft.typed[given.key] = given.start


def _clear(kind: str) -> None:
    address.edited()
    address.load(kind, {})


def _slid(kind: str, slider: Slider, widget: str) -> None:
    address.edited()
    address.draft(kind).texts[slider.given.key] = slider.text(st.session_state[widget])


def _example(kind: str, widget: str) -> None:
    address.edited()
    if (title := st.session_state[widget]) is not None:
        address.load(kind, texts_of(KINDS[kind].examples[title]))


def _field(kind: str, given: Given) -> None:
    text, key = address.draft(kind).texts.get(given.key, ""), f"given_{kind}_{given.key}"
    label = given.label
    common = {"key": key, "help": plain(given.help) or None, "args": (kind, given.key, key)}
    more: dict[str, Any] = common | {"on_change": _typed}
    if choices := given.choices:
        st.session_state[key] = (text or next(iter(choices))) if text in (*choices, "") else None
        st.selectbox(label, list(choices), format_func=lambda v: choices.get(v, v), **more)
    elif given.shape == "rows":
        st.session_state[key] = "\n".join(row.strip(" ") for row in text.split(";"))
        st.text_area(label, placeholder=given.blank, height=98, **more)
    else:
        st.session_state[key] = text
        st.text_input(label, placeholder=given.blank, **more)


def _read_back(reading: Reading) -> str:
    if reading.latex:
        return rf"Read as $\displaystyle {reading.latex.strip()}$"
    lines = "  \n".join(map(plain, reading.lines))
    return f"Read as {lines}" if len(reading.lines) == 1 else f"Read as  \n{lines}"


def _fields(kind: str, fields: list[Given], understood: Mapping[str, Reading]) -> None:
    """Two to a row, unless a field needs the width, each over the way it was read."""

    def narrow(given: Given) -> bool:
        longest = max(map(len, (given.choices or {"": ""}).values()))
        return given.shape != "rows" and longest <= _SHORT_CHOICE and len(given.label) <= 28

    rows: list[list[Given]] = []
    for given in fields:
        room = rows and len(rows[-1]) == 1 and narrow(rows[-1][0])
        if room and narrow(given) and not given.opens_row:
            rows[-1].append(given)
        else:
            rows.append([given])
    for row in rows:  # which must not wrap on a phone, or a reading would leave its field
        for column, given in zip(
            st.columns(len(row), vertical_alignment="bottom", wrap=False), row, strict=True
        ):
            with column:
                _field(kind, given)
        with st.container(key=f"read_back_{row[0].key}"):
            if any(given.key in understood for given in row):
                for column, given in zip(st.columns(len(row), wrap=False), row, strict=True):
                    if given.key in understood:
                        column.caption(_read_back(understood[given.key]))


def _form(kind: str, understood: Mapping[str, Reading]) -> None:
    texts = address.draft(kind).texts
    fields, used = form(kind, texts), in_use(kind, texts)
    _fields(kind, [given for given in fields if not given.rare], understood)
    for drawer in dict.fromkeys(given.drawer for given in fields if given.rare):
        rare = [given for given in fields if given.rare and given.drawer == drawer]
        with st.expander(drawer, expanded=any(given.key in used for given in rare)):
            _fields(kind, rare, understood)
    st.caption(
        "You can type 1/3, 5% or sqrt(3), and ? for one number that is to be found. Copy the "
        "address to share the problem."
    )


def _examples(kind: str) -> None:
    texts, examples, key = address.draft(kind).texts, KINDS[kind].examples, f"example_{kind}"
    shown = (title for title, query in examples.items() if texts_of(query) == texts)
    st.session_state[key] = next(shown, None)
    st.selectbox(
        "Example",
        list(examples),
        index=None,
        key=key,
        placeholder="Your own givens",
        on_change=_example,
        args=(kind, key),
    )


def _sliders(kind: str, understood: Mapping[str, Reading]) -> None:
    draft = address.draft(kind)
    found = sliders(form(kind, draft.texts), draft.texts, draft.typed, understood)
    for slider in found:
        key = f"slide_{kind}_{slider.given.key}"
        st.session_state[key] = slider.value
        st.select_slider(
            slider.given.slider,
            slider.options,
            format_func=lambda value: f"{value:,.10g}",
            key=key,
            on_change=_slid,
            args=(kind, slider, key),
        )


def _solved(
    kind: str, texts: dict[str, str], notation: str, progress: Callable[[float], object]
) -> Solution | CredcoreError:
    try:
        return solve(kind, texts, notation, progress)
    except CredcoreError as error:
        return error


def render() -> None:
    """The answer on top, the givens on the left, and the chart and the steps beside them."""
    # Streamlit drops a control's key when the control has been out of view.
    if not any(str(key).startswith("given_") for key in st.session_state):
        address.edited()
    address.follow_history()
    top = st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        kind = st.selectbox(
            "Kind of problem",
            list(KINDS),
            format_func=lambda name: KINDS[name].title,
            key="problem_kind",
            on_change=address.edited,
            persist_state="session",
        )
        _examples(kind)
        notation = worked.notation(width=200)
        st.button("Clear the form", on_click=_clear, args=(kind,), icon=":material/backspace:")
    texts = dict(address.draft(kind).texts)
    inputs = (kind, texts, notation)
    solution = display.slow("problem", inputs, "Finding the unknown", partial(_solved, *inputs))
    understood = solution.understood if isinstance(solution, Solution) else {}
    left, right = st.columns([1, 2], gap="medium")
    with left, st.container(key="givens", gap="xsmall"):
        _form(kind, understood)
    with right:
        figures = st.container()
        picture, handles = st.columns([5, 2], gap="medium")
    with handles, st.container(gap=None):
        _sliders(kind, understood)
    address.show(kind)
    if not isinstance(solution, Solution):
        begun = bool(in_use(kind, texts))
        with top:
            display.headline("These givens cannot be solved yet." if begun else "Type the givens.")
        if begun and solution is not None:
            picture.error(plain(solution), icon=":material/edit:")
        return
    with top:
        display.headline(solution.headline)
    with figures:
        for note in solution.notes:
            st.info(plain(note), icon=":material/info:")
        for table in solution.tables():
            labels = {name: name for name in table}
            display.small_table(pd.DataFrame(table), labels, "The problem's figures")
    with picture:
        display.chart(charts.chart(solution.plot), solution.plot.caption, "problem")
        st.caption(plain(solution.plot.caption))
    with right:
        results.steps(solution.steps)
