"""The renewals and lapses that a newer export shows, as outcomes."""

import datetime
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from credcore.desk.deals import outcomes
from credcore.desk.study.decisions import OUTCOME, Decision
from credcore.desk.study.outcome import BOUND, LOST, QUOTED, Offer, Outcome
from credcore.desk.study.study import Study
from credcore.engine import (
    YEAR,
    Portfolio,
    WhatIfs,
    apply_renewal_terms,
    cover_dates,
    divide,
    mix_labels,
)


class _Export:
    """Each risk's latest term in a newer export."""

    def __init__(self, study: Study, new: Portfolio) -> None:
        self.book, self.terms = new, apply_renewal_terms(new, WhatIfs())[1]
        self.starts, self.columns = cover_dates(new).starts, outcomes.risk_columns(new)
        factors, self.mix = study.quote.trended_experience.factors, self.terms.expiring_mix
        if self.mix is None or not factors or not set(factors) <= set(self.mix.factors):
            self.mix = None
        else:
            self.labels = mix_labels(replace(new, factors=factors), self.mix).to_numpy()

    def written(self, risk: int, quoted: dict[str, Any]) -> dict[str, Any]:
        """The snapshot `quoted`, with the exposure, mix and excess that were written."""
        assert self.terms.expiring_premium is not None
        assert self.terms.expiring_rate is not None
        shares = quoted["mix"]
        if self.mix is not None:
            rows, shares = np.flatnonzero(self.mix.cell == risk), {}
            for label, exposure in zip(self.labels[rows], self.mix.exposure[rows], strict=True):
                shares[label] = shares.get(label, 0) + exposure
        exposure = self.terms.expiring_premium[risk] / self.terms.expiring_rate[risk]
        scale, cover = divide(exposure, sum(shares.values())), dict(quoted["cover"])
        excess = np.nan if self.book.excess is None else self.book.excess[self.book.last_cell[risk]]
        if "excess" in cover and not np.isnan(excess):
            cover["excess"] = float(excess)
        return {"mix": {level: float(scale * n) for level, n in shares.items()}, "cover": cover}


def _as_priced(held: Study, label: str, export: _Export, day: str) -> Outcome:
    """For a risk that nobody marked: as if it had been quoted just before the update."""
    quote, risk = held.quote, export.book.position(label)
    at, charged = quote.position(label), quote.terms.expiring_premium
    price, technical = float(quote.amount[at]), float(quote.technical_amount[at])
    renewing = held.basis is None
    return Outcome(
        status=QUOTED,
        on=day,
        quoted_on=day,
        client=quote.risk_name(at),
        option="",
        price=price,
        technical=technical,
        like_for_like=None,
        expiring=float(charged[at])
        if renewing and charged is not None and charged[at] > 0
        else None,
        prospect=not renewing,
        columns={n: str(c[risk]) for n, c in export.columns.items() if not pd.isna(c[risk])},
        offers={"1": Offer(price, technical, None, quote.next_terms.snapshot(at))},
    )


def _renewed(held: Study, label: str, export: _Export, outcome: Outcome) -> Outcome:
    """With the technical price and the expiring rate moved to what was written."""
    quote, offer = held.quote, next(iter(outcome.offers.values()))
    at, written = quote.position(label), export.written(export.book.position(label), offer.set_for)
    if not quote.live[at]:  # it seemed to have lapsed, and was only entered late
        scale = float(divide(sum(written["mix"].values()), sum(offer.set_for["mix"].values()), 1.0))
        unchanged = outcome.expiring and outcome.expiring * scale
        return replace(outcome, technical=offer.technical * scale, like_for_like=unchanged)
    since_quoted, since_written = (quote.next_terms.growth(at, s) for s in (offer.set_for, written))
    coming = quote.trended_experience.coming_exposure[at]
    unchanged = float(divide(quote.expiring_rate[at] * coming, since_written))
    return replace(
        outcome,
        technical=offer.technical * float(divide(since_quoted, since_written, 1.0)),
        like_for_like=unchanged if unchanged > 0 and not outcome.prospect else None,
    )


def shown_by(
    study: Study, new: Portfolio, labels: Iterable[str], date: datetime.date | None
) -> Iterator[Decision]:
    """The outcomes of these risks, which have renewed, lapsed or joined in `new`, valued on `date`.

    One that was settled by hand stands, with the export's premium beside it. An export without
    premiums settles nothing.
    """
    export, day = _Export(study, new), (date or datetime.date.today()).isoformat()
    premiums, lapsed = export.terms.expiring_premium, export.terms.lapsed
    if premiums is None or lapsed is None:
        return
    latest = {risk: (renewal, outcome) for risk, renewal, outcome in outcomes.recorded(study)}
    for label in labels:
        held, risk = study.holding(label), new.position(label)
        if label not in (quote := held.quote).risks:
            continue
        at, premium = quote.position(label), 0.0 if lapsed[risk] else float(premiums[risk])
        renewal, outcome = latest.get(label, ("", None))
        is_late = outcome is not None and outcome.exported == 0 and not quote.live[at]
        if not is_late:
            due = outcomes.renewal_of(quote, at)
            if outcome is None or (renewal != due and held.basis is None):
                renewal, outcome = due, None
            began, renews = export.starts[new.last_cell[risk]], quote.terms.renews
            is_other = (
                premium and renews is not None and abs(began - renews[at]) > new.step * YEAR / 2
            )
            if is_other or not quote.live[at]:
                continue
        if np.isnan(premium):
            continue
        outcome = outcome or _as_priced(held, label, export, day)
        if outcome.status == QUOTED or outcome.by_export:
            outcome = replace(outcome, status=BOUND if premium else LOST, on=day, by_export=True)
            if premium:
                outcome = replace(_renewed(held, label, export, outcome), price=premium)
        yield Decision(OUTCOME, (label, renewal), replace(outcome, exported=premium).plain())
