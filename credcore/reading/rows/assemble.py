"""Rows with known roles to a Portfolio, step by step."""

from dataclasses import replace
from typing import Any

import numpy as np

from credcore.engine import CredcoreError, Floats, Mask, Portfolio, Valuation
from credcore.reading.cells import MISSING, Labels
from credcore.reading.notation.renewal_headings import says
from credcore.reading.notation.texts import compact
from credcore.reading.review import ROLES, Review
from credcore.reading.roles.assigning import Roles
from credcore.reading.roles.keys import Keys
from credcore.reading.roles.measures import Measures
from credcore.reading.rows.experience import Experience, unmatched
from credcore.reading.rows.figures import read_figures
from credcore.reading.rows.ledger import Ledger, Why
from credcore.reading.rows.listing import as_claims, one_row_each
from credcore.reading.rows.periods.cover import UNCOVERED, UNDATED, place_periods
from credcore.reading.rows.periods.mid_term import time_on_cover
from credcore.reading.rows.periods.policy_dates import PolicyDates, in_their_terms, policy_dates
from credcore.reading.rows.records import Records
from credcore.reading.rows.renewal import details, premium, proposals
from credcore.reading.rows.renewal.mix import read_mix
from credcore.reading.rows.renewal.valuations import latest_valuations
from credcore.reading.rows.risk_names import place_risks, risk_labels, warn_of_missing_names
from credcore.reading.rows.spare_rows import RowSorter
from credcore.reading.rows.totals import total_risks
from credcore.reading.tables.dates import evident_order
from credcore.reading.tables.hints import guess_role, never_repeats

_PERIODS = {1: "year", 2: "half-year", 4: "quarter", 12: "month"}  # by their number in a year


def assemble(roles: Roles, review: Review) -> Portfolio:
    """Sort the rows, place each with its risk and period, and gather them into cells."""
    measures, keys = roles.measures, list(roles.keys)
    ledger = Ledger(measures.tables)
    for position, own in enumerate(keys):
        keys[position], ledger.why[ledger.span(own.table)] = RowSorter(own, measures).sort()
    figures = read_figures(measures, keys, ledger, review)
    value, is_ratio = figures[measures.value.role], measures.value.role == "ratio"
    ledger.loss, ledger.exposure = value, figures.get("exposure")
    review.date_order = evident_order(c for found in roles.particulars for c in found.dates)

    names = _names(keys, figures, ledger, review)
    may_list = len(keys) > 1 and not is_ratio and not keys[0].table.across
    risk, risks, segments = place_risks(names, keys, ledger, review, may_list=may_list)
    by_date = may_list and roles.keys[0].period == [roles.particulars[0].occurred]
    cover = ledger.tables.index(measures.exposure_table)
    keys[cover] = in_their_terms(keys[cover], roles.of_exposure, review)
    dates = policy_dates(keys[cover], roles.of_exposure, risk, ledger, review, needed=by_date)
    dates, exposure = time_on_cover(dates, keys[cover], roles.of_exposure, risk, ledger, review)
    if exposure is not None:
        figures["exposure"] = ledger.exposure = exposure
    period, line, listing = place_periods(keys, risk, dates, ledger, review, may_list=may_list)
    used = ledger.used
    exposure, count = (figures[r][used] if r in figures else None for r in ("exposure", "count"))
    records = Records(
        risks,
        line.labels,
        *ledger.positions(),
        risk,
        period,
        value[used],
        exposure,
        count,
        _blank(measures, value, ledger)[used],
        is_ratio,
        listing,
        numbered_claims=keys[0].claim is not None,
    )
    next_exposure, expiring = (
        _latest(figures[role][used], records, role, ledger) if role in figures else None
        for role in ("next_exposure", "expiring")
    )
    clients = details.clients(records, roles, ledger)
    if listing and ((period == UNCOVERED).sum() > (records.table == 0).sum() / 2):
        row = keys[0].table.rows[records.row[(period == UNCOVERED).argmax()]]
        raise unmatched(f"row {row}", ledger)
    records, valuations = latest_valuations(
        _placed(records, ledger), roles, figures.get("reserves"), line, dates, ledger, review
    )
    records = one_row_each(records, roles, ledger, review)
    if listing:
        records = as_claims(records, roles, review, by_date=by_date)
    experience = Experience(records, roles, ledger, review)
    ledger.write_notes(review)
    review.ledger = ledger
    if not experience.live.any():
        raise CredcoreError(
            f"{keys[0].table.place()} has no row with both a loss and a positive exposure. "
            + review.notes[-1]
        )
    cells, live = experience.cells, slice(None) if experience.live.all() else experience.live
    period, seen = compact(cells.period[live])
    place = np.full(len(cells.risk), -1)  # of each cell, in the book
    place[live] = compact(cells.risk[live] * len(seen) + period)[0]
    ledger.cell[records.row], ledger.risk[records.row] = place[cells.of_record], records.risk
    if next_exposure is None and not keys[0].period and _lists_members(roles):
        review.note("A risk's rows are its members, so next period's exposure is their sum.")
        next_exposure = np.bincount(cells.risk[live], cells.exposure[live], len(risks)) * 1.0
    book = Portfolio.from_cells(
        risks=risks,
        periods=tuple(line.labels[position] for position in seen),
        times=line.times[seen],
        risk=cells.risk[live],
        period=period,
        ratio=cells.value[live] if is_ratio else cells.value[live] / cells.exposure[live],
        exposure=cells.exposure[live],
        segments=segments,
        next_exposure=experience.next_exposure if next_exposure is None else next_exposure,
        expiring=expiring,
        clients=clients,
        currency=premium.currency(measures, review),
        words=roles.words,
        valuations=valuations,
        **_beneath_cells(experience, roles, figures, dates, review),
    )
    premium.require_rate(book, review)
    proposed = proposals.proposed(book, roles, review)
    earned = says("".join(review.roles.get("exposure", ())), "earned")
    dated = book.starts is not None and book.words.period == "period" and book.step < 1.05
    if (name := _PERIODS.get(round(1 / book.step))) and (dated or book.step < 0.6):
        book = replace(book, words=replace(book.words, period=name))
    return replace(
        book, proposed=proposed, valuation=Valuation(earned=earned), notes=tuple(review.notes)
    )


def _lists_members(roles: Roles) -> bool:
    """Whether each row has a name or number of its own, as a policy has and a period has not."""
    table = roles.measures.exposure_table
    keys = [c for c in table.columns if guess_role(c)[0] == "risk" and c not in roles.keys[0].risk]
    return any(never_repeats(column) for column in keys)


def _beneath_cells(
    experience: Experience,
    roles: Roles,
    figures: dict[str, Floats],
    dates: PolicyDates | None,
    review: Review,
) -> dict[str, Any]:
    """The portfolio's optional fields for each live cell: claims, mix, dates and premium."""
    measures, size = roles.measures, int(experience.live.sum())
    claims, rows = experience.claims()
    experience.ledger.claims = rows
    mix, row_of = read_mix(experience, roles, figures.get("manual"), experience.ledger, review)
    if claims is not None:
        claims = replace(
            claims,
            row=None if row_of is None else row_of[rows],
            details=details.claim_details(
                rows, claims.amount, figures.get("reserves"), roles, review
            ),
        )
    found: dict[str, Any] = {"claims": claims, "counts": experience.counts(claims)}
    found |= {"mix": mix, "factors": review.roles["factor"]}
    if "reserves" in figures and not experience.records.is_ratio:
        rows, cell = experience.rows_of(measures.value.table)
        found["reserves"] = np.bincount(cell, figures["reserves"][rows], size)
        found["paid"] = experience.cells.value[experience.live] - found["reserves"]
    if "charged" in figures:
        pick = measures.picks["charged"]
        found["charged"] = premium.charged_by_cell(experience, pick, figures["charged"], review)
    if "excess" in figures:
        pick = measures.picks["excess"]
        found["excess"] = premium.excess_by_cell(experience, pick, figures["excess"])
    if dates is not None:
        rows, cell = experience.rows_of(measures.exposure_table)
        found["starts"], found["ends"] = np.full((2, size), np.nan)
        np.fmin.at(found["starts"], cell, dates.starts[rows])
        np.fmax.at(found["ends"], cell, dates.ends[rows])
    return found


def _blank(measures: Measures, value: Floats, ledger: Ledger) -> Mask:
    table, column, _, _ = measures.value
    blank = np.isnan(value)
    blank[len(table) :] = False
    blank[: len(table)] &= column.kinds != MISSING
    return blank


def _names(keys: list[Keys], figures: dict[str, Floats], ledger: Ledger, review: Review) -> Labels:
    """The name in each row in use, once the totals among them are gone."""
    for own in keys:
        if ledger.why[ledger.span(own.table)].all():
            raise CredcoreError(f"{own.table.place()} has no row with a name, period and figure.")
    used = ledger.used
    names = risk_labels(keys, used, review)
    warn_of_missing_names(names, review)
    role = next(role for role in ("exposure", "loss", "ratio") if role in figures)
    totals = names.spread(total_risks(names, figures[role][used], review, ratios=role == "ratio"))
    if not totals.any() or totals.all():
        return names
    ledger.leave(ledger.positions()[0][totals], Why.TOTAL)
    return names.take(~totals)


def _placed(records: Records, ledger: Ledger) -> Records:
    """Without the rows that belong to no period."""
    if records.period.min() >= 0:
        return records
    if (table := ledger.tables[0]).superseded is not None:  # warn of each claim only once
        earlier = np.flatnonzero(table.superseded[table.part])
        ledger.leave(np.intersect1d(earlier, records.row[records.period < 0]), Why.REVALUED)
    ledger.leave(records.row[records.period == UNCOVERED], Why.UNCOVERED)
    ledger.leave(records.row[records.period == UNDATED], Why.NEXT)
    return records.take(records.period >= 0)


def _latest(values: Floats, records: Records, role: str, ledger: Ledger) -> Floats:
    """One figure for each risk: the one in its latest period that gives any."""
    if (negative := values < 0).any():
        raise CredcoreError(
            f"{ledger.where(records.row[negative.argmax()])}: the {ROLES[role]} is negative. "
            "Correct it or empty the cell."
        )
    given = np.flatnonzero(~np.isnan(values))
    period = records.period[given]
    given = given[np.lexsort((period, period == UNDATED))]
    latest = np.full(len(records.risks), np.nan)
    latest[records.risk[given]] = values[given]
    return latest
