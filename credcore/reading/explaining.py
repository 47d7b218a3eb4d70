"""Say which columns were read as what, and which were passed over."""

from credcore.errors import CredcoreError
from credcore.portfolio import Words
from credcore.reading.cells import Table
from credcore.reading.columns import guess_role
from credcore.reading.headings import own_words
from credcore.reading.review import ROLES, Review
from credcore.reading.roles import Measures, unexplained
from credcore.reading.texts import listed, quote


def explain_roles(tables: list[Table], measures: Measures, review: Review) -> None:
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
    spare = [
        quote(column.name)
        for table in measures.tables
        for column in table.columns
        if not table.across
        and column.name not in used
        and (guess_role(column)[0] in ("loss", "exposure") or _is_reserve(column.name))
    ]
    if spare and guessed:
        review.note(f"Not used: column {listed(spare)}.")
    others = [
        f"{quote(t.names[-1 if t.across else 0])} ({t.place()}, from row {t.rows[0]})"
        for t in tables
        if t not in measures.tables and len(t)
    ]
    if others:
        review.note(f"Not used: table {listed(others, 3)}.")


def _is_reserve(heading: str) -> bool:
    return heading.lower().startswith(("outst", "reserve", "o/s"))


def _explain_equal_weights(tables: list[Table], measures: Measures, review: Review) -> None:
    """To miss an exposure would spoil every premium, so ask if any column could be one."""
    risk = review.roles["risk"][0]
    nearby = [t for t in tables if t in measures.tables or t.across or risk in t.names]
    spare = [column.name for table in nearby for column in unexplained(table, review)]
    if "count" not in review.named:
        spare += review.roles.get("count", ())
    if spare and measures.value.role not in review.named:
        raise CredcoreError(
            f"{measures.value.table.place()}: no heading is known to mean an exposure. If "
            f"{' or '.join(map(quote, spare[:5]))} is one, name it as exposure; otherwise "
            "choose exposure=none."
        )
    review.note("There is no exposure, so every period has the same weight.")


def words(measures: Measures, review: Review) -> Words:
    risk = review.roles["risk"]
    return own_words(
        risk[0] if len(risk) == 1 else "",
        " ".join(review.roles["period"]),
        measures.value.column.name,
        "".join(review.roles.get("exposure", ())),
        is_ratio=measures.value.role == "ratio",
    )
