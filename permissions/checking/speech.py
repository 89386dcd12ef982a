"""Which uses of which commands are speech, and so need `action:speak`."""

from collections.abc import Callable
from typing import Any

from permissions.checking.command_names import command_name, evennia_classes

# By Evennia's class, which a contrib's may share its name with, or by the key of a game's own.
_SPEAKING_CLASSES = frozenset(
    ["CmdSay", "CmdPose", "CmdWhisper", "CmdEmote", "CmdSpeak", "CmdEmit", "CmdWall", "CmdLLMTalk"]
)
_SPEAKING_NAMES = frozenset(
    f"command:{key}" for key in ("say", "pose", "whisper", "emote", "page", "tell", "emit", "wall")
)
_MAIL = "command:mail"
_READING = {"read", "list", "del", "delete"}  # as a switch of mail, or as its first word


def _pages(page: Any) -> bool:
    is_looking_back = not page.rhs and (not page.args or page.args.split(" ")[0].isnumeric())
    return not (is_looking_back or "last" in page.switches)


def _mails(mail: Any) -> bool:
    """A game's own may have any syntax, so whatever is not plainly reading is sending."""
    words = (*(getattr(mail, "switches", None) or ()), *mail.args.lower().split())
    return not all(word.lstrip("/") in _READING or word.lstrip("#").isdecimal() for word in words)


def _tells_channel(channel: Any) -> object:
    """Subscribers also read the reason for destroying it, and for a boot or a ban."""
    switches, text = set(channel.switches), channel.rhs
    if not switches:
        return text or (text is None and " " in channel.args)
    has_reason = switches & {"boot", "ban"} and ":" in (text or "")
    return has_reason or (text and switches & {"destroy", "delete"})


# These also read, list or leave. Each test is of the parsed command.
_SPEAKING_AT_TIMES: dict[str, Callable[[Any], object]] = {
    "CmdPage": _pages,
    "CmdMail": lambda mail: mail.rhs,
    "CmdTrade": lambda trade: ":" in trade.args,
    "CmdTradeBase": lambda trade: trade.emote,
    "CmdBoot": lambda it: ":" in it.args,
    "CmdChannel": _tells_channel,
}


def always_speaks(command: Any) -> bool:
    classes = evennia_classes(command)
    if command.is_exit or not classes.isdisjoint(_SPEAKING_AT_TIMES):
        return False
    return not classes.isdisjoint(_SPEAKING_CLASSES) or command_name(command) in _SPEAKING_NAMES


def may_speak(command: Any) -> bool:
    return always_speaks(command) or bool(_tests_of(command))


def _tests_of(command: Any) -> list[Callable[[Any], object]]:
    tests = [test for name, test in _SPEAKING_AT_TIMES.items() if name in evennia_classes(command)]
    is_games_mail = not (tests or command.is_exit) and command_name(command) == _MAIL
    return [_mails] if is_games_mail else tests


def speaks_now(command: Any) -> bool:
    """For a parsed command of those that only speak at times."""
    try:
        return any(test(command) for test in _tests_of(command))
    except AttributeError:  # a game's subclass parses otherwise, so we can't tell
        return True
