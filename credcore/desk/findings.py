"""Review a fit: run the checks, and suggest a model only if it would not have done worse."""

from collections.abc import Callable
from functools import partial

from credcore.desk.backtest.contenders import duel
from credcore.desk.backtest.history import History
from credcore.desk.backtest.scores import CURRENT
from credcore.engine import (
    MODELS,
    CredcoreError,
    Finding,
    Fit,
    Portfolio,
    WhatIfs,
    checks,
)

__all__ = ["Finding", "review"]


def _vetted(finding: Finding, fit: Fit, what_ifs: WhatIfs) -> Finding:
    """Without its model, if that back-tests worse than the one in force."""
    if finding.model is None:
        return finding
    try:
        test = duel(History.of_record(fit.expected.record, what_ifs), fit.options, finding.model)
    except CredcoreError:  # too few periods to tell
        return finding
    if test.skipped or test.misses(finding.model).sum() <= test.misses(CURRENT).sum():
        return finding
    return Finding(
        f"{finding.text} Even so, the {MODELS[finding.model].TITLE} model would have predicted "
        f"{test.history.named(test.held_out)} worse than the settings in force."
    )


def review(fit: Fit, what_ifs: WhatIfs | None = None, *, suggest: bool = True) -> list[Finding]:
    """Findings that the model in use does not already answer.

    With `suggest`, each names the model that would answer it, which takes a back-test.
    """
    what_ifs = what_ifs or WhatIfs()
    trend = partial(checks.trend, adjusted=bool(what_ifs.trend or what_ifs.development))
    wanted: list[Callable[[Portfolio], Finding | None]] = [
        checks.one_loss,
        checks.one_risk,
        trend,
        checks.correlation,
        checks.segments,
        checks.few_risks,
    ]
    if "large losses" in fit.model.ALLOWS_FOR:  # it has weighed caps and drift itself
        wanted = [partial(trend, followed=fit.model.FINDS_TREND), checks.segments]
    answered = {fit.options.model, fit.options.errors}
    if "trend" in fit.model.ALLOWS_FOR:  # a trend alone makes residuals go together
        answered.add("ar1")
    found = [each for check in wanted if (each := check(fit.book)) and each.model not in answered]
    return [_vetted(each, fit, what_ifs) if suggest else Finding(each.text) for each in found]
