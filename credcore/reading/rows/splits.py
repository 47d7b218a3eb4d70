"""Why a risk has several rows in one period: the columns that tell them apart, and what to do."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from credcore.engine import CredcoreError, Ints, Mask
from credcore.reading.audit.facts import Recipe
from credcore.reading.cells import Column
from credcore.reading.notation.headings import CLEAR
from credcore.reading.notation.renewal_headings import says
from credcore.reading.notation.texts import compact, listed, quote
from credcore.reading.review import OPTIONS, Review
from credcore.reading.roles.assigning import Roles
from credcore.reading.roles.evidence import (
    combine,
    distinct,
    is_decimal_amount,
    is_numeric,
    sampled,
)
from credcore.reading.roles.particulars import counterpart
from credcore.reading.roles.risk_key import how_many
from credcore.reading.rows.ledger import Ledger
from credcore.reading.rows.records import Records
from credcore.reading.tables.exposures import COVER
from credcore.reading.tables.hints import guess_role

_MOST_TRIED = 12


@dataclass(frozen=True)
class Split:
    """One of the values of the decision `repeats`, and the columns that tell the rows apart."""

    rule: str
    columns: list[Column]


def tell_apart(columns: list[Column], rows: Ints, group: Ints) -> list[Column]:
    """The fewest columns, with the fewest values, under which no row of a group repeats."""

    def size(chosen: tuple[Column, ...]) -> int:
        return len(compact(combine([group, *(c.labels.codes[rows] for c in chosen)]))[1])

    groups = size(())
    useful = [c for c in columns if not is_decimal_amount(c) and size((c,)) > groups]
    useful = sorted(useful, key=distinct)[:_MOST_TRIED]
    # One column that numbers every row says less than two that classify them.
    for among in ([c for c in useful if distinct(c) <= len(c.data) / 2], useful):
        for chosen in (*combinations(among, 1), *combinations(among, 2), tuple(among)):
            if chosen and size(chosen) == len(rows):
                return [column for column in columns if column in chosen]
    return []


def mid_term_labels(roles: Roles, rows: Ints, group: Ints) -> list[Column]:
    """The schedule's own columns, such as 'Transaction', that differ only as the start does."""
    found, losses = roles.of_exposure, roles.particulars[0]
    if found is losses or not (found.start and found.end):
        return []

    def divides(column: Column, groups: Ints) -> bool:
        both = combine([groups, column.labels.codes[rows]])
        return len(compact(both)[1]) > len(compact(groups)[1])

    if not divides(found.start, group):
        return []
    term = combine([group, found.start.labels.codes[rows]])
    return [
        column
        for column in found.factors
        if divides(column, group)
        and not (divides(column, term) or says(column.name, "vehicle"))
        and not counterpart(column, losses.spare)
    ]


def settle_repeats(
    records: Records, group: Ints, repeated: Mask, roles: Roles, ledger: Ledger, review: Review
) -> Split:
    """Rows split by a rating factor are the risk's mix. Any others are a decision."""
    position = int(records.table[repeated].max())
    exposure_at = ledger.tables.index(roles.measures.exposure_table)
    if (records.table[repeated] == exposure_at).any():
        position = exposure_at
    own = repeated & (records.table == position)
    found, keys = roles.particulars[position], roles.keys[position]
    rows = records.row[own] - ledger.span(found.table).start
    named = [column for column in found.factors if column.name in review.roles["factor"]]
    spare = list(dict.fromkeys([*named, *found.spare, *found.dates]))
    options = dict(OPTIONS["repeats"] or {})
    if records.is_ratio or records.several_tables:
        del options["claims"]
        if review.chosen.get("repeats") == "claims":
            raise CredcoreError("repeats=claims needs one table, with each claim's amount as loss.")
    # Cars beside vans are no repeat, so point to two rows of one level if there are any.
    levels = named or [c for c in found.factors if records.listing or says(c.name, "vehicle")]
    alike = combine([group[own], *(column.labels.codes[rows] for column in levels)])
    twice = np.bincount(alike)[alike] > 1
    alike = alike if twice.any() else group[own]
    first, second = np.flatnonzero(own)[alike == alike[twice.argmax()]][:2]
    (table, row), (_, again) = (ledger.locate(records.row[at]) for at in (first, second))
    context = (
        f"{records.describe(records.risk[first], records.period[first])} is given more than "
        f"once ({table.place(row)}, row {table.rows[row]} and row {table.rows[again]})."
    )
    if records.numbered_claims and "claims" in options:
        return Split(review.decide("repeats", "claims", context, options=options), [])
    answers: dict[str, Recipe] = {}
    # Where their dates of cover tell the rows apart, a word such as 'Renewal' is no rating factor.
    terms = [found.start] if found.start and found.end and "part_terms" in review.decisions else []
    labels = mid_term_labels(roles, rows, group[own]) if position == exposure_at else []
    tried = [named, terms, [c for c in spare if c in named or c not in labels]]
    tried += [spare] if labels else []
    columns = next(filter(None, (tell_apart(c, rows, group[own]) for c in tried)), [])
    if not columns:
        answers["Leave out the exact copies"] = {"copies": "skip"}
        if "repeats" not in review.chosen:
            context += " No column tells the rows apart."
            if len(np.unique(alike)) > len(np.unique(group[own])):
                del options["first"], options["last"]  # they would drop the rest of the mix
            if keys.is_one_risk:
                context += " If they are different risks, add a column that names them."
            if "names" in review.decisions:
                answers["Similar names are different risks"] = {"names": "separate"}
        return Split(review.decide("repeats", None, context, options=options, answers=answers), [])

    names = listed([quote(column.name) for column in columns])
    shared = position == exposure_at and _same_exposure(records, own, group)
    # Rows added in mid-term have dates of their own, and belong to the period like any other.
    kinds = [column for column in columns if column not in (found.start, found.end)]
    # A schedule lists the risk's own vehicles, each as one unit at most.
    members = any(
        distinct(c) >= 0.9 * distinct(*keys.risk, c) > len(np.unique(group[own])) for c in kinds
    )
    units = records.exposure is not None and not (records.exposure[own] > 1).any()
    schedule = members and (units or COVER in found.table.names)
    shared = shared and not schedule and columns != terms
    if (
        position != exposure_at
        or all(column in named for column in columns)
        or (schedule and records.several_tables)
    ):
        default = "add"
    elif shared or records.exposure is None:
        default = None
    elif all(column in named for column in kinds):
        default = "add"
    else:
        is_mix = all(column in found.factors for column in kinds) and (
            records.listing or keys.is_one_risk or _is_mix(keys.risk, kinds, group[own])
        )
        default = "add" if is_mix else None
    if default or "repeats" in review.chosen:
        context = f"A risk's rows in one period differ by {names}."
        if default and review.chosen.get("repeats", default) == default:
            review.note(f"{context} They are its mix, and are added up.")
        routine = default is not None
        return Split(
            review.decide("repeats", default, context, options=options, routine=routine), columns
        )

    context += f" {names} {'tells' if len(columns) == 1 else 'tell'} the rows apart."
    if members and not shared:
        del options["first"], options["last"]  # they would drop the other members
    if shared:
        del options["add"]  # it would count the exposure several times
        if "claims" in options:
            options["claims"] = "add up the losses, and count the exposure once"
    else:
        options.pop("claims", None)
    if not any(says(column.name, "valued") or column in found.dates for column in columns):
        nested = distinct(*columns) == distinct(*keys.risk, *columns)
        key = columns if nested else [*keys.risk, *columns]
        key_names = [column.name for column in key if column.name]
        answers[f"{how_many(key)}, by {' and '.join(key_names)}"] = {"risk": key_names}
        if (
            records.exposure is not None
            and {*columns} <= {*found.factors}
            and not (shared or nested)
        ):
            factors = [column.name for column in columns]
            answers[f"{how_many(keys.risk)}, rated by {names}"] = {"factor": factors}
    for column in columns:
        if column in found.dates or is_numeric(column):
            answers[f"{column.name} tells valuations apart"] = {"valuation": column.name}
    for column in () if "risk" in review.named else found.spare:
        size, worded = distinct(column), column not in found.dates and not is_numeric(column)
        divides = column in columns or size == distinct(*keys.risk, column) < len(column.data)
        if worded and divides and size > distinct(*keys.risk):
            answers[f"{column.name} alone names the risks"] = {"risk": [column.name]}
    for column in found.spare if records.exposure is None else ():
        if column not in columns and (sampled(column) > 0).all():
            answers[f"{column.name} is the exposure"] = {"exposure": column.name}
    for column in filter(is_decimal_amount, found.spare) if records.is_ratio else ():
        answers[f"{column.name} holds total losses"] = {"loss": column.name}
    return Split(review.decide("repeats", None, context, options=options, answers=answers), columns)


def _same_exposure(records: Records, own: Mask, group: Ints) -> bool:
    """Whether most of the groups give one exposure again and again, or only once."""
    if records.exposure is None:
        return False
    codes, groups = compact(group[own])
    low, high = np.full((2, len(groups)), np.nan)
    np.fmin.at(low, codes, records.exposure[own])
    np.fmax.at(high, codes, records.exposure[own])
    return bool(np.mean(low == high) > 0.8)


def _is_mix(risk: list[Column], columns: list[Column], group: Ints) -> bool:
    """A client has a mix. A class that is split further may just as well be several classes."""
    if all(says(column.name, "vehicle") for column in columns):
        return not all(distinct(c) == distinct(*risk, c) > distinct(*risk) for c in columns)
    is_client = all(guess_role(c) == ("risk", CLEAR) and not says(c.name, "group") for c in risk)
    within_one = distinct(*columns) == distinct(*risk, *columns) and distinct(*risk) > 1
    return is_client and not within_one and len(np.unique(group)) >= 3
