"""The key to a store: one secret, in a file that only its owner can read."""

import os
import re
import secrets
from pathlib import Path

FILE = "key"
_SHAPE = re.compile(rb"[\w-]{20,}")


def new_key() -> str:
    """256 random bits, in letters that a link can carry."""
    return secrets.token_urlsafe(32)


def key_in(folder: Path) -> str:
    """The key that is kept in this folder, which is made now if there is none."""
    path = folder / FILE
    with os.fdopen(os.open(path, os.O_RDWR | os.O_CREAT, 0o600), "r+b") as file:
        path.chmod(0o600)
        if _SHAPE.fullmatch(kept := file.read().strip()):
            return kept.decode()
        # Empty, cut short by a crash, or too easy to guess.
        file.seek(0)
        file.truncate()
        file.write(f"{(key := new_key())}\n".encode())
        file.flush()
        os.fsync(file.fileno())
    return key
