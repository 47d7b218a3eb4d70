"""Which columns hold the losses, the exposure and the other figures: as named, or by a guess."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from credcore.engine import CredcoreError
from credcore.reading.audit.facts import Recipe
from credcore.reading.cells import NUMBER, Column
from credcore.reading.notation.headings import CLEAR, FAIR, WEAK, is_per_claim, meaning
from credcore.reading.notation.renewal_headings import loss_part, says
from credcore.reading.notation.texts import fold, listed, quote, same_name
from credcore.reading.review import ALL_SHEETS, ROLES, Question, Review
from credcore.reading.roles import evidence
from credcore.reading.roles.candidates import NAMED, Pick, candidates, figures_of
from credcore.reading.roles.loss_parts import (
    LossParts,
    are_heads,
    choose_parts,
    has_running_total,
    totals_only,
    whole_losses,
)
from credcore.reading.roles.second_looks import excesses, plausible_counts, premiums
from credcore.reading.tables.hints import (
    AMOUNTS,
    UNKNOWN,
    guess_role,
    has_role,
    holds_years,
    lists_claims,
    mostly,
)
from credcore.reading.tables.table import Table


@dataclass(frozen=True)
class Measures:
    """The columns of figures, by role. There is always a loss or a ratio, and it comes first."""

    picks: dict[str, Pick]
    parts: LossParts

    @property
    def value(self) -> Pick:
        """The loss or the ratio."""
        return next(iter(self.picks.values()))

    @property
    def tables(self) -> list[Table]:
        """The tables in use, that of the losses first."""
        return list(dict.fromkeys(pick.table for pick in self.picks.values()))

    @property
    def exposure_table(self) -> Table:
        """The table of the exposure; that of the losses if there is none."""
        return self.picks.get("exposure", self.value).table

    @property
    def counts_claims(self) -> bool:
        """Whether the losses are numbers of claims and not amounts."""
        _, column, role, _ = self.value
        return role == "loss" and (
            meaning(column.name) == "count" or says(column.name, "frequency")
        )

    @property
    def counts_vehicles(self) -> bool:
        """Whether the exposure is in vehicles, so that a risk is a fleet."""
        return "exposure" in self.picks and says(self.picks["exposure"].column.name, "vehicle")

    def draws_on(self, table: Table) -> bool:
        """Whether the table is in use, if only as it stood before it was written out anew."""
        picks = (*self.picks.values(), *self.parts.plus, *self.parts.less, *self.parts.reserves)
        rewritten = self.value.table.outside is table.outside and not table.across
        return not len(table) or any(pick.table is table for pick in picks) or rewritten

    def uses(self, column: Column) -> bool:
        """Whether the column has a role."""
        picks = (*self.picks.values(), *self.parts.plus, *self.parts.less)
        return any(pick.column is column for pick in picks)


def choose_measures(tables: list[Table], review: Review) -> Measures:
    """The losses first, then the exposure and the other figures that go with them."""
    sheet = review.chosen.get("sheet")
    review.columns = _column_names(sorted(tables, key=lambda table: table.sheet != sheet))
    picks = candidates(tables, review)
    value = _value(tables, picks, review)
    review.roles[value.role] = (value.column.name,)
    measures = Measures({value.role: value}, choose_parts(tables, value, review))
    picks = [pick._replace(role="count") if _counts_claims(pick, value) else pick for pick in picks]
    for role in ("exposure", "count", "next_exposure", "expiring", "charged", "manual", "excess"):
        if review.says_none(role):
            continue
        free = [p for p in picks if p.strength == NAMED or not measures.uses(p.column)]
        if role == "exposure":
            # Beside a table of exposures, a listing's own sizes are those of the things damaged.
            listing = lists_claims(value.table)
            own = [
                p
                for p in free
                if p.strength == NAMED
                or p.table is not value.table
                or len(tables) == 1
                or not (listing or says(p.column.name, "value"))
            ]
            options = _exposures(own, value, review)
        else:
            options = [p for p in free if p.role == role and _within_reach(p, measures)]
        if role == "count":
            options = plausible_counts(
                options, value, listing=measures.exposure_table is not value.table
            )
        if role == "charged" and role not in review.named and "exposure" in measures.picks:
            found = (
                []
                if measures.counts_claims
                else premiums(tables, measures.picks["exposure"], review)
            )
            options = [
                p for p in found if not measures.uses(p.column) and _within_reach(p, measures)
            ]
        if role == "excess" and role not in review.named:
            options = excesses(measures.exposure_table, review)
        if role in ("exposure", "count") and role not in review.named:
            options = totals_only(options)
        if options:
            near = (
                measures.exposure_table if role in ("charged", "manual", "excess") else value.table
            )
            best = _best(options, role, near=near, ask=role == "exposure")
            if best.column is value.column and role != "count":
                name = quote(best.column.name)
                raise CredcoreError(
                    f"{name} cannot be both the {value.role} and the {ROLES[role]}."
                )
            measures.picks[role] = best._replace(role=role)
            review.roles[role] = (best.column.name,)
        elif role in review.named:
            raise CredcoreError(
                f"Column {quote(review.named[role][0])}, named as {role}, has to be in the "
                "table of the losses or that of the exposures."
            )
    return measures


def _column_names(tables: list[Table]) -> list[str]:
    return list(dict.fromkeys(name for table in tables for name in table.names))


def unexplained(table: Table, review: Review) -> list[Column]:
    """Columns of figures that play no part, and whose headings say nothing that is known."""
    taken = [name for names in (*review.named.values(), *review.roles.values()) for name in names]
    return [
        column
        for column in figures_of(table)
        if column.share(NUMBER) > 0.5
        and guess_role(column)[0] not in AMOUNTS
        and (table.across or guess_role(column) == UNKNOWN)
        and not any(same_name(name, column.name) for name in taken)
        and not ((loss_part(column.name) and review.roles) or evidence.numbers_rows(column))
    ]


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
    counts = [pick for pick in counts if not evidence.is_flag(pick.column)] or counts
    sheets = list(dict.fromkeys(table.sheet for table in tables))
    if (sheet := review.chosen.get("sheet", ALL_SHEETS)) != ALL_SHEETS:
        if sheet not in sheets:
            choices = listed(list(map(quote, sheets)), 20)
            raise CredcoreError(f"There is no sheet {quote(sheet)} with a table, only {choices}.")
        tables = [table for table in tables if table.sheet == sheet]
        if named and not any(pick.table in tables for pick in named):
            raise CredcoreError(
                f"Sheet {quote(sheet)} has no column {quote(named[0].column.name)}. Its columns "
                f"are {listed(list(map(quote, _column_names(tables))), 20)}."
            )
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
    if sheet == ALL_SHEETS and "sheet" in review.chosen:  # the audit asks about any others
        options = [pick for pick in options if pick.table.sheet == rivals[0]]
    if len(sheets) > 1 and rivals:
        doubt = len(rivals) > 1
        review.decide(
            "sheet",
            None if doubt else rivals[0],
            "More than one sheet holds losses." if doubt else "The sheet that holds the losses.",
            options={name: name for name in sheets} | {ALL_SHEETS: "every sheet, as one table"},
            routine=not doubt,
        )
    if not options:
        return _only_figures(tables, picks, review)
    if len(options) > 1 and options[0].role == "loss":
        options = whole_losses(options)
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
    longest = max(tables, key=len)  # if it lists claims, the others hold no losses
    listing = len(tables) > 1 and lists_claims(longest) and any(p.table is longest for p in found)
    if listing:
        found, tables = [pick for pick in found if pick.table is longest], [longest]
    answers: dict[str, Recipe] = {}
    for name in [pick.column.name for pick in found if not evidence.is_code(pick.column)][:20]:
        answers[f"{quote(name)} holds total losses"] = {"loss": name}
        if len(found) < 4 and not listing:
            answers[f"{quote(name)} holds losses per unit"] = {"ratio": name}
    cause = f"{tables[0].place()}: the headings do not tell which column holds the losses."
    if not tables[0].headed and len(tables) == 1:
        cause = (
            f"{tables[0].place()} has {len(tables[0].columns)} columns and no headings. One risk's "
            "rows need none if they are period, loss and exposure, with no thousands commas."
        )
    raise Question(f"{cause} {review.column_list()}" if not answers else cause, answers)


def _counts_claims(pick: Pick, value: Pick) -> bool:
    """A bare 'Claims' beside the amounts is their number, if its figures are whole."""
    if pick.role != "loss" or pick.column is value.column:
        return False
    if pick.strength != WEAK:
        total = re.fullmatch("total claims|claims total", fold(pick.column.name))
        return bool(total) and evidence.is_tally(pick.column, value.column)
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
    blocks = pick.role in ("count", "charged") and pick.table.across and measures.value.table.across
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
    names = list(dict.fromkeys(pick.column.name for pick in (best, *rivals)))
    if len(names) > 1:
        answers: dict[str, Recipe] = {f"{quote(n)} is the {role}": {role: n} for n in names[:5]}
        if role == "loss" and all(pick.table is best.table for pick in rivals):
            if len(names) == 2 or not are_heads([best, *rivals]):  # the others are thereby refused
                for words, own in answers.items():
                    others = [f"column:{name}" for name in names if name != own[role]]
                    answers[words] = {**own, "accept": others}
            if not has_running_total([best, *rivals]):
                answers["Their sum"] = {"loss": names[0], "plus": names[1:]}
        cause = f"{best.table.place()}: {listed(list(map(quote, names)))} could each be the {role}."
        raise Question(cause, answers)
    places = [f"{pick.table.place()}, row {pick.table.rows[0]}" for pick in (best, *rivals)]
    raise CredcoreError(
        f"There is a column {quote(names[0])} at {listed(places)}. Rename all but one."
    )


def _same_cells(one: Column, other: Column) -> bool:
    return one.pool is other.pool and np.array_equal(one.data, other.data)
