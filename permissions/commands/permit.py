"""`permit`."""

from permissions.audit.directory import current_graph
from permissions.audit.members import members_of, others_with
from permissions.checking.spoken import mentioned
from permissions.checking.vocabulary import Vocabulary
from permissions.commands import listing
from permissions.commands.base import SYNONYMS
from permissions.commands.trying import TryingCommand
from permissions.config import valid_name
from permissions.core.change_syntax import Tail
from permissions.core.names import GROUP, SPEAK, in_zone
from permissions.core.text import _
from permissions.grants import actions as grants
from permissions.moderation import actions as moderation
from permissions.requests import actions as requests
from permissions.running.actions import Outcome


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
    _routes = (
        "", "del", "deny", "deny/del", "who", "log", "accept", "decline", "drop", "mute", "unmute",
    )  # fmt: skip

    def _do_plain(self) -> Outcome | None:
        if self.args:
            tail = self._delegated_tail(stores_names=True)
            return requests.give_or_offer(self._actor, [self._find(self.lhs)], tail)
        if "try" in self.switches:
            raise self._usage("permit/try <who> = <names>")
        self._say(*listing.own_possessions(self.caller, self._namer))
        return None

    def _do_del(self) -> Outcome:
        tail = self._delegated_tail(stores_names=False)
        having = grants.selves_having([self._find(self.lhs)], "grant", tail)
        return grants.take(self._actor, having, tail)

    def _do_deny(self) -> Outcome:
        tail = self._delegated_tail(stores_names=True)
        return grants.deny(self._actor, [self._find(self.lhs)], tail)

    def _do_deny_del(self) -> Outcome:
        tail = self._delegated_tail(stores_names=False)
        having = grants.selves_having([self._find(self.lhs)], "denial", tail)
        return grants.lift(self._actor, having, tail)

    def _do_mute(self) -> Outcome:
        self._delegated(SPEAK)
        return moderation.mute(self._actor, *self._whom_to_mute())

    def _do_unmute(self) -> Outcome:
        self._delegated(SPEAK)
        return moderation.unmute(self._actor, *self._whom_to_mute())

    def _do_who(self) -> None:
        name = self._delegated(self._named()[0])
        graph = current_graph()
        through = [h for h in graph.leading_to(name) if h not in graph.with_titles(name)]
        denied_to = _("Muted:") if name == SPEAK else _("Denied to:")
        lines = [
            *listing.people(_("Given to:"), members_of(name), name, through),
            *listing.people(_("Offered to:"), others_with("offer", name), name),
            *listing.people(denied_to, others_with("denial", name), name),
        ]
        nobody = _("Nobody has been given, offered or denied {name}.").format(name=mentioned(name))
        nobody = _("Nobody is muted.") if name == SPEAK else nobody
        self._say(*lines or [nobody])

    def _do_log(self) -> None:
        self._say(*listing.log_about([self._delegated(self._named()[0])]))

    def _do_accept(self) -> Outcome:
        return requests.accept(self._actor, *self._named())

    def _do_decline(self) -> Outcome:
        return requests.decline(self._actor, *self._named())

    def _do_drop(self) -> Outcome:
        return requests.drop(self._actor, *self._named())

    def _delegated_tail(self, *, stores_names: bool) -> Tail:
        if not (self.lhs and self.rhs):
            raise self._usage("permit[/switch] <who> = <names>")
        tail = self._tail(stores_names=stores_names)
        for name in tail.names:
            self._delegated(in_zone(valid_name(name), tail.zone))
        return tail

    def _named(self) -> tuple[str, str]:
        """The one name that a switch is about, and the reason. A guild's needs no `group:`."""
        tail = self._tail(stores_names=False, text=self.args) if self.args else Tail([])
        if len(tail.names) != 1 or tail.span.is_timed or self.rhs is not None:
            raise self._usage(f"permit/{self._route()} <name>")
        name = valid_name(tail.names[0])
        if name == "muted" and name not in Vocabulary(self.caller):
            return SPEAK, tail.reason
        is_guild = GROUP + name in current_graph().guilds and name not in Vocabulary(self.caller)
        return in_zone(GROUP + name if is_guild else name, tail.zone), tail.reason

    def _delegated(self, name: str) -> str:
        grants.refuse_unless_delegate(self._actor, name)
        return name
