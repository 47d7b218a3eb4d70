"""The server that `credcore` starts: app.py, with what must be in place before the first visit."""

import asyncio
import socket
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

import psutil
import streamlit as st
from starlette.middleware import Middleware
from streamlit import cli_util, runtime
from streamlit.runtime.app_session import AppSession
from streamlit.web import cli
from streamlit.web.server.server_util import get_display_address, get_url

from credcore.engine import CredcoreError
from credcore.examples import APP
from pages.common import server_load
from pages.hosting import privacy
from pages.hosting.batching import WholeRuns
from pages.hosting.uploads import BoundedUploads

_REAP_EVERY = 20  # seconds


def serve(host: str, port: int | None, *, open_browser: bool) -> None:
    """Serve the dashboard until it is stopped. With no port, take the first that is free."""

    @asynccontextmanager
    async def running(_: st.App) -> AsyncIterator[None]:
        own = get_url(_bracketed(get_display_address(host)))
        print(f"credcore is at {own}", flush=True)
        if host in ("0.0.0.0", "::"):
            for address in _network_addresses():
                print(f"On your network, with no sign-in: {get_url(address)}", flush=True)
        if open_browser:
            cli_util.open_browser(own)
        reaper = asyncio.create_task(_reap_sessions())
        yield
        reaper.cancel()

    privacy.enforce()
    settings = _from_environment() | {
        "server.address": host,
        "server.fileWatcherType": "none",
        # Unless headless, Streamlit advertises, and updates files in the user's home folder.
        "server.headless": True,
        "logger.hideWelcomeMessage": True,
        "browser.gatherUsageStats": False,
        # No hosting service's frame may steer the page. The browser would also match each of its
        # own messages against that list, which slows every move.
        "client.allowedOrigins": [],
    }
    if port is not None:
        settings["server.port"] = port
    sys.argv = [str(APP / "app.py")]  # Streamlit looks for its config.toml beside this
    app = st.App(
        APP / "app.py",
        lifespan=running,
        middleware=[Middleware(BoundedUploads), Middleware(WholeRuns)],
    )
    try:
        app.run(config=settings)
    except OSError as error:
        raise CredcoreError(f"Cannot serve on --host {host}: {error.strerror}.") from None


def _from_environment() -> dict[str, Any]:
    """The STREAMLIT_ variables, which only Streamlit's own command reads."""
    options = cli.main_run.make_context("run", []).params
    return {
        name.replace("_", "."): value
        for name, value in options.items()
        if name != "target" and value not in (None, ())
    }


def _bracketed(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def _network_addresses() -> list[str]:
    """As the machine's own interfaces give them, so that nothing is asked of the network."""
    return [
        each.address
        for interface in psutil.net_if_addrs().values()
        for each in interface
        if each.family == socket.AF_INET and not each.address.startswith(("127.", "169.254."))
    ]


async def _reap_sessions() -> None:
    """Empty the sessions that have expired, which Streamlit holds on to until a later visit."""
    known: set[AppSession] = set()
    while True:
        await asyncio.sleep(_REAP_EVERY)
        live = {each.session for each in runtime.get_instance()._session_mgr.list_sessions()}
        for session in (expired := known - live):
            session.shutdown()  # which drops its uploaded files
            session.session_state.clear()
        known = live
        if expired:
            await asyncio.to_thread(server_load.trim)
