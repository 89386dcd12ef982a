"""`permgroup`."""

import time
from typing import ClassVar

import permissions
from permissions.changing import changes
from permissions.changing.batches import together
from permissions.changing.groups import group_name
from permissions.changing.vetting import giver
from permissions.changing.zones import known_zone
from permissions.checking import language
from permissions.checking.puppets import account_of
from permissions.commands.base import PermissionCommand, labelled, split_reason
from permissions.commands.deeds import GIVE, TAKE, Deed, perform
from permissions.commands.listing import section
from permissions.commands.permgraph import change_edges, change_label, split_locale, switch_notes
from permissions.core.facts import Fact, Step
from permissions.core.names import GRANT, GROUP, in_zone
from permissions.core.tails import TailReader
from permissions.core.text import _, closest, with_likely
from permissions.explaining.finding import find_each
from permissions.explaining.listings import closed_switches, current_graph
from permissions.explaining.members import all_groups, members_in_zones, members_of


class CmdPermGroup(PermissionCommand):
    """
    list and run permission groups, such as guilds

    Usage:
      permgroup [<group>]
      permgroup/add <group> = <who>, ... [for <duration>] [because <reason>]
      permgroup/remove <group> = <who>, ... [because <reason>]
      permgroup/create <group> [= <label>]
      permgroup/delete <group>
      permgroup/give <group> = <names> [in <zone>] [because <reason>]
      permgroup/take <group> = <names> [in <zone>] [because <reason>]
      permgroup/label <group>[/<language>] = [<label>[; <description>]]
      permgroup/language [<language>]

    Members have every permission that the group has. <who> is a character,
    or *name for an account. Players see the groups that they are in or lead.

    Whoever has grant:group:<group> leads it: they add and remove members, and
    give it what they may give. To make a guild:

      permgroup/create smiths = The Smiths' Guild
      permgroup/give smiths = forge:use
      perm *Wayland = grant:group:smiths

    /language sets the language in which you read labels and these replies.
    """

    key = "permgroup"
    locks = "cmd:all()"
    _routes: ClassVar[dict[str, str]] = {
        "": "show",
        "add": "add",
        "remove": "remove",
        "create": "create",
        "delete": "delete",
        "give": "give",
        "take": "take",
        "label": "label",
        "language": "speak",
    }

    def _do_show(self) -> None:
        if self.rhs is not None:
            raise self._usage("permgroup/add <group> = <who>")
        if not self.args:
            listed = section(_("Groups:"), list(map(labelled, self._visible())))
            self._say(*listed or [_("There are no groups for you to see.")])
            return
        group = self._group(self.args)
        label = permissions.get_label(group)
        graph = current_graph()
        included = [labelled(h) for h, names in sorted(graph.inherits.items()) if group in names]
        self._say(
            labelled(group),
            *([label.description] if label and label.description else []),
            *section(_("Permissions:"), list(map(labelled, graph.inherits.get(group, ())))),
            *section(_("Leaders:"), _owners(GRANT + group)),
            *(
                section(_("Members:"), _owners(group) + members_in_zones(group) + included)
                or [_("It has no members.")]
            ),
        )

    def _do_add(self) -> None:
        self._members(GIVE)

    def _do_remove(self) -> None:
        self._members(TAKE)

    def _do_create(self) -> None:
        if not self.lhs:
            raise self._usage("permgroup/create <group> [= <label>]")
        typed, reason = split_reason(self.lhs)
        group = group_name(typed)
        with together():
            if not permissions.create_group(group, by=self.caller, reason=reason):
                raise ValueError(_("{group} already exists.").format(group=group))
            if self.rhs:
                change_label(self, group)
        self._say(_("Created {group}.").format(group=labelled(group)))

    def _do_delete(self) -> None:
        typed, reason = split_reason(self.args)
        if self.rhs is not None:  # likely meant for one member
            raise self._usage("permgroup/remove <group> = <who>")
        group = self._group(typed)
        closed = closed_switches()
        permissions.delete_group(group, by=self.caller, reason=reason)
        self._say(
            _("Deleted {group}, with its memberships and permissions.").format(group=group),
            *switch_notes(closed),
        )

    def _do_give(self) -> None:
        self._say(*change_edges(self, permissions.inherit, self._group(self.lhs)))

    def _do_take(self) -> None:
        self._say(*change_edges(self, permissions.uninherit, self._group(self.lhs)))

    def _do_label(self) -> None:
        typed, locale = split_locale(self.lhs)
        self._say(change_label(self, self._group(typed), locale))

    def _do_speak(self) -> None:
        if self.args and (account := account_of(self.caller)):
            account.attributes.add(language.ATTRIBUTE, language.validate_locale(self.args))
        self._say(_("You read permissions in: {language}").format(language=language.language()))

    def _visible(self, only: str | None = None) -> list[str]:
        acting, groups = giver(self.caller), [g for g in all_groups() if only in (None, g)]
        if acting.uses_perm:
            return groups
        return [g for g in groups if acting.passes(g) or acting.passes(GRANT + g)]

    def _group(self, typed: str) -> str:
        if not typed:
            raise ValueError(_("Name a group. See: help permgroup"))
        if self._visible(group := group_name(typed)):
            return group
        visible = self._visible()
        likely = closest(group.removeprefix(GROUP), (g.removeprefix(GROUP) for g in visible))
        raise ValueError(
            with_likely(_("There is no {group} that you can see.").format(group=group), likely)
        )

    def _is_someone(self, typed: str) -> bool:
        try:
            return bool(self._find(typed))
        except ValueError:
            return False

    def _members(self, deed: Deed) -> None:
        reader = TailReader(self._is_someone, known_zone, stores_names=False)
        group, tail = self._group(self.lhs), reader.read(self.rhs or "")
        # Before anyone is looked for.
        fact = Fact("grant", "", in_zone(group, tail.zone))
        soonest = {"expires": time.time()} if deed is GIVE else None
        changes.refuse_in_advance(Step(fact, None, soonest), self.caller)
        members = list(dict.fromkeys(find_each(tail.names, self.caller)))
        self._say(*perform(self, deed, members, tail._replace(names=[group])))


def _owners(name: str) -> list[str]:
    return list(members_of(name).values())
