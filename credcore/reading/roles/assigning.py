"""Give the columns their roles: first the figures, then the keys, then what describes them."""

from dataclasses import dataclass, replace

from credcore.engine import Words
from credcore.reading.notation.renewal_headings import says
from credcore.reading.review import Review
from credcore.reading.roles.explaining import explain_roles, words
from credcore.reading.roles.keys import Keys, choose_keys
from credcore.reading.roles.known_shapes import recognised
from credcore.reading.roles.measures import Measures, choose_measures
from credcore.reading.roles.particulars import Particulars, describe, require_factors
from credcore.reading.tables.table import Table


@dataclass(frozen=True)
class Roles:
    """What the columns in use are. The lists follow `measures.tables`, the losses first."""

    measures: Measures
    keys: list[Keys]
    particulars: list[Particulars]
    words: Words

    @property
    def of_exposure(self) -> Particulars:
        """The particulars of the table that holds the exposure."""
        return self.particulars[self.measures.tables.index(self.measures.exposure_table)]


def assign_roles(tables: list[Table], review: Review) -> Roles:
    """The roles as named or else as guessed. `review` is told of each."""
    tables = recognised(tables, review)
    measures = choose_measures(tables, review)
    keys = choose_keys(measures, review)
    require_factors(tables, measures, review)
    particulars = [describe(own, measures, review) for own in keys]
    roles = Roles(measures, keys, particulars, words(measures, review))
    if len(keys) > 1 and _claims_go_by_date(roles):
        assert particulars[0].occurred
        keys[0] = replace(keys[0], period=[particulars[0].occurred])
    explain_roles(tables, measures, keys, particulars, review)
    return roles


def _claims_go_by_date(roles: Roles) -> bool:
    """Where policies have dates of their own, a claim's date outranks any year beside it."""
    cover, claims, day = roles.of_exposure, roles.keys[0], roles.particulars[0].occurred
    if day is None or cover.table is claims.table or not roles.keys[1].period:
        return False
    if not claims.period or claims.period[0] in roles.particulars[0].dates:
        return bool(cover.start or cover.end)
    surely = says(day.name, "occurred") or len(roles.particulars[0].dates) == 1
    # With some dates missing, a column that says it is the policy's year is the better guide.
    labelled = says(claims.period[0].name, "policy year") and day.labels.blank.any()
    return bool(cover.start or cover.end) and surely and not labelled
