"""The switches of `perm` that look into things, and `perm/undo`."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

from permissions.changing import log
from permissions.changing.undo import undo
from permissions.changing.validation import owner_key
from permissions.changing.wording import deed_of
from permissions.checking.puppets import title_of
from permissions.commands import listing
from permissions.commands.base import PermissionCommand, split_reason
from permissions.config import canonical
from permissions.core import durations
from permissions.core.tails import split_at
from permissions.core.text import _
from permissions.explaining.questions import Question, may_examine, read_question
from permissions.explaining.watching import MOST_A_SECOND, Watch, stop_watching

WATCH_FOR, WATCH_AT_MOST = timedelta(minutes=5), timedelta(hours=1)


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
        about = canonical(self.args)
        is_name = ":" in about or (about and log.entries_about(about).exists())
        if self.args and (not is_name or self._is_owner(self.args)):
            about = owner_key(self._examinable(self._target(self.args)))
        self._say(*listing.log_lines(log.entries_about(about)[:200]))

    def _do_why(self) -> None:
        if not self.rhs:
            raise self._usage(
                "perm/why <who> = <name>, <object>/<access type> or command:<command>"
            )
        target, question = self._examinable(self._target(self.lhs)), self._question(self.rhs)
        self._answer(question, target, lambda asked: [str(asked.explain(target))])

    def _do_who(self) -> None:
        if not self.args:
            raise self._usage("perm/who <name>, <object>/<access type> or command:<command>")
        self._answer(self._question(self.args), self.caller, self._audience)

    def _audience(self, question: Question) -> list[str]:
        found = [who for who in question.audience() if may_examine(who, self.caller)]
        title = _("Of those you may examine, {count} can:").format(count=len(found))
        return listing.section(title, list(map(title_of, found))) or [title.rstrip(":") + "."]

    def _answer(self, asked: Question, who: Any, answer: Callable[[Question], list[str]]) -> None:
        lines = answer(asked)
        if command := asked.as_command(who):
            lines += [_("And as a command:"), *answer(command)]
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
        done = listing.section(_("Undone, and so you:"), list(map(deed_of, entries)))
        self._say(*done or [_("That has run out already, so nothing changed.")])
