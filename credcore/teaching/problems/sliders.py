"""Sliders for a problem's givens: each moves the last number of its field."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from credcore.engine import CredcoreError
from credcore.teaching.problems.givens import SEVERAL, Given, Givens, Reading, last_number
from credcore.teaching.problems.kind import Texts

_MOST = 5


class Slider(NamedTuple):
    """The values on offer for a field. `before` is the text in front of its last number."""

    given: Given
    before: str
    value: float
    options: list[float]

    def text(self, value: float) -> str:
        """The field's text with the slider at `value`."""
        return f"{self.before}{value:.12g}"


def _options(given: Given, typed: float, whole: bool) -> list[float]:
    """Round values up to about three times the one typed, within what the field allows."""
    allowed, reach = given.allowed, 3 * abs(typed) or 5
    whole = allowed.whole or (whole and given.counts)
    if whole:
        reach = max(reach, 8)
    reach = min(reach, allowed.high)
    unit = 10.0 ** math.floor(math.log10(reach / 30))
    step = next(each * unit for each in (1, 2, 5, 10) if reach / (each * unit) <= 100)
    if whole:
        step = max(step, 1)
    sign = -1 if typed < 0 else 1
    values = (float(f"{sign * place * step:.10g}") for place in range(round(reach / step) + 1))
    return [value + 0.0 for value in values if allowed.low <= value <= allowed.high]


def sliders(
    form: list[Given], texts: Texts, typed: Texts, understood: Mapping[str, Reading]
) -> list[Slider]:
    """For the fields that are filled. Ranges come from what was `typed`, so they hold still."""
    found = []
    for given in form:
        reading = understood.get(given.key)
        now = last_number(texts.get(given.key, ""), reading) if given.slider else None
        if now is not None:
            before, anchor = last_number(typed.get(given.key, ""), reading) or now
            # A last 0 says nothing of the scale, so the numbers before it set the range.
            others = re.findall(r"\d*\.?\d+(?:e\+?\d+)?(?=, )", before.rpartition("\n")[2])
            scale = anchor or min(max(map(float, others), default=0), given.allowed.high)
            values = _options(given, scale, scale % 1 == 0)
            with suppress(CredcoreError):
                if given.among in (each.key for each in form):
                    values = Givens(form, texts).numbers(given.among, SEVERAL).tolist()
            options = sorted({*values, anchor, now[1]})
            if len(options) > 1:
                found.append(Slider(given, *now, options))
    # The record comes last in a form, and is what a class most wants to move.
    return found[-_MOST:]
