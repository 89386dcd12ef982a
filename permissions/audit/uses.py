"""Everything that names a permission."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from django.conf import settings

from permissions.audit.directory import stored_rules
from permissions.audit.questions import may_examine
from permissions.audit.search import filed_help
from permissions.checking.command_names import command_name
from permissions.checking.labels import labelled
from permissions.checking.puppets import display_name
from permissions.checking.speech import may_speak
from permissions.checking.vocabulary import command_classes, commands_for
from permissions.config import display
from permissions.core import lockparser
from permissions.core.names import SPEAK, covering, is_wildcard, split_zone
from permissions.core.text import _, section
from permissions.storage.cache import local
from permissions.storage.lock_index import Row, asked_in, lock_index


class LockUse(NamedTuple):
    place: str
    lock: str


class Uses(NamedTuple):
    locks: list[LockUse]
    hidden_locks: int  # on what the asker may not examine
    has_more_locks: bool
    commands: list[LockUse]
    heirs: list[tuple[str, str]]  # each holder, with the name as it inherits it
    dependents: list[str]
    has_policy: bool
    rules: list[str]

    def __bool__(self) -> bool:
        return any(iter(self))


def locks_asking(name: str, lockstring: str) -> list[str]:
    """Those of its locks that ask for the name, or for one under it."""
    locks = (lock.strip() for lock in lockparser.split(lockstring))
    return [lock for lock in locks if any(covering(each, {name}) for each in asked_in([lock]))]


def names_under(name: str) -> list[str]:
    """Of a wildcard, those that a stored lock may ask for."""
    candidates = lock_index.candidates() if is_wildcard(name) else [name]
    return sorted(each for each in candidates if covering(each, {name}))


def uses_of(name: str, asker: Any, *, with_stored_locks: bool = True) -> Uses:
    """A wildcard is used wherever a name under it is asked for."""
    graph, wanted = local.cache.graph(), {name}

    def is_meant(each: str) -> bool:
        return bool(covering(each, wanted))

    def asking(place: str, lockstring: str) -> list[LockUse]:
        return [LockUse(place, lock) for lock in locks_asking(name, lockstring)]

    under = names_under(name) if with_stored_locks else []
    stored, hidden, has_more = _stored_locks(under, asker, asking)
    coded = asking(_("every object"), getattr(settings, "PERMISSION_GLOBAL_LOCKS", "") or "")
    for entry in filed_help():
        coded += asking(f"help:{entry.key}", entry.lock_storage)
    return Uses(
        locks=coded + stored,
        hidden_locks=hidden,
        has_more_locks=has_more,
        commands=_commands(is_meant, asker, asking),
        heirs=[
            (holder, each)
            for holder, targets in sorted(graph.inherits.items())
            for each in targets
            if is_meant(bare := split_zone(each)[0]) or covering(name, {bare})
        ],
        dependents=[n for n, needed in sorted(graph.depends.items()) if any(map(is_meant, needed))],
        has_policy=name in graph.policies,
        rules=[rule for rule, parts in stored_rules().items() if name in (parts["holders"] or ())],
    )


Asking = Callable[[str, str], list[LockUse]]
MOST_LOCKS = 50  # whose owners are loaded, to ask who may examine them


def _stored_locks(names: list[str], asker: Any, asking: Asking) -> tuple[list[LockUse], int, bool]:
    rows: dict[Row, str] = {}
    has_more = False
    for name in names:
        if len(rows) <= MOST_LOCKS:
            found, overflows = lock_index.asking_for(name)
            rows, has_more = rows | found, has_more or overflows
    first, uses, hidden = list(rows)[:MOST_LOCKS], [], 0
    for model in dict.fromkeys(row.model for row in first):
        for locked in model.objects.filter(
            pk__in=[r.pk for r in first if r.model is model]
        ).order_by("pk"):
            if may_examine(locked, asker):
                uses += asking(place_of(locked), rows[Row(model, locked.pk)])
            else:
                hidden += 1
    return uses, hidden, has_more or len(rows) > MOST_LOCKS


def place_of(locked: Any) -> str:
    """As a question names it."""
    kind = locked._meta.concrete_model._meta.model_name.removesuffix("db").removesuffix("entry")
    if kind in ("account", "object"):
        return display_name(locked) + (f" (#{locked.pk})" if kind == "object" else "")
    return f"{kind}:{display_name(locked)}"


def _commands(is_meant: Callable[[str], bool], asker: Any, asking: Asking) -> list[LockUse]:
    own: Iterable[Any] = commands_for(asker)
    # Evennia has many that are imported and in no cmdset.
    games = (
        cls
        for cls in command_classes()
        if not cls.__module__.startswith(("evennia.", "permissions."))
    )
    found = []
    for command in (*own, *games):
        name = command_name(command)
        found += asking(name, str(command.lock_storage))
        if is_meant(name):
            found.append(LockUse(name, _("it lends that command")))
    found += [
        LockUse(command_name(c), _("it is speech")) for c in own if is_meant(SPEAK) and may_speak(c)
    ]
    return sorted(set(found))


def uses_in_lines(found: Uses) -> list[str]:
    locks = [f"{use.place}  {use.lock}" for use in found.locks]
    if found.hidden_locks:
        locks.append(_("{count} on what you may not examine").format(count=found.hidden_locks))
    if found.has_more_locks:
        locks.append(_("... and more"))
    heirs = [f"{labelled(holder)} > {display(name)}" for holder, name in found.heirs]
    return [
        *section(_("Locks:"), locks),
        *section(_("Commands:"), [f"{use.place}  {use.lock}" for use in found.commands]),
        *section(_("Comes with:"), heirs),
        *section(_("Needed by:"), list(map(display, found.dependents))),
        *([_("It has a policy.")] if found.has_policy else []),
        *section(_("Rules:"), found.rules),
    ]
