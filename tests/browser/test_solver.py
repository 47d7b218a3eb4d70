from playwright.sync_api import expect

from tests.chromium import open_tab, says, settled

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
