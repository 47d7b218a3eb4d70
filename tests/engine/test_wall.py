"""The engine stands alone, and what it exports is documented."""

import subprocess
import sys

from tests.books import ROOT

ALONE = """
import sys
import numpy as np
from credcore.engine import Portfolio, WhatIfs, price

book = Portfolio.from_grid(np.random.default_rng(1).gamma(4, 100, (20, 5)) * np.c_[1:21], 10.0)
for model in ("buhlmann-straub", "adaptive"):
    quote = price(book, WhatIfs(cap=3, swing=0.2), model=model)
    quote.table, quote.notes, quote.ranges(), quote.next_losses(), quote.next_total()
price(book).z_interval("bca", rng=1)
print(*sys.modules)
"""


def test_pricing_a_book_in_memory_loads_no_other_part():
    run = subprocess.run([sys.executable, "-c", ALONE], capture_output=True, text=True, cwd=ROOT)
    assert run.returncode == 0, run.stderr
    loaded = run.stdout.split()
    assert {name.split(".")[1] for name in loaded if name.startswith("credcore.")} == {"engine"}
    assert not {"streamlit", "plotly", "jinja2", "xlsxwriter", "pages"} & set(loaded)


def test_nothing_outside_the_engine_reaches_through_a_quote():
    outside = (p for top in ("credcore", "pages") for p in (ROOT / top).rglob("*.py"))
    reaching = [p for p in outside if "engine" not in p.parts and ".prepared" in p.read_text()]
    assert reaching == []
