"""Tables to a Portfolio, step by step."""

from dataclasses import fields, replace

import numpy as np

from credcore.errors import CredcoreError
from credcore.portfolio import Portfolio
from credcore.reading.amounts import read_amounts
from credcore.reading.cells import MISSING, Labels, Table
from credcore.reading.experience import Assembly, Records, unmatched
from credcore.reading.headings import own_words
from credcore.reading.keys import Keys, choose_keys, combine
from credcore.reading.ledger import Ledger, Why
from credcore.reading.numerals import DASH
from credcore.reading.periods import Timeline
from credcore.reading.review import ROLES, Review
from credcore.reading.risks import in_order, place_in_segments, risk_labels, segment_labels
from credcore.reading.roles import Measures, choose_measures, guess_role, unexplained
from credcore.reading.rows import sort_rows, total_risks
from credcore.reading.texts import compact, listed, matches, quote
from credcore.reading.timing import UNCOVERED, row_order, row_periods
from credcore.sums import Floats, Ints, Mask

_ROLE_WORDS = {"loss": "total loss", "ratio": "loss per unit", "count": "claim count",
               "next_exposure": "next exposure", "expiring": "expiring rate"}  # fmt: skip


def assemble(tables: list[Table], review: Review) -> Portfolio:
    measures = choose_measures(tables, review)
    keys = choose_keys(measures, review)
    _explain_roles(tables, measures, review)
    ledger = Ledger(measures.tables)
    for position, own in enumerate(keys):
        keys[position], ledger.why[ledger.span(own.table)] = sort_rows(own, measures)
    figures = _figures(measures, keys, ledger, review)
    is_ratio = measures.value.role == "ratio"
    value, exposure = figures[measures.value.role], figures.get("exposure")
    ledger.loss, ledger.exposure = value.copy(), None if exposure is None else exposure.copy()

    risks = _risks(keys, exposure if exposure is not None or is_ratio else value, ledger, review)
    used = ledger.used
    rows = np.arange(len(ledger.why))[used]
    table = np.repeat(np.arange(len(keys)), np.diff(np.searchsorted(rows, ledger.starts)))
    may_list = len(keys) > 1 and not is_ratio and not keys[0].table.across
    segments = segment_labels(keys, used, review)
    stamp = _period_stamp(keys, used, table, may_list) if segments else None
    risks, segments = place_in_segments(risks, segments, stamp, review)
    plain_ids = len(keys) == len(keys[0].risk) == 1 and not keys[0].risk[0].pool and not segments
    risk, names, categories = in_order(risks, segments, sorted_already=plain_ids)

    period, line, listing = _periods(keys, rows, table, risk, ledger, review, may_list)
    records = Records(
        rows, table, risk, period, value[used],
        None if exposure is None else exposure[used],
        figures["count"][used] if "count" in figures else None,
        _blank(measures, figures, ledger)[used],
    )  # fmt: skip
    per_risk = {
        role: _latest(figures[role][used], records, len(names), role, ledger)
        for role in ("next_exposure", "expiring")
        if role in figures
    }
    if listing:
        records = _covered(records, keys[0], ledger, review)
    cells = Assembly(
        records,
        names,
        line,
        ledger,
        review,
        is_ratio=is_ratio,
        listing=listing,
        numbered_claims=keys[0].claim is not None,
    ).cells()
    ledger.write_notes(review)
    review.ledger = ledger
    if not len(cells.risk):
        raise CredcoreError(
            f"{tables[0].place()} has no row with both a loss and a positive exposure. {review.notes[-1]}"
        )
    if cells.count is not None and not (cells.count >= 0).all():
        cells.count = np.where(np.isnan(cells.count) & (cells.value == 0), 0, cells.count)
        if not (cells.count >= 0).all():
            review.note("The claim counts are not used, because some are blank or negative.")
            cells.count = None
    period, seen = compact(cells.period)
    return Portfolio.from_cells(
        risks=names,
        periods=tuple(line.labels[position] for position in seen),
        times=line.times[seen],
        risk=cells.risk,
        period=period,
        ratio=cells.value if is_ratio else cells.value / cells.exposure,
        exposure=cells.exposure,
        segments=categories,
        claims=cells.claims,
        counts=cells.count,
        next_exposure=per_risk.get("next_exposure", cells.next_exposure),
        expiring=per_risk.get("expiring"),
        words=own_words(
            review.roles["risk"][0] if len(review.roles["risk"]) == 1 else "",
            " ".join(review.roles["period"]),
            measures.value.column.name,
            "".join(review.roles.get("exposure", ())),
            is_ratio=is_ratio,
        ),
        notes=tuple(review.notes),
    )


def _explain_roles(tables: list[Table], measures: Measures, review: Review) -> None:
    guessed = [
        f"{' + '.join(map(quote, review.roles[role]))} as the {_ROLE_WORDS.get(role, role)}"
        for role in ROLES
        if review.roles.get(role) and role not in review.named
    ]
    if guessed:
        review.note(f"Read {listed(guessed, len(ROLES))}.")
    used = [name for names in review.roles.values() for name in names]
    if "exposure" not in measures.picks and "exposure" not in review.named:
        nearby = [
            table
            for table in tables
            if table in measures.tables or table.across or table.names[0] in used
        ]
        spare = [quote(column.name) for table in nearby for column in unexplained(table, review)]
        if "count" in measures.picks and "count" not in review.named:
            spare.append(quote(measures.picks["count"].column.name))
        if spare and measures.value.role not in review.named:
            raise CredcoreError(
                f"{measures.value.table.place()}: no heading is known to mean an exposure. If {' or '.join(spare[:5])} "
                "is one, name it as exposure; otherwise choose exposure=none."
            )
        review.note("There is no exposure, so every period has the same weight.")
    spare = [
        quote(column.name)
        for table in measures.tables
        for column in table.columns
        if column.name not in used
        and (
            guess_role(column)[0] in ("loss", "exposure")
            or column.name.lower().startswith(("outst", "reserve"))
        )
        and not table.across
    ]
    if spare and guessed:
        review.note(f"Not used: column {listed(spare)}.")
    others = [
        f"{quote(t.columns[-1].name if t.across else t.names[0])} in {t.place()} from row {t.rows[0]}"
        for t in tables
        if t not in measures.tables and len(t) > 2
    ]
    if others:
        review.note(f"Not used: the table {listed(others, 3)}.")


def _figures(
    measures: Measures, keys: list[Keys], ledger: Ledger, review: Review
) -> dict[str, Floats]:
    """Each role's figures over all the rows of the ledger."""
    figures = {}
    for role, (table, column, _, _) in measures.picks.items():
        own, span = keys[ledger.tables.index(table)], ledger.span(table)
        why = ledger.why[span]
        values = read_amounts(
            table,
            column,
            (why == Why.USED) | (why >= Why.NO_NAME),
            [*own.risk, *own.period, *own.segment],
            review,
        )
        if column.pool and "exposure" not in measures.picks and role == measures.value.role:
            # With no exposure to say that the risk was insured, a dash is as good as a blank.
            values[column.labels.spread(matches(column.labels.texts, DASH))] = np.nan
        if len(keys) > 1:
            figures[role] = np.full(len(ledger.why), np.nan)
            figures[role][span] = values
        else:
            figures[role] = values
    return figures


def _blank(measures: Measures, figures: dict[str, Floats], ledger: Ledger) -> Mask:
    table, column, role, _ = measures.value
    blank = np.zeros(len(ledger.why), bool)
    blank[ledger.span(table)] = np.isnan(figures[role][ledger.span(table)]) & (
        column.kinds != MISSING
    )
    return blank


def _risks(keys: list[Keys], sizes: Floats | None, ledger: Ledger, review: Review) -> Labels:
    """The name in each row in use, once the totals among them are gone."""
    used = ledger.used
    if not (ledger.why == Why.USED).any():
        raise CredcoreError(
            f"{keys[0].table.place()} has no row with a name, a period and a figure."
        )
    risks = risk_labels(keys, used, review)
    totals = risks.spread(total_risks(risks, None if sizes is None else sizes[used], review))
    if not totals.any() or totals.all():
        return risks
    ledger.leave(np.arange(len(ledger.why))[used][totals], Why.TOTAL)
    return risks.take(~totals)


def _period_stamp(keys: list[Keys], used: Ints | slice, table: Ints, may_list: bool) -> Ints | None:
    """A code for each row's table and period as written; -1 for a claim."""
    if not all(own.period for own in keys):
        return None
    written = np.concatenate([combine([c.labels.codes for c in own.period]) for own in keys])[used]
    return np.where(may_list & (table == 0), -1, written * len(keys) + table)


def _periods(
    keys: list[Keys],
    rows: Ints,
    table: Ints,
    risk: Ints,
    ledger: Ledger,
    review: Review,
    may_list: bool,
) -> tuple[Ints, Timeline, bool]:
    """Each row's period, the periods, and whether the losses are a listing of single claims."""
    losses = table == 0
    if any(own.period for own in keys):
        period, line, listing = row_periods(keys, rows, risk, ledger, review, may_list=may_list)
    elif may_list and np.bincount(risk[~losses]).max(initial=0) == 1:
        period, line, listing = np.zeros_like(risk), Timeline(["1"], np.ones(1), 1), False
    else:
        (period, line), listing = row_order(risk, table), False
        if len(line.labels) > 1:
            review.note(
                "There is no period column, so each risk's rows are its periods, oldest first."
            )
    if may_list and not listing:
        cells = combine([risk[losses], period[losses]]).max(initial=-1) + 1
        listing = keys[0].claim is not None or cells < losses.sum()
    if listing:
        review.note(
            "Each row of losses is read as one claim, and a period without claims as no loss."
        )
    return period, line, listing


def _covered(records: Records, claims: Keys, ledger: Ledger, review: Review) -> Records:
    """Without the claims whose date no exposure covers."""
    uncovered = records.period == UNCOVERED
    listed_rows = records.row[records.table == 0]
    if uncovered.sum() > len(listed_rows) / 2:
        raise unmatched(f"row {claims.table.rows[records.row[uncovered.argmax()]]}", ledger)
    if claims.claim is not None:
        numbers = claims.claim.labels.take(listed_rows)
        times = np.bincount(numbers.codes[~numbers.blank], minlength=1)
        if times.max() > 1:
            review.note(
                f"Claim {quote(numbers.texts[int(times.argmax())])} has more than one row. Every row counts as a claim of its own."
            )
    ledger.leave(records.row[uncovered], Why.NO_EXPOSURE)
    arrays = {field.name: getattr(records, field.name) for field in fields(records)}
    return replace(records, **{name: a[~uncovered] for name, a in arrays.items() if a is not None})


def _latest(values: Floats, records: Records, risks: int, role: str, ledger: Ledger) -> Floats:
    """One figure for each risk: the one in its latest period that gives any."""
    if (values < 0).any():
        raise CredcoreError(
            f"{ledger.where(int(records.row[(values < 0).argmax()]))}: the {_ROLE_WORDS[role]} is negative. Correct it or empty the cell."
        )
    given = np.flatnonzero(~np.isnan(values))
    given = given[np.argsort(records.period[given], kind="stable")]
    latest = np.full(risks, np.nan)
    latest[records.risk[given]] = values[given]
    return latest
