"""The policies, and the page of one: its entries are chosen from lists, or written as JSON."""

from functools import partial
from typing import Any

from permissions.audit.directory import current_graph, value_of
from permissions.config import valid_name
from permissions.core import policies
from permissions.core.facts import Fact, account_behind
from permissions.core.names import split_zone
from permissions.core.text import _
from permissions.policies import actions
from permissions.running.actions import Outcome
from permissions.web.admin import form_fields
from permissions.web.admin.blocks import (
    Block,
    Box,
    SideBySide,
    Table,
    button,
    controls,
    paged,
    pressing,
)
from permissions.web.admin.entries import log_table
from permissions.web.admin.links import MOST_LISTED
from permissions.web.admin.markup import link
from permissions.web.admin.serving import Visit
from permissions.web.admin.submitting import Actions, confirming, out_of_date, submitted

_EXAMPLE = '{"entities": {"area_ids": {"harbour": {"read": true}}}}'


def _kinds() -> dict[str, str]:
    """What an entry can be about, by subcategory."""
    return {
        "area_ids": _("what is in a zone"),
        "domains": _("things of a kind"),
        "device_ids": _("the parts of a device"),
        "entity_ids": _("one thing"),
        "all": _("everything"),
    }


def _actions() -> dict[str, str]:
    return {"read": _("read"), "control": _("control (operate)"), "edit": _("edit")}


def policies_page(visit: Visit) -> Any:
    if typed := visit.asked("holder"):
        return _policy_page(visit, valid_name(typed))
    stored, wanted = current_graph().policies, visit.asked("q").casefold()
    shown, foot = paged(visit.request, "policies", sorted(h for h in stored if wanted in h))
    visit.links.meet(filter(None, map(account_behind, shown)))
    rows = [
        [visit.links.holder(h), visit.links.policy(h, _in_a_line(stored[h].data))] for h in shown
    ]
    table = Table(
        "policies",
        _("Policies"),
        [_("For"), _("Allows")],
        rows,
        _("There is nothing to show."),
        foot,
    )
    tools = [link(visit.links.to("policy/add/"), _("Add a policy"))] * visit.giver.is_developer
    return visit.page(_("Policies"), [visit.search(), table], tools=tools)


def _in_a_line(policy: policies.PolicyData) -> str:
    return "; ".join(list(policies.in_lines(policy))[:MOST_LISTED]) or _("none")


def _parent(visit: Visit) -> str:
    return link(visit.links.to("policy/"), _("Policies"))


def _entry_boxes() -> list[Box]:
    hint = _("A zone such as harbour, a kind such as room, or a thing such as #12.")
    return [
        form_fields.choice_box("about", _("About"), _kinds().items()),
        Box("which", _("Which"), form_fields.Suggesting("entity"), help=hint),
        form_fields.ticks_box("actions", _("They may"), _actions().items()),
    ]


def _allow(visit: Visit, holder: str) -> Outcome:
    about, which, ticked = visit.posted("about"), visit.posted("which"), visit.ticked("actions")
    if about not in _kinds():
        raise out_of_date()
    if not ticked:
        raise ValueError(_("Tick what they may do."))
    if bool(which) == (about == "all"):
        raise ValueError(_("Say which one, or else choose everything and leave that box empty."))
    return actions.allow(visit.actor, holder, about, which or None, ticked, visit.posted("reason"))


def _write(visit: Visit, holder: str) -> Outcome:
    if not (policy := form_fields.read_json(visit, "data")):
        raise ValueError(_("The policy is empty. To remove it, delete it."))
    return actions.set_policy(visit.actor, holder, policy, visit.posted("reason"))


def add_page(visit: Visit) -> Any:
    visit.refuse_unless_developer()

    def holder() -> str:
        name, zone = split_zone(form_fields.read_one_name(visit.posted("holder"), visit.who))
        if zone:
            raise ValueError(
                _("A policy is for a rank, a group or a permission, and takes no zone.")
            )
        return name

    def add() -> Outcome:
        if not visit.request.POST.get("data", "").strip():
            return _allow(visit, holder())
        if visit.ticked("actions"):
            raise ValueError(_("Choose from the lists, or write JSON, and not both."))
        if value_of(Fact("policy", holder())):
            raise ValueError(_("They have a policy already. Open it from the list to change it."))
        return _write(visit, holder())

    if done := submitted(visit, {"add": add}, lambda: visit.links.to("policy/", holder=holder())):
        return done
    hint = _("A rank, a group such as group:dockers, or any permission.")
    boxes = [
        Box("holder", _("For"), form_fields.Suggesting("name", required=True), help=hint),
        *_entry_boxes(),
        form_fields.json_box("data", _("Or as JSON"), None, _EXAMPLE),
        form_fields.reason_box(),
    ]
    form = visit.form("add", "", boxes, {"add": _("Save")})
    return visit.page(_("Add a policy"), [form], parent=_parent(visit))


def _policy_page(visit: Visit, holder: str) -> Any:
    def remove(about: str, which: str) -> Outcome:
        entry = policies.entry(about, which or None, policies.ACTIONS)
        return actions.disallow(visit.actor, holder, entry, which or about, visit.posted("reason"))

    doing: Actions = {
        "write": partial(_write, visit, holder),
        "allow": partial(_allow, visit, holder),
        "remove": remove,
        "delete": lambda: actions.set_policy(visit.actor, holder, None, visit.posted("reason")),
    }
    if done := submitted(visit, doing, shown=[Fact("policy", holder)]):
        return done
    policy, reason = value_of(Fact("policy", holder)) or {}, form_fields.reason_box()
    blocks = [_entries(visit, policy)]
    if visit.giver.is_developer:
        allowing = visit.form(
            "allow", _("Allow more"), [*_entry_boxes(), reason], {"allow": _("Allow")}
        )
        json = form_fields.json_box("data", _("JSON"), policy, _EXAMPLE)._replace(is_folded=False)
        buttons = {"write": _("Save")} | ({"delete": _("Delete the policy")} if policy else {})
        blocks.append(
            SideBySide([allowing, visit.form("write", _("As JSON"), [json, reason], buttons)])
        )
    title = _("The policy of {name}").format(name=visit.links.plain(holder))
    return visit.page(title, [*blocks, log_table(visit, [holder])], parent=_parent(visit))


def _entries(visit: Visit, policy: policies.PolicyData) -> Block:
    stored = policies.entries_of(policy) if _is_valid(policy) else ()
    shown, foot = paged(visit.request, "entries", stored)
    rows = []
    for about, which, allowed in shown:
        is_removable = visit.giver.is_developer and (which or about == "all")
        removing = button(
            pressing("remove", about, which or ""), _("Remove"), which or _kinds()[about]
        )
        may = ", ".join(map(_actions().__getitem__, allowed))
        rows.append([_kinds()[about], which or _("all"), may, controls(is_removable and removing)])
    columns = [_("About"), _("Which"), _("They may"), ""]
    return visit.with_buttons(
        Table("entries", _("Allows"), columns, rows, _("It allows nothing."), foot)
    )


def _is_valid(policy: object) -> bool:
    """One that was written straight into the table may be anything."""
    try:
        policies.validate(policy)
    except ValueError:
        return False
    return True


def delete_page(visit: Visit, holder: str) -> Any:
    what = _("the policy of {name}").format(name=visit.links.plain(holder))
    deleting = partial(actions.set_policy, visit.actor, holder, None)
    question, back = _("Delete {what}?").format(what=what), visit.links.to("policy/")
    return confirming(visit, question, _("Delete"), deleting, back, parent=_parent(visit))
