"""Telling a typo from a new name."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from evennia.utils.utils import get_all_typeclasses

from permissions.checking.command_names import command_name, default_commands
from permissions.checking.entities import KINDS
from permissions.checking.errors import Unauthorized
from permissions.checking.subjects import subject_of
from permissions.checking.vocabulary import Vocabulary, command_classes, commands_around
from permissions.config import canonical, config, display
from permissions.core import names
from permissions.core.names import fold
from permissions.core.sanctions import VERBS
from permissions.core.text import _, closest, shorten, with_likely
from permissions.running.actions import Actor
from permissions.storage.holders import tags_in_use

_MOST_HINTS = 3  # names in one list for which a likely one is looked for


class Typos:
    """Those of the names that nothing uses. Make it before a change, which makes them used.

    Looking for what was meant is dearer, and can wait until the change is allowed. The commands
    of `others`, whom the change is about, count too.
    """

    def __init__(self, typed: Iterable[str], who: Any = None, *others: Any) -> None:
        self._people = (who, *others)
        self._vocabulary = Vocabulary(who)
        self._unused: dict[str, str | None] = {}
        for text in typed:
            if (name := canonical(text)).startswith("*") or names.is_reserved(name):
                continue
            given = name.removeprefix(names.GRANT)
            bare = given.partition(names.OPTION)[0]
            if given == names.UNQUELL:  # an alias, but not one for which `quell` is meant
                continue
            if given.startswith(names.COMMAND) and (meant := _command_meant(given, self._commands)):
                self._unused[text] = name.replace(given, meant)
            elif not (name == names.GRANT + "*" or self._is_known(bare)):
                self._unused[text] = None

    def _is_known(self, name: str) -> bool:
        if names.is_identity(name) or name in self._vocabulary:
            return True
        if names.is_wildcard(name):
            return self._vocabulary.has_any_under(name)
        if names.is_command(name) and name.removeprefix(names.COMMAND) in VERBS:
            return True
        commands = self._commands + command_classes() if names.is_command(name) else ()
        return name in map(command_name, commands)

    @cached_property
    def _commands(self) -> list[Any]:
        return commands_around(*self._people)

    def likely(self) -> dict[str, str | None]:
        """Each, with the name that was likely meant."""
        found = dict(self._unused)
        for text in [text for text, meant in found.items() if not meant][:_MOST_HINTS]:
            name = canonical(text)
            bare = name.removeprefix(names.GRANT).partition(names.OPTION)[0]
            commands = map(command_name, self._commands if names.is_command(bare) else ())
            if likely := self._vocabulary.likely(bare, commands):
                found[text] = name.replace(bare, display(likely), 1)
        return found

    def notes(self) -> list[str]:
        return [
            unused_note(names.without_grant(name), likely and names.without_grant(likely))
            for name, likely in self.likely().items()
        ]


def _command_meant(name: str, commands: list[Any]) -> str | None:
    """Names go by a command's key and a switch's whole name, not by an alias or abbreviation."""
    command, _option, switch = name.partition(names.OPTION)
    if not (own := [c for c in commands if command_name(c) == command]):
        aliased = (
            c for c in commands for a in c.aliases if canonical(names.COMMAND + a) == command
        )
        return next((name.replace(command, command_name(c), 1) for c in aliased), None)
    options = [o for c in own for o in getattr(c, "switch_options", None) or ()]
    if switch in ("", "*", *options) or not options:
        return None
    begun = (option for option in options if option.startswith(switch))
    return f"{command}{names.OPTION}{next(begun, None) or closest(switch, options, 0)}"


def switch_meant(name: str) -> str | None:
    """The switch that the command takes an abbreviation for."""
    command, _option, typed = name.partition(names.OPTION)
    for each in (c for c in default_commands() if command_name(c) == command):
        options = getattr(each, "switch_options", None) or ()
        fitting = [option for option in options if option.startswith(typed)]
        if hasattr(each, "_spelled_out"):
            fitting = [each._spelled_out(typed)]
        if len(fitting) == 1 and typed not in options and fitting[0]:
            return f"{command}{names.OPTION}{fitting[0]}"
    return None


def unused_note(name: str, likely: str | None) -> str:
    text = _("Note: no lock, command or group uses '{name}' yet.").format(name=shorten(name))
    return with_likely(text, likely)


def ids_in_use(subcategory: str) -> set[str]:
    """Those that a policy could name, as far as tags and loaded typeclasses tell."""
    if subcategory == "domains":
        declared = (getattr(cls, "entity_domain", "") for cls in get_all_typeclasses().values())
        named = (tag.partition(".")[0] for tag in tags_in_use("entity").values() if "." in tag)
        return {*KINDS, "object", *(fold(str(each)) for each in declared if each), *named}
    category = {"entity_ids": "entity", "device_ids": "device", "area_ids": "zone"}[subcategory]
    return set(map(fold, tags_in_use(category).values()))


def typos_for(actor: Actor, typed: Iterable[str], *targets: Any) -> Typos:
    return Typos(typed, actor.who, *targets) if actor.reads_replies else Typos(())


@contextmanager
def hinting_if_refused(actor: Actor, typed: list[str]) -> Iterator[None]:
    """Add to a refusal what was likely meant."""
    try:
        yield
    except Unauthorized as refusal:
        if actor.reads_replies and actor.who is not None:
            refused = [text for text in typed if canonical(text) == refusal.permission] or typed
            refusal.args = (with_likely(str(refusal), next(_meant_by(actor, refused), None)),)
        raise


def _meant_by(actor: Actor, typed: list[str]) -> Iterator[str]:
    """A player is pointed only to a rank, or to what they have or may give."""
    bare = [names.split_zone(names.without_grant(canonical(text)))[0] for text in typed]
    if actor.giver.uses_perm:
        yield from filter(None, Typos(bare, actor.who).likely().values())
        return
    held = subject_of(actor.who).held
    if not any(name.startswith(names.GRANT) for name in held):
        return  # whatever they meant would be refused too
    known = {*config().ranks.levels, *map(names.without_grant, held)}
    for text, name in zip(typed, bare, strict=True):
        if (likely := closest(name, known)) and name not in Vocabulary(actor.who):
            yield display(canonical(text).replace(name, canonical(likely), 1))  # as it is typed
