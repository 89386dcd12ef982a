"""`permrule`."""

import json
from typing import Any, ClassVar

from permissions.changing.rule_edits import edit_rule, validate_rule
from permissions.checking import rules
from permissions.checking.puppets import as_played
from permissions.commands.base import PERM_LOCK, PermissionCommand, split_json, split_reason
from permissions.commands.listing import section
from permissions.config import display
from permissions.core import names, typed_json
from permissions.core.facts import Fact
from permissions.core.text import _, choices, closest, shorten, split_list, with_likely
from permissions.explaining.listings import stored_rules, value_of
from permissions.explaining.previews import action_notes, fault_of, matches_of

_LISTS = ("holders", "types", "actions")
_PARTS = (*_LISTS, "constraints", "description")


class CmdPermRule(PermissionCommand):
    """
    allow actions on the objects that fit a description

    Usage:
      permrule [<rule>]
      permrule/create <rule> = <holders>; <types>; <actions>[; <constraints>]
      permrule/change <rule>/<part> = <value>
      permrule/enable <rule>
      permrule/disable <rule>
      permrule/delete <rule>
      permrule/preview <rule> [= <who>]

    <holders> are permission names. <types> are object, room, exit, character,
    account, script, channel, help, or a typeclass path. <actions> are view,
    add, change, delete, or your own. Each is a list with commas.

    <constraints> are Django filters as JSON. All in one {} must hold; of a
    list of {}, any one. Without them the rule covers every object of its
    types. $user is the acting account, $puppet its character.

    Examples:
      permrule/create docks = group:docks; object; change; {"tag__zone": "docks"}
      permrule/change docks/actions = view, add, change, delete
      permrule/create notes = Player; object; change; {"attr__author": "$user"}
      permrule/preview notes = *Tommy

    Only Developers change rules; add "because <reason>" for the log. Locks ask
    them with constraint(<action>).
    """

    key = "permrule"
    locks = PERM_LOCK
    _routes: ClassVar[dict[str, str]] = {
        "": "show",
        "list": "show",
        "show": "show",
        "create": "create",
        "change": "change",
        "enable": "enable",
        "disable": "disable",
        "delete": "delete",
        "preview": "preview",
    }

    def _do_show(self) -> None:
        if self.rhs is not None:
            raise self._usage("permrule/change <rule>/<part> = <value>")
        if self.args:
            self._say(*_shown(*self._rule(self.args)))
            return
        lines = [
            f"{name}{_state(name, rule)}: {rule['description'] or _joined(rule['actions'])}"
            for name, rule in stored_rules().items()
        ]
        lines += [f"{r.name}: {_joined(r.actions)}" for r in rules.default_rules()]
        self._say(*section(_("Rules:"), lines) or [_("There are no rules.")])

    def _do_create(self) -> None:
        text, reason = split_json(self.rhs)
        parts = text.split(";", 3)
        if len(parts) < 3:
            raise self._usage("permrule/create <rule> = <holders>; <types>; <actions>[; <JSON>]")
        name = names.validate(self.lhs)
        rule = validate_rule(
            {key: _read(key, part) for key, part in zip(_PARTS, parts, strict=False)}
        )

        def value(present: Any) -> Any:
            if present:
                raise ValueError(
                    _("The rule {name} exists. Use permrule/change.").format(name=name)
                )
            return rule

        self._edit(name, value, reason, rule)

    def _do_change(self) -> None:
        typed, _slash, part = self.lhs.rpartition("/")
        if not typed or self.rhs is None:
            raise self._usage("permrule/change <rule>/<part> = <value>")
        if (part := names.fold(part)) not in _PARTS:
            raise ValueError(
                f"{shorten(part)}: " + _("unknown key; {hint}").format(hint=choices(part, _PARTS))
            )
        text, reason = (self.rhs, "") if part == "description" else split_json(self.rhs)
        changed = {part: _read(part, text)}
        self._edit(
            self._rule(typed)[0], lambda now: validate_rule({**now, **changed}), reason, changed
        )

    def _do_enable(self) -> None:
        self._with_reason(lambda now: validate_rule({**now, "enabled": True}))

    def _do_disable(self) -> None:
        self._with_reason(lambda now: {**now, "enabled": False})

    def _do_delete(self) -> None:
        self._with_reason(None)

    def _do_preview(self) -> None:
        name, rule = self._rule(self.lhs)
        who = as_played(self._examinable(self._find(self.rhs))) if self.rhs else self.caller
        lines = []
        for found in matches_of(name, rule, who, self.caller):
            shown = [f"#{pk} {title}" for pk, title in found.first.items()]
            if left_out := found.total - len(shown):
                shown.append(_("... and {count} more").format(count=left_out))
            lines += section(found.heading(name), shown)
        self._say(*lines or [_("{name} matches nothing.").format(name=name)])

    def _rule(self, typed: str) -> tuple[str, dict[str, Any]]:
        name, stored = names.validate(typed), stored_rules()
        if name not in stored:
            likely = closest(name, stored)
            raise ValueError(with_likely(_("There is no rule {name}.").format(name=name), likely))
        return name, stored[name]

    def _with_reason(self, value: Any) -> None:
        typed, reason = split_reason(self.args)
        self._edit(self._rule(typed)[0], value, reason, {})

    def _edit(self, name: str, value: Any, reason: str, typed: dict[str, Any]) -> None:
        typos = self._typos(typed.get("holders", ()))
        edit_rule(name, value, self.caller, reason)
        notes = typos.notes() + action_notes(typed.get("actions", ()))
        rule = value_of(Fact("rule", name))
        self._say(
            *(_shown(name, rule) if rule else [_("Deleted the rule {name}.").format(name=name)]),
            *notes,
        )


def _read(part: str, text: str) -> Any:
    if part == "constraints":
        return typed_json.read(text) if text.strip() else None
    return split_list(text) if part in _LISTS else text


def _state(name: str, rule: dict[str, Any]) -> str:
    if fault_of(name, rule):
        return _(" (BROKEN)")
    return "" if rule["enabled"] else _(" (disabled)")


def _joined(items: Any) -> str:
    return ", ".join(display(str(item)) for item in items)


def _shown(name: str, rule: dict[str, Any]) -> list[str]:
    constraints = rule["constraints"] and json.dumps(rule["constraints"], ensure_ascii=False)
    lines = [f"{part}: {_joined(rule[part])}" for part in _LISTS]
    lines.append(f"constraints: {constraints or _('none, so every object of these types')}")
    lines += filter(None, [rule["description"], fault_of(name, rule)])
    return section(_("Rule {name}{state}:").format(name=name, state=_state(name, rule)), lines)
