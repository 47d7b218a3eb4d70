"""Encodings, separators, file formats, data frames, limits and messages."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from credcore.engine.errors import CredcoreError
from credcore.reading import read
from credcore.reading.files import limits
from tests.reading.helpers import (
    EXPOSURES,
    HEADER,
    LOSSES,
    ROWS,
    YEARS,
    assert_is_the_book,
    notes,
    text,
    xlsx,
)

TABLE = [HEADER, *ROWS]
CSV = text(TABLE).decode()


def frame():
    return pd.DataFrame(ROWS, columns=HEADER)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-8", "Müller"), ("utf-8-sig", "Müller"), ("utf-16", "Müller"), ("utf-16-le", "Müller"),
        ("utf-16-be", "Müller"), ("utf-32", "Müller"), ("cp1252", "Größe Ação €"),
        ("mac_roman", "Müller Société"), ("cp850", "Müller Söhne"), ("cp1251", "Автопарк Москва"),
        ("cp932", "東京トラック運輸"),
    ],
)  # fmt: skip
def test_encodings(encoding, name):
    assert name in read(CSV.replace("Bolt", name).encode(encoding)).risks


def test_an_encoding_can_be_chosen():
    file = CSV.replace("Bolt", "Łódź").encode("cp1250")
    assert "Łódź" in read(file, encoding="cp1250").risks
    with pytest.raises(CredcoreError, match="no encoding"):
        read(file, encoding="morse")


@pytest.mark.parametrize(
    "content",
    [
        *(text(TABLE, mark).decode() for mark in (";", "\t", "|", " ", "   ", ", ", " ; ")),
        "sep=~\n" + CSV.replace(",", "~"),
        CSV.replace("\n", "\r"),
        CSV.replace("\n", "\r\r\n"),
        CSV.replace("\n", ",\n") + "\n,,,,\n\x1a",
        CSV.replace(",", ";").replace(".", ","),
        "Claims, by fleet, by year\nDraft, not final, 2024\n" + CSV.replace(",", ";"),
        f"```csv\n{CSV}\n```",
        "\n".join(f"| {' | '.join(map(str, row))} |" for row in [HEADER, ["---"] * 4, *ROWS]),
        text([HEADER, *([f'"{i}"', *row] for i, row in enumerate(ROWS))], " ").decode(),
        frame().to_string(),
        CSV.replace(",23760", ', "23,760"'),
    ],
)  # fmt: skip
def test_separators(content):
    assert_is_the_book(read(content.encode()))


def test_an_unquoted_thousands_comma_is_refused():
    with pytest.raises(CredcoreError, match="row 4 has 5 cells under 4 headings"):
        read(CSV.replace("23760", "23,760").encode())


def test_an_unclosed_quotation_mark_is_refused():
    with pytest.raises(CredcoreError, match="row 5: a quotation mark"):
        read(CSV.replace("Bolt,2019", '"Bolt,2019').encode())


def test_rows_are_numbered_as_the_users_program_numbers_them(tmp_path):
    path = tmp_path / "book.xlsx"
    path.write_bytes(xlsx(Data=[[], [], *([None, *row] for row in TABLE), [None, "X", 1, "?", 1]]))
    with pytest.raises(
        CredcoreError, match=r"book\.xlsx, sheet 'Data', row 13, column 'Loss': '\?'"
    ):
        read(path)
    with pytest.raises(CredcoreError, match="row 4, under '2020': 'x'"):
        read(b"Losses\n\nFleet,2019,2020\nA,1,x\nB,5,7")


def test_parquet():
    assert_is_the_book(read(frame().to_parquet()))
    assert_is_the_book(read(frame().set_index(["Fleet", "Year"]).to_parquet()))
    assert_is_the_book(read(frame().iloc[[3, 1, 0, 2, 8, 4, 6, 5, 7]].to_parquet()))


def ods(rows_xml):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="S">{rows_xml}</table:table>')
    return file.getvalue()


def ods_row(row, repeated=1):
    kinds = {True: 'string" office:string-value', False: 'float" office:value'}
    inner = "".join(
        f'<table:table-cell office:value-type="{kinds[isinstance(cell, str)]}="{cell}"/>'
        for cell in row
    )
    return f'<table:table-row table:number-rows-repeated="{repeated}">{inner}</table:table-row>'


def test_ods():
    assert_is_the_book(read(ods("".join(map(ods_row, TABLE)) + ods_row([], 1_000_000))))


def test_xls():
    xlwt = pytest.importorskip("xlwt")
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for (row, column), value in np.ndenumerate(np.array(TABLE, object)):
        sheet.write(row, column, value)
    book.save(file)
    assert_is_the_book(read(file.getvalue()))


def edited(change):
    book, file = openpyxl.load_workbook(io.BytesIO(xlsx(Data=TABLE, Old=TABLE[:4]))), io.BytesIO()
    book["Old"].sheet_state = "hidden"
    change(book["Data"])
    book.save(file)
    return file.getvalue()


def test_hidden_sheets_are_read_only_by_name():
    file = edited(lambda sheet: None)
    assert_is_the_book(read(file))
    assert list(read(file, sheet="Old").risks) == ["Acme"]


@pytest.mark.parametrize("content", ["#REF!", "=1+1"])
def test_cells_without_a_result_are_reported(content):
    book = read(edited(lambda sheet: sheet.cell(2, 3, content)))
    assert len(book.ratio) == 8
    assert "1 cell with an error or a formula" in notes(book)


def test_limits(monkeypatch):
    for file in (edited(lambda sheet: sheet.cell(1_000_000, 4000, 1)), ods(ods_row([1], 10**9))):
        with pytest.raises(CredcoreError, match="too large"):
            read(file)
    monkeypatch.setattr(limits, "MAX_BYTES", 1_000_000)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 3_000_000)
    with pytest.raises(CredcoreError, match="3 MB"):
        read(packed.getvalue())
    monkeypatch.setattr(limits, "MAX_ROWS", 5)
    for source in (CSV.encode(), frame(), frame().to_parquet(), xlsx(TABLE)):
        with pytest.raises(CredcoreError, match="the limit is 5"):
            read(source)


@pytest.mark.parametrize(
    "change",
    [
        lambda f: f,
        lambda f: f.astype(object),
        lambda f: f.astype(str),
        lambda f: f.astype("category"),
        lambda f: f.convert_dtypes(),
        lambda f: f.convert_dtypes(dtype_backend="pyarrow"),
        lambda f: f.astype({"Year": "uint16", "Vehicles": "float32"}),
        lambda f: f.astype({"Year": float}).iloc[::-1],
        lambda f: f.set_index(["Fleet", "Year"]),
        lambda f: f.assign(Year=pd.to_datetime(f["Year"].astype(str))),
        lambda f: f.assign(Year=pd.PeriodIndex(f["Year"].astype(str), freq="Q")),
        lambda f: f.assign(Extra=[[1]] * 9, Flag=True),
        lambda f: f.pivot(index="Fleet", columns="Year"),
        lambda f: pd.concat([f[:4], f[4:]]),
        lambda f: [f[["Fleet", "Year", "Loss"]], f[["Fleet", "Year", "Vehicles"]]],
    ],
)
def test_data_frames(change):
    assert_is_the_book(read(change(frame())))


def test_a_wide_frame_with_names_in_its_index():
    book = read(pd.DataFrame(LOSSES, index=YEARS).T)
    assert (list(book.risks), book.ratio[2]) == (list(EXPOSURES), 23760)


def test_a_frame_is_neither_changed_nor_shared():
    arrays = {
        "risk": np.array([0, 0, 1]),
        "year": np.array([0, 1, 0]),
        "ratio": np.ones(3),
        "weight": np.ones(3),
    }
    book = read(pd.DataFrame(arrays, copy=False))
    for array in arrays.values():
        array += 5
    assert (list(book.risk), list(book.period)) == ([0, 0, 1], [0, 1, 0])
    assert list(book.ratio) == list(book.exposure) == [1, 1, 1]


@pytest.mark.parametrize(
    ("source", "choices", "message"),
    [
        ("no such file.csv", {}, "There is no file"),
        (".", {}, "cannot be opened"),
        (7, {}, "must be a path"),
        ([], {}, "No file"),
        (b"", {}, "empty"),
        (pd.DataFrame(), {}, "empty"),
        (text([HEADER]), {}, "no table of figures"),
        (b"%PDF-1.7", {}, "is a PDF.*paste"),
        (xlsx(TABLE)[:900], {}, "damaged"),
        (b"PAR1 and no more", {}, "damaged"),
        (text([row[1:] for row in TABLE]), {}, "no column names the risks"),
        (frame().assign(Loss=np.inf), {}, "row 0, column 'Loss'"),
        (frame(), {"loss": "Cost"}, "no column 'Cost' for loss. The columns are 'Fleet'"),
        (frame(), {"risk": "Name"}, "no column 'Name' for risk"),
        (frame(), {"loss": "Loss", "ratio": "Loss"}, "not both"),
        (frame(), {"loss": "Loss", "exposure": "Loss"}, "both the loss and the exposure"),
        (frame(), {"decimal": "dot"}, "decimal must be one of point, comma"),
        (frame(), {"colour": "red"}, "must be one of sheet"),
    ],
)
def test_messages(source, choices, message):
    with pytest.raises(CredcoreError, match=message):
        read(source, **choices)
