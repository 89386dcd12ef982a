"""The account or object that someone has named."""

import re
from collections.abc import Iterable
from typing import Any

from django.conf import settings
from evennia.accounts.models import AccountDB
from evennia.utils.search import search_account, search_object
from evennia.utils.utils import dbref

from permissions.checking.puppets import account_of, puppet_of
from permissions.core.text import _, shorten
from permissions.explaining.visits import load
from permissions.storage.namesakes import read_namesakes

_SEARCH_HOOKS = (
    "search",
    "get_search_query_replacement",
    "get_search_candidates",
    "get_search_result",
)


def find(typed: str, asker: Any = None) -> Any:
    """An object, or with `*` an account. Evennia's own messages would echo colour codes."""
    return find_each([typed], asker)[0]


def find_each(typed: list[str], asker: Any = None) -> list[Any]:
    """The whole game is searched at most once, for all of them."""
    search = _Search([text.strip() for text in typed], asker)
    return [search.one(text.strip()) for text in typed]


class _Search:
    def __init__(self, typed: list[str], asker: Any) -> None:
        self._typed, self._asker, self._puppet = typed, asker, puppet_of(asker)
        self._namesakes: dict[str, list[int]] | None = None

    def one(self, typed: str) -> Any:
        name, is_account = typed.lstrip("*").strip(), typed.startswith("*")
        if not name or not name.isprintable():
            raise ValueError(_("Name an account (*name) or an object."))
        if re.fullmatch(r"#?\d{19,}", name) or (name.lstrip("#").isdigit() and not name.isascii()):
            raise ValueError(_("Could not find '{name}'.").format(name=shorten(name)))
        if is_account and name.lower() in ("me", "self") and account_of(self._asker):
            return account_of(self._asker)
        found = search_account(name) if is_account else self._objects(name)
        if len(found) == 1:
            return found[0]
        if found:
            listed = ", ".join(f"{match.key} (#{match.id})" for match in found[:10])
            raise ValueError(
                _("More than one match for '{name}': {matches}.").format(
                    name=shorten(name), matches=listed
                )
            )
        has_account = not is_account and AccountDB.objects.filter(username__iexact=name).exists()
        hint = _(" For the account, write *{name}.") if has_account else ""
        raise ValueError((_("Could not find '{name}'.") + hint).format(name=shorten(name)))

    def _objects(self, name: str) -> Any:
        """What is at hand comes first, so that one of many doors can be named."""
        if not (puppet := self._puppet):
            return search_object(name, candidates=None if dbref(name, False) else self._like(name))
        if len(self._typed) > 1 and (only := self._only(name)):
            return [only]
        if near := puppet.search(name, quiet=True, exact=True):
            return near
        if not _searches_as_evennia(puppet) or dbref(self._meant(name), False):
            return puppet.search(name, quiet=True, global_search=True)
        return puppet.search(name, quiet=True, exact=True, candidates=self._like(name))

    def _only(self, name: str) -> Any:
        """The one object in the game with that key, which spares a list a search for each name."""
        puppet, folded = self._puppet, name.lower()
        if folded in ("me", "self", "here") or dbref(name, False) or self._meant(name) != name:
            return None
        [only, *more] = self._like(name) or [None]
        is_named = only and not more and only.db_key.lower() == folded
        is_plain = is_named and _searches_as_evennia(puppet)
        return only if is_plain and only.access(puppet, "search", default=True) else None

    def _meant(self, name: str) -> str:
        puppet = self._puppet
        return str(puppet.get_search_query_replacement(name, use_nicks=True)) if puppet else name

    def _spellings(self, name: str) -> Iterable[str]:
        """Also `door`, of `door-2`."""
        meant = self._meant(name)
        numbered = re.match(settings.SEARCH_MULTIMATCH_REGEX, meant, re.IGNORECASE)
        return (meant, numbered["name"]) if numbered else (meant,)

    def _like(self, name: str) -> list[Any]:
        """Those that may be meant. Evennia's search of all objects joins each to all its tags."""
        if self._namesakes is None:
            names = [name, *(t for t in self._typed if t.isprintable() and not t.startswith("*"))]
            spellings = {spelling for each in names for spelling in self._spellings(each)}
            self._namesakes = read_namesakes(spellings)
            load([f"object:{ids[0]}" for ids in self._namesakes.values() if ids])  # in one query
        ids = (pk for spelling in self._spellings(name) for pk in self._namesakes[spelling])
        return load([f"object:{pk}" for pk in ids])


def _searches_as_evennia(puppet: Any) -> bool:
    hooks = (getattr(type(puppet), name, None) for name in _SEARCH_HOOKS)
    return all(getattr(hook, "__module__", "") == "evennia.objects.objects" for hook in hooks)
