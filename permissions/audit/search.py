"""The account or object that someone has named.

It goes by the exact key or alias, and not by the asker's `search`. A game may have that match
descriptions or beginnings, and a player could then stand in for whoever is being given something.
"""

import re
from collections.abc import Callable, Sequence
from typing import Any

from django.conf import settings
from evennia.accounts.models import AccountDB
from evennia.comms.models import ChannelDB
from evennia.help.models import HelpEntry
from evennia.objects.models import ObjectDB
from evennia.utils.utils import dbref

from permissions.audit.everyone.batch_loading import load
from permissions.checking.puppets import account_of, puppet_of
from permissions.core.text import _, shorten
from permissions.storage.name_search import keys_by_name


class SeveralFound(ValueError):
    pass


def find(typed: str, asker: Any = None) -> Any:
    """An object, or with `*` an account. Evennia's own messages would echo colour codes."""
    return find_each([typed], asker)[0]


def find_each(typed: list[str], asker: Any = None) -> list[Any]:
    """The whole game is searched at most once, for all of them."""
    search = _Search([text.strip() for text in typed], asker)
    return [search.one(text.strip()) for text in typed]


def find_locked(typed: str, access_type: str, find_owner: Callable[[str], Any]) -> Any:
    """Also a channel or a help entry: of those with that name, the one that has such a lock.

    `channel:forge` and `help:forge` say which.
    """
    kind, _colon, name = (part.strip() for part in typed.partition(":"))
    searches = {"channel": _channels, "help": _help_entries}
    if kind.lower() in searches and (named := searches[kind.lower()](name)):
        return named[0]
    others = [*_channels(typed.strip()), *_help_entries(typed.strip())]
    try:
        found = [find_owner(typed), *others]
    except ValueError:
        if not (found := others):
            raise
    return next((each for each in found if each.locks.get(access_type)), found[0])


def _channels(name: str) -> list[Any]:
    is_name = name.isprintable() and name and not dbref(name)
    return list(ChannelDB.objects.search_channel(name, exact=True)) if is_name else []


def filed_help() -> list[Any]:
    from evennia.help.filehelp import FILE_HELP_ENTRIES  # which imports the game's own modules

    return list(FILE_HELP_ENTRIES.all())


def _help_entries(name: str) -> list[Any]:
    filed = [e for e in filed_help() if name.lower() in (e.key, *e.aliases)]
    stored = HelpEntry.objects.filter(db_key__iexact=name) if name.isprintable() else ()
    return [*stored, *filed]


class _Search:
    def __init__(self, typed: list[str], asker: Any) -> None:
        self._typed, self._asker, self._puppet = typed, asker, puppet_of(asker)
        self._found: dict[Any, dict[str, list[str]]] = {}  # by model and spelling: their keys

    def one(self, typed: str) -> Any:
        name, is_account = typed.lstrip("*").strip(), typed.startswith("*")
        if not name or not name.isprintable():
            raise ValueError(_("Name an account (*name) or an object."))
        if re.fullmatch(r"#?\d{19,}", name) or (name.lstrip("#").isdigit() and not name.isascii()):
            raise ValueError(_("Could not find '{name}'.").format(name=shorten(name)))
        found = self._accounts(name) if is_account else self._objects(self._meant(name))
        if len(found) == 1:
            return found[0]
        if found:
            listed = ", ".join(f"{match.key} (#{match.id})" for match in found[:10])
            wording = _("More than one match for '{name}': {matches}.")
            raise SeveralFound(wording.format(name=shorten(name), matches=listed))
        has_account = not is_account and AccountDB.objects.filter(username__iexact=name).exists()
        hint = _(" For the account, write *{name}.") if has_account else ""
        raise ValueError((_("Could not find '{name}'.") + hint).format(name=shorten(name)))

    def _accounts(self, name: str) -> Sequence[Any]:
        if name.lower() in ("me", "self") and account_of(self._asker):
            return [account_of(self._asker)]
        return self._only(AccountDB, name) or list(AccountDB.objects.search_account(name))

    def _objects(self, name: str) -> Sequence[Any]:
        """What is at hand comes first, so that one of many doors can be named."""
        if not (puppet := self._puppet):
            candidates = None if dbref(name) else self._like(ObjectDB, name)
            return list(ObjectDB.objects.search_object(name, candidates=candidates))
        room = puppet.location
        if direct := {"me": puppet, "self": puppet, "here": room}.get(name.lower()):
            return [direct]
        if dbref(name):  # which Evennia keeps for Builders
            return list(puppet.search(name, quiet=True, global_search=True, use_nicks=False))

        def among(candidates: list[Any]) -> list[Any]:
            found = ObjectDB.objects.search_object(name, candidates=candidates, use_dbref=False)
            return self._visible(found)

        at_hand = [*puppet.contents, *([room, *room.contents] if room else [puppet])]
        return (
            self._visible(self._only(ObjectDB, name))
            or among(at_hand)
            or among(self._like(ObjectDB, name))
        )

    def _visible(self, found: Any) -> list[Any]:
        return [obj for obj in found if obj.access(self._puppet, "search", default=True)]

    def _only(self, model: Any, name: str) -> list[Any]:
        """The one in the game with that key, which spares a list a search for each name."""
        like = self._like(model, name) if len(self._typed) > 1 and not dbref(name) else []
        return like if len(like) == 1 and like[0].key.lower() == name.lower() else []

    def _meant(self, name: str) -> str:
        nicks = self._puppet and self._puppet.nicks
        return str(nicks.nickreplace(name, categories=("object", "account"))) if nicks else name

    def _like(self, model: Any, name: str) -> list[Any]:
        """Those that may be meant. Evennia's search of all objects joins each to all its tags."""
        if model not in self._found:
            is_account = model is AccountDB
            typed = (t for t in self._typed if t.isprintable() and t.startswith("*") is is_account)
            names = (t.lstrip("*").strip() if is_account else self._meant(t) for t in typed)
            spellings = {spelling for each in (name, *names) for spelling in _spellings(each)}
            found = self._found[model] = keys_by_name(model, spellings)
            load([first for first, *_more in filter(None, found.values())])  # in one query
        return load([key for each in _spellings(name) for key in self._found[model][each]])


def _spellings(name: str) -> tuple[str, ...]:
    """Also `door`, of `door-2`."""
    numbered = re.match(settings.SEARCH_MULTIMATCH_REGEX, name, re.IGNORECASE)
    return (name, numbered["name"]) if numbered else (name,)
