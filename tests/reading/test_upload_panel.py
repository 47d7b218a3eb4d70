import datetime
import os
import random

import pytest
from streamlit.testing.v1 import AppTest

from credcore.engine.experience.valuation import Valuation
from credcore.reading import upload
from tests.reading.helpers import (
    AWKWARD,
    HEADER,
    NINE_FLEETS,
    ROWS,
    assert_fits,
    assert_is_the_book,
    cells,
    text,
)
from tests.reading.test_renewal import (
    BOTH,
    BY_POLICY_YEAR,
    CLAIMS,
    EXPOSURE,
    MATURITY,
    RENEWAL,
    SEPTEMBER,
    SPLIT,
    figures,
)
from tests.reading.test_roles import SHEETS, A, fault
from tests.reading.test_valuations import COVER, NEW, OLD, SUMMARY, TRIANGLES, csv, losses, totals


def page():
    import streamlit as st

    from credcore.engine.errors import CredcoreError
    from pages.data_parts.upload import upload_panel

    def on_study(data, name):
        if data != b"{}":
            raise CredcoreError("This is no *study*.")
        st.session_state["used"] = (data, name)

    def on_confirm(study):
        st.session_state.update(used=(study.original, study.name), recipe=study.recipe)

    if not st.session_state.get("elsewhere"):
        upload_panel(on_confirm, on_study)


@pytest.fixture
def app():
    return AppTest.from_function(page, default_timeout=30).run()


def give(app, **files):
    uploads = [(name.replace("_", "."), data, "text/plain") for name, data in files.items()]
    app.file_uploader(key="upload_files").set_value(uploads).run()
    assert not app.exception


def set_role(app, column, role):
    app.selectbox(key=f"upload_role_{column}").set_value(role).run()


def answer(app, words):
    next(button for button in app.button if words in button.label).click().run()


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
    set_role(app, "Vehicles", "unused")
    assert "used" not in app.session_state
    assert set(confirm(app)[0].exposure) == {1}


def test_choices_do_not_survive_a_new_file(app):
    give(app, a_csv=text([HEADER, *ROWS]))
    set_role(app, "Loss", "ratio")
    assert confirm(app)[0].ratio[0] == 1200.5
    give(app, b_csv=text([HEADER, *ROWS]))
    assert_is_the_book(confirm(app)[0])


def test_a_question_blocks_until_answered(app):
    give(app, a_csv=b"Fleet;Year;Loss\nA;1;1.304\nA;2;2.118")
    assert app.button(key="upload_confirm").disabled
    answer(app, "decimal comma")
    assert list(confirm(app)[0].ratio) == [1304, 2118]


def test_columns_can_be_named(app):
    give(app, a_csv=text([["Fleet", "Year", "Figure", "Cars"], *ROWS]))
    assert "which column holds the losses" in app.warning[0].value
    set_role(app, "Figure", "loss")
    set_role(app, "Fleet", "unused")
    assert len(confirm(app)[0].risks) == 1
    set_role(app, "Fleet", "risk")
    assert_is_the_book(confirm(app)[0])


def test_a_doubt_waits_for_its_answer_which_outlasts_a_change_of_tab(app):
    rows = [
        [*row, saldo] for row, saldo in zip(ROWS, [0, 0, 900, 0, 44, 300, 0, 0, 4000], strict=True)
    ]
    give(app, a_csv=text([[*HEADER, "Saldo"], *rows]))
    assert r"5\,244" in app.warning[0].value and app.button(key="upload_confirm").disabled
    answer(app, "Add it")
    for elsewhere in (True, False):
        app.session_state["elsewhere"] = elsewhere
        app.run()
    book, _ = confirm(app)
    assert book.ratio @ book.exposure == pytest.approx(sum(row[2] for row in ROWS) + 5244)
    assert app.session_state["recipe"]["plus"] == ["Saldo"]
    answer(app, "Undo my last")
    assert app.button(key="upload_confirm").disabled


def test_only_some_rows(app):
    give(app, a_csv=text([HEADER, *ROWS]))
    app.selectbox(key="upload_only_by").set_value("Fleet").run()
    app.multiselect(key="upload_only").set_value(["Acme", "Bolt"]).run()
    assert list(confirm(app)[0].risks) == ["Acme", "Bolt"]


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


def give_renewal(app):
    give(app, claims_csv=BOTH[0].read_bytes(), exposure_csv=BOTH[1].read_bytes())


def test_last_years_export_goes_beside_this_years(app):
    give(app, new_csv=csv(NEW).data, cover_csv=COVER, old_csv=csv(OLD).data)
    book, _ = confirm(app)
    assert totals(book) == {"2024-11-30": 1000, "2025-11-30": 1360}
    assert (sum(losses(book)), str(book.valuation.date)) == (1360, "2025-11-30")


def test_a_triangle_can_be_called_incremental(app):
    give(app, book_csv=SUMMARY, triangle_csv=TRIANGLES["months"])
    app.radio(key="upload_valuations").set_value("incremental").run()
    assert confirm(app)[0].valuations.incurred.max() == 50 + 80 + 88


def test_one_click_accepts_a_renewal(app):
    give_renewal(app)
    assert not app.warning
    app.text_input(key="upload_ldf").set_value("1.4, 1.1, 1.03")
    book, _ = confirm(app)
    assert (book.valuation, book.factors) == (
        Valuation(SEPTEMBER, (1.4, 1.1, 1.03)),
        ("Vehicle Type",),
    )
    assert figures(book) == (619.413, 2.760435e7, 35008.49)
    set_role(app, "Vehicle Type", "unused")
    assert figures(confirm(app)[0]) == MATURITY


def test_a_bad_valuation_blocks_and_a_missing_one_warns(app):
    give(app, a_csv=(RENEWAL / "summary.csv").read_bytes())
    app.date_input(key="upload_valued").set_value(datetime.date(2020, 1, 1)).run()
    assert "lies before" in app.error[0].value and app.button(key="upload_confirm").disabled
    app.date_input(key="upload_valued").set_value(None).run()
    assert "unfinished" in app.warning[0].value
    app.text_input(key="upload_ldf").set_value("much").run()
    assert "development factors" in app.error[0].value


def test_an_answer_is_one_click_and_leads_to_the_sums(app):
    give(app, a_csv=fault("16").read_bytes())
    next(button for button in app.button if "answer" in button.key).click().run()
    assert app.tabs[0].label == "As read"
    assert_fits(confirm(app)[0], *A)


@pytest.mark.parametrize("column", ["vehicles", "expiring_rate", "claim_count"])
def test_clearing_a_column(app, column):
    from pages.data_parts.upload import _template

    give(app, a_csv=_template().encode())
    set_role(app, column, "unused")
    book, _ = confirm(app)
    gone = [book.exposure[0] == 1, book.expiring is None, book.counts is None]
    assert gone == [column == name for name in ("vehicles", "expiring_rate", "claim_count")]


WALKED = [
    {"a_csv": CLAIMS.encode(), "b_csv": EXPOSURE.encode()},
    {"a_csv": SPLIT.encode()},
    {"a_csv": fault("15").read_bytes()},
    {"a_csv": fault("16").read_bytes()},
    {"a_xlsx": SHEETS.read_bytes()},
    {"a_xlsx": (AWKWARD / "two_sheets.xlsx").read_bytes()},
]


def touch(rng, control, clear):
    if control.type == "button":
        control.click()
    elif control.type == "text_input":
        control.set_value("" if clear else rng.choice(["1.5 1.1", "(", "0.2", "1,4", ","]))
    elif control.type == "date_input":
        control.set_value(None if clear else datetime.date(rng.choice([1999, 2024, 2030]), 6, 30))
    elif control.type == "multiselect":
        control.set_value(
            []
            if clear
            else rng.sample(control.options, min(2, len(control.options)))[: rng.choice([1, 2])]
        )
    elif control.type == "selectbox":
        control.select_index(0 if clear else rng.randrange(len(control.options)))
    else:
        control.set_value(rng.choice([True, False]))


def controls(app):
    kinds = ("selectbox", "multiselect", "text_input", "date_input", "button", "button_group")
    return [own for kind in kinds for own in getattr(app, kind) if not own.disabled]


def assert_sound(app):
    assert not app.exception
    assert not any(upload.UNFORESEEN in error.value for error in app.error)


def test_every_control_can_be_cleared(app):
    give(app, **WALKED[0])
    for key in [own.key for own in controls(app) if "button" not in own.type]:
        for own in controls(app):
            if own.key == key:
                touch(None, own, clear=True)
        assert_sound(app.run())
    app.button(key="upload_reset").click().run()
    assert list(cells(confirm(app)[0]).values()) == BY_POLICY_YEAR


@pytest.mark.parametrize("seed", range(int(os.environ.get("WALK_SEEDS", len(WALKED)))))
def test_a_random_walk(app, seed):
    rng = random.Random(seed)
    give(app, **WALKED[seed % len(WALKED)])
    for _ in range(int(os.environ.get("WALK_STEPS", 8))):
        touch(rng, rng.choice(controls(app)), clear=rng.random() < 0.35)
        assert_sound(app.run())
