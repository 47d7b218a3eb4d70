import io
import json
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from credcore import WhatIfs, cli, read
from credcore.desk.study import saving
from credcore.desk.study.study import IntervalSettings, Study
from credcore.engine.models import MODELS
from credcore.engine.models.base import Options
from credcore.output.documents import facts, script, tables
from credcore.output.documents.file_note import file_note
from credcore.output.documents.report import report
from credcore.output.workbook import workbook
from tests.books import FIXTURES, NASTY, NINE, SIXTY, nasty_book
from tests.export.studies import DESK, FILES, desk, text_of


def test_names_stay_text_everywhere():
    clients = ["<r>A & B</r>", "{=1}", "http://a.example", *NASTY[:5]]
    book = replace(nasty_book(), clients=pd.Index(clients))
    study = Study("<i>name</i>", book, what_ifs=WhatIfs(own_prices={"007": (5, "=<b>x")}))
    written = pd.read_csv(io.StringIO(tables.to_csv(study.table())), dtype=str)
    assert written.risk.tolist() == ["'=1+1", *NASTY[1:6], "'@a", "'-x"]
    assert (written.client[3], written.own_price_reason[3]) == ("'=1+1", "'=<b>x")
    page = openpyxl.load_workbook(io.BytesIO(workbook(study)))["Premiums"]
    for column, names in (("A", NASTY), ("B", clients)):
        assert [(cell.value, cell.data_type) for cell in page[column][1:-1]] == [
            (n, "s") for n in names
        ]
    body = report(study).decode().split("<body>")[1]
    assert "&lt;b&gt;x&lt;/b&gt;" in body and "<b>x" not in body and "<i>" not in body
    assert body.count("</script>") == body.count("<script")
    assert "<r>A & B</r> Risk =1+1" in text_of(file_note(study, "=1+1"))


def test_every_column_has_a_heading():
    studies = [desk(8), *(Study("x", SIXTY, options=Options(model=model)) for model in MODELS)]
    assert {column for study in studies for column in study.table()} <= set(facts.HEADINGS)


def test_the_json_of_a_renewal(capsys):
    flags = ["--valued", "2026-09-30", "--ldf", "1.4,1.1,1.03", "--factor", "Vehicle Type"]
    assert cli.main(["price", *map(str, FILES), *flags, "--json", "--interval", "robust"]) == 0
    rows = pd.DataFrame(json.loads(capsys.readouterr().out)["risks"]).set_index("risk")
    assert rows.index[rows.lapsed].tolist() == ["FL2006", "FL2022", "FL2038"]
    assert rows.loc[rows.lapsed, ["rate_change", "next_low", "next_high"]].isna().all(axis=None)
    live = rows[~rows.lapsed]
    assert live.expiring_premium.sum() == pytest.approx(9_132_709.70)
    assert np.allclose(live.rate_change, live.quote / live.expiring_premium - 1)
    assert np.allclose(live.premium, live.z * live["mean"] + (1 - live.z) * live.benchmark)
    assert ((live.next_low < live.premium) & (live.premium < live.next_high)).all()


def test_a_model_with_no_interval_for_z_still_gives_its_ranges(capsys):
    file = str(FIXTURES / "renewal" / "summary.csv")
    assert cli.main(["price", file, "--model", "adaptive", "--json", "--interval", "robust"]) == 0
    content = json.loads(capsys.readouterr().out)
    assert "z_interval" not in content and "no interval for Z" in content["notes"][-1]
    assert {"low", "high", "next_low", "next_high"} <= set(content["risks"][0])


def _alone():
    book = read(FIXTURES / "renewal" / "one_fleet.csv", valued="2026-09-30", ldf=(1.4, 1.1))
    return Study("x", book, what_ifs=WhatIfs(k=np.float64(200), collective=1200))


def _everything():
    typed = {"Vehicle Type": {"Van": np.float64(1.5)}}
    what_ifs = replace(DESK, valued="2026-10-31", ldf=[1.5], relativities=typed, rebalance=True)
    settings = IntervalSettings("bayes", 0.8, 499, 3)
    return replace(desk(8), what_ifs=what_ifs, intervals=settings)


@pytest.mark.parametrize(
    ("make", "example", "has_z_interval"),
    [
        (_everything, None, True),
        (_alone, None, False),
        (lambda: Study("x", NINE, options=Options(between="reml")), "nine-fleets", True),
        (lambda: Study("x", SIXTY, options=Options(model="adaptive")), "sixty-fleets", False),
    ],
)
def test_the_python_shown_reproduces_the_result(
    make, example, has_z_interval, tmp_path, monkeypatch, capsys
):
    study = make()
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.json").write_bytes(saving.save(study))
    exec(script.python(study, example), names := {})
    pd.testing.assert_frame_equal(names["quote"].table, study.quote.table)
    if has_z_interval:
        assert repr(study.z_interval()) in capsys.readouterr().out
