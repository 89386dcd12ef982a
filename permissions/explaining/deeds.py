"""Giving, taking, denying and lifting: one procedure, and a row of wording for each."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from evennia.accounts.models import AccountDB

from permissions.changing import changes, grants, offers
from permissions.changing.log import Entry
from permissions.changing.validation import owner_key
from permissions.checking.actors import actor_of
from permissions.checking.errors import Unauthorized
from permissions.checking.language import speaking_to
from permissions.checking.protection import is_outranked
from permissions.checking.puppets import account_of, puppet_of
from permissions.config import canonical, game_time
from permissions.core import durations
from permissions.core.facts import Change
from permissions.core.names import GROUP, in_zone
from permissions.core.spans import end_of, span_of
from permissions.core.tails import Tail
from permissions.core.text import _
from permissions.explaining import advice
from permissions.explaining.listings import current_graph

Advice = Callable[[Any, str, str | None], list[str]]


class Words(NamedTuple):
    done: str
    unchanged: str
    to_target: str


class Deed(NamedTuple):
    kind: str
    plan: Callable[[list[Any], Tail, Any], list[Change]]  # from the targets, the tail and the actor
    timed: bool
    advise: Advice
    words: Callable[[], Words]  # in the language of the moment


GIVE = Deed(
    "grant",
    lambda targets, tail, by: grants.granting(targets, tail.names, tail.span, tail.zone),
    True,
    advice.after_giving,
    lambda: Words(
        _("Permission '{name}' given to {who} ({kind}){span}."),
        _("Permission '{name}' is already defined on {who}, for good."),
        _("{by} gives you ({who}, {kind}) the permission '{name}'{span}."),
    ),
)
TAKE = Deed(
    "grant",
    lambda targets, tail, by: offers.taking_back(targets, tail.names, tail.zone, by),
    False,
    advice.after_taking,
    lambda: Words(
        _("Permission {name} removed from {who}."),
        _("{who} ({kind}) was not given {name}, so nothing changed."),
        _("{by} revokes the permission {name} from you."),
    ),
)
DENY = Deed(
    "denial",
    lambda targets, tail, by: grants.denying(targets, tail.names, tail.span),
    True,
    advice.after_denying,
    lambda: Words(
        _("Denied {name} to {who} ({kind}){span}."),
        _("{name} is already denied to {who}, for good."),
        _("{by} denies you {name}{span}."),
    ),
)
UNDENY = Deed(
    "denial",
    lambda targets, tail, by: grants.undenying(targets, tail.names),
    False,
    advice.after_lifting,
    lambda: Words(
        _("Lifted the denial of {name} on {who}."),
        _("{name} is not denied on {who} ({kind}), so nothing changed."),
        _("{by} lifts your denial of {name}."),
    ),
)
PERMIT = GIVE._replace(
    plan=lambda targets, tail, by: offers.permitting(targets, tail.names, tail.span, tail.zone, by)
)
INVITE = GIVE._replace(
    plan=lambda targets, tail, by: offers.offering(targets, _stored(tail), tail.span, by)
)
MUTE = DENY._replace(
    words=lambda: Words(
        _("Muted {who}{span}."), _("{who} is muted already, for good."), _("{by} mutes you{span}.")
    )
)
UNMUTE = UNDENY._replace(
    words=lambda: Words(
        _("Unmuted {who}."), _("{who} is not muted, so nothing changed."), _("{by} unmutes you.")
    )
)


def _offer_words(name: str) -> Words:
    answer = "permgroup/join {guild}" if name in current_graph().guilds else "permit/accept {name}"
    done = _("Offered {name} to {who}{span}. It counts once they accept it, within a week.")
    return Words(done, done, _("{by} offers you {name}{span}. To accept, type:") + " " + answer)


def _withdrawal_words() -> Words:
    done = _("Withdrew the offer of {name} to {who}.")
    return Words(done, done, _("{by} withdraws the offer of {name}."))


def _stored(tail: Tail) -> list[str]:
    return [in_zone(canonical(name), tail.zone) for name in tail.names]


def for_whole_person(deed: Deed, people: list[Any], tail: Tail) -> list[Any]:
    """What is to be taken from Dora is taken from *dora, if it is there that she has it."""
    return people if deed.timed else grants.having(people, deed.kind, _stored(tail))


def editable(target: Any, actor: Any) -> Any:
    if not may_edit(target, actor):
        is_account = isinstance(target, AccountDB)
        raise Unauthorized(
            _("You are not allowed to edit this account's permissions.")
            if is_account
            else _("You are not allowed to edit this object's permissions.")
        )
    return target


def may_edit(target: Any, actor: Any) -> bool:
    """By Evennia's own locks. Of someone who outranks them, the change's refusal says more."""
    access = "edit" if isinstance(target, AccountDB) else "control"
    return bool(target.access(actor, access) or is_outranked(actor, target))


class Outcome(NamedTuple):
    reply: list[str]
    notices: list[tuple[Any, str]]  # for each target, in their language
    entries: list[Entry]


def carry_out(deed: Deed, targets: list[Any], tail: Tail, by: Any, *, for_staff: bool) -> Outcome:
    """The advice `for_staff` tells what else the target holds, and sends its reader to `perm`."""
    if tail.zone and deed.kind == "denial":
        raise ValueError(_("A denial binds everywhere, and takes no zone."))
    if tail.span.is_timed and not deed.timed:
        raise ValueError(_("Only giving and denying can be for a time."))
    if not for_staff:
        deed = deed._replace(advise=partial(advice.in_brief, deed.kind, deed.timed))
    plan = deed.plan(targets, tail, actor := actor_of(by))
    entries = changes.apply(plan, by, tail.reason)
    report = _Report(actor, deed, tail, entries, plan)
    reply = [line for target in targets for line in report.about(target)]
    return Outcome(reply, report.notices, entries)


class _Report:
    def __init__(
        self, actor: Any, deed: Deed, tail: Tail, entries: list[Entry], plan: list[Change]
    ) -> None:
        self._deed, self._tail = deed, tail
        self._actors = [part for part in (puppet_of(actor), account_of(actor)) if part]
        made = sorted(entries, key=lambda entry: entry.kind != "offer")  # a grant says more
        self._entries = {(e.target, e.name): e for e in made if bool(e.after) or not deed.timed}
        self._offered = {fact[1:] for fact, value in plan if fact.kind == "offer" and value}
        self.notices: list[tuple[Any, str]] = []

    def about(self, target: Any) -> list[str]:
        lines, told, key = [], [], owner_key(target)
        for stored, name in dict(zip(_stored(self._tail), self._tail.names, strict=True)).items():
            found = (self._entries.get((key, each)) for each in current_graph().with_titles(stored))
            entry, is_offer = next(filter(None, found), None), (key, stored) in self._offered
            words = partial(_offer_words, stored) if is_offer else self._deed.words
            words = _withdrawal_words if entry and entry.kind == "offer" and not is_offer else words
            lines.append(self._worded(words().done if entry else words().unchanged, target, name))
            if is_offer:
                lines += advice.about_channels(target, name) + self._offer_notes(entry)
            else:
                lines += self._deed.advise(target, name, self._tail.zone) + self._time_notes(entry)
            told += [(words, name)] if entry else []
        if told and target not in self._actors:
            with speaking_to(target):
                notice = (self._worded(words().to_target, target, name) for words, name in told)
                self.notices.append((target, "\n".join(notice)))
        return lines

    def _worded(self, wording: str, target: Any, name: str) -> str:
        zone = self._tail.zone
        return wording.format(
            name=f"{name} in {zone}" if zone else name,
            who=target.key,
            kind=_("the Account") if isinstance(target, AccountDB) else _("the Object/Character"),
            by=self._actors[0].key if self._actors else _("nobody"),
            span=self._tail.span.in_words(game_time()),
            guild=(guild := current_graph().guilds.get(canonical(name)))
            and guild.name.removeprefix(GROUP),
        )

    def _offer_notes(self, entry: Entry | None) -> list[str]:
        if not (entry and end_of(entry.before) > time.time()):
            return []
        if self._tail.span.extend:
            wording, offer = _("With the one that stood, that is an offer{span}."), entry.after
        else:
            wording, offer = _("This replaces an offer{span}."), entry.before
        return [wording.format(span=span_of(offer).in_words(game_time()) or _(" for good"))]

    def _time_notes(self, entry: Entry | None) -> list[str]:
        if not (entry and self._deed.timed):
            return []
        was, now = end_of(entry.before), time.time()
        if self._tail.span.extend:
            left = durations.show(end_of(entry.after) - now)
            return [_("It now has {time} left.").format(time=left)]
        if now < was < durations.FOREVER and "binds_until" not in entry.after:
            return [
                _("This replaces one that had {time} left.").format(time=durations.show(was - now))
            ]
        return []
