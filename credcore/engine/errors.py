"""The one error that users are meant to see."""

import math
from collections.abc import Collection
from numbers import Real


class CredcoreError(ValueError):
    """Input that cannot be used. The message is plain text that names the cause and the place."""


def require_choice(argument: str, value: object, choices: Collection[str]) -> None:
    """Refuse a value that is not one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise CredcoreError(f"{argument} must be one of {', '.join(choices)}; got {value!r}.")


def require_between(
    argument: str, value: object, low: float, high: float, *, closed: bool = True
) -> None:
    """Refuse what is no number, or lies outside the bounds; `closed` allows the bounds."""
    given = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if low <= given <= high if closed else low < given < high:
        return
    rule = f"from {low:g} to {high:g}" if closed else f"above {low:g} and below {high:g}"
    raise CredcoreError(f"{argument} must be a number {rule}; got {value!r}.")
