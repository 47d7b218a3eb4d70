"""The Assumptions sheet: the single figures that the other sheets use by name, and the totals."""

import numpy as np

from credcore.engine import Quote, day_number, renewal_totals
from credcore.output.documents import facts
from credcore.output.workbook.premiums import load_name
from credcore.output.workbook.record import weight_column
from credcore.output.workbook.writing import CHANGE, DATE, EXCEL_1970, MONEY, SHARE, Column, Sheet

_UNITS, _MEAN = "{Estimates!units}", "{Estimates!mean}"
_POOLED = "SUM({Estimates!squares})/(SUM({Estimates!periods})-COUNT({Estimates!periods}))"
_UNBIASED = (
    f"MAX(0,(SUMPRODUCT({_UNITS},({_MEAN}-SUMPRODUCT({_UNITS},{_MEAN})/SUM({_UNITS}))^2)"
    f"-(COUNT({_UNITS})-1)*Within)/(SUM({_UNITS})-SUMSQ({_UNITS})/SUM({_UNITS})))"
)


def follows_record(quote: Quote) -> bool:
    """Whether the model's weights are formulas, so that a change to the record carries through."""
    return quote.fit.model.WEIGHS_BY_EXPOSURE and _is_plain_blend(quote)


def estimates_are_live(quote: Quote) -> bool:
    """Whether s² and a come from the textbook's estimators, which are short enough as formulas."""
    options = quote.fit.options
    textbook = (options.within, options.between, options.known) == ("pooled", "unbiased", None)
    textbook &= quote.fit.between >= quote.fit.raw_between
    return follows_record(quote) and textbook and quote.what_ifs.k is None and quote.fit.within > 0


def _is_plain_blend(quote: Quote) -> bool:
    return quote.fit.model.PLAIN_BLEND and quote.what_ifs.posterior is None


def _variances(quote: Quote, *, traced: bool) -> dict[str, Column]:
    fit, label, changeable = quote.fit, "Exposure for half weight (k)", _is_plain_blend(quote)
    if quote.what_ifs.z is not None:
        return {"Fixed_Z": Column("Z, set by hand", quote.what_ifs.z, None, SHARE, True)}
    if quote.what_ifs.k is not None:
        return {"Half_weight": Column(f"{label}, set by hand", fit.k, shaded=changeable)}
    within, between = (_POOLED, _UNBIASED) if traced and estimates_are_live(quote) else (None, None)
    return {
        "Within": Column("Noise (within variance, s²)", fit.within, within, shaded=changeable),
        "Between": Column(
            "Real differences (between variance, a)", fit.between, between, shaded=changeable
        ),
        "Half_weight": Column(
            label,
            fit.k if np.isfinite(fit.k) else "infinite",
            'IF(Within=0,0,IF(Between>0,Within/Between,"infinite"))',
        ),
    }


def _collective(quote: Quote, premiums: Sheet) -> Column:
    """A weighted mean of the own means, wherever the model's is one."""
    fit, unit = quote.fit, quote.base_level
    label = f"Collective, for {unit}" if unit else "Collective"
    own = "{Premiums!base}" if "base" in premiums.columns else "{Premiums!own}"

    def mean(by: str) -> str:
        return f"SUMPRODUCT({{Premiums!{by}}},{own})/SUM({{Premiums!{by}}})"

    weight, formula = "weight" if "weight" in premiums.columns else "exposure", None
    if _is_plain_blend(quote) and isinstance(fit.model.collective, str):
        if quote.what_ifs.z is not None:
            formula = mean("exposure")
        elif fit.model.collective == "credibility":
            formula = f"IF(SUM({{Premiums!z}})>0,{mean('z')},{mean(weight)})"
        elif np.isclose(
            np.average(fit.rating.own, weights=fit.rating.weight), fit.collective, atol=0
        ):
            formula = mean(weight)
    return Column(label, fit.collective, formula, shaded=_is_plain_blend(quote))


def _on_record(quote: Quote) -> dict[str, Column]:
    """What the Record and Mix sheets use."""
    what_ifs, shaded, period = quote.applied_what_ifs, follows_record(quote), quote.words.period
    found = {}
    if valued := facts.valued_on(quote):
        found["Valued_on"] = Column("Losses valued on", day_number(valued) + EXCEL_1970, None, DATE)
    if (average := quote.expected.tariff.average_manual) is not None:
        found["Average_manual"] = Column("Average manual rate", average)
    if what_ifs.trend:
        found["Trend_rate"] = Column("Trend a year", what_ifs.trend, None, SHARE, shaded)
    if what_ifs.claim_cap is not None:
        found["Claim_cap"] = Column("Cap on each claim", what_ifs.claim_cap, None, MONEY, shaded)
    if what_ifs.cap is not None:
        label = f"Cap on each {period}, as a multiple of the mean"
        found["Cap_multiple"] = Column(label, what_ifs.cap, shaded=shaded)
        found["Period_cap"] = Column(
            f"Cap on each {period}, per unit",
            quote.period_cap,
            "Cap_multiple*SUMPRODUCT({Record!units},{Record!uncapped})/SUM({Record!units})",
        )
    if what_ifs.decay != 1:
        label = f"Weight of each {period}, as a share of the next one's"
        found["Decay"] = Column(label, what_ifs.decay, None, SHARE, shaded)
    return found


def _load(quote: Quote) -> dict[str, Column]:
    if (name := load_name(quote)) is None:
        return {}
    if quote.what_ifs.large_load is not None:  # an assumption, which no claim of the record moves
        label, (flat, share) = "Large-loss load, {} (for these caps only)", quote.large_losses
        return {
            name: Column(label.format("on every rate"), share, None, SHARE, True),
            "Large_loss_load": Column(label.format("per unit"), flat, shaded=True),
        }
    weight = f"{{Record!{weight_column(quote)}}}"
    cut = f"SUMPRODUCT({weight},{{Record!uncapped}}-{{Record!ratio}})"
    load = Column("Large-loss load, per unit", quote.large_losses.flat, f"{cut}/SUM({weight})")
    if name == "Large_loss_share":
        formula = f"{cut}/SUMPRODUCT({weight},{{Record!ratio}})"
        load = Column("Large-loss load, on every rate", quote.large_losses.share, formula, SHARE)
    if quote.fit.model.FINDS_TREND:
        load = load._replace(label=f"{load.label} (not live)", formula=None)
    return {name: load}


def _on_price(quote: Quote) -> dict[str, Column]:
    what_ifs, found = quote.what_ifs, {}
    if what_ifs.swing is not None:
        found["Swing"] = Column("Swing limit", what_ifs.swing, None, SHARE, True)
        if quote.rebalances:
            label = "Rebalancing before the limit (goal-seek it after a change)"
            found["Rebalance"] = Column(label, quote.limited.rebalance, None, SHARE, True)
    for name, share in (("Expenses", what_ifs.expenses), ("Profit", what_ifs.profit)):
        found[name] = Column(f"{name}, as a share of the quote", share, None, SHARE, True)
    return found


def _totals(quote: Quote, premiums: Sheet) -> dict[str, Column]:
    """A lapsed risk has no next exposure and no expiring premium, and so is in none of them."""
    book, found = renewal_totals(quote), {}
    if "free" in premiums.columns:
        by = "{Premiums!next}"
        if quote.terms.expiring_premium is None:
            by = "{Premiums!exposure}"
            by += "/{Premiums!scale}" if "scale" in premiums.columns else ""
            by += '*({Premiums!lapsed}<>"Lapsed")' if "lapsed" in premiums.columns else ""
        net = "{Premiums!quoted}*(1-Expenses-Profit)"
        found["Shortfall"] = Column(
            "Expected cost less quotes before expenses, which rebalancing aims to make 0",
            float(quote.total_weights @ (quote.steps.cost - quote.steps.quoted / quote.markup)),
            f"SUMPRODUCT({by},{{Premiums!cost}}-{net})",
            "#,##0.00",
        )
    cost = "SUMPRODUCT({Premiums!cost},{Premiums!next})"
    found["Cost_total"] = Column("Total of the expected costs", book.cost, cost, MONEY)
    found["Quote_total"] = Column(
        "Total of the quotes", book.quoted, "SUM({Premiums!quote})", MONEY
    )
    if "rate_change" in premiums.columns and np.isfinite(book.rate_change):
        renewed = "SUMPRODUCT({Premiums!quote}*ISNUMBER({Premiums!expiring}))"
        change = renewed + "/SUMPRODUCT({Premiums!expiring},{Premiums!next})-1"
        expiring = "SUM({Premiums!expiring_premium})"
        found["Expiring_total"] = Column(
            "Total of the expiring premiums", book.expiring, expiring, MONEY
        )
        found["Rate_change"] = Column(
            "Rate change, like for like", book.rate_change, change, CHANGE
        )
    return found


def assumptions(quote: Quote, premiums: Sheet, *, traced: bool) -> dict[str, Column]:
    """By the names that formulas use. Without the Record sheet, what feeds it is left out."""
    found = _variances(quote, traced=traced) | {"Collective": _collective(quote, premiums)}
    if traced:
        found |= _on_record(quote)
    return found | _load(quote) | _on_price(quote) | _totals(quote, premiums)
