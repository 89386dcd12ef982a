"""A constraint as a QuerySet filter. It uses subqueries, not joins, so no row comes twice."""

import re
from collections.abc import Iterable
from typing import Any

from django.db import connection
from django.db.models import F, Lookup, Q
from django.db.models.expressions import RawSQL

from permissions.checking.constraints.match import NOTHING, attribute_passes, failure, wanted
from permissions.checking.constraints.parse import Node, Term
from permissions.storage.records import owner_column, tag_links

NO_ROWS = Q(pk__in=[])

_GLOBS = {"contains": "*{}*", "startswith": "{}*", "endswith": "*{}"}


class _Glob(Lookup):
    """SQLite's LIKE ignores case. Its GLOB does not."""

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        lhs, lhs_params = self.process_lhs(compiler, connection)
        rhs, rhs_params = self.process_rhs(compiler, connection)
        return f"{lhs} GLOB {rhs}", [*lhs_params, *rhs_params]


def among(ids: Iterable[int]) -> Q:
    """Written out, since a database takes only so many parameters."""
    listed = ",".join(str(int(pk)) for pk in ids)
    return Q(pk__in=RawSQL(listed, [])) if listed else NO_ROWS


def as_filter(node: Node, who: Any) -> Q:
    terms = [_term(node.model, term, who) for term in node.terms]
    return Q(*terms, *(_related(node.model, r, child, who) for r, child in node.children.items()))


def _related(model: Any, relation: Any, child: Node, who: Any) -> Q:
    rows = child.model._base_manager.filter(as_filter(child, who))
    options = [Q(**{f"{relation.name}__in": rows})]
    if not failure(child, None, who):
        options.append(Q(**{f"{relation.name}__isnull": True}))
    if not relation.concrete or relation.many_to_many:
        options = [Q(pk__in=model._base_manager.filter(q).values("pk")) for q in options]
    return Q(*options, _connector=Q.OR)


def _term(model: Any, term: Term, who: Any) -> Q:
    if (expected := wanted(term, who)) is NOTHING:
        return NO_ROWS
    if term.source == "field":
        path = (term.name, "pk" if term.is_relation else None, term.part)
        return _compare("__".join(filter(None, path)), term.lookup, expected)
    if term.source == "tag":
        links = tag_links(model, None).filter(tag__db_category=term.name)
        if term.lookup != "isnull":
            links = links.filter(_compare("tag__db_key", term.lookup, expected))
        has = Q(pk__in=links.values(owner_column(model)))
    else:
        has = among(_with_attribute(model, term, expected))
    return ~has if term.lookup == "isnull" and expected else has


def _compare(column: str, lookup: str, expected: Any) -> Q:
    if lookup in _GLOBS and connection.vendor == "sqlite":
        return Q(_Glob(F(column), _GLOBS[lookup].format(re.sub(r"[*?\[]", r"[\g<0>]", expected))))
    return Q(**{f"{column}__{lookup}": expected})


def _with_attribute(model: Any, term: Term, expected: Any) -> Iterable[int]:
    """Values are pickled, so those of this key are read now and compared in Python."""
    links = model.db_attributes.through.objects.filter(
        attribute__db_key__iexact=term.name,
        attribute__db_category=None,
        attribute__db_attrtype=None,
    )
    owner = model.db_attributes.field.m2m_field_name()
    rows = links.values_list(owner, "attribute__db_value", "attribute__db_strvalue")
    expected = False if term.lookup == "isnull" else expected
    return [pk for pk, *stored in rows if attribute_passes(term, stored[0], stored[1], expected)]
