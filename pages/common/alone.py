"""One risk and no book: ask for the book's rate and k."""

from dataclasses import replace

import streamlit as st

from credcore.desk.deals import prospects
from credcore.desk.study.opening import open_study
from credcore.desk.study.study import Study
from credcore.engine import (
    LARGEST,
    count,
    k_from_claims,
    number,
    own_frequency,
)
from credcore.reading.files.limits import require_size
from credcore.reading.files.sources import File
from pages.common import state
from pages.common.text import plain
from pages.hosting import uploads


def is_waiting(study: Study) -> bool:
    """Whether the rate or k is still to be given."""
    has_rate = study.what_ifs.collective is not None or study.options.known is not None
    return not has_rate or study.what_ifs.k is None


def _figure(label: str, name: str, low: float, tip: str) -> None:
    """A second view of what the sidebar's "Collective and Z" shows, as that may be shut."""
    session, study, key = st.session_state, state.study(), f"alone_set_{name}"
    session[key] = getattr(study.assumptions, name)
    is_manual = name == "collective" and session[key] is None and study.options.known is not None
    if is_manual:
        session[key] = study.options.known

    def typed() -> None:
        if is_manual:
            rate = "credibility" if session[key] is None else session[key]
            state.change(options=replace(state.study().options, collective=rate))
        else:
            state.set_what_ifs(**{name: session[key]})

    st.number_input(
        label,
        low,
        LARGEST,
        None,
        1.0,
        "%.10g",
        key=key,
        help=plain(tip),
        on_change=typed,
        width=290,
    )


def _from_study(files: list[File]) -> None:
    if not files:
        return
    require_size(files[0].name, size=len(files[0].data))  # and so room in the server's memory
    book = open_study(files[0].data)
    joined, label = prospects.joining(book, state.study())
    state.open_study(joined, ask=False)  # the lone record and its decisions go with it
    st.session_state.link["focus"] = label
    st.session_state.premiums_tab = plain(f"One {book.book.words.risk}")
    state.tell(f"{label} is now a prospect of {book.name}, and takes all of its assumptions.")


def _work_out_k(study: Study) -> None:
    words = study.book.words
    st.markdown(
        plain(
            f"The rarer and the more varied the claims, and the more alike the {words.risks}, the "
            "more exposure a record needs: k = (1 + variation²) ÷ (frequency × spread²)."
        )
    )
    own = own_frequency(study.book)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        frequency = st.number_input(
            "Claims per unit of exposure",
            1e-9,
            1e9,
            float(f"{own or 0.2:.3g}"),
            0.01,
            "%.10g",
            help="This record's own." if own else "0.2 is only a start: the file has no counts.",
        )
        tip = "Standard deviation over mean: about 1 for own damage, 3 or more with injuries."
        variation = st.number_input("Variation of claim sizes", 0.0, 100.0, 2.0, 0.5, help=tip)
        tip = plain(f"How far a {words.risk}'s true cost typically lies from the book rate.")
        spread = st.number_input("Spread of true costs, %", 1, 500, 30, 5, help=tip)
        k = float(f"{k_from_claims(frequency, variation, spread / 100):.3g}")
        st.button(
            f"Use k = {number(k)}",
            on_click=state.set_what_ifs,
            kwargs={"k": k, "spread": spread / 100},
        )


def draw(study: Study) -> None:
    """The two figures, with help in choosing k, or a saved study in their place."""
    words, waiting = study.book.words, is_waiting(study)
    with st.container(horizontal=True):
        _figure(
            f"Book rate ({plain(words.ratio)})",
            "collective",
            -LARGEST,
            f"What a like {words.risk} with no record costs in claims, before expenses.",
        )
        _figure(
            f"Exposure for half weight, k ({plain(words.exposure)})",
            "k",
            1 / LARGEST,
            "A record of this size earns 50% weight, and one three times as large 75%.",
        )
    with st.expander("Help me choose k", waiting):
        _work_out_k(study)
    with st.expander("Or price it with the book in a saved study", waiting):
        uploads.uploader(
            "A study of your whole book", "basis_file", type="json", on_files=_from_study
        )


def ask(study: Study) -> None:
    """The page for a lone record that cannot be priced yet."""
    book, words = study.book, study.book.words
    st.caption(plain(study.name))
    st.title(plain(f"One {words.risk} and no book: give the book's rate and k."), anchor=False)
    st.markdown(
        plain(
            f"Its {count(book.lengths.max(), words.period)} average "
            f"{number(float(book.sums.centre))} in {words.ratio}, as recorded. The book rate is "
            "what that is blended with, and k decides how far it is believed."
        )
    )
    draw(study)
