"""Work that no store has, kept in memory under a secret key for a while after its tab has gone."""

import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from credcore.desk.store.keeper import OWN, Keeper
from credcore.desk.study.study import Study

KEPT_HOURS = 4


@dataclass
class Desk:
    """The work of one session. It shares `shelf` and `saved` with it, and so is never behind."""

    session: str  # Streamlit's id
    shelf: dict[str, Study]  # the study of each book
    saved: dict[str, Study]  # each as it was opened or last saved
    keeper: Keeper  # of `shelf[OWN]`
    open_book: str = ""
    key: str = field(default_factory=secrets.token_urlsafe, repr=False)
    last_seen: float = 0.0


def _without_own(desk: Desk) -> Desk:
    """A copy, as the session that shares the desk may yet reconnect."""
    shelf, saved = ({k: v for k, v in d.items() if k != OWN} for d in (desk.shelf, desk.saved))
    return replace(desk, shelf=shelf, saved=saved, keeper=Keeper(None, shelf))


class Desks:
    """All the desks of a server. `connected` says whether a session's tab is still there."""

    def __init__(
        self, connected: Callable[[str], bool], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._connected, self._clock = connected, clock
        self._by_key: dict[str, Desk] = {}
        self._lock = threading.Lock()

    def keep(self, desk: Desk) -> None:
        """Keep a desk under its key, or under a new one if another tab has taken that over."""
        with self._lock:
            if self._by_key.get(desk.key, desk) is not desk:
                desk.key = secrets.token_urlsafe()
            desk.last_seen = self._clock()
            self._by_key[desk.key] = desk

    def resume(self, desk: Desk, key: str) -> bool:
        """Copy the work kept under `key` to `desk`; False if there is none.

        A tab that was reloaded takes over the key. One that was duplicated keeps its own, so that
        the two do not overwrite each other.
        """
        self.sweep()
        with self._lock:
            if (kept := self._by_key.get(key)) is None:
                return False
            desk.shelf.update({book: study for book, study in kept.shelf.items() if book != OWN})
            desk.keeper.take_over(kept.keeper)
            desk.saved.update(kept.saved)
            desk.open_book = kept.open_book
            if not self._connected(kept.session):
                self._by_key.pop(desk.key, None)
                desk.key, desk.last_seen = key, self._clock()
                self._by_key[key] = desk
            return True

    def sweep(self) -> bool:
        """Drop what the tabs that have gone no longer need, and say whether there was any.

        This is also how a tab that is open but idle is seen, so call it often.
        """
        with self._lock:
            now, expired, lightened = self._clock(), [], False
            for key, desk in self._by_key.items():
                if self._connected(desk.session):
                    desk.last_seen = now
                elif now - desk.last_seen > KEPT_HOURS * 3600:
                    expired.append(key)
                else:
                    if desk.keeper.is_safe:  # the store brings it back
                        desk = self._by_key[key] = _without_own(desk)
                        lightened = True
                    for book, study in desk.shelf.copy().items():
                        if "quote" in vars(study):
                            desk.shelf[book], lightened = replace(study), True  # has no results
            for key in expired:
                del self._by_key[key]
            return lightened or bool(expired)
