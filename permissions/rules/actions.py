"""Creating, changing and deleting a rule. `parts` are some of a rule's fields."""

from collections.abc import Mapping
from typing import Any

from permissions.audit.directory import value_of
from permissions.audit.handing_out import who_hands_out
from permissions.audit.typos import typos_for
from permissions.checking.rules import CORE_ACTIONS, as_list
from permissions.config import valid_name
from permissions.core import names
from permissions.core.facts import Change, Fact
from permissions.core.text import _
from permissions.rules.previews import rule_in_lines
from permissions.rules.validation import validate_rule
from permissions.running.actions import Actor, Outcome


def create(actor: Actor, name: str, parts: Mapping[str, Any], reason: str) -> Outcome:
    rule = validate_rule(parts)

    def value(present: Any) -> Any:
        if present:
            wording = _("There is already a rule {name}. To alter it, use permrule/change.")
            raise ValueError(wording.format(name=names.fold(name)))
        return rule

    return _edit(actor, name, value, rule, reason)


def create_or_replace(actor: Actor, name: str, parts: Mapping[str, Any], reason: str) -> Outcome:
    """A disabled rule stays disabled, unless the parts say otherwise."""
    rule = validate_rule(parts)

    def value(present: Any) -> Any:
        is_kept = present and "enabled" not in parts
        return {**rule, "enabled": present["enabled"]} if is_kept else rule

    return _edit(actor, name, value, rule, reason)


def change(actor: Actor, name: str, parts: Mapping[str, Any], reason: str) -> Outcome:
    return _edit(actor, name, lambda present: validate_rule({**present, **parts}), parts, reason)


def disable(actor: Actor, name: str, reason: str) -> Outcome:
    """It is not validated, so that a broken rule can be disabled too."""
    return _edit(actor, name, lambda present: {**present, "enabled": False}, {}, reason)


def delete(actor: Actor, name: str, reason: str) -> Outcome:
    return _edit(actor, name, None, {}, reason)


def _edit(actor: Actor, name: str, value: Any, parts: Mapping[str, Any], reason: str) -> Outcome:
    fact, typos = Fact("rule", names.validate(name)), typos_for(actor, parts.get("holders", ()))
    outcome = actor.change([Change(fact, value)], reason)
    if value is None:
        outcome.say(_("Deleted the rule {name}.").format(name=fact.target))
    elif actor.reads_replies:
        outcome.say(_what_happened(outcome).format(name=fact.target))
        outcome.say(*rule_in_lines(fact.target, value_of(fact)))
        for holder in map(valid_name, as_list(parts.get("holders")) if outcome.entries else ()):
            outcome.advise(*who_hands_out(holder, actor.who))
        if not value_of(fact)["holders"]:
            outcome.advise(_("Note: the rule is for nobody, so it allows nothing yet."))
    wording = _(
        "Note: {action} is not view, add, change or delete, so only your own locks and code use it."
    )
    own = (action for action in parts.get("actions", ()) if action not in CORE_ACTIONS)
    outcome.warn(*typos.notes(), *(wording.format(action=action) for action in own))
    return outcome


def _what_happened(outcome: Outcome) -> str:
    if not outcome.entries:
        return _("It was so already, and nothing changed.")
    before, after = outcome.entries[0].before, outcome.entries[0].after
    if not after["enabled"]:
        return _("The rule {name} is off. To turn it on, type: permrule/enable {name}")
    return _("Changed the rule {name}.") if before else _("Created the rule {name}.")
