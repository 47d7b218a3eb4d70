import io

import pytest
import xlsxwriter
import xlwt

from credcore import read

ROWS = [("Fleet", "Year", "Loss", "Vehicles")] + [
    (f"F{fleet}", 2020 + year, 900.0 * fleet + 130 * year, 10 + fleet)
    for fleet in range(1, 5)
    for year in range(3)
]


def xlsx(*formats):
    """The losses take the formats in turn. Another is on an empty cell only."""
    with xlsxwriter.Workbook(target := io.BytesIO(), {"in_memory": True}) as file:
        page, looks = file.add_worksheet(), [file.add_format({"num_format": f}) for f in formats]
        for row, cells in enumerate(ROWS):
            page.write_row(row, 0, cells)
            page.write(row, 2, cells[2], looks[row % len(looks)])
        page.write_blank(1, 6, None, file.add_format({"num_format": '"¥"0'}))
    return target.getvalue()


def xls(number_format):
    page = (file := xlwt.Workbook()).add_sheet("Book")
    look = xlwt.easyxf(num_format_str=number_format)
    for row, cells in enumerate(ROWS):
        for column, cell in enumerate(cells):
            page.write(row, column, cell, *[look] * (column == 2))
    file.save(target := io.BytesIO())
    return target.getvalue()


def opened(content, folder):
    (path := folder / "book.xlsx").write_bytes(content)
    return read(path)


@pytest.mark.parametrize("writer", [xlsx, xls])
@pytest.mark.parametrize(
    ("number_format", "currency"),
    [
        ('"£"#,##0.00;[Red]\\-"£"#,##0.00', "£"),
        ("#,##0.00\\ [$€-407]", "€"),
        ('_-[$$-409]* #,##0_ ;_-[$$-409]* "-"??_ ;_-@_ ', "$"),
        ("[$CHF-807]\\ #,##0", "CHF"),
        ('#,##0\\ "kr"', "kr"),
        ("[$-409]#,##0.0", ""),  # a language, and no currency
        ("#,##0\\ _€", ""),  # a space as wide as the sign
    ],
)
def test_a_workbooks_number_format_gives_the_currency(writer, number_format, currency, tmp_path):
    assert opened(writer(number_format), tmp_path).currency == currency


def test_two_currencies_in_the_formats_give_none_and_a_warning(tmp_path):
    book = opened(xlsx('"£"0', '"€"0'), tmp_path)
    assert book.currency == "" and any("formatted as £ and €" in note for note in book.notes)
