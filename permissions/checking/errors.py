"""What a refused action raises."""

from contextvars import ContextVar

from django.core.exceptions import PermissionDenied

from permissions.checking.contexts import Context
from permissions.core.text import _

# While a command runs: the refusals so far, so that one which Evennia catches is not lost.
raised: ContextVar["list[Unauthorized] | None"] = ContextVar("permissions_raised", default=None)


class Unauthorized(PermissionDenied):
    """An action was refused. A command shows the message; a web view answers 403."""

    def __init__(
        self,
        message: str | None = None,
        *,
        context: Context | None = None,
        user_id: int | None = None,
        entity_id: str | None = None,
        config_entry_id: str | None = None,
        perm_category: str | None = None,
        permission: str | None = None,
    ) -> None:
        super().__init__(message or _("You are not allowed to do that."))
        self.context = context
        self.user_id = context.user_id if user_id is None and context else user_id
        self.entity_id = entity_id
        self.config_entry_id = config_entry_id
        self.perm_category = perm_category
        self.permission = permission
        if (so_far := raised.get()) is not None:
            so_far.append(self)


class UnknownUser(Unauthorized):
    """A context names an account that does not exist."""


def paused_in_transaction() -> Unauthorized:
    """The server has one connection, so everyone else's work would join that transaction."""
    return Unauthorized(
        _(
            "That was undone: it tried to wait inside an open transaction. Its code must ask or "
            "wait first, and make its changes afterwards."
        )
    )


def unseen_insert() -> Unauthorized:
    return Unauthorized(
        _("That was undone: a bulk_create that does not return its rows can't be checked.")
    )
