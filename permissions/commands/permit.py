"""`permit`."""

from collections.abc import Callable
from typing import Any, ClassVar

from permissions.changing import changes, offers
from permissions.changing.log import Entry
from permissions.changing.vetting import giver
from permissions.checking.causes import time_left
from permissions.checking.errors import Unauthorized
from permissions.checking.vocabulary import Vocabulary
from permissions.commands import listing
from permissions.commands.base import PermissionCommand, labelled
from permissions.commands.performing import SYNONYMS, muting, perform
from permissions.commands.trying import TryingCommand
from permissions.config import display, valid_name
from permissions.core.facts import Change
from permissions.core.names import GRANT, GROUP, SPEAK, in_zone
from permissions.core.spans import end_of
from permissions.core.tails import Tail
from permissions.core.text import _
from permissions.explaining.deeds import (
    DENY,
    MUTE,
    PERMIT,
    TAKE,
    UNDENY,
    UNMUTE,
    Deed,
    for_whole_person,
)
from permissions.explaining.listings import current_graph
from permissions.explaining.members import members_of, others_with


class CmdPermit(TryingCommand):
    """
    see your permissions, and give out those that you look after

    Usage:
      permit
      permit <who> = <names> [<time>] [because <reason>]
      permit/del <who> = <names>
      permit/deny <who> = <names> [<time>] [because <reason>]
      permit/deny/del <who> = <names>
      permit/mute <who> [<time>] [because <reason>]
      permit/unmute <who>
      permit/who <name>
      permit/log <name>
      permit/accept <name>
      permit/decline <name>
      permit/drop <name>

    Alone, it shows what you have, what you may give and what you are offered.
    You may give a name if you have grant:<name>, and mute if you have
    grant:action:speak. <who> is a character, or *name for an account. <time>
    is "for 3d", "for 3d more" or "until Friday 18:00".

    Examples:
      permit Ada = house:tommy for 3d
      permit/who house:tommy
      permit/mute Tommy for 1h because spam

    Someone who outranks you gets an offer, which they have a week to accept.
    They can drop what they accepted, and you can take it back. You can't deny
    them anything, or mute them.

    See also: permissions, permgroup
    """

    key = "permit"
    locks = "cmd:all()"
    help_category = "General"
    _looking = ("who", "log")
    _synonyms = SYNONYMS
    _routes: ClassVar[dict[str, str]] = {
        "": "give",
        "del": "take",
        "deny": "deny",
        "del/deny": "undeny",
        "who": "who",
        "log": "log",
        "accept": "accept",
        "decline": "decline",
        "drop": "drop",
        "mute": "mute",
        "unmute": "unmute",
    }

    def _do_give(self) -> None:
        if self.args:
            self._change(PERMIT)
        else:
            self._say(*listing.possessions(self.caller))

    def _do_take(self) -> None:
        self._change(TAKE)

    def _do_deny(self) -> None:
        self._change(DENY)

    def _do_undeny(self) -> None:
        self._change(UNDENY)

    def _do_mute(self) -> None:
        self._delegated(SPEAK)
        self._say(*perform(self, MUTE, *muting(self, MUTE)))

    def _do_unmute(self) -> None:
        self._delegated(SPEAK)
        self._say(*perform(self, UNMUTE, *muting(self, UNMUTE)))

    def _do_who(self) -> None:
        name = self._delegated(self._named()[0])
        graph = current_graph()
        through = [h for h in graph.leading_to(name) if h not in graph.with_titles(name)]
        lines = [
            *listing.people(_("Given to:"), members_of(name), name, through),
            *listing.people(_("Offered to:"), others_with("offer", name), name),
            *listing.people(_("Denied to:"), others_with("denial", name), name),
        ]
        nobody = _("Nobody has been given, offered or denied {name}.").format(name=display(name))
        self._say(*lines or [nobody])

    def _do_log(self) -> None:
        self._say(*listing.log_about([self._delegated(self._named()[0])]))

    def _do_accept(self) -> None:
        accept(self, *self._named())

    def _do_decline(self) -> None:
        name, tail = self._named()
        _answer(self, offers.declining, name, tail)
        self._say(_("You declined {name}.").format(name=labelled(name)))

    def _do_drop(self) -> None:
        name, tail = self._named()
        left = [entry.after for entry in _answer(self, offers.dropping, name, tail) if entry.after]
        still = _("You were also given it outright, and keep that{time}.")
        notes = [still.format(time=time_left(end_of(value))) for value in left]
        self._say(_("You dropped {name}.").format(name=labelled(name)), *notes)

    def _change(self, deed: Deed) -> None:
        if not (self.lhs and self.rhs):
            raise self._usage("permit[/switch] <who> = <names>")
        tail = self._tail(stores_names=deed.timed)
        for name in tail.names:
            self._delegated(in_zone(valid_name(name), tail.zone))
        self._say(*perform(self, deed, for_whole_person(deed, [self._find(self.lhs)], tail), tail))

    def _named(self) -> tuple[str, Tail]:
        """The one name that a switch is about. A guild's needs no `group:`."""
        tail = self._tail(stores_names=False, text=self.args) if self.args else Tail([])
        if len(tail.names) != 1 or tail.span.is_timed or self.rhs is not None:
            raise self._usage(f"permit/{self._route()} <name>")
        name = valid_name(tail.names[0])
        is_guild = GROUP + name in current_graph().guilds and name not in Vocabulary(self.caller)
        return in_zone(GROUP + name if is_guild else name, tail.zone), tail

    def _delegated(self, name: str) -> str:
        """What staff may give for having it themselves, they give with `perm`."""
        if not giver(self.caller).is_delegate(name):
            wording = _("You can't do that with {name}: it takes {right}.")
            raise Unauthorized(wording.format(name=display(name), right=GRANT + display(name)))
        return name


def _answer(
    command: PermissionCommand, plan: Callable[[Any, str], list[Change]], name: str, tail: Tail
) -> list[Entry]:
    return changes.apply(plan(command.caller, name), command.caller, tail.reason)


def accept(command: PermissionCommand, name: str, tail: Tail) -> None:
    entries = _answer(command, offers.accepting, name, tail)
    gained = [entry for entry in entries if entry.kind == "grant" and entry.after]
    lines = [
        _("You now have {name}{time}.").format(
            name=labelled(e.name), time=time_left(end_of(e.after))
        )
        for e in gained
    ]
    as_before = _("You have {name} for as long already, so it stays as it is.")
    command._say(*lines or [as_before.format(name=labelled(name))])
