"""The server that `credcore` starts: app.py, with what must be in place before the first visit."""

import asyncio
import logging
import socket
import sys
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import click
import psutil
import streamlit as st
from starlette.middleware import Middleware

from credcore.desk.store.database import Store, StoreError
from credcore.desk.store.key import key_in, new_key
from credcore.engine import CredcoreError
from credcore.examples import APP
from pages.common import server_load
from pages.hosting import access, internals
from pages.hosting.uploads import BoundedUploads

_EVERY_INTERFACE = ("0.0.0.0", "::")
_FREE_EVERY = 20  # seconds between looks for expired sessions, at most


def _gate(folder: Path) -> access.Gate:
    """A store that cannot be used stops nothing: the terminal and the owner's page say why."""
    store = Store(folder)
    try:
        store.books()
    except StoreError as error:
        print(f"credcore: {error} Until then, work stays in memory.", file=sys.stderr)
    try:
        return access.Gate(store, key_in(folder))
    except OSError as error:
        problem = f"The key cannot be kept in {folder} ({error.strerror})"
        print(f"credcore: {problem}, so this one lasts until you stop.", file=sys.stderr)
        return access.Gate(store, new_key())


def serve(host: str, port: int | None, folder: Path | None, *, open_browser: bool) -> None:
    """Serve the dashboard until it is stopped, with the store in `folder` if there is one.

    With no port, take the first that is free.
    """

    @asynccontextmanager
    async def running(_: st.App) -> AsyncIterator[None]:
        freeing = asyncio.create_task(_keep_freeing(internals.ExpiredSessions()))
        own = _url("localhost" if host in _EVERY_INTERFACE else host)
        own += f"/?key={gate.key}" if gate else ""
        print(f"credcore is at {own}", flush=True)
        if gate:
            print(f"That link opens your books, kept in {gate.store.path.parent}", flush=True)
        if host in _EVERY_INTERFACE:
            for address in _network_addresses():
                print(f"On your network, with no sign-in: {_url(address)}", flush=True)
        if open_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=(own,), daemon=True).start()
        yield
        freeing.cancel()

    internals.install()
    settings = settings_from_environment() | {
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
    # Or any web page could reach the server, through a name that it points at this machine.
    loopback_only = host in access.LOOPBACK and "server.allowedHosts" not in settings
    if loopback_only:
        settings["server.allowedHosts"] = list(access.LOOPBACK)
    access.GATE = gate = None if folder is None else _gate(folder)
    sys.argv = [str(APP / "app.py")]  # Streamlit looks for its config.toml beside this
    app = st.App(
        APP / "app.py",
        lifespan=running,
        middleware=[
            Middleware(access.Doorway, loopback_only=loopback_only),
            Middleware(BoundedUploads),
        ],
    )
    try:
        app.run(config=settings)
    except OSError as error:
        raise CredcoreError(f"Cannot serve on --host {host}: {error.strerror}.") from None


def settings_from_environment() -> dict[str, Any]:
    """The STREAMLIT_ variables, as `streamlit run` reads them. `st.App` would ignore them."""
    command = distribution("streamlit").entry_points["streamlit"].load().commands["run"]
    try:
        options = command.make_context("run", []).params
    except click.BadParameter as error:
        name = error.param.envvar if error.param else "A STREAMLIT_ variable"
        raise CredcoreError(f"{name} cannot be used: {error.message}") from None
    settings = {
        name.replace("_", "."): value
        for name, value in options.items()
        if name != "target" and value not in (None, ())
    }
    if (size := settings.get("server.maxUploadSize", 1)) < 1:
        raise CredcoreError(
            f"STREAMLIT_SERVER_MAX_UPLOAD_SIZE must be a whole number of MB above 0; got {size}."
        )
    return settings


def _url(host: str) -> str:
    """The dashboard's address at this host, once the server has its port."""
    scheme = "https" if st.get_option("server.sslCertFile") else "http"
    name, path = f"[{host}]" if ":" in host else host, st.get_option("server.baseUrlPath")
    return f"{scheme}://{name}:{st.get_option('server.port')}/{path.strip('/')}".rstrip("/")


def _network_addresses() -> list[str]:
    """As the machine's own interfaces give them, so that nothing is asked of the network."""
    return [
        each.address
        for interface in psutil.net_if_addrs().values()
        for each in interface
        if each.family == socket.AF_INET and not each.address.startswith(("127.", "169.254."))
    ]


async def _keep_freeing(sessions: internals.ExpiredSessions) -> None:
    """Give back the memory of closed tabs. A failure is logged, as nothing awaits this task."""
    pause = min(_FREE_EVERY, max(0.5, st.get_option("server.disconnectedSessionTTL") / 2))
    while True:
        await asyncio.sleep(pause)
        try:
            if sessions.free():
                await asyncio.to_thread(server_load.trim)
        except Exception:
            logging.getLogger("credcore").exception("The memory of closed tabs was not freed.")
