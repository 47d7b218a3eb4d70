"""What moved the technical price: in all or for one risk, and in a table for every risk."""

import streamlit as st

from credcore.desk.bridge import STEPS, Bridge, bridge
from credcore.desk.movements import largest_claim_moves
from credcore.engine import CredcoreError, capital, count, money, with_client
from credcore.output.charts import bridge as charts
from pages.common import display, state
from pages.common.focus import MOST_OPTIONS
from pages.common.text import plain

_ABOUT = {
    "assumptions": "assumptions include whatever is estimated again, such as trend, development "
    "and the large-loss load, which a large claim or your edit of one can move",
    "rest": "the rest of the book moves the collective, the weights and the relativities",
    "ageing": "ageing is time passing with no claim, so it is best read together with new claims",
    "reserves": "reserve movements are what changes to known losses, your edits among them, do to "
    "the price of the risk that had them",
}
_WITH_SWING = "With the swing limited, ageing also holds a renewal's new expiring premium."


def draw(moves: Bridge, key: str) -> None:
    """With the own prices that are now further from technical, above the rest."""
    words, currency = moves.quote.words, moves.quote.currency
    if flags := moves.flags():
        with st.container(border=True, gap="xsmall"):
            further = count(len(moves.further), "own price")
            st.markdown(f":material/flag: **{further} further from technical than before**")
            display.notes(flags)
    if not moves.steps:
        return
    table = moves.table.assign(change=moves.table.after - moves.table.before)
    table = table.sort_values("change", key=abs, ascending=False)
    names = table.name.iloc[:MOST_OPTIONS]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        risk = st.selectbox(
            "What moved, for",
            names.index,
            None,
            lambda label: (
                label if names.get(label, label) == label else f"{names[label]} ({label})"
            ),
            f"{key}_risk",
            placeholder="The whole book",
            accept_new_options=len(names) < len(table),
            width=300,
        )
        if risk is not None and risk not in table.index:
            st.caption(plain(f"No {words.risk} is numbered {risk}, so this is the whole book."))
            risk = None
        figures = moves.figures(risk)
        before, after = (money(figures[name], currency) for name in ("before", "after"))
        st.markdown(plain(f"Technical price: {before} before, {after} now."))
    changes = {STEPS[name]: figures[name] for name in moves.steps}
    display.chart(charts.steps(changes, currency), "The steps between the two prices", key)
    if about := [text for name, text in _ABOUT.items() if name in moves.steps]:
        limited = "ageing" in moves.steps and moves.quote.what_ifs.swing is not None
        st.caption(" ".join([*(f"{capital(text)}." for text in about), _WITH_SWING * limited]))
    labels = {"name": capital(words.risk), "before": "Technical before"}
    labels |= {name: STEPS[name] for name in moves.steps} | {"after": "Technical now"}
    if table.gap_after.notna().any():
        labels |= {"gap_after": "Own price vs technical"}
    look = display.number_format(table.after)
    amounts = {
        name: st.column_config.NumberColumn(labels[name], format=look)
        for name in ("before", *moves.steps, "after")
    }
    alt = f"What moved each {words.risk}'s technical price, the largest move first"
    display.table(table, labels, alt, shares={"gap_after": "%+.1f%%"}, config=amounts)


def since_last_update(key: str) -> None:
    """The bridge from the book as it was before its last update to the book as it is."""
    keeper, study = state.keeper(), state.study()
    try:
        before = state.remember("before update", study.original, keeper.before_update)
        if before is None:
            return
        moves = state.remember("bridge", (before, study), lambda: bridge(before, study))
    except CredcoreError as error:
        st.info(plain(f"The two cannot be compared. {error}"))
        return
    st.markdown(plain(f"{moves.sentence()} {moves.largest()}"))
    draw(moves, key)
    books = before.book, study.book
    claims = state.remember("claim moves", books, lambda: largest_claim_moves(*books))
    if claims is not None and len(claims):
        st.header("The claims that moved most", anchor=False)
        labels = {"name": capital(study.book.words.risk), "reference": "Claim"}
        labels |= {"before": "Incurred before", "after": "Incurred now", "change": "Change"}
        named = claims.assign(name=[with_client(study.original, risk) for risk in claims.risk])
        display.small_table(named, labels, "The claims that moved most")
        st.caption("The amounts are those that were priced on, with your edits.")
