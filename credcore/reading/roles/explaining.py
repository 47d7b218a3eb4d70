"""Account for every column: what it was read as, or that it was passed over and may matter."""

import re
from dataclasses import replace

from credcore.engine import Words
from credcore.reading.cells import NUMBER, Column
from credcore.reading.notation.headings import TOTAL, own_words
from credcore.reading.notation.renewal_headings import loss_part, says
from credcore.reading.notation.texts import listed, quote
from credcore.reading.review import NONE, ROLES, Question, Review
from credcore.reading.roles import evidence
from credcore.reading.roles.keys import Keys
from credcore.reading.roles.measures import Measures, unexplained
from credcore.reading.roles.particulars import Particulars, counterpart
from credcore.reading.tables.hints import UNKNOWN, guess_role
from credcore.reading.tables.table import Table


def explain_roles(
    tables: list[Table],
    measures: Measures,
    keys: list[Keys],
    particulars: list[Particulars],
    review: Review,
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
    used |= {own.claim.name for own in keys if own.claim}
    if "plus" not in review.named:
        money = _warn_of_money(measures, keys[0], used, review)
        for own in particulars:
            own.factors = [column for column in own.factors if column not in money]
    used |= {column.name for own in particulars for column in own.factors}
    if len(particulars) > 1:
        levels = [c for c in particulars[1].factors if not evidence.is_numeric(c)]
        used |= {c.name for own in levels if (c := counterpart(own, particulars[0].spare))}
    spare = [column for table in measures.tables for column in _passed_over(table)]
    if names := list(dict.fromkeys(c.name for c in spare if c.name not in used)):
        review.note(f"Not used: column {listed(list(map(quote, names)), 20)}.")
    _explain_manual([column for column in spare if column.name in names], measures, review)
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
            f"{quote(manual.column.name)} grows with the exposure, as a total does. A manual rate "
            "is per unit: if this is a total, divide it by the exposure."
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


def _warn_of_money(measures: Measures, keys: Keys, used: set[str], review: Review) -> list[Column]:
    """Amounts beside the losses may be reserves or recoveries, under a heading in any language."""
    table, losses, role, _ = measures.value
    unused = [column for column in table.columns if column.name not in used]
    if table.across:
        return []
    if role == "ratio":
        return _warn_of_totals(measures, unused, review)
    if measures.counts_claims:
        return _warn_of_amounts(losses, unused, review)
    money = [column for column in unused if evidence.is_money_like(column, losses)]
    # Tax and commission follow the premium, as no part of a loss does.
    doubtful = [c for c in money if _may_be_loss(c) and not _follows(c, "charged", 0.98, measures)]
    if doubtful and 1 < (risks := evidence.distinct(*keys.risk)) < len(table) / 1.5:
        # A deductible or a postcode stays the same from year to year, and a reserve does not.
        doubtful = [c for c in doubtful if evidence.distinct(*keys.risk, c) > risks]
    parts = evidence.parts_of(losses, money) if doubtful else {}
    if parts and min(parts.values()) > 0:  # the loss is their total
        doubtful = [column for column in doubtful if column not in parts]
    added = [losses, *(pick.column for pick in (*measures.parts.plus, *measures.parts.less))]
    for column in doubtful[:8]:
        found = evidence.parts_of(column, [*added, *money])
        if found and found.keys() <= set(added):
            doubtful.remove(column)
        elif found.get(losses) == 1 and min(found.values()) > 0:
            review.warn(
                f"{quote(column.name)} is {' + '.join(quote(c.name) for c in found)}, so it may "
                "be the whole loss. If it is, name it as loss."
            )
            return doubtful
    if doubtful:
        review.warn(
            f"The losses leave out {listed([quote(column.name) for column in doubtful])}, with "
            f"amounts like those in {quote(losses.name)}. Name any reserves as plus, and any "
            "recoveries as less."
        )
    return doubtful


def _may_be_loss(column: Column) -> bool:
    if loss_part(column.name):
        return loss_part(column.name) != "paid"
    if says(column.name, "relative", "premium"):
        return False
    return guess_role(column) == UNKNOWN or guess_role(column)[0] == "loss"


def _warn_of_totals(measures: Measures, unused: list[Column], review: Review) -> list[Column]:
    """Beside a ratio that was guessed, total losses that it was not worked out from."""
    table, ratio, _, _ = measures.value
    totals = [c for c in unused if guess_role(c)[0] == "loss" and evidence.is_numeric(c)]
    exposure = measures.picks.get("exposure")
    weights = [exposure.column] if exposure and exposure.table is table else []
    if any(evidence.is_product(total, ratio, weight) for total in totals for weight in weights):
        return []
    if totals and "ratio" not in review.named:
        review.warn(
            f"{quote(ratio.name)} is priced, and {quote(totals[0].name)} is not used. If that "
            "holds the losses, name it as loss."
        )
    return totals


def _warn_of_amounts(counts: Column, unused: list[Column], review: Review) -> list[Column]:
    """Where claims are counted, a column that is 0 in the same rows may be what they cost."""
    found = [c for c in unused if _may_be_loss(c) and evidence.is_cost_of(c, counts)]
    if found and "loss" not in review.named:
        review.warn(
            f"{quote(counts.name)} counts claims, so frequencies are priced. If "
            f"{quote(found[0].name)} holds what they cost, name it as loss."
        )
    return found


def _explain_equal_weights(tables: list[Table], measures: Measures, review: Review) -> None:
    """To miss an exposure would spoil every premium, so ask if any column could be one."""
    risk = set(review.roles["risk"][:1])
    table, losses, role, _ = measures.value
    own = unexplained(table, review)
    nearby = [t for t in tables if t in measures.tables or t.across or risk & set(t.names)]
    spare = [c.name for c in own or (c for other in nearby for c in unexplained(other, review))]
    if role in review.named:  # the user has looked, so only plain evidence is worth a question
        sizes = [c for c in own if role == "loss" and evidence.could_be_size(c, losses)]
        _ask_for_exposure(table, [column.name for column in sizes], review)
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
            f"{table.place()}: no heading is known to mean an exposure. If "
            f"{' or '.join(map(quote, names[:5]))} is one, name it as exposure; otherwise "
            "choose exposure=none.",
            {f"{name} is the exposure": {"exposure": name} for name in names[:5]}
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
