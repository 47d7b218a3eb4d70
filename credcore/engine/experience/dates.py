"""Calendar arithmetic on day numbers (days since 1970), in which NaN is a missing date."""

import numpy as np

from credcore.engine.experience.sums import Floats


def months_later(days: Floats, months: Floats | float) -> Floats:
    """The same day of the month so many months on, or the last day of a month that is too short.

    Parameters
    ----------
    days : ndarray
        Day numbers.
    months : float or ndarray
        Rounded to whole months, and broadcast against `days`. Negative ones count back.
    """
    dates = days.astype("datetime64[D]")
    month = dates.astype("datetime64[M]")
    target = month + np.rint(months).astype(int)
    later = np.minimum(target + (dates - month), target + 1 - np.timedelta64(1, "D"))
    return np.where(np.isnat(later), np.nan, later.astype(float))


def term_end(starts: Floats, months: Floats | float) -> Floats:
    """The last day of cover that runs for so many `months` from `starts`, in days since 1970.

    That is the day before the same day of the month, or else the end of a month too short to have
    that day: a year from 29 February ends on 28 February.
    """
    anniversary = months_later(starts, months)
    return anniversary - (months_later(anniversary, -months) == starts)


def first_day(times: Floats) -> Floats:
    """The first day of the month, in days since 1970, of `times` in years: 2024.25 is April."""
    return months_later(np.zeros(1), np.floor(12 * (times - 1970) + 1e-6))
