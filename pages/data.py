"""Data: look at the book, load another, or edit its cells."""

import streamlit as st

from credcore.desk.study.opening import open_study
from credcore.desk.study.study import Study
from credcore.engine import Portfolio, count, number
from credcore.examples import EXAMPLES
from credcore.output.charts import experience
from credcore.reading.files.limits import require_size
from pages.common import display, navigation, state
from pages.common.text import plain
from pages.data_parts import editing, welcome
from pages.keeping import books

_FIRST_TAB, _UPDATE_TAB, _UPLOAD_TAB = "Experience", "Update this book", "Upload"


def _open(study: Study) -> None:
    from pages.data_parts.upload import forget_draft

    state.open_study(study)
    if "replacement" not in st.session_state:  # or the user may yet keep the book in use
        forget_draft()
    st.session_state.show_experience = True
    st.rerun()


def _use_study(content: bytes, name: str) -> None:
    require_size(name, size=len(content))  # and with that, room in the server's memory
    _open(open_study(content))


def _upload() -> None:
    from pages.data_parts.upload import upload_panel

    if state.book_key() == state.OWN:
        st.caption(f"This starts a new book. A newer export of this one goes to {_UPDATE_TAB}.")
    upload_panel(_open, _use_study)


def _update() -> None:
    from pages.keeping import updating

    if state.book_key() == state.OWN:
        updating.render()
    else:
        st.info(
            f"This is an example. Give a book of your own under {_UPLOAD_TAB}, and its next export "
            "here: your decisions are kept, and you see what moved."
        )


def _experience(book: Portfolio) -> None:
    words = book.words
    alt = f"Heat map of {words.ratio} by {words.risk} and {words.period}"
    display.chart(state.remember("heat map", book, lambda: experience.heat_map(book)), alt, "heat")
    caption = "Orange is above the overall mean, blue below; a gap is no experience."
    if len(book.risks) > experience.HEAT_ROWS:
        caption += f" These are the {experience.HEAT_ROWS} largest {words.risks}."
    st.caption(plain(caption))
    if book.notes:
        st.header("What was read and left out", anchor=False)
        display.notes(book.notes)


def _examples() -> None:
    def choose(key: str) -> None:
        st.session_state.update(book=key, show_experience=True)

    for column, (key, example) in zip(st.columns(len(EXAMPLES)), EXAMPLES.items(), strict=True):
        with column.container(border=True, height="stretch"):
            st.header(example.title, anchor=False)
            st.markdown(example.about)
            st.space("stretch")
            in_use = key == state.book_key()
            st.button(
                "In use" if in_use else "Open",
                key=f"open_{key}",
                on_click=choose,
                args=(key,),
                disabled=in_use,
            )


def _is_checking_files() -> bool:
    if st.session_state.get("data_tab") != _UPLOAD_TAB:
        return False
    from pages.data_parts.upload import has_files

    return has_files()


def _book_in_use(study: Study) -> None:
    book, words = study.book, study.book.words
    books.continuing()
    welcome.draw(_UPLOAD_TAB)
    st.caption(plain(study.name))
    example = EXAMPLES.get(state.book_key())
    display.headline(
        f"{count(len(book.risks), words.risk)} over {count(len(book.periods), words.period)}, "
        f"averaging {number(float(book.sums.centre))} in {words.ratio}."
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            plain(
                example.about
                if example
                else f"{count(len(book.ratio), 'cell')} of experience are in use."
            ),
            width="stretch",
        )
        if st.button(
            "See the premiums",
            type="primary",
            icon=":material/arrow_forward:",
            icon_position="right",
            # A file that is only being checked is not yet the one that would be priced.
            disabled=st.session_state.get("data_tab") == _UPLOAD_TAB,
        ):
            st.switch_page(navigation.page("premiums"))


def render() -> None:
    """Draw the page."""
    study = state.study()
    if st.session_state.pop("show_experience", False):
        st.session_state.data_tab = _FIRST_TAB
    with st.container():  # always there, so that the tabs keep their place and their files
        if _is_checking_files():  # their doubts come before all else
            display.headline("Check how your data was read.")
        else:
            _book_in_use(study)
    # Other labels would make a new widget, which the browser opens at the tab in the old address.
    tabs = {
        _FIRST_TAB: lambda: _experience(study.book),
        _UPLOAD_TAB: _upload,
        _UPDATE_TAB: _update,
        "Examples": _examples,
        "Edit": editing.render,
        "Books": books.render,
    }
    display.tabs(tabs, "data_tab")


if __name__ == "__main__":  # Streamlit runs a page alone when its address is the first request
    navigation.run()
