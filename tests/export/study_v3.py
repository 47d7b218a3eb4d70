"""The studies in tests/fixtures/study-v3*.json. To write them: python -m tests.export.study_v3

Once version 3 is released the files stay as they are, as those of versions 1 and 2 do.
"""

import datetime
from dataclasses import replace

import numpy as np
import pandas as pd

from credcore import WhatIfs, recommend
from credcore.desk.deals import options, prospects
from credcore.desk.deals.outcomes import settle
from credcore.desk.letterhead import Letterhead
from credcore.desk.study import saving
from credcore.desk.study.decisions import CLAIM, Decision, cell_edit, claim_edit
from credcore.desk.study.study import IntervalSettings, Scenario, Study
from credcore.engine import Options, Valuation
from tests.books import FIXTURES
from tests.export.studies import renewal

FILE, DEALS = FIXTURES / "study-v3.json", FIXTURES / "study-v3-deals.json"


def with_history(book):
    """With made-up reporting dates, and each cell at half its loss a year before."""
    details = book.claims.details
    details = details.assign(reported=details.date + np.timedelta64(9, "D"))
    cells = book.cells()
    start, end = (pd.to_datetime(days, unit="D").as_unit("s") for days in (book.starts, book.ends))
    now = cells[["risk", "period"]].assign(reference="", start=start, end=end)
    valuations = pd.concat(
        now.assign(valued=np.datetime64(day, "s"), incurred=share * cells.loss, paid=np.nan)
        for day, share in (("2025-09-30", 0.5), ("2026-09-30", 1))
    ).assign(claims=np.tile(book.counts, 2))
    return replace(
        book,
        claims=replace(book.claims, details=details),
        valuations=valuations[valuations.start <= valuations.valued].reset_index(drop=True),
    )


def study():
    """Six fleets of the synthetic renewal, with each kind of decision, and two unmatched."""
    book = with_history(renewal(6))
    decisions = (
        claim_edit(book, "FL2001", "2022", 0, 500.0),
        claim_edit(book, "FL2002", "2023", 1, None),
        cell_edit("FL2003", "2021", 9000, 12),
        Decision(CLAIM, ("FL2001", "withdrawn", "", "", ""), {"amount": None}),
        Decision("own_prices", ("FL1999",), (1000, "No longer in the book")),
    )
    what_ifs = WhatIfs(
        trend=0.03,
        claim_cap=50_000,
        expenses=0.25,
        relativities={"Vehicle Type": {"HGV": 3}},
        without_risks=["FL2006"],
        without_cells=[("FL2004", "2021")],
        next_exposure={"FL2003": 30},
        next_mix={"FL2001": {"Car": 10, "HGV": 2}},
        expiring={"FL2004": 2000},
        own_prices={"FL2002": (50_000, "New drivers")},
    )
    return Study(
        "Six fleets (synthetic)",
        book,
        decisions,
        Options(between="quadratic"),
        intervals=IntervalSettings("bayes", 0.8, 499, 3),
        baseline=Scenario(Options(), WhatIfs(swing=0.2, own_prices={"FL2001": (9, "A trial")})),
        recipe={"factor": ["Vehicle Type"], "valued": "2026-09-30"},
        what_ifs=what_ifs,
    )


def deals():
    """Four fleets as recommended, with a prospect, options, outcomes and a letterhead."""
    whole = replace(renewal(), valuation=Valuation(renewal().valuation.date))
    found = recommend(whole.only(np.arange(48) < 4), WhatIfs(expenses=0.25, market_trend=0.05))
    made = Study("Deals (synthetic)", found.book, options=found.options, what_ifs=found.what_ifs)
    made = replace(made, letterhead=Letterhead("An insurer", wording="Subject to survey", tax=0.12))
    made = prospects.add_prospects(made, whole.only(np.arange(48) == 4))
    made = options.add_option(made, "FL2001", excess=1000)
    made = options.set_own_price(made, "FL2005", 30_000, "To win it")
    made = made.decide(Decision("particulars", ("FL2001",), {"remarks": "Cameras fitted"}))
    day = datetime.date(2026, 10, 5)
    return settle(settle(made, "FL2005", "bound", on=day), "FL2001", "quoted", on=day)


if __name__ == "__main__":
    DEALS.write_bytes(saving.save(deals()))
    FILE.write_bytes(saving.save(study()))
