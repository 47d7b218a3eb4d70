import pytest
from streamlit.testing.v1 import AppTest

from credcore.reading import upload
from tests.reading.helpers import (
    AWKWARD,
    HEADER,
    NINE_FLEETS,
    ROWS,
    assert_fits,
    assert_is_the_book,
    text,
)


def page():
    import streamlit as st

    from credcore.errors import CredcoreError
    from pages.data_parts.upload import upload_panel

    def on_study(data, name):
        if data != b"{}":
            raise CredcoreError("This is no *study*.")
        st.session_state["used"] = (data, name)

    upload_panel(lambda book, name: st.session_state.update(used=(book, name)), on_study)


@pytest.fixture
def app():
    return AppTest.from_function(page, default_timeout=30).run()


def give(app, **files):
    uploads = [(name.replace("_", "."), data, "text/plain") for name, data in files.items()]
    app.file_uploader(key="upload_files").set_value(uploads).run()
    assert not app.exception


def confirm(app):
    app.button(key="upload_confirm").click().run()
    assert not app.exception
    return app.session_state["used"]


def test_the_awkward_files_one_after_another(app):
    for path in sorted(AWKWARD.iterdir()):
        app.file_uploader(key="upload_files").set_value((path.name, path.read_bytes(), "")).run()
        book, name = confirm(app)
        assert name == path.name
        assert_fits(book, *NINE_FLEETS)


def test_nothing_is_replaced_until_confirmed_and_a_file_is_parsed_once(app, monkeypatch):
    give(app, a_csv=text([HEADER, *ROWS]))
    monkeypatch.setattr(upload, "load", None)
    app.selectbox(key="upload_exposure").select("none").run()
    assert "used" not in app.session_state
    assert set(confirm(app)[0].exposure) == {1}


def test_choices_do_not_survive_a_new_file(app):
    give(app, a_csv=text([HEADER, *ROWS]))
    app.button_group(key="upload_kind").set_value("ratio").run()
    assert confirm(app)[0].ratio[0] == 1200.5
    give(app, b_csv=text([HEADER, *ROWS]))
    assert_is_the_book(confirm(app)[0])


def test_a_question_blocks_until_answered(app):
    give(app, a_csv=b"Fleet;Year;Loss\nA;1;1.304\nA;2;2.118")
    assert app.button(key="upload_confirm").disabled
    app.radio(key="upload_decimal").set_value("comma").run()
    assert list(confirm(app)[0].ratio) == [1304, 2118]


def test_columns_can_be_named(app):
    give(app, a_csv=text([["Fleet", "Year", "Figure", "Cars"], *ROWS]))
    assert "which column holds the losses" in app.info[0].value
    app.selectbox(key="upload_losses").select("Figure").run()
    app.multiselect(key="upload_risk").set_value([]).run()
    assert app.button(key="upload_confirm").disabled
    app.multiselect(key="upload_risk").set_value(["Fleet"]).run()
    assert_is_the_book(confirm(app)[0])


def test_pasted_cells(app):
    app.text_area(key="upload_pasted").set_value(text([HEADER, *ROWS], "\t").decode()).run()
    assert_is_the_book(confirm(app)[0])


def test_a_bad_file_gets_a_message_in_plain_text(app):
    give(app, a_csv=b"Fleet,Year,Loss\nA,1,5\nA,2,**x**")
    assert r"\*\*x\*\*" in app.error[0].value
    assert app.button(key="upload_confirm").disabled


def test_a_saved_study(app):
    give(app, a_json=b"[]")
    app.button(key="upload_confirm").click().run()
    assert r"no \*study\*" in app.error[0].value
    give(app, b_json=b"{}")
    assert confirm(app) == (b"{}", "b.json")


def test_the_template_can_be_read(app):
    from pages.data_parts.upload import _template

    give(app, a_csv=_template().encode())
    book, _ = confirm(app)
    assert (list(book.next_exposure), list(book.segments)) == ([58, 24, 12], ["segment"])
