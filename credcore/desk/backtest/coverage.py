"""How often ranges held, by size of risk."""

import numpy as np
import pandas as pd

from credcore.engine import Floats

SIZES = ("Smallest third", "Middle third", "Largest third")
ALL = "All"


def held_by_size(size: Floats, low: Floats, high: Floats, actual: Floats) -> pd.DataFrame:
    """For each third by `size`, and for all: the `cases`, and the shares of them whose `actual`
    value fell `below`, `inside` and `above` its range.
    """
    slack = 1e-9 * np.abs(actual)  # a count that is at an end of its range is inside it
    below, above = actual < low - slack, actual > high + slack
    thirds = np.array_split(np.argsort(size, kind="stable"), len(SIZES))
    groups = dict(zip(SIZES, thirds, strict=True)) | {ALL: np.arange(len(size))}
    rows = {
        name: {
            "cases": len(cases),
            "below": below[cases].mean(),
            "inside": (~below & ~above)[cases].mean(),
            "above": above[cases].mean(),
        }
        for name, cases in groups.items()
        if len(cases)
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("size")
