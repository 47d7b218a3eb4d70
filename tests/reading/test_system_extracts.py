"""A small synthetic book, in the shapes that insurers' systems and spreadsheets give it."""

import pandas as pd
import pytest

from credcore import CredcoreError, read
from credcore.reading import examine
from tests.reading.helpers import (
    HEADER,
    LOSSES,
    ROWS,
    YEARS,
    assert_is_the_book,
    cells,
    notes,
    text,
    warnings,
)

NUMBERS = {"Acme": 41007, "Bolt": 41014, "Crane": 41021}


@pytest.mark.parametrize(
    ("origin", "valued", "spelling"),
    [
        ("Survenance", "Date d'arrêté", "31/12/{}"),
        ("Ocurrencia", "Fecha de cierre", "31/12/{}"),
        ("Anfalljahr", "Bilanzjahr", "{}"),
    ],
)
def test_a_valuation_date_is_not_the_period(origin, valued, spelling):
    rows = [
        [fleet, spelling.format(at), year, loss * (1 - (2022 - at) / 8), size]
        for fleet, year, loss, size in ROWS
        for at in range(year, 2023)
    ]
    reading = examine(text([["Fleet", valued, origin, "Loss", "Vehicles"], *rows]))
    if valued != "Date d'arrêté":  # the other headings are not known, so the user is asked
        answers = reading.answers(reading.doubts[0])
        reading = next(own for own in answers if own.changes == {"valuation": valued}).reading
    assert_is_the_book(reading.proven(strict=True))


def test_years_that_describe_a_risk_do_not_displace_the_period():
    rows = [[fleet, f"31/12/{year}", 1950 + len(fleet), *rest] for fleet, year, *rest in ROWS]
    assert_is_the_book(read(text([["Fleet", "As at", "Founded", "Loss", "Vehicles"], *rows])))


def renewal(policy, shares=(1,)):
    claims = [["Claim Ref", "Policy No", "Accident Date", "Incurred"]]
    cover = [["Policy No", "Client", "Inception", "Vehicle Type", "Vehicles"]]
    for at, (fleet, year, loss, size) in enumerate(ROWS):
        number = policy.format(NUMBERS[fleet], year)
        claims += [[f"C{at}{part}", number, f"20/06/{year}", loss / 2] for part in "ab" if loss]
        for kind, share in zip(("Car", "Van"), shares, strict=False):
            cover.append([number, fleet, f"15/04/{year}", kind, size * share])
    return claims, cover


@pytest.mark.parametrize("shares", [(1,), (0.75, 0.25)])
def test_a_policy_renumbered_each_year_is_one_client(shares):
    assert_is_the_book(read(list(map(text, renewal("MF/{}/{}", shares)))))


def test_a_risk_may_be_named_that_the_claims_reach_through_their_policy():
    claims, cover = renewal("MF/{}")
    claims.append(["C99", "MF/9", "20/06/2020", 777])
    book = read([text(claims), text(cover)], risk="Client")
    assert sum(loss for loss, _ in cells(book).values()) == sum(row[2] for row in ROWS)
    assert set(LOSSES) <= set(book.risks)
    assert "777" in warnings(book)


def test_a_row_for_each_part_of_a_claim_gets_a_warning():
    claims, cover = renewal("MF/{}")
    claims[1:] = [[reference[:-1], *rest] for reference, *rest in claims[1:]]
    assert "repeat" in warnings(read([text(claims), text(cover)]))


def test_a_database_extract_with_short_headings_and_dates_as_numbers():
    claims = [["CLM_NO", "POL_NO", "LOSS_DT", "PD_AMT", "RSV_AMT", "RCVRY_AMT"]]
    cover = [["POL_NO", "EFF_DT", "VEH_CNT"]]
    for at, (fleet, year, loss, size) in enumerate(ROWS):
        claims.append([7000 + at, fleet, f"{year + 1}0220", loss / 2 + 90, loss / 2, 90])
        cover.append([fleet, f"{year}0415", size])
    assert_is_the_book(read([text(claims), text(cover)]))


def test_a_compact_pivot_table_with_numbers_for_names():
    rows = [["Row Labels", "Sum of Loss", "Sum of Vehicles"]]
    for fleet, number in NUMBERS.items():
        own = [row[1:] for row in ROWS if row[0] == fleet]
        rows += [[number, sum(row[1] for row in own), sum(row[2] for row in own)], *own]
    expected = {(str(NUMBERS[f]), str(year)): (loss, size) for f, year, loss, size in ROWS}
    assert cells(read(text(rows))) == expected


@pytest.mark.parametrize(("label", "divisor"), [("Total {}", 1), ("{} Average", 2)])
def test_subtotals_among_figures_with_no_exposure(label, divisor):
    rows = [["Wer", *YEARS]]
    for region, first, second in (("North", 10, 30), ("South", 50, 90)):
        rows += [[f"Depot {size}", size, size + 2, size + 6] for size in (first, second)]
        rows.append([label.format(region), *((first + second + n) / divisor for n in (0, 4, 12))])
    assert list(read(text(rows)).risks) == ["Depot 10", "Depot 30", "Depot 50", "Depot 90"]


def test_a_unique_id_beside_an_area_is_a_question():
    rows = [[f"P{at}", "NSE"[at % 3], row[2], row[3]] for at, row in enumerate(ROWS)]
    book = read(text([["Ref", "Area", "Loss", "Vehicles"], *rows]))
    assert "3 areas by 'Area' are divided into 9 by 'Ref'" in warnings(book)


def test_exposure_and_counts_are_the_totals_beside_their_parts():
    header = ["Fleet", "Year", "Incurred", "Cars", "Vans", "Total Vehicles"]
    header += ["Open Claims", "Closed Claims", "Total Claims"]
    rows = []
    for at, (fleet, year, loss, size) in enumerate(ROWS):
        counts = (at % 2, 2 + at, 2 + at + at % 2) if loss else (0, 0, 0)
        rows.append([fleet, year, loss, size - 1 - at % 3, 1 + at % 3, size, *counts])
    book = read(text([header, *rows]))
    assert_is_the_book(book)
    assert list(book.counts) == [row[-1] for row in rows]


def test_adding_up_two_payments_does_not_hide_the_reserves():
    rows = [
        [fleet, year, loss * 0.625, loss / 4, loss / 8, size] for fleet, year, loss, size in ROWS
    ]
    file = text([["Fleet", "Year", "AD Paid", "TP Paid", "Reserve", "Vehicles"], *rows])
    assert "'Reserve' holds" in warnings(read(file, loss="AD Paid", plus="TP Paid"))
    book = read(file, loss="AD Paid", plus=["TP Paid", "Reserve"])
    assert_is_the_book(book)
    assert not warnings(book)


def test_what_follows_the_premium_or_the_exposure_is_no_reserve_and_no_rate():
    rows = [[*row, 400 * row[3], 48 * row[3], 380 * row[3]] for row in ROWS]
    file = text([[*HEADER, "Premium", "IPT", "Technical Premium"], *rows])
    assert not warnings(read(file))
    assert "as manual" not in notes(read(file))
    assert "is per unit" in warnings(read(file, manual="Technical Premium"))


@pytest.mark.parametrize(("exposure", "name"), [("Vehicles", "fleet"), ("Payroll", "risk")])
def test_a_lone_record_of_vehicles_is_a_fleet(exposure, name):
    book = read(text([["Year", "Loss", exposure], *(row[1:] for row in ROWS[:3])]))
    assert (list(book.risks), book.words.risk) == ([f"This {name}"], name)


@pytest.mark.parametrize("labelled", [True, False])
@pytest.mark.parametrize("added", ["20/08/2020", "20/01/2021"])
def test_vehicles_added_in_mid_term_join_their_policy_year(added, labelled):
    claims, cover = renewal("MF/{}", (0.75, 0.25))
    claims.append(["C99", "MF/41007", "20/02/2021", 500])
    rows = [[*cover[0], "Expiry", "UW Year"]]
    rows += [[*row, f"14/04/{int(row[2][-4:]) + 1}", row[2][-4:]] for row in cover[1:]]
    rows.append(["MF/41007", "Acme", added, "Van", 2, "14/04/2021", 2020])
    book = read([text(claims), text(row if labelled else row[:-1] for row in rows)])
    expected = [(loss, size) for _, _, loss, size in ROWS]
    days = (pd.Timestamp("2021-04-14") - pd.to_datetime(added, dayfirst=True)).days + 1
    expected[1] = (500, pytest.approx(12 + 2 * days / 365))
    assert list(cells(book).values()) == expected
    assert book.ends[1] - book.starts[1] == 364


def test_a_copied_row_in_a_mix_is_the_one_named():
    claims, cover = renewal("MF/{}", (0.75, 0.25))
    with pytest.raises(CredcoreError, match=r"'MF/41014'.*row 8 and row 20") as error:
        read([text(claims), text([*cover, cover[7]])])
    assert "repeats=first" not in str(error.value)
