"""Whom to check when an action is done in a context."""

from typing import Any

from permissions.checking.contexts import Context
from permissions.checking.errors import Unauthorized, UnknownUser
from permissions.checking.puppets import Played, principal, puppet_of
from permissions.checking.subjects import subject_of
from permissions.core.facts import account_key
from permissions.core.text import _
from permissions.storage import keys


def actor_of(who: Any) -> Any:
    """Whom to check for a context, or for anyone else. None is the system."""
    if not isinstance(who, Context):
        return None if who is None else (principal(who) or Played(None, None))
    if who.user_id is None:
        return who._who
    account = keys.owner_of(account_key(who.user_id))
    state = account and subject_of(account).account  # the instance may be behind its row
    if not state:
        raise UnknownUser(_("That account does not exist."), context=who)
    if not (state.active and account.is_active):
        raise Unauthorized(_("That account is not active."), context=who)
    # Away from a command, the account counts as it would in the game, quell included.
    puppet = puppet_of(who._who) or next(iter(_puppets(account)), None)
    if puppet:
        return puppet if puppet.db_account_id == account.id else Played(account, puppet)
    return Played(account, None) if state.quelled else account


def _puppets(account: Any) -> list[Any]:
    puppets = account.get_all_puppets() if hasattr(account, "get_all_puppets") else []
    return puppets if len(puppets) == 1 else []
