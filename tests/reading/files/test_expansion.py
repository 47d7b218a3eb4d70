"""Small files that expand to gigabytes are refused, and a lack of memory is called by its name."""

import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import pytest
import xlwt

from credcore.desk.study import opening
from credcore.engine.errors import CredcoreError
from credcore.reading import read
from credcore.reading.files import limits, parquet, workbooks
from credcore.reading.files.surveys.xls import survey_xls
from tests.reading.files.test_formats import ods, ods_row
from tests.reading.helpers import HEADER, ROWS, text, xlsx

SAVED = Path(__file__).parents[2] / "fixtures" / "study-v1.json"
LONG = "x" * 32_000
COPIES = 25_000  # 800 MB

# Reads each file with 400 MB to spare, and prints what became of it.
UNDER_A_CAP = """
import json, resource, sys
from credcore.engine import CredcoreError
from credcore.reading import read
from credcore.reading.files import parquet, workbooks
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 400 * 2**20,) * 2)
for path in sys.argv[1:]:
    try:
        print(json.dumps(len(read(path).risks)))
    except CredcoreError as error:
        print(json.dumps(str(error)))
"""


def xlsx_of(rows_xml):
    """A workbook whose one shared text is long."""
    original, file = zipfile.ZipFile(io.BytesIO(xlsx([["x"]]))), io.BytesIO()
    parts = {part: original.read(part) for part in original.namelist()}
    parts["xl/sharedStrings.xml"] = f"<sst><si><t>{LONG}</t></si></sst>"
    parts["xl/worksheets/sheet1.xml"] = f"<worksheet><sheetData>{rows_xml}</sheetData></worksheet>"
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for part, content in parts.items():
            archive.writestr(part, content)
    return file.getvalue()


def shared_cells(copies):
    cell = '<row r="{0}"><c r="A{0}" t="s"><v>0</v></c></row>'
    return "".join(map(cell.format, range(1, copies + 1)))


def xls_of(rows):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for (row, column), value in np.ndenumerate(np.array(rows, object)):
        sheet.write(row, column, value)
    book.save(file)
    return file.getvalue()


def parquet_of(value, copies=COPIES, **options):
    column = pa.DictionaryArray.from_arrays(np.zeros(copies, np.int32), value)
    file = io.BytesIO()
    pyarrow.parquet.write_table(pa.table({"note": column}), file, store_schema=False, **options)
    return file.getvalue()


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on address space")
def test_under_a_memory_cap(tmp_path):
    spaces = '<table:table-cell office:value-type="string"><text:p><text:s text:c="900000000"/>'
    too_much_text = {
        "shared.xlsx": xlsx_of(shared_cells(COPIES)),
        "unaddressed.xlsx": xlsx_of("<row><c t='s'><f>A1</f><v>0</v></c></row>" * COPIES),
        "shared.xls": xls_of([[LONG] * 100] * (COPIES // 100)),
        "repeated.ods": ods(ods_row([LONG], COPIES)),
        "spaces.ods": ods(
            f"<table:table-row>{spaces}</text:p></table:table-cell></table:table-row>"
        ),
        "dictionary.parquet": parquet_of(pa.array([LONG])),
    }
    within_limits = {
        "less.xlsx": xlsx_of(shared_cells(15_000)),
        "corners.xlsx": xlsx_of('<row><c><v>1</v></c><c r="AN1000000"><v>1</v></c></row>'),
        "less.ods": ods(ods_row([1] * 20, 1_000_000)),
    }
    files = too_much_text | within_limits | {"book.xlsx": xlsx([HEADER, *ROWS])}
    for name, content in files.items():
        assert len(content) < 1_000_000
        (tmp_path / name).write_bytes(content)
    command = [sys.executable, "-c", UNDER_A_CAP, *(tmp_path / name for name in files)]
    lines = subprocess.run(command, capture_output=True, check=True).stdout.splitlines()
    results = dict(zip(files, map(json.loads, lines), strict=True))
    for name in too_much_text:
        assert "too large" in results[name] and "MB of text" in results[name]
    for name in within_limits:
        assert results[name].startswith(f"There is not enough memory to read {name}.")
    assert results["book.xlsx"] == 3


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (pa.string(), {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"}),
        (pa.binary(len(LONG)), {}),
    ],
)
def test_other_ways_for_parquet_to_repeat_a_text(monkeypatch, kind, options):
    file = io.BytesIO()
    pyarrow.parquet.write_table(pa.table({"note": pa.array([LONG] * 100, kind)}), file, **options)
    monkeypatch.setattr(limits, "MAX_BYTES", 2_000_000)
    with pytest.raises(CredcoreError, match="4 MB of text"):
        read(file.getvalue())


def test_one_long_note_does_not_count_for_every_text(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 1_000_000)
    rows = [
        HEADER,
        *([f"Fleet {n // 2}", 2020 + n % 2, n, 5] for n in range(200)),
        [LONG, *[""] * 3],
    ]
    for save in (xlsx, xls_of):
        assert len(read(save(rows)).risks) == 100


def test_xls_texts_are_measured_across_records():
    texts = ["a" * 9000, "é" * 11, "Ж" * 7000, "b" * 20_000, "c"]
    ((name, survey),) = survey_xls(xls_of([texts, texts]))
    assert (name, survey.rows, survey.columns) == ("Data", 2, 5)
    assert survey.text == pytest.approx(2 * (9000 + 11 + 14_000 + 20_000 + 1), abs=20)


@pytest.mark.parametrize("error", [MemoryError, pa.ArrowMemoryError])
@pytest.mark.parametrize(
    ("owner", "step", "file"),
    [
        (pyarrow.csv, "read_csv", text([HEADER, *ROWS])),
        (workbooks, "pool_values", xlsx([HEADER, *ROWS])),
        (parquet, "ParquetFile", pd.DataFrame(ROWS, columns=HEADER).to_parquet()),
    ],
    ids=["csv", "xlsx", "parquet"],
)
def test_a_lack_of_memory_is_not_called_damage(monkeypatch, error, owner, step, file):
    def fail(*arguments, **keywords):
        raise error

    monkeypatch.setattr(owner, step, fail)
    with pytest.raises(CredcoreError, match="not enough memory"):
        read(file)


def test_a_saved_study_is_bounded_the_same_way(monkeypatch):
    saved = json.loads(SAVED.read_bytes())
    saved["data"]["risks"][4] = LONG
    file = json.dumps(saved).encode()
    assert LONG in opening.open_study(file).book.risks
    monkeypatch.setattr(opening, "_MOST_BYTES", len(file))
    with pytest.raises(CredcoreError, match="risks would take over"):
        opening.open_study(file)
    monkeypatch.setattr(opening, "_MOST_VALUES", 10)
    with pytest.raises(CredcoreError, match="too large for a study"):
        opening.open_study(file)
