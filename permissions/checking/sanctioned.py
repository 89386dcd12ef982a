"""The sanctions that someone is under: what, why and until when."""

import time
from typing import Any

from permissions.checking.puppets import keys_in_play
from permissions.core.names import covering
from permissions.core.sanctions import SANCTIONS, WARN, Sanction
from permissions.core.subject import Subject
from permissions.core.text import _, as_sentence, with_reason
from permissions.core.times import FOREVER, spell_duration
from permissions.storage.models import LogEntry

_MOST_READ = 20  # entries of the log


def in_force(subject: Subject) -> dict[Sanction, float]:
    """Each with its end, the gravest first. A denial of `action:*` is a mute too."""
    denials = {each: covering(name, subject.denials) for name, each in SANCTIONS.items()}
    return {each: subject.denials[denial] for each, denial in denials.items() if denial}


def state_of(sanction: Sanction, subject: Subject, who: Any, *, says_why: bool = True) -> str:
    """`muted for another 3 days: spam`."""
    end, state = in_force(subject)[sanction], sanction.words().state
    if sanction is WARN:
        text = state
    elif end < FOREVER:
        left = spell_duration(end - time.time())
        text = _("{state} for another {time}").format(state=state, time=left)
    else:
        text = _("{state} until staff lift it").format(state=state)
    has_reason = says_why and sanction.name in subject.denials
    return with_reason(text, reason_for(sanction, keys_in_play(who)) if has_reason else "")


def you_are(sanction: Sanction, subject: Subject, who: Any) -> str:
    text = _("you are {state}").format(state=state_of(sanction, subject, who))
    return as_sentence(text) + how_to_appeal(sanction)


def how_to_appeal(sanction: Sanction) -> str:
    return _(" To answer, type: appeal <text>") if sanction.may_be_appealed else ""


def reason_for(sanction: Sanction, owners: list[str]) -> str:
    """The last that was given since it began, as far as the log still has it."""
    entries = LogEntry.objects.filter(kind="denial", name=sanction.name, target__in=owners)
    undone = set()
    for entry in entries.order_by("-pk")[:_MOST_READ]:
        undone.add(entry.undoes)
        if entry.undoes or entry.batch in undone:
            continue
        if entry.after is None or entry.action not in (sanction.imposing, ""):
            break
        if entry.reason or entry.before is None or sanction is WARN:
            return str(entry.reason)
    return ""
