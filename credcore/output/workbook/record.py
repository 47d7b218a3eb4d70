"""The Record sheet, which takes each cell from the file to the model, and the sheets behind it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from credcore.desk.study.study import Study
from credcore.engine import (
    YEAR,
    Floats,
    Portfolio,
    Quote,
    age_and_term,
    capital,
    cover_dates,
    development_factors,
    divide,
    sum_by_risk,
    years_ahead,
)
from credcore.output.documents import facts
from credcore.output.workbook.mix import averaged
from credcore.output.workbook.writing import (
    DATE,
    EXCEL_1970,
    FACTOR,
    MONEY,
    SHARE,
    Column,
    Link,
    Sheet,
)

MOST_CLAIMS = 2_000  # listed besides those that the cap bites
_PASTED_SHARE = "Share of own mean (not live)"


def cell_labels(book: Portfolio) -> dict[str, Column]:
    """The risk, the period and the exposure of each cell."""
    return {
        "risk": Column(capital(book.words.risk), book.risks[book.risk]),
        "period": Column(capital(book.words.period), pd.Index(book.periods)[book.period]),
        "exposure": Column(capital(book.words.exposure), book.exposure),
    }


def _losses(study: Study) -> dict[str, Column]:
    record, loss = study.quote.trended_experience, study.quote.trace.recorded
    if not study.edits:
        return {"loss": Column("Incurred", loss, None, MONEY)}
    read, priced = (b.cells().set_index(["risk", "period"]) for b in (study.original, record))
    in_file = read.loss.reindex(priced.index, fill_value=0.0).to_numpy()
    edits = np.where(np.isclose(loss, in_file, rtol=1e-12, atol=0), 0.0, loss - in_file)
    return {
        "in_file": Column("Incurred in the file", in_file, None, MONEY),
        "edits": Column("Edits (see Notes)", edits, None, MONEY),
        "loss": Column("Incurred", loss, "{in_file}+{edits}", MONEY),
    }


def _levelling(quote: Quote) -> dict[str, Column]:
    """Development and trend, which multiply a cell's losses."""
    record, what_ifs = quote.trended_experience, quote.applied_what_ifs
    columns, terms, factor = {}, [], development_factors(record)
    if what_ifs.development:
        columns["development"] = Column("Development factor", factor, None, FACTOR)
        terms.append("{development}")
    if what_ifs.trend:
        years = years_ahead(record, quote.terms)
        columns["years"] = Column("Years of trend", years)
        terms.append("(1+Trend_rate)^{years}")
        factor = factor * (1 + what_ifs.trend) ** years
    if terms:
        columns["factor"] = Column("Factor on losses", factor, "*".join(terms), FACTOR)
        levelled = record.ratio * record.exposure
        columns["levelled"] = Column(
            "Losses at the priced level", levelled, "{loss}*{factor}", MONEY
        )
    return columns


def _maturity(quote: Quote) -> dict[str, Column]:
    """`Valuation.maturity` as a formula."""
    record, valuation = quote.trended_experience, quote.trended_experience.valuation
    if not valuation.applies:
        return {}
    age, term = age_and_term(record)
    columns, since, terms = {}, None, []
    if facts.valued_on(quote):
        columns["start"] = Column("Starts", cover_dates(record).starts + EXCEL_1970, None, DATE)
        since = f"(Valued_on-{{start}}+1)/{YEAR}"
    columns["age"] = Column("Age in years", age, since)
    columns["term"] = Column("Term in years", term)
    if valuation.pattern:  # the years of cover that lie in each band, times its share known
        summed = [
            f"SUMPRODUCT({{Development!gain}},({a}>{{Development!from}})*({a}-{{Development!from}}))"
            for a in ("{age}", "{age}-{term}")
        ]
        cover = "MIN({age},{term})" if valuation.earned else "{term}"
        terms.append(f"({summed[0]}-{summed[1]})/{cover}")
    elif not valuation.earned:
        terms.append("MIN({age}/{term},1)")
    if valuation.ldf:
        last = len(valuation.ldf) + 1
        columns["at"] = Column(
            "Age on the Development sheet",
            np.clip(np.maximum(age, term) + (1 - term) / 2, 1, last),
            f"MEDIAN(1,MAX({{age}},{{term}})+(1-{{term}})/2,{last})",
        )
        terms.append(
            "((1-MOD({at},1))*INDEX({Development!known},INT({at}))"
            f"+MOD({{at}},1)*INDEX({{Development!known}},MIN(INT({{at}})+1,{last})))"
        )
    known = quote.expected.maturity
    return columns | {"maturity": Column("Maturity", known, "*".join(terms) or None, SHARE)}


def development_sheet(quote: Quote, *, shaded: bool) -> Sheet:
    """The factors to ultimate, and the share of the losses that each says is known."""
    valuation = quote.trended_experience.valuation
    if valuation.pattern:
        months, factors = np.transpose(valuation.pattern)
        factors, starts = np.append(factors, 1.0), np.append(0.0, months / 12)
        gain = np.full(len(factors), "{known}-{younger.known}")
        gain[0] = "{known}"
        bands = {
            "from": Column("Accidents from this age in years", starts),
            "ldf": Column("Factor to ultimate", factors, None, FACTOR, shaded),
            "known": Column("Share known", 1 / factors, "1/{ldf}", SHARE),
            "gain": Column("Over the row above", np.diff(1 / factors, prepend=0), gain, SHARE),
        }
        younger = Link("Development", np.maximum(np.arange(len(factors)) - 1, 0))
        return Sheet("Development", bands, {"younger": younger})
    factors = np.array([*valuation.ldf, 1.0])
    columns = {
        "age": Column("Age in years", np.arange(1.0, len(factors) + 1)),
        "ldf": Column("Factor to ultimate", factors, None, FACTOR, shaded),
        "known": Column("Share known", 1 / factors, "1/{ldf}", SHARE),
    }
    return Sheet("Development", columns)


def _claims_sheet(quote: Quote, cells: Sheet) -> Sheet | None:
    """Every claim that the cap bites, and the next largest, so that it can be lowered."""
    record, limit = quote.trended_experience, quote.applied_what_ifs.claim_cap
    if limit is None or record.claims is None or not len(amounts := record.claim_amounts):
        return None
    chosen = np.argsort(-amounts, kind="stable")[: np.count_nonzero(amounts > limit) + MOST_CLAIMS]
    chosen = chosen[np.argsort(record.claims.cell[chosen], kind="stable")]
    cell, amounts, details = record.claims.cell[chosen], amounts[chosen], record.claims.details
    columns = {
        key: cells.columns[key]._replace(values=cells.columns[key].values[cell])
        for key in ("risk", "period")
    }
    if details is not None and "reference" in details:
        references = details["reference"].iloc[chosen].astype("str").fillna("")
        columns["reference"] = Column("Reference", references.to_numpy())
    factor, levelled = 1.0, "{amount}"
    if "factor" in cells.columns:
        factor, levelled = cells.columns["factor"].values[cell], "{amount}*{cell.factor}"
    columns["amount"] = Column("Incurred", amounts / factor, None, MONEY)
    above = np.maximum(amounts - limit, 0)
    columns["above"] = Column("Above the cap", above, f"MAX({levelled}-Claim_cap,0)", MONEY)
    cells.links["claims"] = Link.grouped("Claims", cell, len(record.ratio))
    return Sheet("Claims", columns, {"cell": Link("Record", cell)})


def _own_shares(quote: Quote) -> Floats:
    """Each cell's share of its risk's own mean: that mean is linear, so it is the answer to a 1."""
    book = quote.weighted_experience
    place = np.arange(len(book.ratio)) - (book.last_cell + 1 - book.lengths)[book.risk]
    shares = np.zeros(len(place))
    for index in range(book.lengths.max()):
        here = place == index
        own = quote.fit.model.rate(replace(book, ratio=here.astype(float))).own
        shares[here] = own[book.risk[here]]
    return shares


def _figure_weights(quote: Quote) -> dict[str, Column]:
    """What the model weighs in place of a cell's ratio, and how much."""
    book, model = quote.weighted_experience, quote.fit.model
    weight, figure, to_level = model.cell_weights(book)
    columns = {"to_level": Column(f"To {model.level_described} (not live)", to_level, None, FACTOR)}
    formula = "{ratio}*{to_level}"
    if not np.allclose(figure, book.ratio * to_level, rtol=1e-9, atol=0):
        label = "The model's own cap, load and severity (not live)"
        columns["measured"] = Column(label, figure - book.ratio * to_level)
        formula += "+{measured}"
    shares = divide(weight, sum_by_risk(weight, book.lengths)[book.risk])
    return columns | {
        "figure": Column("As the model weighs it", figure, formula),
        "share": Column(_PASTED_SHARE, shares, None, SHARE),
    }


def _weights(quote: Quote) -> dict[str, Column]:
    book, columns = quote.weighted_experience, {}
    if quote.fit.model.WEIGHS_FIGURES:
        return _figure_weights(quote)
    if book.decay != 1:
        columns["older"] = Column(
            f"{capital(book.words.periods)} old", (book.ages - book.ages[-1])[book.period]
        )
        columns["weight"] = Column("Faded exposure", book.exposure, "{units}*Decay^{older}")
    if quote.fit.model.WEIGHS_BY_EXPOSURE:
        shares = divide(book.exposure, book.sums.exposure[book.risk])
        formula = f"{{{weight_column(quote)}}}/{{risk.exposure}}"
        return columns | {"share": Column("Share of own mean", shares, formula, SHARE)}
    return columns | {"share": Column(_PASTED_SHARE, _own_shares(quote), None, SHARE)}


def weight_column(quote: Quote) -> str:
    """The column of the Record sheet that holds `quote.weighted_experience.exposure`."""
    return "units" if quote.weighted_experience.decay == 1 else "weight"


def record_sheets(study: Study, mix: Link | None) -> list[Sheet]:
    """The Record sheet, and the Claims sheet where claims are capped."""
    quote = study.quote
    record, uncapped, what_ifs = (
        quote.trended_experience,
        quote.uncapped_experience,
        quote.applied_what_ifs,
    )
    columns = cell_labels(record) | _losses(study) | _levelling(quote) | _maturity(quote)
    sheet = Sheet("Record", columns, {"risk": Link("Premiums", record.risk)})
    if mix is not None:
        sheet.links["mix"] = mix
        relativity = quote.expected.relativity
        columns["relativity"] = Column("Relativity", relativity, averaged("mix"), FACTOR)
    units = "*".join(f"{{{c}}}" for c in ("exposure", "maturity", "relativity") if c in columns)
    columns["units"] = Column("Exposure that counts", uncapped.exposure, units)
    ratio = "{levelled}/{units}" if "levelled" in columns else "{loss}/{units}"
    if what_ifs.claim_cap is not None or what_ifs.cap is not None:
        columns["uncapped"] = Column("Loss per unit, uncapped", uncapped.ratio, ratio)
        ratio = "{uncapped}"
    if (claims := _claims_sheet(quote, sheet)) is not None:
        cut = np.bincount(claims.links["cell"].start, claims.columns["above"].values, len(sheet))
        columns["cut"] = Column("Cut by the cap on claims", cut, "SUM({claims.above})", MONEY)
        ratio += "-{cut}/{units}"
    if what_ifs.cap is not None:
        ratio = f"MIN({ratio},Period_cap)"
    columns["ratio"] = Column("Loss per unit", quote.weighted_experience.ratio, ratio)
    columns |= _weights(quote)
    return [sheet] if claims is None else [sheet, claims]


def estimates_sheet(quote: Quote) -> Sheet:
    """By risk, the sums that the unbiased estimates of s² and a are made of. Nothing is faded."""
    book = quote.fit_before_overrides.book
    sums, seen = book.sums, np.flatnonzero(book.lengths)
    columns = {
        "risk": Column(capital(book.words.risk), book.risks[seen]),
        "periods": Column(capital(book.words.periods), book.lengths[seen], "COUNT({cells.units})"),
        "units": Column("Exposure that counts", sums.exposure[seen], "SUM({cells.units})"),
        "mean": Column("Mean", sums.mean[seen], "SUMPRODUCT({cells.units},{cells.ratio})/{units}"),
        "squares": Column(
            "Squares around it",
            sums.squares[seen],
            "SUMPRODUCT({cells.units},({cells.ratio}-{mean})^2)",
        ),
    }
    stop = book.last_cell[seen] + 1
    return Sheet("Estimates", columns, {"cells": Link("Record", stop - book.lengths[seen], stop)})
