"""All that the server needs of Streamlit and Starlette for which they have no public way.

`PARTS` names each use with its purpose, and `install` stops the start if one has gone.
docs/hosting.md gives the reasons, and tests/hosting/test_server.py tries each on a real server.
"""

import pkgutil
import sys
from collections.abc import Iterable
from typing import Any

import streamlit as st
from starlette import formparsers
from streamlit import net_util, runtime

from credcore.engine import CredcoreError

PARTS = {
    "starlette.formparsers:MultiPartParser.spool_max_size": "keep uploads off the disk",
    "streamlit.net_util:get_external_ip": "stop calls to other machines",
    "streamlit.net_util:get_internal_ip": "stop calls to other machines",
    "streamlit.runtime.scriptrunner:get_script_run_ctx": "tell one tab from another",
    "streamlit.runtime:Runtime.is_active_session": "keep an open tab's work",
    "streamlit.runtime.memory_uploaded_file_manager:MemoryUploadedFileManager.remove_file": (
        "free uploads"
    ),
    "streamlit.runtime.session_manager:SessionManager.list_sessions": "free closed tabs",
    "streamlit.runtime.app_session:AppSession.shutdown": "free closed tabs",
}


def _missing(part: str, purpose: str) -> CredcoreError:
    return CredcoreError(
        f"To {purpose}, credcore needs {part}, which is not there with Streamlit "
        f"{st.__version__}. Install the versions in credcore's requirements.txt."
    )


def install() -> None:
    """Check every part. Then keep the whole process from spooling uploads and calling out."""
    for part, purpose in PARTS.items():
        try:
            pkgutil.resolve_name(part)
        except (ImportError, AttributeError):
            raise _missing(part, purpose) from None
    # Starlette moves an upload to a temporary file once it passes this size, by default 1 MB.
    formparsers.MultiPartParser.spool_max_size = sys.maxsize
    # Streamlit looks up this machine's addresses to print them, and to judge an unknown Origin.
    net_util.get_external_ip = net_util.get_internal_ip = lambda: None  # type: ignore[assignment]


def _this_run() -> Any:
    from streamlit.runtime.scriptrunner import get_script_run_ctx  # after `install` has checked it

    return get_script_run_ctx()


def session_id() -> str:
    """Streamlit's name for the tab that this run belongs to."""
    return _this_run().session_id


def is_connected(session: str) -> bool:
    """Whether a tab is there now. Streamlit's public hook reports a leaving, but no return."""
    return runtime.exists() and runtime.get_instance().is_active_session(session)


def free_uploads(file_ids: Iterable[str]) -> None:
    """Forget these files of this tab, which Streamlit would hold for as long as the tab lasts."""
    for file_id in file_ids:
        _this_run().uploaded_file_mgr.remove_file(session_id(), file_id)


class ExpiredSessions:
    """Empties the sessions whose time is up, which Streamlit holds until another tab closes.

    Make and use it in the running server's own thread.
    """

    def __init__(self) -> None:
        try:
            self._manager = runtime.get_instance()._session_mgr
        except AttributeError:
            raise _missing("Runtime._session_mgr", "free closed tabs") from None
        self._known: set[Any] = set()

    def free(self) -> bool:
        """Empty those that have expired since the last call, and say whether there were any."""
        live = {each.session for each in self._manager.list_sessions()}
        expired, self._known = self._known - live, live
        for session in expired:
            session.shutdown()  # which drops its uploaded files
            session.session_state.clear()
        return bool(expired)
