"""What was achieved on the deals that are settled, in all and by month or by any column."""

import datetime

import numpy as np
import pandas as pd
import streamlit as st

from credcore.desk.deals import outcomes, results
from credcore.desk.study.outcome import OPEN, QUOTED
from credcore.desk.study.study import Study
from credcore.engine import capital, count, money, percent
from credcore.output.charts import results as charts
from credcore.output.documents.tables import to_csv
from pages.common import display, state, take_away
from pages.common.text import plain

_SHARES = {
    "rate_change": "%+.1f%%",
    "of_technical": "%.1f%%",
    "retention": "%.0f%%",
    "premium_retention": "%.0f%%",
}
_MOST_FLAGS = 10
_FIGURES = {"rate_change": "Rate change", "of_technical": "Price, % of technical"}


def _month(month: str) -> str:
    return f"{datetime.date.fromisoformat(f'{month}-01'):%b %Y}"


def _tiles(totals: dict[str, float], currency: str) -> None:
    def share(name: str, places: int = 0, *, signed: bool = False) -> str:
        return "None" if np.isnan(totals[name]) else percent(totals[name], places, signed=signed)

    kept = f"{totals['renewed']:.0f} of {totals['renewals']:.0f}"
    if not np.isnan(totals["premium_retention"]):
        kept += f"; {share('premium_retention')} by premium"
    figures = {
        "Rate change achieved": (share("rate_change", 1, signed=True), "like for like"),
        "Price, % of technical": (
            share("of_technical", 1),
            f"on {money(totals['premium'], currency)}",
        ),
        "Retention": (share("retention"), kept),
    }
    if totals["prospects"]:
        figures["Prospects won"] = (f"{totals['won']:.0f}", f"of {totals['prospects']:.0f} settled")
    display.tiles(figures)


def _months(deals: pd.DataFrame) -> pd.DataFrame:
    """The deals of the months that are chosen."""
    if len(months := sorted(set(deals.month))) < 2:
        return deals
    chosen = st.multiselect(
        "Months", months, None, _month, key="results_months", placeholder="All", width=340,
        persist_state="session",
    )  # fmt: skip
    return deals[deals.month.isin(chosen)] if set(chosen) & set(months) else deals


def _by_group(deals: pd.DataFrame, described: pd.DataFrame, column: str | None) -> None:
    table = results.achieved_by(deals, deals.month if column is None else described[column])
    if column is None:
        table = table.rename(index=_month)
    name = column or "Month"
    if table.premium.any():
        alt = f"The rate change and the price against technical, by {name}"
        display.chart(charts.achieved(table, name), alt, "results")
    labels = {"group": name, "renewed": "Renewed", "lost": "Lost", "declined": "Declined"}
    labels |= {"won": "Prospects won", "premium": "Premium bound"} | _FIGURES
    labels |= {"retention": "Retention", "premium_retention": "Retention by premium"}
    display.table(table.reset_index(), labels, f"Results by {name}", shares=_SHARES)


def _settled_by(deals: pd.DataFrame) -> "pd.Series[str]":
    return deals.by_export.map({False: "By hand", True: "From the export"})


def _each(study: Study, deals: pd.DataFrame, described: pd.DataFrame) -> None:
    st.header("Each settled deal", anchor=False)
    labels = {"client": capital(study.book.words.risk), "month": "Month", "status": "Status"}
    labels |= {"by": "Settled", "option": "Option", "price": "Price"}
    if deals.exported.notna().any():
        labels["exported"] = "In the export"
    labels["technical"] = "Technical"
    labels |= {"expiring": "Expiring", "like_for_like": "At the expiring rate"} | _FIGURES
    status = deals.status.map(capital) + np.where(deals.prospect, " (prospect)", "")
    shown = deals.assign(month=deals.month.map(_month), status=status, by=_settled_by(deals))
    display.table(shown, labels, "The settled deals", shares=_SHARES)
    whole = pd.concat([deals, described.add_prefix("its ")], axis=1).set_index("risk")
    take_away.download("Download them", lambda: to_csv(whole).encode("utf-8-sig"), "results.csv")


def render(study: Study) -> None:
    """The tab for results."""
    words, currency = study.book.words, study.book.currency
    every, described = state.remember("settled", study, lambda: results.settled(study))
    status = outcomes.standing(study).status
    waiting = (
        f"Still to settle: {(status == QUOTED).sum():,} quoted and {(status == OPEN).sum():,} open."
    )
    if every.empty:
        st.header("Nothing is settled yet.", anchor=False)
        st.markdown(
            plain(
                f"Mark a {words.risk} as bound, lost or declined under One {words.risk}. This tab "
                "then gives the rate change achieved, price against technical, and retention. "
                f"{waiting}"
            )
        )
        return
    top = st.container()
    if every.by_export.any():
        described = described.assign(**{"How it was settled": _settled_by(every)})
    with st.container(horizontal=True):
        column = st.selectbox(
            "Group by",
            range(-1, described.shape[1]),
            format_func=lambda at: "Month" if at < 0 else str(described.columns[at]),
            key="results_by",
            width=220,
            persist_state="session",
        )
        deals = _months(every)
    totals = results.achieved(deals)
    with top:
        st.header(plain(results.sentence(totals, currency)), anchor=False)
        _tiles(totals, currency)
        for told in results.contradictions(study)[-_MOST_FLAGS:]:
            st.warning(plain(told), icon=":material/flag:")
        how = ""
        if shown := deals.by_export.sum():
            how = f": {len(deals) - shown:,} by hand, and {shown:,} as an update showed them"
        st.caption(
            f"Of {count(len(deals), 'settled deal')}{how}. {waiting} Like for like sets the "
            "price bound against the expiring rate on the same exposure, mix and cover. Technical "
            "is that of the day of quoting, or else from before the update."
        )
    _by_group(deals, described, None if column < 0 else str(described.columns[column]))
    _each(study, deals, described)
