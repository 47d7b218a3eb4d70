"""Rolling-origin back-test: fit on the periods before one, predict it, weigh errors by exposure."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from credcore.errors import CredcoreError
from credcore.intervals.bootstrap import Progress
from credcore.models import MODELS
from credcore.models.base import Options
from credcore.portfolio import Portfolio
from credcore.pricing import adjusting
from credcore.pricing.adjusting import prepare
from credcore.pricing.quoting import Quote, quote
from credcore.pricing.terms import settled
from credcore.pricing.whatifs import WhatIfs
from credcore.sums import Floats, Ints, Values, divide

FLAT, CURRENT = "Flat rate", "Current settings"
CAPS = (None, 10.0, 5.0, 3.0, 2.0)
DECAYS = (1.0, 0.9, 0.8, 0.7, 0.5, 0.3)
_TUNING_ORIGINS = 4


class Origin(NamedTuple):
    past: Portfolio
    period: int
    cells: Ints  # of the whole book: those held out whose risk has a past


def origins(book: Portfolio) -> Iterator[Origin]:
    """Latest first. The past knows nothing of the held-out period, nor of the renewal's terms."""
    for period in np.unique(book.period)[:1:-1]:
        past = book.before(int(period))
        cells = np.flatnonzero((book.period == period) & (past.lengths > 0)[book.risk])
        if len(cells):
            yield Origin(past, int(period), cells)


def _latest(book: Portfolio, how_many: int, least: int) -> list[Origin]:
    found = [origin for _, origin in zip(range(how_many), origins(book), strict=False)]
    if len(found) < least:
        raise CredcoreError(f"This needs at least {least + 2} {book.words.periods} of experience.")
    return found


def _split(book: Portfolio, what: WhatIfs) -> tuple[Portfolio, WhatIfs]:
    """Leaving out and developing define the data for every contender; the rest is on trial."""
    data, terms = adjusting.selected(*settled(book, what), what)
    data = adjusting.levelled(data, terms, WhatIfs(development=what.development))
    names = ("trend", "claim_cap", "cap", "decay", "k", "z", "collective")
    settings = WhatIfs(**{name: getattr(what, name) for name in names})
    # Today's expiring rates already reflect the held-out periods.
    return data, replace(settings, swing=what.swing if data.expiring is None else None)


@dataclass(frozen=True, eq=False)
class Backtest:
    book: Portfolio
    held_out: list[Origin]
    predictions: dict[str, Floats]  # for the held-out cells, origin after origin
    skipped: dict[str, str]  # contenders that could not be fitted, and why

    @cached_property
    def cells(self) -> Ints:
        return np.concatenate([origin.cells for origin in self.held_out])

    def losses(self, name: str) -> Floats:
        book, cells = self.book, self.cells
        return book.exposure[cells] * (book.ratio[cells] - self.predictions[name]) ** 2

    def noise(self, name: str, other: str) -> float:
        """Two standard errors of the difference in error, with each risk as one observation."""
        risk = self.book.risk[self.cells]
        gaps = np.bincount(risk, self.losses(name) - self.losses(other))[np.unique(risk)]
        return 2 * float(gaps.std(ddof=1) * np.sqrt(len(gaps))) if len(gaps) > 1 else np.inf

    @cached_property
    def table(self) -> pd.DataFrame:
        """Best first: error as a share of the flat rate's, and whether it is clearly worse."""
        totals = {name: self.losses(name).sum() for name in self.predictions}
        names = sorted(totals, key=totals.__getitem__)
        errors = np.array([totals[name] for name in names])
        noise = np.array([self.noise(name, names[0]) for name in names])
        verdict = np.where(errors - errors[0] > noise, "clearly worse", "within noise")
        columns = {
            "error": divide(errors, totals[FLAT], 1.0),
            "noise": divide(np.minimum(noise, errors.max()), totals[FLAT]),
            "verdict": ["best", *verdict[1:]],
        }
        return pd.DataFrame(columns, index=pd.Index(names, name="method"))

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


Predictor = Callable[[Portfolio], Floats]


def _run(
    book: Portfolio,
    held_out: list[Origin],
    contenders: dict[str, Predictor],
    progress: Progress | None,
) -> Backtest:
    predictions, skipped = {}, {}
    contenders = {FLAT: lambda past: np.full(len(past.risks), past.sums.centre)} | contenders
    for done, (name, predict) in enumerate(contenders.items()):
        if progress is not None:
            progress(done / len(contenders))
        try:
            predictions[name] = np.concatenate(
                [predict(o.past)[book.risk[o.cells]] for o in held_out]
            )
        except CredcoreError as error:
            skipped[name] = str(error)
    return Backtest(book, held_out, predictions, skipped)


def _priced(options: Options, what: WhatIfs) -> Predictor:
    return lambda past: quote(past, options, what).limited.rates


def backtest(
    book: Portfolio,
    options: Options,
    what: WhatIfs,
    periods: int = 1,
    progress: Progress | None = None,
) -> Backtest:
    """Hold out each of the last `periods` periods in turn."""
    book, what = _split(book, what)
    contenders: dict[str, Predictor] = {
        "Own mean": lambda past: past.sums.mean,
        f"Last {book.words.period} only": lambda past: past.ratio[past.last_cell],
    }
    for name, model in MODELS.items():
        if name != "hierarchical" or book.segments:
            contenders[model.TITLE] = _priced(Options(model=name), WhatIfs())
    contenders[CURRENT] = _priced(options, what)
    return _run(book, _latest(book, periods, 1), contenders, progress)


class Suggestion(NamedTuple):
    cap: float | None
    decay: float
    tuned_on: list[str]
    checked_on: str
    change: float  # in error on the held-out period, against no cap and no decay
    within_noise: bool

    def in_force(self, what: WhatIfs) -> bool:
        return (self.cap, self.decay) == (what.cap, what.decay)


def _errors(book: Portfolio, origin: Origin, options: Options, what: WhatIfs) -> list[Values]:
    """Of each decay, which all share one fit."""
    prepared, cells = prepare(origin.past, options, what), origin.cells
    rates = (Quote(prepared, replace(what, decay=decay)).limited.rates for decay in DECAYS)
    return [book.exposure[cells] @ (book.ratio[cells] - r[book.risk[cells]]) ** 2 for r in rates]


def suggest(
    book: Portfolio, options: Options, what: WhatIfs, progress: Progress | None = None
) -> Suggestion:
    """Choose a cap and a decay on earlier periods, then check them on the last one."""
    book, what = _split(book, what)
    last, *earlier = _latest(book, 1 + _TUNING_ORIGINS, 2)
    errors, used = np.zeros((len(CAPS), len(DECAYS))), []
    for done, origin in enumerate(earlier):
        if progress is not None:
            progress(done / len(earlier))
        try:
            errors += [_errors(book, origin, options, replace(what, cap=cap)) for cap in CAPS]
            used.append(book.periods[origin.period])
        except CredcoreError:  # too short a past for this model
            if origin is earlier[0]:
                raise
    row, column = np.unravel_index(np.argmax(errors <= errors.min() * (1 + 1e-9)), errors.shape)
    cap, decay = CAPS[row], DECAYS[column]
    contenders = {
        "plain": _priced(options, replace(what, cap=None, decay=1.0)),
        "tuned": _priced(options, replace(what, cap=cap, decay=decay)),
    }
    check = _run(book, [last], contenders, None)
    if check.skipped:
        raise CredcoreError(next(iter(check.skipped.values())))
    plain, tuned = (check.losses(name).sum() for name in contenders)
    return Suggestion(
        cap,
        decay,
        used[::-1],
        book.periods[last.period],
        float(divide(tuned - plain, plain)),
        bool(abs(tuned - plain) <= check.noise("plain", "tuned")),
    )
