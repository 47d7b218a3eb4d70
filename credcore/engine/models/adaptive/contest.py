"""Weigh measures, drifts and values of k by how well each predicted the book's past.

A candidate is a fixed set of numbers, and its forecast of a period uses earlier periods alone.
The result is an average over the candidates, so that it moves smoothly with every loss.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
import scipy

from credcore.engine.experience.portfolio import Portfolio
from credcore.engine.experience.sums import Floats, Sums, divide
from credcore.engine.models import estimators
from credcore.engine.models.adaptive import kalman
from credcore.engine.models.adaptive.kalman import Drift
from credcore.engine.models.adaptive.measures import LevelledBook, Measure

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
_K_HALVINGS = (-2, -1, 0, 1, 2.5, 5)  # of the moment estimate
_FOR_MEASURES = ((STEADY, 0), (Drift(1.0, 0.9), 2))  # drift, halvings
# The constants below were set on the books of docs/forecast.md.
_TEMPERATURE = 3.0  # a deviance of this many dispersions divides a candidate's weight by e
_RECENCY = 0.85  # a year: a late forecast, with more history behind it, is more like the real one
_STEADY_ODDS = 20.0  # before the book is heard, against any one drift
_MEASURE_ODDS = {"losses": 1.0, "period cap": 0.5, "claim cap": 2.0, "counts": 4.0}
_LOG_K_VARIANCE = 1.0  # of k around its moment estimate
_OUTSIZE = 0.02  # of the book's losses: the most that one cell's excess counts for in a score
_LOWEST_FORECAST = 1e-3  # of the book's level; deviance has no room for a forecast of 0
_WEAKEST, _STRONGEST = 0.1, 1e5  # bounds on an average record's exposure over the moment k
_MOST_CELLS = 20_000


class Averaged(NamedTuple):
    """The average of the candidates, and how it did."""

    log_weights: Floats  # by measure, up to a constant
    ks: Floats  # by measure: the k that goes with it
    drift: Drift
    gain: float  # the share of the deviance saved, against steady levels and losses in full


def moment_k(book: Portfolio, figures: Floats) -> Floats:
    """Bühlmann-Straub's k for each row of `figures`, held finite and above 0."""
    sums = Sums.of(figures, book.exposure, book.lengths).observed()
    within, between = estimators.variances(sums)
    record = sums.exposure.mean()
    return record / np.clip(divide(between * record, within, _STRONGEST), _WEAKEST, _STRONGEST)


def _sample(book: Portfolio) -> tuple[Portfolio, Floats]:
    """The risks to score on, and how many each stands for. Their losses have no say in it."""
    if len(book.ratio) <= _MOST_CELLS:
        return book, np.ones(len(book.risks))
    size = book.sums.exposure * (book.lengths > 1)
    chance = np.minimum(1, _MOST_CELLS * len(size) / len(book.ratio) * size / size.sum())
    order, drawn = np.argsort(size, kind="stable"), np.zeros(len(size), dtype=bool)
    drawn[order] = np.diff(np.floor(np.cumsum(chance[order]) + 0.5), prepend=0) > 0
    return book.only(drawn), 1 / chance[drawn]


def _period_means(book: Portfolio, values: Floats, k: float) -> Floats:
    """By cell: the credibility-weighted mean of its period, or of earlier ones if it is thin."""
    z = book.exposure / (book.exposure + k)
    total, weight = (np.bincount(book.period, each) for each in (z * values, z))
    so_far = 0.05 / np.arange(1, len(total) + 1)
    means = divide(total + so_far * total.cumsum(), weight + so_far * weight.cumsum())
    return np.asarray(means[book.period])


def figures_as_known(
    book: Portfolio, measures: list[Measure], usual_k: float, typical_exposure: float
) -> tuple[LevelledBook, Floats]:
    """Each measure's figures, shape (measures, cells), as they stood when each period ended."""
    level = _period_means(book, np.maximum(book.ratio, 0), usual_k)
    record, figures = LevelledBook(book, level, usual_k, typical_exposure, hindsight=False), []
    for measure in measures:
        read = measure.read(record)
        if measure.kind == "period cap":
            cut, shares = map(record.period_totals, (record.losses - read, record.load_shares))
            load = divide(cut.cumsum(), shares.cumsum())
            read = read + load[book.period] * record.load_shares
        figures.append(divide(read, _period_means(book, read, usual_k), 1.0))
    return record, np.array(figures)


def past_forecasts(book: Portfolio, figures: Floats, ks: Floats, drift: Drift) -> Floats:
    """Shape (periods, candidates, risks): each period's forecast from those before it.

    `figures` has a row for each candidate, or one for all; `ks` and `drift` have shape
    (candidates, 1).
    """
    deviations = np.stack([kalman.on_grid(book, each - 1) for each in figures], axis=1)
    exposure = kalman.on_grid(book, book.exposure)
    steps = kalman.steps(deviations, exposure, kalman.gaps(book), 1 / ks, drift)
    return np.array([np.maximum(1 + step.forecast, _LOWEST_FORECAST) for step in steps])[:-1]


class _Scorer:
    """Scores candidates by the Poisson deviance of how they shared out each period's losses."""

    def __init__(self, record: LevelledBook, stands_for: Floats) -> None:
        book = self.book = record.book
        has_past = np.append(False, book.risk[1:] == book.risk[:-1])
        recency = np.maximum(_RECENCY ** (book.times[-1] - book.times), 1e-6)[book.period]
        units = book.exposure * stands_for[book.risk]
        # One outsize loss would otherwise decide the contest alone.
        ordinary, outsize = 2 * record.usual_level, _OUTSIZE * (units @ record.losses)
        losses = np.minimum(record.losses, ordinary + outsize / units)
        excesses = divide(units * np.maximum(record.losses - ordinary, 0), outsize)
        self.largest_lead = float(np.ptp(np.sort(excesses)[-2:]))
        self.cells = float(has_past @ recency)
        self.units = kalman.on_grid(book, units * has_past * recency)[:-1, :, np.newaxis]
        self.losses = kalman.on_grid(book, losses)[:-1, :, np.newaxis]

    def deviances(self, figures: Floats, ks: Floats, drifts: list[Drift]) -> Floats:
        """The Poisson deviance of each candidate's past forecasts, shape (candidates,)."""
        drift = Drift(*np.transpose(drifts)[..., np.newaxis])
        forecasts = past_forecasts(self.book, figures, ks[:, np.newaxis], drift)
        amounts, xlogy = self.units * self.losses, scipy.special.xlogy
        totals = amounts.sum(axis=1, keepdims=True)
        to_total = xlogy(totals, divide(forecasts @ self.units, totals, 1.0))
        by_candidate = (to_total - np.log(forecasts) @ amounts).sum(axis=(0, 2))
        return np.asarray(2 * np.maximum(by_candidate + xlogy(amounts, self.losses).sum(), 0))

    def log_likelihoods(self, deviances: Floats) -> Floats:
        """Tempered, and in units of the best candidate's dispersion."""
        dispersion = max(deviances.min(), 1e-9 * self.units.sum()) / self.cells
        return np.asarray((deviances.min() - deviances) / (_TEMPERATURE * dispersion))


def average_candidates(
    book: Portfolio, measures: list[Measure], usual_k: float, typical_exposure: float
) -> Averaged:
    """Weigh the measures first, and then the drifts and values of k for their blend."""
    book, stands_for = _sample(book)
    record, figures = figures_as_known(book, measures, usual_k, typical_exposure)
    scorer, ks = _Scorer(record, stands_for), moment_k(book, figures)

    by_measure = np.array(
        [scorer.deviances(figures, ks / 2**j, [drift] * len(ks)) for drift, j in _FOR_MEASURES]
    )
    log_weights = scipy.special.logsumexp(scorer.log_likelihoods(by_measure), axis=0)
    log_weights += np.log([_MEASURE_ODDS[measure.kind] for measure in measures])
    # No forecast has been made from the latest period, so an outsize loss there goes unpunished.
    log_weights[0] -= scorer.largest_lead**2 / 2
    weights = scipy.special.softmax(log_weights)
    blend = (weights @ figures)[np.newaxis]

    drifts, halvings = zip(*product(DRIFTS, _K_HALVINGS), strict=True)
    log_steps, (shares, rhos) = -np.log(2) * np.array(halvings), np.transpose(drifts)
    centre = moment_k(book, blend)
    deviances = scorer.deviances(blend, centre * np.exp(log_steps), list(drifts))
    prior = np.log(_STEADY_ODDS) * (shares == 0) - log_steps**2 / (2 * _LOG_K_VARIANCE)
    chances = scipy.special.softmax(scorer.log_likelihoods(deviances) + prior)
    k, share = centre * np.exp(chances @ log_steps), float(chances @ shares)
    drift = Drift(share, float(divide(chances @ (shares * rhos), share)))

    gain = 1 - divide(scorer.deviances(blend, k, [drift])[0], by_measure[0, 0], 1.0)
    return Averaged(log_weights, ks * k / np.exp(weights @ np.log(ks)), drift, float(gain))
