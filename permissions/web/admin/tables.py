"""What our pages of one table each have in common. Each change is vetted by itself."""

from collections.abc import Callable, Iterator
from operator import attrgetter
from typing import Any

from django.contrib import admin, messages
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.contrib.admin.utils import unquote
from django.core.exceptions import PermissionDenied
from django.http import HttpResponseRedirect

from permissions.checking.errors import Unauthorized
from permissions.core.facts import Fact
from permissions.core.names import MAX_LENGTH
from permissions.core.text import _
from permissions.running.actions import Actor, Outcome, trial_of
from permissions.web.admin.blocks import Block
from permissions.web.admin.confirming import asking, consequences
from permissions.web.admin.entries import is_in_sight
from permissions.web.admin.form_fields import TITLES, lazy_
from permissions.web.admin.links import link
from permissions.web.admin.serving import Visit, is_welcome, serving

MOST_WORDS = 5  # of a search
MOST_DELETED = 500  # rows, each of which is a field of the form that asks


def column(title: Any, cell: Callable[[Any], object], ordering: str | None = None) -> Any:
    """For a page's class. `cell` is given the row."""
    shown = admin.display(description=title, ordering=ordering, empty_value="")
    return shown(lambda page, row: cell(row))


def text_column(title: Any, field: str) -> Any:
    return column(title, attrgetter(field), field)


def name_column(title: Any, field: str) -> Any:
    """For a field that holds a permission, which is shown as a link to its page."""
    return column(title, lambda row: row.visit.links.name(getattr(row, field)), field)


class StaffPage(admin.ModelAdmin):
    """Each row that is shown has the request's `visit`, for its columns to link with."""

    list_per_page = 25
    list_max_show_all = 0
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER
    called: tuple[Any, Any]  # one, and many

    def __init__(self, model: Any, admin_site: Any) -> None:
        super().__init__(model, admin_site)
        # Not in the models, where a name that is translated would change their migrations.
        self.opts.verbose_name, self.opts.verbose_name_plural = self.called
        self.opts.app_config.verbose_name = lazy_("Permissions")
        for field in self.opts.fields:
            field.verbose_name = TITLES.get(field.name, field.verbose_name)

    def get_urls(self) -> list[Any]:
        routes: list[Any] = super().get_urls()
        for route in routes:
            if route.name:
                view = getattr(self, route.name.rpartition("_")[2] + "_view")
                route.callback = self.admin_site.admin_view(serving(self.admin_site, view))
        return routes

    def has_module_permission(self, request: Any, obj: Any = None) -> bool:
        return is_welcome(request)

    has_view_permission = has_module_permission

    def has_add_permission(self, request: Any, obj: Any = None) -> bool:
        return False

    has_change_permission = has_delete_permission = has_add_permission

    def get_search_results(self, request: Any, queryset: Any, search_term: str) -> Any:
        """Names are stored in lower case, and on MariaDB compared exactly."""
        words = search_term[:MAX_LENGTH].lower().split()[:MOST_WORDS]
        return super().get_search_results(request, queryset, " ".join(words))

    def changelist_view(self, request: Any, extra_context: Any = None) -> Any:
        return super().changelist_view(request, {"title": self.called[1], **(extra_context or {})})

    def get_changelist_instance(self, request: Any) -> Any:
        page = super().get_changelist_instance(request)
        self.prepare(Visit.of(request), list(page.result_list))
        return page

    def get_object(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        if row := super().get_object(request, *args, **kwargs):
            self.prepare(Visit.of(request), [row])
        return row

    def prepare(self, visit: Visit, rows: list[Any]) -> None:
        """Read what the columns need, for all the rows at once."""
        for row in rows:
            row.visit = visit

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        context["blocks"] = self.below_form(Visit.of(request), context["adminform"].form)
        row = context["original"]
        context |= {"show_save_and_add_another": False, "subtitle": row and self.describe(row)}
        return super().render_change_form(request, context, *args, **kwargs)

    def describe(self, row: Any) -> str:
        """In a title, which is to name nobody."""
        return str(self.called[0])

    def below_form(self, visit: Visit, form: Any) -> list[Block]:
        return []


def _removal(row: Any) -> str:
    address = row.visit.links.to(f"{row._meta.model_name}/{row.pk}/delete/")
    return link(address, _("Delete")) if row.is_removable else ""


class FactPage(StaffPage):
    fixed: tuple[str, ...] = ()  # the fields that say which fact a row is
    shown: tuple[str, ...] = ()  # to those who may not change it
    actions = ("delete_selected",)

    def refusal_to_write(self, visit: Visit) -> str | None:
        """Why they may add and change none at all."""
        return None

    def has_add_permission(self, request: Any, obj: Any = None) -> bool:
        return is_welcome(request) and not self.refusal_to_write(Visit.of(request))

    has_change_permission = has_add_permission

    removal = column("", _removal)

    def has_delete_permission(self, request: Any, obj: Any = None) -> bool:
        is_allowed = getattr(obj, "is_removable", True)
        return (
            is_welcome(request) and is_allowed and (bool(obj) or self.has_add_permission(request))
        )

    def fact(self, row: Any) -> Fact:
        return Fact(self.opts.model_name, *(getattr(row, field) for field in self.fixed))

    def delete_rows(self, actor: Actor, rows: list[Any], reason: str) -> Iterator[Outcome]:
        raise NotImplementedError

    def prepare(self, visit: Visit, rows: list[Any]) -> None:
        super().prepare(visit, rows)
        removable = visit.removable(map(self.fact, rows))
        for row in rows:
            row.is_removable = self.fact(row) in removable

    def action_checkbox(self, row: Any) -> str:
        return str(super().action_checkbox(row)) if row.is_removable else ""

    def get_fields(self, request: Any, obj: Any = None) -> Any:
        if obj and not self.has_change_permission(request):
            return self.shown
        return (*self.fields, "seen")

    def get_readonly_fields(self, request: Any, obj: Any = None) -> tuple[str, ...]:
        return (self.fixed if self.has_change_permission(request) else self.shown) if obj else ()

    def get_form(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        form = super().get_form(request, *args, **kwargs)
        form.visit = Visit.of(request)  # the class is made anew for each request
        return form

    def save_form(self, request: Any, form: Any, change: bool) -> Any:
        found = self.model.objects.filter(**form.commit()).first()
        if found is None:
            raise ValueError(_("That is so already, for good."))
        request.permissions_outcome.add(form.outcome)
        return found

    def message_user(
        self, request: Any, message: Any, level: Any = messages.INFO, **more: Any
    ) -> None:
        """Django's word of success would show a row's keys, and ours says more."""
        if level != messages.SUCCESS:
            super().message_user(request, message, level, **more)

    def save_model(self, request: Any, obj: Any, form: Any, change: bool) -> None:
        """`save_form` has done it."""

    def save_related(self, request: Any, form: Any, formsets: Any, change: bool) -> None:
        """There is nothing related."""

    def changeform_view(
        self, request: Any, object_id: Any = None, *args: Any, **kwargs: Any
    ) -> Any:
        """One request is one change in the log, and a refusal comes back as a message."""
        visit, is_post = Visit.of(request), request.method == "POST"
        if (is_post or not object_id) and (refusal := self.refusal_to_write(visit)):
            raise PermissionDenied(_("You can't do that here: {why}.").format(why=refusal))
        if not is_post:
            return super().changeform_view(request, object_id, *args, **kwargs)
        try:
            with visit.changing() as request.permissions_outcome:
                return super().changeform_view(request, object_id, *args, **kwargs)
        except (ValueError, Unauthorized) as refusal:
            visit.say([refusal], messages.ERROR)
            return HttpResponseRedirect(request.get_full_path())

    def delete_view(self, request: Any, object_id: str, extra_context: Any = None) -> Any:
        if not (row := self.get_object(request, unquote(object_id))):
            return self._get_obj_does_not_exist_redirect(request, self.opts, object_id)
        return self._deleting(Visit.of(request), [row], [("post", "yes")])

    @admin.action(permissions=["delete"], description=lazy_("Delete those ticked"))
    def delete_selected(self, request: Any, queryset: Any) -> Any:
        rows = list(queryset[: MOST_DELETED + 1])
        if len(rows) > MOST_DELETED:
            raise ValueError(_("Delete {limit} at a time at most.").format(limit=MOST_DELETED))
        StaffPage.prepare(self, Visit.of(request), rows)
        ticked = [(ACTION_CHECKBOX_NAME, row.pk) for row in rows]
        hidden = [("post", "yes"), ("action", "delete_selected"), *ticked]
        return self._deleting(Visit.of(request), rows, hidden)

    def _deleting(self, visit: Visit, rows: list[Any], hidden: list[tuple[str, Any]]) -> Any:
        def deleting() -> Outcome:
            outcome = Outcome.of(self.delete_rows(visit.actor, rows, visit.posted("reason")))
            if outcome.advice and not all(is_in_sight(visit, entry) for entry in outcome.entries):
                outcome.remarks.clear()  # they would name someone who is hidden from the viewer
            return outcome.summed_up(_("Deleted: {count}.").format(count=len(rows)))

        def preview() -> list[Block]:
            return [
                *consequences(visit, trial_of(deleting)),
                asking(visit, _("Delete"), back, hidden),
            ]

        back = visit.links.to(f"{self.opts.model_name}/")
        if visit.posted("post") and (done := visit.submitted(deleting, back)):
            return done
        blocks = [visit.later(preview)]
        wording = _("Delete {what}?")
        title = wording.format(what=self.describe(rows[0]) if len(rows) == 1 else self.called[1])
        return visit.page(title, blocks, parent=link(back, self.called[1]))
