"""One limit on the memory of all tabs together.

What is in use is measured on the process, so nothing escapes the count. Work that is about to take
more claims it first, and is refused if it would not fit.
"""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from credcore.engine import CredcoreError
from credcore.reading.files.limits import CLAIM_MEMORY
from pages.common import server_load

MB = 10**6
SETTING = "CREDCORE_MEMORY_MB"
_SMALL = 20 * MB  # a claim such as a class makes
_SHARE_FOR_LARGE = 0.8  # of the limit; the rest is left for small files, new tabs and calculations
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")

Claim = Callable[[str, int], None]  # takes what the memory is for, and its bytes


def configured_limit() -> int:
    """In bytes: the setting, or else three quarters of the machine's or the container's memory."""
    if text := os.environ.get(SETTING, "").strip():
        if not (text.isdecimal() and int(text) > 0):
            raise CredcoreError(f"{SETTING} must be a whole number of MB above 0; got {text!r}.")
        return int(text) * MB
    sizes = [psutil.virtual_memory().total]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # no container, or one without a limit
            sizes.append(int(Path(path).read_text()))
    return min(sizes) * 3 // 4


class Budget:
    """Gives out memory up to `limit` bytes, of which `in_use()` are taken."""

    def __init__(self, limit: int, in_use: Callable[[], int]) -> None:
        self.limit, self._in_use = limit, in_use
        self._claims: dict[object, int] = {}
        self._lock = threading.Lock()

    def is_full(self) -> bool:
        """Whether there is no room even for another tab."""
        with self._lock:
            return self._free(0, None) <= 0

    @contextmanager
    def claiming(self) -> Iterator[Claim]:
        """Gives a function that claims memory until the block ends, or raises `CredcoreError`.

        A later claim takes the place of an earlier one, whose memory is by then in use.
        """
        owner = object()

        def claim(purpose: str, size: int) -> None:
            with self._lock:
                if size > (free := self._free(size, owner)):
                    raise CredcoreError(_refusal(purpose, size, free))
                self._claims[owner] = max(size, self._claims.get(owner, 0))

        try:
            yield claim
        finally:
            with self._lock:
                self._claims.pop(owner, None)

    def _free(self, size: int, owner: object) -> int:
        ceiling = self.limit if size <= _SMALL else int(_SHARE_FOR_LARGE * self.limit)
        ceiling -= sum(claimed for other, claimed in self._claims.items() if other is not owner)
        if self._in_use() + size >= ceiling:
            server_load.trim()
        return ceiling - self._in_use()


def _refusal(purpose: str, size: int, free: int) -> str:
    return (
        f"The server has too little memory for {purpose}: it needs about {size // MB + 1:,} MB, "
        f"and {max(free, 0) // MB:,} MB are free. Nothing that you had is lost. Use a smaller "
        "file, or remove this one and add it again later. Whoever runs the server can raise "
        f"{SETTING}."
    )


BUDGET = Budget(configured_limit(), lambda: psutil.Process().memory_info().rss)


@contextmanager
def metered_reading() -> Iterator[None]:
    """Within this block, the reader claims memory for each file and table before it loads it."""
    with BUDGET.claiming() as claim:
        token = CLAIM_MEMORY.set(claim)
        try:
            yield
        finally:
            CLAIM_MEMORY.reset(token)
