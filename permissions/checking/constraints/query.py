"""A constraint as a QuerySet filter. It uses subqueries, not joins, so no row comes twice."""

from collections.abc import Iterable
from typing import Any

from django.db.models import Q
from django.db.models.expressions import RawSQL

from permissions.checking.constraints import match
from permissions.checking.constraints.parse import Negation, Node, Term
from permissions.storage.collation import compare
from permissions.storage.records import tag_links
from permissions.storage.sql import owner_column

NO_ROWS = Q(pk__in=[])


def among(ids: Iterable[int]) -> Q:
    """Written out, since a database takes only so many parameters."""
    listed = ",".join(str(int(pk)) for pk in ids)
    return Q(pk__in=RawSQL(listed, [])) if listed else NO_ROWS


def as_filter(node: Node, who: Any) -> Q:
    terms = [_term(node.model, term, who) for term in node.terms]
    terms += [_negated(each, who) for each in node.negations]
    return Q(*terms, *(_related(node.model, r, child, who) for r, child in node.children.items()))


def _negated(negation: Negation, who: Any) -> Q:
    if match.stands_for_nobody(negation.term, who):
        return NO_ROWS
    matching = negation.plain.model._base_manager.filter(as_filter(negation.plain, who))
    return ~Q(pk__in=matching.values("pk"))


def _related(model: Any, relation: Any, child: Node, who: Any) -> Q:
    rows = child.model._base_manager.filter(as_filter(child, who))
    options = [Q(**{f"{relation.name}__in": rows})]
    if not match.failure(child, None, who):
        options.append(Q(**{f"{relation.name}__isnull": True}))
    if not relation.concrete or relation.many_to_many:
        options = [Q(pk__in=model._base_manager.filter(q).values("pk")) for q in options]
    return Q(*options, _connector=Q.OR)


def _term(model: Any, term: Term, who: Any) -> Q:
    if (expected := match.wanted(term, who)) is match.NOTHING:
        return NO_ROWS
    if term.source == "field":
        path = (term.name, "pk" if term.is_relation else None, term.part)
        return compare("__".join(filter(None, path)), term.lookup, expected)
    if term.source == "tag":
        links = tag_links(model, None).filter(compare("tag__db_category", "exact", term.name))
        if term.lookup != "isnull":
            links = links.filter(compare("tag__db_key", term.lookup, expected))
        has = Q(pk__in=links.values(owner_column(model)))
    else:
        has = among(_with_attribute(model, term, expected))
    return ~has if term.lookup == "isnull" and expected else has


def _with_attribute(model: Any, term: Term, expected: Any) -> Iterable[int]:
    """Values are pickled, so those of this key are read now and compared in Python."""
    links = model.db_attributes.through.objects.filter(
        attribute__db_key__iexact=term.name,
        attribute__db_category=None,
        attribute__db_attrtype=None,
    )
    owner = model.db_attributes.field.m2m_field_name()
    rows = links.values_list(owner, *(f"attribute__db_{f}" for f in ("key", "value", "strvalue")))
    expected = False if term.lookup == "isnull" else expected
    return [
        pk
        for pk, key, value, strvalue in rows
        if key.lower() == term.name and match.attribute_passes(term, value, strvalue, expected)
    ]
