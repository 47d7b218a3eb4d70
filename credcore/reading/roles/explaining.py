"""Account for every column: what it was read as, or that it was passed over."""

import re
from dataclasses import replace

from credcore.engine import Words
from credcore.reading.cells import NUMBER, Column
from credcore.reading.notation.headings import TOTAL, meaning, own_words
from credcore.reading.notation.renewal_headings import says
from credcore.reading.notation.texts import listed, quote
from credcore.reading.review import ALL_SHEETS, NONE, ROLES, Question, Review
from credcore.reading.roles import evidence
from credcore.reading.roles.keys import Keys
from credcore.reading.roles.measures import Measures, unexplained
from credcore.reading.roles.particulars import Particulars, counterpart
from credcore.reading.tables.hints import guess_role, holds_years
from credcore.reading.tables.table import Table


def explain_roles(
    tables: list[Table],
    measures: Measures,
    keys: list[Keys],
    particulars: list[Particulars],
    review: Review,
) -> None:
    """Note what was guessed and what was passed over, and ask if an exposure may be missing."""
    _note_guesses(measures, review)
    if "exposure" not in measures.picks and "exposure" not in review.named:
        _explain_equal_weights(tables, measures, review)
    used = {name for names in review.roles.values() for name in names}
    used |= {pick.column.name for pick in measures.parts.reserves}
    for own in particulars:
        described = [own.client, own.valued, *own.dates, *own.details.values()]
        used |= {column.name for column in described if column}
    used |= {c.name for own in keys for c in (*own.risk, *own.period, own.claim) if c}
    used |= {column.name for own in particulars for column in own.factors}
    if len(particulars) > 1:
        levels = [c for c in particulars[1].factors if not evidence.is_numeric(c)]
        used |= {c.name for own in levels if (c := counterpart(own, particulars[0].spare))}
    spare = [column for table in measures.tables for column in _passed_over(table)]
    if names := list(dict.fromkeys(c.name for c in spare if c.name not in used)):
        review.note(f"Not used: column {listed(list(map(quote, names)), 20)}.")
    _explain_manual([column for column in spare if column.name in names], measures, review)


def _note_guesses(measures: Measures, review: Review) -> None:
    def names(role: str) -> list[str]:
        return list(map(quote, review.roles.get(role, ())))

    shown = {role: " + ".join(names(role)) for role in ROLES if role not in review.named}
    value = measures.value.role
    if shown.pop("plus", "") + shown.pop("less", ""):
        shown[value] = review.loss_formula()
    if guessed := [f"{text} as the {ROLES[role]}" for role, text in shown.items() if text]:
        review.note(f"Read {listed(guessed, len(ROLES))}.")


def _follows(column: Column, role: str, closely: float, measures: Measures) -> bool:
    """Whether it rises and falls with the column beside it that has this role."""
    pick = measures.picks.get(role)
    if pick is None or column not in pick.table.columns:
        return False
    return evidence.moves_with(column, pick.column) > closely


def _explain_manual(unused: list[Column], measures: Measures, review: Review) -> None:
    """A manual rate is per unit. One that grows with the exposure is a premium."""
    for column in unused:
        if says(column.name, "manual") and not _follows(column, "exposure", 0.8, measures):
            review.note(f"To measure each risk against {quote(column.name)}, name it as manual.")
    manual = measures.picks.get("manual")
    if manual and _follows(manual.column, "exposure", 0.8, measures):
        review.warn(
            "manual",
            f"{quote(manual.column.name)} grows with the exposure, as a total does. A manual rate "
            "is per unit: if this is a total, divide it by the exposure.",
        )


def _passed_over(table: Table) -> list[Column]:
    """Columns that a reader might expect to have been used."""
    if table.across:
        beside = [column for column in table.columns[1:-2] if column.share(NUMBER) > 0]
        return [column for column in beside if not re.search(TOTAL, column.name)]
    return [
        column
        for column in table.columns
        if column.examples and guess_role(column)[0] != "claim"
        if not evidence.numbers_rows(column)
    ]


def _explain_equal_weights(tables: list[Table], measures: Measures, review: Review) -> None:
    """To miss an exposure would spoil every premium, so ask if any column could be one."""
    table, losses, role, _ = measures.value
    for empty in (column.name for column in table.columns if not column.examples):
        if meaning(empty) == "exposure" and "exposure" not in review.named:
            cause = f"{quote(empty)} is empty, so every period has the same weight. Fill it in."
            review.warn("exposure", cause)
    own = unexplained(table, review)
    others = [other for other in tables if not measures.draws_on(other)]
    if own and review.chosen.get("sheet", ALL_SHEETS) != ALL_SHEETS:
        others = [other for other in others if other.sheet == table.sheet]
    apart = [c for other in others for c in unexplained(other, review) if not holds_years(c)]
    spare = [column.name for column in (*apart, *own)]
    if role in review.named:  # the user has looked, so only plain evidence is worth a question
        sized = role == "loss" and (apart or any(evidence.could_be_size(c, losses) for c in own))
        _ask_for_exposure(table, spare if sized else [], review)
        return
    figures = [column for column in measures.value.table.columns if column.share(NUMBER) > 0.5]
    if measures.value.role == "ratio":  # a 'Claim number' beside a ratio is no claim's own
        spare += [column.name for column in figures if guess_role(column)[0] == "claim"]
    spare += [
        column.name
        for column in figures
        if guess_role(column)[0] == "risk" and column.name not in review.roles["risk"]
        if evidence.is_decimal_amount(column)
        or (role == "loss" and evidence.could_be_size(column, losses))
    ]
    if "count" not in review.named:
        spare += review.roles.get("count", ())
    _ask_for_exposure(table, spare, review)


def _ask_for_exposure(table: Table, names: list[str], review: Review) -> None:
    if names:
        raise Question(
            f"{table.place()}: no heading is known to mean an exposure.",
            {f"{quote(name)} is the exposure": {"exposure": name} for name in names[:20]}
            | {"There is no exposure": {"exposure": NONE}},
        )
    review.note("There is no exposure, so every period has the same weight.")


def words(measures: Measures, review: Review) -> Words:
    """What the file calls its risks, periods, losses and exposure."""
    risk = review.roles["risk"]
    found = own_words(
        risk[0] if len(risk) == 1 else "",
        " ".join(review.roles["period"]),
        measures.value.column.name,
        "".join(review.roles.get("exposure", ())),
        is_ratio=measures.value.role == "ratio",
    )
    if not risk and measures.counts_vehicles:
        found = replace(found, risk="fleet")
    if measures.counts_claims and "exposure" in measures.picks:
        found = replace(found, ratio="claim frequency")
    return replace(found, count="".join(review.roles.get("count", ())))
