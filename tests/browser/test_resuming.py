"""Work survives a reload, and stays with its own tab."""

from playwright.sync_api import expect

from tests.books import ROOT
from tests.chromium import download, open_tab, says, settled, upload

FILE = ROOT / "assets" / "examples" / "nine_fleets.csv"
AS_READ, EDITED = "averaging 440", "averaging 476"  # (664,150 − 23,760 + 79,040) / 1,510
WARNS = "window.onbeforeunload !== null"


def edit_a_cell(page):
    open_tab(page, "Edit")
    settled(page)
    grid = page.get_by_test_id("stDataFrame").bounding_box()
    page.mouse.dblclick(grid["x"] + grid["width"] / 2, grid["y"] + 50)
    page.locator(".gdg-input").fill("79040")
    page.keyboard.press("Enter")
    says(page, EDITED)


def test_work_survives_a_reload_and_stays_in_its_tab(page, address):
    page.goto(f"{address}/?data_tab=Upload")
    upload(page, FILE)
    page.get_by_role("button", name="Use this data").click()
    expect(page.get_by_text("Kept in this tab")).to_be_visible()
    settled(page)
    assert not page.evaluate(WARNS)
    page.evaluate("() => { window.echoes = 0; history.pushState = () => echoes++; }")
    trend = page.get_by_role("slider", name="Trend a year")
    trend.focus()
    for _ in range(8):  # as when the key is held, so that runs overlap the moves
        page.keyboard.press("ArrowRight", delay=40)
    expect(trend).to_have_value("0.04")
    settled(page)
    assert "trend=0.04" in page.url and page.evaluate("echoes") == 0
    page.evaluate("delete history.pushState")
    edit_a_cell(page)
    page.wait_for_function(WARNS)
    link = page.url

    page.evaluate("history.replaceState({}, '', location.href.replace('=0.04', '=0.1'))")
    page.reload()
    says(page, EDITED)
    expect(trend).to_have_value("0.04")
    assert page.evaluate(WARNS)
    open_tab(page, "Experience")
    page.wait_for_url("**trend=0.04**")

    with page.context.new_page() as other:
        other.goto(link)
        expect(other.get_by_text("only the tab that loaded it")).to_be_visible()
        says(other, AS_READ)

    upload(page, FILE)
    page.get_by_role("button", name="Use this data").click()
    assert b"79040" in download(page, "Save them first").read_bytes()
    page.get_by_role("button", name="Cancel").click()
    page.wait_for_function(f"!({WARNS})")
    says(page, EDITED)

    page.evaluate("sessionStorage.setItem('credcore.desk', 'from before a restart')")
    page.reload()
    expect(page.get_by_text("work has expired")).to_be_visible()
    says(page, AS_READ)


def test_an_example_just_chosen_has_its_loads_after_a_reload(page, address):
    def choose(title):
        page.get_by_role("combobox", name="Book").click()
        page.get_by_role("option", name=title).click()

    page.goto(address)
    settled(page)
    choose("A renewal")
    expenses = page.get_by_role("slider", name="Expenses")
    expect(expenses).to_have_value("0.28")
    settled(page)
    page.reload()
    expect(expenses).to_have_value("0.28")
    settled(page)
    choose("Nine fleets")
    says(page, AS_READ)
    page.wait_for_url(lambda url: "expenses" not in url and "profit" not in url)


def test_an_upload_that_is_cut_off_says_so_and_can_be_given_again(page, address):
    page.goto(f"{address}/?data_tab=Upload")
    assert download(page, "Template").read_text().count("\n") > 2
    settled(page)
    page.route("**/upload_file/**", lambda route: route.abort("connectionreset"))
    upload(page, FILE)
    explained = page.locator("[data-cut-off^='The upload was cut off']")
    assert "cut off" in explained.evaluate("box => getComputedStyle(box, '::after').content")
    assert "Axios" not in page.locator("body").text_content()
    page.unroute("**/upload_file/**")
    page.get_by_role("button", name=f"Remove {FILE.name}").click()
    expect(explained).to_have_count(0)
    with page.expect_file_chooser() as chooser:
        page.get_by_test_id("stFileUploaderDropzone").locator("button").first.click()
    chooser.value.set_files(FILE)
    expect(page.get_by_role("button", name="Use this data")).to_be_enabled()


def test_a_links_settings_win_over_the_tabs_earlier_ones(page, address):
    page.goto(f"{address}/estimation?set_k=200")
    says(page, "46% is used")  # 1,510 cars over 9 fleets: 167.8 / (167.8 + 200)
    page.get_by_role("slider", name="Trend a year").press("ArrowRight")
    page.wait_for_function("sessionStorage.getItem('credcore.desk')")
    settled(page)
    page.goto(f"{address}/estimation?set_k=1000&swing=±10%25")
    page.wait_for_timeout(1500)  # for the earlier work to arrive
    settled(page)
    says(page, "14% is used")
    assert "set_k=1000" in page.url and "swing" in page.url and "trend" not in page.url
