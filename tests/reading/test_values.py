"""Numbers, periods, names and headings as people write them."""

import datetime

import numpy as np
import pytest

from credcore.engine.errors import CredcoreError
from credcore.engine.experience.portfolio import Words
from credcore.reading import read
from tests.reading.helpers import HEADER, ROWS, assert_is_the_book, cells, notes, text, xlsx


def losses(*values, separator="\t", **choices):
    quoted = (f'"{value}"' for value in values)
    rows = [["A", 2000 + i, value, 1] for i, value in enumerate(quoted)]
    return read(text([HEADER, *rows], separator), **choices).ratio.tolist()


@pytest.mark.parametrize(
    ("written", "value"),
    {
        "1,234.5": 1234.5, "1.234,5": 1234.5, "1 234,5": 1234.5, "1\u202f234\xa0567": 1234567,
        "1'234.50": 1234.5, "1’234.–": 1234, "1.234.567,-": 1234567, "12,34,567": 1234567,
        "0,125": 0.125, "1234,567": 1234.567, ".5": 0.5, "5.": 5, "+7": 7, "1.5E+03": 1500,
        "3e-8": 3e-8, "1,5E3": 1500, "£1,304": 1304, "1.304 €": 1304, "R$ 1.234,56": 1234.56,
        "USD 12.50": 12.5, "12,5 EUR": 12.5, "CHF1'000": 1000, "kr. 99": 99, "65%": 0.65,
        "6,5 %": 0.065, "2‰": 0.002, "(1,200.00)": -1200, "($45)": -45, "$(45)": -45, "-£45": -45,
        "£-45": -45, "45-": -45, "−45": -45, "-": 0, "–": 0, " £-   ": 0, "- €": 0, "nil": 0,
        "１２３": 123,
    }.items(),
)  # fmt: skip
def test_number(written, value):
    assert losses(written, 0) == [value, 0]


@pytest.mark.parametrize(
    "written",
    [
        "TBC",
        "about 5",
        "12k",
        "1.2.3",
        "12 34",
        "5-7",
        "(5",
        "inf",
        "1e999",
        "#REF!",
        "2020-01-31",
        "True",
    ],
)
def test_text_in_a_number_column(written):
    with pytest.raises(CredcoreError, match=r"row 3, column 'Loss'.*not a number"):
        losses(10, written, 20)


@pytest.mark.parametrize(
    ("values", "separator", "first"),
    [
        (("1.304", "2.5"), ";", 1.304),
        (("1.304", "2,5"), ";", 1304),
        (("1.304", "1.020.174"), "\t", 1304),
        (("1.304", "200", "1.380"), "\t", 1304),
        (("1.304", "2.118", "3.555", "4.001", "15.672", "6.789"), ";", 1304),
        (("1.304", "2000"), "\t", 1.304),
        (("1.304", "2.118"), ",", 1.304),
        (("1,304", "2,118"), ",", 1304),
        (("1,304", "2,118"), "\t", 1304),
    ],
)
def test_what_the_other_cells_say_of_1304(values, separator, first):
    assert losses(*values, separator=separator)[0] == first


def test_1304_with_nothing_to_go_by_is_a_question():
    with pytest.raises(CredcoreError, match=r"'1\.304'.*decimal=point.*decimal=comma"):
        losses("1.304", "2.118", separator=";")
    assert losses("1.304", "2.118", separator=";", decimal="comma") == [1304, 2118]
    assert losses("1.304", "2.118", separator=";", decimal="point") == [1.304, 2.118]


def test_another_column_settles_the_decimal_mark():
    book = read(b"Fleet;Year;Loss;Cars\nA;1;1.304;2,5\nA;2;2.118;1")
    assert list(cells(book).values()) == [(1304, 2.5), (2118, 1)]


def test_one_decimal_mark_serves_the_whole_file():
    book = read(b"Fleet;Year;Loss;Cars\nA;1;1.380;1.001\nA;2;200;2.002")
    assert list(cells(book).values()) == [(1380, 1001), (200, 2002)]


def test_numbers_that_a_workbook_stores_are_never_reinterpreted():
    file = xlsx([HEADER, ["A", 1, 1.304, 1], ["A", 2, "1.304", 1], ["A", 3, "2,5", 1]])
    assert list(read(file).ratio) == [1.304, 1304, 2.5]


@pytest.mark.parametrize("values", [("1,5", "2.5", "3.5"), ("€5", "$5"), ("65%", "70")])
def test_a_column_written_in_two_ways_is_refused(values):
    with pytest.raises(CredcoreError, match="Write the whole column"):
        losses(*values)


def periods(*labels, heading="Period", save=text, **choices):
    """Newest first in the file, so that the order has to be worked out."""
    rows = [["A", label, 10 + i, 1] for i, label in enumerate(labels)][::-1]
    rows = [["Fleet", heading, "Loss", "Cars"], *rows]
    return read(text(rows, ";") if save is text else save(rows), **choices)


@pytest.mark.parametrize(
    ("labels", "gap"),
    [
        ("9|10|11", 1), ("Year 9|Year 10", 1), ("2019.0|2020.0", 1), ("FY19|FY20", 1),
        ("2,019|2,020", 1), ("98|99|00|01", 1), ("1998/99|1999/00|2000/01", 1), ("99/00|00/01", 1),
        ("2010-11|2011-12|2012-13", 1), ("2019-2020|2020-2021", 1), ("2022|2023*|2024 YTD", 1),
        ("t-2|t-1", 1), ("-2|-1|0", 1), ("2019Q4|2020Q1", 0.25), ("Q4 2019|Q1 2020", 0.25),
        ("4Q19|1Q20", 0.25), ("T4 2019|T1 2020", 0.25), ("Q4-19|Q1-20", 0.25), ("Q1|Q2|Q3", 0.25),
        ("2019.75|2020|2020.25", 0.25), ("H2 2019|H1 2020", 0.5), ("2019-12|2020-01", 1 / 12),
        ("201912|202001", 1 / 12), ("12/2019|01/2020", 1 / 12), ("Dec-19|Jan-20", 1 / 12),
        ("März 2020|April 2020", 1 / 12), ("Jan|Feb|Mar|Apr", 1 / 12),
        ("2019-10-01|2020-01-01", 0.25), ("31/01/2020|29/02/2020|31/03/2020", 1 / 12),
        ("12/31/2019|3/31/2020", 0.25), ("01/10/2019|01/01/2020|01/04/2020", 0.25),
        ("10/1/2019|1/1/2020|4/1/2020", 0.25), ("05.04.2019|05.04.2020", 1),
        ("1 Apr 2019|1 Apr 2020", 1), ("April 1, 2019|April 1, 2020", 1), ("43556|43922", 1),
        ("20190401|20200401", 1), ("2019-04-01 00:00:00|2020-04-01 00:00:00", 1),
        ("01/04/2019 - 31/03/2020|01/04/2020 - 31/03/2021", 1),
    ],
)  # fmt: skip
def test_periods_come_in_true_order(labels, gap):
    book = periods(*labels.split("|"))
    assert list(book.ratio) == list(range(10, 11 + labels.count("|")))
    assert np.diff(book.times) == pytest.approx(gap)


def test_the_heading_gives_the_length_of_a_numbered_period():
    assert periods(1, 2, heading="Quarter").step == 0.25
    assert periods(1, 2, heading="Monat").step == pytest.approx(1 / 12)
    assert periods("2019-4", "2020-1", heading="Quarter").step == 0.25


def test_dates_in_a_workbook():
    book = periods(datetime.date(2019, 4, 1), datetime.datetime(2020, 4, 1, 9), save=xlsx)
    assert (book.periods, list(book.times)) == (("2019-04-01", "2020-04-01"), [2019.25, 2020.25])


def test_dates_that_read_both_ways_are_a_question():
    with pytest.raises(CredcoreError, match="dates=day-first"):
        periods("05/02/2020", "03/04/2020")
    assert periods("05/02/2020", "03/04/2020", dates="month-first").periods[0] == "03/04/2020"


def test_year_and_quarter_in_two_columns():
    book = read(b"Fleet,Year,Quarter,Loss\nA,2020,1,6\nA,2019,4,5\nA,2020,4,7\nA,2019,1,4")
    assert (list(book.times), list(book.ratio)) == ([2019, 2019.75, 2020, 2020.75], [4, 5, 6, 7])


def test_renewal_dates_that_differ_by_fleet_are_years():
    rows = b"A,2019-02-15,1\nA,2020-02-15,2\nB,2019-09-01,3\nB,2020-09-01,4"
    assert read(b"Fleet,Inception,Loss\n" + rows).periods == ("2019", "2020")


def test_words_for_periods_keep_the_order_of_the_file():
    book = periods("Winter", "Summer")
    assert book.periods == ("Summer", "Winter")
    assert "in this order" in notes(book)


def test_an_odd_period_is_named():
    with pytest.raises(CredcoreError, match="row 2, column 'Period': 'soon' is not a period"):
        periods(2019, 2020, "soon")


def named(*names, **choices):
    rows = [[name, 1, 10 * 3**i, 3**i] for i, name in enumerate(names)]
    return read(text([HEADER, *rows]), **choices)


def test_names_stay_as_written_and_come_in_natural_order():
    assert list(named("10", "007", "7", "9").risks) == ["007", "7", "9", "10"]
    names = ["Élan", "fleet 2", "Fleet 2b", "Fleet 10", "Fleet 10 a", "NA", "null", "Zed"]
    assert list(named(*names[::-1]).risks) == names
    assert named("A").risks.dtype == "str"


@pytest.mark.parametrize("name", ["Total Logistics", "All Star Taxis", "TotalEnergies", "Total"])
def test_a_fleet_may_be_called_total(name):
    assert name in named("A", name, "B").risks


def test_a_total_that_does_not_add_up_is_a_question():
    with pytest.raises(CredcoreError, match=r"'Total' reads like a total.*totals=skip"):
        named("A", "B", "Total")
    assert list(named("A", "B", "Total", totals="skip").risks) == ["A", "B"]
    assert len(named("A", "B", "Total", totals="keep").risks) == 3


def test_subtotals_are_known_by_their_sums():
    rows = [
        ["A", 5, 1],
        ["B", 6, 2],
        ["North total", 11, 3],
        ["C", 7, 4],
        ["D", 1, 8],
        ["South total", 8, 12],
        ["Total", 19, 15],
    ]
    assert list(read(text([["Fleet", "Loss", "Cars"], *rows])).risks) == ["A", "B", "C", "D"]


def test_names_that_differ_in_case_or_spaces():
    file = b"Fleet,Year,Loss\nBig Co,1,5\nBig Co,2,5\nBIG  CO ,3,5\nBig\xc2\xa0Co,4,5"
    assert list(read(file).risks) == ["Big Co"]
    assert "names=merge" in notes(read(file))
    assert len(read(file, names="separate").risks) == 2


def test_ids_that_a_program_respelled():
    assert list(named("1.0", "２", "10.0", "-").risks) == ["1", "2", "10"]
    assert list(named("1.0", "1.1").risks) == ["1.0", "1.1"]


def test_one_missing_name_is_not_filled_from_above():
    book = read(text([HEADER, *ROWS[:3], [None, 2022, 99, 9], *ROWS[3:]]))
    assert_is_the_book(book)
    assert "no name (row 5), with losses of 99" in notes(book)


@pytest.mark.parametrize(
    "header",
    [
        "Insured Name;UW Year;Incurred (£);No. of vehicles",
        "policy_id;accident_year;claim_amount;earned_exposure",
        "Account;Loss Year;Total Claims;Vehicle-Years",
        "FleetID;AY;IncurredLosses;EarnedPremium",
        "Kunde;Versicherungsjahr;Schadenaufwand;Anzahl Fahrzeuge",
        "Flotte;Année;Coût des sinistres;Nombre de véhicules",
        "Flota;Año;Importe siniestros;Vehículos",
        "Frota;Ano;Valor dos sinistros;Exposição",
        "Wagenpark;Jaar;Schadelast;Aantal voertuigen",
        "Flotta;Anno;Importo sinistri;Veicoli",
        "Who;When;Losses per year;Fleet size",
    ],
)
def test_usual_headings(header):
    assert_is_the_book(read(text([header.split(";"), *ROWS], ";")))


@pytest.mark.parametrize(
    "heading",
    [
        "Loss ratio",
        "Loss/Vehicle",
        "Avg claim",
        "Burning cost",
        "Schadenbedarf",
        "Coût moyen",
        "Loss %",
        "Claims per vehicle year",
    ],
)
def test_headings_of_ratios(heading):
    assert read(text([["Fleet", "Year", heading, "Cars"], *ROWS])).ratio[0] == 1200.5


def test_total_or_ratio_is_never_guessed_from_an_unknown_heading():
    file = text([["Fleet", "Year", "Figure", "Cars"], *ROWS])
    with pytest.raises(CredcoreError, match=r"loss=Figure .* or ratio=Figure"):
        read(file)
    assert_is_the_book(read(file, loss="figure"))


def test_an_unknown_column_may_be_the_exposure():
    file = text([["Fleet", "Year", "Loss", "Tractors"], *ROWS])
    with pytest.raises(CredcoreError, match=r"'Tractors'.*exposure=none"):
        read(file)
    assert_is_the_book(read(file, exposure="Tractors"))
    assert set(read(file, exposure="none").exposure) == {1}


@pytest.mark.parametrize(
    ("header", "words"),
    [
        (
            "Fleet Name,Policy Year,Incurred,Vehicle Years",
            Words("fleet", "year", exposure="vehicle years"),
        ),
        ("Flotte,Jahr,Schadenaufwand,Fahrzeuge", Words()),
        (
            "company_id,month,Loss,Earned premium (£)",
            Words("company", "month", "loss ratio", "earned premium"),
        ),
    ],
)
def test_own_words(header, words):
    assert read(text([header.split(","), *ROWS])).words == words
