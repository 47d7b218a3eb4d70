import argparse
import inspect
import io
import json
import os
import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from pytest import approx

import credcore
from credcore import cli
from credcore.cli.arguments import NAMES
from credcore.engine.intervals.methods import INTERVAL_METHODS
from credcore.engine.models import MODELS, estimators
from credcore.reading import DECISIONS
from tests.books import FIXTURES, PEERS, ROOT

NINE, FIVE, STATES = (
    str(ROOT / "assets" / "examples" / f"{n}.csv")
    for n in ("nine_fleets", "five_policyholders", "hachemeister")
)


def test_price_prints_csv(run):
    status, out, _ = run("price", NINE)
    table = pd.read_csv(io.StringIO(out))
    assert status == 0 and table.columns[:5].tolist() == [
        "risk",
        "exposure",
        "mean",
        "z",
        "premium",
    ]
    assert table.premium.tolist() == approx(PEERS["nine_fleets"]["unbiased"]["premium"])


def test_json_has_what_was_promised(run):
    found = json.loads(run("price", FIVE, "--json", "--interval", "bayes-gau", "--level", 0.95)[1])
    assert (found["between"], found["k"], found["risks"][0]["risk"]) == (0, None, "1")
    assert found["z_interval"] == approx([0.0538, 0.6029], abs=2e-4) and found["notes"]
    found, theirs = (
        json.loads(run("price", STATES, "--json", "--model", "ar1")[1]),
        PEERS["hachemeister"]["ar1_reml"],
    )
    assert [found["rho"], found["within"], *(r["premium"] for r in found["risks"])] == approx(
        [theirs["rho"], theirs["within"], *theirs["premium"]], rel=1e-5
    )


def test_what_if_flags_and_a_saved_study_agree(run, tmp_path):
    flags = ["--trend", 0.05, "--cap", 2, "--decay", 0.8, "--swing", 0.25]
    expected = credcore.price(
        credcore.example(), credcore.WhatIfs(trend=0.05, cap=2, decay=0.8, swing=0.25)
    )
    for ending, start in (
        (".json", b"{"),
        (".xlsx", b"PK"),
        (".html", b"<!doctype"),
        (".csv", b"\xef\xbb\xbfrisk"),
    ):
        assert run("price", NINE, *flags, "-o", tmp_path / f"out{ending}")[:2] == (0, "")
        assert (tmp_path / f"out{ending}").read_bytes().startswith(start)
    again = pd.read_csv(io.StringIO(run("price", tmp_path / "out.json")[1]))
    assert again.premium.tolist() == approx(expected.premium.tolist())
    assert run("price", FIXTURES / "study-v1.json", "--model", "trend")[0] == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.csv"], "missing.csv"),
        (["missing.json"], "missing.json"),
        ([NINE, "--risk", "nope"], "nope"),
        ([NINE, "--model", "nope"], "nope"),
        ([NINE, "--decay", "2"], "decay"),
        ([NINE, "--cap", "big"], "big"),
        ([NINE, "--level", "90"], "level"),
        ([NINE, "--seed", "-1"], "seed"),
        ([NINE, "--decide", "colour=red"], "colour"),
        ([NINE, "--model", "ar1", "--interval", "bca"], "Use bayes"),
        ([NINE, "-o", "out.pdf"], ".pdf"),
        ([NINE, "-o", NINE], "overwrite"),
        ([NINE, "-o", "no/such/folder.csv"], "cannot be written"),
    ],
)
def test_bad_input_gets_one_message_and_exit_2(run, arguments, cause):
    status, out, err = run("price", *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1) and cause in err


def test_the_public_names_are_these():
    """Whatever is listed here has to keep working. Add to it with care; never take from it."""
    classes = {
        "CredcoreError",
        "Fit",
        "Interval",
        "Portfolio",
        "Prior",
        "Quote",
        "Recommendation",
        "WhatIfs",
        "__version__",
    }
    arguments = {
        "read": "source risk period ratio loss exposure segment count next_exposure expiring "
        "plus less charged manual factor valued ldf earned",
        "example": "name",
        "fit": "book model within between collective own_mean intercept errors rho",
        "z_interval": "fit method level rng risk resamples prior",
        "premium_intervals": "fit level rng",
        "price": "book what_ifs options",
        "recommend": "book what_ifs options keep",
        "open_study": "source",
        "update": "study source valued",
        "Prior": "between_mean between_shape within_mean within_shape",
        "WhatIfs": "without_risks without_periods without_cells development trend claim_cap cap "
        "decay k z collective swing expenses profit next_exposure expiring valued ldf earned "
        "factors relativities next_mix posterior rebalance own_prices pattern count_pattern "
        "large_load level_error market_trend sources",
    }
    assert set(credcore.__all__) == classes | set(arguments)
    for name, names in arguments.items():
        parameters = inspect.signature(getattr(credcore, name)).parameters
        if name == "WhatIfs":  # all are keywords, so their order is no promise
            assert set(names.split()) <= set(parameters)
        else:
            assert " ".join(parameters).startswith(names)
    fit, quote = credcore.fit(credcore.example()), credcore.price(credcore.example())
    members = {
        fit: "table collective within between raw_between k rho z notes book",
        quote: "table ranges next_losses next_total z_interval collective load fit notes",
        credcore.z_interval(fit): "low high method level estimate parameters notes distribution",
        fit.book: "risks periods cells notes",
    }
    assert all(hasattr(result, name) for result, names in members.items() for name in names.split())


def test_released_flags_stay_and_every_flag_is_in_the_reference():
    main = cli.parser()
    commands = next(a.choices for a in main._actions if isinstance(a, argparse._SubParsersAction))
    released = {
        main: "--version --port --host --no-browser",
        commands["price"]: "--risk --period --ratio --loss --exposure --segment --plus --less "
        "--count --charged --manual --factor --decide --model --within --between --collective "
        "--intercept --errors --interval --level --seed --valued --ldf --earned --no-earned "
        "--trend --cap --claim-cap --decay --k --posterior --swing --rebalance --no-rebalance "
        "--expenses --profit --json -o",
        commands["reproduce"]: "--json",
    }
    listed = set(re.findall(r"-[\w-]+", (ROOT / "docs" / "reference.md").read_text()))
    for parser, promised in released.items():
        flags = {flag for action in parser._actions[1:] for flag in action.option_strings}
        assert set(promised.split()) <= flags
        assert flags - listed == set()


def test_the_help_lists_what_the_engine_has():
    between = dict.fromkeys(name for model in MODELS.values() for name in model.BETWEEN)
    lists = (MODELS, estimators.WITHIN, between, INTERVAL_METHODS, DECISIONS)
    assert list(NAMES.values()) == [", ".join(names) for names in lists]


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["price", "--help"], {"numpy", "pandas"}),
        (["price", NINE], {"scipy.special", "scipy.optimize", "plotly", "streamlit"}),
    ],
)
def test_a_command_imports_only_what_it_needs(arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "credcore", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "credcore.cli" in imported
    assert not [name for name in imported if name.startswith(tuple(unwanted))]


def test_the_input_is_never_overwritten_by_another_name(run, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    book = shutil.copy(NINE, tmp_path / "book.csv")
    (tmp_path / "link.csv").symlink_to(book)
    for read, written in (("~/book.csv", book), (book, "~/book.csv"), (book, "~/link.csv")):
        assert "overwrite" in run("price", read, "-o", written)[2]
    assert len(pd.read_csv(book)) == 90


def test_a_failed_write_leaves_the_earlier_file(run, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (earlier := tmp_path / "out.csv").write_text("earlier")
    earlier.chmod(0o640)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        assert "No space left" in run("price", NINE, "-o", earlier)[2]
    assert list(tmp_path.iterdir()) == [earlier] and earlier.read_text() == "earlier"
    assert run("price", NINE, "-o", earlier)[0] == 0
    assert len(pd.read_csv(earlier)) == 9 and earlier.stat().st_mode & 0o777 == 0o640
