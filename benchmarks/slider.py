"""From a slider's move to the repainted page, in Chromium: `python -m benchmarks.slider`."""

import shutil
import statistics
import sys
import time
from pathlib import Path

from playwright.sync_api import Page

from benchmarks.timing import fleets, line
from tests.chromium import NAMES, browsing, open_page, says, serving, settled, upload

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


def response(page: Page, moves: int = 25) -> float:
    """The median, in milliseconds."""
    page.wait_for_selector(".js-plotly-plot .main-svg")
    page.wait_for_timeout(1500)
    slider, times = page.get_by_role("slider", name="Trend a year"), []
    for _ in range(moves):
        page.evaluate(_WATCH)
        slider.press("ArrowRight")
        times.append(page.evaluate("window.timed"))
        settled(page)
        page.wait_for_timeout(300)
    return statistics.median(times[2:])


def first_chart(page: Page, address: str, start: float) -> float:
    page.goto(address)
    page.wait_for_selector(".js-plotly-plot .main-svg")
    return time.perf_counter() - start


def main() -> None:
    with browsing(next(filter(None, map(shutil.which, NAMES)))) as browser:
        page, start = (
            browser.new_page(viewport={"width": 1366, "height": 1000}),
            time.perf_counter(),
        )
        with serving(BARE) as (address, _):
            bare_start, bare = first_chart(page, address, start), response(page)
        page.goto("about:blank")
        start = time.perf_counter()
        with serving() as (address, _):
            ours = first_chart(page, address, start)
            line(
                "From the command to the first chart",
                ours / bare_start,
                detail=f"{ours:.1f} s, {bare_start:.1f} s",
            )
            start = time.perf_counter()
            open_page(page, "Lab")
            page.wait_for_selector(".st-key-chart_lab_0 .main-svg")
            line(
                "From opening the lab to its first results",
                time.perf_counter() - start,
                "s",
                most=1,
            )
            for risks, most in ((1_000, 2), (100_000, 5)):
                page.goto(address)
                content = fleets(risks).to_csv(index=False).encode()
                upload(page, {"name": "book.csv", "mimeType": "text/csv", "buffer": content})
                page.get_by_role("button", name="Use this data").click()
                says(page, f"{risks:,} fleets")
                open_page(page, "Premiums")
                says(page, "own record")
                ours = response(page)
                line(
                    f"A slider's move at {risks:,} fleets",
                    ours / bare,
                    most=most,
                    detail=f"{ours:.0f} ms, {bare:.0f} ms",
                )


if __name__ == "__main__":
    main()
