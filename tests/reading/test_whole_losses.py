"""Every amount counts, and counts once: a synthetic listing, exported in awkward ways."""

import numpy as np
import pandas as pd
import pytest

from credcore.reading import examine
from credcore.reading.files.sources import File
from tests.reading.helpers import xlsx

FLEETS, YEARS, SIZE = ("Acme", "Bolt", "Crane", "Dune"), (2022, 2023, 2024), 120
_rng, _at = np.random.default_rng(1), np.arange(SIZE)
KEYS = pd.DataFrame(
    {
        "Claim No": [f"C{number + 101}" for number in _at],
        "Fleet": np.array(FLEETS)[_at % 4],
        "Accident Date": [f"{2022 + n // 40}-{1 + n % 12:02}-{1 + n % 28:02}" for n in _at],
    }
)
COST, IS_OPEN = _rng.lognormal(7.5, 1, SIZE).round(2), _at % 5 == 0
RESERVE = (COST * _rng.uniform(0.1, 0.9, SIZE) * IS_OPEN).round(2)
PAID, BACK = (COST - RESERVE).round(2), (COST * 0.3 * (_at % 7 == 1)).round(2)
CLAIMS = KEYS.assign(Paid=PAID, Reserve=RESERVE, Incurred=COST)
EXPOSURE = pd.DataFrame(
    [(fleet, year, 20 + 3 * at + year % 3) for at, fleet in enumerate(FLEETS) for year in YEARS],
    columns=["Fleet", "Year", "Vehicles"],
)


def rows(table):
    return [list(table), *table.astype(object).where(table.notna(), None).values.tolist()]


def listed(*tables):
    own = enumerate([*tables, EXPOSURE])
    return examine([File(f"{'abc'[at]}.csv", t.to_csv(index=False).encode()) for at, t in own])


def offered(reading):
    return {answer.words: answer.reading for answer in reading.answers(reading.doubts[0])}


def assert_settled(reading, amounts=COST):
    assert not reading.doubts
    assert sorted(reading.book.claims.amount) == pytest.approx(sorted(amounts))
    assert reading.book.counts.sum() == SIZE
    assert reading.losses == pytest.approx(amounts.sum())


@pytest.mark.parametrize("nothing", [np.nan, 0])
@pytest.mark.parametrize("lacking", [IS_OPEN, COST > 8000], ids=["open", "largest"])
def test_a_total_with_gaps_is_made_good_from_its_parts(nothing, lacking):
    reading = listed(CLAIMS.assign(Incurred=np.where(lacking, nothing, COST)))
    assert [doubt.stake for doubt in reading.doubts] == pytest.approx([COST[lacking].sum()])
    answers = offered(reading)
    assert list(answers) == ["Use the parts", "Use 'Incurred'"]
    assert_settled(answers["Use the parts"])
    assert answers["Use the parts"].book.reserves.sum() == pytest.approx(RESERVE.sum())


def test_gaps_are_found_whatever_the_parts_are_called():
    table = KEYS.assign(Kuzo=PAID, Vexi=RESERVE, Incurred=np.where(IS_OPEN, np.nan, COST))
    assert_settled(offered(listed(table))["Use the parts"])


def transactions(sign):
    kinds = {"Payment": PAID, "Reserve": RESERVE, "Recovery": sign * BACK}
    table = pd.concat(KEYS.assign(Type=kind, Amount=own) for kind, own in kinds.items())
    return table[table.Amount != 0]


def test_the_rows_of_a_claim_become_one_claim():
    answers = offered(listed(table := transactions(-1)))
    assert_settled(answers["Add them up"], COST - BACK)
    assert answers["Each row is a claim"].book.counts.sum() == len(table)


def test_a_number_with_no_date_joins_rows_only_when_the_user_says_so():
    table = transactions(-1)
    table["Year"] = table.pop("Accident Date").str[:4]
    reading = listed(table)
    assert reading.book.counts.sum() == len(table)
    assert_settled(offered(reading)["Add them up"], COST - BACK)


def test_heads_of_damage_keep_their_payments_and_reserves():
    heads = [
        KEYS.assign(Head="AD", Paid=PAID, Reserve=0),
        KEYS.assign(Head="TP", Paid=0, Reserve=RESERVE),
    ]
    reading = offered(listed(pd.concat(heads).query("Paid + Reserve > 0")))["Add them up"]
    assert_settled(reading)
    claims = reading.book.claims
    assert claims.details.reserve.tolist() == claims.parts["Reserve"].tolist() == RESERVE.tolist()


def test_claims_that_await_a_number_stay_apart():
    table = CLAIMS.assign(**{"Claim No": KEYS["Claim No"].where(_at > 8, "TBA")})
    table.loc[:8, "Accident Date"] = "2022-01-01"
    assert_settled(listed(table))


@pytest.mark.parametrize("form", ["numbers", "money", "workbook"])
def test_recoveries_written_as_positive_rows_are_taken_off(form):
    table = transactions(1)
    if form == "money":
        table["Amount"] = table.Amount.map("£{:,.2f}".format)
    both = {"Claims": rows(table), "Vehicles": rows(EXPOSURE)}
    reading = examine(xlsx(**both)) if form == "workbook" else listed(table)
    taken_off = offered(reading)["Take them off the losses"]
    assert_settled(offered(taken_off)["Add them up"], COST - BACK)


@pytest.mark.parametrize("lacking", [["Reserve"], ["Reserve", "Incurred"]])
def test_open_and_closed_sheets_are_read_as_one(lacking):
    closed = rows(CLAIMS[~IS_OPEN].drop(columns=lacking))
    file = xlsx(Open=rows(CLAIMS[IS_OPEN]), Closed=closed, Vehicles=rows(EXPOSURE))
    answers = offered(examine(file))
    assert list(answers) == ["Open", "Closed", "Every sheet, as one table"]
    assert_settled(answers["Every sheet, as one table"])
    assert answers["Open"].doubts[0].stake == pytest.approx(COST[~IS_OPEN].sum())
    assert_settled(offered(answers["Open"])["Read both tables as one"])


def test_two_insurers_listings_are_read_as_one():
    theirs = KEYS.assign(Cost=COST)[60:].set_axis(
        ["Ref", "Client", "Date of Loss", "Total Cost"], axis=1
    )
    assert_settled(offered(listed(CLAIMS[:60], theirs))["Every sheet, as one table"])


def test_a_total_in_one_listing_and_parts_in_the_other():
    reading = listed(
        CLAIMS[:60].drop(columns=["Paid", "Reserve"]), CLAIMS[60:].drop(columns="Incurred")
    )
    assert_settled(offered(offered(reading)["Every sheet, as one table"])["Use the parts"])


def summary(amounts):
    sums = pd.Series(amounts).groupby([KEYS.Fleet, _at // 40]).sum()
    return EXPOSURE.assign(Incurred=sums.to_numpy().round(2))


def test_sheets_in_thousands_join_those_in_units():
    sheets = {str(year): own.drop(columns="Year") for year, own in summary(COST).groupby("Year")}
    early = sheets["2022"]
    early["Incurred (£000)"] = early.pop("Incurred") / 1000
    reading = examine(xlsx(**{name: rows(own) for name, own in sheets.items()}), sheet="all")
    assert not reading.doubts
    assert reading.losses == pytest.approx(COST.sum())


@pytest.mark.parametrize("large", [COST > 8000, _at == COST.argmin()], ids=["over", "within"])
def test_large_losses_are_added_to_totals_that_leave_them_out(large):
    totals = summary(COST * ~large).rename(columns={"Incurred": "Incurred excl. large losses"})
    file = xlsx(Summary=rows(totals), Large=rows(KEYS.assign(Incurred=COST)[large]))
    reading = offered(examine(file))["Add these claims to the totals"]
    assert not reading.doubts
    assert reading.losses == pytest.approx(COST.sum())
    assert reading.book.claims.amount.tolist() == COST[large].tolist()
    assert reading.book.unlisted.sum() == pytest.approx(COST[~large].sum())


@pytest.mark.parametrize(
    "other",
    [
        {"Incurred local": COST * np.where(_at % 4, 1, 13)},
        {"Incurred last year": (COST * _rng.uniform(0.8, 1.1, SIZE)).round(2)},
        {"Incurred inc VAT": (COST * 1.2).round(2), "VAT": (COST * 0.2).round(2)},
        {"Gross incurred": COST + BACK, "Recoveries": BACK},
    ],
    ids=["currency", "earlier", "tax", "gross"],
)
def test_one_amount_in_two_columns_is_asked_once_and_never_added(other):
    answers = offered(listed(KEYS.assign(**other, Incurred=COST)))
    assert "Their sum" not in answers
    assert_settled(answers["'Incurred' is the loss"])


def test_two_amounts_may_still_be_added():
    injury = _rng.lognormal(7.5, 1, SIZE).round(2)
    table = KEYS.assign(**{"Damage incurred": COST, "Injury incurred": injury})
    assert_settled(offered(listed(table))["Their sum"], COST + injury)


def test_a_total_may_be_labelled_under_the_claim_number():
    total = ["Total", None, None, PAID.sum(), RESERVE.sum(), COST.sum()]
    assert_settled(examine(xlsx(Claims=[*rows(CLAIMS), total], Vehicles=rows(EXPOSURE))))


def test_a_double_count_may_be_mended_by_the_grand_total():
    damage = (PAID * _rng.random(SIZE)).round(2)
    table = KEYS.assign(Kuzo=damage, Vexi=PAID - damage, Paid=PAID, Jabo=RESERVE, Qime=COST)
    files = [File(f"{len(own)}.csv", own.to_csv(index=False).encode()) for own in (table, EXPOSURE)]
    assert_settled(offered(examine(files, loss="Paid", plus="Kuzo"))["'Qime' is the whole loss"])
