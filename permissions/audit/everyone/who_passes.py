"""Who passes a check, and whom someone may examine: found by asking the check itself."""

import re
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

from evennia.accounts.models import AccountDB
from evennia.locks.lockhandler import LockHandler
from evennia.objects.models import ObjectDB

from permissions.audit.everyone.ask_everyone import ask_everyone
from permissions.audit.everyone.batch_loading import briefly_loaded, load, those_who
from permissions.audit.explanations import explain_as_typed, explain_in_zone, explain_term
from permissions.checking.answers import answer
from permissions.checking.crowds import Crowd, Marks, People, grouped, reading_everyone
from permissions.checking.known_zones import known_zone
from permissions.checking.lock_decision import decide_as_is
from permissions.checking.locks import Ask, global_locks, lock_of, read
from permissions.checking.slices import Work, finish
from permissions.checking.stand_in import NeedsRealPerson, StandIn
from permissions.checking.subjects import subject_of
from permissions.config import valid_name
from permissions.core.names import COMMAND
from permissions.core.subject import Subject
from permissions.core.zones import within, zones_given
from permissions.storage import owner_rows

_PLAIN_ACCESS = ("evennia.objects.objects", "evennia.accounts.accounts", "evennia.comms.comms")
_PAGE = 2500  # people, whose locks are read in one short step
_ID = re.compile(r"id\(#?\d+\)")


def who_can(obj: Any, access_type: str) -> list[Any]:
    """The accounts and characters with that access; offline characters as if being played."""
    return load(finish(with_access(finish(reading_everyone()), obj, access_type)).in_order())


def holders(name: str, *, zone: str | None = None) -> list[Any]:
    """The accounts and characters that pass `name`; offline characters as if being played."""
    name, zone = valid_name(name), None if zone is None else known_zone(zone)
    return load(finish(passing(finish(reading_everyone()), name, zone)).in_order())


def with_access(crowd: Crowd, obj: Any, access_type: str) -> Work[People]:
    def of_stand_in(subject: Subject, stand_in: StandIn) -> bool:
        if not asks_only_its_locks(obj) or (stand_in.is_object and subject.held.zoned):
            raise NeedsRealPerson
        ask = Ask(subject, stand_in, obj, access_type)
        return subject.bypass or decide_as_is(ask, lock_of(obj, access_type))

    return ask_everyone(
        crowd, of_stand_in, lambda who: obj.access(who, access_type), by_policy=True
    )


def allowed_by(crowd: Crowd, obj: Any, term: str) -> Work[People]:
    """As `explain_term` asks it."""
    lock = read(f"asked:{term}")[1]

    def of_stand_in(subject: Subject, stand_in: StandIn) -> bool:
        if stand_in.is_object and subject.held.zoned:
            raise NeedsRealPerson
        return subject.bypass or decide_as_is(Ask(subject, stand_in, obj), lock)

    return ask_everyone(
        crowd, of_stand_in, lambda who: explain_term(who, obj, term), by_policy=True
    )


def passing(crowd: Crowd, name: str, zone: str | None = None) -> Work[People]:
    if zone is None:
        of_stand_in = partial(_passes_where_they_stand, name)
        return ask_everyone(crowd, of_stand_in, partial(_passes, name), by_policy=False)

    def passes_there(subject: Subject, stand_in: StandIn) -> bool:
        counted = filter(None, (subject, within(subject, frozenset([zone]))))
        return subject.bypass or any(answer(each, name, stand_in) for each in counted)

    return ask_everyone(
        crowd, passes_there, partial(explain_in_zone, name=name, zone=zone), by_policy=False
    )


def _passes(name: str, who: Any) -> bool:
    """A command that a power or a grant in a zone opens counts, though `check` leaves it out."""
    held = subject_of(who).held
    may_be_opened = name.startswith(COMMAND) and (held.zoned or held.has_powers)
    return bool(who.permissions.check(name) or (may_be_opened and explain_as_typed(who, name)))


def _passes_where_they_stand(name: str, subject: Subject, stand_in: StandIn) -> bool:
    if subject.bypass or answer(subject, name, stand_in):
        return True
    there = within(subject, zones_given(subject), at_play=True) if stand_in.is_object else None
    is_typed = name.startswith(COMMAND)
    if is_typed and subject.held.has_powers:
        raise NeedsRealPerson
    if there and (is_typed or len(zones_given(there)) > 1 or answer(there, name, stand_in)):
        raise NeedsRealPerson
    return False


def asks_only_its_locks(obj: Any) -> bool:
    is_evennias = getattr(getattr(type(obj), "access", None), "__module__", "") in _PLAIN_ACCESS
    return is_evennias and type(obj.locks) is LockHandler


def without_ids(locks: str) -> str:
    return _ID.sub("id()", locks)


def lock_marks(people: People) -> Work[Marks]:
    """The same for those with one typeclass, and the same locks but for the ids in them."""
    marks: Marks = {AccountDB: {}, ObjectDB: {}}
    mark = lru_cache(64)(lambda typeclass, locks: f"{typeclass} {without_ids(locks)}")
    for model, marked in marks.items():
        ids = sorted(people.of(model))
        for start in range(0, len(ids), _PAGE):
            yield None
            for pk, typeclass, locks in owner_rows.read_locks(model, ids[start : start + _PAGE]):
                # Without its own id, one account's lock string is mostly the next one's.
                marked[pk] = mark(typeclass, (locks or "").replace(f"id({pk})", "id()"))
    return marks


def examinable_among(
    people: People, asker: Any, may_examine: Callable[[Any], bool]
) -> Work[People]:
    allowed, personal = People(), People()
    marks = yield from lock_marks(people)
    for group in (g for model in marks for g in grouped(model, marks[model].items()).values()):
        with briefly_loaded(group.in_order(1)) as samples:
            if not (samples and _stands_for_all(samples[0], asker)):
                personal |= group
            elif may_examine(samples[0]):
                allowed |= group
        yield None
    allowed |= yield from those_who(may_examine, personal)
    return allowed


def _stands_for_all(sample: Any, asker: Any) -> bool:
    """Whether the asker's names alone decide if they may examine one with these locks."""
    if not asks_only_its_locks(sample):
        return False
    subject, lock = subject_of(asker), lock_of(sample, "examine")
    if subject.bypass:
        return True
    if lock and not lock.memo:
        return False
    if lock and lock.test(Ask(subject, asker, sample, "examine")):
        return True
    everywhere = global_locks().get("examine")
    has_other_way = subject.held.zoned or (everywhere and not everywhere.memo)
    return not (has_other_way and isinstance(sample, ObjectDB))
