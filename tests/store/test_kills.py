"""A small sample of benchmarks/kills.py."""

import subprocess
import sys

import pytest

from tests.books import ROOT


@pytest.mark.skipif(sys.platform != "linux", reason="the workers are forked")
def test_a_kill_loses_nothing_that_was_confirmed():
    code = (
        "from benchmarks.kills import kill_workers as k; t = k(8); print(t['lost'], t['confirmed'])"
    )
    lost, confirmed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).split()
    assert int(lost) == 0 < int(confirmed)
