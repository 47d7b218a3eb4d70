"""Who is tried against whom: every method, or one model against the settings in force."""

from typing import NamedTuple

import numpy as np

from credcore.desk.backtest.history import History
from credcore.desk.backtest.scores import CURRENT, Backtest, Contender
from credcore.engine import (
    MODELS,
    CredcoreError,
    Expected,
    Floats,
    Options,
    Portfolio,
    Progress,
    WhatIfs,
    percent,
    price_with,
)

USUAL_PERIODS = 3
_RISKS_IN_A_DUEL = 2_000
_WORTH_SAYING = 0.03  # of the score


def priced(options: Options, what_ifs: WhatIfs, history: History | None = None) -> Contender:
    """A model with its settings, as a contender. Settings taken from a `history` need it too."""
    if history is None:
        return lambda past: price_with(past, options, what_ifs)
    return lambda past: price_with(past, options, history.as_then(past, what_ifs))


def _rules_of_thumb(book: Portfolio, what_ifs: WhatIfs) -> dict[str, Contender]:
    """Each at the held-out period's mix, like the models."""

    def own_mean(past: Portfolio) -> Floats:
        expected = Expected.of(past, what_ifs.relativities)
        return expected.book.sums.mean * expected.scale

    def latest(past: Portfolio) -> Floats:
        expected = Expected.of(past, what_ifs.relativities)
        return expected.book.ratio[past.last_cell] * expected.scale

    def mix_alone(past: Portfolio) -> Floats:
        expected = Expected.of(past, what_ifs.relativities)
        return np.asarray(expected.book.sums.centre * expected.scale)

    rules: dict[str, Contender] = {"Own mean": own_mean, f"Last {book.words.period} only": latest}
    if book.factors:
        rules["Rating factors alone"] = mix_alone
    elif book.mix is not None and book.mix.manual is not None:
        rules["Manual rates alone"] = mix_alone
    return rules


def backtest(
    book: Portfolio,
    options: Options,
    what_ifs: WhatIfs,
    periods: int = 1,
    progress: Progress | None = None,
) -> Backtest:
    """Hold out each of the last `periods` in turn, for every model and the settings in force."""
    history = History.of(book, what_ifs)
    plain = WhatIfs(relativities=what_ifs.relativities)
    contenders = _rules_of_thumb(history.book, plain)
    for name, model in MODELS.items():
        # The levelled model is tried as the current settings, with the caps that it relies on.
        if name != "adaptive-levelled" and (name != "hierarchical" or book.segments):
            contenders[model.TITLE] = priced(Options(model=name), plain)
    contenders[CURRENT] = priced(options, history.what_ifs, history)
    return Backtest.run(history, history.origins(periods), contenders, progress)


def duel(history: History, options: Options, model: str) -> Backtest:
    """The settings in force against the same what-ifs under `model`, named as it is.

    It is meant to be quick, so a large book is thinned.
    """
    history = history.thinned(_RISKS_IN_A_DUEL)
    contenders = {
        CURRENT: priced(options, history.what_ifs, history),
        model: priced(
            Options(model=model, collective=options.collective), history.what_ifs, history
        ),
    }
    held_out = history.origins(USUAL_PERIODS)
    test = Backtest.run(history, held_out, contenders)
    if test.skipped and len(held_out) > 1:  # the earliest past may be too short for one of them
        return Backtest.run(history, held_out[:1], contenders)
    return test


class Gain(NamedTuple):
    """How much better the adaptive model back-tests than the settings in force."""

    share: float  # of their score that it saves
    sentence: str


def adaptive_gain(book: Portfolio, options: Options, what_ifs: WhatIfs) -> Gain | None:
    """None unless the gain is clear, and never while the latest period looks unfinished.

    The model would take such a period's low losses for the book's level.
    """
    if options.model.startswith("adaptive"):
        return None
    try:
        history = History.of(book, what_ifs)
        if history.looks_young or MODELS["adaptive"].obstacle(history.book):
            return None
        test = duel(history, options, "adaptive")
    except CredcoreError:
        return None
    if test.skipped or not test.clearly_beats("adaptive", CURRENT):
        return None
    share = float(1 - test.misses("adaptive").sum() / test.misses(CURRENT).sum())
    if share < _WORTH_SAYING:
        return None
    return Gain(
        share,
        f"The adaptive model would have predicted {history.named(test.held_out)} with "
        f"{percent(share)} less error than these settings.",
    )
