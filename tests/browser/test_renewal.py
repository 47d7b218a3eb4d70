"""An underwriter's afternoon, from two exported files to a file note."""

import re

import numpy as np
import pandas as pd
from playwright.sync_api import expect
from pytest import approx

from tests.books import RENEWAL
from tests.chromium import download, open_page, says, settled, upload

FILES = [RENEWAL / "claims.csv", RENEWAL / "exposure.csv"]
CLAIMS, EXPOSURE = map(pd.read_csv, FILES)
TRUTH = pd.read_csv(RENEWAL / "truth.csv", index_col=0).true_cost
COUNT_CLICKS = "addEventListener('pointerdown', () => window.clicked(), true)"


def fill(page, label, text):
    field = page.get_by_role("textbox", name=label).or_(page.get_by_role("spinbutton", name=label))
    field.filter(visible=True).click()
    page.keyboard.type(text)
    page.keyboard.press("Enter")
    settled(page)


def shows_rows(page, stakes):
    """The grid paints on a canvas, and a little later mirrors its rows for screen readers."""
    for row, (client, stake) in enumerate(stakes.items()):
        expect(page.locator(f"#glide-cell-0-{row}")).to_have_text(client)
        assert float(page.locator(f"#glide-cell-2-{row}").text_content()) == approx(stake)


def test_from_upload_to_file_note_and_back_after_a_reload(page, address):
    clicks = ["Browse files"]  # which `upload` does not have to press
    page.expose_function("clicked", lambda: clicks.append(1))
    page.add_init_script(COUNT_CLICKS)
    page.goto(address)
    upload(page, FILES)
    fill(page, "Development factors", "1.4, 1.1, 1.03")
    page.get_by_role("button", name="Use this data").click()
    says(page, "48 policies")
    open_page(page, "Premiums")
    says(page, re.compile("45 policies are quoted .*, against 9,132,710 expiring"))
    page.get_by_role("button", name="the margin at expiring rates").click()
    expect(page.get_by_text("cover claims alone")).to_have_count(0)
    settled(page)
    rates = pd.read_csv(download(page, "Download CSV"), index_col="risk").premium[TRUTH.index]
    # The book opens as recommended, which has to beat Bühlmann-Straub even with claims capped.
    assert np.sqrt(np.mean(np.log(rates / TRUTH) ** 2)) < 0.162
    clicks.pop()  # that download was the test's, not the underwriter's
    page.get_by_role("radio", name="Underpriced").click()
    expect(page.get_by_text(re.compile(r"Quotes, \d+ shown"))).to_be_visible()
    settled(page)

    table = pd.read_csv(download(page, "Download CSV"), index_col="client")
    assert (table.at_stake > 0).all()
    worst = (table.quote - table.expiring_premium).nlargest(5)
    shows_rows(page, worst)

    client, policy = worst.index[0], table.risk[worst.index[0]]
    grid = page.get_by_test_id("stDataFrame").bounding_box()
    page.mouse.move(grid["x"] + 60, grid["y"] + 50, steps=3)
    page.mouse.click(grid["x"] + 62, grid["y"] + 50, delay=150)
    says(page, f"{client} is quoted {table.quote[client]:,.0f}")
    own = CLAIMS[CLAIMS["Policy No"] == policy].set_index("Claim No")
    largest = (own.Paid + own.Outstanding - own.Recoveries).idxmax()
    page.get_by_text("Re-reserve a claim").click()
    fill(page, "New incurred", "20000")
    page.get_by_role("button", name="Re-reserve", exact=True).click()
    edit = page.get_by_text(re.compile(f"Re-reserved: claim {largest}.* to 20,000"))
    expect(edit).to_be_visible()

    swing = page.get_by_role("slider", name="Limit the swing")
    clicks.append("the slider")
    swing.press("End")
    says(page, "at the expiring rate")
    swing.press("ArrowLeft")
    quoted = f"{1.05 * table.expiring_premium[client]:,.0f}"
    says(page, f"{client} is quoted {quoted}, a rate rise of 5.0%")
    assert quoted in download(page, "File note").read_text()

    page.reload()
    says(page, f"{client} is quoted {quoted}, a rate rise of 5.0%")
    expect(edit).to_be_visible()
    assert len(clicks) <= 15, len(clicks)


def test_one_fleet_is_uploaded_and_priced_without_a_book(page, address):
    page.goto(f"{address}/?data_tab=Upload")
    upload(page, RENEWAL / "one_fleet.csv")
    fill(page, "Development factors", "1.4, 1.1, 1.03")
    page.get_by_role("button", name="Use this data").click()
    says(page, "over 6")
    open_page(page, "Premiums")
    says(page, "no book")
    fill(page, "Book rate", "1200")
    fill(page, "Exposure for half weight, k", "200")
    page.get_by_text(re.compile("Unfinished (year|period)s")).first.click()
    fill(page, "Losses valued on", "2026-09-30")
    expect(page.get_by_text("which makes 1,147")).to_be_visible()
