"""From a slider's move to the repainted page, in Chromium: `python -m benchmarks.slider`."""

import shutil
import statistics
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page

from benchmarks.timing import fleets, line
from tests.chromium import CREDCORE, NAMES, browsing, open_page, says, serving, settled, upload

BARE = [sys.executable, "-m", "streamlit", "run", str(Path(__file__).with_name("bare_page.py"))]
BARE += [
    "--server.address=127.0.0.1",
    "--server.headless=true",
    "--browser.gatherUsageStats=false",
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
    const watcher = new MutationObserver(changes => {
      if (!start || !changes.some(change => change.target.matches(".point"))) return;
      watcher.disconnect();
      chart = true;
      check();
    });
    watcher.observe(document.body, {attributeFilter: ["transform"], subtree: true});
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


def _move(page: Page) -> float:
    page.evaluate(_WATCH)
    page.get_by_role("slider", name="Trend a year").press("ArrowRight")
    taken = page.evaluate("window.timed")
    settled(page)
    page.wait_for_timeout(300)
    return taken


def responses(pages: list[Page], moves: int = 32) -> list[float]:
    """Each page's median, in milliseconds. They take turns, so that a busy spell slows all."""
    for page in pages:
        page.wait_for_selector(".js-plotly-plot .main-svg")
        page.wait_for_timeout(1500)
    rounds = [[_move(page) for page in pages] for _ in range(moves)]
    return [statistics.median(times) for times in zip(*rounds[2:], strict=True)]


@contextmanager
def opened(browser: Browser, command: list[str]) -> Iterator[tuple[Page, str, float]]:
    """A page on a new server, its address, and the seconds from the command to the first chart."""
    page, start = browser.new_page(viewport={"width": 1366, "height": 1000}), time.perf_counter()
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
        for risks, most in ((1_000, 2), (100_000, 5)):
            page.goto(address)
            content = fleets(risks).to_csv(index=False).encode()
            upload(page, {"name": "book.csv", "mimeType": "text/csv", "buffer": content})
            page.get_by_role("button", name="Use this data").click()
            says(page, f"{risks:,} fleets")
            open_page(page, "Premiums")
            says(page, "own record")
            ours, bare = responses([page, bare_page])
            detail = f"{ours:.0f} ms, {bare:.0f} ms"
            line(f"A slider's move at {risks:,} fleets", ours / bare, most=most, detail=detail)


if __name__ == "__main__":
    main()
