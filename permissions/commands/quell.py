"""`quell` and `unquell`."""

from typing import Any

from permissions.changing.quelling import set_quelled
from permissions.checking.puppets import account_of, puppet_of
from permissions.checking.subjects import subject_of
from permissions.commands.base import PermissionCommand
from permissions.core.giving import rank_title
from permissions.core.names import IN_ZONE
from permissions.core.text import _


def _is_quelled(who: Any) -> bool:
    account = subject_of(who).account
    return bool(account and account.quelled)


def _listed(owner: Any) -> str:
    return ", ".join(name.replace(IN_ZONE, " in ") for name in owner.permissions.all())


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
        if access_type == "cmd" and _is_quelled(srcobj):
            return True
        return bool(super().access(srcobj, access_type, *args, **kwargs))

    def func(self) -> None:
        account = account_of(self.caller) or self.account
        if account is None:
            self._say(_("Only an account can quell."))
            return
        quelled = _is_quelled(account)
        held = "superuser" if account.is_superuser else _listed(account)
        unquell = self.cmdstring.lower().endswith("unquell")
        if unquell and quelled:
            set_quelled(account, False)
            self._say(_("Account permissions ({held}) restored.").format(held=held))
        elif unquell:
            self._say(_("Already using normal Account permissions ({held}).").format(held=held))
        elif quelled:
            self._say(_("Already quelling Account ({held}) permissions.").format(held=held))
        else:
            set_quelled(account, True)
            self._say(*self._quelled(held))

    def _recache_locks(self, account: Any) -> None:
        """Subclasses of Evennia's command call this. Nothing is left to recache."""

    def _quelled(self, held: str) -> list[str]:
        if not (puppet := puppet_of(self.session)):
            return [
                _("Quelling Account permissions ({held}).").format(held=held),
                _("The account keeps its rank until you play a character. Use unquell to stop."),
            ]
        subject = subject_of(puppet)
        return [
            _("Quelling to current puppet's permissions ({names}).").format(names=_listed(puppet)),
            _("Your rank is now {rank}. Use unquell to return to normal.").format(
                rank=rank_title(subject.graph.ranks, subject.rank)
            ),
        ]
