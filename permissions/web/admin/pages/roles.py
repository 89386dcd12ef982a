"""The roles, and the page of one: its powers, its holders and who appoints them."""

import time
from functools import partial
from typing import Any

from django.utils.html import format_html

from permissions.audit.directory import current_graph
from permissions.audit.everyone.batch_loading import load
from permissions.audit.members import coming_grants, count_members, givers_of, memberships_of
from permissions.changing.batches import together
from permissions.checking.powers import POWERS
from permissions.core.change_syntax import MOST_NAMES, Tail, too_many_names
from permissions.core.facts import Fact, Step
from permissions.core.grants import Grant
from permissions.core.names import GRANT, split_zone
from permissions.core.text import _, split_list
from permissions.groups.actions import group_name
from permissions.roles import actions, listing
from permissions.roles.reading import carried_item, role_named
from permissions.running.actions import Outcome
from permissions.web.admin import form_fields
from permissions.web.admin.audiences import seen_page
from permissions.web.admin.blocks import (
    Block,
    Box,
    Facts,
    SideBySide,
    Table,
    button,
    controls,
    paged,
    pressing,
)
from permissions.web.admin.entries import log_table
from permissions.web.admin.links import MOST_LISTED
from permissions.web.admin.markup import how_long, link, some_of
from permissions.web.admin.pages.group import MOST_SORTED, deletion_link
from permissions.web.admin.pages.person_controls import appointment_boxes
from permissions.web.admin.serving import Visit
from permissions.web.admin.submitting import Actions, gone, out_of_date, submitted


def roles_page(visit: Visit) -> Any:
    if typed := visit.asked("name"):
        if (role := role_named(typed)) in current_graph().roles:
            return _Role(visit, role).page()
        return gone(visit, "roles/", _("There is no role of that name. It may have been deleted."))

    def create() -> Outcome:
        role, reason = group_name(visit.posted("name")), visit.posted("reason")
        return actions.create(visit.actor, role, _ticked_powers(visit), reason)

    def back() -> str:
        return (
            visit.links.to_group(group_name(visit.posted("name"))) if visit.posted("name") else ""
        )

    doing = {"create": create, "setup": lambda: actions.set_up(visit.actor, visit.posted("reason"))}
    if done := submitted(visit, doing, back):
        return done
    return visit.page(_("Roles"), [_listed(visit), SideBySide(list(filter(None, _forms(visit))))])


def _listed(visit: Visit) -> Table:
    shown, foot = paged(visit.request, "roles", sorted(current_graph().roles))
    counts = count_members(shown)
    rows = [[visit.links.group(role), _abilities(visit, role), str(counts[role])] for role in shown]
    columns = [_("Role"), _("May"), _("Held by")]
    return Table("roles", _("Roles"), columns, rows, _("There are no roles yet."), foot)


def _abilities(visit: Visit, role: str) -> str:
    purposes = ", ".join(purpose for _typed, purpose in listing.abilities_of(role))
    return visit.unnaming(purposes) or _("do nothing yet")


def _forms(visit: Visit) -> list[Block | None]:
    title = _("Make the usual roles: moderator, storyteller and guide")
    setting_up = visit.form("setup", title, [form_fields.reason_box()], {"setup": _("Set up")})
    boxes = [
        Box("name", _("Name"), form_fields.plain(required=True)),
        _powers_box(
            [name for name in POWERS if not visit.giver.refusal_to_give(name, time.time())]
        ),
        form_fields.reason_box(),
    ]
    creating = visit.form("create", _("A new role"), boxes, {"create": _("Create")})
    is_set_up = current_graph().roles.issuperset(actions.READY_MADE)
    return [
        setting_up if visit.giver.is_developer and not is_set_up else None,
        creating if visit.giver.is_admin else None,
    ]


def _powers_box(offered: list[str], ticked: list[str] | None = None) -> Box:
    powers = map(POWERS.__getitem__, offered)
    choices = (
        (p.name, format_html("<span><b>{}</b> {}</span>", p.word, p.sentence())) for p in powers
    )
    return form_fields.ticks_box("powers", _("Powers"), choices, ticked or ())


def _ticked_powers(visit: Visit) -> list[str]:
    if not set(ticked := visit.ticked("powers")) <= POWERS.keys():
        raise out_of_date()
    return ticked


class _Role:
    def __init__(self, visit: Visit, role: str) -> None:
        self._visit, self._role = visit, role
        self._carried = current_graph().given_to(role)
        self._powers = [Fact("inherit", role, name) for name in POWERS]
        steps = (
            Step(f, *((True, None) if f.name in self._carried else (None, True)))
            for f in self._powers
        )
        allowed = visit.allowed(steps)
        self._changeable = [fact.name for fact in self._powers if fact in allowed]

    def page(self) -> Any:
        visit, role, links = self._visit, self._role, self._visit.links
        doing: Actions = {
            "powers": self._set_powers,
            "give": self._give,
            "take": lambda name: actions.forbid(visit.actor, role, [name], visit.posted("reason")),
            "appoint": self._appoint,
            "dismiss": self._dismiss,
        }
        if done := submitted(
            visit, doing, shown=self._powers if visit.pressed == ["powers"] else ()
        ):
            return done
        givers = givers_of(role)
        people, count = links.some_people(givers.people)
        appointers = [*map(links.holder, givers.holders[:MOST_LISTED]), *people]
        facts = {
            _("May"): _abilities(visit, role),
            _("Appointed by"): some_of(appointers, len(givers.holders) + count)
            or _("Only Developers."),
        }
        blocks = [
            Facts(facts, id="facts"),
            self._holders(),
            SideBySide(list(filter(None, self._forms()))),
            self._other_permissions(),
            log_table(visit, [role, GRANT + role]),
        ]
        parent = link(links.to("roles/"), _("Roles"))
        return visit.page(
            listing.word_for(role), blocks, parent=parent, tools=deletion_link(visit, role)
        )

    def _set_powers(self) -> Outcome:
        visit, ticked = self._visit, _ticked_powers(self._visit)
        added = [name for name in ticked if name not in self._carried]
        removed = [n for n in self._changeable if n in self._carried and n not in ticked]
        with together():
            changes = ((actions.allow, added), (actions.forbid, removed))
            reason = visit.posted("reason")
            return Outcome.of(
                do(visit.actor, self._role, names, reason) for do, names in changes if names
            )

    def _give(self) -> Outcome:
        visit, reading = self._visit, partial(form_fields.read_names, actor=self._visit.who)
        if len(items := split_list(visit.posted("names")) or [""]) > MOST_NAMES:
            raise too_many_names()
        carried = [carried_item(item, reading) for item in items]
        return actions.allow(visit.actor, self._role, carried, visit.posted("reason"))

    def _appoint(self) -> Outcome:
        visit = self._visit
        tail = form_fields.tail_for(visit, [self._role])
        return actions.appoint(visit.actor, visit.people_in("who"), tail)

    def _dismiss(self, key: str, zone: str) -> Outcome:
        """Only the grant of that row."""
        if not (self._visit.sees(key) and (people := load([key]))):
            raise out_of_date()
        tail = Tail([self._role], zone or None, reason=self._visit.posted("reason"))
        return actions.take_from(self._visit.actor, people, tail)

    def _forms(self) -> list[Block | None]:
        visit, reason = self._visit, form_fields.reason_box()
        boxes = [form_fields.people_box("who"), *appointment_boxes()]
        appointing = visit.form("appoint", _("Appoint"), boxes, {"appoint": _("Appoint")})
        boxes = [_powers_box(self._changeable, self._carried), reason]
        ticking = visit.form("powers", _("Powers"), boxes, {"powers": _("Save the powers")})
        hint = _("Such as command:dig in harbour, or for an approver: give approved")
        boxes = [
            Box("names", _("Permissions"), form_fields.plain(required=True), help=hint),
            reason,
        ]
        giving = visit.form("give", _("Give other permissions"), boxes, {"give": _("Give")})
        return [
            None if visit.giver.refusal_to_assign(self._role, time.time()) else appointing,
            ticking if self._changeable else None,
            None if visit.giver.refusal_to_edit_edges(self._role, self._role, 1) else giving,
        ]

    def _holders(self) -> Block:
        visit, coming = self._visit, coming_grants(self._role)
        ends = memberships_of(self._role, MOST_SORTED) | {f[1:]: g.end for f, g in coming.items()}
        shown, foot = seen_page(visit, "holders", ends)
        facts = [Fact("grant", each.key, each.name) for each in shown]
        removable, rows = visit.removable(facts), []
        for each, fact in zip(shown, facts, strict=True):
            zone = split_zone(fact.name)[1] or ""
            about = f"{each.display_name} {zone}".strip()
            dismissing = button(pressing("dismiss", each.key, zone), _("Dismiss"), about)
            rows.append(
                [
                    visit.links.person(each.key),
                    visit.links.zone(zone),
                    how_long(coming.get(fact) or Grant(each.end)),
                    controls(fact in removable and dismissing),
                ]
            )
        columns = [_("Who"), _("Zone"), _("Time left"), ""]
        empty = _("None that you may examine.") if ends else _("Nobody has it just now.")
        return visit.with_buttons(Table("holders", _("Held by"), columns, rows, empty, foot))

    def _other_permissions(self) -> Block:
        visit = self._visit
        others = (Fact("inherit", self._role, name) for name in self._carried if name not in POWERS)
        shown, foot = paged(visit.request, "permissions", others)
        removable = visit.removable(shown)
        rows = [
            [
                visit.links.name(fact.name),
                controls(
                    fact in removable
                    and button(pressing("take", fact.name), _("Take"), visit.links.plain(fact.name))
                ),
            ]
            for fact in shown
        ]
        title = _("Other permissions")
        return visit.with_buttons(
            Table("permissions", title, [_("Permission"), ""], rows, foot=foot)
        )
