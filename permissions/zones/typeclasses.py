"""The typeclasses that zone builders may use. A typeclass's code can send anyone anywhere."""

from functools import lru_cache
from typing import Any

from django.conf import settings
from evennia.objects.models import ObjectDB
from evennia.utils.utils import class_from_module

_BASES = ("OBJECT", "ROOM", "EXIT", "CHARACTER")


def may_use(obj: Any) -> bool:
    """A listed class does not bring its subclasses: a teleporter is a subclass of a room."""
    listed = getattr(settings, "PERMISSION_ZONE_TYPECLASSES", None)
    if listed is None or not isinstance(obj, ObjectDB):
        return True
    bases = (getattr(settings, f"BASE_{kind}_TYPECLASS") for kind in _BASES)
    try:
        return typeclass_at(obj.db_typeclass_path) in map(typeclass_at, (*bases, *listed))
    except ImportError:
        return False


@lru_cache(maxsize=256)
def typeclass_at(path: str) -> Any:
    return class_from_module(path, defaultpaths=settings.TYPECLASS_PATHS)
