"""The Premiums sheet: `Quote.steps` as formulas, from the own mean to the quote.

A step that changes nothing under the study's settings has no column.
"""

import numpy as np

from credcore.desk import worklist
from credcore.desk.study.study import Study
from credcore.engine import Quote, percent, renewal_totals
from credcore.output.documents import facts
from credcore.output.workbook.mix import averaged
from credcore.output.workbook.record import weight_column
from credcore.output.workbook.writing import CHANGE, FACTOR, MONEY, SHARE, Column, Link, Sheet

_NET = "(1-Expenses-Profit)"  # the share of a quote that is left for losses


def _at_mix(quote: Quote, rate: str) -> str:
    return f"{rate}*{{scale}}" if quote.rated_by_mix else rate


def load_name(quote: Quote) -> str | None:
    """The assumption through which what the caps cut off returns, if there are caps."""
    if quote.what_ifs.large_load is not None:
        return "Large_loss_share"
    if quote.applied_what_ifs.cap is None and quote.applied_what_ifs.claim_cap is None:
        return None
    in_proportion = quote.rated_by_mix and not quote.large_losses.flat
    return "Large_loss_share" if in_proportion else "Large_loss_load"


def _loaded(quote: Quote, rate: str) -> str:
    if (name := load_name(quote)) is None:
        return rate
    if quote.what_ifs.large_load is not None:
        return f"{rate}*(1+{name})+{_at_mix(quote, 'Large_loss_load')}"
    return f"{rate}*(1+{name})" if name == "Large_loss_share" else f"{rate}+{_at_mix(quote, name)}"


def _labels(quote: Quote) -> dict[str, Column]:
    book, headings = quote.weighted_experience, facts.headings(quote)
    columns = {"risk": Column(headings["risk"], book.risks)}
    if book.clients is not None:
        columns["client"] = Column(headings["client"], book.clients)
    if not quote.live.all():
        columns["lapsed"] = Column("Status", np.where(quote.live, "", "Lapsed"))
    return columns


def _credibility(quote: Quote) -> dict[str, Column]:
    """The own mean and its Z. `base` is that mean in the model's units."""
    book, rating, expected = quote.weighted_experience, quote.fit.rating, quote.expected
    own = np.where(book.lengths > 0, rating.own, np.nan)
    label = "Own line" if rating.has_slope else "Own mean"
    total = f"SUM({{cells.{weight_column(quote)}}})"
    columns = {"exposure": Column(facts.headings(quote)["exposure"], book.sums.exposure, total)}
    weighed = "figure" if quote.fit.model.WEIGHS_FIGURES else "ratio"
    mean = f"SUMPRODUCT({{cells.share}},{{cells.{weighed}}})"
    if expected.tariff.varies:
        columns["base"] = Column(f"{label} at a relativity of 1", own, mean)
        columns["scale"] = Column("Relativity of next mix", quote.scale, averaged("next"), FACTOR)
        mean = "{base}*{scale}"
    columns["own"] = Column(label, own * quote.scale, mean)
    weight = "{exposure}"
    if not np.array_equal(rating.weight, book.sums.exposure):
        columns["weight"] = Column("Effective exposure (not live)", rating.weight)
        weight = "{weight}"
    if quote.what_ifs.posterior is not None:
        return columns | {"z": Column("Z", rating.z, None, SHARE)}
    z = f"IF(ISNUMBER(Half_weight),{weight}/({weight}+Half_weight),0)"
    if quote.what_ifs.z is not None:
        z = "Fixed_Z"
    return columns | {"z": Column("Z", rating.z, f"IF({weight}>0,{z},0)", SHARE)}


def _estimate(quote: Quote) -> dict[str, Column]:
    """The blend, with whatever the model adds to it."""
    rating, steps, scale = quote.fit.rating, quote.steps, quote.scale
    columns, complement = {}, _at_mix(quote, "Collective")
    if (rating.complement != rating.collective).any():
        columns["segment"] = Column("Segment premium (not live)", steps.complement)
        complement = "{segment}"
    formula = f"{{z}}*{{own}}+(1-{{z}})*{complement}"
    beyond = steps.estimate - (rating.z * rating.own * scale + (1 - rating.z) * steps.complement)
    differs = np.abs(beyond) > 1e-9 * np.abs(steps.estimate).max()
    held = np.zeros_like(differs) if rating.held is None else rating.premium == rating.floor
    if (differs & ~held).any():
        columns["slope"] = Column("Credibility of slope (not live)", np.where(held, np.nan, beyond))
        formula += "+{slope}"
    if not held.any():
        return columns | {"estimate": Column("Credibility estimate", steps.estimate, formula)}
    assert rating.floor is not None
    floor = Column("Floor (not live)", np.where(held, rating.floor * scale, np.nan))
    estimate = Column("Credibility estimate", steps.estimate, np.where(held, "{floor}", formula))
    return columns | {"floor": floor, "estimate": estimate}


def _cost(quote: Quote) -> dict[str, Column]:
    rating, steps, columns, rate = quote.fit.rating, quote.steps, {}, "{estimate}"
    if rating.persistence is not None and rating.latest is not None:
        latest = np.where(
            quote.weighted_experience.lengths > 0, rating.latest * quote.scale, np.nan
        )
        columns["latest"] = Column("Latest, on its line (not live)", latest)
        if not rating.has_slope:
            columns["latest"] = Column("Latest", latest, _at_mix(quote, "{last.ratio}"))
        columns["lasts"] = Column("Share that lasts (not live)", rating.persistence, None, SHARE)
        forecast = "{estimate}+{lasts}*({latest}-{estimate})"
        columns["forecast"], rate = (
            Column("With its recent run", steps.forecast, forecast),
            "{forecast}",
        )
    covered = "{}"
    if (quote.cover_share != 1).any():
        columns["cover"] = Column("Excess and cover (not live)", quote.cover_share, None, FACTOR)
        covered = "({})*{{cover}}"
    if load_name(quote) or quote.rated_by_mix or "cover" in columns:
        benchmark = covered.format(_loaded(quote, _at_mix(quote, "Collective")))
        columns["benchmark"] = Column("Benchmark", quote.benchmark, benchmark)
    cost = covered.format(_loaded(quote, rate))
    return columns | {"cost": Column("Expected cost", steps.cost, cost)}


def _expiring(quote: Quote) -> dict[str, Column]:
    """`Quote.expiring_rate`: a rate that was given comes before the one that was charged."""
    if np.isnan(quote.expiring_rate).all():
        return {}
    terms, given, columns, formula = (
        quote.terms,
        quote.weighted_experience.expiring,
        {},
        np.array(""),
    )
    if terms.expiring_premium is not None:
        columns["expiring_premium"] = Column(
            "Expiring premium", terms.expiring_premium, None, MONEY
        ).summed("expiring_premium")
        if quote.rated_by_mix:
            columns["charged"] = Column("Rate charged, at its mix then", terms.expiring_rate)
            formula = np.array(f"{{charged}}*{{scale}}/({averaged('expiring')})")
    if given is not None:
        columns["given"] = Column("Expiring rate before expenses", given)
        formula = np.where(np.isnan(given), formula, f"{{given}}/{_NET}")
    if ((change := quote.next_terms.since_expiring) != 1).any():
        columns["cover_change"] = Column("Change of cover (not live)", change, None, FACTOR)
        formula = np.where(formula == "", "", np.char.add(formula, "*{cover_change}"))
    return columns | {"expiring": Column("Expiring rate", quote.expiring_rate, formula)}


def _benchmark(columns: dict[str, Column]) -> str:
    return "{benchmark}" if "benchmark" in columns else "Collective"


def _premium(quote: Quote, before: dict[str, Column]) -> dict[str, Column]:
    """`limit_swing` as a formula, with the share by which it rebalances as an assumption."""
    label = "Premium" if quote.fit.rating.persistence is None else "Forecast"
    if quote.what_ifs.swing is None:
        return {"premium": Column(label, quote.steps.premium, "{cost}")}
    anchor = np.where(np.isnan(quote.expiring_rate), _benchmark(before), f"{{expiring}}*{_NET}")
    columns, moved = {"anchor": Column("Swing against", quote.anchor, anchor)}, "{cost}"
    if quote.rebalances and quote.limited.free is not None:
        columns["free"] = Column("Takes part in rebalancing", quote.limited.free.astype(float))
        moved += "+Rebalance*{free}*ABS({cost})"
    limited = f"MEDIAN({{anchor}}-Swing*ABS({{anchor}}),{moved},{{anchor}}+Swing*ABS({{anchor}}))"
    formula = np.where(np.isnan(quote.anchor), "{cost}", limited)
    return columns | {"premium": Column(label, quote.steps.premium, formula)}


def _quote(quote: Quote, before: dict[str, Column]) -> dict[str, Column]:
    table, rate = quote.table, f"{{premium}}/{_NET}"
    columns = {
        "next": Column(
            "Next exposure", quote.trended_experience.coming_exposure, shaded=True
        ).summed("next")
    }
    technical = Column("Technical", quote.technical_amount, f"{rate}*{{next}}", MONEY)
    columns["technical"] = technical.summed("technical")
    if quote.what_ifs.own_prices:
        amounts = np.where(np.isnan(quote.own_rates), np.nan, quote.amount)
        columns["price"] = Column("Own price", amounts, None, MONEY, shaded=True)
        columns["why"] = Column(
            facts.HEADINGS["own_price_reason"], table.own_price_reason.to_numpy()
        )
        rate = f"IF(AND(ISNUMBER({{price}}),{{next}}>0),{{price}}/{{next}},{rate})"
    columns["quoted"] = Column("Quoted rate", quote.steps.quoted, rate)
    columns["quote"] = Column("Quote", quote.amount, "{quoted}*{next}", MONEY).summed("quote")
    stake = f"({{cost}}-{_benchmark(before)})/{_NET}*{{next}}"
    formula = np.where(
        np.isnan(quote.expiring_rate), stake, f"({{cost}}/{_NET}-{{expiring}})*{{next}}"
    )
    columns["at_stake"] = Column("At stake", worklist.at_stake(quote), formula, MONEY).summed(
        "at_stake"
    )
    if "rate_change" not in table or np.isnan(quote.expiring_rate).all():
        return columns
    book, at_expiring = renewal_totals(quote), "SUMPRODUCT({!expiring},{!next})"
    renewing = "SUMPRODUCT({}*ISNUMBER({{!expiring}}))".format
    for name, each, whole, shown_as in (
        ("rate_change", "{quoted}/{expiring}-1", f"{renewing('{!quote}')}/{at_expiring}-1", CHANGE),
        (
            "expiring_loss_ratio",
            "{cost}/{expiring}",
            f"{renewing('{!cost}*{!next}')}/{at_expiring}",
            SHARE,
        ),
        (
            "quoted_loss_ratio",
            "{cost}/{quoted}",
            "SUMPRODUCT({!cost},{!next})/SUM({!quote})",
            SHARE,
        ),
    ):
        total = Column("", getattr(book, name), whole)
        columns[name] = Column(
            facts.HEADINGS[name], table[name].to_numpy(), each, shown_as, total=total
        )
    return columns


def _ranges(study: Study) -> dict[str, Column]:
    table, level = study.table(), percent(study.intervals.level)
    cost = "True cost" if study.quote.fit.rating.persistence is None else "True long-run cost"
    return {
        prefix + end: Column(
            f"{what}, {level} range: {end} (not live)", table[prefix + end].to_numpy()
        )
        for prefix, what in (("", cost), ("next_", "Next losses"))
        for end in ("low", "high")
        if prefix + end in table
    }


def premiums_sheet(study: Study, to_mix: dict[str, Link]) -> Sheet:
    """One row for each risk. `to_mix` has the links to its next and its expiring mix."""
    quote, book = study.quote, study.quote.weighted_experience
    columns = _labels(quote) | _credibility(quote) | _estimate(quote) | _cost(quote)
    columns |= _expiring(quote)
    columns |= _premium(quote, columns) | _quote(quote, columns) | _ranges(study)
    links = {
        "cells": Link.grouped("Record", book.risk, len(book.risks)),
        "last": Link("Record", book.last_cell),
    }
    return Sheet("Premiums", columns, links | to_mix)
