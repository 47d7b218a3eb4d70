"""Kill a process while it saves and updates, and look for what it confirmed.

`python -m benchmarks.kills` kills a worker that uses the pages' own `Keeper` a hundred times, and
then the real server, under Chromium, five times, or as many as a number after the command says.
It needs a system that can fork.
"""

import itertools
import multiprocessing
import random
import shutil
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from multiprocessing.connection import Connection
from pathlib import Path

from playwright.sync_api import Error, expect

from benchmarks.timing import line
from credcore.desk.store.database import FILE, Store
from credcore.desk.store.keeper import OWN, Keeper
from credcore.desk.study import updating
from credcore.desk.study.decisions import CLAIM, Decision
from credcore.desk.study.study import Study
from tests import chromium
from tests.store import exports

Summary = tuple[object, ...]


def _summary(study: Study) -> Summary:
    """All that an action can change."""
    decisions = sorted((d.identity, repr(d.value), repr(d.replaced)) for d in study.decisions)
    return float(study.original.claim_amounts.sum()), study.assumptions.trend, decisions


def _continued(folder: Path) -> Keeper:
    keeper = Keeper(store := Store(folder), {}, "Ann")
    keeper.open(store.books()[0].id)
    return keeper


def _act(keeper: Keeper, rng: random.Random) -> Iterator[Summary]:
    """One action. It first gives what the book will be afterwards, where it can tell."""
    study, kind = keeper.shelf[OWN], rng.randrange(4)
    if kind == 0 and keeper.last_update:
        yield ()
        keeper.undo_update()
        keeper.settle(overrule=True)
    elif kind == 0:
        update = updating.carry_over(study, updating.newer_data(study, exports.september()))
        yield _summary(update.after)
        keeper.update(update, "september")
    else:
        claim = exports.tables()["august"][0].iloc[rng.randrange(9)]
        edit = Decision(
            CLAIM, (claim.Policy, claim["Claim Ref"], "", "", ""), {"amount": rng.random()}
        )
        price = Decision("own_prices", (claim.Policy,), (rng.random(), "A reason"))
        changed = (
            study.with_what_ifs(trend=rng.random()) if kind == 1 else study.decide(edit, price)
        )
        yield _summary(changed)
        keeper.put(changed)


def _work(folder: Path, seed: int, report: Connection) -> None:
    keeper, rng = _continued(folder), random.Random(seed)
    while True:
        for intended in _act(keeper, rng):
            report.send(("begun", intended))
        report.send(("confirmed", _summary(keeper.shelf[OWN]) if keeper.is_safe else None))


def kill_workers(kills: int, seed: int = 1) -> Counter[str]:
    """After each kill the book is as last confirmed, or has the whole of the action under way."""
    rng, tally = random.Random(seed), Counter[str]()
    forking = multiprocessing.get_context("fork")
    exports.september()  # read once, for all the workers
    with tempfile.TemporaryDirectory() as name:
        Keeper(Store(folder := Path(name)), {}, "Ann").start(exports.august())
        found = _summary(exports.august())
        for _ in range(kills):
            reports, report = forking.Pipe(duplex=False)
            worker = forking.Process(target=_work, args=(folder, rng.getrandbits(32), report))
            worker.start()
            report.close()
            heard = [reports.recv()]
            time.sleep(rng.uniform(0, 0.15))
            worker.kill()
            worker.join()
            tally["within a transaction"] += (folder / f"{FILE}-journal").exists()
            try:
                while True:
                    heard.append(reports.recv())
            except (EOFError, OSError):
                reports.close()
            confirmed = [found, *(summary for stage, summary in heard if stage == "confirmed")]
            tally["confirmed"] += len(confirmed) - 1
            study = _continued(folder).shelf[OWN]
            found, (stage, intended) = _summary(study), heard[-1]
            is_undone = intended == () and found[0] == _summary(exports.august())[0]
            went_through = stage == "begun" and (found == intended or is_undone)
            tally["lost"] += not (found == confirmed[-1] or went_through) or None in confirmed
    return tally


def kill_servers(kills: int, seed: int = 1) -> Counter[str]:
    """An underwriter moves a slider, updates and undoes. What the page showed must be kept."""
    rng, tally = random.Random(seed), Counter[str]()
    executable = next(filter(None, map(shutil.which, chromium.NAMES)))
    with tempfile.TemporaryDirectory() as name, chromium.browsing(executable) as browser:
        (keeper := Keeper(Store(folder := Path(name)), {})).start(exports.august())
        assert keeper.book is not None
        for _ in range(kills):
            keeper.open(keeper.book.id)
            trend, updated = keeper.shelf[OWN].assumptions.trend, bool(keeper.last_update)
            allowed = [(round(trend, 3), updated)]
            with (
                chromium.serving(settings={"CREDCORE_STORE": name}) as (address, server),
                browser.new_page() as page,
            ):
                path = f"?kept={keeper.book.id}&data_tab=Update+this+book"
                page.goto(chromium.with_key(address, folder, path))
                expect(page.get_by_text("Saved as you go")).to_be_visible()
                chromium.settled(page)
                page.set_default_timeout(5_000)  # each kill waits this long
                timer, lit = threading.Timer(rng.uniform(0, 3), server.kill), rng.randint(1, 3)
                try:
                    for turn in itertools.count():
                        if turn == lit:  # so that there is always something to lose
                            timer.start()
                        trend, updated = allowed[0]
                        if turn % 2:
                            key, step = (
                                ("ArrowRight", 0.005) if trend < 0.15 else ("ArrowLeft", -0.005)
                            )
                            allowed.append((round(trend + step, 3), updated))
                            page.get_by_role("slider", name="Trend a year").press(key)
                            page.wait_for_url(f"**trend={allowed[1][0]:g}**")
                            page.get_by_role("button", name="Trying 1").wait_for()
                            page.get_by_role("tab", name="Edit").click()
                            page.get_by_text("Double-click a loss").wait_for()
                            chromium.open_tab(page, "Update this book")
                        elif updated and (before := keeper.before_update()):
                            allowed.append((round(before.assumptions.trend, 3), False))
                            page.get_by_role("button", name="Undo the update").click()
                            page.get_by_text("Updated from").wait_for(state="hidden")
                        else:
                            allowed.append((trend, True))
                            page.locator("input[type=file]").set_input_files(
                                exports.uploads("september")
                            )
                            page.get_by_role("button", name="Update the book").click()
                            page.get_by_text("Updated from").wait_for()
                        allowed.pop(0)
                        tally["confirmed"] += 1
                        keeper.open(keeper.book.id)
                except Error:
                    assert server.poll() is not None, "the page stalled before the kill"
                timer.join()
            keeper.open(keeper.book.id)
            found = (round(keeper.shelf[OWN].assumptions.trend, 3), bool(keeper.last_update))
            tally["lost"] += found not in allowed
    return tally


def main() -> None:
    servers = int(sys.argv[1]) if sys.argv[1:] else 5
    runs = (("a worker", 100, kill_workers), ("the server", servers, kill_servers))
    for label, kills, run in runs:
        tally = run(kills)
        detail = ", ".join(f"{number:,} {name}" for name, number in tally.items() if name != "lost")
        line(
            f"Books not as confirmed, after {kills} kills of {label}",
            tally["lost"],
            "",
            most=0,
            detail=detail,
        )


if __name__ == "__main__":
    main()
