"""The whole log, searched and filtered."""

import json
from typing import Any

from django.contrib import admin, messages

from permissions.changing.wording import time_of
from permissions.core.facts import LOCK, PORTABLE
from permissions.core.text import _
from permissions.web.admin.entries import author, deed, is_in_sight, people_in, reason, undo_links
from permissions.web.admin.fields import lazy_
from permissions.web.admin.links import link, unbroken
from permissions.web.admin.serving import Visit
from permissions.web.admin.tables import StaffPage, column

MOST_SEARCHED, MOST_FOUND = 50_000, 500  # entries, at a time
_FILTERS = {"p", "o", "q", "kind", "trusted__exact"}  # any other in a query is a search too


class KindFilter(admin.SimpleListFilter):
    """Django's own would go through the whole log for the kinds."""

    title, parameter_name = lazy_("Kind"), "kind"

    def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, str]]:
        return [(kind, kind) for kind in sorted((*PORTABLE, LOCK))]

    def queryset(self, request: Any, queryset: Any) -> Any:
        return queryset.filter(kind=self.value()) if self.value() else queryset


class LogPage(StaffPage):
    called = (lazy_("log entry"), lazy_("Log entries"))
    list_display = ("id", "when", "who", "what", "why", "undoing")
    fields = (*list_display, "was", "became")
    list_filter = (KindFilter, "trusted")
    search_fields = ("actor_name", "target", "target_name", "name", "reason")

    def get_search_results(self, request: Any, queryset: Any, search_term: str) -> Any:
        """One pass over part of the log, and none to count. It tells of nobody who is hidden."""
        found, has_duplicates = super().get_search_results(request, queryset, search_term)
        if not (search_term.strip() or request.GET.keys() - _FILTERS):
            return found, has_duplicates
        visit, top = (
            Visit.of(request),
            queryset.order_by("-pk").values_list("pk", flat=True).first(),
        )
        older = (top or 0) - MOST_SEARCHED
        columns = found.order_by("-pk").values_list("pk", "kind", "target", "actor", named=True)
        if len(newest := list(columns.filter(pk__gt=older)[:MOST_FOUND])) == MOST_FOUND:
            older = newest[-1].pk - 1
        if queryset.filter(pk__lte=older).exists():
            query = {**request.GET.dict(), "id__lte": older, "p": 1}
            text = _("This goes back to entry {number}. Search those before it").format(
                number=older + 1
            )
            visit.say([link(visit.links.to("logentry/", **query), text)], messages.INFO)
        visit.links.meet(people_in(newest))
        return queryset.filter(pk__in=[e.pk for e in newest if is_in_sight(visit, e)]), False

    def prepare(self, visit: Visit, rows: list[Any]) -> None:
        super().prepare(visit, rows)
        visit.links.meet(people_in(rows))
        undoing = undo_links(visit, rows)
        for row in rows:
            row.undo_link, row.is_in_sight = (
                undoing.get(row.pk, ""),
                is_in_sight(visit, row),
            )

    @column(lazy_("When"), "time")
    def when(self, entry: Any) -> str:
        return unbroken(time_of(entry))

    @column(lazy_("By"))
    def who(self, entry: Any) -> str:
        return author(entry.visit, entry)

    @column(lazy_("What"))
    def what(self, entry: Any) -> str:
        return deed(entry.visit, entry)

    @column(lazy_("Reason"))
    def why(self, entry: Any) -> str:
        return reason(entry.visit, entry)

    @column(lazy_("Undo"))
    def undoing(self, entry: Any) -> str:
        return str(entry.undo_link)

    @column(lazy_("Before"))
    def was(self, entry: Any) -> str:
        return _stored(entry.before) if entry.is_in_sight else ""

    @column(lazy_("After"))
    def became(self, entry: Any) -> str:
        return _stored(entry.after) if entry.is_in_sight else ""

    def describe(self, row: Any) -> str:
        return str(row.pk)


def _stored(value: Any) -> str:
    return _("<None>") if value is None else json.dumps(value, ensure_ascii=False)
