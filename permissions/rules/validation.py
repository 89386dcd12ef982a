"""Whether a rule can be stored: it must compile, and the database must be able to run it."""

import json
from collections.abc import Mapping
from typing import Any

from django.core.exceptions import FieldError
from django.db import DatabaseError, connection, transaction

from permissions.changing.validation import validate_holder
from permissions.checking.constraints import lookups, parse, query
from permissions.checking.rules import CompiledRule, as_list, compile_rule
from permissions.config import valid_name
from permissions.core import names
from permissions.core.facts import RULE_FIELDS
from permissions.core.names import MAX_DESCRIPTION
from permissions.core.text import _, choices, shorten
from permissions.storage.snapshot import StoredRule


def validate_rule(rule: Mapping[str, Any]) -> dict[str, Any]:
    """A rule as it is stored, or a ValueError that names the fault."""
    if unknown := [key for key in rule if key not in RULE_FIELDS]:
        raise ValueError(
            f"{shorten(unknown[0])}: "
            + _("unknown key; {hint}").format(hint=choices(unknown[0], RULE_FIELDS))
        )
    description, enabled = rule.get("description") or "", rule.get("enabled", True)
    if (
        not isinstance(description, str)
        or len(description) > MAX_DESCRIPTION
        or "\0" in description
    ):
        wording = _("A description is text of at most {limit} characters.")
        raise ValueError(wording.format(limit=MAX_DESCRIPTION))
    if not isinstance(enabled, bool):
        raise ValueError(_("enabled must be true or false."))
    holders = sorted(set(map(valid_name, as_list(rule.get("holders")))))
    for holder in holders:
        validate_holder(holder)
    types, actions = as_list(rule.get("types")), as_list(rule.get("actions"))
    constraints = rule.get("constraints")
    grants = compile_rule(StoredRule("", types, actions, constraints))
    try:
        constraints = json.loads(json.dumps(constraints, allow_nan=False))
    except (TypeError, ValueError) as error:
        wording = _("Constraints must be plain JSON: {fault}.")
        raise ValueError(wording.format(fault=error)) from None
    for grant in grants:
        _try_out(grant)
    return {
        "description": description.strip(),
        "enabled": enabled,
        "holders": holders,
        "types": sorted({t.strip() if "." in t else names.fold(t) for t in types}),
        "actions": sorted(grants[0].actions),
        "constraints": constraints or None,
    }


def _try_out(grant: CompiledRule) -> None:
    """A subject's rules share one query, so one that the database refuses would spoil them all."""
    for node in grant.alternatives:
        _try_patterns(node)
        try:
            with transaction.atomic():
                grant.kind.model._base_manager.filter(query.as_filter(node, None))[:1].exists()
        except (DatabaseError, FieldError, OverflowError, ValueError) as error:
            message = _("The database can't use these constraints: {fault}.")
            raise ValueError(message.format(fault=shorten(error, 200))) from None


def _try_patterns(node: parse.Node) -> None:
    """Another database may not read a regular expression that Python does."""
    for term in node.every_term():
        if (
            term.lookup.endswith("regex")
            and term.source != "attr"
            and connection.vendor != "sqlite"
        ):
            try:
                with transaction.atomic():
                    lookups.ask_database(term.lookup, "", term.value)
            except DatabaseError as error:
                fault = _("bad regular expression: {fault}.").format(fault=str(error).strip())
                raise ValueError(f"{term.text}: {fault}") from None
