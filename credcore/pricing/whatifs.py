"""The what-ifs, and those of them that change the experience before it is fitted."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from credcore.errors import CredcoreError, require_between
from credcore.listings import Claims
from credcore.portfolio import LARGEST, Portfolio
from credcore.sums import Floats, Ints, divide
from credcore.wording import count, number, percent


@dataclass(frozen=True, kw_only=True)
class WhatIfs:
    """In the order applied. Every default changes nothing."""

    without_risks: Sequence[str] = ()
    without_periods: Sequence[str] = ()
    without_cells: Sequence[tuple[str, str]] = ()  # (risk, period)
    development: Mapping[str, float] = field(default_factory=dict)  # a factor by period
    trend: float = 0.0  # a yearly rate, to the period being priced
    claim_cap: float | None = None  # an amount, on each claim of a listing
    cap: float | None = None  # on each period's ratio, as a multiple of the overall mean
    decay: float = 1.0
    k: float | None = None
    z: float | None = None
    collective: float | None = None  # replaces it after fitting, unlike a manual rate
    swing: float | None = None
    expenses: float = 0.0  # shares of the quote
    profit: float = 0.0
    next_exposure: Mapping[str, float] = field(default_factory=dict)  # by risk
    expiring: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("without_risks", "without_periods"):
            if isinstance(labels := getattr(self, name), str):
                labels = [labels]
            object.__setattr__(self, name, tuple(map(str, labels)))
        cells = tuple((str(risk), str(period)) for risk, period in self.without_cells)
        object.__setattr__(self, "without_cells", cells)
        limits = {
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
        for name, (low, high) in limits.items():
            if (value := getattr(self, name)) is not None or getattr(WhatIfs, name) is not None:
                require_between(name, value, low, high)
        for name, low in (("development", 1e-6), ("next_exposure", 0), ("expiring", 0)):
            values = {str(label): value for label, value in getattr(self, name).items()}
            for label, value in values.items():
                require_between(f"{name} of {label!r}", value, low, LARGEST)
            object.__setattr__(self, name, values)
        if self.expenses + self.profit > 0.95:
            raise CredcoreError("Expenses and profit together may take at most 95% of the quote.")
        if self.k is not None and self.z is not None:
            raise CredcoreError("k and Z cannot both be overridden, since k decides Z. Clear one.")

    def before_fitting(self) -> "WhatIfs":
        """Without the what-ifs that leave the fit as it is."""
        later = ("decay", "k", "z", "collective", "swing", "expenses", "profit")
        return replace(self, **{name: getattr(WhatIfs, name) for name in later})

    def require_labels(self, book: Portfolio) -> None:
        """Refuse a risk or a period that the book does not have."""
        risks, periods = zip(*self.without_cells, strict=True) if self.without_cells else ((), ())
        _positions(book, [*self.without_risks, *risks, *self.next_exposure, *self.expiring])
        for period in (*self.without_periods, *periods, *self.development):
            period_position(book, period)

    def described(self, book: Portfolio) -> list[str]:
        """A short phrase for each what-if that is on."""
        words = book.words
        left_out = (
            (self.without_risks, words.risk),
            (self.without_periods, words.period),
            (self.without_cells, "cell"),
        )
        phrases = [f"{count(len(labels), word)} left out" for labels, word in left_out if labels]
        if any(factor != 1 for factor in self.development.values()):
            phrases.append("losses developed")
        if self.trend:
            phrases.append(f"trend {percent(self.trend, 1, signed=True)} a year")
        if self.claim_cap is not None:
            phrases.append(f"claims capped at {number(self.claim_cap)}")
        if self.cap is not None:
            phrases.append(f"capped at {self.cap:g} × the mean")
        if self.decay != 1:
            phrases.append(f"old {words.periods} fade by {self.decay:g}")
        for label, value in (("k", self.k), ("Z", self.z), ("collective", self.collective)):
            if value is not None:
                phrases.append(f"{label} set to {number(value)}")
        if self.swing is not None:
            phrases.append(f"swing within ±{100 * self.swing:g}%")
        for label, share in (("expenses", self.expenses), ("profit", self.profit)):
            if share:
                phrases.append(f"{label} {100 * share:g}%")
        if edited := {*self.next_exposure, *self.expiring}:
            phrases.append(f"terms set for {count(len(edited), words.risk)}")
        return phrases


class Edit(NamedTuple):
    """A cell's new figures. An exposure of 0 removes it."""

    risk: str
    period: str
    loss: float
    exposure: float


def period_position(book: Portfolio, period: str) -> int:
    if period not in book.periods:
        raise CredcoreError(f"There is no {book.words.period} called {period!r}.")
    return book.periods.index(period)


def _cell(book: Portfolio, risk: str, period: str) -> tuple[int, bool]:
    """Where a cell is or would go, and whether it is there."""
    cells, position = book.cells_of(book.position(risk)), period_position(book, period)
    index = cells.start + int(np.searchsorted(book.period[cells], position))
    return index, index < cells.stop and book.period[index] == position


def edited(book: Portfolio, edits: Sequence[Edit]) -> Portfolio:
    for edit in edits:
        place = f"{book.words.risk} {edit.risk!r}, {book.words.period} {edit.period!r}"
        require_between(f"The exposure of {place}", edit.exposure, 0, LARGEST)
        require_between(f"The loss of {place}", edit.loss, -LARGEST, LARGEST)
        index, present = _cell(book, edit.risk, edit.period)
        if edit.exposure == 0:
            book = book.select((np.arange(len(book.ratio)) != index) | (not present))
            continue
        if not present:
            book = _with_cell(book, index, edit)
        ratio, exposure = book.ratio.copy(), book.exposure.copy()
        ratio[index], exposure[index] = edit.loss / edit.exposure, edit.exposure
        book = replace(book, ratio=ratio, exposure=exposure)
    return book


def _with_cell(book: Portfolio, index: int, edit: Edit) -> Portfolio:
    claims = book.claims
    return replace(
        book,
        risk=np.insert(book.risk, index, book.position(edit.risk)),
        period=np.insert(book.period, index, period_position(book, edit.period)),
        ratio=np.insert(book.ratio, index, 0),
        exposure=np.insert(book.exposure, index, 1),
        counts=None if book.counts is None else np.insert(book.counts, index, 0),
        claims=claims and Claims(claims.cell + (claims.cell >= index), claims.amount),
    )


def _by_risk(book: Portfolio, given: Floats | None, changes: Mapping[str, float]) -> Floats | None:
    if not changes:
        return given
    values = np.full(len(book.risks), np.nan) if given is None else given.copy()
    values[_positions(book, list(changes))] = list(changes.values())
    return values


def _positions(book: Portfolio, risks: Sequence[str]) -> Ints:
    found = book.risks.get_indexer(pd.Index(list(risks), dtype="str"))
    if (found < 0).any():
        book.position(risks[int(found.argmin())])
    return found


def selected(book: Portfolio, what: WhatIfs) -> Portfolio:
    """Step 1, with the terms of the renewal: a period left out does not change those."""
    if what.next_exposure or what.expiring or what.without_periods or what.without_cells:
        book = replace(
            book,
            next_exposure=_by_risk(book, book.coming_exposure, what.next_exposure),
            expiring=_by_risk(book, book.expiring, what.expiring),
        )
    if what.without_periods or what.without_cells:
        keep = ~np.isin(book.period, [period_position(book, p) for p in what.without_periods])
        cells = (_cell(book, *cell) for cell in what.without_cells)
        keep[[index for index, present in cells if present]] = False
        book = book.select(keep)
    if what.without_risks:
        stays = np.ones(len(book.risks), dtype=bool)
        stays[_positions(book, what.without_risks)] = False
        book = book.select(stays[book.risk])
        book = replace(
            book,
            risks=book.risks[stays],
            risk=(np.cumsum(stays) - 1)[book.risk],
            segments={name: column[stays] for name, column in book.segments.items()},
            next_exposure=None if book.next_exposure is None else book.next_exposure[stays],
            expiring=None if book.expiring is None else book.expiring[stays],
        )
    return book


def levelled(book: Portfolio, what: WhatIfs) -> Portfolio:
    """Step 2: develop, and trend to the period being priced."""
    if not what.development and not what.trend:
        return book
    with np.errstate(over="ignore"):
        factors = np.minimum((1 + what.trend) ** (book.priced_time - book.times), 1e100)
    for period, factor in what.development.items():
        factors[period_position(book, period)] *= factor
    return replace(book, ratio=book.ratio * factors[book.period])


def ceiling(book: Portfolio, what: WhatIfs) -> float:
    """The ratio at which a period is capped."""
    if what.cap is None:
        return math.inf
    mean = float(book.ratio @ book.exposure / book.exposure.sum())
    if mean < 0:
        raise CredcoreError("A cap is a multiple of the overall mean, which is negative here.")
    return what.cap * mean


def capped(book: Portfolio, claim_cap: float | None, most: float) -> Portfolio:
    """Step 3: cap each claim at `claim_cap`, and then each period's ratio at `most`."""
    ratio = book.ratio
    if claim_cap is not None:
        if (claims := book.claims) is None:
            raise CredcoreError(
                "A cap on each claim needs a claims listing, and this book has none. "
                f"Cap each {book.words.period} at a multiple of the mean instead."
            )
        # Claims move with their cell, whether it was developed, trended or edited.
        listed = np.bincount(claims.cell, claims.amount, len(ratio))
        amount = claims.amount * divide(ratio * book.exposure, listed, 1.0)[claims.cell]
        excess = np.bincount(claims.cell, np.maximum(amount - claim_cap, 0), len(ratio))
        ratio = ratio - excess / book.exposure
    if most < math.inf:
        ratio = np.minimum(ratio, most)
    return book if ratio is book.ratio else replace(book, ratio=ratio)
