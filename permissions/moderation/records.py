"""A player's record: what they are under, what they have been under, and who else they may be."""

from datetime import UTC, datetime
from typing import Any, NamedTuple

from evennia.accounts.models import AccountDB
from evennia.server.models import ServerConfig

from permissions.audit.members import Holder, others_with
from permissions.audit.questions import may_examine
from permissions.changing import log
from permissions.checking.errors import Unauthorized
from permissions.checking.givers import giver
from permissions.checking.protection import is_outranked
from permissions.checking.puppets import as_played, display_name, own_keys, player_of
from permissions.checking.sanctioned import in_force, reason_for, state_of
from permissions.checking.slices import Work, gathered
from permissions.checking.spoken import person_called
from permissions.checking.subjects import subject_of
from permissions.core.sanctions import SANCTIONS
from permissions.core.text import (
    _,
    as_sentence,
    capitalised,
    lazy_section,
    some_of,
    with_reason,
)
from permissions.core.times import FOREVER
from permissions.storage.models import LogEntry

_MOST_ENTRIES, _MOST_ACCOUNTS = 200, 20


class InForce(NamedTuple):
    kind: str  # warn, mute, jail or ban
    expires: datetime | None
    reason: str


def sanctions(who: Any) -> list[InForce]:
    """Those that an account, or a character's account, is under just now. The gravest first."""
    person = player_of(who) or who
    return [
        InForce(
            each.verb,
            None if end == FOREVER else datetime.fromtimestamp(end, UTC),
            reason_for(each, own_keys(person)),
        )
        for each, end in in_force(subject_of(as_played(who))).items()
    ]


def refusal_to_read_records(who: Any) -> str | None:
    acting = giver(who)
    if any(acting.has_power(each.power) for each in SANCTIONS.values()):
        return None
    return _("Only moderators can read a player's record.")


def is_on_record(entry: LogEntry) -> bool:
    return entry.name == log.APPEALS or (entry.kind == "denial" and entry.name in SANCTIONS)


def everyone_under_sanction() -> Work[list[str]]:
    lines = []
    for name, sanction in SANCTIONS.items():
        people = others_with("denial", name)
        heading, shown = capitalised(sanction.words().state) + ":", map(Holder.in_words, people)
        lines += yield from gathered(lazy_section(heading, shown, len(people)))
    return lines or [_("Nobody is under a sanction.")]


class Record(NamedTuple):
    state: list[str]
    entries: list[LogEntry]  # newest first
    others: list[str]  # the accounts that may be the same player's


def record_of(person: Any, asker: Any) -> Record:
    account = player_of(person)
    if is_outranked(asker, account):
        raise Unauthorized(_("You can't read that record: their rank is above yours."))
    who = as_played(person)
    subject, called = subject_of(who), person_called(display_name(account))
    wording = _("{who} is {state}")
    states = [
        wording.format(who=called, state=state_of(s, subject, who)) for s in in_force(subject)
    ]
    states = states or [_("{who} is under no sanction").format(who=called)]
    about = LogEntry.objects.filter(
        target__in=own_keys(account), name__in=(*SANCTIONS, log.APPEALS)
    )
    entries = list(about.order_by("-pk")[: _MOST_ENTRIES + 1])
    if entries[_MOST_ENTRIES:]:
        states.append(_("Only the latest {count} entries are shown").format(count=_MOST_ENTRIES))
    return Record(
        [*map(as_sentence, states), *name_bans(account)],
        list(filter(is_on_record, entries[:_MOST_ENTRIES])),
        _other_accounts(account, asker) if giver(asker).is_admin else [],
    )


def name_bans(account: Any) -> list[str]:
    """Evennia matches the name exactly, so `troll ` and `troll for 3d` ban nobody."""
    listed = ServerConfig.objects.conf("server_bans") or ()
    wording = _("Evennia's own list has banned that name since {date}")
    lifting = _(" To lift that, a Developer types: unban {number}")
    return [
        as_sentence(with_reason(wording.format(date=date), reason.strip()))
        + lifting.format(number=number)
        for number, (name, _address, _pattern, date, reason) in enumerate(listed, 1)
        if name == account.key.lower().strip()
    ]


def _other_accounts(account: Any, asker: Any) -> list[str]:
    others, lines = AccountDB.objects.exclude(pk=account.pk).order_by("pk"), []
    address, email = account.attributes.get("creator_ip"), account.email
    likenesses = {}
    if address:
        made_there = others.filter(
            db_attributes__db_key="creator_ip", db_attributes__db_value=address
        )
        likenesses[_("Made from the same address: {names}")] = made_there
    if email:
        likenesses[_("With the same email: {names}")] = others.filter(email__iexact=email)
    for wording, alike in likenesses.items():
        if names := [
            display_name(each) for each in alike[:_MOST_ACCOUNTS] if may_examine(each, asker)
        ]:
            lines.append(wording.format(names=some_of(names, alike.count())))
    return lines
