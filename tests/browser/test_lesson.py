import io

import pandas as pd
from playwright.sync_api import expect

from tests.chromium import download, open_page, open_tab, settled


def test_a_ten_minute_lesson(page, address):
    page.goto(f"{address}/classroom?lesson=z&noise=40&years=12")
    expect(page.get_by_text("12 years earn Z = 75%")).to_be_visible()
    page.get_by_text("It doubles").click()
    page.get_by_text("Reveal").click()
    expect(page.get_by_text("Not quite.")).to_be_visible()
    page.get_by_role("slider", name="Years of record").press("ArrowRight")
    expect(page.get_by_text("26 years earn 87%")).to_be_visible()
    open_tab(page, "Exercises")
    assert b"Credibility exercises" in download(page, "Sheet of four").read_bytes()
    assert b"Credibility exercises: the key" in download(page, "Its key").read_bytes()
    open_page(page, "Lab")
    expect(page.get_by_text("4,000 of 4,000 synthetic books")).to_be_visible()
    settled(page)
    assert len(pd.read_csv(io.BytesIO(download(page, "Results").read_bytes()))) == 4000
