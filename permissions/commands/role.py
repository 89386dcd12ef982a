"""`role`."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

from permissions.audit.directory import current_graph
from permissions.audit.members import all_groups
from permissions.audit.search import find_people, find_person
from permissions.checking.errors import Unauthorized
from permissions.checking.powers import POWERS
from permissions.checking.puppets import puppet_of
from permissions.checking.spoken import is_rank
from permissions.commands.base import split_reason
from permissions.commands.verb import Verb
from permissions.core.change_syntax import MOST_NAMES, Tail, too_many_names, unquoted
from permissions.core.names import fold
from permissions.core.text import _, closest, shorten, split_list, with_likely
from permissions.groups import actions as groups
from permissions.roles import actions, listing
from permissions.roles.reading import carried_item, role_named
from permissions.running.actions import Outcome


class CmdRole(Verb):
    key = "role"
    _modifiers = ("character", "try")
    _synonyms: ClassVar[dict[str, str]] = {"add": "", "give": "", "remove": "del", "take": "del"}
    _routes = ("", "del", "setup", "create", "delete", "allow", "forbid")

    def refusal_for(self, caller: Any) -> str | None:
        return None if listing.is_concerned(caller) else _("You have no role, and may give none.")

    def _do_plain(self) -> Outcome | None:
        if self.rhs is not None:
            on_character = "character" in self.switches
            return actions.appoint(self._actor, *self._appointment(), on_character=on_character)
        if "try" in self.switches:
            raise self._usage("role/try <who> = <role>")
        self._say(*self._described(self.args) if self.args else listing.overview(self.caller))
        return None

    def _described(self, typed: str) -> list[str]:
        """A role comes before a person of that name."""
        if (role := role_named(typed)) in current_graph().roles or is_rank(role):
            return listing.one_role(role)
        try:
            person = find_person(typed, self.caller)
        except ValueError as error:
            if typed.lower() in self._routes:
                raise self._usage(f"role/{typed.lower()}") from None
            if " " in typed:
                raise ValueError(f"{error} {self._usage('role <who> = <role>')}") from None
            raise ValueError(with_likely(str(error), _likely_role(typed))) from None
        return listing.roles_of(person)

    def _do_del(self) -> Outcome:
        on_character = "character" in self.switches
        return actions.dismiss(self._actor, *self._appointment(), on_character=on_character)

    def _appointment(self) -> tuple[list[Any], Tail]:
        is_reversed = role_named(self.lhs) in current_graph().roles and not self._is_someone(
            self.lhs
        )
        if is_reversed or not (self.lhs and self.rhs):
            raise self._usage("role[/del] <who> = <role> [in <zone>] [<time>] [because <reason>]")
        tail, who = self._tail(stores_names=False), self._people_tail(self.lhs)
        if who != Tail(who.names):
            raise ValueError(_("The zone, the time and the reason go after the role."))
        roles, people = list(map(_role, tail.names)), find_people(who.names, self.caller)
        if "character" in self.switches and not all(map(puppet_of, people)):
            raise ValueError(_("With /character, name a character, and not an account."))
        return people, tail._replace(names=roles)

    def _do_setup(self) -> Outcome:
        typed, reason = split_reason(self.args)
        if typed:
            raise self._usage("role/setup")
        return actions.set_up(self._actor, reason)

    def _do_create(self) -> Outcome:
        if not self.lhs:
            raise self._usage("role/create <role> = <powers>")
        typed, reason = split_reason(self.lhs)
        carried, later_reason = self._carried() if self.rhs else ([], "")
        role = groups.group_name(unquoted(typed))
        creating = partial(actions.create, self._actor, role, carried, reason or later_reason)
        return _with_hints(creating, carried)

    def _do_delete(self) -> Outcome:
        typed, reason = split_reason(self.args)
        if not typed or self.rhs is not None:  # likely meant for one person
            raise self._usage("role/delete <role>, or role/del <who> = <role>")
        if is_rank(role := _role(typed)):
            raise ValueError(
                _("{name} is a rank, which only the settings can remove.").format(name=typed)
            )
        return groups.delete(self._actor, [role], reason)

    def _do_allow(self) -> Outcome:
        is_group = self.lhs and role_named(self.lhs) in all_groups()
        role = role_named(self.lhs) if is_group else self._changed()
        carried, reason = self._carried()
        return _with_hints(partial(actions.allow, self._actor, role, carried, reason), carried)

    def _do_forbid(self) -> Outcome:
        return actions.forbid(self._actor, self._changed(), *self._carried())

    def _changed(self) -> str:
        if not (self.lhs and self.rhs):
            raise self._usage(f"role/{self._route()} <role> = <powers>")
        return _role(self.lhs)

    def _carried(self) -> tuple[list[str], str]:
        """What stands after the equals sign, as it is stored; and the reason."""
        text, reason = split_reason(self.rhs)
        if not (items := split_list(text)):
            raise self._usage(f"role/{self._route()} <role> = <powers>")
        if len(items) > MOST_NAMES:
            raise too_many_names()
        read = [carried_item(i, lambda t: self._tail(stores_names=True, text=t)) for i in items]
        return read, unquoted(reason)


def _with_hints(action: Callable[[], Outcome], carried: list[str]) -> Outcome:
    """About what looks like a mistyped power. Beside a refusal, they say more than it does."""
    words = [power.word for power in POWERS.values()]
    wording = _("{name} is no power, so it is taken for an ordinary permission.")
    plain = (name for name in carried if name not in words and not re.search("[:=]", name))
    likely = {name: closest(name, words) for name in plain}
    hints = [with_likely(wording.format(name=name), word) for name, word in likely.items() if word]
    try:
        outcome = action()
    except Unauthorized as refusal:
        refusal.args = ("\n".join([str(refusal), *hints]),)
        raise
    outcome.warn(*hints)
    return outcome


def _role(typed: str) -> str:
    """One that exists, or a rank."""
    if (name := role_named(typed)) in current_graph().roles or is_rank(name):
        return name
    if not current_graph().roles:
        raise ValueError(listing.every_role()[0])
    first = typed.partition(" ")[0]
    if role_named(first) in current_graph().roles or is_rank(role_named(first)):
        wording = _(
            "After {known} can come: in <zone>, from <date or time>, for <duration>, until <date "
            "or time>, because <reason>. An example: from Saturday 18:00 until Monday"
        )
        raise ValueError(wording.format(known=first))
    wording = _("There is no role or rank called {name}.")
    raise ValueError(with_likely(wording.format(name=shorten(typed)), _likely_role(typed)))


def _likely_role(typed: str) -> str | None:
    graph = current_graph()
    return closest(
        shorten(fold(typed)), map(listing.word_for, (*graph.roles, *graph.ranks.names.values()))
    )
