"""Reading what a group's page posts. Every part may be absent, and all of them are one change."""

import itertools
from collections.abc import Iterator
from typing import Any

from permissions.audit.directory import current_graph
from permissions.audit.everyone.batch_loading import load
from permissions.audit.holdings import own_names
from permissions.audit.search import find_people
from permissions.checking.labels import locale_in_use
from permissions.core.change_syntax import MOST_NAMES, too_many_names
from permissions.core.facts import Change, Fact
from permissions.core.names import GRANT
from permissions.core.text import split_list
from permissions.core.times import FOR_GOOD
from permissions.grants import actions as grants, edges, labels
from permissions.groups import actions as groups, guilds
from permissions.running.actions import Outcome
from permissions.web.admin import form_fields
from permissions.web.admin.serving import Visit, out_of_date


class GroupEdit:
    def __init__(self, visit: Visit, group: str) -> None:
        self._visit, self._group, self._post = visit, group, visit.request.POST
        self._actor, self._do = visit.actor, visit.posted("do")

    def make(self) -> Outcome:
        return Outcome.of(itertools.chain(self._removing(), self.adding(), self._settings()))

    def _removing(self) -> Iterator[Outcome]:
        visit, actor, group = self._visit, self._actor, self._group
        if taken := self._post.getlist("take_permissions"):
            plan = [Change(Fact("inherit", self._own("holder"), name), None) for name in taken]
            yield edges.change_edges(actor, plan, visit.posted("reason"))
        ticked = load(self._post.getlist("remove_members"))
        if self._do in ("promote", "demote"):
            if any(visit.posted("held") not in own_names(person).grants for person in ticked):
                raise out_of_date()
            yield groups.promote(actor, group, ticked, 1 if self._do == "promote" else -1)
        elif people := [*ticked, *self._people("remove_others")]:
            tail = form_fields.tail_for(visit, [])._replace(span=FOR_GOOD)
            yield groups.remove(actor, group, people, tail)

    def adding(self) -> Iterator[Outcome]:
        """Permissions and members, which is all that the form for a new group has."""
        visit = self._visit
        if visit.posted("give_permissions"):
            tail = form_fields.read_tail(visit, "give_permissions")
            if visit.posted("duration"):  # which is the members'
                tail = tail._replace(span=FOR_GOOD)
            yield edges.inherit(self._actor, self._own("holder"), tail)
        if people := self._people("add_members"):
            joining = groups.invite if self._do == "invite" else groups.add
            yield joining(self._actor, self._own("title"), people, form_fields.tail_for(visit, []))

    def _settings(self) -> Iterator[Outcome]:
        visit, actor, group = self._visit, self._actor, self._group
        if people := self._people("add_leaders"):
            yield grants.give(actor, people, form_fields.tail_for(visit, [GRANT + group]))
        if "label" in self._post:
            text, description = visit.posted("label"), visit.posted("description")
            yield labels.set_label(actor, group, text, description, locale_in_use(group))
        if "titles" in self._post:
            yield groups.set_titles(actor, group, guilds.read_titles(group, visit.posted("titles")))

    def _own(self, box: str) -> str:
        """The group, or the title of it that was chosen."""
        name = self._visit.posted(box) or self._group
        if name not in current_graph().with_titles(self._group):
            raise out_of_date()
        return name

    def _people(self, box: str) -> list[Any]:
        if len(typed := split_list(self._visit.posted(box))) > MOST_NAMES:
            raise too_many_names()
        return find_people(typed, or_things=True)
