"""The what-ifs: every setting that leads from a book's estimates to its quotes."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from credcore.engine.errors import CredcoreError, require_between, require_choice
from credcore.engine.experience.portfolio import LARGEST, Portfolio
from credcore.engine.experience.valuation import Valuation, as_date, as_factors
from credcore.engine.wording import count, day, listed, number, percent

NO_DATE = "none"
Z_PRIORS = {"bayes": "flat prior", "bayes-gau": "Gau's prior"}
_LIMITS = {
    "trend": (-0.9, 1),
    "decay": (0.01, 1),
    "expenses": (0, 0.95),
    "profit": (-0.5, 0.95),
    "claim_cap": (1 / LARGEST, LARGEST),
    "cap": (1, LARGEST),
    "k": (1 / LARGEST, LARGEST),
    "z": (0, 1),
    "collective": (-LARGEST, LARGEST),
    "swing": (0, 10),
}
_OVERRIDES = ("k", "collective")  # they come after the fit, except for a risk with no book
_AFTER_FITTING = (
    "decay",
    "z",
    "posterior",
    "swing",
    "rebalance",
    "expenses",
    "profit",
    "own_prices",
)


def _numbers(name: str, given: Mapping[Any, float], low: float) -> dict[str, float]:
    for label, value in given.items():
        require_between(f"{name} of {str(label)!r}", value, low, LARGEST)
    return {str(label): value for label, value in given.items()}


def _labels(given: str | Sequence[Any]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(map(str, given))


@dataclass(frozen=True, kw_only=True)
class WhatIfs:
    """Settings for `credcore.price`. Every default changes nothing.

    Parameters
    ----------
    without_risks, without_periods, without_cells
        Labels to leave out; a cell is (risk, period).
    development, trend
        A factor on the losses of each period, and a yearly rate up to the period being priced.
    valued, ldf, earned
        The valuation date ("2026-09-30", or "none"), factors to ultimate at 12, 24, … months, and
        whether exposure is already earned. None keeps what the book was read with.
    factors, relativities
        The rating factors to use (None keeps the book's), and your own {factor: {level: value}}.
    claim_cap, cap
        An amount for each listed claim, and a multiple of the overall mean for each period.
        What is cut off returns as a load on all.
    decay
        Each period's weight, as a share of the next one's.
    k, z, collective, posterior
        Replace the estimate. `posterior` prices with the posterior mean of Z, under the prior
        "bayes" or "bayes-gau".
    swing, rebalance
        The most that a rate may move from the expiring one, or else from the collective, and
        whether the others make up the total (by default, unless there is a premium charged).
    expenses, profit
        Shares of the quote.
    next_exposure, next_mix, expiring, own_prices
        By risk: next period's exposure, or {level: exposure}; the expiring rate before expenses;
        and (quote, reason) for a price that you set yourself.

    Examples
    --------
    >>> import credcore
    >>> what_ifs = credcore.WhatIfs(cap=3, own_prices={"9": (1500, "New drivers")})
    >>> round(credcore.price(credcore.example(), what_ifs).table.quote["9"])
    1500
    """

    without_risks: Sequence[str] = ()
    without_periods: Sequence[str] = ()
    without_cells: Sequence[tuple[str, str]] = ()
    development: Mapping[str, float] = field(default_factory=dict)
    trend: float = 0.0
    claim_cap: float | None = None
    cap: float | None = None
    decay: float = 1.0
    k: float | None = None
    z: float | None = None
    collective: float | None = None  # replaces it after fitting, unlike a manual rate
    swing: float | None = None
    expenses: float = 0.0
    profit: float = 0.0
    next_exposure: Mapping[str, float] = field(default_factory=dict)
    expiring: Mapping[str, float] = field(default_factory=dict)
    valued: str | datetime.date | None = None
    ldf: Sequence[float] | None = None
    earned: bool | None = None
    factors: Sequence[str] | None = None
    relativities: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    next_mix: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    posterior: str | None = None
    rebalance: bool | None = None
    own_prices: Mapping[str, tuple[float, str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, value in self._normalised().items():
            object.__setattr__(self, name, value)
        for name, (low, high) in _LIMITS.items():
            if (value := getattr(self, name)) is not None or getattr(WhatIfs, name) is not None:
                require_between(name, value, low, high)
        for name in ("earned", "rebalance"):
            if not isinstance(value := getattr(self, name), bool | None):
                raise CredcoreError(f"{name} must be True, False or None; got {value!r}.")
        if self.expenses + self.profit > 0.95:
            raise CredcoreError("Expenses and profit together may take at most 95% of the quote.")
        if self.k is not None and self.z is not None:
            raise CredcoreError("k and Z cannot both be overridden, since k decides Z. Clear one.")
        if self.posterior is not None:
            require_choice("posterior", self.posterior, Z_PRIORS)
            if self.k is not None or self.z is not None:
                raise CredcoreError("Z cannot be both the posterior mean and set. Clear one.")

    def _normalised(self) -> dict[str, Any]:
        """Labels as text and sequences as tuples, so that equal settings compare and save alike."""
        found: dict[str, Any] = {
            "without_risks": _labels(self.without_risks),
            "without_periods": _labels(self.without_periods),
            "without_cells": tuple((str(risk), str(period)) for risk, period in self.without_cells),
            "own_prices": {
                str(r): (amount, str(why)) for r, (amount, why) in self.own_prices.items()
            },
        }
        _numbers("The own price", {r: amount for r, (amount, _) in found["own_prices"].items()}, 0)
        for name, low in (("development", 1e-6), ("next_exposure", 0), ("expiring", 0)):
            found[name] = _numbers(name, getattr(self, name), low)
        for name, low in (("relativities", 1e-6), ("next_mix", 0)):
            nested = getattr(self, name).items()
            found[name] = {str(key): _numbers(name, values, low) for key, values in nested}
        if self.valued not in (None, NO_DATE):
            found["valued"] = as_date(self.valued).isoformat()
        if self.ldf is not None:
            found["ldf"] = as_factors(self.ldf)
        if self.factors is not None:
            found["factors"] = tuple(dict.fromkeys(_labels(self.factors)))
        return found

    def without(self, *names: str) -> Self:
        """With these what-ifs back at their defaults."""
        neutral = WhatIfs()
        return replace(self, **{name: getattr(neutral, name) for name in names})

    def before_fitting(self, *, alone: bool = False) -> Self:
        """Without the what-ifs that leave the fit as it is."""
        return self.without(*_AFTER_FITTING, *(() if alone else _OVERRIDES))

    def before_capping(self) -> Self:
        """Without the cap on periods, and all that comes after it."""
        return self.without(*_AFTER_FITTING, *_OVERRIDES, "cap")

    @property
    def overrides_z(self) -> bool:
        """Whether Z is other than estimated."""
        return self.k is not None or self.z is not None or self.posterior is not None

    def rebalances(self, book: Portfolio) -> bool:
        """Whether others make up for the swing limit: by default not against premium charged."""
        return book.charged is None if self.rebalance is None else self.rebalance

    def valuation(self, of_book: Valuation) -> Valuation:
        """The book's own, with whatever is set here in its place."""
        date = of_book.date
        if self.valued is not None:
            date = None if self.valued == NO_DATE else as_date(self.valued)
        ldf = of_book.ldf if self.ldf is None else tuple(self.ldf)
        return Valuation(date, ldf, of_book.earned if self.earned is None else self.earned)

    def require_labels(self, book: Portfolio) -> None:
        """Refuse a risk or a period that the book does not have."""
        risks, periods = zip(*self.without_cells, strict=True) if self.without_cells else ((), ())
        book.positions([*self.without_risks, *risks, *self._with_terms(), *self.own_prices])
        for period in (*self.without_periods, *periods, *self.development):
            book.period_position(period)

    def _with_terms(self) -> set[str]:
        return {*self.next_exposure, *self.next_mix, *self.expiring}

    def described(self, book: Portfolio) -> list[str]:
        """A short phrase for each what-if that is on, and for the book's valuation and factors."""
        return [*self._on_experience(book), *self._on_price(book)]

    def _on_experience(self, book: Portfolio) -> list[str]:
        words, valuation = book.words, self.valuation(book.valuation)
        left_out = (
            (self.without_risks, words.risk),
            (self.without_periods, words.period),
            (self.without_cells, "cell"),
        )
        phrases = [f"{count(len(labels), word)} left out" for labels, word in left_out if labels]
        if valuation.date is not None:
            phrases.append(f"valued {day(valuation.date)}")
        if valuation.ldf or any(factor != 1 for factor in self.development.values()):
            phrases.append("losses developed")
        if factors := book.factors if self.factors is None else self.factors:
            typed = any(self.relativities.get(factor) for factor in factors)
            phrases.append(f"rated by {listed(factors)}{', as typed' if typed else ''}")
        if self.trend:
            phrases.append(f"trend {percent(self.trend, 1, signed=True)} a year")
        if self.claim_cap is not None:
            phrases.append(f"claims capped at {number(self.claim_cap)}")
        if self.cap is not None:
            phrases.append(f"capped at {self.cap:g} × the mean")
        if self.decay != 1:
            phrases.append(f"old {words.periods} fade by {self.decay:g}")
        return phrases

    def _on_price(self, book: Portfolio) -> list[str]:
        overrides = (("k", self.k), ("Z", self.z), ("collective", self.collective))
        phrases = [
            f"{label} set to {number(value)}" for label, value in overrides if value is not None
        ]
        if self.posterior is not None:
            phrases.append(f"Z is the posterior mean ({Z_PRIORS[self.posterior]})")
        if self.swing is not None:
            phrases.append(f"swing within ±{100 * self.swing:g}%")
        for label, share in (("expenses", self.expenses), ("profit", self.profit)):
            if share:
                phrases.append(f"{label} {100 * share:g}%")
        if edited := self._with_terms():
            phrases.append(f"terms set for {count(len(edited), book.words.risk)}")
        if self.own_prices:
            phrases.append(count(len(self.own_prices), "own price"))
        return phrases
