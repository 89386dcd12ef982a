"""Checking rules on one object, and filtering many by them."""

import logging
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from django.conf import settings
from django.db.models import Model, Q
from evennia.accounts.models import AccountDB
from evennia.objects.models import ObjectDB

from permissions.checking.attachments import Carried, all_carried, carried
from permissions.checking.constraints import kinds, match, parse, query
from permissions.checking.contexts import Context
from permissions.checking.errors import Unauthorized
from permissions.checking.puppets import puppet_of
from permissions.checking.subjects import actor_of, subject_of
from permissions.checking.zones import counted_at, counted_in
from permissions.core import names
from permissions.core.subject import Subject
from permissions.core.text import _, shorten
from permissions.core.zones import zones_given
from permissions.storage.snapshot import StoredRule

CORE_ACTIONS = ("view", "add", "change", "delete")


class CompiledRule(NamedTuple):
    """A rule as it applies to one of its types."""

    rule: str
    actions: frozenset[str]
    kind: kinds.Kind
    alternatives: list[parse.Node]


_compiled: "WeakKeyDictionary[StoredRule, list[CompiledRule]]" = WeakKeyDictionary()


def validate_action(action: object) -> str:
    if not isinstance(action, str) or not re.fullmatch(
        r"[\w.-]{1,64}", folded := names.fold(action)
    ):
        wording = _("{action} is no action. An action is one word, such as change.")
        raise ValueError(wording.format(action=shorten(repr(action))))
    return folded


def as_list(value: Any) -> list[Any]:
    if isinstance(value, str) or not isinstance(value, Iterable):
        return [] if value is None else [value]
    return list(value)


def compile_rule(rule: StoredRule) -> list[CompiledRule]:
    if not all(isinstance(part, list) and part for part in (rule.types, rule.actions)):
        raise ValueError(_("A rule needs at least one type and one action."))
    actions = frozenset(map(validate_action, rule.actions))
    found = map(kinds.kind_named, rule.types)
    return [
        CompiledRule(rule.name, actions, k, parse.parse(rule.constraints, k.model)) for k in found
    ]


def compile_fact(name: str, rule: Mapping[str, Any]) -> list[CompiledRule]:
    return compile_rule(StoredRule(name, rule["types"], rule["actions"], rule["constraints"]))


def _grants(rule: StoredRule) -> list[CompiledRule]:
    if (grants := _compiled.get(rule)) is None:
        try:
            grants = compile_rule(rule)
        except ValueError as error:
            logging.getLogger("permissions").error("Rule '%s' grants nothing. %s", rule.name, error)
            grants = []
        _compiled[rule] = grants
    return grants


@cache
def default_rules() -> list[StoredRule]:
    listed = getattr(settings, "PERMISSION_DEFAULT_RULES", ())
    return [
        StoredRule(
            f"PERMISSION_DEFAULT_RULES[{number}]",
            as_list(rule.get("types")),
            as_list(rule.get("actions")),
            rule.get("constraints"),
        )
        for number, rule in enumerate(listed)
    ]


def _for_action(subject: Subject, part: Carried, action: str) -> Iterator[CompiledRule]:
    defaults = default_rules() if subject.account and part is subject.carried else []
    for rule in dict.fromkeys((*part.rules, *defaults)):
        yield from (grant for grant in _grants(rule) if action in grant.actions)


def grants_for(subject: Subject, who: Any, action: str, session: Any = None) -> list[CompiledRule]:
    if subject.inactive:
        return []
    parts = all_carried(subject, who, session)
    return [grant for part in parts for grant in _for_action(subject, part, action)]


def allowing(
    subject: Subject, who: Any, obj: Any, action: str, session: Any = None
) -> CompiledRule | None:
    """The first rule that allows `action` on `obj` as it is now."""
    own, cls = subject.carried or carried(subject), obj.__class__
    grants: list[CompiledRule] | None = own.by_type.get((cls, action))
    if grants is None:
        grants = [
            g for g in grants_for(subject, who, action, session) if issubclass(cls, g.kind.cls)
        ]
        if not own.provided and len(own.by_type) < 100:
            own.by_type[cls, action] = grants
    for grant in grants:
        for node in grant.alternatives:
            if not match.failure(node, obj, who):
                return grant
    return None


def allowing_anywhere(
    subject: Subject, who: Any, character: Any, action: str, session: Any = None
) -> CompiledRule | None:
    """As `allowing`, but by its place or tags only for a rule that is about characters."""
    for grant in grants_for(subject, who, action, session):
        is_meant = "character" in getattr(grant.kind.cls, "_content_types", ())
        for node in grant.alternatives if isinstance(character, grant.kind.cls) else ():
            if (is_meant or not _goes_by_place(node)) and not match.failure(node, character, who):
                return grant
    return None


def _goes_by_place(node: parse.Node) -> bool:
    """Any relation but the account's is a place or a tag: its location, home and so on."""
    by_relation = (term.refers_to for term in node.terms if term.is_relation)
    related = (*by_relation, *(child.model for child in node.children.values()))
    is_tagged = any(term.source == "tag" for term in node.terms)
    is_negated = any(_goes_by_place(negation.plain) for negation in node.negations)
    return is_tagged or is_negated or any(model is not AccountDB for model in related)


def check_object(subject: Subject, who: Any, obj: Any, action: str) -> bool:
    return not getattr(obj, "_is_deleted", False) and bool(allowing(subject, who, obj, action))


def covers(who: Any, model: Any, action: str) -> bool:
    """Whether any rule of theirs, in any zone, is about this action on this model or typeclass."""
    subject = subject_of(who)
    widest = counted_in(subject, zones_given(subject)) if puppet_of(who) else None
    return subject.bypass or any(
        issubclass(model, grant.kind.cls) or issubclass(grant.kind.cls, model)
        for grant in grants_for(widest or subject, who, action)
    )


def as_filter(grants: Iterable[CompiledRule], who: Any, using: str | None = None) -> Q:
    by_kind: dict[kinds.Kind, list[parse.Node]] = {}
    for grant in grants:
        by_kind.setdefault(grant.kind, []).extend(grant.alternatives)
    at_once = query.fit_one_query([node for nodes in by_kind.values() for node in nodes])
    options = [
        kinds.of_kind(kind)
        & query.matching_any(kind.model._base_manager.using(using), nodes, who, at_once=at_once)
        for kind, nodes in by_kind.items()
    ]
    return query.any_of(options)


def restrict(queryset: Any, who: Any, action: str) -> Any:
    """The part of `queryset` on which `who` may do `action`: a QuerySet, or of a list a list."""
    action = validate_action(action)
    is_query = hasattr(queryset, "model") and hasattr(queryset, "filter")
    every = queryset.all() if is_query else _listed(queryset)
    if isinstance(who, Context):
        try:
            if (who := actor_of(who)) is None:
                return every
        except Unauthorized:
            return queryset.none() if is_query else []
    subject = subject_of(who)
    if subject.bypass:
        return every
    if is_query:
        return _restricted(queryset, subject, who, action)
    return [obj for obj in every if _allows(subject, who, obj, action)]


def _listed(objects: Any) -> list[Any]:
    found = as_list(objects) if isinstance(objects, Iterable) else [None]
    if not all(isinstance(obj, Model) for obj in found):
        wording = _("restrict takes a QuerySet or a list of objects, not {value}.")
        raise ValueError(wording.format(value=shorten(repr(objects))))
    return found


def _allows(subject: Subject, who: Any, obj: Any, action: str) -> bool:
    zoned = counted_at(subject, who, obj)
    return any(check_object(each, who, obj, action) for each in filter(None, (subject, zoned)))


def _restricted(queryset: Any, subject: Subject, who: Any, action: str) -> Any:
    def allowed_to(asked: Subject) -> Q:
        grants = grants_for(asked, who, action)
        fitting = (g for g in grants if issubclass(queryset.model, g.kind.model))
        return as_filter(fitting, who, queryset.db)

    allowed = allowed_to(subject)
    widest = counted_in(subject, zones_given(subject)) if subject.held.zoned else None
    if widest and allowed and issubclass(queryset.model, ObjectDB):
        # No query can tell what lies in a zone, so those that a zone's rules add are each asked.
        already = ObjectDB.objects.filter(allowed).values("pk")
        added = ObjectDB.objects.filter(allowed_to(widest)).exclude(pk__in=already)
        zoned = ((counted_at(subject, who, obj), obj) for obj in added)
        allowed |= query.among(
            [o.pk for each, o in zoned if each and allowing(each, who, o, action)]
        )
    return queryset.filter(allowed)
