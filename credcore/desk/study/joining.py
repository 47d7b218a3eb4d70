"""Which prospects a newer export shows as risks of the book, by label or by the client's name."""

from collections import Counter
from dataclasses import replace

import pandas as pd

from credcore.desk.study.study import Study
from credcore.engine import Portfolio


def _name(book: Portfolio, label: str) -> str:
    client = "" if book.clients is None else book.clients[book.position(label)]
    return "".join(filter(str.isalnum, str(client or label).casefold()))


def new_labels(study: Study, new: Portfolio) -> dict[str, str]:
    """By each prospect that joins in `new`: its label there.

    Names match whatever their case, spaces and punctuation. One that two have matches neither.
    """
    found = {label: label for label in study.prospect_studies if label in new.risks}
    labels = {each.risks[0]: each for each in study.prospects if each.risks[0] not in found}
    waiting = {label: _name(record, label) for label, record in labels.items()}
    joined = [risk for risk in new.risks.difference(study.original.risks) if risk not in found]
    names = [_name(new, risk) for risk in joined]
    ours, theirs = Counter(waiting.values()), Counter(names)
    return found | {
        label: joined[names.index(name)]
        for label, name in waiting.items()
        if name and ours[name] == theirs[name] == 1
    }


def relabelled(study: Study, new: Portfolio) -> Study:
    """With each prospect that joins, and all that was decided about it, under its new label."""
    if not (moved := {old: now for old, now in new_labels(study, new).items() if old != now}):
        return study
    prospects = (
        replace(each, risks=pd.Index([moved.get(each.risks[0], each.risks[0])], dtype="str"))
        for each in study.prospects
    )
    decisions = (replace(d, key=(moved.get(d.risk, d.risk), *d.key[1:])) for d in study.decisions)
    return replace(study, prospects=tuple(prospects), decisions=tuple(decisions)).reusing(study)
