"""The switches of `permgroup` that change who is in a group, and a guild's titles."""

import time
from typing import Any

from permissions.changing import changes, guilds, offers
from permissions.changing.groups import group_name
from permissions.changing.vetting import giver
from permissions.checking.errors import Unauthorized
from permissions.commands import listing
from permissions.commands.base import labelled, split_reason
from permissions.commands.performing import perform
from permissions.commands.permit import accept
from permissions.commands.trying import TryingCommand
from permissions.core.facts import Fact, Step
from permissions.core.names import GRANT, GROUP, in_zone
from permissions.core.spans import Span
from permissions.core.tails import Tail
from permissions.core.text import _, closest, split_list, with_likely
from permissions.explaining.deeds import GIVE, INVITE, TAKE, Deed, for_whole_person
from permissions.explaining.finding import find_each
from permissions.explaining.listings import current_graph
from permissions.explaining.members import all_groups
from permissions.explaining.retitling import retitled


class GuildCommand(TryingCommand):
    def _visible(self, only: str | None = None) -> list[str]:
        """Staff see all. Others see what they are in, lead or are invited to."""
        acting, guild = giver(self.caller), current_graph().guilds.get(only or "")
        groups = [guild.name] if guild else [g for g in all_groups() if only in (None, g)]
        if acting.uses_perm:
            return groups
        invited = {fact.name for fact in offers.offers_to(self.caller)}
        return [
            group
            for group in groups
            if acting.passes(group)
            or acting.passes(GRANT + group)
            or not invited.isdisjoint(current_graph().with_titles(group))
        ]

    def _group(self, typed: str) -> str:
        if not typed:
            raise ValueError(_("Name a group. See: help permgroup"))
        if self._visible(group := group_name(typed)):
            return group
        graph = current_graph()
        visible = [name for each in self._visible() for name in graph.with_titles(each)]
        likely = closest(group.removeprefix(GROUP), (g.removeprefix(GROUP) for g in visible))
        raise ValueError(
            with_likely(_("There is no {group} that you can see.").format(group=group), likely)
        )

    def _do_add(self) -> None:
        self._members(GIVE)

    def _do_remove(self) -> None:
        self._members(TAKE)

    def _do_invite(self) -> None:
        self._members(INVITE)

    def _members(self, deed: Deed) -> None:
        group, tail = self._group(self.lhs), self._people_tail(self.rhs)
        # Before anyone is looked for.
        fact = Fact("offer" if deed is INVITE else "grant", "", in_zone(group, tail.zone))
        soonest = offers.offer_of(Span(until=time.time()), "") if deed.timed else None
        changes.refuse_in_advance(Step(fact, None, soonest), self.caller)
        people = list(dict.fromkeys(find_each(tail.names, self.caller)))
        if deed is INVITE:
            guilds.refuse_members(people, group)
        tail = tail._replace(names=[group])
        self._say(*perform(self, deed, for_whole_person(deed, people, tail), tail))

    def _own_group(self) -> tuple[str, Tail]:
        typed, reason = split_reason(self.args)
        if not typed or self.rhs is not None:
            raise self._usage(f"permgroup/{self._route()} <group>")
        return group_name(typed), Tail([], reason=reason)

    def _do_join(self) -> None:
        accept(self, *self._own_group())

    def _do_leave(self) -> None:
        group, tail = self._own_group()
        if group not in current_graph().guilds:
            wording = _("You can leave only a guild, and {group} is none. Ask whoever leads it.")
            raise Unauthorized(wording.format(group=self._group(group)))
        changes.apply(offers.dropping(self.caller, group), self.caller, tail.reason)
        self._say(
            _("You have left {group}.").format(group=labelled(current_graph().guilds[group].name))
        )

    def _do_titles(self) -> None:
        group, (text, reason) = self._group(self.lhs), split_reason(self.rhs)
        if not text:
            raise self._usage("permgroup/titles <group> = <lowest title>, ..., <highest title>")
        self._say(*retitled(group, split_list(text), self.caller, reason))

    def _do_promote(self) -> None:
        self._move(1)

    def _do_demote(self) -> None:
        self._move(-1)

    def _move(self, steps: int) -> None:
        guild, tail = guilds.guild_named(self._group(self.lhs)), self._people_tail(self.rhs)
        if tail.zone or tail.span.is_timed:
            raise self._usage(f"permgroup/{self._route()} <group> = <who> [because <reason>]")
        changes.refuse_in_advance(Step(Fact("grant", "", guild.name), None, None), self.caller)
        people = dict.fromkeys(find_each(tail.names, self.caller))
        moves = {person: guilds.moving(guild, person, steps) for person in people}
        changes.apply(
            [c for _title, plan in moves.values() for c in plan], self.caller, tail.reason
        )
        for person, (title, _plan) in moves.items():
            self._announce(person, guild.word(title), guild.name)

    def _announce(self, person: Any, title: str, group: str) -> None:
        said = {"who": person.key, "by": self.caller.key, "title": title}
        self._say(_("{who} is now {title} in {group}.").format(group=labelled(group), **said))
        self._tell(
            person,
            lambda: _("{by} makes you {title} in {group}.").format(group=labelled(group), **said),
        )

    def _do_log(self) -> None:
        group, acting = self._group(self.args), giver(self.caller)
        if not (acting.is_delegate(group) or acting.uses_perm):
            raise Unauthorized(_("Only those who lead {group} read its log.").format(group=group))
        self._say(*listing.log_about([group, GRANT + group]))
