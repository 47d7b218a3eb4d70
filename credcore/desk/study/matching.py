"""The assumptions and typed mixes that name something which the data lack."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from weakref import WeakKeyDictionary

from credcore.desk.study.decisions import Decision, Unmatched
from credcore.engine import WHAT_IFS, Portfolio, WhatIfs, capital, listed, mix_labels

_LEVELS: WeakKeyDictionary[Portfolio, dict[tuple[str, ...], set[str]]] = WeakKeyDictionary()


def matching_assumptions(assumed: WhatIfs, book: Portfolio) -> tuple[WhatIfs, tuple[str, ...]]:
    """The assumptions as far as the book has their periods and columns, and a note on the rest."""
    periods, columns = (book.periods, book.words.period), ((), "column")
    if book.mix is not None:
        columns = (tuple(book.mix.factors), "column")  # type: ignore[assignment]
    notes = []
    for name, (known, word) in (
        ("without_periods", periods),
        ("development", periods),
        ("factors", columns),
    ):
        setting = getattr(assumed, name) or ()
        if missing := [label for label in setting if label not in known]:
            kept = [label for label in setting if label in known]
            left = {label: setting[label] for label in kept} if name == "development" else kept
            assumed = replace(assumed, **{name: left})  # type: ignore[arg-type]
            title = capital(WHAT_IFS[name].title)
            notes.append(f"Not applied. {title}: {listed(missing)}. The data have no such {word}.")
    return assumed, tuple(notes)


def unmatched_mixes(
    decisions: Iterable[Decision], assumed: WhatIfs, book: Portfolio
) -> Iterator[Unmatched]:
    """The typed mixes with a level that the book does not have under the factors in force."""
    factors = book.factors if assumed.factors is None else tuple(assumed.factors)
    if book.mix is None or not factors:
        return
    known = _LEVELS.setdefault(book, {})
    for decision in (each for each in decisions if each.kind == "next_mix"):
        if factors not in known:
            known[factors] = set(mix_labels(replace(book, factors=factors), book.mix).unique())
        if missing := [level for level in decision.value if level not in known[factors]]:
            yield Unmatched(decision, f"The book's mix has no level called {missing[0]!r}.")
