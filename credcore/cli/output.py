"""Write the file after `-o` without risking the one that is there, or the input."""

import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from credcore.engine import CredcoreError


def real(path: str | Path) -> Path:
    """With `~` spelt out and links followed. A name such as `~$book.csv` is left as it is."""
    return Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111


def require_not_input(path: Path, inputs: Iterable[str]) -> None:
    """Refuse to write over a file that is being read, by whatever name."""
    target = real(path)
    if target.exists() and any(real(f).exists() and target.samefile(real(f)) for f in inputs):
        raise CredcoreError(f"-o would overwrite {path}, which is being read. Choose another name.")


def replace_file(path: Path, content: bytes) -> None:
    """Write beside `path` and then take its place, so that a failure leaves it as it was."""
    target = real(path)
    beside = target.with_name(f".credcore-{os.urandom(8).hex()}.part")
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(0, "it is read-only")
        try:
            with beside.open("xb") as file:
                if target.exists():
                    shutil.copymode(target, beside)
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            beside.replace(target)
        finally:
            beside.unlink(missing_ok=True)
    except OSError as error:
        raise CredcoreError(f"{path} cannot be written: {error.strerror}.") from None
