"""Choose a measure, a drift and k by how well they predicted each period from those before it."""

import math
from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

import numpy as np

from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Ints, Sums, divide
from credcore.engine.models import estimators
from credcore.engine.models.adaptive import kalman
from credcore.engine.models.adaptive.kalman import Drift
from credcore.engine.models.adaptive.measures import LevelledBook, Measure, candidates

STEADY = Drift(0.0, 0.0)  # which is Bühlmann-Straub
DRIFTS = (
    STEADY,
    Drift(0.3, 0.0),
    Drift(0.3, 0.7),
    Drift(0.7, 0.5),
    Drift(0.7, 0.85),
    Drift(1.0, 0.7),
    Drift(1.0, 0.9),
    Drift(1.0, 0.97),
)
LOWEST_FORECAST = 1e-3  # of the book's level; deviance has no room for a forecast of 0
_RECENCY = 0.85  # a year: a late forecast, with more history behind it, is more like the real one
# In units of the dispersion, as in Akaike's criterion: the price of drifting at all, of capping
# periods at all, and of moving k a factor of e from its moment estimate.
_DRIFT_PENALTY, _CAP_PENALTY, _K_PENALTY = 3.0, 0.5, 1.0
_WEAKEST, _STRONGEST = 0.1, 1e5  # bounds on an average record's exposure over the moment k
_MOST_CELLS = 20_000


class Choice(NamedTuple):
    """Settings, and how they did."""

    measure: Measure
    drift: Drift
    k: float
    gain: float  # the share of the deviance saved, against steady levels and losses in full


class _Trial(NamedTuple):
    measure: int
    drift: int
    doublings: int  # of 1 / k, from its moment estimate


def _sample(book: Portfolio) -> tuple[Ints, Floats]:
    """Risks to choose on, and how many each stands for. Large ones are the likelier to be in."""
    size = book.sums.exposure * (book.lengths > 1)
    if len(book.ratio) <= _MOST_CELLS:
        risks = np.flatnonzero(size)
        return risks, np.ones(len(risks))
    wanted = _MOST_CELLS * len(book.risks) / len(book.ratio)
    chance = np.minimum(1, wanted * size / size.sum())
    # In order of size and then of record, so that the risks' names have no say.
    timing = np.sqrt(np.arange(len(book.periods)) + np.pi)[book.period]
    losses, exposure = (
        np.bincount(book.risk, timing * each, len(size)) for each in (book.ratio, book.exposure)
    )
    order = np.lexsort((losses, exposure))
    risks = order[np.flatnonzero(np.diff(np.floor(np.cumsum(chance[order]) + 0.5), prepend=0))]
    return risks, 1 / chance[risks]


def _moment_strengths(book: Portfolio, figures: Floats, exposure: Floats) -> Floats:
    """A typical cell's exposure over Bühlmann-Straub's k, for each row of figures."""
    sums = Sums.of(figures, exposure, book.lengths).observed()
    within, between = estimators.variances(sums)
    periods = sums.periods.mean()
    strength = divide(between * periods, within, _STRONGEST)
    return np.clip(strength, _WEAKEST, _STRONGEST) / periods


class _Contest:
    """The past on a grid, in single precision for speed, and the trials run on it so far."""

    def __init__(self, record: LevelledBook, found: dict[Measure, Floats]) -> None:
        self.measures, figures = list(found), found.values()
        book, exposure = record.book, record.book.exposure / record.typical_exposure
        risks, stands_for = _sample(book)

        def grid(values: Floats) -> Floats:
            return kalman.on_grid(book, values.astype(np.float32)).take(risks, axis=1)

        self.strengths = _moment_strengths(book, np.array([*figures]), exposure)
        self.deviations = np.stack([grid(each - 1) for each in figures], axis=1)
        self.exposure, self.gaps = grid(np.clip(exposure, 1e-20, None)), kalman.gaps(book)
        present = self.exposure > 0
        recency = _RECENCY ** np.append(book.times[-1] - book.times, 0)[:, np.newaxis]
        scored = (present & (present.cumsum(axis=0) > 1)) * np.maximum(recency, 1e-6)
        self.weights = (scored * self.exposure * stands_for).astype(np.float32)
        losses = grid(record.losses)
        self.weighted_losses = self.weights * losses
        self.constant = float((self.weighted_losses * (np.log(losses + 1e-30) - 1)).sum())
        self.needs_cap = record.has_ruling_loss
        self.cells = float(scored.sum())
        self.deviance: dict[_Trial, float] = {}

    def strength(self, trial: _Trial) -> float:
        """A typical cell's exposure over k."""
        return float(self.strengths[trial.measure] * 2.0**trial.doublings)

    def run(self, measures: Iterable[int], drifts: Iterable[int], doublings: Iterable[int]) -> None:
        """Score every combination that is new, by the Poisson deviance of the losses in full."""
        trials = [_Trial(*each) for each in product(measures, drifts, doublings)]
        if not (trials := [trial for trial in trials if trial not in self.deviance]):
            return
        settings = [(self.strength(trial), *DRIFTS[trial.drift]) for trial in trials]
        between, share, rho = np.array(settings, dtype=np.float32).T[..., np.newaxis]
        deviations = self.deviations.take([trial.measure for trial in trials], axis=1)
        steps = kalman.steps(deviations, self.exposure, self.gaps, between, Drift(share, rho))
        total = np.full(len(trials), self.constant)
        for weight, loss, step in zip(self.weights[:-1], self.weighted_losses, steps, strict=False):
            forecast = np.maximum(1 + step.forecast, LOWEST_FORECAST)
            total += forecast @ weight - np.log(forecast) @ loss
        self.deviance.update(zip(trials, np.maximum(2 * total, 0).tolist(), strict=True))

    def ranked(self) -> list[_Trial]:
        """Best first, after the penalties."""
        dispersion = min(self.deviance.values()) / self.cells

        def score(trial: _Trial) -> float:
            penalty = _K_PENALTY * (math.log(2) * trial.doublings) ** 2
            if trial.drift:
                penalty += _DRIFT_PENALTY
            if self.measures[trial.measure].kind == "period cap":
                penalty += _CAP_PENALTY
            return self.deviance[trial] + dispersion * penalty

        def barred(trial: _Trial) -> bool:
            return self.needs_cap and self.measures[trial.measure].kind == "losses"

        return sorted(self.deviance, key=lambda trial: (barred(trial), score(trial)))


def choose(record: LevelledBook) -> dict[Choice, Floats]:
    """The best settings for each measure, with its figures; the best of all comes first.

    The search takes the measure and the drift in turn, which needs a tenth of the full grid.
    """
    found = candidates(record)
    contest = _Contest(record, found)
    every_measure, every_drift = range(len(found)), range(len(DRIFTS))
    contest.run(every_measure, [0], [0])
    contest.run([contest.ranked()[0].measure], every_drift, [-2, 0, 2, 4, 6])
    _, drift, near = contest.ranked()[0]
    contest.run(every_measure, [drift], [near - 2, near - 1, near, near + 1])
    measure, _, near = contest.ranked()[0]
    contest.run([measure], every_drift, [near - 1, near, near + 1])

    plain, best = contest.deviance[_Trial(0, 0, 0)], dict[int, Choice]()
    for trial in contest.ranked():
        if trial.measure not in best:
            best[trial.measure] = Choice(
                contest.measures[trial.measure],
                DRIFTS[trial.drift],
                record.typical_exposure / contest.strength(trial),
                1 - contest.deviance[trial] / plain if plain else 0.0,
            )
    return {choice: found[choice.measure] for choice in best.values()}
