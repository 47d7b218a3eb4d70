"""Where next period's losses may fall, for the book and for each risk."""

import streamlit as st

from credcore.desk import worklist
from credcore.desk.study.study import Study
from credcore.engine import CredcoreError, chance, money, outlook, percent, renewal_totals
from credcore.output.documents import facts
from pages.common import display
from pages.common.text import plain

FOLD = "fold_next"  # the key of the expander that holds this


def render(study: Study) -> None:
    """The book's range, and each risk's."""
    quote, level = study.quote, study.intervals.level
    words, currency = quote.words, quote.currency
    try:
        with display.waiting("Replaying the book's past"):
            table = outlook(quote, level)
            total = quote.next_total(level)
    except CredcoreError as error:
        st.info(plain(error))
        return
    span = f"{money(total.low, currency, 3)} to {money(total.high, currency, 3)}"
    display.tiles(
        {
            "Expected losses": (money(renewal_totals(quote).cost, currency), "of the whole book"),
            f"{percent(level)} range": (span, f"next {words.period}"),
            "Chance over the quotes": (chance(total.exceeds), "that losses exceed them"),
        }
    )
    labels = {
        "name": facts.headings(quote)["risk"],
        "quote": "Quote",
        "expected": "Expected losses",
        "low": "Losses, low",
        "high": "Losses, high",
        "exceeds": facts.HEADINGS["exceeds"],
    }
    bar = st.column_config.ProgressColumn(
        labels["exceeds"], format="%.0f%%", min_value=0, max_value=100
    )
    table = table.assign(name=worklist.names(quote.weighted_experience))[quote.live]
    display.table(
        table.sort_values("exceeds", ascending=False, kind="stable"),
        labels,
        "The range for each one's losses",
        shares={"exceeds": "%.0f%%"},
        config={"exceeds": bar},
    )
    source = "a compound distribution, as this book's past is too short to tell"
    if quote.loss_ranges.from_past:
        source = "how far this book's own forecasts missed, among those of a like size"
    st.caption(
        plain(
            f"One {words.period}'s losses carry luck as well as the doubt about the true cost, so "
            f"these ranges are wider than the table's. They come from {source}. The Back-test, "
            "on the Estimation page, shows how often they held."
        )
    )
