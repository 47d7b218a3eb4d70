import html
import re

from playwright.sync_api import expect

from tests.chromium import download, open_tab, says, settled

CUT_OFF = """() => [...document.querySelectorAll('.katex-display')].filter(
    each => each.scrollWidth > each.clientWidth + 3).length"""


def test_a_problem_lives_in_its_address(page, address):
    page.goto(f"{address}/classroom?problem=counts&policies=923,682,249,70,51,25&years=5&seen=3")
    says(page, "0.2762")
    page.get_by_role("slider", name="One policy's claims").press("ArrowRight")
    says(page, "0.3249")  # one claim more adds Z / 5
    page.go_back()
    says(page, "0.2762")
    open_tab(page, "Lessons")  # whose sliders are also called years and seen
    page.wait_for_url(lambda url: "problem" not in url)
    settled(page)
    open_tab(page, "Solve a problem")
    page.wait_for_url(lambda url: "years=5&seen=3" in url)
    says(page, "0.2762")
    open_tab(page, "Worked solution")
    rows = (
        f"R{j},{year},{123456 + 51713 * j + 7919 * year},{101 + 17 * j}"
        for j in range(5)
        for year in range(1, 6)
    )
    page.get_by_role("textbox", name="One row for each").fill("\n".join(rows))
    page.keyboard.press("Control+Enter")
    expect(page.get_by_text("5 is R4")).to_be_visible()
    settled(page)
    expect(page.locator(".katex-display")).to_have_count(6)
    assert page.evaluate(CUT_OFF) == 0
    page.reload()
    expect(page.get_by_text("5 is R4")).to_be_visible()


def test_a_lessons_address_holds_its_sliders_after_a_problem(page, address):
    page.goto(f"{address}/classroom?problem=counts&policies=923,682,249,70,51,25&years=7&seen=3")
    says(page, "Z =")
    open_tab(page, "Lessons")
    years = page.get_by_role("slider", name="Years of record")
    expect(years).to_have_value("5")
    settled(page)
    years.press("ArrowRight")
    page.wait_for_url(lambda url: "years=6" in url and "problem" not in url)
    settled(page)
    page.reload()
    expect(years).to_have_value("6")


def test_the_link_in_a_key_opens_its_solution(page, address):
    page.goto(f"{address}/classroom?classroom_tab=Exercises&exercise=buhlmann-straub")
    key = download(page, "Its key").read_text(encoding="utf-8")
    page.goto(html.unescape(re.search('href="(.*?)"', key)[1]))
    says(page, f"premiums are {re.findall('<b>(.*?)</b>', key)[3]}")
