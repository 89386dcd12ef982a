"""The switches of `perm` that look into things, and `perm/undo`."""

import re
from datetime import datetime, timedelta
from typing import Any

from permissions.audit.history import keys_about
from permissions.audit.members import people_in_words
from permissions.audit.questions import Question, may_examine, read_name, read_question
from permissions.audit.typos import Typos
from permissions.audit.uses import uses_in_lines, uses_of
from permissions.audit.watching import MOST_A_SECOND, Watch, stop_watching
from permissions.changing import log
from permissions.changing.validation import owner_key
from permissions.checking import powers
from permissions.checking.errors import Unauthorized
from permissions.checking.labels import labelled
from permissions.checking.puppets import display_name, player_of
from permissions.checking.slices import Work
from permissions.checking.subjects import subject_of
from permissions.checking.vocabulary import Vocabulary
from permissions.commands import listing
from permissions.commands.base import split_reason
from permissions.commands.trying import TryingCommand, at_length
from permissions.config import canonical, display, game_time
from permissions.core.change_syntax import split_at, unquoted
from permissions.core.facts import LOCK
from permissions.core.names import USER, in_zone
from permissions.core.sanctions import STATES
from permissions.core.text import _, is_row_number, section, with_likely
from permissions.core.times import parse_duration, parse_past, show_duration
from permissions.grants.undoing import refuse_old_change, undo_change
from permissions.moderation import records
from permissions.moderation.records import is_on_record
from permissions.running.actions import Outcome

_LOG_FILTER = re.compile(r"(?i)(?:(.*)\s)?(since|by)\s(.+)")
WATCH_FOR, WATCH_AT_MOST = timedelta(minutes=5), timedelta(hours=1)


class InquiringCommand(TryingCommand):
    def _target(self, typed: str) -> Any:
        return self._find(f"*{typed}" if "account" in self.switches else typed)

    def _is_owner(self, typed: str) -> bool:
        try:
            return bool(self._target(typed))
        except ValueError:
            return False

    def _question(self, text: str) -> Question:
        return read_question(text, self.caller, self._find)

    @property
    def _is_here_by_power(self) -> bool:
        return bool((use := powers.present_use()) and use.is_only_way)

    def _is_open_by_power(self, target: Any) -> bool:
        """False if they may look at the target anyway. It raises if they may not at all."""
        if not self._is_here_by_power and may_examine(target, self.caller):
            return False
        why = powers.why_not_used(powers.WHY, self.caller, target)
        if why and not self._is_here_by_power:
            self._examinable(target)
        if why:
            raise Unauthorized(_("You can't look that up: {why}.").format(why=why))
        return True

    def _do_log(self) -> None:
        typed, filters = self._log_filters()
        since = parse_past(filters["since"], game_time()) if "since" in filters else None
        if self._is_here_by_power:
            if not typed or "by" in filters:
                raise self._usage("perm/log <who> [since <duration or date>]")
            self._show_log_by_power(self._target(typed), since)
            return
        by = self._author(filters["by"]) if "by" in filters else None
        self._say(*listing.log_about(self._log_subject(typed) if typed else [], since, by))

    def _log_filters(self) -> tuple[str, dict[str, str]]:
        """What is left, and what follows `since` and `by`. Those words may be part of a name."""
        text, filters = self.args, dict[str, str]()
        while (found := _LOG_FILTER.fullmatch(text)) and found[2].lower() not in filters:
            if unquoted(text) != text or log.entries_about([canonical(text)], 1):
                break
            if self._is_owner(text):
                break
            text, filters[found[2].lower()] = (found[1] or "").strip(), found[3].strip()
        return text, filters

    def _author(self, typed: str) -> str:
        """The key that their entries have, which is their account's."""
        person = self._examinable(self._person(typed))
        return owner_key(self._examinable(player_of(person) or person))

    def _log_subject(self, typed: str) -> list[str]:
        name, zone = split_at("in", typed)
        zoned = canonical(in_zone(unquoted(name), unquoted(zone))) if zone else ""
        about = [zoned if zoned and log.entries_about([zoned], 1) else canonical(unquoted(typed))]
        if (":" in about[0] or log.entries_about(about, 1)) and not self._is_owner(typed):
            return about
        owner = self._examinable(self._target(typed))
        account = player_of(owner)  # which has their mutes and ranks
        is_seen = account and may_examine(account, self.caller)
        return [*keys_about(owner), *(keys_about(account) if is_seen else ())]

    def _show_log_by_power(self, person: Any, since: datetime | None) -> None:
        """What one person was given and lost, and nothing that they did to others."""
        self._is_open_by_power(person)
        about = {*keys_about(person), *keys_about(player_of(person))}
        found = log.entries_about(about, listing.MOST_ENTRIES, since=since)
        entries = (e for e in found if e.target in about and e.kind not in (LOCK, "request"))
        self._say(*listing.log_lines(entry for entry in entries if not is_on_record(entry)))

    def _do_where(self) -> None:
        if not self.args:
            raise self._usage("perm/where <permission>")
        name = read_name(self.args).name  # what uses it in a zone uses it
        heading = _("What uses {name}:").format(name=labelled(name))
        lines = section(heading, uses_in_lines(uses_of(name, self.caller)))
        if not lines:
            nothing = _("No lock, command, group, policy or rule uses {name}.")
            likely = Typos([name], self.caller).likely().get(name)
            lines = [with_likely(nothing.format(name=display(name)), likely)]
        if name.startswith(USER):
            lines.append(
                _("Locks that name someone by number, with id() or pid(), are not searched.")
            )
        self._say(*lines)

    def _do_why(self) -> None:
        if not self.rhs:
            raise self._usage(
                "perm/why <who> = <permission>, <object>/<access type> or command:<command>"
            )
        is_guiding = self._is_open_by_power(target := self._target(self.lhs))
        if states := self._sanction_asked_about(target):
            self._say(*states)
            return
        is_guiding |= powers.has_here(powers.WHY, subject_of(self.caller), self.caller)
        question = read_question(self.rhs, None if is_guiding else self.caller, self._find)
        question = question.as_meant_of(target)
        readings = {"": question, **question.other_readings(target)}
        lines = []
        for heading, each in readings.items():
            lines += [*filter(None, [heading]), str(each.explain(target, reader=self.caller))]
        self._answer(question, lines, len(readings) > 1, target)

    def _sanction_asked_about(self, target: Any) -> list[str]:
        """`perm/why Tom = muted`, unless the game has a permission that is spelled so."""
        word = self.rhs.lower()
        if word not in STATES or word in Vocabulary(self.caller) or not player_of(target):
            return []
        if refusal := records.refusal_to_read_records(self.caller):
            raise Unauthorized(refusal)
        return records.record_of(target, self.caller).state

    def _do_who(self) -> None:
        if not self.args:
            raise self._usage(
                "perm/who [not] <permission>, <object>/<access type> or command:<command>"
            )
        word, _space, rest = self.args.partition(" ")
        is_negated = word.lower() == "not" and bool(rest) and self.args not in Vocabulary()
        question = self._question(rest if is_negated else self.args)
        at_length(self, self._asking_everyone(question, is_negated))

    def _asking_everyone(self, question: Question, is_negated: bool) -> Work[None]:
        others = question.other_readings(self.caller)
        lines = yield from self._audience(question, is_negated)
        for heading, other in others.items():
            lines += [heading, *(yield from self._audience(other, is_negated))]
        self._answer(question, lines, bool(others))

    def _audience(self, question: Question, is_negated: bool) -> Work[list[str]]:
        count, first = yield from question.audience(self.caller, is_negated=is_negated)
        heading = _("Of those you may examine, {count} can:")
        if is_negated:
            heading = _("Of the players you may examine, {count} can't:")
        heading = heading.format(count=count)
        return section(heading, people_in_words(first), count) or [heading.rstrip(":") + "."]

    def _answer(self, asked: Question, lines: list[str], is_known: bool, *about: Any) -> None:
        if not is_known and (doubt := asked.doubt(self.caller, *about)):
            lines.append(doubt.text)
        self._say(*lines)

    def _do_watch(self) -> None:
        text, span = split_at("for", self.args)
        typed, _equals, wanted = text.partition("=")
        target = self._examinable(self._person(typed))
        seconds = min(
            parse_duration(span) if span is not None else WATCH_FOR, WATCH_AT_MOST
        ).total_seconds()
        Watch(self.caller, target, wanted.strip(), seconds)
        self._say(
            _(
                "Watching {who} for {time}, up to {count} checks a second. Stop: perm/watch/del"
            ).format(who=display_name(target), time=show_duration(seconds), count=MOST_A_SECOND)
        )

    def _do_watch_del(self) -> None:
        if not stop_watching(
            self.caller, owner_key(self._person(self.args)) if self.args else None
        ):
            self._say(_("There is no such watch to stop."))

    def _do_undo(self) -> Outcome:
        typed, reason = split_reason(self.args)
        number = typed.removeprefix("#")
        if typed and not is_row_number(number):
            raise self._usage("perm/undo [<log entry>] [because <reason>]")
        if not typed and "try" not in self.switches:
            refuse_old_change(self._actor)
        return undo_change(self._actor, int(number) if typed else None, reason)
