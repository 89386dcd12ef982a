"""What staff can give to one person and take from them: the forms, and what their buttons do."""

import time
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

from permissions.audit.directory import current_graph
from permissions.audit.holdings import coming_to, offers_on, own_names
from permissions.audit.named_in_locks import locks_naming
from permissions.audit.search import find_person
from permissions.changing.validation import owner_key
from permissions.checking.protection import is_outranked
from permissions.checking.puppets import display_name, is_guest, own_keys, player_of
from permissions.checking.slices import finish
from permissions.checking.spoken import is_role
from permissions.config import display
from permissions.core.change_syntax import Tail
from permissions.core.facts import Fact, Step
from permissions.core.grants import Denial, Grant, Offer
from permissions.core.names import GRANT, is_reserved, split_zone
from permissions.core.sanctions import SANCTIONS
from permissions.core.text import _
from permissions.core.times import FOREVER
from permissions.grants import actions as grants
from permissions.grants.wording import as_stored_names
from permissions.relocking import handover
from permissions.roles import actions as roles
from permissions.roles.listing import word_for
from permissions.running.actions import Actor, Outcome
from permissions.web.admin import form_fields
from permissions.web.admin.blocks import Block, Box, Table, button, controls, paged, pressing
from permissions.web.admin.markup import how_long
from permissions.web.admin.pages.moderating import no_such_person
from permissions.web.admin.serving import Visit
from permissions.web.admin.submitting import Actions, out_of_date

Action = Callable[[Actor, list[Any], Tail], Outcome]


class Controls:
    def __init__(self, visit: Visit, parts: dict[str, Any]) -> None:
        """`parts` has by key the account and then its characters, or one object."""
        self._visit, self.parts, self._person = visit, parts, next(iter(parts.values()))

    def actions(self) -> Actions:
        return {
            "give": partial(self._as_typed, grants.give),
            "deny": partial(self._as_typed, grants.deny),
            "take": partial(self._removing, grants.take),
            "lift": partial(self._removing, grants.lift),
            "extend": partial(self._extending, grants.give),
            "prolong": partial(self._extending, grants.deny),
            "appoint": self._appoint,
            "handover": self._hand_over,
        }

    def _on(self, action: Action, key: str, tail: Tail) -> Outcome:
        if (target := self.parts.get(key)) is None:
            raise out_of_date()
        grants.refuse_unless_editable(self._visit.actor, target, as_stored_names(tail))
        return action(self._visit.actor, self._visit.acting_on([target]), tail)

    def _as_typed(self, action: Action) -> Outcome:
        key = self._visit.posted("on") or owner_key(self._person)
        return self._on(action, key, form_fields.read_tail(self._visit, "names"))

    def _tail_of_row(self, stored: str) -> Tail:
        name, zone = split_zone(stored)
        return Tail([display(name)], zone, reason=self._visit.posted("reason"))

    def _removing(self, action: Action, key: str, stored: str) -> Outcome:
        return self._on(action, key, self._tail_of_row(stored))

    def _extending(self, action: Action, key: str, stored: str) -> Outcome:
        fact = Fact("grant" if action is grants.give else "denial", key, stored)
        if fact not in self._stored():
            raise out_of_date()  # and what someone has taken away must not come back
        span = form_fields.read_extension(self._visit, self._stored()[fact].end)
        return self._on(action, key, self._tail_of_row(stored)._replace(span=span))

    def _appoint(self) -> Outcome:
        visit = self._visit
        if (role := visit.posted("role")) not in _roles_and_ranks():
            raise out_of_date()
        return roles.appoint(
            visit.actor, visit.acting_on([self._person]), form_fields.tail_for(visit, [role])
        )

    def _hand_over(self) -> Outcome:
        visit, account, heir = self._visit, self._person, None
        if (typed := visit.posted("heir")).lower() not in ("nobody", _("nobody")):
            heir = player_of(named := find_person(typed))
            if is_guest(heir, named) or not visit.sees(owner_key(heir)):
                raise no_such_person()
        if account is not player_of(account):
            raise no_such_person()
        handover.refuse_unless_allowed(visit.actor, account, heir)
        found = finish(locks_naming(account))
        return handover.hand_over(visit.actor, account, heir, found, visit.posted("reason"))

    @cached_property
    def _editable(self) -> set[str]:
        who, parts = self._visit.who, self.parts.items()
        return {
            k for k, part in parts if grants.may_edit(part, who) and not is_outranked(who, part)
        }

    def giving(self) -> Block | None:
        visit, acting = self._visit, self._visit.giver
        by_right = _("{who} (only what you have the right to give)")
        is_delegate = acting.is_developer or any(n.startswith(GRANT) for n in acting.subject.held)
        choices = [
            (key, ("{who}" if key in self._editable else by_right).format(who=display_name(part)))
            for key, part in self.parts.items()
            if key in self._editable or (is_delegate and not is_outranked(visit.who, part))
        ]
        boxes = [
            form_fields.choice_box("on", _("To"), choices),
            form_fields.names_box("names"),
            form_fields.zone_box(),
            form_fields.time_box(),
            form_fields.reason_box(),
        ]
        # Only a Developer lifts a denial of their own.
        may_deny = acting.is_developer or owner_key(self._person) not in own_keys(visit.who)
        buttons = {"give": _("Give")} | ({"deny": _("Deny")} if may_deny else {})
        title = _("Give or deny") if may_deny else _("Give")
        return visit.form("give", title, boxes, buttons) if choices else None

    def appointing(self) -> Block | None:
        visit, account = self._visit, player_of(self._person)
        if not account or is_outranked(visit.who, account):
            return None
        is_editable = grants.may_edit(account, visit.who)
        choices = [
            (name, word_for(name))
            for name in _roles_and_ranks()
            if (is_editable or visit.giver.is_delegate(name))
            and not visit.giver.refusal_to_assign(name, time.time())
        ]
        boxes = [form_fields.choice_box("role", _("As"), choices), *appointment_boxes()]
        return (
            visit.form("appoint", _("Appoint"), boxes, {"appoint": _("Appoint")})
            if choices
            else None
        )

    def handing_over(self) -> Block | None:
        visit, account = self._visit, self._person
        if account is not player_of(account) or handover.refusal_to_hand_over(visit.actor, account):
            return None
        hint = _("An account as *name, a character, or nobody.")
        heir = Box("heir", _("To"), form_fields.Suggesting("person", required=True), help=hint)
        title, boxes = _("Hand over what they built"), [heir, form_fields.reason_box()]
        return visit.form("handover", title, boxes, {"handover": _("Hand over")})

    def _stored(self) -> dict[Fact, Grant | Denial | Offer]:
        """Sanctions have a table of their own."""
        found: dict[Fact, Any] = {}
        for key, part in self.parts.items():
            own = own_names(part)
            denied = (n for n in sorted(own.denials) if not (is_reserved(n) or n in SANCTIONS))
            found |= {Fact("grant", key, n): Grant(own.grants[n]) for n in sorted(own.grants)}
            found |= {Fact("denial", key, name): Denial(own.denials[name]) for name in denied}
            found |= coming_to([key]) | offers_on(part)
        return found

    def tables(self) -> Iterator[Block]:
        """What is stored on them, each with the buttons that the viewer may use."""
        stored = self._stored()
        titles = {
            "role": _("Roles"),
            "grant": _("Given"),
            "denial": _("Denied"),
            "offer": _("Offered, and not yet accepted"),
        }
        for id_, title in titles.items():
            yield self._table(id_, title, {f: v for f, v in stored.items() if _table_of(f) == id_})

    def _table(self, id_: str, title: str, stored: dict[Fact, Any]) -> Block:
        visit = self._visit
        facts, foot = paged(visit.request, id_, stored)
        open_ = [f for f in facts if f.target in self._editable or visit.giver.is_delegate(f.name)]
        timed = (f for f in open_ if stored[f].end < FOREVER and f.kind != "offer")
        longer = (Step(f, stored[f], stored[f]._replace(end=stored[f].end + 1)) for f in timed)
        removable, extendable = (
            (visit.removable(open_), visit.allowed(longer)) if open_ else ((), ())
        )
        rows = [
            [
                visit.links.name(split_zone(fact.name)[0]),
                display_name(self.parts[fact.target]),
                visit.links.zone(split_zone(fact.name)[1]),
                how_long(stored[fact]),
                self._buttons(fact, fact in removable, fact in extendable),
            ]
            for fact in facts
        ]
        columns = [
            _("Role") if id_ == "role" else _("Permission"),
            _("On"),
            _("Zone"),
            _("Time left"),
            "",
        ]
        return visit.with_buttons(Table(id_, title, columns, rows, foot=foot))

    def _buttons(self, fact: Fact, may_remove: bool, may_extend: bool) -> str:
        row, about = fact[1:], self._visit.links.plain(fact.name)
        if fact.target != owner_key(self._person):
            about = f"{about} {display_name(self.parts[fact.target])}"
        removing = button(pressing("take", *row), _("Take"), about)
        if fact.kind == "denial":
            removing = button(pressing("lift", *row), _("Lift"), about)
        do = pressing("prolong" if fact.kind == "denial" else "extend", *row)
        return controls(
            may_remove and removing, may_extend and form_fields.extending(self._visit, do, about)
        )


def appointment_boxes() -> list[Box]:
    return [
        form_fields.zone_box(),
        form_fields.start_box(),
        form_fields.time_box(),
        form_fields.reason_box(),
    ]


def _roles_and_ranks() -> list[str]:
    graph = current_graph()
    return [*sorted(graph.roles), *graph.ranks.names.values()]


def _table_of(fact: Fact) -> str:
    return "role" if fact.kind == "grant" and is_role(fact.name) else fact.kind
