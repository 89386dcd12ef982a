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
from permissions.checking.puppets import account_of, display_name, puppet_of
from permissions.core.text import _, shorten, without_quotes
from permissions.storage.cache import local
from permissions.storage.name_search import keys_by_name

_NUMBERED = re.compile(r"(.+) \(#([0-9]{1,18})\)")  # as a question lists those who fit


class SeveralFound(ValueError):
    pass


def find(typed: str, asker: Any = None) -> Any:
    """An object, or with `*` an account. Evennia's own messages would echo colour codes."""
    return _Search([typed], asker).each()[0]


def find_person(typed: str, asker: Any = None, *, or_thing: bool = False) -> Any:
    """A player's character or an account, wherever they are. `or_thing` is for when none fits."""
    return find_people([typed], asker, or_things=or_thing)[0]


def find_people(typed: list[str], asker: Any = None, *, or_things: bool = False) -> list[Any]:
    """Each once. The whole game is searched at most once, for all of them."""
    found = _Search(typed, asker, first=(ObjectDB, AccountDB)).each()
    for thing in (each for each in found if not (or_things or _player_id(each))):
        raise ValueError(_("{who} is no player.").format(who=thing.key))
    return list(dict.fromkeys(found))


def find_character(typed: str) -> Any:
    """A player's character before a thing, and no account of the same name."""
    return _Search([typed], None, first=(ObjectDB,)).each()[0]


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


def _player_id(who: Any) -> int | None:
    if isinstance(who, AccountDB):
        return int(who.pk)
    return who.db_account_id or local.cache.characters().get(who.pk)


def _bare(typed: str) -> str:
    return typed.lstrip("*").strip()


def _unquoted(typed: str) -> str:
    """The star may stand inside the quotes, or before them."""
    return ("*" if typed.startswith("*") else "") + without_quotes(_bare(typed))


class _Search:
    """`first` has the models in which a player is looked for before anything else."""

    def __init__(self, typed: list[str], asker: Any, first: tuple[Any, ...] = ()) -> None:
        self._typed, self._first = [text.strip() for text in typed], first
        self._account, self._puppet = account_of(asker), puppet_of(asker)
        self._found: dict[Any, dict[str, list[str]]] = {}  # by model and spelling: their keys

    def each(self) -> list[Any]:
        return list(map(self._one, self._typed))

    def _one(self, typed: str) -> Any:
        plain = _unquoted(typed)
        name = _bare(plain)
        if not name or not typed.isprintable():
            raise ValueError(
                _("Whom do you mean? Type a character or a thing, or * and an account.")
            )
        if re.fullmatch(r"#?\d{19,}", name) or (name.lstrip("#").isdigit() and not name.isascii()):
            raise ValueError(_("Could not find '{name}'.").format(name=shorten(name)))
        # The quotes may be part of a key.
        found = self._matches(plain) or (self._matches(typed) if typed != plain else [])
        if len(found) == 1:
            return found[0]
        if found:
            listed = ", ".join(f"{display_name(match)} (#{match.id})" for match in found[:10])
            wording = _("More than one match for '{name}': {matches}.")
            asked = wording.format(name=shorten(name), matches=listed)
            raise SeveralFound(asked + _(" Which one? Type it as it stands here, with its number."))
        has_account = plain == name and AccountDB.objects.filter(username__iexact=name).exists()
        hint = _(" For the account, write *{name}.") if has_account else ""
        raise ValueError((_("Could not find '{name}'.") + hint).format(name=shorten(name)))

    def _matches(self, typed: str) -> Sequence[Any]:
        is_account = typed.startswith("*")
        if found := self._numbered(_bare(typed), is_account):
            return found
        name = _bare(typed) if is_account else self._meant(typed)
        own = self._account if is_account else self._puppet or self._account
        if own and name.lower() in ("me", "self"):  # which a player may be called too
            namesakes = self._people(name, (ObjectDB, AccountDB))
            return [own, *(who for who in namesakes if _player_id(who) != _player_id(own))]
        if is_account:
            return self._only(AccountDB, name) or list(AccountDB.objects.search_account(name))
        return self._people(name, self._first) or self._objects(name)

    def _numbered(self, typed: str, is_account: bool) -> list[Any]:
        """`Rose (#12)`. It takes the key too, so it is open to those who may not use a dbref."""
        if not (parts := _NUMBERED.fullmatch(typed)):
            return []
        found = load([f"{'account' if is_account else 'object'}:{int(parts[2])}"])
        named = [each for each in found if each.key.lower() == parts[1].lower()]
        return named if is_account else self._visible(named)

    def _people(self, name: str, models: tuple[Any, ...]) -> list[Any]:
        """One for each player who fits: their character, or else their account."""
        if not models or dbref(name):
            return []
        found = self._visible(filter(_player_id, self._like(ObjectDB, name)))
        if any(each.key.lower() != name.lower() for each in found):
            found = list(ObjectDB.objects.search_object(name, candidates=found, use_dbref=False))
        found.sort(key=lambda each: not each.db_account_id)  # the one in play comes first
        if AccountDB in models:
            found += [a for a in self._like(AccountDB, name) if a.key.lower() == name.lower()]
        people: dict[int | None, Any] = {}
        for each in found:
            people.setdefault(_player_id(each), each)
        return list(people.values())

    def _objects(self, name: str) -> Sequence[Any]:
        """What is at hand comes first, so that one of many doors can be named."""
        if not (puppet := self._puppet):
            candidates = None if dbref(name) else self._like(ObjectDB, name)
            return list(ObjectDB.objects.search_object(name, candidates=candidates))
        room = puppet.location
        if room and name.lower() == "here":
            return [room, *self._people(name, (ObjectDB,))]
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
        puppet = self._puppet
        return [obj for obj in found if not puppet or obj.access(puppet, "search", default=True)]

    def _only(self, model: Any, name: str) -> list[Any]:
        """The one in the game with that key, which spares a list a search for each name."""
        like = self._like(model, name) if len(self._typed) > 1 and not dbref(name) else []
        return like if len(like) == 1 and like[0].key.lower() == name.lower() else []

    def _meant(self, name: str) -> str:
        nicks = self._puppet and self._puppet.nicks
        return str(nicks.nickreplace(name, categories=("object", "account"))) if nicks else name

    def _like(self, model: Any, name: str) -> list[Any]:
        """Those that may be meant. Evennia's search of all objects joins each to all its tags."""
        found = self._found.setdefault(model, {})
        if any(each not in found for each in _spellings(name)):
            typed = (_unquoted(text) for text in self._typed if text.isprintable())
            names = (_bare(t) if t.startswith("*") else self._meant(t) for t in typed)
            spellings = {spelling for each in (name, *names) for spelling in _spellings(each)}
            players = local.cache.characters() if model is ObjectDB else ()
            found |= keys_by_name(model, spellings, players)
            load([first for first, *_more in filter(None, found.values())])  # in one query
        return load(list(dict.fromkeys(key for each in _spellings(name) for key in found[each])))


def _spellings(name: str) -> tuple[str, ...]:
    """Also `door`, of `door-2`."""
    numbered = re.match(settings.SEARCH_MULTIMATCH_REGEX, name, re.IGNORECASE)
    return (name, numbered["name"]) if numbered else (name,)
