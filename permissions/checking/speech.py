"""Which uses of which commands are speech, and so need `action:speak`."""

from collections.abc import Callable
from typing import Any

from permissions.checking.command_names import command_name, evennia_classes

# By Evennia's class, which a contrib's may share its name with, or by the key of a game's own.
_SPEAKING_CLASSES = frozenset(
    ["CmdSay", "CmdPose", "CmdWhisper", "CmdEmote", "CmdSpeak", "CmdEmit", "CmdWall", "CmdLLMTalk"]
)
_SPEAKING_NAMES = frozenset(
    f"command:{key}" for key in ("say", "pose", "whisper", "emote", "page", "tell")
)


def _pages(page: Any) -> bool:
    is_looking_back = not page.rhs and (not page.args or page.args.split(" ")[0].isnumeric())
    return not (is_looking_back or "last" in page.switches)


# These also read, list or leave. Each test is of the parsed command.
_SPEAKING_AT_TIMES: dict[str, Callable[[Any], object]] = {
    "CmdPage": _pages,
    "CmdMail": lambda mail: mail.rhs,
    "CmdTrade": lambda trade: ":" in trade.args,
    "CmdTradeBase": lambda trade: trade.emote,
    "CmdChannel": lambda it: not it.switches and (it.rhs or (it.rhs is None and " " in it.args)),
}


def always_speaks(command: Any) -> bool:
    classes = evennia_classes(command)
    if command.is_exit or not classes.isdisjoint(_SPEAKING_AT_TIMES):
        return False
    return not classes.isdisjoint(_SPEAKING_CLASSES) or command_name(command) in _SPEAKING_NAMES


def may_speak(command: Any) -> bool:
    return always_speaks(command) or not evennia_classes(command).isdisjoint(_SPEAKING_AT_TIMES)


def speaks_now(command: Any) -> bool:
    """For a parsed command of those that only speak at times."""
    tests = (_SPEAKING_AT_TIMES.get(name) for name in evennia_classes(command))
    try:
        return any(test(command) for test in tests if test)
    except AttributeError:  # a game's subclass parses otherwise, so we can't tell
        return True
