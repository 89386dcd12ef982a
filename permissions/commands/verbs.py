"""Finding a plain verb for a line that no command of the game's has taken.

A verb is there wherever `permit` is, for those who may use it. A command, an exit or a channel of
the same name wins, even one that is locked to them.
"""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from django.conf import settings
from evennia.commands.cmdparser import create_match

from permissions.checking.command_names import is_evennias_ban
from permissions.checking.puppets import account_of
from permissions.commands.help_entries import Topic
from permissions.commands.moderation import CmdAppeal, CmdImpose, CmdJail, CmdLift, CmdRecord
from permissions.commands.role import CmdRole
from permissions.commands.staff import CmdStaff
from permissions.commands.verb import Verb
from permissions.core.sanctions import JAIL, SANCTIONS
from permissions.running.steps import Function

VERBS: dict[str, Callable[[], Verb]] = {
    "record": CmdRecord,
    "appeal": CmdAppeal,
    "role": CmdRole,
    "staff": CmdStaff,
}
for _each in SANCTIONS.values():
    _imposing = CmdJail if _each is JAIL else CmdImpose
    VERBS[_each.imposing] = partial(_imposing, key=_each.imposing.value, _sanction=_each)
    VERBS[_each.lifting] = partial(CmdLift, key=_each.lifting.value, _sanction=_each)

_WITH_OWN_HELP = ("role", "appeal", "staff")
_FIRST_WORD = re.compile(r"[^\s/]*")
_OUR_TAIL = re.compile(r"(?i)[^:]*\s(for|until|because)(\s|$)")  # Evennia's reason follows a colon


def adding_verbs(
    parser: Function, raw_string: str, cmdset: Any, caller: Any, *args: Any, **kwargs: Any
) -> Any:
    matches = parser(raw_string, cmdset, caller, *args, **kwargs)
    if matches and matches[0][2].key not in ("ban", "unban"):
        return matches
    line = raw_string.lstrip(settings.CMD_IGNORE_PREFIXES)
    word = _FIRST_WORD.findall(line)[0].lower()
    if word not in VERBS or not (permit := _permit_unless_taken(word, cmdset)):
        return matches
    verb, rest = VERBS[word](), line[len(word) :]
    verb.obj = permit.obj
    is_meant = _is_ours(word, rest) if matches else not verb.refusal_for(caller)
    return [create_match(word, line, verb, word)] if is_meant else matches


def _permit_unless_taken(word: str, cmdset: Any) -> Any:
    """Evennia's own `ban` and `unban` share their words with ours."""
    permit, prefixes = None, settings.CMD_IGNORE_PREFIXES
    for command in cmdset:
        is_namesake = word in (name.lstrip(prefixes) for name in (command.key, *command.aliases))
        if is_namesake and not is_evennias_ban(command):
            return None
        permit = command if hasattr(command, "_reaches_verbs") else permit
    return permit


def _is_ours(word: str, rest: str) -> bool:
    """Of a line that the caller may also use Evennia's command for. That unbans only by number."""
    if rest.startswith("/"):
        return rest.lower().startswith("/try")
    is_a_name = word == "unban" and rest.strip() and not rest.strip().lstrip("+-").isdecimal()
    return bool(is_a_name or _OUR_TAIL.match(rest))


def help_entries() -> list[Topic]:
    """Each is listed only for those who may use one of its verbs."""
    moderating = [word for word in VERBS if word not in _WITH_OWN_HELP]
    topics = {"moderation": moderating, **{word: [word] for word in _WITH_OWN_HELP}}
    return [Topic.of(key, words, partial(_may_use, words)) for key, words in topics.items()]


def _may_use(words: list[str], reader: Any) -> bool:
    return bool(account_of(reader)) and any(not VERBS[word]().refusal_for(reader) for word in words)
