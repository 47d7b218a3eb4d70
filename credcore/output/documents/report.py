"""The whole book in one HTML file, which needs no network and prints on A4."""

import datetime
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
from plotly.offline import get_plotlyjs

from credcore.desk import story, worklist
from credcore.desk.comparing import changes
from credcore.desk.study.study import Study
from credcore.engine import (
    CredcoreError,
    Quote,
    capital,
    chance,
    count,
    money,
    number,
    percent,
    renewal_totals,
)
from credcore.output.charts import book as book_chart
from credcore.output.charts import estimation, premiums, style
from credcore.output.documents import facts, printing

MOST_ROWS = 2000
_QUOTES = ("next_exposure", "quoted_rate", "technical", "quote")
_RENEWALS = ("renews", "expiring_premium", "technical", "quote", "rate_change")
_LOSS_RATIOS = ("past_loss_ratio", "expiring_loss_ratio", "quoted_loss_ratio")
_RANGES = ("low", "high", "verdict", "next_low", "next_high")


class Chart(NamedTuple):
    """A figure's caption, and the HTML that draws it."""

    title: str
    html: str


def _chart(figure: style.Figure, title: str, name: str) -> Chart:
    font = {"family": "system-ui, sans-serif", "size": 11}
    figure = style.Figure(figure.to_dict())  # only a checked figure takes a named template
    figure.update_layout(template="plotly_white", width=700, font=font, legend_font_size=10)
    figure.update_layout(margin_pad=5)  # between an axis and its labels
    config = {"displayModeBar": False}
    html = figure.to_html(full_html=False, include_plotlyjs=False, config=config, div_id=name)
    return Chart(title, html)


def _charts(study: Study, table: pd.DataFrame) -> list[Chart]:
    quote, words = study.quote, study.book.words
    charts: list[Chart] = []
    if len(table) == 1:
        return charts
    if worklist.is_renewal(quote):
        title = f"Price against cost, sized by premium. {book_chart.about_guides(quote)}"
        charts.append(_chart(book_chart.price_against_cost(quote, height=340), title, "prices"))
    if len(live := np.flatnonzero(quote.live)):
        some = f"Each {words.risk}"
        if len(live) > premiums.MOST_RISKS:
            some = f"A sample of {words.risks} of every size"
        figure = premiums.pull(quote, table if "low" in table else None, live)
        charts.append(_chart(figure, f"{some}, from own mean to premium", "pull"))
    interval = None
    with suppress(CredcoreError):  # the assumptions say why there is none
        interval = study.z_interval()
    figure = estimation.z_curve(quote.fit, interval)
    charts.append(_chart(figure, "How weight grows with exposure", "curve"))
    # A renewal is compared with its expiring prices, unless a baseline was pinned.
    if study.baseline is not None or not worklist.is_renewal(quote):
        with suppress(CredcoreError):  # the baseline may need the what-ifs to be fitted at all
            moves = changes(quote, study.compared_with.quote)
            if moves.change.fillna(0).any():
                title = f"Against the baseline: {story.comparison(moves, words)}"
                charts.append(_chart(premiums.changes(moves, words.risk), title, "changes"))
    return charts


def _figures(quote: Quote) -> list[tuple[str, str, str]]:
    """The headline figures, each with a label and a line beneath."""
    totals, book, unit = renewal_totals(quote), quote.weighted_experience, quote.base_level
    risks = count(totals.risks, book.words.risk)
    found = [("Total of the quotes", money(totals.quoted, book.currency), f"for {risks}")]
    if not worklist.is_renewal(quote):
        found.append(("Collective", number(quote.fit.collective), f"for {unit}" if unit else ""))
        if quote.load:
            found.append(("Benchmark", number(quote.collective), "with the large-loss load"))
        return [*found, ("Typical Z", percent(np.median(quote.fit.rating.z)), "the median")]
    if not np.isnan(totals.expiring):
        found.append(("Expiring premium", money(totals.expiring, book.currency), ""))
    at_expiring = f"{percent(totals.expiring_loss_ratio)} at expiring rates"
    return [
        *found,
        ("Rate change", percent(totals.rate_change, 1, signed=True), "like for like"),
        ("Expected loss ratio", percent(totals.quoted_loss_ratio), at_expiring),
    ]


def _outlook(quote: Quote, level: float) -> str:
    """The book's losses next period."""
    currency, cost = quote.currency, renewal_totals(quote).cost
    expected = f"Next {quote.words.period}'s losses are expected at {money(cost, currency)}."
    try:
        low, high, exceeds = quote.next_total(level)
    except CredcoreError as error:
        return f"{expected} {error}"
    return (
        f"{expected} With {percent(level)} probability they will lie between "
        f"{money(low, currency, 3)} and {money(high, currency, 3)}, and the chance that they "
        f"exceed the quotes is {chance(exceeds)}."
    )


def _rows(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """The table with all that the report shows, in which a lapsed risk has no price."""
    quote = study.quote
    rows = table.assign(cost=quote.steps.cost, quoted_rate=quote.steps.quoted)
    with suppress(CredcoreError):
        rows["exceeds"] = quote.next_losses(study.intervals.level).exceeds
    rows.loc[~quote.live, [*_QUOTES, "premium"]] = np.nan
    if "renews" in rows:
        rows["renews"] = pd.to_datetime(rows.renews.where(quote.live))
    rows["status"] = rows.status.str.title()
    marks = np.where(rows.index.isin(quote.what_ifs.own_prices), " (own price)", "")
    names = worklist.names(quote.weighted_experience)
    if quote.weighted_experience.clients is not None:
        names += np.where(names == quote.risks, "", " (" + quote.risks + ")")
    rows["name"] = names
    return rows.assign(risk=names + marks).reset_index(drop=True)


def _quote_tables(
    quote: Quote, rows: pd.DataFrame, shown: pd.DataFrame
) -> tuple[printing.Table, printing.Table]:
    """The quotes, and the losses to expect at them. The totals are of all `rows`."""
    totals, headings = renewal_totals(quote), facts.headings(quote)
    total = {
        "risk": "Total",
        "quote": totals.quoted,
        "technical": rows.technical.sum(),
        "at_stake": rows.at_stake.sum(),
        "expiring_premium": totals.expiring,
        "rate_change": totals.rate_change,
        "expiring_loss_ratio": totals.expiring_loss_ratio,
        "quoted_loss_ratio": totals.quoted_loss_ratio,
    }
    table = pd.concat([shown, pd.DataFrame([total])])
    prices = _RENEWALS if "rate_change" in rows else ("renews", *_QUOTES)
    quotes, losses = (
        printing.table(table, {name: headings[name] for name in ("risk", *names) if name in rows})
        for names in (("status", *prices, "at_stake", "price"), ("quote", *_LOSS_RATIOS, "exceeds"))
    )
    return quotes, losses


def _prospects(study: Study, work: pd.DataFrame) -> printing.Table | None:
    if not study.prospects:
        return None
    rows = work[work.prospect].assign(status=work.status.str.title())
    names = [held.quote.risk_name(0) for held in study.prospect_studies.values()]
    shown = ("status", "next_exposure", "z", "technical", "quote", "price")
    headings = {"risk": "Prospect"} | {name: facts.HEADINGS[name] for name in shown}
    return printing.table(rows.assign(risk=names).dropna(axis=1, how="all"), headings)


def _rates_table(quote: Quote, rows: pd.DataFrame) -> printing.Table:
    headings, shown = facts.headings(quote), ["risk", "exposure", "mean", "own_line", "z"]
    if quote.rated_by_mix:
        shown.append("benchmark")
    if quote.what_ifs.swing is not None:
        shown.append("cost")
    shown += ["premium", "forecast", *_RANGES]
    return printing.table(rows, {column: headings[column] for column in shown})


def _own_prices(quote: Quote, rows: pd.DataFrame) -> printing.Table | None:
    own = quote.risks.isin(quote.what_ifs.own_prices) & quote.live
    if not own.any():
        return None
    before = quote.steps.technical * quote.trended_experience.coming_exposure
    headings = {"risk": capital(quote.words.risk), "before": "Without it", "quote": "Quote"}
    table = rows.assign(risk=rows.name, before=before)[own]
    return printing.table(table, headings | {"own_price_reason": "Reason"})


def _relativities(quote: Quote, level: float) -> printing.Table | None:
    if (fitted := quote.expected.tariff.relativities) is None:
        return None
    table = fitted.table(level)
    table["source"] = np.select(
        [table.typed.notna(), table.low.isna()], ["Typed", "Base"], "Estimated"
    )
    headings = {"factor": "Factor", "level": "Level", "source": "Source", "exposure": "Exposure"}
    ends = {end: f"{percent(level)} interval, {end}" for end in ("low", "high")}
    return printing.table(table, headings | {"relativity": "Relativity"} | ends)


def report(study: Study, risk: str | None = None, today: datetime.date | None = None) -> bytes:
    """The study as an HTML file, dated `today`.

    Its worked example is `risk` or, if that is not given or has lapsed, the insured risk that
    moves furthest from its own record.
    """
    quote, work, level = study.quote, worklist.exported(study), study.intervals.level
    table = work.iloc[: len(quote.risks)]
    book, rows = quote.weighted_experience, _rows(study, table)
    focus = None if risk is None else book.position(risk)
    if focus is None or not quote.live[focus]:
        focus = story.most_moved(quote)
    shown = rows.iloc[style.largest(book, MOST_ROWS)]
    quotes, losses = _quote_tables(quote, rows, shown)
    return printing.render(
        "report.html",
        title="Renewal report" if worklist.is_renewal(quote) else "Credibility premiums",
        name=study.name,
        dates=facts.dates(quote, "Prepared on", today),
        currency=book.currency,
        figures=_figures(quote),
        outlook=_outlook(quote, level),
        charts=_charts(study, table),
        quotes=quotes,
        losses=losses if len(losses.headings) > 2 else None,
        prospects=_prospects(study, work),
        own_prices=_own_prices(quote, rows),
        changes=facts.changes(study),
        example=_chart(premiums.waterfall(quote, focus), story.headline(quote, focus), "steps"),
        story=story.sentences(quote, focus, level if "low" in table else None),
        rates=_rates_table(quote, shown),
        relativities=_relativities(quote, level),
        columns=list(rows),
        warnings=facts.level_cautions(quote),
        unloaded=quote.markup == 1 and worklist.is_renewal(quote),
        capped=bool(quote.load),
        counted=quote.expected.applies,
        lapsed=not quote.live.all(),
        omitted=count(len(rows) - len(shown), book.words.risk) if len(shown) < len(rows) else "",
        level=percent(level),
        benchmark=story.benchmark_name(quote),
        words=book.words,
        assumptions=facts.assumptions(study),
        notes=facts.notes(study),
        plotly=get_plotlyjs(),
    )
