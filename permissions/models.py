"""Where Django looks for the tables."""

from permissions.storage.models import *  # noqa: F403
