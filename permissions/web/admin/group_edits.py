"""Doing what a group's page posts. Every part may be absent, and all of them are one change."""

from typing import Any

from permissions.changing import changes, guilds
from permissions.changing.grants import inherit
from permissions.changing.labels import relabel
from permissions.checking.language import speaking_to
from permissions.config import canonical, display
from permissions.core.facts import Change, Fact
from permissions.core.names import GRANT, in_zone
from permissions.core.spans import FOR_GOOD
from permissions.core.tails import MOST_NAMES, too_many_names
from permissions.core.text import _, split_list
from permissions.explaining import deeds
from permissions.explaining.advice import switch_notes, what_it_opens
from permissions.explaining.finding import find_each
from permissions.explaining.holdings import own_names
from permissions.explaining.listings import closed_switches, current_graph
from permissions.explaining.retitling import retitled
from permissions.explaining.typos import Typos
from permissions.explaining.visits import load
from permissions.web.admin import boxes
from permissions.web.admin.person_controls import perform
from permissions.web.admin.serving import Reply, Visit, out_of_date


class GroupEdit:
    def __init__(self, visit: Visit, group: str) -> None:
        self._visit, self._group, self._post = visit, group, visit.request.POST

    def make(self, reply: Reply) -> None:
        closed, do = closed_switches(), self._visit.posted("do")
        self._take(reply)
        ticked = load(self._post.getlist("remove_members"))
        if do in ("promote", "demote"):
            self._move(reply, ticked, 1 if do == "promote" else -1)
        else:
            self._enrol(reply, deeds.TAKE, [*ticked, *self._people("remove_others")], self._group)
        self.add(reply)
        self._enrol(reply, deeds.GIVE, self._people("add_leaders"), GRANT + self._group)
        if "label" in self._post:
            self._label(reply)
        if "titles" in self._post:
            self._retitle(reply)
        reply.notes += switch_notes(closed)
        if not reply.done:
            reply.done.append(_("It was so already, and nothing changed."))

    def add(self, reply: Reply) -> None:
        """Permissions and members, which is all that the form for a new group has."""
        self._give(reply)
        joining = deeds.INVITE if self._visit.posted("do") == "invite" else deeds.GIVE
        self._enrol(reply, joining, self._people("add_members"), self._own("title"))

    def _own(self, box: str) -> str:
        """The group, or the title of it that was chosen."""
        name = self._visit.posted(box) or self._group
        if name not in current_graph().with_titles(self._group):
            raise out_of_date()
        return name

    def _people(self, box: str) -> list[Any]:
        if len(typed := split_list(self._visit.posted(box))) > MOST_NAMES:
            raise too_many_names()
        return list(dict.fromkeys(find_each(typed))) if typed else []

    def _take(self, reply: Reply) -> None:
        taken = self._post.getlist("take_permissions")
        plan = [Change(Fact("inherit", self._own("holder"), name), None) for name in taken]
        for entry in changes.apply(plan, self._visit.by, self._visit.posted("reason")):
            wording = _("{source} no longer inherits {names}.")
            reply.done.append(wording.format(source=entry.target, names=display(entry.name)))

    def _give(self, reply: Reply) -> None:
        if not self._visit.posted("give_permissions"):
            return
        tail, holder = boxes.read_tail(self._visit, "give_permissions"), self._own("holder")
        if tail.span.is_timed and not self._visit.posted("duration"):  # which is the members'
            raise ValueError(
                _("An edge can't be timed. Give the name or the membership for a time.")
            )
        typos = Typos(tail.names, self._visit.actor)
        if inherit(holder, tail.names, by=self._visit.by, reason=tail.reason, zone=tail.zone):
            shown = ", ".join(display(in_zone(canonical(name), tail.zone)) for name in tail.names)
            reply.done.append(
                _("{source} now inherits {names}.").format(source=holder, names=shown)
            )
        reply.notes += typos.notes() + [note for name in tail.names for note in what_it_opens(name)]

    def _enrol(self, reply: Reply, deed: deeds.Deed, people: list[Any], name: str) -> None:
        if people:
            tail = boxes.tail_for(self._visit, [name])
            tail = tail if deed.timed else tail._replace(span=FOR_GOOD)
            if deed is deeds.INVITE:
                guilds.refuse_members(people, name)
            perform(self._visit, reply, deed, people, tail)

    def _move(self, reply: Reply, people: list[Any], steps: int) -> None:
        guild = guilds.guild_named(self._group)
        for person in people:
            if self._visit.posted("held") not in own_names(person).grants:
                raise out_of_date()
            title, plan = guilds.moving(guild, person, steps)
            changes.apply(plan, self._visit.by)
            said = {"who": person.key, "title": guild.word(title), "group": guild.name}
            reply.done.append(_("{who} is now {title} in {group}.").format(**said))
            with speaking_to(person):
                notice = _("{by} makes you {title} in {group}.")
                reply.notices.append(
                    (person, notice.format(by=self._visit.request.user.key, **said))
                )

    def _label(self, reply: Reply) -> None:
        text = self._visit.posted("label")
        relabel(self._group, text, self._visit.posted("description"), None, self._visit.by)
        wording = _("Labelled {name}: {label}") if text else _("Removed the label of {name}.")
        reply.done.append(wording.format(name=self._group, label=text))

    def _retitle(self, reply: Reply) -> None:
        typed = split_list(self._visit.posted("titles"))
        reply.done += retitled(self._group, typed, self._visit.by, "")
