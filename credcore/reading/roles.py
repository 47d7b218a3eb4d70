"""Which table and which column play which part: as the user named them, or else by a guess."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from credcore.errors import CredcoreError
from credcore.reading.cells import NUMBER, PERIOD, TEXT, Column, Table
from credcore.reading.headings import CLEAR, FAIR, MEASURES, WEAK, is_per_claim, meaning, meanings
from credcore.reading.review import ALL_SHEETS, NONE, Review
from credcore.reading.texts import fold, listed, quote

_AMOUNTS = (*MEASURES, "next_exposure", "expiring")


class Pick(NamedTuple):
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
        return next(iter(self.picks.values()))

    @property
    def tables(self) -> list[Table]:
        return list(dict.fromkeys(pick.table for pick in self.picks.values()))

    def uses(self, column: Column) -> bool:
        return any(pick.column is column for pick in self.picks.values())


def same_name(asked: str, name: str) -> bool:
    return asked == name or (fold(asked).replace(" ", "") or None) == fold(name).replace(" ", "")


def named_column(table: Table, asked: str) -> Column | None:
    if asked in table.names:
        return table[asked]
    return next((column for column in table.columns if same_name(asked, column.name)), None)


def is_none(names: tuple[str, ...], review: Review) -> bool:
    return len(names) == 1 and names[0].lower() in (NONE, "") and names[0] not in review.columns


def no_such_column(role: str, name: str, review: Review) -> CredcoreError:
    return CredcoreError(f"There is no column {quote(name)} for {role}. {column_list(review)}")


def column_list(review: Review) -> str:
    return f"The columns are {listed([quote(name) for name in review.columns], 20)}."


def _share_matching(column: Column, pattern: str) -> float:
    texts = [text for text in column.sample.texts(slice(None)) if text]
    return sum(bool(re.search(pattern, text)) for text in texts) / max(1, len(texts))


def holds_years(column: Column) -> bool:
    """Years, quarters or dates, which need no heading to be known for periods."""
    return (
        column.share(PERIOD) > 0.6
        or _share_matching(column, r"^([A-Z]Y ?)?(19[5-9]|20[0-5])\d(\.0)?$") > 0.6
    )


def guess_role(column: Column) -> tuple[str, int]:
    """The first meaning of the heading that the cells allow."""
    found = meanings(column.name)
    for role, strength in found:
        if role in _AMOUNTS:
            # A clear heading over figures that cannot be read must lead to a message.
            spelled = (
                strength > WEAK
                and not column.share(PERIOD) > 0.5
                and _share_matching(column, r"^\D{0,8}\d[^a-zA-Z]*\D{0,8}$") > 0.5
            )
            allowed = column.share(NUMBER) > 0.25 or spelled
        elif role == "period":
            contested = any(other in MEASURES for other, _ in found)
            allowed = (
                not contested
                or holds_years(column)
                or (
                    _share_matching(column, r"^\d+(\.0)?$") > 0.9
                    and fold(column.name).split()[-1] != "incurred"
                )
            )
        else:
            allowed = True
        if allowed and (column.share(TEXT, PERIOD, NUMBER) or not role):
            return role, strength
    return "", 0


def _picks(tables: list[Table], review: Review) -> list[Pick]:
    """Every column of figures that could play a part."""
    taken = [name for names in review.named.values() for name in names]
    picks = []
    for role in _AMOUNTS:
        names = review.named.get(role, ())
        if names and not is_none(names, review):
            found = [
                Pick(t, c, role, CLEAR + 1) for t in tables if (c := named_column(t, names[0]))
            ]
            if not found:
                raise no_such_column(role, names[0], review)
            picks += found
    for table in tables:
        for column in table.columns:
            role, strength = guess_role(column)
            # Beside a wide block stand totals and results; only a figure for each risk is of use.
            aside = table.across and column is not table.columns[-1]
            if (
                aside
                and (
                    role != "exposure"
                    or strength < CLEAR
                    or re.search(r"total|sum|average|mean", fold(column.name))
                )
                and role not in ("next_exposure", "expiring")
            ):
                continue
            if role in _AMOUNTS and not any(same_name(name, column.name) for name in taken):
                picks.append(Pick(table, column, role, 0 if aside else strength))
    return picks


def _has_periods(table: Table) -> bool:
    return bool(table.across) or any(guess_role(column)[0] == "period" for column in table.columns)


def unexplained(table: Table, review: Review) -> list[Column]:
    """Columns of varying figures whose headings say nothing that is known."""
    taken = [name for names in (*review.named.values(), *review.roles.values()) for name in names]
    columns = table.columns[-1:] if table.across else table.columns
    return [
        column
        for column in columns
        if column.share(NUMBER) > 0.5
        and (table.across or guess_role(column) == ("", 0))
        and not any(same_name(name, column.name) for name in taken)
    ]


def choose_measures(tables: list[Table], review: Review) -> Measures:
    review.columns = list(dict.fromkeys(name for table in tables for name in table.names))
    picks = _picks(tables, review)
    value = _value(tables, picks, review)
    chosen = {value.role: value}
    review.roles[value.role] = (value.column.name,)
    free = [p for p in picks if p.column is not value.column or p.strength > CLEAR]
    free = [
        p._replace(role="count") if p.role == "loss" and p.strength == WEAK and _are_counts(p, value) else p
        for p in free
    ]  # fmt: skip
    dated = _has_periods(value.table)
    for role in ("exposure", "count", "next_exposure", "expiring"):
        if is_none(review.named.get(role, ()), review):
            continue
        used = [pick.table for pick in chosen.values()]
        options = [
            p
            for p in free
            if p.role == role
            and all(p.column is not c.column or p.strength > CLEAR for c in chosen.values())
        ]
        if role == "exposure":
            counts = [p for p in free if p.role == "count"]
            per_claim = value.role == "ratio" and is_per_claim(value.column.name)
            if (
                per_claim
                and counts
                and "exposure" not in review.named
                and not any(
                    meaning(p.column.name) == "exposure"
                    and re.search("expos|weight", fold(p.column.name))
                    for p in options
                )
            ):
                options = counts
            # A table of results by risk does not hold the exposures of each period.
            options = [p for p in options if _has_periods(p.table) == dated] or options
        else:
            options = [
                p
                for p in options
                if p.table in used or (role == "count" and p.table.across and value.table.across)
            ]
        if options:
            best = _best(options, role, review, near=value.table, ask=role == "exposure")
            chosen[role] = best._replace(role=role)
            review.roles[role] = (best.column.name,)
        elif role in review.named:
            raise CredcoreError(
                f"Column {quote(review.named[role][0])} for {role} has to be in the same table as the losses or the exposures."
            )
    if "exposure" in chosen and chosen["exposure"].column is value.column:
        raise CredcoreError(
            f"Column {quote(value.column.name)} cannot be both the {value.role} and the exposure."
        )
    return Measures(chosen)


def _are_counts(pick: Pick, value: Pick) -> bool:
    """A bare 'Claims' beside the amounts is their number, if its figures are whole."""
    plural = fold(pick.column.name) not in ("claim", "sinistre", "siniestro", "sinistro", "schade")
    amounts = value.role == "loss" or is_per_claim(value.column.name)
    return (
        plural
        and amounts
        and pick.table is value.table
        and _share_matching(pick.column, r"^\d+([.,' ]\d{3})*$") > 0.9
    )


def _value(tables: list[Table], picks: list[Pick], review: Review) -> Pick:
    """The losses, as totals or as ratios."""
    named = [
        role
        for role in ("loss", "ratio")
        if role in review.named and not is_none(review.named[role], review)
    ]
    if len(named) == 2:
        raise CredcoreError(
            "Name either loss (totals) or ratio (losses per unit of exposure), not both."
        )
    roles = named or [role for role in ("loss", "ratio") if role not in review.named]
    options = [p for p in picks if p.role in roles and (not named or p.strength > CLEAR)]
    if not options and "loss" in roles:
        options = [p._replace(role="loss") for p in picks if p.role == "count"]
    sheet = review.chosen.get("sheet", ALL_SHEETS)
    sheets = list(dict.fromkeys(table.sheet for table in tables))
    if sheet != ALL_SHEETS:
        if sheet not in sheets:
            raise CredcoreError(
                f"There is no sheet {quote(sheet)} with a table. Choose from {listed(list(map(quote, sheets)), 20)}."
            )
        options = [p for p in options if p.table.sheet == sheet]
        tables = [table for table in tables if table.sheet == sheet]
    if not options:
        return _only_figures(tables, picks, review)
    exposed = {p.table for p in picks if p.role == "exposure" and p.strength}

    def rank(pick: Pick) -> tuple[bool, bool, bool]:
        return (
            _has_periods(pick.table),
            pick.table in exposed or bool(pick.table.across),
            pick.strength > WEAK,
        )

    options = [p for p in options if rank(p) == max(map(rank, options))]
    # Totals are exact, where a ratio beside them is often rounded; but they need an exposure.
    for role in ("loss", "ratio") if exposed else ("ratio", "loss"):
        if ours := [p for p in options if p.role == role]:
            options = ours
            break
    rivals = list(dict.fromkeys(p.table.sheet for p in options))
    if len(sheets) > 1 and (len(rivals) > 1 or "sheet" in review.chosen or len(sheets) > 2):
        choices = {name: name for name in sheets} | {
            ALL_SHEETS: "all sheets with the same headings"
        }
        context = (
            f"Losses stand on the sheets {listed(list(map(quote, rivals)))}."
            if len(rivals) > 1
            else "The sheet that holds the losses."
        )
        review.decide(
            "sheet",
            None if len(rivals) > 1 else rivals[0],
            context,
            options=choices,
            routine=len(rivals) == 1,
        )
    return _best(options, options[0].role, review, near=options[0].table, ask=True)


def _only_figures(tables: list[Table], picks: list[Pick], review: Review) -> Pick:
    """With no exposure anywhere, a lone column of figures can only be the experience itself."""
    found = [
        Pick(table, column, "ratio", FAIR)
        for table in tables
        for column in unexplained(table, review)
        if table.across
        or not (
            holds_years(column)
            or (
                column is table.columns[0]
                and not any(guess_role(c)[0] == "risk" for c in table.columns)
            )
        )
    ]
    no_exposure = is_none(review.named.get("exposure", ()), review) or not any(
        p.role == "exposure" for p in picks
    )
    if len(found) == 1 and no_exposure:
        return found[0]
    raise CredcoreError(
        f"{tables[0].place()}: the headings do not tell which column holds the losses. Name it as "
        f"loss if it holds totals, or as ratio if it holds losses per unit of exposure. {column_list(review)}"
    )


def _best(options: list[Pick], role: str, review: Review, *, near: Table, ask: bool) -> Pick:
    def rank(pick: Pick) -> tuple[int, bool, bool]:
        return pick.strength, pick.table is near, pick.table.sheet == near.sheet

    best = [pick for pick in options if rank(pick) == max(map(rank, options))]
    distinct = [
        p
        for p in best[1:]
        if p.column.pool is not best[0].column.pool
        or not np.array_equal(p.column.data, best[0].column.data)
    ]
    if ask and distinct:
        names = list(dict.fromkeys(quote(p.column.name) for p in best))
        if len(names) == 1:
            raise CredcoreError(
                f"{listed([p.table.where(0).removesuffix(', under') for p in best])} each start a table with {names[0]}. Keep one of them, or rename the others."
            )
        raise CredcoreError(
            f"{near.place()}: {listed(names)} could each be the {role}. Name one of them as {role}."
        )
    return best[0]
