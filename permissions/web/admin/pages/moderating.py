"""Sanctions and appeals, on the front page and on a person's: their blocks and their buttons."""

import time
from collections.abc import Iterator
from functools import partial
from typing import Any

from permissions.audit.everyone.batch_loading import briefly_loaded, load
from permissions.audit.holdings import own_names
from permissions.audit.members import Holder, others_with
from permissions.changing.validation import owner_key
from permissions.checking.entities import kind_of
from permissions.checking.errors import Unauthorized
from permissions.checking.puppets import as_played, own_keys, player_of, selves
from permissions.checking.sanctioned import in_force, reason_for
from permissions.checking.subjects import subject_of
from permissions.core.change_syntax import Tail
from permissions.core.facts import Fact, Step
from permissions.core.grants import Denial
from permissions.core.sanctions import BAN, JAIL, MUTE, SANCTIONS, WARN, Sanction, sanction_called
from permissions.core.text import _, capitalised
from permissions.core.times import FOREVER
from permissions.grants.actions import may_edit
from permissions.moderation import actions, appeals, records
from permissions.running import usage
from permissions.running.actions import Outcome
from permissions.web.admin import form_fields
from permissions.web.admin.blocks import Block, Table, button, controls, paged, pressing
from permissions.web.admin.entries import PER_PAGE, entries_table
from permissions.web.admin.markup import ago, lasts, typed
from permissions.web.admin.serving import Visit
from permissions.web.admin.submitting import Actions, out_of_date


def no_such_person() -> Unauthorized:
    """Someone who may not be examined is not told from someone who does not exist."""
    return Unauthorized(_("There is no such account or object that you may examine."))


def _words() -> dict[Sanction, tuple[str, str]]:
    """On the buttons that impose and lift each."""
    return {
        WARN: (_("Warn"), _("Withdraw")),
        MUTE: (_("Mute"), _("Unmute")),
        JAIL: (_("Jail"), _("Release")),
        BAN: (_("Ban"), _("Unban")),
    }


def actions_of(visit: Visit) -> Actions:
    """Each button names the person, as their page or their row does."""

    def person(key: str) -> Any:
        found = load([key])
        if not (found and (visit.moderates(found[0]) or (visit.uses_perm and visit.sees(key)))):
            raise no_such_person()
        return visit.acting_on(found)[0]

    def impose(verb: str, key: str) -> Outcome:
        sanction, tail = sanction_called(verb), form_fields.tail_for(visit, [])
        if sanction is WARN and not tail.reason:
            raise ValueError(_("A warning needs a reason, which they are told."))
        return actions.impose(visit.actor, sanction, [person(key)], tail)

    def prolong(verb: str, key: str) -> Outcome:
        sanction, who = sanction_called(verb), person(key)
        if not (end := in_force(subject_of(as_played(who))).get(sanction)):
            raise out_of_date()
        tail = Tail([], None, form_fields.read_extension(visit, end), visit.posted("reason"))
        return actions.impose(visit.actor, sanction, [who], tail)

    def lift(verb: str, key: str) -> Outcome:
        tail = Tail([], reason=visit.posted("reason"))
        return actions.lift(visit.actor, sanction_called(verb), [person(key)], tail)

    def turn_down(key: str) -> Outcome:
        return appeals.turn_down(visit.actor, person(key), visit.posted("reason"))

    return {"impose": impose, "keep": prolong, "release": lift, "uphold": turn_down}


def moderated_keys(visit: Visit, key: str) -> list[str]:
    """Those whom a moderator is told of, on the page or in the row of this one."""
    found = load([key]) if visit.is_moderator else ()
    return [key, owner_key(player_of(found[0]))] if found and visit.moderates(found[0]) else []


def _may_impose(visit: Visit, sanction: Sanction, person: Any) -> bool:
    """Staff who may use `perm` mute as they deny any other permission."""
    person = player_of(person) or person
    by_lock = sanction is MUTE and visit.uses_perm and may_edit(person, visit.who)
    if owner_key(person) in own_keys(visit.who):
        return False
    step = Step(Fact("denial", owner_key(person), sanction.name), None, Denial(time.time() + 60))
    return (by_lock or visit.giver.is_delegate(sanction.name)) and bool(visit.allowed([step]))


def _lifting(visit: Visit, sanction: Sanction, person: Any, key: str, about: str) -> str:
    owners = (part for part in selves(person) if sanction.name in own_names(part).denials)
    facts = [Fact("denial", owner_key(part), sanction.name) for part in owners]
    if not (facts and _may_impose(visit, sanction, person) and visit.removable(facts)):
        return ""
    return button(pressing("release", sanction.verb, key), _words()[sanction][1], about)


def sanction_form(visit: Visit, person: Any) -> Block | None:
    speaks = player_of(person) or kind_of(person) == "character"
    buttons = {
        pressing("impose", sanction.verb, owner_key(person)): text
        for sanction, (text, _lifting) in _words().items()
        if speaks and _may_impose(visit, sanction, person)
    }
    boxes = [form_fields.time_box(), form_fields.reason_box(_("they are told it"))]
    return visit.form("sanction", _("Sanction"), boxes, buttons) if buttons else None


def sanctions_of(visit: Visit, person: Any) -> Block:
    """Whoever may examine them sees that they are under it, and only some see why."""
    key, account, rows = owner_key(person), player_of(person) or person, []
    says_why = visit.moderates(person) or visit.sees(owner_key(account))
    ends = {s: end for each in _selves_played(person) for s, end in in_force(each).items()}
    for sanction, end in ends.items():
        noun = sanction.words().noun
        lifting = _lifting(visit, sanction, person, key, noun if sanction is WARN else "")
        do = pressing("keep", sanction.verb, key)
        is_extendable = lifting and end < FOREVER and sanction is not WARN
        rows.append(
            [
                capitalised(sanction.words().state),
                lasts(end),
                typed(reason_for(sanction, own_keys(account))) if says_why else "",
                controls(lifting, is_extendable and form_fields.extending(visit, do, noun)),
            ]
        )
    columns = [_("What"), _("Time left"), _("Reason"), ""]
    return visit.with_buttons(Table("sanctions", _("Sanctions in force"), columns, rows))


def _selves_played(person: Any) -> list[Any]:
    """The subjects of an account and its characters, or of one character."""
    parts = selves(person) if person is player_of(person) else [person]
    return [subject_of(as_played(part)) for part in parts]


def record_of(visit: Visit, person: Any) -> list[Block]:
    if not visit.moderates(person):
        return []
    usage.note_need(visit.who, *(each.power for each in SANCTIONS.values()))
    record = records.record_of(person, visit.who)
    entries, foot = paged(visit.request, "record", record.entries, PER_PAGE)
    with visit.links.introducing(moderated_keys(visit, owner_key(person))):
        table = entries_table(
            visit, "record", _("Record"), entries, _("Their record is clean."), foot
        )
        return [table, visit.notes([*records.name_bans(player_of(person)), *record.others])]


def _in_reach(visit: Visit, holders: list[Holder]) -> Iterator[Holder]:
    visit.look_at(holder.key for holder in holders)
    for holder in holders:
        if (visit.uses_perm and visit.sees(holder.key)) or moderated_keys(visit, holder.key):
            yield holder


def all_in_force(visit: Visit) -> Block | None:
    """The gravest first."""
    if not (visit.uses_perm or visit.is_moderator):
        return None
    everyone = [holder for name in SANCTIONS for holder in others_with("denial", name)]
    shown, foot = paged(visit.request, "sanctions", _in_reach(visit, everyone), PER_PAGE)
    keys, rows = [holder.key for holder in shown], []
    with visit.links.introducing(keys), briefly_loaded(keys) as loaded:
        visit.links.meet(keys)
        people = {owner_key(person): person for person in loaded}
        for called, key, name, end in shown:
            sanction = SANCTIONS[name]
            rows.append(
                [
                    visit.links.person(key),
                    capitalised(sanction.words().state),
                    lasts(end),
                    typed(reason_for(sanction, [key])),
                    controls(_lifting(visit, sanction, people[key], key, called)),
                ]
            )
    columns = [_("Who"), _("What"), _("Time left"), _("Reason"), ""]
    empty = _("None that you may examine.") if everyone else _("Nobody is under a sanction.")
    return visit.with_buttons(
        Table("sanctions", _("Sanctions in force"), columns, rows, empty, foot)
    )


def waiting_appeals(visit: Visit) -> Block | None:
    if not (visit.uses_perm or visit.is_moderator):
        return None
    waiting = appeals.waiting_for(visit.who)
    reachable = (e for e in waiting if visit.sees(e.target) or visit.moderates(e.who))
    shown, foot = paged(visit.request, "appeals", reachable, PER_PAGE)
    with visit.links.introducing(entry.target for entry in shown):
        rows = list(map(partial(_appeal_row, visit), shown))
    columns = [_("Who"), _("Against"), _("What they say"), _("When"), ""]
    table = Table(
        "appeals", _("Appeals that wait"), columns, rows, _("No appeal waits for you."), foot
    )
    return visit.with_buttons(table, form_fields.reason_box(_("told to them, if you turn it down")))


def _appeal_row(visit: Visit, appeal: Any) -> list[object]:
    person, key, called = appeal.who, appeal.target, appeal.target_name
    under = {s for each in _selves_played(person) for s in in_force(each) if s.may_be_appealed}
    against = [sanction for sanction in SANCTIONS.values() if sanction in under]
    lifting = (_lifting(visit, sanction, person, key, called) for sanction in against)
    return [
        visit.links.person(key),
        ", ".join(sanction.words().noun for sanction in against),
        typed(appeal.reason),
        ago(appeal.time.timestamp()),
        controls(*lifting, button(pressing("uphold", key), _("Turn down"), called)),
    ]
