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

# Done when Plotly has drawn, the grid's canvas has been written to, and the next frame is out.
_WATCH = """() => {
  window.timed = new Promise(resolve => {
    let start, chart, grid;
    const begin = () => start = performance.now();
    document.addEventListener("keydown", begin, {once: true, capture: true});
    const write = CanvasRenderingContext2D.prototype.fillText;
    const check = () => {
      if (!chart || !grid) return;
      CanvasRenderingContext2D.prototype.fillText = write;
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start)));
    };
    const heading = document.querySelector("h1").innerText;
    CanvasRenderingContext2D.prototype.fillText = function (...given) {
      if (document.querySelector("h1").innerText !== heading && !grid) { grid = true; check(); }
      return write.apply(this, given);
    };
    const plot = document.querySelector(".js-plotly-plot");
    plot.once("plotly_afterplot", () => { chart = true; check(); });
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
