"""What the reader of a quote should know about the what-ifs behind it."""

import numpy as np

from credcore.engine.assumptions.maturity import FIRST_CALENDAR_YEAR, maturity_notes
from credcore.engine.assumptions.sources import source_notes
from credcore.engine.assumptions.what_ifs import WHAT_IFS
from credcore.engine.experience.sums import divide
from credcore.engine.fitting.extrapolation import extrapolation_notes
from credcore.engine.pricing.checks import one_loss
from credcore.engine.pricing.rates import Rates
from credcore.engine.wording import count, listed, number, percent, risk_name

_HABITUAL = 3  # periods capped, and at least half of the risk's own
_OUTSIZE = 0.05  # of the book's losses: one cell's excess over twice its usual level


def _fit(quote: Rates) -> list[str]:
    what_ifs, fit = quote.what_ifs, quote.fit_before_overrides
    if fit.model.given:
        return list(fit.model.notes)
    notes = list(fit.cautions)
    if "large losses" not in fit.model.ALLOWS_FOR and (finding := one_loss(fit.book)):
        notes.append(finding.text)
    if what_ifs.overrides_z:
        notes = [f"Before the override: {note}" for note in notes]
    if what_ifs.posterior == "bayes-gau" and len(fit.book.risks) > 10:
        notes.append("Gau's prior is for about five risks, and overstates Z in a larger book.")
    return notes


def _outsize_loss(quote: Rates) -> list[str]:
    """A model that caps a loss for its own risk still keeps the total, so all pay for it."""
    fit = quote.fit_before_overrides
    book, words = fit.book, quote.words
    if "large losses" not in fit.model.ALLOWS_FOR or not book.never_negative:
        return []
    losses = book.ratio * book.exposure
    others = divide(
        np.bincount(book.risk, losses)[book.risk] - losses,
        book.sums.exposure[book.risk] - book.exposure,
    )
    excess = losses - 2 * book.exposure * np.maximum(others, book.sums.centre)
    cell = int(excess.argmax())
    if excess[cell] <= _OUTSIZE * losses.sum():
        return []
    return [
        f"One result raises every price: {risk_name(book, book.risk[cell])} in {words.period} "
        f"{book.periods[book.period[cell]]} makes {percent(losses[cell] / losses.sum())} of the "
        f"book's losses, and the other {words.risks} share what is capped. Leave it out to see."
    ]


def _levelling(quote: Rates) -> list[str]:
    book, asked, applied = quote.weighted_experience, quote.what_ifs, quote.applied_what_ifs
    notes = [
        f"The {WHAT_IFS[each].title} is not applied: the {quote.fit.options.model} model "
        "has found its own."
        for each in quote.fit.model.REPLACES
        if getattr(asked, each) != getattr(applied, each)
    ]
    if book.step < 0.6 and "claim" not in book.words.exposure:
        notes.append(f"Each premium is for one {book.words.period}, and not for a year.")
    if applied.trend and book.step == 1 and book.times[-1] < FIRST_CALENDAR_YEAR:
        notes.append(f"The trend takes each {book.words.period} to be one year long.")
    return notes


def load_described(quote: Rates) -> str:
    """The large-loss load of `quote` as one figure, and then how it is shared among the risks."""
    share, flat, given = quote.large_losses.share, quote.large_losses.flat, quote.applied_what_ifs
    if not share:
        return f"{number(quote.load)} on every premium"
    if not flat:
        return f"{percent(share)} on every premium"
    whole = given.large_load[1] if given.large_load else divide(quote.load, quote.fit.collective)
    return (
        f"{percent(whole)} in all, shared as {percent(share)} of each {quote.words.risk}'s capped "
        f"cost plus {number(flat)} a unit{quote.base_level and f' for {quote.base_level}'}"
    )


def _caps(quote: Rates) -> list[str]:
    applied, book, uncapped = (
        quote.applied_what_ifs,
        quote.weighted_experience,
        quote.uncapped_experience,
    )
    if applied.cap is None and applied.claim_cap is None:
        if applied.large_load is None:
            return []
        change = percent(divide(quote.load, quote.fit.collective), signed=True)
        return [f"The large-loss load replaces the book's own large claims: {change} on average."]
    words, load = book.words, f"a load of {load_described(quote)}"
    cut = np.count_nonzero(uncapped.ratio > book.ratio)
    returns = (
        "What it cuts off returns as" if applied.large_load is None else "Large claims return as"
    )
    notes = [f"The cap bites in {count(cut, 'cell')}. {returns} {load}."]
    times = np.bincount(book.risk, book.ratio >= quote.period_cap, len(book.risks))
    habitual = (times >= np.clip(book.lengths, 2, _HABITUAL)) & (2 * times >= book.lengths)
    if len(risks := np.flatnonzero(habitual)):
        worst = risks[np.argsort(-times[risks], kind="stable")][:6]
        named = (f"{risk_name(book, j)} ({times[j]:.0f} of {book.lengths[j]})" for j in worst)
        notes.append(
            f"The cap bites {words.period} after {words.period} for "
            f"{count(len(risks), words.risk)}: {listed(named, 5)}. That is a high level, not a "
            f"large loss: the cap makes the other {words.risks} pay for it."
        )
    return notes


def _swing(quote: Rates) -> list[str]:
    what_ifs, book, notes = quote.what_ifs, quote.weighted_experience, []
    if what_ifs.swing is not None and quote.markup != 1 and book.expiring is not None:
        notes.append(
            "Expiring rates are taken as before expenses and profit, which come on top of "
            "the swing limit."
        )
    if what_ifs.swing is None and what_ifs.rebalance and what_ifs.own_prices:
        notes.append(
            "Rebalancing works only under a swing limit, so no one makes up for the own prices."
        )
    if gap := quote.limited.shortfall:
        result = f"the quotes are {percent(abs(gap), 1)} too {'low' if gap > 0 else 'high'}"
        causes = "swing limit and the own prices" if what_ifs.own_prices else "swing limit"
        if quote.rebalances:
            notes.append(
                f"Rebalancing cannot keep the total: the {book.words.risks} that are free to move "
                f"would reach their limits before they made up for the {causes}. So none is "
                f"moved, and {result}."
            )
        else:
            notes.append(f"No one makes up for the {causes}, so in total {result}.")
    return notes


def _lapsed(quote: Rates) -> list[str]:
    book = quote.weighted_experience
    if not len(gone := np.flatnonzero(~quote.live)):
        return []
    return [
        f"Lapsed: {count(len(gone), book.words.risk)} "
        f"({listed((risk_name(book, risk) for risk in gone[:6]), 5)}). Their records inform the "
        "estimates, and they are in no total."
    ]


def _odd_terms(quote: Rates) -> list[str]:
    """Name the risks whose expiring premium is for a term of another length than their quote."""
    odd, book = quote.terms.odd_term, quote.weighted_experience
    if odd is None or not len(risks := np.flatnonzero(odd)):
        return []
    period = book.words.period
    return [
        f"The latest term is not a full {period} for {count(len(risks), book.words.risk)} "
        f"({listed((risk_name(book, risk) for risk in risks[:6]), 5)}). Each is quoted for a full "
        f"one, while its expiring premium is for that term: check next {period}'s exposure."
    ]


def _odd_prices(quote: Rates) -> list[str]:
    """Name each quote that no one would expect: nil, negative, or outside all that supports it."""
    book, fit, words = quote.uncapped_experience, quote.fit, quote.words
    notes = extrapolation_notes(book, fit.model, fit.rating, quote.large_losses.on, quote.live)
    if book.sums.centre < 0:
        notes.append(
            "The losses add up to less than zero, and so do the premiums. If the file shows "
            "costs with a minus sign, reverse the signs and read it again."
        )
    elif len(risks := np.flatnonzero(quote.live & (quote.steps.technical <= 0))):
        named = listed((quote.risk_name(risk) for risk in risks[:6]), 5)
        notes.append(
            f"The rate is zero or less for {count(len(risks), words.risk)} ({named}). Check the "
            "losses for recoveries and blanks, or set a price of your own."
        )
    return notes


def _far_prices(quote: Rates) -> list[str]:
    if not quote.what_ifs.own_prices or not len(risks := np.flatnonzero(quote.questioned)):
        return []
    shares = divide(quote.amount, quote.technical_amount)
    named = (f"{quote.risk_name(risk)} at {percent(shares[risk])}" for risk in risks[:6])
    return [
        f"Check the own price of {count(len(risks), quote.words.risk)} ({listed(named, 5)} of "
        f"technical): the book's tolerance is ±{percent(quote.what_ifs.tolerance)}."
    ]


def cautions(quote: Rates) -> tuple[str, ...]:
    """In the order of the steps that they are about."""
    if quote.basis is not None:  # the rest is said of the book
        lacking = quote.fit.model.notes_for(quote.weighted_experience)
        return (
            *maturity_notes(quote.trended_experience),
            *_odd_terms(quote),
            *lacking,
            *quote.next_terms.notes(),
            *_odd_prices(quote),
            *_far_prices(quote),
        )
    return (
        *source_notes(quote.applied_what_ifs, quote.trended_experience.valuation),
        *quote.expected.notes,
        *_lapsed(quote),
        *_odd_terms(quote),
        *_fit(quote),
        *_outsize_loss(quote),
        *_levelling(quote),
        *_caps(quote),
        *quote.next_terms.notes(),
        *_swing(quote),
        *_odd_prices(quote),
        *_far_prices(quote),
    )
