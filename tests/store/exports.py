"""The synthetic renewal as it was exported at the end of August, and of September."""

import runpy
from functools import cache

import numpy as np
import pandas as pd

from credcore import read
from credcore.desk.study.study import Study
from credcore.engine import WhatIfs
from credcore.examples import ASSETS

RECIPE = {"factor": ["Vehicle Type"]}
LDF = (1.35, 1.1, 1.02)


@cache
def tables(fleets=20, vehicles=30):
    """By month, the claims and the exposure. A third of August's open reserves are a fifth less."""
    made = runpy.run_path(str(ASSETS / "examples" / "make_renewal.py"))["renewal"](fleets, vehicles)

    def by_august(table, column):
        return table[pd.to_datetime(table[column], dayfirst=True) <= "2026-08-31"]

    claims = by_august(made.claims, "Date of Loss")
    claims = claims.assign(Reserve=(claims.Reserve * np.where(claims.index % 3, 1, 0.8)).round(2))
    return {
        "august": (claims, by_august(made.exposure, "Inception")),
        "september": (made.claims, made.exposure),
    }


@cache
def files(month, *size):
    return [table.to_csv(index=False).encode() for table in tables(*size)[month]]


def uploads(month, *size):
    """As Playwright takes them."""
    return [
        {"name": f"{name}_{month}.csv", "mimeType": "text/csv", "buffer": content}
        for name, content in zip(("claims", "exposure"), files(month, *size), strict=True)
    ]


@cache
def august(*size):
    book = read(files("august", *size), valued="2026-08-31", ldf=LDF, **RECIPE)
    assumed = WhatIfs(trend=0.04, expenses=0.25, claim_cap=30_000)
    return Study("Motor fleet", book, assumptions=assumed, recipe=RECIPE)


@cache
def september(*size):
    return read(files("september", *size), **RECIPE)
