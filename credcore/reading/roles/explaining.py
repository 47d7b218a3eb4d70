"""Say which columns were read as what, and which were passed over."""

import re

from credcore.portfolio import Words
from credcore.reading.cells import NUMBER
from credcore.reading.notation.headings import TOTAL, own_words
from credcore.reading.notation.texts import listed, quote
from credcore.reading.review import ROLES, Question, Review
from credcore.reading.roles.measures import Measures, unexplained
from credcore.reading.tables.hints import guess_role
from credcore.reading.tables.table import Table

_RESERVE = r"(?i)outst|reserve|^o/?s\b"


def explain_roles(tables: list[Table], measures: Measures, review: Review) -> None:
    """Note what was guessed and what was passed over, or ask where that matters."""
    guessed = [
        f"{' + '.join(map(quote, review.roles[role]))} as the {word}"
        for role, word in ROLES.items()
        if review.roles.get(role) and role not in review.named
    ]
    if guessed:
        review.note(f"Read {listed(guessed, len(ROLES))}.")
    if "exposure" not in measures.picks and "exposure" not in review.named:
        _explain_equal_weights(tables, measures, review)
    used = [name for names in review.roles.values() for name in names]
    spare = [name for table in measures.tables for name in _passed_over(table) if name not in used]
    if spare and guessed:
        review.note(f"Not used: column {listed([quote(name) for name in dict.fromkeys(spare)])}.")
    paid = measures.value.column.name
    reserves = [name for name in spare if re.search(_RESERVE, name)]
    if reserves and re.search("(?i)paid|payment", paid) and "loss" not in review.named:
        raise Question(
            f"{measures.value.table.place()}: {quote(paid)} leaves out {quote(reserves[0])}. Add "
            f"a column 'Incurred' with their sum, or name {quote(paid)} as loss to use it alone."
        )
    others = [
        f"{quote(t.names[-1 if t.across else 0])} ({t.place()}, from row {t.rows[0]})"
        for t in tables
        if t not in measures.tables and len(t)
    ]
    if others:
        review.note(f"Not used: table {listed(others, 3)}.")


def _passed_over(table: Table) -> list[str]:
    """Columns that a reader might expect to have been used."""
    if table.across:
        beside = [column for column in table.columns[1:-2] if column.share(NUMBER) > 0]
        return [column.name for column in beside if not re.search(TOTAL, column.name)]
    return [
        column.name
        for column in table.columns
        if guess_role(column)[0] in ("loss", "exposure") or re.search(_RESERVE, column.name)
    ]


def _explain_equal_weights(tables: list[Table], measures: Measures, review: Review) -> None:
    """To miss an exposure would spoil every premium, so ask if any column could be one."""
    risk = review.roles["risk"][0]
    nearby = [t for t in tables if t in measures.tables or t.across or risk in t.names]
    spare = [column.name for table in nearby for column in unexplained(table, review)]
    figures = [column for column in measures.value.table.columns if column.share(NUMBER) > 0.5]
    if measures.value.role == "ratio":  # a 'Claim number' beside a ratio is no claim's own
        spare += [column.name for column in figures if guess_role(column)[0] == "claim"]
    if "count" not in review.named:
        spare += review.roles.get("count", ())
    if spare and measures.value.role not in review.named:
        raise Question(
            f"{measures.value.table.place()}: no heading is known to mean an exposure. If "
            f"{' or '.join(map(quote, spare[:5]))} is one, name it as exposure; otherwise "
            "choose exposure=none."
        )
    review.note("There is no exposure, so every period has the same weight.")


def words(measures: Measures, review: Review) -> Words:
    """What the file calls its risks, periods, losses and exposure."""
    risk = review.roles["risk"]
    return own_words(
        risk[0] if len(risk) == 1 else "",
        " ".join(review.roles["period"]),
        measures.value.column.name,
        "".join(review.roles.get("exposure", ())),
        is_ratio=measures.value.role == "ratio",
    )
