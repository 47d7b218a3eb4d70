"""The quote against what is charged now, by risk and in total."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from credcore.engine.experience.sums import Floats, Ints, divide, sum_by_risk
from credcore.engine.pricing.rates import Rates


def past_loss_ratio(quote: Rates) -> Floats:
    """By risk: the losses as recorded, over as much of the premium as they have had time to use."""
    record, expected = quote.trended_experience, quote.expected
    assert record.charged is not None
    known = record.charged > 0
    loss = np.where(known, quote.trace.recorded, 0.0)
    used = np.where(known, record.charged * expected.maturity, 0.0)
    return divide(sum_by_risk(loss, record.lengths), sum_by_risk(used, record.lengths), np.nan)


def renewal_columns(quote: Rates) -> dict[str, Any]:
    """The columns of `Quote.table` that only a book with dates, a mix or a premium has."""
    terms, expected, steps = quote.terms, quote.expected, quote.steps
    columns: dict[str, Any] = {}
    if (clients := quote.weighted_experience.clients) is not None:
        columns["client"] = clients.array
    if expected.applies:
        columns["recorded_exposure"] = quote.trended_experience.sums.exposure
    if expected.tariff.varies:
        columns["benchmark"] = quote.benchmark
        columns["modifier"] = divide(steps.cost, quote.benchmark, np.nan)
    if terms.lapsed is not None:
        columns["lapsed"] = terms.lapsed
    if terms.renews is not None:
        days = np.datetime_as_string(terms.renews.astype("datetime64[D]"))
        columns["renews"] = np.where(quote.live, days, "")
    if terms.expiring_premium is not None:
        expiring = quote.expiring_rate
        columns |= {
            "expiring_premium": terms.expiring_premium,
            "expiring_rate": expiring,
            "quoted_rate": steps.quoted,
            "rate_change": divide(steps.quoted, expiring, np.nan) - 1,
            "past_loss_ratio": past_loss_ratio(quote),
            "expiring_loss_ratio": divide(steps.cost, expiring, np.nan),
            "quoted_loss_ratio": np.where(
                quote.live, divide(steps.cost, steps.quoted, np.nan), np.nan
            ),
        }
    if prices := quote.what_ifs.own_prices:
        reasons = pd.Series({risk: entry[1] for risk, entry in prices.items()}, dtype="str")
        columns["own_price_reason"] = reasons.reindex(quote.risks).fillna("").to_numpy()
    return columns


class RenewalTotals(NamedTuple):
    """Totals over the risks that have not lapsed. What needs a premium is NaN without one."""

    risks: int
    cost: float  # the losses to expect next period
    quoted: float
    expiring: float
    rate_change: float  # like for like: on next period's exposure and mix
    expiring_loss_ratio: float
    quoted_loss_ratio: float


def renewal_totals(quote: Rates, among: Ints | slice = slice(None)) -> RenewalTotals:
    """The cost, premium and loss ratios of `quote`, over all risks or the positions `among`."""
    coming, amount = quote.trended_experience.coming_exposure[among], quote.amount[among]
    cost, unchanged = quote.steps.cost[among] * coming, quote.expiring_rate[among] * coming
    known, expiring = ~np.isnan(unchanged), quote.terms.expiring_premium
    return RenewalTotals(
        int(quote.live[among].sum()),
        float(cost.sum()),
        float(amount.sum()),
        np.nan if expiring is None else float(np.nansum(expiring[among])),
        float(divide(amount[known].sum(), unchanged[known].sum(), np.nan) - 1),
        float(divide(cost[known].sum(), unchanged[known].sum(), np.nan)),
        float(divide(cost.sum(), amount.sum(), np.nan)),
    )
