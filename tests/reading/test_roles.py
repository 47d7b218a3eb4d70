"""Columns are judged by their values, every one is accounted for, and doubt is a question."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import credcore
from credcore.engine.errors import CredcoreError
from credcore.reading import read
from credcore.reading.review import Question
from tests.reading.helpers import assert_fits, cells, first_answer, notes, warnings

FAULTS = Path(__file__).parent / "faults"
SHEETS = Path(__file__).parent / "tables" / "samples" / "14_other_sheets_columns.xlsx"
A = (6, 234.4215, 374603.6, 31439.39)
B = (6, 0.5860537, 936.5089, 0.1964962)
C = (6, 0.1263253, 0.0934141, 0.007645876)


def fault(number, *headings):
    """A fault's file, or its table under other headings."""
    (path,) = FAULTS.glob(f"{number}*")
    return pd.read_csv(path).set_axis(headings, axis=1) if headings else path


def fleets(*headings):
    """Book A: risk, year, loss and exposure."""
    frame = pd.read_csv(fault("07_flag")).iloc[:, :4]
    return frame.set_axis(headings or ["Fleet", "Year", "Incurred", "Vehicles"], axis=1)


def question(source, **choices):
    with pytest.raises(Question) as raised:
        read(source, **choices)
    return raised.value


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (fault("01"), C),
        (fault("01", "Vertrag", "Jahr", "Schadenhäufigkeit", "Jahreseinheiten"), C),
        (fault("03", "PolNo", "Region", "Number of claims", "Exposure"), C),
        (fault("04"), (6, 198.5541, 642285.1, 41141.83)),
        (fault("07_flag"), A),
        (fault("12"), (6, 11.04167, 21.95833, 168.1958)),
        (
            fault("12", "Policy", "Fleet size", "Year", "Claim count"),
            (6, 11.04167, 21.95833, 168.1958),
        ),
        (fault("13"), (6, 20637.79, 7.540152e7, 6.612601e8)),
        (fault("13", "X", "who", "year", "loss"), (6, 20637.79, 7.540152e7, 6.612601e8)),
        (fault("15"), A),
        (fault("15", "Gesellschaft", "Anfalljahr", "Abwicklungsjahr", "Aufwand", "Exposure"), A),
    ],
)
def test_read_with_no_question(source, expected):
    assert_fits(read(source), *expected)


@pytest.mark.parametrize("headings", [(), ("id_bus", "Zone", "NbSinistres", "Exposition")])
def test_a_finer_key_is_the_first_answer(headings):
    assert_fits(first_answer(fault("03", *headings), "risk"), *C)


def test_valuations_under_an_unknown_heading_are_asked_about():
    source = fault("15", "Company", "Year", "j", "Incurred", "Exposure")
    assert {"valuation": "j"} in question(source).answers.values()
    assert_fits(read(source, valuation="j"), *A)


def test_a_frequency_with_decimals_stays_a_ratio():
    assert list(read(b"Policy,Year,Freq,Exposure\nA,1,0.5,10\nA,2,2,10").ratio) == [0.5, 2]


@pytest.mark.parametrize(
    "source", [fault("02"), fault("02", "Mileage", "Zona", "Vakuutetut", "Sinistri", "Pagato")]
)
def test_the_code_of_a_band_is_no_exposure(source):
    assert_fits(first_answer(source, "column"), 6, 233.4391, 362734.8, 29287.77)


def test_years_on_risk_are_an_exposure_and_no_period():
    frame = fleets("Flotta", "Anno", "Pagato", "Anni rischio")
    frame["Anni rischio"] += 0.25
    assert read(frame).exposure.sum() == 1787 + 6


def test_two_keys_that_both_recur_are_a_question_that_counts_them():
    source = fault("03", "Haltija", "Area", "ClaimNb", "Exposure")
    assert "3 areas by 'Area' are divided into 6 by 'Haltija'" in warnings(read(source))
    assert len(first_answer(source).risks) == 6


def test_an_unused_finer_key_is_a_warning():
    book = read(fault("03", "Reg no", "Client", "ClaimNb", "Exposure"))
    assert "into 6 by 'Reg no'" in warnings(book)


def test_a_loss_that_is_not_given_beside_no_claims_is_zero():
    assert cells(read(fault("04"), blank="zero")) == cells(read(fault("04")))


def test_a_missing_number_names_no_risk():
    book = read(b"Policy,Year,Loss\n1,1,5\nNA,1,9\n2,1,6\n1,2,7\n3,2,8")
    assert (list(book.risks), "no name" in notes(book)) == (["1", "2", "3"], True)
    named = read(b"Policy,Year,Loss\nA,1,5\nNA,1,9\nB,1,6\nA,2,7\nB,2,8")
    assert "'NA' is priced as a risk" in warnings(named)


def test_an_age_or_a_first_inception_is_neither_a_risk_nor_cover():
    frame = fleets("Name", "Year", "Incurred", "Vehicles")
    frame["Age"] = frame.Year - 1990 + 3 * pd.factorize(frame.Name)[0]
    frame["Start date"] = "15/06/2009"
    assert_fits(read(frame), *A)
    assert read(frame).starts is None and read(frame[frame.Year == 2024]).starts is None


def test_a_ratio_beside_other_losses_is_a_warning():
    frame = fleets("Fleet", "Year", "Claims", "Vehicles")
    assert not warnings(read(frame.assign(Ratio=(frame.Claims / frame.Vehicles).round(1))))
    assert "but 'Claims' holds" in warnings(read(frame.assign(Frequency=0.25)))


def test_a_size_under_a_risks_heading_is_asked_about():
    assert "'Insured'" in str(question(fleets("Zone", "Year", "Incurred", "Insured")))


def test_a_vehicles_value_is_not_the_number_of_them():
    frame = fleets("Fleet", "Year", "Incurred", "Duration")
    frame["VehValue"] = np.random.default_rng(0).gamma(3, 1, 24).round(2)
    assert_fits(first_answer(frame), *A)


def test_the_advice_on_poisson_names_the_counts_and_works():
    for options in ({}, {"within": "poisson"}):
        with pytest.raises(CredcoreError, match="'Number of claims' as the loss"):
            credcore.fit(read(fault("06")), **options)
    fit = credcore.fit(read(fault("06"), loss="Number of claims"), within="poisson")
    assert fit.within == pytest.approx(265 / 1787)
    with pytest.raises(CredcoreError) as raised:
        credcore.fit(read(fault("06"), count="none"))
    assert "poisson" not in str(raised.value)


@pytest.mark.parametrize("heading", ["ClaimNum", "Nb sinistre", "Schaden Anzahl"])
def test_the_numbers_of_claims_are_not_summed(heading):
    listing = fault("07_listing.", "Policy", heading, "Year", "Claim")
    assert read([listing, fault("07_listing_")]).counts.sum() == 61
    listing[heading] = listing.groupby(["Policy", "Year"]).cumcount() + 1
    assert read([listing, fault("07_listing_")]).counts.sum() == 61


@pytest.mark.parametrize("heading", ["NoClaimCredit", "No claims", "NbClaimsPrev"])
def test_a_flag_is_no_count(heading):
    frame = fault("07_flag", "Policy", "Year", "Incurred", "Exposure", heading)
    assert read(frame).counts is None
    assert read(frame, count=heading).counts.sum() == 8


def test_only_the_chosen_sheets_columns_are_offered():
    choices = {"sheet": "Siniestralidad", "loss": "Gasto"}
    asked = question(SHEETS, **choices)
    assert "'Cuotas cobradas'" in str(asked) and "Montos" not in str(asked)
    assert_fits(read(SHEETS, **choices, **next(iter(asked.answers.values()))), *B)


def test_the_rest_of_a_key_is_named():
    asked = question(fault("16"))
    assert "'Type' tells the rows apart" in str(asked)
    apart, mixed = (read(fault("16"), **answer) for answer in [*asked.answers.values()][:2])
    assert_fits(apart, *A)
    assert (len(mixed.risks), mixed.factors) == (3, ("Type",))


def test_one_exposure_under_several_covers_is_not_added_up():
    halves = [fleets().assign(Cover=c, Incurred=lambda f: f.Incurred / 2) for c in ("AD", "TP")]
    message = str(question(pd.concat(halves)))
    assert "'Cover' tells" in message and "repeats=add" not in message
    assert_fits(read(pd.concat(halves), repeats="claims"), *A)


def test_a_row_given_twice_is_no_mix():
    frame = fleets().assign(Remark="ok")
    frame = pd.concat([frame, frame[:1].assign(Remark="corrected", Vehicles=35)])
    assert "more than once" in str(question(frame))


def test_quarters_by_number():
    book = read(fault("25"))
    assert (book.step, book.times[0], book.times[-1]) == (0.25, 2023, 2024.75)
    rows = b"".join(b"A,2023%02d,5\n" % month for month in range(1, 5))
    assert read(b"Fleet,Period,Loss\n" + rows).step == pytest.approx(1 / 12)


def in_parts(paid, reserve, recovered=None):
    """Book A with its loss in columns of these names."""
    frame, rng = fleets(), np.random.default_rng(0)
    loss = frame.pop("Incurred")
    frame[reserve] = np.round(loss * rng.uniform(0, 0.6, len(loss)))
    back = np.round(loss * rng.uniform(0, 0.2, len(loss))) if recovered else 0
    frame[paid] = loss - frame[reserve] + back
    return frame.assign(**{recovered: back}) if recovered else frame


@pytest.mark.parametrize(
    "headings",
    [
        ("Total Paid", "Total OS"), ("Paid", "Estimate"), ("Paid", "Case Estimate"),
        ("Claims paid", "OSLR"), ("Paid amount", "Reserve amount", "Recovery amount"),
        ("Payments", "O/S", "Salvage"), ("Zahlungen", "Rückstellung", "Regress"),
        ("Règlements", "Provisions", "Recours"), ("Pagado", "Pendiente", "Recobros"),
        ("Paid to date", "O/S reserve", "Recovered"),
        ("Paid losses", "Outstanding losses"), ("Paid (£)", "Outstanding claims (£)"),
    ],
)  # fmt: skip
def test_a_loss_in_parts(headings):
    frame = in_parts(*headings)
    book = read(frame)
    assert_fits(book, *A)
    assert not warnings(book)
    assert book.reserves.sum() == frame[headings[1]].sum()
    assert book.paid.sum() + book.reserves.sum() == 495_307


def test_a_part_that_is_not_known():
    book = read(b"Fleet,Year,Paid,OS,Cars\nA,1,n/a,3,1\nA,2,,0,1\nA,3,,4,1\nA,4,5,,1")
    assert cells(book) == {("A", "3"): (4, 1), ("A", "4"): (5, 1)}
    assert "Left out 2 rows: the loss is not known" in notes(book)


def test_only_reserves_are_added():
    frame = in_parts("Paid", "Reserve")
    frame["Claims outstanding"], frame["Estimated sales"] = frame.Year - 2020, frame.Vehicles * 900
    assert_fits(read(frame), *A)


def test_an_estimate_may_be_the_whole_loss():
    frame = fleets("Fleet", "Year", "Estimate", "Vehicles")
    frame["Paid"] = frame.Estimate * np.where(frame.Year < 2024, 1, 0.5)
    assert_fits(read(frame, **next(iter(question(frame).answers.values()))), *A)


def test_recoveries_written_as_negative_amounts():
    frame = in_parts("Paid", "Reserve", "Recoveries")
    frame["Recoveries"] *= -1
    assert_fits(read(frame), *A)
    assert "raises the losses" in warnings(read(frame, less="Recoveries"))


def test_parts_in_a_wide_table():
    frame = in_parts("Paid", "Reserve").pivot(index="Fleet", columns="Year")
    frame.columns = [f"{measure} {year}" for measure, year in frame.columns]
    assert_fits(read(frame.to_csv().encode()), *A)


@pytest.mark.parametrize("heading", ["Varaus", "Rezerwa", "Avsättning", "未払"])
def test_money_in_any_language_is_a_warning_whose_advice_works(heading):
    frame = in_parts("Paid", heading)
    assert f"'{heading}' holds" in warnings(read(frame))
    book = read(frame, plus=heading)
    assert_fits(book, *A)
    assert not warnings(book)


@pytest.mark.parametrize("heading", ["Incurred", "Total cost", "Total claims amount", "Total"])
def test_a_total_beside_its_parts(heading):
    frame = in_parts("Paid", "Reserve", "Recoveries").assign(**{heading: fleets().Incurred})
    book = read(frame)
    assert_fits(book, *A)
    assert (warnings(book), book.reserves.sum()) == ("", frame.Reserve.sum())


def test_a_total_that_is_not_the_sum_of_its_parts():
    frame = in_parts("Paid", "Reserve").assign(Incurred=fleets().Incurred)
    frame.loc[4, "Incurred"] += 5000
    assert "but 'Reserve' + 'Paid' to" in warnings(read(frame))
    assert_fits(read(frame, loss="Paid", plus="Reserve"), *A)


def test_a_total_before_recoveries():
    frame = in_parts("Paid", "Reserve", "Recoveries")
    frame["Incurred"] = frame.Paid + frame.Reserve
    assert "'Recoveries' holds" in warnings(read(frame))
    book = read(frame, less="Recoveries")
    assert_fits(book, *A)
    assert (warnings(book), book.reserves.sum()) == ("", frame.Reserve.sum())


def test_heads_of_damage_are_summed():
    frame = in_parts("Damage paid", "Injury paid")
    assert_fits(read(frame), *A)
    assert_fits(read(frame.assign(**{"Total paid": fleets().Incurred})), *A)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"plus": "Nothing"}, "no column 'Nothing' for plus"),
        ({"loss": "Paid", "plus": "Paid"}, "twice"),
        ({"plus": "Reserve", "less": "Reserve"}, "twice"),
        ({"plus": "Fleet"}, "not a number"),
    ],
)
def test_bad_parts(choices, message):
    with pytest.raises(CredcoreError, match=message):
        read(in_parts("Paid", "Reserve"), **choices)


@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(st.permutations(range(9)), st.integers(0, 999))
def test_neither_the_order_nor_idle_columns_change_the_book(order, seed):
    frame = in_parts("Paid", "Reserve").sample(frac=1, random_state=seed)
    frame["Area"] = np.where(frame.Fleet < "D", "Town", "Country")
    frame["NoClaimsBonus"] = np.random.default_rng(seed).integers(2, size=24)
    frame["Row"], frame["Broker"] = np.arange(1, 25), "Acme"
    assert_fits(read(frame.iloc[:, order].to_csv(index=False).encode()), *A)


POLICIES = (923, 682, 249, 70, 51, 25)


@pytest.mark.parametrize(
    "file",
    [
        "Number of claims,Number of policies\n"
        + "\n".join(f"{k},{n}" for k, n in enumerate(POLICIES)),
        "Drivers;Claims\n923;0\n682;1\n249;2\n70;3\n51;4\n25;5+\n2000;Total",
        "k,n_k\n" + "\n".join(f"{k},{n}" for k, n in enumerate(POLICIES)),
        "\n".join(f"{k},{n}" for k, n in enumerate(POLICIES)),
        "Number of claims,0,1,2,3,4,5\nNumber of policies,923,682,249,70,51,25",
    ],
)
def test_a_table_of_counts(file):
    """Loss Data Analytics (Actuarial Community), example 9.6.5."""
    book = read(file.encode())
    assert "table of counts" in warnings(book)
    assert credcore.fit(book, within="poisson").table.z.to_numpy() == pytest.approx(
        np.full(2000, 0.2436), abs=5e-5
    )


def test_a_short_record_is_no_table_of_counts():
    assert len(read(b"Claims,Vehicles\n0,10\n1,12\n2,11").risks) == 1
