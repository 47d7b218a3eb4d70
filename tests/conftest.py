import gc
import os
import tempfile
from functools import cache

# One BLAS thread each: the test workers already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# No test may reach the store of whoever runs it.
os.environ["CREDCORE_STORE"] = (_STORE := tempfile.TemporaryDirectory()).name

import pytest
from hypothesis import settings
from streamlit.components.v2 import manifest_scanner

from credcore import cli

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")
# Every AppTest would read the metadata of all installed packages again.
manifest_scanner.scan_component_manifests = cache(manifest_scanner.scan_component_manifests)


def pytest_collection_finish():
    gc.freeze()  # or each full collection goes through all that was imported


@pytest.fixture
def run(capsys):
    """The command line: its exit status, its output and its errors."""
    return lambda *arguments: (cli.main(list(map(str, arguments))), *capsys.readouterr())
