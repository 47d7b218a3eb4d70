"""Turn away a file that will not fit in memory, and let go of those that are done with.

The browser shows a failed upload only as a status code. So a refused file arrives all the same,
with the reason in place of its content, and the page shows that.
"""

import secrets

import streamlit as st
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.runtime.scriptrunner import get_script_run_ctx

from credcore.engine import CredcoreError
from pages.hosting import memory

_REFUSED = secrets.token_hex().encode()  # no file of a user's starts with it
_COPIES = 2  # of a file, while it passes from Starlette to Streamlit
_HEAD = 16_384  # bytes of a request, enough to hold the file's name


def refusal(content: bytes) -> str | None:
    """Why an uploaded file was turned away, if it was."""
    return content.removeprefix(_REFUSED).decode() if content.startswith(_REFUSED) else None


def drop_abandoned() -> None:
    """After a run without the upload panel, free its files, or they last as long as the tab."""
    session, context = st.session_state, get_script_run_ctx()
    if context is None or "upload_draft" not in session:
        return
    if "upload_files" not in context.shared.widget_user_keys_this_run:
        del session["upload_draft"]
        context.uploaded_file_mgr.remove_session_files(context.session_id)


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
        with memory.BUDGET.claiming() as claim:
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
