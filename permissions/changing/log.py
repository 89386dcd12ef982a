"""The log: signing and writing its entries, finding them, and pruning them."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any, TypeAlias

from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from evennia.typeclasses.models import TypedObject

from permissions import signals
from permissions.checking.contexts import Context
from permissions.checking.puppets import account_of, puppet_of, title_of
from permissions.core.facts import OWNED, Fact, Step, account_key
from permissions.core.text import shorten
from permissions.storage import keys
from permissions.storage.models import LogEntry

Entry: TypeAlias = LogEntry


@dataclass(frozen=True)
class Signature:
    """Who made a change, and why, as the log keeps it."""

    actor: str = ""
    actor_name: str = ""
    trusted: bool = True
    reason: str = ""
    undoes: str = ""


def user_of(context: Context | None) -> Any:
    """Whom game code is acting for, whether or not they are still allowed anything."""
    if context is None:
        return None
    if context._who is not None or context.user_id is None:
        return context._who
    return keys.owner_of(account_key(context.user_id))


def signed(actor: Any) -> tuple[str, str]:
    """The key that an actor's entries are found by, and their name, as in `Ada (*ada)`."""
    puppet, account = puppet_of(actor), account_of(actor)
    if puppet and account:
        return keys.key_of(account), f"{title_of(puppet)} ({title_of(account)})"
    alone = puppet or account or actor
    return (keys.key_of(alone), title_of(alone)) if isinstance(alone, TypedObject) else ("", "")


def write(steps: list[Step], signature: Signature, batch: str) -> list[Entry]:
    entries = [
        LogEntry(
            batch=batch,
            target_name=_target_name(fact),
            before=before,
            after=after,
            **fact._asdict(),
            **vars(signature),
        )
        for fact, before, after in steps
    ]
    LogEntry.objects.bulk_create(entries, batch_size=500)
    transaction.on_commit(lambda: signals.changed.send_robust(LogEntry, entries=entries))
    return entries


def _target_name(fact: Fact) -> str:
    owner = keys.owner_of(fact.target) if fact.kind in OWNED else None
    return shorten(title_of(owner), 300) if owner else ""


def entries_about(target: str | None) -> Any:
    """Newest first: what was done to, by or with an owner's key or a name."""
    about = Q(target=target) | Q(actor=target) | Q(name=target) if target else Q()
    return LogEntry.objects.filter(about).order_by("-pk")


def prune(age: timedelta) -> int:
    """Delete the older entries, and count them. A batch stays whole: half can't be undone."""
    cutoff = timezone.now() - age
    recent = LogEntry.objects.filter(time__gte=cutoff).values("batch")
    return int(LogEntry.objects.filter(time__lt=cutoff).exclude(batch__in=recent).delete()[0])
