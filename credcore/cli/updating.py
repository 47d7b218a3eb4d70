"""`--update`: a saved study on a newer export, with notes on what that changed."""

import argparse
from dataclasses import replace

from credcore.cli import reading
from credcore.desk.bridge import STEPS, bridge
from credcore.desk.study import updating
from credcore.desk.study.study import Study
from credcore.engine import NO_DATE, CredcoreError, as_date, listed, money

_MOST_FLAGS = 50


def updated(study: Study, arguments: argparse.Namespace) -> tuple[Study, list[str]]:
    """The quote's own notes name the edits that gave way, and whatever no longer matches."""
    newer = reading.study(arguments, updating.reading_recipe(study))
    valued = None if arguments.valued in (None, NO_DATE) else as_date(arguments.valued)
    new = updating.newer_data(study, newer.original, valued)
    if arguments.factor:
        new = replace(new, factors=newer.original.factors)
    earned = {name: value for name, value in study.recipe.items() if name == "earned"}
    update = updating.carry_over(study, new, {**newer.recipe, **earned})
    notes = [*update.cautions, update.summary, *(each.described(new) for each in update.past)]
    try:
        moves = bridge(study, update.after)
    except CredcoreError:  # the flags may yet make it priceable, and pricing says so if not
        return update.after, notes
    totals = moves.figures()
    steps = [f"{STEPS[n].lower()} {money(totals[n], new.currency)}" for n in moves.steps]
    moved = moves.sentence() + (f" That is {listed(steps, len(STEPS))}." if steps else "")
    return update.after, [*notes, moved, *moves.flags(_MOST_FLAGS)]
