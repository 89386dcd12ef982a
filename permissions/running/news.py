"""Telling people what was done to them: at once, or else once at their next login."""

import time
from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from django.db import OperationalError
from evennia.server.signals import SIGNAL_ACCOUNT_POST_LOGIN

from permissions.changing.log import Entry, is_news
from permissions.changing.wording import AnyEntry, age_of, description_of, main_entries
from permissions.checking.language import speaking_to
from permissions.checking.puppets import listener_of, own_keys
from permissions.checking.sanctioned import how_to_appeal
from permissions.checking.spoken import is_group, is_role, person_called
from permissions.config import display
from permissions.core.facts import Action
from permissions.core.grants import is_coming
from permissions.core.names import GROUP
from permissions.core.sanctions import IMPOSING, SANCTIONS
from permissions.core.text import _, as_sentence, section, with_reason
from permissions.core.times import show_duration
from permissions.running.safe_output import tell
from permissions.storage import fact_tables, keys, outages, sql
from permissions.storage.cache import local
from permissions.storage.models import LogEntry

_MOST_TOLD = 12  # lines
_MOST_READ = 200  # entries, at a login
_PATIENCE = 0.05  # seconds. The news can wait for the next login, and a login can't.


def connect() -> None:
    SIGNAL_ACCOUNT_POST_LOGIN.connect(tell_what_was_missed)


def notices_of(entries: list[Entry], own: Collection[str] = ()) -> list[tuple[Any, str]]:
    """For each account that is here, in its language. `own` has the actor's keys."""
    heard: dict[Any, list[Entry]] = defaultdict(list)
    for entry in entries:
        is_due = not entry.is_untold and entry.target not in own and is_news(entry.step.fact, entry)
        if is_due and (account := listener_of(entry.target)):
            heard[account].append(entry)
    notices = []
    for account, theirs in heard.items():
        with speaking_to(account):
            told = (_told(each, account) + _next_step(each) for each in main_entries(theirs))
            lines = list(dict.fromkeys(told))
            notices.append((account, "\n".join(_first_of(lines))))
    return notices


def tell_what_was_missed(sender: Any, session: Any = None, **kwargs: Any) -> None:
    with suppress(OperationalError, outages.DatabaseAway):
        if not _has_news(owners := own_keys(sender)):
            return
        untold = LogEntry.objects.filter(target__in=owners, is_untold=True)
        entries = list(untold.order_by("-pk")[:_MOST_READ])
        with speaking_to(sender):
            lines = _missed(entries, sender)
        with outages.lock_timeout(_PATIENCE):
            untold.filter(pk__lte=entries[0].pk if entries else 0).update(is_untold=False)
        if lines:
            tell(sender, "\n".join(lines), session)


def _has_news(owners: list[str]) -> bool:
    """Building this query with the ORM would add a twentieth to every login."""
    where = f"is_untold = %s AND target IN ({sql.marks(owners)})"
    query = f"SELECT 1 FROM {sql.table(LogEntry)} WHERE {where} LIMIT 1"
    return bool(sql.select(query, [True, *owners]))


def _missed(newest_first: list[LogEntry], account: Any) -> list[str]:
    """Of offers, only those that still wait. Nothing of a change that has been undone."""
    undoings = LogEntry.objects.filter(undoes__in={entry.batch for entry in newest_first})
    undone = set(undoings.values_list("undoes", flat=True))
    offers = {e.step.fact: e for e in reversed(newest_first) if e.kind == "offer" and e.after}
    waiting = [_told(offers[fact], account) for fact in fact_tables.present(list(offers))]
    standing = (e for e in newest_first if undone.isdisjoint((e.batch, e.undoes)) or _is_redone(e))
    changes = main_entries(entry for entry in standing if entry.kind != "offer")
    wording = _("{time} ago: {news}")
    happened = dict.fromkeys(
        wording.format(time=show_duration(age_of(entry)), news=_told(entry, account))
        for entry in changes
    )
    return [
        *section(_("While you were away:"), _first_of([*happened])[::-1]),
        *section(_("Waiting for your answer:"), _first_of([*dict.fromkeys(waiting)])),
    ]


def _is_redone(entry: LogEntry) -> bool:
    """An undoing may be undone in turn."""
    return bool(entry.after and fact_tables.read(entry.step.fact) == entry.step.after)


def _first_of(lines: list[str]) -> list[str]:
    more = _("({count} more. To see what you have now, type: permit)")
    left_out = len(lines) - _MOST_TOLD
    return [*lines[:_MOST_TOLD], more.format(count=left_out)] if left_out > 0 else lines


def _told(entry: AnyEntry, account: Any) -> str:
    """A reason is for the log, except that whoever is sanctioned or refused is told why."""
    is_you = entry.target in _keys_called_you(account)
    deed = description_of(entry, person_called, to_target=is_you)
    if entry.action == Action.EXPIRE:
        return as_sentence(deed)
    by = _("the game") if entry.trusted else person_called(entry.actor_name)
    text = _("{who} {deed}").format(who=by, deed=deed)
    if entry.action in (*IMPOSING, Action.REFUSE):
        return as_sentence(with_reason(text, entry.reason))
    if entry.kind == "offer" and entry.after:
        return f"{as_sentence(text)} {how_to_accept(entry.name)}"
    return as_sentence(text)


def _next_step(entry: Entry) -> str:
    """Only for what has just happened. By the next login it may be over."""
    if entry.action in IMPOSING:
        return how_to_appeal(SANCTIONS[entry.name])
    is_given = entry.kind == "grant" and entry.after and not is_coming(entry.after, time.time())
    is_appointed = is_given and is_role(entry.name)
    return _(" To see what you may do, type: role") if is_appointed else ""


def _keys_called_you(account: Any) -> list[str]:
    """The account, and the one character that it plays or has. Any other is told of by name."""
    played = list(map(keys.key_of, filter(None, account.get_all_puppets())))
    characters = played or own_keys(account)[1:]
    return [keys.key_of(account), *(characters if len(characters) == 1 else ())]


def how_to_accept(name: str) -> str:
    if is_group(name):
        guild = local.cache.graph().guilds.get(name)
        line = f"permgroup/join {display(guild.name if guild else name).removeprefix(GROUP)}"
    else:
        line = f"permit/accept {display(name)}"
    return _("To accept, type: {command}").format(command=line)
