"""What the buttons of a group's page do."""

from functools import partial
from typing import Any

from permissions.audit.directory import current_graph
from permissions.audit.everyone.batch_loading import load
from permissions.checking.labels import locale_in_use
from permissions.core.change_syntax import Tail
from permissions.core.facts import Change, Fact
from permissions.core.names import GRANT
from permissions.core.times import FOR_GOOD
from permissions.grants import actions as grants, edges, labels
from permissions.groups import actions as groups, guilds
from permissions.running.actions import Outcome
from permissions.web.admin import form_fields
from permissions.web.admin.serving import Visit
from permissions.web.admin.submitting import Actions, out_of_date


class GroupEdits:
    def __init__(self, visit: Visit, group: str) -> None:
        self._visit, self._actor, self._group = visit, visit.actor, group

    def actions(self) -> Actions:
        return {
            "add": self.add,
            "invite": self._invite,
            "remove": self._remove,
            "others": self._remove_by_name,
            "promote": partial(self._move, 1),
            "demote": partial(self._move, -1),
            "give": self.give,
            "take": self._take,
            "lead": self._add_leaders,
            "unlead": self._remove_leader,
            "label": self._label,
            "titles": self._set_titles,
        }

    @property
    def _reason(self) -> str:
        return self._visit.posted("reason")

    def _own(self, name: str) -> str:
        """The group, or the title of it that was chosen."""
        if (name or self._group) not in current_graph().with_titles(self._group):
            raise out_of_date()
        return name or self._group

    def _of_row(self, key: str) -> list[Any]:
        if not (self._visit.sees(key) and (people := load([key]))):
            raise out_of_date()
        return self._visit.acting_on(people)

    def _joining(self) -> tuple[str, list[Any], Tail]:
        visit = self._visit
        people = visit.people_in("add_members", or_things=True)
        return self._own(visit.posted("title")), people, form_fields.tail_for(visit, [])

    def add(self) -> Outcome:
        return groups.add(self._actor, *self._joining())

    def _invite(self) -> Outcome:
        return groups.invite(self._actor, *self._joining())

    def _remove(self, key: str, zone: str) -> Outcome:
        tail = Tail([], zone or None, reason=self._reason)
        return groups.remove(self._actor, self._group, self._of_row(key), tail)

    def _remove_by_name(self) -> Outcome:
        people = self._visit.people_in("remove_others", or_things=True)
        return groups.remove(self._actor, self._group, people, Tail([], reason=self._reason))

    def _move(self, steps: int, key: str) -> Outcome:
        return groups.promote(self._actor, self._group, self._of_row(key), steps, self._reason)

    def give(self) -> Outcome:
        tail = form_fields.read_tail(self._visit, "give_permissions")
        if self._visit.posted("duration"):  # which is the members', in the form for a new group
            tail = tail._replace(span=FOR_GOOD)
        return edges.inherit(self._actor, self._own(self._visit.posted("holder")), tail)

    def _take(self, holder: str, name: str) -> Outcome:
        plan = [Change(Fact("inherit", self._own(holder), name), None)]
        return edges.change_edges(self._actor, plan, self._reason)

    def _add_leaders(self) -> Outcome:
        people = self._visit.people_in("add_leaders", or_things=True)
        return grants.give(
            self._actor, people, form_fields.tail_for(self._visit, [GRANT + self._group])
        )

    def _remove_leader(self, key: str) -> Outcome:
        tail = Tail([GRANT + self._group], reason=self._reason)
        return grants.take(self._actor, self._of_row(key), tail)

    def _label(self) -> Outcome:
        text, description = map(self._visit.posted, ("label", "description"))
        locale = locale_in_use(self._group)
        return labels.set_label(self._actor, self._group, text, description, locale, self._reason)

    def _set_titles(self) -> Outcome:
        words = guilds.read_titles(self._group, self._visit.posted("titles"))
        return groups.set_titles(self._actor, self._group, words, self._reason, renames=True)
