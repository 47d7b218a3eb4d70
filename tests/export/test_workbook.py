import io
import re
import subprocess
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from credcore import CredcoreError, WhatIfs, read, recommend
from credcore.desk.deals.outcomes import settle
from credcore.desk.study.study import Study
from credcore.engine.models import MODELS
from credcore.engine.models.base import Options
from credcore.output import workbook as exporting
from credcore.output.workbook import workbook
from tests.books import FIVE, FIXTURES, NINE, ODD, grid, program
from tests.export.studies import DESK, desk, renewal, with_prospect


@pytest.fixture(autouse=True)
def fewer_claims(monkeypatch):
    monkeypatch.setattr(exporting.record, "MOST_CLAIMS", 150)


def sheets(content):
    file = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: file.get_sheet_by_name(name).to_python() for name in file.sheet_names}


def premiums(content):
    headings, *rows, _total = sheets(content)["Premiums"]
    return pd.DataFrame(rows, columns=headings)


def without_results(content):
    """So that LibreOffice has to work out every formula."""
    target = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(target, "w") as copy:
        for name in source.namelist():
            copy.writestr(name, re.sub(rb"</f><v>[^<]*</v>", b"</f>", source.read(name)))
    return target.getvalue()


def recalculated(files, folder):
    office = program("soffice", "libreoffice")
    paths = [folder / f"{index}.xlsx" for index in range(len(files))]
    for path, content in zip(paths, files.values(), strict=True):
        path.write_bytes(without_results(content))
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    convert = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "done"]
    subprocess.run([*convert, *paths], check=True, capture_output=True)
    done = [(folder / "done" / path.name).read_bytes() for path in paths]
    return dict(zip(files, done, strict=True))


def differences(stored, worked_out):
    """The cells whose formula does not give the engine's figure, which is the one stored."""
    found, again = [], sheets(worked_out)
    for name, rows in sheets(stored).items():
        for row, other in zip(rows, again[name], strict=True):
            for heading, one, two in zip(rows[0], row, other, strict=True):
                close = type(one) is type(two) is float and abs(one - two) <= 1e-7 * (1 + abs(one))
                if one != two and not close:
                    found.append((name, row[0], heading, one, two))
    return found


def typed_in(study, assumptions, **cells):
    """The workbook with assumptions changed by name, and other cells by sheet and address."""
    file = openpyxl.load_workbook(io.BytesIO(workbook(study)))
    changes = [(*next(file.defined_names[n].destinations), v) for n, v in assumptions.items()]
    for sheet, address, value in [*changes, *((sheet, *cell) for sheet, cell in cells.items())]:
        cell = file[sheet][address.replace("$", "")]
        assert cell.fill.fgColor.rgb == "FFFFF3D1", "only a shaded cell is meant to be changed"
        cell.value = value
    file.save(target := io.BytesIO())
    return target.getvalue()


def under(study, **what_ifs):
    return replace(study, what_ifs=replace(study.what_ifs, **what_ifs))


def recommended():
    found = recommend(renewal(8), WhatIfs(ldf=(), expenses=0.2))
    assert found.what_ifs.pattern and found.what_ifs.large_load and found.what_ifs.trend
    return Study("x", found.book, options=found.options, what_ifs=found.what_ifs)


def dealt():
    """With a prospect, a higher excess, and a quote whose technical price has moved since."""
    return settle(with_prospect(), "FL2002", "quoted").with_what_ifs(next_excess=1500)


def cases():
    small, halves = desk(8), {"half": pd.Categorical(list("aabbaabb"))}
    busy = under(small, cap=2, decay=0.9, without_periods=["2021"], development={"2024": 1.1})
    busy = replace(busy, original=replace(small.original, segments=halves))
    mix = small.original.mix
    manual = replace(small.original, mix=replace(mix, manual=900 + 7.0 * np.arange(len(mix.cell))))
    falling = grid([[90, 50, 20, 1], [9, 12, 10, 13], [20, 24, 31, 33], [5, 9, 4, 7]])
    alone = read(FIXTURES / "renewal" / "one_fleet.csv", valued="2026-09-30", ldf=(1.4, 1.1, 1.03))
    return {model: replace(busy, options=Options(model=model)) for model in MODELS} | {
        "rebalanced": under(small, rebalance=True, swing=0.4, expiring={"FL2002": 1500}),
        "manual": replace(under(small, earned=True, z=0.4), original=manual),
        "recommended": recommended(),
        "deals": dealt(),
        "earned pattern": under(recommended(), earned=True, claim_cap=None, decay=0.9),
        "no differences": Study("x", FIVE),
        "posterior": Study("x", NINE, what_ifs=WhatIfs(posterior="bayes", swing=0.3, cap=2)),
        "held": Study("x", falling, options=Options(model="trend")),
        "unseen": Study("x", ODD["unseen and seen once"], options=Options(collective="exposure")),
        "alone": Study("x", alone, what_ifs=WhatIfs(k=200, collective=1200)),
    }


def changed_cases():
    """Each workbook after typing in it, and the study that it should now agree with."""
    typed = {"Vehicle Type": {"Car": 1, "Van": 1.5, "HGV": 3}}
    start = under(desk(8), relativities=typed, cap=2.5, decay=0.9)
    level = start.quote.expected.tariff.relativities.factors[0].levels.labels.index("HGV")
    inputs = {"Trend_rate": 0.09, "Claim_cap": 9000, "Cap_multiple": 1.5, "Decay": 0.7}
    inputs |= {"Swing": 0.5, "Expenses": 0.1}
    end = under(start, trend=0.09, claim_cap=9000, cap=1.5, decay=0.7, swing=0.5, expenses=0.1)
    end = under(end, ldf=(2, 1.1, 1.03))
    end = under(end, relativities={"Vehicle Type": typed["Vehicle Type"] | {"HGV": 2}})
    cells = {"Development": ("B2", 2), "Relativities": (f"C{level + 2}", 2)}
    nine = Study("x", NINE)
    return {
        "what-ifs": (typed_in(start, inputs, **cells), end),
        "variances": (typed_in(nine, {"Within": 100, "Between": 2}), under(nine, k=50)),
    }


def test_every_formula_gives_the_engines_figure_also_after_a_change(tmp_path):
    studies, changed = cases(), changed_cases()
    files = {name: workbook(study) for name, study in studies.items()}
    done = recalculated(files | {name: file for name, (file, _) in changed.items()}, tmp_path)
    for name, file in files.items():
        assert differences(file, done[name]) == [], name
    for name, study in (studies | {name: end for name, (_, end) in changed.items()}).items():
        table = premiums(done[name])
        assert table.Z.tolist() == approx(study.quote.table.z.tolist()), name
        assert table.Quote.tolist() == approx(study.quote.table.quote.tolist()), name
    assert "Floor (not live)" in premiums(done["held"])
    assert premiums(done["alone"]).Premium[0] == approx(1146.75, abs=0.005)  # worked by hand


@pytest.mark.parametrize("model", ["buhlmann-straub", "adaptive"])
def test_a_quote_is_live_all_the_way_from_the_record(model):
    file = openpyxl.load_workbook(
        io.BytesIO(workbook(replace(desk(8), options=Options(model=model))))
    )
    live = {
        top.value
        for page in file
        for top, cell in zip(page[1], page[2], strict=True)
        if cell.data_type == "f"
    }
    assert live >= {"Incurred", "Factor on losses", "Maturity", "Relativity", "Loss per unit"}
    assert live >= {"Own mean", "Z", "Expected cost", "Premium", "Quoted rate", "Quote"}


def test_the_workbook_marks_lapses_and_gives_reasons_and_edits():
    content = workbook(desk(8))
    table = premiums(content).set_index("Policy")
    assert table.Status[table.Status != ""].to_dict() == {"FL2006": "Lapsed"}
    assert table.loc["FL2001", ["Own price", "Reason for own price"]].tolist() == list(
        DESK.own_prices["FL2001"]
    )
    assert any("Re-reserved: claim C0" in text for _, text in sheets(content)["Notes"])


def test_a_long_record_gives_own_means_as_values_and_says_so(monkeypatch):
    study = Study("x", renewal(8), what_ifs=DESK)
    monkeypatch.setattr(exporting, "MOST_TRACED", 10)
    file = openpyxl.load_workbook(io.BytesIO(workbook(study)))
    assert file.sheetnames == ["Summary", "Premiums", "Assumptions", "Experience", "Notes"]
    formulas = [
        cell.value for page in file for row in page for cell in row if cell.data_type == "f"
    ]
    assert len(formulas) > 80 and not re.search("Record!|Mix!|Estimates!", " ".join(formulas))
    assert exporting.untraced(study) in [cell.value for cell in file["Notes"]["B"]]


def test_too_many_risks_are_refused_with_the_reason(monkeypatch):
    monkeypatch.setattr(exporting, "SHEET_ROWS", 8)
    with pytest.raises(CredcoreError, match="can hold 8 fleets, and this book has 9"):
        workbook(Study("x", NINE))


def test_the_summary_has_the_work_list_with_its_total_in_the_books_currency():
    study = dealt()
    content = workbook(study)
    headings, *rows, total = sheets(content)["Summary"]
    table, total = pd.DataFrame(rows, columns=headings), dict(zip(headings, total, strict=True))
    assert table.Status[:3].tolist() == ["Open", "Quoted", "Open"] and total["Policy"] == "Total"
    assert table.Technical[1] == approx(desk(8).quote.amount[1])  # as on the day of quoting
    for name in ("Expiring premium", "Technical", "Quote", "At stake"):
        assert total[name] == approx(pd.to_numeric(table[name]).sum())
    assert [row[0] for row in sheets(content)["Prospects"][1:]] == ["Yew Haulage", "Total"]
    file = openpyxl.load_workbook(io.BytesIO(content))
    assert file["Summary"].cell(2, headings.index("Quote") + 1).number_format == "\\£#,##0"
    assert file["Premiums"].page_setup.fitToWidth > 1  # and so is not shrunk to one page


def test_more_capped_claims_than_a_sheet_should_hold_give_values_and_say_so(monkeypatch):
    study = under(desk(8), claim_cap=100)
    monkeypatch.setattr(exporting, "MOST_CAPPED", 50)
    assert "claims above the cap" in exporting.untraced(study)
    assert "Claims" not in sheets(workbook(study))


def test_no_sheet_is_cut_off_at_excels_last_row(monkeypatch):
    monkeypatch.setattr(exporting.writing, "LAST_ROW", 140)
    with pytest.raises(CredcoreError, match="Claims sheet would pass Excel's last row"):
        workbook(desk(8))


def test_a_long_name_wraps_and_the_summary_prints_one_page_wide():
    name = "Heath Coaches and Executive Travel (Northern) Limited"
    study = dealt()
    book = replace(study.original, clients=study.original.clients.delete(0).insert(0, name))
    summary = openpyxl.load_workbook(io.BytesIO(workbook(replace(study, original=book))))["Summary"]
    assert summary["B2"].value == name and summary["B2"].alignment.wrap_text
    assert summary.row_dimensions[2].height == 30 and summary.page_setup.fitToWidth in (None, 1)
