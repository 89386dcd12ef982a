"""The page of one person: an account with its characters, or an object by itself."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from django.http import HttpResponseRedirect
from django.urls import reverse
from evennia.accounts.models import AccountDB

from permissions.audit.directory import current_graph
from permissions.audit.everyone.batch_loading import load
from permissions.audit.holdings import Holding, holdings, own_names, possessions_of
from permissions.audit.named_in_locks import locks_naming
from permissions.changing.validation import owner_key
from permissions.changing.vetting import refusal_to_clear
from permissions.checking.puppets import as_played, display_name, player_of, selves
from permissions.checking.slices import finish
from permissions.checking.spoken import is_group, is_role
from permissions.checking.staff import StaffNames
from permissions.checking.subjects import subject_of
from permissions.core.names import USER, in_zone
from permissions.core.text import _
from permissions.grants.clearing import clear
from permissions.web.admin.blocks import Block, Facts, Notes, SideBySide, Table, paged
from permissions.web.admin.entries import log_table
from permissions.web.admin.markup import joined, lasts, link, quiet
from permissions.web.admin.pages import moderating
from permissions.web.admin.pages.moderating import no_such_person
from permissions.web.admin.pages.person_controls import Controls
from permissions.web.admin.serving import Visit
from permissions.web.admin.submitting import confirming, submitted


def person_page(visit: Visit, number: int, kind: str = "account") -> Any:
    if not (found := load([key := f"{kind}:{number}"])):
        raise no_such_person()
    person, account = found[0], player_of(found[0])
    if not (visit.uses_perm and visit.sees(key)):
        return _for_a_moderator(visit, person)
    if account and account is not person and visit.sees(owner_key(account)):
        return HttpResponseRedirect(f"{visit.links.to_person(owner_key(account))}#object-{number}")
    parts = {owner_key(part): part for part in selves(person)}
    controls = Controls(visit, {each: parts[each] for each in visit.seen(list(parts))})
    sanctioning = moderating.actions_of(visit)
    told_of = moderating.moderated_keys(visit, key) if visit.pressed[0] in sanctioning else ()
    with visit.links.introducing(told_of):
        if done := submitted(visit, {**controls.actions(), **sanctioning}):
            return done
    held = holdings(person)
    characters = [part for part in controls.parts.values() if part is not person]
    about = [*controls.parts, f"{USER}{number}"] if person is account else [key]
    forms = (controls.appointing(), controls.giving(), moderating.sanction_form(visit, person))
    blocks = [
        Facts(_facts(visit, person, characters, held), id="facts"),
        moderating.sanctions_of(visit, person),
        *controls.tables(),
        SideBySide(list(filter(None, forms))),
        *moderating.record_of(visit, person),
        *_what_counts(visit, person, held),
        *_characters(visit, person, characters, held),
        controls.handing_over(),
        log_table(visit, about),
    ]
    return visit.page(
        display_name(person), blocks, parent=_people(visit), tools=_tools(visit, person)
    )


def _for_a_moderator(visit: Visit, person: Any) -> Any:
    """Only what the commands of their powers would show and do."""
    is_guided, key = visit.guides(person), owner_key(person)
    if not (is_guided or visit.moderates(person)):
        raise no_such_person()
    with visit.links.introducing([key, *moderating.moderated_keys(visit, key)]):
        if done := submitted(visit, moderating.actions_of(visit)):
            return done
        held = holdings(person) if is_guided else []
        blocks = [
            Facts(_facts(visit, person, [], held) if is_guided else {}, id="facts"),
            moderating.sanctions_of(visit, person) if visit.moderates(person) else None,
            moderating.sanction_form(visit, person),
            *moderating.record_of(visit, person),
            *(_what_counts(visit, person, held) if is_guided else ()),
        ]
    return visit.page(display_name(person), blocks, parent=_people(visit))


def _people(visit: Visit) -> str:
    return link(visit.links.to("people/"), _("People"))


def _tools(visit: Visit, person: Any) -> list[str]:
    model, tools = person.__dbclass__, []
    page = visit.site._registry.get(model)
    if page and page.has_view_or_change_permission(visit.request, person):
        route = f"admin:{model._meta.app_label}_{model._meta.model_name}_change"
        tools.append(link(reverse(route, args=[person.pk]), _("Evennia's page")))
    if isinstance(person, AccountDB) and not refusal_to_clear(visit.giver, person):
        staffs, given = StaffNames(), (own_names(part).grants for part in selves(person))
        if any(name in staffs for names in given for name in names):
            tools.append(link("clear/?staff=1", _("Dismiss from the staff")))
        tools.append(link("clear/", _("Clear")))
    return tools


def _facts(visit: Visit, who: Any, characters: list[Any], held: list[Holding]) -> dict[str, object]:
    has, links, account = possessions_of(who), visit.links, subject_of(as_played(who)).account
    is_quelled, guilds = account and account.quelled, current_graph().guilds
    groups = [in_zone(h.name, h.zone) for h in held if is_group(h.name)]
    lower = {
        guilds[name].below(name) for name in groups if name in guilds and name != guilds[name].name
    }
    return {
        _("Rank"): links.prose(has.rank.removeprefix(_("rank is {rank}").format(rank="")), who),
        _("Superuser"): has.bypasses and _("Passes every check until quelled."),
        _("Quelled"): is_quelled and _("Plays with what the character has, until unquell."),
        _("Characters"): joined(link(f"#object-{each.pk}", each.key) for each in characters),
        _("Roles"): links.some_holders(list(filter(is_role, groups))),
        _("Groups"): links.some_holders([g for g in groups if not (g in lower or is_role(g))]),
        _("Leads"): links.some_holders([name for name in has.leads if not is_role(name)]),
        _("May give"): links.some_names(
            [n for n in has.givable if n not in has.leads or is_role(n)]
        ),
        _("Policies"): joined(map(links.policy, has.policies)),
        _("Rules"): joined(map(links.rule, has.rules)),
    }


def _what_counts(visit: Visit, person: Any, held: list[Holding]) -> list[Block]:
    shown, foot = paged(visit.request, "blocked", possessions_of(person).in_vain.items())
    rows = [[visit.links.name(name), visit.links.prose(why, person)] for name, why in shown]
    title, columns = _("Held, but not counting just now"), [_("Permission"), _("Why")]
    return [
        _effective(visit, "names", _("Every permission that counts"), held),
        Table("blocked", title, columns, rows, foot=foot),
    ]


def _effective(visit: Visit, id_: str, title: str, held: list[Holding]) -> Table:
    shown, foot = paged(visit.request, id_, (h for h in held if not h.name.startswith(USER)), 50)
    rows = []
    for each in shown:
        source, end = _("given"), lasts(each.expires.timestamp() if each.expires else None)
        if each.path[0] in current_graph().provided:
            source, end = _("the game's code"), quiet(_("while the game's code says so"))
        comes_with = visit.links.path(each.path[:-1]) or quiet(source)
        rows.append([visit.links.name(each.name), comes_with, visit.links.zone(each.zone), end])
    columns = [_("Permission"), _("Comes with"), _("Zone"), _("Time left")]
    return Table(id_, title, columns, rows, foot=foot)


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
        differing = {_("Permissions"): _("The same as the account's.")}
    yield Facts(differing, _("The character {who}").format(who=character.key), id_)
    title = _("What only {who} has").format(who=character.key)
    yield _effective(visit, f"{id_}-names", title, own)


def clear_page(visit: Visit, number: int) -> Any:
    if not ((found := load([key := f"account:{number}"])) and visit.sees(key)):
        raise no_such_person()
    person, only_staff = found[0], bool(visit.asked("staff"))

    def locks() -> list[Block]:
        things = len(finish(locks_naming(person)))
        wording = _(
            "Things whose locks will still name them: {count}. To change that, hand over what they "
            "built, on their page."
        )
        return [Notes([wording.format(count=things)] if things else [], "warning")]

    question = (
        _("Take {who}'s staff grants?") if only_staff else _("Take all that {who} was given?")
    )
    return confirming(
        visit,
        question.format(who=display_name(person)),
        _("Dismiss") if only_staff else _("Clear"),
        partial(clear, visit.actor, person, only_staff=only_staff),
        visit.links.to(f"people/{number}/"),
        locks,
        parent=visit.links.person(key),
    )
