"""The `credcore` command. Each of its commands is a module, imported only when it is run."""

import gc
import io
import os
import sys
from importlib import import_module
from types import ModuleType

from credcore.cli.arguments import parser
from credcore.engine import CredcoreError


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


def main(argv: list[str] | None = None) -> int:
    """Run a command, and give its exit status: 2, with one message, for bad input."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        arguments = parser().parse_args(argv)
        return _command(arguments.command or "serve").run(arguments)
    except CredcoreError as error:
        print(f"credcore: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return 130
