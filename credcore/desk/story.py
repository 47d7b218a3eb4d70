"""Quotes in words. Each figure has one name, and "pays" is kept for the quoted rate."""

import numpy as np
import pandas as pd

from credcore.desk import worklist
from credcore.desk.rounding import Line, multiplied_out, written
from credcore.engine import (
    VERDICTS,
    Quote,
    Words,
    count,
    divide,
    money,
    number,
    percent,
    possessive,
    renewal_totals,
    risk_name,
    steps,
)


def benchmark_name(quote: Quote) -> str:
    """What a like risk with no record costs: the collective, until a load or a mix comes on top."""
    return "benchmark" if quote.load or quote.rated_by_mix else "collective"


def headline(quote: Quote, risk: int) -> str:
    """One risk's weight and quoted rate."""
    book, rating, rates = quote.weighted_experience, quote.fit.rating, quote.steps
    who, pays = risk_name(book, risk), number(rates.quoted[risk])
    if not quote.live[risk]:
        return f"{who} has lapsed. Its expected cost would be {number(rates.cost[risk])}."
    if not book.lengths[risk]:
        return f"{who} has no record of its own, so it pays {pays}."
    earns = f"{possessive(who)} own record earns {percent(rating.z[risk])} weight"
    as_estimated = rates.quoted[risk] == rates.forecast[risk]
    link = "so" if as_estimated else "and after the what-ifs"
    if rating.has_slope:
        slope = percent(rating.columns["z_slope"][risk])
        return f"{earns} on its level and {slope} on its slope, {link} it pays {pays}."
    if rating.persistence is not None:
        long_run = number(quote.premium[risk] * quote.markup)
        return f"{earns}, {link} it pays {pays} now and {long_run} in the long run."
    own = number(rating.own[risk] * quote.scale[risk])
    if as_estimated and own != pays:
        return f"{earns}, so it pays {pays}, not its own {own}."
    return f"{earns}, {link} it pays {pays}."


def about_book(quote: Quote) -> str:
    """The total of the quotes, against the expiring premium or around the collective."""
    book, totals = quote.weighted_experience, renewal_totals(quote)
    quoted = (
        f"{count(totals.risks, book.words.risk)} {'is' if totals.risks == 1 else 'are'} quoted "
        f"{money(totals.quoted, book.currency)}"
    )
    quoted += f" for one {book.words.period}" if book.step < 0.6 else ""
    if not np.isnan(totals.expiring) and worklist.is_renewal(quote):
        return f"{quoted}, against {money(totals.expiring, book.currency)} expiring."
    unit = quote.base_level
    around = (
        f"{benchmark_name(quote)} of {number(quote.collective)}{f' for {unit}' if unit else ''}"
    )
    return f"{quoted}{'' if book.step < 0.6 else ' in all'}, around a {around}."


def about_renewal(quote: Quote, risk: int) -> str:
    """One risk's quote against its expiring rate; without one, `headline`."""
    change = divide(quote.steps.quoted[risk], quote.expiring_rate[risk], np.nan) - 1
    if np.isnan(change):
        return headline(quote, risk)
    rate = f"a rate {'rise' if change > 0 else 'cut'} of {percent(abs(change), 1)}"
    if abs(change) < 0.0005:
        rate = "at the expiring rate"
    amount = money(quote.amount[risk], quote.currency)
    return f"{quote.risk_name(risk)} is quoted {amount}, {rate}."


def most_moved(quote: Quote) -> int:
    """The insured risk whose premium lies furthest from its own record."""
    gap = np.abs(quote.premium - quote.fit.rating.own * quote.scale)
    return int(
        np.argmax(np.where(quote.live, np.where(quote.weighted_experience.lengths > 0, gap, 0), -1))
    )


def _blend(quote: Quote, risk: int) -> list[str]:
    book, rating, words, what_ifs = (
        quote.weighted_experience,
        quote.fit.rating,
        quote.words,
        quote.applied_what_ifs,
    )
    who, expected = risk_name(book, risk), quote.expected
    other = "its segment" if "segments" in quote.fit.model.ALLOWS_FOR else "the collective"
    if expected.tariff.varies and not quote.load and other == "the collective":
        other = "the benchmark"
    against = f"{number(quote.steps.complement[risk])} for {other}"
    if expected.tariff.varies:
        against += " at the same mix"
    if not book.lengths[risk]:
        return [f"{who} has no record of its own, so it starts from {against}."]
    verb, weight = "averaged", f"that record {percent(rating.z[risk])} weight"
    if rating.has_slope:
        verb, slope = "is heading for", percent(rating.columns["z_slope"][risk])
        weight = (
            f"its level {percent(rating.z[risk])} weight and, apart from that, its slope {slope},"
        )
    own = f"{number(rating.own[risk] * quote.scale[risk])} in {words.ratio}"
    faded = what_ifs.decay != 1
    if what_ifs.trend or what_ifs.development or faded or quote.load or expected.applies:
        own += " after adjustments"
    if basis := quote.fit.model.judged_on(book):
        own += f", judged on {basis}"
    if faded:
        own += f" and with recent {words.periods} counting more"
    return [
        f"Over {count(book.lengths[risk], words.period)}, {who} {verb} {own}, against {against}.",
        f"We give {weight} and {other} the rest, which makes {number(quote.steps.estimate[risk])}.",
    ]


def _swing_subject(quote: Quote) -> str:
    if quote.limited.rebalance:
        return "Limiting the swings, while keeping the book's total,"
    return "The limit on swings"


def quote_line(quote: Quote, risk: int, places: int = 0) -> Line:
    """The exposure and the quoted rate, with enough digits to multiply out to the quote."""
    coming, rate = quote.trended_experience.coming_exposure[risk], quote.steps.quoted[risk]
    return multiplied_out([float(coming)], [float(rate)], float(quote.amount[risk]), places)[0]


def sentences(quote: Quote, risk: int, level: float | None = None) -> list[str]:
    """How the quote is reached, for our own use, with the range at `level` if one is given."""
    book, words, told = quote.weighted_experience, quote.words, _blend(quote, risk)
    subjects = {
        steps.RECENT: f"Its latest {words.period} is expected to carry on in part, which",
        steps.LOAD: f"Large losses are shared among all {words.risks}, which",
        steps.COVER: "The change of excess or cover",
        steps.SWING: _swing_subject(quote),
        steps.EXPENSES: "The load for expenses and profit",
        steps.OWN_PRICE: "The underwriter's own price",
    }
    for label, move in quote.steps.moves(risk).items():
        if label in subjects:
            told.append(
                f"{subjects[label]} {'adds' if move > 0 else 'takes off'} {number(abs(move))}."
            )
    if quote.live[risk] and quote.trended_experience.coming_exposure[risk] > 0:
        exposure, rate, _ = quote_line(quote, risk)
        told.append(
            f"At a quoted rate of {written(rate)} on an exposure of {written(exposure)}, the quote "
            f"is {money(quote.amount[risk], book.currency)}."
        )
    if level is not None:
        told.append(verdict(quote, risk, level))
    return told


def verdict(quote: Quote, risk: int, level: float) -> str:
    """Is this risk really better or worse than the rest?"""
    (low,), (high,), (side,) = quote.cost_ranges.bounds(level, np.array([risk]))
    judged = "so the record does not clearly set it apart from"
    if side:
        judged = f"clearly {VERDICTS[side]}"
    cost = "true cost" if quote.fit.rating.persistence is None else "true long-run cost"
    figure, against = quote.cost_ranges.benchmark[risk], benchmark_name(quote)
    if not np.isclose(figure, quote.benchmark[risk], rtol=1e-9, atol=0):
        against = f"estimated {against}"
    told = (
        f"With {percent(level)} probability the {cost} of {quote.risk_name(risk)}, before "
        f"expenses, lies between {number(low)} and {number(high)}, {judged} the {against} of "
        f"{number(figure)}."
    )
    loaded = quote.large_losses.on(quote.estimated_rating.premium[risk]) * quote.covered_scale[risk]
    if quote.load and not low <= loaded <= high:
        told += " Its expected cost lies outside that, as the cap shares large losses among all."
    return told


def comparison(changes: pd.DataFrame, words: Words) -> str:
    """Who pays more, who less, and the total, from the table of `comparing.changes`."""
    both = changes[changes.baseline_quote.notna()]
    more, less = (both.change > 0).sum(), (both.change < 0).sum()
    before, after = both.baseline_quote.sum(), both.quote.sum()
    return (
        f"{count(more, words.risk)} {'pays' if more == 1 else 'pay'} more and {less:,} less. The "
        f"total of the quotes goes from {number(before)} to {number(after)} "
        f"({percent(divide(after - before, abs(before)), 1, signed=True)})."
    )


def overrides(quote: Quote) -> str:
    """Which estimates the user has replaced, such as "k and collective"; empty if none."""
    names = {"k": "k", "z": "Z", "posterior": "Z", "collective": "collective"}
    own = (told for name, told in names.items() if getattr(quote.what_ifs, name) is not None)
    return "" if quote.fit.model.given else " and ".join(dict.fromkeys(own))


def about_collective(quote: Quote) -> str:
    """Why the collective in use is not the estimated one; empty if it is."""
    used, what_ifs = number(quote.fit.collective), quote.what_ifs
    if used == number(quote.fit_before_overrides.collective):
        return ""
    why = f"as older {quote.words.periods} count for less"
    if what_ifs.collective is not None:
        why = "as you set it"
    elif what_ifs.overrides_z:
        why = f"as that keeps the total of the premiums with your {overrides(quote)}"
    return f"The collective in use is {used}, {why}."


def about_z(quote: Quote) -> str:
    """The headline of the Estimation page."""
    fit, words = quote.fit_before_overrides, quote.words
    segmented = "segments" in fit.model.ALLOWS_FOR
    if fit.model.given:
        return f"With k as given, the record earns {percent(quote.fit.rating.z.max())} weight."
    if quote.what_ifs.overrides_z:
        return (
            f"The data give a {words.risk} of mean exposure {percent(quote.estimated_z())} weight "
            f"for its own record. With your what-ifs, {percent(quote.used_z)} is used."
        )
    if fit.between == 0 and fit.within > 0:
        risks = f"{words.risks} within a segment" if segmented else words.risks
        return f"The {risks} differ no more than chance would make them, so Z is 0."
    return (
        f"A {words.risk} of mean exposure earns {percent(quote.estimated_z())} weight for its own "
        f"record, and {'its segment' if segmented else 'the collective'} the rest."
    )


def balance(quote: Quote) -> str:
    """Whether the premiums would have paid for the past's losses."""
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
