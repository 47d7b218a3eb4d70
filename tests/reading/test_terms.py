"""Endorsements, cancellations, policy numbers that change and grouped loss runs; all synthetic."""

import numpy as np
import pandas as pd
import pytest

from credcore import CredcoreError, open_study, price, read
from credcore.desk.study.saving import save
from credcore.desk.study.study import Study
from credcore.reading import examine
from credcore.reading.examining import Reading
from credcore.reading.upload import Upload
from tests.reading.helpers import cells, first_answer, text
from tests.reading.test_grain import CLAIMS, EXPOSURE, FLEETS, SUMMARY, assert_right, keys

YEAR = EXPOSURE.Year.astype(str)
POLICIES = EXPOSURE.drop(columns="Year").assign(Inception=YEAR + "-01-01", Expiry=YEAR + "-12-31")
LAST = (EXPOSURE.Fleet == FLEETS[0]) & (EXPOSURE.Year == 2024)  # 22 vehicles, in a leap year
UNTIL_MARCH = CLAIMS[(CLAIMS.Fleet != FLEETS[0]) | (CLAIMS["Accident Date"] <= "2024-03-31")]


def test_endorsements_that_restate_the_fleet_replace_one_another():
    first = POLICIES.iloc[:1]  # 22 vehicles in 2021
    later = [first.assign(Inception="2021-07-01", Vehicles=24)]
    later += [first.assign(Inception="2021-10-01", Vehicles=19)]
    files = [CLAIMS, pd.concat([POLICIES, *later])]
    assert keys(files) == ["restated"]
    assert first_answer(files).exposure[0] == pytest.approx((22 * 181 + 24 * 92 + 19 * 92) / 365)
    extra = read(files, accept="restated", strict=True)
    assert extra.exposure[0] == pytest.approx(22 + (24 * 184 + 19 * 92) / 365)


def test_an_endorsement_restates_only_its_own_type():
    cars, vans = POLICIES.assign(Type="Car"), POLICIES.assign(Type="Van", Vehicles=50)
    files = [CLAIMS, pd.concat([cars, vans, cars[:1].assign(Inception="2021-07-01", Vehicles=24)])]
    book = first_answer(files, "restated")
    assert book.exposure[:2] == pytest.approx([50 + (22 * 181 + 24 * 184) / 365, 50 + 20])


@pytest.mark.parametrize("rows", [POLICIES, EXPOSURE])
@pytest.mark.parametrize("heading", ["Cancellation Date", "Date Off Risk", "XQZ"])
def test_a_date_within_the_cover_of_some_rows_may_end_it(rows, heading):
    files = [UNTIL_MARCH, rows.assign(**{heading: np.where(LAST, "2024-03-31", "")})]
    assert keys(files) == [f"column:{heading}"]
    book = first_answer(files)
    assert book.exposure == pytest.approx(EXPOSURE.Vehicles * np.where(LAST, 91 / 366, 1))
    assert book.ratio @ book.exposure == pytest.approx(UNTIL_MARCH.Incurred.sum())
    quote = price(read(files, cancelled=heading, valued="2024-12-31", strict=True))
    assert quote.table.lapsed.tolist() == [True, False, False, False]


def test_a_cancellation_cuts_years_of_cover_and_leaves_out_later_claims():
    rows = POLICIES.assign(Cancelled=np.where(LAST, "2024-03-31", ""))
    book = read([UNTIL_MARCH, rows.drop(columns="Vehicles")], cancelled="Cancelled", strict=True)
    assert book.exposure == pytest.approx(np.where(LAST, 91 / 366, 1))
    assert keys([CLAIMS, rows], cancelled="Cancelled") == ["left-out:losses"]
    flat = read([CLAIMS, rows.replace("2024-03-31", "2024-01-01")], cancelled="Cancelled")
    assert flat.exposure == pytest.approx(EXPOSURE.Vehicles[~LAST])
    with pytest.raises(CredcoreError, match="no column 'Off'"):
        read([CLAIMS, rows], cancelled="Off")


@pytest.mark.parametrize("days", ["2021-01-01", YEAR + "-01-09", YEAR + "-12-31"])
def test_the_dates_that_every_policy_has_are_no_cancellations(days):
    assert_right(read([CLAIMS, POLICIES.assign(Noted=days)], strict=True))


NUMBERED = SUMMARY.rename(columns={"Fleet": "Insured"}).assign(
    **{"Policy Number": [f"CA-{7919 * at % 1000}" for at in SUMMARY.index]}
)


@pytest.mark.parametrize("term", ["01/01/{0} - 01/01/{1}", "{0}-{2}"])
def test_a_policy_term_is_a_period(term):
    terms = [term.format(year, year + 1, year - 1999) for year in SUMMARY.Year]
    assert_right(read(NUMBERED.drop(columns="Year").assign(**{"Policy Term": terms}), strict=True))


@pytest.mark.parametrize("period", ["Year", "Policy Stage"])
def test_risks_of_one_period_each_are_doubted_if_another_column_recurs(period):
    rows = NUMBERED.rename(columns={"Insured": "XQZ", "Year": period})
    rows[period] = rows[period] if period == "Year" else "S" + (rows[period] - 2020).astype(str)
    reading = examine(rows)
    books = [own.reading.book for doubt in reading.doubts for own in reading.answers(doubt)]
    assert_right(next(own for own in books or [reading.book] if list(own.risks) == FLEETS))


def test_a_loss_run_may_be_grouped_by_insured():
    lines = [["Client: A Broker"], []]
    for fleet, own in CLAIMS.astype({"Accident Date": str}).groupby("Fleet"):
        own = own.drop(columns="Fleet")
        lines += [[f"Insured: {fleet}"], list(own), *own.to_numpy().tolist()]
        lines += [["Total", None, own.Incurred.sum()], [], [f"Insured: Idle {fleet[0]}"], []]
    assert_right(read([text(lines), EXPOSURE], strict=True))


def test_beside_a_listing_the_vehicles_are_not_offered_as_the_losses():
    claims = CLAIMS.set_axis(["Skadenummer", "Kunde", "Skadedatum", "Skadekostnad"], axis=1)
    (doubt,) = examine([EXPOSURE.set_axis(["Kunde", "År", "Fordon"], axis=1), claims]).doubts
    assert {name for own in doubt.readings.values() for name in own.values()} == {"Skadekostnad"}


def test_whole_numbers_beside_the_losses_are_offered_as_their_count():
    counts = CLAIMS.groupby(["Fleet", CLAIMS["Accident Date"].dt.year]).size().to_numpy()
    reading = examine(SUMMARY.assign(Skader=counts))
    answers = {own.words: own.reading.book for own in reading.answers(reading.doubts[0])}
    book = answers["It is the number of claims"]
    assert book.counts.sum() == len(CLAIMS) and cells(book) == cells(read(SUMMARY))


@pytest.mark.parametrize("heading", ["Coverage", "Cover Type", "Head of Damage"])
def test_a_claims_cover_stands_in_for_its_cause(heading):
    covers = np.where(CLAIMS.index % 3, "Collision", "BI Liability")
    claims = CLAIMS.assign(**{heading: covers})
    reading = examine([claims, EXPOSURE])
    assert reading.proven(strict=True).claims.details.cause.value_counts().to_dict() == {
        "Collision": 244,
        "BI Liability": 122,
    }
    assert reading.review.described[heading] == "detail"
    both = read([claims.assign(Cause=np.where(CLAIMS.index % 2, "Ice", "Fog")), EXPOSURE])
    assert set(both.claims.details.cause) == {"Ice", "Fog"}
    lines = claims.replace({"Collision": "Motor", "BI Liability": "Cargo"})
    assert keys([lines, EXPOSURE]) == [f"covers:{heading}"]


def endorsed(vans=6):
    """Cars and ten vans in each year. The first fleet changes its vans for the last 183 days."""
    cars = POLICIES.assign(Transaction="Renewal", Type="Car")
    change = cars[LAST].assign(Transaction="Endorsement", Type="Van", Inception="2024-07-02")
    rows = [cars, cars.assign(Type="Van", Vehicles=10), change.assign(Vehicles=vans)]
    return [CLAIMS.assign(Type=np.where(CLAIMS.index % 3, "Car", "Van")), pd.concat(rows)]


def test_a_word_that_marks_mid_term_rows_is_no_rating_factor():
    files = endorsed()
    book = Reading(Upload(files), {}, rate_by_mix=True).proven()
    assert book.factors == tuple(book.mix.factors) == ("Type",)
    vans = book.mix.loss[book.mix.factors["Type"] == "Van"].sum()
    assert vans == pytest.approx(CLAIMS.Incurred[::3].sum())
    assert "Transaction" in read(files, factor=["Type", "Transaction"]).factors


@pytest.mark.parametrize("vans", [6, -4])
@pytest.mark.parametrize("factor", ["Type", None])
def test_next_year_is_priced_on_what_is_in_force_at_the_end(vans, factor):
    claims, rows = endorsed(vans)
    rows = rows.assign(Premium=1000 + 7 * np.arange(len(rows)))
    if not factor:
        rows = rows[(rows.Type == "Car") | (rows.Transaction == "Endorsement")]
        rows = rows.drop(columns=["Type", "Transaction"])
    book = read([claims, rows], factor=factor, valued="2024-12-31")
    opening = 32 if factor else 22
    charged = rows.Premium[(rows.Fleet == FLEETS[0]) & (rows.Expiry == "2024-12-31")].sum()
    for quote in (price(book), open_study(save(Study("", book))).quote):
        assert quote.table.next_exposure.iloc[0] == pytest.approx(opening + vans)
        assert quote.terms.expiring_rate[0] == pytest.approx(charged / (opening + vans / 2))
    if factor and vans > 0:
        mix = book.coming_mix
        assert mix.exposure[(mix.cell == 0) & (mix.factors["Type"] == "Van")].sum() == 16


def test_a_restated_fleet_renews_at_its_last_total():
    later = POLICIES[LAST].assign(Inception="2024-07-01", Vehicles=25)
    book = read([CLAIMS, pd.concat([POLICIES, later])], part_terms="total")
    assert book.coming_exposure[0] == pytest.approx(25)
