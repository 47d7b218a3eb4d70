"""Report dates, exports of one listing at several dates, and triangles."""

import pandas as pd
import pytest

from credcore import read

COVER = b"Fleet,Year,Vehicles\nA,2023,10\nA,2024,10\nA,2025,10\nB,2023,5\nB,2024,5\nB,2025,5"


@pytest.mark.parametrize(
    ("heading", "delay", "found"),
    [
        ("Report Date", 200, True),
        ("Meldedatum", 3, True),
        ("Date entered", 9, True),
        ("Date entered", 400, False),
        ("Date closed", 9, False),
        ("Report Date", -30, False),
    ],
)
def test_a_report_date_is_known_by_its_heading_or_by_soon_following(heading, delay, found):
    days = pd.to_datetime(["2023-03-14", "2024-05-20", "2025-01-31"])
    later = days + pd.Timedelta(days=delay)
    claims = pd.DataFrame({"Fleet": [*"ABA"], "Accident Date": days, heading: later, "Paid": 700})
    details = read([claims, COVER]).claims.details
    assert details["date"].tolist() == days.tolist()
    assert list(details.get("reported", [])) == (later.tolist() if found else [])
