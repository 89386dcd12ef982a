"""The list of people."""

from typing import Any

from permissions.audit import directory
from permissions.audit.directory import Summary, current_graph
from permissions.core.facts import account_key
from permissions.core.names import MAX_LENGTH
from permissions.core.ranks import NO_RANK
from permissions.core.text import _
from permissions.web.admin.blocks import Box, Panel, Table, paged
from permissions.web.admin.form_fields import Suggesting
from permissions.web.admin.links import joined, some_of
from permissions.web.admin.serving import Visit

MOST_GROUPS = 6


def search_panel(visit: Visit) -> Panel:
    box = Box("q", _("Account or character"), Suggesting("person"), visit.asked("q"))
    address = visit.links.to("people/")
    return Panel("search", "", [box], {"": _("Search")}, method="get", action=address)


def people_page(visit: Visit) -> Any:
    typed = visit.asked("q")[:MAX_LENGTH]
    text = typed.lstrip("*").strip()
    accounts = _accounts(visit, text)
    # Whoever sees no account but their own goes by characters.
    has_characters = not typed.startswith("*") and (text or len(accounts.rows) < 2)
    characters = _characters(visit, text) if has_characters else None
    return visit.page(_("People"), [search_panel(visit), accounts, characters])


def _accounts(visit: Visit, text: str) -> Table:
    found, foot = paged(visit.request, "accounts", visit.seen(directory.accounts_like(text)))
    shown, links, ranks = directory.summaries(found), visit.links, current_graph().ranks
    links.meet([*found, *(key for each in shown for key in each.characters)])
    rows = [
        [
            links.person(each.key),
            "" if each.rank == NO_RANK else links.name(ranks.names[each.rank]),
            joined(links.person(key) for key in each.characters if visit.sees(key)),
            some_of(list(map(links.name, each.groups[:MOST_GROUPS])), len(each.groups)),
            _state(each),
        ]
        for each in shown
    ]
    columns = [_("Account"), _("Rank"), _("Characters"), _("Groups and titles"), _("State")]
    return Table("accounts", _("Accounts"), columns, rows, _("None that you may examine."), foot)


def _state(account: Summary) -> str:
    states = {
        _("superuser"): account.superuser,
        _("quelled"): account.quelled,
        _("muted"): account.muted,
        _("not active"): not account.active,
    }
    return ", ".join(state for state, applies in states.items() if applies)


def _characters(visit: Visit, text: str) -> Table:
    found, foot = paged(visit.request, "characters", visit.seen(directory.characters_like(text)))
    players = directory.players()
    accounts = {key: players.get(int(key.partition(":")[2])) for key in found}
    visit.links.meet([*found, *(account_key(pk) for pk in accounts.values() if pk)])
    rows = [
        [visit.links.person(key), visit.links.person(account_key(pk)) if pk else ""]
        for key, pk in accounts.items()
    ]
    columns = [_("Character"), _("Account")]
    return Table(
        "characters", _("Characters"), columns, rows, _("None that you may examine."), foot
    )
