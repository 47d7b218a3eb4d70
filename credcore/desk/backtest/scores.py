"""How the contenders did on the held-out periods, and whether a difference is more than noise."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import scipy

from credcore.desk.backtest.coverage import held_by_size
from credcore.desk.backtest.history import History, Origin
from credcore.engine import CredcoreError, Floats, Ints, Portfolio, Progress, Quote, divide

FLAT, CURRENT = "Flat rate", "Current settings"
BEST, CLOSE, WORSE, ERRATIC = "best", "within noise", "clearly worse", "far worse in places"
_LOWEST = 1e-3  # of the mean: a rate of 0 would make the deviance of any loss infinite
_FAR = 1.25  # times the best method's score, past which no gap is called noise

Contender = Callable[[Portfolio], Floats | Quote]  # from a past, each risk's rate or a quote


def deviance(actual: Floats, predicted: Floats, lowest: float) -> Floats:
    """Poisson's, per unit. A negative loss counts as 0, and no rate as less than `lowest`."""
    actual, predicted = np.maximum(actual, 0), np.maximum(predicted, lowest)
    return 2 * (actual * np.log(np.where(actual > 0, actual / predicted, 1)) - actual + predicted)


@dataclass(frozen=True, eq=False)
class Backtest:
    """Each contender's predictions for the held-out cells, origin after origin."""

    history: History
    held_out: list[Origin]
    predictions: dict[str, Floats]
    skipped: dict[str, str]  # contenders that could not be fitted, and why
    quotes: list[Quote]  # of the current settings, at each origin

    @classmethod
    def run(
        cls,
        history: History,
        held_out: list[Origin],
        contenders: dict[str, Contender],
        progress: Progress | None = None,
    ) -> Self:
        """Try a flat rate and each contender at every origin."""
        predictions, skipped, quotes = {}, {}, []
        contenders = {FLAT: lambda past: np.full(len(past.risks), past.sums.centre)} | contenders
        for done, (name, predict) in enumerate(contenders.items()):
            if progress is not None:
                progress(done / len(contenders))
            try:
                answers = [predict(origin.past) for origin in held_out]
                rates = [a.limited.rates if isinstance(a, Quote) else a for a in answers]
            except CredcoreError as error:
                skipped[name] = str(error)
                continue
            risks = (history.book.risk[origin.cells] for origin in held_out)
            predictions[name] = np.concatenate([r[j] for r, j in zip(rates, risks, strict=True)])
            if name == CURRENT:
                quotes = [answer for answer in answers if isinstance(answer, Quote)]
        return cls(history, held_out, predictions, skipped, quotes)

    @property
    def book(self) -> Portfolio:
        """The data that every contender got, held-out periods included."""
        return self.history.book

    @cached_property
    def cells(self) -> Ints:
        """Those of `book` that were predicted."""
        return np.concatenate([origin.cells for origin in self.held_out])

    @cached_property
    def score(self) -> str:
        """What ranks the contenders: "deviance", or squared "error" where losses are not costs."""
        past = self.held_out[-1].past
        negative = past.exposure @ (past.ratio < 0) / past.exposure.sum()
        return "deviance" if past.sums.centre > 0 and negative <= 0.1 else "error"

    def misses(self, name: str, score: str | None = None) -> Floats:
        """Each held-out cell's part of a contender's score."""
        actual, predicted = self.book.ratio[self.cells], self.predictions[name]
        if (score or self.score) == "error":
            return self.book.exposure[self.cells] * (actual - predicted) ** 2
        lowest = _LOWEST * self.held_out[-1].past.sums.centre
        return self.book.exposure[self.cells] * deviance(actual, predicted, lowest)

    def noise(self, name: str, other: str) -> float:
        """The 95% margin of the difference in score, with each risk as one observation."""
        risk = self.book.risk[self.cells]
        gaps = np.bincount(risk, self.misses(name) - self.misses(other))[np.unique(risk)]
        if len(gaps) < 2:
            return np.inf
        error = gaps.std(ddof=1) * np.sqrt(len(gaps))
        return float(scipy.special.stdtrit(len(gaps) - 1, 0.975) * error)

    def clearly_beats(self, name: str, other: str) -> bool:
        """By more than the noise between risks, or by far in each of three periods or more.

        The second is for books in which a few large risks make most of the score.
        """
        period = np.unique(self.book.period[self.cells], return_inverse=True)[1]
        ours, theirs = (np.bincount(period, self.misses(each)) for each in (name, other))
        if len(ours) >= 3 and (theirs > _FAR * ours).all():
            return True
        gap = theirs.sum() - ours.sum()
        return bool(gap > max(self.noise(name, other), 1e-9 * ours.sum()))

    @cached_property
    def table(self) -> pd.DataFrame:
        """Best first: `deviance` and squared `error` as shares of a flat rate's, and `verdict`."""
        table = pd.DataFrame(index=pd.Index(self.predictions, name="method"))
        for score in dict.fromkeys((self.score, "error")):
            totals = [self.misses(name, score).sum() for name in table.index]
            table[score] = divide(totals, totals[0], 1.0)
        table = table.sort_values(self.score, kind="stable")
        far = (table > _FAR * table.iloc[0]).any(axis=1)
        level = np.isclose(table[self.score], table[self.score].iloc[0], rtol=1e-9, atol=0)
        worse = np.array([self.clearly_beats(table.index[0], name) for name in table.index])
        return table.assign(verdict=np.select([level, worse, far], [BEST, WORSE, ERRATIC], CLOSE))

    def quintiles(self, name: str) -> pd.DataFrame:
        """Actual and expected ratios, by fifth of each held-out period's predicted rates."""
        book, cells, predicted = self.book, self.cells, self.predictions[name]
        rank = pd.Series(predicted).groupby(book.period[cells]).rank(method="first", pct=True)
        fifth, weight = np.ceil(5 * rank.to_numpy() - 1e-9).astype(np.intp), book.exposure[cells]
        exposure, actual, expected = (
            np.bincount(fifth, weight * values) for values in (1, book.ratio[cells], predicted)
        )
        table = pd.DataFrame(
            {"actual": divide(actual, exposure), "expected": divide(expected, exposure)}
        )
        return table[exposure > 0].rename_axis("quintile")

    def lift(self, name: str) -> float:
        """The actual ratio of the dearest fifth over the cheapest's; NaN if that means nothing."""
        fifths = self.quintiles(name)
        if len(fifths) < 5 or fifths.actual.iloc[0] <= 0 or not np.ptp(fifths.expected.to_numpy()):
            return np.nan
        return float(fifths.actual.iloc[-1] / fifths.actual.iloc[0])

    def actual_to_expected(self, name: str) -> float:
        """All held-out losses over all that were predicted."""
        exposure = self.book.exposure[self.cells]
        actual = exposure @ self.book.ratio[self.cells]
        return float(divide(actual, exposure @ self.predictions[name], np.nan))

    def ranges_held(self, level: float) -> pd.DataFrame:
        """How often the current settings' ranges for next period's losses held, by exposure."""
        if CURRENT in self.skipped:
            raise CredcoreError(self.skipped[CURRENT])
        book, exposure = self.book, self.book.exposure[self.cells]
        ends = [
            quote.loss_ranges.bounds(level, book.risk[origin.cells])
            for quote, origin in zip(self.quotes, self.held_out, strict=True)
        ]
        low, high = np.concatenate(ends, axis=1)
        return held_by_size(exposure, low, high, exposure * book.ratio[self.cells])
