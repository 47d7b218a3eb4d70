"""From a slider's move to the repainted page, in Chromium: `python -m benchmarks.slider`."""

import re
import runpy
import shutil
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
from playwright.sync_api import Browser, Page, ViewportSize, expect

from benchmarks.timing import fleets, line
from credcore.examples import ASSETS
from tests.chromium import (
    CREDCORE,
    NAMES,
    browsing,
    open_page,
    open_tab,
    says,
    serving,
    settled,
    upload,
)

SCREEN: ViewportSize = {"width": 1366, "height": 1000}
BARE = [sys.executable, "-m", "streamlit", "run", str(Path(__file__).with_name("bare_page.py"))]
BARE += [
    "--server.address=127.0.0.1",
    "--server.headless=true",
    "--browser.gatherUsageStats=false",
    "--server.fileWatcherType=none",
    "--runner.postScriptGC=false",  # as credcore has it, or the peer would pay for more
    "--server.port",
]

# Done when the chart has new points, the grid has painted a new figure, and that frame is out.
_WATCH = """() => {
  if (!window.painted) {
    window.painted = new Set();
    const write = CanvasRenderingContext2D.prototype.fillText;
    CanvasRenderingContext2D.prototype.fillText = function (text, ...rest) {
      if (!painted.has(text)) { painted.add(text); window.onFigure(); }
      return write.call(this, text, ...rest);
    };
  }
  window.timed = new Promise((resolve, reject) => {
    let start, chart, grid;
    setTimeout(() => reject(new Error(`no repaint: chart ${chart}, grid ${grid}`)), 20000);
    const begin = () => start = performance.now();
    document.addEventListener("keydown", begin, {once: true, capture: true});
    const check = () => chart && grid &&
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start)));
    window.onFigure = () => { if (start && !grid) { grid = true; check(); } };
    const hasPoints = change => change.target.matches(".point");  // placed by a transform
    const watcher = new MutationObserver(changes => {
      if (!start || !changes.some(hasPoints)) return;
      watcher.disconnect();
      chart = true;
      check();
    });
    const watched = {attributeFilter: ["transform"], subtree: true};
    watcher.observe(document.body, watched);
  });
}"""


_WATCH_LAB = """() => {
  window.timed = new Promise(resolve => {
    let start;
    document.addEventListener("click", () => start = performance.now(), true);
    const watcher = new MutationObserver(() => {
      if (!document.querySelector(".st-key-chart_lab_0 .main-svg")) return;
      watcher.disconnect();
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start)));
    });
    watcher.observe(document.body, {childList: true, subtree: true});
  });
}"""


# Done when the record, the claims and the chart of steps are all there, and that frame is out.
_WATCH_OPENING = """() => {
  window.timed = new Promise(resolve => {
    let start;
    document.addEventListener("pointerdown", () => start = performance.now(), true);
    const parts = [".st-key-chart_steps .point", "[aria-label='The record']",
                   "[aria-label='The largest claims']"];
    const watcher = new MutationObserver(() => {
      if (!parts.every(part => document.querySelector(part))) return;
      watcher.disconnect();
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start)));
    });
    watcher.observe(document.body, {childList: true, subtree: true});
  });
}"""


def _rested(page: Page) -> None:
    settled(page)
    page.wait_for_timeout(300)


def move(page: Page, slider: str = "Trend a year") -> float:
    page.evaluate(_WATCH)
    page.get_by_role("slider", name=slider).press("ArrowRight")
    taken = page.evaluate("window.timed")
    _rested(page)
    return taken


def _open_a_fleet(page: Page, row: int) -> float:
    grid = page.get_by_test_id("stDataFrame").bounding_box()
    assert grid is not None
    page.mouse.move(grid["x"] + 60, grid["y"] + 50 + 32 * row, steps=3)
    page.wait_for_timeout(200)
    page.evaluate(_WATCH_OPENING)
    page.mouse.down()
    page.mouse.up()
    taken = page.evaluate("window.timed")
    _rested(page)
    open_tab(page, "Table")
    page.wait_for_selector(".st-key-chart_book .point")
    _rested(page)
    return taken


def _compare(
    label: str, act: Callable[[int], float], bare_page: Page, most: float, rounds: int = 22
) -> None:
    """Medians. The two pages take turns, so that a busy spell slows both."""
    times = [(act(turn), move(bare_page)) for turn in range(rounds)][2:]
    ours, bare = (statistics.median(each) for each in zip(*times, strict=True))
    line(label, ours / bare, most=most, detail=f"{ours:.0f} ms, {bare:.0f} ms")


def _premiums(page: Page, address: str, tables: list[pd.DataFrame], factors: str = "") -> None:
    """Upload, accept and go to the premiums."""
    page.goto(address)
    files = [
        {"name": f"{n}.csv", "mimeType": "text/csv", "buffer": table.to_csv(index=False).encode()}
        for n, table in enumerate(tables)
    ]
    upload(page, files)
    if factors:
        page.get_by_role("textbox", name="Development factors").fill(factors)
        page.keyboard.press("Enter")
        settled(page)
    page.get_by_role("button", name="Use this data").click()
    says(page, "averaging")
    expect(page.get_by_role("button", name="See the premiums")).to_be_enabled()
    open_page(page, "Premiums")
    says(page, "are quoted")
    page.wait_for_selector(".st-key-chart_book .point")
    page.wait_for_timeout(1500)


def _renewal(page: Page, address: str, bare_page: Page) -> None:
    make = runpy.run_path(str(ASSETS / "examples" / "make_renewal.py"))["renewal"]
    book = make(1_000, 177)
    _premiums(page, address, [book.claims, book.exposure], "1.35, 1.1, 1.02")
    page.get_by_role("combobox", name="Model").click()
    page.get_by_role("option", name="Adaptive", exact=True).click()
    expect(page.get_by_text(re.compile("Adaptive · .*valued .* rated by"))).to_be_visible()
    _rested(page)
    print(f"A renewal of 1,000 fleets and {len(book.claims):,} claims, with the adaptive model")
    _compare("  the trend slider, which refits", lambda _: move(page), bare_page, 1.6)
    _compare("  the expenses slider", lambda _: move(page, "Expenses"), bare_page, 1.6)
    _compare("  opening a fleet", lambda turn: _open_a_fleet(page, turn % 10), bare_page, 1.6, 12)


@contextmanager
def opened(browser: Browser, command: list[str]) -> Iterator[tuple[Page, str, float]]:
    """A page on a new server, its address, and the seconds from the command to the first chart."""
    page, start = browser.new_page(viewport=SCREEN), time.perf_counter()
    with serving(command) as (address, _):
        page.goto(address)
        page.wait_for_selector(".js-plotly-plot .main-svg")
        taken = time.perf_counter() - start
        settled(page)
        yield page, address, taken


def main() -> None:
    with (
        browsing(next(filter(None, map(shutil.which, NAMES)))) as browser,
        opened(browser, BARE) as (bare_page, _, bare),
        opened(browser, CREDCORE) as (page, address, ours),
    ):
        detail = f"{ours:.1f} s, {bare:.1f} s"
        line("From the command to the first chart", ours / bare, detail=detail)
        page.evaluate(_WATCH_LAB)
        open_page(page, "Lab")
        taken = page.evaluate("window.timed") / 1000
        line("From opening the lab to its first results", taken, "s", most=1)
        _renewal(page, address, bare_page)
        for risks, most in ((1_000, 2), (100_000, 5)):
            page = browser.new_page(viewport=SCREEN)
            _premiums(page, address, [fleets(risks)])
            label = f"A slider's move on a plain table of {risks:,} fleets"
            _compare(label, lambda _, page=page: move(page), bare_page, most)  # type: ignore[misc]
            page.close()


if __name__ == "__main__":
    main()
