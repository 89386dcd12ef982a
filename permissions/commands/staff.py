"""`staff`."""

from typing import Any

from permissions.audit import staff
from permissions.changing.validation import owner_key
from permissions.checking.givers import giver
from permissions.checking.puppets import player_of
from permissions.checking.slices import Work
from permissions.commands.trying import at_length
from permissions.commands.verb import Verb
from permissions.core.text import _
from permissions.core.times import parse_duration, spell_duration
from permissions.running import usage


class CmdStaff(Verb):
    key = "staff"
    _routes = _looking = ("", "unused")

    def refusal_for(self, caller: Any) -> str | None:
        return None if giver(caller).uses_perm else _("That is for staff who may use perm.")

    def _do_plain(self) -> None:
        if self.args.lower().partition(" ")[0] == "unused":
            raise self._usage("staff/unused [<duration>]")
        person = self._person(self.args) if self.args else None
        self._review(None, person and self._examinable(player_of(person) or person))

    def _do_unused(self) -> None:
        typed = self.args.lower().startswith("for ") and self.args[4:]
        asked = self.args and parse_duration(typed or self.args).total_seconds()
        self._review(asked or staff.UNUSED_FOR)

    def _review(self, unused_for: float | None, only: Any = None) -> None:
        usage.note_need(self.caller, *usage.USING_PERM)
        at_length(self, self._reviewing(unused_for, only))

    def _reviewing(self, unused_for: float | None, only: Any) -> Work[None]:
        members = yield from staff.staff_seen_by(self.caller)
        heading, nobody = _("The staff, of those you may examine:"), _("You see no staff.")
        if only:
            members = [each for each in members if each.key == owner_key(only) and each.grants]
            heading, nobody = _("Their staff grants:"), _("They have no staff grant.")
        if unused_for:
            members = staff.unused_for(members, unused_for)
            heading = _("Not used for {time}, of those you may examine:")
            nobody = _("Of those you may examine, nobody has a grant that lay unused for {time}.")
        lines = yield from staff.in_lines(members)
        opening = (heading if members else nobody).format(time=spell_duration(unused_for or 0))
        yield None
        self._say(opening, *lines)
