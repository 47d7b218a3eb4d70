"""What was achieved on the deals that are settled: rate change, adequacy and retention."""

import numpy as np
import pandas as pd

from credcore.desk.deals.outcomes import recorded, risk_columns
from credcore.desk.study.outcome import BOUND, DECLINED, LOST, SETTLED
from credcore.desk.study.study import Study
from credcore.engine import count, divide, money, percent

NOT_GIVEN = "(not given)"
_KEPT = ("client", "status", "on", "option", "prospect", "by_export")
_AMOUNTS = ("price", "technical", "like_for_like", "expiring", "exported")


def settled(study: Study) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each deal that is bound, lost or declined, of past renewals too, in two tables.

    The first has its `risk`, its `month` of renewal (or of settling, in a book with no dates) and
    the figures of `Outcome`. The second has the columns that describe it, such as its broker.
    """
    book, rows, described = study.original, [], []
    columns = risk_columns(book)
    for risk, renewal, outcome in recorded(study):
        if outcome.status in SETTLED:
            month = (renewal if renewal[0].isdigit() else outcome.on)[:7]
            rows.append({"risk": risk, "month": month} | vars(outcome))
            now = {n: c[book.position(risk)] for n, c in columns.items() if risk in book.risks}
            described.append(now | dict(outcome.columns))
    deals = pd.DataFrame(rows, columns=["risk", "month", *_KEPT, *_AMOUNTS])
    deals = deals.astype(dict.fromkeys(_AMOUNTS, float) | {"prospect": bool, "by_export": bool})
    deals["rate_change"] = (deals.price / deals.like_for_like - 1).where(deals.status == BOUND)
    deals["of_technical"] = divide(deals.price.to_numpy(), deals.technical.to_numpy(), np.nan)
    return deals, pd.DataFrame(described, index=deals.index).astype(object).fillna(NOT_GIVEN)


def contradictions(study: Study) -> list[str]:
    """A sentence on each deal that was settled by hand otherwise than an export shows."""
    currency = study.original.currency
    return [
        f"{each.client} is marked {each.status} at {money(each.price, currency)}, but the export "
        f"has it {f'on cover at {money(each.exported, currency)}' if each.exported else 'lapsed'}. "
        "Results use what was marked."
        for _, _, each in recorded(study)
        if each.is_contradicted
    ]


def achieved(deals: pd.DataFrame) -> dict[str, float]:
    """For some rows of `settled`. A share of nothing is NaN.

    `rate_change` is like for like, on the renewals that were bound. `of_technical` is on all that
    was bound. `retention` is the share of settled renewals that were bound, and
    `premium_retention` the same by expiring premium. Prospects count in `won`.
    """
    is_bound, is_renewal = deals.status == BOUND, ~deals.prospect
    bound, renewals, kept = deals[is_bound], deals[is_renewal], deals[is_bound & is_renewal]
    compared = kept[kept.like_for_like.notna()]
    figures = {
        "renewals": len(renewals),
        "renewed": len(kept),
        "lost": (renewals.status == LOST).sum(),
        "declined": (renewals.status == DECLINED).sum(),
        "prospects": len(deals) - len(renewals),
        "won": len(bound) - len(kept),
        "premium": bound.price.sum(),
        "rate_change": divide(compared.price.sum(), compared.like_for_like.sum(), np.nan) - 1,
        "of_technical": divide(bound.price.sum(), bound.technical.sum(), np.nan),
        "retention": divide(len(kept), len(renewals), np.nan),
        "premium_retention": divide(kept.expiring.sum(), renewals.expiring.sum(), np.nan),
    }
    return {name: float(figure) for name, figure in figures.items()}


def achieved_by(deals: pd.DataFrame, groups: "pd.Series[str]") -> pd.DataFrame:
    """`achieved` for each group, such as the months or the brokers of the same rows."""
    found = {str(name): achieved(rows) for name, rows in deals.groupby(groups, sort=True)}
    return pd.DataFrame.from_dict(found, orient="index").rename_axis("group")


def sentence(totals: dict[str, float], currency: str) -> str:
    """The answer to "what rate did we achieve?", from `achieved`."""
    if not totals["renewed"] + totals["won"]:
        return (
            f"Of {count(totals['renewals'] + totals['prospects'], 'settled deal')}, none is bound."
        )
    bound = f"{money(totals['premium'], currency)} is bound, at"
    if np.isnan(change := totals["rate_change"]):
        return f"{bound} {percent(totals['of_technical'])} of technical."
    return (
        f"The rate change achieved is {percent(change, 1, signed=True)}, on "
        f"{count(totals['renewed'], 'renewal')}. {bound} {percent(totals['of_technical'])} of "
        "technical."
    )
