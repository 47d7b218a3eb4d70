"""From a book and its what-ifs to a quote for every risk."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from credcore.fitting.fit import Fit, below_zero, fit_with
from credcore.fitting.options import checked
from credcore.intervals.methods import default_method
from credcore.intervals.premiums import TrueCost
from credcore.intervals.uncertainty import Interval, Seed, Uncertainty, tail
from credcore.models import MODELS
from credcore.models.base import Model, Options, Rating, factor
from credcore.models.roots import falling_root
from credcore.portfolio import Portfolio
from credcore.pricing import whatifs
from credcore.pricing.whatifs import WhatIfs
from credcore.sums import Floats, Ints, divide
from credcore.wording import count, number, percent

VERDICTS = ("", "above", "below")  # the collective


class Prepared(NamedTuple):
    """Steps 1 to 3 and the fit, which the later steps do not touch."""

    uncapped: Portfolio
    ceiling: float
    fit: Fit


def for_model(what: WhatIfs, options: Options) -> WhatIfs:
    return replace(what, trend=0.0) if MODELS[options.model].FINDS_TREND else what


def prepare(book: Portfolio, options: Options, what: WhatIfs) -> Prepared:
    uncapped = whatifs.levelled(whatifs.selected(book, what), for_model(what, checked(options)))
    most = whatifs.ceiling(uncapped, what)
    return Prepared(
        uncapped, most, fit_with(whatifs.capped(uncapped, what.claim_cap, most), options)
    )


def _overridden(model: Model, what: WhatIfs) -> Model:
    if what.k is not None:
        within = model.within or what.k * (model.used_between or 1.0)
        model = replace(model, within=within, between=within / what.k)
    return model if what.collective is None else replace(model, collective=what.collective)


def with_factor(rating: Rating, z: float, book: Portfolio, *, balance: bool) -> Rating:
    """One Z for every risk that has experience, with the collective moved to keep the total."""
    factors = z * (book.lengths > 0)
    shift = np.average(rating.own - rating.complement, weights=book.sums.exposure) * balance
    complement = rating.complement + shift
    return replace(
        rating,
        z=factors,
        collective=float(rating.collective + shift),
        complement=complement,
        premium=factors * rating.own + (1 - factors) * complement,
    )


class Limited(NamedTuple):
    rates: Floats
    rebalance: float  # the share by which every rate moved before the limit
    shortfall: float  # of the total, as a share of it


def limit_swing(rates: Floats, anchor: Floats, swing: float, weights: Floats) -> Limited:
    """Keep rates within ±swing of their anchors, scaling the rest so that the total holds."""
    low, high = anchor - swing * np.abs(anchor), anchor + swing * np.abs(anchor)
    if ((rates >= low) & (rates <= high)).all():
        return Limited(rates, 0.0, 0.0)
    size, total = np.abs(rates), weights @ rates
    reach = divide(np.maximum(high - rates, rates - low), size).max()

    def moved(share: float) -> Floats:
        return np.clip(rates + share * size, low, high)

    share = float(falling_root(lambda share: total - weights @ moved(share), -reach, reach))
    shortfall = float(divide(total - weights @ moved(share), abs(total)))
    return Limited(moved(share), share, shortfall * (abs(shortfall) > 1e-9))


@dataclass(frozen=True, eq=False, repr=False)
class Quote:
    """Premiums after the what-ifs. `table` has them by risk."""

    prepared: Prepared
    what_ifs: WhatIfs

    @property
    def estimated(self) -> Fit:
        """The fit on the adjusted data, at their true exposures and without overrides."""
        return self.prepared.fit

    @cached_property
    def book(self) -> Portfolio:
        """The experience that is priced. Fading it only now keeps s² and a unbiased."""
        return self.estimated.book.faded(self.what_ifs.decay)

    @cached_property
    def _best(self) -> Rating:
        fit = self.estimated
        return fit.rating if self.book is fit.book else fit.model.rate(self.book)

    @cached_property
    def fit(self) -> Fit:
        """With old periods faded and the overrides in force."""
        what, model = self.what_ifs, _overridden(self.estimated.model, self.what_ifs)
        rating = self._best if model is self.estimated.model else model.rate(self.book)
        if what.z is not None:
            free = isinstance(model.collective, str)
            rating = with_factor(rating, what.z, self.book, balance=free)
        return Fit(self.book, self.estimated.options, model, rating)

    def estimated_z(self, risk: str | None = None) -> float:
        """The Z that the data give before any override, by default for a mean exposure."""
        return float(factor(self.fit.weight(risk), self.estimated.within, self.estimated.between))

    @cached_property
    def load(self) -> float:
        """What the caps cut off, per unit of exposure."""
        uncapped, book = self.prepared.uncapped, self.book
        if uncapped.ratio is book.ratio:
            return 0.0
        if (model := self.estimated.model).FINDS_TREND:  # what is cut off grows with the trend too
            lost = model.rate(uncapped.faded(book.decay)).premium - self._best.premium
            return float(np.average(lost, weights=book.sums.exposure))
        return float((uncapped.ratio - book.ratio) @ book.exposure / book.exposure.sum())

    @property
    def collective(self) -> float:
        """What a risk with no record pays, before expenses."""
        return self.fit.collective + self.load

    @cached_property
    def anchor(self) -> Floats:
        """What a swing is measured against."""
        given = self.book.expiring
        if given is None:
            return np.full(len(self.book.risks), self.collective)
        return np.where(np.isnan(given), self.collective, given)

    def _finished(self, rates: Floats) -> Limited:
        if (swing := self.what_ifs.swing) is None:
            return Limited(rates + self.load, 0.0, 0.0)
        return limit_swing(rates + self.load, self.anchor, swing, self.book.sums.exposure)

    @cached_property
    def limited(self) -> Limited:
        """The rates for the priced period, before expenses."""
        return self._finished(self.fit.rating.forecast)

    @cached_property
    def premium(self) -> Floats:
        rating = self.fit.rating
        return (
            self.limited if rating.persistence is None else self._finished(rating.premium)
        ).rates

    @property
    def markup(self) -> float:
        return 1 / (1 - self.what_ifs.expenses - self.what_ifs.profit)

    @cached_property
    def amount(self) -> Floats:
        """The quote: the rate with expenses and profit, times next period's exposure."""
        return self.limited.rates * self.markup * self.book.coming_exposure

    @property
    def balance(self) -> tuple[float, float]:
        """The premiums and the losses, each summed over the exposure that was priced on."""
        book = self.book
        return float(book.sums.exposure @ self.premium), float(
            book.exposure @ self.prepared.uncapped.ratio
        )

    @cached_property
    def table(self) -> pd.DataFrame:
        """The columns of `Fit.table` after the what-ifs, then the standard error and the quote."""
        columns = self.fit.columns | {"premium": self.premium}
        if "forecast" in columns:
            columns["forecast"] = self.limited.rates
        # A premium moved off the model's best estimate is that much further from the truth.
        moved = self.premium - self.load - self._best.premium
        columns |= {
            "against_collective": divide(self.premium - self.collective, abs(self.collective)),
            "standard_error": np.sqrt(self._best.error + moved**2),
            "next_exposure": self.book.coming_exposure,
            "quote": self.amount,
        }
        return pd.DataFrame(columns, index=self.book.risks.rename("risk"))

    @cached_property
    def true_cost(self) -> TrueCost:
        cost = Uncertainty(self.estimated).true_cost(self.book)
        return replace(cost, centre=cost.centre + self.load)

    def bounds(
        self, level: float, risks: Ints | slice = slice(None)
    ) -> tuple[Floats, Floats, Ints]:
        """The range of the true cost, and its place in `VERDICTS`."""
        cost, premium = self.true_cost.take(risks), self.premium[risks]
        low, high = cost.range(tail(level), premium, positive=self.book.never_negative)
        return low, high, 1 * (low > self.collective) + 2 * (high < self.collective)

    def ranges(self, level: float = 0.9) -> pd.DataFrame:
        """By risk: where its true cost lies, through the same loads as its premium and quote.

        `verdict` is "above" or "below" where the whole range is on one side of the collective.
        """
        low, high, side = self.bounds(level)
        carry, scale = self.limited.rates - self.premium, self.markup * self.book.coming_exposure
        columns = {
            "low": low,
            "high": high,
            "verdict": pd.Categorical.from_codes(side, categories=pd.Index(VERDICTS)),
            "quote_low": (low + carry) * scale,
            "quote_high": (high + carry) * scale,
        }
        return pd.DataFrame(columns, index=self.table.index)

    def z_interval(
        self,
        method: str | None = None,
        *,
        level: float = 0.9,
        rng: Seed = None,
        resamples: int = 1999,
    ) -> Interval:
        """For a risk of mean exposure, after fading and before any override."""
        method = method or default_method(self.estimated)
        shared = Uncertainty(self.estimated, resamples, rng, studentize=method == "studentized")
        return shared.interval(method, level, self.fit.weight())

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        what, book, notes = self.what_ifs, self.book, list(self.estimated.cautions)
        if what.k is not None or what.z is not None:
            notes = [f"Before the override: {note}" for note in notes]
        if what.trend and self.fit.model.FINDS_TREND:
            notes.append("The trend what-if is not applied: the trend model has found its own.")
        elif what.trend and book.step == 1 and book.times[-1] < 1000:
            notes.append(f"The trend takes each {book.words.period} to be one year long.")
        if what.swing is not None and self.markup != 1 and book.expiring is not None:
            notes.append(
                "Expiring rates are taken as before expenses and profit, which come on top of "
                "the swing limit."
            )
        if what.cap is not None or what.claim_cap is not None:
            cut = np.count_nonzero(self.prepared.uncapped.ratio > book.ratio)
            notes.append(
                f"The cap bites in {count(cut, 'cell')}. What it cuts off returns as a flat "
                f"load of {number(self.load)} on every premium."
            )
        if gap := self.limited.shortfall:
            notes.append(
                f"The swing limit cannot keep the total: with every {book.words.risk} at its "
                f"limit, premiums are {percent(abs(gap), 1)} too {'low' if gap > 0 else 'high'}."
            )
        return (*notes, *below_zero(book, self.limited.rates))

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.book.notes, *self.cautions)

    def __repr__(self) -> str:
        return (
            f"<Quote: {count(len(self.amount), self.book.words.risk)}, total "
            f"{number(self.amount.sum())}>"
        )


def quote(book: Portfolio, options: Options, what: WhatIfs) -> Quote:
    return Quote(prepare(book, options, what), what)


def changes(current: Quote, baseline: Quote) -> pd.DataFrame:
    """Quoted rates and amounts side by side, for the risks of `current`."""
    rate, amount = baseline.limited.rates * baseline.markup, baseline.amount
    if current.book.risks is not baseline.book.risks:
        where = baseline.book.risks.get_indexer(current.book.risks)
        rate, amount = (np.where(where < 0, np.nan, values[where]) for values in (rate, amount))
    now = current.limited.rates * current.markup
    change = divide(now - rate, np.abs(rate), np.where(now == rate, 0, np.nan))
    columns = {
        "baseline_rate": rate,
        "rate": now,
        "change": change * (np.abs(change) > 1e-9),
        "baseline_quote": amount,
        "quote": current.amount,
    }
    return pd.DataFrame(columns, index=current.table.index)
