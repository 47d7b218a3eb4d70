"""Stop the libraries from writing uploads to disk, and from calling other machines.

Neither has a setting for it. tests/hosting/test_server.py fails if a new version escapes these.
"""

import sys

from starlette.formparsers import MultiPartParser
from streamlit import net_util


def enforce() -> None:
    """Holds for the whole process from here on."""
    # Starlette moves an upload to a temporary file once it passes this size, by default 1 MB.
    MultiPartParser.spool_max_size = sys.maxsize
    # Streamlit looks up this machine's addresses to print them, and to judge an unknown Origin.
    net_util.get_external_ip = net_util.get_internal_ip = lambda: None  # type: ignore[assignment]
