"""The renewal that the exports are tried on."""

from dataclasses import replace
from functools import cache

import numpy as np

from credcore import WhatIfs, read
from credcore.study.edits import ClaimEdit, Edit
from credcore.study.study import Study
from tests.books import FIXTURES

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
EDITS = (
    ClaimEdit("FL2001", "2022", 0, 50_000.0),
    ClaimEdit("FL2001", "2023", 1, None),
    Edit("FL2004", "2025", 90_000.0, 40.0),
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
    return Study("renewal", renewal(fleets), EDITS, what_ifs=DESK)
