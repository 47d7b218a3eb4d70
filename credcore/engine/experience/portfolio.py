"""The validated, immutable experience table that everything else works from."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, cast

import numpy as np
import pandas as pd

from credcore.engine.errors import LARGEST, CredcoreError
from credcore.engine.experience.listings import Claims, Mix, new_positions
from credcore.engine.experience.sums import Floats, Ints, Mask, Sums, divide
from credcore.engine.experience.valuation import Valuation
from credcore.engine.wording import plural

# The optional arrays of a portfolio, in which NaN stands for a figure that was not given
BY_CELL = ("counts", "charged", "paid", "reserves", "starts", "ends", "excess", "unlisted")
BY_RISK = ("next_exposure", "expiring")


@dataclass(frozen=True)
class Words:
    """The file's own words, lower case unless they are codes, for use inside a sentence.

    Attributes
    ----------
    risk, period, ratio, exposure : str
        Such as "fleet", "year", "loss per vehicle" and "vehicles".
    count : str
        The heading of the claim counts; empty if there are none.
    """

    risk: str = "risk"
    period: str = "period"
    ratio: str = "loss per unit"
    exposure: str = "exposure"
    count: str = field(default="", compare=False)

    @property
    def risks(self) -> str:
        """The plural of `risk`."""
        return plural(self.risk)

    @property
    def periods(self) -> str:
        """The plural of `period`."""
        return plural(self.period)


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio:
    """A book of experience. A cell is one risk in one period, and has a positive exposure.

    Cells are ordered by risk and then period; a risk or a period may have none. Money and exposure
    are in the file's own units. In an optional array, NaN is a figure that was not given. Get one
    from `credcore.read`, `credcore.example` or `Portfolio.from_grid`.

    Attributes
    ----------
    risks, periods : Index and tuple of str
        Distinct labels: risks in the order to show them, periods oldest first.
    times : ndarray, shape (periods,)
        Each period's time, in years.
    risk, period : ndarray of int, shape (cells,)
        Each cell's position in `risks` and in `periods`.
    ratio, exposure : ndarray, shape (cells,)
        The loss per unit of exposure, and the exposure.
    counts, weighted_counts : ndarray, shape (cells,), optional
        Numbers of claims: as read, and for a model by their mix's usual size and as mature as the
        amounts.
    charged, paid, reserves, unlisted : ndarray, shape (cells,), optional
        Totals: the premium charged; the loss paid, net of recoveries; the loss reserved; and, where
        only large claims are listed, the rest of the loss.
    parts : dict of ndarray, shape (cells,)
        By heading, the columns that add up to the loss as read. Recoveries are negative.
    starts, ends : ndarray, shape (cells,), optional
        The first and last day of cover, in days since 1970.
    excess : ndarray, shape (cells,), optional
        The excess in force on each claim.
    claims : Claims, optional
        The single claims beneath the cells.
    mix, next_mix : Mix, optional
        The exposure split by rating factors: of the cells, and of the risks next period (by default
        as at the end of their latest cell).
    factors : tuple of str
        The rating factors in force, which are columns of `mix`.
    segments : dict of Categorical, shape (risks,)
        Each risk's groups, the widest first.
    clients : Index, shape (risks,), optional
        The name beside a policy number, or "".
    next_exposure, expiring : ndarray, shape (risks,), optional
        Next period's exposure, and the present rate per unit before expenses.
    next_time : float, optional
        The time of the period to price, in years; by default one period after the last.
    valuation, proposed : Valuation
        The one in force, and the one that the file suggests.
    valuations : DataFrame, optional
        With `VALUATION_COLUMNS`, where the files hold several valuations.
    decay : float
        The fading by period that `exposure` has already had; 1 for none.
    currency, words : str and Words
        The file's own sign or code for money, and its words.
    notes : tuple of str
        What was decided in reading the file, and what was left out.

    Examples
    --------
    >>> import credcore
    >>> credcore.example().cells().columns.tolist()
    ['risk', 'period', 'loss', 'exposure', 'ratio']
    """

    risks: pd.Index
    periods: tuple[str, ...]
    times: Floats
    risk: Ints
    period: Ints
    ratio: Floats
    exposure: Floats
    segments: dict[str, pd.Categorical] = field(default_factory=dict)
    claims: Claims | None = None
    counts: Floats | None = None
    weighted_counts: Floats | None = None
    charged: Floats | None = None
    paid: Floats | None = None
    reserves: Floats | None = None
    starts: Floats | None = None
    ends: Floats | None = None
    excess: Floats | None = None
    unlisted: Floats | None = None
    parts: dict[str, Floats] = field(default_factory=dict)
    mix: Mix | None = None
    factors: tuple[str, ...] = ()
    valuation: Valuation = field(default_factory=Valuation)
    proposed: Valuation = field(default_factory=Valuation)
    valuations: pd.DataFrame | None = None
    clients: pd.Index | None = None
    currency: str = ""
    next_exposure: Floats | None = None
    expiring: Floats | None = None
    next_mix: Mix | None = None
    next_time: float | None = None
    decay: float = 1.0
    words: Words = Words()
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not len(self.ratio):
            raise CredcoreError(
                f"No {self.words.risk} has any experience: no cell with a positive "
                f"{self.words.exposure} is left."
            )
        self._require_range(self.words.exposure, self.exposure, 1 / LARGEST)
        self._require_range(self.words.ratio, self.ratio, -LARGEST)
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def _require_range(self, name: str, values: Floats, low: float) -> None:
        if not (values.min() >= low and values.max() <= LARGEST):
            cell = int(np.argmin((values >= low) & (values <= LARGEST)))
            raise CredcoreError(
                f"The {name} of {self.place(cell)} is {values[cell]:g}; "
                f"it must lie from {low:g} to {LARGEST:g}."
            )

    @classmethod
    def from_cells(cls, *, risk: Ints, period: Ints, **fields: Any) -> Self:
        """Build from cells in any order. The portfolio takes over the arrays it is given."""
        width = len(fields["periods"])
        key = risk * width + period
        if (key[1:] > key[:-1]).all():
            return cls(risk=risk, period=period, **fields)
        order = np.argsort(key)
        repeated = np.diff(key[order]) == 0
        book = cls(risk=risk, period=period, **fields)._take(order)
        if repeated.any():
            raise CredcoreError(f"{book.place(int(repeated.argmax()))} is given more than once.")
        return book

    @classmethod
    def from_grid(cls, ratio: Floats, exposure: Floats | None = None, **fields: Any) -> Self:
        """Build a book from arrays, to use the engine without the reader.

        Parameters
        ----------
        ratio : array-like, shape (risks, periods)
            The loss per unit of exposure, oldest period first. NaN marks a gap.
        exposure : array-like, shape (risks, periods), optional
            By default 1. A cell with none is a gap.
        **fields
            Other attributes, such as `risks`, `periods` and `times`, which otherwise count from 1.

        Examples
        --------
        Two fleets over three years, with s² = 2.5 and a = 43/6:

        >>> from credcore.engine import Portfolio, WhatIfs, price
        >>> book = Portfolio.from_grid([[3, 5, 7], [8, 9, 10]])
        >>> quote = price(book, WhatIfs(expenses=0.2))
        >>> quote.table[["mean", "z", "premium", "quote"]].round(2).to_numpy().tolist()
        [[5.0, 0.9, 5.21, 6.51], [9.0, 0.9, 8.79, 10.99]]
        """
        ratio = np.asarray(ratio, dtype=float)
        weight = np.broadcast_to(1.0 if exposure is None else exposure, ratio.shape).astype(float)
        risk, period = np.nonzero(~np.isnan(ratio) & (weight > 0))
        rows, columns = (np.arange(1, size + 1) for size in ratio.shape)
        labels: dict[str, Any] = {
            "risks": pd.Index(rows.astype(str)),
            "periods": tuple(map(str, columns)),
            "times": columns.astype(float),
        }
        return cls(
            risk=risk,
            period=period,
            ratio=ratio[risk, period],
            exposure=weight[risk, period],
            **(labels | fields),
        )

    def __repr__(self) -> str:
        return (
            f"<Portfolio: {len(self.risks)} {self.words.risks}, "
            f"{len(self.periods)} {self.words.periods}, {len(self.ratio)} cells>"
        )

    def place(self, cell: int) -> str:
        """A cell as a message names it."""
        return (
            f"{self.words.risk} '{self.risks[self.risk[cell]]}', "
            f"{self.words.period} '{self.periods[self.period[cell]]}'"
        )

    def position(self, risk: str) -> int:
        """Where a risk stands in `risks`."""
        if risk not in self.risks:
            raise CredcoreError(f"There is no {self.words.risk} called {risk!r}.")
        return cast(int, self.risks.get_loc(risk))  # labels are unique

    def positions(self, risks: Sequence[str]) -> Ints:
        """Where these risks stand in `risks`."""
        found = self.risks.get_indexer(pd.Index(list(risks), dtype="str"))
        if (found < 0).any():
            self.position(risks[int(found.argmin())])
        return found

    def period_position(self, period: str) -> int:
        """Where a period stands in `periods`."""
        if period not in self.periods:
            raise CredcoreError(f"There is no {self.words.period} called {period!r}.")
        return self.periods.index(period)

    def find_cell(self, risk: str, period: str) -> tuple[int, bool]:
        """Where a cell is or would go, and whether it is there."""
        cells, position = self.cells_of(self.position(risk)), self.period_position(period)
        index = cells.start + int(np.searchsorted(self.period[cells], position))
        return index, bool(index < cells.stop and self.period[index] == position)

    def select(self, keep: Mask) -> Self:
        """This book with only the cells marked in `keep`. Every risk and period stays."""
        return self if keep.all() else self._take(np.flatnonzero(keep))

    def _take(self, cells: Ints) -> Self:
        claims, mix = self.claims, self.mix
        moved = new_positions(cells, len(self.ratio)) if claims or mix else cells
        if claims is not None:
            claims = replace(claims, cell=moved[claims.cell])
            claims = claims.take(np.flatnonzero(claims.cell >= 0))
        if mix is not None:
            rows = np.flatnonzero(moved[mix.cell] >= 0)
            if claims is not None and claims.row is not None:
                claims = replace(claims, row=new_positions(rows, len(mix.cell))[claims.row])
            mix = replace(mix, cell=moved[mix.cell]).take(rows)
        names = ("risk", "period", "ratio", "exposure", "weighted_counts", *BY_CELL)
        arrays = {name: getattr(self, name) for name in names}
        taken = {name: values.take(cells) for name, values in arrays.items() if values is not None}
        parts = {name: values.take(cells) for name, values in self.parts.items()}
        return replace(self, claims=claims, mix=mix, parts=parts, **taken)

    @cached_property
    def lengths(self) -> Ints:
        """The number of cells of each risk."""
        return np.diff(np.searchsorted(self.risk, np.arange(len(self.risks) + 1)))

    @cached_property
    def sums(self) -> Sums:
        """Each risk's exposure, mean and squares: all that the one-level models need."""
        return Sums.of(self.ratio, self.exposure, self.lengths)

    @cached_property
    def last_cell(self) -> Ints:
        """Each risk's latest cell; meaningless for a risk that has none."""
        return np.cumsum(self.lengths) - 1

    @cached_property
    def closing(self) -> Floats:
        """By risk: what is in force at the end of its latest cell, over that cell's exposure."""
        if (mix := self.mix) is None or mix.closing is None:
            return np.ones(len(self.risks))
        at_end, over_term = (np.bincount(mix.cell, own) for own in (mix.in_force, mix.exposure))
        return np.asarray((at_end / over_term)[self.last_cell])

    @cached_property
    def coming_exposure(self) -> Floats:
        """Next period's exposure: as given, or else that at the end of the latest cell."""
        latest = np.where(self.lengths > 0, self.exposure[self.last_cell] * self.closing, 0.0)
        if self.next_exposure is None:
            return latest
        return np.where(np.isnan(self.next_exposure), latest, self.next_exposure)

    @cached_property
    def coming_mix(self) -> Mix | None:
        """Next period's mix, with risks in place of cells: as given, or else the latest one."""
        if self.next_mix is not None or self.mix is None:
            return self.next_mix
        mix = self.mix_of(self.last_cell[self.lengths > 0])
        if mix is None or mix.closing is None:
            return mix
        return replace(mix, exposure=mix.in_force, closing=None).take(np.flatnonzero(mix.closing))

    def mix_of(self, cells: Ints) -> Mix | None:
        """The rows of these cells, one for a risk at most, with risks in place of cells."""
        if self.mix is None:
            return None
        rows = self.mix.take(
            np.flatnonzero(new_positions(cells, len(self.ratio))[self.mix.cell] >= 0)
        )
        return replace(rows, cell=self.risk[rows.cell], loss=None)

    def with_next_period(self) -> Self:
        """With next period's exposure and mix fixed, so that dropping cells leaves them alone."""
        return replace(self, next_exposure=self.coming_exposure, next_mix=self.coming_mix)

    def before(self, period: int) -> Self:
        """The book as it stood when `period` was priced, with that period's exposure and mix.

        It knows none of the period's losses, and none of today's renewal terms.
        """
        cells = np.flatnonzero(self.period == period)
        coming = np.full(len(self.risks), np.nan)
        coming[self.risk[cells]] = self.exposure[cells]
        return replace(
            self.select(self.period < period),
            periods=self.periods[:period],
            times=self.times[:period],
            next_time=float(self.times[period]),
            next_exposure=coming,
            next_mix=self.mix_of(cells),
            expiring=None,
            charged=None,
        )

    def only(self, stays: Mask) -> Self:
        """This book with only the risks marked in `stays`, shape (risks,)."""
        book, moved = self.select(stays[self.risk]), np.cumsum(stays) - 1
        arrays = {name: getattr(self, name) for name in (*BY_RISK, "clients")}
        kept = {name: values[stays] for name, values in arrays.items() if values is not None}
        if self.next_mix is not None:
            kept["next_mix"] = self.next_mix.of_risks(stays)
        segments = {name: column[stays] for name, column in self.segments.items()}
        return replace(
            book, risks=self.risks[stays], risk=moved[book.risk], segments=segments, **kept
        )

    def scaled(self, factors: Floats) -> Self:
        """This book with each cell's losses multiplied by its entry in `factors`."""
        mix = self.mix
        if mix is not None and mix.loss is not None:
            mix = replace(mix, loss=mix.loss * factors[mix.cell])
        return replace(self, ratio=self.ratio * factors, mix=mix)

    def claims_capped(self, limit: float) -> Self:
        """With every listed claim, and so its cell and its row of the mix, cut down to `limit`."""
        claims, mix = self.claims, self.mix
        if claims is None:
            raise CredcoreError(
                "A cap on each claim needs a claims listing, and this book has none. "
                f"Cap each {self.words.period} at a multiple of the mean instead."
            )
        large = np.flatnonzero(self.claim_amounts > limit)
        excess = self.claim_amounts[large] - limit
        if mix is not None and mix.loss is not None and claims.row is not None:
            by_row = np.bincount(claims.row[large] + 1, excess, len(mix.loss) + 1)[1:]
            mix = replace(mix, loss=mix.loss - by_row)
        return replace(
            self,
            ratio=self.ratio
            - np.bincount(claims.cell[large], excess, len(self.ratio)) / self.exposure,
            unlisted=self.unlisted_amounts,
            claims=replace(claims, amount=np.minimum(self.claim_amounts, limit)),
            mix=mix,
        )

    @cached_property
    def claim_amounts(self) -> Floats:
        """The listed claims, moved in proportion wherever their cell was trended or edited."""
        assert self.claims is not None
        return self.claims.amount * self._moved[self.claims.cell]

    @property
    def unlisted_amounts(self) -> Floats | None:
        """`unlisted`, moved as the listed claims are."""
        return None if self.unlisted is None else self.unlisted * self._moved

    @cached_property
    def _moved(self) -> Floats:
        assert self.claims is not None
        read = np.bincount(self.claims.cell, self.claims.amount, len(self.ratio))
        read = read if self.unlisted is None else read + np.nan_to_num(self.unlisted)
        return divide(self.ratio * self.exposure, read, 1.0)

    @cached_property
    def step(self) -> float:
        """The usual length of a period, in years."""
        gaps = np.sort(np.diff(self.times))
        return float(gaps[(len(gaps) - 1) // 2]) if len(gaps) else 1.0

    @property
    def priced_time(self) -> float:
        """The time of the period being priced."""
        return float(self.times[-1] + self.step) if self.next_time is None else self.next_time

    @cached_property
    def ages(self) -> Floats:
        """Whole periods from each period to the one being priced, gaps included."""
        gaps = np.maximum(1, np.rint(np.diff(self.times, append=self.priced_time) / self.step))
        return np.cumsum(gaps[::-1])[::-1]

    @cached_property
    def unit_weights(self) -> Floats:
        """What each cell would weigh if every exposure were 1."""
        fading = np.maximum(self.decay ** (self.ages - self.ages[-1]), 1e-12)
        return fading[self.period]

    @cached_property
    def true_exposure(self) -> Floats:
        """Each cell's exposure as it was before any fading, shape (cells,)."""
        return self.exposure if self.decay == 1 else self.exposure / self.unit_weights

    @cached_property
    def never_negative(self) -> bool:
        """Whether every loss is 0 or more."""
        return bool(self.ratio.min() >= 0)

    def faded(self, decay: float) -> Self:
        """This book with each exposure times `decay` ** age, the latest period being of age 0."""
        if decay == 1:
            return self
        weights = replace(self, decay=decay).unit_weights
        return replace(
            self, exposure=self.exposure * weights, decay=decay, next_exposure=self.coming_exposure
        )

    def cells(self, which: slice | Ints = slice(None)) -> pd.DataFrame:
        """The experience as a table with a row for each cell, or for those at positions `which`."""
        return pd.DataFrame(
            {
                "risk": self.risks[self.risk[which]],
                "period": pd.Index(self.periods)[self.period[which]],
                "loss": self.ratio[which] * self.exposure[which],
                "exposure": self.exposure[which],
                "ratio": self.ratio[which],
            }
        )

    def cells_of(self, risk: int) -> slice:
        """The cells of the risk at this position."""
        end = int(self.last_cell[risk]) + 1
        return slice(end - int(self.lengths[risk]), end)
