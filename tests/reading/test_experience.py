"""Blanks, repeats, missing exposure, segments and claims listings."""

import numpy as np
import pandas as pd
import pytest

from credcore.engine.errors import CredcoreError
from credcore.reading import read
from credcore.reading.review import Review
from credcore.reading.upload import Upload
from tests.reading.helpers import AWKWARD, HEADER, ROWS, cells, notes, text


def long(*rows):
    return text([HEADER, *rows])


def test_a_blank_loss_is_unknown_unless_said_to_be_zero():
    file = long(["A", 1, None, 2], ["A", 2, "n/a", 3], ["A", 3, 8, 4], ["B", 1, None, 5])
    book = read(file)
    assert (cells(book), list(book.risks)) == ({("A", "3"): (8, 4)}, ["A", "B"])
    assert "blank=unknown" in notes(book)
    zero = {("A", "1"): (0, 2), ("A", "3"): (8, 4), ("B", "1"): (0, 5)}
    assert cells(read(file, blank="zero")) == zero


def test_rows_without_exposure():
    file = long(["A", 1, 5, 0], ["A", 2, 8, 4], ["A", 3, 1, -1], ["A", 4, 2, None], ["B", 1, 7, 0])
    book = read(file)
    assert (cells(book), list(book.risks)) == ({("A", "2"): (8, 4)}, ["A", "B"])
    assert "zero or negative exposure (rows 2, 4, 6), with losses of 13" in notes(book)
    assert cells(read(file, no_exposure="move")) == {("A", "2"): (16, 4)}
    with pytest.raises(CredcoreError, match="no row with both"):
        read(long(["A", 1, 5, 0]))


REPEATED = long(["A", 1, 6, 2], ["B", 1, 1, 1], ["A", 1, 4, 2])


def test_a_repeat_is_a_question():
    with pytest.raises(
        CredcoreError, match=r"'A' in period '1' is given more than once.*row 2 and row 4"
    ):
        read(REPEATED)


@pytest.mark.parametrize(
    ("rule", "cell"), {"add": (10, 4), "claims": (10, 2), "first": (6, 2), "last": (4, 2)}.items()
)
def test_repeats(rule, cell):
    assert cells(read(REPEATED, repeats=rule)) == {("A", "1"): cell, ("B", "1"): (1, 1)}


def test_repeated_ratios_are_weighted():
    book = read(b"Fleet,Year,Ratio,Cars\nA,1,10,1\nA,1,20,3", repeats="add")
    assert (book.ratio[0], book.exposure[0]) == (17.5, 4)


def test_every_optional_column():
    book = read(
        b"segment,fleet,year,vehicles,claim_count,incurred,next_year_vehicles,expiring_rate\n"
        b"Vans,F2,2020,4,1,80,,\nVans,F2,2019,5,2,90,,\nVans,F2,2021,6,0,0,7,25.5\n"
        b"Buses,F10,2019,3,1,30,,40\nBuses,New,,,,,9,"
    )
    assert list(book.risks) == ["F2", "F10", "New"]
    assert list(book.segments["segment"]) == ["Vans", "Buses", "Buses"]
    assert list(book.counts) == [2, 1, 0, 1]
    np.testing.assert_array_equal(book.next_exposure, [7, np.nan, 9])
    np.testing.assert_array_equal(book.expiring, [25.5, 40, np.nan])


def test_one_name_in_two_segments_is_two_risks():
    rows = [["North", "Fleet 1", 1, 5], ["South", "Fleet 1", 1, 6], ["South", "Fleet 2", 1, 7]]
    book = read(text([["Region", "Fleet", "Year", "Loss"], *rows]))
    assert list(book.risks) == ["North / Fleet 1", "South / Fleet 1", "South / Fleet 2"]
    assert list(book.segments["Region"]) == ["North", "South", "South"]


def test_a_fleet_that_moves_stays_one_risk_unless_the_segment_is_named():
    file = b"Region,Fleet,Year,Loss\nNorth,A,1,5\nSouth,A,2,6"
    assert (list(read(file).risks), read(file).segments) == (["A"], {})
    assert len(read(file, segment="Region").risks) == 2


def test_nested_segments_come_widest_first():
    file = b"Sector,Region,Fleet,Year,Loss\nx,N,A,1,5\ny,N,B,1,6\nz,S,C,1,7"
    assert list(read(file).segments) == ["Region", "Sector"]
    assert read(file, segment="none").segments == {}


def test_a_key_of_several_columns():
    file = b"Sex,Band,Year,Loss\nF,young,1,5\nF,old,1,6\nM,young,1,7\nM,old,1,8"
    names = ["F / old", "F / young", "M / old", "M / young"]
    assert list(read(file).risks) == list(read(file, risk=["Sex", "Band"]).risks) == names


def test_severities_are_weighted_by_the_number_of_claims():
    book = read(b"State,Year,Severity,Claim count,Vehicles\n1,1,900,3,50\n1,2,800,4,60")
    assert list(book.exposure) == [3, 4]


def test_an_average_claim_may_be_per_claim_or_per_vehicle():
    with pytest.raises(CredcoreError, match="could each be the exposure"):
        read(b"State,Year,Average claim,Claim count,Vehicles\n1,1,900,3,50\n1,2,800,4,60")


def test_paid_is_not_taken_for_incurred():
    file = b"Fleet,Year,Paid,Outstanding,Cars\nA,1,5,6,1"
    assert list(read(file).ratio) == [11]
    alone = read(file, loss="Paid")
    assert list(alone.ratio) == [5]
    assert alone.notes[0].startswith("Warning: 'Outstanding' holds 6")


def test_counts_alone_are_a_frequency():
    book = read(b"Fleet,Year,Number of claims,Cars\nA,1,3,50\nA,2,4,80")
    assert (list(book.ratio), book.words.ratio) == ([0.06, 0.05], "claim frequency")


CLAIMS = b"""Claim no,Insured,Date of loss,Paid,Incurred
1,a,2019-03-31,1,100
2,A,2019-04-01,1,20
3,A,2020-03-31,1,3
4,B,2020-12-25,1,50
5,B,2020-12-26,1,
"""


def exposure(first, second, heading="Year"):
    rows = [[fleet, period, 10] for fleet in "AB" for period in (first, second)]
    return text([["Fleet", heading, "Vehicles"], *rows])


def amounts(book):
    return [loss for loss, _ in cells(book).values()]


@pytest.mark.parametrize(
    ("table", "choices", "expected"),
    [
        (exposure(2019, 2020), {}, [120, 3, 0, 50]),
        (exposure("2019/20", "2020/21"), {"year_start": "april"}, [23, 0, 0, 50]),
        (exposure("2019-04-01", "2020-04-01", "Inception"), {}, [23, 0, 0, 50]),
        (exposure("31/03/2020", "31/03/2021", "Year end"), {}, [23, 0, 0, 50]),
        (b"Fleet,2019,2020\nA,10,10\nB,10,10", {"exposure": "Block"}, [120, 3, 0, 50]),
        (
            b"Fleet,Start,Cars\nA,2019-01-15,1\nA,2020-01-15,1\nB,2019-12-26,1\nB,2020-12-26,1",
            {},
            [120, 3, 50, 0],
        ),
    ],
)
def test_claims_fall_in_the_period_that_covers_them(table, choices, expected):
    for files in ([CLAIMS, table], [table, CLAIMS]):
        book = read(files, **choices)
        assert amounts(book) == expected
        assert list(np.bincount(book.claims.cell, book.claims.amount, 4)) == expected


def test_a_listing_and_its_exposure_on_one_sheet():
    book = read(CLAIMS + b"\n" + exposure(2019, 2020))
    assert (amounts(book), list(book.counts)) == ([120, 3, 0, 50], [2, 1, 0, 1])


def test_policy_years_need_their_first_month():
    with pytest.raises(CredcoreError, match="year_start=april"):
        read([CLAIMS, exposure("2019/20", "2020/21")])


def test_a_claim_outside_every_period_is_reported():
    book = read([CLAIMS, exposure("2019-04-01", "2020-04-01", "Inception")])
    assert "no exposure is given" in notes(book)
    assert "losses of 100" in notes(book)


def test_tables_that_do_not_match_are_refused():
    with pytest.raises(CredcoreError, match="Most losses"):
        read([CLAIMS, exposure(1, 2)])


def test_a_year_in_which_nobody_claimed_is_the_one_to_price():
    claims = [["Fleet", "Year", "Amount"], *[["A", 2019, 5]] * 12]
    book = read([text(claims), exposure(2019, 2020)])
    assert (book.periods, list(book.next_exposure)) == (("2019",), [10, 10])
    assert read([text(claims), exposure(2019, 2020)], blank="zero").periods == ("2019", "2020")


def reconcile(*files, **choices):
    review = Review.of(choices)
    Upload(files).read(review)
    return review.ledger.balance(), review.ledger.left_out()


def test_reconciliation():
    balance, left = reconcile(long(*ROWS, ["Dray", 2019, 77, 0], ["Total", None, 46071.75, 187]))
    assert balance.to_numpy().tolist() == [[11, 46071.75, 187], [9, 45994.75, 187], [2, 77, 0]]
    assert list(left["Where"]) == ["The file, row 11", "The file, row 12"]
    assert list(left["Why"]) == ["zero or negative exposure", "a total or subtotal"]


@pytest.mark.parametrize("path", sorted(AWKWARD.iterdir()), ids=lambda path: path.name)
def test_every_layout_reconciles(path):
    balance, _ = reconcile(path)
    assert balance.loc["Used", ["Losses", "Exposure"]].tolist() == [664_150, 1510]


@pytest.mark.parametrize("pieces", [1, 3])
def test_a_long_frame_whose_names_come_in_runs_and_come_back(pieces):
    names = [f"Fleet {n}" for n in np.tile(np.arange(150).repeat(4), 2)]
    years = np.r_[np.tile([1, 2, 3, 4], 150), np.tile([5, 6, 7, 8], 150)]
    frame = pd.DataFrame({"fleet": names, "year": years, "loss": np.arange(1200.0), "exposure": 2})
    parts = [frame.iloc[rows] for rows in np.array_split(np.arange(len(frame)), pieces)]
    expected = {(row.fleet, str(row.year)): (row.loss, 2) for row in frame.itertuples()}
    assert cells(read(pd.concat(parts))) == expected


def test_many_short_names_in_any_order():
    names = [f"{stem}{n}" for stem in ("", "Fleet ", "Flötte 0000") for n in range(1, 999)]
    names += [f"Bus {n}" for n in range(22_006)]
    frame = pd.DataFrame({"fleet": names * 2, "year": np.repeat([1, 2], len(names))})
    frame = frame.assign(loss=np.arange(len(frame)) % 97.0).sample(frac=1, random_state=0)
    book = read(frame)
    losses = pd.Series(np.bincount(book.risk, book.ratio), book.risks)
    assert losses.to_dict() == frame.groupby("fleet").loss.sum().to_dict()
