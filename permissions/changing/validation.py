"""What may not be made so, by anyone."""

from typing import Any

from permissions.checking.puppets import principal
from permissions.config import chain, config, display
from permissions.core import names
from permissions.core.facts import OWNED, Fact, Step
from permissions.core.text import _, shorten
from permissions.storage import cache, keys
from permissions.storage.cache import local
from permissions.storage.snapshot import providers


def owner_key(who: Any) -> str:
    owner = principal(who)
    if not hasattr(owner, "__dbclass__") or not hasattr(owner, "db_tags") or not owner.pk:
        raise ValueError(
            _("Permissions go on a saved account or object, not on {value}.").format(
                value=shorten(repr(who))
            )
        )
    return keys.key_of(owner)


def validate(fact: Fact) -> None:
    """Raise ValueError if this may not be made so, by anyone."""
    kind, target, name = fact
    if kind in OWNED and keys.owner_of(target) is None:
        raise ValueError(_("That account or object no longer exists."))
    if kind in ("grant", "inherit"):
        validate_conferred(name)
    if kind == "denial" and name in config().ranks.levels:
        raise ValueError(
            _("{name} is a rank, and ranks can't be denied. Take it away instead.").format(
                name=display(name)
            )
        )
    if kind in ("inherit", "depend", "policy"):
        validate_holder(target)
    if kind == "depend" and (target in config().ranks.levels or names.is_wildcard(name)):
        raise ValueError(_("A rank can't depend on anything, and nothing on a wildcard."))
    if kind == "inherit" and target in providers and local.cache.graph().rank_of([name]) >= 0:
        raise ValueError(
            _("{name} is a provided name, and so can't lead to a rank.").format(name=target)
        )


def validate_holder(name: str) -> None:
    if names.is_wildcard(name):
        raise ValueError(_("{name} is a wildcard, which can't hold anything.").format(name=name))
    if names.is_identity(name) and not account_named(name):  # or the next to register would gain it
        raise ValueError(_("{name} names no account or rank.").format(name=name))


def validate_conferred(name: str) -> None:
    if len(name) > names.MAX_LENGTH or names.has_control_characters(name):
        names.validate(name)
    if name in providers or name == "client:*":
        raise ValueError(
            _("{name} is provided at each check, so it can't be given or inherited.").format(
                name=name
            )
        )
    if names.is_identity(name):
        raise ValueError(
            _("{name} is built in, so it can't be given or inherited.").format(name=name)
        )


def account_named(holder: str) -> Any:
    """The account that `user:12` names."""
    number = holder.removeprefix(names.USER)
    account = keys.owner_of(f"account:{number}") if holder.startswith(names.USER) else None
    return account if account and str(account.id) == number else None


class CycleError(ValueError):
    def __init__(self, cycle: list[str]) -> None:
        super().__init__(_("That would make a cycle: {cycle}.").format(cycle=chain(cycle)))
        self.cycle = cycle


def refuse_cycles(steps: list[Step]) -> None:
    holders = [fact.target for fact, _before, after in steps if fact.kind == "inherit" and after]
    if holders and (cycle := cache.local.cache.graph().cycle(holders)):
        raise CycleError(cycle)
