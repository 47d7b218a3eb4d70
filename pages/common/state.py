"""What one user's session holds. Users share nothing here, but through the store."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar

import streamlit as st

from credcore.desk.store.database import Listed
from credcore.desk.store.keeper import OWN as OWN
from credcore.desk.store.keeper import Keeper
from credcore.desk.study import level
from credcore.desk.study.decisions import Decision, Identity
from credcore.desk.study.study import Scenario, Study
from credcore.desk.study.updating import restored
from credcore.engine import WHAT_IFS, CredcoreError, Options, Quote, WhatIfs, recommend
from credcore.examples import EXAMPLES, example
from pages.common import server_load
from pages.hosting import access

T = TypeVar("T")
SIMULATED = "simulated"  # the key of a book, beside OWN and those of the examples
TYPED = "Pasted cells"  # the name of data that no file holds
LOADED = {OWN: "Your own data", SIMULATED: "From the lab"}
_ESTIMATED_AGAIN = (*level.ESTIMATES, "market_trend", "sources")  # from what a link does carry
_NOT_IN_A_LINK = tuple(
    name for name, each in WHAT_IFS.items() if not each.in_link and name not in _ESTIMATED_AGAIN
)


def begin() -> None:
    """Set up a new session. Every run starts with this."""
    st.session_state.setdefault("shelf", {})  # the study of each book, as it was last seen
    st.session_state.setdefault("saved", {})  # and as it was opened or last saved
    server_load.drop_on_leaving(st.session_state.setdefault("memo", {}))
    st.session_state.setdefault("messages", [])
    if "keeper" not in st.session_state:
        shelf, person = st.session_state.shelf, access.remembered_name()
        st.session_state.keeper = Keeper(access.store(), shelf, person)


def keeper() -> Keeper:
    """What keeps the user's own book in the store, if this browser has the key."""
    return st.session_state.keeper


def tell(message: str) -> None:
    """Show a warning, as plain text, at the top of the page."""
    st.session_state.messages.append(message)


def take_messages() -> list[str]:
    """What there is to tell. Each message is given once."""
    messages, st.session_state.messages = st.session_state.messages, []
    return messages


def remember(name: str, inputs: object, compute: Callable[[], T]) -> T:
    """The latest result under each name. Books compare by identity, so nothing is hashed."""
    memo: dict[str, tuple[object, Any]] = st.session_state.memo
    if (known := memo.get(name)) is None or known[0] != inputs:
        memo[name] = known = inputs, compute()
    return known[1]


def book_key() -> str:
    """The book in use: an example's key, `OWN` or `SIMULATED`."""
    return st.session_state.open_book


def linked_upload() -> str | None:
    """The book that the session's address asks for, if it is one that no link can carry."""
    named = st.session_state.link.get("book")
    return next((key for key, title in LOADED.items() if named in (key, title)), None)


@cache
def opening(key: str) -> Scenario:
    """What a book's bare address opens with, and so what its address need not say."""
    if key not in EXAMPLES:
        return Scenario(Options(), WhatIfs())
    loads = WhatIfs(**EXAMPLES[key].loads)
    if not EXAMPLES[key].recommended:
        return Scenario(Options(), loads)
    found = recommend(example(key), loads)
    return Scenario(found.options, found.what_ifs)


def keep_link(key: str, linked: Study) -> None:
    """Put the settings that a link gave an example on the tab's earlier work, if it gave any."""
    if key in EXAMPLES and (linked.options, linked.what_ifs) != opening(key):
        carried = {n: getattr(linked.what_ifs, n) for n in WHAT_IFS if n not in _NOT_IN_A_LINK}
        kept = replace(shelved(key), options=linked.options, intervals=linked.intervals)
        attempt(lambda: st.session_state.shelf.update({key: kept.with_what_ifs(**carried)}))


def shelved(key: str) -> Study:
    """A book's study as it was last seen, or a fresh one of an example."""
    shelf: dict[str, Study] = st.session_state.shelf
    if key in shelf:
        return shelf[key]
    return Study(EXAMPLES[key].title, example(key), (), *opening(key))


def study() -> Study:
    """The study in use."""
    return shelved(book_key())


def put(changed: Study) -> None:
    """Make this the study in use, keeping the results that still hold. Every change comes here."""
    current = study()
    if changed == current:
        return
    st.session_state.pop("before_undoing", None)
    changed = level.following(changed.signed(current, keeper().person).reusing(current), current)
    if book_key() == OWN:
        attempt(lambda: keeper().put(changed))
    else:
        st.session_state.shelf[book_key()] = changed


def change(**fields: Any) -> None:
    """Replace fields of the study in use."""
    put(replace(study(), **fields))


def attempt(act: Callable[[], object]) -> None:
    """Do something in a callback. If it is refused, the page says why."""
    try:
        with keeper().lock:
            act()
    except CredcoreError as error:
        tell(f"{error} Nothing has changed.")


def set_what_ifs(**changes: Any) -> None:
    """Set these keywords of `WhatIfs`, in a callback. The controls follow."""
    attempt(lambda: put(study().with_what_ifs(**changes)))


def set_entry(name: str, label: str, value: object) -> None:
    """Set, or with None clear, one entry of a what-if that is kept by risk or by factor."""
    entries = {**getattr(study().what_ifs, name), label: value}
    set_what_ifs(**{name: {key: each for key, each in entries.items() if each is not None}})


def decide(*decisions: Decision) -> None:
    """Record decisions, in a callback. To record one twice is to record it once."""
    attempt(lambda: put(study().decide(*decisions)))


def undo(*identities: Identity) -> None:
    """Take decisions back, in a callback."""
    _keeping_rows(lambda: put(study().undo(*identities)))


def restore(edit: Decision) -> None:
    """Make an edit again that gave way to a newer export, in a callback."""
    _keeping_rows(lambda: decide(restored(edit)))


def _keeping_rows(act: Callable[[], None]) -> None:
    earlier = before_undoing().decisions
    act()
    st.session_state.before_undoing = earlier, study().decisions


def before_undoing() -> Study:
    """The study in use, with whatever has been undone on this page since the last other change."""
    current = study()
    earlier, left = st.session_state.get("before_undoing", (None, None))
    if left != current.decisions:  # as after a colleague's change
        return current
    return remember(
        "before undoing", (current.original, earlier), lambda: replace(current, decisions=earlier)
    )


def open_study(opened: Study, key: str = OWN, *, ask: bool = True) -> None:
    """The sidebar shows it from the next run. Over unsaved work, the user is asked."""
    if ask and key == OWN and unsaved(key):
        st.session_state.replacement = opened
        return
    st.session_state.saved.pop(key, None)
    if key == OWN:
        keeper().start(opened)
    else:
        st.session_state.shelf[key] = opened
    st.session_state.arriving = key


def continue_book(book: Listed, *, ask: bool = True) -> None:
    """Open a kept book, as `open_study` does a new one."""

    def take_up() -> None:
        if (kept := keeper().book) is None or kept.id != book.id:
            keeper().open(book.id)
            st.session_state.saved.pop(OWN, None)
        st.session_state.update(arriving=OWN, show_experience=True)

    if ask and unsaved(OWN):
        st.session_state.replacement = book
    else:
        attempt(take_up)


def _counts_as_work(key: str) -> bool:
    """Whether a book is unsaved even as it was opened: it was typed, or the store has failed."""
    return key == OWN and (keeper().store is not None or shelved(key).name == TYPED)


def mark_opened() -> None:
    """Note how the study in use was opened, where `unsaved` has to compare it with that."""
    if (key := book_key()) not in st.session_state.saved and not _counts_as_work(key):
        st.session_state.saved[key] = replace(study())  # a copy holds no results


def unsaved(key: str) -> bool:
    """Whether a book's study has changes that no store, saved file or link would bring back."""
    saved = st.session_state.saved.get(key)
    if key not in st.session_state.shelf or (key == OWN and keeper().is_safe):
        return False
    now = shelved(key)
    if saved is None:
        return _counts_as_work(key)
    if key == OWN:
        return keeper().conflict is not None or replace(now, intervals=saved.intervals) != saved
    return _beyond_a_link(now) != _beyond_a_link(saved)


def _beyond_a_link(kept: Study) -> tuple[object, ...]:
    decisions = [d for d in kept.decisions if d.kind in _NOT_IN_A_LINK or d.kind not in WHAT_IFS]
    assumptions = [getattr(kept.assumptions, name) for name in _NOT_IN_A_LINK]
    return decisions, kept.baseline, kept.letterhead, assumptions


def has_work() -> bool:
    """Whether the session holds more than its first address would bring back."""
    session = st.session_state
    if not session.get("has_work"):
        session.has_work = any(
            key in LOADED or each != session.saved.get(key, each)
            for key, each in session.shelf.items()
            if key != OWN
        )
    return session.has_work or (OWN in session.shelf and not keeper().is_safe)


def baseline() -> Quote:
    """The premiums that the study in use is compared with."""
    return compared_with().quote


def compared_with() -> Study:
    """The baseline of the study in use, with whatever has been worked out for it."""
    current, memo = study(), st.session_state.memo
    wanted, earlier = current.compared_with, memo.get("baseline", (None, None))[1]
    if wanted != earlier:
        if "quote" in vars(current) and wanted.prices_as(current):
            vars(wanted)["quote"] = current.quote
        memo["baseline"] = None, wanted.reusing(earlier)
    return memo["baseline"][1]
