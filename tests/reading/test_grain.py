"""Units, lines of business, parts of periods and changed names, on a small synthetic book."""

import numpy as np
import pandas as pd
import pytest

from credcore import CredcoreError, price, read
from credcore.desk.story import about_book
from credcore.reading import examine
from tests.reading.helpers import first_answer, text, xlsx

FLEETS, YEARS = ["Ashby Haulage", "Brook Cabs", "Crane Hire", "Dune Foods"], range(2021, 2025)
EXPOSURE = pd.DataFrame(
    [(fleet, year, 20 + 4 * at + year % 3) for at, fleet in enumerate(FLEETS) for year in YEARS],
    columns=["Fleet", "Year", "Vehicles"],
)
_rng, _days = np.random.default_rng(0), pd.date_range("2021-01-01", "2024-12-31", freq="4D")
CLAIMS = pd.DataFrame(
    {
        "Claim No": [f"MF{1000 + at}" for at in range(len(_days))],
        "Fleet": _rng.choice(FLEETS, len(_days)),
        "Accident Date": _days,
        "Incurred": _rng.gamma(2, 900, len(_days)).round(2),
    }
)
SUMMARY = EXPOSURE.assign(Incurred=CLAIMS.groupby(["Fleet", _days.year]).Incurred.sum().to_numpy())
THIRD = CLAIMS.index % 3 == 0


def keys(source, **choices):
    return [doubt.key for doubt in examine(source, **choices).doubts]


def assert_right(book, expected=SUMMARY, days=0):
    assert list(book.risks) == FLEETS
    assert book.ratio * book.exposure == pytest.approx(expected.Incurred.to_numpy())
    assert book.exposure == pytest.approx(expected.Vehicles.to_numpy(), abs=1e-9 + days / 365)


def test_a_column_of_two_currencies_is_doubted_until_a_rate_is_given():
    mixed = CLAIMS.assign(Currency=np.where(THIRD, "SEK", "GBP"))
    mixed.loc[THIRD, "Incurred"] *= 13
    assert keys([mixed, EXPOSURE]) == ["currency"]
    assert_right(read([mixed, EXPOSURE], rescale="Incurred/13 where Currency=SEK", strict=True))
    assert read([CLAIMS.assign(Currency="GBP"), EXPOSURE], strict=True).currency == "£"


@pytest.mark.parametrize(
    "rule",
    ["Incurred", "Incurred/0 where Year=2021", "Cost*2 where Year=2021", "Incurred*2 where Year=1"],
)
def test_a_rule_that_rescales_nothing_is_refused(rule):
    with pytest.raises(CredcoreError, match="rescale"):
        read(SUMMARY, rescale=rule)


@pytest.mark.parametrize(
    ("heading", "ours", "other", "series"),
    [("Cover", "Motor", "Employers' Liability", "MF9"), ("Kind", "Alpha", "Beta", "EL")],
)
def test_lines_of_business_are_told_by_their_names_or_their_references(
    heading, ours, other, series
):
    more = CLAIMS[THIRD].assign(**{heading: other}, Incurred=lambda rows: 2 * rows.Incurred)
    more["Accident Date"] = np.roll(more["Accident Date"], 1) + np.timedelta64(1, "D")
    more["Claim No"] = more["Claim No"].str.replace("MF", series)
    assert_right(first_answer([pd.concat([CLAIMS.assign(**{heading: ours}), more]), EXPOSURE]))


@pytest.mark.parametrize("heading", ["Cause", "Cover"])
def test_causes_are_no_lines_of_business(heading):
    causes = np.resize(["Theft", "Property", "Liability", "Windscreen", "Fire"], len(CLAIMS))
    assert_right(read([CLAIMS.assign(**{heading: causes}), EXPOSURE], strict=True))


def test_quarters_are_called_quarters_and_the_quote_says_that_it_is_for_one():
    quarters = EXPOSURE.merge(pd.DataFrame({"Quarter": ["Q1", "Q2", "Q3", "Q4"]}), how="cross")
    book = read([CLAIMS, quarters], strict=True)
    assert book.words.period == "quarter"
    assert "Each premium is for one quarter, and not for a year." in price(book).notes
    assert "for one quarter" in about_book(price(book))


def terms(*parts):
    """For each fleet and year, a row for each part: its first and last day, and its vehicles."""
    return pd.DataFrame(
        [
            (fleet, year, f"{first}/{year}", f"{last}/{year}", size(vehicles))
            for fleet, year, vehicles in EXPOSURE.itertuples(index=False)
            for first, last, size in parts
        ],
        columns=["Fleet", "Policy Year", "Cover From", "Cover To", "Vehicles"],
    )


HALVES = terms(("01/01", "01/07", lambda n: n - 2), ("02/07", "31/12", lambda n: n + 2))
ADDED = terms(("01/01", "31/12", lambda n: n - 5), ("02/07", "31/12", lambda n: 10))


@pytest.mark.parametrize("rows", [HALVES, ADDED, ADDED.drop(columns="Policy Year")])
def test_vehicles_count_for_their_time_on_cover(rows):
    assert_right(read([CLAIMS, rows], strict=True), days=10)


def test_an_exposure_that_may_allow_for_the_time_already_is_not_cut_again():
    earned = terms(("01/01", "31/12", lambda n: n - 5), ("02/07", "31/12", lambda n: 5))
    assert_right(read([CLAIMS, earned.rename(columns={"Vehicles": "Vehicle years"})], strict=True))
    vague = [CLAIMS, earned.rename(columns={"Vehicles": "Exposure"})]
    assert keys(vague) == ["question"]
    assert_right(read(vague, part_terms="whole", strict=True))


def schedule(rows):
    vehicles = rows.loc[rows.index.repeat(rows.Vehicles)].assign(Vehicles=1)
    number = vehicles.groupby(["Fleet", "Policy Year"]).cumcount().astype(str)
    return vehicles.assign(Registration=vehicles.Fleet.str[0] + "X" + number + "K")


@pytest.mark.parametrize("rows", [ADDED, terms(("01/01", "31/12", lambda n: n))])
@pytest.mark.parametrize("without", [[], ["Vehicles"], ["Vehicles", "Policy Year"]])
def test_a_schedule_of_vehicles_is_added_up(rows, without):
    vehicles = schedule(rows).drop(columns=without)
    vehicles = vehicles.rename(columns={"Cover From": "On Cover", "Cover To": "Off Cover"})
    assert_right(read([CLAIMS, vehicles], strict=True), days=10)


def test_a_schedule_that_gives_no_exposure_is_doubted():
    assert "exposure" in keys([CLAIMS, schedule(ADDED)[["Fleet", "Policy Year", "Registration"]]])


@pytest.mark.parametrize("counted", [False, True])
def test_a_schedule_whose_rows_run_over_several_years_is_not_read_as_periods(counted):
    spans = [("01/01/2021", "31/12/2024")] * 6 + [
        ("15/03/2021", "20/06/2023"),
        ("01/07/2022", "31/12/2024"),
    ]
    vehicles = pd.DataFrame(
        [(fleet, f"{fleet[0]}X{at}K", *span) for fleet in FLEETS for at, span in enumerate(spans)],
        columns=["Fleet", "Registration", "On Cover", "Off Cover"],
    )
    assert "terms" in keys([CLAIMS, vehicles.assign(Vehicles=1) if counted else vehicles])


def test_half_years_among_whole_years_are_doubted_where_no_column_gives_the_year():
    whole = terms(("01/01", "31/12", lambda n: n))
    rows = pd.concat([HALVES[HALVES["Policy Year"] == 2022], whole[whole["Policy Year"] != 2022]])
    assert keys([CLAIMS, rows.drop(columns="Policy Year")]) == ["terms"]


def test_dates_do_not_stand_in_silently_for_an_exposure_under_an_unknown_heading():
    rows = terms(("01/01", "31/12", lambda n: n)).rename(columns={"Vehicles": "Zubo"})
    assert_right(first_answer([CLAIMS, rows]))


def test_a_listing_that_starts_late_in_a_plain_year_is_doubted():
    late = [CLAIMS[_days >= "2021-09-01"], EXPOSURE]
    assert keys(late) == ["late-listing"]
    assert_right(first_answer(late), SUMMARY[SUMMARY.Year > 2021])
    from_april = CLAIMS.assign(**{"Accident Date": _days + pd.DateOffset(months=3)})
    assert keys([from_april, EXPOSURE], year_start="april") == []


@pytest.mark.parametrize(
    ("rows", "column", "factor"),
    [
        (SUMMARY.Year < 2023, "Incurred", 0.001),
        (SUMMARY.Year == 2024, "Incurred", 100),
        (SUMMARY.Fleet == "Brook Cabs", "Vehicles", 365),
    ],
)
def test_mixed_units_are_doubted_and_mended(rows, column, factor):
    reading = examine(SUMMARY.assign(**{column: SUMMARY[column] * np.where(rows, factor, 1)}))
    answer = next(reading.answers(reading.doubts[0]))
    assert_right(answer.reading.proven(strict=True))


def test_a_name_that_changes_is_doubted_but_not_one_that_runs_beside_its_twin():
    renamed = SUMMARY.copy()
    renamed.loc[:1, "Fleet"] = "Ashby Haulage Ltd"
    assert_right(first_answer(renamed))
    assert keys(SUMMARY.replace("Brook Cabs", "Ashby Haulage Ltd")) == []


def test_unnamed_sheets_go_by_the_insured_in_their_titles():
    sheets = {
        f"Sheet{at}": [["Insured:", fleet], [], list(rows)[1:], *rows.to_numpy()[:, 1:].tolist()]
        for at, (fleet, rows) in enumerate(SUMMARY.groupby("Fleet"), 1)
    }
    assert_right(read(xlsx(**sheets), strict=True))


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1250", ["Müller", "Wypłaty"]),
        ("cp1250", ["Müller", "Wartość", "Łódzkie"]),
        ("cp1254", ["Çağrı", "Café", "Straße"]),
        ("cp1252", ["Crème", "Müller", "Muñoz", "Søren"]),
        ("cp1252", ["Over £m", "Tank m³"]),
    ],
)
def test_names_from_several_countries_leave_the_code_page_plain(page, names):
    rows = [["Fleet", "Year", "Loss"], *([n, y, y % 7 + len(n)] for n in names for y in YEARS)]
    assert set(read(text(rows).decode().encode(page)).risks) == set(names)


def test_each_file_may_prove_its_own_order_of_day_and_month():
    early, late = (
        CLAIMS[rows].to_csv(index=False, date_format=form).encode()
        for rows, form in ((_days.year < 2023, "%d/%m/%Y"), (_days.year >= 2023, "%m/%d/%Y"))
    )
    book = read([early, late, EXPOSURE], strict=True)
    assert_right(book)
    assert sorted(book.claims.details.date) == list(_days)
