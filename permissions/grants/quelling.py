"""Quelling and unquelling an account."""

from typing import Any

from permissions.checking.spoken import spoken
from permissions.checking.subjects import subject_of
from permissions.core.giving import rank_name
from permissions.core.names import IN_ZONE
from permissions.core.text import _
from permissions.running.actions import Actor, Outcome
from permissions.storage.accounts import QUELL


def quell(actor: Actor, account: Any, puppet: Any) -> Outcome:
    outcome, held = Outcome(), _held_by(account)
    if is_quelled(account):
        outcome.say(_("Already quelling Account ({held}) permissions.").format(held=held))
        return outcome
    account.attributes.reset_cache()  # another process may have written it
    account.attributes.add(QUELL, True)
    actor.log("quelled")
    if puppet:
        subject = subject_of(puppet)
        rank = rank_name(subject.graph.ranks, subject.rank)
        outcome.say(
            _("Quelling to current puppet's permissions ({names}).").format(names=_listed(puppet)),
            _("Your rank is now {rank}. Use unquell to return to normal.").format(rank=rank),
        )
    else:
        outcome.say(
            _("Quelling Account permissions ({held}).").format(held=held),
            _("The account keeps its rank until you play a character. Use unquell to stop."),
        )
    return outcome


def unquell(actor: Actor, account: Any) -> Outcome:
    outcome, held = Outcome(), _held_by(account)
    if not is_quelled(account):
        outcome.say(_("Already using normal Account permissions ({held}).").format(held=held))
        return outcome
    account.attributes.reset_cache()
    account.attributes.remove(QUELL)
    actor.log("unquelled")
    outcome.say(_("Account permissions ({held}) restored.").format(held=held))
    return outcome


def is_quelled(who: Any) -> bool:
    account = subject_of(who).account
    return bool(account and account.quelled)


def _listed(owner: Any) -> str:
    """Ranks as Evennia spells them here."""
    return ", ".join(
        spoken(name) if ":" in name or IN_ZONE in name else name for name in owner.permissions.all()
    )


def _held_by(account: Any) -> str:
    return "superuser" if account.is_superuser else _listed(account)
