"""Three tables as they are stored. Each page lists, adds, and deletes what is ticked."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import partial
from typing import Any

from django.db.models import Q

from permissions import models
from permissions.audit.directory import value_of
from permissions.audit.everyone.batch_loading import briefly_loaded, load
from permissions.audit.search import find_person
from permissions.changing.validation import owner_key
from permissions.checking.language import language, validate_locale
from permissions.checking.puppets import own_keys
from permissions.config import canonical, display, valid_name
from permissions.core.change_syntax import Tail
from permissions.core.facts import OWNED, Change, Fact
from permissions.core.names import MAX_DESCRIPTION, MAX_LENGTH, split_zone
from permissions.core.sanctions import SANCTIONS
from permissions.core.text import _
from permissions.grants import actions as grants, edges, labels
from permissions.moderation import actions as moderation
from permissions.running.actions import Outcome
from permissions.web.admin import form_fields, menu
from permissions.web.admin.blocks import (
    PER_PAGE,
    Block,
    Box,
    Table,
    page_number,
    paged,
    pressing,
    tick,
    unpacked,
)
from permissions.web.admin.form_fields import Suggesting, plain, reason_box
from permissions.web.admin.markup import lasts, link
from permissions.web.admin.serving import Visit
from permissions.web.admin.submitting import confirming, out_of_date, submitted


class RawTable(ABC):
    model: Any
    kinds: tuple[str, ...]  # of the facts that it holds
    searched: tuple[str, ...]  # the columns, by which it is sorted too

    @abstractmethod
    def fact(self, row: Any) -> Fact: ...

    @abstractmethod
    def cells(self, visit: Visit, row: Any) -> dict[str, object]:
        """By their column's title."""

    @abstractmethod
    def boxes(self, visit: Visit) -> list[Box]:
        """Of the form that adds a row. None, if the viewer may not."""

    @abstractmethod
    def add(self, visit: Visit) -> Outcome: ...

    @abstractmethod
    def delete(self, visit: Visit, facts: list[Fact], reason: str) -> Iterator[Outcome]: ...

    def rows(self) -> Any:
        return self.model.objects.order_by(*self.searched, "pk")

    def removable(self, visit: Visit, rows: list[Any]) -> set[Fact]:
        return visit.removable(map(self.fact, rows))

    def query(self, row: Any) -> dict[str, str]:
        """That of the page with this row."""
        return {"q": getattr(row, self.searched[0])}

    @property
    def _address(self) -> str:
        return f"{self.model._meta.model_name}/"

    def page(self, visit: Visit) -> Any:
        doing = {"add": partial(self.add, visit), "delete": partial(self._delete_ticked, visit)}
        is_deleting = visit.pressed == ["delete"]
        back = visit.here if is_deleting else visit.links.to(self._address)
        if done := submitted(visit, doing, back, self._ticked(visit), always_asks=is_deleting):
            return done
        boxes = self.boxes(visit)
        adding = visit.form("add", _("Add"), [*boxes, reason_box()], {"add": _("Save")})
        blocks = [visit.search(), self._table(visit), adding if boxes else None]
        is_for_the_form = visit.request.path.endswith("/add/") or visit.asked("name")
        return visit.page(
            menu.entry_of(self._address).title, blocks[::-1] if is_for_the_form else blocks
        )

    def _table(self, visit: Visit) -> Block:
        rows = self.rows()
        for word in visit.asked("q")[:MAX_LENGTH].lower().split()[:5]:
            rows = rows.filter(
                Q(*((f"{c}__icontains", word) for c in self.searched), _connector=Q.OR)
            )
        shown, foot = paged(
            visit.request, "rows", rows[: page_number(visit.request, "rows") * PER_PAGE + 1]
        )
        removable, ticked = self.removable(visit, shown), self._ticked(visit)
        cells = [self.cells(visit, row) for row in shown]
        body = [
            [
                self._box(visit, self.fact(row), ticked) if self.fact(row) in removable else "",
                *each.values(),
            ]
            for row, each in zip(shown, cells, strict=True)
        ]
        title, columns = menu.entry_of(self._address).title, ["", *cells[0]] if cells else []
        table = Table("rows", title, columns, body, _("There is nothing to show."), foot)
        if not removable:
            return table
        return visit.form("ticks", "", [], {"delete": _("Delete those ticked")}, body=table)

    def _box(self, visit: Visit, fact: Fact, ticked: list[Fact]) -> str:
        whose = (
            visit.links.display_name(fact.target)
            if fact.kind in OWNED
            else visit.links.plain(fact.target)
        )
        label = f"{whose} {visit.links.plain(fact.name)}"
        return tick("ticked", pressing(*fact), label, is_ticked=fact in ticked)

    def _ticked(self, visit: Visit) -> list[Fact]:
        parts = (unpacked(value) for value in visit.ticked("ticked"))
        return [Fact(*each) for each in parts if len(each) == 3 and each[0] in self.kinds]

    def _delete_ticked(self, visit: Visit) -> Outcome:
        if not (facts := self._ticked(visit)):
            raise ValueError(_("Tick what is to be deleted."))
        if any(value_of(fact) is None for fact in facts):
            raise out_of_date()
        return Outcome.of(self.delete(visit, facts, visit.posted("reason")))

    def delete_page(self, visit: Visit, row: Any) -> Any:
        def deleting(reason: str) -> Outcome:
            return Outcome.of(self.delete(visit, [self.fact(row)], reason))

        back = visit.links.to(self._address)
        parent = link(back, menu.entry_of(self._address).title)
        return confirming(visit, _("Delete this row?"), _("Delete"), deleting, back, parent=parent)


class _Edges(RawTable):
    model, searched = models.Edge, ("source", "target")
    kinds = ("inherit", "depend")

    def _links(self) -> dict[str, str]:
        return {"inherit": _("also has"), "depend": _("counts only with")}

    def fact(self, row: Any) -> Fact:
        return Fact(row.kind, canonical(row.source), canonical(row.target))

    def cells(self, visit: Visit, row: Any) -> dict[str, object]:
        return {
            _("Rank, group or permission"): visit.links.spelled(row.source),
            _("Link"): self._links()[row.kind],
            _("Permission"): visit.links.spelled(row.target),
        }

    def boxes(self, visit: Visit) -> list[Box]:
        """Leaders give to their own groups on those groups' pages."""
        kinds = list(self._links().items())[: 2 if visit.giver.is_developer else 1]
        boxes = [
            Box("source", _("Rank, group or permission"), Suggesting("name", required=True)),
            form_fields.choice_box("kind", _("Link"), kinds),
            Box("target", _("Permission"), Suggesting("name", required=True)),
        ]
        return boxes if visit.giver.is_admin else []

    def add(self, visit: Visit) -> Outcome:
        source, elsewhere = split_zone(form_fields.read_one_name(visit.posted("source"), visit.who))
        name, zone = split_zone(form_fields.read_one_name(visit.posted("target"), visit.who))
        if elsewhere:
            raise ValueError(_("The zone goes after the second permission."))
        linking = edges.depend if visit.posted("kind") == "depend" else edges.inherit
        return linking(visit.actor, source, Tail([name], zone, reason=visit.posted("reason")))

    def delete(self, visit: Visit, facts: list[Fact], reason: str) -> Iterator[Outcome]:
        plan = [Change(fact, None) for fact in facts]
        yield edges.change_edges(visit.actor, plan, reason)


class _Labels(RawTable):
    model, searched = models.Label, ("name", "locale", "text")
    kinds = ("label",)

    def fact(self, row: Any) -> Fact:
        return Fact("label", row.name, row.locale)

    def query(self, row: Any) -> dict[str, str]:
        return {"name": row.name, "locale": row.locale}

    def cells(self, visit: Visit, row: Any) -> dict[str, object]:
        return {
            _("Permission"): visit.links.spelled(row.name),
            _("Language"): row.locale,
            _("Label"): link(visit.links.to("label/", **self.query(row)), row.text),
            _("Description"): row.description,
        }

    def _opened(self, visit: Visit) -> Fact:
        return Fact("label", visit.asked("name"), visit.asked("locale"))

    def boxes(self, visit: Visit) -> list[Box]:
        """Filled in, if the address names a label."""
        fact = self._opened(visit)
        label = (fact.target and value_of(fact)) or {}
        return [
            Box("name", _("Permission"), Suggesting("name", required=True), fact.target),
            Box("locale", _("Language"), plain(required=True), fact.name or language()),
            Box("text", _("Label"), plain(required=True, maxlength=MAX_LENGTH), label.get("text")),
            Box(
                "description",
                _("Description"),
                plain(maxlength=MAX_DESCRIPTION),
                label.get("description"),
            ),
        ]

    def add(self, visit: Visit) -> Outcome:
        name, locale = valid_name(visit.posted("name")), validate_locale(visit.posted("locale"))
        if (fact := Fact("label", name, locale)) != self._opened(visit) and value_of(fact):
            raise ValueError(_("That has a label already. Open it from the list to change it."))
        text, description, reason = map(visit.posted, ("text", "description", "reason"))
        if not text:
            raise ValueError(_("Type the label. To remove one, tick it in the list."))
        return labels.set_label(visit.actor, name, text, description, locale, reason)

    def delete(self, visit: Visit, facts: list[Fact], reason: str) -> Iterator[Outcome]:
        return (labels.set_label(visit.actor, f.target, None, "", f.name, reason) for f in facts)


class _Assignments(RawTable):
    model, searched = models.Assignment, ("name",)
    kinds = ("grant", "denial")

    def rows(self) -> Any:
        return super().rows().exclude(expires__lte=time.time())

    def fact(self, row: Any) -> Fact:
        return Fact("denial" if row.denial else "grant", row.owner, canonical(row.name))

    def removable(self, visit: Visit, rows: list[Any]) -> set[Fact]:
        visit.links.meet(row.owner for row in rows)
        named = [row for row in rows if visit.links.display_name(row.owner)]
        facts = super().removable(visit, named)
        locked = {fact for fact in facts if not visit.giver.is_delegate(fact.name)}
        with briefly_loaded(sorted({fact.target for fact in locked})) as owners:
            shut = {owner_key(owner) for owner in owners if not grants.may_edit(owner, visit.who)}
        return facts - {fact for fact in locked if fact.target in shut}

    def cells(self, visit: Visit, row: Any) -> dict[str, object]:
        return {
            _("Who"): visit.links.person(row.owner),
            _("Permission"): visit.links.spelled(row.name),
            _("Kind"): _("Denied") if row.denial else _("Given"),
            _("Time left"): lasts(row.expires),
        }

    def boxes(self, visit: Visit) -> list[Box]:
        hint = _("An account as *name, or a character.")
        return [
            Box("who", _("Who"), Suggesting("person", required=True), help=hint),
            Box("name", _("Permission"), Suggesting("givable", required=True)),
            form_fields.choice_box("denial", _("Kind"), [("", _("Given")), ("on", _("Denied"))]),
            form_fields.time_box(),
        ]

    def add(self, visit: Visit) -> Outcome:
        who, is_denial = find_person(visit.posted("who"), or_thing=True), visit.posted("denial")
        name, zone = split_zone(
            stored := form_fields.read_one_name(visit.posted("name"), visit.who)
        )
        tail = form_fields.tail_for(visit, [display(name)])._replace(zone=zone)
        if not (is_denial or tail.span.is_timed):
            raise ValueError(_("Give a time. To give for good, open their page under People."))
        grants.refuse_unless_editable(visit.actor, who, [stored])
        return (grants.deny if is_denial else grants.give)(
            visit.actor, visit.acting_on([who]), tail
        )

    def delete(self, visit: Visit, facts: list[Fact], reason: str) -> Iterator[Outcome]:
        """The actor's own come last, as one of those may be what lets them delete the others."""
        actor, own = visit.actor, own_keys(visit.who)
        for fact in sorted(facts, key=lambda fact: fact.target in own):
            (name, zone), is_denial = split_zone(fact.name), fact.kind == "denial"
            if not (owners := load([fact.target])):  # deleted while the app was not installed
                yield actor.change([Change(fact, None)], reason)
            elif is_denial and name in SANCTIONS:
                yield moderation.lift(actor, SANCTIONS[name], owners, Tail([], reason=reason))
            else:
                grants.refuse_unless_editable(actor, owners[0], [fact.name])
                removing = grants.lift if is_denial else grants.take
                yield removing(
                    actor, visit.acting_on(owners), Tail([display(name)], zone, reason=reason)
                )


TABLES: dict[str, RawTable] = {"edge": _Edges(), "label": _Labels(), "assignment": _Assignments()}
