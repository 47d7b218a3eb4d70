"""What only a browser shows of the work list and the terms."""

from io import BytesIO

import pandas as pd
from playwright.sync_api import expect

from tests.chromium import download, open_tab, says, settled
from tests.export.studies import pdf_text


def test_cells_are_copied_and_a_filter_outlasts_a_reload(page, address, window):
    window.grant_permissions(["clipboard-read", "clipboard-write"])
    page.goto(f"{address}/premiums?order=name")
    says(page, "9 fleets")
    grid = page.get_by_test_id("stDataFrame")
    box = grid.bounding_box()
    page.mouse.move(box["x"] + 100, box["y"] + 50, steps=3)
    page.mouse.click(box["x"] + 100, box["y"] + 50, delay=100)
    expect(grid.locator("[aria-selected=true]")).to_have_count(1)
    expect(page.get_by_role("button", name="Download as CSV")).to_have_count(0)
    page.wait_for_timeout(1000)  # for the run that a selection starts
    settled(page)
    page.keyboard.press("Control+c")
    page.wait_for_timeout(300)
    assert page.evaluate("navigator.clipboard.readText()").startswith("509.28")  # fleet 1's mean
    page.get_by_placeholder("Search fleets").fill("7")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Quotes, 1 shown")).to_be_visible()
    open_tab(page, "One fleet")
    expect(page.get_by_text("In words")).to_be_visible()
    page.reload()
    open_tab(page, "Table")
    expect(page.get_by_text("Quotes, 1 shown")).to_be_visible()


def test_what_was_typed_last_is_in_the_terms_and_a_bound_deal_in_the_results(page, address):
    page.goto(f"{address}/premiums?premiums_tab=One+fleet")
    page.get_by_role("button", name="Terms for the broker").click()
    page.get_by_label("Insurer", exact=True).fill("Northgate Mutual")
    page.get_by_label("Remarks or subjectivities").fill("Subject to cameras")
    page.get_by_role("button", name="Done").click()
    text = pdf_text(download(page, "Download the terms").read_bytes())
    assert "Northgate Mutual" in text and "Subject to cameras" in text
    page.keyboard.press("Escape")
    page.get_by_role("radio", name="Bound").click()
    expect(page.get_by_text("Premium bound").first).to_be_visible()
    open_tab(page, "Results")
    assert pd.read_csv(download(page, "Download them")).status.tolist() == ["bound"]
    page.get_by_role("button", name="Hand over").click()
    workbook = BytesIO(download(page, "Download the workbook").read_bytes())
    assert "Premiums" in pd.read_excel(workbook, None, engine="openpyxl")
