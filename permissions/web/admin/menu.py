"""Which pages there are for a viewer."""

from typing import NamedTuple

from permissions.core.text import _
from permissions.web.admin.viewers import Viewer

ADVANCED = "advanced/"


class Entry(NamedTuple):
    page: str
    title: str
    purpose: str


def main_entries(viewer: Viewer) -> list[Entry]:
    people = Entry("people/", _("People"), _("What one person can do, their roles and record."))
    if not viewer.uses_perm:
        return [people] if viewer.looks_people_up else []
    return [
        people,
        Entry("staff/", _("Staff"), _("Who has power, and when they last used it.")),
        Entry("roles/", _("Roles"), _("What moderators and storytellers may do.")),
        Entry("group/", _("Groups"), _("Members, leaders, titles and permissions.")),
        Entry("zones/", _("Zones"), _("Their rooms and borders, and who may do what there.")),
        Entry("names/", _("Permissions"), _("Who has one, who may give it, and what uses it.")),
        Entry("logentry/", _("Log"), _("Every change, with its undo.")),
        Entry(ADVANCED, _("Advanced"), _("The matrix, the explorer, policies, rules and tables.")),
    ]


def advanced_entries() -> list[Entry]:
    return [
        Entry("matrix/", _("Matrix"), _("Ranks and groups against permissions, to be ticked.")),
        Entry("explorer/", _("Explorer"), _("Ask who can and why, and see the graph.")),
        Entry("policy/", _("Policies"), _("Who may read, control and edit by zone or kind.")),
        Entry("rule/", _("Rules"), _("Actions on the objects that fit a description.")),
        Entry(
            "assignment/", _("Timed grants and denials"), _("What runs out, and what is denied.")
        ),
        Entry("edge/", _("Inheritance"), _("What each permission brings, and what it needs.")),
        Entry("label/", _("Labels"), _("What permissions are called, in each language.")),
    ]


def entry_of(page: str) -> Entry:
    return next(entry for entry in advanced_entries() if entry.page == page)
