"""What the log has about a person, a thing or a permission."""

from typing import Any

from permissions.audit.directory import current_graph
from permissions.audit.search import find
from permissions.changing import log
from permissions.changing.validation import owner_key
from permissions.checking.known_zones import zoned_names
from permissions.checking.puppets import account_of
from permissions.config import valid_name
from permissions.core.names import USER, split_zone


def entries_about(about: Any, most: int) -> list[Any]:
    """Newest first. A permission counts with its titles, and in every zone. None is everything."""
    if about is None:
        return log.entries_about([], most)
    if isinstance(about, str) and about.startswith("*"):
        about = find(about)
    if not isinstance(about, str):
        return log.entries_about(keys_about(about), most)
    names = current_graph().with_titles(valid_name(about))
    zoned = [name for name in zoned_names() if split_zone(name)[0] in names]
    return log.entries_about([*names, *zoned], most)


def keys_about(owner: Any) -> list[str]:
    return [owner_key(owner), *([f"{USER}{owner.pk}"] if owner is account_of(owner) else [])]
