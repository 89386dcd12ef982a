"""The tables that Django makes for a many-to-many field, such as an object's tags."""

from functools import cache
from typing import Any, NamedTuple


class Link(NamedTuple):
    owner: Any  # both are primary keys
    target: Any


class Links(NamedTuple):
    table: Any
    owner: Any  # the model that has the field
    target: Any
    columns: tuple[str, str]

    def of(self, row: Any) -> Link:
        return Link(*(getattr(row, column) for column in self.columns))

    def among(self, queryset: Any) -> list[Link]:
        return list(map(Link._make, queryset.values_list(*self.columns)))

    def is_stored(self, link: Link) -> bool:
        return bool(self.table.objects.filter(*zip(self.columns, link, strict=True)).exists())


@cache
def links_in(model: Any) -> Links | None:
    """None for any other model."""
    owner = model._meta.auto_created
    for field in owner._meta.local_many_to_many if owner else ():
        if field.remote_field.through is model:
            columns = f"{field.m2m_field_name()}_id", f"{field.m2m_reverse_field_name()}_id"
            return Links(model, owner, field.related_model, columns)
    return None
