"""Marking: an answer is right if only rounding on the way parts it from the key."""

import math
from typing import NamedTuple

from credcore.engine import CredcoreError
from credcore.teaching.notation import figure

_RELATIVE = 0.01
_Z_SLACK = 0.006  # Z rounded to two places, after other rounding
_COARSE_Z_SLACK = 0.05  # what a correctly rounded premium may imply


class Answer(NamedTuple):
    """A figure of the key.

    A `share` (Z, or a chance) may be given as a percentage. A premium has `ends`, its values at
    Z = 0 and Z = 1, and is marked by the Z that it implies.
    """

    value: float
    share: bool = False
    ends: tuple[float, float] | None = None


class Mark(NamedTuple):
    """The verdict on one answer, and the words for the student."""

    right: bool
    words: str


def precision(answer: Answer) -> str:
    """The precision that is always enough for this answer, in words."""
    digits = f"{4 if answer.ends else 3} significant digits"
    return f"{digits}, as a decimal or a percentage" if answer.share else digits


def _rounds_to(value: float, given: float, digits: range) -> bool:
    """Whether `given` is `value` to some number of significant digits, a half going either way."""
    size = math.floor(math.log10(abs(value))) if value else 0
    units = (10.0 ** (size + 1 - each) for each in digits)
    return any(
        abs(given - value) <= 0.500001 * unit and abs(given / unit - round(given / unit)) < 1e-6
        for unit in units
    )


def mark(given: float, answer: Answer) -> Mark:
    """Mark a number against the key.

    >>> mark(58.6, Answer(0.586, share=True)).right
    True
    """
    if not abs(given) < 1e100:
        raise CredcoreError("Give a finite number.")
    value, implied = answer.value, ""
    slack = _RELATIVE * abs(value)
    if answer.share:
        given = given / 100 if 1 < given <= 100 else given
        slack = min(_Z_SLACK, 0.05 * value)
    elif answer.ends is not None:
        collective, own = answer.ends
        slack = _Z_SLACK * abs(own - collective)
        if _rounds_to(value, given, range(3, 4)):
            slack = _COARSE_Z_SLACK * abs(own - collective)
        if own != collective:
            z = (given - collective) / (own - collective)
            implied = f": that means Z = {z:.2f}"
            if not 0 <= z <= 1:
                implied = ": a blend lies between the own mean and the collective"
    if abs(given - value) <= slack or _rounds_to(value, given, range(4, 9)):
        return Mark(True, f"Right: {figure(value)}")
    if given and _rounds_to(value, given, range(1, 4)):
        return Mark(False, f"Right so far. Give more digits: {precision(answer)}.")
    return Mark(False, f"Too {'high' if given > value else 'low'}{implied}. Try again.")
