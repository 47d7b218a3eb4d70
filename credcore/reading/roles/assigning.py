"""Give the columns their roles: first the figures, then the keys."""

from dataclasses import dataclass

from credcore.portfolio import Words
from credcore.reading.review import Review
from credcore.reading.roles.explaining import explain_roles, words
from credcore.reading.roles.keys import Keys, choose_keys
from credcore.reading.roles.measures import Measures, choose_measures
from credcore.reading.tables.table import Table


@dataclass(frozen=True)
class Roles:
    """What the columns in use are."""

    measures: Measures
    keys: list[Keys]  # of each table in use, the table of the losses first
    words: Words


def assign_roles(tables: list[Table], review: Review) -> Roles:
    """The roles as named or else as guessed. `review` is told of each."""
    measures = choose_measures(tables, review)
    keys = choose_keys(measures, review)
    explain_roles(tables, measures, review)
    return Roles(measures, keys, words(measures, review))
