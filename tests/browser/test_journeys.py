import re

import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from pytest import approx

import credcore
from tests.books import NASTY, ROOT, nasty_book, public_data, simulated
from tests.chromium import download, open_page, open_tab, says, serving, settled, upload

UPLOAD = "/?data_tab=Upload"
CHARTS = ".js-plotly-plot"


def as_file(book):
    content = book.cells().drop(columns="ratio").to_csv(index=False).encode()
    return {"name": "book.csv", "mimeType": "text/csv", "buffer": content}


def shows(page, words):
    expect(page.get_by_test_id("stMain").get_by_text(words).first).to_be_visible()
    settled(page)


def use(page, file, words):
    upload(page, file)
    page.get_by_role("button", name="Use this data").click()
    expect(page.get_by_role("button", name="See the premiums")).to_be_enabled()
    says(page, words)


def test_a_cold_deep_link(page):
    with serving() as (fresh, _):
        page.goto(f"{fresh}/premiums?swing=0.25&focus=9")
        shows(page, "Fleet 9's own record earns 58% weight, and after the what-ifs it pays 542")
        for name, words in (("Classroom", "true cost"), ("Estimation", "86% weight")):
            open_page(page, name)
            says(page, words)
        page.reload()
        expect(page.get_by_text("swing within ±25%")).to_be_visible()


def test_workers_comp_from_upload_to_download(page, address):
    file = public_data("workers_comp.csv")
    page.goto(address + UPLOAD)
    use(page, file, "121")
    page.get_by_role("button", name="See the premiums").click()
    shows(page, "own record earns")
    table = pd.read_csv(download(page, "Download CSV"))
    z = table.exposure / (table.exposure + 7556.879 / 7.825971e-05)
    assert len(table) == 121
    assert table.premium.tolist() == approx(
        (z * table["mean"] + (1 - z) * 0.01626852).tolist(), rel=1e-6
    )


def test_price_a_messy_file_and_send_a_report(page, address, tmp_path):
    page.goto(address + UPLOAD)
    use(page, file := ROOT / "tests" / "reading" / "awkward" / "german_excel.csv", "9 ")
    upload(page, {"name": "broken.csv", "mimeType": "text/csv", "buffer": b"\x00\x01nothing"})
    expect(page.get_by_text("The data in use stays as it is.")).to_be_visible()
    expect(page.get_by_role("button", name="See the premiums")).to_have_count(0)
    open_page(page, "Premiums")
    shows(page, "Spedition Müller 9's own record earns")
    quote = credcore.recommend(credcore.read(file)).quote  # with which a dated book opens
    premiums = pd.read_csv(download(page, "Download CSV")).premium
    assert premiums.tolist() == approx(quote.table.premium.tolist())
    page.get_by_role("slider", name="Limit the swing").press("End")
    shows(page, pays := f"after the what-ifs it pays {quote.collective:.0f}")
    page.get_by_role("button", name="Hand over").click()
    (report := tmp_path / "report.html").write_bytes(
        download(page, "Download the report").read_bytes()
    )
    (study := tmp_path / "study.json").write_bytes(download(page, "Save the study").read_bytes())
    page.goto(address + UPLOAD)
    use(page, study, "9 ")
    open_page(page, "Premiums")
    shows(page, re.compile(f"Spedition Müller 9's own record earns .*{pays}"))
    page.goto(report.as_uri())
    expect(page.locator(CHARTS)).to_have_count(4)
    expect(page.get_by_text("swing within ±0%")).to_be_visible()


def test_is_one_fleet_really_worse_than_the_rest(page, address):
    page.goto(f"{address}/premiums")
    open_tab(page, "One fleet")
    page.get_by_role("combobox", name="Fleet in focus").fill("8")
    page.get_by_role("option", name="8").click()
    expect(page.get_by_text("does not clearly set it apart")).to_be_visible()
    open_page(page, "Intervals")
    says(page, "For Fleet 8, Z is 83%")
    open_page(page, "Data")
    open_tab(page, "Edit")
    settled(page)
    grid = page.get_by_test_id("stDataFrame").bounding_box()
    page.mouse.dblclick(grid["x"] + grid["width"] / 2, grid["y"] + 50)
    page.locator(".gdg-input").fill("79040")
    page.keyboard.press("Enter")
    says(page, "averaging 487")  # (664,150 − 7,904 + 79,040) / 1,510
    page.get_by_role("button", name="Undo all").click()
    says(page, "averaging 440")


def test_names_stay_text_on_screen(page, address):
    page.goto(address + UPLOAD)
    use(page, as_file(nasty_book()), "8 risks")
    expect(page.locator(".ytick text")).to_have_count(8)
    assert sorted(page.locator(".ytick text").all_text_contents()) == sorted(NASTY)
    open_page(page, "Premiums")
    shows(page, re.compile(r":\u2060?smile: %\{y\}'s own record"))
    for _ in range(2):  # the same point opens its risk again, after a return to the table
        page.mouse.move(*place_of(page, "&lt;b&gt;x"))
        expect(page.locator(".hovertext")).to_contain_text("<b>x</b>")
        page.mouse.click(*place_of(page, "&lt;b&gt;x"))
        says(page, "<b>x</b>")
        expect(page.locator(".st-key-chart_steps .point").first).to_be_visible()
        open_tab(page, "Table")
        shows(page, "Click a name or a point")


def place_of(page, name):
    """Where on the screen the book's chart has the point whose text holds `name`."""
    points = page.locator(".st-key-chart_book .scatterlayer .point")
    expect(points.first).to_be_visible()
    box = points.evaluate_all(
        "(all, name) => all.find(p => p.__data__.tx.includes(name)).getBoundingClientRect()", name
    )
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_a_large_table_is_not_sent_whole(page, address):
    sizes = []
    page.on(
        "websocket",
        lambda socket: socket.on("framereceived", lambda frame: sizes.append(len(frame))),
    )
    page.goto(address + UPLOAD)
    use(page, as_file(simulated(0, 20_000, 3)), "20,000 risks")
    sizes.clear()
    open_page(page, "Premiums")
    shows(page, "own record earns")
    assert sum(sizes) < 300_000  # the table alone is about 2 MB


def serious_faults(page):
    settled(page)
    expect(page.locator(CHARTS).first).to_be_visible()
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    return [
        (v["id"], n["html"][:150])
        for v in found
        if v["impact"] in ("serious", "critical")
        for n in v["nodes"]
    ]


@pytest.mark.parametrize(
    ("scheme", "first", "second", "words"),
    [
        ("dark", "classroom?reveal_blend=true&without_risks=3", "Premiums", "8 fleets are quoted"),
        ("light", "", "Estimation", "86% weight"),
    ],
)
def test_axe_finds_nothing_serious(page, address, scheme, first, second, words):
    page.emulate_media(color_scheme=scheme)
    page.goto(f"{address}/{first}")
    assert serious_faults(page) == []
    open_page(page, second)
    says(page, words)
    assert serious_faults(page) == []
