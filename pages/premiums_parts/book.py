"""The whole book on one screen: its totals, the table by what is at stake, and one chart."""

import numpy as np
import streamlit as st

from credcore.desk import story, worklist
from credcore.desk.study.study import Study
from credcore.desk.worklist import Filter
from credcore.engine import Ints, capital, count, money, percent, renewal_totals
from credcore.output.charts import book as book_chart
from credcore.output.charts import premiums as charts
from credcore.output.documents import tables
from pages.common import display, focus, results, state, take_away
from pages.common.filters import ALL
from pages.common.text import plain
from pages.premiums_parts import book_table, next_period, one_risk
from pages.premiums_parts.book_table import Columns


def _choice(label: str, key: str, options: dict[str, str], width: int) -> str | None:
    if st.session_state.get(key) not in options:
        st.session_state[key] = None
    if len(options) < 2 and st.session_state[key] is None:
        return None
    return st.selectbox(
        plain(label),
        list(options),
        None,
        lambda value: options.get(value, value),
        key=key,
        placeholder=label,
        label_visibility="collapsed",
        width=width,
        persist_state="session",
    )


def _filters(study: Study, rows: Columns) -> Filter:
    quote = study.quote
    book, label = study.original, f"Search {quote.words.risks}"
    above, below = book_chart.side_names(quote)
    sides = {ALL: ALL, worklist.UNDER: above, worklist.OVER: below}
    if st.session_state.get("side", ALL) not in sides:
        st.session_state.side = ALL
    side = st.segmented_control(
        "Show",
        list(sides),
        default=ALL,
        required=True,
        format_func=sides.__getitem__,
        key="side",
        label_visibility="collapsed",
        persist_state="session",
    )
    status = _choice("Status", "status", worklist.statuses(rows), 130)
    month = _choice("Renews", "month", worklist.months(quote), 128)
    segments = state.remember("segments", book, lambda: worklist.segments(book))
    columns = capital(", ".join(dict.fromkeys(column for column, _ in segments.values())))
    segment = segments.get(_choice(columns, "segment", {key: key for key in segments}, 128) or "")
    search = st.text_input(
        plain(label),
        key="search",
        placeholder=label,
        type="search",
        label_visibility="collapsed",
        width=145,
        persist_state="session",
    )
    return Filter(search or "", None if side == ALL else side, month, segment, status)


def _totals(study: Study, rows: Columns, shown: Ints, risks: Ints) -> None:
    """`shown` are the rows that pass the filters, and `risks` those of them that are the book's."""
    quote, figures = study.quote, {}
    totals, currency = renewal_totals(quote, risks), quote.currency
    sums, renewal = worklist.Sums.of(rows, shown), worklist.is_renewal(quote)
    filtered = len(shown) < len(rows["risk"])
    if totals.risks and (filtered or renewal or sums.prospects):
        label = f"Quotes, {totals.risks:,} shown" if filtered else "Quotes"
        figures[label] = (
            money(totals.quoted, currency),
            f"technical {money(sums.technical, currency)}",
        )
    if renewal and not np.isnan(totals.rate_change):
        figures["Rate change"] = (percent(totals.rate_change, 1, signed=True), "like for like")
        figures["Expected loss ratio"] = (
            percent(totals.quoted_loss_ratio),
            f"{percent(totals.expiring_loss_ratio)} at expiring",
        )
        for label, stakes in (("Underpriced", sums.under), ("Overpriced", sums.over)):
            by = f"by {money(stakes.sum(), currency)}" if len(stakes) else ""
            figures[label] = (f"{len(stakes):,}", by)
    if sums.prospects:
        figures["Prospects"] = (
            f"{sums.prospects:,}",
            f"at {money(sums.prospects_quoted, currency)}",
        )
    if figures:
        display.tiles(figures)


def _chart(study: Study, risks: Ints) -> None:
    quote = study.quote
    display.clickable_chart(
        book_chart.price_against_cost(quote, risks, book_table.HEIGHT),
        f"Each {quote.words.risk}'s price against its cost, sized by premium",
        "book",
        lambda position: one_risk.open_risk(study, quote.risks[position]),
    )


def _legend(study: Study, risks: Ints) -> str:
    quote, words = study.quote, study.book.words
    against = "expiring rate" if worklist.is_renewal(quote) else story.benchmark_name(quote)
    lines = [
        f"Click a name or a point to open that {words.risk}, or select cells to copy them.",
        f"At stake is what next {words.period} would fall short at the {against}, after expenses "
        "and profit.",
        book_chart.about_guides(quote),
        f"Further right in the table, Low and High hold the true cost with "
        f"{percent(study.intervals.level)} probability, and Clearly marks a range wholly on one "
        f"side of the {story.benchmark_name(quote)}.",
    ]
    if worklist.is_renewal(quote):
        lines.insert(2, "Expiring LR is the loss ratio to expect at that rate.")
    if np.count_nonzero(quote.live[risks]) > book_chart.MOST_POINTS:
        lines.append(
            f"The chart colours the {book_chart.MOST_POINTS} at the two ends of what is at stake, "
            "and shows a sample of the others in grey."
        )
    return " ".join(lines)


def _pull(study: Study, risks: Ints) -> None:
    quote, words = study.quote, study.book.words
    table = study.table()
    figure = charts.pull(quote, table if "low" in table else None, risks, focus.featured(quote))
    alt = f"Each {words.risk}'s own mean, premium and likely true cost"
    display.chart(figure, alt, "pull")
    sampled = f" The chart samples {count(charts.MOST_RISKS, words.risk)} of every size."
    st.caption(plain(story.balance(quote) + (sampled if len(risks) > charts.MOST_RISKS else "")))


def _download(study: Study, order: Ints) -> None:
    def build() -> bytes:
        return tables.to_csv(worklist.exported(study).iloc[order]).encode("utf-8-sig")

    take_away.download("Download CSV", build, "premiums.csv")


def render(study: Study) -> None:
    """The Table tab."""
    quote, top, rows = study.quote, st.container(), book_table.every_row(study)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        shown = _filters(study, rows).matching(study)
        st.space("stretch")
        order = book_table.in_order(study, rows, shown)
        _download(study, order.rows if len(shown) < len(rows["risk"]) else shown)
    if not len(shown):
        st.info(plain(f"No {study.book.words.risk} passes these filters."))
        return
    risks = shown[shown < len(quote.risks)]
    with top:
        _totals(study, rows, shown, risks)
    if book_table.has_long_names(rows):  # which would push the quotes out of sight
        left, right = st.container(), st.container()
    else:
        left, right = st.columns([70, 30], gap="small")
    with right:
        _chart(study, risks)
    with left:
        book_table.draw(study, rows, order)
    st.caption(plain(_legend(study, risks)))
    label = plain(f"Next {quote.words.period}'s losses")
    if (fold := st.expander(label, on_change="rerun", key=next_period.FOLD)).open:
        with fold:
            next_period.render(study)
    fold = st.expander("How far each record is believed", on_change="rerun", key="pull")
    if fold.open and len(risks):
        with fold:
            _pull(study, risks)
    level = study.intervals.level
    inputs = (quote.fit_before_overrides, quote.applied_what_ifs.decay, level)
    checks = state.remember("range notes", inputs, lambda: quote.cost_ranges.notes(level))
    display.notes([*quote.cautions, *checks, *(each.text for each in results.findings(quote))])
