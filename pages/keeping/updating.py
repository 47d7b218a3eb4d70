"""Update this book: read a newer export by the recipe, and show what it would change."""

import datetime

import streamlit as st

from credcore.desk.bridge import bridge
from credcore.desk.study import updating
from credcore.desk.study.study import Study
from credcore.desk.study.updating import Update
from credcore.engine import CredcoreError, Portfolio, count, money
from credcore.reading.files.sources import File
from pages.common import decisions, display, state
from pages.common.text import plain
from pages.data_parts.upload_choices import columns, more_choices
from pages.data_parts.upload_doubts import doubts
from pages.data_parts.upload_draft import Draft, Outcome
from pages.hosting import uploads
from pages.keeping import moved

_DRAFT, _ROUND = "update_draft", "update_round"
_MOST_LISTED = 30


def _take(files: list[File]) -> None:
    """The draft outlasts a change of tab, and belongs to the data that it would replace."""
    study = state.study()
    st.session_state.pop(_DRAFT, None)
    if any(file.name.lower().endswith(".json") for file in files):
        raise CredcoreError("An update takes an export, not a saved study. Open that under Books.")
    if files:
        draft = Draft({str(place): file for place, file in enumerate(files)})
        draft.answer(updating.reading_recipe(study))
        st.session_state[_DRAFT] = study.original, draft


def _forget() -> None:
    st.session_state.pop(_DRAFT, None)
    st.session_state[_ROUND] = st.session_state.get(_ROUND, 0) + 1  # which empties the uploader
    for name in ("newer data", "update"):
        st.session_state.memo.pop(name, None)


def _listing(title: str, about: str, sentences: list[str]) -> None:
    if sentences:
        with st.container(border=True, gap="xsmall"):
            st.markdown(f"**{title}: {len(sentences):,}.** {about}")
            display.notes(sentences[:_MOST_LISTED])
            if rest := sentences[_MOST_LISTED:]:
                with st.expander(f"And {len(rest):,} more", type="compact"):
                    display.notes(rest)


def _decisions(update: Update) -> None:
    after, yielded = update.after, updating.gave_way(update.after)
    _listing(
        "Edits that give way to the export",
        "After the update, one click restores each.",
        [f"{each.described(after.original)} {why}" for each, why in yielded],
    )
    told = {each.described(after.original) for each in yielded}
    _listing(
        "No longer matching",
        "Each is kept, has no effect, and applies again if its target returns.",
        [note.removeprefix("Not applied. ") for note in after.not_applied if note not in told],
    )
    _listing(
        "Going to the history",
        "These were set for a renewal that has now happened.",
        [each.described(after.original).partition(". ")[2] for each in update.past],
    )


def _accept(update: Update, draft: Draft, outcome: Outcome) -> None:
    """A recipe that has read this export unchanged stays as it is."""
    study = state.study()
    if not study.recipe or draft.choices != updating.reading_recipe(study):
        recipe = outcome.reading.recipe | {n: v for n, v in study.recipe.items() if n == "earned"}
        update = updating.carry_over(study, update.after.original, recipe)
    state.keeper().update(update, draft.name)
    _forget()


def _preview(study: Study, draft: Draft, outcome: Outcome, newer: Portfolio) -> None:
    top, valued = st.container(), updating.suggested_date(study, newer)
    if valued is not None:
        valued = st.date_input(
            "Losses valued on",
            valued,
            datetime.date(1900, 1, 1),
            datetime.date(2200, 1, 1),
            key=f"update_valued_{id(newer)}",
            format="YYYY-MM-DD",
            help="The day on which the export was made. It starts as what the file suggests.",
            width=200,
        )
    try:
        with st.spinner("Pricing…"):
            inputs = (study.original, study.assumptions.valued, newer, valued)
            new = state.remember(
                "newer data", inputs, lambda: updating.newer_data(study, newer, valued)
            )
            update = state.remember("update", (study, new), lambda: updating.carry_over(study, new))
            moves = state.remember(
                "bridge", (study, update.after), lambda: bridge(study, update.after)
            )
        title = moves.sentence()
    except CredcoreError as error:
        top.error(plain(f"{error} The book stays as it is."), icon=":material/error:")
        return
    with top:
        with st.container(horizontal=True, vertical_alignment="center"):
            with st.container(gap=None):
                st.markdown(f"#### {plain(title)}", anchors=False)
                losses = money(outcome.reading.losses, newer.currency)
                st.caption(plain(f"Nothing has changed yet. Losses are {losses}. {update.summary}"))
            # Not a callback: the run has then taken in whatever others have decided meanwhile.
            if st.button("Update the book", type="primary", icon=":material/check:"):
                state.attempt(lambda: _accept(update, draft, outcome))
                st.rerun()
        for caution in update.cautions:
            st.warning(plain(caution), icon=":material/warning:")
    _decisions(update)
    moved.draw(moves, "update")


def _check(study: Study, draft: Draft) -> None:
    if (outcome := draft.outcome) is None:
        with st.spinner("Reading…"):
            outcome = draft.read()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(plain(f"Given: {draft.name}."), width="content")
        st.button("Cancel", on_click=_forget, type="tertiary", icon=":material/close:")
    is_read = outcome.book is not None and not outcome.reading.doubts
    with st.container():
        if outcome.reading.doubts:
            doubts(draft, outcome)
        elif outcome.book is None:
            st.error(plain(outcome.reading.error), icon=":material/error:")
            if draft.choices:
                st.button("Guess the columns afresh", on_click=draft.reset)
        else:
            _preview(study, draft, outcome, outcome.book)
    fold = st.expander("How it was read", not is_read, key=f"how_read_{is_read}", on_change="rerun")
    if fold.open:
        with fold:
            columns(draft, outcome)
            more_choices(draft, outcome, None)
            display.notes(outcome.book.notes if outcome.book else ())


def render() -> None:
    """The tab."""
    study, keeper = state.study(), state.keeper()
    uploads.uploader(
        plain(f"A newer export of {study.name}, with all its files"),
        f"update_files_{st.session_state.get(_ROUND, 0)}",
        accept_multiple_files=True,
        on_files=_take,
        help="It is read as the last one was. Your assumptions and decisions stay, and nothing "
        "changes until you have seen the preview.",
    )
    replaces, draft = st.session_state.get(_DRAFT, (None, None))
    if replaces is study.original:
        _check(study, draft)
        return
    if draft is not None:
        _forget()
        state.tell("The book has changed since you gave that export. Give it again if you need to.")
    if title := keeper.last_update:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.header(plain(title), anchor=False)
            st.button(
                "Undo the update",
                f"undo_update_{id(study.original)}",  # a second click must not undo an earlier one
                on_click=state.attempt,
                args=(keeper.undo_update,),
                icon=":material/undo:",
            )
        decisions.unmatched(most=_MOST_LISTED)
        moved.since_last_update("updated")
    elif study.decisions:
        st.caption(f"{count(len(study.decisions), 'decision')} will be carried over.")
