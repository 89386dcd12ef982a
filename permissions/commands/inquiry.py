"""The switches of `perm` that look into things, and `perm/undo`."""

import time
from collections.abc import Callable
from datetime import timedelta
from typing import Any
from weakref import WeakValueDictionary

from permissions.changing import log
from permissions.changing.undo import undo
from permissions.changing.validation import owner_key
from permissions.changing.wording import deed_of
from permissions.checking.puppets import title_of
from permissions.commands import listing
from permissions.commands.advice import what_it_opens
from permissions.commands.base import PermissionCommand, split_reason
from permissions.config import canonical
from permissions.core import durations
from permissions.core.names import in_zone
from permissions.core.tails import split_at, unquoted
from permissions.core.text import _
from permissions.explaining.members import titles_at
from permissions.explaining.questions import Question, read_question
from permissions.explaining.slices import Progress, Work, in_slices
from permissions.explaining.watching import MOST_A_SECOND, Watch, stop_watching

WATCH_FOR, WATCH_AT_MOST = timedelta(minutes=5), timedelta(hours=1)
FIRST_REPORT, NEXT_REPORT = 0.5, 5.0  # seconds until perm/who says how far it has come
MOST_ENTRIES = 200

# Each caller's perm/who that is under way. Their next one takes its place.
_asking: "WeakValueDictionary[int, Work[None]]" = WeakValueDictionary()


class InquiringCommand(PermissionCommand):
    def _target(self, typed: str) -> Any:
        return self._find(f"*{typed}" if "account" in self.switches else typed)

    def _is_owner(self, typed: str) -> bool:
        try:
            return bool(self._target(typed))
        except ValueError:
            return False

    def _question(self, text: str) -> Question:
        return read_question(text, lambda typed: self._examinable(self._find(typed)))

    def _do_log(self) -> None:
        about, (name, zone) = canonical(self.args), split_at("in", self.args)
        zoned = canonical(in_zone(unquoted(name), unquoted(zone))) if zone else ""
        about = zoned if zoned and log.entries_about(zoned, 1) else about
        is_name = ":" in about or (about and log.entries_about(about, 1))
        if self.args and (not is_name or self._is_owner(self.args)):
            about = owner_key(self._examinable(self._target(self.args)))
        self._say(*listing.log_lines(log.entries_about(about, MOST_ENTRIES)))

    def _do_why(self) -> None:
        if not self.rhs:
            raise self._usage(
                "perm/why <who> = <name>, <object>/<access type> or command:<command>"
            )
        target, question = self._examinable(self._target(self.lhs)), self._question(self.rhs)
        command = question.as_command(target)
        as_command = command and [str(command.explain(target))]
        self._answer(question, [str(question.explain(target))], as_command)

    def _do_who(self) -> None:
        if not self.args:
            raise self._usage("perm/who <name>, <object>/<access type> or command:<command>")
        work = self._asking_everyone(self._question(self.args))
        if earlier := _asking.get(id(self.caller)):
            earlier.close()
        _asking[id(self.caller)] = work
        in_slices(work, self._between_slices(work))

    def _asking_everyone(self, question: Question) -> Work[None]:
        with self._saying_refusals():
            command = question.as_command(self.caller)
            lines = yield from self._audience(question)
            self._answer(question, lines, command and (yield from self._audience(command)))

    def _audience(self, question: Question) -> Work[list[str]]:
        found = yield from question.audience(self.caller)
        title = _("Of those you may examine, {count} can:").format(count=len(found))
        shown = titles_at(found.in_order(listing.MOST_LINES))
        return listing.section(title, shown, len(found)) or [title.rstrip(":") + "."]

    def _between_slices(self, work: Work[None]) -> Callable[[Progress | None], None]:
        due, was_online = time.monotonic() + FIRST_REPORT, self.caller.sessions.count()

        def tell_progress(progress: Progress | None) -> None:
            nonlocal due
            if was_online and not self.caller.sessions.count():
                work.close()
            elif progress and time.monotonic() > due:
                due = time.monotonic() + NEXT_REPORT
                text = _("Asking each in turn: {done} of {total} so far.")
                self._say(text.format(**progress._asdict()))

        return tell_progress

    def _answer(self, asked: Question, lines: list[str], as_command: list[str] | None) -> None:
        if as_command:
            lines += [_("And as a command:"), *as_command]
        elif doubt := asked.doubt(self.caller):
            lines.append(doubt.text)
        self._say(*lines)

    def _do_watch(self) -> None:
        text, span = split_at("for", self.args)
        typed, _equals, wanted = text.partition("=")
        target = self._examinable(self._target(typed))
        seconds = min(
            durations.parse(span) if span is not None else WATCH_FOR, WATCH_AT_MOST
        ).total_seconds()
        Watch(self.caller, target, wanted.strip(), seconds)
        self._say(
            _(
                "Watching {who} for {time}, up to {count} checks a second. Stop: perm/watch/del"
            ).format(who=title_of(target), time=durations.show(seconds), count=MOST_A_SECOND)
        )

    def _do_unwatch(self) -> None:
        if not stop_watching(
            self.caller, owner_key(self._target(self.args)) if self.args else None
        ):
            self._say(_("There is no such watch to stop."))

    def _do_undo(self) -> None:
        typed, reason = split_reason(self.args)
        number = typed.removeprefix("#")
        if typed and not (number.isascii() and number.isdigit() and len(number) < 18):
            raise self._usage("perm/undo [<log entry>] [because <reason>]")
        entries = undo(int(number) if typed else None, self.caller, reason)
        deeds = list(map(deed_of, entries[: listing.MOST_LINES]))
        done = listing.section(_("Undone, and so you:"), deeds, len(entries))
        given = (e.name for e in entries if e.kind in ("grant", "inherit") and e.after)
        lifted = (e.name for e in entries if e.kind == "denial" and not e.after)
        notes = [note for name in sorted({*given, *lifted}) for note in what_it_opens(name)]
        self._say(*done or [_("That has run out already, so nothing changed.")], *notes)
