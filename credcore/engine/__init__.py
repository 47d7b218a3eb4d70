"""The credibility engine: a `Portfolio` in, a `Quote` out, on NumPy, SciPy and pandas alone.

Other packages import from here and from nowhere deeper. `exports.py` is the list.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from credcore.engine.assumptions.what_ifs import WHAT_IFS as WHAT_IFS
from credcore.engine.errors import CredcoreError as CredcoreError

if TYPE_CHECKING:
    from credcore.engine.exports import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        # On first use, so that `credcore --help` does not wait for pandas.
        if not name.startswith("_") and not find_spec(f"{__name__}.{name}"):
            exports = import_module(f"{__name__}.exports")
            if hasattr(exports, name):
                return getattr(exports, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
