"""`perm`."""

from functools import partial
from typing import Any, ClassVar

from permissions.audit.named_in_locks import locks_naming
from permissions.audit.search import find_person
from permissions.checking.givers import giver
from permissions.checking.powers import WHY, has_here
from permissions.checking.puppets import display_name, is_guest, player_of
from permissions.checking.slices import Work
from permissions.checking.spoken import person_called
from permissions.checking.subjects import subject_of
from permissions.commands import listing
from permissions.commands.base import PERM_LOCK, SYNONYMS, split_reason
from permissions.commands.help_entries import parts_for
from permissions.commands.inquiry import InquiringCommand
from permissions.commands.trying import at_length
from permissions.core.change_syntax import unquoted
from permissions.core.sanctions import MUTE
from permissions.core.text import _
from permissions.grants import actions as grants
from permissions.grants.clearing import clear, warning_if_final
from permissions.grants.wording import GIVEN_BY_PERM, TAKEN_BY_PERM, as_stored_names
from permissions.moderation import actions as moderation
from permissions.relocking import handover
from permissions.running.actions import Outcome, trial_of


class CmdPerm(InquiringCommand):
    """
    give, take, deny and look into permissions

    Examples:
      perm *Tommy = Builders
      perm red key = unlocks_red_chests
      perm *Tommy = command:dig for 3 days because he is building the inn
      perm/mute Tommy for 1h because spam
      perm/try/clear *Ann
      perm/why Tommy = vault door/traverse

    Usage:
      perm <who>
      perm <who> = <permissions> [in <zone>] [<time>] [because <reason>]
      perm/del <who> = <permissions> [in <zone>] [because <reason>]
      perm/deny <who> = <permissions> [<time>] [because <reason>]
      perm/deny/del <who> = <permissions> [because <reason>]
      perm/mute <who> [<time>] [because <reason>]
      perm/unmute <who>
      perm/clear[/staff] <who> [because <reason>]
      perm/handover <who> = <who, or nobody> [because <reason>]
      perm/log [<who> or <permission>] [since <duration or date>] [by <who>]
      perm/undo [<log entry>] [because <reason>]
      perm/why <who> = <question>
      perm/who [not] <question>
      perm/where <permission>
      perm/watch <who> [= <text to look for>] [for <duration>]
      perm/watch/del [<who>]

    Tommy is a character or an object. *Tommy is an account, as it is with the
    switch /account. List up to 50 permissions with commas: all are applied, or
    none. Put one in double quotes if it could be misread. <time> is "for 3d",
    "for 3d more" or "until Friday 18:00", and a grant may start later:
    "from Saturday until Monday". A <question> is <permission> [in <zone>],
    <object or channel>/<access type> or command:<command>.

    /clear takes all that an account and its characters were given, and leaves
    their denials and bans. /clear/staff also leaves their keys and guilds, and
    /handover gives someone else what they built: see help staff. /undo alone
    takes back your own last change. Add /try to any change to see who would
    gain and lose what, and change nothing.

    Put ranks on accounts: a character plays with its account's rank. A denial
    beats every grant. You can give or take a permission that you have yourself,
    or for which you have grant:<permission>, but never a rank above your own,
    and never on someone who outranks you. For more jobs, see: help permissions
    """

    key = "perm"
    _help_topic = "perm"
    aliases = "setperm"
    locks = PERM_LOCK
    _is_perm = True
    _modifiers = ("account", "try")
    _looking = ("log", "why", "who", "where", "watch", "watch/del")
    _synonyms = SYNONYMS
    _also_switches: ClassVar[dict[str, str]] = {"*": "account"}
    _routes = (
        "", "del", "deny", "deny/del", "log", "why", "who", "watch", "watch/del", "undo", "where",
        "clear", "mute", "unmute", "clear/staff", "handover",
    )  # fmt: skip

    def get_help(self, caller: Any, cmdset: Any) -> str:
        """Whoever comes in by the power `why` can use only a part of it."""
        is_guide = has_here(WHY, subject_of(caller), caller) and not giver(caller).uses_perm
        return (
            parts_for(caller, "perm for guides") if is_guide else super().get_help(caller, cmdset)
        )

    def _subject(self) -> Any:
        if not self.lhs:
            raise self._usage("perm[/switch] <who> [= <permissions>]")
        return self._target(self.lhs)

    def _do_plain(self) -> Outcome | None:
        if self.rhs:
            targets, tail = self._editable(), self._tail(stores_names=True)
            return grants.give(self._actor, targets, tail, GIVEN_BY_PERM)
        if "try" in self.switches:
            raise self._usage("perm/try <who> = <permissions>")
        target = self._subject()
        is_guiding = self._is_open_by_power(target)
        self._say_when_listed(listing.everything_of(target, says_why=not is_guiding))
        return None

    def _do_del(self) -> Outcome:
        """Whoever may edit an account takes from its characters what `permit/del` would."""
        target, actor = self._subject(), self._actor
        account = player_of(target)
        is_excused = self.rhs and account and grants.may_edit(account, self.caller)
        names = as_stored_names(self._tail(stores_names=False)) if is_excused else []
        grants.refuse_unless_editable(actor, target, names)
        return grants.take(actor, [target], self._tail(stores_names=False), TAKEN_BY_PERM)

    def _do_deny(self) -> Outcome:
        return grants.deny(self._actor, self._editable(), self._tail(stores_names=True))

    def _do_deny_del(self) -> Outcome:
        return grants.lift(self._actor, self._editable(), self._tail(stores_names=False))

    def _editable(self) -> list[Any]:
        grants.refuse_unless_editable(self._actor, target := self._subject())
        return [target]

    def _do_mute(self) -> Outcome:
        return moderation.impose(self._actor, MUTE, *self._whom_to_sanction(f"{self.key}/mute"))

    def _do_unmute(self) -> Outcome:
        return moderation.lift(self._actor, MUTE, *self._whom_to_sanction(f"{self.key}/unmute"))

    def _do_clear(self) -> Outcome:
        typed, reason = split_reason(self.args)
        if not typed or "=" in typed:
            raise self._usage("perm/clear <who> [because <reason>]")
        self._cleared = person = self._person(typed)
        outcome = clear(self._actor, person, unquoted(reason), only_staff="staff" in self.switches)
        if outcome.entries and not warning_if_final(self._actor, outcome.entries):
            outcome.warn(_("To bring it all back, type: perm/undo"))
        return outcome

    _do_clear_staff = _do_clear

    def _follow(self, route: str) -> None:
        """Every lock in the game is searched for these two, while play goes on."""
        if route == "handover":
            at_length(self, self._handing_over(), is_question=False)
            return
        super()._follow(route)
        if route.startswith("clear") and (account := player_of(self._cleared)):
            at_length(self, self._counting_locks(account), is_question=False)

    def _counting_locks(self, account: Any) -> Work[None]:
        who, found = display_name(account), (yield from locks_naming(account))
        if count := sum(len(naming.access_types) for naming in found.values()):
            wording = _(
                "Locks that still name {who}: {count}, on {things} of the game's things. To hand "
                "over what they built, type: perm/handover {account} = <who>"
            )
        else:
            wording = _("No lock names {who}.")
        self._say(
            wording.format(who=person_called(who), count=count, things=len(found), account=who)
        )

    def _handing_over(self) -> Work[None]:
        typed, reason = split_reason(self.rhs)
        if not (self.lhs and typed):
            raise self._usage("perm/handover <who> = <who, or nobody> [because <reason>]")
        account = self._player(self.lhs)
        heir = None if typed.lower() == "nobody" else self._player(typed)
        handover.refuse_unless_allowed(self._actor, account, heir)
        found = yield from locks_naming(account)
        action = partial(handover.hand_over, self._actor, account, heir, found, unquoted(reason))
        if "try" in self.switches:
            self._say_trial(trial_of(action).outcome)
            return
        if (outcome := action()).entries:
            outcome.warn(_("To take that back, type: perm/undo"))
        self._show(outcome)

    def _player(self, typed: str) -> Any:
        """The account. An NPC that someone is playing does not stand for them."""
        account = player_of(person := find_person(typed, self.caller))
        if is_guest(account, person):
            raise ValueError(_("{who} is no player.").format(who=person.key))
        return account
