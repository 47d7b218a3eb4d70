"""`credcore` with no command: the dashboard."""

import argparse
import os
import sys
from importlib import import_module
from pathlib import Path

import platformdirs

from credcore.engine import require_between
from credcore.examples import APP

SETTING = "CREDCORE_STORE"


def store_folder(arguments: argparse.Namespace) -> Path | None:
    """As the flags say, or else the setting, or else the user's data folder."""
    if arguments.no_store:
        return None
    given = arguments.store or os.environ.get(SETTING)
    return Path(given).expanduser() if given else platformdirs.user_data_path("credcore", False)


def run(arguments: argparse.Namespace) -> int:
    """Serve the dashboard in this process, until it is stopped."""
    if arguments.port is not None:
        require_between("--port", arguments.port, 1, 65535)
    sys.path.insert(0, str(APP))  # the dashboard is no part of the engine, and lies apart from it
    launch = import_module("pages.hosting.launch")
    folder = store_folder(arguments)
    launch.serve(arguments.host, arguments.port, folder, open_browser=not arguments.no_browser)
    return 0
