"""Stage 5: prove the reading from the values alone, or say what is in doubt.

The audit knows no word that a heading could hold and imports nothing from the stages that guess,
so that it cannot share their mistakes. Look here when a wrong reading passes, or a right one is
doubted.
"""

from dataclasses import replace

from credcore.reading.audit import grain, keys, money, sense
from credcore.reading.audit.facts import Doubt, Facts
from credcore.reading.audit.money import loss_parts

__all__ = ["audit", "loss_parts"]


def audit(facts: Facts) -> list[Doubt]:
    """Every doubt about a reading, those about its causes before those about its effects."""
    found: dict[str, Doubt] = {}
    for check in (keys, grain, money, sense):
        for doubt in check.doubts(facts):
            first = found.get(doubt.key, doubt)  # one column may be doubted on two counts
            found[doubt.key] = replace(first, readings={**first.readings, **doubt.readings})
    return list(found.values())
