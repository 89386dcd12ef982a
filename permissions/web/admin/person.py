"""The page of one person: an account with its characters, or an object by itself."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from django.http import HttpResponseRedirect
from django.urls import reverse
from evennia.accounts.models import AccountDB

from permissions.audit.directory import current_graph
from permissions.audit.everyone.batch_loading import load
from permissions.audit.holdings import Holding, holdings, possessions_of
from permissions.changing.validation import owner_key
from permissions.changing.vetting import refusal_to_clear
from permissions.checking.errors import Unauthorized
from permissions.checking.puppets import as_played, display_name, player_of, selves
from permissions.checking.subjects import subject_of
from permissions.core.names import GROUP, USER, in_zone
from permissions.core.text import _
from permissions.grants.clearing import clear
from permissions.running.actions import trial_of
from permissions.web.admin import person_controls
from permissions.web.admin.blocks import Block, Facts, SideBySide, Table, paged
from permissions.web.admin.confirming import asking, consequences, with_entries
from permissions.web.admin.entries import log_table
from permissions.web.admin.links import joined, lasts, link, quiet
from permissions.web.admin.serving import Visit


def person_named(visit: Visit, key: str) -> Any:
    """Someone who may not be examined is not told from someone who does not exist."""
    if not (found := load([key])) or not visit.sees(key):
        raise Unauthorized(_("There is no such account or object that you may examine."))
    return found[0]


def person_page(visit: Visit, number: int, kind: str = "account") -> Any:
    person = person_named(visit, key := f"{kind}:{number}")
    account = player_of(person)
    if account and account is not person and visit.sees(owner_key(account)):
        return HttpResponseRedirect(f"{visit.links.to_person(owner_key(account))}#object-{number}")
    parts = {owner_key(part): part for part in selves(person)}
    parts = {each: parts[each] for each in visit.seen(list(parts))}
    if done := visit.submitted(partial(person_controls.act, visit, parts)):
        return done
    held = holdings(person)
    characters = [part for part in parts.values() if part is not person]
    about = [*parts, f"{USER}{number}"] if person is account else [key]
    blocks = [
        Facts(_facts(visit, person, characters, held), id="facts"),
        SideBySide(person_controls.panels(visit, parts)),
        *person_controls.tables(visit, parts),
        _effective(visit, "names", _("Every name that counts"), held),
        _blocked(visit, person),
        *_characters(visit, person, characters, held),
        log_table(visit, about),
    ]
    parent = link(visit.links.to("people/"), _("People"))
    return visit.page(display_name(person), blocks, parent=parent, tools=_tools(visit, person))


def _tools(visit: Visit, person: Any) -> list[str]:
    model, request = person.__dbclass__, visit.request
    tools, page = [], request.permissions_site._registry.get(model)
    if page and page.has_view_or_change_permission(request, person):
        route = f"admin:{model._meta.app_label}_{model._meta.model_name}_change"
        tools.append(link(reverse(route, args=[person.pk]), _("Evennia's page")))
    if isinstance(person, AccountDB) and not refusal_to_clear(visit.giver, person):
        tools.append(link("clear/", _("Clear")))
    return tools


def _facts(visit: Visit, who: Any, characters: list[Any], held: list[Holding]) -> dict[str, object]:
    has, links, account = possessions_of(who), visit.links, subject_of(as_played(who)).account
    is_quelled = account and account.quelled
    groups = [in_zone(h.name, h.zone) for h in held if h.name.startswith(GROUP)]
    guilds = current_graph().guilds
    lower = {
        guilds[name].below(name) for name in groups if name in guilds and name != guilds[name].name
    }
    groups = [name for name in groups if name not in lower or name == guilds[name].name]
    return {
        _("Rank"): links.prose(has.rank.removeprefix(_("rank is {rank}").format(rank="")), who),
        _("Superuser"): has.bypasses and _("Passes every check until quelled."),
        _("Quelled"): is_quelled and _("Plays with what the character has, until unquell."),
        _("Characters"): joined(link(f"#object-{each.pk}", each.key) for each in characters),
        _("Groups and titles"): links.some_names(groups),
        _("Leads"): links.some_names(has.leads),
        _("May give"): links.some_names([name for name in has.givable if name not in has.leads]),
        _("Policies"): joined(map(links.policy, has.policies)),
        _("Rules"): joined(map(links.rule, has.rules)),
    }


def _effective(visit: Visit, id_: str, title: str, held: list[Holding]) -> Table:
    shown, foot = paged(visit.request, id_, held, 50)
    rows = [
        [
            visit.links.labelled(each.name),
            visit.links.path(each.path) if each.path[1:] else _origin(each),
            each.zone or "",
            lasts(each.expires.timestamp() if each.expires else None),
        ]
        for each in shown
    ]
    return Table(id_, title, [_("Name"), _("Path"), _("Zone"), _("Time left")], rows, foot=foot)


def _blocked(visit: Visit, person: Any) -> Table:
    shown, foot = paged(visit.request, "blocked", possessions_of(person).in_vain.items())
    rows = [[visit.links.labelled(name), visit.links.prose(why, person)] for name, why in shown]
    title = _("Held, but not counting just now")
    return Table("blocked", title, [_("Name"), _("Why")], rows, foot=foot)


def _origin(held: Holding) -> str:
    return quiet(_("it is this account") if held.name.startswith(USER) else _("given"))


def _characters(
    visit: Visit, account: Any, characters: list[Any], held: list[Holding]
) -> Iterator[Block]:
    shared = _facts(visit, account, [], []) if characters else {}
    for character in characters:
        yield from _character(visit, character, held, shared)


def _character(
    visit: Visit, character: Any, accounts: list[Holding], shared: dict[str, object]
) -> Iterator[Block]:
    """How it differs from its account, which has those holdings and facts."""
    held, id_ = holdings(character), f"object-{character.pk}"
    ours, theirs = ({(h.name, h.zone) for h in each} for each in (held, accounts))
    own = [h for h in held if (h.name, h.zone) not in theirs]
    lacking = [in_zone(h.name, h.zone) for h in accounts if (h.name, h.zone) not in ours]
    facts = _facts(visit, character, [], own)
    differing = {label: fact for label, fact in facts.items() if fact != shared[label]}
    differing[_("Lacks")] = visit.links.some_names(lacking)
    if not (own or any(differing.values())):
        differing = {_("Names"): _("The same as the account's.")}
    yield Facts(differing, _("The character {who}").format(who=character.key), id_)
    title = _("What only {who} has").format(who=character.key)
    yield _effective(visit, f"{id_}-names", title, own)


def clear_page(visit: Visit, number: int) -> Any:
    person, links = person_named(visit, key := f"account:{number}"), visit.links
    clearing = partial(clear, visit.actor, person, visit.posted("reason"))
    back = links.to(f"people/{number}/")
    if done := visit.submitted(lambda: with_entries(visit, clearing()), back):
        return done
    blocks = [*consequences(visit, trial_of(clearing)), asking(visit, _("Clear"), back)]
    title = _("Clear {who}?").format(who=display_name(person))
    return visit.page(title, blocks, parent=links.person(key))
