"""Decisions on the renewal example: double clicks, undo, the saved study and the address."""

import json
import re

from playwright.sync_api import expect

from tests.chromium import download, open_page, open_tab, says, settled, upload


def twice(page, button, pause):
    """Two clicks on one spot, whatever has come to stand there by the second."""
    button.scroll_into_view_if_needed()
    box = button.bounding_box()
    for _ in range(2):
        page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        page.wait_for_timeout(pause)
    settled(page)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def choose_claim(page, position):
    page.get_by_role("combobox", name="Claim", exact=True).click()
    page.get_by_role("option").nth(position).click()
    settled(page)


def test_a_double_click_decides_or_undoes_once_and_the_study_reopens(page, address, tmp_path):
    page.goto(f"{address}/premiums?book=renewal&premiums_tab=One+fleet&focus=MF1002&trend=0.03")
    page.get_by_text("Re-reserve a claim").click()
    page.get_by_role("spinbutton", name="New incurred").fill("250000")
    page.keyboard.press("Enter")
    settled(page)
    twice(page, button(page, "Re-reserve"), 120)
    for position, pause in ((1, 0), (1, 500)):
        choose_claim(page, position)
        twice(page, button(page, "Leave it out"), pause)
    expect(button(page, "Undo")).to_have_count(3)
    twice(page, button(page, "Undo").first, 500)
    expect(button(page, "Undo")).to_have_count(2)
    headline = page.locator("h1").text_content()

    page.get_by_role("button", name="Hand over").click()
    saved = json.loads(download(page, "Save the study").read_text())
    assert [each["value"]["amount"] for each in saved["decisions"]] == [250_000, None]
    saved["decisions"].append({"kind": "next_exposure", "key": ["gone"], "value": 5})
    (file := tmp_path / "study.json").write_text(json.dumps(saved))
    page.goto(f"{address}/?data_tab=Upload")
    upload(page, file)
    button(page, "Use this data").click()
    expect(page.get_by_text("Kept in this tab")).to_be_visible()
    open_page(page, "Premiums")
    open_tab(page, "One fleet")
    page.get_by_role("combobox", name="Fleet in focus").fill("MF1002")
    page.get_by_role("option").first.click()
    says(page, headline)
    expect(page.get_by_text("There is no fleet called 'gone'").first).to_be_visible()


def test_the_study_follows_the_address_back(page, address):
    page.goto(f"{address}/premiums?swing=0.25")
    settled(page)
    open_page(page, "Estimation")
    says(page, "86% weight")
    page.get_by_role("slider", name="Limit the swing").press("End")
    expect(page.get_by_text("swing within ±0%")).to_be_visible()
    page.go_back()
    expect(page.get_by_text("swing within ±25%")).to_be_visible()
    settled(page)
    button(page, re.compile("Reset$")).click()
    page.wait_for_url(lambda url: "swing" not in url)
