"""The manual's examples run, and its links lead somewhere."""

import doctest
import re
import shlex
import shutil

import pandas as pd
import pytest

import credcore
from credcore import cli
from credcore.desk.study.study import Study
from credcore.engine import Options
from credcore.engine.models import MODELS
from credcore.teaching.lessons import LESSONS
from pages.lab_parts.lab_setup import PRESETS
from tests.books import RENEWAL, ROOT

PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in (ROOT / "README.md", ROOT / "assets" / "README.md", *(ROOT / "docs").glob("*.md"))
}


def blocks(language):
    return [
        pytest.param(code, id=f"{name}-{index}")
        for name, text in sorted(PAGES.items())
        for index, code in enumerate(re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S))
        if language != "sh" or code.startswith("credcore")
    ]


@pytest.fixture
def readers_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "assets" / "examples" / "nine_fleets.csv", "fleets.csv")
    for file in (*(ROOT / "assets" / "examples").glob("renewal_*.csv"), RENEWAL / "one_fleet.csv"):
        shutil.copy(file, file.name)
    (tmp_path / "claims.csv").write_text("Fleet,Date,Incurred\nA,2024-02-01,90\nB,2024-05-20,40\n")
    exposure = {"Fleet": [*"AABB"], "Year": ["2023/24", "2024/25"] * 2, "Vehicles": [3, 4, 5, 6]}
    pd.DataFrame(exposure).to_excel("exposure.xlsx", index=False)
    shipped = set(MODELS)
    yield
    for added in MODELS.keys() - shipped:
        del MODELS[added]


@pytest.mark.parametrize("code", blocks("python"))
def test_scripts_run_to_a_result(code, readers_folder):
    *steps, last = code.splitlines()
    exec("\n".join(steps), names := {"credcore": credcore, "__name__": __name__})
    assert len(eval(last, names))


@pytest.mark.parametrize("code", blocks("pycon"))
def test_transcripts_print_what_they_show(code, readers_folder):
    example = doctest.DocTestParser().get_doctest(code, {}, "docs", None, 0)
    assert doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example).failed == 0


@pytest.mark.parametrize("code", blocks("sh"))
def test_commands_succeed(code, readers_folder):
    assert {cli.main(shlex.split(line)[1:]) for line in code.splitlines()} == {0}


@pytest.mark.parametrize("name", sorted(PAGES))
def test_links_lead_somewhere(name):
    for path, heading in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", PAGES[name]):
        target = (ROOT / name).parent / path if path else ROOT / name
        assert target.exists()
        if heading:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert heading in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]


def test_every_public_name_lesson_and_study_is_in_the_manual():
    names = set(credcore.__all__) - {"__version__"}
    assert [name for name in names if f"| `{name}" not in PAGES["docs/reference.md"]] == []
    keys = [*LESSONS, *PRESETS, *(s.key for each in LESSONS.values() for s in each.sliders)]
    assert [key for key in keys if f"`{key}`" not in PAGES["docs/teaching.md"]] == []


@pytest.mark.parametrize("model", sorted(MODELS))
def test_every_column_of_the_table_is_in_the_manual(model):
    for book in ("hachemeister", "renewal"):
        columns = Study("", credcore.example(book), options=Options(model=model)).table().columns
        assert [name for name in columns if f"`{name}`" not in PAGES["docs/exports.md"]] == []
