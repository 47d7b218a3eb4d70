"""Account for every column: what it was read as, or that it was passed over and may matter."""

import re
from dataclasses import replace

from credcore.portfolio import Words
from credcore.reading.cells import NUMBER, Column
from credcore.reading.notation.headings import TOTAL, own_words
from credcore.reading.notation.renewal_headings import loss_part, says
from credcore.reading.notation.texts import listed, quote
from credcore.reading.review import NONE, ROLES, Question, Review
from credcore.reading.roles import evidence
from credcore.reading.roles.measures import Measures, unexplained
from credcore.reading.roles.particulars import Particulars
from credcore.reading.tables.hints import UNKNOWN, guess_role
from credcore.reading.tables.table import Table


def explain_roles(
    tables: list[Table], measures: Measures, particulars: list[Particulars], review: Review
) -> None:
    """Note what was guessed and what was passed over, and warn or ask where that matters."""
    _note_guesses(measures, review)
    if "exposure" not in measures.picks and "exposure" not in review.named:
        _explain_equal_weights(tables, measures, review)
    used = {name for names in review.roles.values() for name in names}
    used |= {column.name for column in measures.parts.columns}
    for own in particulars:
        described = [own.client, own.valued, *own.dates, *own.details.values()]
        used |= {column.name for column in described if column}
    if "plus" not in review.named:
        _warn_of_money(measures, used, review)
    used |= {column.name for own in particulars for column in own.factors}
    spare = [column for table in measures.tables for column in _passed_over(table)]
    if names := list(dict.fromkeys(c.name for c in spare if c.name not in used)):
        review.note(f"Not used: column {listed(list(map(quote, names)), 20)}.")
    for name in names:
        if says(name, "manual"):
            review.note(f"To measure each risk against {quote(name)}, name it as manual.")
    others = [
        f"{quote(t.names[-1 if t.across else 0])} ({t.place()}, from row {t.rows[0]})"
        for t in tables
        if t not in measures.tables and len(t) and t.columns[-1] not in measures.parts.columns
    ]
    if others:
        review.note(f"Not used: table {listed(others, 3)}.")


def _note_guesses(measures: Measures, review: Review) -> None:
    def names(role: str) -> list[str]:
        return list(map(quote, review.roles.get(role, ())))

    shown = {role: " + ".join(names(role)) for role in ROLES if role not in review.named}
    value = measures.value.role
    if shown.pop("plus", "") + shown.pop("less", ""):
        shown[value] = " − ".join([" + ".join(names(value) + names("plus")), *names("less")])
    if guessed := [f"{text} as the {ROLES[role]}" for role, text in shown.items() if text]:
        review.note(f"Read {listed(guessed, len(ROLES))}.")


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


def _warn_of_money(measures: Measures, used: set[str], review: Review) -> None:
    """Amounts beside the losses may be reserves or recoveries, under a heading in any language."""
    table, losses, role, _ = measures.value
    if role != "loss" or table.across or measures.counts_claims:
        return
    unused = [column for column in table.columns if column.name not in used]
    money = [column for column in unused if evidence.is_money_like(column, losses)]
    added = [pick.column for pick in (*measures.parts.plus, *measures.parts.less)]
    doubtful = [
        column
        for column in money
        if guess_role(column) == UNKNOWN
        or loss_part(column.name) in ("reserve", "recovery")
        or (guess_role(column)[0] == "loss" and not loss_part(column.name))
    ]
    if not doubtful:
        return
    parts = evidence.parts_of(losses, money)
    if parts and min(parts.values()) > 0:
        return  # the loss is their total
    for column in doubtful[:8]:
        if found := evidence.parts_of(column, [losses, *added, *money]):
            if added and found.keys() <= {losses, *added}:
                doubtful.remove(column)
            elif found.get(losses) == 1 and min(found.values()) > 0:
                review.warn(
                    f"{quote(column.name)} is {' + '.join(quote(c.name) for c in found)}, so it "
                    "may be the whole loss. If it is, name it as loss."
                )
                return
    if doubtful:
        one = len(doubtful) == 1
        review.warn(
            f"{listed([quote(column.name) for column in doubtful])} {'holds' if one else 'hold'} "
            f"amounts of the size of {quote(losses.name)} and {'is' if one else 'are'} not in the "
            "losses. Name any reserves as plus, and any recoveries as less."
        )


def _explain_equal_weights(tables: list[Table], measures: Measures, review: Review) -> None:
    """To miss an exposure would spoil every premium, so ask if any column could be one."""
    risk = set(review.roles["risk"][:1])
    nearby = [t for t in tables if t in measures.tables or t.across or risk & set(t.names)]
    spare = [column.name for table in nearby for column in unexplained(table, review)]
    figures = [column for column in measures.value.table.columns if column.share(NUMBER) > 0.5]
    if measures.value.role == "ratio":  # a 'Claim number' beside a ratio is no claim's own
        spare += [column.name for column in figures if guess_role(column)[0] == "claim"]
    spare += [
        column.name
        for column in figures
        if guess_role(column)[0] == "risk" and evidence.is_decimal_amount(column)
        if column.name not in risk
    ]
    if "count" not in review.named:
        spare += review.roles.get("count", ())
    if spare and measures.value.role not in review.named:
        raise Question(
            f"{measures.value.table.place()}: no heading is known to mean an exposure. If "
            f"{' or '.join(map(quote, spare[:5]))} is one, name it as exposure; otherwise "
            "choose exposure=none.",
            {f"{name} is the exposure": {"exposure": name} for name in spare[:5]}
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
    if measures.counts_claims and "exposure" in measures.picks:
        found = replace(found, ratio="claim frequency")
    return found
