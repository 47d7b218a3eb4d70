"""Thirty users on one server on loopback: `python -m benchmarks.crowd [--seconds 50]`.

Each speaks Streamlit's own protocol, as thirty browsers would take the cores from the server.
Two run the lab. The rest move a slider on the Premiums page every 1 to 3 seconds: four on a book
that they paste, and the others on the renewal example.
"""

import argparse
import asyncio
import random
import re
import time
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import ClientConnection, connect

from benchmarks.slider import BARE
from benchmarks.timing import fleets, line
from credcore.examples import EXAMPLES
from tests.chromium import serving

USERS, IN_LAB, PASTING, RISKS = 30, 2, 4, 1000
_OWNER = re.compile(rb"Owner(\d\d)x")  # starts every name in a pasted book


@dataclass
class Crowd:
    """One trial, and what it found. Without a book, it is of the bare page."""

    address: str
    book: str | None
    end: float
    times: list[float] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


class User:
    """A browser tab without the browser."""

    def __init__(self, socket: ClientConnection, faults: list[str]) -> None:
        self.socket, self.faults = socket, faults
        self.controls: dict[str, str] = {}  # ids, by label and by key
        self.values: dict[str, tuple[str, Any]] = {}
        self.texts: list[str] = []  # of the latest run
        self.owners_seen: set[int] = set()
        self.page_hashes: dict[str, str] = {}  # without one, a fragment's rerun leaves its page
        self.timer = ""

    async def run(self, page: str, query: str = "", click: str = "", fragment: str = "") -> float:
        """Ask for a run, and give the seconds until its end."""
        request, start = BackMsg(), time.perf_counter()
        state = request.rerun_script
        state.page_name, state.query_string, state.fragment_id = page, query, fragment
        state.page_script_hash = self.page_hashes.get(page, "")
        for name, (kind, value) in self.values.items():
            state.widget_states.widgets.add(id=self.controls[name], **{kind: value})
        if click:
            state.widget_states.widgets.add(id=self.controls[click], trigger_value=True)
        await self.socket.send(request.SerializeToString())
        self.texts.clear()
        while True:
            received = await asyncio.wait_for(self.socket.recv(decode=False), 60)
            self.owners_seen.update(map(int, set(_OWNER.findall(received))))
            message = ForwardMsg.FromString(received)
            if (kind := message.WhichOneof("type")) == "auto_rerun":
                self.timer = message.auto_rerun.fragment_id
            elif kind == "navigation":  # a run of the whole page, which drops its timers
                self.page_hashes[page], self.timer = message.navigation.page_script_hash, ""
            elif (
                kind == "script_finished"
                and message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN
            ):
                return time.perf_counter() - start
            elif element := message.delta.new_element.WhichOneof("type"):
                self._note(element, getattr(message.delta.new_element, element))

    def _note(self, kind: str, element: Any) -> None:
        if kind == "exception":
            self.faults.append(element.message)
        elif kind == "alert" and element.format == element.ERROR:
            self.faults.append(element.body)
        elif hasattr(element, "label") and hasattr(element, "id"):
            self.controls[element.label] = self.controls[element.id.split("-", 2)[-1]] = element.id
        elif hasattr(element, "body"):
            self.texts.append(element.body)

    async def paste(self, number: int) -> None:
        """Put a book to use whose names say whose it is."""
        book = fleets(RISKS, seed=number)
        book["fleet"] = f"Owner{number:02}x" + book.fleet.astype(str)
        await self.run("", "data_tab=Upload")
        self.values["upload_pasted"] = "string_value", book.to_csv(index=False)
        await self.run("", "data_tab=Upload")
        await self.run("", "data_tab=Upload", click="upload_confirm")
        self.values.clear()


async def _simulate(user: User, crowd: Crowd, rng: random.Random) -> None:
    await user.run("lab", query := "coverage_runs=50000")
    while time.monotonic() < crowd.end:
        if not user.timer:  # its run has ended
            user.values["Seed"] = "double_value", rng.randrange(1000)
            await user.run("lab", query)
        await asyncio.sleep(max(0, 0.5 - await user.run("lab", query, fragment=user.timer)))


async def _slide(user: User, crowd: Crowd, rng: random.Random, query: str) -> None:
    page, slider, step = ("premiums", "trend", 0.005) if crowd.book else ("", "Trend a year", 1)
    await user.run(page, query)
    positions = rng.sample(range(1, 20), 19)
    views: list[tuple[str, ...]] = []
    while time.monotonic() < crowd.end:
        await asyncio.sleep(rng.uniform(1, 3))
        trend = step * positions[len(views) % len(positions)]
        user.values[slider] = "double_array_value", {"data": [trend]}
        crowd.times.append(await user.run(page, query))
        views.append(tuple(user.texts))
    if crowd.book and len(views) > 1 and len(set(views)) == 1:
        crowd.faults.append("The slider changed nothing.")


async def _visit(crowd: Crowd, number: int, delay: float) -> None:
    await asyncio.sleep(delay)
    stream, rng = f"ws{crowd.address[4:]}/_stcore/stream", random.Random(number)
    async with connect(stream, max_size=None, proxy=None) as socket:
        user, own = User(socket, crowd.faults), set()
        if crowd.book is None:
            await _slide(user, crowd, rng, "")
        elif number < IN_LAB:
            await _simulate(user, crowd, rng)
        elif number < IN_LAB + PASTING:
            own = {number}
            await user.paste(number)
            await _slide(user, crowd, rng, "")
        else:
            await _slide(user, crowd, rng, f"book={crowd.book}")
        if user.owners_seen != own:
            crowd.faults.append(f"User {number} saw the books of {sorted(user.owners_seen)}.")


def _trial(address: str, book: str | None, seconds: float, users: range = range(USERS)) -> Crowd:
    crowd = Crowd(address, book, time.monotonic() + seconds)

    async def everyone() -> None:
        await asyncio.gather(*(_visit(crowd, user, place / 3) for place, user in enumerate(users)))

    asyncio.run(everyone())
    return crowd


def main() -> None:
    """Print the figures beside their targets."""
    parser = argparse.ArgumentParser()
    parser.add_argument(
        "--seconds", type=int, default=50, choices=range(20, 601), metavar="20..600"
    )
    parser.add_argument("--book", default="renewal", choices=EXAMPLES)
    arguments = parser.parse_args()
    with serving(BARE) as (address, _):
        _trial(address, None, 0, range(1))  # the imports
        bare = np.quantile(_trial(address, None, 20).times, 0.95)
    with serving() as (address, server):
        process = psutil.Process(server.pid)
        _trial(address, arguments.book, 0, range(IN_LAB + PASTING + 1))
        before, cpu = process.memory_info().rss, process.cpu_times().user
        crowd = _trial(address, arguments.book, arguments.seconds)
        after, cpu = process.memory_info().rss, process.cpu_times().user - cpu
    slow, moves = float(np.quantile(crowd.times, 0.95)), len(crowd.times)
    line("95th percentile of a response", slow, "s", most=2, detail=f"the bare page: {bare:.2f} s")
    first = " ".join(crowd.faults[:1])
    line("Errors, and sightings of another's data", len(crowd.faults), "", most=0, detail=first)
    line("The server's CPU for a move, with the lab's share", 1000 * cpu / moves, "ms")
    line(
        "Memory for a user",
        (after - before) / USERS / 1e6,
        "MB",
        detail=f"{after / 1e6:.0f} in all",
    )


if __name__ == "__main__":
    main()
