"""Where a what-if came from, so that an estimate can be told from a user's own figure."""

from typing import TYPE_CHECKING, Any, NamedTuple

from credcore.engine.wording import listed

if TYPE_CHECKING:
    from credcore.engine.assumptions.what_ifs import WhatIfs
    from credcore.engine.experience.valuation import Valuation

# The parts of a recommendation, and the what-ifs that hold each
PARTS = {
    "trend": ("trend",),
    "development": ("pattern", "count_pattern"),
    "large claims": ("claim_cap", "large_load"),
    "doubt": ("level_error",),
}
GIVEN, MISSING, OFF, NONE = "given", "missing", "switched off", "none"


class Source(NamedTuple):
    """What `recommend` proposed for one what-if, and on what evidence."""

    setting: str  # the value as Python prints it; any other value is the user's own
    origin: str
    caveat: str = ""  # what the data could not show


def changed(what_ifs: "WhatIfs", name: str) -> bool:
    """Whether the user has set this what-if: away from its recommendation, or from its default."""
    value = getattr(what_ifs, name)
    if name in what_ifs.sources:
        return repr(value) != what_ifs.sources[name].setting
    return bool(value != getattr(type(what_ifs), name))


def estimated(what_ifs: "WhatIfs") -> list[str]:
    """The names of the `what_ifs` that stand as they were recommended."""
    return [name for name in what_ifs.sources if not changed(what_ifs, name)]


def origin(what_ifs: "WhatIfs", name: str) -> str:
    """What a what-if was estimated from, or "given", "missing", "switched off" or "none"."""
    if not changed(what_ifs, name):
        return what_ifs.sources[name].origin if name in what_ifs.sources else NONE
    return GIVEN if getattr(what_ifs, name) else OFF


def assumptions(what_ifs: "WhatIfs", valuation: "Valuation") -> dict[str, dict[str, Any]]:
    """The settings that fix the level, each as {"value", "source"}, in plain types."""
    found = {
        name: {"value": getattr(what_ifs, name), "source": origin(what_ifs, name)}
        for names in PARTS.values()
        for name in names
    }
    date = valuation.date and valuation.date.isoformat()
    dated = origin(what_ifs, "valued") if what_ifs.valued else GIVEN
    found["valued"] = {"value": date, "source": dated if date else NONE}
    for name, factors in (("ldf", valuation.ldf), ("development", what_ifs.development)):
        found[name] = {"value": factors, "source": GIVEN if factors else NONE}
    if valuation.is_typed:  # which take the patterns' place
        found |= {name: {"value": (), "source": NONE} for name in PARTS["development"]}
    return found


def source_notes(what_ifs: "WhatIfs", valuation: "Valuation") -> list[str]:
    """What is estimated and from what, and each assumption that the data could not support."""
    held = {"trend": "trend", "development": "pattern", "the large-loss load": "large_load"}
    if valuation.is_typed:
        del held["development"]
    standing = estimated(what_ifs)
    sources = {part: what_ifs.sources[name] for part, name in held.items() if name in standing}
    found = [f"{part} ({s.origin})" for part, s in sources.items() if getattr(what_ifs, held[part])]
    notes = [f"Estimated from the book's own data: {listed(found)}."] if found else []
    return notes + [source.caveat for source in sources.values() if source.caveat]
