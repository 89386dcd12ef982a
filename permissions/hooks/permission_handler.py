"""What `obj.permissions` does, and Evennia's shortcuts that had rules of their own.

These methods are grafted onto Evennia's class, so that a game's subclass of it gains them too.
"""

import time
from collections.abc import Iterable
from typing import Any

from evennia.typeclasses.tags import Tag, TagHandler
from evennia.utils.utils import make_iter

from permissions.audit.holdings import offers_on
from permissions.checking.checks import check_entity, check_names, check_object, is_admin
from permissions.checking.subjects import subject_of
from permissions.config import canonical, config
from permissions.core.grants import Spelling
from permissions.core.names import PERMISSION, covering
from permissions.doctor.plain_evennia import is_imitating, originals
from permissions.grants.tag_edits import adding, clean, removing, spelled
from permissions.protection import arrivals
from permissions.storage import fact_tables, keys, sqlite
from permissions.storage.cache import local
from permissions.storage.outages import DatabaseAway
from permissions.storage.records import links_of

_NO_NAME = object()


def _batched(items: Iterable[Any]) -> list[Spelling]:
    """From names, or (name, category) tuples."""
    tags = []
    for item in items:
        parts = iter(make_iter(item))
        name, category = next(parts, None), next(parts, None)
        tags += spelled(name, category)
    return tags


def _matching(stored: Iterable[Spelling], name: object, category: object) -> list[Spelling]:
    """Without a name, all of the category."""
    name, category = clean(name), clean(category)
    return [(key, its) for key, its in stored if its == category and name in (None, key)]


class PermissionHandler:
    obj: Any
    _subject: Any = None

    def __init_subclass__(cls) -> None:
        """A subclass for another type of tag only borrows the class. It keeps Evennia's methods."""
        if getattr(cls, "_tagtype", PERMISSION) != PERMISSION:
            for name, method in vars(TagHandler).items():
                if name in vars(PermissionHandler) and name not in vars(cls) and callable(method):
                    setattr(cls, name, method)

    def check(
        self,
        name: Any = _NO_NAME,
        /,
        *more: str,
        require_all: bool = False,
        no_superuser_bypass: bool = False,
        at: Any = None,
    ) -> bool:
        """Whether the owner passes any of these names, or with `require_all` each of them.

        With `at`, a grant in a zone counts if that object lies in it.
        """
        # The tests of `subject_of`, written out: calling it would add half to a warm check.
        subject = self._subject
        try:
            cache = subject.cache
            if (
                not more
                and cache is local.cache
                and time.monotonic() < cache.until
                and (not subject.expires or time.time() < subject.expires)
            ):
                return subject.answers[name]  # type: ignore[no-any-return]
        except (AttributeError, KeyError, TypeError):
            pass
        subject = subject_of(self.obj)
        if subject.cache and not subject.special:
            self._subject, subject.handler = subject, self
        names = () if name is _NO_NAME else (name, *more)
        return check_names(subject, self.obj, names, require_all, no_superuser_bypass, at)

    @property
    def is_admin(self) -> bool:
        """Whether the owner has the rank Admin or above."""
        return is_admin(self.obj)

    def check_entity(self, obj: Any, action: str, no_superuser_bypass: bool = False) -> bool:
        """Whether a policy lets the owner `read`, `control` or `edit` an object or entity id."""
        return check_entity(self.obj, obj, action, no_superuser_bypass)

    def check_object(self, obj: Any, action: str, no_superuser_bypass: bool = False) -> bool:
        """Whether a rule lets the owner do `action` to `obj`."""
        return check_object(self.obj, obj, action, no_superuser_bypass)

    def _stored(self) -> tuple[Spelling, ...]:
        return local.cache.record(keys.key_of(self.obj)).tags

    def has(self, key: Any = None, category: str | None = None, return_list: bool = False) -> Any:
        """Whether these exact names are permanently on this one handler."""
        stored, category = self._stored(), clean(category) if category else None
        if key and type(key) is str and not return_list:
            return (key.strip().lower(), category) in stored
        if key:
            found = [(clean(name), category) in stored for name in make_iter(key)]
        elif category:
            found = [True for tag in stored if tag[1] == category]
        else:
            raise ValueError("Give a permission or a category to look for.")
        return found[0] if len(found) == 1 and not return_list else found

    def _getcache(self, key: Any = None, category: str | None = None) -> list[Any]:
        """What Evennia's `get` reads."""
        return _tag_objects(self.obj, _matching(self._stored(), key, category))

    def get(
        self,
        key: Any = None,
        default: Any = None,
        category: str | None = None,
        return_tagobj: bool = False,
        return_list: bool = False,
        raise_exception: bool = False,
    ) -> Any:
        stored = self._stored()
        tags = [tag for name in make_iter(key) for tag in _matching(stored, name, category)]
        found = _tag_objects(self.obj, tags) if return_tagobj else [tag[0] for tag in tags]
        if found:
            return found if return_list or len(found) > 1 else found[0]
        if raise_exception:
            raise AttributeError(f"No permission matches {key}, {category}.")
        return ([] if default is None else [default]) if return_list else default

    def all(self, return_key_and_category: bool = False, return_objs: bool = False) -> list[Any]:
        stored = list(self._stored())
        if return_key_and_category:
            return stored
        return _tag_objects(self.obj, stored) if return_objs else [tag[0] for tag in stored]

    def add(self, key: Any = None, category: str | None = None, data: Any = None) -> None:
        """Give names for good, all or none."""
        tags = spelled(key, category)
        arrivals.write(self.obj, adding(self.obj, tags))
        if data is not None:
            shared = [tag.pk for tag in _tag_objects(self.obj, tags)]
            Tag.objects.filter(pk__in=shared).update(db_data=str(data))

    def batch_add(self, *args: Any) -> None:
        arrivals.write(self.obj, adding(self.obj, _batched(args)))
        for item in args:
            if len(parts := list(make_iter(item))) > 2:
                self.add(*parts[:3])

    def remove(self, key: Any = None, category: str | None = None) -> None:
        """Take names away, however a rank is spelled. Only `key=None` removes them all."""
        if key is None:
            self.clear(category)
        else:
            _remove(self.obj, spelled(key, category))

    def batch_remove(self, *args: Any) -> None:
        _remove(self.obj, _batched(args))

    def clear(self, category: str | None = None) -> None:
        """Take away every grant, timed ones and offers too. Denials stay."""
        record, category = local.cache.record(keys.key_of(self.obj)), clean(category)
        tags = [tag for tag in record.tags if category in (None, tag[1])]
        if not category:
            offered = (fact.name for fact in offers_on(self.obj))
            tags += [(name, None) for name in (*record.given, *offered)]
        _remove(self.obj, tags)

    def reset_cache(self) -> None:
        key = keys.key_of(self.obj)
        local.cache.forget([key, keys.TAGS + key])


def _remove(owner: Any, tags: list[Spelling]) -> None:
    """As in Evennia, taking away what is not there writes nothing, and so waits for no lock."""
    planned = removing(owner, tags)
    with sqlite.our_reads():
        stored = fact_tables.Stored(fact for fact, _value in planned)
    if any(stored.value(fact) for fact, _value in planned):
        arrivals.write(owner, planned)


def _tag_objects(owner: Any, tags: list[Spelling]) -> list[Any]:
    links = links_of(keys.key_of(owner), PERMISSION).select_related("tag") if tags else ()
    rows = {(link.tag.db_key, link.tag.db_category): link.tag for link in links}
    return [rows[tag] for tag in tags if tag in rows]


def check_perm(obj: Any, permission: str, no_superuser_bypass: bool = False) -> bool:
    return check_names(subject_of(obj), obj, [permission], False, no_superuser_bypass)


def check_permstring(self: Any, permstring: str) -> bool:
    """As `permissions.check`, and then once more without a final "s" unless that was denied."""
    if config().plain_check_permstring or is_imitating.get():
        return bool(originals["check_permstring"](self, permstring))
    if self.permissions.check(permstring):
        return True
    name = canonical(permstring) if isinstance(permstring, str) else ""
    retry = name.endswith("s") and name not in config().ranks.levels
    return retry and not covering(name, subject_of(self).denials) and check_perm(self, name[:-1])


def is_superuser(self: Any) -> bool:
    try:
        return bool(self.db_account_id) and subject_of(self).bypass
    except DatabaseAway:
        return False
