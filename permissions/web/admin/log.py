"""The whole log, searched and filtered."""

import json
from typing import Any

from django.contrib import admin, messages

from permissions.changing.wording import time_of
from permissions.core.facts import HANDOVER, LOCK, PORTABLE
from permissions.core.text import _
from permissions.web.admin import entries
from permissions.web.admin.form_fields import lazy_
from permissions.web.admin.links import link, unbroken
from permissions.web.admin.serving import Visit
from permissions.web.admin.tables import StaffPage, column

MOST_SEARCHED, MOST_FOUND = 50_000, 500  # entries, at a time
_FILTERS = {"p", "o", "q", "kind", "trusted__exact"}  # any other in a query is a search too


class KindFilter(admin.SimpleListFilter):
    """Django's own would go through the whole log for the kinds."""

    title, parameter_name = lazy_("Kind"), "kind"

    def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, str]]:
        return [(kind, kind) for kind in sorted((*PORTABLE, LOCK, HANDOVER))]

    def queryset(self, request: Any, queryset: Any) -> Any:
        return queryset.filter(kind=self.value()) if self.value() else queryset


class LogPage(StaffPage):
    called = (lazy_("log entry"), lazy_("Log entries"))
    list_display = ("id", "when", "who", "what", "why", "undoing")
    fields = (*list_display, "was", "became")
    list_filter = (KindFilter, "trusted")
    search_fields = ("actor_name", "target", "target_name", "name", "reason")

    when = column(lazy_("When"), lambda row: unbroken(time_of(row)), "time")
    who = column(lazy_("By"), lambda row: entries.author(row.visit, row))
    what = column(lazy_("What"), lambda row: entries.entry_in_words(row.visit, row))
    why = column(lazy_("Reason"), lambda row: entries.reason(row.visit, row))
    undoing = column(lazy_("Undo"), lambda row: row.undo_link)
    was = column(lazy_("Before"), lambda row: _stored(row.before) if row.is_in_sight else "")
    became = column(lazy_("After"), lambda row: _stored(row.after) if row.is_in_sight else "")

    def get_search_results(self, request: Any, queryset: Any, search_term: str) -> Any:
        """One pass over part of the log, and none to count. It tells of nobody who is hidden."""
        found, has_duplicates = super().get_search_results(request, queryset, search_term)
        if not (search_term.strip() or request.GET.keys() - _FILTERS):
            return found, has_duplicates
        visit = Visit.of(request)
        top = queryset.order_by("-pk").values_list("pk", flat=True).first()
        older = (top or 0) - MOST_SEARCHED
        columns = found.order_by("-pk").values_list("pk", "kind", "target", "actor", named=True)
        if len(newest := list(columns.filter(pk__gt=older)[:MOST_FOUND])) == MOST_FOUND:
            older = newest[-1].pk - 1
        if queryset.filter(pk__lte=older).exists():
            query = {**request.GET.dict(), "id__lte": older, "p": 1}
            wording = _("This goes back to entry {number}. Search those before it")
            text = wording.format(number=older + 1)
            visit.say([link(visit.links.to("logentry/", **query), text)], messages.INFO)
        visit.links.meet(entries.people_in(newest))
        return queryset.filter(
            pk__in=[e.pk for e in newest if entries.is_in_sight(visit, e)]
        ), False

    def prepare(self, visit: Visit, rows: list[Any]) -> None:
        super().prepare(visit, rows)
        visit.links.meet(entries.people_in(rows))
        undoing = entries.undo_links(visit, rows)
        for row in rows:
            row.undo_link = undoing.get(row.pk, "")
            row.is_in_sight = entries.is_in_sight(visit, row)

    def describe(self, row: Any) -> str:
        return str(row.pk)


def _stored(value: Any) -> str:
    return _("<None>") if value is None else json.dumps(value, ensure_ascii=False)
