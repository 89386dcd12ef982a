"""The types that a rule applies to."""

import time
from typing import Any, NamedTuple

from django.apps import apps
from django.conf import settings
from django.db.models import Q
from evennia.comms.models import Msg
from evennia.help.models import HelpEntry
from evennia.server.models import ServerConfig
from evennia.typeclasses.attributes import Attribute
from evennia.typeclasses.models import TypedObject
from evennia.typeclasses.tags import Tag
from evennia.utils.utils import class_from_module

from permissions.core.text import _, choices, shorten
from permissions.storage.collation import Exactly, compare
from permissions.storage.keys import MODELS

_TYPECLASSES = {
    "room": "evennia.objects.objects.DefaultRoom",
    "exit": "evennia.objects.objects.DefaultExit",
    "character": "evennia.objects.objects.DefaultCharacter",
}
_TABLES = {**MODELS, "help": HelpEntry}
_PATHS_KEPT = 60.0  # seconds

_stored_paths: dict[Any, tuple[float, list[str]]] = {}


class Kind(NamedTuple):
    model: Any  # the table's model
    cls: Any  # what its objects are instances of: that model, or a typeclass


def kind_named(name: object) -> Kind:
    text = name.strip() if isinstance(name, str) else ""
    cls = _TABLES.get(text.lower()) or _import(_TYPECLASSES.get(text.lower(), text))
    if cls is None and text.count(".") == 1:
        try:
            cls = apps.get_model(text)
        except LookupError:
            cls = None
    if cls is None:
        hint = choices(name, [*_TABLES, *_TYPECLASSES])
        wording = _("{name} is no type, typeclass path or app_label.model; {hint}")
        raise ValueError(wording.format(name=shorten(name), hint=hint))
    model = cls._meta.concrete_model
    return Kind(model, cls if issubclass(cls, TypedObject) else model)


def _import(path: str) -> Any:
    if "." not in path:
        return None
    try:
        cls = class_from_module(path, defaultpaths=settings.TYPECLASS_PATHS)
    except Exception:  # a game's module may raise anything
        return None
    is_typeclass = isinstance(cls, type) and issubclass(cls, TypedObject)
    return cls if is_typeclass and not cls._meta.abstract else None


def of_kind(kind: Kind) -> Q:
    """The rows that would load as instances of `kind.cls`."""
    if kind.cls is kind.model:
        return Q()
    classes = [kind.cls]
    stored = [p for p in _recent_paths(kind.model) if issubclass(loads_as(kind.model, p), kind.cls)]
    for cls in classes:
        classes += [sub for sub in cls.__subclasses__() if sub not in classes]
    return compare("db_typeclass_path", "in", sorted({*stored, *(cls.path for cls in classes)}))


def stored_paths(model: Any) -> list[str]:
    rows = model.objects.order_by().values_list(Exactly("db_typeclass_path"), flat=True)
    return [path for path in rows.distinct() if path]


def _recent_paths(model: Any) -> list[str]:
    """Stored paths reveal subclasses that are not imported yet. New rows use imported ones."""
    until, paths = _stored_paths.get(model, (0.0, []))
    if time.monotonic() >= until:
        paths = stored_paths(model)
        _stored_paths[model] = time.monotonic() + _PATHS_KEPT, paths
    return paths


def loads_as(model: Any, path: str) -> Any:
    try:
        return class_from_module(path)
    except Exception:  # as Evennia falls back
        return class_from_module(model.__defaultclasspath__)


def is_game_table(model: Any) -> bool:
    """False for what only serves other rows: tags, Attributes, messages, Django's and ours."""
    meta = model._meta.concrete_model._meta
    is_djangos = meta.app_label in ("admin", "contenttypes", "sessions")
    serving = is_djangos or meta.app_label == "permissions" or meta.auto_created
    return not (serving or issubclass(model, Tag | Attribute | Msg))


def is_game_data(instance: Any) -> bool:
    holds_tickers = isinstance(instance, ServerConfig) and instance.db_key == "ticker_storage"
    return is_game_table(type(instance)) and not holds_tickers
