"""The `credcore` command. Each of its commands is a module, imported only when it is run."""

import errno
import gc
import io
import os
import sys
from contextlib import suppress
from importlib import import_module
from types import ModuleType

from credcore.cli.arguments import parser
from credcore.engine import CredcoreError

_CANNOT_WRITE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)


def _command(name: str) -> ModuleType:
    """Imports make many objects and no garbage, so the collector is kept from going over them."""
    starting = "pandas" not in sys.modules and gc.isenabled()
    if starting:
        gc.disable()
    try:
        return import_module(f"credcore.cli.{name}")
    finally:
        if starting:
            gc.freeze()
            gc.enable()


def _prepare_output() -> None:
    """UTF-8, through a buffer: without one, Python takes a partial write for a whole one."""
    if not isinstance(sys.stdout, io.TextIOWrapper):
        return
    if isinstance(sys.stdout.buffer, io.FileIO):
        raw = io.FileIO(sys.stdout.fileno(), "w", closefd=False)
        sys.stdout = io.TextIOWrapper(io.BufferedWriter(raw), "utf-8", line_buffering=True)
    sys.stdout.reconfigure(encoding="utf-8")


def _discard_output() -> None:
    """Or Python would try to write the rest as it exits, and fail again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _refuse(reason: object) -> int:
    with suppress(OSError):  # the messages may go to the same full disk
        print(f"credcore: {reason}", file=sys.stderr)
    return 2


def main(argv: list[str] | None = None) -> int:
    """Run a command, and give its exit status: 2, with one message, if it cannot be done."""
    _prepare_output()
    try:
        try:
            arguments = parser().parse_args(argv)
            return _command(arguments.command or "serve").run(arguments)
        finally:
            if sys.stdout is not None:
                sys.stdout.flush()
    except CredcoreError as error:
        return _refuse(error)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        _discard_output()
        return 0
    except OSError as error:
        if error.errno not in _CANNOT_WRITE:
            raise
        _discard_output()
        return _refuse(f"The output is incomplete, so do not use it: {error.strerror}.")
    except KeyboardInterrupt:
        return 130
