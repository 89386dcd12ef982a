"""The admin's pages. They open to staff who may use `perm`; each change is vetted by itself."""

import time
from collections.abc import Callable
from typing import Any

from django.contrib import admin, messages
from django.http import HttpResponseRedirect
from django.utils.html import format_html, format_html_join
from django.utils.http import urlencode

from permissions import models
from permissions.changing import changes, groups
from permissions.changing.batches import together
from permissions.changing.vetting import giver
from permissions.changing.wording import author_of, deed_of
from permissions.checking.actors import actor_of
from permissions.checking.contexts import Context
from permissions.checking.errors import Unauthorized
from permissions.config import canonical
from permissions.core.facts import PORTABLE, RULE_FIELDS, Change, Fact
from permissions.core.names import MAX_LENGTH
from permissions.explaining.causes import time_left
from permissions.explaining.members import all_groups, count_members, titles_at
from permissions.web.admin import forms

MOST_WORDS = 5  # of a search
MOST_FOUND = 500  # log entries


class StaffPage(admin.ModelAdmin):
    list_per_page = 25
    show_full_result_count = False

    def has_module_permission(self, request: Any, obj: Any = None) -> bool:
        user = request.user
        return bool(user.is_active and giver(actor_of(Context.of(user))).uses_perm)

    has_view_permission = has_module_permission

    def has_add_permission(self, request: Any, obj: Any = None) -> bool:
        return False

    has_change_permission = has_delete_permission = has_add_permission

    def get_search_results(self, request: Any, queryset: Any, search_term: str) -> Any:
        """Names are stored in lower case, and on MariaDB compared exactly."""
        words = search_term[:MAX_LENGTH].lower().split()[:MOST_WORDS]
        return super().get_search_results(request, queryset, " ".join(words))


class FactPage(StaffPage):
    fixed: tuple[str, ...] = ()  # the fields that say which fact a row is
    has_add_permission = has_change_permission = has_delete_permission = (
        StaffPage.has_module_permission
    )

    def erasing(self, row: Any) -> list[Change]:
        kind = self.model._meta.model_name
        return [Change(Fact(kind, *(getattr(row, field) for field in self.fixed)), None)]

    def get_readonly_fields(self, request: Any, obj: Any = None) -> tuple[str, ...]:
        return self.fixed if obj else ()

    def get_form(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        form = super().get_form(request, *args, **kwargs)
        form.context = Context.of(request.user)  # the class is made anew for each request
        return form

    def save_form(self, request: Any, form: Any, change: bool) -> Any:
        return self.model.objects.get(**form.commit())

    def save_model(self, request: Any, obj: Any, form: Any, change: bool) -> None:
        """`save_form` has done it."""

    def save_related(self, request: Any, form: Any, formsets: Any, change: bool) -> None:
        """There is nothing related."""

    def delete_queryset(self, request: Any, queryset: Any) -> None:
        changes.apply([c for row in queryset for c in self.erasing(row)], Context.of(request.user))

    def delete_model(self, request: Any, obj: Any) -> None:
        self.delete_queryset(request, [obj])

    def _writing(self, view: Callable[..., Any], request: Any, *args: Any, **kwargs: Any) -> Any:
        """One request is one change in the log, and a refusal comes back as a message."""
        if request.method != "POST" or not self.has_module_permission(request):
            return view(request, *args, **kwargs)
        try:
            with together():
                return view(request, *args, **kwargs)
        except (ValueError, Unauthorized) as refusal:
            self.message_user(request, str(refusal), messages.ERROR)
            return HttpResponseRedirect(request.get_full_path())

    def changeform_view(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        return self._writing(super().changeform_view, request, *args, **kwargs)

    def delete_view(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        return self._writing(super().delete_view, request, *args, **kwargs)

    def changelist_view(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        return self._writing(super().changelist_view, request, *args, **kwargs)


@admin.register(models.Group)
class GroupPage(FactPage):
    form = forms.GroupForm
    fixed = search_fields = ordering = ("name",)
    list_display = ("name", "members")

    def get_fields(self, request: Any, obj: Any = None) -> list[str]:
        every = [
            "name",
            "remove_members",
            "remove_others",
            "add_members",
            "duration",
            "take_permissions",
            "give_permissions",
            "reason",
        ]
        return [name for name in every if obj or not name.startswith(("remove", "take"))]

    def members(self, group: Any) -> int:
        return int(group.member_count)

    def get_changelist_instance(self, request: Any) -> Any:
        page = super().get_changelist_instance(request)
        counts = count_members({group.name for group in page.result_list})
        for group in page.result_list:
            group.member_count = counts[group.name]
        return page

    def erasing(self, row: Any) -> list[Change]:
        return list(groups.erasing_group(row.name))

    def changelist_view(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        listed = set(models.Group.objects.values_list("name", flat=True))
        unlisted = [name for name in all_groups() if name not in listed]
        if unlisted and request.method == "GET" and self.has_module_permission(request):
            links = ((urlencode({"name": name}), name) for name in unlisted[:50])
            offer = format_html_join(", ", '<a href="add/?{}">{}</a>', links)
            self.message_user(request, format_html("In use, but not listed yet: {}", offer))
        return super().changelist_view(request, *args, **kwargs)


@admin.register(models.Edge)
class EdgePage(FactPage):
    form = forms.EdgeForm
    list_display = ordering = ("source", "kind", "target")
    list_filter = ("kind",)
    search_fields = ("source", "target")
    has_change_permission = StaffPage.has_add_permission

    def get_fields(self, request: Any, obj: Any = None) -> tuple[str, ...]:
        return self.list_display if obj else (*self.list_display, "reason")

    def erasing(self, row: Any) -> list[Change]:
        return [Change(Fact(row.kind, canonical(row.source), canonical(row.target)), None)]


@admin.register(models.Label)
class LabelPage(FactPage):
    form = forms.LabelForm
    fixed = ordering = ("name", "locale")
    fields = ("name", "locale", "text", "description", "reason")
    list_display = search_fields = ("name", "locale", "text")
    list_filter = ("locale",)


@admin.register(models.Assignment)
class AssignmentPage(FactPage):
    form = forms.AssignmentForm
    list_display = ("holder", "name", "denial", "lasts")
    list_filter = ("denial",)
    search_fields = ("name",)
    has_change_permission = StaffPage.has_add_permission

    def get_queryset(self, request: Any) -> Any:
        return super().get_queryset(request).exclude(expires__lte=time.time())

    def get_fields(self, request: Any, obj: Any = None) -> tuple[str, ...]:
        return self.list_display if obj else ("who", "name", "denial", "duration", "reason")

    def holder(self, row: Any) -> str:
        return str(getattr(row, "title", None) or titles_at([row.owner])[0])

    def get_changelist_instance(self, request: Any) -> Any:
        page = super().get_changelist_instance(request)
        rows = list(page.result_list)
        for row, title in zip(rows, titles_at([row.owner for row in rows]), strict=True):
            row.title = title
        return page

    def lasts(self, row: Any) -> str:
        return time_left(row.expires).removeprefix(", ") or "for good"

    def erasing(self, row: Any) -> list[Change]:
        return [
            Change(Fact("denial" if row.denial else "grant", row.owner, canonical(row.name)), None)
        ]


@admin.register(models.Policy)
class PolicyPage(FactPage):
    form = forms.PolicyForm
    fixed = search_fields = ordering = ("holder",)
    fields = ("holder", "data", "reason")


@admin.register(models.Rule)
class RulePage(FactPage):
    form = forms.RuleForm
    fixed = search_fields = ordering = ("name",)
    fields = ("name", *RULE_FIELDS, "reason")
    list_display = ("name", "description", "enabled")


class KindFilter(admin.SimpleListFilter):
    """Django's own would go through the whole log for the kinds."""

    title = parameter_name = "kind"

    def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, str]]:
        return [(kind, kind) for kind in sorted(PORTABLE)]

    def queryset(self, request: Any, queryset: Any) -> Any:
        return queryset.filter(kind=self.value()) if self.value() else queryset


@admin.register(models.LogEntry)
class LogPage(StaffPage):
    list_display = ("id", "time", "who", "what", "reason")
    fields = (*list_display, "before", "after")
    list_filter = (KindFilter, "trusted")
    search_fields = ("actor_name", "target", "target_name", "name", "reason")

    def get_search_results(self, request: Any, queryset: Any, search_term: str) -> Any:
        """One pass over the log, and not another to count."""
        found, has_duplicates = super().get_search_results(request, queryset, search_term)
        if not search_term.strip():
            return found, has_duplicates
        newest = list(found.order_by("-pk").values_list("pk", flat=True)[:MOST_FOUND])
        if len(newest) == MOST_FOUND:
            self.message_user(request, f"These are the newest {MOST_FOUND} that match.")
        return queryset.filter(pk__in=newest), False

    def who(self, entry: Any) -> str:
        return author_of(entry)

    def what(self, entry: Any) -> str:
        return deed_of(entry)
