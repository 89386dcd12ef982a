"""The switches of `permit` that open, ask and answer, and `permgroup/apply`."""

from collections.abc import Collection
from typing import Any

from permissions.audit import requests
from permissions.audit.holdings import requests_of
from permissions.audit.members import all_groups
from permissions.audit.requests import meant_among, open_names
from permissions.audit.search import find_person
from permissions.audit.shut_out import why_shut
from permissions.checking.puppets import own_keys
from permissions.checking.vocabulary import Vocabulary
from permissions.commands import listing
from permissions.commands.base import split_reason
from permissions.commands.trying import TryingCommand
from permissions.config import game_time, valid_name
from permissions.core.change_syntax import Tail, TailReader, split_at
from permissions.core.names import in_zone, split_zone, validate_zone
from permissions.core.text import _, section
from permissions.requests import asking, deciders
from permissions.running.actions import Outcome


class AskingCommand(TryingCommand):
    def _tail_among(self, known: Collection[str], text: str, form: str) -> Tail:
        """With one name. No error tells whether a name or a zone exists, outside `known`."""
        bare = {split_zone(name)[0] for name in known}
        reader = TailReader(
            lambda typed: bool(meant_among(typed, None, bare)), validate_zone, game_time(), False
        )
        if len((tail := reader.read(text) if text else Tail([])).names) != 1:
            raise self._usage(form)
        return tail

    def _ask_among(self, known: Collection[str], what: str) -> Outcome | None:
        if self.args or "try" in self.switches:
            form = f"{self.key}/{self._route()} {what} [for <duration>] [because <note>]"
            return asking.ask(self._actor, self._tail_among(open_names(), self.args, form))
        listed = section(_("Open to requests:"), requests.open_in_lines(known))
        own = listing.requests_made(requests_of(own_keys(self.caller)))
        self._say(*listed or [_("Nothing is open to requests.")], *own)
        return None

    def _do_ask(self) -> Outcome | None:
        return self._ask_among(open_names(), "<permission>")

    def _do_withdraw(self) -> Outcome:
        own = [fact.name for fact in requests_of(own_keys(self.caller))]
        tail = self._tail_among(own, self.args, "permit/withdraw <permission>")
        return asking.withdraw(self._actor, tail)

    def _do_requests(self) -> None:
        if self.args:
            raise self._usage("permit/requests")
        self._say(*deciders.queue_of(self.caller) or [_("No request waits for you.")])

    def _do_approve(self) -> Outcome:
        person, name, tail = self._request_named(" [<time>]")
        names_a_time = tail.span.is_timed or split_at("for", split_reason(self.rhs)[0])[1]
        span = tail.span if names_a_time else None  # "for ever" is a time too
        return asking.approve(self._actor, person, name, span, tail.reason)

    def _do_refuse(self) -> Outcome:
        person, name, tail = self._request_named("")
        if tail.span.is_timed:
            raise self._usage("permit/refuse <who> = <permission> [because <reason>]")
        return asking.refuse(self._actor, person, name, tail.reason)

    def _request_named(self, time: str) -> tuple[Any, str, Tail]:
        """The permission is always typed: they may have asked for another since it was listed."""
        form = f"permit/{self._route()} <who> = <permission>{time} [because <reason>]"
        if not (self.lhs and self.rhs):
            raise self._usage(form)
        person = find_person(self.lhs, self.caller)
        theirs, opened = asking.names_requested_by(self._actor, person), open_names()
        tail = self._tail_among([*theirs, *opened], self.rhs, form)
        meant = (meant_among(tail.names[0], tail.zone, known) for known in (theirs, opened))
        name = next(filter(None, meant), in_zone(valid_name(tail.names[0]), tail.zone))
        return person, name, tail

    def _do_open(self) -> Outcome:
        """A group needs no `group:`, unless the game also has a permission of that name."""
        tail, groups, known = self._switched(stores_names=True), all_groups(), Vocabulary()
        grouped = (None if n in known else meant_among(n, None, groups) for n in tail.names)
        names = (group or valid_name(n) for group, n in zip(grouped, tail.names, strict=True))
        zoned = [in_zone(name, tail.zone) for name in names]
        return asking.open_to_requests(self._actor, zoned, tail.reason)

    def _do_close(self) -> Outcome:
        tail, opened = self._switched(stores_names=False), open_names()
        names = [
            meant_among(typed, tail.zone, opened) or in_zone(valid_name(typed), tail.zone)
            for typed in tail.names
        ]
        return asking.close_to_requests(self._actor, names, tail.reason)

    def _switched(self, *, stores_names: bool) -> Tail:
        usage = self._usage(f"permit/{self._route()} <permissions> [in <zone>] [because <reason>]")
        if not self.args or "=" in split_reason(self.args)[0]:
            raise usage
        if (tail := self._tail(stores_names=stores_names, text=self.args)).span.is_timed:
            raise usage
        return tail

    def _do_why(self) -> None:
        if not self.args or self.rhs is not None:
            raise self._usage("permit/why <exit, thing or command>")
        self._say(*why_shut(self.caller, self.args))
