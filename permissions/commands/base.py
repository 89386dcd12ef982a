"""What our commands share: switches as a table, finding targets, and replying in plain text."""

import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, ClassVar

from django.conf import settings
from django.db import OperationalError
from evennia.utils import evmore, logger
from evennia.utils.utils import class_from_module

from permissions.audit import questions
from permissions.audit.search import SeveralFound, find, find_people
from permissions.checking.causes import database_away
from permissions.checking.errors import Unauthorized
from permissions.checking.known_zones import known_zone
from permissions.checking.labels import labelled
from permissions.checking.spoken import spoken
from permissions.checking.vocabulary import Vocabulary
from permissions.commands.help_entries import parts_for
from permissions.config import game_time
from permissions.core.change_syntax import Tail, TailReader, split_at
from permissions.core.ranks import Ranks
from permissions.core.text import _, choices, shorten
from permissions.running.actions import Actor, Outcome
from permissions.running.safe_output import as_text, tell

if TYPE_CHECKING:
    from evennia.commands.default.muxcommand import MuxCommand as GameCommand
else:
    GameCommand = class_from_module(settings.COMMAND_DEFAULT_CLASS)

_PARSED = ("caller", "session", "account", "obj", "cmdset", "args", "lhs", "rhs")
_PAGE = 20  # lines; anything shorter fits every screen


def _developer() -> str:
    try:
        ranks = Ranks(settings.PERMISSION_HIERARCHY)
        return ranks.as_written(ranks.developer)
    except (AttributeError, IndexError, TypeError):  # the system check names the cause
        return "Developer"


DEVELOPER = _developer()
SYNONYMS = {"add": "", "give": "", "delete": "del", "remove": "del", "take": "del"}
PERM_LOCK = f"cmd:perm(perm) or perm({DEVELOPER})"


def split_reason(text: str | None) -> tuple[str, str]:
    rest, reason = split_at("because", text or "")
    return rest, reason or ""


def split_json(text: str | None) -> tuple[str, str]:
    """As `split_reason`, for text that may have a `because` inside its brackets."""
    text = text or ""
    end = max(text.rfind("}"), text.rfind("]")) + 1
    rest, reason = split_reason(text[end:])
    return (text[:end] + rest).strip(), reason


class PermissionCommand(GameCommand):
    """A mistyped switch is an error: ignoring `/dell` would give what was to be taken.

    The helpers are private so that they collide with nothing in a game's own command class.
    """

    help_category = "Admin"
    switch_options = None
    # The switches that may stand together. `_do_deny_del` does `deny/del`, `_do_plain` none.
    _routes: ClassVar[tuple[str, ...]] = ()
    _modifiers: ClassVar[tuple[str, ...]] = ()  # switches that go with any route
    _synonyms: ClassVar[dict[str, str]] = {}  # what people type for a switch, or for none
    _unlisted: ClassVar[tuple[str, ...]] = ()  # switches that have moved, and still work here
    _help_topic: ClassVar[str] = ""  # its rows in `help_entries.py`

    def get_help(self, caller: Any, cmdset: Any) -> str:
        """The docstring and the parts that the caller can use, or else a game's own docstring."""
        text: str = super().get_help(caller, cmdset)
        ours = next(cls for cls in type(self).__mro__ if "_help_topic" in vars(cls))
        if self.__doc__ != ours.__doc__:
            return text
        return textwrap.dedent(text) + parts_for(caller, self._help_topic)

    def parse(self) -> None:
        super().parse()
        self._read_switches([switch.lower() for switch in self.switches if switch])

    def _read_switches(self, typed: list[str]) -> None:
        self._typed_switches, spelled = typed, map(self._spelled_out, typed)
        self.switches: list[str] = [switch for switch in spelled if switch]

    @classmethod
    def _known_switches(cls) -> list[str]:
        routed = (switch for route in cls._routes for switch in route.split("/") if switch)
        return list(dict.fromkeys((*routed, *cls._modifiers)))

    def _spelled_out(self, typed: str) -> str:
        """An abbreviation means the first switch in the table that it fits."""
        known = self._known_switches()
        fits = (switch for switch in known if switch.startswith(typed))
        return typed if typed in known else next(fits, self._synonyms.get(typed, typed))

    def func(self) -> None:
        with self._saying_refusals():
            self._follow(self._route())

    def _run_in_place_of(self, command: Any, switches: list[str]) -> None:
        """That command has parsed the line."""
        for name in _PARSED:
            setattr(self, name, getattr(command, name, None))
        self._read_switches(switches)
        self.func()

    def _follow(self, route: str) -> None:
        """A `_do_` method that changes something returns its action's outcome."""
        if outcome := self._do(route):
            self._show(outcome)

    def _do(self, route: str) -> Any:
        return getattr(self, "_do_" + (route.replace("/", "_") or "plain"))()

    @property
    def _actor(self) -> Actor:
        return Actor(self.caller)

    @property
    def _namer(self) -> Callable[[str], str]:
        """Staff read a permission as locks spell it, and players in words."""
        return labelled if self._actor.giver.uses_perm else spoken

    def _show(self, outcome: Outcome) -> None:
        self._say(*outcome.lines)
        for receiver, text in outcome.notices:
            tell(receiver, text)

    @contextmanager
    def _saying_refusals(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, Unauthorized) as refusal:
            self._say(str(refusal))
        except OperationalError as error:
            logger.log_err(f"{self.key} could not use the database: {error}")
            self._say(database_away())

    def _route(self) -> str:
        for switch in self.switches:
            if switch not in (known := self._known_switches()):
                wording = _("There is no switch /{switch}; {hint}")
                hint = choices(switch, set(known) - set(self._unlisted))
                raise ValueError(wording.format(switch=shorten(switch), hint=hint))
        typed = set(self.switches) - set(self._modifiers)
        for route in self._routes:
            if typed == set(route.split("/")) - {""}:
                return route
        wording = _("Those switches don't go together. See: help {command}")
        raise ValueError(wording.format(command=self.key))

    def _usage(self, form: str) -> ValueError:
        return ValueError(_("Usage: {form}").format(form=form))

    def _say(self, *lines: str) -> None:
        """Reply as plain text, wrapped, and paged when it is long."""
        width = max(40, self.client_width())
        wrapped = [part for line in "\n".join(lines).split("\n") for part in _wrap(line, width)]
        text = as_text("\n".join(wrapped))
        if len(wrapped) > _PAGE and self.session and self.caller.sessions.count():
            evmore.msg(self.caller, text, session=self.session)
        else:
            self.msg(text)

    def _find(self, typed: str) -> Any:
        return find(typed, self.caller)

    def _person(self, typed: str) -> Any:
        return self._people(Tail([typed]))[0]

    def _examinable(self, target: Any) -> Any:
        return questions.examinable(target, self.caller)

    def _tail(self, *, stores_names: bool, text: str | None = None) -> Tail:
        """By default, what stands after the equals sign."""
        is_in_use = Vocabulary(self.caller).__contains__
        reader = TailReader(is_in_use, known_zone, game_time(), stores_names)
        return reader.read((self.rhs or "") if text is None else text)

    def _people_tail(self, text: str | None) -> Tail:
        """One whose names are those of accounts and objects."""
        return TailReader(self._is_someone, known_zone, game_time(), False).read(text or "")

    def _people(self, tail: Tail) -> list[Any]:
        star = "*" if "account" in self.switches else ""
        return find_people([star + name for name in tail.names], self.caller, or_things=True)

    def _whom_to_sanction(self, verb: str) -> tuple[list[Any], Tail]:
        """`verb` is as it is typed. A reason may hold an equals sign."""
        text, reason = split_at("because", self.args)
        usage = self._usage(f"{verb} <who> [for <duration>] [because <reason>]")
        if not text:
            raise usage
        who, _equals, rest = text.partition("=")
        because = "" if reason is None else f" because {reason}"
        tail = self._people_tail(f"{who.strip()} {rest.strip()}{because}")
        try:
            return self._people(tail), tail
        except ValueError as error:
            if isinstance(error, SeveralFound) or not any(" " in name for name in tail.names):
                raise
            raise ValueError(f"{error} {usage}") from None

    def _is_someone(self, typed: str) -> bool:
        try:
            return bool(self._person(typed))
        except ValueError as error:
            return isinstance(error, SeveralFound)


def _wrap(line: str, width: int) -> list[str]:
    if len(line) <= width and line.isprintable():
        return [line.rstrip()]
    indent = " " * (len(line) - len(line.lstrip()) + 2)
    return textwrap.wrap(line, width, subsequent_indent=indent, break_on_hyphens=False) or [""]
