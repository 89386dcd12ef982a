"""Which groups there are, and who has been given a name."""

from permissions.core import names
from permissions.core.names import GROUP
from permissions.storage import records
from permissions.storage.cache import local
from permissions.storage.models import Group


def all_groups() -> list[str]:
    """Those created, and those that are in use without having been."""
    graph = local.cache.graph()
    used = (*graph.inherits, *graph.inherited, *graph.policies, *graph.rules)
    known = {*Group.objects.values_list("name", flat=True), *used, *records.granted_names()}
    return sorted(n for n in known if n.startswith(GROUP) and not names.is_wildcard(n))
