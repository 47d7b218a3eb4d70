"""One quote against another."""

import numpy as np
import pandas as pd

from credcore.engine import Quote, divide


def changes(current: Quote, baseline: Quote) -> pd.DataFrame:
    """Quoted rates and quotes side by side, for the risks of `current`. `change` is the quote's."""
    rate, amount = baseline.steps.quoted, baseline.amount
    if current.risks is not baseline.risks:
        where = baseline.risks.get_indexer(current.risks)
        rate, amount = (np.where(where < 0, np.nan, values[where]) for values in (rate, amount))
    now = current.amount
    change = divide(now - amount, np.abs(amount), np.where(now == amount, 0, np.nan))
    change = np.where(np.abs(change) <= 1e-9, 0.0, change)
    columns = {
        "baseline_rate": rate,
        "rate": current.steps.quoted,
        "change": np.where(current.live, change, np.nan),
        "baseline_quote": amount,
        "quote": current.amount,
    }
    return pd.DataFrame(columns, index=current.table.index)
