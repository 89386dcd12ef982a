"""`warn`, `mute`, `jail`, `ban`, the verbs that lift those, `record` and `appeal`."""

from typing import Any, ClassVar

from permissions.audit.search import find_person
from permissions.checking.puppets import puppet_of
from permissions.commands import listing
from permissions.commands.base import split_reason
from permissions.commands.verb import Verb
from permissions.core.sanctions import SANCTIONS, WARN, Sanction
from permissions.core.text import _, section
from permissions.moderation import actions, appeals, records
from permissions.running import usage
from permissions.running.actions import Actor, Outcome


class CmdImpose(Verb):
    _routes: ClassVar[tuple[str, ...]] = ("",)
    _sanction: Sanction

    def refusal_for(self, caller: Any) -> str | None:
        return actions.refusal_unless_moderator(Actor(caller), self._sanction)

    def _do_plain(self) -> Outcome:
        people, tail = self._whom_to_sanction(self.key)
        if self._sanction is WARN and not tail.reason:
            raise self._usage("warn <who> because <reason>")
        return actions.impose(self._actor, self._sanction, people, tail)


class CmdLift(CmdImpose):
    def _do_plain(self) -> Outcome:
        return actions.lift(self._actor, self._sanction, *self._whom_to_sanction(self.key))


class CmdJail(CmdImpose):
    _routes = ("", "here")

    def _do_here(self) -> Outcome:
        typed, reason = split_reason(self.args)
        if typed:
            raise self._usage("jail/here")
        puppet = puppet_of(self.caller)
        return actions.choose_jail(self._actor, puppet and puppet.location, reason)


class CmdRecord(Verb):
    key = "record"
    _routes = _looking = ("",)

    def refusal_for(self, caller: Any) -> str | None:
        return records.refusal_to_read_records(caller)

    def _do_plain(self) -> None:
        usage.note_need(self.caller, *(each.power for each in SANCTIONS.values()))
        if not self.args:
            self._say_when_listed(records.everyone_under_sanction())
            return
        state, entries, others = records.record_of(find_person(self.args, self.caller), self.caller)
        history = section(_("Newest first:"), listing.log_lines(entries) if entries else [])
        self._say(*state, *history or [_("Their record is clean.")], *others)


class CmdAppeal(Verb):
    key = "appeal"
    _routes = _looking = ("",)

    def refusal_for(self, caller: Any) -> str | None:
        return appeals.refusal_to_appeal(caller)

    def _do_plain(self) -> Outcome:
        if not self.args:
            raise self._usage("appeal <text>")
        return appeals.appeal(self._actor, self.args)
