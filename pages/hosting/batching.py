"""Send a quick run's elements to the browser all at once.

Streamlit sends each as it is made. The browser then lays the page out several times a run, and is
still busy with the sidebar when the results arrive.
"""

import asyncio
from contextlib import suppress

from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketDisconnect
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

PATIENCE = 0.2  # seconds, after which a run shows what it has, and the rest as it comes


class _Outbox:
    """One connection's messages. None is dropped, and none overtakes another."""

    def __init__(self, send: Send) -> None:
        self._send, self._order = send, asyncio.Lock()
        self._held: list[Message] = []
        self._timer: asyncio.Task[None] | None = None  # there while a run is held back

    async def send(self, message: Message) -> None:
        content = ForwardMsg.FromString(message.get("bytes") or b"")
        self._held.append(message)
        if content.WhichOneof("type") in (None, "script_finished"):  # None: a close, for one
            self.stop_holding()
        if self._timer is None:
            await self._release()
            if content.session_status_changed.script_is_running:
                self._timer = asyncio.create_task(self._release_later())

    def stop_holding(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None

    async def _release_later(self) -> None:
        await asyncio.sleep(PATIENCE)
        self._timer = None
        with suppress(OSError, RuntimeError, WebSocketDisconnect):  # the tab has gone
            await self._release()

    async def _release(self) -> None:
        async with self._order:
            held, self._held = self._held, []
            for message in held:
                await self._send(message)


class WholeRuns:
    """ASGI middleware that holds a run's messages back until it ends, or `PATIENCE` does."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Only the page's own connection is touched."""
        if scope["type"] != "websocket" or not scope["path"].endswith("/_stcore/stream"):
            return await self.app(scope, receive, send)
        outbox = _Outbox(send)
        try:
            await self.app(scope, receive, outbox.send)
        finally:
            outbox.stop_holding()
