"""The studies that the exports are tried on, and how to read a printed one."""

import html
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pypdfium2

from credcore import WhatIfs, read
from credcore.desk.deals.prospects import add_prospects, named
from credcore.desk.study.decisions import cell_edit, claim_edit
from credcore.desk.study.study import Study
from credcore.engine.experience.listings import Claims, Mix
from credcore.engine.experience.portfolio import Words
from credcore.engine.models.base import Options
from tests.books import FIXTURES, grid

FILES = [FIXTURES / "renewal" / name for name in ("claims.csv", "exposure.csv")]
LAPSED = "FL2006"
DESK = WhatIfs(
    trend=0.04,
    claim_cap=25_000,
    swing=0.2,
    expenses=0.2,
    profit=0.05,
    next_mix={"FL2003": {"Car": 5, "HGV": 20}},
    own_prices={"FL2001": (70_000, "To match Birch's price")},
)


@cache
def renewal(fleets=48):
    """The synthetic renewal, or its first few fleets."""
    if fleets < 48:
        return renewal().only(np.arange(48) < fleets)
    book = read(FILES, valued="2026-09-30", ldf=(1.4, 1.1, 1.03), factor="Vehicle Type")
    return replace(book, currency="£")


def desk(fleets=48):
    """The renewal after an afternoon's work."""
    book = renewal(fleets)
    edits = (
        claim_edit(book, "FL2001", "2022", 0, 50_000.0),
        claim_edit(book, "FL2001", "2023", 1, None),
        cell_edit("FL2004", "2025", 90_000.0, 40.0),
    )
    return Study("renewal", book, edits, what_ifs=DESK)


def with_prospect():
    """Eight fleets, and a ninth from outside them."""
    outsider = renewal().only(np.arange(48) == 10)
    outsider = replace(named(outsider, "Yew Haulage"), clients=None, charged=None)
    return add_prospects(desk(8), outsider)


def fullest():
    """A long record, many levels, long texts and every step."""
    book, long = renewal(12), "Wolverhampton & Merthyr Tydfil Amalgamated Haulage " * 3
    rng, cells = np.random.default_rng(1), 12 * 14
    cell = np.repeat(np.arange(cells), 8)
    levels = pd.Categorical([f"{level} {long}" for level in np.arange(len(cell)) % 8])
    loss = rng.gamma(4, 9e5, cells) * np.repeat(rng.gamma(9, 1 / 9, 12) * ([1] * 6 + [3] * 6), 14)
    details = {"reference": long, "date": pd.Timestamp("2013-09-30"), "cause": long, "status": long}
    big = grid(
        loss.reshape(12, 14) / 8000,
        np.full((12, 14), 8000),
        periods=tuple(map(str, range(2013, 2027))),
        times=np.arange(2013.0, 2027),
        risks=pd.Index([f"{n} {long}" for n in range(12)]),
        clients=pd.Index([long] * 12),
        segments={"half": pd.Categorical(list("aaaaaabbbbbb"))},
        claims=Claims(cell, loss[cell] / 8, None, pd.DataFrame(details, index=range(len(cell)))),
        mix=Mix(cell, np.full(len(cell), 1000.0), {long: levels}),
        factors=(long,),
        counts=np.full(cells, 8.0),
        charged=np.full(cells, 7e6),
        paid=0.6 * loss,
        reserves=0.4 * loss,
        starts=(np.arange(cells) % 14 + 43) * 365.25 // 1,
        valuation=book.valuation,
        currency="CHF",
        words=Words(long, "underwriting year", long, long),
    )
    first = big.risks[0]
    what_ifs = replace(
        DESK,
        claim_cap=900_000,
        cap=2,
        decay=0.9,
        swing=0.01,
        relativities={long: {levels[1]: 3}},
        next_mix={},
        without_periods=["2013"],
        own_prices={first: (12_345_678, "")},
    )
    edits = claim_edit(big, first, "2020", 0, 9e6), claim_edit(big, first, "2021", 0, None)
    return Study("x", big, edits, Options(model="hierarchical"), what_ifs)


def text_of(markup):
    """What a reader sees of an HTML file."""
    text = markup if isinstance(markup, str) else markup.decode().partition("<body>")[2]
    text = re.sub(r"<script.*?</script>|<[^>]*>", " ", text, flags=re.DOTALL)
    return " ".join(html.unescape(text).split())


def rows_of(document):
    """The cells of each table row, by its first cell. Of two that start alike, the first stays."""
    rows = re.findall(r"<tr>(.*?)</tr>", document.decode().partition("<body>")[2], re.DOTALL)
    cells = [list(map(text_of, re.findall(r"<t[hd]\b.*?</t[hd]>", row, re.DOTALL))) for row in rows]
    return {first: rest for first, *rest in reversed(cells)}


def amount(text):
    return float(re.sub("[£,%]", "", text).replace("−", "-"))


def pdf_text(content):
    pages = (page.get_textpage().get_text_bounded() for page in pypdfium2.PdfDocument(content))
    return "\n".join(pages).replace("\r", "")
