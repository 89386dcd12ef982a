"""Who would gain and lose access by a change of locks that has not been made."""

from typing import Any

from permissions.audit.everyone.gains_and_losses import MOST_PEOPLE
from permissions.audit.everyone.who_passes import examinable_among, with_access
from permissions.audit.members import people_in_words
from permissions.audit.questions import may_examine
from permissions.checking.crowds import Crowd, People, reading_everyone
from permissions.checking.errors import Unauthorized
from permissions.checking.puppets import display_name
from permissions.checking.slices import Work
from permissions.core.text import _, some_of
from permissions.relocking.vetting import Locks, Relocker, with_locks


def trial_of_locks(asker: Any, locked: Any, locks: Locks) -> Work[list[str]]:
    """It names only those whom the asker may examine."""
    if why := Relocker(asker).refusal_for(locked, locks):
        wording = _("You can't change the locks of {name}: {why}.")
        raise Unauthorized(wording.format(name=display_name(locked), why=why))
    changed, crowd = with_locks(locked, locks), (yield from reading_everyone())
    lines = [_("Only a trial, so nothing was changed. Of those you may examine:")]
    for access_type, lock in locks.items():
        before = yield from with_access(crowd, locked, access_type)
        after = yield from with_access(crowd, changed, access_type)
        gaining = yield from _named(after - before, crowd, asker)
        losing = yield from _named(before - after, crowd, asker)
        lines += [
            _("  Would gain {type}: {who}").format(type=access_type, who=gaining),
            _("  Would lose {type}: {who}").format(type=access_type, who=losing),
        ]
        if not (lock and locked.locks.get(access_type)):
            wording = _(
                "  This takes a missing {type} lock as shut. Some commands take it as open."
            )
            lines.append(wording.format(type=access_type))
    if not may_examine(asker, asker):  # said whatever the lock is, so it tells of nobody
        lines.append(_("You may not examine players, so this may leave them all out."))
    if not any(changed.access(asker, access_type) for access_type in ("control", "edit")):
        wording = _("Warning: you would shut yourself out. For ten minutes, lock/undo still works.")
        lines.append(wording)
    return lines


def _named(people: People, crowd: Crowd, asker: Any) -> Work[str]:
    seen = yield from examinable_among(people, asker, lambda who: may_examine(who, asker))
    count, first = seen.by_person(crowd.players, MOST_PEOPLE)
    yield None
    return some_of(people_in_words(first), count) or _("nobody")
