"""Where Django looks for admin pages."""

from permissions.web.admin import explorer, pages  # noqa: F401
