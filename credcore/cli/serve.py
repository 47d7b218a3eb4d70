"""`credcore` with no command: the dashboard."""

import argparse
import runpy
import sys

from credcore.errors import require_between
from credcore.examples import APP


def run(arguments: argparse.Namespace) -> int:
    sys.argv = ["streamlit", "run", str(APP / "app.py"), f"--server.address={arguments.host}"]
    sys.argv += ["--server.fileWatcherType=none", f"--server.headless={arguments.no_browser}"]
    if arguments.port is not None:
        require_between("--port", arguments.port, 1, 65535)
        sys.argv.append(f"--server.port={arguments.port}")
    runpy.run_module("streamlit", run_name="__main__")  # in this process, which has the imports
    return 0
