"""How a what-if is declared: its stage, limits, flag and wording, in one place."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple

from credcore.engine.errors import LARGEST, CredcoreError, require_between


class Stage(IntEnum):
    """Where a what-if acts, in order. A change to one works only the later stages out again."""

    RECORD = 1  # the renewal's terms, leaving out, development and trend
    TARIFF = 2  # relativities, and the cap on claims that they see
    PERIOD_CAP = 3  # the last stage before the model is fitted
    BLEND = 4  # fading, and your own k, Z or collective
    COVER = 5  # next period's excess, limit and covers
    SWING = 6
    MARKUP = 7  # expenses, profit and own prices


class Flag(NamedTuple):
    """A what-if on the command line, where `claim_cap` is spelt --claim-cap."""

    metavar: str
    help: str
    kind: type = float  # bool gives --name and --no-name, and list may be repeated


@dataclass(frozen=True, kw_only=True)
class Declaration:
    """All that is known of one what-if but its value. `WHAT_IFS` has one for each.

    Attributes
    ----------
    title : str
        Its name inside a sentence.
    stage : Stage
    limits : (float, float), optional
        The least and the most that a number may be.
    tidy : callable, optional
        From the name and a value to the form that is compared and saved; it refuses a bad one.
    flag : Flag, optional
    phrase : callable, optional
        From the what-ifs and the book's words to a few words that say it is on.
    by_risk : bool
        Whether it is a decision about single risks, and not an assumption about the book.
    in_link : bool
        Whether a page's address can carry it.
    """

    title: str
    stage: Stage
    limits: tuple[float, float] | None = None
    tidy: Callable[[str, Any], Any] | None = None
    flag: Flag | None = None
    phrase: Callable[[Any, Any], str] | None = None
    by_risk: bool = False
    in_link: bool = True


def declare(default: Any, title: str, stage: Stage, **rest: Any) -> Any:
    """A field of `WhatIfs`, with its `Declaration`. The default must change nothing."""
    metadata = {"declared": Declaration(title=title, stage=stage, **rest)}
    if default == {}:
        return field(default_factory=dict, metadata=metadata)
    return field(default=default, metadata=metadata)


def labels(_: str, given: str | Sequence[Any]) -> tuple[str, ...]:
    """One label or several, as a tuple of text."""
    return (given,) if isinstance(given, str) else tuple(map(str, given))


def yes_or_no(name: str, given: object) -> bool:
    """True or False, and nothing that merely acts like one."""
    if not isinstance(given, bool):
        raise CredcoreError(f"{name} must be True, False or None; got {given!r}.")
    return given


def numbers_from(low: float, *, nested: bool = False) -> Callable[[str, Mapping[Any, Any]], Any]:
    """The `tidy` of {label: number}, or with `nested` of {label: {label: number}}."""

    def flat(name: str, given: Mapping[Any, float]) -> dict[str, float]:
        for label, value in given.items():
            require_between(f"{name} of {str(label)!r}", value, low, LARGEST)
        return {str(label): value for label, value in given.items()}

    if nested:
        return lambda name, given: {str(key): flat(name, each) for key, each in given.items()}
    return flat
