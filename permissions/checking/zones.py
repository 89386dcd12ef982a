"""What lies in a zone, who stands in one, and so when a grant in a zone counts."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, TypeVar

from evennia.commands.command import Command
from evennia.objects.models import ObjectDB

from permissions.checking.contexts import temporarily
from permissions.checking.entities import is_player_character, surroundings, tags_of
from permissions.checking.puppets import puppet_of
from permissions.core.subject import Subject
from permissions.core.zones import InZones, within

T = TypeVar("T")
NOWHERE: frozenset[str] = frozenset()

# The puppet whose running command only a grant in a zone let in.
let_in: ContextVar[Any] = ContextVar("permissions_let_in", default=None)
# While a lock is asked: the puppet, and what it counts as for a game's lock function too.
_settled: ContextVar[tuple[Any, InZones | None] | None] = ContextVar(
    "permissions_settled", default=None
)


def zones_of(obj: Any, puppet: Any = None) -> frozenset[str]:
    """The zones that `obj` lies in. What `puppet` carries lies where it stands."""
    if not (isinstance(obj, ObjectDB) and obj.pk):
        return NOWHERE
    for link in surroundings(obj, through_rooms=True):
        if is_player_character(link) and (link is obj or link != puppet):
            return NOWHERE
    *_containers, room = surroundings(obj)
    own, rooms = tags_of(obj, "zone"), frozenset(tags_of(room, "zone"))
    return rooms.intersection(own) if own else rooms


def stands_in(who: Any) -> frozenset[str]:
    puppet = puppet_of(who)
    return zones_of(puppet.db_location) if puppet else NOWHERE


def counted_in(subject: Subject, zones: frozenset[str], *, at_play: bool = False) -> InZones | None:
    """Remembered with the subject's answers. None if it was given nothing there."""
    key = (zones, at_play)
    known: Any = subject.answers.get(key)
    if known is None:
        known = within(subject, zones, at_play=at_play) or False
        subject.remember(key, known)
    return known or None


def counted_at(subject: Subject, who: Any, obj: Any) -> InZones | None:
    """What `subject` also counts as, for a question about `obj`."""
    puppet = puppet_of(who) if subject.held.zoned else None
    return counted_in(subject, zones_of(obj, puppet)) if puppet else None


def counted_here(subject: Subject, who: Any) -> InZones | None:
    """The same for a question about nothing in particular."""
    if not (puppet := puppet_of(who) if subject.held.zoned else None):
        return None
    if (settled := _settled.get()) and settled[0] == puppet:
        return settled[1]
    return counted_in(subject, stands_in(puppet), at_play=let_in.get() != puppet)


def counted_for_lock(subject: Subject, who: Any, locked: Any) -> InZones | None:
    """Nothing for the lock of an account, a channel, a script or a help entry."""
    if locked is None or isinstance(locked, Command):
        return counted_here(subject, who)
    return counted_at(subject, who, locked)


def counted_in_passing(subject: Subject, who: Any, locked: Any) -> Subject:
    """For a lock function that a game's own calls, perhaps in the middle of a lock."""
    if (settled := _settled.get()) and settled[0] == puppet_of(who):
        return settled[1] or subject
    return counted_for_lock(subject, who, locked) or subject


def asked_as(subject: Subject, who: Any, question: Callable[[Subject], T]) -> T:
    """So that a check which the question makes in passing is of the same subject."""
    with temporarily(_settled, (puppet_of(who), subject if isinstance(subject, InZones) else None)):
        return question(subject)


def either(
    subject: Subject, zoned: InZones | None, who: Any, question: Callable[[Subject], bool]
) -> bool:
    """A grant in a zone only ever adds: under `not` it takes nothing away."""
    return any(asked_as(each, who, question) for each in (subject, zoned) if each)
