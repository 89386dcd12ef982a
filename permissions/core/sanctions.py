"""The four sanctions. Each is a denial on the account, and is stored and undone as one."""

from collections.abc import Callable
from typing import NamedTuple

from permissions.core.facts import Action
from permissions.core.names import BANNED, JAILED, POWER, SPEAK, WARNED
from permissions.core.text import _, choices, shorten


class Words(NamedTuple):
    """Each example is of a mute."""

    state: str  # muted
    noun: str  # mute
    imposed: str  # muted {who}
    lifted: str  # unmuted {who}
    to_impose: str  # mute them
    to_lift: str  # unmute them
    lost: str  # what it takes from them


class Sanction(NamedTuple):
    verb: str
    name: str  # that is denied
    words: Callable[[], Words]  # in the reader's language
    is_limited: bool = False  # below Admin, in how long it may last
    may_be_appealed: bool = False

    @property
    def power(self) -> str:
        return POWER + self.verb

    @property
    def imposing(self) -> Action:
        return Action(self.verb)

    @property
    def lifting(self) -> Action:
        return Action("un" + self.verb)


def _warning() -> Words:
    return Words(
        _("warned"), _("warning"), _("warned {who}"), _("withdrew {whose} warning"),
        _("warn them"), _("withdraw their warning"), _("a clean record"),
    )  # fmt: skip


def _mute() -> Words:
    return Words(
        _("muted"), _("mute"), _("muted {who}"), _("unmuted {who}"),
        _("mute them"), _("unmute them"), _("speech"),
    )  # fmt: skip


def _jail() -> Words:
    return Words(
        _("jailed"), _("time in jail"), _("jailed {who}"), _("released {who} from jail"),
        _("jail them"), _("release them"), _("freedom"),
    )  # fmt: skip


def _ban() -> Words:
    return Words(
        _("banned"), _("ban"), _("banned {who}"), _("unbanned {who}"),
        _("ban them"), _("unban them"), _("access to the game"),
    )  # fmt: skip


WARN = Sanction("warn", WARNED, _warning)
MUTE = Sanction("mute", SPEAK, _mute, may_be_appealed=True)
JAIL = Sanction("jail", JAILED, _jail, is_limited=True, may_be_appealed=True)
BAN = Sanction("ban", BANNED, _ban, is_limited=True)
SANCTIONS = {each.name: each for each in (BAN, JAIL, MUTE, WARN)}  # the gravest first
STATES = ("warned", "muted", "jailed", "banned")  # as they are typed
IMPOSING = frozenset(each.imposing for each in SANCTIONS.values())
# The commands that exist only for those who may use them, and give way to a game's own.
VERBS = (
    *(prefix + each.verb for each in SANCTIONS.values() for prefix in ("", "un")),
    *("record", "appeal", "role", "staff"),
)


def sanction_called(verb: object) -> Sanction:
    known = {each.verb: each for each in SANCTIONS.values()}
    if not (isinstance(verb, str) and verb in known):
        wording = _("There is no sanction '{name}'; {hint}")
        raise ValueError(wording.format(name=shorten(verb), hint=choices(verb, known)))
    return known[verb]
