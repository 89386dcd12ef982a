"""From a constraint's JSON to a tree that has been checked against the model."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import Enum
from typing import Any, NamedTuple

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone
from evennia.accounts.models import AccountDB

from permissions.checking.constraints.lookups import DATE_PARTS, LOOKUPS, TEXT_LOOKUPS
from permissions.core.text import _, choices, closest, shorten, slip_for, with_likely

MAX_TERMS = 200
MAX_RELATIONS = 5
MAX_VALUES = 1000
MAX_TEXT = 1000

_TEXT = (models.CharField, models.TextField)
_COMPARABLE = (
    *_TEXT,
    *(models.IntegerField, models.FloatField, models.DecimalField, models.BooleanField),
    *(models.DateField, models.TimeField, models.UUIDField),
)
_USUAL_FIELDS = ("key", "id", "tag", "attr", "location", "home", "account", "typeclass_path")
# What people write for a field, as the game's commands use these words.
_OTHER_WORDS = {"name": "key", "zone": "tag__zone", "room": "location", "desc": "attr__desc"}
_SECRET = {"password", "session_key", "session_data"}


class Token(Enum):
    USER = "$user"
    PUPPET = "$puppet"


_TOKENS = [token.value for token in Token]


@dataclass(frozen=True, slots=True)
class Term:
    """One comparison, on the object that its node stands for."""

    text: str  # as it was written
    source: str  # "field", "tag" or "attr"
    name: Any  # the field's attribute, the tag's category or the Attribute's key
    lookup: str
    value: Any
    part: str | None = None  # of a date
    refers_to: Any = None  # the model whose id this field holds
    has_token: bool = False
    is_relation: bool = False


@dataclass(slots=True)
class Node:
    """All that must hold of one object. As in one Django filter, terms share a related row."""

    model: Any
    terms: list[Term] = field(default_factory=list)
    children: dict[Any, "Node"] = field(default_factory=dict)  # by relation
    negations: list["Negation"] = field(default_factory=list)

    def every_term(self) -> Iterator[Term]:
        yield from self.terms
        for inner in (*self.children.values(), *(each.plain for each in self.negations)):
            yield from inner.every_term()


class Negation(NamedTuple):
    """A term with `__n`. It stands alone, and shares no related row with the others."""

    term: Term
    plain: Node  # what must not hold


def parse(constraints: Any, model: Any) -> list[Node]:
    """The alternatives, any of which is enough."""
    given = constraints if isinstance(constraints, list | tuple) else [constraints]
    if constraints is None or not given:
        return [Node(model)]
    if not all(isinstance(alternative, dict) for alternative in given):
        raise ValueError(_("Constraints are a dictionary, or a list of dictionaries."))
    if sum(map(len, given)) + len(given) > MAX_TERMS:
        raise ValueError(_("A rule has at most {limit} terms.").format(limit=MAX_TERMS))
    nodes = [Node(model) for _alternative in given]
    for node, alternative in zip(nodes, given, strict=True):
        for key, value in alternative.items():
            try:
                _add_either(node, str(key), value)
            except ValueError as error:
                raise ValueError(f"{shorten(key)}: {error}") from None
    return nodes


def _fields(model: Any) -> dict[str, Any]:
    found = {f.name: f for f in model._meta.get_fields()}
    found |= {f.attname: f for f in model._meta.concrete_fields} | {"pk": model._meta.pk}
    bare = {name.removeprefix("db_"): f for name, f in found.items()}
    if model is AccountDB:  # an account's key is its username; its db_key is empty
        return bare | found | dict.fromkeys(("key", "db_key"), found["username"])
    return bare | found


def _add_either(node: Node, key: str, value: Any) -> None:
    """`__n` negates, unless it names a field, a category or an Attribute, as in `attr__n`."""
    plain, is_negated = key.removesuffix("__n"), key.endswith("__n")
    if not is_negated or _is_term(node.model, key):
        _add(node, key, value)
        return
    for item in value if isinstance(value, list | tuple) else [value]:
        is_near = isinstance(item, str) and item.startswith("$") and item not in _TOKENS
        if is_near and (likely := closest(item[:20], _TOKENS)):  # negated, it would match all
            wording = _("{value} stands for nobody.")
            raise ValueError(with_likely(wording.format(value=shorten(item)), likely))
    _add(inner := Node(node.model), plain, value)
    node.negations.append(Negation(replace(next(inner.every_term()), text=key), inner))


def _is_term(model: Any, key: str) -> bool:
    try:
        _add(Node(model), key, None)
    except ValueError:
        return False
    return True


def _add(node: Node, key: str, value: Any) -> None:
    name, *rest = key.split("__")
    for _hop in range(MAX_RELATIONS + 1):
        fields = _fields(node.model)
        extras = [n for n, m2m in (("tag", "db_tags"), ("attr", "db_attributes")) if m2m in fields]
        if name not in fields and name in extras:
            node.terms.append(_loose_term(key, name, rest, value))
            return
        if name not in fields:
            raise _no_such_field(name, [*fields, *extras])
        found = fields[name]
        if found.is_relation and not found.related_model:  # a generic relation
            raise ValueError(_("that field can't be used in a constraint."))
        related = found.related_model and found.related_model._meta.concrete_model
        ends_here = not rest or (rest[0] in LOOKUPS and related and rest[0] not in _fields(related))
        if not related or (ends_here and found.concrete and not found.many_to_many):
            node.terms.append(_field_term(key, node.model, found, rest, value))
            return
        node = node.children.setdefault(found, Node(related))
        name, *rest = ["pk", *rest] if ends_here else rest
    raise ValueError(_("it crosses more than {limit} relations.").format(limit=MAX_RELATIONS))


def _no_such_field(name: str, fields: list[str]) -> ValueError:
    known = [each for each in fields if not each.startswith("db_") and each not in _SECRET]
    meant = _OTHER_WORDS.get(name.lower(), "")
    likely = meant if meant.partition("__")[0] in known else slip_for(shorten(name), known)
    usual = [each for each in _USUAL_FIELDS if each in known]
    wording = _("there is no field {name}.")
    if not likely:
        wording = _("there is no field {name}. Some that there are: {fields}.")
    text = wording.format(name=shorten(name), fields=", ".join(usual or known[:8]))
    return ValueError(with_likely(text, likely))


def _lookup(rest: list[str], value: Any) -> tuple[str, Any]:
    lookup = "__".join(rest) or "exact"
    if lookup not in LOOKUPS:
        wording = _("{name} is no lookup; {hint}")
        raise ValueError(wording.format(name=shorten(lookup), hint=choices(lookup, LOOKUPS)))
    if value is None and lookup in ("exact", "iexact"):
        return "isnull", True
    if lookup == "isnull" and not isinstance(value, bool):
        raise ValueError(_("isnull takes true or false."))
    if isinstance(value, list | tuple) != (lookup in ("in", "range")):
        raise ValueError(_("a list goes with in or range, and they with nothing else."))
    if lookup == "range" and len(value) != 2:
        raise ValueError(_("range takes the lowest value and the highest."))
    if lookup == "in" and len(value) > MAX_VALUES:
        raise ValueError(_("in takes at most {limit} values.").format(limit=MAX_VALUES))
    return lookup, [item for item in value if item is not None] if lookup == "in" else value


def _values(
    lookup: str, value: Any, convert: Any, tokens_with: tuple[str, ...]
) -> tuple[Any, bool]:
    """Each value converted, and whether any is a token."""
    if lookup == "isnull":
        return value, False

    def one(item: Any) -> Any:
        if isinstance(item, str) and re.match(r"\$(user|puppet)\b", item, re.IGNORECASE):
            if item not in _TOKENS:
                raise ValueError(_("$user and $puppet stand alone, in lower case."))
            if lookup not in tokens_with:
                raise ValueError(_("$user and $puppet go with a relation, an id or an Attribute."))
            return Token(item)
        if not isinstance(item, str | int | float) or (isinstance(item, str) and "\0" in item):
            wording = _("{value} is no text, number, true or false.")
            raise ValueError(wording.format(value=shorten(item)))
        if isinstance(item, str) and (len(item) > MAX_TEXT or re.search("[\ud800-\udfff]", item)):
            wording = _("text must be valid, and {limit} characters at most.")
            raise ValueError(wording.format(limit=MAX_TEXT))
        if lookup in TEXT_LOOKUPS and not isinstance(item, str) and lookup not in tokens_with:
            raise ValueError(_("{name} takes text.").format(name=lookup))
        if lookup.endswith("regex"):
            try:
                re.compile(f"(?i){item}" if lookup == "iregex" else str(item))
            except (re.error, OverflowError, RecursionError) as error:
                wording = _("bad regular expression: {fault}.")
                raise ValueError(wording.format(fault=error)) from None
        return convert(item)

    items = [one(item) for item in (value if isinstance(value, list | tuple) else [value])]
    converted = tuple(items) if lookup in ("in", "range") else items[0]
    return converted, any(isinstance(item, Token) for item in items)


def _loose_term(key: str, source: str, rest: list[str], value: Any) -> Term:
    named = rest and (rest[0] not in LOOKUPS or len(rest) > 1 or source == "attr")
    name = rest[0].strip().lower() if named else None
    if name == "" or (source == "attr" and name is None):
        raise ValueError(_("name the Attribute or category, as in attr__level or tag__zone."))
    lookup, value = _lookup(rest[1:] if named else rest, value)
    if source == "attr":
        value, has_token = _values(lookup, value, lambda item: item, ("exact", "in", "contains"))
        return Term(key, source, name, lookup, value, has_token=has_token)
    # Evennia stores tags in lower case.
    spell = str if lookup.endswith("regex") else lambda item: str(item).lower()
    return Term(key, source, name, lookup, _values(lookup, value, spell, ())[0])


def _field_term(key: str, model: Any, found: Any, rest: list[str], value: Any) -> Term:
    typed = found
    while typed.is_relation and hasattr(typed, "target_field"):
        typed = typed.target_field
    if found.name in _SECRET or not isinstance(typed, _COMPARABLE):
        raise ValueError(_("that field can't be used in a constraint."))
    part = None
    has_time = isinstance(typed, models.DateTimeField)
    if rest and rest[0] in DATE_PARTS and isinstance(typed, models.DateField):
        part, *rest = rest
        if not has_time and part in ("date", "hour", "minute", "second"):
            raise ValueError(_("that field can't be used in a constraint."))
        typed = models.DateField() if part == "date" else models.IntegerField()
    lookup, value = _lookup(rest, value)
    if lookup in TEXT_LOOKUPS and not isinstance(typed, _TEXT):
        raise ValueError(_("{name} is for text fields.").format(name=lookup))
    refers_to = found.related_model._meta.concrete_model if found.is_relation else None
    refers_to = (refers_to or model) if typed.primary_key else None
    tokens_with = ("exact", "in") if refers_to else ()
    is_a_name = isinstance(value, str) and not re.fullmatch(r"\s*#?[-+]?\d+\s*|\$.*", value)
    if refers_to and is_a_name and "key" in _fields(refers_to):
        wording = _('that takes a number, such as "#12". To go by the name, write: {field}')
        by_name = key.removesuffix("_id") + "__key" if found.is_relation else "key"
        raise ValueError(wording.format(field=shorten(by_name.replace("__exact", ""))))
    value, has_token = _values(lookup, value, lambda item: _convert(typed, item), tokens_with)
    return Term(
        key, "field", found.name, lookup, value, part, refers_to, has_token, found.is_relation
    )


def _convert(typed: Any, item: Any) -> Any:
    whole = isinstance(typed, models.IntegerField)
    try:
        dbref = whole and typed.primary_key and isinstance(item, str)
        value = typed.to_python(item.removeprefix("#") if dbref else item)
    except (ValidationError, TypeError, OverflowError, AttributeError):
        value = None
    mistyped = isinstance(item, bool) and not isinstance(typed, models.BooleanField)
    rounded = whole and isinstance(item, float) and item != value
    if value is None or mistyped or rounded or (whole and abs(value) >= 2**63):
        wording = _("that takes {kind}, and {value} is none.")
        raise ValueError(wording.format(value=shorten(repr(item)), kind=_kind_of_value(typed)))
    if isinstance(value, datetime) and settings.USE_TZ and timezone.is_naive(value):
        return timezone.make_aware(value)
    return value


def _kind_of_value(typed: Any) -> str:
    kinds = (
        (models.BooleanField, _("true or false")),
        (models.IntegerField, _("a whole number")),
        (models.FloatField | models.DecimalField, _("a number")),
        (models.DateField, _("a date, such as 2030-01-31")),
        (models.TimeField, _("a time, such as 18:00")),
        (models.UUIDField, _("a UUID")),
    )
    return next((words for field, words in kinds if isinstance(typed, field)), _("text"))
