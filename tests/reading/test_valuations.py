"""Report dates, exports of one listing at several dates, and triangles."""

import datetime
import io
import json
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from credcore import read
from credcore.cli import main
from credcore.engine import VALUATION_COLUMNS, day_number, months_later, term_end
from credcore.reading import read_triangle
from credcore.reading.files.sources import File
from credcore.reading.review import Question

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


HEADINGS = ["Claim No", "Fleet", "Accident Date", "Paid", "Outstanding"]
FIRST = [
    ["C1", "A", "2023-03-14", 100, 400],
    ["C2", "B", "2023-08-20", 50, 150],
    ["C3", "A", "2024-11-25", 0, 300],
]
SECOND = [
    ["C1", "A", "2023-03-14", 600, 0],
    ["C2", "B", "2023-08-20", 90, 150],
    ["C3", "A", "2024-11-25", 100, 350],
    ["C4", "B", "2025-11-13", 10, 60],
]
OLD, NEW = (pd.DataFrame(rows, columns=HEADINGS) for rows in (FIRST, SECOND))


def csv(frame, name="claims.csv", title=""):
    return File(name, (title + frame.to_csv(index=False)).encode())


def workbook(**sheets):
    with pd.ExcelWriter(file := io.BytesIO()) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False)
    return file.getvalue()


def losses(book):
    return (book.ratio * book.exposure).round(6).tolist()


def totals(book, column="incurred"):
    sums = book.valuations.groupby("valued")[column].sum()
    return {str(valued.date()): total for valued, total in sums.items()}


def dated(frame, day):
    return frame.assign(**{"Valuation Date": day})


EXPORTS = {
    "latest dates": ([OLD, NEW], "11-30"),
    "no references": ([OLD.iloc[:, 1:], NEW.iloc[:, 1:]], "11-30"),
    "a new column": ([OLD, NEW.assign(Status="Open")], "11-30"),
    "sheets": ([workbook(Now=NEW, Before=OLD)], "11-30"),
    "names": ([csv(OLD, "claims_2024-12-15.csv"), csv(NEW, "claims 20251215.csv")], "12-15"),
    "names of the past": ([csv(OLD, "from 2023-01-01.csv"), csv(NEW, "2022-01-01.csv")], "11-30"),
    "titles": (
        [csv(OLD, title="As at 31 December 2024\n\n"), csv(NEW, title="As at 31/12/2025\n\n")],
        "12-31",
    ),
    "columns": ([dated(OLD, "2024-12-31"), dated(NEW, "2025-12-31")], "12-31"),
    "one table": ([pd.concat([dated(OLD, "2024-12-31"), dated(NEW, "2025-12-31")])], "12-31"),
}


@pytest.mark.parametrize(("files", "day"), EXPORTS.values(), ids=EXPORTS)
def test_exports_are_kept_apart_in_any_order(files, day):
    for sources in permutations([*files, COVER]):
        book = read(sources)
        assert losses(book) == [600, 450, 0, 240, 0, 70]
        assert tuple(book.valuations.columns) == VALUATION_COLUMNS
        assert totals(book) == {f"2024-{day}": 1000, f"2025-{day}": 1360}
        assert list(totals(book, "paid").values()) == [150, 800]
        assert list(totals(book, "claims").values()) == [3, 4]
        assert (book.valuations.start == book.valuations.end).all()
        assert str(book.proposed.date) == f"2025-{day}"


def test_the_dates_taken_and_a_claim_that_has_gone_are_told():
    book = read([csv(NEW[NEW["Claim No"] != "C2"], "now.csv"), csv(OLD, "then.csv"), COVER])
    assert losses(book) == [600, 450, 0, 0, 0, 70]
    assert "lacks 1 earlier claim, such as 'C2'" in book.notes[0]
    assert "then.csv on 30 Nov 2024 (going by its latest date) and now.csv on" in str(book.notes)


def test_one_fleets_exports_are_not_two_fleets():
    files = [csv(f.drop(columns="Fleet"), n) for f, n in ((OLD, "old.csv"), (NEW, "new.csv"))]
    assert losses(read([*files, b"Year,Vehicles\n2023,9\n2024,9\n2025,9"])) == [840, 450, 70]


def test_exports_that_no_date_tells_apart_are_asked_about():
    sources = [OLD, NEW[:3], COVER]
    with pytest.raises(Question, match="list the same claims"):
        read(sources)
    assert sum(losses(read(sources, repeats="last"))) == 1290
    assert sum(losses(read(sources, repeats="first"))) == 1000


def test_a_list_of_some_claims_is_no_earlier_export():
    with pytest.raises(Question, match="list the same claims"):
        read([NEW[2:3], NEW, COVER])


def test_exports_under_other_headings_are_not_added():
    with pytest.raises(Question, match="More than one sheet holds losses"):
        read([csv(OLD.rename(columns={"Paid": "Payments"}), "old.csv"), csv(NEW), COVER])


def test_the_command_prices_the_latest_export(tmp_path, capsys):
    for name, data in (csv(OLD, "old.csv"), csv(NEW, "new.csv"), ("cover.csv", COVER)):
        (tmp_path / name).write_bytes(data)
    printed = []
    for names in (("new", "cover"), ("new", "cover", "old")):
        main(["price", *(str(tmp_path / f"{name}.csv") for name in names), "--json"])
        printed.append(capsys.readouterr())
    assert json.loads(printed[0].out)["risks"] == json.loads(printed[1].out)["risks"]
    assert "old.csv on 30 Nov 2024" in "".join(printed[1])


def test_parts_of_one_listing_are_added_even_if_their_numbers_start_again():
    book = read([NEW[:2], NEW[2:].assign(**{"Claim No": ["C1", "C2"]}), COVER])
    assert (sum(losses(book)), book.valuations) == (1360, None)


def test_summaries_of_two_dates():
    old = b"Fleet,Year,Incurred,Vehicles\nA,2023,50,4\nB,2023,30,2"
    new = b"Fleet,Year,Incurred,Vehicles\nA,2023,75,4\nB,2023,45,2\nA,2024,9,4\nB,2024,7,2"
    book = read([File("2024-12-31.csv", new), File("2023-12-31.csv", old)])
    assert (losses(book), book.proposed.ldf) == ([75, 9, 45, 7], approx((1.5,)))


def test_cover_that_has_not_run_is_no_development():
    cover = [("A", f"{year}-01-01", f"{year}-12-31", 1) for year in (2024, 2025)]
    cover += [("B", f"{year}-07-01", f"{year + 1}-06-30", 1) for year in (2024, 2025)]
    claims = [
        (f"{fleet}{day:%y%m}", fleet, day, valued, 100)
        for valued in pd.to_datetime(["2024-09-30", "2025-09-30"])
        for fleet, first in (("A", "2024-01-01"), ("B", "2024-07-01"))
        for day in pd.date_range(first, valued, freq="MS")
    ]
    claims = pd.DataFrame(claims, columns=[*HEADINGS[:3], "Valuation Date", "Incurred"])
    book = read([claims, pd.DataFrame(cover, columns=["Fleet", "Inception", "Expiry", "Vehicles"])])
    assert book.proposed.ldf == approx((1,))


CUMULATIVE = {(2022, 2022): 50, (2022, 2023): 80, (2022, 2024): 88}
CUMULATIVE |= {(2023, 2023): 60, (2023, 2024): 96, (2024, 2024): 70}
TRIANGLES = {
    "months": b"Accident Year,12,24,36\n2022,50,80,88\n2023,60,96,\n2024,70,,",
    "years from 0": b"Origin,Dev 0,Dev 1,Dev 2\n2024,70,,\n2023,60,96,\n2022,50,80,88",
    "incremental": b",DY1,DY2,DY3\n2022,50,30,8\n2023,60,36,\n2024,70,,",
    "zeros": b"AY,1,2,3,Ultimate\n2022,50,80,88,88\n2023,60,96,0,106\n2024,70,0,0,123",
    "factors below": b"Year,12,24,36\n2022,50,80,88\n2023,60,96,\n2024,70,,\nFactor,1.6,1.1,",
    "dates": b"Year,31/12/2022,31/12/2023,31/12/2024\n2022,50,80,88\n2023,,60,96\n2024,,,70",
    "calendar years": b"Accident Year,2022,2023,2024\n2022,50,80,88\n2023,,60,96\n2024,,,70",
    "long": b"AY,Age,Loss\n2022,12,50\n2022,24,80\n2022,36,88\n2023,12,60\n2023,24,96\n2024,12,70",
    "long, incremental": b"origin,dev,Paid\n2022,3,8\n2022,1,50\n2022,2,30\n2023,1,60\n2023,2,36\n"
    b"2024,1,70",
}
SUMMARY = b"Fleet,Year,Incurred,Vehicles\nA,2023,5,4\nB,2023,3,2\nA,2024,9,4\nB,2024,7,2"


def by_years(table, column="incurred"):
    assert (table.valued.dt.is_year_end & table.start.dt.is_year_start).all()
    return dict(
        zip(zip(table.start.dt.year, table.valued.dt.year, strict=True), table[column], strict=True)
    )


@pytest.mark.parametrize("triangle", TRIANGLES.values(), ids=TRIANGLES)
def test_a_triangle_alone_as_a_book_and_beside_one(triangle):
    alone, beside = read(triangle), read([triangle, SUMMARY])
    assert (losses(alone), losses(beside)) == ([88, 96, 70], [5, 9, 3, 7])
    for table in (read_triangle(triangle), alone.valuations, beside.valuations):
        assert by_years(table) == CUMULATIVE
    assert set(beside.valuations.risk) == {""}
    assert beside.proposed.ldf == approx((1.76, 1.1))


def test_triangles_of_amounts_and_counts_by_fleet():
    amounts = b"Fleet,Year,12,24,36\nA,2022,20,30,33\n,2023,20,36,\n,2024,30,,\n"
    amounts += b"B,2022,30,50,55\n,2023,40,60,\n,2024,40,,"
    counts = File("claim counts.csv", amounts.replace(b"0,", b",").replace(b"33", b"3"))
    counts = File(counts.name, counts.data.replace(b",36,\n", b",3,\n").replace(b"55", b"5"))
    for book in (read([amounts, counts], exposure="none"), read([counts, SUMMARY, amounts])):
        table = book.valuations.query("risk == 'B'")
        assert list(by_years(table).values()) == [30, 50, 55, 40, 60, 40]
        assert list(by_years(table, "claims").values()) == [3, 5, 5, 4, 6, 4]
    assert read([counts, SUMMARY]).valuations.incurred.isna().all()


def test_the_reading_of_a_triangle_can_be_overruled():
    book = read([TRIANGLES["months"], SUMMARY], valuations="incremental")
    assert by_years(book.valuations)[2022, 2024] == 50 + 80 + 88
    assert "(valuations=incremental)" in str(book.notes)
    assert len(read(TRIANGLES["months"], layout="risks-across").risks) == 3


@settings(max_examples=50, deadline=None, derandomize=True)
@given(st.dates(datetime.date(1900, 1, 1), datetime.date(2100, 1, 1)), st.integers(-40, 40))
def test_months_are_added_as_pandas_adds_them(date, months):
    for day in (pd.Timestamp(date), pd.Timestamp(date) + pd.offsets.MonthEnd(0)):
        found = months_later(np.array([day_number(day.date()), np.nan]), months)
        assert found[0] == day_number((day + pd.DateOffset(months=months)).date())
        assert np.isnan(found[1])


def test_a_year_of_cover_ends_with_february():
    starts = np.array(["2024-02-29", "2023-03-01"], "datetime64[D]").astype(float)
    ends = term_end(starts, 12).astype("datetime64[D]").astype(str)
    assert ends.tolist() == ["2025-02-28", "2024-02-29"]


def test_triangles_under_one_another():
    block = TRIANGLES["months"]
    paid = b"Accident Year,12,24,36\n2022,5,8,9\n2023,6,9,\n2024,7,,"
    book = read(b"Cumulative paid\n" + paid + b"\n\nIncurred\n" + block)
    assert by_years(book.valuations) == CUMULATIVE
    assert book.valuations.paid.tolist() == [5, 8, 9, 6, 9, 7]
