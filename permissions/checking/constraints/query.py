"""A constraint as a QuerySet filter. It uses subqueries, not joins, so no row comes twice."""

from collections.abc import Iterable
from typing import Any

from django.db.models import BooleanField, ExpressionWrapper, Q
from django.db.models.expressions import RawSQL

from permissions.checking.constraints import match
from permissions.checking.constraints.parse import Negation, Node, Term
from permissions.storage.collation import compare
from permissions.storage.records import tag_links
from permissions.storage.sql import owner_column

NO_ROWS = Q(pk__in=[])

_LONGEST_CHAIN = 50  # SQLite nests each OR in the next, and stops at a depth of 1,000
_MOST_PARAMETERS = 10_000  # a third of what SQLite takes, as the caller's query may have some
_MOST_NESTED = 5  # subqueries. SQLite's parser takes about ten, and fewer inside brackets.
_PARAMETERS_OF_A_TERM = 4  # besides its values: a tag's category, type and model


def among(ids: Iterable[int]) -> Q:
    """Written out, since a database takes only so many parameters."""
    listed = ",".join(str(int(pk)) for pk in ids)
    return Q(pk__in=RawSQL(listed, [])) if listed else NO_ROWS


def any_of(options: list[Q]) -> Q:
    if not all(options):  # an empty Q is every row, but Django drops it from an OR
        return Q()
    if len(options) <= _LONGEST_CHAIN:
        return Q(*options, NO_ROWS, _connector=Q.OR)
    chains = (options[at : at + _LONGEST_CHAIN] for at in range(0, len(options), _LONGEST_CHAIN))
    # Unwrapped, Django would join the chains into one again.
    return any_of([Q(ExpressionWrapper(any_of(chain), BooleanField())) for chain in chains])


def matching_any(rows: Any, nodes: list[Node], who: Any, *, at_once: bool) -> Q:
    """Unless `at_once`, each is asked now in a query of its own, and only the ids are left."""
    options = [as_filter(node, who) for node in nodes]
    if at_once or not all(options):
        return any_of(options)
    every = rows.order_by().values_list("pk", flat=True)
    ids = {pk for option in options for pk in every.filter(option)}
    return among(ids) if all(isinstance(pk, int) for pk in ids) else Q(pk__in=ids)


def fit_one_query(nodes: list[Node]) -> bool:
    if any(_nesting(node) > _MOST_NESTED for node in nodes):
        return False
    terms = (term for node in nodes for term in node.every_term())
    values = (len(term.value) if term.lookup == "in" else 1 for term in terms)
    return sum(count + _PARAMETERS_OF_A_TERM for count in values) <= _MOST_PARAMETERS


def _nesting(node: Node) -> int:
    related = (_nesting(child) + (1 if r.many_to_one else 2) for r, child in node.children.items())
    return max((*related, *(_nesting(each.plain) + 1 for each in node.negations)), default=0)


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
