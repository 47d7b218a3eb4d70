"""`credcore` with no command: the dashboard."""

import argparse
import sys
from importlib import import_module

from credcore.engine import require_between
from credcore.examples import APP


def run(arguments: argparse.Namespace) -> int:
    """Serve the dashboard in this process, until it is stopped."""
    if arguments.port is not None:
        require_between("--port", arguments.port, 1, 65535)
    sys.path.insert(0, str(APP))  # the dashboard is no part of the engine, and lies apart from it
    launch = import_module("pages.hosting.launch")
    launch.serve(arguments.host, arguments.port, open_browser=not arguments.no_browser)
    return 0
