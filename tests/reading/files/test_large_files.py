"""Large text files are read in blocks and on threads, and must come out as small ones do."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from credcore.engine.errors import CredcoreError
from credcore.reading import read
from credcore.reading.files import delimited

CLAIMS = 6000
RNG = np.random.default_rng(0)
EXPOSURE = pd.DataFrame(
    [(f"F{fleet}", year, 10) for fleet in range(40) for year in (2021, 2022, 2023)],
    columns=["Fleet", "Year", "Vehicles"],
)
LISTING = pd.DataFrame(
    {
        "Claim No": [f"C{number:05}" for number in range(CLAIMS)],
        "Fleet": EXPOSURE.Fleet[np.sort(RNG.integers(0, len(EXPOSURE), CLAIMS))].to_numpy(),
        "Date of Loss": pd.Timestamp("2021-01-01")
        + pd.to_timedelta(RNG.integers(0, 1095, CLAIMS), "D"),
        "Cause": RNG.choice(["Glass", "Theft", "Own damage"], CLAIMS),
        "Incurred": RNG.gamma(2, 900, CLAIMS).round(2),
    }
)


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK", 4096)
    monkeypatch.setattr(delimited, "_ROWS_FOR_THREADS", 100)


def csv(frame):
    return frame.to_csv(index=False).encode()


def with_cause(cause):
    return LISTING.assign(Cause=LISTING.Cause.mask(LISTING.index == 4000, cause))


@pytest.mark.parametrize(
    ("listing", "before", "after"),
    [
        (LISTING, b"", b""),
        (LISTING, b"Claims extract\n\n", b""),
        (LISTING, b"", b"End of report\n"),
        (with_cause("x" * 20_000), b"", b""),
        (with_cause("Hit, and run"), b"", b""),
        (LISTING.assign(Incurred=LISTING.Incurred.mask(LISTING.index == 7)), b"", b""),
    ],
    ids=["plain", "a title", "a footer", "a line over a block", "quoted", "a blank amount"],
)
def test_every_claim_keeps_its_fleet_year_and_details(listing, before, after):
    book = read([before + csv(listing) + after, csv(EXPOSURE)])
    listing = listing.dropna()
    totals = listing.groupby(["Fleet", listing["Date of Loss"].dt.year.astype(str)]).Incurred.sum()
    found = book.cells().set_index(["risk", "period"]).loss
    assert found[totals.index].tolist() == approx(totals.tolist())
    details = book.claims.details
    assert details.reference.tolist() == listing["Claim No"].tolist()
    assert details.cause.tolist() == listing.Cause.tolist()
    assert details.date.tolist() == listing["Date of Loss"].tolist()


def test_an_error_in_a_late_block_names_its_row():
    listing = LISTING.assign(
        Incurred=LISTING.Incurred.astype(str).mask(LISTING.index == 5000, "tbc")
    )
    with pytest.raises(CredcoreError, match=r"row 5,?002.*'tbc' is not a number"):
        read([csv(listing), csv(EXPOSURE)])
