"""The `credcore` command. Each of its commands is a module, imported only when it is run."""

import io
import os
import sys
from importlib import import_module

from credcore.cli.arguments import parser
from credcore.errors import CredcoreError


def main(argv: list[str] | None = None) -> int:
    """Run a command, and give its exit status: 2, with one message, for bad input."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        arguments = parser().parse_args(argv)
        return import_module(f"credcore.cli.{arguments.command or 'serve'}").run(arguments)
    except CredcoreError as error:
        print(f"credcore: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return 130
