"""The peer for forecasts: LightGBM on lagged means, with its settings cross-validated."""

import lightgbm
import numpy as np

from credcore import Portfolio
from credcore.engine.experience.sums import Floats, divide

_SETTINGS = {"objective": "poisson", "learning_rate": 0.05, "num_threads": 1, "verbose": -1}
_TREES = ({"num_leaves": 4, "min_data_in_leaf": 5}, {"num_leaves": 16, "min_data_in_leaf": 20})
_FOLDS = 5


def _features(ratio: Floats, exposure: Floats, period: int) -> Floats:
    """By risk, from the columns before `period`, and that period's exposure."""
    past, weights = ratio[:, :period], exposure[:, :period]
    ages = np.arange(period)[::-1]
    memories = (ages < 1, ages < 2, ages < 3, 0.7**ages, ages >= 0)
    means = [divide((past * weights) @ kept, weights @ kept, np.nan) for kept in memories]
    return np.column_stack([*means, weights.sum(axis=1), exposure[:, period]])


def forecast(book: Portfolio) -> Floats:
    """Each risk's rate next period. The folds split the risks, and all lie in `book`'s past."""
    periods, mean = len(book.periods), book.sums.centre
    ratio, exposure = np.zeros((2, len(book.risks), periods + 1))
    ratio[book.risk, book.period] = np.maximum(book.ratio, 0) / mean
    exposure[book.risk, book.period], exposure[:, -1] = book.exposure, book.coming_exposure
    exposure /= book.exposure.mean()
    cells = np.flatnonzero(np.diff(book.risk, prepend=-1) == 0)  # those with a past
    risk, period = book.risk[cells], book.period[cells]
    features = np.array([_features(ratio, exposure, t) for t in range(1, periods + 1)])
    fold = np.unique(risk, return_inverse=True)[1] % _FOLDS
    folds = [(np.flatnonzero(fold != f), np.flatnonzero(fold == f)) for f in np.unique(fold)]

    def data() -> lightgbm.Dataset:
        return lightgbm.Dataset(
            features[period - 1, risk], ratio[risk, period], weight=exposure[risk, period]
        )

    trials = []
    for index, trees in enumerate(_TREES):
        stop = lightgbm.early_stopping(20, verbose=False)
        found = lightgbm.cv(_SETTINGS | trees, data(), 500, folds=folds, callbacks=[stop])
        scores = np.asarray(found["valid poisson-mean"])
        trials.append((scores[-1], len(scores), index))
    _, rounds, best = min(trials)
    model = lightgbm.train(_SETTINGS | _TREES[best], data(), rounds)
    return np.asarray(mean * np.asarray(model.predict(features[-1])))
