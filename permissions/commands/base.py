"""What our commands share: switches as a table, finding targets, and replying in plain text."""

import re
import textwrap
from collections.abc import Iterable
from datetime import timedelta
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from django.conf import settings
from django.db import OperationalError
from evennia.utils import evmore, logger
from evennia.utils.utils import class_from_module

from permissions.changing.labels import get_label
from permissions.checking.errors import Unauthorized
from permissions.config import display
from permissions.core import durations
from permissions.core.ranks import Ranks
from permissions.core.text import _, choices, shorten, split_list
from permissions.explaining import questions, typos
from permissions.explaining.causes import database_away
from permissions.explaining.telling import as_text, tell

if TYPE_CHECKING:
    from evennia.commands.default.muxcommand import MuxCommand as GameCommand
else:
    GameCommand = class_from_module(settings.COMMAND_DEFAULT_CLASS)

_BECAUSE = re.compile(r"(?:^|\s)because(?:\s|$)", re.IGNORECASE)
_FOR = re.compile(r"(?:^|\s)for(?:\s|$)", re.IGNORECASE)
_PAGE = 20  # lines; anything shorter fits every screen


def _developer() -> str:
    try:
        ranks = Ranks(settings.PERMISSION_HIERARCHY)
        return ranks.title(ranks.developer)
    except (AttributeError, IndexError, TypeError):  # the system check names the cause
        return "Developer"


DEVELOPER = _developer()
PERM_LOCK = f"cmd:perm(perm) or perm({DEVELOPER})"


class Tail(NamedTuple):
    """`<names> [for <duration>] [because <reason>]`."""

    names: list[str]
    duration: timedelta | None
    reason: str


def split_reason(text: str | None) -> tuple[str, str]:
    rest, *reason = _BECAUSE.split(text or "", maxsplit=1)
    return rest.strip(), "".join(reason).strip()


def split_json(text: str | None) -> tuple[str, str]:
    """As `split_reason`, for text that may have a `because` inside its brackets."""
    text = text or ""
    end = max(text.rfind("}"), text.rfind("]")) + 1
    rest, reason = split_reason(text[end:])
    return (text[:end] + rest).strip(), reason


def split_duration(text: str) -> tuple[str, str | None]:
    rest, *span = _FOR.split(text, maxsplit=1)
    return rest, next(iter(span), None)


def read_tail(text: str | None, *, timed: bool = True) -> Tail:
    rest, reason = split_reason(text)
    rest, span = split_duration(rest) if timed else (rest, "ever")
    if not (names := split_list(rest)):
        raise ValueError(_("Nothing is named after the equals sign."))
    if span is None and _ends_in_duration(reason):
        raise ValueError(
            _("Put 'for <duration>' before 'because', or write 'for ever' there if you mean that.")
        )
    forever = span is None or span.strip().lower() in ("ever", "good")
    return Tail(names, None if forever else durations.parse(span or ""), reason)


def _ends_in_duration(reason: str) -> bool:
    *before, last = _FOR.split(reason)
    try:
        return bool(before and durations.parse(last))
    except ValueError:
        return False


def labelled(name: str) -> str:
    label = get_label(name)
    return f"{display(name)} ({label.text})" if label else display(name)


class PermissionCommand(GameCommand):
    """A mistyped switch is an error: ignoring `/dell` would give what was to be taken.

    The helpers are private so that they collide with nothing in a game's own command class.
    """

    help_category = "Admin"
    switch_options = None
    # From sorted switches, joined by "/", to a `_do_` method.
    _routes: ClassVar[dict[str, str]] = {}
    _modifiers: ClassVar[tuple[str, ...]] = ()  # switches that go with any route

    def parse(self) -> None:
        super().parse()
        self.switches: list[str] = [self._spelled_out(s.lower()) for s in self.switches if s]

    @classmethod
    def _known_switches(cls) -> list[str]:
        routed = (switch for route in cls._routes for switch in route.split("/") if switch)
        return list(dict.fromkeys((*routed, *cls._modifiers)))

    def _spelled_out(self, typed: str) -> str:
        """An abbreviation means the first switch in the table that it fits."""
        known = self._known_switches()
        fits = (switch for switch in known if switch.startswith(typed))
        return typed if typed in known else next(fits, typed)

    def func(self) -> None:
        self._notices: list[tuple[Any, str]] = []  # for others, if the whole command succeeds
        try:
            self._route()()
        except (ValueError, Unauthorized) as refusal:
            self._say(str(refusal))
        except OperationalError as error:
            logger.log_err(f"{self.key} could not use the database: {error}")
            self._say(database_away())
        else:
            for receiver, text in self._notices:
                tell(receiver, text)

    def _route(self) -> Any:
        for switch in self.switches:
            if switch not in (known := self._known_switches()):
                raise ValueError(
                    _("There is no switch /{switch}; {hint}").format(
                        switch=shorten(switch), hint=choices(switch, known)
                    )
                )
        route = "/".join(sorted(set(self.switches) - set(self._modifiers)))
        if route not in self._routes:
            raise ValueError(
                _("Those switches don't go together. See: help {command}").format(command=self.key)
            )
        return getattr(self, f"_do_{self._routes[route]}")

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
        return questions.find(typed, self.caller)

    def _examinable(self, target: Any) -> Any:
        return questions.examinable(target, self.caller)

    def _typo_notes(self, names: Iterable[str]) -> list[str]:
        """Call this before the change, which makes the names used."""
        unused = typos.unused(names, self.caller)
        return [typos.unused_note(name, likely) for name, likely in unused.items()]


def _wrap(line: str, width: int) -> list[str]:
    indent = " " * (len(line) - len(line.lstrip()) + 2)
    return textwrap.wrap(line, width, subsequent_indent=indent, break_on_hyphens=False) or [""]
