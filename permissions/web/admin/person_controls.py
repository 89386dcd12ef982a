"""What can be done from a person's page: its controls, and doing what they post."""

from collections.abc import Callable, Iterator
from typing import Any

from django import forms
from django.utils.html import format_html

from permissions.audit.holdings import offers_on, own_names
from permissions.changing.validation import owner_key
from permissions.checking.causes import time_left
from permissions.checking.entities import kind_of
from permissions.checking.protection import is_outranked
from permissions.checking.puppets import display_name, own_keys, player_of
from permissions.config import display
from permissions.core.change_syntax import Tail
from permissions.core.facts import Fact, Step
from permissions.core.grants import Denial, Grant, end_of
from permissions.core.names import GRANT, SPEAK, is_reserved, split_zone
from permissions.core.sanctions import MUTE
from permissions.core.text import _
from permissions.core.times import FOREVER
from permissions.grants import actions as grants
from permissions.grants.wording import as_stored_names
from permissions.moderation import actions as moderation
from permissions.running.actions import Actor, Outcome
from permissions.web.admin import form_fields
from permissions.web.admin.blocks import Box, Panel, Table, button, paged, row_form
from permissions.web.admin.links import joined, lasts
from permissions.web.admin.serving import Visit, out_of_date

Parts = dict[str, Any]  # by key: the account and then its characters, or one object
_ACTIONS: dict[str, Callable[[Actor, list[Any], Tail], Outcome]] = {
    "give": grants.give,
    "extend": grants.give,
    "take": grants.take,
    "deny": grants.deny,
    "prolong": grants.deny,
    "lift": grants.lift,
}


def act(visit: Visit, parts: Parts) -> Outcome:
    do, target = visit.posted("do"), parts.get(visit.posted("on") or next(iter(parts)))
    if target is None or do not in (*_ACTIONS, "mute", "unmute"):
        raise out_of_date()
    if do in ("mute", "unmute"):
        muting = moderation.impose if do == "mute" else moderation.lift
        return muting(visit.actor, MUTE, [target], form_fields.tail_for(visit, []))
    is_typed = do in ("give", "deny")
    tail = form_fields.read_tail(visit, "names") if is_typed else _tail_of_row(visit, do, target)
    grants.refuse_unless_editable(visit.actor, target, as_stored_names(tail))
    return _ACTIONS[do](visit.actor, [target], tail)


def _tail_of_row(visit: Visit, do: str, target: Any) -> Tail:
    name, zone = split_zone(stored := visit.posted("name"))
    if do in ("take", "lift"):
        return Tail([display(name)], zone)
    own, span = own_names(target), form_fields.read_span(visit.posted("more"))
    if not (end := (own.grants if do == "extend" else own.denials).get(stored)):
        raise out_of_date()  # and what someone has taken away must not come back
    if not span.is_timed or (span.until or FOREVER) <= end < FOREVER:
        raise ValueError(_("Say how much longer, such as 3d."))
    return Tail([display(name)], zone, span._replace(extend=bool(span.seconds)))


def _editable(visit: Visit, parts: Parts) -> Parts:
    return {
        key: part
        for key, part in parts.items()
        if grants.may_edit(part, visit.who) and not is_outranked(visit.who, part)
    }


def panels(visit: Visit, parts: Parts) -> list[Panel]:
    person = next(iter(parts.values()))
    # Only a Developer lifts a denial of their own.
    is_own = owner_key(person) in own_keys(visit.who)
    may_deny = visit.giver.is_developer or not is_own
    speaks = player_of(person) or kind_of(person) == "character"
    return [
        *_giving(visit, parts, may_deny),
        *(_muting(visit, person) if speaks and not is_own else ()),
    ]


def _giving(visit: Visit, parts: Parts, may_deny: bool) -> Iterator[Panel]:
    editable, by_right = _editable(visit, parts), _("{who} (only what you have the grant: for)")
    is_delegate = visit.giver.is_developer or any(
        n.startswith(GRANT) for n in visit.giver.subject.held
    )
    choices = [
        (key, display_name(part) if key in editable else by_right.format(who=display_name(part)))
        for key, part in parts.items()
        if key in editable or (is_delegate and not is_outranked(visit.who, part))
    ]
    asked = [
        Box("on", _("To"), forms.Select(choices=choices)),
        form_fields.names_box("names"),
        form_fields.zone_box(),
        form_fields.time_box(),
        form_fields.reason_box(),
    ]
    buttons = {"give": _("Give")} | ({"deny": _("Deny")} if may_deny else {})
    if choices:
        yield visit.panel("give", _("Give or deny") if may_deny else _("Give"), asked, buttons)


def _muting(visit: Visit, person: Any) -> Iterator[Panel]:
    person = player_of(person) or person
    fact, end = Fact("denial", owner_key(person), SPEAK), own_names(person).denials.get(SPEAK)
    may_ask = visit.giver.is_delegate(SPEAK) or grants.may_edit(person, visit.who)
    if not (may_ask and visit.allowed([Step(fact, end and Denial(end), None)])):
        return
    if end:
        yield visit.panel(
            "mute", _("Muted") + time_left(end), [form_fields.reason_box()], {"unmute": _("Unmute")}
        )
    else:
        asked = [form_fields.time_box(), form_fields.reason_box()]
        yield visit.panel("mute", _("Mute"), asked, {"mute": _("Mute")})


def tables(visit: Visit, parts: Parts) -> Iterator[Table]:
    """What is stored on them, each with the buttons that the viewer may use."""
    ends: dict[Fact, float] = {}
    for key, part in parts.items():
        own = own_names(part)
        denied = {name: end for name, end in own.denials.items() if not is_reserved(name)}
        for kind, names in (("grant", own.grants), ("denial", denied)):
            ends |= {Fact(kind, key, name): names[name] for name in sorted(names)}
        ends |= {fact: end_of(offer) for fact, offer in offers_on(part).items()}
    editable = _editable(visit, parts)
    titles = {
        "grant": _("Given"),
        "denial": _("Denied"),
        "offer": _("Offered, and not yet accepted"),
    }
    for kind, title in titles.items():
        facts, foot = paged(visit.request, kind, (fact for fact in ends if fact.kind == kind))
        open_ = [f for f in facts if f.target in editable or visit.giver.is_delegate(f.name)]
        removable = visit.removable(open_)
        timed = (fact for fact in open_ if ends[fact] < FOREVER and kind != "offer")
        value = Denial if kind == "denial" else Grant
        extendable = visit.allowed(Step(f, value(ends[f]), value(ends[f] + 1)) for f in timed)
        rows = [
            [
                visit.links.labelled(split_zone(fact.name)[0]),
                display_name(parts[fact.target]),
                split_zone(fact.name)[1] or "",
                lasts(ends[fact]),
                _controls(visit, fact, fact in removable, fact in extendable),
            ]
            for fact in facts
        ]
        columns = [_("Name"), _("On"), _("Zone"), _("Time left"), ""]
        yield Table(kind, title, columns, rows, foot=foot)


def _controls(visit: Visit, fact: Fact, may_remove: bool, may_extend: bool) -> str:
    """In two forms, so that the Enter key in the box does not remove."""
    row, name = {"on": fact.target, "name": fact.name}, display(fact.name)
    is_denial, controls = fact.kind == "denial", []
    if may_remove:
        removing = button("lift", _("Lift"), name) if is_denial else button("take", _("Take"), name)
        controls.append(row_form(visit.token, row, removing))
    if may_extend:
        label = _("How much longer for {name}").format(name=name)
        box = format_html(
            '<input type="text" name="more" size="5" placeholder="3d" required aria-label="{}">',
            label,
        )
        extending = button("prolong" if is_denial else "extend", _("Extend"), name)
        controls.append(row_form(visit.token, row, box, extending))
    return joined(controls, " ")
