"""`permit`."""

from permissions.audit.directory import current_graph
from permissions.audit.holdings import offers_to
from permissions.audit.members import all_groups, members_of, others_with
from permissions.audit.typos import hinting_if_refused
from permissions.checking import language
from permissions.checking.puppets import account_of
from permissions.checking.spoken import mentioned
from permissions.checking.vocabulary import Vocabulary
from permissions.commands import listing
from permissions.commands.asking import AskingCommand
from permissions.commands.base import SYNONYMS, PermissionCommand, split_reason
from permissions.commands.verbs import VERBS
from permissions.config import valid_name
from permissions.core.change_syntax import Tail
from permissions.core.names import GROUP, SPEAK, in_zone
from permissions.core.text import _
from permissions.grants import actions as grants
from permissions.grants.undoing import undo_own
from permissions.requests import actions as requests
from permissions.running.actions import Outcome


class CmdPermit(AskingCommand):
    """
    see your permissions, ask for more, and answer offers

      permit                       what you have, may give and are offered
      permit/why green door        why it is shut to you
      permit/ask                   what you can ask for, and have asked for
      permit/ask approved          ask; add "for 2h", or "because <a note>"
      permit/withdraw approved     take that back
      permit/accept house:tommy    accept an offer; you have a week
      permit/decline house:tommy   turn it down
      permit/drop house:tommy      give up what you accepted
      permit/language zh-hans      read the replies in Chinese; en for English

    Whoever offered you a permission can take it back.
    """

    key = "permit"
    _help_topic = "permit"
    locks = "cmd:all()"
    help_category = "General"
    _looking = ("who", "log", "language", "requests", "why")
    _synonyms = SYNONYMS
    _reaches_verbs = True
    _routes = (
        "", "del", "deny", "deny/del", "who", "log", "accept", "decline", "drop", "mute", "unmute",
        "language", "ask", "withdraw", "requests", "approve", "refuse", "open", "close", "why",
        *VERBS, "undo",
    )  # fmt: skip

    def func(self) -> None:
        """`permit/jail` is `jail`, also in a game that has a `jail` of its own."""
        for place, typed in enumerate(switches := self._typed_switches):
            if (word := self._spelled_out(typed)) in VERBS:
                VERBS[word]().run_for(self, switches[:place] + switches[place + 1 :])
                return
        super().func()

    def _do_plain(self) -> Outcome | None:
        if self.args:
            tail = self._delegated_tail(stores_names=True)
            return requests.give_or_offer(self._actor, [self._person(self.lhs)], tail)
        if "try" in self.switches:
            raise self._usage("permit/try <who> = <permissions>")
        self._say_when_listed(listing.own_possessions(self.caller, self._namer))
        return None

    def _do_del(self) -> Outcome:
        tail = self._delegated_tail(stores_names=False)
        having = grants.selves_having([self._person(self.lhs)], "grant", tail)
        return grants.take(self._actor, having, tail)

    def _do_deny(self) -> Outcome:
        tail = self._delegated_tail(stores_names=True)
        return grants.deny(self._actor, [self._person(self.lhs)], tail)

    def _do_deny_del(self) -> Outcome:
        tail = self._delegated_tail(stores_names=False)
        having = grants.selves_having([self._person(self.lhs)], "denial", tail)
        return grants.lift(self._actor, having, tail)

    def _do_who(self) -> None:
        name = self._delegated(self._named()[0])
        graph = current_graph()
        through = [h for h in graph.leading_to(name) if h not in graph.with_titles(name)]
        denied_to = _("Muted:") if name == SPEAK else _("Denied to:")
        lines = [
            *listing.people(_("Given to:"), members_of(name), name, through),
            *listing.people(_("Offered to:"), others_with("offer", name), name),
            *listing.people(_("Asked for by:"), others_with("request", name), name),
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

    def _do_undo(self) -> Outcome:
        typed, reason = split_reason(self.args)
        if typed:
            raise self._usage("permit/undo")
        return undo_own(self._actor, reason)

    def _do_language(self) -> None:
        choose_language(self)

    def _delegated_tail(self, *, stores_names: bool) -> Tail:
        if not (self.lhs and self.rhs):
            raise self._usage("permit[/switch] <who> = <permissions>")
        tail = self._tail(stores_names=stores_names)
        for name in tail.names:
            self._delegated(in_zone(valid_name(name), tail.zone))
        return tail

    def _named(self) -> tuple[str, str]:
        """The one name that a switch is about, and the reason. A guild's needs no `group:`."""
        tail = self._tail(stores_names=False, text=self.args) if self.args else Tail([])
        if len(tail.names) != 1 or tail.span.is_timed or self.rhs is not None:
            usage = self._usage(f"permit/{self._route()} <permission>")
            is_answer = self.rhs and self._route() in ("accept", "decline")
            hint = _(". To answer someone's request, use permit/approve or permit/refuse.")
            raise ValueError(f"{usage}{hint}") if is_answer else usage
        name = valid_name(tail.names[0])
        if name == "muted" and name not in Vocabulary(self.caller):
            return SPEAK, tail.reason
        is_guild = GROUP + name in all_groups() and not self._is_concerned_with(name)
        return in_zone(GROUP + name if is_guild else name, tail.zone), tail.reason

    def _is_concerned_with(self, name: str) -> bool:
        acting, offered = self._actor.giver, {fact.name for fact in offers_to(self.caller)}
        is_theirs = acting.passes(name) or acting.is_delegate(name)
        return name in offered or (is_theirs and name in Vocabulary(self.caller))

    def _delegated(self, name: str) -> str:
        with hinting_if_refused(self._actor, [name]):
            grants.refuse_unless_delegate(self._actor, name)
        return name


def choose_language(command: PermissionCommand) -> None:
    if command.args and (account := account_of(command.caller)):
        account.attributes.add(language.ATTRIBUTE, language.validate_locale(command.args))
    command._say(_("You read permissions in: {language}").format(language=language.language()))
