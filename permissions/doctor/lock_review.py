"""What there is to say of one lock string, wherever it was found."""

from collections.abc import Iterator
from functools import cache

from evennia.locks.lockhandler import LockException

from permissions.audit.everyone.who_passes import without_ids
from permissions.checking import locks
from permissions.checking.locks import PERMISSION_TERMS
from permissions.config import canonical, config, display
from permissions.core import lockparser
from permissions.core.names import covering
from permissions.core.text import closest, with_likely
from permissions.doctor import plain_evennia
from permissions.doctor.findings import DIFFERS, TYPO, UNREADABLE, Finding


class LockReview:
    def __init__(self, held: set[str]) -> None:
        self.held = held  # the names that somebody has, or may have
        self.customary: set[str] = set()  # a command opens to its own key, which few are given
        self._sound: set[str] = set()
        self.review_lock = cache(self._review_lock)

    def of(self, place: str, stored: str) -> Iterator[Finding]:
        """Most locks differ from many others only by an id, and have nothing to report."""
        if (shape := without_ids(stored or "")) not in self._sound:
            if not (found := list(self._of(place, stored))):
                self._sound.add(shape)
            yield from found

    def _of(self, place: str, stored: str) -> Iterator[Finding]:
        parts = lockparser.split(stored or "")
        refused = [part for part in stored.split(";") if part and not self.review_lock(part)[0]]
        if refused and len(parts) > 1:
            text = f"Evennia ignored the good locks beside '{refused[0].strip()}'. They count now."
            yield Finding(DIFFERS, place, text)
        for part in parts:
            for topic, text in self.review_lock(part)[1]:
                yield Finding(topic, place, text, lockparser.access_type_of(part))

    def of_command(self, place: str, stored: str) -> Iterator[Finding]:
        parts = stored.split(";")
        for number, part in enumerate(parts):
            if part.strip() and lockparser.access_type_of(part) is None:
                parts[number] = f"cmd:{part}"
                if ":" in part:
                    text = f"{part.strip()}: this now locks the command. Evennia ignored it."
                    yield Finding(DIFFERS, place, text, "cmd")
        yield from self.of(place, ";".join(parts))

    def _review_lock(self, text: str) -> tuple[bool, list[tuple[str, str]]]:
        """Whether Evennia reads this lock, and what there is to say of it."""
        theirs, shown = plain_evennia.reading(text), text.strip()
        try:
            lock = locks.read(text)[1]
        except LockException as error:
            differs = [(DIFFERS, f"{shown}: this worked in Evennia. Rewrite it.")] if theirs else []
            return bool(theirs), [(UNREADABLE, str(error)), *differs]
        now_read = "Evennia could not read this lock. It counts now."
        difference = plain_evennia.difference(lock, theirs) if theirs else now_read
        found = [(DIFFERS, f"{shown}: {difference}")] if difference else []
        for call, (_function, args, _kwargs) in lock.bound.items():
            for name in map(canonical, args if call.name in PERMISSION_TERMS else ()):
                if typo := self._typo(name, call.name.endswith("_above")):
                    found.append((TYPO, f"{call.text}: {typo}"))
        return bool(theirs), found

    def _typo(self, name: str, wants_rank: bool) -> str | None:
        ranks = config().ranks
        if wants_rank and name not in ranks.levels:
            likely = closest(name, ranks.names.values())
            return with_likely(f"{name} is no rank.", likely and display(likely))
        unheld = name not in self.customary and not covering(name, self.held)
        if unheld and (likely := closest(name, self.held, 0.82)):
            return f"nobody has {name}. Did you mean {display(likely)}?"
        return None
