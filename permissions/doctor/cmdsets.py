"""The commands of every cmdset that the settings, an account or an object names."""

import re
from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.db.models.functions import Lower
from evennia.accounts.models import AccountDB
from evennia.commands.cmdsethandler import import_cmdset
from evennia.comms.models import ChannelDB
from evennia.objects.models import ObjectDB

from permissions.checking.command_names import command_name, is_evennias_ban
from permissions.checking.constraints.query import among
from permissions.checking.speech import may_speak
from permissions.core.names import SPEAK
from permissions.core.sanctions import VERBS
from permissions.doctor.findings import MISSING, NAMESAKES, SPEECH, UNSEEN, Finding, surviving
from permissions.doctor.lock_review import LockReview
from permissions.storage.cache import local
from permissions.storage.collation import Exactly

_SETTINGS = ("CMDSET_CHARACTER", "CMDSET_ACCOUNT", "CMDSET_SESSION", "CMDSET_UNLOGGEDIN")
_SPEECH = frozenset([
    "announce", "broadcast", "chat", "emit", "emote", "gossip", "mail", "message", "msg", "mutter",
    "osay", "page", "pemit", "pose", "post", "radio", "remit", "reply", "say", "scream", "semipose",
    "shout", "sing", "speak", "spoof", "talk", "telepathy", "tell", "whisper", "yell",
])  # fmt: skip
_OURS = (
    "CmdPerm", "CmdPermGraph", "CmdPermGroup", "CmdPermit", "CmdPermPolicy", "CmdPermRule",
    "CmdQuell",
)  # fmt: skip


class Cmdsets:
    def __init__(self) -> None:
        self.commands: dict[str, list[Any]] = {}  # by the path of their cmdset

    def load(self) -> Iterator[Finding]:
        owners: dict[str, Any] = {getattr(settings, name): None for name in _SETTINGS}
        for model in (AccountDB, ObjectDB):
            for stored in _stacks(model.objects):
                for path in _paths(stored):
                    owners.setdefault(path, model.objects.filter(db_cmdset_storage=stored))
        for path, rows in owners.items():
            yield from surviving(path, self._load, path, rows)

    def _load(self, path: str, owners: Any) -> Iterator[Finding]:
        """With one of its owners, on whom its commands may depend."""
        owner = None if owners is None else owners.order_by("pk").first()
        cmdset = import_cmdset(path, owner, no_logging=True)
        if cmdset.key == "_CMDSET_ERROR":
            yield Finding(UNSEEN, path, "This cmdset can't be loaded. Check its path and its code.")
        else:
            self.commands[path] = list(cmdset.commands)

    def locks(self, review: LockReview) -> Iterator[Finding]:
        for path, commands in self.commands.items():
            for command in commands:
                place = f"command:{command.key} in {path.rpartition('.')[2]}"
                yield from review.of_command(place, command.lock_storage)

    def unmuted_speech(self) -> Iterator[Finding]:
        graph = local.cache.graph()
        for path, commands in self.commands.items():
            for command in filter(_looks_like_speech, commands):
                name = command_name(command)
                if not (may_speak(command) or SPEAK in graph.needs(name)):
                    text = f"To make a mute stop it, type: permgraph/depend {name} = {SPEAK}"
                    yield Finding(SPEECH, path, text)

    def namesakes(self) -> Iterator[Finding]:
        """Evennia's own `ban` and `unban` share their words with ours, and hide nothing."""
        prefixes, found = settings.CMD_IGNORE_PREFIXES, []
        for path, commands in self.commands.items():
            own = (command for command in commands if not is_evennias_ban(command))
            found += [(word.lstrip(prefixes), path) for c in own for word in (c.key, *c.aliases)]
        exits = ObjectDB.objects.exclude(db_destination=None)
        for kind, rows in (("object", exits), ("channel", ChannelDB.objects.all())):
            keys = rows.annotate(word=Lower("db_key")).filter(word__in=VERBS)
            aliases = rows.filter(db_tags__db_tagtype="alias", db_tags__db_key__in=VERBS)
            named = (*keys.values_list("word", "pk"), *aliases.values_list("db_tags__db_key", "pk"))
            found += [(word, f"{kind}:{pk}") for word, pk in named]
        for word, place in dict.fromkeys(each for each in found if each[0] in VERBS):
            yield Finding(NAMESAKES, place, f"Where this has '{word}', staff type: permit/{word}")

    def lacking_ours(self) -> Iterator[Finding]:
        """For new players, and for each other choice of cmdsets that a player's has."""
        character, account = settings.CMDSET_CHARACTER, settings.CMDSET_ACCOUNT
        played = ObjectDB.objects.filter(among(local.cache.characters()))
        players = AccountDB.objects.filter(db_is_bot=False)
        choices = dict.fromkeys((character, *_stacks(played)), account)
        choices |= {stack: character for stack in _stacks(players) if stack != account}
        for stack, beside in sorted(choices.items()):
            paths = [*_paths(stack), beside, settings.CMDSET_SESSION]
            if all(path in self.commands for path in paths) and (lacking := self._lacking(paths)):
                text = f"Add {', '.join(lacking)} from permissions.commands."
                yield Finding(MISSING, paths[0], text)

    def _lacking(self, paths: list[str]) -> list[str]:
        present = {
            cls.__name__
            for path in paths
            for command in self.commands[path]
            for cls in type(command).__mro__
            if cls.__module__.startswith("permissions.commands.")
        }
        return [name for name in _OURS if name not in present]


def _looks_like_speech(command: Any) -> bool:
    """By a word in its key, an alias or the name of its class."""
    named = " ".join((command.key, *command.aliases, type(command).__name__))
    words = re.findall("[A-Z]+(?![a-z])|[A-Z]?[a-z]+", named)
    return not (command.is_exit or _SPEECH.isdisjoint(map(str.lower, words)))


def _stacks(owners: Any) -> list[str]:
    """Each different list of stored cmdsets among them."""
    stored = owners.order_by().values_list(Exactly("db_cmdset_storage"), flat=True).distinct()
    return [stack for stack in stored if _paths(stack)]


def _paths(stored: str | None) -> list[str]:
    return [path.strip() for path in (stored or "").split(",") if path.strip()]
