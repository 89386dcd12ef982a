"""`permgroup`."""

from typing import ClassVar

from permissions.audit.directory import current_graph
from permissions.audit.holdings import offers_to
from permissions.audit.members import givers_of, members_of, others_with
from permissions.audit.requests import meant_among, open_groups, open_in_lines
from permissions.changing.log import Entry
from permissions.changing.wording import description_of
from permissions.checking.known_zones import notes_on_empty_zones
from permissions.checking.labels import get_label, locale_in_use
from permissions.checking.spoken import carried_by, group_listed, holders_called, title_of
from permissions.commands import listing
from permissions.commands.base import split_reason
from permissions.commands.guilds import GuildCommand
from permissions.commands.permgraph import change_label, split_locale
from permissions.commands.permit import choose_language
from permissions.core import policies
from permissions.core.names import GRANT
from permissions.core.text import MOST_LINES, _, section, some_of
from permissions.grants import edges
from permissions.grants.labels import labelling
from permissions.groups import actions as groups
from permissions.groups.actions import group_name
from permissions.groups.guilds import titles_line
from permissions.running.actions import Outcome
from permissions.running.news import how_to_accept


class CmdPermGroup(GuildCommand):
    """
    see your groups and guilds, and join or leave a guild

      permgroup                those that you are in, or could join
      permgroup smiths         its titles, leaders and members
      permgroup/apply smiths   ask to join one that takes applications
      permgroup/join smiths    accept an invitation
      permit/decline smiths    or turn it down
      permgroup/leave smiths

    Members have every permission that their group has.
    """

    key = "permgroup"
    _help_topic = "permgroup"
    locks = "cmd:all()"
    help_category = "General"
    _unlisted = ("language",)
    _looking = ("", "language", "log")
    _synonyms: ClassVar[dict[str, str]] = {"expel": "remove", "kick": "remove"}
    _routes = (
        "", "add", "remove", "create", "delete", "give", "take", "label", "language", "titles",
        "invite", "join", "leave", "promote", "demote", "log", "apply",
    )  # fmt: skip

    def _do_plain(self) -> None:
        if self.rhs is not None:
            raise self._usage("permgroup/add <group> = <who>")
        shut = self._suspended_from()
        welcoming = [group for group in open_groups() if group not in shut]
        opened = meant_among(self.args, None, welcoming) if self.args else None
        if opened and not self._visible(opened):
            self._say(*section(_("Taking applications:"), open_in_lines([opened])))
        elif self.args:
            self._say(*_described(self._group(self.args), self._namer))
        else:
            listed = section(_("Groups:"), self._listed())
            listed += section(_("Taking applications:"), open_in_lines(welcoming))
            listed += section(_("You are suspended from:"), list(map(group_listed, shut)))
            self._say(*listed or [_("There are no groups for you to see.")])

    def _listed(self) -> list[str]:
        invited = {fact.name for fact in offers_to(self.caller)}
        wording = _("{group}: you are invited. {answer}")
        return [
            wording.format(group=group_listed(group), answer=how_to_accept(group))
            if invited.intersection(current_graph().with_titles(group))
            else group_listed(group)
            for group in self._visible()
        ]

    def _do_create(self) -> Outcome:
        if not self.lhs:
            raise self._usage("permgroup/create <group> [= <label>]")
        typed, reason = split_reason(self.lhs)
        group, (text, _semicolon, description) = group_name(typed), (self.rhs or "").partition(";")
        label = labelling(group, text, description, locale_in_use(group)) if text else None
        return groups.create(self._actor, group, reason, label)

    def _do_delete(self) -> Outcome:
        typed, reason = split_reason(self.args)
        if self.rhs is not None:  # likely meant for one member
            raise self._usage("permgroup/remove <group> = <who>")
        outcome = groups.delete(self._actor, [self._group(typed)], reason)
        outcome.say(*section(_("What went:"), _gone(outcome.entries)))
        return outcome

    def _do_give(self) -> Outcome:
        return edges.inherit(self._actor, self._group(self.lhs), self._tail(stores_names=True))

    def _do_take(self) -> Outcome:
        return edges.uninherit(self._actor, self._group(self.lhs), self._tail(stores_names=False))

    def _do_label(self) -> Outcome:
        typed, locale = split_locale(self.lhs)
        return change_label(self, self._group(typed), locale)

    def _do_language(self) -> None:
        choose_language(self)


def _described(group: str, say: listing.Namer) -> list[str]:
    graph, label, givers = current_graph(), get_label(group), givers_of(group)
    guild, names = graph.guilds.get(group), graph.with_titles(group)
    lines = [group_listed(group), *([label.description] if label and label.description else [])]
    lines += [titles_line(guild)] if guild else []
    for name in names:
        heading = _("Permissions:")
        if name != group:
            heading = _("From {title} up, also:").format(title=title_of(name))
        lines += section(heading, _carried(name, say)) + notes_on_empty_zones(graph.given_to(name))
    lines += listing.people(
        _("Leaders:"), givers.people, GRANT + (guild.name if guild else group), givers.holders
    )
    lines += section(_("Officers:"), list(map(holders_called, givers.officers)))
    included = [
        h for h, heirs in sorted(graph.inherits.items()) if h not in names and {*heirs} & {*names}
    ]
    members = listing.people(_("Members:"), members_of(group), group, included)
    invited = listing.people(_("Invited:"), others_with("offer", group), group)
    return [*lines, *(members or [_("It has no members.")]), *invited]


def _carried(name: str, say: listing.Namer) -> list[str]:
    graph = current_graph()
    policy = graph.policies.get(name)
    return [
        *(carried_by(name, each, say) for each in graph.given_to(name)),
        *(
            _("policy: {entry}").format(entry=e)
            for e in (policies.in_lines(policy.data) if policy else ())
        ),
        *(_("rule: {name}").format(name=rule.name) for rule in graph.rules.get(name, ())),
    ]


def _gone(entries: list[Entry]) -> list[str]:
    """Members are counted, as they may be thousands."""
    members, others = list[Entry](), list[Entry]()
    for entry in (entry for entry in entries if entry.kind not in ("group", "label")):
        is_membership = entry.kind == "grant" and not entry.name.startswith(GRANT)
        (members if is_membership else others).append(entry)
    shown = some_of([entry.target_name for entry in members[:10]], len(members))
    counted = [_("memberships ({count}): {names}").format(count=len(members), names=shown)]
    return (counted if members else []) + list(map(description_of, others[:MOST_LINES]))
