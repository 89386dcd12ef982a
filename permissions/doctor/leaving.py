"""`doctor --leaving`: what taking the app out of this game would free, take away and break."""

import ast
from collections.abc import Callable, Iterator

from django.conf import settings
from evennia.locks.lockhandler import LockException

from permissions.audit.directory import current_graph, stored_rules
from permissions.audit.subscribers import lapsing_subscriptions
from permissions.checking import locks
from permissions.checking.locks import PERMISSION_TERMS, TERMS, Lock
from permissions.checking.spoken import holders_called, mentioned
from permissions.config import canonical, display
from permissions.core.lockcompiler import calls
from permissions.core.names import CONFINED, IN_ZONE, is_identity, is_switch, is_wildcard
from permissions.core.sanctions import JAIL, SANCTIONS, WARN
from permissions.core.times import FOREVER
from permissions.doctor import plain_evennia
from permissions.doctor.examination import Doctor
from permissions.doctor.findings import BREAKS, FREES, TAKES, Finding, surviving
from permissions.doctor.lock_review import LockReview
from permissions.storage import fact_tables, holders, keys

_OUR_FUNCTIONS = ("graph", "entity", "constraint")
_OUR_METHODS = ("check_entity", "check_object")
_OUR_ARGUMENTS = ("at", "no_superuser_bypass")  # of `permissions.check`
_MOST_NAMED = 8


class _LeavingReview(LockReview):
    def of(self, place: str, stored: str) -> Iterator[Finding]:
        return (each for each in super().of(place, stored) if each.topic in (BREAKS, FREES))

    def _review_lock(self, text: str) -> tuple[bool, list[tuple[str, str]]]:
        try:
            lock, shown = locks.read(text)[1], text.strip()
        except LockException:  # so it lets nobody in today
            return True, [
                (FREES, f"{text.strip()}: Evennia may read or drop this unreadable lock.")
            ]
        dropped = "Evennia would drop every lock of what has it. Rewrite it."
        ours = (
            c.name for c, (f, *_) in lock.bound.items() if f in TERMS and c.name in _OUR_FUNCTIONS
        )
        if function := next(ours, None):
            return True, [(BREAKS, f"{shown}: {function}() would be gone. {dropped}")]
        if not (theirs := plain_evennia.reading(text)):
            return True, [(BREAKS, f"{shown}: it can't be read without the app. {dropped}")]
        if plain_evennia.difference(lock, theirs):
            return True, [(BREAKS, f"{shown}: Evennia would read this otherwise. Rewrite it.")]
        return True, [(topic, f"{shown}: {why}") for topic, why in _names_lost(lock)]


def _names_lost(lock: Lock) -> Iterator[tuple[str, str]]:
    graph = current_graph()
    for call, negated in calls(lock.tree) if lock.tree else ():
        for name in map(canonical, call.args[:1] if call.name in PERMISSION_TERMS else ()):
            if name in graph.provided:
                yield (
                    FREES if negated else BREAKS,
                    f"nobody would have {name}, which code provides.",
                )
            elif negated and name in graph.inherited:
                yield FREES, f"it would let in those who have {name} through a group or a rank."


def _uses_of_ours(tree: ast.Module) -> Iterator[tuple[int, str, str]]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom) and "permissions" in _imported(node):
            yield node.lineno, BREAKS, "This code imports permissions."
        elif isinstance(node, ast.Call) and _is_only_ours(node):
            yield node.lineno, BREAKS, "This check is not in Evennia's own handler."


def _imported(node: ast.Import | ast.ImportFrom) -> list[str]:
    if isinstance(node, ast.ImportFrom):
        return [] if node.level else [(node.module or "").partition(".")[0]]
    return [alias.name.partition(".")[0] for alias in node.names]


def _is_only_ours(call: ast.Call) -> bool:
    method, owner = getattr(call.func, "attr", ""), getattr(call.func, "value", None)
    has_our_argument = any(keyword.arg in _OUR_ARGUMENTS for keyword in call.keywords)
    is_ours = method in _OUR_METHODS or (method == "check" and has_our_argument)
    return is_ours and getattr(owner, "attr", "") == "permissions"


class LeavingDoctor(Doctor):
    read_code = staticmethod(_uses_of_ours)

    def findings(self) -> Iterator[Finding]:
        self.review = _LeavingReview(set())
        parts: dict[str, Callable[[], Iterator[Finding]]] = {
            "denials": _denials,
            "grants": _grants,
            "the set-up": _set_up,
            "channels": _channels,
            "settings": _settings,
            "cmdsets": self.cmdsets.load,
            "commands": lambda: self.cmdsets.locks(self.review),
            "stored locks": self._stored_locks,
            "prototypes": self._prototypes,
            "source code": self._source,
        }
        for place, examine in parts.items():
            yield from surviving(place, examine)


def _denials() -> Iterator[Finding]:
    for _kind, owner, name in fact_tables.every("denial"):
        text = f"They would no longer be denied {mentioned(name)}."
        if (sanction := SANCTIONS.get(name)) is WARN:
            continue
        if sanction:
            text = f"They would no longer be {sanction.words().state}."
            text += " Unjail them first, or they stay in that room." * (sanction is JAIL)
        yield Finding(FREES, owner, text)
    confining = [CONFINED, *current_graph().leading_to(CONFINED)]
    for owner in {key for owners in holders.owners_of_each(confining).values() for key in owners}:
        yield Finding(FREES, owner, "They are confined, and their rank would count everywhere.")


def _grants() -> Iterator[Finding]:
    """Only what is given for good, everywhere and by its own name is a tag that Evennia reads."""
    for (_kind, owner, name), grant in fact_tables.every("grant").items():
        is_for_good = grant.is_accepted and grant.end == FOREVER
        how = "they accepted" if is_for_good else "has a start or an end"
        yield Finding(TAKES, owner, f"They would lose {mentioned(name)}, which {how}.")
    odd = [n for n in holders.stored_names() if IN_ZONE in n or is_wildcard(n)]
    for name, owners in holders.owners_of_each(sorted(odd)).items():
        yield from (Finding(TAKES, key, f"{display(name)} would mean nothing.") for key in owners)


def _set_up() -> Iterator[Finding]:
    graph = current_graph()
    for holder, names in sorted(graph.inherits.items()):
        lost = [mentioned(name) for name in names if not is_identity(name)]
        more = f" and {len(lost[_MOST_NAMED:])} more" if lost[_MOST_NAMED:] else ""
        text = f"They would lose {', '.join(lost[:_MOST_NAMED])}{more}."
        yield Finding(TAKES, holders_called(holder), text)
    for name in sorted(filter(is_switch, graph.inherited)):
        yield Finding(FREES, mentioned(name), "All who may use the command would have this switch.")
    for name, needed in sorted(graph.depends.items()):
        yield Finding(FREES, mentioned(name), f"It would count without {', '.join(needed)}.")
    for holder in sorted(graph.policies):
        yield Finding(TAKES, holders_called(holder), "Their policy would allow nothing.")
    for name in stored_rules():
        yield Finding(TAKES, f"rule {name}", "This rule would allow nothing.")
    yield Finding(FREES, "every account", "An Admin could again edit and delete a Developer.")


def _channels() -> Iterator[Finding]:
    text = "They would hear {} for good. To stop that, run: evennia permissions unsubscribe"
    for channel, subscriber in lapsing_subscriptions():
        yield Finding(FREES, keys.key_of(subscriber), text.format(channel.key))


def _settings() -> Iterator[Finding]:
    for name in ("PERMISSION_GLOBAL_LOCKS", "PERMISSION_DEFAULT_RULES"):
        if getattr(settings, name, None):
            yield Finding(TAKES, "settings", f"{name} would open nothing.")
    if any(path.startswith("permissions.") for path in settings.AUTHENTICATION_BACKENDS):
        yield Finding(BREAKS, "settings", "Take our backend out of AUTHENTICATION_BACKENDS.")
