"""`perm`."""

from typing import Any, ClassVar

from evennia.accounts.models import AccountDB

import permissions
from permissions.adapter import history
from permissions.commands import listing
from permissions.commands.base import PERM_LOCK, PermissionCommand, read_tail
from permissions.commands.deeds import DENY, GIVE, TAKE, UNDENY, Deed, perform
from permissions.core.text import _
from permissions.storage import keys
from permissions.storage.config import canonical


class CmdPerm(PermissionCommand):
    """
    give, take, deny and look into permissions

    Usage:
      perm <who>
      perm <who> = <names> [for <duration>] [because <reason>]
      perm/del <who> = <names> [because <reason>]
      perm/deny <who> = <names> [for <duration>] [because <reason>]
      perm/deny/del <who> = <names> [because <reason>]
      perm/log [<who> or <name>]

    <who> is an object or a character. For an account, write *name or add the
    switch /account. <names> is one name or several with commas: a list is
    applied whole or not at all.

    Examples:
      perm *Tommy = Builders
      perm red key = unlocks_red_chests
      perm *Tommy = command:dig for 3 days because he is building the inn
      perm/deny *Tommy = command:say, command:pose for 1h because spam

    Put ranks on accounts: a character plays with its account's rank. A denial
    beats every grant. You can give or take a name that you have yourself, or
    for which you have grant:<name>, but never a rank above your own, and never
    on someone who outranks you.

    See also: permgroup, permgraph, quell
    """

    key = "perm"
    aliases = "setperm"
    locks = PERM_LOCK
    modifiers = ("account",)
    routes: ClassVar[dict[str, str]] = {
        "": "give",
        "del": "take",
        "deny": "deny",
        "del/deny": "undeny",
        "log": "log",
    }

    def target(self) -> Any:
        if not self.lhs:
            raise self.usage("perm[/switch] <who> [= <name>, <name>, ...]")
        return self.find(self.lhs, account="account" in self.switches)

    def give(self) -> None:
        if self.rhs:
            self._change(GIVE)
        else:
            self.say(*listing.holdings(self.examinable(self.target())))

    def take(self) -> None:
        self._change(TAKE)

    def deny(self) -> None:
        self._change(DENY)

    def undeny(self) -> None:
        self._change(UNDENY)

    def log(self) -> None:
        if ":" in self.args:
            about: str | None = canonical(self.args)
        else:
            about = keys.key_of(self.examinable(self.target())) if self.args else None
        self.say(*listing.log(history.entries_about(about)[:200]))

    def _editable(self) -> Any:
        target = self.target()
        if isinstance(target, AccountDB):
            access, refusal = "edit", _("You are not allowed to edit this account's permissions.")
        else:
            access, refusal = "control", _("You are not allowed to edit this object's permissions.")
        if not target.access(self.caller, access):
            raise permissions.Unauthorized(refusal)
        return target

    def _change(self, deed: Deed) -> None:
        target, tail = self._editable(), read_tail(self.rhs, timed=deed.timed)
        self.say(*perform(self, deed, target, tail))
