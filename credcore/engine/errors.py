"""The one error that users are meant to see, and the checks of input that raise it."""

import datetime
import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from numbers import Real

from credcore.engine.wording import day

LARGEST = 1e30  # beyond it the fourth powers behind some intervals would overflow

_DATE_FORMS = (
    "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y", "%d.%m.%Y", "%Y/%m/%d", "%d %b %Y", "%d %B %Y",
    "%d-%b-%Y", "%b %d, %Y", "%B %d, %Y",
)  # fmt: skip


class CredcoreError(ValueError):
    """Input that cannot be used. The message is plain text that names the cause and the place."""


def require_choice(argument: str, value: object, choices: Collection[str]) -> None:
    """Raise `CredcoreError`, naming the `argument`, unless `value` is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise CredcoreError(f"{argument} must be one of {', '.join(choices)}; got {value!r}.")


def require_between(
    argument: str, value: object, low: float, high: float, *, closed: bool = True
) -> None:
    """Raise `CredcoreError` unless `value` is a number from `low` to `high`.

    `argument` names it in the message. The bounds themselves are allowed if `closed`.
    """
    given = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if low <= given <= high if closed else low < given < high:
        return
    rule = f"from {low:g} to {high:g}" if closed else f"above {low:g} and below {high:g}"
    raise CredcoreError(f"{argument} must be a number {rule}; got {value!r}.")


def as_date(value: object) -> datetime.date:
    """The date in `value`: a date, or text such as 2026-09-30, 30/09/2026 or 30 Sep 2026.

    Text that could be either of two dates, as 01/02/2026 could, is refused.
    """
    if isinstance(value, datetime.datetime):
        return value.date()
    if isinstance(value, datetime.date):
        return value
    text, found = str(value).strip(), set()
    with suppress(ValueError):
        return datetime.date.fromisoformat(text)
    for form in _DATE_FORMS:
        with suppress(ValueError):
            found.add(datetime.datetime.strptime(text, form).date())
    if len(found) > 1:
        first, second = sorted(found)
        raise CredcoreError(
            f"The date {text} could be {day(first)} or {day(second)}. Write it as {first} or "
            f"{second}."
        )
    if not found:
        raise CredcoreError(
            f"The valuation date must be a real date, written as 2026-09-30; got {value!r}."
        )
    return found.pop()


def as_factors(value: str | Sequence[float]) -> tuple[float, ...]:
    """Development factors to ultimate, from `value`: numbers, or text such as 1.4,1.1,1.03."""
    parts = value.replace(";", " ").replace(",", " ").split() if isinstance(value, str) else value
    try:
        factors = tuple(float(part) for part in parts)
    except (TypeError, ValueError):
        raise CredcoreError(
            f"Write development factors with a decimal point, as 1.4, 1.1, 1.03; got {value!r}."
        ) from None
    for year, factor in enumerate(factors, 1):
        require_between(f"The development factor at {12 * year} months", factor, 0.8, 1000)
    # 1,4 1,1 is two factors with decimal commas, and must not be read as four.
    if isinstance(value, str) and "," in value and "." not in value and factors[0] < max(factors):
        raise CredcoreError(
            f"Write development factors with a decimal point, as 1.4, 1.1, 1.03; got {value!r}."
        )
    return factors
