"""Turn away a file that will not fit in memory, and let go of those that are done with.

The browser shows a failed upload only as a status code. So a refused file arrives all the same,
with the reason in place of its content, and the page shows that.
"""

import secrets
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st
from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.typing import UploadedFile

from credcore.engine import CredcoreError
from credcore.reading.files.sources import File
from pages.common import state
from pages.hosting import internals, memory

_REFUSED = secrets.token_hex().encode()  # no file of a user's starts with it
_COPIES = 2  # of a file, while it passes from Starlette to Streamlit
_HEAD = 16_384  # bytes of a request, enough to hold the file's name
_plain_failures = st.components.v2.component(
    "cut_off", js=Path(__file__).with_name("cut_off.js").read_text(encoding="utf-8")
)


def refusal(content: bytes) -> str | None:
    """Why an uploaded file was turned away, if it was."""
    return content.removeprefix(_REFUSED).decode() if content.startswith(_REFUSED) else None


def uploader(
    label: str,
    key: str,
    *,
    on_files: Callable[[list[File]], None] | None = None,
    **more: Any,
) -> list[UploadedFile]:
    """Streamlit's uploader, within the memory limit. Its files are freed once it leaves the page.

    `on_files` is called when the files change, and a `CredcoreError` from it is shown to the user.
    """
    changed = None if on_files is None else partial(_hand_over, key, on_files)
    files = _listed(st.file_uploader(label, key=key, on_change=changed, **more))
    st.session_state.setdefault("uploaders", {})[key] = [f.file_id for f in files]
    st.session_state.setdefault("uploaders_drawn", set()).add(key)
    return files


def _listed(given: UploadedFile | list[UploadedFile] | None) -> list[UploadedFile]:
    return [file for file in (given if isinstance(given, list) else [given]) if file]


def _hand_over(key: str, on_files: Callable[[list[File]], None]) -> None:
    """A callback runs before the page, and so outside the page's own metering."""
    files = [File(file.name, file.getvalue()) for file in _listed(st.session_state[key])]
    try:
        for file in files:
            if reason := refusal(file.data):
                raise CredcoreError(f"{file.name}: {reason}")
        with memory.metered_reading():
            on_files(files)
    except CredcoreError as error:
        state.tell(str(error))


def drop_abandoned() -> None:
    """End a run: free the files of each uploader that it did not draw."""
    session = st.session_state
    known, drawn = session.get("uploaders", {}), session.pop("uploaders_drawn", set())
    for key in known.keys() - drawn:
        internals.free_uploads(known.pop(key))


def explain_failures() -> None:
    """While the page has an uploader, have the browser say in plain words why an upload failed."""
    if st.session_state.get("uploaders"):
        _plain_failures(key="cut_off")


class BoundedUploads:
    """ASGI middleware that claims memory for each upload while it is in flight."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request on, unless it is an upload that there is no room for."""
        if scope.get("method") != "PUT":  # Streamlit uses PUT for uploads alone
            await self.app(scope, receive, send)
            return
        length = Headers(scope=scope).get("content-length", "")
        size = int(length) if length.isdecimal() else st.get_option("server.maxUploadSize") * 2**20
        # An upload that is cut off is no fault of the server's, and the browser tells the user.
        with memory.BUDGET.claiming() as claim, suppress(ClientDisconnect):
            try:
                claim("this file", _COPIES * size)
            except CredcoreError as error:
                receive = await _with_content(receive, _REFUSED + str(error).encode())
            await self.app(scope, receive, send)


async def _with_content(receive: Receive, content: bytes) -> Receive:
    """Discard a form of one file as it comes, and give the same form with other content."""
    head, more = b"", True
    while more:
        message = await receive()
        head += message.get("body", b"")[: _HEAD - len(head)]
        more = message.get("more_body", False)
    headers, boundary = head.partition(b"\r\n\r\n")[0], head.partition(b"\r\n")[0]
    body = b"%b\r\n\r\n%b\r\n%b--\r\n" % (headers, content, boundary)
    waiting = [{"type": "http.request", "body": body}]

    async def replaced() -> Message:
        return waiting.pop() if waiting else await receive()

    return replaced
