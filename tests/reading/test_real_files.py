from pathlib import Path

import pandas as pd
import pytest

from credcore.engine.errors import CredcoreError
from credcore.engine.experience.portfolio import Words
from credcore.reading import read
from tests.reading.helpers import AWKWARD, NINE_FLEETS, assert_fits, notes

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "assets" / "examples"
PUBLIC = ROOT.parent / "shared" / "data"
needs_public = pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public data sets are absent")


@pytest.mark.parametrize("path", sorted(AWKWARD.iterdir()), ids=lambda path: path.name)
def test_awkward_files_give_the_nine_fleets(path):
    book = read(path)
    assert_fits(book, *NINE_FLEETS)
    assert list(book.times[1:] - book.times[:-1]) == [1] * 9


def test_a_listing_keeps_its_claims():
    book = read(AWKWARD / "claims_listing.xlsx")
    assert len(book.claims.amount) == book.counts.sum() == 257
    assert book.claims.amount.sum() == 664_150


def test_examples():
    fleets = read(EXAMPLES / "nine_fleets.csv")
    assert_fits(fleets, *NINE_FLEETS)
    assert fleets.words == Words("fleet", "year", "average claim", "cars")
    assert len(fleets.notes) == 1
    states = read(EXAMPLES / "hachemeister.csv")
    assert_fits(states, 5, 1683.713, 139120026, 89638.73)
    assert (list(states.segments), states.step) == (["cohort"], 0.25)
    assert set(read(EXAMPLES / "five_policyholders.csv").exposure) == {1}


SCHEDULE_P = {"loss": "IncurLoss", "exposure": "EarnedPremNet"}
DADOS = {"risk": ["SexoCondutor", "FaixaEtaria"], "loss": "IndenizColisao"}


@needs_public
@pytest.mark.parametrize(
    ("name", "roles", "expected"),
    [
        ("workers_comp.csv", {}, (121, 0.01626852, 7556.879, 7.825971e-05)),
        ("schedule_p_commercial_auto.csv", SCHEDULE_P, (158, 0.7014933, 119.8915, 0.008064678)),
        ("massachusetts_towns.csv", {"ratio": "AC"}, (29, 137.3171, 395.1302, 867.7082)),
        ("norberg_group_life.csv", {}, (72, 0.003367033, 0.002916867, 2.926346e-06)),
        ("Dados.txt", DADOS, (10, 388.2308, 3096246, 11991.85)),
        ("dadosfundopensao.csv", {}, (116, 0.02331587, 0.02177822, 0.0003327097)),
        ("resultats-partiels.csv", {}, (600, 4.614022, 1.805054, 0.08065662)),
        ("hachemeister-data.csv", {}, (5, 1683.713, 139120026, 89638.73)),
    ],
)
def test_public_data(name, roles, expected):
    assert_fits(read(PUBLIC / name, **roles), *expected)


@needs_public
def test_public_data_that_needs_a_person():
    for name in ("schedule_p_commercial_auto.csv", "massachusetts_towns.csv", "Dados.txt"):
        with pytest.raises(CredcoreError, match=r"Choose (loss|exposure)="):
            read(PUBLIC / name)
    book = read(PUBLIC / "schedule_p_commercial_auto.csv", **SCHEDULE_P)
    assert "338 rows: zero or negative exposure" in notes(book)
    assert read(PUBLIC / "workers_comp.csv").words == Words(risk="class", period="year")


@needs_public
def test_a_real_listing_with_rating_factors():
    files = [PUBLIC / "wisconsin_claims.csv", PUBLIC / "wisconsin_policies.csv"]
    book = read(files, exposure="BCcov", factor=["TypeCity", "Deduct"])
    claims, policies = map(pd.read_csv, files)
    covered = claims.merge(policies, on=["PolicyNum", "Year"])
    assert (book.counts.sum(), book.factors) == (len(covered), ("TypeCity", "Deduct"))
    assert book.charged.sum() == policies.Premium.sum()
    assert not {"y", "yAvg", "Freq"} & set(book.mix.factors)
