"""Suggest a cap and a decay: chosen on earlier periods, and checked on the last one."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from credcore.desk.backtest.contenders import priced
from credcore.desk.backtest.history import History, Origin
from credcore.desk.backtest.scores import Backtest, Contender
from credcore.engine import (
    MODELS,
    CredcoreError,
    Options,
    Portfolio,
    Progress,
    Quote,
    WhatIfs,
    divide,
    price_with,
)

CAPS = (None, 10.0, 5.0, 3.0, 2.0)
DECAYS = (1.0, 0.9, 0.8, 0.7, 0.5, 0.3)
_TUNING_ORIGINS = 4


class Suggestion(NamedTuple):
    """A cap on periods and a decay, and how they did on a period that had no say in them."""

    cap: float | None
    decay: float
    tuned_on: str  # as "years 2021 and 2022"
    checked_on: str
    change: float  # in the held-out period's score, against no cap and no decay
    within_noise: bool

    def in_force(self, what_ifs: WhatIfs) -> bool:
        """Whether these what-ifs have this cap and this decay."""
        return (self.cap, self.decay) == (what_ifs.cap, what_ifs.decay)


def _faded(quote: Quote, what_ifs: WhatIfs) -> Contender:
    return lambda _: quote.repriced(what_ifs)


def _scores(history: History, origin: Origin, options: Options, cap: float | None) -> list[float]:
    """Of each decay, which all share one fit."""
    what_ifs = replace(history.as_then(origin.past, history.what_ifs), cap=cap)
    quote = price_with(origin.past, options, what_ifs)
    contenders = {str(d): _faded(quote, replace(what_ifs, decay=d)) for d in DECAYS}
    test = _finished(Backtest.run(history, [origin], contenders))
    return [float(test.misses(name).sum()) for name in contenders]


def _finished(test: Backtest) -> Backtest:
    if test.skipped:
        raise CredcoreError(next(iter(test.skipped.values())))
    return test


def suggest(
    book: Portfolio, options: Options, what_ifs: WhatIfs, progress: Progress | None = None
) -> Suggestion:
    """Raises `CredcoreError` with too few periods, or under a model that finds its own."""
    if "decay" in MODELS[options.model].REPLACES:
        raise CredcoreError(f"The {options.model} model finds its own.")
    history = History.of(book, what_ifs)
    last, *earlier = history.origins(1 + _TUNING_ORIGINS, least=2)
    scores, used = np.zeros((len(CAPS), len(DECAYS))), []
    for done, origin in enumerate(earlier):
        if progress is not None:
            progress(done / len(earlier))
        try:
            scores += [_scores(history, origin, options, cap) for cap in CAPS]
            used.append(origin)
        except CredcoreError:  # too short a past for this model
            if origin is earlier[0]:
                raise
    row, column = np.unravel_index(np.argmax(scores <= scores.min() * (1 + 1e-9)), scores.shape)
    cap, decay = CAPS[row], DECAYS[column]
    contenders = {
        "plain": priced(options, replace(history.what_ifs, cap=None, decay=1.0), history),
        "tuned": priced(options, replace(history.what_ifs, cap=cap, decay=decay), history),
    }
    check = _finished(Backtest.run(history, [last], contenders))
    plain, tuned = (check.misses(name).sum() for name in contenders)
    return Suggestion(
        cap,
        decay,
        history.named(used),
        history.named([last]),
        float(divide(tuned - plain, plain)),
        bool(abs(tuned - plain) <= check.noise("plain", "tuned")),
    )
