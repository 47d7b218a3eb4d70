"""The command says so when its output does not arrive whole."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.books import ROOT

resource = pytest.importorskip("resource")
PRICE = ["price", str(ROOT / "assets" / "examples" / "sixty_fleets.csv")]
CUT = "credcore: The output is incomplete, so do not use it: "


def command(arguments, output, unbuffered, **more):
    with output.open("w") as file:
        done = subprocess.run(
            [sys.executable, "-B", "-m", "credcore", *arguments],
            stdout=file,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
            **more,
        )
    assert "Traceback" not in done.stderr and "Exception" not in done.stderr
    return done.returncode, done.stderr.splitlines()[-1]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize(
    ("arguments", "unbuffered"), [(PRICE, ""), ([*PRICE, "--json"], "1"), (["--version"], "1")]
)
def test_a_full_disk_is_named(arguments, unbuffered):
    found = command(arguments, Path("/dev/full"), unbuffered)
    assert found == (2, f"{CUT}No space left on device.")


def test_a_disk_that_fills_part_way_is_no_success(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    status, message = command(PRICE, file := tmp_path / "out.csv", "1", preexec_fn=limit)
    assert status == 2 and message.startswith(CUT) and file.stat().st_size == 1000
