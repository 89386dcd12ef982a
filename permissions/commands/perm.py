"""`perm`."""

from typing import Any, ClassVar

from permissions.changing.clearing import clear
from permissions.changing.vetting import giver
from permissions.changing.wording import deed_of
from permissions.checking.puppets import player_of, title_of
from permissions.commands import listing
from permissions.commands.base import PERM_LOCK, split_reason
from permissions.commands.inquiry import InquiringCommand
from permissions.commands.performing import SYNONYMS, muting, perform
from permissions.config import canonical, display
from permissions.core.facts import Fact, Step
from permissions.core.names import SPEAK, in_zone
from permissions.core.tails import unquoted
from permissions.core.text import _
from permissions.explaining.advice import about_undoing
from permissions.explaining.deeds import (
    DENY,
    GIVE,
    MUTE,
    TAKE,
    UNDENY,
    UNMUTE,
    Deed,
    editable,
    may_edit,
)
from permissions.explaining.members import titles_at


class CmdPerm(InquiringCommand):
    """
    give, take, deny and look into permissions

    Usage:
      perm <who>
      perm <who> = <names> [in <zone>] [<time>] [because <reason>]
      perm/del <who> = <names> [in <zone>] [because <reason>]
      perm/deny <who> = <names> [<time>] [because <reason>]
      perm/deny/del <who> = <names> [because <reason>]
      perm/mute <who> [<time>] [because <reason>]
      perm/unmute <who>
      perm/clear <who> [because <reason>]
      perm/log [<who> or <name>]
      perm/undo [<log entry>] [because <reason>]
      perm/why <who> = <question>
      perm/who <question>
      perm/where <name>
      perm/watch <who> [= <text to look for>] [for <duration>]
      perm/watch/del [<who>]

    <who> is an object or a character. For an account, write *name or add the
    switch /account. <names> is one name or up to 50 with commas: a list is
    applied whole or not at all. Text in double quotes is one name. <time> is
    "for 3d", "for 3d more" or "until Friday 18:00". A <question> is a name
    [in <zone>], <object or channel>/<access type> or command:<command>.

    /clear takes all that an account and its characters were given, and leaves
    their denials and bans. /undo alone takes back your own last change. Add
    /try to any change to see who would gain and lose what, and change nothing.

    Examples:
      perm *Tommy = Builders
      perm *Ann = Builder in orchard for 7d
      perm red key = unlocks_red_chests
      perm *Tommy = command:dig for 3 days because he is building the inn
      perm/mute Tommy for 1h because spam
      perm/try/clear *Ann
      perm/why Tommy = vault door/traverse

    Put ranks on accounts: a character plays with its account's rank. A denial
    beats every grant. You can give or take a name that you have yourself, or
    for which you have grant:<name>, but never a rank above your own, and never
    on someone who outranks you. A zone is the rooms with a tag of the category
    zone. A rank in one takes an Admin to give.

    See also: permissions, permit, permgroup, permgraph, permpolicy, permrule
    """

    key = "perm"
    aliases = "setperm"
    locks = PERM_LOCK
    _is_perm = True
    _modifiers = ("account", "try")
    _looking = ("log", "why", "who", "where", "watch", "unwatch")
    _synonyms = SYNONYMS
    _also_switches: ClassVar[dict[str, str]] = {"*": "account"}
    _routes: ClassVar[dict[str, str]] = {
        "": "give",
        "del": "take",
        "deny": "deny",
        "del/deny": "undeny",
        "log": "log",
        "why": "why",
        "who": "who",
        "watch": "watch",
        "del/watch": "unwatch",
        "undo": "undo",
        "where": "where",
        "clear": "clear",
        "mute": "mute",
        "unmute": "unmute",
    }

    def _subject(self) -> Any:
        if not self.lhs:
            raise self._usage("perm[/switch] <who> [= <name>, <name>, ...]")
        return self._target(self.lhs)

    def _do_give(self) -> None:
        if self.rhs:
            self._change(GIVE)
        elif "try" in self.switches:
            raise self._usage("perm/try <who> = <names>")
        else:
            self._say(*listing.everything_of(self._examinable(self._subject())))

    def _do_take(self) -> None:
        self._change(TAKE)

    def _do_deny(self) -> None:
        self._change(DENY)

    def _do_undeny(self) -> None:
        self._change(UNDENY)

    def _do_mute(self) -> None:
        self._muting(MUTE)

    def _do_unmute(self) -> None:
        self._muting(UNMUTE)

    def _muting(self, deed: Deed) -> None:
        targets, tail = muting(self, deed)
        if not giver(self.caller).is_delegate(SPEAK):  # who could do it with `permit`
            targets = [editable(target, self.caller) for target in targets]
        self._say(*perform(self, deed, targets, tail))

    def _do_clear(self) -> None:
        typed, reason = split_reason(self.args)
        if not typed or "=" in typed:
            raise self._usage("perm/clear <who> [because <reason>]")
        target = self._target(typed)
        entries, kept = clear(target, self.caller, unquoted(reason))
        whom = title_of(player_of(target) or target)
        done = _("Cleared {who}, and so you:").format(who=whom)
        lines = listing.section(
            done, list(map(deed_of, entries[: listing.MOST_LINES])), len(entries)
        )
        steps = [Step(Fact(*entry[:3]), entry.before, entry.after) for entry in entries]
        undoing = about_undoing(steps, self.caller)
        self._note_in_trial(lambda: undoing)
        self._say(
            *lines or [_("{who} has nothing to take.").format(who=whom)],
            *listing.section(_("These stay, as they bind and don't empower:"), _kept(kept)),
            *(undoing or [_("To bring it all back, type: perm/undo")] if entries else []),
        )

    def _change(self, deed: Deed) -> None:
        target = self._subject()
        if not (self.rhs and deed is TAKE and self._could_permit(target)):
            editable(target, self.caller)
        self._say(*perform(self, deed, [target], self._tail(stores_names=deed.timed)))

    def _could_permit(self, target: Any) -> bool:
        """Whoever may edit an account takes from its characters what `permit/del` would."""
        if not ((account := player_of(target)) and may_edit(account, self.caller)):
            return False
        tail, acting = self._tail(stores_names=False), giver(self.caller)
        return all(acting.is_delegate(in_zone(canonical(n), tail.zone)) for n in tail.names)


def _kept(facts: list[Fact]) -> list[str]:
    facts = list(dict.fromkeys(facts))
    wordings = {"denial": _("the denial of {name} on {who}")}
    return [
        wordings.get(kind, _("{name} on {who}")).format(name=display(name), who=display(who))
        for (kind, _owner, name), who in zip(
            facts, titles_at([f.target for f in facts]), strict=True
        )
    ]
