"""One synthetic book, laid out in the many ways that people lay out such a thing."""

# One line for each layout, so that they can be compared.
# ruff: noqa: E501

import datetime

import pytest

from credcore.engine.errors import CredcoreError
from credcore.reading import read
from tests.reading.helpers import (
    EXPOSURES,
    HEADER,
    LOSSES,
    ROWS,
    YEARS,
    assert_is_the_book,
    beside,
    block,
    cells,
    notes,
    text,
    xlsx,
)

RATIOS = {f: [x / w for x, w in zip(LOSSES[f], EXPOSURES[f], strict=True)] for f in LOSSES}
GROUPED = [[f, *LOSSES[f], *EXPOSURES[f]] for f in LOSSES]
MIXED = [
    [f, *(v for pair in zip(LOSSES[f], EXPOSURES[f], strict=True) for v in pair)] for f in LOSSES
]
DATES = [datetime.date(year, 12, 31) for year in YEARS]
PANEL = [["Parameter", "Value"], ["Collective mean", 433.4], ["EPV", 695107], ["VHM", 26196]]
RESULTS = [
    ["Fleet", "Exposure", "Mean loss", "Z", "Premium"],
    *([f, 30, 99.5, 0.5, 80] for f in LOSSES),
]


def total(figures, label="Total"):
    return [label, *map(sum, zip(*figures.values(), strict=True))]


def turned(rows):
    return [list(row) for row in zip(*rows, strict=True)]


def calculator(title, figures):
    """A block with spare rows and columns, a side column of sums and a row of totals."""
    return [
        [None, title],
        [None, "Risk", 1, 2, 3, 4, 5, "Total", "Mean"],
        *([None, f, *row, None, None, sum(row), sum(row) / 3] for f, row in figures.items()),
        [None, "Risk 4", *[None] * 5, 0],
        [None, None, *[None] * 5, 0],
        [None, *total(figures), 0, 0, 12345],
        [],
    ]


def by_fleet(layout):
    return [line for f in LOSSES for line in layout(f, [row[1:] for row in ROWS if row[0] == f])]


def sums(rows):
    return [sum(row[1] for row in rows), sum(row[2] for row in rows)]


LAYOUTS = {
    "long": [HEADER, *ROWS],
    "columns reversed": [row[::-1] for row in [HEADER, *ROWS]],
    "rows reversed": [HEADER, *ROWS[::-1]],
    "titles and footnotes": [["Motor book"], ["Run on", "2024-01-31"], ["Rows", 9], [], HEADER, *ROWS, [], ["Source: ledger"], ["Overall mean", 433]],
    "details right above": [["Report", "Fleets"], ["Rows", 9], HEADER, *ROWS],
    "units row": [HEADER, [None, None, "EUR", "count"], *ROWS],
    "full units row": [HEADER, ["text", "yyyy", "EUR", "count"], *ROWS],
    "group row": [["Key", None, "Figures", None], HEADER, *ROWS],
    "heading on two rows": [[None, None, "Average", "Number of"], ["Fleet", "Year", "claim", "vehicles"], *([f, y, x / w, w] for f, y, x, w in ROWS)],
    "blank under the header": [HEADER, [], *ROWS],
    "header on every page": [HEADER, *ROWS[:4], HEADER, *ROWS[4:7], [], HEADER, *ROWS[7:]],
    "empty column inside": [[*row[:2], None, *row[2:]] for row in [HEADER, *ROWS]],
    "empty column after the names": [[row[0], None, *row[1:]] for row in [HEADER, *ROWS]],
    "empty column before the last": [[*row[:3], None, row[3]] for row in [HEADER, *ROWS]],
    "row numbers": [[None, *HEADER], *([i, *row] for i, row in enumerate(ROWS))],
    "id and name": [["Fleet ID", *HEADER], *([ord(row[0][0]), *row] for row in ROWS)],
    "ratio beside the loss": [[*HEADER, "Loss per vehicle"], *([*row, round(row[2] / row[3])] for row in ROWS)],
    "premium beside the vehicles": [[*HEADER, "Premium"], *([*row, 500 * row[3]] for row in ROWS)],
    "panel on the right": beside([HEADER, *ROWS], PANEL),
    "panel on the left": beside([[], *PANEL], [HEADER, *ROWS]),
    "results on the right": beside([HEADER, *ROWS], RESULTS),
    "results below": [HEADER, *ROWS, [], *RESULTS],
    "total without a label": [HEADER, *ROWS, [None, None, *sums([r[1:] for r in ROWS])]],
    "totals by year": [HEADER, *ROWS, *(["All fleets", y, *sums([r[1:] for r in ROWS if r[1] == y])] for y in YEARS)],
    "total in the year column": [HEADER, *by_fleet(lambda f, rows: [*([f, *r] for r in rows), [f, "Total", *sums(rows)]])],
    "name on the first row": [HEADER, *by_fleet(lambda f, rows: [[f, *rows[0]], *([None, *r] for r in rows[1:]), [None, None, *sums(rows)]])],
    "name on its own row": [HEADER, *by_fleet(lambda f, rows: [[f], *([None, *r] for r in rows), []])],
    "subtotal on top": [HEADER, *by_fleet(lambda f, rows: [[f, None, *sums(rows)], *([None, *r] for r in rows)])],
    "year given once": [HEADER, *([f, y if f == "Acme" else None, x, w] for f, y, x, w in sorted(ROWS, key=lambda r: r[1]))],
    "compact pivot table": [["Row Labels", "Sum of Loss", "Sum of Vehicles"], *by_fleet(lambda f, rows: [[f, *sums(rows)], *rows]), ["Grand Total", *sums([r[1:] for r in ROWS])]],
    "a table for each fleet": by_fleet(lambda f, rows: [[f], HEADER[1:], *rows, []]),
    "no period": [["Fleet", "Loss", "Vehicles"], *([f, x, w] for f, _, x, w in ROWS)],
    "no period, names once, a total": [["Fleet", "Loss", "Vehicles"], *([f if y == 2019 else None, x, w] for f, y, x, w in ROWS), [None, *sums([r[1:] for r in ROWS])]],
    "measure and value": [["Fleet", "Year", "Measure", "Value"], *([f, y, m, v] for f, y, x, w in ROWS for m, v in (("Loss", x), ("Exposure", w)))],
    "grouped": [["Fleet", *(f"{m} {y}" for m in ("Loss", "Cars") for y in YEARS)], *GROUPED],
    "interleaved": [["Fleet", *(f"{y} {m}" for y in YEARS for m in ("claims", "exposure"))], *MIXED],
    "policy years": [["Fleet", *(f"{m} {y}/{y - 1999}" for m in ("Loss", "Cars") for y in YEARS)], *GROUPED],
    "textbook symbols": [["Group", "X1", "X2", "X3", "m1", "m2", "m3"], *([f, *RATIOS[f], *EXPOSURES[f]] for f in LOSSES)],
    "measures over years": [[None, "Losses", None, None, "Exposure"], ["Fleet", *YEARS, *YEARS], *GROUPED],
    "measures over numbers": [[None, "Losses", None, None, "Exposure"], ["Fleet", 1, 2, 3, 1, 2, 3], *GROUPED],
    "years over measures": [["Fleet", 2019, None, 2020, None, 2021], [None, *["Loss", "Cars"] * 3], *MIXED],
    "numbers over measures": [["Year", 1, None, 2, None, 3], ["Fleet", *["Loss", "Cars"] * 3], *MIXED],
    "exam table": [["Group", None, "Year 1", "Year 2", "Year 3", "Year 4"], *(row for f in LOSSES for row in ([f, "Total claims", *LOSSES[f]], [None, "Number in group", *EXPOSURES[f], 20]))],
    "two blocks": [["Losses"], *block(LOSSES), total(LOSSES), [], ["Exposure"], *block(EXPOSURES), total(EXPOSURES)],
    "two blocks, no gap": [["Losses"], *block(LOSSES), ["Exposure"], *block(EXPOSURES)],
    "two blocks, one header": [["Fleet", *YEARS], ["Losses"], *block(LOSSES)[1:], [], ["Exposure"], *block(EXPOSURES)[1:]],
    "named in the corner": [*block(EXPOSURES, "Weights"), [], *block(RATIOS, "Ratios"), ["Average", 1, 2, 3]],
    "named in the corner, no gap": [*block(EXPOSURES, "Weights"), *block(RATIOS, "Ratios")],
    "empty corners": [["Claims"], *block(LOSSES, None, (1, 2, 3)), [], ["Payroll"], *block(EXPOSURES, None, (1, 2, 3))],
    "other row order": [["Losses"], *block(LOSSES), [], ["Exposure"], *block(dict(reversed(EXPOSURES.items())))],
    "side by side": beside([["Losses"], *block(LOSSES)], [["Exposure"], *block(EXPOSURES)]),
    "side by side, names once": beside([[None, "Losses"], *block(LOSSES)], [["Exposure"], *(r[1:] for r in block(EXPOSURES))]),
    "calculator": [["Bühlmann-Straub calculator"], ["Fill in the blue cells."], [], [None, "Number of risks", 3], [], *calculator("Aggregate losses", LOSSES), *calculator("Exposures", EXPOSURES), *calculator("Squared deviations", RATIOS), *RESULTS],
    "calculator with a panel": beside([*calculator("Loss ratios Xij", RATIOS), *calculator("Weights mij", EXPOSURES)], [[], *PANEL]),
    "statistics under a block": [["Losses"], *block(LOSSES), [], ["Collective", 433], ["k", 26.5], [], ["Exposure"], *block(EXPOSURES)],
    "years down": [["Losses"], *turned(block(LOSSES, "Year")), [], ["Exposure"], *turned(block(EXPOSURES, "Year"))],
    "years down, side by side": beside([["Losses"], *turned(block(LOSSES, "Year"))], [["Exposure"], *turned(block(EXPOSURES, "Year"))]),
    "years down, fleets over measures": [["Year", "Acme", None, "Bolt", None, "Crane"], [None, *["Loss", "Cars"] * 3], *([y, *(v for r in ROWS if r[1] == y for v in r[2:])] for y in YEARS)],
    "years down, statistics below": [["Losses"], *turned(block(LOSSES, "Year")), ["Mean", 1, 2, 3], ["Z", 0.5, 0.6, 0.7], [], ["Exposure"], *turned(block(EXPOSURES, "Year"))],
    "statistics right under a block": [["Losses"], *block(LOSSES), ["Variance", 7, 8, 9], [], ["Exposure"], *block(EXPOSURES)],
    "a remark over the years": [[None, "Losses", None, "in EUR"], *block(LOSSES), [], ["Exposure"], *block(EXPOSURES)],
    "'Year' over the numbers": [row for title, figures in (("Claims", LOSSES), ("Exposure", EXPOSURES)) for row in ([title], ["Risk", "Year"], *block(figures, None, (1, 2, 3)), [])],
    "dates across": [["Losses"], *block(LOSSES, labels=DATES), [], ["Exposure"], *block(EXPOSURES, labels=DATES)],
    "newest first": [row for title, figures in (("Claims", LOSSES), ("Exposure", EXPOSURES)) for row in ([title], *([r[0], *r[:0:-1]] for r in block(figures)))],
    "headings in mixed case": [["Fleet", "Loss 2019", "loss 2020", "LOSS_2021", "Cars 2019", "Cars 2020", "cars 2021"], *GROUPED],
    "segments and subtotals": [["Region", "Fleet", *(f"{m} {y}" for m in ("Loss", "Cars") for y in YEARS)], ["North", *GROUPED[0]], [None, *GROUPED[1]], ["North Total", None, *range(6)], ["South", *GROUPED[2]], ["South Total", None, *GROUPED[2][1:]]],
    "underwriter's columns": [["Policy No", "Client", "Year of account", "Vehicles", "Premium", "No. of Claims", "Paid", "Outstanding", "Incurred", "Loss Ratio"], *([f"P{i}", f, y, w, 900 * w, 2, x / 2, x / 2, x, "61%"] for i, (f, y, x, w) in enumerate(ROWS))],
    "claims in pounds and a rounded ratio": [["Fleet", "Year of loss", "Claims (£)", "Premium", "Loss ratio"], *([*row, round(row[2] / row[3])] for row in ROWS)],
    "no period, subtotals": [["Fleet", "Loss", "Vehicles"], *by_fleet(lambda f, rows: [[f, *rows[0][1:]], *([None, *r[1:]] for r in rows[1:]), [None, *sums(rows)]])],
    "value and weight": [["id", "t", "y", "weight"], *([f, y, x / w, w] for f, y, x, w in ROWS)],
    "titles to the left": [["Losses"], ["# Source: ledger"], *([None, *r] for r in block(LOSSES)), [], ["Exposure"], *([None, *r] for r in block(EXPOSURES))],
    "two long tables": beside([["Fleet", "Year", "Loss"], *(r[:3] for r in ROWS)], [["Fleet", "Year", "Cars"], *([*r[:2], r[3]] for r in ROWS[::-1])]),
    "long losses, wide exposure": [["Fleet", "Year", "Loss"], *(r[:3] for r in ROWS), [], ["Exposure"], *block(EXPOSURES)],
}  # fmt: skip


@pytest.mark.parametrize("save", [text, xlsx])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(layout, save):
    assert_is_the_book(read(save(LAYOUTS[layout])))


WORKBOOKS = {
    "a sheet for each measure": {"Read me": [["Notes"]], "Cars": block(EXPOSURES), "Claims": block(LOSSES)},
    "ratios on a sheet called Losses": {"Losses": [["Loss per car"], *block(RATIOS)], "Cars": block(EXPOSURES)},
    "a sheet for each fleet": {f: [HEADER[1:], *(r[1:] for r in ROWS if r[0] == f)] for f in LOSSES},
    "a sheet for each year": {f"FY {y}": [["Fleet", "Loss", "Cars"], *([r[0], *r[2:]] for r in ROWS if r[1] == y)] for y in YEARS},
    "values named by their sheets": {"Losses": [["Fleet", "Year", "Value"], *(r[:3] for r in ROWS)], "Exposure": [["Fleet", "Year", "Value"], *([*r[:2], r[3]] for r in ROWS)]},
    "results first": {"Results": RESULTS, "Settings": PANEL, "Data": [HEADER, *ROWS]},
}  # fmt: skip


@pytest.mark.parametrize("workbook", WORKBOOKS)
def test_workbook(workbook):
    assert_is_the_book(read(xlsx(**WORKBOOKS[workbook])))


def test_two_sheets_that_could_each_be_the_data():
    file = xlsx(Old=[HEADER, *([f"Old {r[0]}", *r[1:]] for r in ROWS)], New=[HEADER, *ROWS])
    with pytest.raises(CredcoreError, match=r"sheet=Old .* or sheet=New .* or sheet=all"):
        read(file)
    assert_is_the_book(read(file, sheet="New"))
    assert len(read(file, sheet="all").risks) == 6
    with pytest.raises(CredcoreError, match=r"no sheet 'Newer'.*'Old' and 'New'"):
        read(file, sheet="Newer")


def test_two_files_with_the_same_headings_are_one_table():
    assert_is_the_book(read([text([HEADER, *ROWS[:4]]), xlsx([HEADER, *ROWS[4:]])]))


def test_blocks_without_titles_have_to_be_named():
    file = text([*block(LOSSES), [], *block(EXPOSURES)])
    with pytest.raises(CredcoreError, match=r"'Block' holds.*'Block \(2\)'"):
        read(file)
    assert_is_the_book(read(file, loss="Block", exposure="Block (2)"))


def test_a_second_block_with_an_unknown_title_is_not_ignored():
    file = text([["Losses"], *block(LOSSES), [], ["Camions"], *block(EXPOSURES)])
    with pytest.raises(CredcoreError, match="'Camions'"):
        read(file)
    assert_is_the_book(read(file, exposure="camions"))


def test_one_block_has_no_exposure_and_its_blanks_are_gaps():
    book = read(text([["Risk", "Y1", "Y2", "Y3", "Mean"], [1, 1, 2, 3, 2], [2, 4, None, "-", 4]]))
    assert cells(book) == {
        ("1", "1"): (1, 1),
        ("1", "2"): (2, 1),
        ("1", "3"): (3, 1),
        ("2", "1"): (4, 1),
    }


def test_a_corner_that_could_name_rows_or_columns():
    file = text([["Year", 1, 2, 3], [1, 50, 60, 70], [2, 80, 90, 15]])
    with pytest.raises(CredcoreError, match="layout=periods-across"):
        read(file)
    assert cells(read(file, layout="periods-across"))["1", "2"] == (60, 1)
    assert cells(read(file, layout="risks-across"))["1", "2"] == (80, 1)


def test_figures_without_headings():
    with pytest.raises(CredcoreError, match="'Column 3'"):
        read(text(ROWS))
    assert_is_the_book(read(text(ROWS), loss="Column 3", exposure="Column 4"))
    matrix = read(b"5,9,7\n2,8,4", layout="periods-across")
    assert list(matrix.ratio) == [5, 9, 7, 2, 8, 4]


def test_a_row_that_looks_like_a_header_is_data():
    rows = [["A", 1, 2, 3], [], ["B", 1, 2, 3], ["B", 2, 2019, 2020], [], ["C", 1, 3, 2]]
    assert list(cells(read(text([HEADER, *rows]))).values()) == [
        (2, 3),
        (2, 3),
        (2019, 2020),
        (3, 2),
    ]


@pytest.mark.parametrize(
    "rows",
    [
        [
            ["Fleet", "Year", "Claims", "Cars"],
            ["Acme", "2019/20", 1, 2],
            ["Big Fleet", "2019/20", 1, 2],
            ["Crane", "2019/20", 1, 2],
        ],
        [
            ["Fleet", "Year", "Claims", "Cars"],
            ["Acme"],
            [None, 1, 2, 3],
            ["Bolt"],
            [None, 1, 2, 3],
            ["Crane"],
            [None, 1, 2, 3],
        ],
        [["Fleet", 1, 2], ["Acme Cars", 1, 2], [], ["Big Fleet", 1, 2], [], ["City Group", 2, 3]],
        [[None, "Claims Year 1", "Claims Year 2"], [2001, 1, 2], [2002, 5, 2], [2003, 0, 1]],
    ],
)
def test_small_counts_and_odd_names_do_not_pass_for_headers(rows):
    assert len(read(text(rows)).risks) == 3


@pytest.mark.parametrize("row", [1, 2, 3])
@pytest.mark.parametrize("figure", ["about 468", "no claims"])
def test_a_row_whose_only_figure_is_text_is_no_header(row, figure):
    rows = [["Fleet", "Date", "Incurred"], *([name, "2019-05-01", 5] for name in "ABCD")]
    rows[row][2] = figure
    with pytest.raises(CredcoreError, match=f"row {row + 1}, column 'Incurred'"):
        read(text(rows))


def test_a_skipped_row_of_the_header_is_reported():
    assert "(row 2)" in notes(read(text(LAYOUTS["full units row"])))


def test_blocks_without_names_are_matched_by_row():
    rows = [["Losses"], YEARS, *LOSSES.values(), [], ["Exposure"], YEARS, *EXPOSURES.values()]
    assert cells(read(text(rows)))["3", "2021"] == (5200, 50)


def test_named_columns_that_look_like_periods():
    file = text([["V1", "V2", "V3"], *([x, ord(f[0]), y] for f, y, x, _ in ROWS)])
    assert cells(read(file, loss="V1", risk="V2", period="V3"))["65", "2021"] == (23760, 1)


def test_next_years_exposure_in_a_last_column():
    book = read(text(LAYOUTS["exam table"]))
    assert list(book.next_exposure) == [20, 20, 20]
    assert (book.priced_time, book.words.period) == (4, "year")


def test_fleets_across_may_have_names_that_sound_like_headings():
    book = read(
        text([["Year", "City Taxis", "Time Couriers", "Acme"], [2019, 1, 2, 3], [2020, 4, 5, 6]])
    )
    assert list(book.risks) == ["Acme", "City Taxis", "Time Couriers"]


def test_a_column_that_is_no_period_is_reported():
    assert "'Current'" in notes(read(b"Fleet,2019,2020,Current\nA,1,5,7\nB,4,9,2"))


def test_unused_tables_are_named():
    assert "Not used" in notes(read(text(LAYOUTS["results below"])))
