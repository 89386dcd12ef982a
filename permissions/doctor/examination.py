"""The doctor's round: each part of the game in turn."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from django.conf import settings
from evennia.comms.models import Msg
from evennia.typeclasses.attributes import Attribute
from evennia.utils.utils import class_from_module

from permissions.audit.directory import stored_rules
from permissions.checking import rules
from permissions.checking.command_names import command_name
from permissions.checking.constraints.kinds import stored_paths
from permissions.checking.known_zones import notes_on_empty_zones, zoned_names
from permissions.config import config, display
from permissions.core.names import COMMAND
from permissions.core.text import closest, shorten
from permissions.doctor import crowd, source
from permissions.doctor.cmdsets import Cmdsets
from permissions.doctor.findings import BROKEN, DIFFERS, TYPO, UNSEEN, ZONES, Finding, surviving
from permissions.doctor.lock_review import LockReview
from permissions.storage import holders, keys
from permissions.storage.cache import local
from permissions.storage.lock_index import locked_models

_PAGE = 2000


class Doctor:
    read_code = staticmethod(source.changed_checks)

    def __init__(self, progress: Callable[[str], None] = lambda text: None) -> None:
        self.progress = progress
        graph = local.cache.graph()
        self.granted = holders.stored_names()
        held = {*self.granted, *graph.inherited, *graph.provided, *graph.ranks.names.values()}
        self.review, self.cmdsets = LockReview(held), Cmdsets()

    def findings(self) -> Iterator[Finding]:
        if getattr(settings, "PERMISSION_GLOBAL_LOCKS", ""):
            text = "Whoever passes PERMISSION_GLOBAL_LOCKS gets past each object's own lock."
            yield Finding(DIFFERS, "settings", text)
        parts: dict[str, Callable[[], Iterator[Finding]]] = {
            "commands": self._commands,
            "stored locks": self._stored_locks,
            "prototypes": self._prototypes,
            "rules": _broken_rules,
            "zones": _empty_zones,
            "ranks": self._misspelled_ranks,
            "accounts and characters": partial(crowd.findings, self.progress),
            "source code": self._source,
        }
        for place, examine in parts.items():
            yield from surviving(place, examine)

    def _commands(self) -> Iterator[Finding]:
        yield from self.cmdsets.load()
        self.review.customary = {
            command_name(command).removeprefix(COMMAND)
            for commands in self.cmdsets.commands.values()
            for command in commands
        }
        yield from self.cmdsets.locks(self.review)
        yield from self.cmdsets.lacking_ours()
        yield from self.cmdsets.unmuted_speech()
        yield from self.cmdsets.namesakes()

    def _stored_locks(self) -> Iterator[Finding]:
        for model in (*locked_models(), Attribute, Msg):
            kind = model.__name__.lower().removesuffix("db")
            for pk, stored in self._rows(model):
                yield from self.review.of(f"{kind}:{pk}", stored)

    def _prototypes(self) -> Iterator[Finding]:
        from evennia.prototypes.prototypes import search_prototype  # needs evennia._init()

        for prototype in search_prototype():
            for part in ("locks", "prototype_locks"):
                if isinstance(text := prototype.get(part), str) and "$" not in text:
                    yield from self.review.of(f"prototype {prototype['prototype_key']}", text)

    def _source(self) -> Iterator[Finding]:
        classes = {type(c) for commands in self.cmdsets.commands.values() for c in commands}
        for model in keys.MODELS.values():
            for path in stored_paths(model):
                try:
                    classes.add(class_from_module(path))
                except Exception as error:  # a game's module may raise anything
                    cause = shorten(str(error).strip().splitlines()[-1], 200)
                    yield Finding(UNSEEN, path, f"This typeclass can't be loaded: {cause}")
        for file in dict.fromkeys((*source.game_files(), *source.files_of(classes))):
            place = source.name_of_file(file)
            yield from surviving(place, source.examine, file, self.review, self.read_code)

    def _rows(self, model: Any) -> Iterator[tuple[int, str]]:
        """In pages, so that a running game's writes never wait for long."""
        rows = model.objects.exclude(db_lock_storage="").order_by("pk")
        total, done, last = rows.count(), 0, 0
        while page := list(rows.filter(pk__gt=last).values_list("pk", "db_lock_storage")[:_PAGE]):
            yield from page
            done, last = done + len(page), page[-1][0]
            if total > _PAGE:
                self.progress(f"{model.__name__} locks: {done:,} of {total:,}")

    def _misspelled_ranks(self) -> Iterator[Finding]:
        ranks = config().ranks
        for name in sorted(self.granted - ranks.levels.keys()):
            if likely := closest(name, ranks.names.values(), 0.82):
                text = f"They were given {name}, which is no rank. Did you mean {display(likely)}?"
                for owner in holders.owners_of_each([name])[name]:
                    yield Finding(TYPO, owner, text)


def _broken_rules() -> Iterator[Finding]:
    for name, rule in stored_rules().items():
        try:
            rules.compile_fact(name, rule)
        except ValueError as error:
            yield Finding(BROKEN, f"rule {name}", f"{error} Mend it with permrule/change.")


def _empty_zones() -> Iterator[Finding]:
    inherits = local.cache.graph().inherits
    for name in zoned_names():
        for note in notes_on_empty_zones([name]):
            heirs = [display(holder) for holder in sorted(inherits) if name in inherits[holder]]
            for place in (*holders.owners_of_each([name])[name], *heirs):
                yield Finding(ZONES, place, f"They have {display(name)}. {note}")
