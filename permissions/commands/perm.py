"""`perm`."""

from typing import Any, ClassVar

from evennia.accounts.models import AccountDB

import permissions
from permissions.checking.protection import is_outranked
from permissions.commands import listing
from permissions.commands.base import PERM_LOCK
from permissions.commands.deeds import DENY, GIVE, TAKE, UNDENY, Deed, perform
from permissions.commands.inquiry import InquiringCommand
from permissions.core.text import _


class CmdPerm(InquiringCommand):
    """
    give, take, deny and look into permissions

    Usage:
      perm <who>
      perm <who> = <names> [in <zone>] [for <duration>] [because <reason>]
      perm/del <who> = <names> [in <zone>] [because <reason>]
      perm/deny <who> = <names> [for <duration>] [because <reason>]
      perm/deny/del <who> = <names> [because <reason>]
      perm/log [<who> or <name>]
      perm/undo [<log entry>] [because <reason>]
      perm/why <who> = <question>
      perm/who <question>
      perm/watch <who> [= <text to look for>] [for <duration>]
      perm/watch/del [<who>]

    <who> is an object or a character. For an account, write *name or add the
    switch /account. <names> is one name or up to 50 with commas: a list is
    applied whole or not at all. Text in double quotes is one name. A <question>
    is a name [in <zone>], <object>/<access type> or command:<command>. /undo
    alone takes back your own last change.

    Examples:
      perm *Tommy = Builders
      perm *Ann = Builder in orchard for 7d
      perm red key = unlocks_red_chests
      perm *Tommy = command:dig for 3 days because he is building the inn
      perm/deny *Tommy = command:say, command:pose for 1h because spam
      perm/why Tommy = vault door/traverse

    Put ranks on accounts: a character plays with its account's rank. A denial
    beats every grant. You can give or take a name that you have yourself, or
    for which you have grant:<name>, but never a rank above your own, and never
    on someone who outranks you. A zone is the rooms with a tag of the category
    zone. A rank in one takes an Admin to give.

    See also: permgroup, permgraph, permpolicy, permrule, quell
    """

    key = "perm"
    aliases = "setperm"
    locks = PERM_LOCK
    _is_perm = True
    _modifiers = ("account",)
    _also_switches: ClassVar[dict[str, str]] = {"*": "account"}
    _routes: ClassVar[dict[str, str]] = {
        "": "give",
        "del": "take",
        "deny": "deny",
        "del/deny": "undeny",
        "log": "log",
        "why": "why",
        "who": "who",
        "watch": "watch",
        "del/watch": "unwatch",
        "undo": "undo",
    }

    def _subject(self) -> Any:
        if not self.lhs:
            raise self._usage("perm[/switch] <who> [= <name>, <name>, ...]")
        return self._target(self.lhs)

    def _do_give(self) -> None:
        if self.rhs:
            self._change(GIVE)
        else:
            self._say(*listing.holdings(self._examinable(self._subject())))

    def _do_take(self) -> None:
        self._change(TAKE)

    def _do_deny(self) -> None:
        self._change(DENY)

    def _do_undeny(self) -> None:
        self._change(UNDENY)

    def _editable(self) -> Any:
        target = self._subject()
        if isinstance(target, AccountDB):
            access, refusal = "edit", _("You are not allowed to edit this account's permissions.")
        else:
            access, refusal = "control", _("You are not allowed to edit this object's permissions.")
        # Of someone who outranks them, the change's own refusal says more.
        if not (target.access(self.caller, access) or is_outranked(self.caller, target)):
            raise permissions.Unauthorized(refusal)
        return target

    def _change(self, deed: Deed) -> None:
        target, tail = self._editable(), self._tail(stores_names=deed.timed)
        self._say(*perform(self, deed, [target], tail))
