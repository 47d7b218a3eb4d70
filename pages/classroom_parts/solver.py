"""The solver: type a problem's givens, and get the answer, a chart and every step."""

from typing import Any

import streamlit as st

from credcore.engine import CredcoreError
from credcore.output.charts import problems as charts
from credcore.teaching.notation import figure
from credcore.teaching.problems.catalogue import KINDS, solve, texts_of
from credcore.teaching.problems.givens import Given
from credcore.teaching.problems.kind import Solution
from credcore.teaching.problems.sliders import Slider, sliders
from pages.classroom_parts import address, worked
from pages.common import display, results, state
from pages.common.text import plain

_MOST_FIGURES = 9
_SHORT_CHOICE = 20  # letters that show in half a row


def _typed(kind: str, key: str, widget: str) -> None:
    address.edited()
    draft, form = address.draft(kind), KINDS[kind].form
    before = {given.key: given for given in form(draft.texts)}
    draft.texts[key] = draft.typed[key] = st.session_state[widget]
    if key in before and before[key].choices:
        for given in form(draft.texts):
            kept = given.key in before and given.shape == "list" and not given.start
            if given != before.get(given.key) and not given.choices and not kept:
                draft.texts[given.key] = draft.typed[given.key] = given.start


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
        st.session_state[key] = "\n".join(row.strip() for row in text.split(";"))
        st.text_area(label, placeholder=given.blank, height=98, **more)
    else:
        st.session_state[key] = text
        st.text_input(label, placeholder=given.blank, **more)


def _fields(kind: str, fields: list[Given]) -> None:
    """Two to a row, unless a field needs the width."""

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
    for row in rows:
        for column, given in zip(
            st.columns(len(row), vertical_alignment="bottom"), row, strict=True
        ):
            with column:
                _field(kind, given)


def _form(kind: str) -> None:
    texts = address.draft(kind).texts
    form = KINDS[kind].form(texts)
    _fields(kind, [given for given in form if not given.rare])
    if rare := [given for given in form if given.rare]:
        with st.expander("More givens", expanded=any(texts.get(given.key) for given in rare)):
            _fields(kind, rare)
    st.caption("You can type 1/3, 5% or sqrt(3). Copy the address to share it.")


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


def _sliders(kind: str) -> None:
    draft = address.draft(kind)
    found = sliders(KINDS[kind].form(draft.texts), draft.texts, draft.typed)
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


def _figures(solution: Solution) -> None:
    if len(solution.answers) <= _MOST_FIGURES:
        shown = list(solution.answers.items())
    else:
        shown = [each for each in solution.answers.items() if " of " not in each[0]]
    if shown:
        row = {name: [figure(answer.value)] for name, answer in shown}
        st.table(
            row,
            border="horizontal",
            hide_index=True,
            width="content" if len(row) < 4 else "stretch",
            alt="The problem's main figures",
        )


def render() -> None:
    """The answer on top, the givens on the left, and the chart and the steps beside them."""
    # Streamlit drops a control's key when the control has been out of view.
    if not any(str(key).startswith("given_") for key in st.session_state):
        address.edited()
    address.follow_history()
    top = st.container()
    with st.container(horizontal=True):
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
    left, right = st.columns([1, 2], gap="medium")
    with left, st.container(key="givens", gap="xsmall"):
        _form(kind)
    texts = dict(address.draft(kind).texts)
    with right:
        figures = st.container()
        picture, handles = st.columns([5, 2], gap="medium")
    with handles, st.container(gap=None):
        _sliders(kind)
    address.show(kind)
    try:
        solution = state.remember(
            "problem", (kind, texts, notation), lambda: solve(kind, texts, notation)
        )
    except CredcoreError as error:
        with top:
            display.headline("These givens cannot be solved yet.")
        picture.error(plain(error), icon=":material/edit:")
        return
    with top:
        display.headline(solution.headline)
    with figures:
        for note in solution.notes:
            st.info(plain(note), icon=":material/info:")
        _figures(solution)
    with picture:
        display.chart(charts.chart(solution.plot), solution.plot.caption, "problem")
        st.caption(plain(solution.plot.caption))
    with right:
        results.steps(solution.steps)
