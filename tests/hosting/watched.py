"""`credcore` on loopback, unable to make a call, and noting each try and each file that it writes.

Run as `python watched.py LOG ARGUMENTS...`. The guards go in before Streamlit is imported.
"""

import os
import socket
import sys

LOG = os.open(sys.argv.pop(1), os.O_WRONLY | os.O_APPEND)
CALLS = ("socket.connect", "socket.sendto")  # even to loopback, where a proxy would lead out
LOOKUPS = ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr")


def watch(event, arguments):
    if event in CALLS or (event in LOOKUPS and arguments[0] not in ("127.0.0.1", "localhost")):
        os.write(LOG, f"{event} {arguments}\n".encode())
        raise OSError("the test allows no call")
    # 1 is standard output, which the command opens anew if Python has left it unbuffered.
    if event == "open" and arguments[0] != 1 and arguments[2] & (os.O_WRONLY | os.O_RDWR):
        os.write(LOG, f"wrote in {arguments[0]}\n".encode())


def bind_to_loopback(self, address):
    bind(self, ("::1" if self.family == socket.AF_INET6 else "127.0.0.1", address[1]))


sys.dont_write_bytecode = True
sys.addaudithook(watch)
bind, socket.socket.bind = socket.socket.bind, bind_to_loopback

from credcore.cli import main  # noqa: E402

sys.exit(main())
