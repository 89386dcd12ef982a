"""The switches of `permgroup` that change who is in a group, and a guild's titles."""

from typing import Any

from permissions.audit.directory import current_graph
from permissions.audit.holdings import offers_to
from permissions.audit.members import all_groups
from permissions.audit.requests import open_groups
from permissions.checking.errors import Unauthorized
from permissions.checking.givers import giver
from permissions.checking.spoken import group_called, is_called, is_group, title_of
from permissions.commands import listing
from permissions.commands.asking import AskingCommand
from permissions.commands.base import split_reason
from permissions.config import display
from permissions.core.change_syntax import Tail, unquoted
from permissions.core.names import GRANT, GROUP, in_zone, is_wildcard
from permissions.core.text import _, closest, with_likely
from permissions.groups import actions as groups, guilds
from permissions.groups.actions import group_name
from permissions.requests import actions as requests
from permissions.running.actions import Outcome


class GuildCommand(AskingCommand):
    def _visible(self, only: str | None = None) -> list[str]:
        """Staff see all. Others see what they are in, lead or are invited to."""
        acting, guild = giver(self.caller), current_graph().guilds.get(only or "")
        known = [guild.name] if guild else [g for g in all_groups() if only in (None, g)]
        if acting.uses_perm:
            return known
        invited = {fact.name for fact in offers_to(self.caller)}
        return [
            group
            for group in known
            if acting.passes(group)
            or acting.passes(GRANT + group)
            or not invited.isdisjoint(current_graph().with_titles(group))
        ]

    def _suspended_from(self) -> list[str]:
        denied = filter(is_group, giver(self.caller).subject.denials)
        return sorted(name for name in denied if not (is_wildcard(name) or title_of(name)))

    def _meant(self, typed: str) -> str:
        """Replies call a group by its label, so that may be typed too."""
        if self._visible(group := group_name(typed)):
            return group
        labelled = [each for each in self._visible() if is_called(each, unquoted(typed))]
        return labelled[0] if len(labelled) == 1 else group

    def _group(self, typed: str) -> str:
        if not typed:
            raise ValueError(_("Which group? To list them, type: permgroup"))
        if self._visible(group := self._meant(typed)):
            return group
        if group in self._suspended_from():
            raise Unauthorized(
                _("You are suspended from {group}.").format(group=group_called(group))
            )
        graph = current_graph()
        visible = [name for each in self._visible() for name in graph.with_titles(each)]
        likely = closest(group.removeprefix(GROUP), (g.removeprefix(GROUP) for g in visible))
        wording = _("There is no group called {name} that you can see.")
        raise ValueError(with_likely(wording.format(name=group.removeprefix(GROUP)), likely))

    def _do_add(self) -> Outcome:
        return groups.add(self._actor, *self._members("grant", is_adding=True))

    def _do_remove(self) -> Outcome:
        return groups.remove(self._actor, *self._members("grant", is_adding=False))

    def _do_invite(self) -> Outcome:
        return groups.invite(self._actor, *self._members("offer", is_adding=True))

    def _members(self, kind: str, *, is_adding: bool) -> tuple[str, list[Any], Tail]:
        group, tail = self._group(self.lhs), self._people_tail(self.rhs)
        groups.refuse_outsiders(self._actor, kind, in_zone(group, tail.zone), is_adding=is_adding)
        return group, self._people(tail), tail

    def _own_group(self) -> tuple[str, str]:
        """With the reason."""
        typed, reason = split_reason(self.args)
        if not typed or self.rhs is not None:
            raise self._usage(f"permgroup/{self._route()} <group>")
        return self._meant(typed), reason

    def _do_join(self) -> Outcome:
        group, reason = self._own_group()
        offered = {fact.name for fact in offers_to(self.caller)}
        is_invited = not offered.isdisjoint(current_graph().with_titles(group))
        if not is_invited and giver(self.caller).leads(group):
            wording = _("You lead it, and need no invitation. Type: permgroup/add {group} = me")
            raise ValueError(wording.format(group=display(group).removeprefix(GROUP)))
        return requests.accept(self._actor, group, reason)

    def _do_apply(self) -> Outcome | None:
        return self._ask_among(open_groups(), "<guild>")

    def _do_leave(self) -> Outcome:
        group, reason = self._own_group()
        if group not in current_graph().guilds:
            wording = _("You can't leave {group} by yourself. Ask whoever leads it.")
            raise Unauthorized(wording.format(group=group_called(self._group(group))))
        return groups.leave(self._actor, group, reason)

    def _do_titles(self) -> Outcome:
        group, (text, reason) = self._group(self.lhs), split_reason(self.rhs)
        if not text:
            raise self._usage("permgroup/titles <group> = <lowest title>, ..., <highest title>")
        guilds.refuse_slips(group, words := guilds.read_titles(group, text))
        return groups.set_titles(self._actor, group, words, reason)

    def _do_promote(self) -> Outcome:
        return self._move(1)

    def _do_demote(self) -> Outcome:
        return self._move(-1)

    def _move(self, steps: int) -> Outcome:
        guild, tail = guilds.guild_named(self._group(self.lhs)), self._people_tail(self.rhs)
        if tail.zone or tail.span.is_timed:
            raise self._usage(f"permgroup/{self._route()} <group> = <who> [because <reason>]")
        groups.refuse_outsiders_to_promote(self._actor, guild.name, steps)
        return groups.promote(self._actor, guild.name, self._people(tail), steps, tail.reason)

    def _do_log(self) -> None:
        group, acting = self._group(self.args), giver(self.caller)
        if not (acting.is_delegate(group) or acting.uses_perm):
            wording = _("Only the leaders and officers of {group} can read its log.")
            raise Unauthorized(wording.format(group=group_called(group)))
        self._say(*listing.log_about([group, GRANT + group]))
