"""The whole book on one screen: its totals, the table by what is at stake, and one chart."""

import numpy as np
import streamlit as st

from credcore.desk import story, worklist
from credcore.desk.study.study import Study
from credcore.desk.worklist import Filter
from credcore.engine import Ints, Quote, capital, count, money, percent, renewal_totals
from credcore.output.charts import book as book_chart
from credcore.output.charts import premiums as charts
from credcore.output.documents import tables
from pages.common import display, focus, results, state, take_away
from pages.common.text import plain
from pages.premiums_parts import book_table, one_risk

_ALL = "All"


def _choice(label: str, key: str, options: dict[str, str], width: int) -> str | None:
    if len(options) < 2:
        return None
    if st.session_state.get(key) not in options:
        st.session_state[key] = None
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


def _filters(quote: Quote) -> Filter:
    book, label = quote.weighted_experience, f"Search {quote.words.risks}"
    above, below = book_chart.side_names(quote)
    sides = {_ALL: _ALL, worklist.UNDER: above, worklist.OVER: below}
    side = st.segmented_control(
        "Show",
        list(sides),
        default=_ALL,
        required=True,
        format_func=sides.__getitem__,
        key="side",
        label_visibility="collapsed",
        persist_state="session",
    )
    month = _choice("Renewal month", "month", worklist.months(quote), 160)
    segments = {name: name for name in worklist.segments(book)}
    segment = _choice(capital(next(iter(book.segments), "")), "segment", segments, 150)
    search = st.text_input(
        plain(label),
        key="search",
        placeholder=label,
        type="search",
        label_visibility="collapsed",
        width=170,
        persist_state="session",
    )
    return Filter(search or "", None if side == _ALL else side, month, segment)


def _totals(quote: Quote, risks: Ints) -> None:
    totals, currency = renewal_totals(quote, risks), quote.currency
    stake = worklist.at_stake(quote)[risks]
    short, over = stake[stake > 0], stake[stake < 0]
    among = "like for like" if len(risks) == len(quote.live) else f"for the {totals.risks:,} shown"
    figures = {
        "Rate change": (percent(totals.rate_change, 1, signed=True), among),
        "Expected loss ratio": (
            percent(totals.quoted_loss_ratio),
            f"{percent(totals.expiring_loss_ratio)} at expiring rates",
        ),
        "Underpriced": (f"{len(short):,}", f"by {money(short.sum(), currency)}"),
        "Overpriced": (f"{len(over):,}", f"by {money(-over.sum(), currency)}"),
    }
    for label, stakes in (("Underpriced", short), ("Overpriced", over)):
        if not len(stakes) and len(risks) < len(quote.live):
            figures[label] = ("None", "shown")
    if not np.isnan(totals.rate_change):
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
        f"Click a row or a point to open that {words.risk}.",
        f"At stake is what next {words.period} would fall short at the {against}, after expenses "
        "and profit.",
        book_chart.about_guides(quote),
        f"Further right in the table, Low and High hold the true cost with "
        f"{percent(study.intervals.level)} probability, and Clearly marks a range wholly on one "
        f"side of the {story.benchmark_name(quote)}.",
    ]
    if worklist.is_renewal(quote):
        lines.insert(2, "Expiring LR is the loss ratio to expect at that rate.")
    if len(risks) > book_table.MOST_ROWS:
        lines.append(
            f"The table lists the first {book_table.MOST_ROWS} of {len(risks):,}: filter, sort or "
            "download for more."
        )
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


def render(study: Study) -> None:
    """The Table tab."""
    quote, top = study.quote, st.container()
    with st.container(horizontal=True, vertical_alignment="center"):
        risks = _filters(quote).matching(quote)
        st.space("stretch")
        take_away.download(
            "Download CSV", lambda: tables.to_csv(study.table()).encode("utf-8-sig"), "premiums.csv"
        )
    if not len(risks):
        st.info(plain(f"No {study.book.words.risk} passes these filters."))
        return
    if worklist.is_renewal(quote):
        with top:
            _totals(quote, risks)
    left, right = st.columns([65, 35], gap="small")
    with right:
        _chart(study, risks)
    with left:
        book_table.draw(study, risks)
    st.caption(plain(_legend(study, risks)))
    fold = st.expander("How far each record is believed", on_change="rerun", key="pull")
    if fold.open:
        with fold:
            _pull(study, risks)
    level = study.intervals.level
    inputs = (quote.fit_before_overrides, quote.applied_what_ifs.decay, level)
    checks = state.remember("range notes", inputs, lambda: quote.cost_ranges.notes(level))
    display.notes([*quote.cautions, *checks, *(each.text for each in results.findings(quote))])
