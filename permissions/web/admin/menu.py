"""The ways to our pages: their routes, the admin's menu, our front page and Evennia's."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.shortcuts import render
from django.urls import path
from evennia.accounts.models import AccountDB

from permissions import models
from permissions.checking.language import speaking_to
from permissions.core.text import _
from permissions.running.steps import Function
from permissions.web.admin.blocks import SideBySide, Table
from permissions.web.admin.confirming import undo_page
from permissions.web.admin.entries import log_table
from permissions.web.admin.links import link
from permissions.web.admin.matrix import matrix_page
from permissions.web.admin.names import name_panel, names_page
from permissions.web.admin.people import people_page, search_panel
from permissions.web.admin.person import clear_page, person_page
from permissions.web.admin.serving import Visit, is_welcome, serving
from permissions.web.admin.suggestions import suggest


def _entries() -> dict[str, tuple[str, str]]:
    """By address: each page's title, and what it is for."""
    return {
        "people/": (_("People"), _("What one person can do. Give, take, mute and offboard.")),
        "names/": (_("Names"), _("Who passes a name, who may give it, and what uses it.")),
        "group/": (_("Groups"), _("Members, leaders, titles and permissions.")),
        "matrix/": (_("Matrix"), _("Ranks and groups against names, edited by ticking.")),
        "explorer/": (_("Explorer"), _("Ask who can and why, and see the graph.")),
        "logentry/": (_("Log"), _("Every change, with its undo.")),
        "assignment/": (_("Timed grants and denials"), _("What runs out, and what is denied.")),
        "edge/": (_("Edges"), _("What names inherit and depend on.")),
        "label/": (_("Labels"), _("What names are called, in each language.")),
        "policy/": (_("Policies"), _("Who may read, control and edit by zone or kind.")),
        "rule/": (_("Rules"), _("Actions on the objects that fit a description.")),
    }


def front_page(visit: Visit) -> Any:
    rows = [[link(visit.links.to(page), title), use] for page, (title, use) in _entries().items()]
    looking = SideBySide([search_panel(visit), name_panel(visit)])
    blocks = [looking, Table("pages", _("Pages"), [], rows), log_table(visit, [])]
    return visit.page(_("Permissions"), blocks, is_front=True)


_ROUTES: dict[str, tuple[str, Callable[..., Any]]] = {
    "front": ("", front_page),
    "people": ("people/", people_page),
    "person": ("people/<int:number>/", person_page),
    "object": ("people/object/<int:number>/", partial(person_page, kind="object")),
    "clear": ("people/<int:number>/clear/", clear_page),
    "names": ("names/", names_page),
    "matrix": ("matrix/", matrix_page),
    "undo": ("logentry/<int:number>/undo/", undo_page),
    "suggest": ("suggest/", suggest),
}


def adding_routes(get_urls: Function, site: Any) -> Any:
    def route(name: str, address: str, page: Callable[..., Any]) -> Any:
        view = serving(site, lambda request, **given: page(Visit.of(request), **given))
        return path(f"permissions/{address}", site.admin_view(view), name=f"permissions_{name}")

    theirs = get_urls(site)
    ours = _ROUTES.items() if site.is_registered(models.Group) else ()
    return [*(route(name, *parts) for name, parts in ours), *theirs]


def listing_pages(
    get_app_list: Function, site: Any, request: Any, *args: Any, **kwargs: Any
) -> Any:
    """Evennia's menu has no headings, so each of our entries says whose it is."""
    apps = get_app_list(site, request, *args, **kwargs)
    for app in (app for app in apps if app["app_label"] == "permissions"):
        known = {model["admin_url"]: model for model in app["models"]}
        with speaking_to(request.user):
            app["name"], app["models"] = _("Permissions"), []
            for page, (title, _use) in _entries().items():
                entry = {
                    "object_name": f"permissions-{page[:-1]}",
                    "admin_url": app["app_url"] + page,
                }
                name = _("Permissions: {page}").format(page=title)
                app["models"].append(known.get(entry["admin_url"], {}) | entry | {"name": name})
    return apps


def linking_from_front(evennia_admin: Function, request: Any) -> Any:
    if not is_welcome(request):
        return evennia_admin(request)
    with speaking_to(request.user):
        links = Visit.of(request).links
        first = list(_entries().items())[:4]
        pages = [(links.to(page), title, use) for page, (title, use) in first]
        shown = {
            "accountdb": AccountDB,
            "permissions": link(links.to(""), _("Permissions")),
            "pages": pages,
        }
        return render(request, "admin/permissions/evennias_front.html", shown)
