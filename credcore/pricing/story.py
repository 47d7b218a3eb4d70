"""One risk's quote, step by step and in words."""

import numpy as np
import pandas as pd

from credcore.models.hierarchical import Hierarchical
from credcore.models.trend import Trend
from credcore.portfolio import Words
from credcore.pricing.quoting import VERDICTS, Quote
from credcore.sums import divide
from credcore.wording import count, name, number, percent


def steps(quote: Quote, risk: int) -> list[tuple[str, float]]:
    """The collective, then each change that leads from it to the quoted rate."""
    rating, rate = quote.fit.rating, quote.limited.rates[risk]
    levels = {
        "Collective": rating.collective,
        "Its segment": rating.complement[risk],
        "Own experience": rating.premium[risk],
        "Recent run": rating.forecast[risk],
        "Large-loss load": rating.forecast[risk] + quote.load,
        "Swing limit": rate,
        "Expenses and profit": rate * quote.markup,
    }
    moves = np.diff(list(levels.values()), prepend=0.0)
    always = ("Collective", "Own experience")
    return [
        (label, float(move))
        for label, move in zip(levels, moves, strict=True)
        if label in always or abs(move) > 1e-9 * abs(rate)
    ]


def headline(quote: Quote, risk: int) -> str:
    book, rating = quote.book, quote.fit.rating
    who, rate = name(book, risk), quote.limited.rates[risk]
    if not book.lengths[risk]:
        return f"{who} has no record of its own, so it pays {number(rate)}."
    earns = (
        f"{who}'{'s' * (not who.endswith('s'))} own record earns {percent(rating.z[risk])} weight"
    )
    link = "so" if rate == rating.forecast[risk] else "and after the what-ifs"
    pays, own = number(rate), number(rating.own[risk])
    if isinstance(quote.fit.model, Trend):
        slope = percent(rating.columns["z_slope"][risk])
        return f"{earns} on its level and {slope} on its slope, {link} it pays {pays}."
    if rating.persistence is not None:
        return (
            f"{earns}, {link} it pays {pays} now and {number(quote.premium[risk])} in the long run."
        )
    return f"{earns}, {link} it pays {pays}" + (
        "." if own == pays or link != "so" else f", not its own {own}."
    )


def most_moved(quote: Quote) -> int:
    """The risk whose premium lies furthest from its own record."""
    return int(np.argmax(np.abs(quote.premium - quote.fit.rating.own) * (quote.book.lengths > 0)))


def sentences(quote: Quote, risk: int, level: float | None = None) -> list[str]:
    """What could go to a broker, with the range at `level` if one is given."""
    book, rating, words = quote.book, quote.fit.rating, quote.book.words
    who, moves = name(book, risk), dict(steps(quote, risk))
    group = "its segment" if isinstance(quote.fit.model, Hierarchical) else "the book"
    against = f"{number(rating.complement[risk])} for {group}"
    if book.lengths[risk]:
        periods = count(book.lengths[risk], words.period)
        what, weight = quote.what_ifs, f"that record {percent(rating.z[risk])} weight"
        adjusted = what.trend or what.development or what.decay != 1 or quote.load
        verb = "averaged"
        if isinstance(quote.fit.model, Trend):
            verb, slope = "is heading for", percent(rating.columns["z_slope"][risk])
            weight = f"its level {percent(rating.z[risk])} weight, its slope {slope}"
        told = [
            f"Over {periods}, {who} {verb} {number(rating.own[risk])} in {words.ratio}"
            f"{' after adjustments' if adjusted else ''}"
            f"{f' and with recent {words.periods} counting more' * (what.decay != 1)}, "
            f"against {against}.",
            f"We give {weight} and {group} the rest, which makes {number(rating.premium[risk])}.",
        ]
    else:
        told = [f"{who} has no record of its own, so it starts from the {against}."]
    reasons = {
        "Recent run": f"Its latest {words.period} is expected to carry on in part, which {{}}.",
        "Large-loss load": f"Large losses are shared among all {words.risks}, which {{}}.",
        "Swing limit": "Limiting the swings, while keeping the book's total, {}.",
        "Expenses and profit": "The load for expenses and profit {}.",
    }
    for label, sentence in reasons.items():
        if move := moves.get(label):
            before, _, after = sentence.rpartition("{}")
            told.append(f"{before}{'adds' if move > 0 else 'takes off'} {number(abs(move))}{after}")
    told.append(
        f"At a rate of {number(sum(moves.values()))} on an exposure of "
        f"{number(book.coming_exposure[risk])}, the quote is {number(quote.amount[risk])}."
    )
    if level is not None:
        told.append(verdict(quote, risk, level))
    return told


def verdict(quote: Quote, risk: int, level: float) -> str:
    """Is this risk really better or worse than the rest?"""
    (low,), (high,), (side,) = quote.bounds(level, np.array([risk]))
    verdict = (
        f"clearly {VERDICTS[side]}" if side else "so the record does not clearly set it apart from"
    )
    cost = "true cost" if quote.fit.rating.persistence is None else "true long-run cost"
    return (
        f"With {percent(level)} probability the {cost} of {name(quote.book, risk)}, before "
        f"expenses, lies between {number(low)} and {number(high)}, {verdict} the collective's "
        f"{number(quote.collective)}."
    )


def comparison(changes: pd.DataFrame, words: Words) -> str:
    """Who pays more, who less, and the total, from the table of `quoting.changes`."""
    both = changes[changes.baseline_quote.notna()]
    more, less = (both.change > 0).sum(), (both.change < 0).sum()
    before, after = both.baseline_quote.sum(), both.quote.sum()
    return (
        f"{count(more, words.risk)} pay{'s' * int(more == 1)} more and {less:,} less. The total of "
        f"the quotes goes from {number(before)} to {number(after)} "
        f"({percent(divide(after - before, abs(before)), 1, signed=True)})."
    )


def about_z(quote: Quote) -> str:
    fit, words = quote.estimated, quote.book.words
    segmented = isinstance(fit.model, Hierarchical)
    if fit.between == 0 and fit.within > 0:
        among = " within a segment" * segmented
        return f"The {words.risks}{among} differ no more than chance would make them, so Z is 0."
    return (
        f"A {words.risk} of mean exposure earns {percent(quote.estimated_z())} weight for its own "
        f"record, and {'its segment' if segmented else 'the collective'} the rest."
    )


def balance(quote: Quote) -> str:
    premiums, losses = quote.balance
    text = f"On past exposure, premiums total {number(premiums)} and losses {number(losses)}"
    if abs(premiums - losses) <= 1e-9 * abs(losses):
        return f"{text}: they balance."
    gap = percent(divide(premiums - losses, abs(losses)), 1, signed=True)
    return f"{text} ({gap}): these settings do not aim to balance."


def trade_off(table: pd.DataFrame) -> str:
    """From the first table of `diagnostics.solidarity`."""
    error, spread, income = (
        percent(divide(table[name].iloc[1], table[name].iloc[0], 1.0) - 1, signed=True)
        for name in ("squared_error", "premium_spread", "income_variance")
    )
    return (
        f"One Z of {percent(table.mean_z.iloc[1])} for all changes the squared error by {error}, "
        f"the spread of premiums by {spread} and the variance of income by {income}."
    )
