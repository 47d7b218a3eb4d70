"""What became of each renewal or prospect, with the figures of the day on which it was quoted."""

import datetime
from collections.abc import Iterator

import numpy as np
import pandas as pd

from credcore.desk.deals import options
from credcore.desk.deals.prospects import with_prospects
from credcore.desk.study.decisions import OUTCOME, Decision
from credcore.desk.study.outcome import BOUND, DECLINED, LOST, OPEN, STATUSES, Offer, Outcome
from credcore.desk.study.study import Study
from credcore.engine import CredcoreError, Portfolio, Quote, date_of, money, require_choice

LAPSED = "lapsed"  # no longer insured, with nothing recorded
_STANDING = pd.CategoricalDtype(list(dict.fromkeys([OPEN, LAPSED, *STATUSES])))


def renewal_of(quote: Quote, position: int) -> str:
    """Which renewal a risk is being priced for: its first day, or else the period before it."""
    if (renews := quote.terms.renews) is None:
        return f"after {quote.recorded_experience.periods[-1]}"
    return date_of(renews[position]).isoformat()


def recorded(study: Study) -> Iterator[tuple[str, str, Outcome]]:
    """Every outcome, of past renewals too, each after its risk and its renewal."""
    made = (each for each in study.decisions if each.kind == OUTCOME)
    for each in sorted(made, key=lambda decision: decision.key[1]):
        yield each.risk, each.key[1], Outcome.of(each.value)


def current(study: Study) -> dict[str, Outcome]:
    """By risk: the outcome of the renewal being priced. A prospect or lapsed risk has its last."""
    found = {}
    for risk, renewal, outcome in recorded(study):
        if risk in (quote := study.holding(risk).quote).risks:
            position = quote.position(risk)
            ended = not (quote.live[position] or outcome.status == BOUND or outcome.by_export)
            if ended or quote.basis is not None or renewal == renewal_of(quote, position):
                found[risk] = outcome
    return found


def still_counted(study: Study) -> str:
    """How much of the book's total of quotes has been lost or declined; empty if none."""
    quote = study.quote
    gone = [risk for risk, outcome in current(study).items() if outcome.status in (LOST, DECLINED)]
    if not gone or not (counted := quote.live & quote.risks.isin(gone)).any():
        return ""
    total = money(quote.amount[counted].sum(), quote.currency)
    return f"That includes {counted.sum():,} lost or declined, quoted {total}."


def standing(study: Study) -> pd.DataFrame:
    """By label, the book's risks and then its prospects: where each deal stands.

    `technical` and `price` are totals: those of the day of quoting or settling, and until then
    today's. `status` is "open", "quoted", "bound", "lost", "declined" or "lapsed".
    """

    def today(held: Study) -> pd.DataFrame:
        quote = held.quote
        columns = {
            "status": pd.Categorical.from_codes((~quote.live).astype(np.int8), dtype=_STANDING),
            "technical": quote.technical_amount,
            "price": quote.amount,
            "prospect": held.basis is not None,
        }
        return pd.DataFrame(columns, index=quote.risks.rename("risk"))

    table = with_prospects(study, today)
    if found := current(study.basis or study):
        rows = [risk for risk in found if risk in table.index]
        for name in ("status", "technical", "price"):
            table.loc[rows, name] = [getattr(found[risk], name) for risk in rows]
    return table


def risk_columns(book: Portfolio) -> dict[str, pd.Categorical]:
    """The columns that describe a whole risk, such as its trade or its broker, as it is now."""
    columns, mix = dict(book.segments), book.mix_of(book.last_cell[book.lengths > 0])
    for name, column in mix.factors.items() if mix else ():
        if mix is not None and name not in columns and isinstance(column, pd.Categorical):
            codes = np.full(len(book.risks), -1)
            codes[mix.cell] = column.codes
            if (codes[mix.cell] == column.codes).all():
                columns[name] = pd.Categorical.from_codes(codes, dtype=column.dtype)
    return columns


def _own_figure(option: options.Option) -> float | None:
    return option.terms.get("own_prices", [None])[0]


def _offer(option: options.Option) -> Offer:
    return Offer(option.premium, option.technical, _own_figure(option), dict(option.snapshot))


def _as_quoted(quote: Quote, position: int, option: options.Option, outcome: Outcome) -> Offer:
    """An option's price and technical as they were quoted, moved by any later change of terms.

    An own price that was set since then takes the quoted price's place.
    """
    offer = outcome.offers.get(str(option.number)) or next(iter(outcome.offers.values()))
    growth = quote.next_terms.growth(position, offer.set_for)
    price = offer.price * growth if _own_figure(option) == offer.own_price else option.premium
    return offer._replace(price=price, technical=offer.technical * growth)


def settle(
    study: Study,
    risk: str,
    status: str,
    price: float | None = None,
    on: datetime.date | None = None,
    *,
    afresh: bool = False,
) -> Study:
    """Record where a deal stands, on its chosen option.

    Parameters
    ----------
    status : {"open", "quoted", "bound", "lost", "declined"}
        Leaving "open" freezes every option's price and technical price as they are that day, and
        going back to it forgets them.
    price : float, optional
        The premium that was agreed, if it is not the one quoted.
    on : date, optional
        By default today.
    afresh : bool
        Freeze today's figures in place of those of an earlier day.
    """
    require_choice("The status", status, STATUSES)
    held = study.holding(risk)
    quote, day = held.quote, (on or datetime.date.today()).isoformat()
    key = (risk, renewal_of(quote, position := quote.position(risk)))
    # A prospect is one deal, even if its start date has been corrected since.
    others = [(OUTCOME, r, n) for r, n, _ in recorded(held) if held.basis and (r, n) != key]
    if status == OPEN:
        return study.undo((OUTCOME, *key), *others)
    if not quote.live[position]:
        raise CredcoreError(
            f"{quote.risk_name(position)} has lapsed. Give its exposure for next "
            f"{quote.words.period} to quote it."
        )
    priced = [each for each in options.priced_options(study, risk) if each.obstacle is None]
    priced.sort(key=lambda each: not each.chosen)
    earlier = None if afresh else current(study).get(risk)
    offer, offers = _offer(priced[0]), {str(each.number): _offer(each) for each in priced}
    if earlier is not None:
        offer, offers = _as_quoted(quote, position, priced[0], earlier), dict(earlier.offers)
    unchanged, charged = quote.expiring_rate[position] * priced[0].exposure, np.nan
    if quote.terms.expiring_premium is not None:
        charged = quote.terms.expiring_premium[position]
    renewing, place = held.basis is None, held.original.position(risk)
    columns = {name: each[place] for name, each in risk_columns(held.original).items()}
    outcome = Outcome(
        status=status,
        on=day,
        quoted_on=day if earlier is None else earlier.quoted_on,
        client=quote.risk_name(position),
        option=priced[0].name,
        price=offer.price if price is None else price,
        technical=offer.technical,
        like_for_like=float(unchanged) if renewing and unchanged > 0 else None,
        expiring=float(charged) if renewing and charged > 0 else None,
        prospect=not renewing,
        columns={name: str(value) for name, value in columns.items() if not pd.isna(value)},
        offers=offers,
    )
    return study.undo(*others).decide(Decision(OUTCOME, key, outcome.plain()))
