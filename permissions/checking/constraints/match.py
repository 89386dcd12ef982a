"""A constraint's test for one live object."""

import re
from collections.abc import Collection
from typing import Any

from django.core.exceptions import ObjectDoesNotExist
from django.db.models import Field
from django.utils import timezone
from evennia.typeclasses.models import TypedObject
from evennia.utils.dbserialize import pack_dbobj

from permissions.checking.constraints import lookups
from permissions.checking.constraints.parse import Node, Term, Token
from permissions.checking.puppets import account_of, puppet_of
from permissions.storage import keys
from permissions.storage.cache import local

NOTHING = object()  # what a token stands for when there is no such account or object


def failure(node: Node, obj: Any, who: Any) -> Term | None:
    """The first term that `obj` fails. None is a missing related object, whose fields are null."""
    for term in node.terms:
        if not _passes(term, obj, who):
            return term
    for relation, child in node.children.items():
        if relation.many_to_one:
            failed = failure(child, None if obj is None else _referred(obj, relation.name), who)
        else:
            for related in _related(obj, relation):
                if not (failed := failure(child, related, who)):
                    break
        if failed:
            return failed
    for term, plain in node.negations:
        if stands_for_nobody(term, who) or not failure(plain, obj, who):
            return term
    return None


def stands_for_nobody(term: Term, who: Any) -> bool:
    """Whether it has a token without a meaning. Then its negation matches nothing either."""
    values = term.value if term.lookup == "in" else [term.value]
    return term.has_token and any(_resolve(term, value, who) is NOTHING for value in values)


def wanted(term: Term, who: Any) -> Any:
    """The term's value, with its tokens replaced."""
    if not term.has_token:
        return term.value
    if term.lookup != "in":
        return _resolve(term, term.value, who)
    values = (_resolve(term, value, who) for value in term.value)
    return tuple(value for value in values if value is not NOTHING)


def _resolve(term: Term, value: Any, who: Any) -> Any:
    if not isinstance(value, Token):
        return value
    meant = account_of(who) if value is Token.USER else puppet_of(who)
    if meant is None or not meant.pk:
        return NOTHING
    if term.source == "attr":
        return pack_dbobj(meant)
    return meant.pk if isinstance(meant, term.refers_to) else NOTHING


def attribute_passes(term: Term, value: Any, strvalue: str | None, expected: Any) -> bool:
    """Both back ends compare Attributes here, still packed, so no stored object is loaded."""
    value = strvalue if value is None else value
    if term.lookup in ("in", "range"):
        expected = tuple(_as_type_of(value, each) for each in expected)
    elif term.lookup not in lookups.TEXT_LOOKUPS:
        expected = _as_type_of(value, expected)
    return lookups.in_python(term.lookup, value, expected)


def _as_type_of(value: Any, expected: Any) -> Any:
    """An Attribute has no type to check a rule against, so `"3"` is read as the value's type."""
    if not isinstance(expected, str) or isinstance(value, str):
        return expected
    if isinstance(value, bool):
        return {"true": True, "false": False}.get(expected.lower(), expected)
    if isinstance(value, int | float) and re.fullmatch(r"-?[0-9]{1,30}(\.[0-9]+)?", expected):
        return float(expected) if "." in expected else int(expected)
    is_object = isinstance(value, tuple) and len(value) == 4 and value[1] == ("objects", "objectdb")
    return value if is_object and expected == f"#{value[3]}" else expected


def _passes(term: Term, obj: Any, who: Any) -> bool:
    expected = wanted(term, who) if term.has_token else term.value
    if obj is None:
        return term.lookup == "isnull" and expected
    if term.source == "tag":
        tags = _tags(obj, term.name)
        if term.lookup == "exact":
            return expected in tags
        if term.lookup == "isnull":
            return (not tags) is expected
        return any(lookups.as_database(term.lookup, tag, expected) for tag in tags)
    if term.source == "attr":
        found = obj.attributes.backend.get(term.name, None) if obj.pk else ()
        if found and found[0].db_key.lower() == term.name:  # MariaDB finds `lével` for `level`
            return attribute_passes(term, found[0].db_value, found[0].db_strvalue, expected)
        return attribute_passes(term, None, None, expected)
    if term.is_relation:
        value = getattr(_referred(obj, term.name), "pk", None)
    else:
        value = getattr(obj, term.name)
    if term.part and value is not None:
        aware = getattr(value, "tzinfo", None)
        value = lookups.DATE_PARTS[term.part](timezone.localtime(value) if aware else value)
    return lookups.as_database(term.lookup, value, expected)


def _referred(obj: Any, name: str) -> Any:
    """Deleting an object clears references to it in the rows, but not on live instances."""
    related = obj._state.fields_cache.get(name)  # where the field's slower descriptor looks first
    if related is None:
        try:
            related = getattr(obj, name)
        except ObjectDoesNotExist:
            return None
    return related if related is not None and related.pk is not None else None


def _tags(obj: Any, category: str | None) -> Collection[str]:
    if isinstance(obj, TypedObject):
        return local.cache.tags(keys.key_of(obj)).get(category, ())
    return list(obj.tags.get(category=category, return_list=True))


def _related(obj: Any, relation: Any) -> list[Any]:
    """Never empty: as in an outer join, no related object counts as one null."""
    if obj is None or not obj.pk:
        return [None]
    accessor = relation.name if isinstance(relation, Field) else relation.get_accessor_name()
    try:
        found = getattr(obj, accessor)
    except ObjectDoesNotExist:
        return [None]
    if relation.one_to_many or relation.many_to_many:
        return list(found.all()) or [None]
    return [found]
