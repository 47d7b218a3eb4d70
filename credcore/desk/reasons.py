"""Why a premium is what it is, in words that a broker may read.

They give no figure but the client's own, and say nothing of the book's rates, of expenses and
profit, or of how the price stands to the technical one.
"""

import numpy as np

from credcore.desk.weights import cell_weights
from credcore.engine import Portfolio, Quote, listed, money, percent

_ALIKE = 0.1  # a record within this share of the benchmark is called ordinary
_WEIGHTS = (
    (1 / 3, "As the record is small, we rely mostly on our wider experience."),
    (2 / 3, "We weigh it together with our wider experience."),
    (np.inf, "The record is large enough for us to rely mostly on it."),
)


def _moved(change: float) -> str:
    if abs(change) < 0.0005:
        return "unchanged"
    return f"{'up' if change > 0 else 'down'} {percent(abs(change), 1)}"


def _against_expiring(quote: Quote, risk: int) -> list[str]:
    if not (expiring := quote.expiring_rate[risk]) > 0:
        return []
    rate, amount = quote.steps.quoted[risk] / expiring - 1, quote.amount[risk]
    charged = quote.terms.expiring_premium
    if charged is None or not charged[risk] > 0:
        return [f"Like for like, the rate is {_moved(rate)}."]
    change = amount / charged[risk] - 1
    told = (
        f"At {money(amount, quote.currency)}, the premium is {_moved(change)} on the expiring "
        f"{money(charged[risk], quote.currency)}."
    )
    if _moved(change) != _moved(rate):
        told += (
            f" Like for like, the rate is {_moved(rate)}; the rest comes from the change in what "
            "is insured."
        )
    return [told]


def _in_full(quote: Quote, risk: int, sent: Portfolio) -> float:
    """The own mean with no claim capped, edited or left out: that of the table on the terms."""
    book, used = quote.uncapped_experience, quote.recorded_experience
    cells, as_sent = book.cells_of(risk), sent.cells_of(sent.position(quote.risks[risk]))
    level = cell_weights(quote).to_level[cells] if quote.fit.model.WEIGHS_FIGURES else 1.0
    if not (exposure := sent.exposure[as_sent].sum()):  # the whole record was typed in
        return float(quote.fit.rating.own[risk])
    unused = sent.ratio[as_sent] @ sent.exposure[as_sent] - used.ratio[cells] @ used.exposure[cells]
    units = book.exposure[cells].sum() * exposure / used.exposure[cells].sum()
    return float(((level * book.ratio[cells]) @ book.exposure[cells] + unused) / units)


def _side(own: float, low: float, high: float) -> int:
    return int(own > high + _ALIKE * abs(high)) - int(own < low - _ALIKE * abs(low))


def _about_record(quote: Quote, risk: int, sent: Portfolio) -> str:
    rating = quote.fit.rating
    if not quote.weighted_experience.lengths[risk]:
        return "With no claims record to go by, we rely on our experience of similar risks."
    usual, loaded = rating.complement[risk], quote.large_losses.on(rating.complement)[risk]
    side = _side(rating.own[risk], usual, usual)
    shown = _side(_in_full(quote, risk, sent), *sorted((usual, loaded)))
    weight = next(told for below, told in _WEIGHTS if rating.z[risk] < below)
    if shown > side:  # the words must agree with the table beneath them
        side, weight = shown, "We have not counted them all in full against the record."
    elif shown == -1 != side:
        side, weight = shown, "We do not go by their cost so far alone, and allow for more."
    judged = ("lighter than", "close to what", "heavier than")[side + 1]
    return f"The claims have been {judged} we would expect of a similar risk. {weight}"


def reasons(quote: Quote, risk: int, sent: Portfolio) -> list[str]:
    """A few short paragraphs about one risk's quote, to stand beside its record as `sent`."""
    what_ifs, allowed = quote.applied_what_ifs, []
    told = [*_against_expiring(quote, risk), _about_record(quote, risk, sent)]
    if quote.trended_experience.valuation.develops or what_ifs.development:
        allowed.append("claims that are not yet reported or settled")
    if what_ifs.trend:
        allowed.append(f"the {'rising' if what_ifs.trend > 0 else 'falling'} cost of claims")
    if allowed:
        told.append(f"We allow for {listed([allowed[0], *(f'for {a}' for a in allowed[1:])])}.")
    if quote.load:
        told.append(
            "Very large losses are not counted in full against the record. Instead, every premium "
            "carries a share of them."
        )
    return told
