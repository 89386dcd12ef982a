"""The rules, and the page of one: its parts are chosen from lists, with JSON for the rest."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from django.contrib import messages
from evennia.accounts.models import AccountDB
from evennia.objects.models import ObjectDB

from permissions.audit.directory import current_graph, stored_rules, value_of
from permissions.audit.members import all_groups
from permissions.checking.errors import Unauthorized
from permissions.checking.known_zones import tagged_zones
from permissions.checking.rules import CORE_ACTIONS, as_list
from permissions.checking.spoken import group_listed, is_group
from permissions.config import display
from permissions.core.facts import Fact, account_behind
from permissions.core.names import MAX_DESCRIPTION, fold, validate
from permissions.core.text import _, closest, shorten, split_list, with_likely
from permissions.rules import actions
from permissions.rules.previews import constraints_in_words, fault_of, matches_of
from permissions.running.actions import Outcome, trial_of
from permissions.web.admin import form_fields
from permissions.web.admin.blocks import Block, Box, Facts, Notes, Table, paged
from permissions.web.admin.form_fields import Suggesting, plain
from permissions.web.admin.markup import link, some_of
from permissions.web.admin.serving import Visit
from permissions.web.admin.submitting import Actions, confirming, gone, out_of_date, submitted

Rule = Mapping[str, Any]
_BLANK: Rule = {
    "description": "",
    "enabled": True,
    "holders": [],
    "types": [],
    "actions": [],
    "constraints": None,
}
_MOST_GROUPS = 20  # that are offered for ticking
_CARRIED = {"location": "$puppet"}


def _choices() -> dict[str, dict[str, str]]:
    """For each part of a rule that is a list. Whatever else it has goes into a box of its own."""
    holders = (*current_graph().ranks.names.values(), *all_groups()[:_MOST_GROUPS])
    return {
        "holders": {h: group_listed(h) if is_group(h) else display(h) for h in holders},
        "actions": {action: action for action in CORE_ACTIONS},
        "types": {
            "object": _("any object"), "room": _("rooms"), "exit": _("exits"),
            "character": _("characters"), "account": _("accounts"), "script": _("scripts"),
            "channel": _("channels"), "help": _("help entries"),
        },
    }  # fmt: skip


def _conditions() -> dict[str, str]:
    """By the one key of the constraints that each comes to."""
    return {
        "": _("all of them"),
        "tag__zone": _("those tagged with the zone ..."),
        "location__tag__zone": _("those in a room of the zone ..."),
        "location__key": _("those in the room called ..."),
        "key": _("those called ..."),
        "tag": _("those with the tag ..."),
        "location": _("those that they carry"),
    }


def rules_page(visit: Visit) -> Any:
    stored = stored_rules()
    if name := visit.asked("name"):
        if name not in stored and not visit.is_post:
            return gone(
                visit, "rule/", _("There is no rule of that name. It may have been deleted.")
            )
        return _rule_page(visit, name, stored.get(name, _BLANK))
    wanted = visit.asked("q").casefold()
    shown, foot = paged(visit.request, "rules", (name for name in stored if wanted in name))
    rows = [
        [visit.links.rule(name), *_in_words(visit, name, stored[name]).values()] for name in shown
    ]
    columns = [_("Name"), *_in_words(visit, "", _BLANK)]
    table = Table("rules", _("Rules"), columns, rows, _("There is nothing to show."), foot)
    tools = [link(visit.links.to("rule/add/"), _("Add a rule"))] * visit.giver.is_developer
    return visit.page(_("Rules"), [visit.search(), table], tools=tools)


def _parts(stored: Any) -> list[str]:
    return list(map(str, as_list(stored)))


def _in_words(visit: Visit, name: str, rule: Rule) -> dict[str, object]:
    condition, value = _as_condition(rule["constraints"])
    which = _conditions()[condition].replace("...", value)
    return {
        _("Description"): rule["description"],
        _("For"): visit.links.some_holders(_parts(rule["holders"])) or _("nobody"),
        _("They may"): ", ".join(_parts(rule["actions"])),
        _("What"): ", ".join(_parts(rule["types"])),
        _("Which"): which
        if condition or not rule["constraints"]
        else constraints_in_words(rule["constraints"]),
        _("State"): fault_of(name, rule) or (_("Enabled") if rule["enabled"] else _("Disabled")),
    }


def _as_condition(constraints: Any) -> tuple[str, str]:
    """The choice that comes to them, and its value. Neither, if only JSON can say them."""
    if constraints == _CARRIED:
        return "location", ""
    if isinstance(constraints, dict) and len(constraints) == 1:
        [(key, value)] = constraints.items()
        if (
            key in _conditions()
            and key != "location"
            and isinstance(value, str)
            and value == value.strip()
        ):
            return key, value
    return "", ""


def _parent(visit: Visit) -> str:
    return link(visit.links.to("rule/"), _("Rules"))


def add_page(visit: Visit) -> Any:
    visit.refuse_unless_developer()
    return _rule_page(visit, "", _BLANK)


def _rule_page(visit: Visit, name: str, rule: Rule) -> Any:
    """Without a name, for a new one."""

    def delete() -> Outcome:
        return actions.delete(visit.actor, name, visit.posted("reason"))

    def back() -> str:
        is_deleted = visit.pressed == ["delete"]
        return visit.links.to(
            "rule/", **{} if is_deleted else {"name": name or validate(visit.posted("name"))}
        )

    if visit.pressed == ["preview"]:
        below = _tried(visit, name)
    else:
        doing: Actions = {"save": partial(_save, visit, name), "delete": delete}
        if done := submitted(visit, doing, back, [Fact("rule", name)]):
            return done
        below = _matches(visit, name, rule) if name and rule is not _BLANK else []
    is_editable = visit.giver.is_developer
    first = (
        _form(visit, name, rule) if is_editable else Facts(_in_words(visit, name, rule), id="facts")
    )
    blocks = [*below, first] if visit.pressed == ["preview"] else [first, *below]
    return visit.page(name or _("Add a rule"), blocks, parent=_parent(visit))


def _form(visit: Visit, name: str, rule: Rule) -> Block:
    labels = {"holders": _("For"), "actions": _("They may"), "types": _("What")}
    others = {
        "holders": _("Other groups, permissions or accounts"),
        "actions": _("Actions of your own"),
        "types": _("Typeclasses, by their path"),
    }
    boxes = [] if name else [Box("name", _("Name"), plain(required=True))]
    boxes.append(
        Box("description", _("Description"), plain(maxlength=MAX_DESCRIPTION), rule["description"])
    )
    for part, choices in _choices().items():
        chosen = _parts(rule[part])
        rest = [each for each in chosen if each not in choices]
        if part == "holders":
            rest = [_as_typed(visit, holder) for holder in rest]
        widget = Suggesting("names") if part == "holders" else plain()
        boxes.append(form_fields.ticks_box(part, labels[part], choices.items(), chosen))
        boxes.append(Box(f"other_{part}", others[part], widget, ", ".join(rest), is_folded=True))
    condition, value = _as_condition(rule["constraints"])
    written = None if condition else rule["constraints"]
    boxes += [
        form_fields.choice_box("condition", _("Which"), _conditions().items(), condition),
        Box("value", _("Zone, name or tag"), Suggesting("entity"), value),
        form_fields.json_box("constraints", _("Or as JSON"), written, '{"attr__level__gte": 5}'),
        form_fields.ticks_box(
            "enabled", _("State"), [("on", _("Enabled"))], ["on"] * rule["enabled"]
        ),
        form_fields.reason_box(),
    ]
    buttons = {"save": _("Save"), "preview": _("Preview")} | (
        {"delete": _("Delete")} if name else {}
    )
    return visit.form("rule", "", boxes, buttons)


def _as_typed(visit: Visit, holder: str) -> str:
    key = account_behind(holder)
    return (key and visit.links.display_name(key)) or holder


def _save(visit: Visit, name: str) -> Outcome:
    rule = {
        "description": visit.posted("description"),
        "enabled": bool(visit.posted("enabled")),
        "constraints": _constraints(visit),
    }
    for part in ("holders", "actions", "types"):
        rule[part] = split_list(",".join([*visit.ticked(part), visit.posted(f"other_{part}")]))
    saving = actions.create_or_replace if name else actions.create
    outcome = saving(visit.actor, name or visit.posted("name"), rule, visit.posted("reason"))
    zone = fold(visit.posted("value")) if visit.posted("condition").endswith("tag__zone") else ""
    if zone and zone not in tagged_zones():
        note = _("No room is tagged with the zone '{zone}'.").format(zone=shorten(zone))
        outcome.warn(with_likely(note, closest(shorten(zone), tagged_zones(), 0.6)))
    return outcome


def _constraints(visit: Visit) -> Any:
    condition, value = visit.posted("condition"), visit.posted("value")
    written = form_fields.read_json(visit, "constraints")
    if condition not in _conditions():
        raise out_of_date()
    if condition and written:
        raise ValueError(_("Choose from the lists, or write JSON, and not both."))
    if bool(value) != (condition not in ("", "location")):
        raise ValueError(
            _("A choice that ends in ... needs a zone, name or tag, and no other takes one.")
        )
    if condition == "location":
        return _CARRIED
    return {condition: value} if condition else written


def _tried(visit: Visit, name: str) -> list[Block]:
    """What is typed, and not yet saved."""
    typed = []

    def saving() -> Outcome:
        outcome = _save(visit, name)
        typed.append(value_of(Fact("rule", name or validate(visit.posted("name")))))
        return outcome

    try:
        warnings = trial_of(saving).outcome.warnings
    except (ValueError, Unauthorized) as refusal:
        visit.say([refusal], messages.ERROR)
        return []
    unsaved = _("This is a preview. Nothing has been changed yet.")
    return [
        visit.notes([unsaved, *warnings]),
        *_matches(visit, name or visit.posted("name"), typed[0]),
    ]


def _matches(visit: Visit, name: str, rule: Rule) -> list[Block]:
    if fault := fault_of(name, rule):
        return [Notes([fault], "errornote")]
    blocks: list[Block] = []
    for found in matches_of(name, rule, visit.who, visit.who):
        kind = {ObjectDB: "object", AccountDB: "account"}.get(found.model)
        shown = [
            link(address, title) if (address := visit.links.to_person(f"{kind}:{pk}")) else title
            for pk, title in found.first.items()
        ]
        id_ = f"matches-{found.model._meta.model_name}"
        blocks.append(Table(id_, found.heading(name), [], [[some_of(shown, found.total)]]))
    note = _("In this preview, $user and $puppet stand for you.")
    nothing = [] if blocks else [_("{name} matches nothing.").format(name=name)]
    return [*blocks, Notes(nothing + [note] * ("$" in str(rule["constraints"])))]


def delete_page(visit: Visit, name: str) -> Any:
    deleting = partial(actions.delete, visit.actor, name)
    question, back = _("Delete {what}?").format(what=name), visit.links.to("rule/")
    return confirming(visit, question, _("Delete"), deleting, back, parent=_parent(visit))
