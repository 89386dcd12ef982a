"""What a refused action raises."""

from django.core.exceptions import PermissionDenied

from permissions.checking.contexts import Context
from permissions.core.text import _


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


class UnknownUser(Unauthorized):
    """A context names an account that does not exist."""
