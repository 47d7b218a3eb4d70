"""Each kind of misreading that was once silent. The files are synthetic."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
from pytest import approx

import credcore
from credcore.cli import main
from credcore.desk.study.decisions import claim_edit
from credcore.desk.study.opening import open_study
from credcore.desk.study.saving import save
from credcore.desk.study.study import Study
from credcore.engine import CredcoreError
from credcore.reading import examine, read
from credcore.reading.files import limits
from tests.reading.helpers import HEADER, ROWS, assert_is_the_book, text, warnings

FILES = Path(__file__).parent / "misread"
RENEWAL = (8, 2_403_558.55, 2238.7)
REGISTER = {"sheet": "Register", "risk": "Region Code", "exposure": "Earned Premium ($)"}


def files(starts):
    return [path for start in starts.split() for path in sorted(FILES.glob(f"{start}*"))]


def totals(book):
    return len(book.risks), book.ratio @ book.exposure, book.exposure.sum()


@pytest.mark.parametrize(
    ("starts", "choices", "right"),
    [
        ("01", {}, (1, 518_050, 6000)),
        ("02", {"exposure": "none"}, (4, 1_591_808, 16)),
        ("03", {}, (3, 212_462.69, 9_100_000)),
        ("07", {"repeats": "add", "accept": "column:GRCODE"}, (2, 41_065, 74_513)),
        ("11", {}, (1, 760_500, 363)),
        ("12", {"exposure": "none"}, (30, 574_700.92, 30)),
        ("12", {"exposure": "dates"}, (30, 574_700.92, 30)),
        ("15", REGISTER, (3, 24_552.57, 52_968.10)),
        ("16", {"loss": "Reported Claims"}, (1, 4_136_094, 2_617_560)),
        ("17", {"loss": "CumulativeIncurred"}, (4, 77_209, 107_271)),
        ("18 03_e", {}, (3, 212_462.69, 9_100_000)),
        ("19", {}, (3, 167, 53)),
        ("30", {}, RENEWAL),
        ("31 30_e", {}, RENEWAL),
        ("32 30_e", {}, (8, 1_816_364.49, 2238.7)),
        ("30_c 36", {}, RENEWAL),
        ("30_c 37", {}, RENEWAL),
        ("40", {}, (1, 655_600, 228.1)),
    ],
)
def test_read_right_with_no_doubt(starts, choices, right):
    assert totals(read(files(starts), strict=True, **choices)) == approx(right)


@pytest.mark.parametrize(
    ("starts", "choices", "cause", "words", "right"),
    [
        ("04", {"exposure": "payroll"}, "'coverage'", "'WC', on 'pay", (4, 342_381, 15_200_000)),
        ("04", {"exposure": "payroll"}, "'miles'", "'AL', on 'miles", (4, 168_323, 3_000_000)),
        ("05", {}, "6,373 of the file's 24,368", "Move", (4, 24_368, 28)),
        ("08", {"exposure": "none"}, "0 or 1", "numclaims", (12, 46, 36)),
        ("09", {"exposure": "Ingresos en Salud"}, "Gasto", "holds", (4, 5_262_551, 6_616_974)),
        ("13", {"loss": "North", "repeats": "add"}, "exposure", "North (2)", (4, 4053, 6323)),
        ("20", {}, "whole years", "whole year", (1, 713_112, 11_824)),
        ("21", {}, "% of 'premium'", "cents", (4, 483_328.59, 647_975)),
        ("33 30_e", {}, "29 rows with 165,128", "once", RENEWAL),
        ("34 30_e", {}, "'Fenwick & Sons'", "same", RENEWAL),
        ("35 30_e", {"loss": "Incurred", "plus": "Outstanding"}, "twice", "once", RENEWAL),
        ("38", {}, "sheet", "Every sheet", (5, 799_529, 750)),
        ("39 30_e", {}, "4,927,712", "Add", (8, 6_755_038.44, 2238.7)),
        ("45", {}, "hides 10 rows", "shown", (3, 157_071, 331)),
    ],
)
def test_doubted_with_an_answer_that_is_right(starts, choices, cause, words, right):
    reading = examine(files(starts), **choices)
    assert cause in reading.doubts[0].cause
    answer = next(own for own in reading.answers(reading.doubts[0]) if words in own.words)
    assert totals(answer.reading.book) == approx(right)
    recipe = json.loads(json.dumps(answer.reading.recipe))
    assert totals(read(files(starts), **recipe)) == approx(right)


def test_money_in_whole_units_is_not_counted():
    with pytest.raises(CredcoreError, match="nclaims"):
        credcore.price(read(files("06")), within="poisson")


def test_next_period_of_a_class_and_of_a_record():
    assert read(files("10"), risk="area").coming_exposure == approx([6.63, 5.63, 6.02, 6.50])
    assert read(files("11")).coming_exposure == approx([40])


@pytest.mark.parametrize(
    "heading", ["Outstanding Loss and ALAE", "Reserve at valuation date", "O/S (net of VAT)"]
)
def test_a_reserve_under_a_longer_heading_or_marked_closed(heading):
    claims, exposure = map(pd.read_csv, files("30"))
    claims["Outstanding"] = claims.Outstanding.astype(object).where(
        claims.Outstanding > 0, "Closed"
    )
    book = read([claims.rename(columns={"Outstanding": heading}), exposure], strict=True)
    assert totals(book) == approx(RENEWAL)


@pytest.mark.parametrize("total", [False, True])
def test_the_parts_and_the_excess_are_kept_and_saved(total):
    claims, exposure = map(pd.read_csv, files("30"))
    paid, head = claims.pop("Paid"), np.arange(len(claims)) % 3
    names = ["AD Paid", "PI Paid", "Other Paid"]
    claims = claims.assign(**{name: paid * (head == at) for at, name in enumerate(names)})
    if total:
        claims["Incurred"] = paid + claims.Outstanding
    exposure["Excess"] = 250 * (exposure["Policy year"] - 2020)
    book = open_study(save(Study("", read([claims, exposure], strict=True)))).book
    assert totals(book) == approx(RENEWAL) and book.excess[:4] == approx([250, 500, 750, 1000])
    for name in (*names, "Outstanding"):
        assert book.claims.parts[name] == approx(claims[name].to_numpy())
        by_client = np.bincount(book.risk, book.parts[name])
        assert by_client == approx(claims.groupby("Client")[name].sum().to_numpy())
    assert sum(book.before(2).parts.values()) == approx(book.before(2).cells().loss.to_numpy())


@pytest.mark.parametrize("start", ["36", "37"])
def test_types_across_the_top_price_as_types_down_the_side(start):
    across = read(files(f"30_c {start}"), factor="Type")
    down = read(files("30"), factor="Vehicle type")
    assert credcore.price(across).table.premium.to_numpy() == approx(
        credcore.price(down).table.premium.to_numpy()
    )


def test_a_cap_reaches_a_large_loss_beside_the_totals_and_nothing_else():
    book = read(files("40"))
    assert str(book.proposed.date) == "2026-11-30" and len(book.parts) == 6
    assert totals(book.claims_capped(50_000))[1] == approx(655_600 - 170_000)
    doubled = book.scaled(np.full(5, 2.0)).claims_capped(50_000)
    assert totals(doubled.claims_capped(40_000))[1] == approx(2 * 435_600 + 40_000)
    edit = claim_edit(book, book.risks[0], book.periods[2], 0, 100_000)
    assert totals(Study("", book).decide(edit).book.claims_capped(50_000))[1] == approx(485_600)


def test_formulas_that_were_never_calculated_are_named():
    assert "C6, C11, C16, C21 and C26" in warnings(read(files("44")))


@pytest.mark.parametrize(
    ("change", "key"),
    [
        (lambda rows: rows.assign(Loss=-rows.Loss), "sign"),
        (lambda rows: rows.assign(Loss=rows.Loss * (rows.Year != 2021)), "zeros:2021"),
        (
            lambda rows: rows.assign(Loss=rows.Vehicles * rows.index.map(lambda at: at // 6)),
            "steady",
        ),
        (
            lambda rows: rows.assign(Loss=rows.groupby("Fleet").Loss.cumsum(), Vehicles=5),
            "cumulative",
        ),
        (lambda rows: rows.assign(**{"No of claims": rows.Loss * 0.7}), "count"),
        (lambda rows: rows.rename(columns={"Fleet": "Q"}).assign(Q=rows.index // 6 + 1), "risk"),
    ],
)
def test_what_makes_no_sense(change, key):
    rng = np.random.default_rng(1)
    rows = pd.MultiIndex.from_product([list("ABCDE"), range(2019, 2025)], names=HEADER[:2])
    rows = rows.to_frame(index=False).assign(
        Loss=rng.gamma(3, 900, 30), Vehicles=rng.integers(5, 60, 30)
    )
    assert not examine(rows).doubts
    assert key in [doubt.key for doubt in examine(change(rows)).doubts]
    assert key not in [doubt.key for doubt in examine(change(rows), accept=key).doubts]


def test_only_reaches_a_table_with_another_heading_and_names_a_wrong_value():
    claims, exposure = map(pd.read_csv, files("30"))
    book = read([claims, exposure.rename(columns={"Vehicle type": "Class"})], only={"Class": "car"})
    cars = claims[claims["Vehicle type"] == "Car"]
    assert totals(book) == approx((8, cars.Paid.sum() + cars.Outstanding.sum(), 781.8))
    with pytest.raises(CredcoreError, match="No row has 'Bus' in 'Vehicle type', only 'Car'"):
        read(files("30"), only={"Vehicle type": "Bus"})


def test_the_command_warns_first_and_its_advice_is_saved_as_the_recipe(capsys, tmp_path):
    command = ["price", *map(str, files("39 30_e"))]
    assert main(command) == 0
    first, advice = capsys.readouterr().err.splitlines()[:2]
    assert "Warning: 'Balance' holds 4,927,712" in first and "6,755,038" in advice
    assert main([*command, "--strict"]) == 2 and not capsys.readouterr().out
    flags = advice.rpartition(": ")[2].split()
    assert main([*command, *flags, "--strict", "-o", str(tmp_path / "a.json")]) == 0
    recipe = open_study(tmp_path / "a.json").recipe
    newer = [pd.read_csv(path).query("Client != 'Abbey Cabs'") for path in files("39 30_e")]
    loss = newer[0].Paid.sum() + newer[0].Balance.sum()
    assert totals(read(newer, strict=True, **recipe))[:2] == approx((7, loss))
    assert main([*command, "--accept", "column:Balance", "--only", "Client=Abbey Cabs",
                 "--only", "Client=Brook Haulage", "--strict"]) == 0  # fmt: skip


@pytest.mark.parametrize(
    ("names", "page"),
    [
        (["Łódź Trans", "Spółka Żuraw", "Przewoźnik Gęś"], "cp1250"),
        (["Yılmaz Taşımacılık", "Doğan", "İzmir Özel"], "cp1254"),
        (["Müller", "Weiß", "Bäcker"], "cp1252"),
        (["Sørensen", "Ærø", "Åby"], "cp1252"),
    ],
)
def test_code_pages(names, page):
    rows = [[names[at // 3], *row[1:]] for at, row in enumerate(ROWS)]
    assert set(read(text([HEADER, *rows]).decode().encode(page)).risks) == set(names)


def parquet(table):
    pyarrow.parquet.write_table(table, file := io.BytesIO())
    return file.getvalue()


def test_parquet_binary_text_periods_and_a_named_range():
    table = pa.Table.from_pandas(pd.DataFrame(ROWS, columns=HEADER))
    assert_is_the_book(read(parquet(table.set_column(0, "Fleet", table[0].cast(pa.binary())))))
    assert read(files("42_quarters.p")).periods == read(files("42_quarters.c")).periods
    assert list(read(files("43")).risks) == ["101", "102", "103", "104", "105"]


def test_the_limit_is_600_mb_to_the_byte():
    limits.require_size("a", size=600_000_000)
    with pytest.raises(limits.TooLarge):
        limits.require_size("a", size=600_000_001)


@pytest.mark.parametrize(
    ("change", "key"),
    [
        (lambda rows: rows.assign(Qq=5000 * (rows.pop("Outstanding") > 0)), "column:Qq"),
        (lambda rows: rows[rows.Client > "C"], "no-claims"),
        (
            lambda rows: rows.assign(Client=["Abbey Cabs (now in liquidation)", *rows.Client[1:]]),
            "name:Abbey Cabs (now in liquidation)",
        ),
        (
            lambda rows: rows.assign(**{"Paid this month": rows.Paid * (rows.index % 9 == 0)}),
            "question",
        ),
        (
            lambda rows: rows.assign(Xa=rows.Paid / 9, Xb=rows.Paid * 8 / 9 + rows.Outstanding),
            "column:Xb",
        ),
    ],
)
def test_a_flat_reserve_missing_clients_and_parts_that_are_none(change, key):
    claims, exposure = map(pd.read_csv, files("30"))
    assert examine([change(claims), exposure]).doubts[0].key == key


@pytest.mark.parametrize(("first", "keys"), [("2022-04-03", []), ("2023-01-01", ["late-listing"])])
def test_a_listing_that_starts_after_the_cover_is_doubted(first, keys):
    years = [(f"{year}-04-01", f"{year + 1}-03-31") for year in (2022, 2023, 2024)]
    policies = pd.DataFrame(
        [(fleet, *year, 40) for fleet in "ABC" for year in years],
        columns=["Fleet", "Inception", "Expiry", "Vehicles"],
    )
    rng, dates = np.random.default_rng(0), pd.date_range(first, "2025-03-31", freq="3D")
    claims = pd.DataFrame({"Fleet": rng.choice(list("ABC"), len(dates)), "Accident Date": dates})
    doubts = examine([claims.assign(Incurred=rng.gamma(2, 900, len(dates))), policies]).doubts
    assert [doubt.key for doubt in doubts] == keys
    assert all("25% of the exposure" in doubt.cause for doubt in doubts)  # 9 months of 36


def test_ages_in_months_are_valuations_and_claims_that_never_move_have_no_development():
    rows = pd.read_csv(files("02")[0])[["lob", "origin", "dev", "value"]].eval("dev = 12 * dev")
    rows = rows.set_axis(["Insurer", "AY", "Age", "Reported"], axis=1).assign(Exposure=10)
    assert totals(read(rows, loss="Reported", strict=True)) == approx((4, 1_591_808, 160))
    assert set(read(files("41"), strict=True).proposed.ldf) == {1}


def test_the_listed_losses_added_up_beside_the_exposure_are_not_offered_as_one():
    claims, exposure = map(pd.read_csv, files("30"))
    cells = read([claims, exposure]).cells()
    summary = exposure.drop_duplicates(["Client", "Policy year"]).iloc[:, :4]
    summary = summary.assign(Premium=1500 * cells.exposure.to_numpy(), y=cells.loss.to_numpy())
    assert not examine([claims, summary]).doubts
    assert examine([claims, summary.assign(y=2 * summary.y)]).doubts[0].key == "column:y"


def test_the_same_summary_twice_can_be_counted_once_and_not_added():
    reading = examine([text([HEADER, *ROWS])] * 2)
    answers = list(reading.answers(reading.doubts[0]))
    assert_is_the_book(answers[0].reading.book)
    assert {"repeats": "add"} not in [answer.changes for answer in answers]


def test_an_exposure_column_with_nothing_in_it_is_a_doubt():
    text = b"Fleet,Year,Loss,Vehicles\nA,2020,100,\nA,2021,140,\nB,2020,300,\nB,2021,380,\n"
    assert [doubt.key for doubt in examine(text).doubts] == ["exposure"]
    assert not examine(text, exposure="none").doubts
