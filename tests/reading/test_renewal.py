"""A renewal as it arrives: dates of cover, mix, premium, valuations, and one fleet alone."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import credcore
from credcore import WhatIfs
from credcore.engine.errors import CredcoreError
from credcore.engine.experience.valuation import Valuation, date_of
from credcore.reading import read
from credcore.reading.review import Question
from tests.reading.helpers import AWKWARD, cells, notes, warnings

RENEWAL = Path(__file__).parents[1] / "fixtures" / "renewal"
BOTH = [RENEWAL / "claims.csv", RENEWAL / "exposure.csv"]
VALUED = {"valued": "2026-09-30", "ldf": "1.4,1.1,1.03"}
NOTHING, MATURITY = (994.356, 6.501437e7, 69768.4), (1194.811, 5.291667e7, 141296.5)
SEPTEMBER = datetime.date(2026, 9, 30)


def figures(book):
    fit = credcore.price(book).fit
    return approx((fit.collective, fit.within, fit.between), rel=1e-6)


@pytest.fixture(scope="module")
def book():
    return read(BOTH)


@pytest.mark.parametrize("source", [BOTH, RENEWAL / "summary.csv"])
def test_the_checked_values(source):
    plain = read(source)
    assert (figures(plain), warnings(plain)) == (NOTHING, "")
    assert (plain.proposed, plain.valuation) == (Valuation(SEPTEMBER), Valuation())
    assert figures(read(source, **VALUED)) == MATURITY
    assert plain.counts.sum() == 9851


def test_rated_by_vehicle_type(book):
    assert book.factors == () and "not in use: 'Vehicle Type'" in notes(book)
    assert figures(read(BOTH, **VALUED, factor="vehicle type")) == (619.413, 2.760435e7, 35008.49)


def test_what_is_kept_beside_the_losses(book):
    claims, exposure = (pd.read_csv(path) for path in BOTH)
    incurred = claims.Paid + claims.Outstanding - claims.Recoveries
    assert book.clients[0] == "Alder Couriers Ltd"
    assert [str(date_of(day)) for day in (book.starts[0], book.ends[0])] == [
        "2021-04-01",
        "2022-03-31",
    ]
    assert book.charged.sum() == approx(exposure.Premium.sum())
    assert book.reserves.sum() == approx(claims.Outstanding.sum())
    assert book.paid + book.reserves == approx(book.ratio * book.exposure)
    assert list(book.claims.details.iloc[0]) == [
        "C000001", pd.Timestamp("2022-02-04"), "Third-party damage", "Closed", 1569.93, 0,
    ]  # fmt: skip
    kinds = book.mix.factors["Vehicle Type"]
    assert list(kinds[book.claims.row]) == list(claims["Vehicle Type"])
    by_kind = pd.Series(book.mix.loss).groupby(np.asarray(kinds)).sum()
    assert by_kind.to_dict() == approx(incurred.groupby(claims["Vehicle Type"]).sum().to_dict())


EXPOSURE = """Holder,Policy,Year,Inception,Expiry,Type,Vehicles,Premium (€)
Acme Ltd,P1,2023,01/04/2023,31/03/2024,Car,10,900
Acme Ltd,P1,2023,01/04/2023,31/03/2024,Van,5,700
Acme Ltd,P1,2024,01/04/2024,31/03/2025,Car,12,1000
Bolt plc,P2,2023,15/10/2023,14/10/2024,Car,4,300
Bolt plc,P2,2024,15/10/2024,14/10/2025,Car,3,200
Bolt plc,P2,2024,15/10/2024,14/10/2025,Van,2,400
"""
CLAIMS = """Claim no,Policy,Year,Date of loss,Type,Incurred
1,P1,2024,31/03/2024,van,100
2,P1,2024,01/04/2024,Car,200
3,P2,2024,14/10/2024,Car,400
4,P2,2025,13/02/2025,Van,800
"""
BY_POLICY_YEAR = [(100, 15), (200, 12), (400, 4), (800, 5)]


def edited(*changes, **choices):
    files = [CLAIMS, EXPOSURE]
    for old, new in changes:
        assert old in CLAIMS + EXPOSURE
        files = [text.replace(old, new) for text in files]
    return read([text.encode() for text in files], **choices)


@pytest.mark.parametrize(
    ("changes", "choices"),
    [
        ([], {}),
        ([], {"period": "Year"}),
        ([], {"period": "Inception"}),
        ([("Inception,Expiry", "Alkaa,Päättyy"), ("Date of loss", "Päivä")], {}),
        ([("Inception,Expiry", "Beginn,Ablauf"), ("Date of loss", "Schadentag"), ("/", ".")], {}),
        ([(",31/03/2024,Car", ",01/04/2024,Car"), (",31/03/2024,Van", ",01/04/2024,Van")], {}),
        ([("14/10/2025", "")], {}),
        ([("Holder,Policy,", "named_insured,pol_id,"), ("no,Policy,", "no,pol,")], {}),
        ([("15/10/2024,", ",")], {}),
    ],
)  # fmt: skip
def test_a_claim_goes_to_the_policy_year_that_covers_it(changes, choices):
    book = edited(*changes, **choices)
    assert list(cells(book).values()) == BY_POLICY_YEAR
    assert (book.periods, list(book.clients)) == (("2023", "2024"), ["Acme Ltd", "Bolt plc"])
    assert list(book.mix.loss) == [0, 100, 200, 400, 0, 800]
    assert (list(book.charged), book.currency) == ([1600, 1000, 300, 600], "€")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("13/02/2025", "30/02/2025"), r"row 5, column 'Date of loss': '30/02/2025' is not a date"),
        (("01/04/2024,31", "soon,31"), r"row 4, column 'Inception': 'soon' is not a date"),
        (("31/03/2025", "31/03/2023"), r"row 4, column 'Expiry'.*lies before the start"),
        (("01/04/2024,31/03/2025", ","), r"row 4, column 'Inception' is empty"),
    ],
)
def test_bad_dates(change, message):
    with pytest.raises(CredcoreError, match=message):
        edited(change)


@pytest.mark.parametrize("date", ["13/02/2052", ""])
def test_a_claim_that_no_policy_year_covers_is_a_warning(date):
    book = edited(("13/02/2025", date))
    assert "800 of the file's 1,500 in losses is left out" in warnings(book)
    assert [loss for loss, _ in cells(book).values()][:3] == [100, 200, 400]


def test_a_level_seen_only_in_claims_counts_for_its_risk():
    book = edited(("Van,800", "Crane,800"), factor="Type")
    assert list(cells(book).values()) == BY_POLICY_YEAR
    assert (book.claims.row[-1], "'Crane'" in notes(book)) == (-1, True)


def test_a_factor_needs_its_exposure():
    with pytest.raises(CredcoreError, match="needs the exposure of each level"):
        edited(factor="Claim no")


def test_a_premium_given_on_every_row_counts_once():
    book = edited(("5,700", "5,900"), ("2,400", "2,200"))
    assert list(book.charged) == [900, 1000, 300, 200]


SPLIT = """Fleet,Year,Vehicle type,Vehicles,Incurred,Manual rate
A,2023,Car,10,500,50
A,2023,Van,5,900,80
A,2024,Car,12,300,50
A,2024,Van,-1,0,80
B,2023,Car,4,0,55
B,2023,Van,6,700,85
"""


def test_a_mix_in_one_table():
    book = read(SPLIT.encode(), manual="Manual rate")
    assert list(cells(book).values()) == [(1400, 15), (300, 11), (700, 10)]
    assert list(book.mix.exposure) == [10, 5, 11, 4, 6]
    assert list(book.mix.loss) == [500, 900, 300, 0, 700]
    assert list(book.mix.manual) == [50, 80, 50, 55, 85]
    assert read(SPLIT.encode()).mix.manual is None
    with pytest.raises(CredcoreError, match="row 6: the manual rate must be above 0"):
        read(SPLIT.replace(",55", ",").encode(), manual="Manual rate")


def test_losses_by_level_in_a_table_of_their_own_are_no_claims():
    frame = pd.DataFrame(
        [line.split(",") for line in SPLIT.split("\n")[1:-1]],
        columns=SPLIT.split("\n")[0].split(","),
    )
    book = read([frame.iloc[:, [0, 1, 2, 4]], frame.iloc[:, :4]])
    assert (book.claims, list(book.mix.loss)) == (None, [500, 900, 300, 0, 700])


def test_a_total_is_no_expiring_rate():
    with pytest.raises(Question, match="whole premium") as raised:
        read(RENEWAL / "summary.csv", expiring="Premium")
    book = read(RENEWAL / "summary.csv", **next(iter(raised.value.answers.values())))
    assert (book.expiring, 75095.33 in book.charged) == (None, True)


def test_an_expiring_premium_belongs_to_the_latest_year():
    file = b"Fleet,Year,Loss,Cars,Expiring premium\nA,1,500,9,800\nA,2,600,9,800"
    np.testing.assert_array_equal(read(file).charged, [np.nan, 800])


def test_a_premium_that_cannot_be_read_stops_nothing():
    book = read(
        b"Fleet,Year,Loss,Cars,Premium\n"
        + b"".join(b"A,%d,5,9,8\n" % y for y in range(12))
        + b"B,1,6,9,TBC"
    )
    assert (book.charged, "'TBC'" in warnings(book)) == (None, True)


def triangle(heading, stage):
    """Losses of 50, 80 and 100 per cent of ultimate, valued up to the end of 2023."""
    rows = [
        (fleet, year, stage(year, age), size * (year - 2019) * share, 10)
        for fleet, size in (("A", 100), ("B", 300))
        for year in (2021, 2022, 2023)
        for age, share in enumerate((0.5, 0.8, 1)[: 2024 - year], 1)
    ]
    return pd.DataFrame(rows[::-1], columns=["Fleet", "Year", heading, "Incurred", "Vehicles"])


@pytest.mark.parametrize(
    "frame",
    [
        triangle("Lag", lambda year, age: age),
        triangle("Development year", lambda year, age: age - 1),
        triangle("Development months", lambda year, age: 12 * age),
        triangle("Evaluation year", lambda year, age: year + age - 1),
        triangle("Valuation date", lambda year, age: f"31/12/{year + age - 1}"),
    ],
    ids=lambda frame: frame.columns[2],
)
def test_several_valuations_imply_factors(frame):
    exposure = frame[["Fleet", "Year", "Vehicles"]].drop_duplicates()
    for source in (frame, [frame.drop(columns="Vehicles"), exposure]):
        book = read(source)
        assert [loss for loss, _ in cells(book).values()] == [200, 240, 200, 600, 720, 600]
        assert book.proposed.ldf == approx((2, 1.25))
        assert (book.proposed.date, book.claims) == (datetime.date(2023, 12, 31), None)


def test_payments_by_year_are_added_up():
    frame = triangle("Development year", lambda year, age: age)
    frame["Incurred"] = 900 / frame["Development year"] ** 2
    assert list(cells(read(frame)).values()) == 2 * [(1225, 10), (1125, 10), (900, 10)]
    latest = read(frame, valuations="cumulative")
    assert [loss for loss, _ in cells(latest).values()] == 2 * [100, 225, 900]


def test_a_date_in_the_title_and_an_earned_exposure():
    file = (
        b"Claims as at 30 June 2024\n\nFleet,Year,Loss,Earned vehicle years\nA,2023,5,8\nA,2024,2,4"
    )
    book = read(file)
    assert book.proposed == Valuation(datetime.date(2024, 6, 30), earned=True)
    assert read(file.replace(b"Earned v", b"V")).proposed.earned
    assert not read(file, earned=False).valuation.earned


def test_finished_years_suggest_no_date():
    assert read(AWKWARD / "claims_listing.xlsx").proposed == Valuation()
    summary = pd.read_csv(RENEWAL / "summary.csv")
    assert read(summary[~summary.Inception.str.contains("202[56]")]).proposed == Valuation()


def test_one_fleet():
    book = read(RENEWAL / "one_fleet.csv", **VALUED)
    assert (len(book.risks), book.periods[0], book.counts[0]) == (1, "01/04/2021", 10)
    assert book.ratio @ book.exposure == approx(200_453.01)
    assert credcore.price(book, WhatIfs(collective=1200, k=200)).premium == approx(
        [1146.75], abs=0.005
    )


def test_one_fleets_claims_and_exposure():
    claims, exposure = (pd.read_csv(path).query("`Policy No` == 'FL2001'") for path in BOTH)
    book = read([claims.drop(columns="Policy No"), exposure.iloc[:, 2:]], factor="Vehicle Type")
    assert (len(book.risks), book.ratio @ book.exposure) == (1, approx(200_453.01))


@pytest.mark.parametrize(
    "typed",
    [
        "2023, 1200, 10\n2024, 0, 12",
        "2023 1200 10\n2024 0 12\n",
        "2023\t£1,200\t10\n2024\t-\t12",
        "Year;Loss;Cars\n2023;1.200,00;10\n2024;0;12",
        "Year,Vehicles,Incurred\n2023,10,1200\n2024,12,0",
        "Year,Vehicles,Incurred,Remark\n2023,10,1200,one theft\n2024,12,0,quiet",
        "2023  1,200  10\n2024  0  12\nTotal  1,200  22",
    ],
)
def test_pasted_rows(typed):
    book = read(typed.encode())
    assert (len(book.risks), book.periods) == (1, ("2023", "2024"))
    assert list(cells(book).values()) == [(1200, 10), (0, 12)]


@pytest.mark.parametrize(
    ("typed", "periods"),
    [
        ("1200 10", ("1",)),
        ("2023, 1200, 10", ("2023",)),
        ("1200, 10\n0, 12", ("1", "2")),
        ("2022/23, 1200, 10\n2023/24, 0, 12", ("2022/23", "2023/24")),
        ("1, 1200, 10\n2, 0, 12", ("1", "2")),
        ("FY23, 1200, 10\nFY24, 0, 12", ("FY23", "FY24")),
        ("Loss, Cars\n1200, 10\n0, 12", ("1", "2")),
    ],
)
def test_pasted_periods_stay_as_written(typed, periods):
    book = read(typed.encode())
    assert (len(book.risks), book.periods, book.ratio[0]) == (1, periods, 120)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("", "empty"),
        ("2023, 1,200, 10", "thousands"),
        ("2022, 5, 10\n2023, lots, 10", "row 2, column 'Loss': 'lots'"),
        ("2023, 5, 0", "positive exposure"),
    ],
)
def test_bad_pasted_rows(typed, message):
    with pytest.raises(CredcoreError, match=message):
        read(typed.encode())
