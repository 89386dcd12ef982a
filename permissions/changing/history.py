"""Which logged changes still stand, and which of them are in the way of an undo."""

import json
import time
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from functools import cache, lru_cache
from itertools import chain
from typing import Any, NamedTuple

from django.db.models import TextField
from django.db.models.functions import Cast

from permissions.changing.erasing import erasing_groups
from permissions.changing.log import RAN_OUT, WITH_OWNER, signed
from permissions.checking.rules import as_list
from permissions.core import policy_parts
from permissions.core.facts import APPEAL, HANDOVER, LOCK, OWNED, Fact, Step, account_behind
from permissions.core.grants import from_json, unless_run_out
from permissions.core.guilds import Guild
from permissions.core.names import GROUP, split_zone, without_grant
from permissions.storage import fact_tables, holders, sql
from permissions.storage.cache import local
from permissions.storage.models import LogEntry


class Logged(NamedTuple):
    pk: int
    batch: str
    undoes: str
    step: Step


def read(entries: Any) -> list[Logged]:
    """Of a queryset, newest first."""
    texts = (Cast(column, TextField()) for column in ("before", "after"))
    rows = entries.values_list("pk", "batch", "undoes", *Fact._fields, *texts)

    @cache
    def values(kind: str, *stored: str | None) -> list[Any]:
        """Most entries of a large change have the same."""
        return [from_json(kind, text and json.loads(text)) for text in stored]

    return in_whole(
        Logged(pk, batch, undoes, Step(Fact(kind, target, name), *values(kind, before, after)))
        for pk, batch, undoes, kind, target, name, before, after in rows
    )


def in_whole(entries: Iterable[Logged]) -> list[Logged]:
    """Newest first. Where only part of a policy was logged, the rest is traced back from today."""
    found, traced = sorted(entries, reverse=True), dict[Fact, Any]()
    for place, entry in enumerate(found):
        fact, before, after = entry.step
        if fact.kind == "policy":
            later = traced[fact] if fact in traced else fact_tables.read(fact)
            step = Step(fact, *policy_parts.made_whole(before, after, later))
            found[place], traced[fact] = entry._replace(step=step), step.before
    return found


def last_change(by: Any, among: Any = LogEntry.objects) -> Any:
    """The entry that an undo without a number is about: their last, less what they took back."""
    return last_standing(among.filter(actor=signed(by)[0], trusted=False).exclude(kind=APPEAL))


def last_standing(entries: Any) -> Any:
    """Of a queryset, or None."""
    earlier, cancelled = entries.order_by("-pk"), set[str]()
    while last := earlier.exclude(batch__in=cancelled).first():
        if not (last.undoes and entries.filter(batch=last.undoes).exists()):
            break
        earlier = entries.filter(pk__lt=last.pk).order_by("-pk")
        cancelled |= {last.batch, last.undoes}
    return last


def _standing(newest_first: list[Any]) -> list[Any]:
    """Without each change that another of them undid, and that undoing."""
    batches, cancelled = {entry.batch for entry in newest_first}, set[str]()
    for entry in newest_first:
        if entry.undoes in batches and entry.batch not in cancelled:
            cancelled |= {entry.batch, entry.undoes}
    return [entry for entry in newest_first if entry.batch not in cancelled]


def changed_since(number: int, facts: Collection[Fact], besides: str) -> list[int]:
    """The later entries about these facts that still stand, `besides` those of one batch."""
    marker = Logged(number, besides, "", Step(Fact("", ""), None, None))
    later = _History(facts, [marker]).since(marker, list(facts)) if facts else []
    return sorted({entry.pk for entry in later})


def holders_of(rule: Any) -> list[str]:
    return list(map(str, as_list(rule["holders"]))) if rule else []


@lru_cache(maxsize=256)
def group_behind(name: str) -> str | None:
    """The group or title that a name is, also in a zone, or is the `grant:` of."""
    bare = without_grant(split_zone(name)[0])
    return bare if bare.startswith(GROUP) else None


def groups_ended(step: Step) -> set[str]:
    """The group that it deletes, or the titles that it removes."""
    (kind, group, _name), before, after = step
    if kind == "titles":
        return set(Guild.of(group, before).titles) - set(Guild.of(group, after).titles)
    return {group} if kind == "group" and not after else set()


def obstacles(wanted: list[Logged], present: Mapping[Fact, Any]) -> dict[int, int | None]:
    """For each entry whose step back can't be made, the later entry that is in its way.

    That is None if the fact has been changed without an entry.
    """
    if not wanted:
        return {}
    built = _built_on({group for entry in wanted for group in groups_ended(entry.step)})
    needs = {entry.pk: _groups_needed(entry.step) for entry in wanted}
    foundations = {group: _foundations(group) for groups in needs.values() for group in groups}
    facts = chain((entry.step.fact for entry in wanted), *built.values(), *foundations.values())
    history, found = _History({*facts}, wanted), dict[int, int | None]()

    def later_than(entry: Logged) -> list[Logged]:
        in_the_way = history.since(entry, [entry.step.fact])
        for group in groups_ended(entry.step):
            in_the_way += history.since(entry, built[group])
        for group in needs[entry.pk]:
            since = history.since(entry, foundations[group])
            in_the_way += [later for later in since if group in groups_ended(later.step)]
        return in_the_way

    for entry in wanted:
        if not history.is_empty and (in_the_way := later_than(entry)):
            found[entry.pk] = max(in_the_way).pk
        elif present.get(entry.step.fact) != history.last_value(entry):
            found[entry.pk] = None
    return found


def _built_on(groups: set[str]) -> dict[str, list[Fact]]:
    """All that is stored of each of these groups and titles, and would be stranded without it."""
    built: dict[str, list[Fact]] = defaultdict(list)
    if groups:
        facts = [fact for fact, _value in erasing_groups(sorted(groups))]
        facts += [Fact("titles", group) for group in groups]
        stored = fact_tables.present(facts) | fact_tables.every("depend", target=groups)
        for fact, value in stored.items():
            for group in _groups_needed(Step(fact, None, value)):
                built[group].append(fact)
    return built


def _groups_needed(step: Step) -> set[str]:
    """The groups and titles of which it would store something."""
    (kind, target, name), before, after = step
    if kind in OWNED:  # of which a change may have thousands
        return {group} if after and (group := group_behind(name)) else set()
    names = {*holders_of(after)} - {*holders_of(before)} if kind == "rule" else {target, name}
    return set(filter(None, map(group_behind, names))) if after else set()


def _foundations(group: str) -> list[Fact]:
    """The facts by which it may exist: as a group, or as a guild's title."""
    return [Fact("group", group), Fact("titles", group.rpartition(":")[0])]


class _History:
    """What has been logged about some facts, since the first of some entries."""

    def __init__(self, facts: Collection[Fact], entries: list[Logged]) -> None:
        self._guilds = local.cache.graph().guilds
        self._logged: dict[Fact, list[Logged]] = defaultdict(list)
        rows = LogEntry.objects.filter(pk__gt=min(entries).pk)
        if len(batches := {entry.batch for entry in entries}) == 1:
            rows = rows.exclude(batch__in=batches)
        for later in read(self._narrowed(rows, facts)):
            self._logged[self._topic(later.step.fact)].append(later)

    @property
    def is_empty(self) -> bool:
        return not self._logged

    def _narrowed(self, rows: Any, facts: Collection[Fact]) -> Any:
        if len(targets := {fact.target for fact in facts}) <= sql.MOST_PARAMETERS:
            return rows.filter(target__in=targets)
        topics = {self._topic(fact).name for fact in facts}
        names = {name for topic in topics for name in local.cache.graph().with_titles(topic)}
        return rows.filter(name__in=names) if len(names) <= sql.MOST_PARAMETERS else rows

    def _topic(self, fact: Fact) -> Fact:
        """A member has one title, so all of a guild's count as one. So do a thing's locks."""
        if fact.kind in (LOCK, HANDOVER):
            return fact._replace(name="")
        guild = self._guilds.get(fact.name) if fact.kind == "grant" else None
        return fact._replace(name=guild.name) if guild else fact

    def _after(self, entry: Logged, fact: Fact) -> list[Logged]:
        logged = self._logged.get(self._topic(fact), ()) if self._logged else ()
        return [later for later in logged if later.pk > entry.pk and later.batch != entry.batch]

    def since(self, entry: Logged, facts: list[Fact]) -> list[Logged]:
        """The later changes to them that still stand."""
        each = filter(None, (self._after(entry, fact) for fact in facts))
        return [later for logged in each for later in _standing(logged) if _counts(later)]

    def last_value(self, entry: Logged) -> Any:
        """What the log says that its fact is now."""
        steps = (later.step for later in self._after(entry, entry.step.fact))
        last = next((s.after for s in steps if s.fact == entry.step.fact), entry.step.before)
        return unless_run_out(last, time.time())


def _counts(later: Logged) -> bool:
    """What time did is in nobody's way, nor is a deleted account's joining or leaving a rule."""
    (fact, before, after), now = later.step, time.time()
    if later.undoes == RAN_OUT or (later.undoes == WITH_OWNER and fact.kind == "rule"):
        return False
    if fact.kind == "rule" and before and after:
        return _without_the_gone(before) != _without_the_gone(after)
    return bool(unless_run_out(before, now) != unless_run_out(after, now))


def _without_the_gone(rule: dict[str, Any]) -> dict[str, Any]:
    accounts = {name: key for name in holders_of(rule) if (key := account_behind(name))}
    existing = holders.display_names(set(accounts.values()))
    gone = {name for name, key in accounts.items() if key not in existing}
    return {**rule, "holders": [name for name in holders_of(rule) if name not in gone]}
