"""Bracketed root finding for every book of a batch at once."""

from collections.abc import Callable

import numpy as np

from credcore.engine.experience.sums import Floats, Values

_PRECISION = 1e-12


def falling_root(function: Callable[[Values], Values], low: Values, high: Values) -> Values:
    """Where `function` falls through 0 between the bounds, or the bound nearest to that."""
    from scipy.optimize import brentq, elementwise  # slow to import, and seldom needed

    at_low, at_high = function(low), function(high)
    low, high, at_low, at_high = np.broadcast_arrays(low, high, at_low, at_high)
    root = np.array(np.where(at_low > 0, high, low), dtype=float)
    crossing = np.ravel((at_low > 0) & (at_high < 0)).nonzero()[0]

    def at(points: Floats, which: Floats) -> Floats:
        books = which.astype(np.intp)
        trial = root.copy()
        trial.flat[books] = points
        return np.ravel(function(trial))[books]

    bracket = low.flat[crossing], high.flat[crossing]
    if len(crossing) == 1:  # several times quicker than the batched solver
        root.flat[crossing] = brentq(
            lambda point: at(np.array([point]), crossing.astype(float))[0],
            bracket[0][0],
            bracket[1][0],
            xtol=np.finfo(float).tiny,
            rtol=_PRECISION,
            maxiter=500,
            disp=False,
        )
    elif len(crossing):
        tolerances = {"xrtol": _PRECISION}
        which = (crossing.astype(float),)
        found = elementwise.find_root(at, bracket, args=which, tolerances=tolerances)  # type: ignore[call-overload]
        root.flat[crossing] = found.x
    return root
