"""`quell` and `unquell`."""

from typing import Any

from permissions.checking.puppets import account_of, puppet_of
from permissions.commands.base import PermissionCommand
from permissions.core.text import _
from permissions.grants.quelling import is_quelled, quell, unquell


class CmdQuell(PermissionCommand):
    """
    play with your character's permissions only

    Usage:
      quell
      unquell

    While quelled you have the lower of your account's and your character's
    rank, and only the character's other permissions. A superuser stops
    bypassing locks. Use it to meet the game as a player does.

    Quelling never raises a rank and never lifts a ban or a denial. It lasts
    until you type unquell, which always works.
    """

    key = "quell"
    aliases = ("unquell",)
    locks = "cmd:pperm(Player)"
    help_category = "General"
    account_caller = True
    _gates_itself = True

    def access(self, srcobj: Any, access_type: str = "cmd", *args: Any, **kwargs: Any) -> bool:
        if access_type == "cmd" and is_quelled(srcobj):
            return True
        return bool(super().access(srcobj, access_type, *args, **kwargs))

    def func(self) -> None:
        account = account_of(self.caller) or self.account
        if account is None:
            self._say(_("Only an account can quell."))
        elif self.cmdstring.lower().endswith("unquell"):
            self._show(unquell(self._actor, account))
        else:
            self._show(quell(self._actor, account, puppet_of(self.session)))

    def _recache_locks(self, account: Any) -> None:
        """Subclasses of Evennia's command call this. Nothing is left to recache."""
