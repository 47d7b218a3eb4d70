"""Which columns hold the losses, the exposure and the other figures: as named, or by a guess."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from credcore.errors import CredcoreError
from credcore.reading.cells import NUMBER, Column
from credcore.reading.notation.headings import CLEAR, FAIR, TOTAL, WEAK, is_per_claim
from credcore.reading.notation.texts import fold, listed, quote
from credcore.reading.review import ALL_SHEETS, Question, Review
from credcore.reading.tables.hints import (
    AMOUNTS,
    UNKNOWN,
    guess_role,
    has_role,
    holds_years,
    mostly,
    named_column,
    same_name,
)
from credcore.reading.tables.table import Table

NAMED = CLEAR + 1


class Pick(NamedTuple):
    """A column that could have a role, and how strong its claim is."""

    table: Table
    column: Column
    role: str
    strength: int


@dataclass(frozen=True)
class Measures:
    """The columns of figures, by role. There is always a loss or a ratio, and it comes first."""

    picks: dict[str, Pick]

    @property
    def value(self) -> Pick:
        """The loss or the ratio."""
        return next(iter(self.picks.values()))

    @property
    def tables(self) -> list[Table]:
        """The tables in use, that of the losses first."""
        return list(dict.fromkeys(pick.table for pick in self.picks.values()))

    def uses(self, column: Column) -> bool:
        """Whether the column has a role."""
        return any(pick.column is column for pick in self.picks.values())


def choose_measures(tables: list[Table], review: Review) -> Measures:
    """The losses first, then the exposure and the other figures that go with them."""
    review.columns = list(dict.fromkeys(name for table in tables for name in table.names))
    picks = _candidates(tables, review)
    value = _value(tables, picks, review)
    measures = Measures({value.role: value})
    review.roles[value.role] = (value.column.name,)
    picks = [pick._replace(role="count") if _counts_claims(pick, value) else pick for pick in picks]
    for role in ("exposure", "count", "next_exposure", "expiring"):
        if review.says_none(role):
            continue
        free = [p for p in picks if p.strength == NAMED or not measures.uses(p.column)]
        if role == "exposure":
            options = _exposures(free, value, review)
        else:
            options = [p for p in free if p.role == role and _within_reach(p, measures)]
        if options:
            best = _best(options, role, near=value.table, ask=role == "exposure")
            if role == "exposure" and best.column is value.column:
                name = quote(best.column.name)
                raise CredcoreError(f"{name} cannot be both the {value.role} and the exposure.")
            measures.picks[role] = best._replace(role=role)
            review.roles[role] = (best.column.name,)
        elif role in review.named:
            raise CredcoreError(
                f"Column {quote(review.named[role][0])}, named as {role}, has to be in the "
                "table of the losses or that of the exposures."
            )
    return measures


def unexplained(table: Table, review: Review) -> list[Column]:
    """Columns of figures that play no part, and whose headings say nothing that is known."""
    taken = [name for names in (*review.named.values(), *review.roles.values()) for name in names]
    return [
        column
        for column in (table.columns[-1:] if table.across else table.columns)
        if column.share(NUMBER) > 0.5
        and guess_role(column)[0] not in AMOUNTS
        and (table.across or guess_role(column) == UNKNOWN)
        and not any(same_name(name, column.name) for name in taken)
    ]


def _candidates(tables: list[Table], review: Review) -> list[Pick]:
    """Every column of figures that could play a part."""
    picks = []
    for role in AMOUNTS:
        if role in review.named and not review.says_none(role):
            name = review.named[role][0]
            found = [Pick(t, c, role, NAMED) for t in tables if (c := named_column(t, name))]
            if not found:
                raise review.no_such_column(role, name)
            picks += found
    taken = [name for names in review.named.values() for name in names]
    for table in tables:
        for column in table.columns:
            role, strength = guess_role(column)
            if role not in AMOUNTS or any(same_name(name, column.name) for name in taken):
                continue
            if not table.across or column is table.columns[-1]:
                picks.append(Pick(table, column, role, strength))
            # Beside a wide block stand totals and results, and sometimes a size for each risk.
            elif role not in ("loss", "ratio", "count") and strength == CLEAR:
                picks += [] if re.search(TOTAL, column.name) else [Pick(table, column, role, 0)]
    return picks


def _has_periods(table: Table) -> bool:
    return bool(table.across) or has_role(table, "period")


def _highest(picks: list[Pick], rank: Callable[[Pick], tuple[int, ...]]) -> list[Pick]:
    ranks = list(map(rank, picks))
    return [pick for pick, own in zip(picks, ranks, strict=True) if own == max(ranks)]


def _value(tables: list[Table], picks: list[Pick], review: Review) -> Pick:
    """The losses, as totals or as ratios."""
    options = [p for p in picks if p.role in ("loss", "ratio") and not review.says_none(p.role)]
    if named := [pick for pick in options if pick.strength == NAMED]:
        options = named
    if len({pick.role for pick in named}) > 1:
        raise CredcoreError("Name either loss (totals) or ratio (losses per unit), not both.")
    counts = [pick._replace(role="loss") for pick in picks if pick.role == "count"]
    sheets = list(dict.fromkeys(table.sheet for table in tables))
    if (sheet := review.chosen.get("sheet", ALL_SHEETS)) != ALL_SHEETS:
        if sheet not in sheets:
            choices = listed(list(map(quote, sheets)), 20)
            raise CredcoreError(f"There is no sheet {quote(sheet)} with a table, only {choices}.")
        tables = [table for table in tables if table.sheet == sheet]
    options = [p for p in options if p.table in tables] or [p for p in counts if p.table in tables]
    exposed = {pick.table for pick in picks if pick.role == "exposure" and pick.strength}
    options = _highest(
        options,
        lambda pick: (
            _has_periods(pick.table),
            pick.table in exposed or bool(pick.table.across),
            pick.strength > WEAK,
            # Totals are exact, where ratios beside them are often rounded; but they need exposure.
            (pick.role == "loss") == bool(exposed),
        ),
    )
    rivals = list(dict.fromkeys(pick.table.sheet for pick in options))
    if len(sheets) > 1 and rivals:
        doubt = len(rivals) > 1
        review.decide(
            "sheet",
            None if doubt else rivals[0],
            "More than one sheet holds losses." if doubt else "The sheet that holds the losses.",
            options={name: name for name in sheets}
            | {ALL_SHEETS: "every sheet with these headings"},
            routine=not doubt,
        )
    if not options:
        return _only_figures(tables, picks, review)
    return _best(options, options[0].role, near=options[0].table, ask=True)


def _only_figures(tables: list[Table], picks: list[Pick], review: Review) -> Pick:
    """A lone column of figures is a ratio if there is no exposure, or if that is a 'weight'."""
    found = [
        Pick(table, column, "ratio", FAIR)
        for table in tables
        for column in unexplained(table, review)
        if table.across
        or not (holds_years(column) or (column is table.columns[0] and not has_role(table, "risk")))
    ]
    exposures = [fold(pick.column.name) for pick in picks if pick.role == "exposure"]
    weighted = all(name in ("weight", "weights", "w") for name in exposures)
    if len(found) == 1 and (weighted or review.says_none("exposure")):
        return found[0]
    raise Question(
        f"{tables[0].place()}: the headings do not tell which column holds the losses. Name it "
        "as loss if it holds totals, or as ratio if it holds losses per unit of exposure. "
        + review.column_list()
    )


def _counts_claims(pick: Pick, value: Pick) -> bool:
    """A bare 'Claims' beside the amounts is their number, if its figures are whole."""
    if (pick.role, pick.strength) != ("loss", WEAK) or pick.column is value.column:
        return False
    plural = fold(pick.column.name) not in ("claim", "sinistre", "siniestro", "sinistro", "schade")
    beside = pick.table is value.table or bool(pick.table.across and value.table.across)
    amounts = value.role == "loss" or is_per_claim(value.column.name)
    return plural and beside and amounts and mostly(pick.column, r"^\d+([.,' ]\d{3})*$", 0.9)


def _exposures(picks: list[Pick], value: Pick, review: Review) -> list[Pick]:
    options = [pick for pick in picks if pick.role == "exposure"]
    if "exposure" in review.named:
        options = [pick for pick in options if pick.strength == NAMED]
    elif value.role == "ratio" and is_per_claim(value.column.name):
        stated = [pick for pick in options if re.search("expos|weight", fold(pick.column.name))]
        counts = [pick._replace(strength=CLEAR) for pick in picks if pick.role == "count"]
        # An 'average claim' may be per claim or per vehicle, which leaves both to be asked about.
        vague = not re.search("sever|per claim", fold(value.column.name))
        options = stated or [*counts, *(options if vague or not counts else [])]
    # A table of results by risk does not hold the exposures of each period.
    dated = _has_periods(value.table)
    return _highest(options, lambda pick: (_has_periods(pick.table) == dated,))


def _within_reach(pick: Pick, measures: Measures) -> bool:
    blocks = pick.role == "count" and pick.table.across and measures.value.table.across
    return pick.table in measures.tables or bool(blocks)


def _best(options: list[Pick], role: str, *, near: Table, ask: bool) -> Pick:
    best, *rivals = _highest(
        options,
        lambda pick: (
            pick.strength == NAMED,
            pick.table is near and pick.strength > 0,
            pick.strength,
            pick.table.sheet == near.sheet,
        ),
    )
    rivals = [pick for pick in rivals if not _same_cells(pick.column, best.column)]
    if not (ask and rivals):
        return best
    names = list(dict.fromkeys(quote(pick.column.name) for pick in (best, *rivals)))
    if len(names) > 1:
        raise Question(
            f"{near.place()}: {listed(names)} could each be the {role}. Name one of them as {role}."
        )
    places = [f"{pick.table.place()}, row {pick.table.rows[0]}" for pick in (best, *rivals)]
    raise CredcoreError(f"There is a column {names[0]} at {listed(places)}. Rename all but one.")


def _same_cells(one: Column, other: Column) -> bool:
    return one.pool is other.pool and np.array_equal(one.data, other.data)
