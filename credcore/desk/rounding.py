"""Rates rounded so that anyone with a calculator gets the premium from them."""

from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Context, Decimal, localcontext
from typing import NamedTuple

from credcore.engine import decimals

_MOST_NUDGE = Decimal("0.002")  # the share by which a rate may move to take up the rounding
_EXACT = Context(prec=400)  # enough digits for any float


class Line(NamedTuple):
    """Exposure times rate, rounded half up to the amount's last digit, is the amount."""

    exposure: Decimal
    rate: Decimal
    amount: Decimal


def rounded(value: float | Decimal, places: int) -> Decimal:
    """Half up, as on an invoice."""
    return Decimal(str(value)).quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, _EXACT)


def written(value: Decimal, currency: str = "") -> str:
    """With every digit that it has: 1,250.50, £1,250.50 or CHF 1,250.50."""
    space = "\u00a0" if currency[-1:].isalpha() else ""
    return f"{'−' if value < 0 else ''}{currency}{space}{abs(value):,f}"


def multiplied_out(
    exposures: Iterable[float], rates: Iterable[float], premium: float, places: int = 0
) -> list[Line]:
    """Lines whose amounts add up to `premium` as `money` shows it. Every exposure is above 0.

    The rates have three significant digits and at least `places` decimals, and more only where
    fewer cannot give the premium. What rounding leaves over goes into the one rate that it moves
    least.
    """
    sizes = [rounded(each, max(2, decimals(each, 4))).normalize(_EXACT) for each in exposures]
    rates = list(rates)
    unit = 0 if premium == round(premium) and premium >= 100 else decimals(premium)
    total, places = Decimal(f"{premium:.{unit}f}"), max(places, *map(decimals, rates))

    def line(size: Decimal, rate: float | Decimal) -> Line:
        return Line(size, rounded(rate, places), rounded(size * rounded(rate, places), unit))

    with localcontext(_EXACT):
        while True:
            lines = list(map(line, sizes, rates))
            if not (gap := total - sum(each.amount for each in lines)):
                return lines
            fine = max(sizes).scaleb(unit - places) < 1  # so that any amount can be reached
            for index in sorted(range(len(lines)), key=lambda at: -abs(lines[at].amount)):
                size, _, amount = lines[index]
                nudged = line(size, (amount + gap) / size)
                if nudged.amount == amount + gap and (fine or abs(gap) <= _MOST_NUDGE * amount):
                    return [*lines[:index], nudged, *lines[index + 1 :]]
            places += 1


def as_on_terms(premium: float) -> float:
    """A premium as the terms round it, unless it was typed to the penny."""
    if premium == round(premium, 2):
        return float(premium)
    return float(multiplied_out([1.0], [premium], premium, places=2)[0].amount)
