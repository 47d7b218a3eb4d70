"""A newer export keeps the work, and the bridge says what moved."""

import datetime
import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from credcore import WhatIfs, example, open_study, read, recommend
from credcore.desk.bridge import STEPS, bridge
from credcore.desk.comparing import changes
from credcore.desk.deals import options, outcomes, prospects
from credcore.desk.letterhead import Letterhead
from credcore.desk.store.history import history
from credcore.desk.store.keeper import OWN, Keeper
from credcore.desk.study import level, saving, updating
from credcore.desk.study.claim_keys import ClaimKey, claim_keys, place_of
from credcore.desk.study.decisions import CLAIM, Decision, cell_edit
from credcore.desk.study.study import Study
from credcore.engine import MODELS, Options
from credcore.examples import ASSETS
from tests.books import FIXTURES, NINE, ROOT
from tests.export.studies import renewal
from tests.store import exports
from tests.store.test_store import decide, joined, move, price, prices, started

AUGUST, SEPTEMBER = (exports.tables()[month] for month in ("august", "september"))
CLAIMS = AUGUST[0].merge(SEPTEMBER[0], on=["Claim Ref", "Policy"], suffixes=("", " now"))
MOVED = CLAIMS[CLAIMS.Reserve != CLAIMS["Reserve now"]].iloc[0]
STILL = CLAIMS[(CLAIMS.Reserve == 0) & (CLAIMS.Policy != MOVED.Policy)].iloc[0]
RENEWED = SEPTEMBER[1][SEPTEMBER[1].Inception == "01/09/2026"].Policy.iloc[0]
WAITING = SEPTEMBER[1][SEPTEMBER[1].Inception.isin(["01/10/2025", "01/11/2025"])].Policy.iloc[0]


def reserved(claim, amount):
    return Decision(CLAIM, (claim.Policy, claim["Claim Ref"], "", "", ""), {"amount": amount})


def own(risk, amount):
    return Decision("own_prices", (risk,), (amount, "A reason"))


def worked():
    return exports.august().decide(
        reserved(MOVED, 77_000), reserved(STILL, 55_000), own(RENEWED, 9000), own(WAITING, 1000)
    )


def updated(study, newer=None, valued=None):
    newer = exports.september() if newer is None else newer
    return updating.carry_over(study, updating.newer_data(study, newer, valued))


def reopened(study):
    return open_study(saving.save(study))


def test_an_update_keeps_the_work_and_prices_as_a_fresh_reading_would():
    update = updated(worked())
    after = reopened(update.after)
    fresh = read(exports.files("september"), valued="2026-09-30", ldf=exports.LDF, **exports.RECIPE)
    expected = Study("", fresh, assumptions=exports.august().assumptions)
    expected = expected.decide(reserved(STILL, 55_000), own(WAITING, 1000))
    assert after.quote.amount == approx(expected.quote.amount)
    assert "from 31 Aug 2026 to 30 Sep 2026" in update.summary and update.cautions == []
    assert [each.key for each in update.past] == [(RENEWED, "2026-09-01", "own_prices")]


def test_an_edit_gives_way_to_a_changed_figure_until_it_is_restored():
    after = reopened(updated(worked()).after)
    ((edit, why),) = updating.gave_way(after)
    now = MOVED.Paid + MOVED["Reserve now"] - MOVED.Recoveries
    assert edit.key[1] == MOVED["Claim Ref"] and f"to {now:,.0f}" in why
    assert 77_000 not in after.book.claims.amount and why in " ".join(after.quote.notes)
    assert updating.gave_way(updated(after).after) == [(edit, why)]
    again = updated(after.decide(updating.restored(edit))).after
    assert 77_000 in again.book.claims.amount and not again.unmatched


def test_what_no_longer_matches_is_listed_kept_and_applies_when_it_returns():
    study = worked().decide(Decision("next_mix", (WAITING,), {"Lorry": 3}))
    study = study.with_what_ifs(without_periods=["2021"], development={"2021": 1.1, "2026": 1.2})
    claims, exposure = SEPTEMBER
    first = exposure[exposure["Policy Year"] == 2021].set_index("Policy").Expiry
    expiry = pd.to_datetime(claims.Policy.map(first.groupby(level=0).first()), dayfirst=True)
    claims = claims[~(pd.to_datetime(claims["Date of Loss"], dayfirst=True) <= expiry)]
    tables = [claims, exposure[exposure["Policy Year"] > 2021]]
    tables = [each[each.Policy != STILL.Policy].replace("Lorry", "HGV") for each in tables]
    update = updated(
        study, read([t.to_csv(index=False).encode() for t in tables], **exports.RECIPE)
    )
    after = reopened(update.after)
    notes = " ".join(after.quote.notes)
    for words in (STILL["Claim Ref"], "no level called 'Lorry'", "left out: 2021", "period: 2021"):
        assert words in notes
    assert after.what_ifs.development == {"2026": 1.2} and "lacks" in update.cautions[0]
    back = updated(after.with_what_ifs(trend=0.04)).after
    assert 55_000 in back.book.claims.amount and back.what_ifs.without_periods == ("2021",)
    assert back.what_ifs.next_mix == {WAITING: {"Lorry": 3}}


def test_the_earlier_valuation_stays_and_feeds_development():
    study = level.recommended(level.without_typed_factors(exports.august()))
    after = updated(study).after
    rows = reopened(after).original.valuations
    incurred = [(t.Paid + t.Reserve - t.Recoveries).sum() for t in (AUGUST[0], SEPTEMBER[0])]
    assert rows.groupby("valued").incurred.sum().tolist() == approx(incurred)
    assert (
        after.assumptions.sources["pattern"].origin != study.assumptions.sources["pattern"].origin
    )
    assert len(updated(after).after.original.valuations) == len(rows)


@pytest.mark.parametrize("typed", [{}, {"trend": 0.07}])
def test_the_level_after_an_update_is_that_of_both_exports_read_together(typed, tmp_path):
    earlier, later, schedule = (
        pd.read_csv(ASSETS / "examples" / f"motor_{name}.csv", dtype=str)
        for name in ("claims_2025-11-30", "claims_2026-11-30", "exposure")
    )
    first = read([earlier, schedule[schedule["Inception Date"] < "2025-12"]], factor="Vehicle Type")
    study = level.as_uploaded(Study("Motor", first))
    bo = joined(ann := started(tmp_path, study))
    ann.put(level.following(study.with_what_ifs(**typed), study))
    update = updated(ann.shelf[OWN], read([later, schedule], factor="Vehicle Type"))
    ann.update(update, "2026")
    bo.catch_up()
    for keeper, own_view in ((joined(ann, "Ann"), typed), (bo, {})):
        both = recommend(example("motor-renewal"), WhatIfs(**own_view), study.options)
        assert keeper.shelf[OWN].quote.amount == approx(both.quote.amount, rel=1e-4)
    assert ("Estimated again: trend (from" in update.summary) == (not typed)


def test_an_update_keeps_prospects_options_outcomes_and_the_letterhead(tmp_path):
    study = exports.august()
    record = read([t[t.Policy == WAITING] for t in AUGUST], **exports.RECIPE)
    study = prospects.add_prospects(study, prospects.named(record, "Newco"))
    study = replace(study, letterhead=Letterhead("Acme Insurance", tax=0.12))
    for risk in ("Newco", WAITING, RENEWED):
        study = options.add_option(study, risk, next_exposure=7)
        study = outcomes.settle(study, risk, "bound" if risk == RENEWED else "quoted")
    keeper = started(tmp_path, study)
    keeper.update(updated(study), "september")
    after = reopened(joined(keeper).shelf[OWN])
    assert after.letterhead == study.letterhead and list(after.prospect_studies) == ["Newco"]
    by_hand = [(*key, o) for *key, o in outcomes.recorded(after) if not o.by_export]
    unchecked = [(*key, replace(o, exported=None)) for *key, o in by_hand]
    assert unchecked == list(outcomes.recorded(study))
    assert set(outcomes.current(after)) == {"Newco", WAITING}
    offered = [len(options.priced_options(after, risk)) for risk in ("Newco", WAITING, RENEWED)]
    assert offered == [2, 2, 1] and not after.not_applied
    keeper.undo_update()
    assert len(options.priced_options(keeper.shelf[OWN], RENEWED)) == 2


def test_a_claim_is_found_again_by_its_key():
    twice = pd.concat([AUGUST[0], AUGUST[0].iloc[:1].assign(**{"Date of Loss": "16/10/2021"})])
    book = read([twice, AUGUST[1]], **exports.RECIPE)
    keys = claim_keys(book, risk := twice.Policy.iloc[0])
    assert [place_of(book, key) for key in keys.values()] == list(keys)
    assert place_of(book, ClaimKey(risk, twice["Claim Ref"].iloc[0])) is None  # two rows have it


def test_an_older_export_is_questioned():
    september = updated(exports.august()).after
    cautions = updated(september, read(exports.files("august"), **exports.RECIPE)).cautions
    assert "no later than the book's 30 Sep 2026" in cautions[0]


def test_studies_of_versions_1_and_2_can_be_updated():
    first = open_study(FIXTURES / "study-v1.json")
    table = first.original.cells().drop(columns="ratio")
    table = pd.concat([table, table[table.period == "10"].assign(period="11")])
    claims = table[table.loss > 0].drop(columns="exposure")
    claims = pd.concat([claims.assign(loss=claims.loss / 2)] * 2)  # its cap needs a listing
    claims["Claim Ref"] = [f"C{number}" for number in range(len(claims))]
    after = reopened(updated(first, read([claims, table.drop(columns="loss")])).after)
    assert after.original.periods[-1] == "11" and after.assumptions.trend == first.assumptions.trend
    assert len(after.edits) == len(first.edits) > 0 and len(after.quote.risks)
    second = open_study(FIXTURES / "study-v2.json")
    date = updating.valuation_date(second)
    assert updated(second, renewal(6), date).after.quote.amount == approx(second.quote.amount)


@pytest.mark.parametrize("kept", [True, False])
def test_an_update_is_undone_and_later_decisions_stay(kept, tmp_path):
    study = worked().with_what_ifs(valued="2026-09-02")
    keeper = started(tmp_path, worked()) if kept else Keeper(None, {OWN: worked()})
    move(keeper, valued="2026-09-02")
    keeper.update(updated(keeper.shelf[OWN]), "september.csv")
    price(keeper, "MF1001", 5)
    keeper = joined(keeper, "Ann") if kept else keeper
    assert keeper.last_update == "Updated from september.csv, valued 30 Sep 2026."
    assert keeper.before_update().quote.amount == approx(study.quote.amount)
    if kept:
        said = [line.step.sentences(RENEWED) for line in history(keeper.book.steps, RENEWED)]
        assert said[0][-2].startswith("For a past renewal") and said[0][-1].startswith("Bound, as")
        assert said[1][-1].startswith("Own price")
    keeper.undo_update()
    assert keeper.shelf[OWN].quote.amount == approx(study.decide(own("MF1001", 5)).quote.amount)
    assert not keeper.last_update and not keeper.conflict


def test_a_colleague_who_missed_the_update_is_asked_and_loses_a_stale_date(tmp_path):
    bo = joined(ann := started(tmp_path, exports.august()))
    move(bo, valued="2026-09-02", trend=0.1)
    ann.update(updated(ann.shelf[OWN]), "september.csv")
    price(bo, RENEWED, 100)
    assert "Updated from" in bo.conflict.described()[0][1]
    bo.settle(overrule=True)
    for study in (bo.shelf[OWN], joined(ann).shelf[OWN]):
        assert updating.valuation_date(study) == datetime.date(2026, 9, 30)
        assert study.what_ifs.trend == 0.1 and len(study.quote.risks) == 20
    assert prices(bo) == {RENEWED: 100}


def test_estimates_follow_everybodys_edits_and_are_nobodys_trial(tmp_path):
    study = level.recommended(level.without_typed_factors(exports.august()))
    bo = joined(ann := started(tmp_path, study))
    for keeper, edit in ((ann, reserved(MOVED, 77_000)), (bo, reserved(STILL, 55_000))):
        earlier = keeper.shelf[OWN]
        keeper.put(level.following(earlier.decide(edit), earlier))
    both = level.following(study.decide(reserved(MOVED, 77_000), reserved(STILL, 55_000)), study)
    assert both.assumptions != study.assumptions
    ann.catch_up()
    for keeper in (ann, bo, joined(ann, "Cy")):
        keeper.put(keeper.shelf[OWN])
        assert keeper.shelf[OWN].quote.amount == approx(both.quote.amount)
        assert keeper.is_safe and keeper.book.trying == keeper.book.others_trying() == []
    earlier = bo.shelf[OWN]
    bo.put(level.following(earlier.with_what_ifs(trend=0.1), earlier))
    decide(ann, own(WAITING, 1))
    assert bo.book.trying == ["Trend +10.0% a year."]
    assert joined(ann).shelf[OWN].assumptions == bo.shelf[OWN].assumptions


def test_the_command_updates_a_saved_study(run, tmp_path):
    (study := tmp_path / "study.json").write_bytes(saving.save(worked()))
    files = [tmp_path / name for name in ("claims.csv", "exposure.csv")]
    for file, content in zip(files, exports.files("september"), strict=True):
        file.write_bytes(content)
    status, table, notes = run("price", study, "--update", *files)
    expected = updated(worked()).after.quote.amount
    assert status == 0 and pd.read_csv(io.StringIO(table)).quote.tolist() == approx(expected)
    for words in ("30 Sep 2026", "has since changed it", "past renewal", "reserve movements"):
        assert words in notes
    newer = tmp_path / "newer.json"
    assert run("price", study, "--update", *files, "--valued", "2026-10-03", "-o", newer)[0] == 0
    assert open_study(newer).original.valuations.valued.max() == pd.Timestamp("2026-10-03")
    assert "needs a saved study" in run("price", files[0], "--update", files[1])[2]
    nine = ROOT / "assets" / "examples" / "nine_fleets.csv"
    assert run("price", study, "--update", nine)[0] == 2


def listing(*claims, cars=10):
    rows = [
        (f"{risk}{year}", risk, f"{year}-06-01", 900 * n + 70 * year % 500)
        for n, risk in enumerate("ABC", 1)
        for year in (2023, 2024, 2025)
    ]
    table = pd.DataFrame([*rows, *claims], columns=["Claim Ref", "Fleet", "Date", "Incurred"])
    exposure = pd.DataFrame(
        [(r, y, cars if (r, y) == ("C", 2025) else 10) for r in "ABC" for y in (2023, 2024, 2025)],
        columns=["Fleet", "Year", "Vehicles"],
    )
    return read([table.drop_duplicates("Claim Ref", keep="last"), exposure])


def test_each_step_is_what_the_credibility_formula_gives():
    before = Study("", listing(), assumptions=WhatIfs(expenses=0.2))
    newer = listing(("A-new", "A", "2025-08-01", 600), ("B2024", "B", "2024-06-01", 2500), cars=12)
    after = replace(before, original=newer)
    table, fit = bridge(before, after).table, after.quote.fit
    z, mean = fit.table.z, before.quote.fit.table["mean"]
    assert table.claims.tolist() == approx([z["A"] * 600 / 30 * 10 / 0.8, 0, 0])
    assert table.reserves.tolist() == approx([0, z["B"] * (2500 - 1980) / 30 * 10 / 0.8, 0])
    as_outsiders = (z["A"] * mean + (1 - z["A"]) * fit.collective) * 10 / 0.8
    assert (table.before + table.rest).tolist() == approx(as_outsiders.tolist())
    assert table.exposure.tolist() == approx([0, 0, table.after["C"] - as_outsiders["C"]])
    assert not table.ageing.any() and not table.assumptions.any()


@pytest.mark.parametrize("model", MODELS)
def test_the_bridge_adds_up_and_blames_no_fleet_for_what_it_did_not_have(model):
    before = replace(worked(), options=Options(model=model))
    after = updated(before).after
    table = bridge(before, after).table
    assert (table.before + table[list(STEPS)].sum(axis=1)).tolist() == approx(table.after.tolist())
    totals = [each.quote.technical_amount.sum() for each in (before, after)]
    assert [table.before.sum(), table.after.sum()] == approx(totals)
    claimed = SEPTEMBER[0][~SEPTEMBER[0]["Claim Ref"].isin(AUGUST[0]["Claim Ref"])].Policy
    moved = CLAIMS[CLAIMS.Reserve != CLAIMS["Reserve now"]].Policy
    assert set(table.index[table.claims != 0]) <= set(claimed) and table.claims.sum() > 0
    assert set(table.index[table.reserves != 0]) <= set(moved)
    assert set(table.index[table.exposure != 0]) <= {
        *SEPTEMBER[1][SEPTEMBER[1].Inception == "01/09/2026"].Policy
    }


def test_an_own_price_is_flagged_only_when_it_is_further_from_technical():
    before = Study("", NINE).decide(own("1", 20_000), own("5", 1_000), own("2", 9_000))
    after = before.decide(cell_edit("1", "1", 40_000, 44), cell_edit("2", "1", 9_000, 20))
    moves = bridge(before, after)
    assert moves.further.index.tolist() == ["1"] and "20,000" in moves.flags()[0]


def test_changes_see_an_edit_and_the_quote_and_not_the_loads():
    study = Study("", NINE, assumptions=WhatIfs(expenses=0.28, profit=0.07))
    assert study.compared_with.prices_as(study)
    edited = study.decide(cell_edit("1", "1", 79_040, 44))
    table = bridge(edited.compared_with, edited).table
    assert table.index[table.reserves > 0].tolist() == ["1"]
    assert reopened(edited.pinned()).compared_with.quote.amount == approx(edited.quote.amount)
    larger = study.with_what_ifs(next_exposure={"9": 4}, cap=1.5)
    moves = changes(larger.quote, study.quote).loc["9"]
    assert moves.rate < moves.baseline_rate and np.sign(moves.change) == 1
