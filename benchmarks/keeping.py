"""What the store costs, at 1,500 fleets and 150,000 claims: `python -m benchmarks.keeping`.

`--no-browser` leaves out the sliders, and `--small` tries it all on 60 fleets.
"""

import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect

from benchmarks import slider
from benchmarks.timing import in_turn, line
from credcore import read
from credcore.desk.bridge import bridge
from credcore.desk.store.database import Store
from credcore.desk.store.keeper import OWN, Keeper
from credcore.desk.study import level, saving, updating
from credcore.desk.study.decisions import CLAIM, Decision
from credcore.desk.study.study import Study
from tests import chromium
from tests.store import exports

SIZE = (60 if "--small" in sys.argv else 1_500, 82)


def _worked(study: Study) -> Study:
    """A quarter's work: 300 own prices and 30 re-reserves."""
    claims = exports.tables(*SIZE)["august"][0].iloc[::5000].head(30)
    edits = [
        Decision(CLAIM, (policy, reference, "", "", ""), {"amount": 20_000})
        for policy, reference in zip(claims.Policy, claims["Claim Ref"], strict=True)
    ]
    prices = dict.fromkeys(study.original.risks[::5], (50_000, "A reason"))
    return study.decide(*edits).with_what_ifs(own_prices=prices)


def _continuing_and_updating(label: str, study: Study) -> None:
    with tempfile.TemporaryDirectory() as name:
        (keeper := Keeper(store := Store(Path(name)), {})).start(study)
        assert keeper.book is not None
        book, shown = keeper.book.id, keeper.shelf[OWN].quote
        copies = [store.copy(book) for _ in range(7)]
        restarted = [Store(Path(name)) for _ in copies]  # so that no data are at hand
        for each in restarted:
            each.books()  # the server does this as it starts

        def reading() -> Study:
            return Study("", read(exports.files("september", *SIZE), **exports.RECIPE))

        def first_time() -> None:
            fresh = reading()
            fresh = level.as_uploaded(fresh) if study.assumptions.sources else fresh
            Keeper(store, {}).start(fresh)
            assert fresh.quote

        def continued() -> None:
            (opening := Keeper(restarted.pop(), {})).open(book)
            assert opening.shelf[OWN].book  # with its edits

        def update() -> None:
            keeper.book = type(keeper.book).open(store, copies.pop(), "")  # type: ignore[union-attr]
            found = updating.carry_over(study, updating.newer_data(study, reading().original))
            bridge(study, found.after).figures()
            keeper.update(found, "september")
            assert keeper.is_safe

        works = [reading, first_time, continued, update]
        once, priced, continuing, updated = in_turn(works, len(copies))  # type: ignore[arg-type]
    print(f"{label}: {len(shown.risks):,} fleets, {len(study.original.claim_amounts):,} claims")
    for what, ours, most in (("continuing", continuing, 1), ("an update, all told", updated, 3)):
        line(
            f"  {what}, against reading",
            ours / once,
            most=most,
            detail=f"{ours:.2f} s, {once:.2f} s",
        )
    line("  an update, against a first load, all told", updated / priced, detail=f"{priced:.2f} s")


def _slider(study: Study) -> None:
    """One server, and two browsers that take turns: one with the key, and one without."""
    executable = next(filter(None, map(shutil.which, chromium.NAMES)))
    saved = {"name": "study.json", "mimeType": "application/json", "buffer": saving.save(study)}
    with (
        tempfile.TemporaryDirectory() as name,
        chromium.serving(settings={"CREDCORE_STORE": name}) as (address, _),
        chromium.browsing(executable) as browser,
    ):
        pages = [browser.new_page(viewport=slider.SCREEN) for _ in range(2)]
        links = {chromium.with_key(address, Path(name)): "Saved as you go", address: "in this tab"}
        for page, (link, kept) in zip(pages, links.items(), strict=True):
            page.goto(link)
            chromium.upload(page, saved)
            page.get_by_role("button", name="Use this data").click()
            expect(page.get_by_text(kept)).to_be_visible()
            chromium.open_page(page, "Premiums")
            chromium.says(page, "are quoted")
            page.wait_for_selector(".st-key-chart_book .point")
        for label in ("Trend a year", "Expenses"):
            times = [[slider.move(page, label) for page in pages] for _ in range(22)][2:]
            ours, bare = (statistics.median(each) for each in zip(*times, strict=True))
            detail = f"{ours:.0f} ms, {bare:.0f} ms"
            line(
                f"  '{label}' with the store, against without", ours / bare, most=1.1, detail=detail
            )


def main() -> None:
    typed = _worked(exports.august(*SIZE))
    recommended = level.recommended(level.without_typed_factors(typed))
    _continuing_and_updating("With typed assumptions", typed)
    _continuing_and_updating("With the recommendation", recommended)
    if "--no-browser" not in sys.argv:
        _slider(recommended)


if __name__ == "__main__":
    main()
