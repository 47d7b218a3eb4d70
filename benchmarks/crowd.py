"""Thirty users on one server on loopback: `python -m benchmarks.crowd [--seconds 120]`.

Each speaks Streamlit's own protocol, as thirty browsers would take the cores from the server.
Each pastes a book of their own. Two run the lab; the rest move a slider every 1 to 3 seconds.
"""

import argparse
import asyncio
import random
import time
from typing import Any

import numpy as np
import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import ClientConnection, connect

from benchmarks.slider import BARE
from benchmarks.timing import fleets, line
from tests.chromium import serving

USERS, IN_LAB, RISKS = 30, 2, 1000
_FORGOTTEN_AFTER = 125  # seconds: Streamlit keeps a session for two minutes, should it come back


class User:
    def __init__(self, socket: ClientConnection, faults: list[str]) -> None:
        self.socket, self.faults = socket, faults
        self.controls: dict[str, str] = {}  # ids by label
        self.values: dict[str, tuple[str, Any]] = {}
        self.texts: list[str] = []
        self.timer = ""

    async def run(self, page: str, query: str = "", click: str = "", fragment: str = "") -> float:
        """Ask for a run, and wait for its end."""
        request, start = BackMsg(), time.perf_counter()
        state = request.rerun_script
        state.page_name, state.query_string, state.fragment_id = page, query, fragment
        for label, (kind, value) in self.values.items():
            state.widget_states.widgets.add(id=self.controls[label], **{kind: value})
        if click:
            state.widget_states.widgets.add(id=self.controls[click], trigger_value=True)
        await self.socket.send(request.SerializeToString())
        self.texts.clear()
        while True:
            message = ForwardMsg.FromString(
                await asyncio.wait_for(self.socket.recv(decode=False), 60)
            )
            if (kind := message.WhichOneof("type")) == "auto_rerun":
                self.timer = message.auto_rerun.fragment_id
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
        elif hasattr(element, "label") and hasattr(element, "id"):
            self.controls[element.label] = element.id
        elif hasattr(element, "body"):
            self.texts.append(element.body)

    async def paste(self, number: int) -> None:
        book = fleets(RISKS, seed=number)
        book["fleet"] = f"Owner{number:02}x" + book.fleet.astype(str)
        await self.run("", "data_tab=Upload")
        box = next(label for label in self.controls if label.startswith("Cells copied"))
        self.values[box] = "string_value", book.to_csv(index=False)
        await self.run("", "data_tab=Upload")
        await self.run("", "data_tab=Upload", click="Use this data")
        self.values.clear()


async def visit(
    address: str, number: int, end: float, ours: bool, times: list[float], faults: list[str]
) -> None:
    rng, page = random.Random(number), "premiums" if ours else ""
    await asyncio.sleep(number / 2)
    async with connect(f"ws{address[4:]}/_stcore/stream", max_size=None, proxy=None) as socket:
        user = User(socket, faults)
        if ours:
            await user.paste(number)
        if ours and number < IN_LAB:
            await user.run("lab", query := "coverage_runs=50000")
            while time.monotonic() < end:
                if any("50,000 of" in text for text in user.texts) or not user.timer:
                    user.values["Seed"] = "double_value", rng.randrange(1000)
                    await user.run("lab", query)
                await asyncio.sleep(max(0, 0.5 - await user.run("lab", query, fragment=user.timer)))
            return
        await user.run(page)
        while time.monotonic() < end:
            await asyncio.sleep(rng.uniform(1, 3))
            trend = rng.randrange(1, 20)
            user.values["Trend a year"] = (
                "double_array_value",
                {"data": [trend / 200 if ours else trend]},
            )
            times.append(await user.run(page))
            shown = " ".join(user.texts)
            if ours and not 0 < shown.count("Owner") == shown.count(f"Owner{number:02}x"):
                faults.append(f"User {number} did not see their own data alone: {shown[:200]}")


def megabytes(pid: int) -> float:
    return psutil.Process(pid).memory_info().rss / 2**20


async def crowd(
    address: str, pid: int, seconds: float, ours: bool, users: int = USERS
) -> tuple[float, list[str], list[float]]:
    times: list[float] = []
    faults: list[str] = []
    end, memory = time.monotonic() + seconds, []
    everyone = asyncio.gather(
        *(visit(address, n + USERS - users, end, ours, times, faults) for n in range(users))
    )
    for _ in range(4):
        await asyncio.sleep(seconds / 4)
        memory.append(megabytes(pid))
    await everyone
    return float(np.quantile(times or [0], 0.95)), faults, memory


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument(
        "--seconds", type=int, default=120, choices=range(30, 301), metavar="30..300"
    )
    seconds = parser.parse_args().seconds
    with serving(BARE) as (address, server):
        bare = asyncio.run(crowd(address, server.pid, 30, False))[0]
    with serving() as (address, server):
        asyncio.run(crowd(address, server.pid, 16, True, users=1))
        before = megabytes(server.pid)
        slow, faults, memory = asyncio.run(crowd(address, server.pid, seconds, True))
        line(
            "95th percentile of a response",
            slow,
            "s",
            most=2,
            detail=f"the bare page: {bare:.2f} s",
        )
        line(
            "Errors, and sightings of another's data",
            len(faults),
            "",
            most=0,
            detail=" ".join(faults[:1]),
        )
        time.sleep(5)
        idle = megabytes(server.pid)
        time.sleep(_FORGOTTEN_AFTER)
        asyncio.run(crowd(address, server.pid, 16, True, users=1))
        time.sleep(5)
        quarters = ", ".join(f"{value:.0f}" for value in memory)
        print(
            f"Memory in MB: {before:.0f} before; {quarters} by quarter; {idle:.0f} as they leave;"
        )
        print(f"{megabytes(server.pid):.0f} once their sessions have expired, at the next visit.")


if __name__ == "__main__":
    main()
