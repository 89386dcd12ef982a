"""The log: signing and writing its entries, finding them, and pruning them."""

import uuid
from collections.abc import Collection, Mapping
from datetime import datetime, timedelta
from itertools import product
from typing import Any, NamedTuple

from django.db import connection, transaction
from django.utils import timezone
from evennia.typeclasses.models import TypedObject

from permissions import signals
from permissions.changing.batches import is_rehearsal, together
from permissions.checking.contexts import Context
from permissions.checking.puppets import account_of, display_name, listener_of, puppet_of
from permissions.checking.subjects import actor_of
from permissions.core import policy_parts
from permissions.core.facts import APPEAL, LOCK, OWNED, PENDING, Action, Fact, Step, account_key
from permissions.core.grants import to_json
from permissions.core.names import MAX_LENGTH, SANCTION
from permissions.core.sanctions import SANCTIONS
from permissions.core.text import _, shorten
from permissions.storage import holders, keys, sql
from permissions.storage.models import LogEntry

MAX_REASON = 1000

# In place of the batch that it undoes, an entry may say how something went. Nobody types these.
WITH_OWNER = "its owner"  # never brought back, as someone else may have their id by then
RAN_OUT = "its time"
APPEALS = SANCTION + APPEAL  # the name in each appeal's entry, by which an index finds them


class Signature(NamedTuple):
    """Who made a change, when and why: the columns that the entries of one change share."""

    batch: str
    time: datetime
    actor: str
    actor_name: str
    trusted: bool
    reason: str
    undoes: str
    action: str


class Entry(NamedTuple):
    """A `LogEntry` just written, without its id. Making a model's instance takes much longer."""

    kind: str
    target: str
    name: str
    target_name: str
    before: Any
    after: Any
    is_untold: bool
    batch: str  # and the rest of its `Signature`
    time: datetime
    actor: str
    actor_name: str
    trusted: bool
    reason: str
    undoes: str
    action: str

    @property
    def step(self) -> Step:
        return Step(Fact(self.kind, self.target, self.name), self.before, self.after)


def valid_reason(reason: object) -> str:
    """On one line."""
    if not isinstance(reason, str | None) or len(reason or "") > MAX_REASON:
        wording = _("A reason is text of at most {limit} characters.")
        raise ValueError(wording.format(limit=MAX_REASON))
    return " ".join((reason or "").replace("\0", "").split())


def user_of(context: Context | None) -> Any:
    """Whom game code is acting for, whether or not they are still allowed anything."""
    if context is None:
        return None
    if context._who is not None or context.user_id is None:
        return actor_of(context._who)
    return keys.owner_of(account_key(context.user_id))


def signed(actor: Any) -> tuple[str, str]:
    """The key that an actor's entries are found by, and their name, as in `Ada (*ada)`."""
    puppet, account = puppet_of(actor), account_of(actor)
    if puppet and account:
        return keys.key_of(account), f"{display_name(puppet)} ({display_name(account)})"
    alone = puppet or account or actor
    return (keys.key_of(alone), display_name(alone)) if isinstance(alone, TypedObject) else ("", "")


def signature_of(by: Any, batch: str, reason: str, action: str = "", undoes: str = "") -> Signature:
    """Without `by`, it is the doing of the game's code, perhaps on someone's behalf."""
    actor = actor_of(by)
    signer = signed(user_of(Context.current()) if by is None else actor)
    return Signature(batch, timezone.now(), *signer, actor is None, reason, undoes, action)


def write(steps: list[Step], display_names: Mapping[str, str], signature: Signature) -> list[Entry]:
    """`display_names` has the names of the accounts and objects concerned."""
    entries = []
    for fact, before, after in steps:
        shown = shorten(display_names.get(fact.target, ""), 300)
        is_untold = is_news(fact, signature) and not listener_of(fact.target)
        entries.append(Entry._make((*fact, shown, before, after, is_untold, *signature)))
    if is_rehearsal():
        return entries
    shared = signature._replace(time=connection.ops.adapt_datetimefield_value(signature.time))
    adapt, adapted = connection.ops.adapt_json_value, {"None": None}

    def as_json(value: Any) -> Any:
        """Most entries of a large change have one of a few values."""
        if (key := repr(value)) not in adapted:
            adapted[key] = adapt(to_json(value), None)
        return adapted[key]

    rows = [(*e[:4], *map(as_json, _as_logged(e)), e.is_untold, *shared) for e in entries]
    sql.insert(LogEntry, Entry._fields, rows)
    if signals.changed.has_listeners(LogEntry) and signature.undoes != RAN_OUT:
        _announce(entries, signature)
    return entries


def _as_logged(entry: Entry) -> tuple[Any, Any]:
    values = entry.before, entry.after
    return policy_parts.as_logged(*values) if entry.kind == "policy" else values


def is_news(fact: Fact, made: Signature | Entry) -> bool:
    """Whether its owner is to be told. What the game's code gives and takes is part of the game."""
    if fact.kind == APPEAL:
        return made.action == Action.REFUSE
    if fact.kind not in OWNED or made.undoes == WITH_OWNER or made.actor == fact.target:
        return False
    is_always_told = fact.kind in PENDING or fact.name in SANCTIONS
    return is_always_told or made.action in (Action.EXPIRE, Action.IMPORT) or not made.trusted


def note_locks(
    locked: Any, before: Mapping[str, str], after: Mapping[str, str], by: Any
) -> list[Entry]:
    """Each mapping has a lock by its access type."""
    key = keys.key_of(locked)
    steps = [
        Step(
            Fact(LOCK, key, access_type[:MAX_LENGTH]),
            before.get(access_type),
            after.get(access_type),
        )
        for access_type in sorted({*before, *after})
        if before.get(access_type) != after.get(access_type)
    ]
    signature = signature_of(by, uuid.uuid4().hex, "")
    return write(steps, {key: display_name(locked)}, signature) if steps else []


def note_appeal(account: Any, by: Any, text: str, *, is_refused: bool = False) -> list[Entry]:
    """Or that it was turned down."""
    fact = Fact(APPEAL, keys.key_of(account), APPEALS)
    step = Step(fact, True, None) if is_refused else Step(fact, None, True)
    with together() as batch:
        signature = signature_of(by, batch, text, Action.REFUSE if is_refused else "")
        return write([step], {fact.target: display_name(account)}, signature)


def note_expiry(steps: list[Step]) -> list[Entry]:
    """Nobody made this change, so it has a signal of its own and sends no `changed`."""
    batch, now = uuid.uuid4().hex, timezone.now()
    signature = Signature(batch, now, "", "", True, "", RAN_OUT, Action.EXPIRE)
    return write(steps, holders.display_names({step.fact.target for step in steps}), signature)


def _announce(entries: list[Entry], signature: Signature) -> None:
    newest = LogEntry.objects.filter(batch=signature.batch).order_by("-pk")[: len(entries)]
    ids = sorted(newest.values_list("pk", flat=True))

    def send() -> None:
        stored = (e._replace(before=to_json(e.before), after=to_json(e.after)) for e in entries)
        rows = zip(ids, stored, strict=True)
        written = [LogEntry(pk, **entry._asdict()) for pk, entry in rows]
        for entry in written:
            entry._state.adding, entry._state.db = False, connection.alias
        signals.changed.send_robust(LogEntry, entries=written)

    transaction.on_commit(send)


def first_of(batch: str) -> int:
    """The number of its first entry."""
    return int(LogEntry.objects.filter(batch=batch).earliest("pk").pk)


def last_number() -> int:
    return int(sql.select(f"SELECT MAX(id) FROM {sql.table(LogEntry)}")[0][0] or 0)


def entries_about(
    wanted: Collection[str], most: int, *, since: datetime | None = None, by: str | None = None
) -> list[LogEntry]:
    """Newest first: what was done to, by or with these owners' keys or names. Without any, all.

    `by` is an actor's key. A hand-over stands for the things in it, unless one of those is wanted.
    """
    where, values = "", []
    if since:
        first = LogEntry.objects.filter(time__gte=since).order_by("time", "pk").first()
        if first is None:
            return []
        where = f" AND id >= {first.pk} AND {sql.quoted(['time'])} >= %s"
        values.append(connection.ops.adapt_datetimefield_value(since))
    if by is not None:
        where += " AND actor = %s"
        values.append(by)
    unhanded = f"NOT (kind = '{LOCK}' AND action = '{Action.HAND_OVER}')"
    # Each by its own index. Asked at once, all that match would be sorted. A lock's name is none.
    tests = ("target = %s", f"actor = %s AND {unhanded}", f"name = %s AND kind <> '{LOCK}'")
    asked = [(test, [value]) for test, value in product(tests, wanted)] or [(unhanded, [])]
    ids = {
        pk
        for test, value in asked
        for [pk] in sql.select(
            f"SELECT id FROM {sql.table(LogEntry)} WHERE {test}{where}"
            f" ORDER BY id DESC LIMIT {most}",
            [*value, *values],
        )
    }
    newest = sorted(ids, reverse=True)[:most]
    return sorted(LogEntry.objects.in_bulk(newest).values(), key=lambda entry: -entry.pk)


def prune(age: timedelta) -> int:
    """Delete the older entries, and count them. A batch stays whole: half can't be undone."""
    cutoff = timezone.now() - age
    recent = LogEntry.objects.filter(time__gte=cutoff).values("batch")
    return int(LogEntry.objects.filter(time__lt=cutoff).exclude(batch__in=recent).delete()[0])
