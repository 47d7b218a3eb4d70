"""On a phone, no label of a chart lies over another or runs off its edge."""

import pytest
from playwright.sync_api import expect

from tests.chromium import settled

# Turned labels have boxes that overlap though their letters do not, so those go by their spacing.
FAULTS = """chart => {
  const frame = chart.getBoundingClientRect(), faults = [];
  const labels = [...chart.querySelectorAll("svg text")].map(text => {
    const box = text.getBoundingClientRect(), turn = Math.abs(text.getCTM()?.b ?? 0);
    return {name: text.textContent, box, turn, at: text.getCTM()?.e};
  }).filter(({name, box}) => name.trim() && box.width);
  labels.forEach((a, index) => {
    if (a.box.left < frame.left - 2 || a.box.right > frame.right + 2 || a.box.top < frame.top - 2
        || a.box.bottom > frame.bottom + 2) faults.push(`${a.name} is cut off`);
    for (const b of labels.slice(0, index)) {
      const across = Math.min(a.box.right, b.box.right) - Math.max(a.box.left, b.box.left);
      const down = Math.min(a.box.bottom, b.box.bottom) - Math.max(a.box.top, b.box.top);
      const apart = a.turn > 0.1 && b.turn > 0.1 && Math.abs(a.at - b.at) * a.turn >= 10;
      if (across > 1 && down > 4 && !apart) faults.push(`${a.name} lies over ${b.name}`);
    }
  });
  return faults;
}"""


def overprinted(page):
    expect(page.locator(".js-plotly-plot .xtick").first).to_be_attached()
    settled(page)
    page.wait_for_timeout(300)  # Plotly finds its margins in a second pass
    return [
        fault for chart in page.locator(".js-plotly-plot").all() for fault in chart.evaluate(FAULTS)
    ]


@pytest.mark.parametrize(
    "view",
    [
        "intervals?book=renewal&intervals_tab=Premiums",
        "data",
        "lab?study=mine&mine_runs=20",
        "estimation?estimation_tab=Back-test",
    ],
)
def test_labels_stand_clear_on_a_phone(page, address, view):
    page.set_viewport_size({"width": 390, "height": 844})
    page.goto(f"{address}/{view}")
    assert overprinted(page) == []
