"""Matrices from R, workings beside a block, headers on two rows and merged cells."""

# One line for each layout, so that they can be compared.
# ruff: noqa: E501

import io
from pathlib import Path

import openpyxl
import pytest

from credcore.engine.errors import CredcoreError
from credcore.reading import read
from credcore.reading.files.sources import File
from tests.reading.files.test_formats import ods, ods_row
from tests.reading.helpers import (
    EXPOSURES,
    HEADER,
    LOSSES,
    ROWS,
    YEARS,
    assert_fits,
    assert_is_the_book,
    block,
    cells,
    notes,
    text,
    xlsx,
)

SAMPLES = Path(__file__).parent / "samples"
BY_VEHICLES = (234.4215, 374603.6, 31439.39)
BY_PREMIUM = (0.5860537, 936.5089, 0.1964962)
GROUPED = [[f, *LOSSES[f], *EXPOSURES[f]] for f in LOSSES]
MIXED = [[f, *(v for pair in zip(LOSSES[f], EXPOSURES[f], strict=True) for v in pair)] for f in LOSSES]  # fmt: skip
NAMED = {"loss": "Sij", "exposure": "Vol"}


@pytest.mark.parametrize(
    ("files", "choices", "expected"),
    [
        ("08_*", {}, (6, *BY_VEHICLES)),
        ("09_*", {"loss": "S_jt", "exposure": "w_jt"}, (6, *BY_VEHICLES)),
        ("10_*", {}, (6, *BY_PREMIUM)),
        ("11b_*", {"loss": "GIC", "exposure": "GWP"}, (6, *BY_PREMIUM)),
        ("14_*", {"sheet": "Siniestralidad", "loss": "Gasto", "exposure": "Cuotas cobradas"}, (6, *BY_PREMIUM)),
        ("22_*", {}, (4, 25.05868, 222.7982, 120.1482)),
    ],
)  # fmt: skip
def test_samples(files, choices, expected):
    assert_fits(read(sorted(SAMPLES.glob(files)), **choices), *expected)


def test_row_numbers_and_an_empty_first_row():
    book = read(SAMPLES / "11a_section_row_under_header.csv")
    assert_fits(book, len(book.risks), *BY_PREMIUM)
    assert {risk for risk, _ in cells(book)} == {"Alder", "Birch", "Cedar", "Damson", "Elm", "Fir"}


def test_only_the_chosen_sheets_columns_are_offered():
    with pytest.raises(CredcoreError, match="'Cuotas cobradas'") as asked:
        read(SAMPLES / "14_other_sheets_columns.xlsx", sheet="Siniestralidad", loss="Gasto")
    assert "Montos" not in str(asked.value)


def numbered(header, rows, start=1):
    return [[None, *header], *([number, *row] for number, row in enumerate(rows, start))]


def wide(*measures, periods=YEARS):
    return [f"{measure}{period}" for measure in measures for period in periods]


def homework(captions, lefts, corner="Contract", periods=(1, 2, 3)):
    """Two blocks, with lines under their titles and a column of workings on their left."""
    rows = []
    for title, caption, left, figures in zip(NAMED.values(), captions, lefts, (LOSSES, EXPOSURES), strict=True):  # fmt: skip
        rows += [[None, None, title], [None, None, caption], [left, corner, *periods]]
        rows += [*([sum(row), fleet, *row] for fleet, row in figures.items()), []]
    return rows


GUESSED = {
    "any corner under the measures": [[None, "Claims", None, None, "Premium"], ["Portefeuille", *YEARS, *YEARS], *GROUPED],
    "a corner of two words over numbers": [[None, "Losses", None, None, "Cars"], ["Book part", 1, 2, 3, 1, 2, 3], *GROUPED],
    "the corner on the upper row": [["Line", "Losses", None, None, "Cars"], [None, *YEARS, *YEARS], *GROUPED],
    "a measure over every year": [[None, *["Losses"] * 3, *["Cars"] * 3], ["Line", *YEARS, *YEARS], *GROUPED],
    "measures in turn over the years": [[None, *["Losses", "Cars"] * 3], ["Line", *sorted(YEARS * 2)], *MIXED],
    "any corner under the years": [[None, 2019, None, 2020, None, 2021], ["Line", *["Loss", "Cars"] * 3], *MIXED],
    "any corner and policy years": [[None, "Losses", None, None, "Cars"], ["Line", *["2019/20", "2020/21", "2021/22"] * 2], *GROUPED],
    "row numbers beside any corner": numbered(["Line", *wide("Claims", "Premium")], GROUPED),
    "row numbers and section rows": numbered(["Line", *wide("Loss_", "Cars_")], [["Motor"], ["Own"], *GROUPED], 0),
    "row numbers and an empty row, long": numbered(HEADER, [[None] * 4, *ROWS]),
    "row numbers beside a second header row": numbered([None, "Losses", None, None, "Cars"], [["Line", *YEARS, *YEARS], *GROUPED]),
    "row numbers beside two blocks": numbered(["Losses"], [*block(LOSSES), [], ["Exposure"], *block(EXPOSURES)], 0),
    "headings on two lines": [["Fleet", *(f'"{m}\n{y} "' for m in ("Loss", "Cars") for y in YEARS)], *GROUPED],
    "months in the headings": [["Fleet", *wide("Loss", "Cars", periods=(201912, 202012, 202112))], *GROUPED],
    "days in the headings": [["Fleet", *wide("Loss_", "Cars_", periods=(20191231, 20201231, 20211231))], *GROUPED],
    "a caption that sounds like a measure": [["Losses"], ["Amounts at 31 December"], *block(LOSSES), [], ["Exposure"], ["Amounts at 31 December"], *block(EXPOSURES)],
}  # fmt: skip
CHOSEN = {
    "workings and 'Year'": homework(["Year"] * 2, ["Years seen", "Next weight"]),
    "workings that sound like measures": homework([None] * 2, ["Total claims", "Total weight"], periods=YEARS),
    "workings without headings": homework(["in EUR", "in cars"], [None] * 2),
    "an unknown corner": homework(["Periode t"] * 2, ["Summe", "n_j"], corner="j"),
    "months first": [["Fleet", *(f"{y}06{m}" for m in NAMED.values() for y in YEARS)], *GROUPED],
}  # fmt: skip


@pytest.mark.parametrize("layout", [*GUESSED, *CHOSEN])
def test_layout(layout):
    book = read(text(GUESSED[layout])) if layout in GUESSED else read(text(CHOSEN[layout]), **NAMED)
    assert_is_the_book(book)


@pytest.mark.parametrize("labels", [("V1", "V2", "V3"), ("X2019", "X2020", "X2021"), (0, 1, 2)])
@pytest.mark.parametrize(("names", "choices"), [(("losses", "weights"), {}), (NAMED.values(), NAMED)])  # fmt: skip
def test_matrices_go_by_the_names_of_their_files_or_sheets(labels, names, choices):
    blocks = dict(zip(names, (block(own, None, labels) for own in (LOSSES, EXPOSURES)), strict=True))  # fmt: skip
    assert_is_the_book(read([File(f"{name}.csv", text(rows)) for name, rows in blocks.items()], **choices))  # fmt: skip
    assert_is_the_book(read(xlsx(**blocks), **choices))


def test_matrices_with_unknown_names_are_offered_by_them():
    files = [File(f"{name}.csv", text(block(own, None, ("V1", "V2", "V3")))) for name, own in (("aa", LOSSES), ("bb", EXPOSURES))]  # fmt: skip
    with pytest.raises(CredcoreError, match=r"'aa'.*'bb'"):
        read(files)


def merged(rows, *ranges):
    book, file = openpyxl.load_workbook(io.BytesIO(xlsx(rows))), io.BytesIO()
    for own in ranges:
        book.active.merge_cells(own)
    book.save(file)
    return file.getvalue()


def exposures(book, fleet="Acme"):
    return [exposure for (risk, _), (_, exposure) in cells(book).items() if risk == fleet]


def test_a_merged_exposure_counts_for_each_period():
    long = read(merged([[], *([None, *row] for row in [HEADER, *ROWS])], "E3:E5", "B3:B5"))
    across = read(merged([["Losses"], *block(LOSSES), [], ["Cars"], *block(EXPOSURES)], "B9:D9"))
    for book in (long, across):
        assert (exposures(book), exposures(book, "Bolt")) == ([10, 10, 10], [5, 4, 8])
        assert "counts for each" in notes(book)


def test_a_merged_exposure_in_ods():
    first = ods_row(ROWS[0]).replace('value="10"', 'value="10" table:number-rows-spanned="3"')
    rest = [ods_row(row[:3] if row[0] == "Acme" else row) for row in ROWS[1:]]
    assert exposures(read(ods("".join([ods_row(HEADER), first, *rest])))) == [10, 10, 10]


def test_a_merged_loss_is_never_repeated():
    for heading, choices in (("Loss", {}), ("Gasto", {"loss": "Gasto"})):
        book = read(merged([["Fleet", "Year", heading, "Cars"], *ROWS], "C8:C10"), **choices)
        assert sum(loss for (risk, _), (loss, _) in cells(book).items() if risk == "Crane") == 7000
        assert "first of them only" in notes(book)


def test_an_exposure_merged_over_one_periods_claims_counts_once():
    rows = [HEADER, ["Acme", 2019, 200, 10], ["Acme", 2019, 1000.5, 10], *ROWS[1:]]
    assert_is_the_book(read(merged(rows, "D2:D3", "B2:B3"), repeats="add"))


def test_rows_of_double_height_are_not_doubled():
    rows = [HEADER, ROWS[0], [], *ROWS[1:]]
    assert_is_the_book(read(merged(rows, *(f"{column}2:{column}3" for column in "ABCD"))))
