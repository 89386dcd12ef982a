"""The addresses of our pages, and the ways to them from Django's admin and Evennia's."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from django.contrib import admin
from django.shortcuts import render
from django.urls import path, re_path
from evennia.accounts.models import AccountDB

from permissions.checking.language import speaking_to
from permissions.core.text import _
from permissions.running.steps import Function
from permissions.web.admin import menu
from permissions.web.admin.markup import link
from permissions.web.admin.pages import (
    explorer,
    front,
    group_list,
    log,
    matrix,
    people,
    permission,
    person,
    policies,
    raw_tables,
    roles,
    rules,
    staff,
    zones,
)
from permissions.web.admin.pages.by_number import row_page
from permissions.web.admin.serving import Page, serving, visit_of
from permissions.web.admin.suggestions import suggest

# By a route's name. These ask for themselves what a viewer who may not use `perm` is to see.
_FOR_ALL: dict[str, tuple[str, Page]] = {
    "front": ("", front.front_page),
    "people": ("people/", people.people_page),
    "person": ("people/<int:number>/", person.person_page),
    "object": ("people/object/<int:number>/", partial(person.person_page, kind="object")),
}
_FOR_STAFF: dict[str, tuple[str, Page]] = {
    "clear": ("people/<int:number>/clear/", person.clear_page),
    "staff": ("staff/", staff.staff_page),
    "roles": ("roles/", roles.roles_page),
    "deleting_group": ("group/delete/", group_list.delete_page),
    "zones": ("zones/", zones.zones_page),
    "names": ("names/", permission.permissions_page),
    "locks": ("names/locks/", permission.locks_page),
    "undo": ("logentry/<int:number>/undo/", log.undo_page),
    "advanced": (menu.ADVANCED, front.advanced_page),
    "matrix": ("matrix/", matrix.matrix_page),
    "suggest": ("suggest/", suggest),
}
# Each list, and the page that adds to it. Their routes are named as Django names a model's.
_OF_TABLES: dict[str, tuple[Page, Page]] = {
    "group": (group_list.groups_page, group_list.add_page),
    "policy": (policies.policies_page, policies.add_page),
    "rule": (rules.rules_page, rules.add_page),
    "logentry": (log.log_page, log.log_page),
    "explorer": (explorer.explorer_page, explorer.explorer_page),
    **{name: (table.page, table.page) for name, table in raw_tables.TABLES.items()},
}


def _pages() -> Iterator[tuple[str, str, Page]]:
    yield from ((name, *route) for name, route in (_FOR_ALL | _FOR_STAFF).items())
    for table, (listing, adding) in _OF_TABLES.items():
        yield f"{table}_changelist", f"{table}/", listing
        yield f"{table}_add", f"{table}/add/", adding
        for view in ("change", "delete", "history"):
            page = partial(row_page, table=table, view=view)
            yield f"{table}_{view}", f"{table}/<object_id>/{view}/", page
        yield f"{table}_row", f"{table}/<object_id>/", partial(row_page, table=table, view="change")


def adding_routes(get_urls: Function, site: Any) -> Any:
    """To the default site."""
    if site.name != admin.site.name:
        return get_urls(site)
    theirs, views = get_urls(site), {}
    for name, address, page in _pages():
        section = address and address.partition("/")[0] + "/"
        view = serving(site, page, section, needs_perm=name not in _FOR_ALL)
        views[name] = address, site.admin_view(view)
    ours = [
        path(f"permissions/{at}", v, name=f"permissions_{name}") for name, (at, v) in views.items()
    ]
    # So that `admin:app_list` can be reversed for us, as for an app with models in the admin.
    as_an_app = re_path("^(?P<app_label>permissions)/$", views["front"][1], name="app_list")
    return [*ours, as_an_app, *theirs]


def listing_pages(
    get_app_list: Function, site: Any, request: Any, app_label: str | None = None
) -> Any:
    """One entry, as our pages have a menu of their own."""
    apps = get_app_list(site, request, *filter(None, [app_label]))
    if app_label or site.name != admin.site.name or not (visit := visit_of(request)):
        return apps
    with speaking_to(request.user):
        name, address = _("Permissions"), visit.links.to("")
    entry = {"name": name, "object_name": "permissions", "admin_url": address, "view_only": True}
    return [
        *apps,
        {"name": name, "app_label": "permissions", "app_url": address, "models": [entry]},
    ]


def linking_from_front(evennia_admin: Function, request: Any) -> Any:
    if not (visit := visit_of(request)):
        return evennia_admin(request)
    with speaking_to(request.user):
        links, first = visit.links, menu.main_entries(visit)[:4]
        shown = {
            "accountdb": AccountDB,
            "permissions": link(links.to(""), _("Permissions")),
            "pages": [(links.to(page), title, purpose) for page, title, purpose in first],
        }
        return render(request, "admin/permissions/evennias_front.html", shown)
