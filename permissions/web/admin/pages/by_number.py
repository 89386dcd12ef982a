"""The addresses that go by a row's number. A row that is restored gets another, so ours don't."""

from collections.abc import Callable
from typing import Any

from django.apps import apps
from django.http import HttpResponseRedirect

from permissions.checking.errors import Unauthorized
from permissions.core.names import GROUP
from permissions.core.text import _, is_row_number
from permissions.web.admin.pages import group_list, log, policies, raw_tables, rules
from permissions.web.admin.serving import Page, Visit
from permissions.web.admin.submitting import gone

# For each table: the query of a row's page, and the page that deletes the row.
_BY_NAME: dict[str, tuple[Callable[[Any], dict[str, str]], Page]] = {
    "group": (lambda row: {"name": row.name.removeprefix(GROUP)}, group_list.delete_page),
    "policy": (lambda row: {"holder": row.holder}, policies.delete_page),
    "rule": (lambda row: {"name": row.name}, rules.delete_page),
}


def row_page(visit: Visit, object_id: str, table: str, view: str) -> Any:
    is_number = is_row_number(object_id)
    rows = apps.get_model("permissions", table).objects
    if table == "explorer" or not (row := is_number and rows.filter(pk=object_id).first()):
        return gone(
            visit,
            f"{table}/",
            _("That is no longer at this address. If it still exists, it is in this list."),
        )
    if table == "logentry":
        if view == "delete" or visit.is_post:
            raise Unauthorized(_("The log can't be edited. To take a change back, undo it."))
        return log.entry_page(visit, row)
    if raw := raw_tables.TABLES.get(table):
        return (
            raw.delete_page(visit, row) if view == "delete" else _to(visit, table, raw.query(row))
        )
    query, deleting = _BY_NAME[table]
    return (
        deleting(visit, *query(row).values()) if view == "delete" else _to(visit, table, query(row))
    )


def _to(visit: Visit, table: str, query: dict[str, str]) -> Any:
    status = 307 if visit.is_post else 302  # with which a form is posted again, to the new address
    return HttpResponseRedirect(visit.links.to(f"{table}/", **query), status=status)
