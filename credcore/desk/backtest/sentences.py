"""A back-test in words."""

import numpy as np
import pandas as pd

from credcore.desk.backtest.coverage import ALL
from credcore.desk.backtest.scores import BEST, CLOSE, CURRENT, ERRATIC, WORSE, Backtest
from credcore.desk.backtest.tuning import Suggestion
from credcore.engine import Words, count, listed, number, percent


def winner(test: Backtest) -> str:
    """Which method did best, and where the current settings stand."""
    table, scores = test.table, test.table[test.score]
    best = [f"“{name}”" for name in table.index[table.verdict == BEST]]
    outcome = f"{listed(best, 3)} {'tie for best' if best[1:] else 'does best'}"
    text = (
        f"Predicting {test.history.named(test.held_out)} from earlier ones, {outcome}, with "
        f"{percent(scores.iloc[0])} of a flat rate's error."
    )
    if CURRENT not in table.index[1:]:
        return text
    if table.verdict[CURRENT] == BEST:
        return f"{text} The current settings do as well."
    gap = {
        CLOSE: "is within noise",
        WORSE: "is more than noise",
        ERRATIC: f"is large, but comes from a few {test.book.words.risks}",
    }[table.verdict[CURRENT]]
    return f"{text} The current settings make {percent(scores[CURRENT])}, and the difference {gap}."


def lift(test: Backtest, name: str) -> str:
    """Actual against expected in all, and how far apart the dearest and the cheapest came out."""
    ratio, times, told = test.actual_to_expected(name), test.lift(name), []
    if not np.isnan(ratio):
        told.append(f"Actual losses were {percent(ratio)} of expected.")
    if not np.isnan(times):
        told.append(
            f"The fifth of the {test.book.words.risks} priced dearest cost {number(times, 2)} "
            "times as much as the cheapest fifth (the lift)."
        )
    return " ".join(told)


def ranges(held: pd.DataFrame, level: float, words: Words) -> str:
    """From `Backtest.ranges_held`."""
    cases, inside, above = (held[column][ALL] for column in ("cases", "inside", "above"))
    return (
        f"The {percent(level)} range for next {words.period}'s losses held in {percent(inside)} "
        f"of {count(cases, 'case')}. Losses passed its top in {percent(above)}, against an aim of "
        f"{percent((1 - level) / 2, int(level > 0.9))}."
    )


def suggestion(found: Suggestion, words: Words) -> str:
    """What was chosen, and how it did on the period that was kept back."""
    cap = "no cap" if found.cap is None else f"a cap of {number(found.cap)} times the mean"
    decay = "no decay" if found.decay == 1 else f"a decay of {found.decay:g}"
    text = f"Chosen on {found.tuned_on}: {cap} on whole {words.periods}, and {decay}."
    if not found.change:
        return text
    sure = "which is more than noise"
    if found.within_noise:
        sure = (
            "which is within noise" if abs(found.change) < 0.2 else "though mostly on a few records"
        )
    return (
        f"{text} In {found.checked_on}, which had no say in the choice, that "
        f"{'cuts' if found.change < 0 else 'raises'} the error by {percent(abs(found.change), 1)}, "
        f"{sure}."
    )


def notes(test: Backtest) -> list[str]:
    """What was left out of the test, and why."""
    found = [f"{name} is left out. {reason}" for name, reason in test.skipped.items()]
    period, remedy = test.book.words.period, "Give a valuation date and development factors"
    if test.history.unfinished:
        found.append(f"The latest {period} is unfinished, so it is left out. {remedy} to use it.")
    elif test.history.looks_young:
        found.append(
            f"The latest {period}'s losses are oddly low. If it is unfinished, that favours any "
            f"method that prices low. {remedy} to allow for it."
        )
    return found
