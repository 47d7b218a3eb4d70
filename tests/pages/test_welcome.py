import pytest

from credcore.desk.study.study import Study
from tests.books import NINE
from tests.pages.driver import button, go, page_of, run, start, text, words

ABOUT = "credcore sets each client's premium"


@pytest.mark.parametrize(
    ("way", "page", "book"),
    [
        ("See a renewal", "premiums", "motor-renewal"),
        ("Learn or teach", "classroom", "nine-fleets"),
    ],
)
def test_a_way_in_leads_to_its_page(way, page, book):
    app = start("data")
    assert ABOUT in words(app) and text(app.title[0]).startswith("9 fleets")
    button(app, way).click()
    assert (page_of(run(app)), app.session_state["open_book"]) == (page, book)


def test_price_my_book_makes_room_for_the_uploader():
    button(app := start("data"), "Price my book").click()
    assert run(app).file_uploader and ABOUT not in words(app)


def test_it_leaves_alone_someone_with_a_book_or_a_link():
    assert ABOUT not in words(start("data", study=Study("mine", NINE)))
    assert ABOUT not in words(start("data", book="hachemeister"))
    assert ABOUT not in words(go(start("estimation"), "data"))
