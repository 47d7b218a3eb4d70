"""`credcore`, unable to leave loopback, and noting each try and each temporary file in a log.

Run as `python watched.py LOG ARGUMENTS...`. The guards go in before Streamlit is imported.
"""

import socket
import sys
from pathlib import Path

LOG = Path(sys.argv.pop(1))
LOOPBACK = ("127.0.0.1", "localhost")


def note(line):
    with LOG.open("a") as log:
        log.write(f"{line}\n")


def watch(event, arguments):
    if event in ("socket.connect", "socket.sendto"):
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"):
        host = arguments[0]
    elif event == "tempfile.mkstemp":
        return note("temporary file")
    else:
        return None
    if host not in LOOPBACK or event == "socket.connect":  # a proxy on loopback would lead out
        note(f"{event} {host}")
        raise OSError("the test allows no call")
    return None


def bind_to_loopback(self, address):
    bind(self, ("::1" if self.family == socket.AF_INET6 else "127.0.0.1", address[1]))


sys.addaudithook(watch)
bind, socket.socket.bind = socket.socket.bind, bind_to_loopback

from credcore.cli import main  # noqa: E402

sys.exit(main())
