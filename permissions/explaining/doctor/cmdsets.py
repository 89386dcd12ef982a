"""The commands of every cmdset that the settings, an account or an object names."""

from collections.abc import Iterator
from typing import Any

from django.conf import settings
from evennia.accounts.models import AccountDB
from evennia.commands.cmdsethandler import import_cmdset
from evennia.objects.models import ObjectDB

from permissions.checking.constraints.query import among
from permissions.explaining.doctor.findings import MISSING, UNSEEN, Finding, surviving
from permissions.explaining.doctor.lock_review import LockReview
from permissions.storage.cache import local
from permissions.storage.collation import Exactly

_SETTINGS = ("CMDSET_CHARACTER", "CMDSET_ACCOUNT", "CMDSET_SESSION", "CMDSET_UNLOGGEDIN")
_OURS = ("CmdPerm", "CmdPermGraph", "CmdPermGroup", "CmdPermPolicy", "CmdPermRule", "CmdQuell")


class Cmdsets:
    def __init__(self) -> None:
        self.commands: dict[str, list[Any]] = {}  # by the path of their cmdset

    def load(self) -> Iterator[Finding]:
        owners: dict[str, Any] = {getattr(settings, name): None for name in _SETTINGS}
        for model in (AccountDB, ObjectDB):
            column = Exactly("db_cmdset_storage")
            for stored in model.objects.order_by().values_list(column, flat=True).distinct():
                for path in _paths(stored):
                    owners[path] = model.objects.filter(db_cmdset_storage=stored)
        for path, rows in owners.items():
            yield from surviving(path, self._load, path, rows)

    def _load(self, path: str, owners: Any) -> Iterator[Finding]:
        """Without an owner if that will do, since loading one runs more of the game's code."""
        cmdset = import_cmdset(path, None, no_logging=True)
        if cmdset.key == "_CMDSET_ERROR" and owners is not None:
            cmdset = import_cmdset(path, owners.first(), no_logging=True)
        if cmdset.key == "_CMDSET_ERROR":
            yield Finding(UNSEEN, path, "this cmdset can't be loaded")
        else:
            self.commands[path] = list(cmdset.commands)

    def locks(self, review: LockReview) -> Iterator[Finding]:
        for path, commands in self.commands.items():
            for command in commands:
                place = f"command:{command.key} in {path.rpartition('.')[2]}"
                yield from review.of_command(place, command.lock_storage)

    def lacking_ours(self) -> Iterator[Finding]:
        """For new characters, and for each other choice of cmdsets that a player's has."""
        stacks = {settings.CMDSET_CHARACTER}
        played = local.cache.characters()
        rows = ObjectDB.objects.filter(among(played)).order_by()
        stacks.update(rows.values_list(Exactly("db_cmdset_storage"), flat=True).distinct())
        for stack in sorted(filter(None, stacks)):
            paths = [*_paths(stack), settings.CMDSET_ACCOUNT, settings.CMDSET_SESSION]
            if not all(path in self.commands for path in paths):
                continue
            present = {
                cls.__name__
                for path in paths
                for command in self.commands[path]
                for cls in type(command).__mro__
                if cls.__module__.startswith("permissions.commands.")
            }
            if lacking := [name for name in _OURS if name not in present]:
                text = f"add {', '.join(lacking)} from permissions.commands"
                yield Finding(MISSING, _paths(stack)[0], text)


def _paths(stored: str | None) -> list[str]:
    return [path.strip() for path in (stored or "").split(",") if path.strip()]
