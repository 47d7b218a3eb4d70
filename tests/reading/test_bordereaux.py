"""A synthetic listing as bordereaux give it: by month, by transaction, with claims reopened."""

import numpy as np
import pandas as pd
import pytest

from credcore.reading import examine
from credcore.reading.files.sources import File
from tests.reading.test_whole_losses import (
    BACK,
    COST,
    EXPOSURE,
    KEYS,
    PAID,
    RESERVE,
    SIZE,
    assert_settled,
    listed,
    offered,
    summary,
)

AT, DAYS = np.arange(SIZE), pd.to_datetime(KEYS["Accident Date"])
LISTING = KEYS.assign(Incurred=COST)
REFUND = np.minimum(250, PAID) * (AT % 3 == 0)


def assert_in_their_years(reading):
    assert_settled(reading)
    book = reading.book
    assert book.ratio * book.exposure == pytest.approx(summary(COST).Incurred.to_numpy())


@pytest.mark.parametrize("end", ["last", "first"])
def test_a_few_reopened_claims_count_once(end):
    closed = LISTING.nlargest(3, "Incurred").eval("Incurred = Incurred / 2")
    tables = [closed.assign(Status="Closed"), LISTING.assign(Status="Open")]
    reading = listed(pd.concat(tables if end == "last" else tables[::-1]))
    assert [doubt.stake for doubt in reading.doubts] == pytest.approx([closed.Incurred.sum()])
    assert_in_their_years(offered(reading)[f"Each row is the claim's total: use the {end}"])


def test_reopened_claims_are_found_whatever_their_numbers_are_headed():
    closed = LISTING.nlargest(3, "Incurred").eval("Incurred = Incurred / 2")
    reading = listed(pd.concat([closed, LISTING]).rename(columns={"Claim No": "Kuzo"}))
    assert_in_their_years(offered(reading)["Each row is the claim's total: use the last"])


def test_repeats_with_next_to_no_money_are_no_doubt():
    assert not listed(pd.concat([LISTING, LISTING[:3].assign(Incurred=15)])).doubts


@pytest.mark.parametrize("lag", [40, 400])
def test_the_accident_date_outranks_the_month_of_the_bordereau(lag):
    months = (DAYS + pd.Timedelta(days=lag)).dt.strftime("%b-%y")
    assert_in_their_years(listed(LISTING.assign(**{"Bordereau Month": months})))


def test_a_year_that_does_not_hold_the_accident_is_a_doubt():
    years = np.minimum(DAYS.dt.year + (AT % 5 == 0), 2024)
    reading = listed(LISTING.assign(Year=years))
    assert [doubt.key for doubt in reading.doubts] == ["misplaced"]
    assert_in_their_years(offered(reading)["Go by 'Accident Date'"])


@pytest.mark.parametrize("start", [-275, 90, 90 * (AT % 4)], ids=["fiscal", "april", "own"])
def test_years_may_begin_on_any_day(start):
    moved = (DAYS + pd.to_timedelta(start + 0 * AT, "D")).dt.strftime("%Y-%m-%d")
    assert_in_their_years(listed(LISTING.assign(Year=DAYS.dt.year, **{"Accident Date": moved})))


def test_stacked_monthly_bordereaux_are_valuations():
    shares = {"Jan-25": 0.9, "Feb-25": 0.95, "Mar-25": 1}
    months = [KEYS.assign(Month=month, Incurred=COST * own) for month, own in shares.items()]
    reading = offered(listed(pd.concat(months)))["'Month' tells valuations apart: use the latest"]
    assert_in_their_years(reading)
    assert reading.book.valuations.valued.max() == pd.Timestamp("2025-03-31")


def test_listings_that_share_only_their_years_are_not_two_exports():
    table = LISTING.set_axis(["Kuzo", "Vexi", "Jabo", "Incurred"], axis=1).assign(Year=DAYS.dt.year)
    tables = [table[AT % 4 < 2], table[AT % 4 >= 2], EXPOSURE]
    files = [File(f"{at}.csv", own.to_csv(index=False).encode()) for at, own in enumerate(tables)]
    assert examine(files).losses == pytest.approx(COST.sum())


@pytest.mark.parametrize("name", ["Deductible Reimbursement", "Kuzo"])
def test_a_transaction_of_an_unknown_kind_may_be_taken_off(name):
    kinds = {"Payment": PAID, "Reserve": RESERVE, "Subrogation": BACK, name: REFUND}
    table = pd.concat(KEYS.assign(Type=kind, Amount=own) for kind, own in kinds.items())
    reading = listed(table[table.Amount != 0])
    for _ in range(2):
        reading = offered(reading)["Take them off the losses"]
    answers = offered(reading)
    assert not any("use the last" in words for words in answers)
    assert_settled(answers["Add them up"], COST - BACK - REFUND)


def test_two_columns_of_recoveries_come_off_at_once():
    answers = offered(listed(LISTING.assign(Subro=BACK, Refund=REFUND)))
    (words,) = (own for own in answers if own.startswith("Take off"))
    assert_settled(answers[words], COST - BACK - REFUND)


def test_the_payments_of_a_month_are_never_added_to_those_to_date():
    lately = (PAID * 0.3 * (AT % 2)).round(2)
    paid = {"Paid This Month": lately, "Paid to Date": PAID}
    answers = offered(listed(KEYS.assign(**paid, Outstanding=RESERVE)))
    assert "Their sum" not in answers
    answers = offered(answers["'Paid to Date' is the loss"])
    assert not any("This Month" in words for words in answers)
    assert_settled(answers["Add it to the losses"])
