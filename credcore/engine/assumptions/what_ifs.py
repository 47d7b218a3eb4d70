"""The what-ifs: every setting that leads from a book's estimates to its quotes."""

# ruff: noqa: RUF009
# No NumPy here: `credcore price --help` lists the flags from this file, and must not wait.

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, Self

from credcore.engine.assumptions.deal_terms import tidy_covers, tidy_own_prices
from credcore.engine.assumptions.declarations import (
    Declaration,
    Flag,
    Stage,
    declare,
    labels,
    numbers_from,
    yes_or_no,
)
from credcore.engine.assumptions.sources import Source
from credcore.engine.errors import (
    LARGEST,
    CredcoreError,
    as_date,
    as_factors,
    require_between,
    require_choice,
)
from credcore.engine.wording import count, day, listed, number, percent

if TYPE_CHECKING:
    from credcore.engine.experience.portfolio import Portfolio, Words
    from credcore.engine.experience.valuation import Valuation

NO_DATE = "none"  # as `valued`, it clears the valuation date that a book was read with
Z_PRIORS = {"bayes": "flat prior", "bayes-gau": "Gau's prior"}
_MOST_MARKUP = 0.95  # of the quote, for expenses and profit together


def _rows(name: str, given: Any, width: int, form: str) -> list[tuple[Any, ...]]:
    rows: Any = given if isinstance(given, list | tuple) else [None]
    if not all(isinstance(row, list | tuple) and len(row) == width for row in rows):
        raise CredcoreError(f"{name} must be {form}; got {given!r}.")
    return [tuple(row) for row in rows]


def _bands(name: str, given: Any) -> tuple[tuple[float, float], ...]:
    bands, before = _rows(name, given, 2, "pairs of (months, factor)"), 0.0
    for months, factor in bands:
        require_between(f"Each age in {name}, in rising months,", months, before, 1e6, closed=False)
        require_between(f"The factor of {name} up to {months:g} months", factor, 0.2, 1000)
        before = months
    return tuple((float(months), float(factor)) for months, factor in bands)


def _large_load(name: str, given: Any) -> tuple[float, float]:
    ((amount, share),) = _rows(name, [given], 2, "(amount, share)")
    require_between(f"The amount in {name}", amount, 1 / LARGEST, LARGEST)
    require_between(f"The share in {name}", share, 0, 1e6)
    return float(amount), float(share)


def _sources(name: str, given: Mapping[str, Any]) -> dict[str, Source]:
    for each in given:
        require_choice(f"A name in {name}", each, [n for n in WHAT_IFS if n != name])
    rows = _rows(name, list(given.values()), 3, "{what-if: (setting, origin, caveat)}")
    return {each: Source(*map(str, row)) for each, row in zip(given, rows, strict=True)}


def _developed(what_ifs: "WhatIfs", _: "Words") -> str:
    by_period = any(factor != 1 for factor in what_ifs.development.values())
    return "losses developed" if what_ifs.ldf or what_ifs.pattern or by_period else ""


def _rated_by(what_ifs: "WhatIfs", _: "Words") -> str:
    factors = what_ifs.factors or ()
    typed = any(what_ifs.relativities.get(factor) for factor in factors)
    return f"rated by {listed(factors)}{', as typed' if typed else ''}" if factors else ""


def _terms_set(what_ifs: "WhatIfs", words: "Words") -> str:
    return f"terms set for {count(len(what_ifs.risks_with_terms), words.risk)}"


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
    pattern, count_pattern
        Factors to ultimate by the age of the accident, for amounts and for numbers of claims, as
        ((months, factor), …): each holds from the age before it to its own, and 1 after the last.
        `ldf` or `development` takes their place.
    factors, relativities
        The rating factors to use (None keeps the book's), and your own {factor: {level: value}}.
    claim_cap, cap
        An amount for each listed claim, and a multiple of the overall mean for each period.
        What is cut off returns as a load on all.
    large_load
        (amount, share): the book's losses are taken as its claims, each limited to the amount,
        plus this share of them. It replaces the book's own large claims, whatever the caps.
    level_error
        The relative standard error of the level of all prices. It widens the ranges.
    market_trend, sources
        For `credcore.recommend`: your view of the trend, to be blended with the book's; and its
        record of what it set. Neither moves a price by itself.
    decay
        Each period's weight, as a share of the next one's.
    k, z, collective, posterior
        Replace the estimate. `posterior` prices with the posterior mean of Z, under the prior
        "bayes" or "bayes-gau".
    spread
        For the ranges of a risk with no book: the standard deviation of true costs among like
        risks, as a share of the collective.
    swing, rebalance
        The most that a rate may move from the expiring one, or else from the collective, and
        whether the others make up the total (by default, unless there is a premium charged).
    expenses, profit
        Shares of the quote.
    next_exposure, next_mix, expiring, own_prices
        By risk: next period's exposure, or {level: exposure}; the expiring rate before expenses;
        and (quote, reason) for a price that you set yourself. (figure, reason, "rate") makes that
        a rate per unit, and (figure, reason, "technical") a multiple of the technical price.
    tolerance
        How far an own price may lie from technical, as a share of it, before a note questions it.
    excess_on, next_excess
        The causes or parts of the loss that bear the excess (by default all), and one excess for
        every risk next period. `read(excess=...)` names the column of the excess in force.
    covers, expiring_covers
        By risk, for next period and for what the expiring premium bought:
        {"excess": amount, "limit": amount for each claim, "without": causes or parts of the loss}.
        Any of the three may be left out.

    Examples
    --------
    >>> import credcore
    >>> what_ifs = credcore.WhatIfs(cap=3, own_prices={"9": (1500, "New drivers")})
    >>> round(credcore.price(credcore.example(), what_ifs).table.quote["9"])
    1500
    """

    without_risks: Sequence[str] = declare(
        (),
        "risks left out",
        Stage.RECORD,
        tidy=labels,
        by_risk=True,
        phrase=lambda w, words: f"{count(len(w.without_risks), words.risk)} left out",
    )
    without_periods: Sequence[str] = declare(
        (),
        "periods left out",
        Stage.RECORD,
        tidy=labels,
        phrase=lambda w, words: f"{count(len(w.without_periods), words.period)} left out",
    )
    without_cells: Sequence[tuple[str, str]] = declare(
        (),
        "cells left out",
        Stage.RECORD,
        by_risk=True,
        tidy=lambda _, cells: tuple((str(risk), str(period)) for risk, period in cells),
        phrase=lambda w, _: f"{count(len(w.without_cells), 'cell')} left out",
    )
    valued: str | datetime.date | None = declare(
        None,
        "valuation date",
        Stage.RECORD,
        tidy=lambda _, date: date if date == NO_DATE else as_date(date).isoformat(),
        flag=Flag("DATE", "the valuation date, such as 2026-09-30", str),
        phrase=lambda w, _: f"valued {day(as_date(w.valued))}",
    )
    ldf: Sequence[float] | None = declare(
        None,
        "development factors",
        Stage.RECORD,
        tidy=lambda _, factors: as_factors(factors),
        flag=Flag("F,F", "factors to ultimate at 12, 24, ... months: 1.4,1.1,1.03", str),
        phrase=_developed,
    )
    development: Mapping[str, float] = declare(
        {},
        "development factors by period",
        Stage.RECORD,
        tidy=numbers_from(1e-6),
        phrase=_developed,
    )
    pattern: Sequence[tuple[float, float]] = declare(
        (), "development pattern", Stage.RECORD, tidy=_bands, phrase=_developed, in_link=False
    )
    count_pattern: Sequence[tuple[float, float]] = declare(
        (), "development pattern of counts", Stage.RECORD, tidy=_bands, in_link=False
    )
    earned: bool | None = declare(
        None,
        "earned exposure",
        Stage.RECORD,
        tidy=yes_or_no,
        flag=Flag("", "exposure is earned, not written", bool),
    )
    factors: Sequence[str] | None = declare(
        None,
        "rating factors",
        Stage.RECORD,
        tidy=lambda name, given: tuple(dict.fromkeys(labels(name, given))),
        phrase=_rated_by,
    )
    trend: float = declare(
        0.0,
        "trend what-if",
        Stage.RECORD,
        limits=(-0.9, 1),
        flag=Flag("R", "a yearly rate, such as 0.05"),
        phrase=lambda w, _: f"trend {percent(w.trend, 1, signed=True)} a year",
    )
    relativities: Mapping[str, Mapping[str, float]] = declare(
        {}, "typed relativities", Stage.TARIFF, tidy=numbers_from(1e-6, nested=True), in_link=False
    )
    claim_cap: float | None = declare(
        None,
        "cap on each claim",
        Stage.TARIFF,
        limits=(1 / LARGEST, LARGEST),
        flag=Flag("AMOUNT", "cap each claim of a listing"),
        phrase=lambda w, _: f"claims capped at {number(w.claim_cap)}",
    )
    cap: float | None = declare(
        None,
        "cap on periods",
        Stage.PERIOD_CAP,
        limits=(1, LARGEST),
        flag=Flag("X", "cap each period at X times the overall mean"),
        phrase=lambda w, _: f"capped at {w.cap:g} × the mean",
    )
    large_load: tuple[float, float] | None = declare(
        None,
        "large-loss load",
        Stage.PERIOD_CAP,
        tidy=_large_load,
        in_link=False,
        phrase=lambda w, _: f"large-loss load {percent(w.large_load[1])}",
    )
    level_error: float = declare(
        0.0, "doubt about the level", Stage.BLEND, limits=(0, 1), in_link=False
    )
    decay: float = declare(
        1.0,
        "decay",
        Stage.BLEND,
        limits=(0.01, 1),
        flag=Flag("D", "weigh a period by D to the power of its age"),
        phrase=lambda w, words: f"old {words.periods} fade by {w.decay:g}",
    )
    k: float | None = declare(
        None,
        "k",
        Stage.BLEND,
        limits=(1 / LARGEST, LARGEST),
        flag=Flag("K", "the exposure that earns half weight"),
        phrase=lambda w, _: f"k set to {number(w.k)}",
    )
    z: float | None = declare(
        None, "Z", Stage.BLEND, limits=(0, 1), phrase=lambda w, _: f"Z set to {number(w.z)}"
    )
    # It replaces the collective after fitting, unlike a manual rate.
    collective: float | None = declare(
        None,
        "collective",
        Stage.BLEND,
        limits=(-LARGEST, LARGEST),
        phrase=lambda w, _: f"collective set to {number(w.collective)}",
    )
    spread: float | None = declare(
        None,
        "spread of true costs",
        Stage.BLEND,
        limits=(1e-6, 5),
        flag=Flag("S", "with --k and no book: how far true costs spread, such as 0.3"),
    )
    posterior: str | None = declare(
        None,
        "posterior mean of Z",
        Stage.BLEND,
        flag=Flag("PRIOR", "price with the posterior mean of Z: bayes, bayes-gau", str),
        phrase=lambda w, _: f"Z is the posterior mean ({Z_PRIORS[w.posterior]})",
    )
    swing: float | None = declare(
        None,
        "swing limit",
        Stage.SWING,
        limits=(0, 10),
        flag=Flag("S", "limit each premium's swing, such as 0.25"),
        phrase=lambda w, _: f"swing within ±{100 * w.swing:g}%",
    )
    rebalance: bool | None = declare(
        None,
        "rebalancing",
        Stage.SWING,
        tidy=yes_or_no,
        flag=Flag("", "keep the total under --swing", bool),
    )
    expenses: float = declare(
        0.0,
        "expenses",
        Stage.MARKUP,
        limits=(0, _MOST_MARKUP),
        flag=Flag("E", "a share of the quote, such as 0.25"),
        phrase=lambda w, _: f"expenses {100 * w.expenses:g}%",
    )
    profit: float = declare(
        0.0,
        "profit",
        Stage.MARKUP,
        limits=(-0.5, _MOST_MARKUP),
        flag=Flag("P", "a share of the quote"),
        phrase=lambda w, _: f"profit {100 * w.profit:g}%",
    )
    next_exposure: Mapping[str, float] = declare(
        {},
        "next exposure",
        Stage.RECORD,
        tidy=numbers_from(0),
        phrase=_terms_set,
        by_risk=True,
        in_link=False,
    )
    next_mix: Mapping[str, Mapping[str, float]] = declare(
        {},
        "next mix",
        Stage.RECORD,
        tidy=numbers_from(0, nested=True),
        phrase=_terms_set,
        by_risk=True,
        in_link=False,
    )
    expiring: Mapping[str, float] = declare(
        {},
        "expiring rate",
        Stage.RECORD,
        tidy=numbers_from(0),
        phrase=_terms_set,
        by_risk=True,
        in_link=False,
    )
    own_prices: Mapping[str, tuple[Any, ...]] = declare(
        {},
        "own price",
        Stage.MARKUP,
        tidy=tidy_own_prices,
        by_risk=True,
        in_link=False,
        phrase=lambda w, _: count(len(w.own_prices), "own price"),
    )
    tolerance: float = declare(
        0.2, "tolerance for own prices", Stage.MARKUP, limits=(0, 10), in_link=False
    )
    excess_on: Sequence[str] = declare(
        (),
        "covers that bear the excess",
        Stage.COVER,
        tidy=labels,
        in_link=False,
        flag=Flag(
            "NAME", "a cause or part of the loss that bears the excess; repeat for more", list
        ),
    )
    next_excess: float | None = declare(
        None,
        "next excess",
        Stage.COVER,
        limits=(0, LARGEST),
        flag=Flag("AMOUNT", "one excess for every risk next period"),
        phrase=lambda w, _: f"excess of {number(w.next_excess)} for all",
    )
    covers: Mapping[str, Mapping[str, Any]] = declare(
        {},
        "cover",
        Stage.COVER,
        tidy=tidy_covers,
        phrase=_terms_set,
        by_risk=True,
        in_link=False,
    )
    expiring_covers: Mapping[str, Mapping[str, Any]] = declare(
        {},
        "expiring cover",
        Stage.COVER,
        tidy=tidy_covers,
        phrase=_terms_set,
        by_risk=True,
        in_link=False,
    )

    market_trend: float | None = declare(
        None,
        "market trend",
        Stage.MARKUP,
        limits=(-0.9, 1),
        in_link=False,
        flag=Flag("R", "with --recommended: your view of the trend, to blend with the book's"),
    )
    sources: Mapping[str, Source] = declare(
        {}, "sources of the estimates", Stage.MARKUP, tidy=_sources, in_link=False
    )

    def __post_init__(self) -> None:
        for each in fields(self):
            name, declared, value = each.name, WHAT_IFS[each.name], getattr(self, each.name)
            if value is None and each.default is None:
                continue
            if declared.tidy is not None:
                object.__setattr__(self, name, declared.tidy(name, value))
            if declared.limits is not None:
                require_between(name, value, *declared.limits)
        if self.expenses + self.profit > _MOST_MARKUP:
            raise CredcoreError("Expenses and profit together may take at most 95% of the quote.")
        if self.k is not None and self.z is not None:
            raise CredcoreError("k and Z cannot both be overridden, since k decides Z. Clear one.")
        if self.posterior is not None:
            require_choice("posterior", self.posterior, Z_PRIORS)
            if self.k is not None or self.z is not None:
                raise CredcoreError("Z cannot be both the posterior mean and set. Clear one.")

    def without(self, *names: str) -> Self:
        """With these what-ifs back at their defaults."""
        return replace(self, **{name: getattr(_NEUTRAL, name) for name in names})

    def at_stages(self, first: Stage, last: Stage) -> Self:
        """Only the what-ifs that act from the `first` stage to the `last`."""
        return self.without(*(n for n, each in WHAT_IFS.items() if not first <= each.stage <= last))

    def first_change(self, other: Self) -> Stage | None:
        """The earliest stage at which `other` differs from these, if it differs."""
        changed = (name for name in WHAT_IFS if getattr(self, name) != getattr(other, name))
        return min((WHAT_IFS[name].stage for name in changed), default=None)

    @property
    def overrides_z(self) -> bool:
        """Whether Z is other than estimated."""
        return self.k is not None or self.z is not None or self.posterior is not None

    @property
    def risks_with_terms(self) -> set[str]:
        """The risks whose next exposure, next mix, cover or expiring rate is set here."""
        covered = {*self.covers, *self.expiring_covers}
        return {*self.next_exposure, *self.next_mix, *covered, *self.expiring}

    def rebalances(self, book: "Portfolio") -> bool:
        """Whether others make up for the swing limit: by default not against premium charged."""
        return book.charged is None if self.rebalance is None else self.rebalance

    def valuation(self, of_book: "Valuation") -> "Valuation":
        """The book's own, with whatever is set here in its place."""
        date = of_book.date
        if self.valued is not None:
            date = None if self.valued == NO_DATE else as_date(self.valued)
        ldf = of_book.ldf if self.ldf is None else tuple(self.ldf)
        earned = of_book.earned if self.earned is None else self.earned
        pattern = () if ldf or self.development else tuple(self.pattern)
        counts = tuple(self.count_pattern) if pattern else ()
        return replace(
            of_book,
            date=date,
            ldf=ldf,
            earned=earned,
            pattern=pattern,
            count_pattern=counts,
            by_period=tuple(self.development.items()),
        )

    def require_labels(self, book: "Portfolio") -> None:
        """Refuse a risk or a period that the book does not have."""
        risks, periods = zip(*self.without_cells, strict=True) if self.without_cells else ((), ())
        book.positions([*self.without_risks, *risks, *self.risks_with_terms, *self.own_prices])
        for period in (*self.without_periods, *periods, *self.development):
            book.period_position(period)

    def described(self, book: "Portfolio") -> list[str]:
        """A short phrase for each what-if that is on, and for the book's valuation and factors."""
        valuation = self.valuation(book.valuation)
        factors = book.factors if self.factors is None else self.factors
        in_force = replace(self, valued=valuation.date, ldf=valuation.ldf, factors=factors)
        phrases = (
            declared.phrase(in_force, book.words)
            for name, declared in WHAT_IFS.items()
            if declared.phrase and getattr(in_force, name) != getattr(_NEUTRAL, name)
        )
        return list(dict.fromkeys(filter(None, phrases)))


WHAT_IFS: dict[str, Declaration] = {f.name: f.metadata["declared"] for f in fields(WhatIfs)}
_NEUTRAL = WhatIfs()
