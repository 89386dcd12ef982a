"""`permrule`."""

from typing import Any

from permissions.audit.directory import stored_rules
from permissions.checking import rules
from permissions.checking.puppets import as_played
from permissions.commands.base import PERM_LOCK, PermissionCommand, split_json, split_reason
from permissions.core import names, typed_json
from permissions.core.text import _, choices, closest, section, shorten, split_list, with_likely
from permissions.rules import actions
from permissions.rules.previews import listed_parts, matches_of, rule_in_lines, state_in_words
from permissions.running.actions import Outcome

_LISTS = ("holders", "types", "actions")
_PARTS = (*_LISTS, "constraints", "description")


class CmdPermRule(PermissionCommand):
    """
    allow actions on the objects that fit a description

      permrule                          list the rules
      permrule notes                    show one
      permrule/preview notes            the objects that it covers for you
      permrule/preview notes = *Tommy   and for Tommy

    Locks ask the rules with constraint(<action>).
    """

    key = "permrule"
    _help_topic = "permrule"
    locks = PERM_LOCK
    _routes = ("", "list", "show", "create", "change", "enable", "disable", "delete", "preview")

    def _do_plain(self) -> None:
        if self.rhs is not None:
            raise self._usage("permrule/change <rule>/<part> = <value>")
        if self.args:
            self._say(*rule_in_lines(*self._rule(self.args)))
            return
        lines = [
            f"{name}{state_in_words(name, rule)}: {_about(rule)}"
            for name, rule in stored_rules().items()
        ]
        lines += [f"{r.name}: {listed_parts(r.actions)}" for r in rules.default_rules()]
        self._say(*section(_("Rules:"), lines) or [_("There are no rules.")])

    _do_list = _do_show = _do_plain

    def _do_create(self) -> Outcome:
        text, reason = split_json(self.rhs)
        parts = text.split(";", 3)
        if len(parts) < 3:
            raise self._usage("permrule/create <rule> = <who>; <types>; <actions>[; <JSON>]")
        read = {key: _read(key, part) for key, part in zip(_PARTS, parts, strict=False)}
        return actions.create(self._actor, self.lhs, read, reason)

    def _do_change(self) -> Outcome:
        typed, _slash, part = self.lhs.rpartition("/")
        if not typed or self.rhs is None:
            raise self._usage("permrule/change <rule>/<part> = <value>")
        part = "holders" if names.fold(part) == "who" else names.fold(part)
        if part not in _PARTS:
            wording, hint = _("A rule has no '{part}'; {hint}"), choices(part, ("who", *_PARTS[1:]))
            raise ValueError(wording.format(part=shorten(part), hint=hint))
        text, reason = (self.rhs, "") if part == "description" else split_json(self.rhs)
        changed = {part: _read(part, text)}
        return actions.change(self._actor, self._rule(typed)[0], changed, reason)

    def _do_enable(self) -> Outcome:
        name, reason = self._name_and_reason()
        return actions.change(self._actor, name, {"enabled": True}, reason)

    def _do_disable(self) -> Outcome:
        return actions.disable(self._actor, *self._name_and_reason())

    def _do_delete(self) -> Outcome:
        return actions.delete(self._actor, *self._name_and_reason())

    def _name_and_reason(self) -> tuple[str, str]:
        typed, reason = split_reason(self.args)
        return self._rule(typed)[0], reason

    def _do_preview(self) -> None:
        name, rule = self._rule(self.lhs)
        who = as_played(self._examinable(self._person(self.rhs))) if self.rhs else self.caller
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


def _read(part: str, text: str) -> Any:
    if part == "constraints":
        return typed_json.read(text) if text.strip() else None
    return split_list(text) if part in _LISTS else text


def _about(rule: dict[str, Any]) -> str:
    return rule["description"] or listed_parts(rule["actions"])
