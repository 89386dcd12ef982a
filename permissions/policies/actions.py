"""Setting a policy, and adding or removing one entry of it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from permissions.audit.handing_out import who_hands_out
from permissions.audit.typos import ids_in_use, typos_for
from permissions.changing.wording import replies_to
from permissions.checking.policies import get_policy
from permissions.checking.spoken import holders_called
from permissions.config import display, valid_name
from permissions.core import policies, policy_parts
from permissions.core.facts import Change, Fact
from permissions.core.policies import PolicyData
from permissions.core.text import _, capitalised, closest, section, shorten, with_likely
from permissions.running.actions import Actor, Outcome
from permissions.storage.cache import local

_MOST_NOTES = 5


def set_policy(actor: Actor, holder: str, policy: Mapping[str, Any] | None, reason: str) -> Outcome:
    """None, or an empty policy, removes it."""
    data = {} if policy is None else policies.validate(policy)
    return _edit(actor, holder, lambda present: data, reason)


def allow(
    actor: Actor,
    holder: str,
    subcategory: str,
    id_: str | None,
    actions: Sequence[str],
    reason: str,
) -> Outcome:
    entry = policies.entry(subcategory, id_, actions)

    def added(present: PolicyData) -> PolicyData:
        known = local.cache.graph().policies.get(valid_name(holder))  # which has been validated
        is_valid = known and known.data == present
        return policies.merged(present if is_valid else policies.validate(present), entry)

    return _edit(actor, holder, added, reason)


def disallow(actor: Actor, holder: str, entry: PolicyData, typed: str, reason: str) -> Outcome:
    def removed(present: PolicyData) -> PolicyData:
        if (left := policies.without(present, entry)) == present:
            wording = _("'{text}' is not in that policy. To see it, type: permpolicy {who}")
            raise ValueError(wording.format(text=shorten(typed), who=shorten(holder)))
        return left

    return _edit(actor, holder, removed, reason)


def _edit(
    actor: Actor, holder: str, edit: Callable[[PolicyData], PolicyData], reason: str
) -> Outcome:
    typos = typos_for(actor, [holder := valid_name(holder)])
    change = Change(Fact("policy", holder), lambda present: edit(present or {}) or None)
    outcome = actor.change([change], reason)
    if actor.reads_replies:
        is_large = any(policy_parts.is_large(entry.after) for entry in outcome.entries)
        if is_large:
            outcome.say(*replies_to(outcome.entries))
        else:
            outcome.say(*policy_in_lines(holder, is_new=bool(outcome.entries)))
        if any(entry.after and _adds(entry.before, entry.after) for entry in outcome.entries):
            outcome.advise(*who_hands_out(holder, actor.who))
        for entry in outcome.entries:
            outcome.warn(*islice(_notes_on_new_ids(entry.before, entry.after), _MOST_NOTES))
    if not outcome.entries:
        outcome.say(_("It was so already, and nothing changed."))
    outcome.warn(*typos.notes())
    return outcome


def _notes_on_new_ids(before: PolicyData | None, after: PolicyData | None) -> Iterator[str]:
    wording = _("Note: nothing in the game is '{name}' yet.")
    checking = _(" To check, type: permpolicy/ids <object>")
    for subcategory in policies.SUBCATEGORIES:
        new = policies.ids_in(after, subcategory) - policies.ids_in(before, subcategory)
        known = ids_in_use(subcategory) if new else set()
        for id_ in sorted(each for each in new - known if not each.startswith("#")):
            likely = closest(shorten(id_), known)
            yield with_likely(wording.format(name=id_), likely) + ("" if likely else checking)


def _adds(before: PolicyData | None, after: PolicyData) -> bool:
    was, now = policy_parts.changed(before, after)
    return policies.merged(was, now) != was


def policy_in_lines(holder: str, *, is_new: bool = False) -> list[str]:
    heading = _("{who} may now:") if is_new else _("{who} may:")
    heading = capitalised(heading.format(who=holders_called(holder)))
    lines = section(heading, list(policies.in_lines(get_policy(holder))))
    return lines or [_("{who} has no policy.").format(who=display(holder))]
