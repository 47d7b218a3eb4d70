"""Stop and the downloads work while something is running."""

import re
import sys
from pathlib import Path

import pandas as pd
from playwright.sync_api import expect
from pytest import approx

from tests.books import ROOT
from tests.chromium import CREDCORE, open_page, open_tab, serving, settled


def books_done(page):
    text = page.get_by_text("synthetic books, seed").inner_text()
    return int(text.split()[0].replace(",", ""))


def test_the_lab_stops_and_downloads_during_a_run(page, address):
    page.goto(f"{address}/lab?coverage_runs=50000&coverage_risks=200&lab_seed=7")
    stop, again = (
        page.get_by_test_id("stMain").get_by_role("button", name=name)
        for name in ("Stop", "Continue")
    )
    for turn in range(3):
        expect(stop).to_be_visible()
        page.wait_for_timeout(400 + 170 * turn)  # at another moment of the timer each time
        with page.expect_download() as arriving:
            page.get_by_role("button", name="Results").click(delay=120)
        stop.click(delay=120)
        expect(again).to_be_visible()
        settled(page)
        stopped_at = books_done(page)
        page.wait_for_timeout(700)
        assert books_done(page) == stopped_at
        again.click()
    table = pd.read_csv(arriving.value.path())
    assert arriving.value.suggested_filename == "lab-coverage-seed-7.csv"
    assert table.run.tolist() == list(range(1, len(table) + 1)) and len(table) <= stopped_at
    assert table.loc[0, ["study", "seed", "true z"]].tolist() == ["coverage", 7, approx(5 / 15)]


def test_a_long_bootstrap_stops_and_starts_again(page, address):
    page.goto(f"{address}/intervals?book=sixty-fleets&between=reml&resamples=99999")
    page.get_by_test_id("stMain").get_by_role("button", name="Stop").click(delay=120)
    expect(page.get_by_text(re.compile("Resampling: stopped"))).to_be_visible()
    settled(page)
    page.get_by_role("button", name="Start again").click()
    expect(page.get_by_test_id("stMain").get_by_role("button", name="Stop")).to_be_visible()


def test_every_other_long_run_stops_and_starts_again(page):
    main = page.get_by_test_id("stMain")

    def stop_and_finish(label):
        expect(main.get_by_text(label, exact=True)).to_be_visible()
        main.get_by_role("button", name="Stop", exact=True).click()
        expect(main.get_by_text(f"{label}: stopped.")).to_be_visible()
        main.get_by_role("button", name="Start again").click()
        expect(main.get_by_text(f"{label}: stopped.")).to_have_count(0)

    command = [sys.executable, str(Path(__file__).with_name("slowed.py")), *CREDCORE[3:]]
    with serving(command) as (address, _):
        page.goto(f"{address}/estimation?estimation_tab=Back-test")
        stop_and_finish("Trying caps and decays")
        stop_and_finish("Back-testing")
        settled(page)
        open_page(page, "Classroom")
        open_tab(page, "Solve a problem")
        stop_and_finish("Finding the unknown")
        settled(page)
        open_page(page, "Intervals")
        stop_and_finish("Resampling")
        open_tab(page, "Prior and posterior")
        main.get_by_text("Gau's", exact=True).click()
        main.get_by_text("Check it with the Gibbs sampler").click()
        stop_and_finish("Sampling")
    sources = (path.read_text(encoding="utf-8") for path in (ROOT / "pages").rglob("*.py"))
    assert sum(text.count("display.slow(") for text in sources) == 5, "a new one belongs above"
