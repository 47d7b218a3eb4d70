"""Repeat a step until it changes nothing, and leap ahead where it only creeps (Anderson, 1965).

SciPy's `anderson` has no way back from a bad leap, which a step with kinks needs.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from credcore.engine.experience.sums import Floats

T = TypeVar("T")
_ROUNDS, _SETTLED = 1000, 1e-8
_RECALLED = 5  # rounds, to leap from
_NEAR = 0.1  # no leap is longer, or follows a longer move
_SETBACKS = 8  # leaps that may fail, before the rest of the way goes in plain rounds


class _Round(NamedTuple):
    end: Floats
    move: Floats


def _leap(rounds: list[_Round]) -> Floats:
    """From the latest end to the mixture of these rounds that would move least.

    A step can have several fixed points, and the one wanted is where plain rounds lead. So there
    is no leap to one that is far off, or that repels.
    """
    ends, moves = np.diff(rounds, axis=0).transpose(1, 2, 0)
    leap = -ends @ np.linalg.lstsq(moves, rounds[-1].move, rcond=1e-8)[0]
    slopes = np.linalg.eigvals(np.linalg.lstsq(ends - moves, ends, rcond=1e-8)[0])
    return leap * bool(np.abs(leap).max() <= _NEAR and (np.abs(slopes) < 1).all())


def settle(step: Callable[[Floats], tuple[Floats, T]], start: Floats) -> tuple[T, Floats]:
    """`step` gives the next values, which are logarithms, and a result.

    Returns the last result, and how far each value ranged over the later half of the rounds if
    they ran out. Values that settled have 0.
    """
    rounds: list[_Round] = []
    ends, setbacks = [], 0
    for _ in range(_ROUNDS):
        end, result = step(start)
        size = np.abs(move := end - start).max()
        if size < _SETTLED:
            return result, np.zeros_like(end)
        ends.append(end)
        if len(rounds) > 1 and size > np.abs(rounds[-1].move).max():
            start, rounds, setbacks = rounds[-1].end, [], setbacks + 1
        elif size > _NEAR or setbacks == _SETBACKS:
            start, rounds = end, []
        else:
            rounds = [*rounds[1 - _RECALLED :], _Round(end, move)]
            start = end + _leap(rounds)
    return result, np.ptp(ends[_ROUNDS // 2 :], axis=0)
