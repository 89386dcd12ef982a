"""Streaming a subject's checks to someone who asked to see them."""

import threading
import time
from typing import Any

from twisted.internet import reactor

from permissions.audit.questions import may_examine
from permissions.checking.command_names import command_name
from permissions.checking.language import speaking_to
from permissions.checking.puppets import display_name
from permissions.checking.subjects import watches
from permissions.core.text import _, shorten
from permissions.running.safe_output import tell
from permissions.storage import cache, keys

MOST_A_SECOND = 10

_reporting = threading.local()


class Watch:
    def __init__(self, watcher: Any, target: Any, wanted: str, seconds: float) -> None:
        self.watcher, self.target, self.wanted = watcher, target, wanted.casefold()
        self.key, self.shown = keys.key_of(target), display_name(target)
        self._second, self._shown, self._skipped = 0, 0, 0
        self._ends = time.time() + seconds
        stop_watching(watcher, self.key, quietly=True)
        watches[self.key] = [*watches.get(self.key, ()), self]
        cache.broadcast([self.key])
        self._timer = reactor.callLater(seconds, self.stop)

    def saw_check(self, names: str, allowed: bool) -> None:
        self._saw(names, allowed, None)

    def saw_access(self, locked: Any, access_type: str, allowed: bool) -> None:
        if access_type == "cmd" and hasattr(locked, "lockhandler"):
            self._saw(command_name(locked), allowed, locked)
        # Each typed line asks `call` of everything at hand, which would use up the limit.
        elif access_type != "call" or "call" in self.wanted:
            self._saw(f"{getattr(locked, 'key', locked)}/{access_type}", allowed, locked)

    def _saw(self, text: str, allowed: bool, locked: Any) -> None:
        if threading.current_thread() is not threading.main_thread():
            reactor.callFromThread(self._saw, text, allowed, locked)
        elif not getattr(_reporting, "busy", False):  # reporting makes checks of its own
            _reporting.busy = True
            try:
                with speaking_to(self.watcher):
                    self._report(f"{_('yes') if allowed else _('no'):<4} {shorten(text)}", locked)
            finally:
                _reporting.busy = False

    def _report(self, line: str, locked: Any) -> None:
        now, watcher = time.time(), self.watcher
        entitled = watcher.pk and watcher.sessions.count() and may_examine(self.target, watcher)
        if now >= self._ends or not entitled:
            self.stop()
        elif self.wanted in line.casefold() and may_examine(locked, watcher):
            if int(now) != self._second:
                self._tell_skipped()
                self._second, self._shown = int(now), 0
            self._shown += 1
            if self._shown <= MOST_A_SECOND:
                tell(watcher, f"[{self.shown}] {line}")
            else:
                self._skipped += 1
                if self._skipped == 1:
                    reactor.callLater(1, self._tell_skipped)

    def _tell_skipped(self) -> None:
        if self._skipped and self.watcher.pk:
            with speaking_to(self.watcher):
                more = _("... and {count} more").format(count=self._skipped)
            tell(self.watcher, f"[{self.shown}] {more}")
        self._skipped = 0

    def stop(self, quietly: bool = False) -> None:
        if self not in watches.get(self.key, ()):
            return
        watches[self.key] = [watch for watch in watches[self.key] if watch is not self]
        if not watches[self.key]:
            del watches[self.key]
        cache.broadcast([self.key])
        if self._timer.active():
            self._timer.cancel()
        if not quietly and self.watcher.pk:
            with speaking_to(self.watcher):
                self._tell_skipped()
                tell(self.watcher, _("No longer watching {who}.").format(who=self.shown))


def stop_watching(watcher: Any, key: str | None = None, quietly: bool = False) -> bool:
    own = [
        w for ws in watches.values() for w in ws if w.watcher == watcher and key in (None, w.key)
    ]
    for watch in own:
        watch.stop(quietly)
    return bool(own)
