"""Quotation marks, stray cells, formulas and time zones: each fault, and others of its kind."""

import datetime
import io
import re
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from credcore.engine.errors import CredcoreError
from credcore.reading import cells as cells_module
from credcore.reading import read
from credcore.reading.files import workbooks
from credcore.reading.notation.numerals import read_numbers
from credcore.reading.review import Question
from tests.reading.helpers import HEADER, ROWS, assert_fits, assert_is_the_book, notes, text, xlsx

SAMPLES = Path(__file__).parent / "samples"
TABLE = [HEADER, *ROWS]
FOUR_FLEETS = (4, 25.05868, 222.7982, 120.1482)


@pytest.mark.parametrize(
    "name",
    [
        "19_comment_on_two_lines.csv",
        "20_big_sheet_then_empty.xlsx",
        "21_stray_cell_on_hidden_sheet.xlsx",
        "23_formulas_giving_blanks.xlsx",
        "24_no_midnight.parquet",
    ],
)
def test_ordinary_files_read_without_a_warning(name):
    book = read(SAMPLES / name)
    assert_fits(book, *FOUR_FLEETS)
    assert not re.search("error|formula|large", notes(book).replace(name, ""))


def test_a_missing_name_from_r_is_left_out():
    book = read(SAMPLES / "05_missing_name_from_R.csv")
    assert_fits(book, 6, 226.8391, 372772.6, 32013.14)
    assert "no name (rows 5, 16)" in notes(book)


@pytest.mark.parametrize("separator", [",", ";", " ", "\t"])
@pytest.mark.parametrize("missing", ["NA", "NULL"])
def test_a_quoted_na_is_a_name_and_a_bare_one_is_not(separator, missing):
    rows = [[f'"{fleet.replace("Bolt", "NA")}"', *rest] for fleet, *rest in TABLE]
    book = read(text([*rows, [missing, 2021, 999, 9]], separator))
    assert (list(book.risks), len(book.ratio)) == (["Acme", "Crane", "NA"], 9)
    assert "no name (row 11)" in notes(book)


def test_na_is_a_name_where_only_commas_call_for_quotes():
    file = text(TABLE).replace(b"Acme", b'"Acme, Ltd"').replace(b"Crane", b'"Crane, Ltd"')
    assert "NA" in read(file.replace(b"Bolt", b"NA")).risks


def commented(comments, position, separator):
    rows = [
        [*row[:position], comments.get(at, "x"), *row[position:]] for at, row in enumerate(TABLE)
    ]
    rows[0][position] = "Comment"
    return text(rows, separator)


def test_an_unclosed_quote_names_its_row():
    with pytest.raises(CredcoreError, match="row 11: a quotation mark"):
        read(SAMPLES / "18_unclosed_quote.csv")


@pytest.mark.parametrize("separator", [",", ", ", ";", "\t"])
@pytest.mark.parametrize("position", [0, 2, 4])
@pytest.mark.parametrize("later", [{}, {5: 'a 5" pipe'}, {7: '"quoted"'}, {5: 'ends"'}])
def test_a_stray_quote_never_swallows_rows(separator, position, later):
    with pytest.raises(CredcoreError, match="row 5: a quotation mark"):
        read(commented({2: '"two\nlines"', 4: '"big one'} | later, position, separator))


@pytest.mark.parametrize("separator", [",", ", ", ";"])
@pytest.mark.parametrize("position", [0, 2, 4])
@pytest.mark.parametrize(
    "comment", ["Paid 1,200,000\nopen; 3,400", 'a ""big"" one,\n\n2020,5\n', "1;2\r\n3,4\r\n5"]
)
def test_a_comment_may_run_over_lines(separator, position, comment):
    assert_is_the_book(read(commented({3: f'"{comment}"', 9: f'"{comment}"'}, position, separator)))


def test_a_closing_quote_is_missing_among_quoted_cells():
    rows = [[f'"{cell}"' for cell in row] for row in TABLE]
    for column in (0, 3):
        broken = [*rows[2][:column], rows[2][column][:-1], *rows[2][column + 1 :]]
        with pytest.raises(CredcoreError, match="row 3: a quotation mark"):
            read(text([*rows[:2], broken, *rows[3:]]))


def with_stray_cell(sheet, address, state="visible"):
    book, file = openpyxl.load_workbook(io.BytesIO(xlsx(Data=TABLE, Other=[["x"]]))), io.BytesIO()
    book[sheet][address] = "stray"
    book["Other"].sheet_state = state
    book.save(file)
    return file.getvalue()


def test_stray_cells():
    assert_is_the_book(read(with_stray_cell("Data", "XFD1")))
    assert_is_the_book(read(with_stray_cell("Other", "XFD1048576", "veryHidden")))
    book = read(with_stray_cell("Other", "XFD1048576"))
    assert_is_the_book(book)
    assert "'Other' reaches too far" in notes(book)
    with pytest.raises(CredcoreError, match=r"'Data' is too large.*1,048,576 and column XFD"):
        read(with_stray_cell("Data", "XFD1048576"))


def test_a_hidden_sheet_is_read_if_no_other_has_a_table():
    book, file = openpyxl.load_workbook(io.BytesIO(xlsx(Cover=[["x"]], Data=TABLE))), io.BytesIO()
    book["Data"].sheet_state = "hidden"
    book.save(file)
    assert_is_the_book(read(file.getvalue()))


def test_a_sheet_is_read_in_batches(monkeypatch):
    monkeypatch.setattr(workbooks, "_BATCH_CELLS", 7)
    assert_is_the_book(read(xlsx([[], [], *([None, *row] for row in [HEADER, [], *ROWS])])))


def test_cells_need_no_addresses():
    original, file = zipfile.ZipFile(io.BytesIO(xlsx(TABLE))), io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for part in original.namelist():
            archive.writestr(part, re.sub(rb' r="\w+"', b"", original.read(part)))
    assert_is_the_book(read(file.getvalue()))


@pytest.mark.parametrize(
    "unused",
    [
        pa.array([1693753200] * 9, pa.timestamp("s", "America/Santiago")),
        pa.array([1693753200] * 9, pa.timestamp("s", "Nowhere/Known")),
        pa.array([2**62] * 9, pa.timestamp("us")),
        pa.array([10**8] * 9, pa.date32()),
        pa.array([1] * 9, pa.time64("ns")),
        pa.array([datetime.timedelta(1)] * 9),
        pa.array([Decimal("1.5")] * 9),
        pa.array([b"\xff"] * 9),
        pa.array([{"a": [1]}] * 9),
        pa.array([[1, 2]] * 9),
        pa.array([None] * 9, pa.string()),
        pa.nulls(9),
    ],
    ids=lambda column: str(column.type),
)
def test_an_unused_parquet_column_of_any_type_does_no_harm(unused):
    table = pa.table(pd.DataFrame(ROWS, columns=HEADER)).add_column(1, "Stamp", unused)
    pyarrow.parquet.write_table(table, file := io.BytesIO(), row_group_size=4)
    assert_is_the_book(read(file.getvalue()))


def test_a_zoned_date_is_the_local_day():
    frame = pd.DataFrame(ROWS, columns=HEADER)
    days = pd.to_datetime(frame.Year.astype(str) + "-01-01 00:30").dt.tz_localize("Asia/Tokyo")
    for source in (frame.assign(Year=days), frame.assign(Year=days).to_parquet()):
        assert read(source).periods[0].startswith("2019")


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.text("0001259.,- e%£()", max_size=9), min_size=1, max_size=40))
def test_numbers_read_by_shape_are_those_read_in_full(texts):
    many = pa.array([*texts, "1.304", "0.304", "1304.304", "CLP12", "CL12"] * 1000)[1:]
    quick = cells_module.Pool(many).numbers
    np.testing.assert_array_equal(np.array(quick)[:, :50], read_numbers(many[:50]))


@pytest.mark.parametrize("name", ["Fleet", "東京海上運輸株式会社"])
@pytest.mark.parametrize("fleets", [12, 500])
def test_a_ruled_line_over_the_total_is_no_row(name, fleets):
    rows = [f"{name}{i}   {y}   100   10" for i in range(fleets) for y in range(2018, 2022)]
    foot = ["-----   ----   ----   ----", f"Total   All   {400 * fleets}   {40 * fleets}"]
    book = read("\n".join(["Fleet   Year   Loss   Exposure", *rows, *foot]).encode())
    assert book.ratio.tolist() == [10] * 4 * fleets


def test_a_file_of_long_characters_is_sampled_as_far_as_any_other():
    rows = [
        f"東京海上運輸株式会社{i}, {y}, 100, 10" for i in range(1200) for y in range(2018, 2022)
    ]
    lines = ["Fleet, Year, Loss, Exposure", *rows, 'Z, 2018, "1,234.50", 10']
    book = read("\n".join(lines).encode())
    assert book.ratio[book.cells_of(book.position("Z"))] == pytest.approx([123.45])


def test_a_question_with_one_answer_reads_as_a_sentence():
    question = Question("Rows repeat.", {"add them up": {"repeats": "add"}})
    assert str(question) == "Rows repeat. Choose repeats=add (add them up)."
