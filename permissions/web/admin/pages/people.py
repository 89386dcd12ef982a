"""The list of people."""

from typing import Any

from django.http import HttpResponseRedirect

from permissions.audit import directory
from permissions.audit.directory import Summary, current_graph
from permissions.audit.search import SeveralFound, find_person
from permissions.changing.validation import owner_key
from permissions.checking.errors import Unauthorized
from permissions.core.facts import account_key
from permissions.core.names import MAX_LENGTH
from permissions.core.ranks import NO_RANK
from permissions.core.sanctions import SANCTIONS
from permissions.core.text import _
from permissions.web.admin.blocks import Box, Form, Notes, Table, paged
from permissions.web.admin.form_fields import Suggesting, plain
from permissions.web.admin.markup import joined
from permissions.web.admin.pages.moderating import no_such_person
from permissions.web.admin.serving import Visit

MOST_GROUPS = 6


def search_form(visit: Visit) -> Form:
    widget = Suggesting("person") if visit.uses_perm else plain(required=True)
    box = Box("q", _("Account or character"), widget, visit.asked("q"))
    return Form("search", "", [box], {"": _("Search")}, visit.links.to("people/"))


def people_page(visit: Visit) -> Any:
    typed = visit.asked("q")[:MAX_LENGTH]
    if not visit.uses_perm:
        return _by_whole_name(visit, typed)
    text = typed.lstrip("*").strip()
    accounts = _accounts(visit, text)
    # Whoever sees no account but their own goes by characters.
    has_characters = not typed.startswith("*") and (text or len(accounts.rows) < 2)
    characters = _characters(visit, text) if has_characters else None
    return visit.page(_("People"), [search_form(visit), accounts, characters])


def _by_whole_name(visit: Visit, typed: str) -> Any:
    """A moderator's commands list nobody, and neither does this."""
    if not visit.looks_people_up:
        raise Unauthorized(_("That page is for moderators, and staff who may use perm."))
    hint = Notes([_("Type the whole name of a character, or of an account.")])
    try:
        person = typed and find_person(typed)
    except SeveralFound as several:
        hint = visit.notes([several], "errornote")
    except ValueError:
        hint = Notes([no_such_person()], "errornote")
    else:
        if person and (visit.moderates(person) or visit.guides(person)):
            return HttpResponseRedirect(visit.links.to_person(owner_key(person)))
        hint = Notes([no_such_person()], "errornote") if person else hint
    return visit.page(_("People"), [search_form(visit), hint])


def _accounts(visit: Visit, text: str) -> Table:
    found, foot = paged(visit.request, "accounts", visit.seen(directory.accounts_like(text)))
    shown, links, ranks = directory.summaries(found), visit.links, current_graph().ranks
    links.meet([*found, *(key for each in shown for key in each.characters)])
    rows = [
        [
            links.person(each.key),
            "" if each.rank == NO_RANK else links.name(ranks.names[each.rank]),
            joined(links.person(key) for key in each.characters if visit.sees(key)),
            links.some_holders(each.groups, MOST_GROUPS),
            _state(each),
        ]
        for each in shown
    ]
    columns = [_("Account"), _("Rank"), _("Characters"), _("Roles and groups"), _("State")]
    return Table("accounts", _("Accounts"), columns, rows, _("None that you may examine."), foot)


def _state(account: Summary) -> str:
    states = {
        _("superuser"): account.superuser,
        _("quelled"): account.quelled,
        **{each.words().state: each.name in account.sanctions for each in SANCTIONS.values()},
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
