import os

# One BLAS thread each: the test workers already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from credcore import cli

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture
def run(capsys):
    """The command line: its exit status, its output and its errors."""
    return lambda *arguments: (cli.main(list(map(str, arguments))), *capsys.readouterr())
