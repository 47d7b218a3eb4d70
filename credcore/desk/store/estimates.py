"""The recommendation's figures, which the store keeps as a result and not as anybody's choice.

A what-if that stands as estimated is entered only as such. The figures go in one entry, marked
with what they rest on, and are estimated again once that has changed. So an edit, an undoing or a
colleague's step never leaves them stale, and two people never disagree about them.
"""

import hashlib
import json
from contextlib import suppress
from typing import Any

from credcore.desk.study import level, saving
from credcore.desk.study.study import Study
from credcore.engine import CredcoreError, WhatIfs, estimated

ESTIMATED = "estimated"  # in place of a what-if's figure
_NEUTRAL = saving.settings(WhatIfs())


def _basis(study: Study, digest: str, chosen: dict[str, Any]) -> str:
    edits = sorted(study.edits, key=lambda edit: edit.risk)
    record = saving.settings(level.record_what_ifs(study).without("sources"))
    record = {name: value for name, value in record.items() if value != _NEUTRAL[name]}
    typed = {name: chosen.get(name) for name in level.ESTIMATES}
    rests_on = [digest, [(edit.identity, edit.value) for edit in edits], record, typed]
    return hashlib.sha256(json.dumps(rests_on, sort_keys=True).encode()).hexdigest()[:16]


def set_apart(study: Study, digest: str, assumed: dict[str, Any]) -> dict[str, Any] | None:
    """Take the figures out of `assumed`, the saved what-ifs, and give their entry."""
    if "sources" not in assumed:
        return None
    standing = [name for name in estimated(study.assumptions) if name in level.ESTIMATES]
    figures = {name: assumed.pop(name) for name in (*standing, "sources") if name in assumed}
    assumed |= dict.fromkeys(standing, ESTIMATED)
    return {"figures": figures, "basis": _basis(study, digest, assumed)}


def put_back(entry: dict[str, Any] | None, assumed: dict[str, Any]) -> dict[str, Any]:
    """The reverse of `set_apart`, with the figures as they were, stale or not."""
    figures = entry["figures"] if entry else {}
    wanted = [*(name for name, value in assumed.items() if value == ESTIMATED), "sources"]
    chosen = {name: value for name, value in assumed.items() if name not in wanted}
    return chosen | {name: figures[name] for name in wanted if name in figures}


def refreshed(
    study: Study, digest: str, entry: dict[str, Any] | None, assumed: dict[str, Any]
) -> Study:
    """With the figures estimated again, if `entry` rests on something else."""
    standing = [name for name, value in assumed.items() if value == ESTIMATED]
    if standing and (entry is None or entry["basis"] != _basis(study, digest, assumed)):
        with suppress(CredcoreError):  # pricing will say what is wrong
            return level.estimating(study, standing)
    return study
