"""Evidence: a role that was filled with nothing to go by, and names that fail to match."""

import re
from collections import defaultdict
from collections.abc import Iterator
from difflib import get_close_matches
from itertools import permutations

import numpy as np

from credcore.engine import Ints, count
from credcore.reading.audit.facts import Block, Doubt, Facts, Field, Recipe, distinct, figure, names
from credcore.reading.audit.shapes import is_amount

_MOST_STRAYS = 20  # names for which a twin is looked for
_MOST_BRIEF = 2_000  # risks, the largest, that may have changed their names


def doubts(facts: Facts) -> Iterator[Doubt]:
    """About the columns that say whose a row is and of when, and the one that holds the losses."""
    block, book, stake = facts.exposures, facts.book, abs(facts.total)
    risk, period = block.having("risk"), block.having("period")
    spare = [
        own
        for own in block.fields
        if own.role in ("", "factor", "segment", "detail") and not is_amount(own, block)
        if distinct(own.codes(block.sample)) > 1
    ]

    def is_unique(own: Field) -> bool:
        return distinct(own.codes(block.sample)) == len(block.sample)

    if risk and "risk" not in facts.settled:
        yield from _reissued(facts, block, risk, spare)
        yield from _risk_key(facts, block, risk, spare)
    if "period" not in facts.settled and book.lengths.max() > 1 and not block.wide:
        unfounded = [own for own in period if not own.grounds]
        members = any(own.alleged == "key" and is_unique(own) for own in block.fields)
        if unfounded or (spare and not period and not members):
            taken = names(unfounded) if period else "the order of the rows"
            yield Doubt(
                "period",
                f"Nothing says which column holds the periods, so {taken} stands for them.",
                stake,
                {f"{names([own])} is the period": {"period": own.name} for own in spare[:5]},
            )
    figures = [own for own in facts.losses.fields if is_amount(own, facts.losses)]
    if not facts.value.grounds and (facts.exposure or (figures and not facts.losses.wide)):
        yield Doubt(
            "loss",
            f"Nothing says what {names([facts.value])} holds. It was read as losses per unit.",
            stake,
            {"It holds total losses": {"loss": facts.value.name}},
        )
    for table in () if facts.exposure or "exposure" in facts.settled else facts.unused:
        texts = (own.labels(table.sample)[1] for own in table.fields)
        named = max(book.risks.isin(own).sum() for own in texts)
        if len(table.rows) > 1.5 * named > 0.75 * min(len(book.risks), 20):  # several rows each
            cause = f"There is no exposure, and {table.place}, which may hold it, is not used."
            yield Doubt("exposure", cause, stake, {"Its dates give it": {"exposure": "dates"}})
    yield from _twins(facts)
    yield from _renamed(facts)


def _risk_key(facts: Facts, block: Block, risk: list[Field], spare: list[Field]) -> Iterator[Doubt]:
    rows, book = block.sample, facts.book
    ours = [own.codes(rows) for own in risk]
    split = distinct(block.risk[rows]) > distinct(*ours)  # by a segment
    # A column that divides the risks further, and recurs or is alleged to name risks as well.
    finer = [
        own
        for own in spare
        if 1.5 * distinct(*ours) <= (size := distinct(own.codes(rows)))
        if distinct(*ours, own.codes(rows)) <= 1.1 * size
        if not block.having("period") and (size < 0.75 * len(rows) or own.alleged == "key")
    ]
    rivals = [own for own in spare if not own.values.any()]
    if len(risk) > 1 or split:
        risk = risk + block.having("segment") * split
        why = "go by several columns that nobody named"
    elif finer:
        why = f"are divided into {distinct(finer[0].codes(block.rows)):,} by {names(finer[:1])}"
    elif not risk[0].grounds and risk[0].values[rows].all() and not block.wide:
        why = "go by numbers, and nothing says that these are names"
    elif not risk[0].grounds and any(distinct(own.codes(rows)) > distinct(*ours) for own in rivals):
        why = "were chosen with nothing to go by"
    else:
        return
    readings: dict[str, Recipe] = {
        f"{names([own])} names the risks": {"risk": [own.name]}
        | ({"segment": "none"} if split else {})
        for own in list(dict.fromkeys([*finer, *risk, *spare]))[:6]
    }
    yield Doubt(
        "risk",
        f"The {count(len(book.risks), book.words.risk)} by {names(risk)} {why}.",
        abs(facts.total),
        readings,
    )


def _reissued(facts: Facts, block: Block, risk: list[Field], spare: list[Field]) -> Iterator[Doubt]:
    """Each risk has one period, while another column recurs from one period to the next."""
    book, rows = facts.book, block.rows
    if not 6 <= (cells := len(book.ratio)) < 1.1 * len(book.risks):
        return
    codes = {own: own.codes(rows) for own in (*spare, *block.having("date"))}
    sizes = {own: int(each.max()) + 1 for own, each in codes.items()}
    periods: list[tuple[Recipe, Ints, int]] = [
        ({"period": own.name}, codes[own], sizes[own]) for own in codes if sizes[own] <= 40
    ]
    if len(book.periods) > 1:
        periods = [({}, book.period[block.cell[rows]], len(book.periods))]
    found = [
        (own, period)
        for own in sorted(spare, key=lambda own: (own.alleged != "key", -sizes[own]))
        for period, times, size in periods
        if 3 <= sizes[own] <= cells / 1.5 and 0.95 * cells <= sizes[own] * size
        if not period or sizes[own] * size <= 2 * cells  # two columns that fill most of a grid
        if 0.95 * cells <= distinct(codes[own], times) <= cells
    ]
    if found:
        yield Doubt(
            "risk",
            f"The {count(len(book.risks), book.words.risk)} by {names(risk)} have one "
            f"{book.words.period} each, while {names([found[0][0]])} recurs, as a client does "
            "whose number changes at each renewal.",
            abs(facts.total),
            {
                f"{names([own])} names the risks"
                + "".join(f", and '{name}' the periods" for name in period.values()): {
                    "risk": [own.name],
                    **period,
                }
                for own, period in found[:4]
            },
        )


def _twins(facts: Facts) -> Iterator[Doubt]:
    """Losses under a name that has no exposure, beside a name that is nearly the same."""
    block, book = facts.losses, facts.book
    risk = block.having("risk")
    if len(risk) != 1 or not block.lost or block is facts.exposures:
        return
    rows = np.concatenate(list(block.lost.values()))
    codes, texts = risk[0].labels(rows)
    amounts = np.bincount(codes, block.loss[rows], len(texts))
    insured = set(book.risks[book.lengths > 0])
    known = {name.casefold().replace(" ", "") for name in insured}
    strays = [
        at
        for at in np.argsort(-amounts)
        if amounts[at] and texts[at].casefold().replace(" ", "") not in known
    ]
    for at in strays[:_MOST_STRAYS]:
        alike = [name for name in insured if _marks(name) == _marks(texts[at])][:5000]
        plain = {name.casefold(): name for name in sorted(alike)}
        stray = texts[at].casefold()
        within = [name for name in plain if len(name) > 4 and name in stray]
        for twin in map(plain.get, get_close_matches(stray, plain, 1, 0.75) or within[-1:]):
            yield Doubt(
                f"name:{texts[at]}",
                f"'{texts[at]}' has losses of {figure(amounts[at])} and no exposure, and "
                f"'{twin}' has exposure.",
                float(amounts[at]),
                {"They are the same": {"same": {texts[at]: twin}}},
                "They are different",
            )


def _renamed(facts: Facts) -> Iterator[Doubt]:
    """Names that are nearly the same, of which one ends before the other begins."""
    book, alike = facts.book, defaultdict[tuple[str, ...], list[int]](list)
    brief = np.flatnonzero((book.lengths > 0) & (book.lengths < len(book.periods)))
    brief = brief[np.argsort(-book.sums.exposure[brief])[:_MOST_BRIEF]]
    last = book.period[book.last_cell]
    first = book.period[book.last_cell - np.maximum(book.lengths - 1, 0)]
    for at, name in zip(brief.tolist(), book.risks[brief], strict=True):
        alike[name[:4].casefold(), *_marks(name)].append(at)
    for group in alike.values():
        for old, new in permutations(group[:_MOST_STRAYS], 2):
            if last[old] >= first[new]:
                continue
            short, long = sorted((book.risks[at].casefold() for at in (old, new)), key=len)
            if long.startswith(f"{short} ") or (
                len(short) > 8 and get_close_matches(short, [long], 1, 0.85)
            ):
                before, after = book.risks[old], book.risks[new]
                yield Doubt(
                    f"name:{before}",
                    f"'{before}' ends in {book.words.period} '{book.periods[last[old]]}', and "
                    f"'{after}' begins in '{book.periods[first[new]]}'.",
                    float((book.ratio * book.exposure)[book.risk == old].sum()),
                    {"They are the same": {"same": {before: after}}},
                    "They are different",
                )


def _marks(name: str) -> list[str]:
    """Fleet 12 is not Fleet 13, nor Depot A Depot B, however alike they look."""
    return re.findall(r"[1-9]\d*|\b[^\W\d]$", name.casefold())
